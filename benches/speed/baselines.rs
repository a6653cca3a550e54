//! The schedulers that set rates or decide in every slot. All figures are CPU time on one thread.

use std::process::Command;

use crate::support::{coswitch, cpu_ratio, facebook};
use crate::{Bench, NO_LIMIT};

const UNLIMITED: (f64, f64) = (NO_LIMIT, NO_LIMIT);

fn flags(scheduler: &str) -> String {
    format!("-s {scheduler} --no-bound --threads 1")
}

pub(crate) fn run(bench: &mut Bench) {
    for scale in ["1", "0.1"] {
        let flags = format!("{} --arrival-scale {scale}", flags("varys:model=slots"));
        let paced = bench.within("run", &facebook(), &flags, UNLIMITED).cpu_seconds;
        bench.require(&format!("30 s of CPU ({paced:.1})"), paced <= 30.0);
    }
    let fair = |ports: u32| coswitch("run", "datacenter", &format!("{} --ports {ports}", flags("fair")));
    let ports = cpu_ratio(fair(1024), fair(150));
    bench.require(&format!("fair: 3 times the time on 1,024 ports as on 150 ({ports:.2})"), ports <= 3.0);

    let [short, long] = [100_000, 1_000_000].map(|flows| {
        let workload =
            format!("generator = 'flows', ports = 144, load = 0.6, packet_size = 1500, coflows = {flows}");
        bench.generated(&workload, "run", &flags("varys"), UNLIMITED).cpu_seconds
    });
    let flows = long / short;
    bench.require(&format!("varys: 15 times the time for ten times the flows ({flows:.1})"), flows <= 15.0);
}

/// Times them beside a release build of commit 8bb2c95, whose path is in `COSWITCH_RELEASED`.
pub(crate) fn against_the_last_release(bench: &mut Bench) {
    let Some(released) = std::env::var_os("COSWITCH_RELEASED") else {
        return println!("not run: set COSWITCH_RELEASED to a release build of commit 8bb2c95");
    };
    for scale in ["1", "0.1"] {
        for (scheduler, factor) in [("varys", 2.0), ("fair", 3.0), ("ilqf", 3.0), ("maxweight", 3.0)] {
            let ours = coswitch("run", &facebook(), &format!("{} --arrival-scale {scale}", flags(scheduler)));
            let mut theirs = Command::new(&released);
            theirs.args(ours.get_args());
            let speedup = cpu_ratio(theirs, ours);
            println!("{scheduler} at --arrival-scale {scale} is {speedup:.2} times as fast");
            // The targets are for the trace as it is.
            if scale == "1" {
                bench.require(&format!("{factor} times as fast"), speedup >= factor);
            }
        }
    }
}
