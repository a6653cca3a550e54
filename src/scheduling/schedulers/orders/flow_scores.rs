//! Serves single flows by a score, under a size error or a control delay. The flows of coflows that the scheduler
//! has not yet learned of go last.

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{self, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{Demand, FlowId};

use super::notices::Notices;
use super::ranks::Rank;
use super::scene::{List, Scene, is_ready, next_in_lane, sooner};
use crate::Result;
use crate::schedulers::{Context, Instance};

/// Serves the flows greedily from the least `score` to the greatest. `score` is given a flow and the packets that
/// it has left, and must not rise as the flow sends.
pub(super) fn plan<'a>(
    context: &Context<'a, '_>,
    score: impl Fn(FlowId, f64) -> f64 + 'a,
) -> Result<Instance<'a>> {
    let (workload, demand) = (context.workload, context.workload.demand());
    let notices = Notices::new(demand.coflows().len(), context.control_delay());
    if workload.has_rates() {
        let list = fluid::Greedy::new(context.pairs(), &workload.capacities());
        Instance::fluid(Policy::Listed(Box::new(ByScore { demand, score, notices, list })))
    } else {
        Instance::slots(ByScore { demand, score, notices, list: slots::Greedy::new(&context.pairs()) })
    }
}

struct ByScore<'a, F, L> {
    demand: &'a Demand,
    score: F,
    notices: Notices,
    list: L,
}

impl<F: Fn(FlowId, f64) -> f64, L> ByScore<'_, F, L> {
    /// Scores the flows that have been `sending`, and those that have just become ready or known.
    fn follow<S: Scene>(&mut self, scene: &S, mut sending: Vec<FlowId>)
    where
        L: List<S, u128>,
    {
        self.list.remove_departures(scene);
        self.notices.observe(scene);
        sending.extend(scene.arrivals().iter().chain(self.notices.known(scene).arrivals()));
        sending.extend(scene.departures().iter().filter_map(|&flow| next_in_lane(self.demand, flow)));
        for flow in sending.into_iter().filter(|&flow| is_ready(self.demand, scene, flow)) {
            let coflow = scene.route(flow).coflow;
            let rank = if self.notices.is_known(coflow) {
                Rank::in_class(0, (self.score)(flow, S::rounded(scene.left(flow))))
            } else {
                Rank::in_class(1, self.notices.release(coflow))
            };
            self.list.insert(scene, flow, rank.key(flow));
        }
    }
}

impl<F: Fn(FlowId, f64) -> f64> Matcher for ByScore<'_, F, slots::Greedy<u128>> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.follow(queues, matching.flows().collect());
        self.list.repair(queues, matching);
        sooner(Hold::UntilEvent, self.notices.next())
    }
}

impl<F: Fn(FlowId, f64) -> f64> Lister for ByScore<'_, F, fluid::Greedy<u128>> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        self.follow(flows, self.list.sending().map(|(flow, _)| flow).collect());
        self.list.repair(flows);
        self.notices.next()
    }
}
