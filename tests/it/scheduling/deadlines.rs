//! The schedulers for deadlines, against reference values and their promises.

use coswitch::fabric::CoflowId;
use coswitch::scenario::Scenario;
use coswitch::{Control, Outcome, Scheduler, Workload};
use proptest::prelude::*;

use super::port_rates::{case_file, rated, twelfths};
use super::{Plain, cases, largest, packets_of, port_loads};
use crate::support::{completions, no_bound, run, seeded, workload};

fn met(outcome: &Outcome) -> u64 {
    outcome.deadlines.unwrap().met
}

#[test]
#[ignore = "slow unless optimised"]
fn the_counts_are_those_of_an_independent_program() {
    let workload = case_file("deadlines-8x40.csv");
    let of = |name| run(&workload, name, &no_bound());
    assert_eq!(["edf", "sebf", "dcoflow"].map(|name| met(&of(name))), [4, 16, 26]);
    assert_eq!((of("edf").weighted_completion, of("edf").deadlines.unwrap().count), (56_718.0, 40));
    let by_bottleneck = Scheduler::offline("fixed", |workload| {
        let (mut order, bottlenecks): (Vec<CoflowId>, _) =
            (workload.demand().coflows().collect(), workload.bottlenecks());
        order.sort_by_key(|coflow| bottlenecks[coflow.index()]);
        order
    });
    assert_eq!(met(&coswitch::run(&workload, &by_bottleneck, &no_bound(), &Control::default()).unwrap()), 13);
    assert!(met(&of("lp-refined:deadlines=1")) >= 26);
}

#[test]
fn dcoflow_serves_those_it_keeps_then_those_without_deadlines_then_the_rest() {
    let rows = [(0, 0, 0, 6, 0), (1, 0, 0, 4, 0), (2, 0, 0, 2, 0), (3, 0, 0, 1, 0), (4, 0, 0, 3, 0)];
    let workload = workload(1, &rows).with_deadlines(&[Some(6.0), None, Some(7.0), None, Some(4.0)]).unwrap();
    assert_eq!(completions(&workload, &run(&workload, "dcoflow", &no_bound())), [16.0, 10.0, 5.0, 6.0, 3.0]);
    assert_eq!(completions(&workload, &run(&workload, "edf", &no_bound())), [9.0, 15.0, 11.0, 16.0, 3.0]);
}

#[test]
fn dcoflow_keeps_a_coflow_that_fits_once_others_are_given_up() {
    // The first pass finds that none can go last. The second keeps the third, which is on time by itself.
    let rows = [(0, 1, 1, 5, 0), (0, 1, 0, 4, 0), (1, 1, 1, 5, 0), (2, 1, 1, 1, 0), (2, 1, 0, 5, 0)];
    let workload = workload(2, &rows).with_deadlines(&[Some(8.0), Some(2.0), Some(6.0)]).unwrap();
    let outcome = run(&workload, "dcoflow", &no_bound());
    assert_eq!((met(&outcome), outcome.completion(CoflowId(2))), (1, Some(6.0)));
}

/// Both passes of DCoflow, with every sum worked out afresh. `loads` has a row of ports for each coflow.
fn plain_dcoflow(loads: &[Vec<f64>], times: &[f64]) -> Vec<usize> {
    let ports = || 0..loads[0].len();
    let total = |set: &[usize], port: usize| set.iter().map(|&k| loads[k][port]).sum::<f64>();
    let live: Vec<usize> = (0..loads.len()).filter(|&k| largest(loads[k].clone()) > 0.0).collect();
    let mut open: Vec<usize> =
        live.iter().copied().filter(|&k| times[k] > 0.0 && times[k].is_finite()).collect();
    let mut order = Vec::new();
    while !open.is_empty() {
        let most = largest(ports().map(|port| total(&open, port)));
        let busiest = ports().find(|&port| total(&open, port) == most).unwrap();
        let users = || open.iter().copied().filter(|&k| loads[k][busiest] > 0.0);
        let overrun = |k: usize| -> f64 {
            ports().map(|port| (loads[k][port] * (times[k] - total(&open, port))).min(0.0)).sum()
        };
        let on_time = users().filter(|&k| times[k] >= most).max_by(|&a, &b| times[a].total_cmp(&times[b]));
        let last = on_time.or_else(|| users().min_by(|&a, &b| overrun(a).total_cmp(&overrun(b)))).unwrap();
        order.insert(0, last);
        open.retain(|&k| k != last);
    }
    let mut kept = Vec::new();
    for k in order {
        if ports().all(|port| loads[k][port] == 0.0 || total(&kept, port) + loads[k][port] <= times[k]) {
            kept.push(k);
        }
    }
    let mut rest: Vec<usize> = live.into_iter().filter(|k| !kept.contains(k)).collect();
    rest.sort_by_key(|&k| (times[k].is_finite(), largest(loads[k].clone()) as u64));
    [kept, rest].concat()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn dcoflow_is_a_plain_version_of_both_passes(case in cases(10, 4, 9), quarters in prop::collection::vec(2..16_u32, 10)) {
        let slacks: Vec<f64> = quarters.iter().map(|&quarters| f64::from(quarters) / 4.0).collect();
        let (workload, mut order) = (due(case.workload(), &slacks), Vec::new());
        let plain = Plain::run(&workload, |switch| {
            let (mut waiting, coflows) = (switch.waiting(), workload.demand().coflows());
            if switch.flows.iter().any(|flow| flow.release.0 == switch.now) {
                let left = || waiting.iter().map(|&flow| (&switch.flows[flow], switch.left[flow] as f64));
                let loads = |coflow| port_loads(case.ports, left().filter(|left| left.0.coflow == coflow));
                let time = |coflow| workload.deadline(coflow).unwrap_or(f64::INFINITY) - switch.now as f64;
                let (loads, times): (Vec<_>, Vec<_>) = coflows.map(|coflow| (loads(coflow), time(coflow))).unzip();
                order = plain_dcoflow(&loads, &times);
            }
            waiting.sort_by_key(|&flow| order.iter().position(|&k| k == switch.flows[flow].coflow.index()));
            waiting
        });
        prop_assert_eq!(packets_of(&workload, "dcoflow"), plain);
    }
}

