//! Queueing theory, and the values of an independent simulator.

use coswitch::fabric::Packets;
use rayon::prelude::*;

use super::{assert_near, measure, study};

/// Karol, Hluchyj and Morgan's mean latency of an output-queued switch.
fn oq_latency(ports: usize, load: f64) -> f64 {
    1.0 + (ports - 1) as f64 / ports as f64 * load / (2.0 * (1.0 - load))
}

#[test]
#[ignore = "slow unless optimised"]
fn the_values_of_theory_are_met() {
    for (ports, load) in [(2, 0.5), (16, 0.8), (70, 0.3)] {
        let (run, expected) =
            (&measure(&study(ports, "uniform", 100_000), "oq", &[load])[0], oq_latency(ports, load));
        assert_near(run.packet_latency.mean(), expected, 0.015 * expected, "oq");
        assert_near(run.throughput.unwrap(), load, 0.005, "its throughput");
    }
    for (ports, carried) in [(2, 0.75), (4, 0.655), (16, 0.602)] {
        let saturated =
            |name| measure(&study(ports, "uniform", 100_000), name, &[1.0])[0].throughput.unwrap();
        assert_near(saturated("hol"), carried, 0.004, "hol");
        let carried = 1.0 - (1.0 - 1.0 / ports as f64).powi(ports as i32);
        assert_near(saturated("pim:iterations=1"), carried, 0.004, "pim");
    }
}

#[test]
fn the_interval_covers_the_true_mean_as_often_as_it_says() {
    let run = |seed| {
        let mut study = study(8, "uniform", 30_000);
        study.schedulers.seed = seed;
        measure(&study, "oq", &[0.8]).remove(0)
    };
    let runs: Vec<_> = (0..100).into_par_iter().map(run).collect();
    assert!(runs.iter().all(|run| run.stable == Some(true)));
    let within = |share: f64| {
        let error = |mean: f64| (mean - oq_latency(8, 0.8)).abs();
        runs.iter().filter(|run| error(run.packet_latency.mean()) <= share * run.ci95.unwrap()).count()
    };
    // A third of a true interval covers about half.
    println!("covered {} times, and by a third of it {} times", within(1.0), within(1.0 / 3.0));
    assert!(within(1.0) >= 88 && within(1.0 / 3.0) <= 65);
}

const PATTERNS: [&str; 4] = ["uniform", "quasi-diagonal", "log-diagonal", "diagonal"];

/// On 64 ports at a load of 1 for 50,000 slots, under each of the patterns.
const THROUGHPUTS: [(&str, [f64; 4]); 5] = [
    ("islip:iterations=6", [0.994, 0.804, 0.831, 0.830]),
    ("qps:iterations=1", [0.635, 0.667, 0.688, 0.751]),
    ("qps", [0.805, 0.831, 0.841, 0.844]),
    ("sw-qps", [0.927, 0.918, 0.914, 0.877]),
    ("serena", [0.968, 0.970, 0.996, 0.985]),
];

const LOADS: [f64; 3] = [0.5, 0.8, 0.9];
const UNSTABLE: f64 = f64::INFINITY;

/// On 16 ports under uniform traffic: the scheduler, the speedup, the bursts, and the mean at each of the loads.
const LATENCIES: [(&str, u32, Option<f64>, [f64; 3]); 10] = [
    ("oq", 1, None, [1.468, 2.873, 5.22]),
    ("islip:iterations=4", 2, None, [1.468, 2.873, 5.22]),
    ("hol", 1, None, [2.866, UNSTABLE, UNSTABLE]),
    ("islip:iterations=1", 1, None, [2.305, 45.5, 115.0]),
    ("islip:iterations=4", 1, None, [1.717, 4.756, 10.76]),
    ("qps", 1, None, [1.801, 21.2, UNSTABLE]),
    ("sw-qps", 1, None, [1.779, 5.238, 17.8]),
    ("serena", 1, None, [21.9, 38.7, 55.2]),
    ("oq", 1, Some(16.0), [15.3, 57.8, 132.0]),
    ("islip:iterations=4", 1, Some(16.0), [18.9, 89.5, 230.0]),
];

fn assert_throughputs(wanted: impl Fn(usize, usize) -> bool + Sync) {
    let cells: Vec<_> = (0..5).flat_map(|row| (0..4).map(move |column| (row, column))).collect();
    cells.into_par_iter().filter(|&(row, column)| wanted(row, column)).for_each(|(row, column)| {
        let ((name, expected), pattern) = (THROUGHPUTS[row], PATTERNS[column]);
        let run = &measure(&study(64, pattern, 50_000), name, &[1.0])[0];
        assert_near(run.throughput.unwrap(), expected[column], 0.01, &format!("{name}, {pattern}"));
        assert_eq!(run.stable, Some(false));
    });
}

fn assert_latencies(slots: u64, loads: &[f64]) {
    for (name, speedup, burst, means) in LATENCIES {
        let mut study = study(16, "uniform", slots);
        (study.speedup, study.burst, study.max_backlog) = (speedup, burst, Packets(1 << 22));
        for (run, mean) in measure(&study, name, loads).iter().zip(means) {
            let what = format!("{name} at {}, speedup {speedup}, bursts {burst:?}", run.load);
            assert_eq!(run.stable, Some(mean != UNSTABLE), "{what}");
            run.settled_latency().inspect(|times| assert_near(times.mean(), mean, 0.05 * mean, &what));
        }
    }
}

#[test]
#[ignore = "slow unless optimised"]
fn some_of_the_independent_values_are_met() {
    assert_throughputs(|row, column| row % 4 == column);
    assert_latencies(100_000, &LOADS[..1]);
}

#[test]
#[ignore = "takes half a minute"]
fn all_of_the_independent_values_are_met() {
    assert_throughputs(|_, _| true);
    assert_latencies(2_000_000, &LOADS);
}

#[test]
#[ignore = "slow unless optimised"]
fn the_verdict_changes_where_the_switch_saturates() {
    // Just under and over 0.655; then 0.95 and 1.05 of what output 0 can carry; then the very edge.
    for (pattern, name, loads) in [
        ("uniform", "hol", [0.63, 0.67]),
        ("hotspot", "maxweight", [0.59, 0.66]),
        ("uniform", "oq", [0.97, 1.0]),
    ] {
        for seed in 0..5 {
            let mut study = study(4, pattern, 100_000);
            study.schedulers.seed = seed;
            let runs = measure(&study, name, &loads);
            assert_eq!([runs[0].stable, runs[1].stable], [Some(true), Some(false)], "{name}, seed {seed}");
            assert!(runs[1].ci95.is_none() && runs[1].settled_latency().is_none());
        }
    }
}
