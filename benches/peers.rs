//! Times other simulators beside coswitch, on the Facebook trace. It takes them ready built.
//!
//! Both sides get one thread, and what counts is CPU time, which a busy host changes less than the clock's.

mod support;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::Parser;
use coswitch::Control;
use coswitch::workload::{self, Options};
use support::{coswitch, cpu_seconds, facebook, measure};
use wait4::Wait4;

#[derive(Parser)]
struct Args {
    /// CoflowSim's jar, or its folder of classes
    #[arg(long)]
    coflowsim: Option<PathBuf>,

    /// The binary of Sincronia's offline simulator
    #[arg(long)]
    sincronia: Option<PathBuf>,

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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args = Args::parse();
    if args.coflowsim.is_none() && args.sincronia.is_none() {
        println!("no peer to time: give --coflowsim PATH or --sincronia PATH");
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
