//! Times whole commands, as a user would run them.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use wait4::{ResUse, Wait4};

/// One run of coswitch.
pub struct Measured {
    pub seconds: f64,
    /// On all cores, in the program and in the system.
    pub cpu_seconds: f64,
    /// Peak resident memory, in units of 2²⁰ bytes.
    pub megabytes: f64,
    pub report: Value,
}

impl std::fmt::Display for Measured {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:7.2} s {:6.0} MB", self.seconds, self.megabytes)?;
        let ratio = |key: &'static str| Some((key, self.report[key].as_f64()?));
        let mut ratios = ["jct_ratio", "cct_ratio", "ratio"].into_iter().filter_map(ratio);
        ratios.try_for_each(|(key, ratio)| write!(f, "  {key} {ratio:.4}"))
    }
}

/// A file in the folder that `COSWITCH_DATA` names.
pub fn data(name: &str) -> String {
    let folder = std::env::var_os("COSWITCH_DATA");
    let folder = folder.unwrap_or_else(|| panic!("set COSWITCH_DATA to a folder that holds {name}"));
    Path::new(&folder).join(name).display().to_string()
}

pub fn facebook() -> String {
    data("traces/FB2010-1Hr-150-0.txt")
}

/// `coswitch VERB FILE FLAGS`, with the flags split at spaces.
pub fn coswitch(verb: &str, file: &str, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coswitch"));
    command.args([verb, "--json", file]).args(flags.split_whitespace());
    command
}

/// `coswitch steady FLAGS`, likewise.
pub fn steady(flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coswitch"));
    command.args(["steady", "--json"]).args(flags.split_whitespace());
    command
}

pub fn cpu_seconds(used: &ResUse) -> f64 {
    (used.rusage.utime + used.rusage.stime).as_secs_f64()
}

fn once(command: &mut Command) -> Measured {
    let started = Instant::now();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("coswitch starts");
    let report = std::io::read_to_string(child.stdout.take().expect("piped")).expect("coswitch prints text");
    let used = child.wait4().expect("coswitch ends");
    let seconds = started.elapsed().as_secs_f64();
    assert!(used.status.success(), "{command:?} failed");
    Measured {
        seconds,
        cpu_seconds: cpu_seconds(&used),
        megabytes: used.rusage.maxrss as f64 / 1_048_576.0,
        report: serde_json::from_str(&report).unwrap_or_default(),
    }
}

/// The median of five runs, or of as many as start within three seconds.
pub fn measure(mut command: Command) -> Measured {
    let (started, mut runs) = (Instant::now(), Vec::new());
    while runs.len() < 5 && started.elapsed().as_secs() < 3 {
        runs.push(once(&mut command));
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(runs.len() / 2)
}

/// The CPU time of `slow` as a multiple of that of `quick`. They take turns, so that a change in the machine's load
/// falls on both. It is the median of seven such pairs, or of as many as start within twenty seconds.
pub fn cpu_ratio(mut slow: Command, mut quick: Command) -> f64 {
    let (started, mut pairs) = (Instant::now(), Vec::new());
    while pairs.len() < 7 && started.elapsed().as_secs() < 20 {
        pairs.push([once(&mut slow).cpu_seconds, once(&mut quick).cpu_seconds]);
    }
    let ratio = |[slow, quick]: &[f64; 2]| slow / quick;
    pairs.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let median = pairs[pairs.len() / 2];
    println!("    {:.2} s of CPU against {:.2} s, the median of {} pairs", median[0], median[1], pairs.len());
    ratio(&median)
}

/// Runs a rival to something that took `seconds`, until it ends or has taken `patience` times as
/// long. Prints the ratio, and returns it.
pub fn race(label: &str, seconds: f64, mut rival: Command, patience: f64) -> f64 {
    let started = Instant::now();
    let mut child = rival
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap_or_else(|error| panic!("{rival:?}: {error}"));
    let ending = loop {
        if let Some(status) = child.try_wait().expect("the rival can be waited for") {
            assert!(status.success(), "{rival:?} failed: {status}");
            break "finished after";
        }
        if started.elapsed().as_secs_f64() > patience * seconds {
            child.kill().and_then(|()| child.wait()).expect("the rival can be stopped");
            break "was stopped, unfinished, after";
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    let taken = started.elapsed().as_secs_f64();
    println!("{label} {ending} {taken:.1} s: {:.0} times as long", taken / seconds);
    taken / seconds
}
