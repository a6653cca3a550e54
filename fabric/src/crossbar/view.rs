//! The lengths of the VOQs: all that an arbiter may see.

use bitvec::boxed::BitBox;

use crate::machine::written_zeros;
use crate::sets::{self, members};
use crate::{Input, Output, Packets, Pairs, Side, Slot};

/// Packets that have joined or left a VOQ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The VOQ's input.
    pub src: Input,
    /// Its output.
    pub dst: Output,
    /// How many.
    pub packets: Packets,
}

/// The VOQs of a switch, and how they have changed since the arbiter was last asked.
pub struct View {
    pairs: Pairs,
    pub(crate) slot: Slot,
    /// One cell for each VOQ, whose length is in the bits of `mask`. An engine may keep data of its own in the
    /// other bits, so that one cache line has both.
    cells: Vec<u64>,
    mask: u64,
    /// A bit set for each output, padded to whole words. It holds the inputs that have a packet for that output.
    requests: BitBox<u64>,
    /// The number of non-empty VOQs for each output, which is kept only above 64 ports, and the number in the whole
    /// switch.
    requesters: Vec<u32>,
    occupied: usize,
    arrivals: Vec<(Input, Output)>,
    /// The size of each arrival. It is left empty if all arrivals are single packets.
    sizes: Vec<Packets>,
    departures: Vec<(Input, Output)>,
    /// The packets in each departure, which are the same for all of them.
    carried: Packets,
}

impl View {
    pub(crate) fn new(pairs: Pairs, mask: u64) -> View {
        let ports = pairs.ports();
        View {
            cells: written_zeros(pairs.entries().max(64 * 64)),
            mask,
            requests: sets::empty(ports.next_multiple_of(64).pow(2)),
            requesters: vec![0; ports],
            occupied: 0,
            arrivals: Vec::new(),
            sizes: Vec::new(),
            departures: Vec::new(),
            carried: Packets(0),
            slot: Slot(0),
            pairs,
        }
    }

    /// N, the number of inputs and also of outputs.
    #[inline]
    pub fn ports(&self) -> usize {
        self.pairs.ports()
    }

    /// The slot that is being matched.
    #[inline]
    pub fn slot(&self) -> Slot {
        self.slot
    }

    /// The packets that wait at `src` for `dst`.
    #[inline(always)]
    pub fn length(&self, src: Input, dst: Output) -> Packets {
        let entry =
            self.pairs.entry(Side::In, src.index(), dst.index()).filter(|_| dst.index() < self.ports());
        entry.map_or(Packets(0), |entry| Packets(self.cells[entry] & self.mask))
    }

    /// The inputs that have a packet for `output`, lowest first.
    #[inline]
    pub fn requests(&self, output: Output) -> impl Iterator<Item = Input> {
        let words = self.ports().div_ceil(64);
        members(&self.request_words()[output.index() * words..][..words]).map(|input| Input(input as u16))
    }

    /// What has arrived, in the order in which it queued.
    #[inline]
    pub fn arrivals(&self) -> impl ExactSizeIterator<Item = Change> {
        let size = |at: usize| self.sizes.get(at).copied().unwrap_or(Packets(1));
        self.arrivals.iter().enumerate().map(move |(at, &(src, dst))| Change { src, dst, packets: size(at) })
    }

    /// The packets that the last matching carried. They left before the [`arrivals`](Self::arrivals) came.
    #[inline]
    pub fn departures(&self) -> impl ExactSizeIterator<Item = Change> {
        self.departures.iter().map(|&(src, dst)| Change { src, dst, packets: self.carried })
    }

    /// The requests as bit sets: for each output, a row of ⌈N ÷ 64⌉ words with a bit for each input. Empty rows pad
    /// the number of rows to a multiple of 64.
    #[doc(hidden)]
    #[inline]
    pub fn request_words(&self) -> &[u64] {
        self.requests.as_raw_slice()
    }

