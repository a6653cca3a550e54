//! List scheduling of an order that changes as coflows come and go.

use std::collections::BTreeMap;

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{Greedy, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, FlowId, Pairs, Slot};

use super::scene::{List, Scene};
use crate::lp::Problem;
use crate::schedulers::{Context, Instance};
use crate::workload::PortTally;
use crate::{Result, Workload};

/// Puts the waiting coflows in order.
pub(super) trait Ranker {
    /// All of the live coflows from first to last, or `None` to keep their order and put newcomers last.
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>>;

    /// Until when the order would stand, if no flow came or went, while these flows send at these rates.
    fn hold<S: Scene>(&mut self, _scene: &S, _sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        f64::INFINITY
    }
}

/// Serves the orders of `ranker`, in the model that the workload's ports call for.
pub(super) fn plan<'a>(context: &Context<'a, '_>, ranker: impl Ranker + 'a) -> Result<Instance<'a>> {
    let (workload, pairs) = (context.workload, context.pairs());
    if !workload.has_rates() {
        return Instance::slots(RankedList::over(workload, &pairs, ranker));
    }
    let list = fluid::Greedy::new(pairs, &workload.capacities());
    Instance::fluid(Policy::Listed(Box::new(RankedList::with(workload, list, ranker))))
}

/// What is known of a coflow that has flows waiting.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) release: f64,
    /// The packets that it had waiting at the last [`Live::remainder`].
    pub(super) left: f64,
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

    /// A coflow's deadline, which is infinite if it has none.
    pub(super) fn deadline(&self, coflow: CoflowId) -> f64 {
        self.workload.due(coflow)
    }

    /// The live coflows by id, and what remains of them as a problem without releases.
    pub(super) fn remainder(&mut self, scene: &impl Scene) -> (Vec<CoflowId>, Problem) {
        let mut problem = Problem::empty(self.workload.demand().ports());
        for (coflow, entry) in &mut self.coflows {
            entry.left = add_waiting(&mut entry.flows, scene, &mut self.tally);
            problem.push(self.workload.weights()[coflow.index()], self.tally.most(), self.tally.drain());
        }
        (self.coflows.keys().copied().collect(), problem)
    }
}

/// Drops the finished of `flows`, adds the others to `tally`, and returns their packets.
///
/// It is the inner loop of every online order. As a `retain`, its state does not stay in registers.
#[inline(never)]
fn add_waiting(flows: &mut Vec<FlowId>, scene: &impl Scene, tally: &mut PortTally) -> f64 {
    let (list, mut kept, mut total) = (flows.as_mut_slice(), 0, 0.0);
    for at in 0..list.len() {
        let (route, left) = (scene.route(list[at]), scene.left(list[at]));
        if left > 0.0 {
            tally.add(route.src, route.dst, left);
            (list[kept], kept, total) = (list[at], kept + 1, total + left);
        }
    }
    flows.truncate(kept);
    total
}

pub(super) struct RankedList<'a, R, L = Greedy<u32>> {
    ranker: R,
    pub(super) live: Live<'a>,
    /// When each coflow was first seen.
    releases: Vec<Option<f64>>,
    order: Vec<CoflowId>,
    list: L,
}

impl<'a, R: Ranker> RankedList<'a, R> {
    pub(super) fn over(workload: &'a Workload, pairs: &Pairs, ranker: R) -> Self {
        RankedList::with(workload, Greedy::new(pairs), ranker)
    }
}

impl<'a, R: Ranker, L> RankedList<'a, R, L> {
    fn with(workload: &'a Workload, list: L, ranker: R) -> Self {
        let live = Live { workload, coflows: BTreeMap::new(), tally: PortTally::new(workload) };
        RankedList { ranker, live, releases: vec![None; workload.counts().coflows], order: Vec::new(), list }
    }

    /// Takes note of the departures and the arrivals, and returns the coflows that are new among the live.
    pub(super) fn observe<S: Scene>(&mut self, scene: &S) -> Vec<CoflowId>
    where
        L: List<S>,
    {
        self.list.remove_departures(scene);
        if !scene.drained().is_empty() {
            scene.drained().iter().for_each(|coflow| drop(self.live.coflows.remove(coflow)));
            self.order.retain(|coflow| self.live.coflows.contains_key(coflow));
        }
        let mut newcomers = Vec::new();
        for flows in scene.arrivals().chunk_by(|&a, &b| scene.route(a).coflow == scene.route(b).coflow) {
            let coflow = scene.route(flows[0]).coflow;
            let entry = self.live.coflows.entry(coflow).or_insert_with(|| {
                newcomers.push(coflow);
                Entry {
                    release: *self.releases[coflow.index()].get_or_insert(scene.now()),
                    ..Entry::default()
                }
            });
            unlist(&mut self.list, scene, entry);
            entry.flows.extend(flows);
            entry.flows.sort();
        }
        newcomers
    }

    /// Observes, and returns the order to list if that is not the last one.
    fn rank<S: Scene>(&mut self, scene: &S) -> Option<Vec<CoflowId>>
    where
        L: List<S>,
    {
        let newcomers = self.observe(scene);
        let order = self.ranker.rank(&mut self.live, scene);
        order.or_else(|| (!scene.arrivals().is_empty()).then(|| [&self.order[..], &newcomers].concat()))
    }

    /// Keys count down from the back of the list, where the large coflows are, so that only the
    /// coflows ahead of the last change need new ones.
    fn relist<S: Scene>(&mut self, scene: &S, order: Vec<CoflowId>)
    where
        L: List<S>,
    {
        let coflows = &mut self.live.coflows;
        let unchanged = order.iter().rev().zip(self.order.iter().rev());
        let keys = unchanged.map_while(|(new, old)| coflows[new].first_key.filter(|_| new == old));
        let (kept, mut key) = keys.fold((0, u32::MAX), |(kept, _), key| (kept + 1, key));
        for coflow in &self.order[..self.order.len() - kept] {
            coflows.entry(*coflow).and_modify(|entry| unlist(&mut self.list, scene, entry));
        }
        for coflow in order[..order.len() - kept].iter().rev() {
            coflows.entry(*coflow).and_modify(|entry| {
                entry.flows.retain(|&flow| scene.left(flow) > 0.0);
                for &flow in entry.flows.iter().rev() {
                    key -= 1;
                    self.list.insert(scene, flow, key);
                }
                entry.first_key = Some(key);
            });
        }
        self.order = order;
    }
}

fn unlist<S: Scene>(list: &mut impl List<S>, scene: &S, entry: &mut Entry) {
    if entry.first_key.take().is_some() {
        entry.flows.iter().filter(|&&flow| scene.left(flow) > 0.0).for_each(|&flow| list.remove(scene, flow));
    }
}

impl<R: Ranker> RankedList<'_, R> {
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
        let until = self.ranker.hold(queues, matching.flows().map(|flow| (flow, 1.0)));
        if until.is_finite() { Hold::Until(Slot(until as u64)) } else { Hold::UntilEvent }
    }
}

impl<R: Ranker> Matcher for RankedList<'_, R> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let order = self.rank(queues);
        self.serve(queues, matching, order)
    }

    fn ranking(&self) -> Option<&[CoflowId]> {
        Some(&self.order)
    }
}

impl<R: Ranker> Lister for RankedList<'_, R, fluid::Greedy<u32>> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        if let Some(order) = self.rank(flows) {
            self.relist(flows, order);
        }
        self.list.repair(flows);
        self.ranker.hold(flows, self.list.sending())
    }
}
