//! Flows whose rates stand until they are changed, so that an epoch costs only its changes.
//!
//! Each flow has a rate of its own here: a [`Lister`] must keep those of a lane in order of release.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tolerance::{LEAST_LEFT, drain_tolerance, time_tolerance};
use super::{Epoch, Grant, Lanes, Log, Outlook, lane_of};
use crate::slots::Route;
use crate::{CoflowId, Demand, Flow, FlowId};

/// Serves a priority list of flows, by a [`Greedy`](super::Greedy).
pub trait Lister {
    /// Brings the rates up to date, and returns until when they stand if no flow is released or finishes.
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64;
}

/// A flow had `left` to send at the time `since`, and has had `rate` from then on.
#[derive(Clone, Copy, Default)]
struct Stint {
    left: f64,
    since: f64,
    rate: f64,
}

impl Stint {
    /// As bits, which compare as positive floats do.
    #[inline]
    fn end(&self) -> u64 {
        (self.since + self.left / self.rate).to_bits()
    }

    /// What it has sent by `now`. Only a departure delivers the last packet, so a little always stays.
    #[inline]
    fn sent(&self, now: f64) -> f64 {
        (self.rate * (now - self.since)).min(self.left - LEAST_LEFT).max(0.0)
    }
}

/// The released flows, as a [`Lister`] sees them.
pub struct Flows<'a> {
    pub(super) demand: &'a Demand,
    now: f64,
    held_until: f64,
    stints: Vec<Stint>,
    /// When the sending flows will finish. An entry is stale once its flow's stint ends at another time.
    ends: BinaryHeap<Reverse<(u64, FlowId)>>,
    /// With this many entries, the stale ones are cleared out.
    crowded: usize,
    changes: Vec<Grant>,
    /// How many flows wait, of each coflow and in all.
    waiting: Vec<u32>,
    total: usize,
    arrivals: Vec<FlowId>,
    departures: Vec<FlowId>,
    drained: Vec<CoflowId>,
}

impl Flows<'_> {
    /// The time.
    #[inline]
    pub fn now(&self) -> f64 {
        self.now
    }

    /// When the last rates ended: now, unless the switch has been empty since.
    pub fn held_until(&self) -> f64 {
        self.held_until
    }

    /// The flows that have just been released.
    pub fn arrivals(&self) -> &[FlowId] {
        &self.arrivals
    }

    /// The flows that have just finished.
    pub fn departures(&self) -> &[FlowId] {
        &self.departures
    }

    /// The coflows that those left with no flow waiting.
    pub fn drained(&self) -> &[CoflowId] {
        &self.drained
    }

    /// A flow's coflow and ports.
    #[inline]
    pub fn route(&self, flow: FlowId) -> Route {
        let &Flow { coflow, src, dst, .. } = self.demand.flow(flow);
        Route { coflow, src, dst }
    }

    /// What a flow has waiting: 0 before its release, and once it has finished.
    #[inline]
    pub fn left(&self, flow: FlowId) -> f64 {
        let stint = &self.stints[flow.index()];
        if stint.rate > 0.0 { stint.left - stint.sent(self.now) } else { stint.left }
    }

    /// Gives a waiting flow a rate, which stands until it is changed or the flow finishes.
    #[inline]
    pub fn set_rate(&mut self, flow: FlowId, rate: f64) {
        let stint = &mut self.stints[flow.index()];
        if stint.rate != rate {
            let amount = stint.sent(self.now);
            *stint = Stint { left: stint.left - amount, since: self.now, rate };
            self.changes.push(Grant { lane: flow, rate, amount });
            if rate > 0.0 {
                self.ends.push(Reverse((stint.end(), flow)));
            }
        }
    }

    /// The flow that will finish first, and when.
    fn next_end(&mut self) -> Option<(f64, FlowId)> {
        let is_fresh = |&Reverse((end, flow)): &Reverse<(u64, FlowId)>| {
            self.stints[flow.index()].rate > 0.0 && self.stints[flow.index()].end() == end
        };
        if self.ends.len() >= self.crowded {
            self.ends.retain(is_fresh);
            self.crowded = 64 + 3 * self.ends.len();
        }
        while !is_fresh(self.ends.peek()?) {
            self.ends.pop();
        }
        self.ends.peek().map(|&Reverse((end, flow))| (f64::from_bits(end), flow))
    }
}

pub(super) struct Listed<'a> {
    lister: Box<dyn Lister + 'a>,
    flows: Flows<'a>,
}

impl<'a> Listed<'a> {
    pub(super) fn new(demand: &'a Demand, lister: Box<dyn Lister + 'a>) -> Self {
        let flows = Flows {
            demand,
            now: 0.0,
            held_until: 0.0,
            stints: vec![Stint::default(); demand.flows().len()],
            ends: BinaryHeap::new(),
            crowded: 0,
            changes: Vec::new(),
            waiting: vec![0; demand.coflows().len()],
            total: 0,
            arrivals: Vec::new(),
            departures: Vec::new(),
            drained: Vec::new(),
        };
        Listed { lister, flows }
    }
}

impl Lanes for Listed<'_> {
    fn is_empty(&self) -> bool {
        self.flows.total == 0
    }

    fn enqueue(&mut self, released: &[FlowId]) {
        let flows = &mut self.flows;
        for &id in released {
            let flow = flows.demand.flow(id);
            flows.stints[id.index()].left = flow.size.0 as f64;
            flows.waiting[flow.coflow.index()] += 1;
        }
        flows.total += released.len();
        released.clone_into(&mut flows.arrivals);
    }

    fn plan(&mut self, now: f64) -> f64 {
        self.flows.now = now;
        let until = self.lister.serve(&mut self.flows);
        let until = self.flows.next_end().map_or(until, |(end, _)| end.min(until));
        // The clock must move, however late it is.
        (until - now).max(now * f64::EPSILON).max(f64::MIN_POSITIVE)
    }

    fn visit(&self, visit: &mut dyn FnMut(Outlook)) {
        let flows = &self.flows;
        for (flow, stint) in (0..).map(FlowId).zip(&flows.stints).filter(|(_, stint)| stint.rate > 0.0) {
            let lane = lane_of(flows.demand, flow);
            visit(Outlook { lane, left: flows.left(flow), rate: stint.rate, delay: 0.0 });
        }
    }

    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch {
        let (flows, now) = (&mut self.flows, epoch.start + epoch.length);
        flows.held_until = now;
        flows.departures.clear();
        flows.drained.clear();
        while let Some((end, flow)) = flows.next_end()
            && end - now
                <= time_tolerance(now)
                    + drain_tolerance(flows.demand.flow(flow).size, now) / flows.stints[flow.index()].rate
        {
            let coflow = flows.demand.flow(flow).coflow;
            flows.stints[flow.index()] = Stint::default();
            flows.departures.push(flow);
            flows.waiting[coflow.index()] -= 1;
            if flows.waiting[coflow.index()] == 0 {
                flows.drained.push(coflow);
            }
        }
        flows.total -= flows.departures.len();
        let epoch =
            Epoch { lasting: true, grants: flows.changes.len(), drained: flows.departures.len(), ..epoch };
        log.grants.append(&mut flows.changes);
        log.drained.extend(&flows.departures);
        epoch
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        self.flows.drained.clone()
    }
}
