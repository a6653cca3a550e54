//! The admission rule of `varys-deadline` (Chowdhury, Zhong and Stoica, SIGCOMM 2014).
//!
//! A coflow is tested for admission once, when its last flow is released. An admitted one holds the rates that end
//! what it has left at its deadline, so what it is given beyond those frees some for later arrivals.
//! A coflow that is refused is not dropped: it shares what is left.
//!
//! Checked against the authors' CoflowSim (github.com/coflow/coflowsim) and Varys (github.com/coflow/varys), which
//! admit by the same test and drop a coflow that fails it. Both divide what a flow has left by the coflow's whole
//! allowance of time, and Varys adds a margin of 10% to the test. Here the divisor is the time that remains, and
//! there is no margin.

use coswitch_fabric::fluid::Backlog;
use coswitch_fabric::{Demand, Slot};

use super::racks::{least, raise};
use crate::Workload;
use crate::schedulers::Admitted;

/// A coflow that asks for this share more than there is room for is admitted: that is rounding.
const ROUNDING: f64 = 1e-13;

pub(super) struct Admission<'a> {
    workload: &'a Workload,
    admitted: Admitted,
    last_releases: Vec<Slot>,
}

impl<'a> Admission<'a> {
    pub(super) fn new(workload: &'a Workload, admitted: Admitted) -> Self {
        admitted.replace(vec![false; workload.counts().coflows]);
        let demand = workload.demand();
        let last = |coflow| demand.flows_of(coflow).iter().map(|flow| flow.release).max().unwrap_or_default();
        Admission { workload, admitted, last_releases: demand.coflows().map(last).collect() }
    }

    /// Gives the admitted coflows their rates, and then the arrivals that fit, in the trace's order. `spare` has
    /// what the inputs, the outputs and then any links can still carry.
    pub(super) fn reserve(&mut self, now: f64, backlogs: &mut [Backlog], spare: &mut [f64]) {
        let workload = self.workload;
        let time = |backlog: &Backlog| workload.due(backlog.coflow()) - now;
        for backlog in backlogs.iter_mut().filter(|backlog| self.admitted.borrow()[backlog.coflow().index()])
        {
            grant(workload.demand(), time(backlog), backlog, spare);
        }
        for backlog in backlogs.iter_mut().filter(|backlog| backlog.just_arrived()) {
            let is_whole = backlog.latest_release() == self.last_releases[backlog.coflow().index()];
            if is_whole && time(backlog).is_finite() && fits(time(backlog), now, backlog, spare) {
                self.admitted.borrow_mut()[backlog.coflow().index()] = true;
                grant(workload.demand(), time(backlog), backlog, spare);
            }
        }
    }
}

/// Whether `spare` can carry all that a coflow has left within `time`.
fn fits(time: f64, now: f64, backlog: &Backlog, spare: &[f64]) -> bool {
    let time = time + (ROUNDING * (now + time)).min(1e-7);
    time > 0.0 && backlog.loads().iter().all(|&(port, packets)| packets <= spare[port] * time)
}

/// Sets the rates that end a coflow's flows in `time`. Close to the deadline that quotient is mostly rounding, so `spare` caps it.
fn grant(demand: &Demand, time: f64, backlog: &mut Backlog, spare: &mut [f64]) {
    for lane in backlog.lanes().collect::<Vec<_>>() {
        let rate = (lane.left / time.max(0.0)).min(least(demand, &lane, spare));
        raise(demand, backlog, &lane, rate, spare);
    }
}
