//! `coswitch inspect`.

use std::path::PathBuf;

use super::trace::TraceArgs;
use super::{Console, Status};
use crate::Result;
use crate::request::{Outputs, Task};

/// Show what was read from a trace: its format, counts, distributions and port loads
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coswitch inspect datacenter
  coswitch inspect trace.txt --min-flows 50 --csv wide.csv")]
pub(super) struct Args {
    /// Convert the workload to a CSV trace, in packets and slots (- for standard output)
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    #[command(flatten)]
    trace: TraceArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        console.answer(
            Task::Inspect(self.trace.open(&[], console)?),
            Outputs { csv: self.csv, ..Outputs::default() },
        )
    }
}
