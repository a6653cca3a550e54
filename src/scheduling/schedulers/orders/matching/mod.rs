//! The matching stage, which turns an order of coflows into the matching of a slot.
//!
//! Every stage takes the coflows in order, and gives each a maximal matching of its flows on the ports
//! that are still free. That is all that the proof of Shafiee and Ghaderi uses. The stages differ in
//! which maximal matching they choose, and each has a module of its own.

mod critical;
mod greedy;
mod sticky;

use std::fmt;
use std::str::FromStr;

use coswitch_fabric::slots::{Greedy, Hold, Matching, Queues};
use coswitch_fabric::{CoflowId, Pairs};
pub(super) use greedy::GreedyStage;
use serde::{Deserialize, Serialize};

use crate::text::quoted;
use crate::{Error, Result, Workload};

/// How an order of coflows becomes a matching: which of a coflow's flows get the ports that are left to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MatchingRule {
    /// A coflow's flows by input, output and release
    #[default]
    Greedy,
    /// A coflow's most loaded ports first, which reads sizes
    Critical,
    /// As greedy, but a coflow's flows whose circuits stand go first
    Sticky,
}

impl MatchingRule {
    const NAMES: [(MatchingRule, &str); 3] = [
        (MatchingRule::Greedy, "greedy"),
        (MatchingRule::Critical, "critical"),
        (MatchingRule::Sticky, "sticky"),
    ];

    /// Whether it reads how many packets are waiting.
    pub(crate) fn sees_sizes(self) -> bool {
        self == MatchingRule::Critical
    }

    /// Refuses a workload to which the rule does not apply.
    pub(crate) fn validate_for(self, workload: &Workload) -> Result<()> {
        let demand = workload.demand();
        let cause = match self {
            MatchingRule::Greedy => return Ok(()),
            _ if workload.has_rates() => {
                "pairs ports slot by slot, and ports with rates of their own have no slots in common; only the matching `greedy` applies to them"
            }
            _ if demand.racks().is_some() => {
                "knows only pairs of ports, and not the links of racks; only the matching `greedy` applies to racks"
            }
            MatchingRule::Critical if demand.reconfiguration() > 0 => {
                "may choose anew in every slot, and so might never keep a circuit until it is set up; the matchings `sticky` and `greedy` apply to circuits"
            }
            _ => return Ok(()),
        };
        Err(Error::Invalid(format!("the matching `{self}` {cause}")))
    }

    /// The stage that follows this rule, with nothing waiting yet.
    pub(super) fn stage(self, pairs: &Pairs) -> Box<dyn MatchingStage> {
        match self {
            MatchingRule::Greedy => Box::new(GreedyStage::new(Greedy::new(pairs))),
            MatchingRule::Critical => Box::new(critical::CriticalStage::new(pairs.ports())),
            MatchingRule::Sticky => Box::new(sticky::StickyStage::new(pairs)),
        }
    }
}

impl fmt::Display for MatchingRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for MatchingRule {
    type Err = Error;

    fn from_str(text: &str) -> Result<MatchingRule> {
        let found = Self::NAMES.iter().find(|(_, name)| text.trim().eq_ignore_ascii_case(name));
        found.map(|&(rule, _)| rule).ok_or_else(|| {
            let [names @ .., last] = Self::NAMES.map(|(_, name)| name);
            let names = names.join(", ");
            Error::Invalid(format!("`matching` is {names} or {last}, not {}", quoted(text)))
        })
    }
}

/// Keeps the matching of an order of coflows, on slots. A `Simulation` holds one, and may move between threads.
pub(super) trait MatchingStage: Send + Sync {
    /// Makes `matching` the one for this slot. It must be called whenever the engine asks for a matching.
    ///
    /// `order` has every coflow with a flow waiting, from first to last. It must be given if a flow has
    /// just been released. Without it, the coflows keep the order that they had.
    fn serve(&mut self, queues: &Queues<'_>, matching: &mut Matching, order: Option<&[CoflowId]>) -> Hold;
}
