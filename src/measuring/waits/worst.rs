//! Which coflows waited longest, in either model.

use std::cmp::Reverse;

use coswitch_fabric::CoflowId;

use crate::Workload;

/// How many of them a page lists.
pub(crate) const SHOWN: usize = 10;

/// CCT − bottleneck. Fluid times have a relative error of about a millionth, so a smaller difference counts as 0.
pub(crate) fn waiting(cct: f64, bottleneck: f64) -> f64 {
    let waiting = cct - bottleneck;
    if waiting < (1e-6 * cct).min(0.5) { 0.0 } else { waiting }
}

/// The `most` coflows with the greatest weight × waiting, from the greatest. Ties go to the trace's order.
pub(crate) fn worst(
    workload: &Workload,
    bottlenecks: &[f64],
    cct: impl Fn(CoflowId) -> f64,
    most: usize,
) -> Vec<CoflowId> {
    let cost = |coflow: CoflowId| {
        let cost = workload.weights()[coflow.index()] * waiting(cct(coflow), bottlenecks[coflow.index()]);
        // The bits of floats that are not negative sort as the floats do.
        (Reverse(cost.to_bits()), coflow)
    };
    let mut costs: Vec<_> = workload.demand().coflows().map(cost).collect();
    if most < costs.len() {
        costs.select_nth_unstable(most);
        costs.truncate(most);
    }
    costs.sort_unstable();
    costs.into_iter().map(|(_, coflow)| coflow).collect()
}
