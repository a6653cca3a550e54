//! The fluid checker's account of each lane, from which it tells when packets are delivered.

use super::fault::Fault;
use super::lane_of;
use super::tolerance::{LEAST_LEFT, PACKET_TOLERANCE};
use crate::machine::prefetch;
use crate::stages::Agenda;
use crate::{CoflowId, Demand, FlowId, Input, Output};

/// Evenly spaced packets of one flow.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The flow that they belong to.
    pub flow: FlowId,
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

#[derive(Clone, Copy)]
pub(super) struct Account {
    /// Released and not yet carried.
    pub(super) left: f64,
    /// The packets released and not yet delivered. Adding a huge flow to `left` can round one away.
    whole: f64,
    /// The lane's first unfinished flow.
    serving: FlowId,
    pub(super) src: Input,
    pub(super) dst: Output,
}

impl Account {
    /// Whether it surely completes no packet if it is taken down to `left`.
    #[inline]
    pub(super) fn keeps_its_packets(&self, left: f64) -> bool {
        (left > self.whole - (1.0 - LEAST_LEFT)) & (left > LEAST_LEFT)
    }
}

pub(super) struct Books<'a> {
    pub(super) demand: &'a Demand,
    /// Indexed by lane.
    pub(super) accounts: Vec<Account>,
    /// Whether each flow is a lane of its own.
    pub(super) by_flow: bool,
    /// For each flow, its packets not yet delivered.
    owed: Vec<u64>,
    /// The flows not yet released, the next one last.
    unreleased: Vec<FlowId>,
    /// With stages this has them instead.
    staged: Option<Box<Staged<'a>>>,
}

struct Staged<'a> {
    agenda: Agenda<'a>,
    /// For each coflow, its flows that are not wholly delivered.
    unfinished: Vec<u32>,
    /// The coflows that completed in this epoch.
    completed: Vec<CoflowId>,
}

/// The whole packets that are not yet delivered when `left` is still to cross.
#[inline]
pub(super) fn undelivered(left: f64) -> f64 {
    (left - PACKET_TOLERANCE).ceil()
}

impl<'a> Books<'a> {
    pub(super) fn new(demand: &'a Demand) -> Self {
        let ids = || (0..demand.flows().len() as u32).map(FlowId);
        let staged = Agenda::new(demand).map(|agenda| {
            let unfinished = demand.coflows().map(|coflow| demand.flows_of(coflow).len() as u32).collect();
            Box::new(Staged { agenda, unfinished, completed: Vec::new() })
        });
        let mut unreleased: Vec<FlowId> = if staged.is_some() { Vec::new() } else { ids().rev().collect() };
        unreleased.sort_by_key(|&flow| std::cmp::Reverse(demand.flow(flow).release));
        let account = |serving| Account {
            left: 0.0,
            whole: 0.0,
            serving,
            src: demand.flow(serving).src,
            dst: demand.flow(serving).dst,
        };
        let owed = demand.flows().iter().map(|flow| flow.size.0).collect();
        Books { demand, accounts: ids().map(account).collect(), by_flow: false, owed, unreleased, staged }
    }

    fn lane_of(&self, flow: FlowId) -> FlowId {
        if self.by_flow { flow } else { lane_of(self.demand, flow) }
    }

    /// Adds one more flow that is released by `now` to its lane's account, and returns the lane.
    pub(super) fn release(&mut self, now: f64) -> Option<FlowId> {
        let flow = match &mut self.staged {
            Some(staged) => staged.agenda.take(now),
            None => self.unreleased.pop_if(|flow| self.demand.flow(*flow).release.0 as f64 <= now),
        }?;
        let (lane, size) = (self.lane_of(flow), self.demand.flow(flow).size.0 as f64);
        let account = &mut self.accounts[lane.index()];
        (account.left, account.whole) = (account.left + size, account.whole + size);
        Some(lane)
    }

    /// Ends an epoch at `time`. To those that wait for it, a coflow completes at the end of the epoch of its last packet.
    #[inline]
    pub(super) fn close(&mut self, time: f64) {
        if let Some(Staged { agenda, completed, .. }) = self.staged.as_deref_mut() {
            completed.drain(..).for_each(|coflow| agenda.drain(coflow, time));
        }
    }

    /// The ports of a lane, with the outputs numbered from N.
    #[inline]
    pub(super) fn ports_of(&self, lane: FlowId) -> [usize; 2] {
        let account = &self.accounts[lane.index()];
        [account.src.index(), self.demand.ports() + account.dst.index()]
    }

    /// The next release that is known; infinite if there is none.
    pub(super) fn next_release(&self) -> f64 {
        let next = match &self.staged {
            Some(staged) => staged.agenda.next(),
            None => self.unreleased.last().map(|&flow| self.demand.flow(flow).release.0 as f64),
        };
        next.unwrap_or(f64::INFINITY)
    }

    /// Starts fetching what a delivery in this lane will need.
    #[inline]
    pub(super) fn prefetch(&self, lane: FlowId) {
        prefetch(&self.accounts, lane.index());
        prefetch(&self.owed, lane.index());
        prefetch(self.demand.flows(), lane.index());
    }

    /// Takes `amount` off a lane that sends at `rate` from `start`, and delivers the packets that it completes.
    #[inline(always)]
    pub(super) fn carry(
        &mut self,
        lane: FlowId,
        start: f64,
        rate: f64,
        amount: f64,
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let account = &mut self.accounts[lane.index()];
        let before = account.left;
        account.left -= amount;
        let (was, is) = (account.whole, undelivered(account.left));
        if was == is && account.left > PACKET_TOLERANCE {
            return Ok(());
        }
        if account.left < -PACKET_TOLERANCE {
            return Err(self.overdrawn(lane, start));
        }
        account.whole = is;
        if is <= 0.0 {
            account.left = 0.0;
        }
        // What exceeds `amount` is rounding, which must not be divided by a tiny rate and become time.
        let first = start + (before - (was - 1.0)).max(0.0).min(amount) / rate;
        self.credit(lane, first, rate.recip(), (was - is) as u64, deliver);
        Ok(())
    }

    /// Shares out whole packets among a lane's flows, the earliest released first.
    #[inline(always)]
    fn credit(
        &mut self,
        lane: FlowId,
        mut first: f64,
        spacing: f64,
        mut count: u64,
        deliver: &mut impl FnMut(Delivery),
    ) {
        let serving = &mut self.accounts[lane.index()].serving;
        while count > 0 {
            let (flow, owed) = (*serving, &mut self.owed[serving.index()]);
            let packets = count.min(*owed);
            *owed -= packets;
            serving.0 += u32::from(*owed == 0);
            deliver(Delivery { flow, first, spacing, packets, finishes: *owed == 0 });
            if let (0, Some(staged)) = (*owed, &mut self.staged) {
                let coflow = self.demand.flow(flow).coflow;
                staged.unfinished[coflow.index()] -= 1;
                staged.completed.extend((staged.unfinished[coflow.index()] == 0).then_some(coflow));
            }
            (first, count) = (first + spacing * packets as f64, count - packets);
        }
    }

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
        self.owed.iter().position(|&owed| owed > 0).map(|flow| FlowId(flow as u32))
    }
}
