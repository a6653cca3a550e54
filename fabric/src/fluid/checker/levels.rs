//! Checks epochs in which every waiting lane sends at the lower of its ports' levels.
//!
//! **It equals** this, in every epoch: give each waiting lane that rate, check that no port's rates add
//! up to more than its own, take rate × length off the lane, and deliver the packets that this completes.
//!
//! It takes a *window* of epochs at once, so that one vector instruction covers several epochs of a pair of
//! ports. No flow is released inside a window.
//!
//! **Invariant:** the lanes of a pair all have one rate, so one running total, the pair's *service*, stands for
//! them all. A lane has sent what its account says, and the service since it was *settled*. It waits in the
//! pair's queue under the service at which its next packet completes, and is not touched before.
//!
//! **For example,** lane `a` joins a pair at a service of 0, and `b` at 0.5: they wait for 1 and 1.5.
//! An epoch of length 1.2 at a rate of 0.5 takes the service from 0.5 to 1.1. That settles `a`, which
//! delivers a packet and waits for 2; `b` is left alone.

use std::collections::VecDeque;

use super::limits::{Limits, check_links};
use crate::fluid::books::{Books, undelivered};
use crate::fluid::fault::Fault;
use crate::fluid::tolerance::{LEAST_LEFT, PACKET_TOLERANCE};
use crate::fluid::{Delivery, Epoch, lesser, level_count, levels_of};
use crate::machine::prefetch;
use crate::sets::ones;
use crate::{Demand, FlowId, Pairs, Racks};

/// The most epochs in a window.
const WINDOW: usize = 32;

/// A number for each epoch of a window.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Series([f64; WINDOW]);

/// A lane's account is brought up to date only when one of its packets is due.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// Its pair's service when that was last done.
    settled: f64,
    waiting: bool,
}

/// A pair of ports that has lanes waiting.
#[derive(Clone, Copy)]
struct Busy {
    ports: [u16; 2],
    lanes: u32,
    /// What each lane has been served since the pair was last empty, up to the start of the window.
    service: f64,
    /// The least service at which a packet is due.
    due: f64,
}

/// A pair's lanes, by the service at which their next packets complete. Some may have drained.
struct Queue {
    pair: usize,
    lanes: VecDeque<(f64, FlowId)>,
}

impl Queue {
    /// A lane that has just completed a packet nearly always goes last.
    #[inline(always)]
    fn insert(&mut self, mark: f64, lane: FlowId) {
        if self.lanes.back().is_none_or(|last| last.0 <= mark) {
            self.lanes.push_back((mark, lane));
        } else {
            self.lanes.insert(self.lanes.partition_point(|other| other.0 <= mark), (mark, lane));
        }
    }
}

/// The course of one pair through a window.
struct Course<'w> {
    epochs: &'w [Epoch],
    rates: [f64; WINDOW],
    /// Its service at the end of each epoch.
    service: [f64; WINDOW],
}

impl Course<'_> {
    /// The first epoch by whose end the service has reached `mark`.
    #[inline(always)]
    fn reaches(&self, mark: f64) -> usize {
        self.service.iter().map(|&service| usize::from(service < mark)).sum()
    }
}

pub(super) struct Shares {
    pairs: Pairs,
    entries: Vec<Entry>,
    /// The busy pairs, with a queue for each; and the place of each pair among them.
    busy: Vec<Busy>,
    queues: Vec<Queue>,
    places: Vec<Option<u32>>,
    /// With stages, each coflow's waiting lanes.
    open: Vec<u32>,
    /// Each port's level and load, and each epoch's length.
    levels: Vec<Series>,
    loads: Vec<Series>,
    lengths: Series,
    /// The places of the pairs in which a packet falls due in the window.
    reached: Vec<usize>,
    /// Those packets are handed on several at a time, so that the work on each overlaps that on the next.
    deliveries: Vec<Delivery>,
}

impl Shares {
    pub(super) fn new(demand: &Demand) -> Shares {
        let pairs = Pairs::new(demand);
        Shares {
            entries: vec![Entry::default(); demand.flows().len()],
            busy: Vec::new(),
            queues: Vec::new(),
            places: vec![None; pairs.entries()],
            open: vec![0; demand.stages().map_or(0, |stages| stages.coflows())],
            levels: vec![Series::default(); level_count(demand)],
            loads: vec![Series::default(); level_count(demand)],
            lengths: Series::default(),
            reached: Vec::new(),
            deliveries: Vec::new(),
            pairs,
        }
    }

