//! From a workload and some schedulers to their outcomes.

mod playout;
mod series;

use std::sync::Arc;

use coswitch_fabric::CoflowId;
use coswitch_fabric::fluid::Pacer;
use coswitch_fabric::slots::{Matcher, Transfer};
use playout::Playout;
use rayon::prelude::*;
pub(crate) use series::Series;

use crate::drive::Drive;
use crate::lp::{self, Bounds, CctSolution, Merged, Relaxation};
use crate::metrics::{Extras, Outcome, Recorder};
use crate::schedulers::{self, Allocator, Context, Instance, LpUse, Model, Scheduler};
use crate::{Control, Error, Result, Workload, memory};

/// How to run. Threads come from the current [`rayon`] pool, and their number changes no result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// [`Model::Slots`] runs rate schedulers on the packet fabric. By default each runs in its own model.
    pub model: Option<Model>,
    /// Whether to jump over slots in which the matching stays the same. It changes no result.
    pub skip: bool,
    /// Whether to report the bounds.
    pub bound: bool,
    /// How to solve the LPs.
    pub lp: lp::Options,
    /// The schedulers' options.
    pub schedulers: schedulers::Options,
    /// Whether to count each port's packets over time, for the charts of [`write_html_summary`](crate::report::write_html_summary).
    pub usage: bool,
    /// Whether to keep when each flow finished, for [`Outcome::flow_completion`] and [`write_flows`](crate::report::write_flows).
    pub flows: bool,
    /// For how many coflows, the worst first, to work out [`Outcome::waits`]: none by default, and all at `usize::MAX`.
    pub waits: usize,
}

impl Settings {
    /// The same, recording all that the pages of [`report`](crate::report) can show.
    #[must_use]
    pub fn for_html(self) -> Settings {
        Settings { usage: true, flows: true, waits: self.waits.max(crate::waits::SHOWN), ..self }
    }
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            model: None,
            skip: true,
            bound: true,
            lp: Default::default(),
            schedulers: Default::default(),
            usage: false,
            flows: false,
            waits: 0,
        }
    }
}

/// Takes a run's transfers as they end, a batch at a time. An error stops the run.
type Log<'l> = &'l mut (dyn FnMut(&[Transfer]) -> Result<()> + Send);

/// Runs one scheduler, checks its schedule, and measures it.
///
/// If `control` is stopped, the outcome covers what had been delivered and is marked incomplete.
pub fn run(
    workload: &Workload,
    scheduler: &Scheduler,
    settings: &Settings,
    control: &Control,
) -> Result<Outcome> {
    run_one(workload, scheduler, settings, control, None)
}

/// [`run`] on the packet fabric, handing every transfer to `log`, in order of their ends.
pub fn run_logged(
    workload: &Workload,
    scheduler: &Scheduler,
    settings: &Settings,
    control: &Control,
    mut log: impl FnMut(&[Transfer]) -> Result<()> + Send,
) -> Result<Outcome> {
    workload.require_slots("write a schedule")?;
    if settings.model.unwrap_or(scheduler.model()) == Model::Fluid {
        return Err(Error::Invalid(
            "a schedule of slots needs the packet fabric: add the setting `model = slots`".into(),
        ));
    }
    run_one(workload, scheduler, settings, control, Some(&mut log))
}

fn run_one(
    workload: &Workload,
    scheduler: &Scheduler,
    settings: &Settings,
    control: &Control,
    log: Option<Log<'_>>,
) -> Result<Outcome> {
    if settings.model == Some(Model::Fluid) && scheduler.model_on(workload) == Model::Slots {
        return Err(Error::Invalid(format!(
            "{} matches ports slot by slot, and has no fluid model on ports of equal speed",
            scheduler.name()
        )));
    }
    let experiment = Experiment::prepare(workload, std::slice::from_ref(scheduler), settings, control)?;
    let mut outcome = [experiment.simulate(scheduler, rayon::current_num_threads(), log)?];
    experiment.certify(&mut outcome)?;
    let [outcome] = outcome;
    Ok(outcome)
}

