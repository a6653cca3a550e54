//! The greedy matching of some keyed pairs of ports, repaired rather than rebuilt.
//!
//! **It equals** going through the pairs by key, and taking each whose ports are both free. That gives
//! the one stable matching: that in which no pair outranks the pairs that hold both of its ports. Call
//! such a pair *blocking*. Matching a blocking pair, and evicting those two, improves the sorted list of
//! matched keys, so repeating that ends at the stable matching, from any start and in any order.
//!
//! **Invariant:** every blocking pair is at a *suspect* port. A pair becomes blocking only when its key
//! falls, or at a port whose pair has just got worse: so a change costs a few vector scans of one row of keys.
//!
//! **For example,** with inputs `a` and `b` and outputs `x` and `y`:
//!
//! ```text
//! keys   x  y    a-x and b-y are matched, and a-x is taken out: a and x are suspects.
//!   a    1  4    At a, the pair a-y (4) does not outrank y's holder (3).
//!   b    2  3    At x, b-x (2) outranks b's holder (3). It is matched, and y is a suspect.
//!                At y, a-y finds both ports free. No suspect is left: b-x and a-y.
//! ```

use std::hint::select_unpredictable;

use aligned_vec::{AVec, ConstAlign, avec};
use bitvec::BitArr;
use bitvec::array::BitArray;
use pulp::{Simd, WithSimd};

use super::Key;
use crate::pairs::LANES;
use crate::sets::ones;
use crate::{Demand, Input, Output, PairId, Pairs, Side};

/// An input or an output. Output `n` has the number [`Pairs::width`] + `n`. One more number, after the last output,
/// is a dummy that stands for no port. Writing to it is harmless, which saves an unpredictable branch.
type Port = u16;

/// Starts on a cache line, so that no vector load straddles two.
type Aligned<K> = AVec<K, ConstAlign<64>>;

pub(super) struct Stable<K> {
    width: usize,
    /// Each pair's key, stored from the inputs and then from the outputs.
    keys: Aligned<K>,
    /// The key of the pair that holds each port.
    held: Aligned<K>,
    mates: Vec<Port>,
    /// The first `suspected` entries are the suspect ports. Each has the key of the change that made it a suspect,
    /// which decides the order in which they are scanned.
    suspects: Vec<(K, Port)>,
    suspected: usize,
    is_suspect: Vec<bool>,
    /// The inputs whose pair, or its key, may have changed. The bits of some other ports get set too, and are ignored.
    changed: BitArr!(for 2 * Demand::MAX_PORTS + 1, in u64),
    scratch: Vec<K>,
}

