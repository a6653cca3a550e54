//! Times other simulators beside coswitch. It takes them ready built.
//!
//! Both sides get one thread, and what counts is CPU time, which a busy host changes less than the clock's.

mod support;

use std::fmt::Write;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Parser;
use coswitch::Control;
use coswitch::workload::{self, Options};
use support::{coswitch, cpu_seconds, facebook, measure, steady};
use wait4::Wait4;

#[derive(Parser)]
struct Args {
    /// CoflowSim's jar, or its folder of classes
    #[arg(long)]
    coflowsim: Option<PathBuf>,

    /// The binary of Sincronia's offline simulator
    #[arg(long)]
    sincronia: Option<PathBuf>,

    /// `Ximulator`, the binary of Sunflow's simulator
    #[arg(long)]
    sunflow: Option<PathBuf>,

    /// `ss_experiment_one` of long-gong/switch-simulator, which always runs to its first result
    #[arg(long)]
    switch_simulator: Option<PathBuf>,

    /// The slots of that race, a multiple of 64
    #[arg(long, default_value_t = 2_000_000)]
    slots: u64,

    /// Stop a peer after this many seconds of CPU time
    #[arg(long, default_value_t = 60)]
    patience: u32,

    /// Let a peer run to its end
    #[arg(long)]
    finish: bool,

    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

/// The same flows, in the format that Sincronia's simulator reads.
fn write_for_sincronia(trace: &str, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let (workload, _) = workload::read(Path::new(trace), &Options::default(), &Control::default())?;
    let demand = workload.demand();
    let mut text = format!("{} {}\n", demand.ports(), demand.coflows().len());
    for coflow in demand.coflows() {
        let flows = demand.flows_of(coflow);
        let distinct = |port: fn(&coswitch::fabric::Flow) -> u16| {
            flows.iter().map(port).collect::<std::collections::HashSet<_>>().len()
        };
        write!(
            text,
            "{coflow} 0 {} {} {}",
            flows.len(),
            distinct(|flow| flow.src.0),
            distinct(|flow| flow.dst.0)
        )?;
        flows.iter().try_for_each(|flow| write!(text, " {} {} {}", flow.src, flow.dst, flow.size))?;
        text.push('\n');
    }
    Ok(std::fs::write(path, text)?)
}

/// Sunflow's simulator on a trace in Coflow-Benchmark's format, at our link rate and with a delay of 10 of our slots.
/// Its input and the files that it writes go in `folder`. It changes each flow's size by a few percent at random.
fn sunflow(binary: &Path, trace: &str, folder: &Path) -> Result<Command, Box<dyn std::error::Error>> {
    let mut text = String::new();
    for line in std::fs::read_to_string(trace)?.lines().skip(1) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (mappers, rest) = words[3..].split_at(words[2].parse()?);
        let counts = [words[0], words[1], words[2], rest[0]].join("\t");
        writeln!(text, "{counts}\t{}#{}", mappers.join(","), rest[1..].join(","))?;
    }
    let (input, mut peer) = (folder.join("sunflow.txt"), Command::new(binary));
    std::fs::write(&input, text)?;
    peer.args(["-s", "sunflow", "-optc", "1073741824", "-d", "0.078125", "-ftrace"]).arg(input);
    for audit in ["faudit", "caudit", "paudit", "naudit", "ciraudit"] {
        peer.arg(format!("-{audit}")).arg(folder.join(audit));
    }
    Ok(peer)
}

/// The CPU time of `peer`, and whether it finished within `limit` seconds of that.
fn time(peer: &Command, limit: Option<u32>) -> std::io::Result<(f64, bool)> {
    let script =
        format!("ulimit -t {}; exec \"$@\"", limit.map_or("unlimited".into(), |limit| limit.to_string()));
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, "sh"]).arg(peer.get_program()).args(peer.get_args());
    let used = shell.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
    let seconds = cpu_seconds(&used);
    let is_stopped = limit.is_some_and(|limit| seconds > 0.9 * f64::from(limit));
    assert!(used.status.success() || is_stopped, "{peer:?} failed: {}", used.status);
    Ok((seconds, used.status.success()))
}