/// Runs several schedulers side by side, with one LP and one pair of bounds, and returns their outcomes in
/// the order given. Under [`Model::Fluid`], those that have no fluid model stay on slots.
pub fn compare(
    workload: &Workload,
    schedulers: &[Scheduler],
    settings: &Settings,
    control: &Control,
) -> Result<Vec<Outcome>> {
    if settings.model == Some(Model::Fluid) {
        let on_slots: Vec<&str> = schedulers
            .iter()
            .filter(|one| one.model_on(workload) == Model::Slots)
            .map(Scheduler::name)
            .collect();
        if !on_slots.is_empty() {
            control.warn(&format!("these have no fluid model, and run on slots: {}", on_slots.join(", ")));
        }
    }
    let experiment = Experiment::prepare(workload, schedulers, settings, control)?;
    let threads = rayon::current_num_threads() / schedulers.len().max(1);
    let simulate = |(place, scheduler)| Ok((place, experiment.simulate(scheduler, threads, None)?));
    let mut outcomes: Vec<(usize, Outcome)> =
        schedulers.iter().enumerate().par_bridge().map(simulate).collect::<Result<_>>()?;
    outcomes.sort_by_key(|&(place, _)| place);
    let mut outcomes: Vec<Outcome> = outcomes.into_iter().map(|(_, outcome)| outcome).collect();
    experiment.certify(&mut outcomes)?;
    Ok(outcomes)
}

/// A scheduler set up for the packet fabric, and its priority order if that never changes.
type OnSlots<'a> = (Box<dyn Matcher + 'a>, Option<Vec<CoflowId>>);

/// A workload, with its LP solved if some scheduler starts from that.
#[derive(Clone)]
pub(crate) struct Experiment<'a> {
    workload: &'a Workload,
    settings: &'a Settings,
    control: &'a Control,
    relaxation: Option<Relaxation>,
    /// At the default effort, whatever the bound's is, so that no schedule depends on that.
    cct: Option<CctSolution>,
    /// The same of the jobs.
    jobs: Option<Arc<(Merged, CctSolution)>>,
}

impl<'a> Experiment<'a> {
    pub(crate) fn prepare(
        workload: &'a Workload,
        schedulers: &[Scheduler],
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Self> {
        settings.lp.validate()?;
        schedulers.iter().try_for_each(|scheduler| scheduler.validate_for_rates(workload))?;
        validate_model(workload, settings)?;
        schedulers.iter().try_for_each(Scheduler::validate_for_traces)?;
        if let Some(scheduler) = schedulers.iter().find(|scheduler| scheduler.lp_on(workload) >= LpUse::Own) {
            let refusal = |limit| {
                format!(
                    "{} cannot run: {limit}; use the setting `scheduler = sincronia`, which needs no LP",
                    scheduler.name()
                )
            };
            lp::validate_limits(workload).map_err(|limit| Error::Invalid(refusal(limit)))?;
        }
        if settings.bound {
            lp::validate_solver(workload, &settings.lp)?;
        }
        memory::require_for_runs(workload.counts().flows, schedulers.len())?;
        if settings.bound || schedulers.iter().any(|scheduler| scheduler.lp >= LpUse::Solution) {
            lp::validate_memory(workload)?;
        }
        warn_of_late_releases(workload, schedulers, control);
        let needs = |lp: LpUse| schedulers.iter().any(|scheduler| scheduler.lp_on(workload) >= lp);
        let solution =
            needs(LpUse::Solution).then(|| unless_stopped(lp::solve(workload, &settings.lp, control)));
        let relaxation = solution.transpose()?.flatten().map(Relaxation::from);
        let on_cct = |relaxation: &Relaxation| relaxation.on_cct(workload, lp::Options::EFFORT, control);
        let cct = relaxation.as_ref().filter(|_| needs(LpUse::Both)).map(on_cct);
        let on_jobs = || {
            let merged = Merged::of(workload);
            merged.solve(lp::Options::EFFORT, control).map(|solution| Arc::new((merged, solution)))
        };
        let jobs = schedulers.iter().any(|scheduler| scheduler.lp_on(workload) == LpUse::Jobs);
        let jobs = jobs.then(|| unless_stopped(on_jobs())).transpose()?.flatten();
        Ok(Experiment { workload, settings, control, relaxation, cct, jobs })
    }

    fn instantiate(&self, scheduler: &Scheduler) -> Result<Instance<'a>> {
        self.control.proceed()?;
        let Experiment { workload, settings, control, .. } = *self;
        scheduler.instantiate(&Context {
            workload,
            options: settings.schedulers,
            gap: settings.lp.gap,
            solution: self.relaxation.as_ref().and_then(|relaxation| relaxation.solution.as_ref()),
            cct: self.cct.as_ref(),
            jobs: self.jobs.as_deref(),
            control,
        })
    }

