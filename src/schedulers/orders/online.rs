//! List scheduling of an order that changes as coflows come and go.

use std::collections::BTreeMap;

use coswitch_fabric::slots::{Greedy, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, FlowId, Pairs, Slot};

use crate::Workload;
use crate::lp::{PortTally, Problem};
use crate::schedulers::Context;

/// Puts the waiting coflows in order.
pub(super) trait Ranker {
    /// All of the live coflows from first to last, or `None` to keep their order and put newcomers last.
    fn rank(&mut self, live: &mut Live<'_>, queues: &Queues<'_>) -> Option<Vec<CoflowId>>;

    /// For how long the order would stand under `matching`.
    fn hold(&mut self, _queues: &Queues<'_>, _matching: &Matching) -> Hold {
        Hold::UntilEvent
    }
}

/// What is known of a coflow that has flows waiting.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) release: Slot,
    /// Its released flows in order; some may have finished.
    flows: Vec<FlowId>,
    /// The key of its first flow, if its flows are all on the list.
    first_key: Option<u32>,
}

/// The coflows that have flows waiting. It tells a ranker nothing of flows not yet released.
pub(super) struct Live<'a> {
    workload: &'a Workload,
    pub(super) coflows: BTreeMap<CoflowId, Entry>,
    tally: PortTally,
}

impl Live<'_> {
    /// How many flows a coflow has in all. It is for freeing memory, and must not bear on an order.
    pub(super) fn flow_count(&self, coflow: CoflowId) -> usize {
        self.workload.demand().flows_of(coflow).len()
    }

    /// The live coflows by id, and what remains of them as a problem without releases.
    pub(super) fn remainder(&mut self, queues: &Queues<'_>) -> (Vec<CoflowId>, Problem) {
        let mut problem = Problem::empty(queues.pairs().ports());
        for (coflow, entry) in &mut self.coflows {
            let mut bottleneck = 0.0;
            entry.flows.retain(|&flow| {
                let (route, left) = (queues.route(flow), queues.left(flow).0);
                if left > 0 {
                    bottleneck = self.tally.add(route.src, route.dst, left as f64).max(bottleneck);
                }
                left > 0
            });
            problem.push(self.workload.weights()[coflow.index()], bottleneck, self.tally.drain());
        }
        (self.coflows.keys().copied().collect(), problem)
    }
}

pub(super) struct RankedList<'a, R> {
    ranker: R,
    pub(super) live: Live<'a>,
    /// When each coflow was first seen.
    releases: Vec<Option<Slot>>,
    order: Vec<CoflowId>,
    list: Greedy<u32>,
}

impl<'a, R: Ranker> RankedList<'a, R> {
    pub(super) fn new(context: &Context<'a, '_>, ranker: R) -> Self {
        RankedList::over(context.workload, &context.pairs(), ranker)
    }

    pub(super) fn over(workload: &'a Workload, pairs: &Pairs, ranker: R) -> Self {
        let live = Live { workload, coflows: BTreeMap::new(), tally: PortTally::new(workload) };
        RankedList {
            ranker,
            live,
            releases: vec![None; workload.counts().coflows],
            order: Vec::new(),
            list: Greedy::new(pairs),
        }
    }

    /// Takes note of the departures and the arrivals, and returns the coflows that are new among the live.
    pub(super) fn observe(&mut self, queues: &Queues<'_>) -> Vec<CoflowId> {
        self.list.remove_departures(queues);
        if !queues.drained().is_empty() {
            queues.drained().iter().for_each(|coflow| drop(self.live.coflows.remove(coflow)));
            self.order.retain(|coflow| self.live.coflows.contains_key(coflow));
        }
        let mut newcomers = Vec::new();
        for flows in queues.arrivals().chunk_by(|&a, &b| queues.route(a).coflow == queues.route(b).coflow) {
            let coflow = queues.route(flows[0]).coflow;
            let entry = self.live.coflows.entry(coflow).or_insert_with(|| {
                newcomers.push(coflow);
                Entry {
                    release: *self.releases[coflow.index()].get_or_insert(queues.now()),
                    ..Entry::default()
                }
            });
            unlist(&mut self.list, queues, entry);
            entry.flows.extend(flows);
            entry.flows.sort();
        }
        newcomers
    }

    /// Matches the queues that were last observed, by a new order if there is one.
    pub(super) fn serve(
        &mut self,
        queues: &Queues<'_>,
        matching: &mut Matching,
        order: Option<Vec<CoflowId>>,
    ) -> Hold {
        if let Some(order) = order {
            self.relist(queues, order);
        }
        self.list.repair(queues, matching);
        self.ranker.hold(queues, matching)
    }

    /// Keys count down from the back of the list, where the large coflows are, so that only the
    /// coflows ahead of the last change need new ones.
    fn relist(&mut self, queues: &Queues<'_>, order: Vec<CoflowId>) {
        let coflows = &mut self.live.coflows;
        let unchanged = order.iter().rev().zip(self.order.iter().rev());
        let keys = unchanged.map_while(|(new, old)| coflows[new].first_key.filter(|_| new == old));
        let (kept, mut key) = keys.fold((0, u32::MAX), |(kept, _), key| (kept + 1, key));
        for coflow in &self.order[..self.order.len() - kept] {
            coflows.entry(*coflow).and_modify(|entry| unlist(&mut self.list, queues, entry));
        }
        for coflow in order[..order.len() - kept].iter().rev() {
            coflows.entry(*coflow).and_modify(|entry| {
                entry.flows.retain(|&flow| queues.left(flow).0 > 0);
                for &flow in entry.flows.iter().rev() {
                    key -= 1;
                    self.list.insert(queues, flow, key);
                }
                entry.first_key = Some(key);
            });
        }
        self.order = order;
    }
}

fn unlist(list: &mut Greedy<u32>, queues: &Queues<'_>, entry: &mut Entry) {
    if entry.first_key.take().is_some() {
        entry
            .flows
            .iter()
            .filter(|&&flow| queues.left(flow).0 > 0)
            .for_each(|&flow| list.remove(queues, flow));
    }
}

impl<R: Ranker> Matcher for RankedList<'_, R> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let newcomers = self.observe(queues);
        let order = self.ranker.rank(&mut self.live, queues);
        let kept = || (!queues.arrivals().is_empty()).then(|| [&self.order[..], &newcomers].concat());
        self.serve(queues, matching, order.or_else(kept))
    }

    fn ranking(&self) -> Option<&[CoflowId]> {
        Some(&self.order)
    }
}
