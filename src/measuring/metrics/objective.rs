//! What a report leads with: the mean completion time of jobs if there are any, and otherwise of coflows.

use super::{Distribution, JobTotals, Outcome};
use crate::Workload;
use crate::lp::{Bounds, CctBound};

/// Whose completion times are averaged.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Coflows,
    Jobs,
}

/// The weighted mean CCT, or JCT, of one workload.
#[derive(Clone, Copy)]
pub(crate) struct Objective {
    subject: Subject,
    total_weight: f64,
    /// Whether the weights differ. If not, this is the plain mean.
    pub(crate) is_weighted: bool,
}

impl Objective {
    fn new(subject: Subject, weights: &[f64]) -> Objective {
        let is_weighted = weights.iter().any(|&weight| weight != weights[0]);
        Objective { subject, total_weight: weights.iter().sum(), is_weighted }
    }

    /// Mean CCT.
    pub(crate) fn of_coflows(workload: &Workload) -> Objective {
        Objective::new(Subject::Coflows, workload.weights())
    }

    /// Mean JCT if there are jobs, and mean CCT if not.
    pub(crate) fn leading(workload: &Workload) -> Objective {
        let of_jobs = workload.jobs().map(|jobs| Objective::new(Subject::Jobs, jobs.weights()));
        of_jobs.unwrap_or_else(|| Objective::of_coflows(workload))
    }

    /// The leading one, and then mean CCT if that is another.
    pub(crate) fn all(workload: &Workload) -> impl Iterator<Item = Objective> {
        let of_coflows = workload.jobs().map(|_| Objective::of_coflows(workload));
        std::iter::once(Objective::leading(workload)).chain(of_coflows)
    }

    /// The mean that a weighted total comes to.
    pub(crate) fn mean(self, total: f64) -> f64 {
        total / self.total_weight
    }

    fn jobs(self, outcome: &Outcome) -> Option<&JobTotals> {
        outcome.jobs.as_ref().filter(|_| self.subject == Subject::Jobs)
    }

    /// Its value in `outcome`.
    pub(crate) fn value(self, outcome: &Outcome) -> f64 {
        self.mean(self.jobs(outcome).map_or(outcome.weighted_cct, |jobs| jobs.weighted_jct))
    }

    /// The times that it is the mean of.
    pub(crate) fn times(self, outcome: &Outcome) -> &Distribution {
        self.jobs(outcome).map_or(&outcome.cct, |jobs| &jobs.jct)
    }

    /// The bound on its weighted total.
    pub(crate) fn bound(self, bounds: &Bounds) -> Option<CctBound> {
        match self.subject {
            Subject::Coflows => bounds.cct_bound,
            Subject::Jobs => bounds.jct_bound,
        }
    }

    /// The least that it can be under any schedule, if `outcome` has a bound.
    pub(crate) fn least(self, outcome: &Outcome) -> Option<f64> {
        Some(self.mean(self.bound(&outcome.bounds()?)?.lower))
    }

    /// Its value in `outcome`, divided by that.
    pub(crate) fn ratio(self, outcome: &Outcome) -> Option<f64> {
        self.jobs(outcome).map_or(outcome.cct_ratio, |jobs| jobs.jct_ratio)
    }

    /// `CCT` or `JCT`, and what that stands for.
    pub(crate) fn term(self) -> (&'static str, &'static str) {
        match self.subject {
            Subject::Coflows => ("CCT", "coflow completion time"),
            Subject::Jobs => ("JCT", "job completion time"),
        }
    }

    /// What it is called at the start of a line.
    pub(crate) fn title(self) -> String {
        format!("{} {}", if self.is_weighted { "Weighted mean" } else { "Mean" }, self.term().0)
    }

    /// What it is called within a sentence.
    pub(crate) fn name(self) -> String {
        format!("{} {}", if self.is_weighted { "weighted mean" } else { "mean" }, self.term().0)
    }
}

/// One of an outcome's distributions.
#[derive(Clone, Copy)]
pub(crate) struct Metric {
    /// Its key in JSON, and its part of a file's name.
    pub(crate) key: &'static str,
    pub(crate) label: &'static str,
    /// What the times belong to, in the plural, such as `coflows`.
    pub(crate) things: &'static str,
    pub(crate) of: fn(&Outcome) -> &Distribution,
}

pub(crate) const METRICS: [Metric; 4] = [
    // Without jobs, each coflow counts as one.
    Metric {
        key: "jct",
        label: "JCT",
        things: "jobs",
        of: |outcome| outcome.jobs.as_ref().map_or(&outcome.cct, |jobs| &jobs.jct),
    },
    Metric { key: "cct", label: "CCT", things: "coflows", of: |outcome| &outcome.cct },
    Metric { key: "fct", label: "FCT", things: "flows", of: |outcome| &outcome.fct },
    Metric {
        key: "packet_latency",
        label: "Packet latency",
        things: "packets",
        of: |outcome| &outcome.packet_latency,
    },
];

impl Outcome {
    /// The distributions that are reported of it. The first is that of the leading [`Objective`].
    pub(crate) fn metrics(&self) -> &'static [Metric] {
        &METRICS[usize::from(self.jobs.is_none())..]
    }
}
