//! Lanes by the slot in which each is to be looked at again.
//!
//! **It equals** one heap of them all. Nearly every packet sets an alarm, and nearly all are for the near future, so
//! those go in a list for their slot instead.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::sets::members;
use crate::{FlowId, Slot};

/// The slots that have lists.
const NEAR: usize = 2048;

pub(super) struct Alarms {
    /// The slot of the first list. It moves on only when all lists are empty.
    first: u64,
    lists: Vec<Vec<FlowId>>,
    /// A bit for each list that is not empty.
    in_use: [u64; NEAR / 64],
    later: BinaryHeap<Reverse<(Slot, FlowId)>>,
}

impl Alarms {
    pub(super) fn new() -> Alarms {
        Alarms { first: 0, lists: vec![Vec::new(); NEAR], in_use: [0; _], later: BinaryHeap::new() }
    }

    /// Takes off every alarm.
    pub(super) fn restart(&mut self, now: Slot) {
        self.first = now.0;
        members(&std::mem::take(&mut self.in_use)).for_each(|list| self.lists[list].clear());
        self.later.clear();
    }

    #[inline]
    pub(super) fn set(&mut self, slot: Slot, lane: FlowId) {
        match slot.0.checked_sub(self.first).filter(|&ahead| ahead < NEAR as u64) {
            Some(ahead) => {
                self.lists[ahead as usize].push(lane);
                self.in_use[ahead as usize / 64] |= 1 << (ahead % 64);
            }
            None => self.later.push(Reverse((slot, lane))),
        }
    }

    /// The slot of the next alarm.
    pub(super) fn next(&self) -> Option<Slot> {
        let near = members(&self.in_use).next().map(|list| Slot(self.first + list as u64));
        near.into_iter().chain(self.later.peek().map(|alarm| alarm.0.0)).min()
    }

    /// Adds the lanes whose alarms have rung by `now` to `lanes`, in no particular order.
    pub(super) fn ring(&mut self, now: Slot, lanes: &mut Vec<FlowId>) {
        while let Some(list) =
            { members(&self.in_use).next() }.filter(|&list| self.first + list as u64 <= now.0)
        {
            lanes.append(&mut self.lists[list]);
            self.in_use[list / 64] ^= 1 << (list % 64);
        }
        while let Some(&Reverse((_, lane))) = self.later.peek().filter(|alarm| alarm.0.0 <= now) {
            self.later.pop();
            lanes.push(lane);
        }
        if self.in_use.iter().all(|&word| word == 0) {
            self.first = now.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(50))]

        #[test]
        fn alarms_ring_in_their_slots(steps in prop::collection::vec((0..300_u64, 1..5000_u64), 200)) {
            let (mut alarms, mut plain, mut now) = (Alarms::new(), Vec::new(), 0);
            for (lane, (wait, ahead)) in (0..).map(FlowId).zip(steps) {
                now += wait;
                let mut rung = Vec::new();
                alarms.ring(Slot(now), &mut rung);
                rung.sort();
                prop_assert!(rung.into_iter().eq(plain.extract_if(.., |alarm: &mut (u64, _)| alarm.0 <= now).map(|alarm| alarm.1)));
                alarms.set(Slot(now + ahead), lane);
                plain.push((now + ahead, lane));
                prop_assert_eq!(alarms.next(), plain.iter().map(|alarm| Slot(alarm.0)).min());
            }
        }
    }
}
