//! Checks epochs that list a rate for each lane that sends. A lane keeps it until it drains or the epoch ends.
//!
//! The log has the rates by [`Tile`](crate::fluid::Tile). Most lanes have one flow, and do not drain in a given epoch.
//! Those are taken a tile at a time, and all others one by one. Of a tile the checker takes only its first id from the
//! log, and looks up the ports for itself.

use super::limits::{Limits, check_links};
use crate::fluid::books::{Account, Books, undelivered, whole_number};
use crate::fluid::fault::Fault;
use crate::fluid::tile::Outputs;
use crate::fluid::tolerance::{LEAST_LEFT, PACKET_TOLERANCE, remainder};
use crate::fluid::{Delivery, Epoch, lesser};
use crate::sets::ones;
use crate::vector::{Eight, Vector, VectorUnit, WIDTH};
use crate::{Demand, FlowId, Input, Output};

/// Tiles are taken so many at a time, with a bit for each of their places in one word.
const CHUNK: usize = 64 / WIDTH;

/// The tiles of an epoch by their first ids, with their rates and with the delays of as many of the first as have any.
#[derive(Clone, Copy)]
pub(super) struct Plan<'l> {
    pub(super) tiles: &'l [FlowId],
    pub(super) rates: &'l [Eight],
    pub(super) delays: &'l [Eight],
}

/// A lane, its rate, and how long after the start of the epoch that begins.
type Sending = (FlowId, f64, f64);

impl Plan<'_> {
    #[inline(always)]
    fn try_for_each(
        &self,
        unit: impl VectorUnit,
        mut visit: impl FnMut(Sending) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        for (at, (first, rates)) in self.tiles.iter().zip(self.rates).enumerate() {
            for place in ones(unit.load(&rates.0).differs(unit.splat(0.0)).into()) {
                let delay = self.delays.get(at).map_or(0.0, |delays| delays[place]);
                visit((FlowId(first.0 + place as u32), rates[place], delay))?;
            }
        }
        Ok(())
    }
}

/// The load on each port in one epoch. All are 0 between epochs.
struct Loads {
    by_port: Vec<f64>,
    /// For each output: the outputs of the last tile that began with it, and rates still to be added to those.
    pending: Vec<(Outputs, Eight)>,
    /// The outputs that have something pending.
    used: Vec<usize>,
}

impl Loads {
    #[inline(always)]
    fn add_to_outputs(&mut self, ports: [Output; WIDTH], rates: Vector<impl VectorUnit>) {
        let (inputs, first) = (self.pending.len(), ports[0].index());
        let (outputs, pending) = &mut self.pending[first];
        if outputs.count == 0 || outputs.ports != ports {
            self.used.extend((outputs.count == 0).then_some(first));
            outputs.scatter(&std::mem::take(pending), &mut self.by_port[inputs..]);
            *outputs = Outputs { ports, count: WIDTH as u8 };
        }
        rates.add_to(pending);
    }

    fn check(&mut self, limits: &Limits, time: f64) -> Result<(), Fault> {
        let inputs = self.pending.len();
        for first in self.used.drain(..) {
            let (outputs, pending) = &mut self.pending[first];
            outputs.scatter(&std::mem::take(pending), &mut self.by_port[inputs..]);
            outputs.count = 0;
        }
        let mut ports = self.by_port.iter_mut().enumerate();
        ports.try_for_each(|(port, load)| limits.check(port, time, std::mem::take(load)))
    }
}

/// What is known of a tile that begins with a given flow.
#[derive(Clone, Copy, Default)]
struct Head {
    /// That flow's input, and the index of its release in [`Accounts::releases`].
    src: Input,
    release: u32,
    /// A bit for each place whose flow has the same input and release, and is the only flow of its lane.
    alike: u8,
}

/// The first four tables are by flow id. Those that are read a tile at a time run on for a tile past the last flow.
pub(super) struct Accounts {
    left: Vec<f64>,
    /// The undelivered packets of a lane with several flows. Those of any other lane follow from `left`.
    whole: Vec<f64>,
    dsts: Vec<Output>,
    heads: Vec<Head>,
    releases: Vec<f64>,
    loads: Loads,
}

