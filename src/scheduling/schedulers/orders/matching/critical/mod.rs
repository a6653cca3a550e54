//! The stage `critical`: each coflow covers its most loaded ports first.
//!
//! A port's *backlog*, for a coflow, is the packets that this coflow and those before it have left there.
//! The coflow cannot complete before its *target*, which is now plus its greatest backlog. A port is
//! *critical* once its backlog would take until the target, so that every slot that it idles delays the coflow.
//!
//! The coflows take turns in their order. In its turn, a coflow keeps those of its *links*, or matched pairs of
//! ports, that no earlier coflow has broken. Then it takes its other free ports by falling backlog. A critical port
//! is covered by an alternating path through the coflow's own flows, which may free a port that is not critical.
//! Any other port is matched to the free port with the greatest backlog, among those that it has a flow with. By
//! König's theorem one matching covers all critical ports of the first coflow, so a coflow that is alone ends in
//! exactly its bottleneck.
//!
//! As in Gonzalez and Sahni's algorithm for the preemptive open shop (1976), the matching stands until a
//! flow comes or goes, the order changes, or an idle port becomes critical. Targets move only at the first
//! two kinds of event. Between them a critical port stays so, and the work does not grow with the packets.

mod graph;
mod links;

use std::cmp::Reverse;

use coswitch_fabric::slots::{Hold, Matching, Queues, Route};
use coswitch_fabric::{CoflowId, FlowId, Slot};
use graph::{Graph, PortId};
use hashbrown::HashMap;
use links::{Links, Turn};

use super::MatchingStage;

pub(super) struct CriticalStage {
    /// The number of output 0.
    first_output: PortId,
    /// The waiting coflows from first to last, and the place of each.
    graphs: Vec<Graph>,
    ranks: HashMap<CoflowId, usize>,
    links: Links,
    /// The slot of the last matching, who held each port in it, and the slot in which a port becomes critical.
    since: Slot,
    last_holders: Vec<CoflowId>,
    until: Option<Slot>,
    /// How many times a flow has come or gone, or the order has changed.
    events: u64,
    /// Scratch space: for each port, a running sum over the coflows so far, of their loads or of their packets sent.
    sums: Vec<u64>,
    /// The free ports of the coflow whose turn it is, and those among them that it will try to match.
    idle: Vec<PortId>,
    candidates: Vec<(Reverse<u64>, PortId)>,
}

impl CriticalStage {
    pub(super) fn new(inputs: usize) -> CriticalStage {
        let first_output = inputs.next_multiple_of(64);
        CriticalStage {
            first_output: first_output as PortId,
            graphs: Vec::new(),
            ranks: HashMap::new(),
            links: Links::new(2 * first_output),
            since: Slot(0),
            last_holders: Vec::new(),
            until: None,
            events: 0,
            sums: vec![0; 2 * first_output],
            idle: Vec::new(),
            candidates: Vec::new(),
        }
    }

    fn ends(&self, route: Route) -> [PortId; 2] {
        [route.src.0, self.first_output + route.dst.0]
    }

    /// Takes out the flows that have finished, `elapsed` slots after the last matching was made.
    fn remove_departures(&mut self, queues: &Queues<'_>, matching: &mut Matching, elapsed: u64) {
        for &flow in queues.departures() {
            let route = queues.route(flow);
            let ends = self.ends(route);
            let places = ends.map(|port| self.links.held_places[usize::from(port)]);
            self.graphs[self.ranks[&route.coflow]].finish(ends, places, elapsed);
            self.links.unlink(ends[0], matching);
        }
        queues.drained().iter().for_each(|coflow| _ = self.ranks.remove(coflow));
    }

    /// Adds `flows` to their coflows' graphs. If they are `new` they have just been released. Otherwise an earlier
    /// flow on the same ports has just finished, and their packets are counted already.
    fn add(&mut self, queues: &Queues<'_>, flows: &[FlowId], new: bool) {
        for flows in flows.chunk_by(|&a, &b| queues.route(a).coflow == queues.route(b).coflow) {
            let coflow = queues.route(flows[0]).coflow;
            let rank = *self.ranks.entry(coflow).or_insert_with(|| {
                self.graphs.push(Graph {
                    coflow,
                    flows: HashMap::with_capacity(flows.len()),
                    ..Graph::default()
                });
                self.graphs.len() - 1
            });
            self.graphs[rank].locate(&mut self.links.places);
            for &flow in flows {
                let (ends, packets) =
                    (self.ends(queues.route(flow)), if new { queues.left(flow).0 } else { 0 });
                let sendable = queues.may_send(flow).then_some(flow);
                self.graphs[rank].add(ends, packets, sendable, &mut self.links.places);
            }
        }
    }

