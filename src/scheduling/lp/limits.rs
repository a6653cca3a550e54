//! The largest ordering LP that is attempted.

use crate::{Error, Result, Workload, memory};

/// The most coflows that the LP takes. Its memory grows with their square.
pub const MAX_COFLOWS: usize = 12_000;
/// The most that coflows × ports may come to.
pub const MAX_COFLOWS_BY_PORTS: usize = 4_000_000;
/// Past so many coflows a trace counts as long, and the LPs look for work that they can leave out.
pub(super) const LONG_TRACE: usize = 4096;

/// Refuses a workload that is past the LP's limits.
pub(crate) fn validate_limits(workload: &Workload) -> Result<(), String> {
    validate_size(workload.weights().len(), workload.demand().ports())
}

pub(super) fn validate_size(coflows: usize, ports: usize) -> Result<(), String> {
    if coflows <= MAX_COFLOWS && coflows * ports <= MAX_COFLOWS_BY_PORTS {
        return Ok(());
    }
    Err(format!(
        "{coflows} coflows on {ports} ports are past the LP's limits ({MAX_COFLOWS} coflows, and {MAX_COFLOWS_BY_PORTS} coflows × ports)"
    ))
}

/// Refuses a workload whose LP is within the limits, but would not fit in the memory that is free.
pub(crate) fn validate_memory(workload: &Workload) -> Result<()> {
    /// What the LP takes for each coflow × coflow. It is measured, and on the low side.
    const BYTES_PER_PAIR: u64 = 12;
    let coflows = validate_limits(workload).map_or(0, |()| workload.counts().coflows as u64);
    let room = memory::require(coflows * coflows * BYTES_PER_PAIR, || format!("the LP of {coflows} coflows"));
    room.map_err(|cause| {
        Error::Invalid(format!(
            "{cause}; the setting `scheduler = sincronia` with the setting `bound = false` needs none"
        ))
    })
}
