//! What a schedule did for jobs, and when it released their coflows.

use coswitch_fabric::{CoflowId, Flow, StageId};
use serde::Serialize;

use super::buckets::{Buckets, Sum};
use super::{Completions, Distribution, Outcome, number};
use crate::Workload;
use crate::lp::CctBound;
use crate::workload::{JobId, Jobs};

/// The part of an [`Outcome`] that a workload with jobs adds. A job's JCT is its last completion less its
/// [release](Jobs::release).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JobTotals {
    /// Σ job weight × JCT.
    #[serde(serialize_with = "number")]
    pub weighted_jct: f64,
    /// The bound on every schedule's weighted JCT, if one was asked for.
    pub jct_bound: Option<CctBound>,
    /// Weighted JCT over that bound, if there is one and every job completed.
    pub jct_ratio: Option<f64>,
    /// Job completion times.
    pub jct: Distribution,
    #[serde(skip)]
    completions: Completions,
}

impl JobTotals {
    /// From the `completions` of all coflows.
    pub(super) fn of(jobs: &Jobs, coflows: &Completions, fluid: bool) -> JobTotals {
        let mut completions = vec![0.0; jobs.weights().len()];
        for (coflow, &time) in (0..).map(CoflowId).zip(coflows) {
            let latest = &mut completions[jobs.of(coflow).index()];
            *latest = if time > 0.0 { time.max(*latest) } else { f64::INFINITY };
        }
        let (mut total, mut times) = (Sum::default(), Buckets::default());
        for (job, completion) in jobs.ids().zip(&mut completions) {
            if completion.is_infinite() {
                *completion = 0.0;
                continue;
            }
            let time = *completion - jobs.release(job).0 as f64;
            if fluid {
                times.record_spaced(time, 1.0, 1)
            } else {
                times.record_run(time as u64, time as u64)
            }
            total.add(jobs.weights()[job.index()] * time);
        }
        JobTotals {
            weighted_jct: total.get(),
            jct_bound: None,
            jct_ratio: None,
            jct: times.finish(fluid),
            completions,
        }
    }

    /// When a job's last coflow completed, unless the run was stopped before that.
    pub fn completion(&self, job: JobId) -> Option<f64> {
        self.completions.get(job.index()).copied().filter(|&time| time > 0.0)
    }
}

impl Outcome {
    /// When a coflow of `workload` was released, which is when its CCT starts. That is its stated release,
    /// unless it is a stage that waits for its parents and its delay. It is infinite if the run was stopped
    /// before a parent completed.
    pub fn release(&self, workload: &Workload, coflow: CoflowId) -> f64 {
        self.releases.after(coflow, workload.demand().release(coflow))
    }

    /// When a flow was released, in the same sense.
    pub fn flow_release(&self, flow: &Flow) -> f64 {
        self.releases.of(flow)
    }

    /// The coflows that set when `job` completed, from first to last: the one that completed it, the
    /// parent that held that one back longest, and so on. It is empty if the job did not complete.
    pub fn critical_path(&self, workload: &Workload, job: JobId) -> Vec<CoflowId> {
        let (demand, end) = (workload.demand(), self.jobs.as_ref().and_then(|totals| totals.completion(job)));
        let empty = |stage: StageId| demand.stages().and_then(|stages| stages.empty(stage));
        let completion = |stage: StageId| match empty(stage) {
            Some(stated) => self.releases.after(stage, stated),
            None => self.completions[stage.index()],
        };
        let ends_it = |&coflow: &CoflowId| {
            workload.jobs().is_some_and(|jobs| jobs.of(coflow) == job)
                && Some(completion(coflow.into())) == end
        };
        let held_by = |&stage: &StageId| {
            let stated = empty(stage).unwrap_or_else(|| demand.release(CoflowId(stage.0)));
            let parents = workload.parents(stage).iter().copied().rev();
            parents
                .max_by(|&a, &b| completion(a).total_cmp(&completion(b)))
                .filter(|&last| completion(last) >= stated.0 as f64)
        };
        let stages = std::iter::successors(demand.coflows().find(ends_it).map(StageId::from), held_by);
        let mut path: Vec<CoflowId> =
            stages.filter(|&stage| empty(stage).is_none()).map(|stage| CoflowId(stage.0)).collect();
        path.reverse();
        path
    }
}
