//! Runs on one workload that share its LP, but not their schedulers' options.

use super::{Experiment, Settings};
use crate::lp::Bounds;
use crate::{Control, Outcome, Result, Scheduler, Workload};

/// A workload with its bounds found first, so that each outcome is final as soon as its run ends.
pub(crate) struct Series<'a> {
    experiment: Experiment<'a>,
    bounds: Option<Bounds>,
}

impl<'a> Series<'a> {
    pub(crate) fn prepare(
        workload: &'a Workload,
        schedulers: &[Scheduler],
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Self> {
        let experiment = Experiment::prepare(workload, schedulers, settings, control)?;
        control.proceed()?;
        let bounds = experiment.bounds()?;
        Ok(Series { experiment, bounds })
    }

    /// Runs one of the schedulers that this was prepared for, under `settings` that ask for the same LP.
    pub(crate) fn run(&self, scheduler: &Scheduler, settings: &Settings, threads: usize) -> Result<Outcome> {
        let experiment = Experiment { settings, ..self.experiment.clone() };
        let mut outcome = experiment.simulate(scheduler, threads, None)?;
        // After a stop even a run that ended may have come from half an LP, or half a search.
        experiment.control.proceed()?;
        outcome.set_bounds(self.bounds);
        Ok(outcome)
    }
}
