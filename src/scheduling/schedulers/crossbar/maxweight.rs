//! `maxweight`: in each slot, a matching with the greatest total VOQ length (McKeown et al.,
//! *Achieving 100% Throughput in an Input-Queued Switch*, 1999). Each VOQ is FIFO.
//!
//! It is exact: the Hungarian method, carried on from the last slot's matching and prices. Each
//! port has a price; a VOQ's length is at most its two prices together, and equal to them if it is
//! matched; and an unmatched port's price is 0. Those three facts prove the matching heaviest.
//! A VOQ whose length equals its two prices is *tight*. Long queues are nearly equal, so many are, and
//! the search for paths runs on sets of tight VOQs, 64 to a word. While no packet arrives few prices change, so
//! those sets are kept from slot to slot.
//!
//! Checked against `MWM` in github.com/long-gong/switch-simulator, by the authors of QPS, which solves the same
//! problem afresh in each slot. The two may choose differently among matchings of equal weight.

use coswitch_fabric::crossbar::{Arbiter, Links, View};
use coswitch_fabric::machine::vectorised;
use coswitch_fabric::sets::{members, ones, word_of};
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
                if self.uncontended || view.arrivals().len() > 0 {
                    [Side::In, Side::Out].into_iter().for_each(|side| self.graph.forget_tight(side));
                }
                self.graph.serve(carried as i64, self.uncontended);
                for come in view.arrivals() {
                    self.graph.lengthen(come.src.index(), come.dst.index(), come.packets.0 as i64);
                }
                for side in [Side::In, Side::Out] {
                    self.graph.cover(side);
                }
            },
        );
        // No matched VOQ is empty, and no port is matched twice.
        let (list, mut count) = (links.list_mut(), 0);
        list.resize(self.graph.mates[0].len(), Default::default());
        for (input, output) in (0..).map(Input).zip(&self.graph.mates[0]) {
            list[count] = (input, Output(output.unwrap_or(0)));
            count += usize::from(output.is_some());
        }
        list.truncate(count);
        self.uncontended = links.as_slice().len() == self.graph.edges;
    }

    fn repeats(&self) -> bool {
        true
    }
}

struct Graph {
    pairs: Pairs,
    /// VOQ lengths stored from each side, and how many are not 0.
    lengths: [Vec<i64>; 2],
    edges: usize,
    prices: [Vec<i64>; 2],
    mates: [Vec<Option<u16>>; 2],
    /// The words in a set of ports.
    words: usize,
    /// For each port of each side, the peers of its tight VOQs; and whether that set is up to date.
    tight: [Vec<u64>; 2],
    is_known: [Vec<bool>; 2],
    /// Whether any port of each side may have a set that is up to date.
    knows_any: [bool; 2],
    // The rest serves a search from the ports of one side, the near one.
    /// The far ports that are unmatched.
    free: Vec<u64>,
    /// The near ports that are unmatched and have a price.
    roots: Vec<usize>,
    /// The near and the far ports that searches have reached, and the near port that led to each far one.
    tree: Vec<usize>,
    reached: Vec<u64>,
    parents: Vec<u16>,
    scratch: Vec<i64>,
}

