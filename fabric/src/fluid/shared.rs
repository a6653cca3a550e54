//! Lanes that all send at once, each at the lower of its two ports' levels.
//!
//! **It equals** this, in every epoch: find the lane that drains first at its rate, and take rate × length off
//! every lane. Ports are numbered in one table: the inputs from 0, and then the outputs from N.
//!
//! The lanes of one pair of ports have one rate, so a pair keeps one count of the service that each has had, and a
//! heap of the counts at which they drain. Its *gap* is the service still to come before the first of those.
//!
//! **Invariant:** the gaps are as they stood when the current *window* of epochs began, and the window has what
//! each port's level has carried in each epoch since. Each pair with lanes is *watched* by one of its ports. That
//! port's level is at least the pair's rate, so its *margin*, which falls at its level, never exceeds the true gap.
//! An epoch therefore looks only at the pairs of the ports whose margins are about to run out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tolerance::{PACKET_TOLERANCE, drain_tolerance};
use super::{Epoch, Lanes, Log, Mark, Outlook, lane_of, lesser, level_count, levels_of};
use crate::machine::vectorised;
use crate::{CoflowId, Demand, FlowId, Pairs};

/// Gives each port a level. A lane's rate is the lower of its two ports' levels.
///
/// The inputs' levels are numbered from 0, and the outputs' from N. In racks each port has a second level, 2N further on,
/// for its lanes that leave the rack. The engine and these methods take that for a port of its own.
pub trait Sharer {
    /// Hears that a lane through these two ports has begun to wait.
    fn join(&mut self, ports: [usize; 2]);
    /// Hears that one has drained.
    fn leave(&mut self, ports: [usize; 2]);
    /// Brings the levels up to date, each above 0. They come as it left them, and at first at 1.
    fn share(&mut self, levels: &mut [f64]);
}

/// The epochs in a window, as groups of the numbers that one vector holds.
const GROUPS: usize = 4;
const GROUP: usize = 8;

/// What each port's level has carried in each epoch of the window; 0 in those still to come.
struct Window {
    carried: Vec<Carried>,
    epochs: usize,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Carried([[f64; GROUP]; GROUPS]);

impl Window {
    /// What each lane between two ports has been served in the window.
    #[inline(always)]
    fn service(&self, port: usize, peer: usize) -> f64 {
        let (near, far, mut sums) = (&self.carried[port].0, &self.carried[peer].0, [0.0; GROUP]);
        for group in 0..GROUPS {
            for at in 0..GROUP {
                sums[at] += lesser(near[group][at], far[group][at]);
            }
        }
        ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
    }
}

/// A pair that a port watches, and the port at its other end.
#[derive(Clone, Copy)]
struct Watch {
    pair: u32,
    peer: u32,
}

pub(super) struct Shared<'a> {
    demand: &'a Demand,
    sharer: Box<dyn Sharer + 'a>,
    pairs: Pairs,
    window: Window,
    /// For each port.
    levels: Vec<f64>,
    margins: Vec<f64>,
    watches: Vec<Vec<Watch>>,
    /// How long each port's margin lasts at its level, as bits, which compare as positive floats do.
    times: Vec<u64>,
    /// For each pair, its lanes by the service at which they drain.
    heaps: Vec<BinaryHeap<Reverse<(Mark, FlowId)>>>,
    /// For each pair; infinite if it has no lanes.
    gaps: Vec<f64>,
    /// For each lane in a heap, the packets released since it was put there.
    extra: Vec<Option<u64>>,
    waiting: usize,
    /// With stages: each coflow's waiting lanes, and the coflows that have just lost their last.
    open: Vec<u32>,
    drained: Vec<CoflowId>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(demand: &'a Demand, sharer: Box<dyn Sharer + 'a>) -> Self {
        let (pairs, ports) = (Pairs::new(demand), level_count(demand));
        Shared {
            demand,
            sharer,
            window: Window { carried: vec![Carried::default(); ports], epochs: 0 },
            levels: vec![1.0; ports],
            margins: vec![f64::INFINITY; ports],
            watches: vec![Vec::new(); ports],
            times: vec![0; ports],
            heaps: vec![BinaryHeap::new(); pairs.entries()],
            gaps: vec![f64::INFINITY; pairs.entries()],
            pairs,
            extra: vec![None; demand.flows().len()],
            waiting: 0,
            open: vec![0; demand.stages().map_or(0, |stages| stages.coflows())],
            drained: Vec::new(),
        }
    }

