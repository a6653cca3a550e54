//! The schedulers that set rates or decide in every slot. All figures are CPU time on one thread.

use crate::support::facebook;
use crate::{Bench, NO_LIMIT};

const UNLIMITED: (f64, f64) = (NO_LIMIT, NO_LIMIT);

fn flags(scheduler: &str) -> String {
    format!("-s {scheduler} --no-bound --threads 1")
}

pub(crate) fn run(bench: &mut Bench) {
    let trace = facebook();
    let mut on_facebook = |scheduler: &str, scale: &str| {
        let flags = format!("{} --arrival-scale {scale}", flags(scheduler));
        bench.within("run", &trace, &flags, UNLIMITED).cpu_seconds
    };
    on_facebook("varys", "1");
    for scheduler in ["varys", "fair", "ilqf", "maxweight"] {
        on_facebook(scheduler, "0.1");
    }
    let paced = on_facebook("varys:model=slots", "0.1");
    bench.require(&format!("30 s of CPU ({paced:.1})"), paced <= 30.0);

    let mut generated = |workload: String, scheduler: &str| {
        bench.generated(&workload, "run", &flags(scheduler), UNLIMITED).cpu_seconds
    };
    let [narrow, wide] =
        [150, 1024].map(|ports| generated(format!("generator = 'datacenter', ports = {ports}"), "fair"));
    let [short, long] = [100_000, 1_000_000].map(|flows| {
        let workload = "generator = 'flows', ports = 144, load = 0.6, packet_size = 1500";
        generated(format!("{workload}, coflows = {flows}"), "varys")
    });
    let (ports, flows) = (wide / narrow, long / short);
    bench.require(&format!("fair: 3 times the time on 1,024 ports as on 150 ({ports:.1})"), ports <= 3.0);
    bench.require(&format!("varys: 15 times the time for ten times the flows ({flows:.1})"), flows <= 15.0);
}
