//! Fast ways to keep the greedy matching of a priority list of flows. All of them equal this:
//!
//! ```text
//! in each slot, for each waiting flow, from first to last:
//!     if its input and its output are both free, and any links that it crosses have room, match it
//! ```
//!
//! | File | Its part |
//! | --- | --- |
//! | `heaps` | Finds the first flow of each VOQ, which alone can be matched. |
//! | `stable`, `key` | Repair the matching of those heads after a change, by vector scans. |
//! | `racked` | Does that in racks, where links fill too. |
//! | `sticky` | Moves the pairs that have circuits up the list. |
//! | `lookahead`, `calendar` | Plan thousands of slots at once, if the list never changes. |
//! | `fixed` | Chooses between planning and repairing. |

mod calendar;
mod fixed;
mod heaps;
mod key;
mod lookahead;
mod racked;
mod stable;
mod sticky;

pub use fixed::FixedList;
pub(crate) use heaps::Heaps;
pub use key::Key;
use racked::Racked;
use stable::Stable;
pub use sticky::Sticky;

use super::{Matching, Queues, Route};
use crate::machine::prefetch;
use crate::{FlowId, Input, Output, Pairs};

/// VOQs in priority order, with their greedy matching: the matching stage of every list scheduler.
pub struct Greedy<K> {
    voqs: Heaps<K>,
    heads: Stable<K>,
    /// With racks, this is used instead of `heads`. It is made when the first flow is listed.
    racked: Option<Box<Racked<K>>>,
}

impl<K: Key> Greedy<K> {
    /// An empty list.
    pub fn new(pairs: &Pairs) -> Self {
        Greedy { voqs: Heaps::new(pairs), heads: Stable::new(pairs), racked: None }
    }

    /// Puts a flow on the list, or moves it there. It is quickest to add flows from last to first,
    /// and to lower the key of a matched one.
    ///
    /// A coflow's flows on one pair of ports must go in order of release: give the earlier the lesser
    /// key, or put a flow on the list only once [`Queues::may_send`] allows it.
    ///
    /// # Panics
    /// If the flow has no packets waiting, or `key` is the greatest value of its type.
    #[inline(always)]
    pub fn insert(&mut self, queues: &Queues<'_>, flow: FlowId, key: K) {
        let queued = &queues.flows[flow.index()];
        assert!(queued.left.0 > 0 && key != K::NONE, "flow {flow} is not waiting, or its key is too great");
        let Route { src, dst, .. } = queued.route;
        let pair = queues.pairs().of(src, dst);
        let is_head = self.voqs.promote(pair, key, flow) || {
            if self.voqs.has(flow) {
                self.remove(queues, flow);
            }
            self.voqs.insert(pair, key, flow)
        };
        if is_head {
            self.set_head(queues, src, dst, key);
        }
    }

    /// Takes a flow off the list, if it is there.
    #[inline(always)]
    pub fn remove(&mut self, queues: &Queues<'_>, flow: FlowId) {
        let Route { src, dst, .. } = queues.route(flow);
        if self.voqs.has(flow)
            && let Some(key) = self.voqs.remove(queues.pairs().of(src, dst), flow)
        {
            self.set_head(queues, src, dst, key);
        }
    }

    #[inline(always)]
    fn set_head(&mut self, queues: &Queues<'_>, src: Input, dst: Output, key: K) {
        let Some(racks) = queues.racks() else { return self.heads.set(queues.pairs(), src, dst, key) };
        let make = || Box::new(Racked::new(queues.demand, racks, queues.pairs()));
        self.racked.get_or_insert_with(make).set(queues.pairs().of(src, dst), key);
    }

    /// Takes the flows that have just finished off the list, as each call of a matcher must.
    #[inline]
    pub fn remove_departures(&mut self, queues: &Queues<'_>) {
        queues.departures().iter().for_each(|&flow| self.remove(queues, flow));
    }

    /// Makes `matching` the greedy matching of the list. Nothing else but the engine may change it.
    pub fn repair(&mut self, queues: &Queues<'_>, matching: &mut Matching) {
        let pairs = queues.pairs();
        if let Some(racked) = &mut self.racked {
            racked.repair();
            racked.changed.iter().for_each(|&input| matching.remove(input));
            while let Some(input) = racked.changed.pop() {
                if let Some(output) = racked.output(input) {
                    matching.link(self.voqs.head(pairs.of(input, output)), input, output);
                }
            }
            return;
        }
        self.heads.repair(pairs);
        self.heads.for_each_change(|input, _| matching.remove(input));
        self.heads.for_each_change(|input, output| {
            if let Some(output) = output {
                let flow = self.voqs.head(pairs.of(input, output));
                // The engine is about to read the flow's entry, and its heap node will be read when it departs.
                prefetch(&queues.flows, flow.index());
                self.voqs.prefetch(flow);
                matching.link(flow, input, output);
            }
        });
        self.heads.forget_changes();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{sample, seeded};

    /// Puts flows on the list or takes them off, and now and then holds the matching against one built afresh.
    fn follow<K: Key + From<u32>>(ports: usize, routes: &[(u16, u16)], steps: &[(usize, Option<u16>)]) {
        let rows: Vec<_> = (0..).zip(routes).map(|(coflow, &(src, dst))| (coflow, src, dst, 1, 0)).collect();
        let demand = sample(ports, &rows).unwrap();
        let mut queues = Queues::new(&demand);
        queues.enqueue();
        let (mut list, mut matching) = (Greedy::<K>::new(queues.pairs()), Matching::new(ports));
        let mut keys = BTreeMap::new();
        for (step, &(flow, rank)) in steps.iter().enumerate() {
            let flow = FlowId((flow % routes.len()) as u32);
            if let Some(key) = rank.map(|rank| u32::from(rank) << 16 | flow.0) {
                list.insert(&queues, flow, key.into());
                keys.insert(flow, key);
            } else {
                list.remove(&queues, flow);
                keys.remove(&flow);
            }
            if step % 3 == 0 || step % 7 == 0 {
                let mut flows: Vec<FlowId> = keys.keys().copied().collect();
                flows.sort_by_key(|flow| keys[flow]);
                let mut afresh = Matching::new(ports);
                afresh.assign(&queues, &flows);
                list.repair(&queues, &mut matching);
                assert!(matching.flows().eq(afresh.flows()), "after step {step}");
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(60))]

        /// Few ports make long queues; 70 need several vectors and words; 1,000 are stored sparsely.
        #[test]
        fn a_repaired_matching_is_the_greedy_one(
            (ports, used) in prop::sample::select(vec![(1, 1), (3, 3), (16, 16), (70, 14), (70, 70), (1000, 25)]),
            routes in prop::collection::vec(any::<(u16, u16)>(), 1..500),
            steps in prop::collection::vec((any::<usize>(), prop::option::weighted(0.7, any::<u16>())), 900),
        ) {
            let spread = |port: u16| port % used * (ports / used);
            let routes: Vec<_> = routes.into_iter().map(|(src, dst)| (spread(src), spread(dst))).collect();
            follow::<u32>(ports.into(), &routes, &steps);
            follow::<u128>(ports.into(), &routes, &steps);
        }
    }
}
