//! Which coflow holds one port, slot by slot. Each change of holder takes about four bytes.

use std::ops::Range;

use coswitch_fabric::{CoflowId, Demand, Slot};

/// A stretch is stored as one word, with its length in this many low bits and its holder in the rest. A
/// length that does not fit is written as 0, and follows in two more words.
const LENGTH_BITS: u32 = 7;
const NOBODY: u32 = u32::MAX >> LENGTH_BITS;
const _: () = assert!(Demand::MAX_COFLOWS <= NOBODY as usize);
/// There is a mark about once in this many words, so a search decodes no more than that.
const MARK_EVERY: usize = 32;

/// Consecutive stretches of slots, starting at slot 0. Each has one holder or none.
#[derive(Clone)]
pub(crate) struct Timeline {
    words: Vec<u32>,
    /// Where in `words` some stretches begin, and when. Never empty.
    marks: Vec<(Slot, usize)>,
    /// The stretch after those in `words`, which may still grow.
    holder: u32,
    open: Range<Slot>,
}

impl Timeline {
    pub(crate) fn new() -> Timeline {
        Timeline { words: Vec::new(), marks: vec![(Slot(0), 0)], holder: NOBODY, open: Slot(0)..Slot(0) }
    }

    /// Gives `slots`, which are after all that was held so far, to `coflow`. Says how many bytes that took.
    #[inline]
    pub(crate) fn hold(&mut self, coflow: CoflowId, slots: Range<Slot>) -> usize {
        if self.holder == coflow.0 && self.open.end == slots.start {
            self.open.end = slots.end;
            return 0;
        }
        let before = self.words.len();
        if before >= MARK_EVERY * self.marks.len() {
            self.marks.push((self.open.start, before));
        }
        self.push(self.holder, (self.open.end - self.open.start).0);
        self.push(NOBODY, (slots.start - self.open.end).0);
        (self.holder, self.open) = (coflow.0, slots);
        size_of_val(&self.words[before..])
    }

    #[inline]
    fn push(&mut self, holder: u32, length: u64) {
        if length >= 1 << LENGTH_BITS {
            self.words.extend([holder << LENGTH_BITS, length as u32, (length >> 32) as u32]);
        } else if length > 0 {
            self.words.push(holder << LENGTH_BITS | length as u32);
        }
    }

    /// When the port was last held.
    pub(super) fn end(&self) -> Slot {
        self.open.end
    }

    fn mark_before(&self, slot: Slot) -> (Slot, usize) {
        self.marks[self.marks.partition_point(|&(start, _)| start <= slot) - 1]
    }

    /// About how many stretches `slots` has.
    pub(super) fn stretches(&self, slots: &Range<Slot>) -> usize {
        self.mark_before(slots.end).1 - self.mark_before(slots.start).1
    }

    /// A reader of the slots from `slot` on.
    pub(super) fn read_from(&self, slot: Slot) -> Reader<'_> {
        let (until, at) = self.mark_before(slot);
        Reader { timeline: self, words: &self.words[at..], holder: NOBODY, until }
    }
}

pub(super) struct Reader<'a> {
    timeline: &'a Timeline,
    /// The stretches after the one that `holder` has up to `until`.
    words: &'a [u32],
    holder: u32,
    until: Slot,
}

impl Reader<'_> {
    /// Who holds the port in `slot`, which is not before the last one asked for, and until when.
    #[inline]
    pub(super) fn at(&mut self, slot: Slot) -> (Option<CoflowId>, Slot) {
        while self.until <= slot {
            let Timeline { holder, open, .. } = self.timeline;
            let short = |word: u32| u64::from(word % (1 << LENGTH_BITS));
            let after = |word: u32, length: u64| (word >> LENGTH_BITS, Slot(self.until.0 + length));
            ((self.holder, self.until), self.words) = match *self.words {
                [word, low, high, ref rest @ ..] if short(word) == 0 => {
                    (after(word, u64::from(high) << 32 | u64::from(low)), rest)
                }
                [word, ref rest @ ..] => (after(word, short(word)), rest),
                [] if slot < open.end => ((*holder, open.end), self.words),
                [] => ((NOBODY, Slot(u64::MAX)), self.words),
            };
        }
        ((self.holder != NOBODY).then_some(CoflowId(self.holder)), self.until)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_and_long_stretches_come_back_from_any_slot() {
        let (mut timeline, mut held, mut now) = (Timeline::new(), Vec::new(), 0);
        for nth in 0..400 {
            let (gap, length) = ([0, 0, 1, 128, 1 << 40][nth % 5], [1, 127, 128, 1 << 33][nth % 7 % 4]);
            let slots = Slot(now + gap)..Slot(now + gap + length);
            held.extend((gap > 0).then_some((None, Slot(now)..slots.start)));
            held.push((Some(CoflowId(nth as u32 / 2)), slots.clone()));
            now = slots.end.0;
            timeline.hold(CoflowId(nth as u32 / 2), slots);
        }
        held.push((None, Slot(now)..Slot(now + 9)));
        let mut in_turn = timeline.read_from(Slot(0));
        for (holder, slots) in held {
            for slot in [slots.start, Slot(slots.end.0 - 1)] {
                assert_eq!([timeline.read_from(slot).at(slot).0, in_turn.at(slot).0], [holder; 2]);
            }
        }
    }
}
