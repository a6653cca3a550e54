//! What the fluid checker knows of each flow: whether it is released, and which of its packets are delivered.

use bitvec::boxed::BitBox;

use super::fault::Fault;
use super::lane_of;
use super::tolerance::PACKET_TOLERANCE;
use crate::stages::Agenda;
use crate::{CoflowId, Demand, FlowId, sets};

/// Evenly spaced packets of one flow.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The flow that they belong to.
    pub flow: FlowId,
    /// That flow's stated release. With stages it may in fact have been released later.
    pub release: f64,
    /// When the first of them has wholly crossed.
    pub first: f64,
    /// The time from one to the next.
    pub spacing: f64,
    /// How many there are.
    pub packets: u64,
    /// Whether they include the flow's last.
    pub finishes: bool,
}

impl Delivery {
    /// When the last of them has wholly crossed.
    #[inline]
    pub fn last(&self) -> f64 {
        self.first + self.spacing * (self.packets - 1) as f64
    }
}

/// Evenly spaced packets of one lane, which are still to be credited to its flows.
#[derive(Clone, Copy)]
pub(super) struct Carried {
    pub(super) first: f64,
    pub(super) spacing: f64,
    pub(super) packets: u64,
    /// Whether they leave the lane empty.
    pub(super) drains: bool,
}

/// The whole packets that are not yet delivered when `left` is still to cross.
#[inline]
pub(super) fn undelivered(left: f64) -> f64 {
    (left - PACKET_TOLERANCE).ceil()
}

/// A count of packets as an integer. Converting by way of `i64` is quicker.
#[inline(always)]
pub(super) fn whole_number(packets: f64) -> u64 {
    packets as i64 as u64
}

/// What a lane has waiting.
#[derive(Clone, Copy, Default)]
pub(super) struct Account {
    /// The packets that are released and not yet carried.
    pub(super) left: f64,
    /// The packets that are released and not yet delivered. Adding a huge flow to `left` can round one away.
    pub(super) whole: f64,
}

impl Account {
    /// Leaves a lane that sends at `rate` from `start` with `left`, and returns the packets that this completes.
    #[inline(always)]
    pub(super) fn carry_down_to(&mut self, left: f64, start: f64, rate: f64) -> Option<Carried> {
        let (before, was, is) = (self.left, self.whole, undelivered(left).max(0.0));
        (self.left, self.whole) = (if is > 0.0 { left } else { 0.0 }, is);
        (was > is).then(|| Carried {
            // What exceeds the amount sent is rounding, which must not be divided by a tiny rate and become time.
            first: start + (before - (was - 1.0)).max(0.0).min(before - left) / rate,
            spacing: rate.recip(),
            packets: whole_number(was - is),
            drains: is == 0.0,
        })
    }
}

pub(super) struct Books<'a> {
    pub(super) demand: &'a Demand,
    /// Whether each flow is a lane of its own.
    pub(super) by_flow: bool,
    finished: BitBox<u64>,
    /// These two serve only the lanes that have several flows. For each such flow, its packets delivered; and for
    /// each such lane, its flows finished.
    delivered: Vec<u64>,
    flows_finished: Vec<u32>,
    /// The flows not yet released, the next one last.
    unreleased: Vec<FlowId>,
    /// With stages, the unreleased flows are kept here instead.
    staged: Option<Box<Staged<'a>>>,
}

struct Staged<'a> {
    agenda: Agenda<'a>,
    /// For each coflow, its flows that are not wholly delivered.
    unfinished: Vec<u32>,
    /// The coflows that completed in this epoch.
    completed: Vec<CoflowId>,
}

impl<'a> Books<'a> {
    pub(super) fn new(demand: &'a Demand) -> Self {
        let flows = demand.flows().len();
        let staged = Agenda::new(demand).map(|agenda| {
            let unfinished = demand.coflows().map(|coflow| demand.flows_of(coflow).len() as u32).collect();
            Box::new(Staged { agenda, unfinished, completed: Vec::new() })
        });
        let mut unreleased: Vec<FlowId> =
            if staged.is_some() { Vec::new() } else { (0..flows as u32).map(FlowId).rev().collect() };
        unreleased.sort_by_key(|&flow| std::cmp::Reverse(demand.flow(flow).release));
        let (finished, delivered, flows_finished) = (sets::empty(flows), vec![0; flows], vec![0; flows]);
        Books { demand, by_flow: false, finished, delivered, flows_finished, unreleased, staged }
    }

