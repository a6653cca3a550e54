//! `coswitch sweep`.

use std::path::PathBuf;

use super::options::{Flags, SettingsArgs, set_given};
use super::schedulers::SchedulerName;
use super::trace::TraceFlags;
use super::{Console, Status};
use crate::Result;
use crate::request::{Outputs, Overrides, Task};
use crate::sweep::Shard;

/// Run a scenario's grid of workloads, seeds and schedulers; run it again to resume
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch sweep paper-synthetic --seeds 3 --out synthetic --html synthetic.html
  coswitch sweep study.toml --out study --shard 2/8")]
pub(super) struct Args {
    /// A scenario file, or one of those that `coswitch scenarios` lists
    scenario: PathBuf,

    /// The folder for the cells, results.csv and summary.csv
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Run only share I of N, with I from 1 to N; a last call without --shard writes the tables
    #[arg(long, value_name = "I/N", conflicts_with_all = ["html", "table", "gather"])]
    shard: Option<Shard>,

    /// Run nothing: write the tables from the folder's cells, and fail if one is missing
    #[arg(long)]
    gather: bool,

    /// Write the means as one page of charts that works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Write the table of means as .csv, .md or .tex
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,

    /// The schedulers, with commas between, or `all` [default: the scenario's]
    #[arg(short, long, visible_alias = "scheduler", value_name = "NAMES", value_delimiter = ',', value_parser = SchedulerName, hide_possible_values = true)]
    schedulers: Vec<String>,

    /// Use the seeds from 0 to N − 1 [default: the scenario's]
    #[arg(long, value_name = "N", conflicts_with = "seed")]
    seeds: Option<u64>,

    #[command(flatten)]
    trace: TraceFlags,

    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let Args { scenario, out: folder, shard, gather, html, table, schedulers, seeds, .. } = self;
        let mut overrides = Overrides::default();
        self.trace.add_to(&mut overrides);
        self.settings.add_to(&mut overrides);
        set_given(&mut overrides, "seeds", seeds);
        set_given(&mut overrides, "schedulers", (!schedulers.is_empty()).then(|| schedulers.join(",")));
        console.answer(
            Task::Sweep { scenario, overrides, schedulers: Vec::new(), folder, shard, gather },
            Outputs { html, table, ..Outputs::default() },
        )
    }
}
