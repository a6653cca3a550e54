//! When a policy is called, what it sees, and what it returns.

use serde::Serialize;

use crate::schedulers::{self, MatchingRule, Model};
use crate::{Error, Result, Workload};

/// When a policy is called, what it sees, and what it returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Options {
    /// Also call it at least once in every so many slots while a packet waits. At least 1.
    pub every: Option<u64>,
    /// Also call it whenever a flow finishes.
    pub on_each_flow: bool,
    /// Hide every size that has not been sent. Results then say that the policy saw no sizes.
    pub is_blind: bool,
    /// Under [`Model::Slots`], the default, it returns orders. Under [`Model::Fluid`] it returns rates.
    pub model: Model,
}

impl Default for Options {
    fn default() -> Options {
        Options { every: None, on_each_flow: false, is_blind: false, model: Model::Slots }
    }
}

/// All that one run of a policy is set up from.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) workload: &'a Workload,
    pub(super) policy: Options,
    pub(super) shared: schedulers::Options,
}

impl<'a> Rules<'a> {
    pub(super) fn new(workload: &'a Workload, policy: Options, shared: schedulers::Options) -> Result<Self> {
        if policy.every == Some(0) {
            return Err(Error::Invalid("`every` is a number of slots, and at least 1".into()));
        }
        Ok(Rules { workload, policy, shared })
    }

    /// Whether the run is in the fluid model, as even one of orders is if ports have rates.
    pub(super) fn is_fluid(&self) -> bool {
        self.policy.model == Model::Fluid || self.workload.has_rates()
    }

    pub(super) fn matching(&self) -> MatchingRule {
        self.shared.matching.unwrap_or_default()
    }
}
