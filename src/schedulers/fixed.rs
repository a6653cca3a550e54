//! List scheduling of an order that never changes: Shafiee and Ghaderi's Algorithm 1.

use coswitch_fabric::slots::{Greedy, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, Demand, FlowId, Pairs};

use super::{Context, Plan};
use crate::{Error, Result};

/// Lists the coflows in `order`, and each one's flows by input, output and release.
pub(super) fn plan<'a>(context: &Context<'a, '_>, order: Vec<CoflowId>) -> Result<Plan<'a>> {
    let demand = context.workload.demand();
    let mut sorted = order.clone();
    sorted.sort_unstable();
    if !sorted.into_iter().eq(demand.coflows()) {
        return Err(Error::Invalid("a priority order must hold each coflow exactly once".into()));
    }
    let list = FixedList::new(
        &context.pairs(),
        places(demand, order.iter().flat_map(|&coflow| demand.flow_ids(coflow))),
    );
    Ok(Plan { order: Some(order), ..Plan::slots(list)? })
}

/// Each flow's place in `list`, which holds them all.
pub(super) fn places(demand: &Demand, list: impl Iterator<Item = FlowId>) -> Vec<u32> {
    let mut places = vec![0; demand.flows().len()];
    list.enumerate().for_each(|(place, flow)| places[flow.index()] = place as u32);
    places
}

pub(super) struct FixedList {
    places: Vec<u32>,
    list: Greedy<u32>,
}

impl FixedList {
    pub(super) fn new(pairs: &Pairs, places: Vec<u32>) -> FixedList {
        FixedList { places, list: Greedy::new(pairs) }
    }
}

impl Matcher for FixedList {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.list.remove_departures(queues);
        if !queues.arrivals().is_empty() {
            // Taken from last to first, each flow joins the front of its queue.
            let same_coflow = |a: &FlowId, b: &FlowId| queues.route(*a).coflow == queues.route(*b).coflow;
            let mut coflows: Vec<&[FlowId]> = queues.arrivals().chunk_by(same_coflow).collect();
            coflows.sort_unstable_by_key(|flows| self.places[flows[0].index()]);
            coflows
                .into_iter()
                .flatten()
                .rev()
                .for_each(|&flow| self.list.insert(queues, flow, self.places[flow.index()]));
        }
        self.list.repair(queues, matching);
        Hold::UntilEvent
    }
}