    /// Drops the coflows that have left, puts the others in `order` if it is given, and counts all backlogs afresh.
    /// Until the next count, a backlog changes only by what the few coflows that get links send.
    fn count_backlogs(&mut self, order: Option<&[CoflowId]>) {
        let mut old = std::mem::take(&mut self.graphs);
        self.graphs = match order {
            Some(order) => order.iter().map(|coflow| std::mem::take(&mut old[self.ranks[coflow]])).collect(),
            None => old.into_iter().filter(|graph| self.ranks.contains_key(&graph.coflow)).collect(),
        };
        self.sums.fill(0);
        for (rank, graph) in self.graphs.iter_mut().enumerate() {
            self.ranks.insert(graph.coflow, rank);
            graph.has_sent = graph.is_sending;
            for vertex in &mut graph.vertices {
                vertex.load -= std::mem::take(&mut vertex.sent);
                self.sums[usize::from(vertex.port)] += vertex.load;
                vertex.backlog = self.sums[usize::from(vertex.port)];
            }
        }
    }

    /// Counts what the coflow at `rank` has sent in the last `elapsed` slots, takes the ports of the links that it
    /// keeps, lists its idle ports, and returns its greatest backlog.
    #[inline]
    fn survey(&mut self, rank: usize, elapsed: u64) -> u64 {
        let (graph, links, mut most) = (&mut self.graphs[rank], &mut self.links, 0);
        self.idle.clear();
        graph.is_sending = false;
        for (place, vertex) in (0..).zip(&mut graph.vertices) {
            let port = usize::from(vertex.port);
            vertex.sent += if self.last_holders[port] == graph.coflow { elapsed } else { 0 };
            self.sums[port] += vertex.sent;
            if vertex.sent == vertex.load {
                continue;
            }
            (links.places[port], links.backlogs[port]) = (place, vertex.backlog - self.sums[port]);
            most = most.max(links.backlogs[port]);
            if links.holders[port] == graph.coflow {
                links::remove(&mut links.open, vertex.port);
                graph.is_sending = true;
            } else if links::contains(&links.open, vertex.port) {
                self.idle.push(vertex.port);
            }
        }
        most
    }

    /// Gives the coflow at `rank` its turn. Returns the slots after which a port that it leaves idle becomes critical.
    fn take_turn(
        &mut self,
        rank: usize,
        queues: &Queues<'_>,
        matching: &mut Matching,
        elapsed: u64,
    ) -> Option<u64> {
        let (most, now) = (self.survey(rank, elapsed), queues.now().0);
        let (graph, links) = (&mut self.graphs[rank], &mut self.links);
        if graph.target_event != self.events {
            (graph.target, graph.target_event) = (now + most, self.events);
        }
        let critical = graph.target.saturating_sub(now);
        let is_candidate =
            |&&port: &&PortId| links.backlog(port) >= critical || links.has_open_peer(port, graph);
        self.candidates.clear();
        self.candidates
            .extend(self.idle.iter().filter(is_candidate).map(|&port| (Reverse(links.backlog(port)), port)));
        self.candidates.sort_unstable();
        let mut turn = Turn { graph, queues, matching };
        for &(Reverse(backlog), port) in &self.candidates {
            if !links::contains(&links.open, port) {
                continue;
            }
            if backlog >= critical {
                links.cover_by_path(port, critical, &mut turn);
            } else {
                links.cover_directly(port, &mut turn);
            }
        }
        self.idle.append(&mut links.freed);
        graph.is_sending |= self.candidates.iter().any(|&(_, port)| !links::contains(&links.open, port));
        graph.has_sent |= graph.is_sending;
        links.passable.copy_from_slice(&links.open);
        let idle = self.idle.iter().filter(|&&port| links::contains(&links.open, port));
        idle.filter_map(|&port| critical.checked_sub(links.backlog(port))).filter(|&slack| slack > 0).min()
    }
}

impl MatchingStage for CriticalStage {
    fn serve(&mut self, queues: &Queues<'_>, matching: &mut Matching, order: Option<&[CoflowId]>) -> Hold {
        let is_event = order.is_some() || !queues.departures().is_empty();
        if is_event || self.until.is_some_and(|until| until <= queues.now()) {
            let elapsed = (queues.held_until() - self.since).0;
            self.remove_departures(queues, matching, elapsed);
            self.add(queues, queues.unblocked(), false);
            self.add(queues, queues.arrivals(), true);
            if order.is_some() || !queues.drained().is_empty() {
                self.count_backlogs(order);
            }
            (self.since, self.until, self.events) = (queues.now(), None, self.events + u64::from(is_event));
            self.last_holders.clone_from(&self.links.holders);
            self.sums.fill(0);
            self.links.open.fill(u64::MAX);
            self.links.passable.fill(u64::MAX);
            for rank in 0..self.graphs.len() {
                let graph = &self.graphs[rank];
                if (graph.has_sent || graph.sides.iter().all(|side| side.meets(&self.links.open)))
                    && let Some(slack) = self.take_turn(rank, queues, matching, elapsed)
                {
                    let slot = Slot(self.since.0 + slack);
                    self.until = Some(self.until.map_or(slot, |until| until.min(slot)));
                }
            }
        }
        self.until.map_or(Hold::UntilEvent, Hold::Until)
    }
}
