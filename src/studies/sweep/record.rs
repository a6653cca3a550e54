//! What is kept of one outcome.

use serde::{Deserialize, Serialize};

use super::settled::Settled;
use crate::Outcome;
use crate::lp::{Bound, CctBound};
use crate::metrics::{Deadlines, Distribution};
use crate::scenario::{Measure, Statistic};
use crate::schedulers::Model;
use crate::workload::Counts;

/// A baseline within this share of the bound is optimal as far as the LP can tell, and leaves no gap to close.
const NO_GAP: f64 = 1e-6;

/// The result of a cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Record {
    Scheduled(Box<Scheduled>),
    Settled(Settled),
}

impl Record {
    pub(super) fn scheduled(&self) -> Option<&Scheduled> {
        if let Record::Scheduled(record) = self { Some(record) } else { None }
    }

    pub(super) fn model(&self) -> Model {
        self.scheduled().map_or(Model::Slots, |record| record.model)
    }

    pub(super) fn slot_seconds(&self) -> f64 {
        match self {
            Record::Scheduled(record) => record.slot_seconds,
            Record::Settled(record) => record.slot_seconds,
        }
    }

    pub(super) fn get(&self, measure: Measure, baseline: Option<&Record>) -> Option<f64> {
        match self {
            Record::Scheduled(record) => record.get(measure, baseline.and_then(Record::scheduled)),
            Record::Settled(record) => record.get(measure),
        }
    }
}

/// The figures of a cell, under the names that `run --json` gives them. Its fields are part of the folder's format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Scheduled {
    pub(super) model: Model,
    pub(super) workload: Counts,
    pub(super) slot_seconds: f64,
    weighted_completion: f64,
    weighted_cct: f64,
    makespan: f64,
    pub(super) bound: Option<Bound>,
    cct_bound: Option<CctBound>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deadlines: Option<Deadlines>,
    #[serde(skip_serializing_if = "Option::is_none")]
    jobs: Option<Jobs>,
    /// Whether the LP stopped short at the end of its budget.
    #[serde(default)]
    pub(super) over_budget: bool,
    cct: Times,
    fct: Times,
    packet_latency: Times,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Jobs {
    weighted_jct: f64,
    jct_bound: Option<CctBound>,
    jct: Times,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Times {
    mean: f64,
    p50: f64,
    p90: f64,
    p99: f64,
    p999: f64,
    max: f64,
}

impl Times {
    pub(super) fn of(times: &Distribution) -> Times {
        let [p50, p90, p99, p999] = [50.0, 90.0, 99.0, 99.9].map(|percent| times.percentile(percent));
        Times { mean: times.mean(), p50, p90, p99, p999, max: times.max() }
    }

    pub(super) fn get(&self, statistic: Statistic) -> f64 {
        match statistic {
            Statistic::Mean => self.mean,
            Statistic::P50 => self.p50,
            Statistic::P90 => self.p90,
            Statistic::P99 => self.p99,
            Statistic::P999 => self.p999,
            Statistic::Max => self.max,
        }
    }
}

impl Scheduled {
    pub(super) fn of(outcome: &Outcome, slot_seconds: f64, budgeted: bool) -> Scheduled {
        Scheduled {
            model: outcome.model,
            workload: outcome.workload,
            slot_seconds,
            weighted_completion: outcome.weighted_completion,
            weighted_cct: outcome.weighted_cct,
            makespan: outcome.makespan,
            bound: outcome.bound,
            cct_bound: outcome.cct_bound,
            deadlines: outcome.deadlines,
            jobs: outcome.jobs.as_ref().map(|jobs| Jobs {
                weighted_jct: jobs.weighted_jct,
                jct_bound: jobs.jct_bound,
                jct: Times::of(&jobs.jct),
            }),
            over_budget: budgeted && outcome.bound.is_some_and(|bound| !bound.converged),
            cct: Times::of(&outcome.cct),
            fct: Times::of(&outcome.fct),
            packet_latency: Times::of(&outcome.packet_latency),
        }
    }

    /// A measure, if the bound or the `baseline` on the same workload that it needs is there.
    fn get(&self, measure: Measure, baseline: Option<&Scheduled>) -> Option<f64> {
        let (own, lower) = (self.weighted_completion, self.bound.map(|bound| bound.lower));
        let (other, baseline) = (baseline, baseline.map(|record| record.weighted_completion));
        match measure {
            Measure::WeightedCompletion => Some(own),
            Measure::LowerBound => lower,
            Measure::Ratio => Some(own / lower?),
            Measure::Relative => Some(own / baseline?),
            Measure::GapClosed => {
                let (baseline, gap) = (baseline?, baseline? - lower?);
                (gap > NO_GAP * baseline).then(|| (baseline - own) / gap)
            }
            Measure::WeightedCct => Some(self.weighted_cct),
            Measure::CctBound => Some(self.cct_bound?.lower),
            Measure::CctRatio => Some(self.weighted_cct / self.cct_bound?.lower),
            Measure::CctRelative => Some(self.weighted_cct / other?.weighted_cct),
            Measure::JctRelative => {
                Some(self.jobs.as_ref()?.weighted_jct / other?.jobs.as_ref()?.weighted_jct)
            }
            Measure::WeightedJct => Some(self.jobs.as_ref()?.weighted_jct),
            Measure::JctBound => Some(self.jobs.as_ref()?.jct_bound?.lower),
            Measure::JctRatio => {
                self.jobs.as_ref().and_then(|jobs| Some(jobs.weighted_jct / jobs.jct_bound?.lower))
            }
            Measure::Jct(statistic) => Some(self.jobs.as_ref()?.jct.get(statistic)),
            Measure::DeadlinesMet => self.deadlines.map(|all| all.met as f64 / all.count as f64),
            Measure::WeightMet => self.deadlines.map(|all| all.weighted_met / all.weight),
            Measure::Makespan => Some(self.makespan),
            Measure::Cct(statistic) => Some(self.cct.get(statistic)),
            Measure::Fct(statistic) => Some(self.fct.get(statistic)),
            Measure::PacketLatency(statistic) => Some(self.packet_latency.get(statistic)),
            Measure::Throughput
            | Measure::Stable
            | Measure::Loss
            | Measure::BacklogMean
            | Measure::BacklogMax
            | Measure::VoqMax => None,
        }
    }
}
