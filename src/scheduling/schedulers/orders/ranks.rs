//! Orders in which each coflow has a rank of its own, so that an event costs only the ranks that it changes.
//!
//! A [`Scorer`] reports those ranks. There are two ways to serve them, which give the same schedule:
//!
//! - [`Keyed`] puts a coflow's rank into the keys of its flows. It never looks at a coflow whose rank stands,
//!   so it suits long traces of narrow coflows, of which very many may wait.
//! - [`Sorted`] sorts the waiting coflows, and hands the order to a matching stage. A coflow's flows then need new
//!   keys only when it changes places, so this suits wide coflows. It also serves the stages other than `greedy`,
//!   and a control delay.

use std::cell::OnceCell;

use coswitch_fabric::fluid::{self, Flows, Lister, Policy};
use coswitch_fabric::slots::{self, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, Demand, FlowId};
use hashbrown::HashSet;

use super::online::{self, Live, Ranker};
use super::scene::{List, Scene, sooner};
use crate::schedulers::{Context, Instance, MatchingRule};
use crate::{Result, Workload};

/// A workload's coflows count as narrow if, on average over the flows, a flow's coflow has at most this many flows.
const NARROW: usize = 32;

/// A coflow's priority. The least goes first, and ties go to the trace's order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(u128);

impl Rank {
    /// Ranks compare as their scores do under [`f64::total_cmp`].
    #[inline]
    pub(super) fn of(score: f64) -> Rank {
        let bits = score.to_bits();
        Rank(u128::from(if score.is_sign_negative() { !bits } else { bits | 1 << 63 }))
    }

    /// A rank by `class` first, and by `score` within a class.
    #[inline]
    pub(super) fn in_class(class: u8, score: f64) -> Rank {
        Rank(u128::from(class) << 64 | Rank::of(score).0)
    }

    /// The key of one of the coflow's flows. Flows are numbered by coflow, input, output and release.
    #[inline]
    pub(super) fn key(self, flow: FlowId) -> u128 {
        self.0 << 32 | u128::from(flow.0)
    }
}

/// Gives each waiting coflow a rank.
pub(super) trait Scorer {
    /// Calls `rerank` for each coflow whose rank has changed, and for each that has just had a flow released.
    fn update<S: Scene>(&mut self, scene: &S, rerank: impl FnMut(CoflowId, Rank));

    /// Until when the ranks would stand, if no flow came or went, while these flows send at these rates.
    fn hold<S: Scene>(&mut self, _scene: &S, _sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        f64::INFINITY
    }
}

/// The coflows that a scorer must look at again.
pub(super) struct Marks {
    marked: Vec<CoflowId>,
    is_marked: Vec<bool>,
}

impl Marks {
    pub(super) fn new(coflows: usize) -> Marks {
        Marks { marked: Vec::new(), is_marked: vec![false; coflows] }
    }

    #[inline]
    pub(super) fn mark(&mut self, coflow: CoflowId) {
        if !std::mem::replace(&mut self.is_marked[coflow.index()], true) {
            self.marked.push(coflow);
        }
    }

    #[inline]
    pub(super) fn contains(&self, coflow: CoflowId) -> bool {
        self.is_marked[coflow.index()]
    }

    pub(super) fn is_empty(&self) -> bool {
        self.marked.is_empty()
    }

    /// Takes the marks off, in the order in which they were made.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = CoflowId> {
        self.marked.drain(..).inspect(|coflow| self.is_marked[coflow.index()] = false)
    }
}

/// A scorer that ranks a coflow only when one of its flows is released. The function is given the coflow and the
/// time of that release, or under a control delay the time of its first release.
pub(super) struct AtRelease<F>(pub(super) F);

impl<F: FnMut(CoflowId, f64) -> Rank> Scorer for AtRelease<F> {
    fn update<S: Scene>(&mut self, scene: &S, mut rerank: impl FnMut(CoflowId, Rank)) {
        scene
            .arrivals_by_coflow()
            .for_each(|(coflow, _)| rerank(coflow, self.0(coflow, scene.first_release(coflow))));
    }
}

