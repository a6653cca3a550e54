//! Follows a fluid schedule with whole packets.
//!
//! **It equals** this, in every slot `t`: take each lane's next packet, if the fluid schedule has begun it
//! before `t + 1`; sort those by when it finishes them; and match each whose ports are both free.
//!
//! **Invariant:** a lane is on the list, under that finishing time, exactly while its next packet may go.
//! While the rates stand, that changes only if the lane sent or its alarm rang, so only those are looked at again.
//!
//! **For example,** lanes `a` and `b` share an input from time 0, at rates ¾ and ¼:
//!
//! ```text
//! slot   a's packet: begun, finished   b's packet: begun, finished   sent
//! 0                  0      1⅓                     0      4          a
//! 1                  1⅓     2⅔                     0      4          a
//! 2                  2⅔     4                      0      4          a, the earlier lane
//! 3                  4: an alarm for slot 4        0      4          b
//! ```

use std::collections::VecDeque;

use super::alarms::Alarms;
use super::earliest::Earliest;
use super::tolerance::PACKET_TOLERANCE;
use super::{Engine, Epoch, Log, Policy, lane_of};
use crate::machine::prefetch;
use crate::slots::{Hold, Matcher, Matching, Queues};
use crate::{Demand, FlowId, Input, Output, Packets, Pairs, Slot};

/// A lane's progress in the fluid schedule during one epoch: `done` by `start`, and `rate` from then on.
#[derive(Clone, Copy, Default)]
struct Ramp {
    start: f64,
    done: f64,
    rate: f64,
}

impl Ramp {
    /// When `packets` will have crossed; infinite at a rate of 0.
    fn time_of(&self, packets: f64) -> f64 {
        self.start + (packets - self.done).max(0.0) / self.rate
    }
}

/// Past ramps that finished packets not yet sent, each with the lane's progress at its end.
#[derive(Clone, Default)]
struct Arrears(VecDeque<(Ramp, f64)>);

#[derive(Clone, Default)]
struct Follower {
    ramp: Ramp,
    /// The lane's packets that the fluid schedule has been given, and that have gone in slots.
    /// Signed numbers convert to floats faster.
    released: i64,
    sent: i64,
    /// There while the lane lags behind the fluid schedule by a packet of an earlier epoch.
    arrears: Option<Box<Arrears>>,
    /// Its first flow with packets still to go in slots, as an offset from the lane.
    serving: u32,
    src: Input,
    dst: Output,
    /// Whether it is in [`Pacer::waiting`].
    is_waiting: bool,
}

/// Whether a lane's next packet may go.
enum Readiness {
    /// It may, and the fluid schedule finishes it at this time.
    Ready(f64),
    /// It may from this slot on, if the rates stand.
    From(Slot),
    /// Not at these rates.
    Idle,
}

impl Follower {
    #[inline]
    fn readiness(&mut self, now: Slot) -> Readiness {
        let (ramp, sent) = (self.ramp, self.sent as f64);
        if let Some(arrears) = &mut self.arrears {
            while let Some((past, done)) = arrears.0.front() {
                if done + PACKET_TOLERANCE >= sent + 1.0 {
                    return Readiness::Ready(past.time_of(sent + 1.0));
                }
                arrears.0.pop_front();
            }
            self.arrears = None;
        }
        if self.sent == self.released {
            return Readiness::Idle;
        }
        if ramp.done <= sent + PACKET_TOLERANCE {
            if ramp.rate == 0.0 {
                return Readiness::Idle;
            }
            let begun = Slot((ramp.time_of(sent) + PACKET_TOLERANCE) as u64);
            if begun > now {
                return Readiness::From(begun);
            }
        }
        Readiness::Ready(if ramp.rate == 0.0 { f64::INFINITY } else { ramp.time_of(sent + 1.0) })
    }

