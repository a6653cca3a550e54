//! Works out the matchings of a fixed list for thousands of slots at once.
//!
//! A flow is held up only by those ahead of it on the list. So rather than going down the list in
//! each slot, one can go down it once, and give each flow the first slots that its two ports still
//! have free. That takes a few word operations for each run of packets, but also a look at every
//! waiting flow for each stretch of time: it pays while flows are short, and keeps count to know when.

use bitvec::boxed::BitBox;

use super::calendar::{Calendar, SLOTS};
use crate::arrivals::Arrivals;
use crate::machine::{prefetch, vectorised};
use crate::sets::{self, ones};
use crate::slots::{Hold, Matching, Queues};
use crate::{Demand, FlowId, Input, Output, Packets, Slot};

/// What repairing matchings would cost for each run of packets, in words of work here.
const WORK_PER_RUN: usize = 24;

/// A flow takes its ports, from whichever flows hold them.
#[derive(Clone, Copy, Default)]
struct Start {
    flow: FlowId,
    src: Input,
    dst: Output,
}

pub(super) struct Lookahead<'a> {
    demand: &'a Demand,
    arrivals: Arrivals<'a>,
    /// The places of the flows that are released before `end`, and unfinished then.
    waiting: BitBox<u64>,
    calendar: Calendar,
    /// The slots that are planned.
    begin: Slot,
    end: Slot,
    /// The starts in slot `begin + n` are `starts[bounds[n]..bounds[n + 1]]`. No more is needed: a run
    /// ends only by finishing its flow, or by a start.
    starts: Vec<Start>,
    bounds: Vec<u32>,
    unsorted: Vec<(u16, Start)>,
    /// The work that may be done in all.
    allowance: usize,
}

impl<'a> Lookahead<'a> {
    /// It may do `allowance` words of work more than it saves.
    pub(super) fn new(demand: &'a Demand, allowance: usize) -> Self {
        Lookahead {
            demand,
            arrivals: Arrivals::new(demand),
            waiting: sets::empty(demand.flows().len()),
            calendar: Calendar::new(demand.ports()),
            begin: Slot(0),
            end: Slot(0),
            starts: Vec::new(),
            bounds: Vec::new(),
            unsorted: Vec::new(),
            allowance,
        }
    }

    /// Makes `matching` the one for this slot; or returns `None` if planning no longer pays.
    #[inline]
    pub(super) fn propose(
        &mut self,
        (list, places): (&[FlowId], &[u32]),
        queues: &Queues<'_>,
        matching: &mut Matching,
    ) -> Option<Hold> {
        if queues.now() >= self.end {
            if self.calendar.work + self.calendar.words() > self.allowance {
                return None;
            }
            (self.begin, self.end) = (queues.now(), queues.now() + Packets(SLOTS as u64));
            for flow in self.arrivals.take(Slot(self.end.0 - 1)) {
                self.waiting.set(places[flow.index()] as usize, true);
            }
            vectorised(
                #[inline(always)]
                || self.plan(list, queues),
            );
            self.sort_starts();
        }
        let slot = (queues.now() - self.begin).0 as usize;
        for at in self.bounds[slot] as usize..self.bounds[slot + 1] as usize {
            if let Some(later) = self.starts.get(at + 32) {
                prefetch(&queues.flows, later.flow.index());
            }
            let Start { flow, src, dst } = self.starts[at];
            matching.seize(flow, src, dst);
        }
        Some(Hold::Until(self.end))
    }

    /// The places of the flows that waited when the plan ran out, from first to last.
    pub(super) fn waiting(&self) -> impl Iterator<Item = usize> {
        self.waiting.iter_ones()
    }

    #[inline(always)]
    fn plan(&mut self, list: &[FlowId], queues: &Queues<'_>) {
        self.calendar.clear();
        self.unsorted.clear();
        for (at, word) in self.waiting.as_raw_mut_slice().iter_mut().enumerate() {
            self.calendar.work += 1 + word.count_ones() as usize;
            for bit in ones(*word) {
                let id = list[at * 64 + bit];
                let flow = self.demand.flow(id);
                if !self.calendar.may_meet(flow.src, flow.dst) {
                    continue;
                }
                let left = if flow.release >= self.begin { flow.size } else { queues.left(id) };
                let from = flow.release.0.saturating_sub(self.begin.0) as usize;
                let start = Start { flow: id, src: flow.src, dst: flow.dst };
                let begin = |slot: usize| self.unsorted.push((slot as u16, start));
                *word ^= u64::from(self.calendar.book((flow.src, flow.dst), from, left.0, begin)) << bit;
            }
        }
    }

    /// A counting sort by slot.
    fn sort_starts(&mut self) {
        self.bounds.clear();
        self.bounds.resize(SLOTS + 2, 0);
        self.unsorted.iter().for_each(|&(slot, _)| self.bounds[usize::from(slot) + 2] += 1);
        (2..self.bounds.len()).for_each(|slot| self.bounds[slot] += self.bounds[slot - 1]);
        self.starts.resize(self.unsorted.len(), Start::default());
        for &(slot, start) in &self.unsorted {
            let next = &mut self.bounds[usize::from(slot) + 1];
            self.starts[*next as usize] = start;
            *next += 1;
        }
        // Those of the first slot may only carry on.
        self.allowance += WORK_PER_RUN * (self.starts.len() - self.bounds[1] as usize);
        self.calendar.work += SLOTS;
    }
}
