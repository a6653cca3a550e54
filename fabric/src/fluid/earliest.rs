//! Packets listed by time, from which a greedy matching is taken in each slot.
//!
//! **It equals** sorting the packets by time and then by lane, and taking each whose ports are both free.
//!
//! **Invariant:** a packet that is the first at both of its ports, among those whose ports are both free, is in
//! that matching. Following each port's first packet to its other port finds ever earlier ones, and so ends at
//! such a packet. A port joins that chain once, so a matching takes a few vector scans for each port.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::machine::{prefetch, vectorised};
use crate::{FlowId, Input, Output, Pairs, Side};

/// The time of a pair that has no packet. With `|` it also hides a port that is taken.
const NEVER: i64 = i64::MAX;

/// The most packets that wait to be put in their heaps.
const BATCH: usize = 128;

pub(super) struct Earliest {
    pairs: Pairs,
    /// Each pair's packets, and the pairs that have had any since the last [`clear`](Self::clear).
    heaps: Vec<BinaryHeap<Reverse<(i64, FlowId)>>>,
    used: Vec<(Input, Output)>,
    is_used: Vec<bool>,
    /// The time and the lane of each pair's first packet, stored from each side.
    times: [Vec<i64>; 2],
    lanes: [Vec<u32>; 2],
    /// Each port's packets.
    counts: [Vec<u32>; 2],
    /// [`NEVER`] for each port that this matching can no longer use, and 0 for the others.
    closed: [Vec<i64>; 2],
    chain: Vec<usize>,
    /// The packets that are still to be put in their heaps, and the pairs whose first is to be taken out.
    /// Both are done many at a time, so that the cache misses overlap.
    incoming: Vec<((Input, Output), i64, FlowId)>,
    matched: Vec<(Input, Output)>,
    scratch: Vec<i64>,
}

impl Earliest {
    pub(super) fn new(pairs: Pairs) -> Earliest {
        Earliest {
            heaps: vec![BinaryHeap::new(); pairs.entries()],
            used: Vec::new(),
            is_used: vec![false; pairs.entries()],
            times: [(); 2].map(|()| vec![NEVER; pairs.entries()]),
            lanes: [(); 2].map(|()| vec![0; pairs.entries()]),
            counts: [(); 2].map(|()| vec![0; pairs.ports()]),
            closed: [(); 2].map(|()| vec![0; pairs.width()]),
            chain: Vec::new(),
            incoming: Vec::new(),
            matched: Vec::new(),
            scratch: Vec::new(),
            pairs,
        }
    }

    pub(super) fn clear(&mut self) {
        self.incoming.clear();
        while let Some((src, dst)) = self.used.pop() {
            let pair = self.pairs.of(src, dst).index();
            self.heaps[pair].clear();
            self.is_used[pair] = false;
            self.set_first((src, dst), (NEVER, FlowId(0)));
        }
        self.counts.iter_mut().for_each(|counts| counts.fill(0));
    }

    /// Lists the next packet of a `lane` that is not listed, under a `time` that is not negative.
    #[inline]
    pub(super) fn insert(&mut self, (src, dst): (Input, Output), time: f64, lane: FlowId) {
        // Times that differ only by rounding are a tie. Adding 2⁵² rounds to a whole number, and the bits
        // of positive floats compare as the floats do.
        let time = (time.min(1e22) * 1e6 + (1_u64 << 52) as f64).to_bits() as i64;
        self.incoming.push(((src, dst), time, lane));
        if self.incoming.len() == BATCH {
            self.store_incoming();
        }
    }

    fn store_incoming(&mut self) {
        for &((src, dst), ..) in &self.incoming {
            let heap = self.heaps[self.pairs.of(src, dst).index()].as_slice();
            prefetch(heap, heap.len() / 2);
            prefetch(heap, heap.len());
        }
        for at in 0..self.incoming.len() {
            let (ports, time, lane) = self.incoming[at];
            self.store(ports, time, lane);
        }
        self.incoming.clear();
    }

