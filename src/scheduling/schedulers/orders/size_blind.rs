//! `size-blind`: this project's own online order, which reads no size that has not been sent.
//!
//! Jajoo, Hu and Lin (Philae, 2019) observed that a coflow's flows have similar sizes, so that a few of them
//! predict the rest. This order guesses that each unfinished flow has one packet more left than the most that any
//! flow of its coflow has been seen to send. That gives a guess of the coflow's bottleneck, which is how long it
//! needs, and one of its total size, which tells how many others it holds up. Coflows go from the least to the
//! greatest
//!
//! ```text
//! bottleneck^(2/3) × total^(1/3) ÷ weight
//! ```
//!
//! A coflow is ranked again only when much has changed about it, so the work for an event does not grow with the
//! number of coflows that wait.

use coswitch_fabric::{CoflowId, FlowId};
use hashbrown::HashMap;

use super::ranks::{self, Marks, Rank, Scorer};
use super::scene::Scene;
use super::sent::Meter;
use crate::Workload;
use crate::schedulers::{Scheduler, StageChoice};
use crate::workload::{Port, PortTally};

/// A coflow is ranked again when its packets sent have grown, or its unfinished flows have fallen, by this factor.
const STEP: f64 = 1.5;

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Smallest first, with sizes guessed from what a coflow's flows have sent";
    let scheduler = Scheduler::listing("size-blind", summary, |context| {
        let (workload, coflows) = (context.workload, context.workload.counts().coflows);
        let scorer = SizeBlind {
            workload,
            tally: PortTally::new(workload),
            coflows: HashMap::new(),
            meter: Meter::new(coflows),
            limits: vec![1.0; coflows],
            sending: Vec::new(),
            due: Marks::new(coflows),
        };
        ranks::plan(context, scorer)
    });
    Scheduler { sees_sizes: false, stage_choice: StageChoice::Blind, ..scheduler }
}

/// What has been seen of a coflow that has flows waiting.
#[derive(Default)]
struct Seen {
    /// Its unfinished flows: on each port, in all, and in all when it was last ranked.
    on_ports: HashMap<Port, u32>,
    unfinished: u32,
    unfinished_then: u32,
    /// The most packets that one of its flows had sent when it finished, or was sending as the coflow was ranked.
    most_sent: f64,
}

struct SizeBlind<'a> {
    workload: &'a Workload,
    /// It stays empty, and serves to turn packets into loads.
    tally: PortTally,
    coflows: HashMap<CoflowId, Seen>,
    meter: Meter,
    /// For each coflow, the packets sent at which it is ranked again.
    limits: Vec<f64>,
    /// The flows that have been sending.
    sending: Vec<FlowId>,
    /// The coflows that are to be ranked again now.
    due: Marks,
}

/// The packets that a released flow has sent. This is the only use of a size, and the size cancels out.
fn sent<S: Scene>(workload: &Workload, scene: &S, flow: FlowId) -> f64 {
    S::rounded(workload.demand().flow(flow).size.0 as f64 - scene.left(flow))
}

impl SizeBlind<'_> {
    /// Counts the flows that have finished and those that have been released.
    fn count_flows(&mut self, scene: &impl Scene) {
        let inputs = self.workload.demand().ports();
        let ports = |flow: FlowId| Port::pair(scene.route(flow).src, scene.route(flow).dst, inputs);
        scene.drained().iter().for_each(|coflow| drop(self.coflows.remove(coflow)));
        for &flow in scene.departures() {
            let coflow = scene.route(flow).coflow;
            let Some(seen) = self.coflows.get_mut(&coflow) else { continue };
            seen.most_sent = seen.most_sent.max(sent(self.workload, scene, flow));
            seen.unfinished -= 1;
            for port in ports(flow) {
                seen.on_ports.entry(port).and_modify(|flows| *flows -= 1);
            }
            if f64::from(seen.unfinished) * STEP <= f64::from(seen.unfinished_then) {
                self.due.mark(coflow);
            }
        }
        for (coflow, flows) in scene.arrivals_by_coflow() {
            let seen = self.coflows.entry(coflow).or_default();
            seen.unfinished += flows.len() as u32;
            flows
                .iter()
                .flat_map(|&flow| ports(flow))
                .for_each(|port| *seen.on_ports.entry(port).or_default() += 1);
            self.due.mark(coflow);
        }
    }
}

impl Scorer for SizeBlind<'_> {
    fn update<S: Scene>(&mut self, scene: &S, mut rerank: impl FnMut(CoflowId, Rank)) {
        self.meter.advance(scene, |coflow, sent| {
            if sent >= self.limits[coflow.index()] {
                self.limits[coflow.index()] = (sent * STEP).ceil();
                self.due.mark(coflow);
            }
        });
        self.count_flows(scene);
        if self.due.is_empty() {
            return;
        }
        for &flow in &self.sending {
            let coflow = scene.route(flow).coflow;
            if self.due.contains(coflow)
                && let Some(seen) = self.coflows.get_mut(&coflow)
            {
                seen.most_sent = seen.most_sent.max(sent(self.workload, scene, flow));
            }
        }
        for coflow in self.due.drain() {
            let Some(seen) = self.coflows.get_mut(&coflow) else { continue };
            seen.unfinished_then = seen.unfinished;
            let loads = seen.on_ports.iter().map(|(&port, &flows)| self.tally.load_of(port, flows.into()));
            let (widest, guess) = (loads.fold(0.0, f64::max), seen.most_sent + 1.0);
            let size = guess * libm::cbrt(widest * widest * f64::from(seen.unfinished));
            rerank(coflow, Rank::of(size / self.workload.weights()[coflow.index()]));
        }
    }

    fn hold<S: Scene>(&mut self, scene: &S, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        self.sending.clear();
        let sending = sending.inspect(|&(flow, _)| self.sending.push(flow));
        self.meter.hold(scene, sending, |coflow| Some(self.limits[coflow.index()]))
    }
}
