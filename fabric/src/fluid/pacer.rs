//! Follows a fluid schedule with whole packets.
//!
//! **It equals** this, in every slot `t`: take each lane's next packet, if the fluid schedule has begun it
//! before `t + 1`; sort those by when it finishes them; and match each whose ports are both free.
//!
//! **Invariant:** a lane is on the list, under that finishing time, exactly while its next packet may go.
//! That changes only if the lane sent, its rate changed, or its alarm rang; only those are looked at again.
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

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};

use super::{CRUMB, Engine, Epoch, Log, Policy, lane_of};
use crate::slots::{Greedy, Hold, Matcher, Matching, Queues};
use crate::{Demand, FlowId, Packets, Pairs, Slot};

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

#[derive(Clone, Copy, Default)]
struct Follower {
    ramp: Ramp,
    /// The lane's packets that the fluid schedule has been given, and that have gone in slots.
    released: u64,
    sent: u64,
    /// Its first flow with packets still to go in slots, as an offset from the lane.
    serving: u32,
    /// That flow's key, while it is on the list.
    listed: Option<u128>,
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
    lanes: Vec<Follower>,
    /// For the lanes that lag: past ramps that finished packets not yet sent, each with its progress at its end.
    history: HashMap<FlowId, VecDeque<(Ramp, f64)>>,
    /// Lanes by the slot in which their next packet may go.
    alarms: BinaryHeap<Reverse<(Slot, FlowId)>>,
    list: Greedy<u128>,
    sending: Vec<FlowId>,
    log: Log,
}

impl<'a> Pacer<'a> {
    /// A matcher for a slot engine over the same `demand`.
    pub fn new(demand: &'a Demand, policy: Policy<'a>) -> Self {
        Pacer {
            demand,
            fluid: Engine::fed(demand, policy),
            epoch: None,
            moving: Vec::new(),
            lanes: vec![Follower::default(); demand.flows().len()],
            history: HashMap::new(),
            alarms: BinaryHeap::new(),
            list: Greedy::new(&Pairs::new(demand)),
            sending: Vec::new(),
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
            Some(epoch) => epoch.start + epoch.length,
            None if self.fluid.lanes.is_empty() => self.fluid.next_release(),
            None => self.fluid.now,
        }
    }

    /// Runs the fluid schedule up to the rates in force at `now`, and adds the lanes that this affects to `stale`.
    fn catch_up(&mut self, now: f64, stale: &mut Vec<FlowId>) {
        while self.next_change() <= now + 1e-9 {
            self.alarms.clear();
            match self.epoch.take() {
                Some(epoch) => self.end_epoch(epoch, stale),
                // A policy that stalls leaves packets unsent, which the slot engine reports.
                None if !self.begin_epoch(stale) => return,
                None => {}
            }
            if stale.len() > 4 * self.moving.len().max(1 << 16) {
                stale.sort_unstable();
                stale.dedup();
            }
        }
    }

    fn begin_epoch(&mut self, stale: &mut Vec<FlowId>) -> bool {
        let Ok(Some(epoch)) = self.fluid.begin() else { return false };
        for &flow in self.fluid.arrivals.latest() {
            self.lanes[lane_of(self.demand, flow).index()].released += self.demand.flow(flow).size.0;
        }
        self.fluid.lanes.visit(&mut |outlook| {
            let follower = &mut self.lanes[outlook.lane.index()];
            let done = follower.released as f64 - outlook.left;
            follower.ramp = Ramp { start: epoch.start + outlook.delay, done, rate: outlook.rate };
            self.moving.push(outlook.lane);
        });
        stale.extend(&self.moving);
        self.epoch = Some(epoch);
        true
    }

    fn end_epoch(&mut self, epoch: Epoch, stale: &mut Vec<FlowId>) {
        self.fluid.end(epoch, &mut self.log);
        self.log.clear();
        for &lane in &self.moving {
            let follower = &mut self.lanes[lane.index()];
            let ramp = follower.ramp;
            let carried = ramp.rate * (epoch.length - (ramp.start - epoch.start)).max(0.0);
            let done = (ramp.done + carried).min(follower.released as f64);
            if (done + CRUMB).floor() > (ramp.done + CRUMB).floor().max(follower.sent as f64) {
                self.history.entry(lane).or_default().push_back((ramp, done));
            }
            follower.ramp = Ramp { start: 0.0, done, rate: 0.0 };
        }
        stale.append(&mut self.moving);
    }

    /// When the fluid schedule finishes a lane's next packet, if that packet may go now. Otherwise
    /// sets an alarm for when it may.
    fn fluid_finish(&mut self, lane: FlowId, now: Slot) -> Option<f64> {
        let Follower { ramp, released, sent, .. } = self.lanes[lane.index()];
        let packet = (sent + 1) as f64;
        if ramp.done + CRUMB >= sent as f64
            && let Some(past) = self.history.get_mut(&lane)
        {
            past.drain(..past.partition_point(|(_, done)| done + CRUMB < packet));
            match past.front() {
                Some((ramp, _)) => return Some(ramp.time_of(packet)),
                None => drop(self.history.remove(&lane)),
            }
        }
        if sent == released {
            return None;
        }
        if ramp.done <= sent as f64 + CRUMB {
            if ramp.rate == 0.0 {
                return None;
            }
            let begun = Slot((ramp.time_of(sent as f64) + CRUMB) as u64);
            if begun > now {
                self.alarms.push(Reverse((begun, lane)));
                return None;
            }
        }
        Some(if ramp.rate == 0.0 { f64::INFINITY } else { ramp.time_of(packet) })
    }
}

impl Matcher for Pacer<'_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let now = queues.now();
        let mut stale = Vec::new();
        for flow in self.sending.drain(..) {
            let lane = lane_of(self.demand, flow);
            let follower = &mut self.lanes[lane.index()];
            self.list.remove(queues, flow);
            follower.listed = None;
            follower.sent += 1;
            follower.serving += u32::from(queues.left(flow).0 == 0);
            stale.push(lane);
        }
        self.follow_releases(queues);
        self.catch_up(now.0 as f64, &mut stale);
        while let Some(&Reverse((_, lane))) = self.alarms.peek().filter(|alarm| alarm.0.0 <= now) {
            stale.push(lane);
            self.alarms.pop();
        }
        stale.sort();
        stale.dedup();

        for lane in stale {
            // Times that differ only by rounding are a tie, which goes to the earlier lane.
            let key = |time: f64| ((time.min(1e22) * 1e6).round() as u128) << 32 | u128::from(lane.0);
            let key = self.fluid_finish(lane, now).map(key);
            let follower = &mut self.lanes[lane.index()];
            let flow = FlowId(lane.0 + follower.serving);
            if key != follower.listed {
                if follower.listed.is_some() {
                    self.list.remove(queues, flow);
                }
                if let Some(key) = key {
                    self.list.insert(queues, flow, key);
                }
                follower.listed = key;
            }
        }
        self.list.repair(queues, matching);
        self.sending.extend(matching.flows());
        if !self.sending.is_empty() {
            return Hold::Until(now + Packets(1));
        }
        let change = Some(self.next_change() - 1e-9).filter(|&time| time > now.0 as f64 && time.is_finite());
        let alarm = self.alarms.peek().map(|alarm| alarm.0.0);
        alarm
            .into_iter()
            .chain(change.map(|time| Slot(time.ceil() as u64)))
            .min()
            .map_or(Hold::UntilEvent, Hold::Until)
    }
}
