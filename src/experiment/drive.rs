//! Steps an engine to its end, with the checker and the recorder watching.

use std::fmt::Display;

use coswitch_fabric::slots::{self, Matcher, Transfer};
use coswitch_fabric::{Demand, fluid};

use super::Log;
use super::pipeline::{Worker, pump};
use crate::metrics::Recorder;
use crate::{Control, Error, Result};

/// A batch ends at this many entries, which stay in the cache; or at this many steps, so that a slow run shows progress.
const BATCH_ENTRIES: usize = 16_384;
const BATCH_STEPS: usize = 4096;

pub(super) struct Drive<'a> {
    pub(super) demand: &'a Demand,
    pub(super) name: &'a str,
    pub(super) threads: usize,
    pub(super) control: &'a Control,
}

impl Drive<'_> {
    pub(super) fn slots(
        &self,
        matcher: &mut dyn Matcher,
        skip: bool,
        recorder: &mut Recorder<'_>,
        log: Option<Log<'_>>,
    ) -> Result<()> {
        let task = self.control.task(self.name);
        let (mut engine, mut checker) =
            (slots::Engine::new(self.demand).every_slot(!skip), slots::Checker::new(self.demand, 1));
        let fill = |batch: &mut Vec<Transfer>| {
            batch.clear();
            self.fill(|| Ok((engine.step(matcher, batch).map_err(|error| self.fault(error))?, batch.len())))
        };
        let mut judge = |batch: &Vec<Transfer>| {
            checker.observe_all(batch, |delivery| recorder.slots(delivery));
            task.progress(recorder.progress());
            verdict(self.name, &checker)
        };
        let mut log = log.map(|log| |batch: &Vec<Transfer>| log(batch));
        let mut workers: Vec<Worker<'_, Vec<Transfer>>> = vec![&mut judge];
        workers.extend(log.as_mut().map(|log| log as Worker<'_, _>));
        pump(self.threads, fill, &mut workers)?;
        if !self.control.is_stopped() {
            checker.finish();
        }
        verdict(self.name, &checker)
    }

    pub(super) fn fluid(&self, policy: fluid::Policy<'_>, recorder: &mut Recorder<'_>) -> Result<()> {
        let task = self.control.task(self.name);
        let (mut engine, mut checker) =
            (fluid::Engine::new(self.demand, policy), fluid::Checker::new(self.demand));
        let fill = |log: &mut fluid::Log| {
            log.clear();
            self.fill(|| Ok((engine.step(log).map_err(|error| self.fault(error))?, log.entries())))
        };
        let mut judge = |log: &fluid::Log| {
            checker.observe(log, |delivery| recorder.fluid(delivery)).map_err(|fault| self.fault(fault))?;
            task.progress(recorder.progress());
            Ok(())
        };
        pump(self.threads, fill, &mut [&mut judge])?;
        if self.control.is_stopped() { Ok(()) } else { checker.finish().map_err(|fault| self.fault(fault)) }
    }

    /// Takes the steps of one batch, and says whether more are to come. A step says that too, and how large the batch is.
    fn fill(&self, mut step: impl FnMut() -> Result<(bool, usize)>) -> Result<bool> {
        for _ in 0..BATCH_STEPS {
            let (more, entries) = step()?;
            if !more || self.control.is_stopped() {
                return Ok(false);
            }
            if entries >= BATCH_ENTRIES {
                break;
            }
        }
        Ok(true)
    }

    fn fault(&self, cause: impl Display) -> Error {
        broken_rule(self.name, cause)
    }
}

pub(crate) fn broken_rule(scheduler: &str, cause: impl Display) -> Error {
    Error::Failed(format!("{scheduler} broke the rules of the switch: {cause}"))
}

/// Fails with the first violation that `checker` has found in the schedule of `scheduler`.
pub(crate) fn verdict(scheduler: &str, checker: &slots::Checker<'_>) -> Result<()> {
    match checker.violations().first() {
        Some(violation) => Err(broken_rule(scheduler, format_args!("{violation:?}"))),
        None => Ok(()),
    }
}
