//! `oq`: the output-queued switch of Karol, Hluchyj and Morgan, *Input Versus Output Queueing on a
//! Space-Division Packet Switch* (1987). Every packet crosses at once, and waits only for its output.
//! No crossbar has a lower mean latency, so it is the yardstick.
//!
//! The paper is an analysis, and no code by its authors was found. The tests compare with its mean latency.

use super::Crossing;
use crate::schedulers::Scheduler;

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Output-queued: every packet crosses at once. The yardstick";
    let scheduler = Scheduler::new("oq", summary, |_| unreachable!("it is not admitted to traces"));
    Scheduler { sees_sizes: false, crossing: Some(Crossing::AtOnce), ..scheduler }
        .only_steady("it makes no matchings")
}