/// Whether, on average over the flows, a flow's coflow has more than [`NARROW`] flows.
pub(super) fn is_wide(demand: &Demand) -> bool {
    let squares: u64 = demand.coflows().map(|coflow| (demand.flows_of(coflow).len() as u64).pow(2)).sum();
    squares > (NARROW * demand.flows().len()) as u64
}

/// Serves the ranks of `scorer` in the quicker way, and in the model that the workload's ports call for.
pub(super) fn plan<'a>(context: &Context<'a, '_>, scorer: impl Scorer + 'a) -> Result<Instance<'a>> {
    let (workload, demand) = (context.workload, context.workload.demand());
    if context.matching() != MatchingRule::Greedy || is_wide(demand) || context.control_delay() > 0 {
        return online::plan(context, Sorted::new(workload, scorer));
    }
    let instance = if workload.has_rates() {
        let list = fluid::Greedy::new(context.pairs(), &workload.capacities());
        Instance::fluid(Policy::Listed(Box::new(Keyed::new(demand, scorer, list))))
    } else {
        Instance::slots(Keyed::new(demand, scorer, slots::Greedy::new(&context.pairs())))
    };
    Ok(Instance { matching: Some(MatchingRule::Greedy), ..instance? })
}

/// `coflows` from first to last.
fn in_order(coflows: impl Iterator<Item = CoflowId>, ranks: &[Rank]) -> Vec<CoflowId> {
    let mut order: Vec<CoflowId> = coflows.collect();
    order.sort_unstable_by_key(|&coflow| (ranks[coflow.index()], coflow));
    order
}

/// The order of a scorer's ranks.
pub(super) struct Sorted<C> {
    scorer: C,
    ranks: Vec<Rank>,
}

impl<C> Sorted<C> {
    pub(super) fn new(workload: &Workload, scorer: C) -> Self {
        Sorted { scorer, ranks: vec![Rank::default(); workload.counts().coflows] }
    }
}

impl<C: Scorer> Ranker for Sorted<C> {
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        let mut is_changed = false;
        self.scorer.update(scene, |coflow, rank| (self.ranks[coflow.index()], is_changed) = (rank, true));
        is_changed.then(|| in_order(live.coflows.keys().copied(), &self.ranks))
    }

    fn hold<S: Scene>(&mut self, scene: &S, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        self.scorer.hold(scene, sending)
    }
}

/// A greedy list of flows, keyed by a scorer's ranks.
struct Keyed<'a, C, L> {
    demand: &'a Demand,
    scorer: C,
    list: L,
    ranks: Vec<Rank>,
    /// The coflows that wait. They are put in order only if somebody asks for the ranking.
    live: HashSet<CoflowId>,
    order: OnceCell<Vec<CoflowId>>,
}

impl<'a, C: Scorer, L> Keyed<'a, C, L> {
    fn new(demand: &'a Demand, scorer: C, list: L) -> Self {
        let ranks = vec![Rank::default(); demand.coflows().len()];
        Keyed { demand, scorer, list, ranks, live: HashSet::new(), order: OnceCell::new() }
    }

    fn follow<S: Scene>(&mut self, scene: &S)
    where
        L: List<S, u128>,
    {
        self.list.remove_departures(scene);
        scene.drained().iter().for_each(|coflow| _ = self.live.remove(coflow));
        self.live.extend(scene.arrivals_by_coflow().map(|(coflow, _)| coflow));
        self.order.take();
        self.scorer.update(scene, |coflow, rank| {
            self.ranks[coflow.index()] = rank;
            for flow in self.demand.flow_ids(coflow).filter(|&flow| scene.left(flow) > 0.0) {
                self.list.insert(scene, flow, rank.key(flow));
            }
        });
    }
}

impl<C: Scorer> Matcher for Keyed<'_, C, slots::Greedy<u128>> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.follow(queues);
        self.list.repair(queues, matching);
        sooner(Hold::UntilEvent, self.scorer.hold(queues, matching.flows().map(|flow| (flow, 1.0))))
    }

    fn ranking(&self) -> Option<&[CoflowId]> {
        Some(self.order.get_or_init(|| in_order(self.live.iter().copied(), &self.ranks)))
    }
}

impl<C: Scorer> Lister for Keyed<'_, C, fluid::Greedy<u128>> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        self.follow(flows);
        self.list.repair(flows);
        self.scorer.hold(flows, self.list.sending())
    }
}
