//! `coswitch bound`.

use super::options::{CertificateArgs, EffortArgs, LpArgs};
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::Result;
use crate::request::{Outputs, Task};

/// Find the bounds alone: a mean CCT or JCT, and a weighted completion, that no schedule can beat
#[derive(clap::Args)]
#[command(after_help = "Example:
  coswitch bound datacenter --bound-effort 20 --gap 1e-5")]
pub(super) struct Args {
    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    proof: CertificateArgs,

    #[command(flatten)]
    effort: EffortArgs,

    #[command(flatten)]
    lp: LpArgs,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        console.answer(
            Task::Bound(self.trace.open(&[&self.effort, &self.lp], console)?),
            Outputs { certificate: self.proof.certificate, ..Outputs::default() },
        )
    }
}
