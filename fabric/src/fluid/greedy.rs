//! The greedy rates of a priority list of flows, repaired rather than worked out afresh.
//!
//! **It equals** going down the list, and giving each flow the smaller of what its two ports have left.
//! Such a flow fills one of them, so only the first flow of a pair of ports can send, and at most one
//! flow sends for each port. A port is *closed* at the key of the flow that fills it.
//!
//! **Invariant:** a pair is *wrong* if its rate is not what the present rates before it leave. Each
//! wrong pair is at a port that is on the agenda under its key or a lesser one. Pairs are put right in
//! order of key, so each at most once. One that does not send is wrong if both its ports close after
//! it, and one vector scan finds a port's first such pair.
//!
//! **For example,** input `a` has a rate of 3, and outputs `x` and `y` have 2:
//!
//! ```text
//! keys   x  y    a-x sends at 2 and closes x. a-y sends at 1 and closes a. Then a-x finishes.
//!   a    1  2    At a, a-y (2) is wrong: it gets 2, which closes y.
//!   b    3  ·    x has opened, and its scan finds b-x (3).
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pulp::{Simd, WithSimd};

use super::racked::RackedList;
use super::{Capacities, Flows};
use crate::slots::{Heaps, Key};
use crate::{Flow, FlowId, Input, Output, Pairs, Side};

/// A port with no more than this share of its capacity to spare is full.
const FULL: f64 = 1e-11;

/// An input or an output: output `n` is [`Pairs::width`] + `n`.
type PortId = u16;

/// A flow that sends, as one of its ports sees it.
#[derive(Clone, Copy)]
struct Share<K> {
    key: K,
    peer: PortId,
    flow: FlowId,
    rate: f64,
    /// What the port has left after it.
    spare: f64,
}

struct Port<K> {
    capacity: f64,
    /// By key.
    shares: Vec<Share<K>>,
    /// The key and the far port of the pair that it is on the agenda for.
    next: (K, PortId),
    /// Whether a pair of its that does not send may be wrong.
    opened: bool,
    /// Whether it is among the touched.
    touched: bool,
}

impl<K: Key> Port<K> {
    /// What the flows before `key` leave.
    #[inline]
    fn spare_at(&self, key: K) -> f64 {
        self.shares
            .iter()
            .take_while(|share| share.key < key)
            .last()
            .map_or(self.capacity, |share| share.spare)
    }
}

/// VOQs in priority order, with their greedy rates: list scheduling on ports of any speed.
pub struct Greedy<K> {
    pairs: Pairs,
    voqs: Heaps<K>,
    /// The key of each pair's first flow, unless that sends; stored from the inputs and then from the outputs.
    idle: Vec<K>,
    ports: Vec<Port<K>>,
    closed: Vec<K>,
    /// The ports at which the list has changed since the last repair.
    touched: Vec<PortId>,
    /// The flows that have lost their rates since then.
    stopped: Vec<FlowId>,
    agenda: BinaryHeap<Reverse<(K, PortId)>>,
    scratch: Vec<K>,
    /// In racks this keeps the list instead.
    racked: RackedList<K>,
}

impl<K: Key> Greedy<K> {
    /// An empty list.
    pub fn new(pairs: Pairs, capacities: &Capacities) -> Self {
        let width = pairs.width();
        let padded = |side| capacities.of(side).iter().copied().chain(std::iter::repeat(1.0)).take(width);
        let port = |capacity| Port {
            capacity,
            shares: Vec::new(),
            next: (K::NONE, 0),
            opened: false,
            touched: false,
        };
        Greedy {
            voqs: Heaps::new(&pairs),
            idle: vec![K::NONE; 2 * pairs.entries()],
            ports: padded(Side::In).chain(padded(Side::Out)).map(port).collect(),
            closed: vec![K::NONE; 2 * width],
            touched: Vec::new(),
            stopped: Vec::new(),
            agenda: BinaryHeap::new(),
            scratch: Vec::new(),
            racked: RackedList::new(),
            pairs,
        }
    }

