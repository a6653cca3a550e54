//! The list schedulers against their definitions, followed slot by slot.

use std::collections::BTreeSet;

use coswitch::fabric::{CoflowId, Flow};
use coswitch::{Scheduler, Workload};
use proptest::prelude::*;

use super::{Packets, Plain, cases, largest, packets, packets_of, port_loads};
use crate::support::{completions, no_bound, run, seeded};

/// Algorithm 1, with an order that `rank` makes anew when flows arrive, and when a coflow completes if `at_completions`.
fn ranked(
    workload: &Workload,
    at_completions: bool,
    rank: impl Fn(&Plain<'_>, Vec<CoflowId>) -> Vec<CoflowId>,
) -> Packets {
    let mut order = Vec::new();
    Plain::run(workload, |switch| {
        let mut waiting = switch.waiting();
        let live: BTreeSet<CoflowId> = waiting.iter().map(|&flow| switch.flows[flow].coflow).collect();
        if switch.flows.iter().any(|flow| flow.release.0 == switch.now)
            || (at_completions && live.len() != order.len())
        {
            order = rank(switch, live.into_iter().collect());
        }
        waiting.sort_by_key(|&flow| order.iter().position(|&coflow| coflow == switch.flows[flow].coflow));
        waiting
    })
}

/// A coflow's released flows, with what each has left.
fn released<'a>(switch: &'a Plain<'_>, coflow: CoflowId) -> Vec<(&'a Flow, f64)> {
    let flows = switch.flows.iter().zip(switch.left.iter().map(|&left| left as f64));
    flows.filter(|(flow, _)| flow.coflow == coflow && flow.release.0 <= switch.now).collect()
}

fn bssi(mut coflows: Vec<(CoflowId, f64, Vec<f64>)>) -> Vec<CoflowId> {
    let mut order = Vec::new();
    while let Some((_, _, loads)) = coflows.first() {
        let total = |port: usize| coflows.iter().map(|coflow| coflow.2[port]).sum::<f64>();
        let port = (0..loads.len()).min_by(|&a, &b| total(b).total_cmp(&total(a))).unwrap();
        let ratio = |at: usize| coflows[at].1 / coflows[at].2[port];
        let users = (0..coflows.len()).filter(|&at| coflows[at].2[port] > 0.0);
        let last = users.min_by(|&a, &b| ratio(a).partial_cmp(&ratio(b)).unwrap()).unwrap();
        let ratio = ratio(last);
        order.insert(0, coflows.remove(last).0);
        coflows.iter_mut().for_each(|(_, weight, loads)| *weight -= ratio * loads[port]);
    }
    order
}