    fn first_mark(&self, pair: usize) -> Option<f64> {
        self.heaps[pair].peek().map(|Reverse((mark, _))| mark.0)
    }

    /// Brings every gap up to date, and begins an empty window.
    #[inline(always)]
    fn close_window(&mut self) {
        for (port, watches) in self.watches.iter().enumerate() {
            let mut margin = f64::INFINITY;
            for watch in watches {
                let gap = &mut self.gaps[watch.pair as usize];
                *gap -= self.window.service(port, watch.peer as usize);
                margin = lesser(*gap, margin);
            }
            self.margins[port] = margin;
        }
        let groups = std::mem::take(&mut self.window.epochs).div_ceil(GROUP);
        for group in 0..groups {
            self.window.carried.iter_mut().for_each(|carried| carried.0[group] = [0.0; GROUP]);
        }
    }

    /// How long it is until the first lane that `port` watches drains. It hands each pair whose other port
    /// has the lower level to that port, and makes its own margin exact.
    #[inline(always)]
    fn inspect(&mut self, port: usize) -> f64 {
        let (mut margin, mut soonest, mut at) = (f64::INFINITY, f64::INFINITY, 0);
        while let Some(&Watch { pair, peer }) = self.watches[port].get(at) {
            let peer = peer as usize;
            // Rounding can leave no gap, and an epoch must still have a length.
            let gap = (self.gaps[pair as usize] - self.window.service(port, peer)).max(1e-12);
            if self.levels[peer] < self.levels[port] {
                self.watches[port].swap_remove(at);
                self.watches[peer].push(Watch { pair, peer: port as u32 });
                self.margins[peer] = lesser(gap, self.margins[peer]);
                soonest = lesser(gap / self.levels[peer], soonest);
            } else {
                (margin, at) = (lesser(gap, margin), at + 1);
            }
        }
        self.margins[port] = margin;
        lesser(margin / self.levels[port], soonest)
    }

    /// Takes out the lanes that `port` watches and that have drained by `time`.
    #[inline(always)]
    fn drain_port(&mut self, port: usize, time: f64, log: &mut Log) {
        let (mut margin, mut at) = (f64::INFINITY, 0);
        while let Some(&Watch { pair, peer }) = self.watches[port].get(at) {
            let (pair, served) = (pair as usize, self.window.service(port, peer as usize));
            if self.gaps[pair] - served <= PACKET_TOLERANCE {
                self.drain_pair(pair, served, time, log);
            }
            if self.gaps[pair].is_finite() {
                (margin, at) = (lesser(self.gaps[pair] - served, margin), at + 1);
            } else {
                self.watches[port].swap_remove(at);
            }
        }
        self.margins[port] = margin;
    }

    /// Takes from a pair, which has been `served` so much in the window, the lanes whose marks have been reached.
    fn drain_pair(&mut self, pair: usize, served: f64, time: f64, log: &mut Log) {
        while let Some(&Reverse((mark, lane))) = self.heaps[pair].peek()
            && self.gaps[pair] - served <= drain_tolerance(self.demand.flow(lane).size, time)
        {
            self.heaps[pair].pop();
            match self.extra[lane.index()].take() {
                Some(extra) if extra > 0 => {
                    self.extra[lane.index()] = Some(0);
                    self.heaps[pair].push(Reverse((mark + extra as f64, lane)));
                }
                _ => {
                    self.sharer.leave(levels_of(self.demand, lane));
                    self.waiting -= 1;
                    log.drained.push(lane);
                    let coflow = self.demand.flow(lane).coflow;
                    if let Some(open) = self.open.get_mut(coflow.index()) {
                        *open -= 1;
                        self.drained.extend((*open == 0).then_some(coflow));
                    }
                }
            }
            self.gaps[pair] += self.first_mark(pair).map_or(f64::INFINITY, |next| next - mark.0);
        }
    }
}

