//! All that one input sends, at about four bytes a transfer.
//!
//! An input's transfers never overlap, so they form one sequence in time. They are kept in segments, each of
//! which begins with a count of the packets that each unfinished flow had sent. Looking up a slot copies
//! those counts and decodes part of one segment.

use std::ops::Range;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{Demand, FlowId, Packets, Slot};

/// A segment has at least this many transfers for each count at the start of the next, so the counts cost at
/// most a byte a transfer. It also has at least [`FEWEST_TRANSFERS`].
const TRANSFERS_PER_COUNT: usize = 8;
const FEWEST_TRANSFERS: usize = 256;

/// A transfer is encoded as LEB128 numbers. The first is its flow's place, shifted left past these two flags.
/// Each flag that is set adds a number: the length of the pause before the transfer, and its count of
/// packets.
const AFTER_A_PAUSE: u64 = 1;
const SEVERAL_PACKETS: u64 = 2;

/// A flow that has packets waiting at the start of a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Queued {
    /// The flow.
    pub flow: FlowId,
    /// The packets that it has waiting.
    pub left: Packets,
    /// Whether it sends one of them in this slot.
    pub sending: bool,
}

struct Segment {
    /// When the transfer before it ended.
    start: Slot,
    /// The input's flows before this place had finished by `start`. Places in the segment count from it.
    first: usize,
    /// The packets that each flow from `first` on had sent by `start`. Flows past the end of this list had sent none.
    sent: Box<[Packets]>,
    code: Vec<u8>,
}

impl Segment {
    /// The place, the start and the size of each transfer.
    fn transfers(&self) -> impl Iterator<Item = (usize, Slot, Packets)> {
        let (mut code, mut clock) = (&self.code[..], self.start);
        std::iter::from_fn(move || {
            let head = read_number(&mut code)?;
            let pause = if head & AFTER_A_PAUSE != 0 { read_number(&mut code)? } else { 0 };
            let packets = Packets(if head & SEVERAL_PACKETS != 0 { read_number(&mut code)? } else { 1 });
            let start = Slot(clock.0 + pause);
            clock = start + packets;
            Some(((head >> 2) as usize, start, packets))
        })
    }
}

#[inline]
fn push_number(code: &mut Vec<u8>, number: u64) {
    leb128::write::unsigned(code, number).expect("a vector takes all that is written");
}

#[inline]
fn read_number(code: &mut &[u8]) -> Option<u64> {
    leb128::read::unsigned(code).ok()
}

pub(super) struct Track {
    /// The input's flows, by release, so that those under way at any time are close together.
    flows: Vec<FlowId>,
    /// Never empty.
    segments: Vec<Segment>,
}

impl Track {
    /// The segment that `slot` is in, and those after it.
    fn segments_from(&self, slot: Slot) -> &[Segment] {
        &self.segments[self.segments.partition_point(|segment| segment.start <= slot).max(1) - 1..]
    }

    /// The transfers that use any of `slots`, in order.
    pub(super) fn during(&self, slots: Range<Slot>) -> impl Iterator<Item = Transfer> {
        let transfers = self.segments_from(slots.start).iter().flat_map(|segment| {
            let flows = &self.flows[segment.first..];
            segment.transfers().map(|(place, start, packets)| Transfer { start, packets, flow: flows[place] })
        });
        transfers
            .skip_while(move |transfer| transfer.end() <= slots.start)
            .take_while(move |transfer| transfer.start < slots.end)
    }

