//! What several groups of tests need.

use std::path::{Path, PathBuf};

use coswitch::fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};
use coswitch::{Control, Outcome, Settings, Workload, schedulers};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

/// A file in the folder of data that is not ours to ship.
pub fn data(name: &str) -> PathBuf {
    let folder =
        std::env::var_os("COSWITCH_DATA").expect("COSWITCH_DATA names the folder of traces and cases");
    let path = Path::new(&folder).join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

pub fn facebook() -> String {
    data("traces/FB2010-1Hr-150-0.txt").display().to_string()
}

/// The command, ready for its arguments.
pub fn coswitch() -> assert_cmd::Command {
    assert_cmd::Command::new(env!("CARGO_BIN_EXE_coswitch"))
}

/// What a command that succeeds prints under `--json`.
pub fn json(args: &[&str]) -> Value {
    serde_json::from_slice(&coswitch().args(args).arg("--json").assert().success().get_output().stdout)
        .unwrap()
}

/// The signals that stop a command, each with the status that it gives.
#[cfg(unix)]
pub const SIGNALS: [(&str, i32); 3] = [("INT", 130), ("TERM", 143), ("HUP", 129)];

/// Has children get the signals even if the tests were started to ignore them, as background jobs are.
pub fn heed_signals() {
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
        static ONCE: std::sync::Once = std::sync::Once::new();
        // A child inherits that a signal is ignored, but not that it is handled.
        ONCE.call_once(|| {
            for signal in [SIGINT, SIGTERM, SIGHUP] {
                signal_hook::flag::register_conditional_default(signal, std::sync::Arc::new(true.into()))
                    .unwrap();
            }
        });
    }
}

/// Signals a process that the test has started.
#[cfg(unix)]
pub fn send(signal: &str, process: impl std::fmt::Display) {
    let kill = format!("kill -{signal} {process}");
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// A property test's settings: the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Coflow, input, output, size and release.
pub type Row = (u32, u16, u16, u64, u64);

pub fn weighted(ports: usize, rows: &[Row], weights: &[f64]) -> Workload {
    let flow = |&(coflow, src, dst, size, release): &Row| Flow {
        coflow: CoflowId(coflow),
        src: Input(src),
        dst: Output(dst),
        size: Packets(size),
        release: Slot(release),
    };
    let demand = Demand::new(ports, rows.iter().map(flow).collect()).unwrap();
    let weights =
        demand.coflows().map(|coflow| weights.get(coflow.index()).copied().unwrap_or(1.0)).collect();
    Workload::new(demand, weights).unwrap()
}

pub fn workload(ports: usize, rows: &[Row]) -> Workload {
    weighted(ports, rows, &[])
}

pub fn no_bound() -> Settings {
    let mut settings = Settings::default();
    settings.bound = false;
    settings
}

pub fn run(workload: &Workload, scheduler: &str, settings: &Settings) -> Outcome {
    let outcome =
        coswitch::run(workload, &schedulers::find(scheduler).unwrap(), settings, &Control::default());
    outcome.unwrap_or_else(|error| panic!("{scheduler}: {error}"))
}

pub fn completions(workload: &Workload, outcome: &Outcome) -> Vec<f64> {
    workload.demand().coflows().map(|coflow| outcome.completion(coflow).unwrap()).collect()
}
