//! `maxweight`: in each slot, a matching with the greatest total VOQ length (McKeown et al.,
//! *Achieving 100% Throughput in an Input-Queued Switch*, 1999). Each VOQ is FIFO.
//!
//! It is exact: the Hungarian method, carried on from the last slot's matching and prices. Each
//! port has a price; a VOQ's length is at most its two prices together, and equal to them if it is
//! matched; and an unmatched port's price is 0. Those three facts prove the matching heaviest.

use coswitch_fabric::crossbar::{Arbiter, Links, View};
use coswitch_fabric::machine::vectorised;
use coswitch_fabric::{Input, Output, Pairs, Side};

use crate::schedulers::Scheduler;

pub(crate) fn scheduler() -> Scheduler {
    super::scheduler("maxweight", "The matching with the greatest total VOQ length", |pairs, _| {
        Ok(MaxWeight { graph: Graph::new(pairs.clone()), uncontended: false })
    })
}

struct MaxWeight {
    graph: Graph,
    /// Whether the last matching held every VOQ that had packets.
    uncontended: bool,
}

impl Arbiter for MaxWeight {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        vectorised(
            #[inline(always)]
            || {
                // Every link has carried as many as the first.
                let carried = view.departures().next().map_or(0, |gone| gone.packets.0);
                self.graph.serve(carried as i64, self.uncontended);
                for come in view.arrivals() {
                    self.graph.lengthen(come.src.index(), come.dst.index(), come.packets.0 as i64);
                }
                self.graph.optimise();
            },
        );
        for (input, output) in (0..).zip(&self.graph.mates[0]) {
            if let &Some(output) = output {
                links.insert(Input(input), Output(output as u16));
            }
        }
        self.uncontended = links.as_slice().len() == self.graph.edges;
    }

    fn repeats(&self) -> bool {
        true
    }
}

/// Beyond any sum of lengths, and safe to double and add to itself.
const FAR: i64 = 1 << 60;

struct Graph {
    pairs: Pairs,
    /// VOQ lengths stored from each side, and how many are not 0.
    lengths: [Vec<i64>; 2],
    edges: usize,
    prices: [Vec<i64>; 2],
    mates: [Vec<Option<usize>>; 2],
    /// In a search, for each far port: its distance less its price; and twice its price, plus 1 if
    /// it is matched, so that a free port wins a tie.
    reach: Vec<i64>,
    toll: Vec<i64>,
    /// The near ports reached, with their distances.
    tree: Vec<(usize, i64)>,
    /// The matches that the search will make.
    path: Vec<(usize, usize)>,
}

impl Graph {
    fn new(pairs: Pairs) -> Graph {
        let both = |length: usize| [vec![0; length], vec![0; length]];
        Graph {
            lengths: both(pairs.entries()),
            edges: 0,
            prices: both(pairs.width()),
            mates: [vec![None; pairs.width()], vec![None; pairs.width()]],
            reach: vec![0; pairs.width()],
            toll: vec![0; pairs.width()],
            tree: Vec::new(),
            path: Vec::new(),
            pairs,
        }
    }

    #[inline]
    fn length(&self, side: Side, port: usize, peer: usize) -> i64 {
        self.pairs.entry(side, port, peer).map_or(0, |entry| self.lengths[side as usize][entry])
    }

    /// Changes a VOQ's length, and returns the new one.
    #[inline(always)]
    fn add(&mut self, input: usize, output: usize, packets: i64) -> i64 {
        let (src, dst) = (Input(input as u16), Output(output as u16));
        let length = &mut self.lengths[0][self.pairs.of(src, dst).index()];
        self.edges = self.edges + usize::from(*length == 0) - usize::from(*length + packets == 0);
        *length += packets;
        let length = *length;
        self.lengths[1][self.pairs.transposed(src, dst)] = length;
        length
    }

    #[inline]
    fn unmatch(&mut self, input: usize) {
        if let Some(output) = self.mates[0][input].take() {
            self.mates[1][output] = None;
        }
    }

    /// Takes `packets` off each matched VOQ, and keeps the matches that lowering one price can keep.
    #[inline(always)]
    fn serve(&mut self, packets: i64, uncontended: bool) {
        for input in 0..self.pairs.ports() {
            let Some(output) = self.mates[0][input] else { continue };
            let length = self.add(input, output, -packets);
            if uncontended {
                // The same prices whether those slots were taken one by one or all at once.
                (self.prices[0][input], self.prices[1][output]) = (length, 0);
            } else {
                let row = &self.lengths[0][self.pairs.row(Side::In, input)];
                let far = self.pairs.gather(Side::In, input, &self.prices[1], &mut self.reach);
                self.prices[0][input] =
                    row.iter().zip(far).fold(0, |most, (length, price)| most.max(length - price));
            }
            if length == 0 || length < self.prices[0][input] + self.prices[1][output] {
                self.unmatch(input);
            }
        }
    }

