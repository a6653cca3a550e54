//! Orders by one score for each coflow: `sebf`, `scf`, `ncf` and `lcf`, from Chowdhury, Zhong and
//! Stoica, *Efficient Coflow Scheduling with Varys* (SIGCOMM 2014), but list-scheduled on slots.
//!
//! As in the authors' CoflowSim, `scf` and `ncf` score a coflow as it was released, and `lcf` by what is left.

use std::borrow::Cow;
use std::sync::Arc;

use coswitch_fabric::{CoflowId, Input, Output, Packets, Slot};
use hashbrown::{HashMap, HashSet};

use super::online::{self, Live, Ranker};
use super::scene::{Scene, settled};
use crate::schedulers::Scheduler;

pub(crate) fn sebf() -> Scheduler {
    scheduler("sebf".into(), "Smallest remaining bottleneck first", |coflow| coflow.bottleneck_slots)
}

pub(crate) fn scf() -> Scheduler {
    scheduler("scf".into(), "Shortest longest flow first", |coflow| coflow.longest_flow.0 as f64)
}

pub(crate) fn ncf() -> Scheduler {
    let width = |coflow: &Waiting| coflow.senders.min(coflow.receivers) as f64;
    Scheduler {
        sees_sizes: false,
        ..scheduler("ncf".into(), "Narrowest first: the fewer of senders and receivers", width)
    }
}

pub(crate) fn lcf() -> Scheduler {
    scheduler("lcf".into(), "Least total size left first", |coflow| coflow.amount)
}

/// What an online scheduler knows of a coflow. Flows not yet released count for nothing here.
///
/// If ports have rates, its times are rounded down to slots, and its amounts up to packets.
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
    /// The most of them on one port; if ports have rates, `bottleneck_slots` rounded up.
    pub bottleneck: Packets,
    /// The slots that its slowest port needs for them: the greatest packets ÷ rate.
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

pub(crate) fn scheduler(
    name: Cow<'static, str>,
    summary: &'static str,
    score: impl Fn(&Waiting) -> f64 + Send + Sync + 'static,
) -> Scheduler {
    let score = Arc::new(score);
    Scheduler::listing(name, summary, move |context| {
        online::plan(context, Scored { score: Arc::clone(&score), shapes: HashMap::new() })
    })
}

/// The part of [`Waiting`] that changes only at a release.
#[derive(Default)]
struct Shape {
    flows: usize,
    longest_flow: Packets,
    senders: HashSet<Input>,
    receivers: HashSet<Output>,
}

struct Scored<F> {
    score: Arc<F>,
    shapes: HashMap<CoflowId, Shape>,
}

impl<F: Fn(&Waiting) -> f64> Ranker for Scored<F> {
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        if scene.arrivals().is_empty() && scene.drained().is_empty() {
            return None;
        }
        for &coflow in scene.drained() {
            if self.shapes[&coflow].flows == live.flow_count(coflow) {
                self.shapes.remove(&coflow);
            }
        }
        for &flow in scene.arrivals() {
            let route = scene.route(flow);
            let shape = self.shapes.entry(route.coflow).or_default();
            (shape.flows, shape.longest_flow) =
                (shape.flows + 1, shape.longest_flow.max(Packets(scene.left(flow) as u64)));
            shape.senders.insert(route.src);
            shape.receivers.insert(route.dst);
        }
        let ((ids, problem), now) = (live.remainder(scene), Slot(scene.now() as u64));
        let score = |(place, &coflow): (usize, &CoflowId)| {
            let shape = &self.shapes[&coflow];
            let (longest_flow, senders, receivers) =
                (shape.longest_flow, shape.senders.len(), shape.receivers.len());
            let (entry, bottleneck_slots) = (&live.coflows[&coflow], settled(problem.earliest[place]));
            let waiting = Waiting {
                coflow,
                weight: problem.weights[place],
                release: Slot(entry.release as u64),
                now,
                left: Packets(settled(entry.left).ceil().max(1.0) as u64),
                bottleneck: Packets(bottleneck_slots.ceil().max(1.0) as u64),
                bottleneck_slots,
                deadline: Some(live.deadline(coflow)).filter(|time| time.is_finite()),
                longest_flow,
                senders,
                receivers,
                amount: settled(entry.left),
            };
            ((self.score)(&waiting), coflow)
        };
        let mut scores: Vec<(f64, CoflowId)> = ids.iter().enumerate().map(score).collect();
        scores.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(scores.into_iter().map(|(_, coflow)| coflow).collect())
    }
}
