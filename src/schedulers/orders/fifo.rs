//! `fifo`: list scheduling by release. The order is worked out at the start, but a coflow's place
//! among those released depends on nothing later.

use coswitch_fabric::CoflowId;

use super::fixed;
use crate::schedulers::Scheduler;

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::listing("fifo", "List scheduling by release", |context| {
        let demand = context.workload.demand();
        let mut order: Vec<CoflowId> = demand.coflows().collect();
        order.sort_by_cached_key(|&coflow| demand.release(coflow));
        fixed::plan(context, order)
    });
    Scheduler { sees_sizes: false, ..scheduler }
}