    /// Ends its ramp with `epoch`.
    fn stop(&mut self, epoch: &Epoch) {
        let ramp = self.ramp;
        let carried = ramp.rate * (epoch.length - (ramp.start - epoch.start)).max(0.0);
        let done = (ramp.done + carried).min(self.released as f64);
        let whole = |done: f64| (done + PACKET_TOLERANCE) as i64;
        if whole(done) > whole(ramp.done).max(self.sent) {
            self.arrears.get_or_insert_default().0.push_back((ramp, done));
        }
        self.ramp = Ramp { start: 0.0, done, rate: 0.0 };
    }
}

/// Runs a fluid [`Policy`] on the packet fabric.
///
/// A packet may go in slot `t` if the fluid schedule, at the rates in force at `t`, has begun it
/// before `t + 1`. Packets are matched greedily, by when it finished them or at those rates would.
pub struct Pacer<'a> {
    demand: &'a Demand,
    fluid: Engine<'a>,
    epoch: Option<Epoch>,
    /// The lanes that have a rate in that epoch.
    moving: Vec<FlowId>,
    /// The lanes that have packets still to go in slots, and some that have just sent their last.
    waiting: Vec<FlowId>,
    lanes: Vec<Follower>,
    /// Lanes by the slot, within this epoch, in which their next packet may go.
    alarms: Alarms,
    list: Earliest,
    /// The lanes that were matched in the last slot, and their flows. Those whose alarms ring join the lanes.
    sending: Vec<FlowId>,
    flows: Vec<FlowId>,
    log: Log,
}

impl<'a> Pacer<'a> {
    /// A matcher for a slot engine over the same `demand`.
    pub fn new(demand: &'a Demand, policy: Policy<'a>) -> Self {
        let follower = |flow: &crate::Flow| Follower { src: flow.src, dst: flow.dst, ..Follower::default() };
        Pacer {
            demand,
            fluid: Engine::fed(demand, policy),
            epoch: None,
            moving: Vec::new(),
            waiting: Vec::new(),
            lanes: demand.flows().iter().map(follower).collect(),
            alarms: Alarms::new(),
            list: Earliest::new(Pairs::new(demand)),
            sending: Vec::new(),
            flows: Vec::new(),
            log: Log::default(),
        }
    }

    /// With stages, a coflow enters the fluid schedule when its parents have completed on slots.
    fn follow_releases(&mut self, queues: &Queues<'_>) {
        let (Some(agenda), now) = (&mut self.fluid.arrivals.agenda, queues.now().0 as f64) else { return };
        for &flow in queues.arrivals() {
            agenda.feed(flow, now);
            self.epoch.iter_mut().for_each(|epoch| epoch.length = epoch.length.min(now - epoch.start));
        }
    }

    /// When the rates next change.
    fn next_change(&self) -> f64 {
        match self.epoch {
            Some(epoch) => epoch.end(),
            None if self.fluid.lanes.is_empty() => self.fluid.next_release(),
            None => self.fluid.now,
        }
    }

    /// Runs the fluid schedule up to the rates in force at `now`, and says whether they are new.
    fn catch_up(&mut self, now: f64) -> bool {
        let mut has_changed = false;
        while self.next_change() <= now + 1e-9 {
            has_changed = true;
            match self.epoch.take() {
                Some(epoch) => self.end_epoch(epoch),
                // A policy that stalls leaves packets unsent, which the slot engine reports.
                None if !self.begin_epoch() => break,
                None => {}
            }
        }
        has_changed
    }

    fn begin_epoch(&mut self) -> bool {
        let Ok(Some(epoch)) = self.fluid.begin() else { return false };
        for &flow in self.fluid.arrivals.latest() {
            let lane = lane_of(self.demand, flow);
            let follower = &mut self.lanes[lane.index()];
            follower.released += self.demand.flow(flow).size.0 as i64;
            if !std::mem::replace(&mut follower.is_waiting, true) {
                self.waiting.push(lane);
            }
        }
        self.fluid.lanes.visit(&mut |outlook| {
            let follower = &mut self.lanes[outlook.lane.index()];
            let done = follower.released as f64 - outlook.left;
            follower.ramp = Ramp { start: epoch.start + outlook.delay, done, rate: outlook.rate };
            self.moving.push(outlook.lane);
        });
        self.epoch = Some(epoch);
        true
    }

