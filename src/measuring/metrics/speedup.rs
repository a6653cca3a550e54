//! How much faster one scheduler is than a baseline on the same workload.

use serde::{Deserialize, Serialize};

use super::distribution::nearest_rank;
use super::{Objective, Outcome};
use crate::Workload;

/// The baseline's CCT divided by a run's own, so that more is better.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Speedup {
    /// The baseline's mean CCT divided by this run's. Both means are weighted if the coflows are.
    pub of_mean: f64,
    /// The median, over coflows, of the baseline's CCT divided by this run's.
    pub p50: f64,
    /// The 95th percentile of that ratio.
    pub p95: f64,
    /// The baseline's mean JCT divided by this run's, if the workload has jobs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub of_mean_jct: Option<f64>,
}

impl Speedup {
    /// The speedup of `outcome` over `baseline`, if both ran `workload` to its end.
    pub fn of(workload: &Workload, outcome: &Outcome, baseline: &Outcome) -> Option<Speedup> {
        (outcome.all_delivered() && baseline.all_delivered()).then_some(())?;
        let of_mean = |objective: Objective| objective.value(baseline) / objective.value(outcome);
        let mut each = Speedup::of_each_coflow(workload, outcome, baseline);
        Some(Speedup {
            of_mean: of_mean(Objective::of_coflows(workload)),
            p50: nearest_rank(&mut each, 50)?,
            p95: nearest_rank(&mut each, 95)?,
            of_mean_jct: workload.jobs().map(|_| of_mean(Objective::leading(workload))),
        })
    }

    /// The baseline's CCT divided by the outcome's, for each coflow that completed in both.
    pub(crate) fn of_each_coflow(workload: &Workload, outcome: &Outcome, baseline: &Outcome) -> Vec<f64> {
        let ratio = |coflow| Some(baseline.cct_of(workload, coflow)? / outcome.cct_of(workload, coflow)?);
        workload.demand().coflows().filter_map(ratio).collect()
    }
}
