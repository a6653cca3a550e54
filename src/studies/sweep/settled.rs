//! What is kept of one run in steady state.

use serde::{Deserialize, Serialize};

use super::record::Times;
use crate::scenario::Measure;
use crate::steady::Measurement;

/// The figures of a cell, under the names that `steady --json` gives them. Its fields are part of the folder's format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Settled {
    pub(super) slot_seconds: f64,
    throughput: Option<f64>,
    stable: bool,
    pub(super) short: bool,
    loss: f64,
    /// None unless the run is stable.
    queues: Option<Queueing>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Queueing {
    packet_latency: Times,
    backlog_mean: f64,
    backlog_max: u64,
    voq_max: u64,
}

impl Settled {
    pub(super) fn of(run: &Measurement, slot_seconds: f64) -> Settled {
        let Measurement { throughput, short, loss, backlog, voq, .. } = *run;
        let queues = run.settled_latency().map(|times| Queueing {
            packet_latency: Times::of(times),
            backlog_mean: backlog.mean,
            backlog_max: backlog.max,
            voq_max: voq.max,
        });
        Settled { slot_seconds, throughput, stable: run.stable == Some(true), short, loss, queues }
    }

    pub(super) fn get(&self, measure: Measure) -> Option<f64> {
        let queues = self.queues.as_ref();
        match measure {
            Measure::Throughput => self.throughput,
            Measure::Stable => Some(u8::from(self.stable).into()),
            Measure::Loss => Some(self.loss),
            Measure::PacketLatency(statistic) => Some(queues?.packet_latency.get(statistic)),
            Measure::BacklogMean => Some(queues?.backlog_mean),
            Measure::BacklogMax => Some(queues?.backlog_max as f64),
            Measure::VoqMax => Some(queues?.voq_max as f64),
            _ => None,
        }
    }
}
