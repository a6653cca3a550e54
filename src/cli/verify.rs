//! `coswitch verify`.

use std::path::PathBuf;

use super::trace::TraceArgs;
use super::{Console, Status};
use crate::Result;
use crate::request::{Outputs, Task};

/// Check, in exact arithmetic and without any solver, that a certificate proves its lower bound
#[derive(clap::Args)]
#[command(after_help = "Example:
  coswitch bound datacenter --certificate proof.json
  coswitch verify datacenter proof.json

Give the same trace options as when the certificate was written. The exit status is 1 if the file
does not prove its bound, and 2 if it cannot be read.")]
pub(super) struct Args {
    #[command(flatten)]
    trace: TraceArgs,

    /// The file that --certificate wrote
    certificate: PathBuf,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        console.answer(Task::Verify(self.trace.open(&[], console)?, self.certificate), Outputs::default())
    }
}
