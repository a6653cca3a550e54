//! Serves an order that changes as coflows come and go. A [`Ranker`] makes the order, and a
//! [matching stage](super::matching) turns it into matchings.

use std::collections::BTreeMap;

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, FlowId, Pairs};

use super::matching::{GreedyStage, MatchingRule, MatchingStage};
use super::notices::Notices;
use super::scene::{Scene, sooner};
use crate::lp::Problem;
use crate::schedulers::{Context, Instance, SizeFactors};
use crate::workload::PortTally;
use crate::{Result, Workload};

/// Puts the waiting coflows in order.
pub(super) trait Ranker {
    /// All of the live coflows from first to last, or `None` to keep their order and put newcomers last.
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>>;

    /// Until when the order would stand, if no flow came or went, while these flows send at these rates.
    fn hold<S: Scene>(&mut self, _scene: &S, _sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        f64::INFINITY
    }
}

/// Serves the orders of `ranker`, in the model that the workload's ports call for.
pub(super) fn plan<'a>(context: &Context<'a, '_>, ranker: impl Ranker + 'a) -> Result<Instance<'a>> {
    let (workload, delay) = (context.workload, context.control_delay());
    let live = Live { factors: Some(context.size_factors()), ..Live::new(workload) };
    if delay == 0 {
        return serve(context, live, ranker);
    }
    let notices = Notices::new(workload.counts().coflows, delay);
    serve(context, Live::new(workload), Delayed { ranker, notices, known: live })
}

fn serve<'a>(context: &Context<'a, '_>, live: Live<'a>, ranker: impl Ranker + 'a) -> Result<Instance<'a>> {
    let (workload, pairs, rule) = (context.workload, context.pairs(), context.matching());
    let instance = if workload.has_rates() {
        let stage = GreedyStage::new(fluid::Greedy::new(pairs, &workload.capacities()));
        Instance::fluid(Policy::Listed(Box::new(RankedList { ranker, live, stage })))
    } else {
        Instance::slots(RankedList { ranker, live, stage: rule.stage(&pairs) })
    };
    Ok(Instance { matching: Some(rule), ..instance? })
}

/// A ranker that learns of coflows late. Those that it does not yet know follow its order, by release.
struct Delayed<'a, R> {
    ranker: R,
    notices: Notices,
    known: Live<'a>,
}

impl<R: Ranker> Ranker for Delayed<'_, R> {
    fn rank(&mut self, _: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        self.notices.observe(scene);
        let known = self.notices.known(scene);
        self.known.observe(&known);
        if let Some(order) = self.ranker.rank(&mut self.known, &known) {
            self.known.order = order;
        }
        Some(self.known.order.iter().copied().chain(self.notices.unknown()).collect())
    }

    fn hold<S: Scene>(&mut self, scene: &S, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        self.ranker.hold(&self.notices.known(scene), sending).min(self.notices.next())
    }
}

/// The coflows that have flows waiting. It tells a ranker nothing of flows not yet released.
pub(super) struct Live<'a> {
    workload: &'a Workload,
    /// The released flows of each. Some may have finished.
    pub(super) coflows: BTreeMap<CoflowId, Vec<FlowId>>,
    /// The same coflows, from first to last.
    order: Vec<CoflowId>,
    /// The factors by which the ranker misjudges their sizes.
    factors: Option<SizeFactors>,
    tally: PortTally,
}

impl<'a> Live<'a> {
    fn new(workload: &'a Workload) -> Self {
        Live {
            workload,
            coflows: BTreeMap::new(),
            order: Vec::new(),
            factors: None,
            tally: PortTally::new(workload),
        }
    }

    /// Takes note of the departures and the arrivals. Coflows that are new among the live go last.
    fn observe(&mut self, scene: &impl Scene) {
        if !scene.drained().is_empty() {
            scene.drained().iter().for_each(|coflow| drop(self.coflows.remove(coflow)));
            self.order.retain(|coflow| self.coflows.contains_key(coflow));
        }
        for (coflow, arrivals) in scene.arrivals_by_coflow() {
            let flows = self.coflows.entry(coflow).or_insert_with(|| {
                self.order.push(coflow);
                Vec::new()
            });
            flows.retain(|&flow| scene.left(flow) > 0.0);
            flows.extend(arrivals);
            flows.sort();
        }
    }