    #[inline(always)]
    fn lengthen(&mut self, input: usize, output: usize, packets: i64) {
        let price = self.add(input, output, packets) - self.prices[1][output];
        if price > self.prices[0][input] {
            self.prices[0][input] = price;
            if self.mates[0][input] != Some(output) {
                self.unmatch(input);
            }
        }
    }

    #[inline(always)]
    fn optimise(&mut self) {
        self.reach.resize(self.pairs.width(), 0);
        for side in [Side::In, Side::Out] {
            for port in 0..self.pairs.ports() {
                if self.mates[side as usize][port].is_none() && self.prices[side as usize][port] > 0 {
                    self.search(side, port);
                }
            }
        }
    }

    /// Dijkstra's search along alternating paths from an unmatched port that has a price. It ends
    /// at a free port of the far side, or at a port of the near side whose price falls to 0.
    #[inline(always)]
    fn search(&mut self, side: Side, root: usize) {
        let (near, far) = (side as usize, side.opposite() as usize);
        self.reach.fill(FAR);
        for ((toll, price), mate) in self.toll.iter_mut().zip(&self.prices[far]).zip(&self.mates[far]) {
            *toll = 2 * price + i64::from(mate.is_some());
        }
        self.tree.clear();
        self.tree.push((root, 0));
        let (mut scanned, mut cheapest) = (0, (FAR, 0));
        let (total, end) = loop {
            for (place, &(port, distance)) in self.tree.iter().enumerate().skip(scanned) {
                let base = distance + self.prices[near][port];
                cheapest = cheapest.min((base, place));
                let row = &self.lengths[near][self.pairs.row(side, port)];
                self.pairs.scatter(side, port, row, &mut self.reach, |length, reach| {
                    *reach = (base - length).min(*reach)
                });
            }
            scanned = self.tree.len();
            let least = self
                .reach
                .iter()
                .zip(&self.toll)
                .fold(i64::MAX, |least, (reach, toll)| least.min(2 * reach + toll));
            if cheapest.0 <= least / 2 {
                break (cheapest.0, None);
            }
            if let Some(free) = self.grow(far, least) {
                break (least / 2, Some(free));
            }
        };

        let freed = self.tree[cheapest.1].0;
        match end {
            Some(peer) => self.trace(side, Some(peer), self.tree.len()),
            None => self.trace(side, self.mates[near][freed], cheapest.1),
        }
        for &(port, distance) in &self.tree {
            self.prices[near][port] -= total - distance;
            if let Some(peer) = self.mates[near][port] {
                self.prices[far][peer] += total - distance;
            }
        }
        if end.is_none() {
            self.mates[near][freed] = None;
        }
        for (port, peer) in self.path.drain(..) {
            (self.mates[near][port], self.mates[far][peer]) = (Some(peer), Some(port));
        }
    }

    /// Takes in all the far ports whose key is `least`, unless they are free: then returns the first.
    #[inline(always)]
    fn grow(&mut self, far: usize, least: i64) -> Option<usize> {
        for (chunk, (reach, toll)) in
            self.reach.as_chunks::<16>().0.iter().zip(self.toll.as_chunks_mut::<16>().0).enumerate()
        {
            let mut nearest = 0_u16;
            for lane in 0..16 {
                nearest |= u16::from(2 * reach[lane] + toll[lane] == least) << lane;
            }
            while nearest != 0 {
                let lane = nearest.trailing_zeros() as usize;
                let Some(mate) = self.mates[far][16 * chunk + lane] else { return Some(16 * chunk + lane) };
                self.tree.push((mate, least / 2));
                toll[lane] = 4 * FAR;
                nearest &= nearest - 1;
            }
        }
        None
    }

    /// Finds the new matches on the path back to the root from the far port `end`, which one of the
    /// first `before` ports of the tree led to.
    #[inline(always)]
    fn trace(&mut self, side: Side, mut end: Option<usize>, mut before: usize) {
        while let Some(peer) = end {
            let led_here = |&(port, distance): &(usize, i64)| {
                distance + self.prices[side as usize][port] - self.length(side.opposite(), peer, port)
                    == self.reach[peer]
            };
            let Some(place) = self.tree[..before].iter().rposition(led_here) else { return };
            let port = self.tree[place].0;
            self.path.push((port, peer));
            (end, before) = (self.mates[side as usize][port], place);
        }
    }
}
