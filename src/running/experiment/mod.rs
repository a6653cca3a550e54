//! From a workload and some schedulers to their outcomes: resolve a plan, solve its LPs, run, and bound.

mod kept;
mod plan;
mod playout;
mod prepared;
mod series;
mod settings;

use std::sync::Arc;

use coswitch_fabric::slots::Transfer;
pub(crate) use kept::KeptRun;
pub(crate) use plan::{ADVICE_PAST_LIMITS, NEEDS_SLOTS, Plan, Purpose, fit};
use playout::Log;
pub(crate) use prepared::Experiment;
use rayon::prelude::*;
pub(crate) use series::Series;
pub use settings::Settings;

use crate::{Control, Outcome, Result, Scheduler, Workload};

/// Runs one scheduler, checks its schedule, and measures it.
///
/// If `control` is stopped, the outcome covers what had been delivered and is marked incomplete.
pub fn run(
    workload: &Workload,
    scheduler: &Scheduler,
    settings: &Settings,
    control: &Control,
) -> Result<Outcome> {
    let plan = Plan::resolve(workload, std::slice::from_ref(scheduler), settings, Purpose::Run, control)?;
    run_planned(workload, &plan, control, None)
}

/// [`run`] on the packet fabric, handing every transfer to `log`, in order of their ends.
pub fn run_logged(
    workload: &Workload,
    scheduler: &Scheduler,
    settings: &Settings,
    control: &Control,
    mut log: impl FnMut(&[Transfer]) -> Result<()> + Send,
) -> Result<Outcome> {
    let plan =
        Plan::resolve(workload, std::slice::from_ref(scheduler), settings, Purpose::Schedule, control)?;
    run_planned(workload, &plan, control, Some(&mut log))
}

/// Runs several schedulers side by side, with one LP and one pair of bounds, and returns their outcomes in the order
/// given. Under [`Model::Fluid`](crate::schedulers::Model::Fluid), those that have no fluid model stay on slots.
pub fn compare(
    workload: &Workload,
    schedulers: &[Scheduler],
    settings: &Settings,
    control: &Control,
) -> Result<Vec<Outcome>> {
    let plan = Plan::resolve(workload, schedulers, settings, Purpose::Compare, control)?;
    compare_planned(workload, &plan, control)
}

/// Runs the plan's policies on the calling thread, one after the other, and keeps their outcomes in the plan. The
/// parallel work of measuring them is done in `pool`, and in no other [`rayon`] pool.
pub(crate) fn run_policies(
    workload: &Workload,
    plan: &mut Plan,
    pool: &rayon::ThreadPool,
    control: &Control,
) -> Result<()> {
    let settings = Settings { keep: true, ..plan.settings };
    let experiment = Experiment::start(workload, &Plan { runs: Vec::new(), settings }, control)?;
    for run in plan.runs.iter_mut().filter(|run| run.scheduler.is_policy()) {
        run.done =
            Some(Arc::new(experiment.simulate_beside(run, pool.current_num_threads(), None, Some(pool))?));
    }
    Ok(())
}

/// Carries out a plan of one run.
pub(crate) fn run_planned(
    workload: &Workload,
    plan: &Plan,
    control: &Control,
    log: Option<Log<'_>>,
) -> Result<Outcome> {
    let experiment = Experiment::start(workload, plan, control)?;
    let mut outcome = experiment.simulate(&plan.runs[0], rayon::current_num_threads(), log)?;
    experiment.certify(std::slice::from_mut(&mut outcome)).map(|()| outcome)
}

/// Carries out a plan of any number of runs, side by side.
pub(crate) fn compare_planned(workload: &Workload, plan: &Plan, control: &Control) -> Result<Vec<Outcome>> {
    let experiment = Experiment::start(workload, plan, control)?;
    let threads = rayon::current_num_threads() / plan.runs.len().max(1);
    let simulate = |(place, run)| Ok((place, experiment.simulate(run, threads, None)?));
    let mut outcomes: Vec<(usize, Outcome)> =
        plan.runs.iter().enumerate().par_bridge().map(simulate).collect::<Result<_>>()?;
    outcomes.sort_by_key(|&(place, _)| place);
    let mut outcomes: Vec<Outcome> = outcomes.into_iter().map(|(_, outcome)| outcome).collect();
    experiment.certify(&mut outcomes).map(|()| outcomes)
}