    /// How many requests each output has, on a switch of more than 64 ports.
    #[doc(hidden)]
    #[inline]
    pub fn request_counts(&self) -> &[u32] {
        &self.requesters
    }

    /// How many VOQs have a packet.
    #[inline]
    pub(crate) fn occupied(&self) -> usize {
        self.occupied
    }

    pub(crate) fn longest(&self) -> Packets {
        Packets(self.cells.iter().map(|cell| cell & self.mask).max().unwrap_or(0))
    }

    pub(crate) fn cells(&self) -> &[u64] {
        &self.cells
    }

    /// Notes `arrivals`, with their `sizes` unless all are 1. `queue` must put each in the tables.
    #[inline(always)]
    pub(crate) fn enqueue(
        &mut self,
        (arrivals, sizes): (impl Iterator<Item = (Input, Output)>, impl IntoIterator<Item = Packets>),
        queue: impl FnOnce(&mut Tables<'_>),
    ) {
        self.arrivals.clear();
        self.arrivals.extend(arrivals);
        self.sizes.clear();
        self.sizes.extend(sizes);
        self.open(queue);
    }

    /// Notes that each of `links` has carried `packets`, which `take` must take from the tables.
    #[inline(always)]
    pub(crate) fn serve(
        &mut self,
        links: &[(Input, Output)],
        packets: Packets,
        take: impl FnOnce(&mut Tables<'_>),
    ) {
        self.arrivals.clear();
        self.departures.clear();
        self.departures.extend_from_slice(links);
        self.carried = packets;
        self.open(take);
    }

    #[inline(always)]
    fn open(&mut self, work: impl FnOnce(&mut Tables<'_>)) {
        let (cells, requests, requesters) =
            (&mut self.cells[..], self.requests.as_raw_mut_slice(), &mut self.requesters[..]);
        let (words, occupied) = (self.pairs.ports().div_ceil(64), self.occupied);
        let mut tables = Tables { cells, requests, requesters, words, occupied };
        work(&mut tables);
        self.occupied = tables.occupied;
    }
}

/// A view's tables, in a form that stays in registers through a loop. A cell is 0 if its VOQ is empty.
pub(crate) struct Tables<'a> {
    pub(crate) cells: &'a mut [u64],
    requests: &'a mut [u64],
    requesters: &'a mut [u32],
    words: usize,
    occupied: usize,
}

impl Tables<'_> {
    /// Gives `work` the tables of a switch of up to 64 ports, in a form whose sizes the compiler knows.
    #[inline(always)]
    pub(crate) fn narrowed<R>(&mut self, work: impl FnOnce(&mut Tables<'_>) -> R) -> R {
        let (cells, requests) = (&mut self.cells[..64 * 64], &mut self.requests[..64]);
        let mut narrow = Tables { cells, requests, requesters: &mut [], words: 1, occupied: self.occupied };
        let result = work(&mut narrow);
        self.occupied = narrow.occupied;
        result
    }

    /// Notes that a VOQ has grown, and whether it `was_empty`.
    #[inline(always)]
    pub(crate) fn grown(&mut self, src: Input, dst: Output, was_empty: bool) {
        self.requests[dst.index() * self.words + src.index() / 64] |= 1 << (src.0 % 64);
        if self.words > 1 {
            self.requesters[dst.index()] += u32::from(was_empty);
        }
        self.occupied += usize::from(was_empty);
    }

    /// Notes that a VOQ has shrunk, and whether it `is_empty`.
    #[inline(always)]
    pub(crate) fn shrunk(&mut self, src: Input, dst: Output, is_empty: bool) {
        self.requests[dst.index() * self.words + src.index() / 64] ^= u64::from(is_empty) << (src.0 % 64);
        if self.words > 1 {
            self.requesters[dst.index()] -= u32::from(is_empty);
        }
        self.occupied -= usize::from(is_empty);
    }
}
