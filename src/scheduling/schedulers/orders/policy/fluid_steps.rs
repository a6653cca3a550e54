//! Steps the fluid engine from outside.
//!
//! That engine calls its policy from within a step, and cannot move between threads as a simulation must. So it runs
//! on a thread of its own, which waits for each directive, and ends when the simulation is dropped.

use std::cell::RefCell;

use coswitch_fabric::fluid::{Engine, Flows, Lister, Log, Policy};
use crossbeam_channel::{Receiver, Sender, unbounded};

use super::decision::Directive;
use super::options::Rules;
use super::roster::last_view;
use super::serving::InFluid;
use super::stops::{Bill, Stop, broken};
use crate::{Error, Result};

pub(super) struct FluidSteps {
    directives: Sender<Directive>,
    stops: Receiver<Result<Stop>>,
    /// The id of the process that started the thread. A process that is forked from it does not have the thread.
    process: u32,
}

impl FluidSteps {
    pub(super) fn start(Rules { workload, policy, shared }: Rules<'_>) -> Result<FluidSteps> {
        let ((directives, directed), (stopped, stops)) = (unbounded(), unbounded());
        let workload = workload.clone();
        let work = move || {
            let last = run(Rules { workload: &workload, policy, shared }, &directed, &stopped);
            // Nobody listens if the simulation has been dropped.
            let _ = stopped.send(last);
        };
        let thread = std::thread::Builder::new().spawn(work);
        thread.map_err(|error| Error::Failed(format!("cannot start a thread: {error}")))?;
        Ok(FluidSteps { directives, stops, process: std::process::id() })
    }

    /// Runs under `directive` up to the next stop. It is `None` only in the first call.
    pub(super) fn advance(&mut self, directive: Option<Directive>) -> Result<Stop> {
        if self.process != std::process::id() {
            return Err(Error::Failed(
                "a simulation in the fluid model cannot go on in a forked process".into(),
            ));
        }
        let lost = || Error::Failed("the simulation's thread has ended".into());
        directive.map(|directive| self.directives.send(directive)).transpose().map_err(|_| lost())?;
        self.stops.recv().map_err(|_| lost())?
    }
}

/// What the callback inside the engine passes out to the loop that steps the engine.
struct Notes<'a> {
    bill: Bill<'a>,
    /// When the last of the flows that are sending will finish. After the last epoch, that is the makespan.
    end: f64,
    error: Option<Error>,
}

struct Waiter<'a, 'n> {
    server: InFluid<'a>,
    notes: &'n RefCell<Notes<'a>>,
    directed: &'n Receiver<Directive>,
    stopped: &'n Sender<Result<Stop>>,
}

impl Waiter<'_, '_> {
    fn ask(&mut self, flows: &Flows<'_>) -> Result<()> {
        let bill = &mut self.notes.borrow_mut().bill;
        bill.note_drained(flows);
        bill.note_arrivals(flows);
        if let Some(view) = self.server.desk.observe(flows)? {
            self.stopped.send(Ok(bill.stop_at(view))).map_err(|_| Error::Interrupted)?;
            self.server.desk.adopt(self.directed.recv().map_err(|_| Error::Interrupted)?);
        }
        Ok(())
    }
}

impl Lister for Waiter<'_, '_> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        if let Err(error) = self.ask(flows) {
            self.notes.borrow_mut().error = Some(error);
            return f64::INFINITY;
        }
        let until = self.server.serve(flows);
        let times = self.server.sending(flows).map(|(flow, rate)| flows.left(flow) / rate);
        self.notes.borrow_mut().end = flows.now() + times.fold(0.0, f64::max);
        until
    }
}

/// Runs to the end, and returns the stop there.
fn run(rules: Rules<'_>, directed: &Receiver<Directive>, stopped: &Sender<Result<Stop>>) -> Result<Stop> {
    let notes = RefCell::new(Notes { bill: Bill::new(rules.workload), end: 0.0, error: None });
    let waiter = Waiter { server: InFluid::new(rules), notes: &notes, directed, stopped };
    let (mut engine, mut log) =
        (Engine::new(rules.workload.demand(), Policy::Listed(Box::new(waiter))), Log::default());
    loop {
        let more = engine.step(&mut log).map_err(broken);
        let mut notes = notes.borrow_mut();
        if !notes.error.take().map_or(more, Err)? {
            return Ok(notes.bill.stop_at(last_view(&rules, notes.end)));
        }
        log.clear();
    }
}
