//! `coswitch replay`.

use std::io::{self, IsTerminal};
use std::ops::Range;
use std::path::{Path, PathBuf};

use coswitch_fabric::Slot;

use super::options::{LpArgs, SchedulerArgs};
use super::schedulers::SchedulerName;
use super::trace::TraceArgs;
use super::{Console, Status, run, terminal};
use crate::output::OutputFile;
use crate::replay::view::{Exit, Viewer};
use crate::replay::{self, ALL_SLOTS, Recording, Source};
use crate::schedule::Schedule;
use crate::schedulers::{self, Model};
use crate::{Error, Result};

/// Step through a schedule slot by slot, in a terminal view or as text
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch replay datacenter
  coswitch replay datacenter -s islip --slots 100..110 --plain

In the view, ? lists the keys and q quits.")]
pub(super) struct Args {
    /// The scheduler; `coswitch schedulers` lists them [default: a scenario's, or lp-ov-ls]
    #[arg(short, long, value_name = "NAME", value_parser = SchedulerName, hide_possible_values = true)]
    scheduler: Option<String>,

    /// Replay this schedule file instead, if it passes `coswitch check`
    #[arg(long, value_name = "FILE", conflicts_with = "scheduler")]
    from_schedule: Option<PathBuf>,

    /// List-schedule your own priority order instead, as `run --order` does
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scheduler", "from_schedule"])]
    order: Option<PathBuf>,

    /// Only the slots from A up to but not including B; either may be left out
    #[arg(long, value_name = "A..B", value_parser = slot_range)]
    slots: Option<Range<Slot>>,

    /// Print each slot's transfers, as happens when the output is not a terminal
    #[arg(long)]
    plain: bool,

    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    options: SchedulerArgs,

    #[command(flatten)]
    lp: LpArgs,
}

fn slot_range(text: &str) -> Result<Range<Slot>, &'static str> {
    const SHAPE: &str = "give two slots with two dots between, such as 100..200";
    let slot = |text: &str, default| match text.trim() {
        "" => Ok(default),
        text => replay::parse_slot(text).ok_or(SHAPE),
    };
    let (start, end) = text.split_once("..").ok_or(SHAPE)?;
    let slots = slot(start, ALL_SLOTS.start)?..slot(end, ALL_SLOTS.end)?;
    if slots.is_empty() { Err("B is not included, so it must be greater than A") } else { Ok(slots) }
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        if console.json {
            return Err(Error::Invalid(
                "replay has no --json: --plain prints the slots as text, and `run --schedule FILE` writes them as CSV".into(),
            ));
        }
        let (control, standard) = (&console.control, Path::new("-"));
        let input = self.trace.open(&[&self.options, &self.lp], console)?;
        let other = self.from_schedule.as_deref().or(self.order.as_deref());
        if other == Some(standard) && input.files().iter().any(|file| file == standard) {
            return Err(Error::Invalid("only one file can come from standard input".into()));
        }
        self.scheduler.as_deref().map(schedulers::find).transpose()?;
        let (workload, settings) = (input.workload(control)?, input.settings());
        let (schedule, scheduler);
        let (source, title) = if let Some(path) = &self.from_schedule {
            schedule = Schedule::read(path, workload, control)?;
            (Source::Schedule(&schedule), path.file_name().unwrap_or_default().to_string_lossy().into_owned())
        } else {
            scheduler = input.scheduler(run::entry(self.scheduler, self.order).as_ref(), control)?;
            input.warn_of_idle_keys(std::slice::from_ref(&scheduler), control);
            let suffix = if scheduler.model() == Model::Fluid { " on slots" } else { "" };
            (Source::Scheduler(&scheduler, &settings), format!("{}{suffix}", scheduler.name()))
        };

        let slots = self.slots.unwrap_or(ALL_SLOTS);
        if self.plain
            || !io::stdout().is_terminal()
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
        {
            let mut out = OutputFile::create(standard, &[])?;
            replay::write_slots(&mut out, workload, source, slots, control)?;
            return out.commit().map(|()| Status::Done);
        }
        let recording = Recording::new(workload, source, slots, control)?;
        let exit = terminal::show(&mut Viewer::new(&recording, &title), control).map_err(|source| {
            Error::Io { action: "cannot use the terminal (--plain needs none)".into(), source }
        })?;
        if exit == Exit::Interrupt {
            control.stop();
        }
        Ok(Status::Done)
    }
}