    /// Puts a waiting flow on the list, or moves it there, as [`slots::Greedy::insert`](crate::slots::Greedy::insert) does.
    #[inline]
    pub fn insert(&mut self, flows: &Flows<'_>, flow: FlowId, key: K) {
        if flows.demand.racks().is_some() {
            return self.racked.insert(flow, key);
        }
        let &Flow { src, dst, .. } = flows.demand.flow(flow);
        let (pair, ends) = (self.pairs.of(src, dst), self.ends(src, dst));
        if self.voqs.promote(pair, key, flow) {
            let Some(rate) = self.rate(ends) else { return self.set_head(ends, key) };
            self.set_share(ends, key, flow, rate);
            return ends.into_iter().for_each(|port| self.touch(port));
        }
        self.remove(flows, flow);
        if self.voqs.insert(pair, key, flow) {
            self.set_head(ends, key);
        }
    }

    /// Takes a flow off the list, if it is there.
    #[inline]
    pub fn remove(&mut self, flows: &Flows<'_>, flow: FlowId) {
        if flows.demand.racks().is_some() {
            return self.racked.remove(flow);
        }
        let &Flow { src, dst, .. } = flows.demand.flow(flow);
        if self.voqs.has(flow)
            && let Some(key) = self.voqs.remove(self.pairs.of(src, dst), flow)
        {
            self.set_head(self.ends(src, dst), key);
        }
    }

    /// Takes the flows that have just finished off the list, as each call of a lister must.
    pub fn remove_departures(&mut self, flows: &Flows<'_>) {
        flows.departures().iter().for_each(|&flow| self.remove(flows, flow));
    }

    /// Gives the flows the greedy rates of the list.
    pub fn repair(&mut self, flows: &mut Flows<'_>) {
        let Some(racks) = flows.demand.racks() else {
            return pulp::Arch::new().dispatch(Repair(self, flows));
        };
        let ports = self.ports.chunks(self.pairs.width()).flat_map(|side| &side[..self.pairs.ports()]);
        let capacities: Vec<f64> =
            ports.map(|port| port.capacity).chain(racks.capacities().iter().copied()).collect();
        self.racked.repair(flows, &capacities, FULL);
    }

    /// The flows that send, with their rates.
    pub fn sending(&self) -> impl Iterator<Item = (FlowId, f64)> {
        let inputs = &self.ports[..self.pairs.ports()];
        inputs
            .iter()
            .flat_map(|input| &input.shares)
            .map(|share| (share.flow, share.rate))
            .chain(self.racked.sending())
    }

    #[inline]
    fn ends(&self, src: Input, dst: Output) -> [PortId; 2] {
        [src.0, self.pairs.width() as PortId + dst.0]
    }

    #[inline]
    fn route(&self, [input, output]: [PortId; 2]) -> (Input, Output) {
        (Input(input), Output(output - self.pairs.width() as PortId))
    }

    #[inline]
    fn share(&self, [input, output]: [PortId; 2]) -> Option<&Share<K>> {
        self.ports[usize::from(input)].shares.iter().find(|share| share.peer == output)
    }

    #[inline]
    fn rate(&self, ends: [PortId; 2]) -> Option<f64> {
        self.share(ends).map(|share| share.rate)
    }

    #[inline]
    fn set_idle(&mut self, ends: [PortId; 2], key: K) {
        let (src, dst) = self.route(ends);
        self.idle[self.pairs.of(src, dst).index()] = key;
        self.idle[self.pairs.entries() + self.pairs.transposed(src, dst)] = key;
    }

    #[inline]
    fn touch(&mut self, port: PortId) {
        if !std::mem::replace(&mut self.ports[usize::from(port)].touched, true) {
            self.touched.push(port);
        }
    }

