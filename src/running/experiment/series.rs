//! Runs on one workload that share its LP, but not their schedulers' options.

use super::plan::{Planned, fit};
use super::prepared::Experiment;
use super::settings::Settings;
use crate::lp::Bounds;
use crate::{Control, Outcome, Result, Scheduler, Workload};

/// A workload with its bounds found first, so that each outcome is final as soon as its run ends.
pub(crate) struct Series<'a> {
    experiment: Experiment<'a>,
    runs: Vec<(Planned, Settings)>,
    bounds: Option<Bounds>,
    control: &'a Control,
}

impl<'a> Series<'a> {
    /// Plans each scheduler under its own settings, which all ask for the same LP, and then solves that.
    pub(crate) fn prepare(
        workload: &'a Workload,
        runs: &[(&Scheduler, Settings)],
        control: &'a Control,
    ) -> Result<Self> {
        let planned =
            runs.iter().map(|&(scheduler, settings)| Ok((fit(workload, scheduler, &settings)?, settings)));
        let runs: Vec<(Planned, Settings)> = planned.collect::<Result<_>>()?;
        let schedulers: Vec<Scheduler> = runs.iter().map(|(run, _)| run.scheduler.clone()).collect();
        let shared = Settings { model: None, schedulers: Default::default(), ..runs[0].1 };
        let experiment = Experiment::prepare(workload, &schedulers, &shared, control)?;
        control.proceed()?;
        let bounds = experiment.bounds()?.map(|(bounds, _)| bounds);
        Ok(Series { experiment, runs, bounds, control })
    }

    /// Carries out the run at `place` among those that it was prepared for.
    pub(crate) fn run(&self, place: usize, threads: usize) -> Result<Outcome> {
        let (mut experiment, (run, settings)) = (self.experiment.clone(), &self.runs[place]);
        experiment.settings = *settings;
        let mut outcome = experiment.simulate(run, threads, None)?;
        // After an interrupt, even a run that ended may rest on an unfinished LP or search, so it is discarded.
        self.control.proceed()?;
        outcome.set_bounds(self.bounds);
        Ok(outcome)
    }
}
