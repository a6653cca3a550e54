//! `aalo`: Chowdhury and Stoica, *Efficient Coflow Scheduling Without Prior Knowledge* (SIGCOMM 2015).
//!
//! Coflows sink through ten queues as they send. Queues have strict priority, as in the authors'
//! simulator, where the paper's system shares between them by weight; and there is no coordination delay.

use coswitch_fabric::slots::{Hold, Matching, Queues};
use coswitch_fabric::{CoflowId, Packets, Slot};

use super::online::{Live, RankedList, Ranker};
use crate::schedulers::{Plan, Scheduler};

const QUEUES: usize = 10;
const FIRST_QUEUE_BYTES: u64 = 10 << 20;

pub(crate) fn scheduler() -> Scheduler {
    let scheduler =
        Scheduler::new("aalo", "Ten priority queues by data sent so far, FIFO within each", |context| {
            let limit = |queue: usize| {
                Packets(
                    (FIRST_QUEUE_BYTES * 10_u64.pow(queue as u32)).div_ceil(context.workload.packet_bytes()),
                )
            };
            let coflows = context.workload.counts().coflows;
            let (sent, rates) = (vec![Packets(0); coflows], vec![0; coflows]);
            let ranker = Aalo {
                limits: std::array::from_fn(limit),
                sent,
                rates,
                sending: Vec::new(),
                since: Slot(0),
                demotion: None,
            };
            Plan::slots(RankedList::new(context, ranker))
        });
    Scheduler { sees_sizes: false, ..scheduler }
}

struct Aalo {
    /// Where each queue but the last ends.
    limits: [Packets; QUEUES - 1],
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