    /// Gives a pair another first flow, which does not send yet; or none, under the key `NONE`.
    fn set_head(&mut self, ends: [PortId; 2], key: K) {
        if let Some(&Share { flow, .. }) = self.share(ends) {
            self.stopped.push(flow);
            self.set_share(ends, key, flow, 0.0);
            ends.into_iter().for_each(|port| self.touch(port));
        }
        self.set_idle(ends, key);
        if ends.iter().all(|&port| key < self.closed[usize::from(port)]) {
            self.ports[usize::from(ends[0])].opened = true;
            self.touch(ends[0]);
        }
    }

    /// Puts a pair's rate in the books of both its ports.
    #[inline]
    fn set_share(&mut self, [input, output]: [PortId; 2], key: K, flow: FlowId, rate: f64) {
        for (id, peer) in [(usize::from(input), output), (usize::from(output), input)] {
            let Port { capacity, shares, opened, .. } = &mut self.ports[id];
            shares.retain(|share| share.peer != peer);
            if rate > 0.0 {
                let place = shares.iter().take_while(|share| share.key < key).count();
                shares.insert(place, Share { key, peer, flow, rate, spare: 0.0 });
            }
            let (mut spare, mut closed) = (*capacity, K::NONE);
            for share in shares {
                spare -= share.rate;
                if spare <= FULL * *capacity {
                    (spare, closed) = (0.0, closed.min(share.key));
                }
                share.spare = spare;
            }
            *opened |= closed > std::mem::replace(&mut self.closed[id], closed);
        }
    }

    /// Puts a port on the agenda for its first wrong pair, where all pairs up to the key `done` are right.
    #[inline(always)]
    fn review(&mut self, simd: impl Simd, id: PortId, done: Option<K>) {
        let (port, closed) = (&self.ports[usize::from(id)], self.closed[usize::from(id)]);
        let (mut next, mut spare) = ((K::NONE, 0), port.capacity);
        for share in &port.shares {
            let right = || spare.min(self.ports[usize::from(share.peer)].spare_at(share.key));
            if Some(share.key) > done && share.rate != right() {
                next = (share.key, share.peer);
                break;
            }
            spare = share.spare;
        }
        let mut opened = port.opened && Some(closed) > done;
        if opened {
            let idle = self.scan(simd, id.into());
            opened = idle.0 < closed;
            next = if opened { next.min(idle) } else { next };
        }
        let port = &mut self.ports[usize::from(id)];
        port.opened = opened;
        if std::mem::replace(&mut port.next, next).0 != next.0 && next.0 != K::NONE {
            self.agenda.push(Reverse((next.0, id)));
        }
    }

    /// A port's first pair that does not send though its far port has room, and that far port.
    #[inline(always)]
    fn scan(&mut self, simd: impl Simd, id: usize) -> (K, PortId) {
        let (pairs, width) = (&self.pairs, self.pairs.width());
        let (side, port, far) = if id < width { (Side::In, id, width) } else { (Side::Out, id - width, 0) };
        let row = &self.idle[side as usize * pairs.entries()..][pairs.row(side, port)];
        let (key, at) = K::best(simd, row, pairs.gather(side, port, &self.closed[far..], &mut self.scratch));
        (key, if key == K::NONE { 0 } else { (far + pairs.peer(side, port, at)) as PortId })
    }
}