    /// Checks a window from the start of `epochs`, and returns how many epochs it has. The `levels` and the
    /// `drained` lanes start with those of the first epoch.
    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        (books, limits): (&mut Books<'_>, &Limits),
        epochs: &[Epoch],
        (levels, drained): (&[f64], &[FlowId]),
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<usize, Fault> {
        self.enqueue(books, epochs[0].start);
        let (count, drains) = self.window(books, epochs, drained);
        let epochs = &epochs[..count];
        self.lengths = Series::default();
        self.lengths.0.iter_mut().zip(epochs).for_each(|(length, epoch)| *length = epoch.length);
        let ports = self.levels.len();
        for (port, series) in self.levels.iter_mut().enumerate() {
            for (epoch, level) in series.0[..count].iter_mut().enumerate() {
                *level = levels[epoch * ports + port];
            }
        }
        // Lanes that drain are settled first, from the service with which their pairs began the window.
        let mut drain_fault = Ok(());
        for &(epoch, lane) in &drains {
            drain_fault = drain_fault.and_then(|()| self.drain(books, epochs, (epoch, lane), deliver));
        }
        if count <= 8 {
            self.serve::<8>()
        } else {
            self.serve::<WINDOW>()
        }
        self.check_loads(books, limits, epochs, &drains)?;
        drain_fault?;
        self.deliver_due(books, epochs, deliver)?;
        drains.iter().for_each(|&(_, lane)| self.leave(books, lane));
        Ok(count)
    }

    fn pair_of(&self, books: &Books<'_>, lane: FlowId) -> usize {
        let account = &books.accounts[lane.index()];
        self.pairs.of(account.src, account.dst).index()
    }

    fn enqueue(&mut self, books: &mut Books<'_>, now: f64) {
        while let Some(lane) = books.release(now) {
            if self.entries[lane.index()].waiting {
                continue;
            }
            let pair = self.pair_of(books, lane);
            let place = *self.places[pair].get_or_insert_with(|| {
                let ports = levels_of(books.demand, lane).map(|port| port as u16);
                self.busy.push(Busy { ports, lanes: 0, service: 0.0, due: f64::INFINITY });
                self.queues.push(Queue { pair, lanes: VecDeque::new() });
                self.busy.len() as u32 - 1
            }) as usize;
            let (busy, entry) = (&mut self.busy[place], &mut self.entries[lane.index()]);
            *entry = Entry { settled: busy.service, waiting: true };
            let mark = next_mark(books, lane, entry);
            (busy.lanes, busy.due) = (busy.lanes + 1, busy.due.min(mark));
            self.queues[place].insert(mark, lane);
            self.open.get_mut(books.demand.flow(lane).coflow.index()).into_iter().for_each(|open| *open += 1);
        }
    }

    /// How many of `epochs` the window takes, and each lane that drains in it with its epoch. It ends before
    /// a release, and with stages after a coflow has drained, since that may release others.
    fn window(
        &mut self,
        books: &Books<'_>,
        epochs: &[Epoch],
        drained: &[FlowId],
    ) -> (usize, Vec<(usize, FlowId)>) {
        let (mut count, mut drains, mut may_release) = (0, Vec::new(), false);
        let release = books.next_release();
        for epoch in epochs.iter().take(WINDOW) {
            if may_release || epoch.levels == 0 || epoch.start >= release {
                break;
            }
            for &lane in &drained[drains.len()..][..epoch.drained] {
                drains.push((count, lane));
                if let Some(open) = self.open.get_mut(books.demand.flow(lane).coflow.index()) {
                    *open = open.saturating_sub(1);
                    may_release |= *open == 0;
                }
            }
            count += 1;
        }
        (count, drains)
    }

    /// Adds up the ports' loads in the first `EPOCHS` epochs as if no lane drained. It serves the pairs in which
    /// no packet falls due, and lists the others.
    #[inline(always)]
    fn serve<const EPOCHS: usize>(&mut self) {
        self.loads.iter_mut().for_each(|loads| loads.0[..EPOCHS].fill(0.0));
        self.reached.clear();
        let (lengths, last, mut reached) = (self.lengths.0, self.busy.len().wrapping_sub(1), 0);
        for (place, busy) in self.busy.iter_mut().enumerate() {
            let ([input, output], lanes) = (busy.ports.map(usize::from), f64::from(busy.lanes));
            let (near, far) = (&self.levels[input].0, &self.levels[output].0);
            let (mut rates, mut sums) = ([0.0; EPOCHS], [0.0; 8]);
            for epoch in 0..EPOCHS {
                rates[epoch] = lesser(near[epoch], far[epoch]);
            }
            for group in 0..EPOCHS / 8 {
                for at in 0..8 {
                    sums[at] += rates[8 * group + at] * lengths[8 * group + at];
                }
            }
            for port in [input, output] {
                let loads = &mut self.loads[port].0;
                for epoch in 0..EPOCHS {
                    loads[epoch] += lanes * rates[epoch];
                }
            }
            let served =
                ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
            let is_due = busy.service + served >= busy.due;
            busy.service += if is_due { 0.0 } else { served };
            reached |= u64::from(is_due) << (place % 64);
            if place % 64 == 63 || place == last {
                self.reached.extend(ones(std::mem::take(&mut reached)).map(|bit| place / 64 * 64 + bit));
            }
        }
    }

    /// Takes each lane that drains out of the loads of later epochs, and checks them all.
    #[inline(always)]
    fn check_loads(
        &mut self,
        books: &Books<'_>,
        limits: &Limits,
        epochs: &[Epoch],
        drains: &[(usize, FlowId)],
    ) -> Result<(), Fault> {
        for &(last, lane) in drains {
            let [input, output] = levels_of(books.demand, lane);
            for epoch in last + 1..epochs.len() {
                let rate = lesser(self.levels[input].0[epoch], self.levels[output].0[epoch]);
                self.loads[input].0[epoch] -= rate;
                self.loads[output].0[epoch] -= rate;
            }
        }
        if let Some(racks) = books.demand.racks() {
            self.check_racks(racks, epochs)?;
        }
        let ports = (0..2 * books.demand.ports()).cycle();
        for (port, (loads, levels)) in ports.zip(self.loads.iter().zip(&self.levels)) {
            let most = limits.most(port);
            let is_sound = |epoch: usize| (loads.0[epoch] <= most) & (levels.0[epoch] >= 0.0);
            if !(0..WINDOW).fold(true, |all, epoch| all & (is_sound(epoch) | (epoch >= epochs.len()))) {
                let epoch = (0..epochs.len()).find(|&epoch| !is_sound(epoch)).unwrap_or(0);
                return Err(limits.fault(port, epochs[epoch].start, loads.0[epoch]));
            }
        }
        Ok(())
    }

    /// Checks the links, and adds the loads of the lanes that leave their racks to those of the same ports' other lanes.
    fn check_racks(&mut self, racks: &Racks, epochs: &[Epoch]) -> Result<(), Fault> {
        let inputs = racks.ports();
        let (staying, leaving) = self.loads.split_at_mut(2 * inputs);
        let mut links = vec![vec![0.0; racks.capacities().len()]; epochs.len()];
        for (port, (staying, leaving)) in staying.iter_mut().zip(leaving).enumerate() {
            let link = port / inputs * racks.count() + racks.of(port % inputs);
            for (epoch, links) in links.iter_mut().enumerate() {
                links[link] += leaving.0[epoch];
                staying.0[epoch] += leaving.0[epoch];
            }
        }
        epochs.iter().zip(links).try_for_each(|(epoch, links)| check_links(racks, epoch.start, &links))
    }

    #[inline(always)]
    fn course<'w>(&self, place: usize, epochs: &'w [Epoch]) -> Course<'w> {
        let busy = &self.busy[place];
        let [near, far] = busy.ports.map(|port| &self.levels[usize::from(port)].0);
        let (mut rates, mut service) = ([0.0; WINDOW], [0.0; WINDOW]);
        for epoch in 0..WINDOW {
            rates[epoch] = lesser(near[epoch], far[epoch]);
            service[epoch] = rates[epoch] * self.lengths.0[epoch];
        }
        let mut total = busy.service;
        for service in &mut service {
            total += *service;
            *service = total;
        }
        Course { epochs, rates, service }
    }

    /// Delivers the rest of a lane that the engine says drains at the end of the epoch `last`.
    #[inline(always)]
    fn drain(
        &mut self,
        books: &mut Books<'_>,
        epochs: &[Epoch],
        (last, lane): (usize, FlowId),
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let place = self.places[self.pair_of(books, lane)].filter(|_| self.entries[lane.index()].waiting);
        let place = place.ok_or(Fault::BeforeRelease { flow: lane, time: epochs[last].start })?;
        let (course, entry) = (self.course(place as usize, epochs), &mut self.entries[lane.index()]);
        follow(books, &course, (lane, entry), last, deliver)?;
        settle(books, &course, (lane, entry), (last, true), deliver)
    }

    /// Delivers the packets that fall due in the window, and serves their pairs.
    #[inline(always)]
    fn deliver_due(
        &mut self,
        books: &mut Books<'_>,
        epochs: &[Epoch],
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        for at in 0..self.reached.len() {
            // Each pair leads to its queue, and that to a lane, all over memory. They are fetched in good time.
            let ahead = |by: usize| self.reached[(at + by).min(self.reached.len() - 1)];
            prefetch(&self.queues, ahead(9));
            let (front, wrapped) = self.queues[ahead(6)].lanes.as_slices();
            prefetch(front, 0);
            prefetch(if wrapped.is_empty() { front } else { wrapped }, usize::MAX);
            if let Some(&(_, lane)) = self.queues[ahead(3)].lanes.front() {
                prefetch(&self.entries, lane.index());
                books.prefetch(lane);
            }
            let place = self.reached[at];
            let (course, queue) = (self.course(place, epochs), &mut self.queues[place]);
            let service = course.service[WINDOW - 1];
            while let Some(&(_, lane)) = queue.lanes.front().filter(|next| next.0 <= service) {
                queue.lanes.pop_front();
                let entry = &mut self.entries[lane.index()];
                if entry.waiting {
                    let mark = follow(books, &course, (lane, entry), epochs.len(), &mut |one| {
                        self.deliveries.push(one)
                    })?;
                    // A last packet waits for the engine's word, and is looked at again in the next window.
                    queue.insert(if mark > service { mark } else { service.next_up() }, lane);
                }
            }
            let busy = &mut self.busy[place];
            (busy.service, busy.due) = (service, queue.lanes.front().map_or(f64::INFINITY, |next| next.0));
            if self.deliveries.len() >= 64 || at + 1 == self.reached.len() {
                for delivery in self.deliveries.drain(..) {
                    deliver(delivery);
                }
            }
        }
        Ok(())
    }

    /// Takes a lane that has drained out of its pair.
    fn leave(&mut self, books: &Books<'_>, lane: FlowId) {
        let pair = self.pair_of(books, lane);
        let Some(place) = self.places[pair].map(|place| place as usize) else { return };
        self.busy[place].lanes -= 1;
        if self.busy[place].lanes == 0 {
            self.places[self.queues[self.busy.len() - 1].pair] = Some(place as u32);
            self.places[pair] = None;
            self.busy.swap_remove(place);
            self.queues.swap_remove(place);
        }
    }
}

