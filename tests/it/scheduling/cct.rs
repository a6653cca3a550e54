//! The bound on CCT, and `lp-refined` where the optimum is known.

use std::collections::HashMap;

use coswitch::lp::{self, CctBound, CctMethod, Method};
use coswitch::schedulers::{self, Model};
use coswitch::workload::{Generator, Kind};
use coswitch::{Control, Settings, Workload};
use proptest::prelude::*;

use super::bounds::optimum;
use super::{cases, largest};
use crate::certificates::forgery::assert_none_passes;
use crate::support::{Row, coswitch, data, facebook, json, no_bound, run, seeded, weighted, workload};

fn cct_bound(workload: &Workload, effort: u32) -> CctBound {
    let mut options = lp::Options::default();
    (options.effort, options.gap) = (effort, 1e-3);
    lp::bounds(workload, &options, &Control::default()).unwrap().cct_bound.unwrap()
}

fn datacenter(ports: usize, coflows: usize) -> Workload {
    let mut generator = Generator::new(Kind::Datacenter);
    (generator.ports, generator.coflows) = (Some(ports), Some(coflows));
    generator.generate(&Default::default(), &Control::default()).unwrap()
}

fn lower(report: &serde_json::Value) -> f64 {
    report["cct_bound"]["lower"].as_f64().unwrap()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    #[ignore = "slow unless optimised"]
    fn the_bound_and_every_forged_certificate_are_at_most_the_optimum(case in cases(4, 2, 2)) {
        let workload = case.workload();
        let demand = workload.demand();
        let total = optimum(&workload, 0, demand.flows().iter().map(|flow| flow.size.0).collect(), &mut HashMap::new());
        let releases: f64 = demand.coflows().zip(&case.weights).map(|(coflow, weight)| weight * demand.release(coflow).0 as f64).sum();
        for effort in [0, 10] {
            let lower = cct_bound(&workload, effort).lower;
            prop_assert!(0.0 < lower && lower <= total - releases, "{lower} against {}", total - releases);
        }
        assert_none_passes(&workload, total - releases);
    }

    #[test]
    fn on_one_port_with_equal_weights_the_floor_is_the_optimum(jobs in prop::collection::vec((1..20_u64, 0..150_u64), 1..30)) {
        let rows: Vec<Row> = (0..).zip(jobs).map(|(coflow, (size, release))| (coflow, 0, 0, size, release)).collect();
        let workload = workload(1, &rows);
        let ratio = run(&workload, "srpt", &no_bound()).weighted_cct / cct_bound(&workload, 0).lower;
        prop_assert!((1.0..1.000_001).contains(&ratio), "{ratio}");
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    #[ignore = "slow unless optimised"]
    fn more_effort_never_gives_less_and_no_scheduler_beats_it(case in cases(45, 5, 30)) {
        let workload = case.workload();
        let lowers = [0, 1, 2].map(|effort| cct_bound(&workload, effort).lower);
        let lowers = [&lowers[..], &[cct_bound(&workload, 10).lower]].concat();
        prop_assert!(lowers.is_sorted(), "{lowers:?}");
        for model in [None, Some(Model::Slots)] {
            let mut settings = no_bound();
            (settings.model, settings.schedulers.effort) = (model, 1);
            let mut all = schedulers::all();
            all.retain(|scheduler| model.is_none() || scheduler.model() == Model::Fluid);
            for outcome in coswitch::compare(&workload, &all, &settings, &Control::default()).unwrap() {
                prop_assert!(lowers[3] <= outcome.weighted_cct, "{} against {}", lowers[3], outcome.scheduler);
            }
        }
    }

    #[test]
    #[ignore = "slow unless optimised"]
    fn lp_refined_is_optimal_on_small_open_shops(
        orders in prop::collection::vec((prop::collection::vec(0..100_u64, 7), 1..10_u32), 10..=16),
    ) {
        let load = |order: usize, machine: usize| orders[order].0[machine].saturating_sub(30).max(u64::from(machine == order % 7));
        let cells = (0..orders.len()).flat_map(|order| (0..7).map(move |machine| (order, machine)));
        let rows = cells.map(|(order, machine)| (order as u32, machine as u16, machine as u16, load(order, machine), 0));
        let weights: Vec<f64> = orders.iter().map(|order| order.1.into()).collect();
        let workload = weighted(7, &rows.filter(|row| row.3 > 0).collect::<Vec<Row>>(), &weights);
        let mut best = vec![0.0; 1 << orders.len()];
        for set in 1..best.len() {
            let members = || (0..orders.len()).filter(move |order| set >> order & 1 == 1);
            let end = largest((0..7).map(|machine| members().map(|order| load(order, machine) as f64).sum()));
            best[set] = members().map(|last| best[set ^ 1 << last] + weights[last] * end).fold(f64::MAX, f64::min);
        }
        let mut settings = Settings::default();
        settings.schedulers.effort = 1;
        let outcome = run(&workload, "lp-refined", &settings);
        prop_assert_eq!(outcome.weighted_cct, best[best.len() - 1]);
        prop_assert!((1.0..1.000_001).contains(&outcome.cct_ratio.unwrap()));
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn the_bound_does_not_depend_on_the_threads() {
    for (coflows, effort, method) in [(250, 10, CctMethod::ExactBlock), (700, 2, CctMethod::Runs)] {
        let workload = datacenter(8, coflows);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| cct_bound(&workload, effort))
        });
        assert_eq!((one, one.method), (three, method));
        assert!(one.lower <= run(&workload, "sebf", &no_bound()).weighted_cct);
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn small_cases_reach_what_highs_finds_for_the_windowed_lp() {
    let report =
        |name: &str| json(&["bound", &format!("{}/tests/cases/{name}.csv", env!("CARGO_MANIFEST_DIR"))]);
    assert!(lower(&report("combined-8x40-releases")) >= 37_812.452);
    assert!(lower(&report("dense-8x30")) >= 103_339.946);
    assert!((1_336.999_9..=1_337.0).contains(&lower(&report("diagonal-4x12"))));
    assert!(lower(&json(&["bound", "datacenter"])) >= 246_000.0);
}

#[test]
fn an_lp_that_only_bounds_has_a_budget_which_a_gap_lifts() {
    let rows: Vec<Row> = (0..8000).map(|coflow| (coflow, 0, 0, 1, 2 * u64::from(coflow))).collect();
    let (workload, mut settings) = (workload(1, &rows), Settings::default());
    settings.lp.effort = 0;
    assert_eq!(run(&workload, "fifo", &settings).bound.unwrap().solver, Method::SinglePort);
    settings.lp.gap = 0.9;
    assert_eq!(run(&workload, "fifo", &settings).bound.unwrap().solver, Method::FirstOrder);
}

#[test]
#[ignore = "slow unless optimised"]
fn clarabel_reaches_a_gap_under_its_own_tolerance() {
    let case = format!("{}/tests/cases/combined-8x40-releases.csv", env!("CARGO_MANIFEST_DIR"));
    let report = json(&["bound", &case, "--solver", "clarabel", "--gap", "2.2e-9", "--bound-effort", "0"]);
    assert_eq!(report["bound"]["converged"], true, "{report}");
}

#[test]
fn a_summary_leads_with_mean_cct_and_promises_nothing_of_other_schedulers() {
    let summary = |flags: &str| {
        let mut command = coswitch();
        command.args(["run", "datacenter", "--set", "coflows=16", "--ports", "4"]).args(flags.split(' '));
        String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap()
    };
    let far = summary("-s fair --weights random");
    assert!(far.find("Weighted mean CCT").unwrap() < far.find("Weighted completion").unwrap(), "{far}");
    assert!(far.contains("slack in the bound") && !far.contains("closer"), "{far}");
    let near = summary("-s lp-refined");
    assert!(near.contains("\nMean CCT") && !near.contains("slack"), "{near}");
}

#[test]
#[ignore = "needs the Facebook trace in COSWITCH_DATA"]
fn on_the_facebook_trace_the_bound_is_within_a_few_percent_of_known_schedules() {
    for (scale, range) in
        [("1", 1_410_000.0..1_419_394.0), ("0.1", 2_265_000.0..2_322_475.0), ("0", 2_825_000.0..2_855_300.0)]
    {
        let lower = lower(&json(&["bound", &facebook(), "--arrival-scale", scale]));
        assert!(range.contains(&lower), "{lower} at {scale}");
    }
}

#[test]
#[ignore = "needs the open-shop cases in COSWITCH_DATA"]
fn no_bound_passes_a_best_known_open_shop_total() {
    let known = std::fs::read_to_string(data("cases/open-shop/best-known.csv")).unwrap();
    let cases: Vec<(&str, &str)> = known.lines().skip(1).filter_map(|line| line.split_once(',')).collect();
    assert_eq!(cases.len(), 24);
    for (name, best) in cases {
        let trace = data(&format!("cases/open-shop/{name}.csv")).display().to_string();
        let lower = lower(&json(&["bound", &trace]));
        assert!((0.95..=1.0).contains(&(lower / best.trim().parse::<f64>().unwrap())), "{name}: {lower}");
    }
}