    fn lane_of(&self, flow: FlowId) -> FlowId {
        if self.by_flow { flow } else { lane_of(self.demand, flow) }
    }

    /// Whether a lane has several flows.
    #[inline]
    pub(super) fn is_shared(&self, lane: FlowId) -> bool {
        !self.by_flow
            && self
                .demand
                .flows()
                .get(lane.index() + 1)
                .is_some_and(|next| next.lane() == self.demand.flow(lane).lane())
    }

    /// Releases one more flow that is due by `now`, and returns its lane and its packets.
    #[inline]
    pub(super) fn release(&mut self, now: f64) -> Option<(FlowId, f64)> {
        let flow = match &mut self.staged {
            Some(staged) => staged.agenda.take(now),
            None => self.unreleased.pop_if(|flow| self.demand.flow(*flow).release.0 as f64 <= now),
        }?;
        Some((self.lane_of(flow), self.demand.flow(flow).size.0 as f64))
    }

    /// Ends an epoch at `time`. To those that wait for it, a coflow completes at the end of the epoch of its last packet.
    #[inline]
    pub(super) fn close(&mut self, time: f64) {
        if let Some(Staged { agenda, completed, .. }) = self.staged.as_deref_mut() {
            completed.drain(..).for_each(|coflow| agenda.drain(coflow, time));
        }
    }

    /// The next release that is known; infinite if there is none.
    pub(super) fn next_release(&self) -> f64 {
        let next = match &self.staged {
            Some(staged) => staged.agenda.next(),
            None => self.unreleased.last().map(|&flow| self.demand.flow(flow).release.0 as f64),
        };
        next.unwrap_or(f64::INFINITY)
    }

    /// Shares out a lane's packets among its flows, the earliest released first.
    ///
    /// The packets of a lane with only one flow may bypass this, as long as they do not include its last.
    #[inline(always)]
    pub(super) fn credit(&mut self, lane: FlowId, carried: Carried, deliver: &mut impl FnMut(Delivery)) {
        let Carried { mut first, spacing, packets: mut count, drains } = carried;
        let is_shared = self.is_shared(lane);
        while count > 0 {
            let mut share =
                Delivery { flow: lane, release: 0.0, first, spacing, packets: count, finishes: drains };
            if is_shared {
                share.flow = FlowId(lane.0 + self.flows_finished[lane.index()]);
                let (size, delivered) =
                    (self.demand.flow(share.flow).size.0, &mut self.delivered[share.flow.index()]);
                share.packets = count.min(size - *delivered);
                *delivered += share.packets;
                share.finishes = *delivered == size;
                self.flows_finished[lane.index()] += u32::from(share.finishes);
            }
            deliver(Delivery { release: self.demand.flow(share.flow).release.0 as f64, ..share });
            if share.finishes {
                self.finish(share.flow);
            }
            (first, count) = (first + spacing * share.packets as f64, count - share.packets);
        }
    }

    #[inline]
    fn finish(&mut self, flow: FlowId) {
        self.finished.set(flow.index(), true);
        if let Some(staged) = &mut self.staged {
            let coflow = self.demand.flow(flow).coflow;
            staged.unfinished[coflow.index()] -= 1;
            staged.completed.extend((staged.unfinished[coflow.index()] == 0).then_some(coflow));
        }
    }

    /// The fault of a lane that sends more at `time` than it has.
    #[cold]
    pub(super) fn overdrawn(&self, lane: FlowId, time: f64) -> Fault {
        if self.staged.as_ref().is_some_and(|staged| !staged.agenda.is_out(self.demand.flow(lane).coflow)) {
            return Fault::BeforeRelease { flow: lane, time };
        }
        match self.unreleased.iter().rfind(|&&flow| self.lane_of(flow) == lane) {
            Some(&flow) => Fault::BeforeRelease { flow, time },
            None => Fault::TooMuch { flow: lane, time },
        }
    }

    /// The first flow that is not wholly delivered.
    pub(super) fn unfinished(&self) -> Option<FlowId> {
        self.finished[..self.demand.flows().len()].first_zero().map(|flow| FlowId(flow as u32))
    }
}