    pub(crate) fn matcher(&self, scheduler: &Scheduler) -> Result<OnSlots<'a>> {
        let Instance { allocator, order, .. } = self.instantiate(scheduler)?;
        Ok((self.on_slots(allocator), order))
    }

    fn on_slots(&self, allocator: Allocator<'a>) -> Box<dyn Matcher + 'a> {
        match allocator {
            Allocator::Slots(matcher) => matcher,
            Allocator::Fluid(policy) => Box::new(Pacer::new(self.workload.demand(), policy)),
        }
    }

    /// A recorder of what the settings ask for.
    pub(crate) fn recorder(&self) -> Recorder<'a> {
        let Settings { usage, flows, waits, .. } = *self.settings;
        Recorder::new(self.workload, Extras { usage, flows, waits, tape: false })
    }

    fn simulate(&self, scheduler: &Scheduler, threads: usize, log: Option<Log<'_>>) -> Result<Outcome> {
        validate_model(self.workload, self.settings)?;
        let model = if self.settings.model == Some(Model::Slots) {
            Model::Slots
        } else {
            scheduler.model_on(self.workload)
        };
        let mut recorder = self.recorder();
        let Some(Instance { allocator, order, admitted, .. }) = unless_stopped(self.instantiate(scheduler))?
        else {
            return Ok(recorder.finish(scheduler.name(), model, self.control));
        };
        let drive = Drive::new(scheduler.name(), self.control);
        let playout = Playout { demand: self.workload.demand(), drive, threads };
        match allocator {
            Allocator::Fluid(policy) if model == Model::Fluid => {
                playout.fluid(policy, self.workload.capacities(), &mut recorder)?
            }
            allocator => playout.slots(self.on_slots(allocator), self.settings.skip, &mut recorder, log)?,
        }
        let mut outcome = recorder.finish(scheduler.name(), model, self.control);
        outcome.order = order;
        admitted.into_iter().for_each(|admitted| outcome.set_admitted(admitted.take()));
        Ok(outcome)
    }

    /// Gives outcomes their bounds. What no scheduler needed is solved now, last, so that whoever
    /// tires of waiting for it still has the outcomes.
    pub(crate) fn certify(&self, outcomes: &mut [Outcome]) -> Result<()> {
        let bounds = unless_stopped(self.bounds())?.flatten();
        for outcome in outcomes {
            outcome.set_bounds(bounds);
            outcome.complete &= !(self.settings.bound && self.control.is_stopped());
        }
        Ok(())
    }

    /// The bounds, if they are wanted.
    fn bounds(&self) -> Result<Option<Bounds>> {
        let Experiment { workload, settings, control, .. } = *self;
        let late;
        let relaxation = match &self.relaxation {
            _ if !settings.bound => return Ok(None),
            Some(relaxation) => relaxation,
            None => {
                control.proceed()?;
                late = Relaxation::of(workload, &settings.lp, control)?;
                &late
            }
        };
        let (effort, is_known) = (settings.lp.effort, settings.lp.effort == lp::Options::EFFORT);
        let cct_bound = match &self.cct {
            _ if workload.is_staged() => None,
            Some(cct) if is_known => Some(cct.bound),
            _ => Some(relaxation.on_cct(workload, effort, control).bound),
        };
        let jct_bound = match &self.jobs {
            _ if workload.jobs().is_none() => None,
            Some(jobs) if is_known => Some(jobs.1.bound),
            _ => Some(Merged::of(workload).solve(effort, control)?.bound),
        };
        Ok(Some(Bounds { bound: relaxation.bound, cct_bound, jct_bound }))
    }
}

fn validate_model(workload: &Workload, settings: &Settings) -> Result<()> {
    if settings.model == Some(Model::Slots) { workload.require_slots("use the slots model") } else { Ok(()) }
}

/// Arrivals given as dates make figures that are right, but mislead.
fn warn_of_late_releases(workload: &Workload, schedulers: &[Scheduler], control: &Control) {
    let demand = workload.demand();
    let (first, last) = (demand.flows().iter().map(|flow| flow.release.0))
        .fold((u64::MAX, 0), |(first, last), release| (release.min(first), release.max(last)));
    if first > (100 * (last - first + demand.packets().0)).max(1_000_000) {
        control.warn(&format!(
            "nothing is released before slot {first}, and completions count from 0, so the LP and ratios say little; make the first arrival 0"
        ));
    }
    if last > 10_000_000_000
        && schedulers.iter().any(|scheduler| scheduler.model_on(workload) == Model::Fluid)
    {
        let error = last as f64 * f64::EPSILON;
        control.warn(&format!(
            "with releases as late as slot {last}, each fluid event's time is good only to {error:.0e} slots"
        ));
    }
}

fn unless_stopped<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Interrupted) => Ok(None),
        result => result.map(Some),
    }
}
