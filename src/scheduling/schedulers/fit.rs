//! Which schedulers suit which workloads.

use std::borrow::Cow;

use super::{Context, Instance, LpUse, MatchingRule, Model, Options, Scheduler};
use crate::{Error, Result, Workload, lp};

/// Why all that has to do with slots refuses a workload whose ports have rates.
pub(crate) const NO_SLOTS: &str = "ports with rates of their own have no slots in common";

/// What a workload has that bears on the choice of schedulers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    pub(crate) rates: bool,
    pub(crate) deadlines: bool,
    /// Whether those were drawn.
    pub(crate) drawn: bool,
    pub(crate) jobs: bool,
    pub(crate) stages: bool,
    pub(crate) racks: bool,
    pub(crate) circuits: bool,
}

impl Traits {
    pub(crate) fn of(workload: &Workload) -> Traits {
        Traits {
            rates: workload.has_rates(),
            deadlines: workload.has_deadlines(),
            drawn: workload.has_drawn_deadlines(),
            jobs: workload.jobs().is_some(),
            stages: workload.is_staged(),
            racks: workload.demand().racks().is_some(),
            circuits: workload.demand().reconfiguration() > 0,
        }
    }

    /// The names of the schedulers that are compared unless others are asked for.
    pub(crate) fn default_set(self) -> Vec<String> {
        let names = match self {
            Traits { circuits: true, drawn: true, .. } => {
                "lp-refined,dcoflow:matching=sticky,edf:matching=sticky,sebf:matching=sticky,solstice"
            }
            Traits { circuits: true, deadlines: true, .. } => {
                "lp-refined:deadlines=1,dcoflow:matching=sticky,edf:matching=sticky,sebf:matching=sticky,solstice"
            }
            Traits { circuits: true, .. } => {
                "lp-refined,sincronia:matching=sticky,sebf:matching=sticky,sebf,fifo:matching=sticky,solstice"
            }
            Traits { drawn: true, .. } => "lp-refined,dcoflow,varys-deadline,edf,sebf,varys,fair",
            Traits { deadlines: true, .. } => {
                "lp-refined:deadlines=1,dcoflow,varys-deadline,edf,sebf,varys,fair"
            }
            Traits { stages: true, .. } => "lp-refined,lp-jobs,sincronia,sebf,varys,aalo,fair,fifo",
            Traits { racks: true, .. } => "lp-refined,lp-ov-ls,sincronia,sebf,varys,aalo,fifo",
            Traits { rates: true, .. } => {
                "lp-refined,lp-ov-ls,lp-ov-gb,varys-basic,varys,sincronia,sebf,fifo"
            }
            _ => super::DEFAULT_SET,
        };
        let for_jobs = (self.jobs && !names.contains("lp-jobs")).then_some("lp-jobs");
        names.split(',').chain(for_jobs).map(String::from).collect()
    }
}

/// What a scheduler is for. It runs without that too, but `all` then leaves it out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Nothing,
    Deadlines,
    Jobs,
    Circuits,
}

/// The networks that a scheduler's way of choosing applies to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Any,
    /// It plans for pairs of ports, and knows nothing of links.
    NoRacks,
    /// Nor does it keep a matching for long enough to set up its circuits.
    PlainSwitch,
}

/// The matching stages that a scheduler can take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum StageChoice {
    /// It serves no order of coflows, and so has no stage.
    None,
    /// Those that read no sizes, because reading none is its purpose.
    Blind,
    Any,
}

impl Scheduler {
    /// As [`new`](Self::new), for one that serves a priority list, and so runs on ports of any speed.
    pub(super) fn listing(
        name: impl Into<Cow<'static, str>>,
        summary: &'static str,
        setup: impl for<'a> Fn(&Context<'a, '_>) -> Result<Instance<'a>> + Send + Sync + 'static,
    ) -> Scheduler {
        let scheduler = Scheduler::new(name, summary, setup);
        Scheduler { is_list: true, stage_choice: StageChoice::Any, needs_true_sizes: None, ..scheduler }
    }

    /// Whether it runs on ports of unequal speed, as all do that serve an order or set rates.
    pub fn takes_port_rates(&self) -> bool {
        self.is_list || self.model == Model::Fluid
    }

