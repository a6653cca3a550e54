//! Checks epochs in which every waiting lane sends at the lower of its ports' levels.
//!
//! **It equals** this, in every epoch: give each waiting lane that rate, check that no port's rates add
//! up to more than its own, take rate × length off the lane, and deliver the packets that this completes.
//!
//! It takes a [window](super::window) of epochs at once, one pair of ports after another. No flow is released inside
//! a window.
//!
//! **Invariant:** the lanes of a pair all have one rate, so one running total, the pair's *service*, stands for
//! them all. A lane waits in the pair's queue under its *mark*, the service at which its next packet completes, and is
//! not changed before. Its last packet is not in the queue. That is delivered only when the engine reports that the
//! lane has drained, so that the two agree on which lanes are waiting.
//!
//! **For example,** lane `a` joins a pair at a service of 0, and `b` at 0.5: their marks are 1 and 1.5.
//! An epoch of length 1.2 at a rate of 0.5 takes the service from 0.5 to 1.1. So `a` delivers a packet and
//! gets the mark 2, and `b` is left alone.

use super::course::{Course, MOST_EPOCHS};
use super::limits::Limits;
use super::queue::{Due, Queue};
use super::window::Window;
use crate::fluid::books::{Books, Carried, whole_number};
use crate::fluid::fault::Fault;
use crate::fluid::tolerance::PACKET_TOLERANCE;
use crate::fluid::{Delivery, Epoch, lesser, level_count, levels_of};
use crate::vector::VectorUnit;
use crate::{Demand, FlowId};

/// If a lane completes more packets than this in a window, those of each epoch are delivered together.
const FEW_PACKETS: f64 = 24.0;

/// The levels of a pair's input and of its output, as one number that orders pairs by input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair(u32);

impl Pair {
    fn of(demand: &Demand, lane: FlowId) -> Pair {
        let [input, output] = levels_of(demand, lane);
        Pair((input << 16 | output) as u32)
    }

    #[inline(always)]
    fn ports(self) -> [usize; 2] {
        [self.0 as usize >> 16, self.0 as usize & 0xffff]
    }
}

/// A pair of ports that has lanes waiting.
struct Busy {
    pair: Pair,
    lanes: u32,
    /// What each lane has been served since the pair was last empty, up to the start of the window.
    service: f64,
    queue: Queue,
}

/// A lane that the engine says drains at the end of an epoch of the window.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Drain {
    pair: Pair,
    epoch: u32,
    lane: FlowId,
}

pub(super) struct Shares {
    window: Window,
    /// In order of their pairs.
    busy: Vec<Busy>,
    /// For each lane, the service at which it drains, or 0 if it is not waiting.
    ends: Vec<f64>,
    /// With stages, each coflow's waiting lanes.
    open: Vec<u32>,
}

impl Shares {
    pub(super) fn new(demand: &Demand) -> Shares {
        Shares {
            window: Window::new(level_count(demand)),
            busy: Vec::new(),
            ends: vec![0.0; demand.flows().len()],
            open: vec![0; demand.stages().map_or(0, |stages| stages.coflows())],
        }
    }

