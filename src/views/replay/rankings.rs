//! The history of a priority order that changes.

use std::ops::Range;

use coswitch_fabric::{CoflowId, Slot};

/// One change in this many is stored as the whole order. Looking up a slot starts from the latest such change.
const WHOLE_EVERY: usize = 256;

/// From `slot` on, `coflows` stand in the `replaced` places of the order.
struct Splice {
    slot: Slot,
    replaced: Range<usize>,
    coflows: Box<[CoflowId]>,
}

#[derive(Default)]
pub(super) struct Rankings {
    changes: Vec<Splice>,
    latest: Vec<CoflowId>,
}

impl Rankings {
    /// Notes the order from `slot` on, and says how many bytes that took.
    pub(super) fn push(&mut self, slot: Slot, order: &[CoflowId]) -> usize {
        let old = &self.latest;
        if old == order {
            return 0;
        }
        let (mut front, mut back) = (0, 0);
        if !self.changes.len().is_multiple_of(WHOLE_EVERY) {
            front = old.iter().zip(order).take_while(|(old, new)| old == new).count();
            let from_the_back = old[front..].iter().rev().zip(order[front..].iter().rev());
            back = from_the_back.take_while(|(old, new)| old == new).count();
        }
        let coflows = &order[front..order.len() - back];
        self.changes.push(Splice { slot, replaced: front..old.len() - back, coflows: coflows.into() });
        order.clone_into(&mut self.latest);
        size_of::<Splice>() + size_of_val(coflows)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// The order in `slot`.
    pub(super) fn at(&self, slot: Slot) -> Vec<CoflowId> {
        let past = &self.changes[..self.changes.partition_point(|change| change.slot <= slot)];
        let Some([whole, since @ ..]) = past.chunks(WHOLE_EVERY).next_back() else { return Vec::new() };
        let mut order = whole.coflows.to_vec();
        for change in since {
            order.splice(change.replaced.clone(), change.coflows.iter().copied());
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_order_comes_back_as_it_was_given() {
        let (mut rankings, mut order, mut given) = (Rankings::default(), Vec::new(), Vec::new());
        for step in 0..1500 {
            let place = step * 7919 % (order.len() + 1);
            match step % 5 {
                0 | 1 => order.insert(place, CoflowId(step as u32)),
                2 => order[place..].reverse(),
                3 => drop(order.remove(place / 2)),
                _ => {}
            }
            rankings.push(Slot(2 * step as u64 + 1), &order);
            given.push(order.clone());
        }
        assert_eq!(rankings.at(Slot(0)), []);
        for (slot, order) in (1..).step_by(2).zip(given) {
            assert_eq!([rankings.at(Slot(slot)), rankings.at(Slot(slot + 1))], [order.clone(), order]);
        }
    }
}
