//! No bound passes the best schedule, which brute force finds.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use coswitch::Settings;
use coswitch::fabric::Flow;
use proptest::prelude::*;

use super::Case;
use crate::support::{run, seeded};

/// The time up to the last release, the packets left, and each circuit's ports with the slots until it is ready.
type State = (u64, Vec<u64>, Vec<(u16, u16, u64)>);

/// The state after a slot in which the flows of `chosen` are matched, unless they cannot all be.
fn after(case: &Case, flows: &[Flow], (now, left, circuits): &State, chosen: u32) -> Option<State> {
    let (mut left, mut circuits, mut used) = (left.clone(), circuits.clone(), HashSet::new());
    for (id, flow) in flows.iter().enumerate().filter(|(id, _)| chosen >> id & 1 == 1) {
        let (src, dst) = (flow.src.0, flow.dst.0);
        let (from, to) = (case.racks[flow.src.index()], case.racks[flow.dst.index()]);
        // The links of these cases carry one packet.
        let has_links = from == to || used.insert(("up", from)) && used.insert(("down", to));
        let has_ports = used.insert(("in", src.into())) && used.insert(("out", dst.into()));
        if !has_links || !has_ports || left[id] == 0 || flow.release.0 > *now {
            return None;
        }
        if case.delay > 0 && !circuits.iter().any(|circuit| (circuit.0, circuit.1) == (src, dst)) {
            circuits.retain(|circuit| circuit.0 != src && circuit.1 != dst);
            circuits.push((src, dst, case.delay));
        }
        left[id] -= u64::from(case.delay == 0 || circuits.contains(&(src, dst, 0)));
    }
    circuits.iter_mut().for_each(|circuit| circuit.2 = circuit.2.saturating_sub(1));
    circuits.sort_unstable();
    Some(((now + 1).min(flows.iter().map(|flow| flow.release.0).max()?), left, circuits))
}

/// The least total completion time, by a search for the shortest path.
fn optimum(case: &Case) -> f64 {
    let workload = case.on_plain_switch();
    let (demand, flows) = (workload.demand(), workload.demand().flows());
    let start: State = (0, flows.iter().map(|flow| flow.size.0).collect(), Vec::new());
    let (mut frontier, mut seen) = (BinaryHeap::from([Reverse((0, start))]), HashSet::new());
    loop {
        let Reverse((cost, state)) = frontier.pop().unwrap();
        let open = demand
            .coflows()
            .filter(|&coflow| demand.flow_ids(coflow).any(|id| state.1[id.index()] > 0))
            .count();
        if open == 0 {
            return cost as f64;
        } else if seen.insert(state.clone()) {
            let next = (0..1 << flows.len()).filter_map(|chosen| after(case, flows, &state, chosen));
            frontier.extend(next.map(|state| Reverse((cost + open, state))));
        }
    }
}

fn tiny() -> impl Strategy<Value = Case> {
    let networks =
        vec![(vec![0, 0, 1, 1], 2, 0), (vec![0, 0], 1, 1), (vec![0, 0], 1, 3), (vec![0, 0, 0], 1, 2)];
    let flows =
        prop::collection::vec((0..12_u16, 0..12_u16, 1..3_u64, prop::sample::select(vec![0, 0, 1, 4])), 2..6);
    (prop::sample::select(networks), flows, 1..4_u32).prop_map(|((racks, ratio, delay), flows, coflows)| {
        let ports = racks.len() as u16;
        let row = |(id, (src, dst, size, release))| (id % coflows, src % ports, dst % ports, size, release);
        Case { rows: (0_u32..).zip(flows).map(row).collect(), racks, ratio, delay }
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_optimum_lies_between_the_bounds_and_any_schedule(case in tiny()) {
        let (outcome, best) = (run(&case.workload(), "sebf", &Settings::default()), optimum(&case));
        let releases = outcome.weighted_completion - outcome.weighted_cct;
        prop_assert!(outcome.bound.unwrap().lower <= best && best <= outcome.weighted_completion);
        prop_assert!(outcome.cct_bound.unwrap().lower <= best - releases);
    }
}
