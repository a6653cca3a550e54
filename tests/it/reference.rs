//! Values from independent programs: HiGHS for LP optima, Sincronia's simulator, and a Python prototype.

use serde_json::Value;

use crate::support::{completions, data, facebook, json, no_bound, run, workload};

fn total(report: &Value) -> f64 {
    report["weighted_completion"].as_f64().unwrap()
}

/// Asserts that a reported bound is as tight as asked, and meets the interval known to hold the optimum.
fn assert_encloses(bound: &Value, (low, high): (f64, f64)) {
    let (lower, upper) = (bound["lower"].as_f64().unwrap(), bound["upper"].as_f64().unwrap());
    assert!(
        lower <= high && low <= upper && upper - lower <= 1e-4 * upper,
        "{bound} against {low} to {high}"
    );
}

#[test]
fn the_papers_first_example() {
    let example = workload(2, &[(0, 0, 0, 2, 0), (0, 1, 1, 2, 0), (1, 0, 0, 3, 0), (2, 1, 1, 3, 0)]);
    let outcome = run(&example, "lp-ov-ls", &Default::default());
    assert_eq!(completions(&example, &outcome), [5.0, 3.0, 3.0]);
    let bound = outcome.bound.unwrap();
    assert!((10.999_999..=11.0).contains(&bound.lower) && (11.0..11.000_001).contains(&bound.upper.unwrap()));
    for varys in ["varys", "varys-basic"] {
        assert_eq!(completions(&example, &run(&example, varys, &no_bound())), [2.0, 5.0, 5.0]);
    }
}

#[test]
fn the_papers_second_example_has_an_lp_optimum_that_no_schedule_reaches() {
    let example = workload(2, &[(0, 0, 0, 1, 0), (1, 0, 1, 2, 1), (2, 1, 0, 2, 1), (3, 1, 1, 2, 1)]);
    let bound = run(&example, "lp-ov-ls", &Default::default()).bound.unwrap();
    assert!((9.999_999..=10.0).contains(&bound.lower) && (10.0..10.000_001).contains(&bound.upper.unwrap()));
    assert_eq!(completions(&example, &run(&example, "fifo", &no_bound())), [1.0, 3.0, 3.0, 5.0]);
}

fn case(name: &str) -> String {
    format!("{}/tests/cases/{name}.csv", env!("CARGO_MANIFEST_DIR"))
}

#[test]
#[ignore = "slow unless optimised"]
fn small_cases_match_highs_under_both_solvers() {
    for (name, optimum, fifo) in [
        ("dense-8x30", 103_339.946, 134_860.0),
        ("combined-8x40-releases", 81_468.979, 132_405.0),
        ("combined-12x50-weights", 42_986.415, 87_391.76),
    ] {
        for solver in ["clarabel", "first-order"] {
            let report = json(&["run", &case(name), "-s", "fifo", "--solver", solver]);
            assert_eq!(report["bound"]["solver"], solver);
            assert_encloses(&report["bound"], (optimum - 5e-4, optimum + 5e-4));
            assert!((total(&report) - fifo).abs() < 1e-8, "{name}: {}", total(&report));
        }
    }
}

#[test]
#[ignore = "needs the larger cases in COSWITCH_DATA"]
fn larger_cases_have_the_known_optima() {
    for (name, optimum) in [
        ("dense-16x160", (4_230_179.6, 4_230_183.9)),
        ("combined-16x160-releases", (1_410_379.7, 1_410_381.2)),
    ] {
        assert_encloses(
            &json(&["bound", data(&format!("cases/{name}.csv")).to_str().unwrap()])["bound"],
            optimum,
        );
    }
}

#[test]
#[ignore = "needs the output of Sincronia's simulator in COSWITCH_DATA"]
fn sincronias_own_simulator_gives_the_same_order_and_completions() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("coflows.csv").display().to_string();
    let columns = |path: &str, wanted: [&str; 2]| {
        let mut reader = csv::Reader::from_path(path).unwrap();
        let at =
            wanted.map(|name| reader.headers().unwrap().iter().position(|header| header == name).unwrap());
        let mut rows: Vec<[u64; 2]> =
            reader.records().flatten().map(|row| at.map(|at| row[at].parse().unwrap())).collect();
        rows.sort_unstable();
        rows
    };
    for name in ["sincronia-60", "sincronia-80"] {
        let file = |ending: &str| data(&format!("cases/{name}.{ending}")).display().to_string();
        for choice in [["--order", &file("order")], ["-s", "sincronia"]] {
            json(&[
                "run",
                &file("txt"),
                "--arrival-scale",
                "0",
                "--no-bound",
                "--coflows",
                &out,
                choice[0],
                choice[1],
            ]);
            assert_eq!(
                columns(&out, ["coflow", "completion"]),
                columns(&file("expected.csv"), ["coflow", "completion"])
            );
            let order: Vec<String> =
                columns(&out, ["rank", "coflow"]).iter().map(|row| row[1].to_string()).collect();
            assert_eq!(order, std::fs::read_to_string(file("order")).unwrap().lines().collect::<Vec<_>>());
        }
    }
}

#[test]
#[ignore = "needs the Facebook trace in COSWITCH_DATA"]
fn the_facebook_trace_gives_the_known_values() {
    for (flags, optimum, fifo, sincronia, lp, ratio) in [
        (["0", "1"], (2_750_954.0, 2_751_025.0), 76_385_840.0, 2_943_393.0, 2_892_712.0, 1.0515),
        (["0.1", "1"], (11_956_263.0, 11_957_387.0), 77_246_383.0, 12_346_062.0, 12_368_034.0, 1.0344),
        (["0", "50"], (2_674_252.55, 2_674_252.65), 26_674_806.0, 2_797_636.0, 2_787_459.0, 1.0423),
    ] {
        let report = json(&[
            "compare",
            &facebook(),
            "--arrival-scale",
            flags[0],
            "--min-flows",
            flags[1],
            "-s",
            "fifo,sincronia,lp-ov-ls",
        ]);
        let runs = &report["runs"];
        assert_encloses(&report["bound"], optimum);
        assert_eq!((total(&runs[0]), total(&runs[1])), (fifo, sincronia));
        assert!(
            (total(&runs[2]) / lp - 1.0).abs() < 0.003
                && (runs[2]["ratio"].as_f64().unwrap() - ratio).abs() < 0.003,
            "{}",
            runs[2]
        );
    }
}