impl Graph {
    fn new(pairs: Pairs) -> Graph {
        let both = |length: usize| [vec![0; length], vec![0; length]];
        let (ports, words) = (pairs.ports(), pairs.width().div_ceil(64));
        Graph {
            lengths: both(pairs.entries()),
            edges: 0,
            prices: both(pairs.width()),
            mates: [vec![None; ports], vec![None; ports]],
            words,
            tight: [vec![0; ports * words], vec![0; ports * words]],
            is_known: [vec![false; ports], vec![false; ports]],
            knows_any: [false; 2],
            free: vec![0; words],
            roots: Vec::new(),
            tree: Vec::new(),
            reached: vec![0; words],
            parents: vec![0; ports],
            scratch: Vec::new(),
            pairs,
        }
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
            self.mates[1][usize::from(output)] = None;
        }
    }

    #[inline(always)]
    fn forget_tight(&mut self, side: Side) {
        if std::mem::take(&mut self.knows_any[side as usize]) {
            self.is_known[side as usize].fill(false);
        }
    }

    /// Gives an input the least price that covers its VOQs, none of which has grown.
    #[inline(always)]
    fn lower_price(&mut self, input: usize) {
        let tight = input * self.words..(input + 1) * self.words;
        let has_tight = self.is_known[0][input] && self.tight[0][tight.clone()].iter().any(|&word| word != 0);
        if self.prices[0][input] == 0 || has_tight {
            return;
        }
        let row = &self.lengths[0][self.pairs.row(Side::In, input)];
        let far = self.pairs.gather(Side::In, input, &self.prices[1], &mut self.scratch);
        let price = row.iter().zip(far).fold(0, |most, (length, price)| most.max(length - price));
        if std::mem::replace(&mut self.prices[0][input], price) == price {
            return;
        }
        self.is_known[0][input] = false;
        if self.knows_any[1] {
            self.find_tight(Side::In, input);
            let [from_inputs, from_outputs] = &mut self.tight;
            for output in members(&from_inputs[tight]).filter(|&output| output < self.pairs.ports()) {
                from_outputs[output * self.words + input / 64] |= 1 << (input % 64);
            }
        }
    }

    /// Takes `packets` off each matched VOQ, and keeps the matches that lowering one price can keep.
    #[inline(always)]
    fn serve(&mut self, packets: i64, uncontended: bool) {
        for input in 0..self.pairs.ports() {
            let Some(output) = self.mates[0][input].map(usize::from) else { continue };
            let length = self.add(input, output, -packets);
            if uncontended {
                // The same prices whether those slots were taken one by one or all at once.
                (self.prices[0][input], self.prices[1][output]) = (length, 0);
            } else {
                self.tight[0][input * self.words + output / 64] &= !(1 << (output % 64));
                self.tight[1][output * self.words + input / 64] &= !(1 << (input % 64));
                self.lower_price(input);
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
            if self.mates[0][input] != Some(output as u16) {
                self.unmatch(input);
            }
        }
    }

    /// Matches each port of `side` that has a price, or brings that price down to 0. No port of the
    /// other side loses its match, and none that is unmatched changes its price.
    #[inline(always)]
    fn cover(&mut self, side: Side) {
        let (near, far) = (side as usize, side.opposite() as usize);
        let mut roots = std::mem::take(&mut self.roots);
        for (word, (mates, prices)) in
            self.mates[near].chunks(64).zip(self.prices[near].chunks(64)).enumerate()
        {
            let are_roots =
                word_of(mates.iter().zip(prices).map(|(mate, &price)| mate.is_none() & (price > 0)));
            roots.extend(ones(are_roots).map(|bit| 64 * word + bit));
        }
        for (free, mates) in self.free.iter_mut().zip(self.mates[far].chunks(64)) {
            *free = word_of(mates.iter().map(Option::is_none));
        }
        while !roots.is_empty() {
            self.tree.clear();
            self.reached.fill(0);
            let (before, mut stuck) = (roots.len(), 0);
            for at in 0..before {
                if self.prices[near][roots[at]] > 0 && !self.search(side, roots[at]) {
                    roots[stuck] = roots[at];
                    stuck += 1;
                }
            }
            roots.truncate(stuck);
            if stuck == 0 {
                break;
            }
            self.forget_tight(side.opposite());
            // Lengths mostly change by 1 in a slot, so a price step of 1 is tried first. That saves finding the greatest.
            let step = if stuck < before { 1 } else { self.greatest_step(side) };
            for &port in &self.tree {
                self.prices[near][port] -= step;
            }
            members(&self.reached).for_each(|peer| self.prices[far][peer] += step);
            // The ports outside the tree lose their tight VOQs into it, and those inside may gain some.
            self.tree.iter().for_each(|&port| self.is_known[near][port] = false);
            for (tight, _) in
                self.tight[near].chunks_mut(self.words).zip(&self.is_known[near]).filter(|row| *row.1)
            {
                tight.iter_mut().zip(&self.reached).for_each(|(tight, reached)| *tight &= !reached);
            }
        }
        self.roots = roots;
    }

    /// Looks for an alternating path of tight VOQs from `root` to a free far port, or to a near port whose price
    /// is 0. If there is one it matches `root` along it. If not, what it reached stays in the tree.
    #[inline(always)]
    fn search(&mut self, side: Side, root: usize) -> bool {
        let (near, far) = (side as usize, side.opposite() as usize);
        if let Some(free) = self.take_free_peer(side, root) {
            (self.mates[near][root], self.mates[far][free]) = (Some(free as u16), Some(root as u16));
            return true;
        }
        let (start, mut next) = (self.tree.len(), self.tree.len());
        self.tree.push(root);
        let (mut port, mut peer) = 'search: {
            while let Some(&port) = self.tree.get(next) {
                next += 1;
                for word in 0..self.words {
                    for bit in ones(self.tight[near][port * self.words + word] & !self.reached[word]) {
                        let peer = 64 * word + bit;
                        let mate = usize::from(self.mates[far][peer].expect("it is not free"));
                        if self.prices[near][mate] == 0 {
                            self.mates[near][mate] = None;
                            break 'search (port, peer);
                        }
                        self.reached[word] |= 1 << bit;
                        self.parents[peer] = port as u16;
                        self.tree.push(mate);
                        if let Some(free) = self.take_free_peer(side, mate) {
                            break 'search (mate, free);
                        }
                    }
                }
            }
            return false;
        };
        for peer in self.tree.drain(start..).filter_map(|port| self.mates[near][port]) {
            self.reached[usize::from(peer / 64)] ^= 1 << (peer % 64);
        }
        loop {
            self.mates[far][peer] = Some(port as u16);
            let Some(given_up) = self.mates[near][port].replace(peer as u16) else { return true };
            peer = usize::from(given_up);
            port = usize::from(self.parents[peer]);
        }
    }

    /// Takes a free far port to which `port` has a tight VOQ, if there is one.
    #[inline(always)]
    fn take_free_peer(&mut self, side: Side, port: usize) -> Option<usize> {
        if !self.is_known[side as usize][port] {
            self.find_tight(side, port);
        }
        let tight = &self.tight[side as usize][port * self.words..][..self.words];
        let word = tight.iter().zip(&self.free).position(|(tight, free)| tight & free != 0)?;
        let bit = (tight[word] & self.free[word]).trailing_zeros() as usize;
        self.free[word] ^= 1 << bit;
        Some(64 * word + bit)
    }

    /// Works out the tight VOQs of a port. If the port has a price, no empty VOQ is among them.
    #[inline(always)]
    fn find_tight(&mut self, side: Side, port: usize) {
        let row = &self.lengths[side as usize][self.pairs.row(side, port)];
        let (price, far) = (self.prices[side as usize][port], &self.prices[side.opposite() as usize]);
        let tight = &mut self.tight[side as usize][port * self.words..][..self.words];
        (self.is_known[side as usize][port], self.knows_any[side as usize]) = (true, true);
        // A row of this length has an entry for every port, in order.
        if row.len() == far.len() {
            for (tight, (lengths, far)) in tight.iter_mut().zip(row.chunks(64).zip(far.chunks(64))) {
                *tight = word_of(lengths.iter().zip(far).map(|(length, far)| length - far == price));
            }
            return;
        }
        tight.fill(0);
        for (offset, length) in row.iter().enumerate() {
            let peer = self.pairs.peer(side, port, offset);
            tight[peer / 64] |= u64::from(length - far[peer] == price) << (peer % 64);
        }
    }

    /// How far the tree's near prices can fall, and its far prices rise, before a price is 0 or a VOQ
    /// that leaves the tree is tight.
    #[inline(always)]
    fn greatest_step(&mut self, side: Side) -> i64 {
        /// Beyond any length, and safe to add to a price.
        const OUT_OF_REACH: i64 = 1 << 60;
        let (near, far) = (side as usize, side.opposite() as usize);
        members(&self.reached).for_each(|peer| self.prices[far][peer] += OUT_OF_REACH);
        let mut step = OUT_OF_REACH;
        for &port in &self.tree {
            let row = &self.lengths[near][self.pairs.row(side, port)];
            let prices = self.pairs.gather(side, port, &self.prices[far], &mut self.scratch);
            let mut needed = 0;
            for (length, price) in row.iter().zip(prices) {
                needed = needed.max(length - price);
            }
            step = step.min(self.prices[near][port] - needed);
        }
        members(&self.reached).for_each(|peer| self.prices[far][peer] -= OUT_OF_REACH);
        step
    }
}
