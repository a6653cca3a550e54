//! What is reported of a run besides its measurements: what its scheduler knew and used, and how it compares
//! with a baseline.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::speedup::Speedup;
use crate::schedulers::{MatchingRule, Options, Scheduler};

/// What a scheduler knows beyond which flows are waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Knowledge {
    /// The whole trace, with the flows that are yet to be released.
    Future,
    /// The sizes of the flows that have been released.
    Sizes,
    /// Neither of those.
    Neither,
}

impl Knowledge {
    pub(crate) fn of(scheduler: &Scheduler, options: &Options) -> Knowledge {
        match (scheduler.sees_future(), scheduler.sees_sizes_under(options)) {
            (true, _) => Knowledge::Future,
            (false, true) => Knowledge::Sizes,
            (false, false) => Knowledge::Neither,
        }
    }
}

impl fmt::Display for Knowledge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["future", "sizes", "neither"][*self as usize])
    }
}

/// The part of an [`Outcome`](super::Outcome) that no checker could tell from the schedule.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Account {
    /// What the scheduler knew. A schedule that was only checked has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sees: Option<Knowledge>,
    /// The matching stage that turned its order into matchings, if it is a scheduler that has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub matching: Option<MatchingRule>,
    /// The standard deviation of the logarithm of the error in the sizes that the scheduler saw, if there was one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size_error: Option<f64>,
    /// The slots after a release at which the scheduler learned of a coflow, if that was not at once.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control_delay: Option<u64>,
    /// On a circuit switch, how many circuits were set up. A run also counts those that were torn down
    /// unused, but a schedule that is checked or played back shows only those that carried a packet.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reconfigurations: Option<u64>,
    /// The name of the scheduler that it was compared with, if there was a baseline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<String>,
    /// Its speedup over that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub speedup: Option<Speedup>,
}
