//! Each method behind the bounds on CCT and JCT leaves a certificate that proves its bound.

use coswitch::lp::{self, CctMethod};
use coswitch::workload::{self, Generator, Kind, Options};
use coswitch::{Control, Workload};
use serde_json::{Value, json};

use super::harness::{OPTIMUM, TRACE, file};
use super::{assert_proves, case, certify, json_of, load, options, verdict};
use crate::support::{Row, data, no_bound, run, weighted};

fn generated(kind: Kind, ports: usize, coflows: usize) -> Workload {
    let mut generator = Generator::new(kind);
    (generator.ports, generator.coflows) = (Some(ports), Some(coflows));
    generator.generate(&Options::default(), &Control::default()).unwrap()
}

fn with_rates(workload: Workload) -> Workload {
    let rates = |shift: usize| {
        (0..workload.demand().ports()).map(|port| [1.0, 3.0, 0.7][(port + shift) % 3]).collect::<Vec<_>>()
    };
    let (inputs, outputs) = (rates(0), rates(1));
    workload.with_port_rates(&inputs, &outputs).unwrap()
}

/// Asserts that the bound comes from `method`, and that its certificate proves it.
fn assert_certified(workload: &Workload, effort: u32, method: CctMethod) -> Value {
    let bounds = lp::bounds(workload, &options(workload, effort), &Control::default()).unwrap();
    let (bound, certificate) = (bounds.jct_bound.or(bounds.cct_bound).unwrap(), certify(workload, effort));
    assert_eq!((bound.method, json!(bound.lower)), (method, certificate["lower"].clone()));
    assert_proves(workload, &certificate);
    certificate
}

#[test]
fn the_ordering_lp_and_a_block_on_it() {
    let weighted = load(&case("combined-12x50-weights.csv"));
    assert_certified(&weighted, 0, CctMethod::OrderingLp);
    assert_certified(&weighted, 1, CctMethod::ExactBlock);
    assert_certified(&with_rates(weighted), 1, CctMethod::ExactBlock);
}

#[test]
#[ignore = "slow unless optimised"]
fn the_windowed_lp_and_a_block_on_it_keep_the_best_prices() {
    let workload = load(&case("combined-8x40-releases.csv"));
    let mut certificate = assert_certified(&workload, 10, CctMethod::ExactBlock);
    certificate["parts"][0]["block"] = Value::Null;
    // That is what HiGHS finds for the windows that open at releases.
    let proved = verdict(&workload, &certificate).proved.unwrap();
    assert!(proved >= 37_812.452, "{proved}");
    assert_certified(&with_rates(workload), 1, CctMethod::ExactBlock);
}

#[test]
#[ignore = "slow unless optimised"]
fn jobs_of_stages() {
    let workload = load(&case("stages-6x20.csv"));
    assert_eq!(assert_certified(&workload, 1, CctMethod::ExactBlock)["measure"], "jct");
    assert_certified(&with_rates(workload), 1, CctMethod::ExactBlock);
}

#[test]
#[ignore = "slow unless optimised"]
fn in_racks_the_ordering_lp_has_the_optimum_that_highs_finds_and_links_are_in_the_proof() {
    let control = Control::default();
    let in_racks = |workload: Workload, size: usize, ratio: &str| {
        let racks: Vec<usize> = (0..workload.demand().ports()).map(|port| port / size).collect();
        workload.with_racks(&racks, ratio.parse().unwrap(), &control).unwrap()
    };
    for (name, size, ratio, optimum) in [
        ("combined-8x40-releases.csv", 4, "4", 125_475.163),
        ("combined-8x40-releases.csv", 2, "2", 105_497.590),
        ("combined-8x40-releases.csv", 4, "2", 81_472.826),
        ("dense-8x30.csv", 4, "4", 174_554.375),
        ("dense-8x30.csv", 4, "2", 103_339.946),
    ] {
        let workload = in_racks(load(&case(name)), size, ratio);
        let bound = lp::bound(&workload, &lp::Options::default(), &control).unwrap();
        assert!(
            bound.converged && bound.lower <= optimum + 5e-4 && bound.upper >= Some(optimum - 5e-4),
            "{bound:?}"
        );
        let certificate = certify(&workload, 1);
        assert_proves(&workload, &certificate);
        assert!(ratio != "4" || !verdict(&load(&case(name)), &certificate).valid);
    }
    assert_certified(
        &in_racks(with_rates(load(&case("stages-6x20.csv"))), 3, "2.5"),
        1,
        CctMethod::ExactBlock,
    );
    assert_certified(&in_racks(generated(Kind::Flows, 48, 700), 8, "1.3"), 3, CctMethod::PortPrices);
}

