//! Lanes that all send at once, each at the lower of its two ports' levels.
//!
//! **It equals** this, in every epoch: find the lane that drains first at its rate, and take rate × length off
//! every lane. Ports are numbered in one table: the inputs from 0, and then the outputs from N.
//!
//! The lanes of one pair of ports have one rate, so a pair keeps one count of the service that each has had, and a
//! heap of the counts at which they drain. Its *gap* is the service still to come before the first of those.
//!
//! **Invariant:** each pair with lanes is *held* by its port with the lower level, so all pairs of a port are served
//! alike. The port therefore keeps one total of what it has *carried* since their gaps were last brought up to date,
//! and their least gap. An epoch looks only at those two numbers, and at the pairs that drain or change holders.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tolerance::{PACKET_TOLERANCE, drain_tolerance};
use super::{Epoch, Lanes, Log, Mark, Outlook, lane_of, lesser, level_count, levels_of};
use crate::machine::{prefetch, vectorised};
use crate::sets::{ones, word_of};
use crate::{CoflowId, Demand, FlowId, Input, Output, Packets, Pairs};

/// Gives each port a level. A lane's rate is the lower of its two ports' levels.
///
/// The inputs' levels are numbered from 0, and the outputs' from N. In racks each port has a second level, 2N further on,
/// for its lanes that leave the rack. The engine and these methods take that for a port of its own.
///
/// The lanes between two ports are *held* by one of them, which is always named first. The engine chooses it when
/// the first of those lanes joins. After each call of `share` it must be the port with the lower level.
pub trait Sharer {
    /// Hears that a lane through these two ports has begun to wait.
    fn join(&mut self, ports: [usize; 2]);
    /// Hears that one has drained.
    fn leave(&mut self, ports: [usize; 2]);
    /// Brings the levels up to date, each above 0. It returns the pairs of ports whose holders have changed, in order
    /// and with the new holder first; or `None` to have the engine find them.
    fn share(&mut self, levels: &mut [f64]) -> Option<&[[usize; 2]]>;
}

/// The pairs that one port holds.
#[derive(Clone, Default)]
struct Holdings {
    gaps: Vec<f64>,
    /// The pair of each gap, and the port at its other end.
    pairs: Vec<(u32, u32)>,
}

/// Which port holds each pair, and how far each pair is from draining a lane.
struct Holders {
    /// These are by port. A port's least gap is infinite if it holds nothing.
    holdings: Vec<Holdings>,
    carried: Vec<f64>,
    least_gaps: Vec<f64>,
    /// The ports whose least gaps must be found again, and are NaN until then.
    changed: Vec<usize>,
    /// For each pair that has lanes, its holder and its place among that port's holdings.
    places: Vec<(u32, u32)>,
}

impl Holders {
    /// The holdings of a port with their gaps up to date, to be changed.
    #[inline]
    fn open(&mut self, port: usize) -> &mut Holdings {
        let (carried, holdings) = (std::mem::take(&mut self.carried[port]), &mut self.holdings[port]);
        if carried != 0.0 {
            holdings.gaps.iter_mut().for_each(|gap| *gap -= carried);
        }
        if !std::mem::replace(&mut self.least_gaps[port], f64::NAN).is_nan() {
            self.changed.push(port);
        }
        holdings
    }

    #[inline]
    fn insert(&mut self, [port, peer]: [usize; 2], pair: usize, gap: f64) {
        let holdings = self.open(port);
        let place = (port as u32, holdings.gaps.len() as u32);
        holdings.gaps.push(gap);
        holdings.pairs.push((pair as u32, peer as u32));
        self.places[pair] = place;
    }

    /// Takes a pair from its holder, and returns its gap.
    #[inline]
    fn remove(&mut self, pair: usize) -> f64 {
        let (port, at) = self.places[pair];
        let holdings = self.open(port as usize);
        let gap = holdings.gaps.swap_remove(at as usize);
        holdings.pairs.swap_remove(at as usize);
        if let Some(&(moved, _)) = holdings.pairs.get(at as usize) {
            self.places[moved as usize].1 = at;
        }
        gap
    }

    /// Gives each pair to its port with the lower level.
    fn follow(&mut self, levels: &[f64]) {
        for (port, &level) in levels.iter().enumerate() {
            for at in (0..self.holdings[port].pairs.len()).rev() {
                let (pair, peer) = self.holdings[port].pairs[at];
                if levels[peer as usize] < level {
                    let gap = self.remove(pair as usize);
                    self.insert([peer as usize, port], pair as usize, gap);
                }
            }
        }
    }

