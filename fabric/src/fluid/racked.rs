//! The greedy rates of a priority list of flows in racks. They are worked out afresh at each event, by going down
//! the list and giving each flow the least that its ports and links have left.

use std::collections::{BTreeMap, HashMap};

use super::Flows;
use crate::FlowId;

pub(super) struct RackedList<K> {
    flows: BTreeMap<K, FlowId>,
    keys: HashMap<FlowId, K>,
    sending: Vec<(FlowId, f64)>,
}

impl<K: Copy + Ord> RackedList<K> {
    pub(super) fn new() -> Self {
        RackedList { flows: BTreeMap::new(), keys: HashMap::new(), sending: Vec::new() }
    }

    pub(super) fn insert(&mut self, flow: FlowId, key: K) {
        self.remove(flow);
        self.flows.insert(key, flow);
        self.keys.insert(flow, key);
    }

    pub(super) fn remove(&mut self, flow: FlowId) {
        if let Some(key) = self.keys.remove(&flow) {
            self.flows.remove(&key);
        }
    }

    /// The flows on the list that send, with their rates.
    pub(super) fn sending(&self) -> impl Iterator<Item = (FlowId, f64)> {
        self.sending.iter().copied().filter(|(flow, _)| self.keys.contains_key(flow))
    }

    /// Sets the rates, given the `capacities` of the demand's columns. A port or a link counts as full once at most
    /// the share `full` of its capacity is spare.
    pub(super) fn repair(&mut self, flows: &mut Flows<'_>, capacities: &[f64], full: f64) {
        let mut stopped: BTreeMap<FlowId, f64> = self.sending.drain(..).collect();
        let mut spare = capacities.to_vec();
        for &id in self.flows.values() {
            let flow = flows.demand.flow(id);
            let columns = flows.demand.crossed(flow.src, flow.dst);
            if columns.clone().all(|column| spare[column] > full * capacities[column]) {
                let rate = columns.clone().map(|column| spare[column]).fold(f64::INFINITY, f64::min);
                columns.for_each(|column| spare[column] -= rate);
                self.sending.push((id, rate));
                stopped.remove(&id);
            }
        }
        stopped.into_keys().for_each(|flow| flows.set_rate(flow, 0.0));
        self.sending.iter().for_each(|&(flow, rate)| flows.set_rate(flow, rate));
    }
}
