//! A run that the caller steps. The caller gives each decision, and the switch runs on until the next one is due.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, OnceLock};

use coswitch_fabric::slots::{Engine, Transfer};
use coswitch_fabric::{CoflowId, Packets, Slot};

use super::decision::{Decision, Directive};
use super::fluid_steps::FluidSteps;
use super::options::{self, Rules};
use super::roster::last_view;
use super::serving::OnSlots;
use super::stops::{Bill, Stop, broken};
use super::view::{Coflow, View};
use crate::schedulers::{Options, Scheduler};
use crate::{Error, Result, Workload};

/// A run that stops wherever a [`policy`](crate::schedulers::policy) would be called: whenever a flow is released or
/// a coflow has sent all that is released, and whenever a decision has asked for it.
///
/// ```
/// use coswitch::scenario::Scenario;
/// use coswitch::{Control, Settings, Simulation};
///
/// let mut scenario = Scenario::builtin("datacenter")?;
/// scenario.set("coflows", "20")?;
/// let workload = scenario.workload(&Control::default())?;
/// let mut simulation = Simulation::new(&workload)?;
/// while !simulation.is_done() {
///     let mut live = simulation.view().to_vec();
///     live.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.sent.cmp(&b.sent)));
///     simulation.step(&live.iter().map(|coflow| coflow.id).collect::<Vec<_>>())?;
/// }
/// let outcome = coswitch::run(&workload, &simulation.scheduler("mine")?, &Settings::default(), &Control::default())?;
/// assert_eq!(outcome.weighted_cct, simulation.weighted_cct());
/// # Ok::<(), coswitch::Error>(())
/// ```
pub struct Simulation<'a> {
    rules: Rules<'a>,
    steps: Steps<'a>,
    stop: Stop,
    /// The stop's view in whole packets, made when it is first read.
    live: OnceLock<Vec<LiveCoflow>>,
    /// Each directive so far, paired with the digest of the view that it answered.
    history: Vec<(u64, Directive)>,
    /// Why the run cannot go on, if a step has failed after it began.
    fault: Option<String>,
}

// Programs, and the Python package, hand simulations to other threads.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Simulation<'static>>();
};

// The public API also promises these two traits. They hold because the only change made through a shared reference
// is to fill a cell that is set once.
impl UnwindSafe for Simulation<'_> {}
impl RefUnwindSafe for Simulation<'_> {}

/// A coflow that has packets waiting. Flows not yet released count for nothing here.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LiveCoflow {
    /// The coflow.
    pub id: CoflowId,
    /// Its release.
    pub release: Slot,
    /// Its weight.
    pub weight: f64,
    /// The packets that it has sent.
    pub sent: Packets,
    /// Its packets waiting on each port that has any, by port: the inputs from 0, and then the outputs from N.
    pub remaining: Vec<(usize, Packets)>,
}

enum Steps<'a> {
    Slots(Box<SlotSteps<'a>>),
    Fluid(FluidSteps),
}

impl Steps<'_> {
    fn advance(&mut self, directive: Option<Directive>) -> Result<Stop> {
        match self {
            Steps::Slots(steps) => steps.advance(directive),
            Steps::Fluid(steps) => steps.advance(directive),
        }
    }
}

struct SlotSteps<'a> {
    rules: Rules<'a>,
    engine: Engine<'a>,
    server: OnSlots<'a>,
    bill: Bill<'a>,
    /// Room for what the engine reports, which is not needed here.
    transfers: Vec<Transfer>,
}

impl SlotSteps<'_> {
    /// Runs under `directive` up to the next stop. It is `None` only in the first call.
    fn advance(&mut self, directive: Option<Directive>) -> Result<Stop> {
        if let Some(directive) = directive {
            self.server.desk.adopt(directive);
            self.send()?;
        }
        loop {
            let more = self.engine.admit();
            let queues = self.engine.queues();
            self.bill.note_drained(queues);
            if !more {
                return Ok(self.bill.stop_at(last_view(&self.rules, queues.now().0 as f64)));
            }
            self.bill.note_arrivals(queues);
            if let Some(view) = self.server.desk.observe(queues)? {
                return Ok(self.bill.stop_at(view));
            }
            self.send()?;
        }
    }

    fn send(&mut self) -> Result<()> {
        self.transfers.clear();
        self.engine.step(&mut self.server, &mut self.transfers).map(drop).map_err(broken)
    }
}

impl<'a> Simulation<'a> {
    /// A run on slots, at its first release.
    pub fn new(workload: &'a Workload) -> Result<Self> {
        Simulation::with_options(workload, Options::default())
    }

    /// The same, under the matching stage, the size error and the control delay of `options`.
    pub fn with_options(workload: &'a Workload, options: Options) -> Result<Self> {
        workload.require_slots("step through slots")?;
        Simulation::of_policy(workload, options::Options::default(), options)
    }

