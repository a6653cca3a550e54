//! What a schedule achieved.

mod account;
mod batch;
mod buckets;
mod catalogue;
mod classes;
mod deadlines;
mod distribution;
mod estimate;
mod jobs;
mod objective;
mod recorder;
mod speedup;
mod tape;
mod usage;

use std::sync::Arc;

pub use account::{Account, Knowledge};
pub(crate) use buckets::Buckets;
pub(crate) use catalogue::{Measure, STATISTICS, Unit};
pub(crate) use classes::longest_flow;
pub use classes::{Class, ClassTimes};
use coswitch_fabric::stages::Releases;
use coswitch_fabric::{CoflowId, FlowId};
pub use deadlines::Deadlines;
pub use distribution::Distribution;
pub(crate) use distribution::{nearest_rank, number};
pub use estimate::Estimate;
pub use jobs::JobTotals;
pub(crate) use objective::{METRICS, Objective};
pub(crate) use recorder::{Extras, Recorder};
use serde::Serialize;
pub use speedup::Speedup;
pub(crate) use tape::Tape;
pub(crate) use usage::Usage;

use crate::lp::{Bound, Bounds, CctBound};
use crate::schedulers::Model;
use crate::verify::Certificate;
use crate::waits::Wait;
use crate::workload::{Counts, Workload};

/// The result of one schedule that has passed its checker. Times are in slots.
///
/// It serialises as the JSON of `coswitch run`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The scheduler's name.
    pub scheduler: String,
    /// The model that it ran in.
    pub model: Model,
    /// What its scheduler knew, and its speedup over a baseline.
    #[serde(flatten)]
    pub account: Account,
    /// False if the work was stopped. Every figure then covers only what had been delivered.
    pub complete: bool,
    /// The workload's size.
    pub workload: Counts,
    /// Σ weight × completion: the objective.
    #[serde(serialize_with = "number")]
    pub weighted_completion: f64,
    /// Σ weight × (completion − release).
    #[serde(serialize_with = "number")]
    pub weighted_cct: f64,
    /// When the last packet was delivered.
    #[serde(serialize_with = "number")]
    pub makespan: f64,
    /// The bound on every schedule's weighted completion, if one was asked for.
    pub bound: Option<Bound>,
    /// The objective over the lower bound, if there is a bound and every coflow completed.
    pub ratio: Option<f64>,
    /// The bound on every schedule's weighted CCT, if one was asked for and no coflow waits for another.
    pub cct_bound: Option<CctBound>,
    /// Weighted CCT over that bound, if there is one and every coflow completed.
    pub cct_ratio: Option<f64>,
    /// The same for jobs, if the workload has any.
    #[serde(flatten)]
    pub jobs: Option<JobTotals>,
    /// How many deadlines were met, if the workload has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadlines: Option<Deadlines>,
    /// Coflow completion times: completion − release.
    pub cct: Distribution,
    /// Flow completion times.
    pub fct: Distribution,
    /// Each packet's delivery − its flow's release.
    pub packet_latency: Distribution,
    #[serde(serialize_with = "classes::by_key")]
    classes: [ClassTimes; 4],
    #[serde(skip)]
    completions: Completions,
    #[serde(skip)]
    releases: Releases,
    #[serde(skip)]
    pub(crate) order: Option<Vec<CoflowId>>,
    #[serde(skip)]
    pub(crate) admitted: Option<Vec<bool>>,
    #[serde(skip)]
    pub(crate) usage: Option<Usage>,
    /// Empty unless it was asked for.
    #[serde(skip)]
    pub(crate) flow_completions: Completions,
    /// None unless they were asked for.
    #[serde(skip)]
    pub(crate) waits: Option<Vec<Wait>>,
    #[serde(skip)]
    pub(crate) tape: Option<Tape>,
    #[serde(skip)]
    pub(crate) certificate: Option<Arc<Certificate>>,
}

/// When each coflow, or each flow, completed. One that did not complete has 0, which is never a real completion.
type Completions = Vec<f64>;

impl Outcome {
    /// When a coflow's last packet was delivered, unless the run was stopped before that.
    pub fn completion(&self, coflow: CoflowId) -> Option<f64> {
        self.completions.get(coflow.index()).copied().filter(|&time| time > 0.0)
    }

    /// When a flow's last packet was delivered, if the run had [`Settings::flows`](crate::Settings::flows).
    pub fn flow_completion(&self, flow: FlowId) -> Option<f64> {
        self.flow_completions.get(flow.index()).copied().filter(|&time| time > 0.0)
    }

    /// Why the [`Settings::waits`](crate::Settings::waits) coflows with the greatest weight × waiting
    /// were slow, from the greatest.
    ///
    /// The list is empty in the fluid model, where no coflow holds a port. It is cut short, with a warning,
    /// if recording who holds the ports would take over 1 GiB, or if analysing that record would take far
    /// longer than the run.
    pub fn waits(&self) -> &[Wait] {
        self.waits.as_deref().unwrap_or_default()
    }

    /// The coflows from first to last, if the scheduler keeps one priority order throughout.
    pub fn order(&self) -> Option<&[CoflowId]> {
        self.order.as_deref()
    }

    /// The proof of its bound on JCT, or on CCT if there are no jobs, if the run had
    /// [`Settings::certificate`](crate::Settings::certificate).
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_deref()
    }

    /// The CCTs of the coflows of one class.
    pub fn class(&self, class: Class) -> ClassTimes {
        self.classes[class as usize]
    }

    /// Whether every coflow completed, even if other work was then stopped.
    pub(crate) fn all_delivered(&self) -> bool {
        self.cct.count() == self.workload.coflows as u64
    }

    /// The CCT of a coflow of `workload`, unless the run was stopped before that completed.
    pub(crate) fn cct_of(&self, workload: &Workload, coflow: CoflowId) -> Option<f64> {
        Some(self.completion(coflow)? - self.release(workload, coflow))
    }

    pub(crate) fn bounds(&self) -> Option<Bounds> {
        let jct_bound = self.jobs.as_ref().and_then(|jobs| jobs.jct_bound);
        Some(Bounds { bound: self.bound?, cct_bound: self.cct_bound, jct_bound })
    }

    pub(crate) fn set_bounds(&mut self, bounds: Option<Bounds>) {
        (self.bound, self.cct_bound) =
            (bounds.map(|both| both.bound), bounds.and_then(|both| both.cct_bound));
        let all_delivered = self.all_delivered();
        if let Some(jobs) = &mut self.jobs {
            jobs.jct_bound = bounds.and_then(|all| all.jct_bound);
            jobs.jct_ratio =
                jobs.jct_bound.filter(|_| all_delivered).map(|bound| jobs.weighted_jct / bound.lower);
        }
        if all_delivered {
            self.ratio = self.bound.map(|bound| self.weighted_completion / bound.lower);
            self.cct_ratio = self.cct_bound.map(|bound| self.weighted_cct / bound.lower);
        }
    }
}