    fn end_epoch(&mut self, epoch: Epoch) {
        self.fluid.end(epoch, &mut self.log);
        self.log.clear();
        self.moving.drain(..).for_each(|lane| self.lanes[lane.index()].stop(&epoch));
    }

    /// Puts a lane on the list if its next packet may go, or else sets an alarm for when it may.
    #[inline]
    fn offer(&mut self, lane: FlowId, now: Slot) {
        let follower = &mut self.lanes[lane.index()];
        match follower.readiness(now) {
            Readiness::Ready(time) => self.list.insert((follower.src, follower.dst), time, lane),
            Readiness::From(slot) if (slot.0 as f64) < self.next_change() => {
                self.alarms.set(slot, lane);
            }
            Readiness::From(_) | Readiness::Idle => {}
        }
    }

    /// Makes the list and the alarms afresh, after a change of rates.
    fn offer_all(&mut self, now: Slot) {
        self.list.clear();
        self.alarms.restart(now);
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.retain(|&lane| {
            self.offer(lane, now);
            let follower = &mut self.lanes[lane.index()];
            follower.is_waiting = follower.sent < follower.released;
            follower.is_waiting
        });
        self.waiting = waiting;
    }

    /// Matches the packets that may go by sorting them all, since the list knows nothing of links.
    fn match_in_racks(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let mut ready = Vec::new();
        self.waiting.retain(|&lane| {
            let follower = &mut self.lanes[lane.index()];
            if let Readiness::Ready(time) = follower.readiness(queues.now()) {
                ready.push((time.to_bits(), lane, FlowId(lane.0 + follower.serving)));
            }
            follower.is_waiting = follower.sent < follower.released;
            follower.is_waiting
        });
        ready.sort_unstable();
        matching.clear();
        ready.retain(|&(_, _, flow)| matching.insert(queues, flow));
        (self.sending, self.flows) = ready.into_iter().map(|(_, lane, flow)| (lane, flow)).unzip();
        let will_change = self.next_change() > queues.now().0 as f64 && self.next_change().is_finite();
        if self.sending.is_empty() && !will_change {
            Hold::UntilEvent
        } else {
            Hold::Until(queues.now() + Packets(1))
        }
    }
}

impl Matcher for Pacer<'_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let now = queues.now();
        for (&lane, &flow) in self.sending.iter().zip(&self.flows) {
            let follower = &mut self.lanes[lane.index()];
            follower.sent += 1;
            follower.serving += u32::from(queues.left(flow).0 == 0);
        }
        self.follow_releases(queues);
        let has_new_rates = self.catch_up(now.0 as f64);
        if self.demand.racks().is_some() {
            return self.match_in_racks(queues, matching);
        }
        if has_new_rates {
            self.offer_all(now);
        } else {
            self.alarms.ring(now, &mut self.sending);
            self.sending.iter().for_each(|lane| prefetch(&self.lanes, lane.index()));
            for at in 0..self.sending.len() {
                self.offer(self.sending[at], now);
            }
        }
        self.list.take_matching(&mut self.sending);
        self.flows.clear();
        self.flows.extend(self.sending.iter().map(|lane| FlowId(lane.0 + self.lanes[lane.index()].serving)));
        matching.assign(queues, &self.flows);
        if !self.sending.is_empty() {
            return Hold::Until(now + Packets(1));
        }
        let change = Some(self.next_change() - 1e-9).filter(|&time| time > now.0 as f64 && time.is_finite());
        let alarm = self.alarms.next();
        alarm
            .into_iter()
            .chain(change.map(|time| Slot(time.ceil() as u64)))
            .min()
            .map_or(Hold::UntilEvent, Hold::Until)
    }
}
