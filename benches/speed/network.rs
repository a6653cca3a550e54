//! The speed of runs in racks and on circuits. Times are CPU times, compared side by side.

use crate::Bench;
use crate::support::{coswitch, cpu_ratio, facebook};

pub(crate) fn run(bench: &mut Bench) {
    let sebf = |flags: &str| coswitch("run", &facebook(), &format!("--no-bound -s sebf {flags}"));
    for flags in ["--rack-size 15 --oversubscription 5", "--reconfiguration 10 --matching sticky"] {
        let ratio = cpu_ratio(sebf(flags), sebf(""));
        bench.require(&format!("3 times the plain time of sebf with {flags} ({ratio:.1})"), ratio <= 3.0);
    }
}