    /// How long it is until a lane drains at these `levels`.
    #[inline(always)]
    fn time_to_drain(&mut self, levels: &[f64]) -> f64 {
        // Floats that are not negative compare as their bits do, and those that are come first as signed numbers.
        let least = |least: i64, value: f64| least.min(value.to_bits() as i64);
        let infinity = f64::INFINITY.to_bits() as i64;
        while let Some(port) = self.changed.pop() {
            let mut gap = infinity;
            for &other in &self.holdings[port].gaps {
                gap = least(gap, other);
            }
            self.least_gaps[port] = f64::from_bits(gap as u64);
        }
        let mut time = infinity;
        for ((gap, carried), level) in self.least_gaps.iter().zip(&self.carried).zip(levels) {
            // Rounding can leave no gap, and an epoch must still have a length.
            time = least(time, -lesser(carried - gap, -1e-12) / level);
        }
        f64::from_bits(time as u64)
    }

    /// Serves every pair for `length`, and lists the ports at which a lane may have drained.
    #[inline(always)]
    fn serve(&mut self, levels: &[f64], length: f64, due: &mut Vec<usize>) {
        for (carried, level) in self.carried.iter_mut().zip(levels) {
            *carried += level * length;
        }
        for (word, (gaps, carried)) in self.least_gaps.chunks(64).zip(self.carried.chunks(64)).enumerate() {
            let are_due =
                word_of(gaps.iter().zip(carried).map(|(gap, carried)| gap - carried <= PACKET_TOLERANCE));
            due.extend(ones(are_due).map(|bit| 64 * word + bit));
        }
    }
}

pub(super) struct Shared<'a> {
    demand: &'a Demand,
    sharer: Box<dyn Sharer + 'a>,
    pairs: Pairs,
    levels: Vec<f64>,
    holders: Holders,
    /// For each pair, its lanes by the service at which they drain.
    heaps: Vec<BinaryHeap<Reverse<(Mark, FlowId)>>>,
    /// For each lane, 0 if it is in no heap, and otherwise 1 more than the packets released since it was put there.
    extra: Vec<u64>,
    waiting: usize,
    /// With stages: each coflow's waiting lanes, and the coflows that have just lost their last.
    open: Vec<u32>,
    drained: Vec<CoflowId>,
    /// The ports, and then the pairs, at which a lane may have just drained.
    due_ports: Vec<usize>,
    due_pairs: Vec<usize>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(demand: &'a Demand, sharer: Box<dyn Sharer + 'a>) -> Self {
        let (pairs, ports) = (Pairs::new(demand), level_count(demand));
        Shared {
            demand,
            sharer,
            levels: vec![1.0; ports],
            holders: Holders {
                holdings: vec![Holdings::default(); ports],
                carried: vec![0.0; ports],
                least_gaps: vec![f64::INFINITY; ports],
                changed: Vec::new(),
                places: vec![(0, 0); pairs.entries()],
            },
            heaps: vec![BinaryHeap::new(); pairs.entries()],
            pairs,
            extra: vec![0; demand.flows().len()],
            waiting: 0,
            open: vec![0; demand.stages().map_or(0, |stages| stages.coflows())],
            drained: Vec::new(),
            due_ports: Vec::new(),
            due_pairs: Vec::new(),
        }
    }

    fn first_mark(&self, pair: usize) -> Option<f64> {
        self.heaps[pair].peek().map(|Reverse((mark, _))| mark.0)
    }

    /// Takes from a pair the lanes that have drained by `time`.
    fn drain(&mut self, pair: usize, time: f64, log: &mut Log) {
        let (port, at) = self.holders.places[pair];
        let holdings = &self.holders.holdings[port as usize];
        let (mut gap, (_, peer)) = (holdings.gaps[at as usize], holdings.pairs[at as usize]);
        // The least tolerance is tried first, which mostly saves looking the flow up.
        while let Some(&Reverse((mark, lane))) = self.heaps[pair].peek()
            && (gap <= drain_tolerance(Packets(1), time)
                || gap <= PACKET_TOLERANCE && gap <= drain_tolerance(self.demand.flow(lane).size, time))
        {
            self.heaps[pair].pop();
            let extra = std::mem::take(&mut self.extra[lane.index()]) - 1;
            if extra > 0 {
                self.extra[lane.index()] = 1;
                self.heaps[pair].push(Reverse((mark + extra as f64, lane)));
            } else {
                self.sharer.leave([port as usize, peer as usize]);
                self.waiting -= 1;
                log.drained.push(lane);
                if !self.open.is_empty() {
                    let coflow = self.demand.flow(lane).coflow;
                    self.open[coflow.index()] -= 1;
                    self.drained.extend((self.open[coflow.index()] == 0).then_some(coflow));
                }
            }
            gap += self.first_mark(pair).map_or(f64::INFINITY, |next| next - mark.0);
        }
        self.holders.holdings[port as usize].gaps[at as usize] = gap;
        if gap.is_infinite() {
            self.holders.remove(pair);
        }
    }
}

