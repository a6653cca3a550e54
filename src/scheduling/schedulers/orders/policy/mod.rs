//! Policies: schedulers that you write as a function from a [`View`] of what waits to a [`Decision`].
//!
//! A policy is called when a flow is released, and when a coflow has sent all of its released flows. Its decision
//! stands until the next call. **A policy that depends on the time, or on how much has been sent, must ask to be called
//! then**: with [`Decision::until`], [`Decision::after_sent`] or [`Options::every`].
//!
//! ```
//! use coswitch::scenario::Scenario;
//! use coswitch::schedulers::policy::{Decision, Options, View};
//! use coswitch::{Control, Scheduler, Settings};
//!
//! /// Coflows that have sent fewer than 100 packets go first.
//! fn two_queues(view: &View) -> coswitch::Result<Decision> {
//!     let young = || view.coflows().iter().filter(|coflow| coflow.sent < 100.0).map(|coflow| coflow.id);
//!     Ok(Decision::order(young()).after_sent(young().map(|id| (id, 100.0))))
//! }
//!
//! let mut options = Options::default();
//! options.is_blind = true;
//! let scheduler = Scheduler::policy("two queues", options, || two_queues);
//! let mut scenario = Scenario::builtin("datacenter")?;
//! scenario.set("coflows", "20")?;
//! let workload = scenario.workload(&Control::default())?;
//! assert!(coswitch::run(&workload, &scheduler, &Settings::default(), &Control::default())?.complete);
//! # Ok::<(), coswitch::Error>(())
//! ```

mod crossbar;
mod decision;
mod desk;
mod fluid_steps;
mod options;
mod roster;
mod serving;
pub(crate) mod simulation;
mod stops;
mod view;

use std::sync::Arc;

use coswitch_fabric::fluid::Policy;
pub use decision::Decision;
use decision::Directive;
pub use options::Options;
use options::Rules;
use serde_json::{Value, json};
use serving::{Asking, InFluid, OnSlots};
pub use view::{Coflow, Flow, View};

use crate::schedulers::{Context, Failure, Instance, Model, Scheduler, StageChoice};
use crate::{Error, Result};

/// What a [`Scheduler`] has only if it is the user's own.
#[derive(Clone, Default)]
pub(crate) struct Own {
    /// The options of its policy, if it has one for workloads.
    options: Option<Options>,
    /// Its policy for steady state.
    links: Option<Arc<crossbar::Start>>,
    version: Option<String>,
}

impl Scheduler {
    /// Follows a [`policy`](crate::schedulers::policy). `start` makes the policy anew for each run, so that no run
    /// meets the state of another. An error that the policy returns ends the run.
    pub fn policy<P: FnMut(&View) -> Result<Decision> + 'static>(
        name: &str,
        options: Options,
        start: impl Fn() -> P + Send + Sync + 'static,
    ) -> Scheduler {
        let own_name = name.to_owned();
        scheduler(name, options, move |context| {
            let (workload, mut policy) = (context.workload, start());
            let rules = Rules::new(workload, options, context.options)?;
            plan(&own_name, rules, move |view| policy(view)?.resolve(view, &rules))
        })
    }

    /// The same scheduler, with a version that a [`sweep`](crate::sweep) keeps in its cells. A sweep reuses the cells
    /// of a scheduler of yours only if it has a version, so change that whenever you change the scheduler.
    #[must_use]
    pub fn with_version(mut self, version: &str) -> Scheduler {
        self.own.version = Some(version.into());
        self
    }

    /// Whether it asks a policy for its decisions on workloads.
    pub(crate) fn is_policy(&self) -> bool {
        self.own.options.is_some()
    }

    /// Whether its name and its [`identity`](Self::identity) are enough to tell that it has not changed.
    pub(crate) fn is_versioned(&self) -> bool {
        self.is_built_in || self.own.version.is_some()
    }

    /// All that is known of a scheduler of the user's beside its name. A built-in one has nothing more.
    pub(crate) fn identity(&self) -> Option<Value> {
        let Own { options, version, .. } = &self.own;
        (!self.is_built_in)
            .then(|| json!({"version": version, "policy": options, "matching": self.own_matching}))
    }
}

/// The scheduler of a policy with `options`.
fn scheduler(
    name: &str,
    options: Options,
    setup: impl for<'a> Fn(&Context<'a, '_>) -> Result<Instance<'a>> + Send + Sync + 'static,
) -> Scheduler {
    let stage_choice = match options.model {
        Model::Fluid => StageChoice::None,
        Model::Slots if options.is_blind => StageChoice::Blind,
        Model::Slots => StageChoice::Any,
    };
    Scheduler {
        model: options.model,
        is_list: options.model == Model::Slots,
        sees_sizes: !options.is_blind,
        stage_choice,
        own: Own { options: Some(options), ..Own::default() },
        ..Scheduler::listing(name.to_owned(), "", setup)
    }
}

/// Serves what `direct` answers to each view.
fn plan<'a>(
    name: &str,
    rules: Rules<'a>,
    direct: impl FnMut(&View) -> Result<Directive> + 'a,
) -> Result<Instance<'a>> {
    let failure = Failure::default();
    let instance = if rules.is_fluid() {
        let server = InFluid::new(rules);
        Instance::fluid(Policy::Listed(Box::new(Asking::new(name, server, direct, failure.clone()))))
    } else {
        Instance::slots(Asking::new(name, OnSlots::new(rules), direct, failure.clone()))
    };
    let matching = (rules.policy.model == Model::Slots).then(|| rules.matching());
    Ok(Instance { matching, failure, ..instance? })
}

/// What is wrong with a policy's answer at `time`.
fn fault(time: f64, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("slot {time}: {cause}"))
}
