//! The bounds and the LP's orders on long traces, and certificates.

use std::fmt::Write;
use std::path::Path;

use crate::support::{coswitch, cpu_ratio, data, facebook, measure};
use crate::{Bench, NO_LIMIT};

const UNLIMITED: (f64, f64) = (NO_LIMIT, NO_LIMIT);

pub(crate) fn certificates(bench: &mut Bench) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let file = folder.path().join("certificate.json");
    let scales = ["1", "0.1", "0"].map(|scale| (facebook(), format!("--arrival-scale {scale}")));
    let others = ["datacenter".into(), data("traces/TPC-H-AttMpls.txt")].map(|trace| (trace, String::new()));
    for (trace, flags) in scales.into_iter().chain(others) {
        println!("{trace}");
        let with_file = |verb: &str, flags: &str| {
            let mut command = coswitch(verb, &trace, flags);
            command.arg(&file);
            command
        };
        let plain = bench.within("bound", &trace, &flags, UNLIMITED);
        let proving = with_file("bound", &format!("{flags} --certificate"));
        let added = cpu_ratio(proving, coswitch("bound", &trace, &flags)) - 1.0;
        bench.require(&format!("10% more for the certificate ({:.1}%)", 100.0 * added), added <= 0.1);
        let megabytes = file.metadata().expect("the certificate").len() as f64 / 1e6;
        bench.require(&format!("a file of 5 MB ({megabytes:.2})"), megabytes <= 5.0);

        let verified = measure(with_file("verify", &flags));
        println!("{:72}{verified}", format!("verify {flags}"));
        bench.require("30 s and 1 GB", verified.seconds <= 30.0 && verified.megabytes <= 1024.0);
        let reported = ["jct_bound", "cct_bound"].iter().find_map(|key| plain.report[key]["lower"].as_f64());
        let share =
            verified.report["proved"].as_f64().zip(reported).map(|(proved, reported)| proved / reported);
        bench.require(
            "the reported bound to within 1e-6",
            share.is_some_and(|share| (1.0..=1.000_001).contains(&share)),
        );
    }
}

fn flows(count: u32) -> String {
    format!("generator = 'flows', ports = 144, load = 0.6, packet_size = 1500, coflows = {count}")
}

/// The default `run` and `compare` must finish on workloads of any length.
pub(crate) fn long_traces(bench: &mut Bench) {
    for (count, limits) in
        [(10_000, (20.0, 500.0)), (100_000, (30.0, NO_LIMIT)), (1_000_000, (300.0, 1024.0))]
    {
        bench.generated(&flows(count), "run", "", limits);
        bench.generated(&flows(count), "compare", "", UNLIMITED);
    }
    other_shapes(bench, tempfile::tempdir().expect("a temporary folder").path());
}

pub(crate) fn lp_orders(bench: &mut Bench) {
    for scheduler in ["sincronia", "lp-online"] {
        let flags = format!("-s {scheduler} --no-bound");
        let [small, large] =
            [100_000, 1_000_000].map(|count| bench.generated(&flows(count), "run", &flags, UNLIMITED));
        let time = large.cpu_seconds / small.cpu_seconds;
        bench.require(&format!("15 times the time for ten times the flows ({time:.1})"), time <= 15.0);
    }
}

/// Workloads that are past the limits of the ordering LP in other ways.
fn other_shapes(bench: &mut Bench, folder: &Path) {
    for (jobs, stages) in [(1, 100_000), (30_000, 3)] {
        let mut trace = "job,coflow,src,dst,size,release,after\n".to_owned();
        for coflow in 0..jobs * stages {
            let (job, mixed) = (coflow / stages, (coflow as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32);
            let (src, dst, size) = (mixed % 32, mixed / 32 % 32, 1 + mixed / 1024 % 20);
            let parent = if coflow % stages == 0 { String::new() } else { (coflow - 1).to_string() };
            writeln!(trace, "{job},{coflow},{src},{dst},{size},{},{parent}", 2 * job)
                .expect("a string takes any text");
        }
        let file = folder.join("stages.csv");
        std::fs::write(&file, trace).expect("a temporary file");
        println!("jobs: {jobs}, each of {stages} stages");
        for verb in ["run", "compare"] {
            bench.within(verb, &file.display().to_string(), "", UNLIMITED);
        }
    }
    for verb in ["run", "compare"] {
        bench.generated("generator = 'datacenter', coflows = 500, ports = 8192", verb, "", UNLIMITED);
    }
}
