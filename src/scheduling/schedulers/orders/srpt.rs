//! `srpt`: flows, not coflows, by fewest packets left. It is the ideal that pFabric approaches
//! (Alizadeh et al., SIGCOMM 2013).
//!
//! If ports have rates a fast flow can overtake a slow one, and is ranked again at the next release or finish of any flow.
//!
//! Checked against PFP in CoflowSim (github.com/coflow/coflowsim), which lets each output in turn take its smallest
//! flow whose input is free. Here all flows stand in one list. It was not checked against pFabric's own code, which
//! is a transport protocol with queues and losses.

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{Greedy, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{Demand, FlowId};

use super::flow_scores;
use super::scene::{is_ready, next_in_lane, settled};
use crate::schedulers::{Instance, Scheduler, StageChoice};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Flows, not coflows, by fewest packets left: an ideal pFabric";
    let scheduler = Scheduler::listing("srpt", summary, |context| {
        let (workload, pairs) = (context.workload, context.pairs());
        if !context.options.size_error.is_zero() || context.control_delay() > 0 {
            let (demand, factors) = (workload.demand(), context.size_factors());
            return flow_scores::plan(context, move |flow, left| left * factors.of(demand.flow(flow).coflow));
        }
        if !workload.has_rates() {
            return Instance::slots(Srpt(Greedy::new(&pairs)));
        }
        let list = fluid::Greedy::new(pairs, &workload.capacities());
        Instance::fluid(Policy::Listed(Box::new(SrptRates { demand: workload.demand(), list })))
    });
    Scheduler { stage_choice: StageChoice::None, ..scheduler }
}

struct Srpt(Greedy<u128>);

impl Matcher for Srpt {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let key = |flow: FlowId| u128::from(queues.left(flow).0) << 32 | u128::from(flow.0);
        matching.flows().for_each(|flow| self.0.insert(queues, flow, key(flow)));
        self.0.remove_departures(queues);
        let ready = queues.arrivals().iter().chain(queues.unblocked()).filter(|&&flow| queues.may_send(flow));
        // Inserted from last to first, each flow of a large batch joins the front of its VOQ, which is quickest.
        let mut ready: Vec<(u128, FlowId)> = ready.map(|&flow| (key(flow), flow)).collect();
        ready.sort_unstable();
        ready.into_iter().rev().for_each(|(key, flow)| self.0.insert(queues, flow, key));
        self.0.repair(queues, matching);
        // Sending only lifts the matched flows further above those that they block.
        Hold::UntilEvent
    }
}

struct SrptRates<'a> {
    demand: &'a Demand,
    list: fluid::Greedy<u128>,
}

impl Lister for SrptRates<'_> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        self.list.remove_departures(flows);
        let next = flows.departures().iter().filter_map(|&flow| next_in_lane(self.demand, flow));
        let ready =
            flows.arrivals().iter().copied().chain(next).filter(|&flow| is_ready(self.demand, &*flows, flow));
        // The bits of floats that are not negative compare as the floats do.
        let key =
            |flow: FlowId| (u128::from(settled(flows.left(flow)).to_bits()) << 32 | u128::from(flow.0), flow);
        let mut ready: Vec<(u128, FlowId)> = ready.map(key).collect();
        ready.sort_unstable();
        ready.extend(self.list.sending().map(|(flow, _)| key(flow)));
        ready.into_iter().rev().for_each(|(key, flow)| self.list.insert(flows, flow, key));
        self.list.repair(flows);
        f64::INFINITY
    }
}
