//! `coswitch steady`.

use std::path::PathBuf;

use coswitch_fabric::Packets;

use super::options::ReportArgs;
use super::schedulers::SchedulerName;
use super::{Console, Status};
use crate::request::{Entry, Outputs, Task};
use crate::scenario::values::{real, whole};
use crate::steady::{Study, Traffic};
use crate::text::Parsed;
use crate::{Control, Result, schedulers};

/// Offer random packets for many slots, and measure throughput and latency against load
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch steady -s oq,hol,islip,sw-qps --html steady.html
  coswitch steady -s islip:iterations=1,islip:iterations=4 --ports 64 --load 0.5,0.9 --slots 2e6")]
pub(super) struct Args {
    #[arg(short, long, visible_alias = "scheduler", value_name = "NAMES", value_delimiter = ',', help = format!("The schedulers, with commas between, or `all` that can run here [default: {}]", schedulers::STEADY_SET), value_parser = SchedulerName, hide_possible_values = true)]
    schedulers: Vec<String>,

    /// Packets offered to a port in a slot, above 0 and at most 1, comma-separated [default: 13 loads from 0.1 to 1]
    #[arg(long, visible_alias = "loads", value_name = "LOADS", value_delimiter = ',', allow_hyphen_values = true, value_parser = real)]
    load: Vec<f64>,

    /// Write a CSV row for each scheduler and load
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    #[command(flatten)]
    reports: ReportArgs,

    #[command(flatten)]
    study: StudyArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Switch and traffic", allow_negative_numbers = true)]
struct StudyArgs {
    /// The size of the switch [default: a matrix's, or 16]
    #[arg(long, value_name = "N")]
    ports: Option<usize>,

    /// uniform, diagonal, quasi-diagonal, log-diagonal, hotspot, or a file with a matrix of rates
    #[arg(long, value_name = "NAME|FILE", default_value = "uniform")]
    pattern: PathBuf,

    /// Send packets in bursts to one output, of this mean length
    #[arg(long, value_name = "B", value_parser = real)]
    burst: Option<f64>,

    /// The length of a run, with its warm-up
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Study::default().slots)]
    slots: u64,

    /// The first slots, which are not measured [default: a fifth of all]
    #[arg(long, value_name = "N", value_parser = count)]
    warmup: Option<u64>,

    /// The matchings in a slot, a whole number
    #[arg(long, value_name = "S", value_parser = small_count, default_value_t = 1)]
    speedup: u32,

    /// Drop a packet that finds this many at its input [default: no limit]
    #[arg(long, value_name = "B", value_parser = count)]
    buffer: Option<u64>,

    /// End a run, as unstable, when its backlog passes this many packets
    #[arg(long, value_name = "N", value_parser = count, default_value_t = Study::default().max_backlog.0)]
    max_backlog: u64,

    /// The rounds of islip, pim and ilqf [default: ⌈log₂ ports⌉], and of qps [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    iterations: Option<u32>,

    /// The seed of the traffic and of the schedulers
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// A whole number, which may be written as `2e6`.
fn count(text: &str) -> Parsed<u64> {
    whole(text, 0..=u64::MAX)
}

fn small_count(text: &str) -> Parsed<u32> {
    whole(text, 1..=Study::MAX_SPEEDUP.into()).map(|count| count as u32)
}

impl StudyArgs {
    fn study(&self, control: &Control) -> Result<Study> {
        let StudyArgs { ports, burst, slots, warmup, speedup, iterations, seed, .. } = *self;
        let mut schedulers = schedulers::Options::default();
        (schedulers.iterations, schedulers.seed) = (iterations, seed);
        let (buffer, max_backlog) = (self.buffer.map(Packets), Packets(self.max_backlog));
        let traffic = Traffic::find(&self.pattern, control)?;
        Ok(Study { ports, traffic, burst, slots, warmup, speedup, buffer, max_backlog, schedulers })
    }
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let (study, entries) =
            (self.study.study(&console.control)?, self.schedulers.into_iter().map(Entry::Named).collect());
        console.answer(
            Task::Steady { study, entries, loads: self.load },
            Outputs { csv: self.csv, ..self.reports.outputs() },
        )
    }
}