proptest! {
    #![proptest_config(seeded(100))]

    /// Ranks are served in one way if coflows are narrow, and in another if they are wide. A wide coflow
    /// that comes when all else is over switches from the one to the other, and must change nothing before it.
    #[test]
    fn narrow_and_wide_workloads_are_served_alike(case in cases(7, 8, 30), rate in prop::sample::select(vec![1.0, 1.5])) {
        let mut wide = case.clone();
        wide.rows.extend((0..150).map(|lag| (case.weights.len() as u32, 0, 0, 1, 10_000 + lag)));
        let rates: Vec<f64> = (0..case.ports).map(|port| if port % 2 == 0 { rate } else { 1.0 }).collect();
        let workloads = [&case, &wide].map(|case| case.workload().with_port_rates(&rates, &rates).unwrap());
        for name in ["sebf", "scf", "ncf", "lcf", "aalo", "size-blind"] {
            let [narrow, wide] = workloads.each_ref().map(|workload| completions(workload, &run(workload, name, &no_bound())));
            prop_assert!(narrow.iter().zip(&wide).all(|(a, b)| (a - b).abs() < 1e-6), "{name}: {narrow:?} and {wide:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_engine_equals_algorithm_1(case in cases(8, 14, 6), keys in prop::array::uniform8(any::<u8>())) {
        let workload = case.workload();
        let by_key = move |mut coflows: Vec<CoflowId>| {
            coflows.sort_by_key(|coflow| keys[coflow.index()]);
            coflows
        };
        let scheduler = Scheduler::offline("shuffled", move |workload| by_key(workload.demand().coflows().collect()));
        let (outcome, sent) = packets(&workload, &scheduler, &no_bound());
        prop_assert_eq!(&sent, &ranked(&workload, false, |_, live| by_key(live)));

        let flows = workload.demand().flows();
        let mut latencies: Vec<u64> = sent.iter().map(|&(slot, flow)| slot + 1 - flows[flow].release.0).collect();
        latencies.sort_unstable();
        let end = |wanted: &dyn Fn(usize) -> bool| sent.iter().rfind(|packet| wanted(packet.1)).unwrap().0 + 1;
        let fcts: u64 = (0..flows.len()).map(|flow| end(&|other| other == flow) - flows[flow].release.0).sum();
        let weighted = (0..).zip(&case.weights).map(|(coflow, weight)| weight * end(&|flow| flows[flow].coflow.0 == coflow) as f64);
        prop_assert!((outcome.weighted_completion - weighted.sum::<f64>()).abs() < 1e-9);
        prop_assert_eq!(outcome.fct.mean(), fcts as f64 / flows.len() as f64);
        prop_assert_eq!(outcome.packet_latency.mean(), latencies.iter().sum::<u64>() as f64 / latencies.len() as f64);
        prop_assert_eq!(outcome.packet_latency.percentile(90.0), latencies[(latencies.len() * 9).div_ceil(10) - 1] as f64);
    }

    #[test]
    fn scored_orders_follow_their_definitions(case in cases(7, 8, 6)) {
        let workload = case.workload();
        for name in ["fifo", "sebf", "scf", "ncf", "lcf"] {
            let score = |flows: Vec<(&Flow, f64)>| {
                let distinct = |port: fn(&Flow) -> u16| flows.iter().map(|flow| port(flow.0)).collect::<BTreeSet<_>>().len();
                match name {
                    "fifo" => flows.iter().map(|flow| flow.0.release.0).min().unwrap(),
                    "sebf" => largest(port_loads(case.ports, flows)) as u64,
                    "scf" => flows.iter().map(|flow| flow.0.size.0).max().unwrap(),
                    "ncf" => distinct(|flow| flow.src.0).min(distinct(|flow| flow.dst.0)) as u64,
                    _ => flows.iter().map(|flow| flow.1 as u64).sum(),
                }
            };
            let plain = ranked(&workload, true, |switch, mut live| {
                live.sort_by_key(|&coflow| score(released(switch, coflow)));
                live
            });
            prop_assert_eq!(packets_of(&workload, name), plain, "{}", name);
        }
    }

    #[test]
    fn sincronia_orders_the_whole_trace_and_its_online_form_what_remains(case in cases(7, 8, 6)) {
        let workload = case.workload();
        let entry = |coflow: CoflowId, flows| (coflow, case.weights[coflow.index()], port_loads(case.ports, flows));
        let sizes = |coflow| workload.demand().flows_of(coflow).iter().map(|flow| (flow, flow.size.0 as f64)).collect::<Vec<_>>();
        let order = bssi(workload.demand().coflows().map(|coflow| entry(coflow, sizes(coflow))).collect());
        prop_assert_eq!(packets_of(&workload, "sincronia"), ranked(&workload, false, |_, _| order.clone()));
        let online = ranked(&workload, false, |switch, live| {
            let remainder = |coflow: CoflowId| (coflow, case.weights[coflow.index()], port_loads(case.ports, released(switch, coflow)));
            bssi(live.into_iter().map(remainder).collect())
        });
        prop_assert_eq!(packets_of(&workload, "sincronia-online"), online);
    }

    #[test]
    fn aalo_sinks_coflows_at_10_and_100_megabytes(case in cases(5, 8, 40)) {
        let workload = case.workload();
        let plain = Plain::run(&workload, |switch| {
            let mut waiting = switch.waiting();
            waiting.sort_by_cached_key(|&flow| {
                let coflow = switch.flows[flow].coflow;
                let sent: f64 = released(switch, coflow).iter().map(|(flow, left)| flow.size.0 as f64 - left).sum();
                (sent >= 100.0, sent >= 10.0, workload.demand().release(coflow))
            });
            waiting
        });
        prop_assert_eq!(packets_of(&workload, "aalo"), plain);
    }

    #[test]
    fn srpt_lists_flows_by_what_they_have_left(case in cases(7, 8, 9)) {
        let workload = case.workload();
        let plain = Plain::run(&workload, |switch| {
            let mut heads = switch.heads();
            heads.sort_by_key(|&flow| switch.left[flow]);
            heads
        });
        prop_assert_eq!(packets_of(&workload, "srpt"), plain);
    }
}
