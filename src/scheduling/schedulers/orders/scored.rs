//! Orders by one score for each coflow: `sebf`, `scf`, `ncf` and `lcf`, from Chowdhury, Zhong and
//! Stoica, *Efficient Coflow Scheduling with Varys* (SIGCOMM 2014), but list-scheduled on slots.
//!
//! As in the authors' CoflowSim, `scf` and `ncf` score a coflow as it was released, and `lcf` by what is left.
//!
//! Checked against `CoflowSimulator` in the authors' CoflowSim (github.com/coflow/coflowsim). It places a coflow
//! once, on arrival, and then gives it rates. Here the coflows are ranked again at each arrival and completion, as
//! the paper says and as `SEBFScheduler` in github.com/coflow/varys does, and the order is list-scheduled.

use std::sync::Arc;

use coswitch_fabric::{CoflowId, FlowId, Input, Output, Packets, Slot};
use hashbrown::{HashMap, HashSet};

use super::online::{self, add_waiting};
use super::ranks::{self, Marks, Rank, Scorer, Sorted};
use super::running_loads::RunningLoads;
use super::scene::Scene;
use crate::Workload;
use crate::schedulers::{Context, Scheduler, SizeFactors};
use crate::workload::PortTally;

pub(crate) fn sebf() -> Scheduler {
    let summary = "Smallest remaining bottleneck first";
    built_in("sebf", summary, Reads::Remainder, |coflow| coflow.bottleneck_slots)
}

pub(crate) fn scf() -> Scheduler {
    built_in("scf", "Shortest longest flow first", Reads::Released, |coflow| coflow.longest_flow.0 as f64)
}

pub(crate) fn ncf() -> Scheduler {
    let summary = "Narrowest first: the fewer of senders and receivers";
    let width = |coflow: &Waiting| coflow.senders.min(coflow.receivers) as f64;
    Scheduler { sees_sizes: false, ..built_in("ncf", summary, Reads::Released, width) }
}

pub(crate) fn lcf() -> Scheduler {
    built_in("lcf", "Least total size left first", Reads::Remainder, |coflow| coflow.amount)
}

/// What an online scheduler knows of a coflow. Flows not yet released count for nothing here.
///
/// If ports have rates, its times are rounded down to slots, and its amounts up to packets. Under a
/// [size error](crate::schedulers::Options::size_error) its amounts are the wrong ones, also rounded up.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Waiting {
    /// The coflow.
    pub coflow: CoflowId,
    /// Its weight.
    pub weight: f64,
    /// Its release.
    pub release: Slot,
    /// The slot about to be matched.
    pub now: Slot,
    /// Its packets that are waiting.
    pub left: Packets,
    /// The most of them on one port; under port rates and in racks, `bottleneck_slots` rounded up.
    pub bottleneck: Packets,
    /// The slots that its slowest port or link needs for them: the greatest packets ÷ rate.
    pub bottleneck_slots: f64,
    /// Its deadline, in slots, if it has one.
    pub deadline: Option<f64>,
    /// Its largest flow, at the size that it was released with.
    pub longest_flow: Packets,
    /// The inputs that its flows use, finished ones included.
    pub senders: usize,
    /// The outputs that its flows use, finished ones included.
    pub receivers: usize,
    /// `left`, not rounded.
    amount: f64,
}

/// What a score depends on, which tells whose scores can have changed at an event.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    /// The coflow's flows as they were released.
    Released,
    /// What the coflow has left, and nothing of its finished flows.
    Remainder,
    /// Anything, such as the time.
    Anything,
}

fn built_in(
    name: &'static str,
    summary: &'static str,
    reads: Reads,
    score: impl Fn(&Waiting) -> f64 + Copy + Send + Sync + 'static,
) -> Scheduler {
    Scheduler::listing(name, summary, move |context| ranks::plan(context, Scored::new(context, reads, score)))
}

/// The scheduler of a user's `score`, which is asked about every waiting coflow at every event.
pub(crate) fn scheduler(name: &str, score: impl Fn(&Waiting) -> f64 + Send + Sync + 'static) -> Scheduler {
    let score = Arc::new(score);
    Scheduler::listing(name.to_owned(), "", move |context| {
        let score = Arc::clone(&score);
        let scorer = Scored::new(context, Reads::Anything, move |coflow: &Waiting| score(coflow));
        online::plan(context, Sorted::new(context.workload, scorer))
    })
}

/// What has been released of a coflow that is not complete.
#[derive(Default)]
struct Released {
    since: Slot,
    /// How many flows have been released, and in order those that were waiting when it was last scored.
    count: usize,
    flows: Vec<FlowId>,
    longest_flow: Packets,
    senders: HashSet<Input>,
    receivers: HashSet<Output>,
}