#[test]
fn on_circuits_a_coflow_needs_a_setup_for_each_peer_but_one() {
    let plain = weighted(3, &[(0, 0, 0, 2, 5), (0, 0, 1, 3, 5), (0, 0, 2, 4, 5)], &[]);
    let circuits = plain.clone().with_reconfiguration(10).unwrap();
    let (certificate, control) = (certify(&circuits, 10), Control::default());
    let proved = verdict(&circuits, &certificate).proved.unwrap();
    assert!((28.999_999..=29.0).contains(&proved), "{proved}");
    assert_proves(&circuits, &certificate);
    assert!(!verdict(&plain, &certificate).valid);
    assert!(
        (33.999..=34.0).contains(&lp::bound(&circuits, &lp::Options::default(), &control).unwrap().lower)
    );
    for name in ["combined-8x40-releases.csv", "stages-6x20.csv"] {
        let workload = load(&case(name)).with_reconfiguration(10).unwrap();
        assert_proves(&workload, &certify(&workload, 1));
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn runs_of_a_long_trace() {
    let certificate = assert_certified(&generated(Kind::Datacenter, 8, 700), 1, CctMethod::Runs);
    assert!(certificate["parts"].as_array().unwrap().len() > 1);
}

#[test]
fn the_floor_with_equal_and_unequal_weights() {
    let rows: Vec<Row> =
        (0..60).map(|k| (k, k as u16 % 2, 0, 1 + u64::from(k) * 7 % 9, 900 + 5 * u64::from(k))).collect();
    for weights in [vec![], (0..60).map(|k| 0.1 + f64::from(k % 7)).collect()] {
        assert_certified(&weighted(2, &rows, &weights), 0, CctMethod::Floor);
        assert_certified(&with_rates(weighted(2, &rows, &weights)), 0, CctMethod::Floor);
    }
}

#[test]
fn one_port_of_a_workload_past_the_limits_of_the_lp() {
    // Each coflow's own bottleneck is a port that it has to itself, and all share output 0.
    let rows: Vec<Row> =
        (1..=300).flat_map(|k| [(k as u32 - 1, k, k, 3, 0), (k as u32 - 1, k + 300, 0, 2, 0)]).collect();
    let certificate = assert_certified(&weighted(16_000, &rows, &[]), 10, CctMethod::Floor);
    assert!(certificate["lower"].as_f64().unwrap() > 300.0 * 301.0 - 1.0);
}

#[test]
#[ignore = "slow unless optimised"]
fn prices_on_ports_bound_single_flows_well_above_the_floor() {
    let flows = generated(Kind::Flows, 64, 1500);
    let weights = (0..1500).map(|k| 1.0 + f64::from(k % 3)).collect();
    let mixed = Workload::new(flows.demand().clone(), weights).unwrap();
    let lower = assert_certified(&flows, 3, CctMethod::PortPrices)["lower"].as_f64().unwrap();
    let floor = certify(&flows, 0)["lower"].as_f64().unwrap();
    assert!(1.05 * floor < lower && lower < run(&flows, "srpt", &no_bound()).weighted_cct, "{floor} {lower}");
    let mixed = mixed.with_port_rates(&[2.0; 64], &[[1.0, 1.3]; 32].concat()).unwrap();
    assert_certified(&mixed, 3, CctMethod::PortPrices);
}

#[test]
fn a_certificate_from_another_solver_is_accepted_to_its_last_digit_and_no_further() {
    let workload = load(&case("combined-8x40-releases.csv"));
    let mut certificate = json_of(&case("certificates/from-highs.json"));
    assert_eq!(certificate["lower"], 37_812.452);
    assert_proves(&workload, &certificate);
    certificate["lower"] = json!(37_812.5);
    let cause = verdict(&workload, &certificate).cause.unwrap();
    assert!(cause.contains("claims 37812.5, but proves only 37812.452"), "{cause}");
}

#[test]
fn a_file_of_version_1_with_every_kind_of_part_still_proves_its_bound() {
    let verdict =
        verdict(&load(&case("certificates/version-1.csv")), &json_of(&case("certificates/version-1.json")));
    assert_eq!((verdict.valid, verdict.proved), (true, Some(33.0)), "{verdict:?}");
}

#[test]
fn thirds_add_up_to_a_whole() {
    let workload =
        weighted(1, &[(0, 0, 0, 1, 0), (1, 0, 0, 1, 0)], &[]).with_port_rates(&[3.0], &[3.0]).unwrap();
    let part = json!({"kind": "prices", "coflows": {"0": [["in", "0", 0, 1]], "1": [["in", "0", 0, 1]]}});
    for (lower, valid) in [(1.0, true), (1.0_f64.next_up(), false)] {
        let certificate = json!({"format": "coswitch-certificate", "version": 1, "measure": "cct", "lower": lower, "parts": [part]});
        assert_eq!(verdict(&workload, &certificate).valid, valid);
    }
}

#[test]
fn the_worked_case_of_the_manual_proves_the_optimum() {
    let manual = std::fs::read_to_string(case("../../docs/proofs.md")).unwrap();
    assert!(manual.contains(TRACE));
    let example = manual.split("```json").nth(1).unwrap().split("```").next().unwrap();
    let workload = load(file(TRACE).path());
    let verdict = verdict(&workload, &serde_json::from_str(example).unwrap());
    assert_eq!((verdict.valid, verdict.proved), (true, Some(OPTIMUM)));
    assert_eq!(run(&workload, "fifo", &no_bound()).weighted_cct, OPTIMUM);
}

#[test]
#[ignore = "needs the Facebook and TPC-H traces in COSWITCH_DATA"]
fn the_bounds_on_real_traces_are_proved() {
    let facebook = |scale: &str| {
        let mut options = Options::default();
        options.arrival_scale = scale.parse().unwrap();
        workload::read(&data("traces/FB2010-1Hr-150-0.txt"), &options, &Control::default()).unwrap().0
    };
    for workload in [
        facebook("1"),
        facebook("0.1"),
        facebook("0"),
        generated(Kind::Datacenter, 150, 300),
        load(&data("traces/TPC-H-AttMpls.txt")),
    ] {
        let certificate = certify(&workload, 10);
        assert_proves(&workload, &certificate);
        assert!(certificate.to_string().len() < 5_000_000);
    }
}
