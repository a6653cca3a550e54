//! Serves an order of coflows that never changes.

use coswitch_fabric::fluid::{Flows, Greedy, Lister, Policy};
use coswitch_fabric::slots::{FixedList, Matcher};
use coswitch_fabric::{CoflowId, FlowId, Pairs};

use super::flow_scores;
use super::online::RankedList;
use super::ranks::{self, AtRelease, Rank, Scorer, Sorted};
use crate::schedulers::{Context, Instance, MatchingRule};
use crate::{Error, Result, Workload, sort};

/// Serves the coflows in `order`, through the matching stage that the options name.
pub(crate) fn plan<'a>(context: &Context<'a, '_>, order: Vec<CoflowId>) -> Result<Instance<'a>> {
    let demand = context.workload.demand();
    let mut sorted = order.clone();
    sorted.sort_unstable();
    if !sorted.into_iter().eq(demand.coflows()) {
        return Err(Error::Invalid("a priority order must hold each coflow exactly once".into()));
    }
    if context.control_delay() == 0 {
        return plan_under(context.workload, order, context.matching());
    }
    let instance = ranks::plan(context, by_place(&order))?;
    Ok(Instance { order: Some(order), ..instance })
}

/// Serves a `list` as [`plan_flows`] does, but under the control delay of `context`.
pub(crate) fn plan_listed<'a>(
    context: &Context<'a, '_>,
    order: Vec<CoflowId>,
    list: Vec<FlowId>,
) -> Result<Instance<'a>> {
    if context.control_delay() == 0 {
        return serve_list(context.workload, order, list);
    }
    let places = sort::ranks(list.iter().map(|flow| flow.index()));
    let instance = flow_scores::plan(context, move |flow, _| places[flow.index()] as f64)?;
    Ok(Instance { order: Some(order), matching: Some(MatchingRule::Greedy), ..instance })
}

/// Ranks each coflow by its place in `order`.
fn by_place(order: &[CoflowId]) -> impl Scorer + use<> {
    let places = sort::ranks(order.iter().map(|coflow| coflow.index()));
    AtRelease(move |coflow: CoflowId, _| Rank::of(places[coflow.index()] as f64))
}

/// Serves `order`, which has each coflow once, through the stage of `rule`.
pub(super) fn plan_under(
    workload: &Workload,
    order: Vec<CoflowId>,
    rule: MatchingRule,
) -> Result<Instance<'_>> {
    let demand = workload.demand();
    if rule == MatchingRule::Greedy {
        let mut list = Vec::with_capacity(demand.flows().len());
        order.iter().for_each(|&coflow| list.extend(demand.flow_ids(coflow)));
        return serve_list(workload, order, list);
    }
    let instance = Instance::slots(matcher(workload, &order, rule))?;
    Ok(Instance { order: Some(order), matching: Some(rule), ..instance })
}

/// The matcher that serves `order` through the stage of `rule`, on slots.
pub(super) fn matcher<'a>(
    workload: &'a Workload,
    order: &[CoflowId],
    rule: MatchingRule,
) -> impl Matcher + use<'a> {
    RankedList::on_slots(
        workload,
        &Pairs::new(workload.demand()),
        rule,
        Sorted::new(workload, by_place(order)),
    )
}

/// Serves `list` greedily. It must hold each flow once, with the coflows in `order`. A coflow's flows on one pair
/// of ports must be in order of release.
pub(super) fn plan_flows(
    workload: &Workload,
    order: Vec<CoflowId>,
    list: Vec<FlowId>,
) -> Result<Instance<'_>> {
    Ok(Instance { flows: Some(list.clone()), ..serve_list(workload, order, list)? })
}

fn serve_list(workload: &Workload, order: Vec<CoflowId>, list: Vec<FlowId>) -> Result<Instance<'_>> {
    let plan = if workload.has_rates() {
        Instance::fluid(policy(workload, &list))
    } else {
        Instance::slots(FixedList::new(workload.demand(), list))
    };
    Ok(Instance { order: Some(order), matching: Some(MatchingRule::Greedy), ..plan? })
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