    /// The flows that wait at the start of `slot`, which must not be before the start of the recording.
    pub(super) fn waiting(&self, demand: &Demand, slot: Slot) -> Vec<Queued> {
        let segment = &self.segments_from(slot)[0];
        let flows = &self.flows[segment.first..];
        let flows = &flows[..flows.partition_point(|&flow| demand.flow(flow).release <= slot)];
        let (mut sent, mut sending) = (segment.sent.to_vec(), None);
        sent.resize(flows.len(), Packets(0));
        for (place, start, packets) in segment.transfers().take_while(|&(_, start, _)| start <= slot) {
            sent[place] += packets.min(slot - start);
            sending = (start + packets > slot).then_some(place);
        }
        let queued = |(place, &flow)| Queued {
            flow,
            left: demand.flow(flow).size - sent[place],
            sending: sending == Some(place),
        };
        flows.iter().enumerate().map(queued).filter(|queued| queued.left.0 > 0).collect()
    }

    /// The start and the size of each transfer, in order.
    pub(super) fn transfers(&self) -> impl Iterator<Item = (Slot, Packets)> {
        self.segments.iter().flat_map(Segment::transfers).map(|(_, start, packets)| (start, packets))
    }
}

/// A [`Track`] being recorded.
pub(super) struct TrackWriter<'a> {
    demand: &'a Demand,
    track: Track,
    sent: Vec<Packets>,
    /// The flows from this place on have sent nothing.
    reached: usize,
    clock: Slot,
    in_segment: usize,
}

impl<'a> TrackWriter<'a> {
    /// A writer for `flows`, which are all those of one input, by release.
    pub(super) fn new(demand: &'a Demand, flows: Vec<FlowId>) -> Self {
        let (sent, track) = (vec![Packets(0); flows.len()], Track { flows, segments: Vec::new() });
        TrackWriter { demand, track, sent, reached: 0, clock: Slot(0), in_segment: 0 }
    }

    /// Counts the input's next transfer, of the flow at `place`, without keeping it. None may have been kept yet.
    #[inline]
    pub(super) fn pass(&mut self, place: usize, transfer: Transfer) {
        self.sent[place] += transfer.packets;
        self.reached = self.reached.max(place + 1);
        self.clock = transfer.end();
    }

    /// Keeps the input's next transfer, of the flow at `place`, and says how many bytes that took.
    #[inline]
    pub(super) fn keep(&mut self, place: usize, transfer: Transfer) -> usize {
        let full = |segment: &Segment| {
            self.in_segment >= FEWEST_TRANSFERS.max(TRANSFERS_PER_COUNT * (self.reached - segment.first))
        };
        let counts = if self.track.segments.last().is_none_or(full) { self.begin_segment() } else { 0 };
        let Segment { first, code, .. } = self.track.segments.last_mut().expect("one has been begun");
        let (before, pause, several) = (code.len(), (transfer.start - self.clock).0, transfer.packets.0 > 1);
        let flags = u64::from(pause > 0) * AFTER_A_PAUSE + u64::from(several) * SEVERAL_PACKETS;
        push_number(code, ((place - *first) as u64) << 2 | flags);
        if pause > 0 {
            push_number(code, pause);
        }
        if several {
            push_number(code, transfer.packets.0);
        }
        let bytes = counts + code.len() - before;
        self.in_segment += 1;
        self.pass(place, transfer);
        bytes
    }

    /// Returns the size of the new segment in bytes.
    fn begin_segment(&mut self) -> usize {
        let Track { flows, segments } = &mut self.track;
        let known = segments.last_mut().map_or(0, |segment| {
            segment.code.shrink_to_fit();
            segment.first
        });
        let unfinished = |&place: &usize| self.sent[place] < self.demand.flow(flows[place]).size;
        let first = (known..self.reached).find(unfinished).unwrap_or(self.reached);
        let sent = &self.sent[first..self.reached];
        segments.push(Segment { start: self.clock, first, sent: sent.into(), code: Vec::new() });
        self.in_segment = 0;
        size_of::<Segment>() + size_of_val(sent)
    }

    /// Whether the flow at `place` has sent all its packets.
    #[inline]
    pub(super) fn has_sent(&self, place: usize, size: Packets) -> bool {
        self.sent[place] == size
    }

    pub(super) fn finish(mut self) -> Track {
        self.begin_segment();
        self.track
    }
}
