//! Schedule files, which are CSV rows of `slot,slots,coflow,src,dst`: writing them, and judging
//! those of any program.

mod findings;
mod reader;
mod writer;

use std::path::Path;

use coswitch_fabric::slots::{Checker, Delivery, Transfer};

pub use findings::{Breach, Finding, Findings};
use reader::Row;
pub use writer::Writer;

use crate::experiment::Experiment;
use crate::schedulers::{Model, Scheduler, playback};
use crate::sort::sort_by_key;
use crate::text::{Origin, counted};
use crate::workload::Source;
use crate::{Control, Outcome, Result, Settings, Workload};

/// A schedule file, read and judged against a workload.
pub struct Schedule<'a> {
    workload: &'a Workload,
    origin: Origin,
    rows: Vec<Row>,
    findings: Findings,
}

impl<'a> Schedule<'a> {
    /// Reads and checks the file at `path`, where `-` is standard input.
    ///
    /// A schedule that breaks the fabric's rules is no error here: it has [`findings`](Self::findings).
    pub fn read(path: &Path, workload: &'a Workload, control: &Control) -> Result<Schedule<'a>> {
        Schedule::read_from(&Source::file(path), workload, control)
    }

    /// The same as [`read`](Self::read), from any source.
    pub fn read_from(source: &Source, workload: &'a Workload, control: &Control) -> Result<Schedule<'a>> {
        workload.require_slots("judge a schedule of slots")?;
        let (rows, findings) = reader::read(source, workload, control)?;
        let mut schedule = Schedule { workload, origin: source.origin(control), rows, findings };
        let checker = schedule.play("checking", control, |_| ())?;
        let releases = checker.releases();
        for violation in checker.violations() {
            schedule
                .findings
                .add(violation.slot, || Finding::of(violation, workload, &releases, &schedule.origin));
        }
        schedule.findings.add_unseen(checker.count() - checker.violations().len() as u64);
        Ok(schedule)
    }

    /// Whether the schedule keeps every rule and sends every packet.
    pub fn is_feasible(&self) -> bool {
        self.findings.count() == 0
    }

    /// What is wrong with it.
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// Its transfers in order of their start, each under the flow that its packets belong to.
    ///
    /// It is an error if the schedule is not feasible.
    pub fn transfers(&self, control: &Control) -> Result<Vec<Transfer>> {
        let mut transfers = Vec::with_capacity(self.rows.len());
        self.deliver(control, |delivery| transfers.push(delivery.transfer))?;
        sort_by_key(&mut transfers, |transfer| (transfer.start, transfer.flow), control)?;
        Ok(transfers)
    }

    /// What it achieves, measured and bounded as by [`run`](crate::run), under the name `schedule`.
    ///
    /// It is an error if the schedule is not feasible.
    pub fn outcome(&self, settings: &Settings, control: &Control) -> Result<Outcome> {
        let experiment = Experiment::prepare(self.workload, &[], settings, control)?;
        let mut recorder = experiment.recorder();
        let checker = self.deliver(control, |delivery| recorder.slots(delivery))?;
        recorder.reconfigurations = checker.reconfigurations();
        let mut outcome = recorder.finish("schedule", Model::Slots, control);
        experiment.certify(std::slice::from_mut(&mut outcome))?;
        Ok(outcome)
    }

    /// A scheduler called `name` that makes this very schedule, to give to [`compare`](crate::compare) beside others.
    ///
    /// It is an error if the schedule is not feasible.
    pub fn scheduler(&self, name: &str, control: &Control) -> Result<Scheduler> {
        Ok(playback::scheduler(name, self.workload.counts(), self.transfers(control)?))
    }

    /// Hands over the packets of a feasible schedule.
    fn deliver(&self, control: &Control, deliver: impl FnMut(Delivery)) -> Result<Checker<'a>> {
        if let Some(first) = self.findings.first().first() {
            let faults = counted(self.findings.count(), "fault");
            return Err(self.origin.fault(format!("the schedule has {faults}, starting in {first}")));
        }
        self.play("measuring", control, deliver)
    }

    fn play(&self, task: &str, control: &Control, mut deliver: impl FnMut(Delivery)) -> Result<Checker<'a>> {
        const CHUNK_ROWS: usize = 1 << 16;
        let task = control.task(task);
        let mut checker = Checker::new(self.workload.demand(), findings::KEPT);
        for (index, chunk) in self.rows.chunks(CHUNK_ROWS).enumerate() {
            control.proceed()?;
            task.progress((index * CHUNK_ROWS) as f64 / self.rows.len() as f64);
            for row in chunk {
                checker.observe(row.transfer(), row.line.into(), &mut deliver);
            }
        }
        checker.finish();
        Ok(checker)
    }
}
