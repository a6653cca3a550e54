//! The schedulers for deadlines, against reference values and their promises.

use coswitch::fabric::CoflowId;
use coswitch::scenario::Scenario;
use coswitch::{Control, Outcome, Scheduler, Workload};
use proptest::prelude::*;

use super::cases;
use super::port_rates::{case_file, rated, twelfths};
use crate::support::{completions, no_bound, run, seeded, workload};

fn met(outcome: &Outcome) -> u64 {
    outcome.deadlines.unwrap().met
}

#[test]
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