impl Accounts {
    pub(super) fn new(demand: &Demand) -> Accounts {
        let (flows, ports) = (demand.flows(), demand.ports());
        let (mut heads, mut releases) = (vec![Head::default(); flows.len() + 1], Vec::new());
        for (at, flow) in flows.iter().enumerate().rev() {
            let is_in_lane = |other: usize| flows.get(other).is_some_and(|other| other.lane() == flow.lane());
            let is_alone = !is_in_lane(at + 1) && !is_in_lane(at.wrapping_sub(1));
            if releases.last() != Some(&(flow.release.0 as f64)) {
                releases.push(flow.release.0 as f64);
            }
            let (src, release, next) = (flow.src, releases.len() as u32 - 1, heads[at + 1]);
            let later = if (next.src, next.release) == (src, release) { next.alike << 1 } else { 0 };
            heads[at] = Head { src, release, alike: later | u8::from(is_alone) };
        }
        let none = (Outputs { ports: [Output(0); WIDTH], count: 0 }, Eight::default());
        Accounts {
            left: vec![0.0; flows.len() + WIDTH],
            whole: vec![0.0; flows.len()],
            dsts: flows.iter().map(|flow| flow.dst).chain([Output(0); WIDTH]).collect(),
            heads,
            releases,
            loads: Loads { by_port: vec![0.0; 2 * ports], pending: vec![none; ports], used: Vec::new() },
        }
    }

    fn is_alone(&self, lane: FlowId) -> bool {
        self.heads[lane.index()].alike & 1 == 1
    }

    /// The ports of a lane, with the outputs numbered from N.
    fn ports_of(&self, lane: FlowId) -> [usize; 2] {
        [self.heads[lane.index()].src.index(), self.loads.pending.len() + self.dsts[lane.index()].index()]
    }

    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        unit: impl VectorUnit,
        (books, limits): (&mut Books<'_>, &Limits),
        epoch: &Epoch,
        plan: Plan<'_>,
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        while let Some((lane, packets)) = books.release(epoch.start) {
            self.left[lane.index()] += packets;
            if !self.is_alone(lane) {
                self.whole[lane.index()] += packets;
            }
        }
        if books.demand.racks().is_some() {
            check_racks(unit, books.demand, epoch, plan)?;
        }
        if !plan.delays.is_empty() {
            return self.observe_delayed(unit, (books, limits), epoch, plan, deliver);
        }
        let (mut input, mut load) = (Input(0), unit.splat(0.0));
        let (mut before, mut releases) = ([Eight::default(); CHUNK], [0.0; CHUNK]);
        for (tiles, all_rates) in plan.tiles.chunks(CHUNK).zip(plan.rates.chunks(CHUNK)) {
            // The lanes that complete a packet but not their last, and those that must be taken one by one.
            let (mut completing, mut others) = (0, 0);
            for (at, (first, rates)) in (0..CHUNK).zip(tiles.iter().zip(all_rates)) {
                let Head { src, release, alike } = self.heads[first.index()];
                let left = self.left[first.index()..].first_chunk_mut().expect("the table runs on");
                let (rates, was) = (unit.load(&rates.0), unit.load(left));
                let goes_on = (was - rates * epoch.length).above(unit.splat(LEAST_LEFT));
                let plain = rates.only(alike & goes_on & rates.above(unit.splat(0.0)));
                let is = was - plain * epoch.length;
                (before[at], *left, releases[at]) =
                    (was.values(), is.values().0, self.releases[release as usize]);
                let completes = (is - PACKET_TOLERANCE).ceil().below((was - PACKET_TOLERANCE).ceil());
                completing |= u64::from(completes) << (WIDTH * at);
                others |= u64::from(rates.differs(plain)) << (WIDTH * at);
                if src != input {
                    self.loads.by_port[input.index()] += load.sum();
                    (input, load) = (src, unit.splat(0.0));
                }
                load = load + plain;
                let dsts = self.dsts[first.index()..].first_chunk().expect("the table runs on");
                self.loads.add_to_outputs(*dsts, plain);
            }
            let lane =
                |at: usize| (FlowId(tiles[at / WIDTH].0 + (at % WIDTH) as u32), all_rates[at / WIDTH][at]);
            for at in ones(completing) {
                let ((flow, rate), was) = (lane(at), before[at / WIDTH][at]);
                let (whole, amount) = (undelivered(was), rate * epoch.length);
                let packets = whole_number(whole - undelivered(was - amount));
                // What exceeds `amount` is rounding, which must not be divided by a tiny rate and become time.
                let first = epoch.start + lesser(was - (whole - 1.0), amount) / rate;
                let (release, spacing) = (releases[at / WIDTH], rate.recip());
                deliver(Delivery { flow, release, first, spacing, packets, finishes: false });
            }
            for (lane, rate) in ones(others).map(lane) {
                self.send(books, epoch, (lane, rate, 0.0), deliver)?;
                self.ports_of(lane).into_iter().for_each(|port| self.loads.by_port[port] += rate);
            }
        }
        self.loads.by_port[input.index()] += load.sum();
        self.loads.check(limits, epoch.start)
    }

