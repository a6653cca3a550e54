//! The switch in steady state.

mod command;
mod plain;
mod reference;
mod sweeps;
mod traffic;

use coswitch::steady::{self, Departure, Measurement, Study, Traffic};
use coswitch::{Control, schedulers};

fn study(ports: usize, pattern: &str, slots: u64) -> Study {
    let mut study = Study::default();
    (study.ports, study.traffic, study.slots) =
        (Some(ports), Traffic::Pattern(pattern.parse().unwrap()), slots);
    study
}

fn measure(study: &Study, scheduler: &str, loads: &[f64]) -> Vec<Measurement> {
    steady::compare(study, &[schedulers::find(scheduler).unwrap()], loads, &Control::default()).unwrap()
}

/// A run, and every packet that left in it, in order of slot and input.
fn departures(study: &Study, scheduler: &coswitch::Scheduler, load: f64) -> (Measurement, Vec<Departure>) {
    let mut left = Vec::new();
    let run =
        steady::run_logged(study, scheduler, load, &Control::default(), |packet| left.push(packet)).unwrap();
    left.sort();
    (run, left)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64, what: &str) {
    println!("{what}: {found:.4} for {expected}");
    assert!((found - expected).abs() <= tolerance, "{what}: {found} for {expected}");
}