    /// Whether `all` stands for it on such a workload.
    pub(crate) fn suits(&self, traits: Traits) -> bool {
        (self.takes_port_rates() || !traits.rates)
            && (self.need != Need::Deadlines || traits.deadlines)
            && (self.need != Need::Jobs || traits.jobs)
            && (self.need != Need::Circuits || traits.circuits)
            && self.misfit_with_network(traits).is_none()
    }

    /// Why it cannot run in racks or on circuits, if there are those and it cannot.
    fn misfit_with_network(&self, traits: Traits) -> Option<&'static str> {
        if traits.racks && self.reach != Reach::Any {
            Some(
                "knows only pairs of ports, and not the links of racks; orders such as sebf can run, and so can fair and varys",
            )
        } else if traits.circuits && self.model == Model::Fluid {
            Some(
                "shares ports among flows by rates, and a circuit joins a port to only one other; orders such as sebf can run, and so can solstice",
            )
        } else if traits.circuits && self.reach == Reach::PlainSwitch {
            Some(
                "may match anew in every slot, and so might never keep a circuit until it is set up; orders such as sebf can run, and so can solstice",
            )
        } else {
            None
        }
    }

    /// What it needs of the LPs on `workload`.
    pub(crate) fn lp_on(&self, workload: &Workload) -> LpUse {
        if self.lp == LpUse::Both && workload.is_staged() { LpUse::Jobs } else { self.lp }
    }

    /// The model that it runs `workload` in, unless it is told to use slots.
    pub(crate) fn model_on(&self, workload: &Workload) -> Model {
        if workload.has_rates() { Model::Fluid } else { self.model }
    }

    /// Refuses, before any work is done, a workload that it cannot run or `shared` options that it cannot honour.
    pub(crate) fn validate_for(&self, workload: &Workload, shared: &Options) -> Result<()> {
        self.validate_for_rates(workload)?;
        self.validate_for_traces()?;
        let (name, options) = (&self.name, self.options_under(*shared));
        if let Some(cause) = self.misfit_with_network(Traits::of(workload)) {
            return Err(Error::Invalid(format!("{name} {cause}")));
        }
        if let Some(rule) = options.matching {
            self.validate_matching(rule)?;
            rule.validate_for(workload)
                .map_err(|cause| Error::Invalid(format!("{name} cannot run: {cause}")))?;
        }
        self.validate_sensitivity(&options)?;
        if self.reads("iterations") && options.iterations == Some(0) {
            return Err(Error::Invalid("a scheduler that plays rounds needs at least 1 iteration".into()));
        }
        if self.lp_on(workload) >= LpUse::Own {
            lp::validate_limits(workload)
                .map_err(|limit| Error::Invalid(format!("{name} cannot run: {limit}")))?;
        }
        Ok(())
    }

    /// Refuses a matching stage that it cannot take.
    pub(super) fn validate_matching(&self, rule: MatchingRule) -> Result<()> {
        let name = &self.name;
        match self.stage_choice {
            StageChoice::None => Err(Error::Invalid(format!(
                "{name} serves no order of coflows, so it has no matching stage to choose"
            ))),
            StageChoice::Blind if rule.sees_sizes() => Err(Error::Invalid(format!(
                "{name} reads no sizes, and the matching `{rule}` does; it runs as {name}:matching=greedy"
            ))),
            _ => Ok(()),
        }
    }

    /// Refuses ports with rates, if it cannot run on them.
    pub(crate) fn validate_for_rates(&self, workload: &Workload) -> Result<()> {
        if self.takes_port_rates() || !workload.has_rates() {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "{} matches ports slot by slot, and {NO_SLOTS}; schedulers that are orders or that set rates can run, such as sebf and varys",
            self.name
        )))
    }
}

impl Workload {
    /// Refuses to `act` on slots if the ports have rates.
    pub(crate) fn require_slots(&self, act: &str) -> Result<()> {
        if self.has_rates() { Err(Error::Invalid(format!("cannot {act}: {NO_SLOTS}"))) } else { Ok(()) }
    }
}
