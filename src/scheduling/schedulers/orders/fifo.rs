//! `fifo`: list scheduling by release. The order is worked out at the start, but a coflow's place
//! among those released depends on nothing later. With stages, a coflow joins the list as it is released.

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{self, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, Demand};

use super::fixed;
use super::scene::{List, Scene};
use crate::schedulers::{Instance, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::listing("fifo", "List scheduling by release", |context| {
        let (workload, demand) = (context.workload, context.workload.demand());
        if workload.is_staged() && workload.has_rates() {
            let list = fluid::Greedy::new(context.pairs(), &workload.capacities());
            return Instance::fluid(Policy::Listed(Box::new(Line::new(demand, list))));
        } else if workload.is_staged() {
            return Instance::slots(Line::new(demand, slots::Greedy::new(&context.pairs())));
        }
        let mut order: Vec<CoflowId> = demand.coflows().collect();
        order.sort_by_cached_key(|&coflow| demand.release(coflow));
        fixed::plan(context, order)
    });
    Scheduler { sees_sizes: false, ..scheduler }
}

/// A list that coflows join at the back.
struct Line<'a, L> {
    demand: &'a Demand,
    list: L,
    /// The key of each coflow's first flow, once it has joined, and the first key that is free.
    keys: Vec<Option<u32>>,
    next: u32,
}

impl<'a, L> Line<'a, L> {
    fn new(demand: &'a Demand, list: L) -> Self {
        Line { demand, list, keys: vec![None; demand.coflows().len()], next: 0 }
    }

    fn follow<S: Scene>(&mut self, scene: &S)
    where
        L: List<S>,
    {
        self.list.remove_departures(scene);
        for flows in scene.arrivals().chunk_by(|&a, &b| scene.route(a).coflow == scene.route(b).coflow) {
            let coflow = scene.route(flows[0]).coflow;
            let mut all = self.demand.flow_ids(coflow);
            let join = || {
                self.next += all.len() as u32;
                self.next - all.len() as u32
            };
            let (key, first) =
                (*self.keys[coflow.index()].get_or_insert_with(join), all.next().unwrap_or_default());
            flows.iter().rev().for_each(|&flow| self.list.insert(scene, flow, key + flow.0 - first.0));
        }
    }
}

impl Matcher for Line<'_, slots::Greedy<u32>> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.follow(queues);
        self.list.repair(queues, matching);
        Hold::UntilEvent
    }
}

impl Lister for Line<'_, fluid::Greedy<u32>> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        self.follow(flows);
        self.list.repair(flows);
        f64::INFINITY
    }
}