/// The service at which a lane's next packet completes.
#[inline(always)]
fn next_mark(books: &Books<'_>, lane: FlowId, entry: &Entry) -> f64 {
    let left = books.accounts[lane.index()].left;
    entry.settled + left - (undelivered(left) - 1.0) - PACKET_TOLERANCE
}

/// Settles a lane in each epoch before `until` in which a packet of its falls due, and returns its next mark.
#[inline(always)]
fn follow(
    books: &mut Books<'_>,
    course: &Course<'_>,
    (lane, entry): (FlowId, &mut Entry),
    until: usize,
    deliver: &mut impl FnMut(Delivery),
) -> Result<f64, Fault> {
    let mut earliest = 0;
    loop {
        let mark = next_mark(books, lane, entry);
        let epoch = course.reaches(mark).max(earliest);
        if epoch >= until {
            return Ok(mark);
        }
        settle(books, course, (lane, entry), (epoch, false), deliver)?;
        earliest = epoch + 1;
    }
}

/// Brings a lane's account up to the end of an epoch, at which the engine says that it `drains` or not.
#[inline(always)]
fn settle(
    books: &mut Books<'_>,
    course: &Course<'_>,
    (lane, entry): (FlowId, &mut Entry),
    (at, drains): (usize, bool),
    deliver: &mut impl FnMut(Delivery),
) -> Result<(), Fault> {
    let (epoch, rate, service) = (&course.epochs[at], course.rates[at], course.service[at]);
    let (served, left) = (service - entry.settled, books.accounts[lane.index()].left);
    // The engine counts service down and this counts it up, so the two round differently.
    let slack = 10.0 * PACKET_TOLERANCE + 1e-9 * service;
    if served > left + slack {
        return Err(Fault::TooMuch { flow: lane, time: epoch.start });
    }
    if drains && served < left - slack {
        return Err(Fault::Unsent(lane));
    }
    // Only the engine's word delivers a lane's last packet, so that both agree on who is waiting.
    let amount = if drains { left } else { served.min(left - LEAST_LEFT).max(0.0) };
    *entry = Entry { settled: entry.settled + amount, waiting: !drains };
    if amount > 0.0 {
        // No packet fell due in earlier epochs, so all may be taken as sent at this one's rate.
        books.carry(lane, epoch.end() - amount / rate, rate, amount, deliver)?;
    }
    Ok(())
}
