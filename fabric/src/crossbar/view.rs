//! The lengths of the VOQs: all that an arbiter may see.

use bitvec::boxed::BitBox;

use super::Links;
use crate::machine::written_zeros;
use crate::sets::{self, members};
use crate::{Input, Output, Packets, Pairs, Side};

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
    lengths: Vec<Packets>,
    /// A row of whole words for each output: the inputs whose length for it is not 0.
    requests: BitBox<u64>,
    /// How many those are: for each output, and in all.
    requesters: Vec<u32>,
    occupied: usize,
    arrivals: Vec<Change>,
    departures: Vec<Change>,
}

impl View {
    pub(crate) fn new(pairs: Pairs) -> View {
        let ports = pairs.ports();
        View {
            lengths: written_zeros(pairs.entries()),
            requests: sets::empty(ports * ports.next_multiple_of(64)),
            requesters: vec![0; ports],
            occupied: 0,
            arrivals: Vec::new(),
            departures: Vec::new(),
            pairs,
        }
    }

    /// N, the number of inputs and also of outputs.
    #[inline]
    pub fn ports(&self) -> usize {
        self.pairs.ports()
    }

    /// The packets that wait at `src` for `dst`.
    #[inline(always)]
    pub fn length(&self, src: Input, dst: Output) -> Packets {
        let entry =
            self.pairs.entry(Side::In, src.index(), dst.index()).filter(|_| dst.index() < self.ports());
        entry.map_or(Packets(0), |entry| self.lengths[entry])
    }

    /// The inputs that have a packet for `output`, lowest first.
    #[inline]
    pub fn requests(&self, output: Output) -> impl Iterator<Item = Input> {
        let words = self.ports().div_ceil(64);
        members(&self.request_words()[output.index() * words..][..words]).map(|input| Input(input as u16))
    }

    /// What has arrived, in the order in which it queued.
    #[inline]
    pub fn arrivals(&self) -> &[Change] {
        &self.arrivals
    }

    /// What the last links carried. It left before the [`arrivals`](Self::arrivals) came.
    #[inline]
    pub fn departures(&self) -> &[Change] {
        &self.departures
    }

    /// The words of every output's set of requests, a row of ⌈N ÷ 64⌉ for each.
    #[doc(hidden)]
    #[inline]
    pub fn request_words(&self) -> &[u64] {
        self.requests.as_raw_slice()
    }

    /// How many requests each output has.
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
        self.lengths.iter().copied().max().unwrap_or_default()
    }

    /// Queues `arrivals`, and returns the greatest length that one of them made.
    #[inline(always)]
    pub(crate) fn admit(&mut self, arrivals: impl Iterator<Item = Change>) -> Packets {
        self.arrivals.clear();
        self.arrivals.extend(arrivals);
        let (words, requests) = (self.pairs.ports().div_ceil(64), self.requests.as_raw_mut_slice());
        let (lengths, requesters) = (&mut self.lengths[..], &mut self.requesters[..]);
        let (mut filled, mut longest) = (0, Packets(0));
        for &Change { src, dst, packets } in &self.arrivals {
            let length = &mut lengths[self.pairs.of(src, dst).index()];
            let was_empty = length.0 == 0;
            *length += packets;
            requests[dst.index() * words + src.index() / 64] |= 1 << (src.0 % 64);
            requesters[dst.index()] += u32::from(was_empty);
            (filled, longest) = (filled + usize::from(was_empty), longest.max(*length));
        }
        self.occupied += filled;
        longest
    }

    /// Takes `packets` from each VOQ of `links` that has any. It has no fewer.
    #[inline(always)]
    pub(crate) fn serve(&mut self, links: &Links, packets: Packets) {
        self.arrivals.clear();
        self.departures.resize(links.as_slice().len(), Change::default());
        let (words, requests) = (self.pairs.ports().div_ceil(64), self.requests.as_raw_mut_slice());
        let (lengths, requesters) = (&mut self.lengths[..], &mut self.requesters[..]);
        let (departures, mut served, mut emptied) = (&mut self.departures[..], 0, 0);
        for &(src, dst) in links.as_slice() {
            let entry = self.pairs.entry(Side::In, src.index(), dst.index());
            let Some(length) = entry.map(|entry| &mut lengths[entry]).filter(|length| length.0 > 0) else {
                continue;
            };
            *length -= packets;
            let is_empty = length.0 == 0;
            requests[dst.index() * words + src.index() / 64] ^= u64::from(is_empty) << (src.0 % 64);
            requesters[dst.index()] -= u32::from(is_empty);
            departures[served] = Change { src, dst, packets };
            (served, emptied) = (served + 1, emptied + usize::from(is_empty));
        }
        self.departures.truncate(served);
        self.occupied -= emptied;
    }
}