/// iSLIP with 6 rounds on 64 ports, under uniform traffic at a load of 0.9, for `frames` of 64 slots.
/// That is the first of the peer's experiments, so it is stopped when it has printed one result.
fn race_in_steady_state(binary: &Path, frames: u64) -> std::io::Result<()> {
    let flags =
        format!("-s islip:iterations=6 --ports 64 --load 0.9 --slots {} --warmup 0 --threads 1", 64 * frames);
    let ours = measure(steady(&flags));
    let mut peer = Command::new(binary);
    peer.args(["-n", "64", "-l", "0.9", "-L", "0.9", "-m", &frames.to_string()]);
    let mut child = peer.stdout(Stdio::piped()).spawn()?;
    let mut lines = BufReader::new(child.stdout.take().expect("piped")).lines().map_while(Result::ok);
    let title = lines.find(|line| line.starts_with('[')).unwrap_or_default();
    let result = lines.find(|line| line.starts_with("0.90")).unwrap_or_default();
    child.kill()?;
    let theirs = cpu_seconds(&child.wait4()?);
    assert!(title.contains("iSLIP(6) | uniform"), "the peer ran another experiment: {title}");
    let delay: f64 =
        result.split_whitespace().nth(2).and_then(|delay| delay.parse().ok()).expect("a mean delay");
    let latency = &ours.report["runs"][0]["packet_latency"]["mean"];
    println!("coswitch steady {flags}: {:.2} s of CPU, mean latency {latency}", ours.cpu_seconds);
    let ratio = theirs / ours.cpu_seconds;
    println!(
        "switch-simulator: {theirs:.1} s of CPU, mean latency {:.2}: {ratio:.1} times as much",
        delay + 1.0
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args = Args::parse();
    if let Some(binary) = &args.switch_simulator {
        race_in_steady_state(binary, args.slots / 64)?;
    }
    if args.coflowsim.is_none() && args.sincronia.is_none() && args.sunflow.is_none() {
        if args.switch_simulator.is_none() {
            println!(
                "no peer to time: give --coflowsim PATH, --sincronia PATH, --sunflow PATH or --switch-simulator PATH"
            );
        }
        return Ok(());
    }
    let (trace, folder) = (facebook(), tempfile::tempdir()?);
    let mut contests = Vec::new();
    if let Some(classes) = &args.coflowsim {
        let mut peer = Command::new("java");
        peer.args(["-XX:ActiveProcessorCount=1", "-XX:+UseSerialGC", "-cp"]).arg(classes).args([
            "coflowsim.CoflowSim",
            "SEBF",
            "COFLOW-BENCHMARK",
            &trace,
        ]);
        contests.push(("CoflowSim's SEBF", peer, "-s varys --no-bound"));
    }
    if let Some(binary) = &args.sincronia {
        let (input, mut peer) = (folder.path().join("trace.txt"), Command::new(binary));
        write_for_sincronia(&trace, &input)?;
        peer.arg(input).arg(folder.path().join("completions.txt")).args(["PD", "GREEDY"]);
        contests.push(("Sincronia's simulator", peer, "-s sincronia --no-bound --arrival-scale 0"));
    }
    if let Some(binary) = &args.sunflow {
        let flags = "-s sebf:matching=sticky --reconfiguration 10 --no-bound";
        contests.push(("Sunflow's simulator", sunflow(binary, &trace, folder.path())?, flags));
    }
    for (label, peer, flags) in contests {
        let ours = measure(coswitch("run", &trace, &format!("{flags} --threads 1"))).cpu_seconds;
        println!("coswitch run {flags}: {ours:.2} s of CPU");
        let (theirs, has_finished) = time(&peer, (!args.finish).then_some(args.patience))?;
        let (ending, bound) =
            if has_finished { ("finished", "") } else { ("was stopped, unfinished,", "more than ") };
        println!("{label} {ending} after {theirs:.1} s of CPU: {bound}{:.0} times as much", theirs / ours);
    }
    Ok(())
}
