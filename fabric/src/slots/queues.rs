//! What is waiting at the inputs: all that a matcher may see.

use bitvec::boxed::BitBox;

use super::circuits::Circuits;
use crate::arrivals::Arrivals;
use crate::machine::written_zeros;
use crate::{CoflowId, Demand, FlowId, Input, Output, Packets, Pairs, Racks, Slot, sets};

/// Where a released flow queues, and for whom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The flow's coflow.
    pub coflow: CoflowId,
    /// Its input.
    pub src: Input,
    /// Its output.
    pub dst: Output,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Queued {
    pub(super) route: Route,
    /// Packets left, not counting what a run still in progress has sent.
    pub(super) left: Packets,
}

/// A *run* is the consecutive slots for which an input stays matched to one flow. This is the one in progress.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Run {
    pub(super) flow: FlowId,
    /// The slot of its first packet, which is still to come while its circuit is being set up.
    pub(super) since: Slot,
}

impl Run {
    /// The packets that it has sent by `now`.
    #[inline]
    pub(super) fn sent(&self, now: Slot) -> Packets {
        Packets(now.0.saturating_sub(self.since.0))
    }
}

/// The flows in the switch. Of a flow that is not yet released it tells nothing.
pub struct Queues<'a> {
    pub(super) demand: &'a Demand,
    pairs: Pairs,
    pub(super) circuits: Option<Box<Circuits>>,
    pub(super) arrivals: Arrivals<'a>,
    pub(super) now: Slot,
    pub(super) held_until: Slot,
    pub(super) flows: Vec<Queued>,
    pub(super) runs: Vec<Option<Run>>,
    /// The flows that must wait for an earlier flow of their coflow on the same pair of ports.
    behind: BitBox<u64>,
    /// The number of released, unfinished flows of each coflow. `waiting` is their sum.
    open: Vec<u32>,
    waiting: usize,
    departures: Vec<FlowId>,
    unblocked: Vec<FlowId>,
    drained: Vec<CoflowId>,
}

impl<'a> Queues<'a> {
    pub(super) fn new(demand: &'a Demand) -> Self {
        let delay = demand.reconfiguration();
        Queues {
            demand,
            circuits: (delay > 0).then(|| Box::new(Circuits::new(demand.ports(), delay))),
            pairs: Pairs::new(demand),
            arrivals: Arrivals::new(demand),
            now: Slot(0),
            held_until: Slot(0),
            flows: vec![Queued::default(); demand.flows().len()],
            runs: vec![None; demand.ports()],
            behind: sets::empty(demand.flows().len() + 1),
            open: written_zeros(demand.coflows().len()),
            waiting: 0,
            departures: Vec::new(),
            unblocked: Vec::new(),
            drained: Vec::new(),
        }
    }

    /// The slot to be matched.
    #[inline]
    pub fn now(&self) -> Slot {
        self.now
    }

    /// When the last matching ended: now, unless the switch has stood empty since.
    #[inline]
    pub fn held_until(&self) -> Slot {
        self.held_until
    }

    /// The ports, and the layout for tables over pairs of them.
    #[inline]
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// The racks that the ports stand in, if there are any.
    #[inline]
    pub fn racks(&self) -> Option<&'a Racks> {
        self.demand.racks()
    }

    /// The slots that it takes to set up a circuit, which are 0 on a packet switch.
    #[inline]
    pub fn reconfiguration(&self) -> u64 {
        self.demand.reconfiguration()
    }

    /// The slot of a released flow's next packet, if it is matched from now on. That is now, unless it needs a
    /// circuit that has not been set up.
    #[inline]
    pub fn sends_from(&self, flow: FlowId) -> Slot {
        let Some(circuits) = &self.circuits else { return self.now };
        let Route { src, dst, .. } = self.route(flow);
        circuits.ready_at(src, dst, self.now)
    }

    /// The flows released in this slot, by id.
    #[inline]
    pub fn arrivals(&self) -> &[FlowId] {
        self.arrivals.latest()
    }

    /// The flows that finished since the matcher was last asked. They have left the matching.
    #[inline]
    pub fn departures(&self) -> &[FlowId] {
        &self.departures
    }

    /// The flows for which [`may_send`](Self::may_send) became true through those departures.
    #[inline]
    pub fn unblocked(&self) -> &[FlowId] {
        &self.unblocked
    }

    /// The coflows that those departures left with no released flow to send.
    #[inline]
    pub fn drained(&self) -> &[CoflowId] {
        &self.drained
    }

    /// A released flow's coflow and ports. All zero for any other flow.
    #[inline]
    pub fn route(&self, flow: FlowId) -> Route {
        self.flows[flow.index()].route
    }

    /// The packets that a flow has waiting: none before its release.
    #[inline]
    pub fn left(&self, flow: FlowId) -> Packets {
        let queued = &self.flows[flow.index()];
        match self.runs[queued.route.src.index()] {
            Some(run) if run.flow == flow => queued.left - run.sent(self.now),
            _ => queued.left,
        }
    }

    /// Whether a flow is released and unfinished, and no earlier flow of its coflow waits on the
    /// same pair of ports.
    #[inline]
    pub fn may_send(&self, flow: FlowId) -> bool {
        self.flows[flow.index()].left.0 > 0 && !self.behind[flow.index()]
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    /// Admits the flows whose release is now.
    #[inline]
    pub(super) fn enqueue(&mut self) {
        for &id in self.arrivals.take(self.now) {
            let flow = self.demand.flow(id);
            let route = Route { coflow: flow.coflow, src: flow.src, dst: flow.dst };
            let before = id.index().checked_sub(1).map(|index| self.flows[index]);
            if before.is_some_and(|before| before.route == route && before.left.0 > 0) {
                self.behind.set(id.index(), true);
            }
            self.flows[id.index()] = Queued { route, left: flow.size };
            self.open[flow.coflow.index()] += 1;
            self.waiting += 1;
        }
    }

    #[inline]
    pub(super) fn forget_departures(&mut self) {
        self.departures.clear();
        self.unblocked.clear();
        self.drained.clear();
    }

    #[inline(always)]
    pub(super) fn depart(&mut self, flow: FlowId) {
        let coflow = self.route(flow).coflow;
        self.departures.push(flow);
        self.waiting -= 1;
        self.open[coflow.index()] -= 1;
        if self.open[coflow.index()] == 0 {
            self.drained.push(coflow);
            self.arrivals.drain(coflow, self.now.0 as f64);
        }
        if self.behind[flow.index() + 1] {
            self.behind.set(flow.index() + 1, false);
            self.unblocked.push(FlowId(flow.0 + 1));
        }
    }
}
