//! `sincronia` and `sincronia-online`: the BSSI order of Agarwal et al., *Sincronia: Near-Optimal
//! Network Design for Coflows* (SIGCOMM 2018), list-scheduled.
//!
//! The online one orders what remains at each arrival. That is not the paper's online algorithm,
//! which admits coflows in batches at times that double.
//!
//! Checked against the authors' simulator (github.com/sincronia-coflow/simulator). Its `primal_dual.cpp` has the same
//! rule and the same ties, in single precision. Its online scheduler picks each batch by an LP, which is not done here.

use super::fixed;
use super::online;
use crate::lp::{Problem, bssi};
use crate::schedulers::{Scheduler, coflow_ids};

pub(crate) fn offline() -> Scheduler {
    let scheduler = Scheduler::listing(
        "sincronia",
        "List scheduling in Sincronia's primal-dual order (BSSI)",
        |context| fixed::plan(context, coflow_ids(bssi(&Problem::of(context.workload), context.control)?)),
    );
    Scheduler { sees_future: true, ..scheduler }
}

pub(crate) fn online() -> Scheduler {
    Scheduler::listing("sincronia-online", "BSSI on what remains, at each arrival", |context| {
        let control = context.control.quiet();
        online::plan(context, online::at_arrivals(move |problem, _| bssi(problem, &control).ok()))
    })
}
