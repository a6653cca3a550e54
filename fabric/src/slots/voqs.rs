//! Virtual output queues.

use std::collections::VecDeque;

use super::Queues;
use crate::{FlowId, PairId, Pairs};

/// A queue of flows for each pair of ports, kept in order of a key that the scheduler chooses.
#[derive(Clone, Debug)]
pub struct Voqs<K> {
    /// The heads are kept apart, where they stay in the cache.
    heads: Vec<Option<(K, FlowId)>>,
    tails: Vec<VecDeque<(K, FlowId)>>,
}

impl<K: Copy + Ord> Voqs<K> {
    /// Empty queues.
    pub fn new(pairs: &Pairs) -> Self {
        Voqs { heads: vec![None; pairs.entries()], tails: vec![VecDeque::new(); pairs.entries()] }
    }

    /// Takes out the flows that have just finished and queues those just released, each under its
    /// `key`, as each call of a matcher must.
    #[inline]
    pub fn follow(&mut self, queues: &Queues<'_>, mut key: impl FnMut(FlowId) -> K) {
        let pair = |flow| queues.pairs().of(queues.route(flow).src, queues.route(flow).dst);
        queues.departures().iter().for_each(|&flow| _ = self.remove(pair(flow), flow));
        queues.arrivals().iter().for_each(|&flow| _ = self.insert(pair(flow), key(flow), flow));
    }

    /// Queues `flow` behind every flow whose key is no greater, and says whether it is the new head.
    #[inline]
    pub fn insert(&mut self, pair: PairId, key: K, flow: FlowId) -> bool {
        let (head, tail) = (&mut self.heads[pair.index()], &mut self.tails[pair.index()]);
        if head.is_none_or(|head| key < head.0) {
            head.replace((key, flow)).into_iter().for_each(|old| tail.push_front(old));
            return true;
        }
        if tail.back().is_none_or(|last| last.0 <= key) {
            tail.push_back((key, flow));
        } else {
            tail.insert(tail.partition_point(|entry| entry.0 <= key), (key, flow));
        }
        false
    }

    /// Takes `flow` out if it is there, and says whether it was the head.
    #[inline]
    pub fn remove(&mut self, pair: PairId, flow: FlowId) -> bool {
        let (head, tail) = (&mut self.heads[pair.index()], &mut self.tails[pair.index()]);
        let first = head.is_some_and(|head| head.1 == flow);
        if first {
            *head = tail.pop_front();
        } else if let Some(at) = tail.iter().position(|entry| entry.1 == flow) {
            tail.remove(at);
        }
        first
    }

    /// The flow with the least key, and that key.
    #[inline]
    pub fn head(&self, pair: PairId) -> Option<(K, FlowId)> {
        self.heads[pair.index()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    #[test]
    fn flows_leave_by_key_and_then_by_arrival() {
        let (mut voqs, pair) = (Voqs::new(&Pairs::new(&sample(1, &[(0, 0, 0, 1, 0)]).unwrap())), PairId(0));
        let heads: Vec<_> =
            (0..).zip([5, 9, 2, 5, 7]).map(|(flow, key)| voqs.insert(pair, key, FlowId(flow))).collect();
        assert_eq!(heads, [true, false, true, false, false]);
        assert!(!voqs.remove(pair, FlowId(4)));
        let order = std::iter::from_fn(|| voqs.head(pair).filter(|head| voqs.remove(pair, head.1)));
        assert_eq!(order.map(|head| head.1.0).collect::<Vec<_>>(), [2, 0, 3, 1]);
    }
}
