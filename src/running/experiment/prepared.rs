//! A workload with its LPs solved, on which planned runs are carried out and then given their bounds.

use std::borrow::Cow;
use std::sync::Arc;

use coswitch_fabric::CoflowId;
use coswitch_fabric::fluid::Pacer;
use coswitch_fabric::slots::{Matcher, Transfer};

use super::plan::{Plan, Planned, Purpose};
use super::playout::{Log, Playout};
use super::settings::Settings;
use crate::drive::Drive;
use crate::lp::{self, Bounds, CctSolution, Merged, Relaxation};
use crate::metrics::{Knowledge, Outcome, Recorder};
use crate::schedulers::{Allocator, Context, Instance, LpUse, Model, Priorities, Scheduler};
use crate::verify::Certificate;
use crate::{Control, Error, Result, Workload};

/// A scheduler set up for the packet fabric, and its priority order if that never changes.
type OnSlots<'a> = (Box<dyn Matcher + 'a>, Option<Vec<CoflowId>>);

/// A workload, with its LP solved if some scheduler starts from that.
#[derive(Clone)]
pub(crate) struct Experiment<'a> {
    workload: &'a Workload,
    pub(super) settings: Settings,
    control: &'a Control,
    relaxation: Option<Relaxation>,
    /// The bound on CCT with its orders, if a scheduler starts from those. It is always solved at the default
    /// effort, so that the effort asked for the bound changes no schedule.
    cct: Option<CctSolution>,
    /// The same for the bound on JCT, with the merged jobs that it was solved on.
    jobs: Option<Arc<(Merged, CctSolution)>>,
}

impl<'a> Experiment<'a> {
    /// Plans `schedulers` as a comparison does, and [starts](Self::start).
    pub(crate) fn prepare(
        workload: &'a Workload,
        schedulers: &[Scheduler],
        settings: &Settings,
        control: &'a Control,
    ) -> Result<Self> {
        let plan = Plan::resolve(workload, schedulers, settings, Purpose::Compare, control)?;
        Experiment::start(workload, &plan, control)
    }

    /// Solves the LPs that the plan's schedulers start from.
    pub(crate) fn start(workload: &'a Workload, plan: &Plan, control: &'a Control) -> Result<Self> {
        let (settings, needs) = (plan.settings, |lp: LpUse| plan.needs(workload, lp));
        let solution = needs(LpUse::Solution)
            .then(|| unless_stopped(lp::solve_for_order(workload, &settings.lp, control)));
        let relaxation = solution.transpose()?.flatten().map(Relaxation::from);
        let on_cct = |relaxation: &Relaxation| relaxation.on_cct(workload, lp::Options::EFFORT, control);
        let cct = relaxation.as_ref().filter(|_| needs(LpUse::Both)).map(on_cct);
        let on_jobs = || {
            let merged = Merged::of(workload);
            merged.solve(lp::Options::EFFORT, control).map(|solution| Arc::new((merged, solution)))
        };
        let jobs = plan.schedulers().any(|scheduler| scheduler.lp_on(workload) == LpUse::Jobs);
        let jobs = jobs.then(|| unless_stopped(on_jobs())).transpose()?.flatten();
        Ok(Experiment { workload, settings, control, relaxation, cct, jobs })
    }

    fn context(&self) -> Context<'a, '_> {
        let Experiment { workload, settings, control, .. } = *self;
        Context {
            workload,
            options: settings.schedulers,
            gap: settings.lp.gap,
            solution: self.relaxation.as_ref().and_then(|relaxation| relaxation.solution.as_ref()),
            cct: self.cct.as_ref(),
            jobs: self.jobs.as_deref(),
            control,
        }
    }

    fn instantiate(&self, scheduler: &Scheduler) -> Result<Instance<'a>> {
        self.control.proceed()?;
        let context = self.context();
        let Some(options) = scheduler.planning_options(context.options) else {
            return scheduler.instantiate(&context);
        };
        scheduler.validate_for(self.workload, &context.options)?;
        let priorities = if context.options.size_error.is_zero() {
            Priorities::of(scheduler.instantiate(&Context { options, ..context })?)?
        } else {
            // Under a size error the scheduler must not see the true sizes, so its LPs are solved on the wrong ones.
            let believed = context.size_factors().applied_to(self.workload)?;
            let run =
                Planned { scheduler: scheduler.clone(), model: scheduler.model_on(&believed), done: None };
            let plan = Plan { runs: vec![run], settings: Settings { schedulers: options, ..self.settings } };
            let experiment = Experiment::start(&believed, &plan, self.control)?;
            self.control.proceed()?;
            Priorities::of(scheduler.instantiate(&experiment.context())?)?
        };
        priorities.serve(&context)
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

