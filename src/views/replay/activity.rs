//! How much the switch sends over the whole of a recording.

use std::ops::Range;

use coswitch_fabric::Slot;

use super::track::Track;

/// The most stretches. That is enough for several in each column of the widest terminal.
const MOST_STRETCHES: u64 = 4096;

/// The packets sent in each of some equal stretches of slots. The last may be shorter.
pub(super) struct Activity {
    slots: Range<u64>,
    width: u64,
    packets: Vec<u64>,
}

impl Activity {
    /// `slots` is not empty, and no transfer of `tracks` ends after it.
    pub(super) fn new(tracks: &[Track], slots: Range<Slot>) -> Activity {
        let (first, count) = (slots.start.0, (slots.end - slots.start).0);
        let width = count.div_ceil(MOST_STRETCHES).next_power_of_two();
        let mut sums = vec![0; count.div_ceil(width) as usize];
        for (start, packets) in tracks.iter().flat_map(Track::transfers) {
            let (mut from, to) = (start.0.saturating_sub(first), (start + packets).0 - first);
            while from < to {
                let stretch = from >> width.ilog2();
                let until = to.min((stretch + 1) * width);
                sums[stretch as usize] += until - from;
                from = until;
            }
        }
        Activity { slots: first..slots.end.0, width, packets: sums }
    }

    /// The mean packets a slot in each of `columns` near-equal parts of the recording.
    pub(super) fn rates(&self, columns: usize) -> impl Iterator<Item = f64> {
        (0..columns).map(move |column| {
            let from = column * self.packets.len() / columns;
            let to = ((column + 1) * self.packets.len() / columns).max(from + 1);
            let slots =
                (to as u64 * self.width).min(self.slots.end - self.slots.start) - from as u64 * self.width;
            self.packets[from..to].iter().sum::<u64>() as f64 / slots as f64
        })
    }

    /// The first of those parts that `slot` is in.
    pub(super) fn column(&self, slot: Slot, columns: usize) -> usize {
        let (stretch, count) = (((slot.0 - self.slots.start) / self.width) as usize, self.packets.len());
        let holds =
            |&column: &usize| stretch < ((column + 1) * count / columns).max(column * count / columns + 1);
        (0..columns).find(holds).unwrap_or(columns.saturating_sub(1))
    }
}