impl Released {
    /// What a score may read of the coflow, if it has flows waiting.
    #[inline]
    fn waiting<S: Scene>(
        &mut self,
        coflow: CoflowId,
        (workload, factor): (&Workload, f64),
        scene: &S,
        (tally, running): (&mut PortTally, Option<&RunningLoads<'_>>),
    ) -> Option<Waiting> {
        let (amount, bottleneck) = match self.flows[..] {
            // Long traces are mostly of single flows, which need no tally: on slots no link is slower than a port.
            [flow] if S::SLOTTED => (scene.left(flow), scene.left(flow)),
            _ => running
                .and_then(|running| running.of(coflow))
                .unwrap_or_else(|| (add_waiting(&mut self.flows, scene, tally), tally.take_most())),
        };
        if amount == 0.0 {
            return None;
        }
        let (amount, bottleneck_slots) = (S::rounded(amount) * factor, S::rounded(bottleneck) * factor);
        Some(Waiting {
            coflow,
            weight: workload.weights()[coflow.index()],
            release: self.since,
            now: Slot(scene.now() as u64),
            left: Packets(amount.ceil().max(1.0) as u64),
            bottleneck: Packets(bottleneck_slots.ceil().max(1.0) as u64),
            bottleneck_slots,
            deadline: Some(workload.due(coflow)).filter(|time| time.is_finite()),
            longest_flow: Packets((self.longest_flow.0 as f64 * factor).ceil() as u64),
            senders: self.senders.len(),
            receivers: self.receivers.len(),
            amount,
        })
    }
}

struct Scored<'a, F> {
    workload: &'a Workload,
    score: F,
    reads: Reads,
    factors: SizeFactors,
    coflows: HashMap<CoflowId, Released>,
    /// The coflows whose scores may be out of date.
    stale: Marks,
    /// Whether every coflow is scored at each event. Wide coflows send in far more steps than they have events, so
    /// for them that costs less than noting at each step which have sent.
    scores_all: bool,
    tally: PortTally,
    running: Option<RunningLoads<'a>>,
}

impl<'a, F: Fn(&Waiting) -> f64> Scored<'a, F> {
    fn new(context: &Context<'a, '_>, reads: Reads, score: F) -> Self {
        let (workload, factors) = (context.workload, context.size_factors());
        let (stale, tally) = (Marks::new(workload.counts().coflows), PortTally::new(workload));
        let scores_all =
            reads == Reads::Anything || reads == Reads::Remainder && ranks::is_wide(workload.demand());
        let running = scores_all.then(|| RunningLoads::new(workload)).flatten();
        Scored { workload, score, reads, factors, coflows: HashMap::new(), stale, scores_all, tally, running }
    }

    fn note_arrivals(&mut self, scene: &impl Scene) {
        for (coflow, flows) in scene.arrivals_by_coflow() {
            let first =
                || Released { since: Slot(scene.first_release(coflow) as u64), ..Released::default() };
            let released = self.coflows.entry(coflow).or_insert_with(first);
            released.count += flows.len();
            released.flows.extend(flows);
            released.flows.sort();
            if self.reads != Reads::Remainder {
                for &flow in flows {
                    released.longest_flow = released.longest_flow.max(Packets(scene.left(flow) as u64));
                    released.senders.insert(scene.route(flow).src);
                    released.receivers.insert(scene.route(flow).dst);
                }
            }
            self.stale.mark(coflow);
        }
    }
}

impl<F: Fn(&Waiting) -> f64> Scorer for Scored<'_, F> {
    fn update<S: Scene>(&mut self, scene: &S, mut rerank: impl FnMut(CoflowId, Rank)) {
        if scene.arrivals().is_empty() && scene.drained().is_empty() {
            return;
        }
        for &coflow in scene.drained() {
            // The number of a coflow's flows serves only to free memory, and does not bear on the order.
            if self.coflows[&coflow].count == self.workload.demand().flows_of(coflow).len() {
                self.coflows.remove(&coflow);
            }
        }
        self.note_arrivals(scene);
        self.running.iter_mut().for_each(|running| running.update(scene));
        let mut stale: Vec<CoflowId> = self.stale.drain().collect();
        if self.scores_all {
            stale = self.coflows.keys().copied().collect();
            stale.sort_unstable();
        }
        for coflow in stale {
            let loads = (&mut self.tally, self.running.as_ref());
            if let Some(released) = self.coflows.get_mut(&coflow)
                && let Some(waiting) =
                    released.waiting(coflow, (self.workload, self.factors.of(coflow)), scene, loads)
            {
                rerank(coflow, Rank::of((self.score)(&waiting)));
            }
        }
    }

    fn hold<S: Scene>(&mut self, scene: &S, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        if let Some(running) = &mut self.running {
            sending.for_each(|(flow, _)| running.note_sending(flow));
        } else if self.reads == Reads::Remainder && !self.scores_all {
            sending.for_each(|(flow, _)| self.stale.mark(scene.route(flow).coflow));
        }
        f64::INFINITY
    }
}
