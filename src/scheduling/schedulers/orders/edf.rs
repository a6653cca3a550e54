//! `edf`: list scheduling by deadline. Coflows without one go last, and ties go to the trace's order.
//! A coflow that is already late keeps its place, and so makes others late.

use coswitch_fabric::CoflowId;

use super::fixed;
use crate::schedulers::{Need, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::listing("edf", "Earliest deadline first", |context| {
        let mut order: Vec<CoflowId> = context.workload.demand().coflows().collect();
        order.sort_by(|&a, &b| context.workload.due(a).total_cmp(&context.workload.due(b)));
        fixed::plan(context, order)
    });
    Scheduler { sees_sizes: false, need: Need::Deadlines, ..scheduler }
}