    /// A run that stops where a policy with the options `policy` would be called, and shows what that would see. It is
    /// in the fluid model if the policy is, or if the ports have rates.
    pub fn of_policy(workload: &'a Workload, policy: options::Options, shared: Options) -> Result<Self> {
        let unused = super::scheduler("the simulation", policy, |_| Err(Error::Interrupted));
        unused.validate_for(workload, &shared)?;
        let rules = Rules::new(workload, policy, unused.options_under(shared))?;
        let mut steps = if rules.is_fluid() {
            Steps::Fluid(FluidSteps::start(rules)?)
        } else {
            let (engine, server, bill) =
                (Engine::new(workload.demand()), OnSlots::new(rules), Bill::new(workload));
            Steps::Slots(Box::new(SlotSteps { rules, engine, server, bill, transfers: Vec::new() }))
        };
        let stop = steps.advance(None)?;
        Ok(Simulation { rules, steps, stop, live: OnceLock::new(), history: Vec::new(), fault: None })
    }

    /// Whether every packet is delivered.
    pub fn is_done(&self) -> bool {
        self.stop.view.coflows().is_empty()
    }

    /// The slot about to be matched; at the end, the makespan. In the fluid model it is rounded down.
    pub fn slot(&self) -> Slot {
        Slot(self.stop.view.time() as u64)
    }

    /// All that a policy would see now.
    pub fn policy_view(&self) -> &View {
        &self.stop.view
    }

    /// The live coflows, in order of release and then of the trace. What they have left is rounded up to whole packets,
    /// and is empty if the simulation is blind.
    pub fn view(&self) -> &[LiveCoflow] {
        self.live.get_or_init(|| {
            let view = &self.stop.view;
            let mut packets = vec![0.0; 2 * view.ports()];
            let live = |(row, coflow): (usize, &Coflow)| {
                let mut used = Vec::new();
                for (src, dst, left) in view.waiting(row).into_iter().flatten() {
                    for port in [src.index(), view.ports() + dst.index()] {
                        used.extend((packets[port] == 0.0).then_some(port));
                        packets[port] += left;
                    }
                }
                used.sort_unstable();
                let take = |port: usize| (port, Packets(std::mem::take(&mut packets[port]).ceil() as u64));
                LiveCoflow {
                    id: coflow.id,
                    release: Slot(coflow.release as u64),
                    weight: coflow.weight,
                    sent: Packets(coflow.sent as u64),
                    remaining: used.into_iter().map(take).collect(),
                }
            };
            view.coflows().iter().enumerate().map(live).collect()
        })
    }

    /// Σ weight × the time that each coflow has taken so far. At the end it is the weighted CCT.
    pub fn weighted_cct(&self) -> f64 {
        self.stop.weighted_cct
    }

    /// List-schedules `order`, the best first, until the next stop. Live coflows that it leaves out
    /// follow it, as in the view. One that is repeated or not live is an error, and nothing then happens.
    pub fn step(&mut self, order: &[CoflowId]) -> Result<()> {
        self.decide(&Decision::order(order.iter().copied()))
    }

    /// Serves any decision of a policy until the next stop. One that does not fit the view is an error, and nothing
    /// then happens. One that would leave packets waiting for ever is an error that ends the simulation.
    pub fn decide(&mut self, decision: &Decision) -> Result<()> {
        if let Some(fault) = &self.fault {
            return Err(Error::Failed(fault.clone()));
        } else if self.is_done() {
            return Err(Error::Invalid("the simulation is done, and takes no more steps".into()));
        }
        let directive = decision.resolve(&self.stop.view, &self.rules)?;
        self.history.push((self.stop.view.digest(), directive.clone()));
        self.stop =
            self.steps.advance(Some(directive)).inspect_err(|error| self.fault = Some(error.to_string()))?;
        self.live.take();
        Ok(())
    }

    /// The decisions of a simulation that is done, for [`run`](crate::run) or [`compare`](crate::compare) to check,
    /// measure and bound under `name`. They must be given the simulation's workload, size error and control delay.
    pub fn scheduler(&self, name: &str) -> Result<Scheduler> {
        if !self.is_done() {
            return Err(Error::Invalid(format!("the simulation is not done: it is at slot {}", self.slot())));
        }
        let (Rules { policy, shared, .. }, rule) = (self.rules, self.rules.matching());
        let (counts, own_name) = (self.rules.workload.counts(), name.to_owned());
        let history: Arc<[(u64, Directive)]> = self.history.as_slice().into();
        let misfit = || Error::Invalid("the simulation was of another workload".into());
        Ok(super::scheduler(name, policy, move |context| {
            let given = context.options;
            if context.workload.counts() != counts {
                return Err(misfit());
            } else if given.matching.is_some_and(|given| given != rule)
                || (given.size_error, given.control_delay) != (shared.size_error, shared.control_delay)
            {
                return Err(Error::Invalid(
                    "a simulation must be measured under the matching, size error and control delay that it was made with".into(),
                ));
            }
            let (history, mut places) = (Arc::clone(&history), 0..);
            super::plan(&own_name, Rules { workload: context.workload, policy, shared }, move |view| {
                let step = places.next().and_then(|place: usize| history.get(place));
                step.filter(|step| step.0 == view.digest()).map(|step| step.1.clone()).ok_or_else(misfit)
            })
        }))
    }
}