    /// A recorder of what the settings ask for, for a schedule that no scheduler here could make again.
    pub(crate) fn recorder(&self) -> Recorder<'a> {
        Recorder::new(self.workload, self.settings.extras(self.settings.keep))
    }

    pub(super) fn simulate(&self, run: &Planned, threads: usize, log: Option<Log<'_>>) -> Result<Outcome> {
        let Some(done) = &run.done else { return self.simulate_beside(run, threads, log, None) };
        if let Some((log, tape)) = log.zip(done.tape.as_ref()) {
            log(&tape.transfers().map(|(transfer, _)| transfer).collect::<Vec<Transfer>>())?;
        }
        Ok(Outcome::clone(done))
    }

    /// Runs the engine on this thread, and measures the run in `pool`, or else in the current pool.
    pub(super) fn simulate_beside(
        &self,
        run: &Planned,
        threads: usize,
        log: Option<Log<'_>>,
        pool: Option<&rayon::ThreadPool>,
    ) -> Result<Outcome> {
        let (scheduler, model, options) = (&run.scheduler, run.model, &self.settings.schedulers);
        let needs_tape = self.settings.keep && !scheduler.is_cheap_to_repeat();
        let mut recorder = Recorder::new(self.workload, self.settings.extras(needs_tape));
        let finish = |recorder: Recorder<'_>| {
            let measure = || recorder.finish(scheduler.name(), model, self.control);
            let mut outcome = match pool {
                Some(pool) => pool.install(measure),
                None => measure(),
            };
            let account = &mut outcome.account;
            account.sees = Some(Knowledge::of(scheduler, options));
            account.size_error = scheduler.size_error_under(options);
            account.control_delay =
                scheduler.is_delayed_under(options).then(|| options.control_delay_on(self.workload));
            outcome
        };
        let Some(Instance { allocator, order, admitted, matching, failure, .. }) =
            unless_stopped(self.instantiate(scheduler))?
        else {
            return Ok(finish(recorder));
        };
        let drive = Drive::new(scheduler.name(), self.control);
        let playout = Playout { demand: self.workload.demand(), drive, threads };
        failure.or(match allocator {
            Allocator::Fluid(policy) if model == Model::Fluid => {
                playout.fluid(policy, self.workload.capacities(), &mut recorder)
            }
            allocator => playout.slots(self.on_slots(allocator), self.settings.skip, &mut recorder, log),
        })?;
        let mut outcome = finish(recorder);
        (outcome.order, outcome.account.matching) = (order, matching);
        admitted.into_iter().for_each(|admitted| outcome.set_admitted(admitted.take()));
        Ok(outcome)
    }

    /// Gives outcomes their bounds. An LP that no scheduler needed is solved only now, after the runs, so that a
    /// user who interrupts it still gets the outcomes.
    pub(crate) fn certify(&self, outcomes: &mut [Outcome]) -> Result<()> {
        let (bounds, certificate) = unless_stopped(self.bounds())?.flatten().unzip();
        for outcome in outcomes {
            outcome.set_bounds(bounds);
            outcome.certificate = certificate.clone().flatten();
            outcome.complete &= !(self.settings.bound && self.control.is_stopped());
        }
        Ok(())
    }

    /// The bounds, if the settings ask for them. If they ask for a certificate too, it is that of the bound on JCT
    /// when the workload has jobs, and that of the bound on CCT otherwise.
    pub(crate) fn bounds(&self) -> Result<Option<(Bounds, Option<Arc<Certificate>>)>> {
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
        let cct = match &self.cct {
            _ if workload.is_staged() => None,
            Some(cct) if is_known => Some(Cow::Borrowed(cct)),
            _ => Some(Cow::Owned(relaxation.on_cct(workload, effort, control))),
        };
        let jct = match &self.jobs {
            _ if workload.jobs().is_none() => None,
            Some(jobs) if is_known => Some(Cow::Borrowed(&jobs.1)),
            _ => Some(Cow::Owned(Merged::of(workload).solve(effort, control)?)),
        };
        let [cct_bound, jct_bound] =
            [&cct, &jct].map(|solution| solution.as_ref().map(|solution| solution.bound));
        let certificate = jct
            .or(cct)
            .filter(|_| settings.certificate)
            .map(|solution| solution.certificate(workload).into());
        Ok(Some((Bounds { bound: relaxation.bound, cct_bound, jct_bound }, certificate)))
    }
}

fn unless_stopped<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Interrupted) => Ok(None),
        result => result.map(Some),
    }
}
