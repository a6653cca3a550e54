//! Lanes that all send at once, each at the lower of its two ports' levels.
//!
//! The lanes of one pair then have one rate, so a pair keeps one count of the service that each
//! has had, and a heap of the counts at which they drain. An epoch costs the pairs, not the lanes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{CRUMB, Epoch, Lanes, Log, Mark, Outlook, lane_of, lesser};
use crate::machine::vectorised;
use crate::{CoflowId, Demand, Flow, FlowId, Pairs, Side};

/// How many lanes wait on each pair of ports.
#[derive(Clone, Debug)]
pub struct Census {
    pairs: Pairs,
    lanes: [Vec<f64>; 2],
    totals: [Vec<f64>; 2],
}

impl Census {
    /// The layout of the rows.
    #[inline]
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// The number of lanes on each pair of `port`.
    #[inline]
    pub fn row(&self, side: Side, port: usize) -> &[f64] {
        &self.lanes[side as usize][self.pairs.row(side, port)]
    }

    /// The number of lanes at each port of `side`, padded to [`Pairs::width`].
    #[inline]
    pub fn totals(&self, side: Side) -> &[f64] {
        &self.totals[side as usize]
    }

    fn add(&mut self, flow: &Flow, lanes: f64) {
        self.lanes[0][self.pairs.of(flow.src, flow.dst).index()] += lanes;
        self.lanes[1][self.pairs.transposed(flow.src, flow.dst)] += lanes;
        self.totals[0][flow.src.index()] += lanes;
        self.totals[1][flow.dst.index()] += lanes;
    }
}

/// Gives each port a level. A lane's rate is the lower of its two ports' levels.
pub trait Sharer {
    /// Sets the inputs' and the outputs' levels, each above 0. They all come at 1.
    fn share(&mut self, census: &Census, levels: [&mut [f64]; 2]);
}

pub(super) struct Shared<'a> {
    demand: &'a Demand,
    sharer: Box<dyn Sharer + 'a>,
    census: Census,
    levels: [Vec<f64>; 2],
    /// For each pair, its lanes by the service at which they drain.
    heaps: Vec<BinaryHeap<Reverse<(Mark, FlowId)>>>,
    /// For each pair, the service still to come before its first mark; infinite if it has none.
    gaps: Vec<f64>,
    /// For each lane in a heap, the packets released since it was put there.
    extra: Vec<Option<u64>>,
    waiting: usize,
    scratch: Vec<f64>,
    /// With stages: each coflow's waiting lanes, and the coflows that have just lost their last.
    open: Vec<u32>,
    drained: Vec<CoflowId>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(demand: &'a Demand, sharer: Box<dyn Sharer + 'a>) -> Self {
        let pairs = Pairs::new(demand);
        let (entries, width) = (pairs.entries(), pairs.width());
        let both = |length: usize| [vec![0.0; length], vec![0.0; length]];
        Shared {
            demand,
            sharer,
            census: Census { pairs, lanes: both(entries), totals: both(width) },
            levels: both(width),
            heaps: vec![BinaryHeap::new(); entries],
            gaps: vec![f64::INFINITY; entries],
            extra: vec![None; demand.flows().len()],
            waiting: 0,
            scratch: Vec::new(),
            open: vec![0; demand.stages().map_or(0, |stages| stages.coflows())],
            drained: Vec::new(),
        }
    }

    fn first_mark(&self, pair: usize) -> Option<f64> {
        self.heaps[pair].peek().map(|Reverse((mark, _))| mark.0)
    }

    fn service(&self, pair: usize) -> f64 {
        self.first_mark(pair).map_or(0.0, |mark| mark - self.gaps[pair])
    }

    /// Takes from a pair the lanes whose marks have been reached.
    fn drain(&mut self, pair: usize, log: &mut Log) {
        while self.gaps[pair] <= CRUMB {
            let Some(Reverse((mark, lane))) = self.heaps[pair].pop() else { return };
            match self.extra[lane.index()].take() {
                Some(extra) if extra > 0 => {
                    self.extra[lane.index()] = Some(0);
                    self.heaps[pair].push(Reverse((mark + extra as f64, lane)));
                }
                _ => {
                    self.census.add(self.demand.flow(lane), -1.0);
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
        for &id in flows {
            let (flow, lane) = (self.demand.flow(id), lane_of(self.demand, id));
            if let Some(extra) = &mut self.extra[lane.index()] {
                *extra += flow.size.0;
                continue;
            }
            let (pair, size) = (self.census.pairs.of(flow.src, flow.dst).index(), flow.size.0 as f64);
            let mark = Mark::from((self.service(pair) + size).max(0.0));
            self.heaps[pair].push(Reverse((mark, lane)));
            self.gaps[pair] = self.gaps[pair].min(size);
            self.extra[lane.index()] = Some(0);
            self.census.add(flow, 1.0);
            self.waiting += 1;
            self.open.get_mut(flow.coflow.index()).into_iter().for_each(|open| *open += 1);
        }
    }

    fn plan(&mut self, _now: f64) -> f64 {
        self.levels.iter_mut().for_each(|levels| levels.fill(1.0));
        let [inputs, outputs] = &mut self.levels;
        self.sharer.share(&self.census, [inputs, outputs]);
        vectorised(
            #[inline(always)]
            || {
                // Times are positive, so their bits compare as they do, and integers vectorise.
                let mut soonest = f64::INFINITY.to_bits();
                let pairs = &self.census.pairs;
                for input in (0..pairs.ports()).filter(|&input| self.census.totals[0][input] > 0.0) {
                    let (gaps, level) = (&self.gaps[pairs.row(Side::In, input)], inputs[input]);
                    let far = pairs.gather(Side::In, input, outputs, &mut self.scratch);
                    let times = gaps.iter().zip(far).map(|(gap, &far)| (gap / lesser(level, far)).to_bits());
                    soonest = times.fold(soonest, u64::min);
                }
                f64::from_bits(soonest)
            },
        )
    }

    fn visit(&self, visit: &mut dyn FnMut(Outlook)) {
        for (pair, heap) in self.heaps.iter().enumerate() {
            for &Reverse((mark, lane)) in heap {
                let flow = self.demand.flow(lane);
                let left = mark.0 - self.service(pair) + self.extra[lane.index()].unwrap_or(0) as f64;
                let rate = self.levels[0][flow.src.index()].min(self.levels[1][flow.dst.index()]);
                visit(Outlook { lane, left, rate, delay: 0.0 });
            }
        }
    }

    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch {
        let before = log.drained.len();
        self.levels.iter().for_each(|levels| log.levels.extend(levels));
        vectorised(
            #[inline(always)]
            || {
                for input in 0..self.census.pairs.ports() {
                    if self.census.totals[0][input] == 0.0 {
                        continue;
                    }
                    let (row, level) = (self.census.pairs.row(Side::In, input), self.levels[0][input]);
                    let far = self.census.pairs.gather(Side::In, input, &self.levels[1], &mut self.scratch);
                    let mut reached = false;
                    for (gap, &far) in self.gaps[row.clone()].iter_mut().zip(far) {
                        *gap -= lesser(level, far) * epoch.length;
                        reached |= *gap <= CRUMB;
                    }
                    if reached {
                        row.for_each(|pair| self.drain(pair, log));
                    }
                }
            },
        );
        Epoch { levels: 2 * self.levels[0].len(), drained: log.drained.len() - before, ..epoch }
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        std::mem::take(&mut self.drained)
    }
}
