//! List scheduling on a switch that is stepped slot by slot, with nothing clever in it.

use std::collections::HashMap;

use coswitch::fabric::Flow;
use proptest::prelude::*;

use super::{Case, Packets, cases, named, on_circuits, packets, racked};
use crate::support::{no_bound, seeded};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Order {
    Fifo,
    Sebf,
    /// Queues that end at 2, 4 and 8 packets sent.
    Aalo,
    Srpt,
}

/// The slots that a coflow's busiest port or link needs for the flows that have these packets `left`.
fn bottleneck<'f>(case: &Case, left: impl Iterator<Item = (&'f Flow, u64)>) -> f64 {
    let mut loads: HashMap<(&str, usize), (u64, usize)> = HashMap::new();
    for (flow, packets) in left {
        let (from, to) = (case.racks[flow.src.index()], case.racks[flow.dst.index()]);
        let mut crossed = vec![("input", flow.src.index(), 1), ("output", flow.dst.index(), 1)];
        if from != to {
            crossed.extend([("uplink", from, case.capacity(from)), ("downlink", to, case.capacity(to))]);
        }
        for (kind, number, capacity) in crossed {
            loads.entry((kind, number)).or_insert((0, capacity)).0 += packets;
        }
    }
    loads.values().map(|&(packets, capacity)| packets as f64 / capacity as f64).fold(0.0, f64::max)
}

fn has_room(case: &Case, matched: &[&Flow], flow: &Flow) -> bool {
    let racks = |flow: &Flow| [case.racks[flow.src.index()], case.racks[flow.dst.index()]];
    let leaves = |flow: &Flow| racks(flow)[0] != racks(flow)[1];
    let link_has_room = |end: usize| {
        let users = matched.iter().filter(|other| leaves(other) && racks(other)[end] == racks(flow)[end]);
        users.count() < case.capacity(racks(flow)[end])
    };
    matched.iter().all(|other| other.src != flow.src && other.dst != flow.dst)
        && (!leaves(flow) || link_has_room(0) && link_has_room(1))
}

/// Every packet, and the number of circuits begun.
fn simulate(case: &Case, order: Order, is_sticky: bool) -> (Packets, u64) {
    let workload = case.on_plain_switch();
    let (demand, flows) = (workload.demand(), workload.demand().flows());
    let mut left: Vec<u64> = flows.iter().map(|flow| flow.size.0).collect();
    // Each circuit has a flow on its ports, and the slot from which it carries packets.
    let mut circuits: Vec<(&Flow, u64)> = Vec::new();
    let (mut sent, mut begun, mut bottlenecks, mut has_drained) = (Vec::new(), 0, Vec::new(), false);
    for now in 0.. {
        if left.iter().all(|&left| left == 0) {
            break;
        }
        let mut list: Vec<usize> =
            (0..flows.len()).filter(|&id| flows[id].release.0 <= now && left[id] > 0).collect();
        if has_drained || flows.iter().any(|flow| flow.release.0 == now) {
            let of = |coflow| {
                list.iter().map(|&id| (&flows[id], left[id])).filter(move |one| one.0.coflow == coflow)
            };
            bottlenecks = demand.coflows().map(|coflow| bottleneck(case, of(coflow)).to_bits()).collect();
        }
        let waiting = list.clone();
        let same_pair = |a: &Flow, b: &Flow| (a.src, a.dst) == (b.src, b.dst);
        list.dedup_by(|a, b| flows[*a].coflow == flows[*b].coflow && same_pair(&flows[*a], &flows[*b]));
        list.sort_by_key(|&id| {
            let (coflow, release) = (flows[id].coflow, demand.release(flows[id].coflow).0);
            let done: u64 = demand.flow_ids(coflow).map(|id| demand.flow(id).size.0 - left[id.index()]).sum();
            let rank = match order {
                Order::Fifo => (0, release),
                Order::Sebf => (0, bottlenecks[coflow.index()]),
                Order::Aalo => ([2, 4, 8].iter().filter(|&&limit| done >= limit).count(), release),
                Order::Srpt => (0, left[id]),
            };
            (rank, coflow, is_sticky && !circuits.iter().any(|circuit| same_pair(circuit.0, &flows[id])))
        });
        let mut matched = Vec::new();
        for id in list {
            let flow = &flows[id];
            if !has_room(case, &matched, flow) {
                continue;
            }
            matched.push(flow);
            if !circuits.iter().any(|circuit| same_pair(circuit.0, flow)) {
                circuits.retain(|circuit| circuit.0.src != flow.src && circuit.0.dst != flow.dst);
                circuits.push((flow, now + case.delay));
                begun += 1;
            }
            if circuits.iter().any(|circuit| same_pair(circuit.0, flow) && circuit.1 <= now) {
                left[id] -= 1;
                sent.push((now, id));
            }
        }
        let goes_on = |coflow| waiting.iter().any(|&id| flows[id].coflow == coflow && left[id] > 0);
        has_drained = waiting.iter().any(|&id| !goes_on(flows[id].coflow));
    }
    sent.sort_unstable();
    (sent, begun)
}

const ORDERS: [(Order, &str); 4] = [
    (Order::Fifo, "fifo"),
    (Order::Sebf, "sebf"),
    (Order::Aalo, "aalo:queues=4:first_mb=2:factor=2"),
    (Order::Srpt, "srpt"),
];

fn assert_agrees(case: &Case, name: &str, (expected, begun): (Packets, u64)) {
    for skip in [true, false] {
        let mut settings = no_bound();
        settings.skip = skip;
        let (outcome, sent) = packets(&case.workload(), &named(name), &settings);
        assert_eq!(sent, expected, "{name}");
        assert_eq!(outcome.account.reconfigurations, (case.delay > 0).then_some(begun), "{name}");
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn greedy_lists_send_the_plain_packets(case in cases(6, 14)) {
        for (order, name) in ORDERS {
            assert_agrees(&case, name, simulate(&case, order, false));
        }
    }

    /// The loads of coflows with this many flows are kept up to date, where those of others are added up afresh.
    #[test]
    fn sebf_sends_the_plain_packets_of_large_coflows_in_racks(case in racked(3, 70).prop_filter("few ports", |case| case.racks.len() < 8)) {
        assert_agrees(&case, "sebf", simulate(&case, Order::Sebf, false));
    }

    #[test]
    fn sticky_lists_send_the_plain_packets(mut case in on_circuits(6, 8), has_no_delay in prop::bool::weighted(0.2)) {
        case.delay *= u64::from(!has_no_delay);
        for (order, name) in &ORDERS[..3] {
            assert_agrees(&case, &format!("{name}:matching=sticky"), simulate(&case, *order, true));
        }
    }
}
