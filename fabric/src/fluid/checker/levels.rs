//! Checks epochs in which every waiting lane sends at the lower of its ports' levels.
//!
//! **It equals** this, in every epoch: give each waiting lane that rate, check that no port's rates add
//! up to more than its own, take rate × length off the lane, and deliver the packets that this completes.
//!
//! **Invariant:** the lanes of a pair of ports all have one rate, so one running total, the pair's *service*,
//! stands for them all. A lane has sent what its account says, and the service since it was *settled*. It
//! waits in the pair's heap under the service at which its next packet completes, and is not touched before.
//!
//! **For example,** lane `a` joins a pair at a service of 0, and `b` at 0.5: they wait for 1 and 1.5.
//! An epoch of length 1.2 at a rate of 0.5 takes the service from 0.5 to 1.1. That settles `a`, which
//! delivers a packet and waits for 2; `b` is left alone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::{Fault, within_capacity};
use crate::fluid::books::{Books, undelivered};
use crate::fluid::{CRUMB, Capacities, Delivery, Epoch, Mark, lesser};
use crate::{Demand, FlowId, Pairs, Side};

/// A lane's account is brought up to date only when one of its packets is due.
#[derive(Clone, Copy, Default)]
struct Entry {
    /// Its pair's service when that was last done.
    settled: f64,
    waiting: bool,
}

pub(super) struct Shares {
    pairs: Pairs,
    entries: Vec<Entry>,
    /// For each pair: its waiting lanes, what each of them has been served since it was last
    /// empty, and the service at which their next packets are due, with the least of those.
    lanes: Vec<f64>,
    service: Vec<f64>,
    heaps: Vec<BinaryHeap<Reverse<(Mark, FlowId)>>>,
    due: Vec<f64>,
    /// The waiting lanes of each input.
    busy: Vec<u32>,
    loads: [Vec<f64>; 2],
    far: Vec<f64>,
    row_loads: Vec<f64>,
}

impl Shares {
    pub(super) fn new(demand: &Demand) -> Shares {
        let pairs = Pairs::new(demand);
        Shares {
            entries: vec![Entry::default(); demand.flows().len()],
            lanes: vec![0.0; pairs.entries()],
            service: vec![0.0; pairs.entries()],
            heaps: vec![BinaryHeap::new(); pairs.entries()],
            due: vec![f64::INFINITY; pairs.entries()],
            busy: vec![0; pairs.ports()],
            loads: [vec![0.0; pairs.ports()], vec![0.0; pairs.width()]],
            far: Vec::new(),
            row_loads: vec![0.0; pairs.width()],
            pairs,
        }
    }

    #[inline(always)]
    pub(super) fn observe(
        &mut self,
        (books, capacities): (&mut Books<'_>, &Capacities),
        epoch: &Epoch,
        levels: &[f64],
        drained: &[FlowId],
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        self.enqueue(books, epoch.start);
        let (inputs, outputs) = levels.split_at(self.pairs.width());
        let rate_of = |books: &Books<'_>, lane: FlowId| {
            let account = &books.accounts[lane.index()];
            lesser(inputs[account.src.index()], outputs[account.dst.index()])
        };
        self.loads.iter_mut().for_each(|loads| loads.fill(0.0));
        let mut reached = Vec::new();
        for (input, &level) in inputs[..self.pairs.ports()].iter().enumerate() {
            if self.busy[input] > 0 && self.serve(input, level, outputs, epoch.length) {
                reached.extend(
                    self.pairs.row(Side::In, input).filter(|&pair| self.service[pair] >= self.due[pair]),
                );
            }
        }
        within_capacity(&self.loads, capacities, epoch.start)?;

        for &lane in drained {
            self.settle(books, epoch, lane, rate_of(books, lane), true, deliver)?;
        }
        // These loops each touch memory all over; kept apart, their cache misses overlap.
        std::hint::black_box(
            reached.iter().fold(0, |all, &pair| all ^ self.heaps[pair].peek().map_or(0, |next| next.0.1.0)),
        );
        let mut due = Vec::with_capacity(2 * reached.len());
        for pair in reached {
            while let Some(next) = self.heaps[pair].peek_mut().filter(|next| *next.0.0 <= self.service[pair])
            {
                due.push((pair, PeekMut::pop(next).0.1));
            }
            self.due[pair] = self.heaps[pair].peek().map_or(f64::INFINITY, |next| *next.0.0);
        }
        std::hint::black_box(due.iter().fold(0, |all, &(_, lane)| {
            all ^ books.touch(lane) ^ u64::from(self.entries[lane.index()].waiting)
        }));
        for (pair, lane) in due {
            if self.entries[lane.index()].waiting {
                self.settle(books, epoch, lane, rate_of(books, lane), false, deliver)?;
                self.await_packet(books, pair, lane);
            }
        }
        Ok(())
    }

