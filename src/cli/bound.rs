//! `coswitch bound`.

use serde::Serialize;

use super::options::{EffortArgs, LpArgs};
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::workload::Counts;
use crate::{Result, lp, report};

/// Find the bounds alone: a mean CCT or JCT, and a weighted completion, that no schedule can beat
#[derive(clap::Args)]
#[command(after_help = "Example:
  coswitch bound datacenter --bound-effort 20 --gap 1e-5")]
pub(super) struct Args {
    #[command(flatten)]
    trace: TraceArgs,

    #[command(flatten)]
    effort: EffortArgs,

    #[command(flatten)]
    lp: LpArgs,
}

#[derive(Serialize)]
struct Document {
    complete: bool,
    workload: Counts,
    #[serde(flatten)]
    bounds: lp::Bounds,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.effort, &self.lp], console)?;
        let workload = input.load(&console.control)?;
        crate::lp::validate_memory(&workload)?;
        let bounds = lp::bounds(&workload, &input.settings().lp, &console.control)?;
        let document =
            Document { complete: !console.control.is_stopped(), workload: workload.counts(), bounds };
        console.report(&document, || report::terminal::bounds(&workload, &bounds))?;
        Ok(Status::Done)
    }
}
