//! `lp-jobs`: jobs in the order of the LP that bounds their JCT, and a job's coflows by the longest
//! path still ahead of them, list-scheduled. Without jobs, each coflow is one.

use coswitch_fabric::CoflowId;

use super::fixed;
use crate::Result;
use crate::schedulers::fit::Need;
use crate::schedulers::{Context, LpUse, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Jobs by the LP that bounds JCT; coflows by the longest path ahead";
    let scheduler = Scheduler::listing("lp-jobs", summary, |context| fixed::plan(context, order(context)?));
    Scheduler { sees_future: true, lp: LpUse::Jobs, need: Need::Jobs, ..scheduler }
}

pub(super) fn order(context: &Context<'_, '_>) -> Result<Vec<CoflowId>> {
    let (merged, solution) = context.jobs()?;
    Ok(merged.coflows(&solution.orders[1]))
}