    fn pair_of(&self, books: &Books<'_>, lane: FlowId) -> usize {
        let account = &books.accounts[lane.index()];
        self.pairs.of(account.src, account.dst).index()
    }

    fn enqueue(&mut self, books: &mut Books<'_>, now: f64) {
        while let Some(lane) = books.release(now) {
            let (pair, account) = (self.pair_of(books, lane), books.accounts[lane.index()]);
            if !self.entries[lane.index()].waiting {
                self.entries[lane.index()] = Entry { settled: self.service[pair], waiting: true };
                self.lanes[pair] += 1.0;
                self.busy[account.src.index()] += 1;
                self.await_packet(books, pair, lane);
            }
        }
    }

    fn await_packet(&mut self, books: &Books<'_>, pair: usize, lane: FlowId) {
        let left = books.accounts[lane.index()].left;
        let mark = self.entries[lane.index()].settled + left - (undelivered(left) - 1.0) - CRUMB;
        self.heaps[pair].push(Reverse((Mark::from(mark.max(0.0)), lane)));
        self.due[pair] = self.due[pair].min(mark);
    }

    /// Serves the pairs of one input, adds up their loads, and says whether a packet fell due.
    #[inline(always)]
    fn serve(&mut self, input: usize, level: f64, outputs: &[f64], length: f64) -> bool {
        let row = self.pairs.row(Side::In, input);
        let far = self.pairs.gather(Side::In, input, outputs, &mut self.far);
        let row_loads = &mut self.row_loads[..row.len()];
        let (service, due, lanes) =
            (&mut self.service[row.clone()], &self.due[row.clone()], &self.lanes[row]);
        let mut reached = false;
        for ((((service, &due), &lanes), &far), load) in
            service.iter_mut().zip(due).zip(lanes).zip(far).zip(&mut *row_loads)
        {
            let rate = if lanes > 0.0 { lesser(level, far) } else { 0.0 };
            *load = lanes * rate;
            *service += rate * length;
            reached |= *service >= due;
        }
        let (chunks, rest) = row_loads.as_chunks::<8>();
        let sums =
            chunks.iter().fold([0.0; 8], |sums, chunk| std::array::from_fn(|lane| sums[lane] + chunk[lane]));
        self.loads[0][input] = sums.iter().chain(rest).sum();
        self.pairs.scatter(Side::In, input, row_loads, &mut self.loads[1], |load, total| *total += load);
        reached
    }

    /// Brings a lane's account up to the end of `epoch`, at which the engine says that it `drains` or not.
    fn settle(
        &mut self,
        books: &mut Books<'_>,
        epoch: &Epoch,
        lane: FlowId,
        rate: f64,
        drains: bool,
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let (pair, entry, account) =
            (self.pair_of(books, lane), self.entries[lane.index()], books.accounts[lane.index()]);
        if !entry.waiting {
            return Err(Fault::BeforeRelease { flow: lane, time: epoch.start });
        }
        let served = self.service[pair] - entry.settled;
        // The engine counts service down and this counts it up, so the two round differently.
        let slack = 10.0 * CRUMB + 1e-9 * self.service[pair];
        if served > account.left + slack {
            return Err(Fault::TooMuch { flow: lane, time: epoch.start });
        }
        if drains && served < account.left - slack {
            return Err(Fault::Unsent(lane));
        }
        // Only the engine's word delivers a lane's last packet, so that both agree on who is waiting.
        let amount = if drains { account.left } else { served.min(account.left - 2.0 * CRUMB).max(0.0) };
        self.entries[lane.index()] = Entry { settled: entry.settled + amount, waiting: !drains };
        if amount > 0.0 {
            // No packet fell due in earlier epochs, so all may be taken as sent at this one's rate.
            books.carry(lane, epoch.start + epoch.length - amount / rate, rate, amount, deliver)?;
        }
        if drains {
            self.lanes[pair] -= 1.0;
            self.busy[account.src.index()] -= 1;
            if self.lanes[pair] == 0.0 {
                self.heaps[pair].clear();
                (self.service[pair], self.due[pair]) = (0.0, f64::INFINITY);
            }
        }
        Ok(())
    }
}