impl Lanes for Shared<'_> {
    fn is_empty(&self) -> bool {
        self.waiting == 0
    }

    fn enqueue(&mut self, flows: &[FlowId]) {
        if !flows.is_empty() {
            vectorised(
                #[inline(always)]
                || self.close_window(),
            );
        }
        for &id in flows {
            let (flow, lane) = (self.demand.flow(id), lane_of(self.demand, id));
            if let Some(extra) = &mut self.extra[lane.index()] {
                *extra += flow.size.0;
                continue;
            }
            let (pair, size) = (self.pairs.of(flow.src, flow.dst).index(), flow.size.0 as f64);
            let [input, output] = levels_of(self.demand, id);
            if self.heaps[pair].is_empty() {
                self.watches[input].push(Watch { pair: pair as u32, peer: output as u32 });
            }
            let service = self.first_mark(pair).map_or(0.0, |mark| mark - self.gaps[pair]);
            self.heaps[pair].push(Reverse((Mark::from((service + size).max(0.0)), lane)));
            self.gaps[pair] = self.gaps[pair].min(size);
            // Either port may be the one that watches.
            for port in [input, output] {
                self.margins[port] = self.margins[port].min(size);
            }
            self.extra[lane.index()] = Some(0);
            self.sharer.join([input, output]);
            self.waiting += 1;
            self.open.get_mut(flow.coflow.index()).into_iter().for_each(|open| *open += 1);
        }
    }

    fn plan(&mut self, _now: f64) -> f64 {
        self.sharer.share(&mut self.levels);
        vectorised(
            #[inline(always)]
            || {
                let mut least = u64::MAX;
                for ((time, margin), level) in self.times.iter_mut().zip(&self.margins).zip(&self.levels) {
                    *time = (margin.max(0.0) / level).to_bits();
                    least = least.min(*time);
                }
                let first = self.times.iter().position(|&time| time == least).unwrap_or(0);
                let mut soonest = self.inspect(first);
                for port in 0..self.times.len() {
                    if self.times[port] < soonest.to_bits() && port != first {
                        soonest = lesser(self.inspect(port), soonest);
                    }
                }
                soonest
            },
        )
    }

    fn visit(&self, visit: &mut dyn FnMut(Outlook)) {
        for (port, watches) in self.watches.iter().enumerate() {
            for watch in watches {
                let (pair, peer) = (watch.pair as usize, watch.peer as usize);
                let gap = self.gaps[pair] - self.window.service(port, peer);
                let service = self.first_mark(pair).map_or(0.0, |mark| mark - gap);
                let rate = lesser(self.levels[port], self.levels[peer]);
                for &Reverse((mark, lane)) in &self.heaps[pair] {
                    let left = mark.0 - service + self.extra[lane.index()].unwrap_or(0) as f64;
                    visit(Outlook { lane, left, rate, delay: 0.0 });
                }
            }
        }
    }

    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch {
        let before = log.drained.len();
        log.levels.extend(&self.levels);
        vectorised(
            #[inline(always)]
            || {
                let (group, at) = (self.window.epochs / GROUP % GROUPS, self.window.epochs % GROUP);
                self.window.epochs += 1;
                for ((carried, margin), level) in
                    self.window.carried.iter_mut().zip(&mut self.margins).zip(&self.levels)
                {
                    carried.0[group][at] = level * epoch.length;
                    *margin -= level * epoch.length;
                }
                for port in 0..self.margins.len() {
                    if self.margins[port] <= PACKET_TOLERANCE {
                        self.drain_port(port, epoch.end(), log);
                    }
                }
                if self.window.epochs == GROUPS * GROUP {
                    self.close_window();
                }
            },
        );
        Epoch { levels: self.levels.len(), drained: log.drained.len() - before, ..epoch }
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        std::mem::take(&mut self.drained)
    }
}
