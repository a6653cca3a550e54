//! What a cell keeps of one run: the run's JSON, from which the [catalogue](Measure) works out each measure.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::Outcome;
use crate::lp::Bound;
use crate::metrics::Measure;
use crate::schedulers::Model;
use crate::steady::Measurement;
use crate::workload::Counts;

/// The figures of a cell. Their names and nesting are part of the folder's format. A figure that an
/// earlier coswitch did not store is simply absent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Record(Value);

impl Record {
    /// The record of a run on a workload. `budgeted` says whether its LP had a budget of work.
    pub(super) fn of_outcome(outcome: &Outcome, budgeted: bool) -> Record {
        let mut figures = json!(outcome);
        if let (Some(fields), Some(_)) = (figures.as_object_mut(), &outcome.jobs) {
            let keys = ["weighted_jct", "jct_bound", "jct_ratio", "jct"].into_iter();
            let jobs: Map<_, _> = keys.filter_map(|key| fields.shift_remove_entry(key)).collect();
            fields.insert("jobs".into(), jobs.into());
        }
        figures["slot_seconds"] = outcome.workload.slot_seconds.into();
        figures["over_budget"] = (budgeted && outcome.bound.is_some_and(|bound| !bound.converged)).into();
        Record(figures)
    }

    /// The record of a run in steady state. Only a stable one has figures of its queues.
    pub(super) fn of_measurement(run: &Measurement, slot_seconds: f64) -> Record {
        let Measurement { throughput, short, loss, backlog, voq, .. } = *run;
        let queues = run.settled_latency().map(|times| {
            json!({"packet_latency": times, "backlog_mean": backlog.mean, "backlog_max": backlog.max, "voq_max": voq.max})
        });
        Record(json!({
            "slot_seconds": slot_seconds, "throughput": throughput, "stable": run.stable == Some(true),
            "short": short, "loss": loss, "queues": queues,
        }))
    }

    fn field<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(self.0.get(key)?).ok()
    }

    pub(super) fn model(&self) -> Model {
        self.field("model").unwrap_or(Model::Slots)
    }

    pub(super) fn slot_seconds(&self) -> f64 {
        self.field("slot_seconds").unwrap_or_default()
    }

    /// The size of the workload. A run in steady state has none.
    pub(super) fn workload(&self) -> Option<Counts> {
        self.field("workload")
    }

    pub(super) fn bound(&self) -> Option<Bound> {
        self.field("bound")
    }

    /// Whether the LP stopped short at the end of its budget.
    pub(super) fn is_over_budget(&self) -> bool {
        self.field("over_budget").unwrap_or(false)
    }

    /// Whether it is of a run in steady state that was too short for its load.
    pub(super) fn is_short(&self) -> bool {
        self.field("short").unwrap_or(false)
    }

    pub(super) fn get(&self, measure: &Measure, baseline: Option<&Record>) -> Option<f64> {
        measure.value(&self.0, baseline.map(|record| &record.0))
    }
}
