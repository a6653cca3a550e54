//! Many FIFO queues in one pool, whose memory follows what they hold together.

use std::hint::select_unpredictable;

use crate::machine::written_zeros;

/// The node that stands for none.
const NIL: u32 = 0;

#[derive(Clone, Copy, Default)]
struct Node<T> {
    item: T,
    next: u32,
}

/// Each queue is a ring, known by its last node, whose `next` is its first. The nodes in no ring are
/// a list from `free`. Whether a queue is empty cannot be predicted, so nothing branches on it.
pub(super) struct Fifos<T> {
    lasts: Vec<u32>,
    nodes: Vec<Node<T>>,
    free: u32,
    len: usize,
}

impl<T: Copy + Default> Fifos<T> {
    pub(super) fn new(queues: usize) -> Self {
        Fifos { lasts: written_zeros(queues), nodes: vec![Node::default()], free: NIL, len: 0 }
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
        // A large pool leaves as much again, so that it is not some small run beside it that finds no memory.
        let leaves_room =
            |bytes: usize| std::hint::black_box(&mut Vec::<u8>::new()).try_reserve(2 * bytes).is_ok();
        let bytes = size_of_val(&self.nodes[..]);
        let fits = end <= self.nodes.capacity() || bytes < 1 << 22 || leaves_room(bytes);
        if !fits || end > u32::MAX as usize || self.nodes.try_reserve(more).is_err() {
            return false;
        }
        self.nodes.extend((first..end).map(|at| Node { item: T::default(), next: at as u32 + 1 }));
        self.nodes[end - 1].next = std::mem::replace(&mut self.free, first as u32);
        true
    }

    /// Adds each item to the back of its queue. There must be room.
    #[inline(always)]
    pub(super) fn push(&mut self, items: impl ExactSizeIterator<Item = (usize, T)>) {
        let (lasts, nodes, mut free) = (&mut self.lasts[..], &mut self.nodes[..], self.free);
        self.len += items.len();
        for (queue, item) in items {
            let new = free;
            free = std::mem::replace(&mut nodes[new as usize].next, new);
            let last = std::mem::replace(&mut lasts[queue], new);
            let before = select_unpredictable(last == NIL, new, last);
            let next = std::mem::replace(&mut nodes[before as usize].next, new);
            nodes[new as usize] = Node { item, next };
        }
        self.free = free;
    }

    /// Adds to `taken` what `make` makes of each of `keys` and the first item of its `queue`, which must have one.
    #[inline(always)]
    pub(super) fn pop<K, U>(
        &mut self,
        (keys, queue): (&[K], impl Fn(&K) -> usize),
        taken: &mut Vec<U>,
        make: impl Fn(&K, T) -> U,
    ) {
        let (lasts, nodes, mut free) = (&mut self.lasts[..], &mut self.nodes[..], self.free);
        self.len -= keys.len();
        let from = taken.len();
        taken.extend(keys.iter().map(|key| make(key, T::default())));
        for (key, taken) in keys.iter().zip(&mut taken[from..]) {
            let last = &mut lasts[queue(key)];
            let first = nodes[*last as usize].next;
            let Node { item, next } = nodes[first as usize];
            nodes[*last as usize].next = next;
            nodes[first as usize].next = std::mem::replace(&mut free, first);
            *last = select_unpredictable(first == *last, NIL, *last);
            *taken = make(key, item);
        }
        self.free = free;
    }

    #[inline]
    pub(super) fn is_empty(&self, queue: usize) -> bool {
        self.lasts[queue] == NIL
    }

    /// Every item with its queue, from each queue's first to its last.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, T)> {
        let next = |node: u32| self.nodes[node as usize].next;
        self.lasts.iter().enumerate().filter(|&(_, &last)| last != NIL).flat_map(move |(queue, &last)| {
            let ring =
                std::iter::successors(Some(next(last)), move |&node| (node != last).then(|| next(node)));
            ring.map(move |node| (queue, self.nodes[node as usize].item))
        })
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
            let (mut fifos, mut plain) = (Fifos::new(5), vec![VecDeque::new(); 5]);
            for (item, (queue, pushes)) in steps.into_iter().enumerate() {
                prop_assert_eq!(fifos.is_empty(queue), plain[queue].is_empty());
                if pushes {
                    prop_assert!(fifos.reserve(1));
                    fifos.push([(queue, item)].into_iter());
                    plain[queue].push_back(item);
                } else if let Some(first) = plain[queue].pop_front() {
                    let mut taken = Vec::new();
                    fifos.pop((&[queue], |&queue| queue), &mut taken, |_, item| item);
                    prop_assert_eq!(taken, [first]);
                }
            }
            let left = plain.iter().enumerate().flat_map(|(queue, items)| items.iter().map(move |&item| (queue, item)));
            prop_assert!(fifos.iter().eq(left) && fifos.len() == fifos.iter().count());
        }
    }
}
