//! Queue-proportional sampling: Gong, Tune, Liu, Yang and Xu (SIGMETRICS 2017).
//!
//! The paper keeps an array of packets, which a trace's billions would not fit. Here each input has
//! a binary tree of sums over its VOQs, and a draw walks down it.

use coswitch_fabric::{Input, Output, Packets, Pairs, Side};

use crate::workload::random::Random;

/// A count of packets for each VOQ, from which an input draws an output with a chance in proportion to its count.
pub(super) struct Sampler {
    pairs: Pairs,
    /// Input `i` has `sums[starts[i]..starts[i + 1]]`. In that, node 1 is the root, the children of `n`
    /// are `2n` and `2n + 1`, and the second half is the VOQs. Entry 0 counts those that are not empty.
    starts: Vec<usize>,
    sums: Vec<u64>,
}

impl Sampler {
    pub(super) fn new(pairs: &Pairs) -> Sampler {
        let mut starts = vec![0];
        for input in 0..pairs.ports() {
            starts.push(starts[input] + 2 * pairs.row(Side::In, input).len().next_power_of_two());
        }
        Sampler { pairs: pairs.clone(), sums: vec![0; starts[pairs.ports()]], starts }
    }

    #[inline]
    pub(super) fn add(&mut self, src: Input, dst: Output, packets: Packets) {
        self.change(src, dst, packets.0);
    }

    #[inline]
    pub(super) fn remove(&mut self, src: Input, dst: Output, packets: Packets) {
        self.change(src, dst, packets.0.wrapping_neg());
    }

    #[inline]
    fn change(&mut self, src: Input, dst: Output, by: u64) {
        let tree = &mut self.sums[self.starts[src.index()]..self.starts[src.index() + 1]];
        let leaf =
            tree.len() / 2 + self.pairs.of(src, dst).index() - self.pairs.row(Side::In, src.index()).start;
        tree[0] = tree[0] + u64::from(tree[leaf] == 0) - u64::from(tree[leaf].wrapping_add(by) == 0);
        for level in 0..tree.len().ilog2() {
            tree[leaf >> level] = tree[leaf >> level].wrapping_add(by);
        }
    }

    /// An output drawn in proportion to the lengths at `input`, with its length. Where there is only
    /// one, nothing is drawn.
    #[inline]
    pub(super) fn draw(&self, input: Input, random: &mut Random) -> Option<(Output, Packets)> {
        let tree = &self.sums[self.starts[input.index()]..self.starts[input.index() + 1]];
        let mut packet = match tree[0] {
            0 => return None,
            1 => 0,
            _ => random.below(tree[1] as usize) as u64,
        };
        let mut node = 1;
        for _ in 1..tree.len().ilog2() {
            let left = tree[2 * node];
            node = 2 * node + usize::from(packet >= left);
            packet = packet.min(packet.wrapping_sub(left));
        }
        let output = self.pairs.peer(Side::In, input.index(), node - tree.len() / 2);
        Some((Output(output as u16), Packets(tree[node])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::Purpose;

    #[test]
    fn outputs_are_drawn_in_proportion_to_their_lengths() {
        let (mut sampler, mut random) = (Sampler::new(&Pairs::grid(21)), Random::new(0, Purpose::Matching));
        for (output, packets) in [(0, 1), (7, 9), (8, 4), (20, 6)] {
            sampler.add(Input(3), Output(output), Packets(packets));
        }
        sampler.remove(Input(3), Output(8), Packets(4));
        sampler.remove(Input(3), Output(7), Packets(6));
        assert_eq!(sampler.draw(Input(2), &mut random), None);
        let mut shares = [0.0; 21];
        for _ in 0..100_000 {
            shares[sampler.draw(Input(3), &mut random).unwrap().0.index()] += 1e-5_f64;
        }
        let found = [0, 7, 20].map(|output| (100.0 * shares[output]).round());
        assert_eq!((found, shares[8]), ([10.0, 30.0, 60.0], 0.0));
    }
}
