//! `aalo`: Chowdhury and Stoica, *Efficient Coflow Scheduling Without Prior Knowledge* (SIGCOMM 2015).
//!
//! Coflows sink through ten queues as they send. Queues have strict priority, as in the authors'
//! simulator, where the paper's system shares between them by weight; and there is no coordination delay.
//!
//! Checked against `CoflowSimulatorDark` in the authors' CoflowSim (github.com/coflow/coflowsim), which has the
//! same ten queues, thresholds and strict priority. It moves coflows only when one arrives or completes, puts a
//! moved coflow at the back of its new queue, and splits a port evenly among a coflow's flows. Here a coflow moves
//! as soon as it reaches a threshold, a queue is ordered by release, and the order is list-scheduled.

use coswitch_fabric::{CoflowId, FlowId};

use super::ranks::{self, Rank, Scorer};
use super::scene::Scene;
use super::sent::Meter;
use crate::schedulers::{Parameter, Scheduler};

const QUEUES: Parameter =
    Parameter { name: "queues", summary: "How many queues [default: 10]", range: 1..=64, flag: None };
const FIRST_MB: Parameter = Parameter {
    name: "first_mb",
    summary: "The MB sent at which a coflow leaves the first queue [default: 10]",
    range: 1..=1 << 40,
    flag: None,
};
const FACTOR: Parameter = Parameter {
    name: "factor",
    summary: "How many times as far as the last each queue reaches [default: 10]",
    range: 2..=1 << 20,
    flag: None,
};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler =
        Scheduler::listing("aalo", "Ten priority queues by data sent so far, FIFO within each", |context| {
            let [queues, first, factor] =
                [QUEUES, FIRST_MB, FACTOR].map(|parameter| context.options.get(&parameter).unwrap_or(10));
            // A queue that ends past 2^64 bytes is the last.
            let ends = std::iter::successors(Some(first << 20), |bytes| bytes.checked_mul(factor));
            let limit = |bytes: u64| bytes.div_ceil(context.workload.packet_bytes()) as f64;
            let coflows = context.workload.counts().coflows;
            let scorer = Aalo {
                limits: ends.take(queues as usize - 1).map(limit).collect(),
                queues: vec![0; coflows],
                releases: vec![None; coflows],
                meter: Meter::new(coflows),
            };
            ranks::plan(context, scorer)
        });
    Scheduler { sees_sizes: false, parameters: &[QUEUES, FIRST_MB, FACTOR], ..scheduler }
}

struct Aalo {
    /// The packets sent at which each queue but the last ends.
    limits: Vec<f64>,
    /// Each coflow's queue, and when it was released.
    queues: Vec<u8>,
    releases: Vec<Option<f64>>,
    meter: Meter,
}

impl Scorer for Aalo {
    fn update<S: Scene>(&mut self, scene: &S, mut rerank: impl FnMut(CoflowId, Rank)) {
        let mut rank = |coflow: CoflowId, queue: u8| {
            let release = *self.releases[coflow.index()].get_or_insert(scene.first_release(coflow));
            rerank(coflow, Rank::in_class(queue, release));
        };
        self.meter.advance(scene, |coflow, sent| {
            let queue = &mut self.queues[coflow.index()];
            let passed =
                self.limits[usize::from(*queue)..].iter().take_while(|&&limit| limit <= sent).count();
            if passed > 0 {
                *queue += passed as u8;
                rank(coflow, *queue);
            }
        });
        scene.arrivals_by_coflow().for_each(|(coflow, _)| rank(coflow, self.queues[coflow.index()]));
    }

    /// Until a coflow drops to the next queue.
    fn hold<S: Scene>(&mut self, scene: &S, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        let limit = |coflow: CoflowId| self.limits.get(usize::from(self.queues[coflow.index()])).copied();
        self.meter.hold(scene, sending, limit)
    }
}