    /// Checks a window from the start of `epochs`, and returns how many epochs it has. The `levels` and the
    /// `drained` lanes start with those of the first epoch.
    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        unit: impl VectorUnit,
        (books, limits): (&mut Books<'_>, &Limits),
        epochs: &[Epoch],
        (levels, drained): (&[f64], &[FlowId]),
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<usize, Fault> {
        self.enqueue(books, epochs[0].start);
        let (count, drains) = self.extent(books, epochs, drained);
        let (epochs, mut drains) = (&epochs[..count], &drains[..]);
        let network = (limits, books.demand.racks());
        self.window.open(
            network,
            (epochs, levels),
            self.busy.iter().map(|busy| (busy.pair.ports(), busy.lanes)),
        )?;
        let (mut course, mut verdict) = (Course::new(), Ok(()));
        let mut last_served = 0.0;
        for at in 0..self.busy.len() {
            // A queue that is likely to be needed is fetched in good time.
            if let Some(ahead) = self.busy.get(at + 3)
                && ahead.service + last_served >= ahead.queue.first_mark()
            {
                ahead.queue.prefetch();
            }
            let busy = &mut self.busy[at];
            last_served = self.window.serve(unit, busy.pair.ports(), busy.lanes);
            let may_drain = drains.first().is_some_and(|drain| drain.pair <= busy.pair);
            let service = busy.service + last_served;
            if service + 2.0 * PACKET_TOLERANCE < busy.queue.first_mark() && !may_drain {
                busy.service = service;
                continue;
            }
            busy.service = self.window.follow(unit, busy.pair.ports(), busy.service, &mut course);
            let (window, service) = (&self.window, busy.service);
            busy.queue.visit_due(
                service + PACKET_TOLERANCE,
                last_served,
                #[inline(always)]
                |due| deliver_due(unit, books, (window, &course, service), due, deliver),
            );
            while let Some((&drain, later)) =
                drains.split_first().filter(|next| next.0.pair <= self.busy[at].pair)
            {
                verdict = verdict.and(self.drain(unit, books, (epochs, &course), (at, drain), deliver));
                drains = later;
            }
        }
        self.window.check(unit, network, epochs)?;
        verdict?;
        if let Some(drain) = drains.first() {
            return Err(Fault::BeforeRelease { flow: drain.lane, time: epochs[drain.epoch as usize].start });
        }
        self.busy.retain(|busy| busy.lanes > 0);
        Ok(count)
    }

    fn enqueue(&mut self, books: &mut Books<'_>, now: f64) {
        let mut joins = Vec::new();
        while let Some((lane, packets)) = books.release(now) {
            joins.push((Pair::of(books.demand, lane), lane, packets));
        }
        joins.sort_by_key(|join| join.0);
        let (known, mut at) = (self.busy.len(), 0);
        for joins in joins.chunk_by(|a, b| a.0 == b.0) {
            let pair = joins[0].0;
            // A wide coflow joins one pair after another, so the next one is tried before a search.
            if at < known && self.busy[at].pair < pair {
                at += self.busy[at..known].partition_point(|busy| busy.pair < pair);
            }
            let busy = if at < known && self.busy[at].pair == pair {
                at += 1;
                &mut self.busy[at - 1]
            } else {
                self.busy.push_mut(Busy { pair, lanes: 0, service: 0.0, queue: Queue::new() })
            };
            for &(_, lane, packets) in joins {
                let (end, is_shared) = (&mut self.ends[lane.index()], books.is_shared(lane));
                let release = books.demand.flow(lane).release.0 as f64;
                if *end > 0.0 {
                    // The packet that was the lane's last is not so any more.
                    busy.queue.insert(Due { mark: *end, packets, lane, release, is_shared });
                    *end += packets;
                    continue;
                }
                if packets > 1.0 {
                    busy.queue.insert(Due {
                        mark: busy.service + 1.0,
                        packets: packets - 1.0,
                        lane,
                        release,
                        is_shared,
                    });
                }
                (*end, busy.lanes) = (busy.service + packets, busy.lanes + 1);
                self.open
                    .get_mut(books.demand.flow(lane).coflow.index())
                    .into_iter()
                    .for_each(|open| *open += 1);
            }
        }
        if self.busy.len() > known {
            self.busy.sort_by_key(|busy| busy.pair);
        }
    }

    /// How many of `epochs` the window takes, and the lanes that drain in it by pair. It ends before
    /// a release, and with stages after a coflow has drained, since that may release others.
    fn extent(&mut self, books: &Books<'_>, epochs: &[Epoch], drained: &[FlowId]) -> (usize, Vec<Drain>) {
        let (mut count, mut drains, mut may_release) = (0, Vec::new(), false);
        let release = books.next_release();
        for epoch in epochs.iter().take(MOST_EPOCHS) {
            if may_release || epoch.levels == 0 || epoch.start >= release {
                break;
            }
            for &lane in &drained[drains.len()..][..epoch.drained] {
                drains.push(Drain { pair: Pair::of(books.demand, lane), epoch: count as u32, lane });
                if let Some(open) = self.open.get_mut(books.demand.flow(lane).coflow.index()) {
                    *open = open.saturating_sub(1);
                    may_release |= *open == 0;
                }
            }
            count += 1;
        }
        drains.sort_unstable();
        (count, drains)
    }

    /// Checks that a lane of the busy pair at `at` has nothing left when it drains, and delivers its last packet.
    #[inline(always)]
    fn drain(
        &mut self,
        unit: impl VectorUnit,
        books: &mut Books<'_>,
        (epochs, course): (&[Epoch], &Course),
        (at, Drain { pair, epoch, lane }): (usize, Drain),
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let (busy, end) = (&mut self.busy[at], std::mem::take(&mut self.ends[lane.index()]));
        let (place, epoch) = (self.window.place(epoch as usize), &epochs[epoch as usize]);
        if busy.pair != pair || end == 0.0 {
            return Err(Fault::BeforeRelease { flow: lane, time: epoch.start });
        }
        self.window.stop(unit, pair.ports(), course, place);
        busy.lanes -= 1;
        // The engine counts service down and this counts it up, so the two round differently.
        let service = course.service(place);
        let slack = 10.0 * PACKET_TOLERANCE + 1e-9 * service;
        if service > end + slack {
            return Err(Fault::TooMuch { flow: lane, time: epoch.start });
        }
        if service < end - slack {
            return Err(Fault::Unsent(lane));
        }
        let mut packets = 1.0;
        if slack > 0.5 {
            // Rounding is worth whole packets here, so the last may not be the only one that is undelivered.
            packets += busy.queue.remove(lane);
        }
        let spacing = course.rate(place).recip();
        let first = epoch.end() - (packets - 1.0) * spacing;
        books.credit(lane, Carried { first, spacing, packets: whole_number(packets), drains: true }, deliver);
        Ok(())
    }
}

/// Delivers the packets of one lane whose marks are reached by the end of the window, when its pair has `service`.
#[inline(always)]
fn deliver_due(
    unit: impl VectorUnit,
    books: &mut Books<'_>,
    (window, course, service): (&Window, &Course, f64),
    due: &mut Due,
    deliver: &mut impl FnMut(Delivery),
) {
    let Due { mut mark, lane, release, is_shared, .. } = *due;
    let reached_by = |service: f64, mark: f64| (service - (mark - PACKET_TOLERANCE)).floor() + 1.0;
    let mut left = lesser(reached_by(service, mark), due.packets);
    if left <= 0.0 {
        return;
    }
    (due.mark, due.packets) = (mark + left, due.packets - left);
    // A few packets are taken one by one, so that the processor can begin each search before the last has ended.
    let takes_runs = left > FEW_PACKETS;
    while left > 0.0 {
        let epoch = course.reaches(unit, lesser(mark - PACKET_TOLERANCE, service));
        let (served, spacing) = (course.service(epoch), course.rate(epoch).recip());
        let first = window.end(epoch) - (served - lesser(mark, served)) * spacing;
        let mut packets = 1;
        if takes_runs {
            packets = whole_number(lesser(reached_by(served, mark), left).max(1.0));
            (mark, left) = (mark + (packets - 1) as f64, left - (packets - 1) as f64);
        }
        (mark, left) = (mark + 1.0, left - 1.0);
        if is_shared {
            books.credit(lane, Carried { first, spacing, packets, drains: false }, deliver);
        } else {
            deliver(Delivery { flow: lane, release, first, spacing, packets, finishes: false });
        }
    }
}
