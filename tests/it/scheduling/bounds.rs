//! The LP's bounds and the paper's guarantee.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use coswitch::lp::{self, Method, Solver};
use coswitch::{Control, Observer, Settings, Workload, schedulers};
use proptest::prelude::*;

use super::{cases, largest, port_loads};
use crate::support::{Row, completions, no_bound, run, seeded, workload};

fn solve(workload: &Workload, solver: Solver, gap: f64) -> lp::Solution {
    let mut options = lp::Options::default();
    (options.solver, options.gap) = (solver, gap);
    lp::solve(workload, &options, &Control::default()).unwrap()
}

/// The least weighted completion still to pay from slot `now` on, over every sequence of matchings.
pub(super) fn optimum(
    workload: &Workload,
    now: u64,
    left: Vec<u64>,
    known: &mut HashMap<(u64, Vec<u64>), f64>,
) -> f64 {
    if let Some(&cost) = known.get(&(now, left.clone())) {
        return cost;
    }
    let (demand, flows) = (workload.demand(), workload.demand().flows());
    let unfinished =
        demand.coflows().filter(|&coflow| demand.flow_ids(coflow).any(|flow| left[flow.index()] > 0));
    let rent: f64 = unfinished.map(|coflow| workload.weights()[coflow.index()]).sum();
    let mut matchings: Vec<Vec<usize>> = vec![vec![]];
    for flow in (0..flows.len()).filter(|&flow| left[flow] > 0 && flows[flow].release.0 <= now) {
        let fits = |matching: &&Vec<usize>| {
            matching
                .iter()
                .all(|&other| flows[other].src != flows[flow].src && flows[other].dst != flows[flow].dst)
        };
        matchings.extend(
            matchings
                .iter()
                .filter(fits)
                .map(|matching| [&matching[..], &[flow]].concat())
                .collect::<Vec<_>>(),
        );
    }
    // Idling while a packet waits gains nothing, since flows may be preempted.
    let after = |matching: &Vec<usize>| {
        optimum(
            workload,
            now + 1,
            (0..).zip(&left).map(|(flow, left)| left - u64::from(matching.contains(&flow))).collect(),
            known,
        )
    };
    let cost = if rent == 0.0 {
        0.0
    } else {
        rent + matchings[usize::from(matchings.len() > 1)..].iter().map(after).fold(f64::MAX, f64::min)
    };
    known.insert((now, left), cost);
    cost
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_two_solvers_intervals_overlap(case in cases(12, 8, 50)) {
        let workload = case.workload();
        let [a, b] = [Solver::Clarabel, Solver::FirstOrder].map(|solver| solve(&workload, solver, 1e-5).bound);
        prop_assert!(a.converged && b.converged, "{a:?} {b:?}");
        prop_assert!(a.lower.max(b.lower) <= a.upper.unwrap().min(b.upper.unwrap()), "{a:?} {b:?}");
    }

    #[test]
    fn the_lower_bound_is_at_most_the_optimum(case in cases(4, 2, 2)) {
        let workload = case.workload();
        let best = optimum(&workload, 0, workload.demand().flows().iter().map(|flow| flow.size.0).collect(), &mut HashMap::new());
        for (solver, gap) in [(Solver::Clarabel, 1e-4), (Solver::FirstOrder, 1e-7), (Solver::FirstOrder, 0.5)] {
            prop_assert!(solve(&workload, solver, gap).bound.lower <= best);
        }
        prop_assert!(run(&workload, "lp-refined", &Settings::default()).weighted_completion >= best - 1e-9);
    }

    #[test]
    #[ignore = "slow unless optimised"]
    fn each_coflow_keeps_the_papers_guarantee(case in cases(10, 8, 9), first_order in any::<bool>()) {
        let (workload, mut settings) = (case.workload(), Settings::default());
        settings.lp.solver = if first_order { Solver::FirstOrder } else { Solver::Clarabel };
        let (demand, solution) = (workload.demand(), solve(&workload, settings.lp.solver, 1e-4));
        let factor = if demand.flows().iter().all(|flow| flow.release.0 == 0) { 4.0 } else { 5.0 };
        for name in ["lp-ov-ls", "sincronia", "fifo"] {
            let (outcome, mut prefix) = (run(&workload, name, &settings), Vec::new());
            for &coflow in outcome.order().unwrap() {
                prefix.extend(demand.flows_of(coflow).iter().map(|flow| (flow, flow.size.0 as f64)));
                let last_release = largest(demand.flows_of(coflow).iter().map(|flow| flow.release.0 as f64));
                let completion = outcome.completion(coflow).unwrap();
                prop_assert!(completion <= last_release + 2.0 * largest(port_loads(case.ports, prefix.clone())));
                prop_assert!(name != "lp-ov-ls" || completion <= factor * solution.completions[coflow.index()]);
            }
        }
    }
}

