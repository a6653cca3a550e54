//! List scheduling of an order of coflows that never changes.

use coswitch_fabric::fluid::{Flows, Greedy, Lister, Policy};
use coswitch_fabric::slots::FixedList;
use coswitch_fabric::{CoflowId, FlowId, Pairs};

use crate::schedulers::{Context, Instance};
use crate::{Error, Result, Workload};

/// Lists the coflows in `order`, and each one's flows by input, output and release.
pub(crate) fn plan<'a>(context: &Context<'a, '_>, order: Vec<CoflowId>) -> Result<Instance<'a>> {
    let demand = context.workload.demand();
    let mut sorted = order.clone();
    sorted.sort_unstable();
    if !sorted.into_iter().eq(demand.coflows()) {
        return Err(Error::Invalid("a priority order must hold each coflow exactly once".into()));
    }
    let mut list = Vec::with_capacity(demand.flows().len());
    order.iter().for_each(|&coflow| list.extend(demand.flow_ids(coflow)));
    plan_flows(context.workload, order, list)
}

/// Serves `list`, which has each flow once, those of a lane by release, and the coflows in `order`.
pub(super) fn plan_flows(
    workload: &Workload,
    order: Vec<CoflowId>,
    list: Vec<FlowId>,
) -> Result<Instance<'_>> {
    let plan = if workload.has_rates() {
        Instance::fluid(policy(workload, &list))
    } else {
        Instance::slots(FixedList::new(workload.demand(), list))
    };
    Ok(Instance { order: Some(order), ..plan? })
}

/// The same list in the fluid model.
pub(super) fn policy(workload: &Workload, list: &[FlowId]) -> Policy<'static> {
    let mut keys = vec![0; list.len()];
    (0..).zip(list).for_each(|(key, flow)| keys[flow.index()] = key);
    let list = Greedy::new(Pairs::new(workload.demand()), &workload.capacities());
    Policy::Listed(Box::new(FixedRates { keys, list }))
}

struct FixedRates {
    keys: Vec<u32>,
    list: Greedy<u32>,
}

impl Lister for FixedRates {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        self.list.remove_departures(flows);
        flows
            .arrivals()
            .iter()
            .rev()
            .for_each(|&flow| self.list.insert(flows, flow, self.keys[flow.index()]));
        self.list.repair(flows);
        f64::INFINITY
    }
}
