//! `coswitch check`.

use std::path::PathBuf;

use super::options::{BoundArgs, ResultArgs};
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::Result;
use crate::request::Task;
use crate::workload::Source;

/// Say whether a schedule from any program is feasible and complete, and how good it is
#[derive(clap::Args)]
#[command(after_help = "Example:
  coswitch run datacenter --schedule schedule.csv.gz
  coswitch check datacenter schedule.csv.gz

The exit status is 1 if the schedule has a fault, and no file is then written.")]
pub(super) struct Args {
    #[command(flatten)]
    trace: TraceArgs,

    /// CSV rows of slot,slots,coflow,src,dst in any order; without slots, a packet each
    schedule: PathBuf,

    #[command(flatten)]
    results: ResultArgs,

    #[command(flatten)]
    bound: BoundArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.bound], console)?;
        console.answer(Task::Check(input, Source::file(self.schedule)), self.results.outputs()?)
    }
}
