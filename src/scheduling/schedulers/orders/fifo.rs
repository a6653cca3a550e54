//! `fifo`: list scheduling by release. The order is worked out at the start, but it is still online: the order of
//! the coflows released so far does not depend on later ones. With stages, a coflow joins the list as it is
//! released.
//!
//! Checked against the FIFO of CoflowSim (github.com/coflow/coflowsim). The order is the same, but CoflowSim gives
//! each coflow the rates that end its flows together, and shares out the rest. Here the order is list-scheduled.

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{self, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, Demand};

use super::fixed;
use super::ranks::{self, AtRelease, Rank};
use super::scene::{List, Scene};
use crate::Result;
use crate::schedulers::{Context, Instance, MatchingRule, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::listing("fifo", "List scheduling by release", |context| {
        let (workload, demand) = (context.workload, context.workload.demand());
        if workload.is_staged() {
            return plan_as_released(context);
        }
        let mut order: Vec<CoflowId> = demand.coflows().collect();
        order.sort_by_cached_key(|&coflow| demand.release(coflow));
        fixed::plan(context, order)
    });
    Scheduler { sees_sizes: false, ..scheduler }
}

/// With stages, releases are known only as they come.
fn plan_as_released<'a>(context: &Context<'a, '_>) -> Result<Instance<'a>> {
    let (workload, demand) = (context.workload, context.workload.demand());
    let instance = if context.matching() != MatchingRule::Greedy {
        let mut releases = vec![None; demand.coflows().len()];
        let rank = move |coflow: CoflowId, now| Rank::of(*releases[coflow.index()].get_or_insert(now));
        return ranks::plan(context, AtRelease(rank));
    } else if workload.has_rates() {
        let list = fluid::Greedy::new(context.pairs(), &workload.capacities());
        Instance::fluid(Policy::Listed(Box::new(Line::new(demand, list))))
    } else {
        Instance::slots(Line::new(demand, slots::Greedy::new(&context.pairs())))
    };
    Ok(Instance { matching: Some(MatchingRule::Greedy), ..instance? })
}

/// A list that coflows join at the back. No flow's key ever changes.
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
        for (coflow, flows) in scene.arrivals_by_coflow() {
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