    #[inline]
    fn store(&mut self, (src, dst): (Input, Output), time: i64, lane: FlowId) {
        let pair = self.pairs.of(src, dst).index();
        if !std::mem::replace(&mut self.is_used[pair], true) {
            self.used.push((src, dst));
        }
        self.heaps[pair].push(Reverse((time, lane)));
        if (time, lane.0) < (self.times[0][pair], self.lanes[0][pair]) {
            self.set_first((src, dst), (time, lane));
        }
        self.counts[0][src.index()] += 1;
        self.counts[1][dst.index()] += 1;
    }

    #[inline]
    fn set_first(&mut self, (src, dst): (Input, Output), (time, lane): (i64, FlowId)) {
        let entries = [self.pairs.of(src, dst).index(), self.pairs.transposed(src, dst)];
        for (side, entry) in entries.into_iter().enumerate() {
            (self.times[side][entry], self.lanes[side][entry]) = (time, lane.0);
        }
    }

    /// Takes the packets of the greedy matching off the list, and makes `lanes` their lanes.
    pub(super) fn take_matching(&mut self, lanes: &mut Vec<FlowId>) {
        self.store_incoming();
        self.closed.iter_mut().for_each(|closed| closed.fill(0));
        vectorised(
            #[inline(always)]
            || {
                for input in 0..self.pairs.ports() {
                    if self.counts[0][input] > 0 && self.closed[0][input] == 0 {
                        self.match_from(input);
                    }
                }
            },
        );
        lanes.clear();
        while let Some((src, dst)) = self.matched.pop() {
            self.counts[0][src.index()] -= 1;
            self.counts[1][dst.index()] -= 1;
            let heap = &mut self.heaps[self.pairs.of(src, dst).index()];
            lanes.extend(heap.pop().map(|Reverse((_, lane))| lane));
            let next = heap.peek().map_or((NEVER, FlowId(0)), |next| next.0);
            self.set_first((src, dst), next);
        }
    }

    /// Follows a chain of ports, on alternate sides, until `input` is matched or cannot be.
    #[inline(always)]
    fn match_from(&mut self, input: usize) {
        self.chain.push(input);
        while let Some(&port) = self.chain.last() {
            let side = if self.chain.len() % 2 == 1 { Side::In } else { Side::Out };
            let Some(peer) = self.first_peer(side, port) else {
                self.closed[side as usize][port] = NEVER;
                self.chain.pop();
                continue;
            };
            let before = self.chain.len().wrapping_sub(2);
            if self.chain.get(before) != Some(&peer) {
                self.chain.push(peer);
                continue;
            }
            self.chain.truncate(before);
            let (src, dst) = if side == Side::In { (port, peer) } else { (peer, port) };
            (self.closed[0][src], self.closed[1][dst]) = (NEVER, NEVER);
            let (src, dst) = (Input(src as u16), Output(dst as u16));
            prefetch(self.heaps[self.pairs.of(src, dst).index()].as_slice(), 0);
            self.matched.push((src, dst));
        }
    }

    /// The other port of the first packet at `port` whose other port is free.
    #[inline(always)]
    fn first_peer(&mut self, side: Side, port: usize) -> Option<usize> {
        let row = self.pairs.row(side, port);
        let (times, lanes) = (&self.times[side as usize][row.clone()], &self.lanes[side as usize][row]);
        let closed = self.pairs.gather(side, port, &self.closed[side.opposite() as usize], &mut self.scratch);
        let mut least = NEVER;
        for (time, closed) in times.iter().zip(closed) {
            least = least.min(time | closed);
        }
        if least == NEVER {
            return None;
        }
        let mut first = NEVER;
        for (offset, ((time, closed), &lane)) in (0_i64..).zip(times.iter().zip(closed).zip(lanes)) {
            first = first.min(if time | closed == least { i64::from(lane) << 16 | offset } else { NEVER });
        }
        Some(self.pairs.peer(side, port, usize::from(first as u16)))
    }
}