#[test]
fn on_one_port_the_lp_is_smiths_rule_across_several_tiles() {
    let rows: Vec<Row> = (0..150).map(|coflow| (coflow, 0, 0, 1 + u64::from(coflow) * 37 % 150, 0)).collect();
    let smith = (1..=150_u64).map(|size| size * (size + 1) / 2).sum::<u64>() as f64;
    let bound = solve(&workload(1, &rows), Solver::FirstOrder, 1e-5).bound;
    assert!(bound.converged && bound.lower <= smith && smith <= bound.upper.unwrap(), "{bound:?}");
}

#[test]
fn past_the_limit_the_bound_is_the_cheap_one_and_says_so() {
    let coflows = lp::MAX_COFLOWS as u32 + 1;
    let mut rows: Vec<Row> = (0..coflows).map(|coflow| (coflow, 0, 0, 1, 0)).collect();
    rows.push((coflows, 1, 1, 5, 7));
    let outcome = run(&workload(2, &rows), "fifo", &Settings::default());
    let bound = outcome.bound.unwrap();
    assert_eq!((bound.solver, bound.upper), (Method::SinglePort, None));
    assert_eq!(outcome.weighted_completion, f64::from(coflows * (coflows + 1) / 2 + 12));
    assert!((1.0..1.000_001).contains(&outcome.ratio.unwrap()));
}

#[test]
fn a_solver_that_cannot_reach_the_gap_returns_what_it_has_proved() {
    let example = workload(2, &[(0, 0, 0, 2, 0), (0, 1, 1, 2, 0), (1, 0, 0, 3, 0), (2, 1, 1, 3, 0)]);
    let bound = solve(&example, Solver::FirstOrder, 1e-12).bound;
    assert!(
        !bound.converged && (10.99..=11.0).contains(&bound.lower) && bound.upper >= Some(11.0),
        "{bound:?}"
    );
}

#[derive(Clone, Default)]
struct Warnings(Arc<Mutex<Vec<String>>>);

impl Observer for Warnings {
    fn warn(&self, message: &str) {
        self.0.lock().unwrap().push(message.into());
    }
}

#[test]
fn lp_online_takes_a_trace_past_the_limit_of_the_lp() {
    // On each of 20 ports in turn, a long flow arrives and then a short one, which should go first.
    let pairs = lp::MAX_COFLOWS as u32 / 2 + 1;
    let pair = |k: u32| {
        [
            (2 * k, k as u16 % 20, k as u16 % 20, 18, k.into()),
            (2 * k + 1, k as u16 % 20, k as u16 % 20, 2, (k + 1).into()),
        ]
    };
    let workload = workload(20, &(0..pairs).flat_map(pair).collect::<Vec<Row>>());
    let mut settings = no_bound();
    settings.lp.gap = 0.5;
    assert_eq!(run(&workload, "lp-online", &settings).weighted_cct, f64::from(pairs * 22));
}

#[test]
fn lp_online_solves_only_the_group_that_an_arrival_joins_and_keeps_the_order_of_the_others() {
    // Each of 30 ports has a long flow, and gets a shorter one later. Shortest remaining first is optimal.
    let pair =
        |k: u16| [(2 * u32::from(k), k, k, 500, 0), (2 * u32::from(k) + 1, k, k, 100, 1 + u64::from(k))];
    let workload = workload(30, &(0..30).flat_map(pair).collect::<Vec<Row>>());
    assert_eq!(run(&workload, "lp-online", &no_bound()).weighted_cct, 30.0 * 700.0);
}

#[test]
fn with_too_many_live_coflows_lp_online_puts_the_least_urgent_last_and_warns_once() {
    // So wide a switch leaves room for 250 coflows in an LP.
    let rows: Vec<Row> = (0..300).map(|k| (k, 0, 0, 400 - u64::from(k), u64::from(k / 290))).collect();
    let (workload, warnings) = (workload(16_000, &rows), Warnings::default());
    let (scheduler, control) =
        (schedulers::find("lp-online").unwrap(), Control::default().observed_by(warnings.clone()));
    let outcome = coswitch::run(&workload, &scheduler, &no_bound(), &control).unwrap();
    assert!(completions(&workload, &outcome)[..51].is_sorted_by(|a, b| a > b));
    assert!(outcome.weighted_cct < 1.001 * run(&workload, "srpt", &no_bound()).weighted_cct);
    let warnings = warnings.0.lock().unwrap();
    assert!(warnings.len() == 1 && warnings[0].contains("than the 250 that"), "{warnings:?}");
}