#[test]
fn varys_admits_what_fits_beside_its_promises() {
    // The first holds half of the port, the second would need two thirds, and the third takes the other half.
    let workload = workload(1, &[(0, 0, 0, 4, 0), (1, 0, 0, 2, 0), (2, 0, 0, 3, 0)]);
    let workload = workload.with_deadlines(&[Some(8.0), Some(3.0), Some(6.0)]).unwrap();
    let outcome = run(&workload, "varys-deadline", &no_bound());
    assert_eq!([0, 1, 2].map(|coflow| outcome.is_admitted(CoflowId(coflow)).unwrap()), [true, false, true]);
    assert_eq!((completions(&workload, &outcome), met(&outcome)), (vec![7.0, 9.0, 6.0], 2));
}

/// Deadlines so many bottlenecks after the releases; a quarter of the coflows have none.
fn due(workload: Workload, slacks: &[f64]) -> Workload {
    let (demand, bottlenecks) = (workload.demand(), workload.bottleneck_slots());
    let deadline = |coflow: CoflowId| {
        let time = demand.release(coflow).0 as f64 + slacks[coflow.index()] * bottlenecks[coflow.index()];
        (coflow.0 % 4 < 3).then_some(time)
    };
    let deadlines: Vec<Option<f64>> = demand.coflows().map(deadline).collect();
    workload.with_deadlines(&deadlines).unwrap()
}

fn slacks() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(prop_oneof![Just(1.0), Just(2.0), Just(3.0), 0.5..6.0], 12)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_coflow_that_varys_admits_is_late(case in cases(12, 6, 40), twelfths in prop::option::of(twelfths()), slacks in slacks()) {
        let workload = due(rated(case.workload(), &twelfths.unwrap_or(vec![12])), &slacks);
        let outcome = run(&workload, "varys-deadline", &no_bound());
        let admitted: Vec<CoflowId> = workload.demand().coflows().filter(|&coflow| outcome.is_admitted(coflow).unwrap()).collect();
        for &coflow in &admitted {
            prop_assert!(outcome.completion(coflow).unwrap() <= workload.deadline(coflow).unwrap() + 1e-6);
        }
        prop_assert!(met(&outcome) >= admitted.len() as u64);
        // The first coflow has the switch to itself.
        let is_alone = case.rows.iter().all(|row| row.4 == 0);
        prop_assert!(!is_alone || admitted.contains(&CoflowId(0)) == (slacks[0] >= 1.0));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// On one port a set can meet its deadlines just if it does so by deadline, which gives the optimum by brute force.
    #[test]
    fn on_one_port_the_search_finds_the_optimum(sizes in prop::collection::vec(1..20_u64, 1..8), slacks in slacks()) {
        let rows: Vec<_> = (0..).zip(&sizes).map(|(coflow, &size)| (coflow, 0, 0, size, 0)).collect();
        let workload = due(workload(1, &rows), &slacks);
        let mut jobs: Vec<(f64, u64)> = rows.iter().filter_map(|row| Some((workload.deadline(CoflowId(row.0))?, row.3))).collect();
        jobs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let fits = |set: &u32| {
            let mut clock = 0;
            jobs.iter().enumerate().filter(|(nth, _)| set >> nth & 1 == 1).all(|(_, job)| {
                clock += job.1;
                clock as f64 <= job.0
            })
        };
        let optimum = (0..1 << jobs.len()).filter(fits).map(u32::count_ones).max().unwrap();
        prop_assert_eq!(met(&run(&workload, "lp-refined:deadlines=1", &no_bound())), u64::from(optimum));
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn drawn_deadlines_are_in_range_and_lp_refined_meets_the_most() {
    let mut scenario = Scenario::builtin("datacenter").unwrap();
    for (key, value) in [("ports", "20"), ("coflows", "80"), ("deadlines", "2"), ("seed", "7")] {
        scenario.set(key, value).unwrap();
    }
    let workload = scenario.workload(&Control::default()).unwrap();
    let room = |(coflow, bottleneck): (CoflowId, f64)| {
        (workload.deadline(coflow).unwrap() - workload.demand().release(coflow).0 as f64) / bottleneck
    };
    let rooms: Vec<f64> = workload.demand().coflows().zip(workload.bottleneck_slots()).map(room).collect();
    assert!(rooms.iter().all(|room| (1.0..=3.0).contains(room)));
    assert!((rooms.iter().sum::<f64>() / 80.0 - 2.0).abs() < 0.2);
    let of = |name| met(&run(&workload, name, &no_bound()));
    let others = ["dcoflow", "varys-deadline", "edf", "sebf", "varys", "lp-refined:deadlines=0"].map(of);
    assert!(others.iter().all(|&other| other <= of("lp-refined")), "{others:?}");
}