/// [`Greedy::repair`], for the vector instructions that the processor has.
struct Repair<'r, 'a, K>(&'r mut Greedy<K>, &'r mut Flows<'a>);

impl<K: Key> WithSimd for Repair<'_, '_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Repair(list, flows) = self;
        list.stopped.drain(..).for_each(|flow| flows.set_rate(flow, 0.0));
        while let Some(id) = list.touched.pop() {
            list.ports[usize::from(id)].touched = false;
            list.review(simd, id, None);
        }
        while let Some(Reverse((key, id))) = list.agenda.pop() {
            let (next, peer) = list.ports[usize::from(id)].next;
            if next != key {
                continue;
            }
            let ends = [id.min(peer), id.max(peer)];
            let [near, far] = ends.map(|port| list.ports[usize::from(port)].spare_at(key));
            let (was, rate) = (list.rate(ends).unwrap_or(0.0), near.min(far));
            if rate != was {
                let (src, dst) = list.route(ends);
                let flow = list.voqs.head(list.pairs.of(src, dst));
                flows.set_rate(flow, rate);
                list.set_share(ends, key, flow, rate);
                list.set_idle(ends, if rate > 0.0 { K::NONE } else { key });
                list.review(simd, peer, Some(key));
            }
            list.review(simd, id, Some(key));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::fluid::{Engine, Lister, Log, Policy};
    use crate::testing::{sample, seeded};

    /// Moves flows about the list at each event, and holds the rates against those worked out afresh.
    struct Shuffler {
        list: Greedy<u32>,
        capacities: Capacities,
        keys: BTreeMap<FlowId, u32>,
        moves: Vec<(usize, u16)>,
    }

    impl Lister for Shuffler {
        fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
            self.list.remove_departures(flows);
            self.keys.retain(|&flow, _| flows.left(flow) > 0.0);
            let mut moved: Vec<(FlowId, u16)> = flows.arrivals().iter().map(|&flow| (flow, 30_000)).collect();
            for (nth, rank) in self.moves.split_off(self.moves.len().saturating_sub(3)) {
                moved.extend(self.keys.keys().nth(nth % (self.keys.len() + 1)).map(|&flow| (flow, rank)));
            }
            for (flow, rank) in moved {
                self.keys.insert(flow, u32::from(rank) << 16 | flow.0);
                self.list.insert(flows, flow, self.keys[&flow]);
            }
            self.list.repair(flows);

            let mut spare = [Side::In, Side::Out].map(|side| self.capacities.of(side).to_vec());
            let (mut listed, mut afresh): (Vec<FlowId>, _) =
                (self.keys.keys().copied().collect(), BTreeMap::new());
            listed.sort_by_key(|flow| self.keys[flow]);
            for flow in listed {
                let (src, dst) = (flows.route(flow).src.index(), flows.route(flow).dst.index());
                let rate = spare[0][src].min(spare[1][dst]);
                (spare[0][src], spare[1][dst]) = (spare[0][src] - rate, spare[1][dst] - rate);
                afresh.extend((rate > 0.0).then_some((flow, rate)));
            }
            assert_eq!(self.list.sending().collect::<BTreeMap<_, _>>(), afresh);
            f64::INFINITY
        }
    }

    proptest! {
        #![proptest_config(seeded(100))]

        /// Few ports make long queues, and 1,000 are stored sparsely. Quarters add up exactly.
        #[test]
        fn repaired_rates_are_the_greedy_ones(
            (ports, used) in prop::sample::select(vec![(1_u16, 1), (3, 3), (16, 16), (70, 14), (1000, 10)]),
            rows in prop::collection::vec((any::<(u16, u16)>(), 1..20_u64, 0..30_u64), 1..200),
            quarters in prop::collection::vec(1..20_u8, 37),
            moves in prop::collection::vec(any::<(usize, u16)>(), 400),
        ) {
            let spread = |port: u16| port % used * (ports / used);
            let row = |(coflow, ((src, dst), size, release))| (coflow, spread(src), spread(dst), size, release);
            let demand = sample(ports.into(), &(0..).zip(rows).map(row).collect::<Vec<_>>()).unwrap();
            let mut capacities = Capacities::ones(ports.into());
            for (nth, quarters) in (0..2 * usize::from(ports)).zip(quarters.into_iter().cycle()) {
                capacities.set([Side::In, Side::Out][nth % 2], nth / 2, f64::from(quarters) / 4.0);
            }
            let mut checker = crate::fluid::Checker::with_capacities(&demand, capacities.clone());
            let list = Greedy::new(Pairs::new(&demand), &capacities);
            let shuffler = Shuffler { list, capacities, keys: BTreeMap::new(), moves };
            let (mut engine, mut log) = (Engine::new(&demand, Policy::Listed(Box::new(shuffler))), Log::default());
            while engine.step(&mut log).unwrap() {}
            prop_assert_eq!(checker.observe(&log, drop).and(checker.finish()), Ok(()));
        }
    }
}
