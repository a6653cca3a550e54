//! A greedy matching in which each coflow first takes the circuits that stand already.
//!
//! Only the first flow of a VOQ can be matched, so it is enough to lower the key of each pair that has a circuit.
//! The matching that results is also that of the next slot, since all of its pairs then have circuits.

use super::Greedy;
use crate::slots::circuits::Joints;
use crate::slots::{Matching, Queues};
use crate::{CoflowId, Input, Output};

/// The circuits that the matchings of a list have left standing. It is not for use in racks.
pub struct Sticky(Joints);

impl Sticky {
    /// No circuits yet, on a switch of so many ports.
    pub fn new(ports: usize) -> Sticky {
        Sticky(Joints::new(ports))
    }

    /// As [`Greedy::repair`], but the key of each flow that has a circuit is first lowered by its coflow's `lead`.
    /// The lowered key must be unused, less than the keys of the coflow's other flows, and greater than those of
    /// all earlier coflows.
    pub fn repair(
        &mut self,
        list: &mut Greedy<u32>,
        lead: impl Fn(CoflowId) -> u32,
        queues: &Queues<'_>,
        matching: &mut Matching,
    ) {
        let pairs = queues.pairs();
        let listed_key = |list: &Greedy<u32>, src: Input, dst: Output| list.voqs.head_key(pairs.of(src, dst));
        for (src, dst) in self.0.all() {
            let (pair, key) = (pairs.of(src, dst), listed_key(list, src, dst));
            // The list resets a pair's key whenever the pair's first flow changes, so it may need lowering again.
            if key != u32::MAX && list.heads.key(pair) == key {
                let coflow = queues.route(list.voqs.head(pair)).coflow;
                list.heads.set(pairs, src, dst, key - lead(coflow));
            }
        }
        list.repair(queues, matching);
        for (src, dst) in matching.touched_pairs() {
            if !self.0.has(src, dst) {
                for (src, dst) in self.0.join(src, dst).into_iter().flatten() {
                    let key = listed_key(list, src, dst);
                    list.heads.set(pairs, src, dst, key);
                }
            }
        }
    }
}
