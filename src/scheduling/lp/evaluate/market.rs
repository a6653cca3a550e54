//! What prices on ports over time prove of coflows that have one flow each.
//!
//! Give each port a price for each moment, and let a flow pay for the port time that it uses. In any schedule the
//! flows together pay no more than the price of all port time. A flow's *least cost* is the minimum of its weighted
//! CCT plus its payment, with the switch to itself, and its cheapest *plan* is the port time that reaches that
//! minimum. So the weighted CCT of any schedule is at least the sum of the least costs, minus the price of all port
//! time.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::{MARGIN, rounding};
use crate::lp::windows::Timed;
use crate::workload::Port;

/// Flows are summed in chunks of `CHUNK`, so that the result does not depend on the number of threads.
/// `CHUNKS_AT_ONCE` chunks are worked on in parallel.
const CHUNK: usize = 2048;
const CHUNKS_AT_ONCE: usize = 16;
/// A pass is given up if the flows of a chunk look at more intervals than this, on average. That happens
/// in an overload, where a pass would take time in the square of the trace's length.
const MOST_INTERVALS: usize = 512;

/// A price for each port over time, which is constant within each of the port's intervals.
#[derive(Debug)]
pub(in crate::scheduling::lp) struct Market {
    /// Where each port's intervals begin in `times`, with one more entry for the end.
    pub(in crate::scheduling::lp) firsts: Vec<usize>,
    /// When each interval starts. It lasts until its port's next, and a port's last has no end.
    pub(in crate::scheduling::lp) times: Vec<f64>,
    /// The price of a slot in each interval. None is negative, and a port's last is 0.
    pub(in crate::scheduling::lp) prices: Vec<f64>,
}

/// What one pass over the flows found.
pub(in crate::scheduling::lp) struct Pass {
    /// At most the weighted CCT of those flows in any schedule.
    pub(in crate::scheduling::lp) lower: f64,
    /// How many intervals the flows looked at, which measures the work.
    pub(in crate::scheduling::lp) intervals: usize,
}

impl Market {
    /// The length of an interval, which is infinite for the last of a port.
    pub(in crate::scheduling::lp) fn length(&self, port: usize, interval: usize) -> f64 {
        self.end(port, interval) - self.times[interval]
    }

    fn end(&self, port: usize, interval: usize) -> f64 {
        if interval + 1 < self.firsts[port + 1] { self.times[interval + 1] } else { f64::INFINITY }
    }

    /// For each port that has any, the times at which its price changes, and the new prices.
    pub(in crate::scheduling::lp) fn steps(&self) -> impl Iterator<Item = (Port, Vec<(f64, f64)>)> {
        let of_port = |(port, ends): (u32, &[usize])| {
            let mut last = 0.0;
            let steps = (ends[0]..ends[1]).map(|interval| (self.times[interval], self.prices[interval]));
            (
                Port(port),
                steps.filter(|&(_, price)| std::mem::replace(&mut last, price) != price).collect::<Vec<_>>(),
            )
        };
        (0..).zip(self.firsts.windows(2)).map(of_port).filter(|(_, steps)| !steps.is_empty())
    }

    /// Evaluates the prices on `coflows`, each of which has one flow and starts an interval on each of its ports.
    /// If `bought` is given, the port time that their cheapest plans use is added to it, by interval.
    pub(in crate::scheduling::lp) fn pass(
        &self,
        timed: &Timed,
        coflows: &[usize],
        mut bought: Option<&mut [f32]>,
    ) -> Option<Pass> {
        let (mut costs, mut intervals, wants_plans) = (0.0, 0, bought.is_some());
        let shop = |chunk: &[usize]| {
            let (mut shopper, mut costs) = (Shopper::default(), 0.0);
            for &coflow in chunk {
                costs += shopper.cheapest(self, timed, coflow, wants_plans);
                if shopper.intervals > MOST_INTERVALS * CHUNK {
                    return None;
                }
            }
            Some((costs, shopper))
        };
        for chunks in coflows.chunks(CHUNK * CHUNKS_AT_ONCE) {
            for (cost, shopper) in chunks.par_chunks(CHUNK).map(shop).collect::<Option<Vec<_>>>()? {
                (costs, intervals) = (costs + cost, intervals + shopper.intervals);
                if let Some(bought) = &mut bought {
                    shopper.bought.iter().for_each(|&(interval, slots)| bought[interval] += slots);
                }
            }
        }
        let of_port = |(port, ends): (usize, &[usize])| {
            let priced = (ends[0]..ends[1]).filter(|&interval| self.prices[interval] > 0.0);
            priced.map(|interval| self.prices[interval] * self.length(port, interval)).sum::<f64>()
        };
        let all_time: f64 = self.firsts.windows(2).enumerate().map(of_port).sum();
        let margin = MARGIN + rounding(coflows.len());
        Some(Pass { lower: costs - all_time - margin * (costs + all_time), intervals })
    }
}

