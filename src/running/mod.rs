//! Running schedulers to their outcomes: on a workload, from a schedule file, or in steady state.

pub(crate) mod experiment;
pub mod schedule;
pub mod steady;
