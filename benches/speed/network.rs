//! The speed of runs in racks and on circuits. Times are CPU times, compared side by side.

use crate::support::facebook;
use crate::{Bench, NO_LIMIT};

pub(crate) fn run(bench: &mut Bench) {
    let time = |bench: &mut Bench, flags: &str| {
        let flags = format!("--no-bound -s sebf {flags}");
        bench.within("run", &facebook(), flags.trim_end(), (NO_LIMIT, NO_LIMIT)).cpu_seconds
    };
    let plain = time(bench, "");
    for flags in ["--rack-size 15 --oversubscription 5", "--reconfiguration 10 --matching sticky"] {
        let ratio = time(bench, flags) / plain;
        bench.require(&format!("3 times the plain time of sebf with {flags} ({ratio:.1})"), ratio <= 3.0);
    }
}