impl Lanes for Shared<'_> {
    fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    fn enqueue(&mut self, flows: &[FlowId]) {
        for &id in flows {
            let (flow, lane) = (self.demand.flow(id), lane_of(self.demand, id));
            if self.extra[lane.index()] > 0 {
                self.extra[lane.index()] += flow.size.0;
                continue;
            }
            let (pair, size) = (self.pairs.of(flow.src, flow.dst).index(), flow.size.0 as f64);
            let (first_mark, [input, output]) = (self.first_mark(pair), levels_of(self.demand, id));
            if first_mark.is_none() {
                let ports =
                    if self.levels[output] < self.levels[input] { [output, input] } else { [input, output] };
                self.holders.insert(ports, pair, f64::INFINITY);
            }
            let (holder, at) = self.holders.places[pair];
            let gap = &mut self.holders.open(holder as usize).gaps[at as usize];
            let service = first_mark.map_or(0.0, |mark| mark - *gap);
            self.heaps[pair].push(Reverse((Mark::from((service + size).max(0.0)), lane)));
            *gap = gap.min(size);
            self.extra[lane.index()] = 1;
            self.sharer.join([holder as usize, input + output - holder as usize]);
            self.waiting += 1;
            self.open.get_mut(flow.coflow.index()).into_iter().for_each(|open| *open += 1);
        }
    }

    fn plan(&mut self, _now: f64) -> f64 {
        match self.sharer.share(&mut self.levels) {
            None => self.holders.follow(&self.levels),
            Some(handovers) => {
                for &[holder, peer] in handovers {
                    let [src, dst] =
                        [holder.min(peer), holder.max(peer)].map(|port| (port % self.demand.ports()) as u16);
                    let pair = self.pairs.of(Input(src), Output(dst)).index();
                    let gap = self.holders.remove(pair);
                    self.holders.insert([holder, peer], pair, gap);
                }
            }
        }
        vectorised(
            #[inline(always)]
            || self.holders.time_to_drain(&self.levels),
        )
    }

    fn visit(&self, visit: &mut dyn FnMut(Outlook)) {
        for (port, holdings) in self.holders.holdings.iter().enumerate() {
            for (gap, &(pair, _)) in holdings.gaps.iter().zip(&holdings.pairs) {
                let gap = gap - self.holders.carried[port];
                let service = self.first_mark(pair as usize).map_or(0.0, |mark| mark - gap);
                for &Reverse((mark, lane)) in &self.heaps[pair as usize] {
                    let left = mark.0 - service + (self.extra[lane.index()] - 1) as f64;
                    visit(Outlook { lane, left, rate: self.levels[port], delay: 0.0 });
                }
            }
        }
    }

    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch {
        let before = log.drained.len();
        log.levels.extend(&self.levels);
        vectorised(
            #[inline(always)]
            || self.holders.serve(&self.levels, epoch.length, &mut self.due_ports),
        );
        for port in self.due_ports.drain(..) {
            let Holdings { gaps, pairs } = self.holders.open(port);
            for (_, &(pair, _)) in gaps.iter().zip(&*pairs).filter(|(gap, _)| **gap <= PACKET_TOLERANCE) {
                prefetch(self.heaps[pair as usize].as_slice(), 0);
                self.due_pairs.push(pair as usize);
            }
        }
        while let Some(pair) = self.due_pairs.pop() {
            self.drain(pair, epoch.end(), log);
        }
        Epoch { levels: self.levels.len(), drained: log.drained.len() - before, ..epoch }
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        std::mem::take(&mut self.drained)
    }
}
