//! `aalo`: Chowdhury and Stoica, *Efficient Coflow Scheduling Without Prior Knowledge* (SIGCOMM 2015).
//!
//! Coflows sink through ten queues as they send. Queues have strict priority, as in the authors'
//! simulator, where the paper's system shares between them by weight; and there is no coordination delay.

use coswitch_fabric::slots::{Hold, Matching, Queues};
use coswitch_fabric::{CoflowId, Packets, Slot};

use super::online::{Live, RankedList, Ranker};
use crate::schedulers::{Parameter, Plan, Scheduler};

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
        Scheduler::new("aalo", "Ten priority queues by data sent so far, FIFO within each", |context| {
            let [queues, first, factor] =
                [QUEUES, FIRST_MB, FACTOR].map(|parameter| context.options.get(&parameter).unwrap_or(10));
            // A queue that ends past 2^64 bytes is the last.
            let ends = std::iter::successors(Some(first << 20), |bytes| bytes.checked_mul(factor));
            let limit = |bytes: u64| Packets(bytes.div_ceil(context.workload.packet_bytes()));
            let coflows = context.workload.counts().coflows;
            let (sent, rates) = (vec![Packets(0); coflows], vec![0; coflows]);
            let ranker = Aalo {
                limits: ends.take(queues as usize - 1).map(limit).collect(),
                sent,
                rates,
                sending: Vec::new(),
                since: Slot(0),
                demotion: None,
            };
            Plan::slots(RankedList::new(context, ranker))
        });
    Scheduler { sees_sizes: false, parameters: &[QUEUES, FIRST_MB, FACTOR], ..scheduler }
}

struct Aalo {
    /// Where each queue but the last ends.
    limits: Vec<Packets>,
    sent: Vec<Packets>,
    /// The flows that each coflow has in the matching, and the coflows that have any.
    rates: Vec<u64>,
    sending: Vec<CoflowId>,
    since: Slot,
    /// When a coflow will drop a queue under that matching.
    demotion: Option<Slot>,
}

impl Aalo {
    fn queue(&self, coflow: CoflowId) -> usize {
        self.limits.partition_point(|&limit| limit <= self.sent[coflow.index()])
    }
}

impl Ranker for Aalo {
    fn rank(&mut self, live: &mut Live<'_>, queues: &Queues<'_>) -> Option<Vec<CoflowId>> {
        let elapsed = queues.held_until() - self.since;
        for coflow in self.sending.drain(..) {
            self.sent[coflow.index()] += Packets(std::mem::take(&mut self.rates[coflow.index()]) * elapsed.0);
        }
        if queues.arrivals().is_empty() && self.demotion.is_none_or(|slot| queues.now() < slot) {
            return None;
        }
        let mut order: Vec<CoflowId> = live.coflows.keys().copied().collect();
        order.sort_by_cached_key(|coflow| (self.queue(*coflow), live.coflows[coflow].release));
        Some(order)
    }

    fn hold(&mut self, queues: &Queues<'_>, matching: &Matching) -> Hold {
        for coflow in matching.flows().map(|flow| queues.route(flow).coflow) {
            self.rates[coflow.index()] += 1;
            if self.rates[coflow.index()] == 1 {
                self.sending.push(coflow);
            }
        }
        let demotion = |&coflow: &CoflowId| {
            let room = *self.limits.get(self.queue(coflow))? - self.sent[coflow.index()];
            Some(queues.now() + Packets(room.0.div_ceil(self.rates[coflow.index()])))
        };
        (self.since, self.demotion) = (queues.now(), self.sending.iter().filter_map(demotion).min());
        self.demotion.map_or(Hold::UntilEvent, Hold::Until)
    }
}
