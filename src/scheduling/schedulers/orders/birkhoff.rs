//! The Birkhoff-von Neumann decomposition of a demand matrix into perfect matchings.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use coswitch_fabric::{Input, Output, Packets};

/// A matrix whose rows and columns all have one sum, from which perfect matchings are taken one at a time.
pub(super) struct Decomposition {
    /// The entries that are left, by output.
    rows: Vec<Vec<(Output, Packets)>>,
    output_of: Vec<Option<Output>>,
    input_of: Vec<Option<Input>>,
    /// Only the entries of at least this many packets are matched. It is halved when they hold no perfect matching.
    threshold: Packets,
}

impl Decomposition {
    /// Adds up `demand` and pads it until every port carries its bottleneck. Padding goes where the
    /// least loaded input meets the least loaded output, which spreads it over the ports.
    pub(super) fn new(ports: usize, demand: impl Iterator<Item = (Input, Output, Packets)>) -> Decomposition {
        let mut rows = vec![Vec::new(); ports];
        let (mut inputs, mut outputs) = (vec![Packets(0); ports], vec![Packets(0); ports]);
        for (src, dst, packets) in demand.filter(|entry| entry.2.0 > 0) {
            rows[src.index()].push((dst, packets));
            inputs[src.index()] += packets;
            outputs[dst.index()] += packets;
        }
        let bottleneck = inputs.iter().chain(&outputs).copied().max().unwrap_or_default();
        let by_room = |loads: Vec<Packets>| -> BinaryHeap<_> {
            (0..).zip(loads).map(|(port, load)| (bottleneck - load, Reverse(port))).collect()
        };
        let (mut inputs, mut outputs) = (by_room(inputs), by_room(outputs));
        while let (Some(mut input), Some(mut output)) = (inputs.peek_mut(), outputs.peek_mut()) {
            let padding = input.0.min(output.0);
            if padding.0 == 0 {
                break;
            }
            rows[usize::from(input.1.0)].push((Output(output.1.0), padding));
            input.0 -= padding;
            output.0 -= padding;
        }
        for row in &mut rows {
            row.sort_by_key(|entry| entry.0);
            row.dedup_by(|more, kept| (more.0 == kept.0).then(|| kept.1 += more.1).is_some());
        }
        Decomposition {
            rows,
            output_of: vec![None; ports],
            input_of: vec![None; ports],
            threshold: Packets(1),
        }
    }

    /// The same, but taking matchings of large entries first. The threshold starts at the largest entry, rounded
    /// down to a power of two.
    pub(super) fn largest_first(self) -> Decomposition {
        let largest = self.rows.iter().flatten().map(|entry| entry.1.0).max().unwrap_or(1);
        Decomposition { threshold: Packets(1 << largest.ilog2()), ..self }
    }

    /// Takes out the next perfect matching: each input's output, and for how many slots.
    pub(super) fn take(&mut self) -> Option<(Vec<Output>, Packets)> {
        // While the sums are equal and not 0, Hall's theorem says that each of these succeeds at a threshold of 1.
        for input in (0..self.rows.len() as u16).map(Input) {
            while self.output_of[input.index()].is_none() && self.augment(input).is_none() {
                self.threshold = Some(Packets(self.threshold.0 / 2)).filter(|half| half.0 > 0)?;
            }
        }
        let outputs: Vec<Output> = self.output_of.iter().flatten().copied().collect();
        let places: Vec<usize> = self
            .rows
            .iter()
            .zip(&outputs)
            .map(|(row, &output)| row.partition_point(|entry| entry.0 < output))
            .collect();
        let slots = self.rows.iter().zip(&places).map(|(row, &at)| row[at].1).min()?;
        for (input, (row, at)) in self.rows.iter_mut().zip(places).enumerate() {
            row[at].1 -= slots;
            if row[at].1 < self.threshold {
                (self.output_of[input], self.input_of[row[at].0.index()]) = (None, None);
            }
            if row[at].1.0 == 0 {
                row.remove(at);
            }
        }
        Some((outputs, slots))
    }

    /// Matches `root` along a shortest alternating path.
    fn augment(&mut self, root: Input) -> Option<()> {
        let (mut reached_from, mut queue) = (vec![None; self.rows.len()], VecDeque::from([root]));
        let mut end = 'search: loop {
            let input = queue.pop_front()?;
            for &(output, packets) in &self.rows[input.index()] {
                if packets >= self.threshold && reached_from[output.index()].is_none() {
                    reached_from[output.index()] = Some(input);
                    let Some(holder) = self.input_of[output.index()] else { break 'search Some(output) };
                    queue.push_back(holder);
                }
            }
        };
        while let Some(output) = end {
            let input = reached_from[output.index()]?;
            self.input_of[output.index()] = Some(input);
            end = self.output_of[input.index()].replace(output);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Purpose, Random};

    #[test]
    fn the_matchings_sum_back_to_the_padded_matrix() {
        let mut random = Random::new(1, Purpose::Search);
        for ports in (1..=9).cycle().take(200) {
            let matrix: Vec<u64> =
                (0..ports * ports).map(|_| random.below(12).saturating_sub(5) as u64).collect();
            let entry =
                |at: usize| (Input((at / ports) as u16), Output((at % ports) as u16), Packets(matrix[at]));
            let mut decomposition = Decomposition::new(ports, (0..ports * ports).map(entry));
            let mut padded = vec![0; ports * ports];
            for (input, row) in decomposition.rows.iter().enumerate() {
                row.iter().for_each(|(output, packets)| padded[input * ports + output.index()] += packets.0);
            }

            let (mut sum, mut length) = (vec![0; ports * ports], 0);
            while let Some((mut outputs, slots)) = decomposition.take() {
                outputs
                    .iter()
                    .enumerate()
                    .for_each(|(input, output)| sum[input * ports + output.index()] += slots.0);
                length += slots.0;
                outputs.sort();
                assert!(outputs.iter().map(|output| output.index()).eq(0..ports));
            }
            let row = |i: usize| (0..ports).map(|j| matrix[i * ports + j]).sum::<u64>();
            let column = |j: usize| (0..ports).map(|i| matrix[i * ports + j]).sum::<u64>();
            assert_eq!(Some(length), (0..ports).map(|port| row(port).max(column(port))).max());
            assert_eq!(sum, padded);
            assert!(padded.iter().zip(&matrix).all(|(padded, demand)| padded >= demand));
        }
    }
}
