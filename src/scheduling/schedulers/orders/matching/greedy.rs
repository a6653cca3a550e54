//! The stage `greedy`: a coflow's flows stand by input, output and release, and each is matched if both
//! of its ports are free. It serves both models: where ports have rates, a flow gets what its ports have left.

use coswitch_fabric::slots::{Greedy, Hold, Matching, Queues};
use coswitch_fabric::{CoflowId, Demand, FlowId};
use hashbrown::HashMap;

use super::MatchingStage;
use crate::schedulers::orders::scene::{List, Scene};

/// Turns an order of coflows into keys for their flows on a priority list.
pub(in super::super) struct GreedyStage<L> {
    pub(in super::super) list: L,
    coflows: HashMap<CoflowId, Listed>,
    /// The keys set aside for each flow. It is 1, or 2 for `sticky`, which needs a spare key for each flow ahead of
    /// its coflow's other keys.
    keys_per_flow: u32,
}

/// A coflow that has flows waiting.
#[derive(Default)]
struct Listed {
    /// Its released flows in order. Some may have finished.
    flows: Vec<FlowId>,
    /// The first of the consecutive keys that are set aside for them, if they are on the list.
    first_key: Option<u32>,
}

impl Listed {
    fn unlist<S: Scene>(&mut self, list: &mut impl List<S>, scene: &S) {
        if self.first_key.take().is_some() {
            self.flows.retain(|&flow| scene.left(flow) > 0.0);
            self.flows.iter().for_each(|&flow| list.remove(scene, flow));
        }
    }
}

impl<L> GreedyStage<L> {
    pub(in super::super) fn new(list: L) -> Self {
        GreedyStage { list, coflows: HashMap::new(), keys_per_flow: 1 }
    }

    /// The same, with room before each coflow's flows for any of them to be moved ahead of the others.
    pub(super) fn with_leads(list: L) -> Self {
        GreedyStage { keys_per_flow: 2, ..GreedyStage::new(list) }
    }

    /// The list, and by how much the key of a listed coflow's flow is lowered to move it into that room.
    pub(super) fn list_and_leads(&mut self) -> (&mut L, impl Fn(CoflowId) -> u32) {
        (&mut self.list, |coflow| self.coflows[&coflow].flows.len() as u32)
    }

    /// Brings the list up to date with the departures, the arrivals and the new `order`, if there is one.
    pub(in super::super) fn follow<S: Scene>(&mut self, scene: &S, order: Option<&[CoflowId]>)
    where
        L: List<S>,
    {
        self.list.remove_departures(scene);
        scene.drained().iter().for_each(|coflow| drop(self.coflows.remove(coflow)));
        for (coflow, flows) in scene.arrivals_by_coflow() {
            let listed = self.coflows.entry(coflow).or_default();
            listed.unlist(&mut self.list, scene);
            listed.flows.extend(flows);
            listed.flows.sort();
        }
        if let Some(order) = order {
            self.relist(scene, order);
        }
    }

    /// Gives the flows keys that follow `order`, and changes as few as it can. Keys count down from the back of the
    /// list, where the large coflows are. The coflows at the back keep their keys as long as those are still in
    /// order, and leave enough smaller keys for all other flows.
    fn relist<S: Scene>(&mut self, scene: &S, order: &[CoflowId])
    where
        L: List<S>,
    {
        let (mut moved, mut key) = (order, u32::MAX);
        while let Some((last, others)) = moved.split_last()
            && let Some(first_key) = self.coflows[last].first_key
            && (self.keys_per_flow * Demand::MAX_FLOWS as u32..key).contains(&first_key)
        {
            (moved, key) = (others, first_key);
        }
        for &coflow in moved {
            self.coflows.entry(coflow).and_modify(|listed| listed.unlist(&mut self.list, scene));
        }
        for &coflow in moved.iter().rev() {
            self.coflows.entry(coflow).and_modify(|listed| {
                for &flow in listed.flows.iter().rev() {
                    key -= 1;
                    self.list.insert(scene, flow, key);
                }
                key -= (self.keys_per_flow - 1) * listed.flows.len() as u32;
                listed.first_key = Some(key);
            });
        }
    }
}

impl MatchingStage for GreedyStage<Greedy<u32>> {
    fn serve(&mut self, queues: &Queues<'_>, matching: &mut Matching, order: Option<&[CoflowId]>) -> Hold {
        self.follow(queues, order);
        self.list.repair(queues, matching);
        Hold::UntilEvent
    }
}
