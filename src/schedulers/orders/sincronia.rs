//! `sincronia` and `sincronia-online`: the BSSI order of Agarwal et al., *Sincronia: Near-Optimal
//! Network Design for Coflows* (SIGCOMM 2018), list-scheduled.
//!
//! The online one orders what remains at each arrival. That is not the paper's online algorithm,
//! which admits coflows in batches at times that double.

use coswitch_fabric::CoflowId;
use coswitch_fabric::slots::Queues;

use super::fixed;
use super::online::{Live, RankedList, Ranker};
use crate::Control;
use crate::lp::{Problem, bssi};
use crate::schedulers::{Plan, Scheduler, coflow_ids};

pub(crate) fn offline() -> Scheduler {
    let scheduler =
        Scheduler::new("sincronia", "List scheduling in Sincronia's primal-dual order (BSSI)", |context| {
            fixed::plan(context, coflow_ids(bssi(&Problem::of(context.workload), context.control)?))
        });
    Scheduler { sees_future: true, ..scheduler }
}

pub(crate) fn online() -> Scheduler {
    Scheduler::new("sincronia-online", "BSSI on what remains, at each arrival", |context| {
        Plan::slots(RankedList::new(context, AtArrivals(context.control.quiet())))
    })
}

struct AtArrivals(Control);

impl Ranker for AtArrivals {
    fn rank(&mut self, live: &mut Live<'_>, queues: &Queues<'_>) -> Option<Vec<CoflowId>> {
        if queues.arrivals().is_empty() {
            return None;
        }
        let (ids, problem) = live.remainder(queues);
        Some(bssi(&problem, &self.0).ok()?.into_iter().map(|place| ids[place]).collect())
    }
}
