//! Measuring the packets that a checker has accepted.

pub mod metrics;
pub mod waits;
