//! `srpt`: flows, not coflows, by fewest packets left. It is the ideal that pFabric approaches
//! (Alizadeh et al., SIGCOMM 2013).

use coswitch_fabric::FlowId;
use coswitch_fabric::slots::{Greedy, Hold, Matcher, Matching, Queues};

use crate::schedulers::{Plan, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Flows, not coflows, by fewest packets left: an ideal pFabric";
    Scheduler::new("srpt", summary, |context| Plan::slots(Srpt(Greedy::new(&context.pairs()))))
}

struct Srpt(Greedy<u128>);

impl Matcher for Srpt {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let key = |flow: FlowId| u128::from(queues.left(flow).0) << 32 | u128::from(flow.0);
        matching.flows().for_each(|flow| self.0.insert(queues, flow, key(flow)));
        self.0.remove_departures(queues);
        let ready = queues.arrivals().iter().chain(queues.unblocked()).filter(|&&flow| queues.may_send(flow));
        // From last to first, a large batch joins the fronts of its queues.
        let mut ready: Vec<(u128, FlowId)> = ready.map(|&flow| (key(flow), flow)).collect();
        ready.sort_unstable();
        ready.into_iter().rev().for_each(|(key, flow)| self.0.insert(queues, flow, key));
        self.0.repair(queues, matching);
        // Sending only lifts the matched flows further above those that they block.
        Hold::UntilEvent
    }
}
