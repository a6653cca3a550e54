//! Warnings of keys that were given, but that nothing in the call reads.

use super::Scenario;
use super::setup::Supply;
use crate::schedulers::LpUse;
use crate::{Control, Scheduler};

/// The keys that bear on a run in steady state.
const OF_STEADY_STATE: [&str; 14] = [
    "generator",
    "ports",
    "load",
    "pattern",
    "slots",
    "burst",
    "warmup",
    "speedup",
    "buffer",
    "max_backlog",
    "iterations",
    "packet_size",
    "link_rate",
    "seed",
];

impl Scenario {
    /// Warns of each key that was given but has no effect with these `schedulers`.
    pub(crate) fn warn_of_idle_keys(&self, schedulers: &[Scheduler], control: &Control) {
        let is_varied = |key: &str| self.axes.iter().any(|axis| axis.name() == key);
        let has_bound = self.base.settings.bound || is_varied("bound");
        let has_trace = matches!(self.base.source, Some(Supply::Trace(_))) || is_varied("trace");
        for key in self.given.iter().copied().chain(self.axes.iter().map(|axis| axis.name())) {
            let reason = match key {
                _ if self.is_steady() && !OF_STEADY_STATE.contains(&key) => {
                    "it does not apply to steady state"
                }
                "iterations" | "period" | "effort" | "matching"
                    if !schedulers.iter().any(|one| one.reads(key)) =>
                {
                    "no scheduler here reads it"
                }
                "size_error" if !schedulers.iter().any(Scheduler::sees_sizes) => {
                    "no scheduler here reads sizes"
                }
                "bound_effort" if !has_bound => "no bound is computed",
                "gap" | "solver" if !has_bound && schedulers.iter().all(|one| one.lp == LpUse::None) => {
                    "no LP is solved"
                }
                "columns" | "time_unit" | "encoding" if !has_trace => "the workload is generated, not read",
                _ => continue,
            };
            control.warn(&format!("`{key}` has no effect: {reason}"));
        }
    }
}
