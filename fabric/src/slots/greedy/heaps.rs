//! A priority queue of flows for each pair of ports.
//!
//! Each is a pairing heap (Fredman, Sedgewick, Sleator and Tarjan, 1986), threaded through one
//! node for each flow. A coflow's flows have neighbouring ids, so the nodes in use share cache
//! lines, as separate queues for each pair would not. Flows inserted from last to first form a
//! chain, from which any one leaves in constant time.

use super::Key;
use crate::machine::prefetch;
use crate::{FlowId, PairId, Pairs};

/// Stands for no flow.
const NIL: FlowId = FlowId(u32::MAX);

#[derive(Clone, Copy)]
struct Node<K> {
    /// `NONE` unless the flow is queued.
    key: K,
    /// The key of `child`, if that is known to be the only child, and otherwise `NONE`. It saves fetching the
    /// child's node when this one is removed.
    heir_key: K,
    child: FlowId,
    /// Meaningless in a root, as is `above`.
    sibling: FlowId,
    /// The node whose `child` or `sibling` this is.
    above: FlowId,
}

pub(crate) struct Heaps<K> {
    roots: Vec<FlowId>,
    nodes: Vec<Node<K>>,
}

impl<K: Key> Heaps<K> {
    pub(crate) fn new(pairs: &Pairs) -> Self {
        Heaps { roots: vec![NIL; pairs.entries()], nodes: Vec::new() }
    }

    /// The flow with the least key, of a pair that has one.
    #[inline]
    pub(crate) fn head(&self, pair: PairId) -> FlowId {
        self.roots[pair.index()]
    }

    /// That least key, or `NONE` if the pair has no flow.
    #[inline]
    pub(crate) fn head_key(&self, pair: PairId) -> K {
        self.nodes.get(self.head(pair).index()).map_or(K::NONE, |node| node.key)
    }

    #[inline]
    pub(crate) fn has(&self, flow: FlowId) -> bool {
        self.nodes.get(flow.index()).is_some_and(|node| node.key != K::NONE)
    }

    /// Starts fetching a flow's node.
    #[inline]
    pub(crate) fn prefetch(&self, flow: FlowId) {
        prefetch(&self.nodes, flow.index());
    }

    /// Queues a flow that is not queued, and says whether it is the new head.
    #[inline(always)]
    pub(crate) fn insert(&mut self, pair: PairId, key: K, flow: FlowId) -> bool {
        let alone = Node { key, heir_key: K::NONE, child: NIL, sibling: NIL, above: NIL };
        if self.nodes.len() <= flow.index() {
            self.nodes.resize(flow.index() + 1, Node { key: K::NONE, ..alone });
        }
        self.nodes[flow.index()] = alone;
        let root = self.head(pair);
        self.roots[pair.index()] = if root == NIL { flow } else { self.meld(root, flow) };
        self.head(pair) == flow
    }

    /// Takes out a queued flow. If it was the head, returns the new head's key, or `NONE`.
    #[inline(always)]
    pub(crate) fn remove(&mut self, pair: PairId, flow: FlowId) -> Option<K> {
        let node = &mut self.nodes[flow.index()];
        node.key = K::NONE;
        let Node { mut heir_key, child: mut heir, sibling, above, .. } = *node;
        if heir_key == K::NONE && heir != NIL {
            heir = self.meld_siblings(heir);
            heir_key = self.key(heir);
        }
        if self.head(pair) == flow {
            self.roots[pair.index()] = heir;
            return Some(heir_key);
        }
        // The heir's key is no less than the flow's was, so it may take its place.
        let replacement = if heir == NIL { sibling } else { self.precede(heir, sibling) };
        self.set_above(replacement, above);
        let node = &mut self.nodes[above.index()];
        if node.child == flow {
            (node.child, node.heir_key) = (replacement, if sibling == NIL { heir_key } else { K::NONE });
        } else {
            node.sibling = replacement;
        }
        None
    }

    /// Lowers the key of the head, if that is `flow`, and says whether it did.
    #[inline]
    pub(crate) fn promote(&mut self, pair: PairId, key: K, flow: FlowId) -> bool {
        let lowers = self.head(pair) == flow && key <= self.key(flow);
        if lowers {
            self.nodes[flow.index()].key = key;
        }
        lowers
    }

    #[inline]
    fn key(&self, flow: FlowId) -> K {
        self.nodes[flow.index()].key
    }

    /// Joins two trees, and returns the root.
    #[inline(always)]
    fn meld(&mut self, a: FlowId, b: FlowId) -> FlowId {
        let (parent, child) = if self.key(b) < self.key(a) { (b, a) } else { (a, b) };
        let key = self.key(child);
        let node = &mut self.nodes[parent.index()];
        let elder = std::mem::replace(&mut node.child, child);
        node.heir_key = if elder == NIL { key } else { K::NONE };
        self.precede(child, elder);
        self.set_above(child, parent);
        parent
    }

    /// Joins `first` and its siblings into one tree, in the two passes that keep a pairing heap shallow. It first
    /// joins them in neighbouring pairs, and then joins those pairs from the last to the first.
    fn meld_siblings(&mut self, mut first: FlowId) -> FlowId {
        let mut stack = NIL;
        while first != NIL {
            let second = self.nodes[first.index()].sibling;
            let (tree, rest) = match self.nodes.get(second.index()) {
                Some(&Node { sibling, .. }) => (self.meld(first, second), sibling),
                None => (first, NIL),
            };
            self.nodes[tree.index()].sibling = std::mem::replace(&mut stack, tree);
            first = rest;
        }
        let (mut root, mut next) = (stack, self.nodes[stack.index()].sibling);
        while next != NIL {
            let after = self.nodes[next.index()].sibling;
            (root, next) = (self.meld(root, next), after);
        }
        root
    }

    /// Makes `sibling` follow `flow`, and returns `flow`.
    #[inline]
    fn precede(&mut self, flow: FlowId, sibling: FlowId) -> FlowId {
        self.nodes[flow.index()].sibling = sibling;
        self.set_above(sibling, flow);
        flow
    }

    #[inline]
    fn set_above(&mut self, flow: FlowId, above: FlowId) {
        if let Some(node) = self.nodes.get_mut(flow.index()) {
            node.above = above;
        }
    }
}
