//! `coswitch sweep`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::options::{Flags, SettingsArgs, set_given};
use super::schedulers::SchedulerName;
use super::trace::{TraceFlags, find_scenario};
use super::{Console, Status};
use crate::output::OutputFile;
use crate::scenario::Scenario;
use crate::sweep::{Shard, Summary, Sweep, Tally};
use crate::text::printable_path;
use crate::{Control, Error, Result};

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
    #[arg(long, value_name = "I/N", conflicts_with_all = ["html", "gather"])]
    shard: Option<Shard>,

    /// Run nothing: write the tables from the folder's cells, and fail if one is missing
    #[arg(long)]
    gather: bool,

    /// Write the means as one page of charts that works offline
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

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

#[derive(Serialize)]
struct Document<'a> {
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<String>,
    cells: Tally,
    #[serde(flatten)]
    summary: Option<&'a Summary>,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let control = &console.control;
        let scenario = self.scenario(control)?;
        if self.gather && !self.out.is_dir() {
            return Err(Error::Invalid(format!(
                "there is no folder {} to gather",
                printable_path(&self.out)
            )));
        }
        let sweep = Sweep::open(&scenario, &self.out, control)?;
        let inputs = scenario.inputs();
        let inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
        let create = |path: &PathBuf| sweep.keep_out(path).and_then(|()| OutputFile::create(path, &inputs));
        // This is only a trial: held open, the file would be left behind by a sweep that is killed.
        if self.html.as_ref().map(create).transpose()?.is_some_and(|file| file.is_stdout()) {
            return Err(Error::Invalid("the table goes to standard output, so --html needs a file".into()));
        }

        let (cells, summary) = if self.gather {
            let summary = sweep.gather(control)?;
            (Tally { reused: summary.groups.len() * summary.seeds.len(), run: 0, missing: 0 }, Some(summary))
        } else {
            let cells = sweep.run(self.shard.unwrap_or(Shard::ALL), control)?;
            (cells, (cells.missing == 0 && self.shard.is_none()).then(|| sweep.gather(control)).transpose()?)
        };
        if let Some((path, summary)) = self.html.as_ref().zip(summary.as_ref()) {
            let provenance = console.provenance(summary.seeds_in_words());
            create(path)?.fill(|file| summary.write_html(file, &provenance))?;
        }
        let (shard, summary) = (self.shard.map(|shard| shard.to_string()), summary.as_ref());
        let document = Document { complete: cells.missing == 0, shard, cells, summary };
        console.report(&document, || self.text(cells, summary))?;
        Ok(Status::Done)
    }

    fn scenario(&self, control: &Control) -> Result<Scenario> {
        let mut scenario = match find_scenario(&self.scenario, control)? {
            Some(scenario) => scenario,
            None if self.scenario.exists() || self.scenario.as_os_str() == "-" => {
                Scenario::read(&self.scenario, control)?
            }
            None => Scenario::builtin(&self.scenario.to_string_lossy())?,
        };
        self.trace.apply(&mut scenario)?;
        self.settings.apply(&mut scenario)?;
        set_given(&mut scenario, "seeds", self.seeds)?;
        set_given(
            &mut scenario,
            "schedulers",
            (!self.schedulers.is_empty()).then(|| self.schedulers.join(",")),
        )?;
        Ok(scenario)
    }

    fn text(&self, Tally { reused, run, missing }: Tally, summary: Option<&Summary>) -> String {
        let (cells, folder) = (format!("{run} run, {reused} reused"), printable_path(&self.out));
        let whose = self.shard.map_or("Cells".into(), |shard| format!("Cells of shard {shard}"));
        match summary {
            Some(summary) => {
                format!("{summary}\n{whose}: {cells}. results.csv and summary.csv are in {folder}.\n")
            }
            None if missing > 0 => {
                format!("{whose}: {cells}, {missing} missing. The same command resumes.\n")
            }
            None => format!("{whose}: {cells}. When all shards are done, --gather writes the tables.\n"),
        }
    }
}
