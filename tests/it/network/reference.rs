//! Total CCTs that an independent simulator gave.

use coswitch::Control;
use coswitch::workload::{self, Options};

use crate::support::{data, no_bound, run};

const RELEASES: &str = "cases/combined-8x40-releases.csv";
const DENSE: &str = "cases/dense-8x30.csv";

/// The total CCT of each of `schedulers` on a `file` of the data, under `settings` in TOML.
fn totals<const N: usize>(file: &str, settings: &str, schedulers: [&str; N]) -> [f64; N] {
    let options: Options = toml::from_str(settings).unwrap();
    let (workload, _) = workload::read(&data(file), &options, &Control::default()).unwrap();
    schedulers.map(|name| run(&workload, name, &no_bound()).weighted_cct)
}

#[test]
#[ignore = "needs the cases in COSWITCH_DATA"]
fn racks_give_the_known_totals() {
    for (file, size, ratio, fifo, fair) in [
        (RELEASES, 4, 4, 188_206.0, 332_796.81),
        (RELEASES, 2, 2, 154_140.0, 258_445.67),
        (RELEASES, 4, 2, 89_646.0, 155_487.02),
        (DENSE, 4, 4, 243_685.0, 420_450.0),
        (DENSE, 4, 2, 135_188.0, 232_588.51),
    ] {
        let found =
            totals(file, &format!("rack_size = {size}\noversubscription = {ratio}"), ["fifo", "fair"]);
        assert!(found[0] == fifo && (found[1] - fair).abs() < 0.006, "{file}, {size}, {ratio}: {found:?}");
    }
}

#[test]
#[ignore = "needs the cases in COSWITCH_DATA"]
fn circuits_give_the_known_totals() {
    for (file, delay, known) in [
        (RELEASES, 2, [96_280.0, 92_869.0]),
        (RELEASES, 10, [127_809.0, 114_262.0]),
        (DENSE, 2, [141_683.0, 139_593.0]),
        (DENSE, 10, [176_972.0, 161_179.0]),
    ] {
        assert_eq!(
            totals(file, &format!("reconfiguration = {delay}"), ["fifo", "fifo:matching=sticky"]),
            known
        );
    }
}

#[test]
#[ignore = "needs the Facebook trace in COSWITCH_DATA"]
fn the_facebook_trace_gives_the_known_totals_on_circuits() {
    for (delay, known) in [(1, [1_500_346.0, 1_482_359.0]), (10, [2_137_375.0, 1_910_229.0])] {
        let settings = format!("reconfiguration = {delay}");
        assert_eq!(totals("traces/FB2010-1Hr-150-0.txt", &settings, ["sebf", "sebf:matching=sticky"]), known);
    }
}
