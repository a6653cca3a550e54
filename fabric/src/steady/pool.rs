//! Many FIFO queues in one pool, whose memory follows what they hold together.

use std::hint::select_unpredictable;

/// A queue, known by its last node.
pub(super) type Last = u32;
pub(super) const EMPTY: Last = 0;

#[derive(Clone, Copy, Default)]
struct Node<T> {
    item: T,
    next: u32,
}

/// Each queue is a ring, in which the last node's `next` is the first. The nodes in no ring are
/// a list from `free`. Whether a queue is empty cannot be predicted, so nothing branches on it.
pub(super) struct Pool<T> {
    nodes: Vec<Node<T>>,
    free: u32,
    len: usize,
}

impl<T: Copy + Default> Pool<T> {
    pub(super) fn new() -> Self {
        Pool { nodes: vec![Node::default()], free: EMPTY, len: 0 }
    }

    /// The items in all queues.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Makes room for `more` items, and says whether there was the memory.
    #[inline]
    pub(super) fn reserve(&mut self, more: usize) -> bool {
        self.len + more < self.nodes.len() || self.grow(more.max(1024))
    }

    #[cold]
    fn grow(&mut self, more: usize) -> bool {
        let (first, end) = (self.nodes.len(), self.nodes.len() + more);
        if end > u32::MAX as usize || self.nodes.try_reserve(more).is_err() {
            return false;
        }
        self.nodes.extend((first..end).map(|at| Node { item: T::default(), next: at as u32 + 1 }));
        self.nodes[end - 1].next = std::mem::replace(&mut self.free, first as u32);
        true
    }

    /// The items of a queue, from first to last.
    pub(super) fn items(&self, last: Last) -> impl Iterator<Item = T> {
        let next = move |node: u32| self.nodes[node as usize].next;
        let first = (last != EMPTY).then(|| next(last));
        let ring = std::iter::successors(first, move |&node| (node != last).then(|| next(node)));
        ring.map(|node| self.nodes[node as usize].item)
    }

    /// Lets `work` push and pop.
    #[inline(always)]
    pub(super) fn open(&mut self, work: impl FnOnce(&mut Rings<'_, T>)) {
        let mut rings = Rings { nodes: &mut self.nodes, free: self.free, len: self.len };
        work(&mut rings);
        (self.free, self.len) = (rings.free, rings.len);
    }
}

/// A pool, in a form that stays in registers through a loop.
pub(super) struct Rings<'a, T> {
    nodes: &'a mut [Node<T>],
    free: u32,
    len: usize,
}

impl<T: Copy> Rings<'_, T> {
    /// Adds `item` to the back of a queue, and returns the queue. There must be room.
    #[inline(always)]
    pub(super) fn push(&mut self, last: Last, item: T) -> Last {
        let new = self.free;
        let before = select_unpredictable(last == EMPTY, new, last) as usize;
        let first = select_unpredictable(last == EMPTY, new, self.nodes[before].next);
        self.free = std::mem::replace(&mut self.nodes[new as usize], Node { item, next: first }).next;
        self.nodes[before].next = new;
        self.len += 1;
        new
    }

    /// The first node of a queue that has one.
    #[inline(always)]
    pub(super) fn first(&self, last: Last) -> u32 {
        self.nodes[last as usize].next
    }

    /// Takes out the [`first`](Self::first) node of a queue, and returns its item and the queue.
    #[inline(always)]
    pub(super) fn pop(&mut self, last: Last, first: u32) -> (T, Last) {
        let Node { item, next } = self.nodes[first as usize];
        self.nodes[last as usize].next = next;
        self.nodes[first as usize].next = std::mem::replace(&mut self.free, first);
        self.len -= 1;
        (item, select_unpredictable(first == last, EMPTY, last))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(30))]

        #[test]
        fn the_queues_are_those_of_the_standard_library(
            steps in prop::collection::vec((0..5_usize, prop::bool::weighted(0.6)), 0..12_000),
        ) {
            let (mut pool, mut lasts, mut plain) = (Pool::new(), [EMPTY; 5], vec![VecDeque::new(); 5]);
            for (item, (queue, pushes)) in steps.into_iter().enumerate() {
                prop_assert_eq!(lasts[queue] == EMPTY, plain[queue].is_empty());
                if pushes {
                    prop_assert!(pool.reserve(1));
                    pool.open(|rings| lasts[queue] = rings.push(lasts[queue], item));
                    plain[queue].push_back(item);
                } else if let Some(first) = plain[queue].pop_front() {
                    let mut taken = usize::MAX;
                    pool.open(|rings| (taken, lasts[queue]) = rings.pop(lasts[queue], rings.first(lasts[queue])));
                    prop_assert_eq!(taken, first);
                }
            }
            prop_assert_eq!(pool.len(), plain.iter().map(VecDeque::len).sum::<usize>());
            prop_assert!(lasts.into_iter().zip(plain).all(|(last, items)| pool.items(last).eq(items)));
        }
    }
}