/// A stretch of time in which none of a flow's ports changes its price.
struct Stretch {
    /// What the flow pays for a slot at full speed.
    price: f64,
    start: f64,
    end: f64,
    /// Where the interval of each of its ports is noted in [`Shopper::places`].
    place: usize,
}

/// Finds the cheapest plans of flows, one after another.
#[derive(Default)]
struct Shopper {
    /// The port time in those plans, by interval.
    bought: Vec<(usize, f32)>,
    intervals: usize,
    // The rest is scratch space for one flow.
    current: Vec<usize>,
    stretches: Vec<Stretch>,
    places: Vec<usize>,
    /// The stretches of time that the flow has bought so far, each as a price and a length. Both are the bits of
    /// positive floats, which compare as the floats do.
    held: BinaryHeap<(u64, u64)>,
}

impl Shopper {
    /// The least weighted CCT plus payment of a coflow of one flow.
    ///
    /// It moves the completion forward, and always holds the cheapest slots before it, giving up the dearest for cheaper ones.
    fn cheapest(&mut self, market: &Market, timed: &Timed, coflow: usize, wants_plan: bool) -> f64 {
        let (pieces, weight, release) = (timed.pieces(coflow), timed.weights[coflow], timed.releases[coflow]);
        let duration = pieces.iter().map(|piece| piece.length).fold(0.0, f64::max);
        let mut now = pieces[0].start;
        self.current.clear();
        for piece in pieces {
            let (first, end) = (market.firsts[piece.port.index()], market.firsts[piece.port.index() + 1]);
            self.current.push(first + market.times[first..end].partition_point(|&time| time < now));
        }
        self.stretches.clear();
        self.places.clear();
        self.held.clear();

        let (mut needed, mut paid, mut least, mut completion) = (duration, 0.0, f64::INFINITY, now);
        while weight * (now - release) < least {
            let (mut price, mut end) = (0.0, f64::INFINITY);
            for (piece, &interval) in pieces.iter().zip(&self.current) {
                price += market.prices[interval] * piece.length / duration;
                end = end.min(market.end(piece.port.index(), interval));
            }
            let mut taken = needed.min(end - now);
            (needed, paid) = (needed - taken, paid + taken * price);
            // A completion in this stretch is possible only once all that the flow needs has been bought.
            loop {
                if needed > 0.0 {
                    break;
                }
                let cost = weight * (now - release + taken) + paid;
                if cost < least {
                    (least, completion) = (cost, now + taken);
                }
                let Some(&(dearest, length)) = self.held.peek() else { break };
                let (dearest, length, room) =
                    (f64::from_bits(dearest), f64::from_bits(length), end - now - taken);
                if dearest <= price || room <= 0.0 {
                    break;
                }
                self.held.pop();
                paid -= length.min(room) * (dearest - price);
                taken = if length < room { taken + length } else { end - now };
                self.held.extend((length > room).then(|| (dearest.to_bits(), (length - room).to_bits())));
            }
            self.held.extend((taken > 0.0).then(|| (price.to_bits(), taken.to_bits())));
            self.stretches.push(Stretch { price, start: now, end, place: self.places.len() });
            self.places.extend(&self.current);
            for (piece, interval) in pieces.iter().zip(&mut self.current) {
                *interval += usize::from(market.end(piece.port.index(), *interval) == end);
            }
            now = end;
        }
        self.intervals += self.stretches.len();

        if wants_plan {
            self.stretches.retain(|stretch| stretch.start < completion);
            self.stretches.sort_by(|a, b| a.price.total_cmp(&b.price));
            let mut needed = duration;
            for stretch in &self.stretches {
                let slots = needed.min(stretch.end.min(completion) - stretch.start);
                if slots <= 0.0 {
                    break;
                }
                needed -= slots;
                let intervals = pieces.iter().zip(&self.places[stretch.place..]);
                self.bought.extend(
                    intervals.map(|(piece, &interval)| (interval, (slots * piece.length / duration) as f32)),
                );
            }
        }
        least
    }
}