    /// A coflow's deadline, which is infinite if it has none.
    pub(super) fn deadline(&self, coflow: CoflowId) -> f64 {
        self.workload.due(coflow)
    }

    /// The live coflows by id, and what remains of them as a problem without releases.
    pub(super) fn remainder(&mut self, scene: &impl Scene) -> (Vec<CoflowId>, Problem) {
        let mut problem = Problem::empty_on(self.workload.demand());
        for (coflow, flows) in &mut self.coflows {
            add_waiting(flows, scene, &mut self.tally);
            let factor = self.factors.as_ref().map_or(1.0, |factors| factors.of(*coflow));
            let (weight, bottleneck) = (self.workload.weights()[coflow.index()], self.tally.most() * factor);
            problem.push(weight, bottleneck, self.tally.drain().map(|(port, load)| (port, load * factor)));
        }
        (self.coflows.keys().copied().collect(), problem)
    }
}

/// Drops the finished of `flows`, adds the others to `tally`, and returns their packets.
///
/// It is the inner loop of every online order. It is written as a loop because `retain` keeps its state in memory,
/// which is slower.
#[inline(never)]
pub(super) fn add_waiting(flows: &mut Vec<FlowId>, scene: &impl Scene, tally: &mut PortTally) -> f64 {
    let (list, mut kept, mut total) = (flows.as_mut_slice(), 0, 0.0);
    for at in 0..list.len() {
        let (route, left) = (scene.route(list[at]), scene.left(list[at]));
        if left > 0.0 {
            tally.add(route.src, route.dst, left);
            (list[kept], kept, total) = (list[at], kept + 1, total + left);
        }
    }
    flows.truncate(kept);
    total
}

/// A ranker that orders what remains afresh at each arrival.
///
/// `order` gets the remainder and each coflow's time until its deadline. It gives the places in that problem from first
/// to last, or `None` to keep the last order.
pub(super) fn at_arrivals(
    order: impl Fn(&Problem, &[f64]) -> Option<Vec<usize>> + Send,
) -> impl Ranker + Send {
    AtArrivals(order)
}

struct AtArrivals<F>(F);

impl<F: Fn(&Problem, &[f64]) -> Option<Vec<usize>> + Send> Ranker for AtArrivals<F> {
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        if scene.arrivals().is_empty() {
            return None;
        }
        let (ids, problem) = live.remainder(scene);
        let times: Vec<f64> = ids.iter().map(|&coflow| live.deadline(coflow) - scene.now()).collect();
        Some(self.0(&problem, &times)?.into_iter().map(|place| ids[place]).collect())
    }
}

/// A ranker joined to a matching stage.
pub(super) struct RankedList<'a, R, M = Box<dyn MatchingStage>> {
    ranker: R,
    live: Live<'a>,
    stage: M,
}

impl<R: Ranker, M> RankedList<'_, R, M> {
    /// Observes and ranks, and says whether the stage must be given the order again.
    fn rank(&mut self, scene: &impl Scene) -> bool {
        self.live.observe(scene);
        let order = self.ranker.rank(&mut self.live, scene).filter(|order| *order != self.live.order);
        order.map(|order| self.live.order = order).is_some() || !scene.arrivals().is_empty()
    }
}

impl<'a, R: Ranker> RankedList<'a, R> {
    pub(super) fn on_slots(workload: &'a Workload, pairs: &Pairs, rule: MatchingRule, ranker: R) -> Self {
        RankedList { ranker, live: Live::new(workload), stage: rule.stage(pairs) }
    }
}

impl<R: Ranker> Matcher for RankedList<'_, R> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let is_reordered = self.rank(queues);
        let hold = self.stage.serve(queues, matching, is_reordered.then_some(&self.live.order));
        sooner(hold, self.ranker.hold(queues, matching.flows().map(|flow| (flow, 1.0))))
    }

    fn ranking(&self) -> Option<&[CoflowId]> {
        Some(&self.live.order)
    }
}

impl<R: Ranker> Lister for RankedList<'_, R, GreedyStage<fluid::Greedy<u32>>> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        let is_reordered = self.rank(flows);
        self.stage.follow(flows, is_reordered.then_some(&self.live.order));
        self.stage.list.repair(flows);
        self.ranker.hold(flows, self.stage.list.sending())
    }
}
