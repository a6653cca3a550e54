//! The speed and the quality of the orders and the matching stages. Times are CPU times, compared side by side.

use std::path::Path;

use crate::support::{Measured, coswitch, facebook, measure};
use crate::{Bench, NO_LIMIT};

const UNLIMITED: (f64, f64) = (NO_LIMIT, NO_LIMIT);

pub(crate) fn run(bench: &mut Bench) {
    quality(bench);
    against_aalo(bench);
    time_on_facebook(bench);
}

/// Requires that `slow` takes at most `most` times the CPU time of `quick`.
fn at_most(bench: &mut Bench, most: f64, what: &str, slow: &Measured, quick: &Measured) {
    let ratio = slow.cpu_seconds / quick.cpu_seconds;
    bench.require(&format!("{most} times {what} ({ratio:.1})"), ratio <= most);
}

fn quality(bench: &mut Bench) {
    let trace = facebook();
    for (file, flags, most) in [
        (&*trace, "-s sebf:matching=critical", 1.013),
        ("datacenter", "-s sebf:matching=critical", 1.175),
        (&*trace, "-s lp-online:matching=critical", 1.01),
        ("datacenter", "-s lp-online:matching=critical", 1.125),
        (&*trace, "-s size-blind", 1.05),
        (&*trace, "-s size-blind --arrival-scale 0.1", 1.19),
        ("datacenter", "-s size-blind", 1.29),
    ] {
        let ratio = bench.within("run", file, flags, UNLIMITED).report["cct_ratio"].as_f64();
        bench.require(&format!("a cct_ratio of {most} on {file}"), ratio.is_some_and(|ratio| ratio <= most));
    }
}

/// Writes the trace of `coswitch generate KIND FLAGS` into `folder`, and returns its path.
fn generate(folder: &Path, kind: &str, flags: &str) -> String {
    let trace = folder.join("trace.csv");
    let made = coswitch("generate", kind, flags).arg("--output").arg(&trace).output();
    assert!(made.is_ok_and(|made| made.status.success()), "generate {kind} {flags} failed");
    trace.display().to_string()
}

/// The seeds are not among those on which the rule of `size-blind` was chosen.
fn against_aalo(bench: &mut Bench) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    for kind in ["datacenter", "combined"] {
        let share = |seed: u32| {
            let trace = generate(folder.path(), kind, &format!("--releases --seed {seed}"));
            let [ours, aalo] = ["size-blind", "aalo"].map(|name| {
                let report = measure(coswitch("run", &trace, &format!("--no-bound -s {name}"))).report;
                report["weighted_cct"].as_f64().expect("a run has a total CCT")
            });
            ours / aalo
        };
        let worst = (101..=120).map(share).fold(0.0, f64::max);
        bench.require(
            &format!("size-blind at 0.85 of aalo on 20 seeds of {kind} ({worst:.3})"),
            worst <= 0.85,
        );
    }
}

fn time_on_facebook(bench: &mut Bench) {
    let [sebf, critical, small_packets, blind] =
        ["sebf", "sebf:matching=critical", "sebf:matching=critical --packet-size 64KiB", "size-blind"]
            .map(|flags| bench.within("run", &facebook(), &format!("--no-bound -s {flags}"), UNLIMITED));
    at_most(bench, 6.0, "the time of sebf under critical", &critical, &sebf);
    at_most(bench, 4.0, "that with packets of 64 KiB", &small_packets, &critical);
    at_most(bench, 2.0, "the time of sebf for size-blind", &blind, &sebf);
}

pub(crate) fn long_traces(bench: &mut Bench) {
    const ORDERS: [&str; 7] = ["srpt", "sebf", "lcf", "scf", "ncf", "aalo", "size-blind"];
    let folder = tempfile::tempdir().expect("a temporary folder");
    for (arrival_scale, fewest, most) in [(1, 100_000, 15.0), (0, 10_000, 20.0)] {
        let [short, long] = [fewest, 10 * fewest].map(|flows| {
            let shape = format!("--ports 144 --load 0.6 --packet-size 1500 --coflows {flows}");
            let trace = generate(folder.path(), "flows", &shape);
            println!("generate flows {shape}");
            let flags = format!("--no-bound --packet-size 1500 --arrival-scale {arrival_scale}");
            ORDERS.map(|name| bench.within("run", &trace, &format!("{flags} -s {name}"), UNLIMITED))
        });
        for ((name, short), long) in ORDERS.iter().zip(&short).zip(&long).skip(1) {
            at_most(bench, most, &format!("the time of {name} for ten times the flows"), long, short);
        }
        at_most(bench, 3.0, "the time of srpt for sebf", &long[1], &long[0]);
    }
}