    /// Has one lane send, and returns how much it sent.
    #[inline(always)]
    fn send(
        &mut self,
        books: &mut Books<'_>,
        epoch: &Epoch,
        (lane, rate, delay): Sending,
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<f64, Fault> {
        if !(rate >= 0.0 && delay >= 0.0) {
            return Err(Fault::TooMuch { flow: lane, time: epoch.start });
        }
        let before = self.left[lane.index()];
        if before <= 0.0 {
            return Err(books.overdrawn(lane, epoch.start));
        }
        let mut left = before - rate * (epoch.length - delay).max(0.0);
        if left < LEAST_LEFT {
            left = remainder(left, books.demand.flow(lane).size, epoch.end());
        }
        if left < before {
            let is_alone = self.is_alone(lane);
            let whole = if is_alone { undelivered(before) } else { self.whole[lane.index()] };
            // The engine has this very number, so the two agree on the epoch in which the lane drains.
            let mut account = Account { left: before, whole };
            if let Some(packets) = account.carry_down_to(left, epoch.start + delay, rate) {
                books.credit(lane, packets, deliver);
            }
            self.left[lane.index()] = left;
            if !is_alone {
                self.whole[lane.index()] = account.whole;
            }
        }
        Ok(before - left)
    }

    /// Follows the ports' loads through an epoch in which rates begin at different times.
    #[inline(always)]
    fn observe_delayed(
        &mut self,
        unit: impl VectorUnit,
        (books, limits): (&mut Books<'_>, &Limits),
        epoch: &Epoch,
        plan: Plan<'_>,
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let mut changes = Vec::new();
        plan.try_for_each(
            unit,
            #[inline(always)]
            |(lane, rate, delay)| {
                let amount = self.send(books, epoch, (lane, rate, delay), deliver)?;
                // When one lane hands its rate to the next, rounding must not make the two overlap.
                let until = (delay + amount / rate) * (1.0 - 1e-12);
                if until > delay {
                    changes.extend([(delay, rate, lane), (until, -rate, lane)]);
                    self.ports_of(lane).into_iter().for_each(|port| self.loads.by_port[port] += rate);
                }
                Ok(())
            },
        )?;
        self.check_changes(limits, epoch, changes)
    }

    /// Checks the loads after each of `changes`: a time in the epoch, a change of rate and a lane.
    fn check_changes(
        &mut self,
        limits: &Limits,
        epoch: &Epoch,
        mut changes: Vec<(f64, f64, FlowId)>,
    ) -> Result<(), Fault> {
        // If the rates would fit all at once, their times do not matter.
        let fit = self.loads.by_port.iter().enumerate().all(|(port, &load)| load <= limits.most(port));
        self.loads.by_port.fill(0.0);
        if fit {
            return Ok(());
        }
        changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for (time, change, lane) in changes {
            for port in self.ports_of(lane) {
                self.loads.by_port[port] += change;
                limits.check(port, epoch.start + time, self.loads.by_port[port])?;
            }
        }
        self.loads.by_port.fill(0.0);
        Ok(())
    }
}

/// Checks the links of racks. A rate that begins late is counted from the start, which can only be too strict.
#[inline(always)]
fn check_racks(unit: impl VectorUnit, demand: &Demand, epoch: &Epoch, plan: Plan<'_>) -> Result<(), Fault> {
    let Some(racks) = demand.racks() else { return Ok(()) };
    let mut loads = vec![0.0; racks.capacities().len()];
    plan.try_for_each(unit, |(lane, rate, _)| {
        let flow = demand.flow(lane);
        racks.links(flow.src, flow.dst).into_iter().flatten().for_each(|link| loads[link] += rate);
        Ok(())
    })?;
    check_links(racks, epoch.start, &loads)
}
