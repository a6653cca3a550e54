//! What a run in steady state found.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use crate::metrics::Distribution;

/// One scheduler at one load. The figures are of the slots after the warm-up.
///
/// It serialises as one of the `runs` of `coswitch steady --json`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The scheduler's name.
    pub scheduler: String,
    /// The load asked for.
    pub load: f64,
    /// False if the work was stopped.
    pub complete: bool,
    /// The slots that ran, with the warm-up.
    pub slots: u64,
    /// The packets offered per port and slot. With a traffic matrix this may be well below the load.
    pub offered: Option<f64>,
    /// The packets delivered per port and slot. If the run ended as `outgrown` during its warm-up, this and
    /// `offered` cover the warm-up. If it was interrupted during the warm-up, both are `None`.
    pub throughput: Option<f64>,
    /// False if the backlog kept growing: latency and backlog then depend on the run's length. None if
    /// the run was stopped too soon to tell.
    pub stable: Option<bool>,
    /// Whether the run ended early, as unstable, at the limit on backlog or for want of memory.
    pub outgrown: bool,
    /// Whether the run, though stable, is too short for its load. The means of its batches are then correlated, so
    /// `ci95` is too narrow.
    pub short: bool,
    /// The packets that found their input full.
    pub dropped: u64,
    /// Those, as a share of the packets offered.
    pub loss: f64,
    /// The latencies of the packets delivered. A packet that left in the slot of its arrival has a latency of 1.
    pub packet_latency: Distribution,
    /// Half the width of the 95% confidence interval of the mean latency, if the run is stable.
    pub ci95: Option<f64>,
    /// The packets in the switch at a slot's end.
    pub backlog: Level,
    /// The packets in one VOQ at a slot's end, over all N² of them.
    pub voq: Level,
}

/// A number of packets, over time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// Its mean.
    pub mean: f64,
    /// Its greatest.
    pub max: u64,
}

impl Measurement {
    /// The latencies, if they are those of a steady state.
    pub fn settled_latency(&self) -> Option<&Distribution> {
        Some(&self.packet_latency).filter(|times| self.stable == Some(true) && times.count() > 0)
    }
}

impl Serialize for Measurement {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let times = serde_json::to_value(&self.packet_latency).map_err(serde::ser::Error::custom)?;
        let mut latency: Map<String, Value> =
            serde_json::from_value(times).map_err(serde::ser::Error::custom)?;
        latency.shift_insert(2, "ci95".into(), self.ci95.into());
        let fields = serde_json::json!({
            "scheduler": self.scheduler, "load": self.load, "complete": self.complete, "slots": self.slots,
            "offered": self.offered, "throughput": self.throughput,
            "stable": self.stable, "outgrown": self.outgrown, "short": self.short,
            "dropped": self.dropped, "loss": self.loss,
            "packet_latency": latency, "backlog": self.backlog, "voq": self.voq,
        });
        fields.serialize(serializer)
    }
}
