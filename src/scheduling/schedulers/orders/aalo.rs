//! `aalo`: Chowdhury and Stoica, *Efficient Coflow Scheduling Without Prior Knowledge* (SIGCOMM 2015).
//!
//! Coflows sink through ten queues as they send. Queues have strict priority, as in the authors'
//! simulator, where the paper's system shares between them by weight; and there is no coordination delay.

use coswitch_fabric::{CoflowId, FlowId};

use super::online::{self, Live, Ranker};
use super::scene::{Scene, settled};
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
            let (sent, rates) = (vec![0.0; coflows], vec![0.0; coflows]);
            let ranker = Aalo {
                limits: ends.take(queues as usize - 1).map(limit).collect(),
                queues: vec![0; coflows],
                sent,
                rates,
                sending: Vec::new(),
                since: 0.0,
            };
            online::plan(context, ranker)
        });
    Scheduler { sees_sizes: false, parameters: &[QUEUES, FIRST_MB, FACTOR], ..scheduler }
}

struct Aalo {
    /// Where each queue but the last ends.
    limits: Vec<f64>,
    /// Each coflow's queue, and the packets that it has sent.
    queues: Vec<usize>,
    sent: Vec<f64>,
    /// The packets that each coflow sends in a slot, and the coflows that send any.
    rates: Vec<f64>,
    sending: Vec<CoflowId>,
    since: f64,
}

impl Ranker for Aalo {
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        let elapsed = scene.held_until() - self.since;
        let mut demoted = false;
        for coflow in self.sending.drain(..) {
            let (queue, sent) = (&mut self.queues[coflow.index()], &mut self.sent[coflow.index()]);
            *sent += std::mem::take(&mut self.rates[coflow.index()]) * elapsed;
            while self.limits.get(*queue).is_some_and(|&limit| limit <= settled(*sent)) {
                (*queue, demoted) = (*queue + 1, true);
            }
        }
        if scene.arrivals().is_empty() && !demoted {
            return None;
        }
        let mut order: Vec<CoflowId> = live.coflows.keys().copied().collect();
        order.sort_by_cached_key(|coflow| {
            (self.queues[coflow.index()], live.coflows[coflow].release.to_bits())
        });
        Some(order)
    }

    /// Until a coflow drops a queue: on slots, at the end of the slot in which it does.
    fn hold<S: Scene>(&mut self, scene: &S, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        for (flow, rate) in sending {
            let coflow = scene.route(flow).coflow;
            if self.rates[coflow.index()] == 0.0 {
                self.sending.push(coflow);
            }
            self.rates[coflow.index()] += rate;
        }
        self.since = scene.now();
        let demotion = |coflow: &CoflowId| {
            let at = coflow.index();
            Some((self.limits.get(self.queues[at])? - self.sent[at]) / self.rates[at])
        };
        let time = self.sending.iter().filter_map(demotion).fold(f64::INFINITY, f64::min);
        self.since + if S::SLOTTED { time.ceil() } else { time }
    }
}
