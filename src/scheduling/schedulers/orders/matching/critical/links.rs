//! The matched pairs of ports, here called *links*, and the search for an alternating path that covers one more port.

use coswitch_fabric::sets::ones;
use coswitch_fabric::slots::{Matching, Queues};
use coswitch_fabric::{CoflowId, Input};

use super::graph::{Graph, PortId};

/// Stands in `holders` for a port that is not matched.
pub(super) const NOBODY: CoflowId = CoflowId(u32::MAX);

/// The matching, as the coflows take their turns at it. Most of its tables have an entry, or a bit, for each port.
pub(super) struct Links {
    pub(super) holders: Vec<CoflowId>,
    /// For each matched port: the port that it is matched to, and its own index among the vertices of the coflow
    /// that holds it.
    mates: Vec<PortId>,
    pub(super) held_places: Vec<u16>,
    /// For each port of the coflow whose turn it is: the index of its vertex, and its backlog.
    pub(super) places: Vec<u16>,
    pub(super) backlogs: Vec<u64>,
    /// The *open* ports, which neither the coflow whose turn it is nor an earlier one has taken.
    pub(super) open: Vec<u64>,
    /// The ports that a path may enter: those that no earlier coflow holds, and no failed search has reached.
    pub(super) passable: Vec<u64>,
    /// The search's queue. It has the ports reached on the side where the search began, each with the index in this
    /// list of the port that it was reached from.
    reached: Vec<(PortId, usize)>,
    /// The ports that paths have freed, until the caller takes them.
    pub(super) freed: Vec<PortId>,
}

/// The coflow whose turn it is, and where its links go.
pub(super) struct Turn<'a, 'q> {
    pub(super) graph: &'a Graph,
    pub(super) queues: &'a Queues<'q>,
    pub(super) matching: &'a mut Matching,
}

#[inline]
pub(super) fn contains(words: &[u64], port: PortId) -> bool {
    words[usize::from(port / 64)] >> (port % 64) & 1 == 1
}

#[inline]
fn insert(words: &mut [u64], port: PortId) {
    words[usize::from(port / 64)] |= 1 << (port % 64);
}

#[inline]
pub(super) fn remove(words: &mut [u64], port: PortId) {
    words[usize::from(port / 64)] &= !(1 << (port % 64));
}

impl Links {
    /// No links, among a number of `ports` that is a multiple of 64.
    pub(super) fn new(ports: usize) -> Links {
        Links {
            holders: vec![NOBODY; ports],
            mates: vec![0; ports],
            held_places: vec![0; ports],
            places: vec![0; ports],
            backlogs: vec![0; ports],
            open: vec![0; ports / 64],
            passable: vec![0; ports / 64],
            reached: Vec::new(),
            freed: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn backlog(&self, port: PortId) -> u64 {
        self.backlogs[usize::from(port)]
    }

    /// Takes out the link at `port`, if there is one.
    #[inline]
    pub(super) fn unlink(&mut self, port: PortId, matching: &mut Matching) {
        if std::mem::replace(&mut self.holders[usize::from(port)], NOBODY) != NOBODY {
            let mate = self.mates[usize::from(port)];
            self.holders[usize::from(mate)] = NOBODY;
            matching.remove(Input(port.min(mate)));
        }
    }

    /// Joins two ports for the coflow whose turn it is, in place of any links that they have.
    fn link(&mut self, port: PortId, peer: PortId, turn: &mut Turn<'_, '_>) {
        for (end, other) in [(port, peer), (peer, port)] {
            self.unlink(end, turn.matching);
            remove(&mut self.open, end);
            let end = usize::from(end);
            (self.holders[end], self.mates[end]) = (turn.graph.coflow, other);
            self.held_places[end] = self.places[end];
        }
        turn.matching.insert(turn.queues, turn.graph.flows[&[port.min(peer), port.max(peer)]]);
    }

    #[inline]
    pub(super) fn has_open_peer(&self, port: PortId, graph: &Graph) -> bool {
        graph.peers[usize::from(self.places[usize::from(port)])].meets(&self.open)
    }

    /// Of the open ports with which `port` has a flow, that with the greatest backlog.
    #[inline]
    fn best_open_peer(&self, port: PortId, graph: &Graph) -> Option<PortId> {
        let (mut best, mut most) = (None, 0);
        for &(word, bits) in graph.peers[usize::from(self.places[usize::from(port)])].words() {
            for peer in ones(bits & self.open[word]).map(|bit| word * 64 + bit) {
                if self.backlogs[peer] > most {
                    (best, most) = (Some(peer as PortId), self.backlogs[peer]);
                }
            }
        }
        best
    }

    /// Matches the open port `port` to its best open peer, if it has one.
    pub(super) fn cover_directly(&mut self, port: PortId, turn: &mut Turn<'_, '_>) {
        if let Some(peer) = self.best_open_peer(port, turn.graph) {
            self.link(port, peer, turn);
        }
    }

    /// Matches the open port `port` by shifting the coflow's links along an alternating path, if there is one.
    ///
    /// The path is a shortest one to an open port. Failing that, it frees the port with the least backlog
    /// that it can reach, provided that this is under `critical`. No flow joins that port to an open one.
    pub(super) fn cover_by_path(&mut self, port: PortId, critical: u64, turn: &mut Turn<'_, '_>) {
        self.reached.clear();
        self.reached.push((port, 0));
        let (mut next, mut end) = (0, None);
        while let Some(&(from, _)) = self.reached.get(next) {
            if let Some(peer) = self.best_open_peer(from, turn.graph) {
                end = Some((next, peer));
                break;
            }
            for &(word, bits) in turn.graph.peers[usize::from(self.places[usize::from(from)])].words() {
                let entered = bits & self.passable[word];
                self.passable[word] ^= entered;
                self.reached.extend(ones(entered).map(|bit| (self.mates[word * 64 + bit], next)));
            }
            next += 1;
        }
        if end.is_none() {
            let least = self.reached[1..].iter().min_by_key(|step| self.backlog(step.0));
            // A search that fails leaves its ports impassable, since any other would fail among them too.
            let Some(&(freed, before)) = least.filter(|step| self.backlog(step.0) < critical) else { return };
            insert(&mut self.open, freed);
            self.freed.push(freed);
            end = Some((before, self.mates[usize::from(freed)]));
        }
        for &(passed, _) in &self.reached[1..] {
            insert(&mut self.passable, self.mates[usize::from(passed)]);
        }
        while let Some((step, peer)) = end {
            let (from, before) = self.reached[step];
            end = (step > 0).then(|| (before, self.mates[usize::from(from)]));
            self.link(from, peer, turn);
        }
    }
}
