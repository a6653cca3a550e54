//! The names and axes that the charts of outcomes share.

use coswitch_fabric::CoflowId;
use serde_json::json;

use super::axis::Axis;
use super::style::{self, Styles};
use crate::Workload;
use crate::metrics::Outcome;

const NAME_CHARS: usize = 48;

pub(super) fn label(outcome: &Outcome) -> String {
    style::label(&outcome.scheduler, outcome.model)
}

pub(super) fn styles(outcomes: &[&Outcome]) -> Styles {
    Styles::among(outcomes.iter().map(|outcome| outcome.scheduler.as_str()))
}

/// A coflow's name, cut short if it is long.
pub(super) fn coflow_name(workload: &Workload, coflow: CoflowId) -> String {
    shortened(&workload.name(coflow))
}

pub(super) fn shortened(name: &str) -> String {
    name.char_indices()
        .nth(NAME_CHARS)
        .map_or_else(|| name.to_string(), |(end, _)| format!("{}…", &name[..end]))
}

/// A log axis of `quantity`, in slots and in real time.
pub(super) fn log_time_axis(quantity: &str, workload: &Workload) -> Axis {
    Axis::log(&format!("{quantity} (slots)")).timed(workload.slot_seconds())
}

/// The whole of a schedule that ends at `makespan`.
pub(super) fn time_axis(workload: &Workload, makespan: f64) -> Axis {
    Axis::linear("Time (slots)").with(json!({"range": [0.0, makespan]})).timed(workload.slot_seconds())
}
