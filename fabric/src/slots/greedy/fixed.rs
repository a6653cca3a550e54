//! List scheduling of an order that never changes.

use super::Greedy;
use super::lookahead::Lookahead;
use crate::slots::{Hold, Matcher, Matching, Queues};
use crate::{Demand, FlowId, Network, Pairs};

/// In each slot, goes down a list of all flows, and matches each waiting one whose ports are both free.
pub struct FixedList<'a> {
    list: Vec<FlowId>,
    /// Each flow's place in the list.
    places: Vec<u32>,
    method: Method<'a>,
}

/// Two ways to find the same matchings. Planning ahead is quicker while flows are short. Once it has become the
/// slower way, the list changes to repairing for the rest of the run.
#[expect(clippy::large_enum_variant, reason = "a run has one")]
enum Method<'a> {
    Planned(Lookahead<'a>),
    Repaired(Greedy<u32>),
}

impl<'a> FixedList<'a> {
    /// A coflow's flows on one pair of ports must stand in `list` in order of release.
    ///
    /// # Panics
    /// Unless `list` holds each flow of `demand` exactly once.
    pub fn new(demand: &'a Demand, list: Vec<FlowId>) -> Self {
        Self::with_allowance(demand, list, 100_000 + 4 * demand.flows().len())
    }

    fn with_allowance(demand: &'a Demand, list: Vec<FlowId>, allowance: usize) -> Self {
        let mut places = vec![u32::MAX; demand.flows().len()];
        (0..).zip(&list).for_each(|(place, flow)| places[flow.index()] = place);
        assert!(list.len() == places.len() && !places.contains(&u32::MAX), "a list holds each flow once");
        // Planning ahead needs all releases in advance, which stages do not give, and it does not handle racks or
        // circuits.
        let method = match (demand.stages(), demand.network()) {
            (None, Network::Plain) => Method::Planned(Lookahead::new(demand, allowance)),
            _ => Method::Repaired(Greedy::new(&Pairs::new(demand))),
        };
        FixedList { list, places, method }
    }
}

impl Matcher for FixedList<'_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        match &mut self.method {
            Method::Planned(lookahead) => {
                if let Some(hold) = lookahead.propose((&self.list, &self.places), queues, matching) {
                    return hold;
                }
                let (mut greedy, waiting) = (Greedy::new(queues.pairs()), lookahead.waiting());
                insert(&mut greedy, queues, &self.list, waiting.map(|place| place as u32).collect());
                matching.clear();
                self.method = Method::Repaired(greedy);
                self.propose(queues, matching)
            }
            Method::Repaired(greedy) => {
                greedy.remove_departures(queues);
                if !queues.arrivals().is_empty() {
                    let mut places: Vec<u32> =
                        queues.arrivals().iter().map(|flow| self.places[flow.index()]).collect();
                    places.sort();
                    insert(greedy, queues, &self.list, places);
                }
                greedy.repair(queues, matching);
                Hold::UntilEvent
            }
        }
    }
}

/// Adds the flows at `places`, which must be ascending. They are added from last to first, so that each joins the
/// front of its VOQ, which is quickest.
fn insert(greedy: &mut Greedy<u32>, queues: &Queues<'_>, list: &[FlowId], places: Vec<u32>) {
    places.into_iter().rev().for_each(|place| greedy.insert(queues, list[place as usize], place));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::slots::{Engine, Transfer};
    use crate::testing::{sample, seeded};

    /// Goes down the whole list at every event.
    struct Plain(Vec<FlowId>);

    impl Matcher for Plain {
        fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
            let waiting: Vec<_> = self.0.iter().copied().filter(|&flow| queues.left(flow).0 > 0).collect();
            matching.assign(queues, &waiting);
            Hold::UntilEvent
        }
    }

    fn transfers(demand: &Demand, matcher: &mut dyn Matcher) -> Vec<Transfer> {
        let (mut engine, mut transfers) = (Engine::new(demand), Vec::new());
        while engine.step(matcher, &mut transfers).unwrap() {}
        transfers
    }

    /// Numbers that often fall on, or next to, the edge of a word, a block or a plan.
    fn slots() -> impl Strategy<Value = u64> {
        let edge = (prop::sample::select(vec![1, 64, 4096, 8192]), 0..5_u64, 0..3_u64);
        prop_oneof![
            0..10_u64,
            0..300_u64,
            0..30_000_u64,
            edge.prop_map(|(unit, n, by)| (unit * n + by).max(1) - 1)
        ]
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn planning_repairing_and_handing_over_all_follow_the_list(
            ports in prop::sample::select(vec![1, 2, 5, 9, 70]),
            flows in prop::collection::vec((0..6_u32, any::<(u16, u16)>(), slots(), slots()), 6..90),
            order in Just((0..6).collect::<Vec<u32>>()).prop_shuffle(),
            spacing in prop::sample::select(vec![0, 1, 40]),
            plans in 1..6_usize,
        ) {
            let rows: Vec<_> = (0..).zip(flows).map(|(row, (coflow, (src, dst), size, release))| {
                (if row < 6 { row } else { coflow }, src % ports, dst % ports, size.max(1), release * spacing)
            }).collect();
            let demand = sample(ports.into(), &rows).unwrap();
            let list: Vec<_> = order.into_iter().flat_map(|coflow| demand.flow_ids(crate::CoflowId(coflow))).collect();
            let plain = transfers(&demand, &mut Plain(list.clone()));
            for allowance in [0, plans * (8192 + 256 * usize::from(ports)), usize::MAX / 2] {
                let mut fixed = FixedList::with_allowance(&demand, list.clone(), allowance);
                prop_assert_eq!(&transfers(&demand, &mut fixed), &plain, "allowance {}", allowance);
            }
        }
    }

    #[test]
    fn a_flow_is_preempted_in_the_slot_of_the_handover() {
        let demand = sample(2, &[(0, 1, 0, 5, 8192), (1, 0, 0, 9000, 0)]).unwrap();
        let list = vec![FlowId(0), FlowId(1)];
        let one_plan = &mut FixedList::with_allowance(&demand, list.clone(), 1000);
        assert_eq!(transfers(&demand, one_plan), transfers(&demand, &mut Plain(list)));
    }

    #[test]
    fn long_flows_end_the_planning_and_short_ones_do_not() {
        for (size, flows, planned) in [(1 << 40, 2, false), (3, 100_000, true)] {
            let rows: Vec<_> = (0..flows).map(|coflow| (coflow, 0, 0, size, 0)).collect();
            let demand = sample(1, &rows).unwrap();
            let mut fixed = FixedList::new(&demand, (0..flows).map(FlowId).collect());
            assert_eq!(transfers(&demand, &mut fixed).len(), flows as usize);
            assert_eq!(matches!(fixed.method, Method::Planned(_)), planned);
        }
    }
}
