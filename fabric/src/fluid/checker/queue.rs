//! The lanes of one pair of ports, each under its *mark*: the service at which its next packet completes.
//!
//! Usually the lanes are few, or most of them complete a packet in a window, and then the quickest way is to look at
//! them all. Only a long queue that is served slowly is kept in order of marks, so that its cost follows the packets.

use std::collections::VecDeque;

use crate::FlowId;
use crate::fluid::lesser;
use crate::machine::prefetch;

/// A queue is short if it has at most so many entries.
const SHORT: usize = 32;
/// It is served slowly if each lane sends less than this share of a packet in a window.
const SLOW: f64 = 0.125;

/// Packets of one lane that complete one unit of service apart.
#[derive(Clone, Copy)]
pub(super) struct Due {
    /// The service at which the first of them completes.
    pub(super) mark: f64,
    pub(super) packets: f64,
    pub(super) lane: FlowId,
    /// The release of the lane's first flow, and whether it has others.
    pub(super) release: f64,
    pub(super) is_shared: bool,
}

pub(super) struct Queue {
    entries: VecDeque<Due>,
    /// No mark is less than this.
    first_mark: f64,
    is_sorted: bool,
}

impl Queue {
    pub(super) fn new() -> Queue {
        Queue { entries: VecDeque::new(), first_mark: f64::INFINITY, is_sorted: false }
    }

    #[inline(always)]
    pub(super) fn first_mark(&self) -> f64 {
        self.first_mark
    }

    /// Starts bringing the first entries into the cache.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        let (front, _) = self.entries.as_slices();
        (0..4).for_each(|line| prefetch(front, 2 * line));
    }

    /// In a sorted queue, a lane that has just joined or completed a packet nearly always goes last.
    #[inline]
    pub(super) fn insert(&mut self, due: Due) {
        self.first_mark = lesser(self.first_mark, due.mark);
        if !self.is_sorted || self.entries.back().is_none_or(|last| last.mark <= due.mark) {
            self.entries.push_back(due);
        } else {
            self.entries.insert(self.entries.partition_point(|other| other.mark <= due.mark), due);
        }
    }

    /// Takes out the entries of a lane, and returns their packets.
    pub(super) fn remove(&mut self, lane: FlowId) -> f64 {
        let packets = self.entries.iter().filter(|due| due.lane == lane).map(|due| due.packets).sum();
        self.entries.retain(|due| due.lane != lane);
        packets
    }

    /// Has `visit` take packets off each entry whose mark is at most `service`, and perhaps off others. Each lane has
    /// been `served` so much since the last call. The entries of one lane are visited in order of their marks.
    #[inline(always)]
    pub(super) fn visit_due(&mut self, service: f64, served: f64, mut visit: impl FnMut(&mut Due)) {
        let keeps_order = self.entries.len() > SHORT && served < SLOW;
        let mut count = self.entries.len();
        if keeps_order {
            count = self.count_due(service.next_up());
        }
        self.is_sorted = keeps_order;
        let (mut first_mark, mut any_is_empty) = (f64::INFINITY, false);
        for due in self.entries.range_mut(..count) {
            visit(due);
            (first_mark, any_is_empty) = (lesser(due.mark, first_mark), any_is_empty | (due.packets == 0.0));
        }
        self.first_mark = first_mark;
        if keeps_order {
            self.requeue(count);
        } else if any_is_empty {
            self.entries.retain(|due| due.packets > 0.0);
        }
    }

    /// Sorts the entries if need be, and counts those with a mark of at most `service`.
    #[inline(never)]
    fn count_due(&mut self, service: f64) -> usize {
        if !self.is_sorted {
            self.entries.make_contiguous().sort_by(|a, b| a.mark.total_cmp(&b.mark));
        }
        self.entries.iter().take_while(|due| due.mark <= service).count()
    }

    /// Puts the first `count` entries, whose marks have changed, back in order.
    #[inline(never)]
    fn requeue(&mut self, count: usize) {
        let visited: Vec<Due> = self.entries.drain(..count).filter(|due| due.packets > 0.0).collect();
        visited.into_iter().for_each(|due| self.insert(due));
        self.first_mark = self.entries.front().map_or(f64::INFINITY, |due| due.mark);
    }
}
