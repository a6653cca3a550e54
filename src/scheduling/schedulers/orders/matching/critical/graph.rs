//! One coflow's waiting flows, as a bipartite graph on the ports.

use coswitch_fabric::{CoflowId, FlowId};
use hashbrown::HashMap;

/// An input or an output. The outputs are numbered after the inputs, from the next multiple of 64.
pub(super) type PortId = u16;

/// A set of ports that takes memory only for the words of 64 ports in which it has had members.
#[derive(Default)]
pub(super) struct SparseSet(Vec<(usize, u64)>);

impl SparseSet {
    pub(super) fn insert(&mut self, port: PortId) {
        let (word, bit) = (usize::from(port / 64), 1 << (port % 64));
        match self.0.binary_search_by_key(&word, |entry| entry.0) {
            Ok(at) => self.0[at].1 |= bit,
            Err(at) => self.0.insert(at, (word, bit)),
        }
    }

    pub(super) fn remove(&mut self, port: PortId) {
        if let Ok(at) = self.0.binary_search_by_key(&usize::from(port / 64), |entry| entry.0) {
            self.0[at].1 &= !(1 << (port % 64));
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|entry| entry.1 == 0)
    }

    /// Its words, each with its number.
    #[inline]
    pub(super) fn words(&self) -> &[(usize, u64)] {
        &self.0
    }

    /// Whether it shares a port with the set that has these `words`.
    #[inline]
    pub(super) fn meets(&self, words: &[u64]) -> bool {
        self.0.iter().any(|&(word, bits)| bits & words[word] != 0)
    }
}

/// A port that a coflow uses. Amounts are in packets.
pub(super) struct Vertex {
    pub(super) port: PortId,
    /// The coflow's packets left on this port when the backlogs were last counted afresh, and those that it has
    /// sent since.
    pub(super) load: u64,
    pub(super) sent: u64,
    /// What it and the coflows before it had left here at the last count.
    pub(super) backlog: u64,
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) coflow: CoflowId,
    pub(super) vertices: Vec<Vertex>,
    /// For each vertex, the ports to or from which a flow waits.
    pub(super) peers: Vec<SparseSet>,
    /// The inputs, and the outputs, at which a flow waits.
    pub(super) sides: [SparseSet; 2],
    /// For each pair of ports with a flow waiting, the earliest released of those flows.
    pub(super) flows: HashMap<[PortId; 2], FlowId>,
    /// Whether it was given a link in the last matching, and whether it has had one since the last count.
    pub(super) is_sending: bool,
    pub(super) has_sent: bool,
    /// Its target, the slot by which its most loaded port could be done, and the number of the event at which that
    /// was set.
    pub(super) target: u64,
    pub(super) target_event: u64,
}

impl Graph {
    /// Notes in `places`, which has an entry for each port, where each of its ports stands among the vertices.
    pub(super) fn locate(&self, places: &mut [u16]) {
        (0..).zip(&self.vertices).for_each(|(place, vertex)| places[usize::from(vertex.port)] = place);
    }

    /// Adds `packets` to the loads of `ends`, and joins them by `flow` if that is given. The graph must be
    /// the last that was [located](Self::locate) in `places`.
    pub(super) fn add(&mut self, ends: [PortId; 2], packets: u64, flow: Option<FlowId>, places: &mut [u16]) {
        for (side, port) in ends.into_iter().enumerate() {
            let place = &mut places[usize::from(port)];
            if self.vertices.get(usize::from(*place)).is_none_or(|vertex| vertex.port != port) {
                *place = self.vertices.len() as u16;
                self.vertices.push(Vertex { port, load: 0, sent: 0, backlog: 0 });
                self.peers.push(SparseSet::default());
            }
            self.vertices[usize::from(*place)].load += packets;
            if flow.is_some() {
                self.peers[usize::from(*place)].insert(ends[1 - side]);
                self.sides[side].insert(port);
            }
        }
        self.flows.extend(flow.map(|flow| (ends, flow)));
    }

    /// Takes out the flow between `ends`, whose vertices are at `places`, and counts its last `packets` as sent.
    pub(super) fn finish(&mut self, ends: [PortId; 2], places: [u16; 2], packets: u64) {
        for (side, place) in places.map(usize::from).into_iter().enumerate() {
            self.vertices[place].sent += packets;
            self.peers[place].remove(ends[1 - side]);
            if self.peers[place].is_empty() {
                self.sides[side].remove(ends[side]);
            }
        }
    }
}
