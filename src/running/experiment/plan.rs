//! The one step that decides whether some schedulers can run on a workload, and how. It does no long work.
//!
//! Runs, comparisons, sweeps, replays and checks all come through here. Later code asks the [`Plan`].

use std::sync::Arc;

use super::settings::Settings;
use crate::schedulers::{LpUse, Model, Scheduler};
use crate::{Control, Error, Outcome, Result, Workload, lp, memory};

/// What the caller is going to do with the runs, as far as that rules anything out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To measure one scheduler. It is refused if it cannot run in the model that the settings name.
    Run,
    /// The same, and to hand over its transfers, which exist only on slots.
    Schedule,
    /// To measure several. One that lacks the model that the settings name stays on slots.
    Compare,
}

/// One scheduler, and the model that it is to run in.
#[derive(Clone, Debug)]
pub(crate) struct Planned {
    pub(crate) scheduler: Scheduler,
    pub(crate) model: Model,
    /// Its outcome, with a tape and without bounds, if it has been [run ahead](super::run_policies).
    pub(crate) done: Option<Arc<Outcome>>,
}

/// Runs that are known to be possible on one workload.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) runs: Vec<Planned>,
    pub(crate) settings: Settings,
}

/// What a refusal adds when the workload is too large for a scheduler's LP.
pub(crate) const ADVICE_PAST_LIMITS: &str = "; use the setting `scheduler = sincronia`, which needs no LP";

/// How `scheduler` would run on `workload`, or why it cannot.
pub(crate) fn fit(workload: &Workload, scheduler: &Scheduler, settings: &Settings) -> Result<Planned> {
    scheduler.validate_for(workload, &settings.schedulers).map_err(|refusal| {
        let is_past_limits =
            scheduler.lp_on(workload) >= LpUse::Own && lp::validate_limits(workload).is_err();
        let advice = if is_past_limits { ADVICE_PAST_LIMITS } else { "" };
        Error::Invalid(format!("{refusal}{advice}"))
    })?;
    let model = if settings.model == Some(Model::Slots) {
        workload.require_slots("use the slots model").map(|()| Model::Slots)?
    } else {
        scheduler.model_on(workload)
    };
    Ok(Planned { scheduler: scheduler.clone(), model, done: None })
}

impl Plan {
    /// Plans `schedulers`, or refuses with the first reason why one of them cannot run.
    pub(crate) fn resolve(
        workload: &Workload,
        schedulers: &[Scheduler],
        settings: &Settings,
        purpose: Purpose,
        control: &Control,
    ) -> Result<Plan> {
        settings.lp.validate()?;
        let runs = schedulers.iter().map(|scheduler| fit(workload, scheduler, settings));
        let plan = Plan { runs: runs.collect::<Result<_>>()?, settings: *settings };
        plan.validate_models(workload, purpose, control)?;
        if settings.bound {
            lp::validate_solver(workload, &settings.lp)?;
        }
        if settings.certificate && !settings.bound {
            return Err(Error::Invalid(
                "a certificate proves a bound, so it cannot go with the setting `bound = false`".into(),
            ));
        }
        if !schedulers.is_empty() {
            memory::require_for_runs(workload.counts().flows, schedulers.len())?;
        }
        if settings.bound || plan.needs(workload, LpUse::Solution) {
            lp::validate_memory(workload)?;
        }
        plan.warn_of_late_releases(workload, control);
        Ok(plan)
    }

    /// Whether some scheduler needs at least this much of the LPs.
    pub(super) fn needs(&self, workload: &Workload, lp: LpUse) -> bool {
        self.runs.iter().any(|run| run.scheduler.lp_on(workload) >= lp)
    }

    pub(crate) fn schedulers(&self) -> impl Iterator<Item = &Scheduler> {
        self.runs.iter().map(|run| &run.scheduler)
    }

    fn validate_models(&self, workload: &Workload, purpose: Purpose, control: &Control) -> Result<()> {
        let asked = self.settings.model;
        if purpose == Purpose::Schedule {
            workload.require_slots("write a schedule")?;
            if asked == Some(Model::Fluid) || self.runs.iter().any(|run| run.model == Model::Fluid) {
                return Err(Error::Invalid(NEEDS_SLOTS.into()));
            }
        }
        let others = self.runs.iter().filter(|run| asked.is_some_and(|model| model != run.model));
        let on_slots = others.map(|run| run.scheduler.name()).collect::<Vec<_>>().join(", ");
        match purpose {
            _ if on_slots.is_empty() => {}
            Purpose::Compare => {
                control.warn(&format!("these have no fluid model, and run on slots: {on_slots}"))
            }
            Purpose::Run | Purpose::Schedule => {
                return Err(Error::Invalid(format!(
                    "{on_slots} matches ports slot by slot, and has no fluid model on ports of equal speed"
                )));
            }
        }
        Ok(())
    }

    /// Warns of very late releases, as when a trace gives its arrivals as dates. The figures are then correct but
    /// misleading, and times in the fluid model lose precision.
    fn warn_of_late_releases(&self, workload: &Workload, control: &Control) {
        let demand = workload.demand();
        let (first, last) = (demand.flows().iter().map(|flow| flow.release.0))
            .fold((u64::MAX, 0), |(first, last), release| (release.min(first), release.max(last)));
        if first > (100 * (last - first + demand.packets().0)).max(1_000_000) {
            control.warn(&format!(
                "nothing is released before slot {first}, and completions count from 0, so the LP and ratios say little; make the first arrival 0"
            ));
        }
        if last > 10_000_000_000 && self.schedulers().any(|one| one.model_on(workload) == Model::Fluid) {
            let error = last as f64 * f64::EPSILON;
            control.warn(&format!(
                "with releases as late as slot {last}, each fluid event's time is good only to {error:.0e} slots"
            ));
        }
    }
}

/// Why a run in the fluid model has no schedule.
pub(crate) const NEEDS_SLOTS: &str =
    "a schedule of slots needs the packet fabric: add the setting `model = slots`";