impl<K: Key> Stable<K> {
    pub(super) fn new(pairs: &Pairs) -> Self {
        let nobody = 2 * pairs.width();
        Stable {
            width: pairs.width(),
            keys: avec![[64]| K::NONE; 2 * pairs.entries()],
            held: avec![[64]| K::NONE; nobody + 1],
            mates: vec![nobody as Port; nobody + 1],
            suspects: vec![(K::NONE, 0); nobody + 1],
            suspected: 0,
            is_suspect: (0..=nobody).map(|port| port == nobody).collect(),
            changed: BitArray::ZERO,
            scratch: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn key(&self, pair: PairId) -> K {
        self.keys[pair.index()]
    }

    /// Gives a pair another key; `NONE` takes it out.
    #[inline(always)]
    pub(super) fn set(&mut self, pairs: &Pairs, src: Input, dst: Output, key: K) {
        self.keys[pairs.of(src, dst).index()] = key;
        self.keys[pairs.entries() + pairs.transposed(src, dst)] = key;
        let (input, output) = (src.index(), self.width + dst.index());
        let old = self.held[input];
        if usize::from(self.mates[input]) == output {
            (self.held[input], self.held[output]) = (key, key);
            if key == K::NONE {
                (self.mates[input], self.mates[output]) = (self.nobody(), self.nobody());
            }
            self.changed.set(input, true);
            if key > old {
                self.suspect(src.0, old);
                self.suspect(output as Port, old);
            }
        } else if key < old && key < self.held[output] {
            self.suspect(src.0, key);
        }
    }

    /// Makes the matching stable again.
    #[inline]
    pub(super) fn repair(&mut self, pairs: &Pairs) {
        pulp::Arch::new().dispatch(Repair(self, pairs));
    }

    /// Visits each input that may have changed, with its output if it is matched.
    #[inline]
    pub(super) fn for_each_change(&self, mut visit: impl FnMut(Input, Option<Output>)) {
        let width = self.width;
        for (first, &word) in (0..width).step_by(64).zip(&self.changed.data) {
            let inputs = u64::MAX >> (first + 64).saturating_sub(width);
            for input in ones(word & inputs).map(|bit| first + bit) {
                let output = usize::from(self.mates[input]) - width;
                visit(Input(input as u16), (output < width).then_some(Output(output as u16)));
            }
        }
    }

    #[inline]
    pub(super) fn forget_changes(&mut self) {
        self.changed.data[..=2 * self.width / 64].fill(0);
    }

    #[inline]
    fn nobody(&self) -> Port {
        2 * self.width as Port
    }

    /// A port's least key among the pairs that outrank the holder of their far port, and that far port.
    #[inline(always)]
    fn scan_grid(&self, simd: impl Simd, pairs: &Pairs, port: usize) -> (K, usize) {
        // Rounding changes nothing, but tells the compiler that a row is whole vectors.
        let width = self.width / LANES * LANES;
        let (padding, far) = select_unpredictable(port < width, (0, width), (width - pairs.ports(), 0));
        let (key, at) = K::best(simd, &self.keys[(port - padding) * width..][..width], &self.held[far..]);
        (key, far + at)
    }

    /// [`scan_grid`](Self::scan_grid), where only the pairs in use are stored.
    #[inline(always)]
    fn scan_sparse(&self, simd: impl Simd, pairs: &Pairs, port: usize, scratch: &mut Vec<K>) -> (K, usize) {
        let (side, port, far) =
            if port < self.width { (Side::In, port, self.width) } else { (Side::Out, port - self.width, 0) };
        let row = &self.keys[side as usize * pairs.entries()..][pairs.row(side, port)];
        let (key, at) = K::best(simd, row, pairs.gather(side, port, &self.held[far..], scratch));
        (key, if key == K::NONE { 0 } else { far + pairs.peer(side, port, at) })
    }

    /// Matches the best blocking pair at each suspect, until none is left.
    #[inline(always)]
    fn settle(&mut self, mut scan: impl FnMut(&Self, usize) -> (K, usize)) {
        while self.suspected > 0 {
            // A scan has a long latency, so a few are started together and overlap in the processor.
            let mut claims = [(K::NONE, 0, 0); 3];
            let count = self.suspected.min(claims.len());
            for claim in &mut claims[..count] {
                let port = self.next_suspect();
                let (key, peer) = scan(self, port.into());
                *claim = (key, port, peer as Port);
            }
            for &(key, port, peer) in &claims[..count] {
                if key >= self.held[usize::from(port)] {
                    continue;
                }
                if key >= self.held[usize::from(peer)] {
                    self.suspect(port, key);
                    continue;
                }
                let evicted = [self.take(port, peer, key), self.take(peer, port, key)];
                self.changed.set(usize::from(port.min(peer)), true);
                self.changed.set(usize::from(evicted[0].min(evicted[1])), true);
            }
        }
    }

    /// Gives `port` to the pair with `key`, and frees and returns the port that it was matched to.
    #[inline(always)]
    fn take(&mut self, port: Port, peer: Port, key: K) -> Port {
        let evicted = std::mem::replace(&mut self.mates[usize::from(port)], peer);
        let old = std::mem::replace(&mut self.held[usize::from(port)], key);
        (self.mates[usize::from(evicted)], self.held[usize::from(evicted)]) = (self.nobody(), K::NONE);
        self.suspect(evicted, old);
        evicted
    }

    /// Marks `port` as a suspect. Any order of suspects gives the same matching, but not with the same work. One
    /// change sets off a chain of others at ever greater keys, and a chain that ran far ahead could be undone by
    /// another. So the suspects are kept roughly sorted, and the one with the least `key` is scanned first.
    #[inline(always)]
    fn suspect(&mut self, port: Port, key: K) {
        if !std::mem::replace(&mut self.is_suspect[usize::from(port)], true) {
            let (mut at, floor) = (self.suspected, self.suspected.saturating_sub(32));
            self.suspected += 1;
            while at > floor && self.suspects[at - 1].0 <= key {
                self.suspects[at] = self.suspects[at - 1];
                at -= 1;
            }
            self.suspects[at] = (key, port);
        }
    }

    #[inline]
    fn next_suspect(&mut self) -> Port {
        self.suspected -= 1;
        let port = self.suspects[self.suspected].1;
        self.is_suspect[usize::from(port)] = false;
        port
    }
}

/// [`Stable::repair`], for the vector instructions that the processor has.
struct Repair<'a, K>(&'a mut Stable<K>, &'a Pairs);

impl<K: Key> WithSimd for Repair<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Repair(stable, pairs) = self;
        if pairs.is_grid() {
            stable.settle(
                #[inline(always)]
                |stable, port| stable.scan_grid(simd, pairs, port),
            );
        } else {
            let mut scratch = std::mem::take(&mut stable.scratch);
            stable.settle(
                #[inline(always)]
                |stable, port| stable.scan_sparse(simd, pairs, port, &mut scratch),
            );
            stable.scratch = scratch;
        }
    }
}
