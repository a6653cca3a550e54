//! `lp-ov-ls`: Algorithm 1 of Shafiee and Ghaderi, *An Improved Bound for Minimizing the Total
//! Weighted Completion Time of Coflows in Datacenters*. The LP is solved to a gap, not exactly.
//!
//! No public code by the authors was found, so this follows the paper alone.

use super::fixed;
use crate::schedulers::{LpUse, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "List scheduling by completion time in the ordering LP";
    let scheduler =
        Scheduler::listing("lp-ov-ls", summary, |context| fixed::plan(context, context.solution()?.order()));
    Scheduler { sees_future: true, lp: LpUse::Solution, ..scheduler }
}
