//! The admission rule of `varys-deadline` (Chowdhury, Zhong and Stoica, SIGCOMM 2014).
//!
//! A coflow is weighed once, when its last flow is released. An admitted one holds the rates that end
//! what it has left at its deadline, so what it is given beyond those frees some for later arrivals.
//! A coflow that is refused is not dropped: it shares what is left.

use coswitch_fabric::Slot;
use coswitch_fabric::fluid::Backlog;

use super::varys::Spare;
use crate::Workload;
use crate::schedulers::Admitted;
use crate::workload::PortTally;

/// A coflow that asks for this share more than there is room for is admitted: that is rounding.
const ROUNDING: f64 = 1e-13;

pub(super) struct Admission<'a> {
    workload: &'a Workload,
    admitted: Admitted,
    last_releases: Vec<Slot>,
    tally: PortTally,
}

impl<'a> Admission<'a> {
    pub(super) fn new(workload: &'a Workload, admitted: Admitted) -> Self {
        admitted.replace(vec![false; workload.counts().coflows]);
        let demand = workload.demand();
        let last = |coflow| demand.flows_of(coflow).iter().map(|flow| flow.release).max().unwrap_or_default();
        Admission {
            workload,
            admitted,
            last_releases: demand.coflows().map(last).collect(),
            tally: PortTally::of_packets(workload),
        }
    }

    /// Gives the admitted coflows their rates out of `spare`, and then the arrivals that fit, in the trace's order.
    pub(super) fn reserve(&mut self, now: f64, backlogs: &mut [Backlog], spare: &mut Spare) {
        let workload = self.workload;
        let time = |backlog: &Backlog| workload.due(backlog.coflow()) - now;
        for backlog in backlogs.iter_mut().filter(|backlog| self.admitted.borrow()[backlog.coflow().index()])
        {
            grant(time(backlog), backlog, spare);
        }
        for backlog in backlogs.iter_mut().filter(|backlog| backlog.just_arrived()) {
            let is_whole = backlog.latest_release() == self.last_releases[backlog.coflow().index()];
            if is_whole && time(backlog).is_finite() && self.fits(time(backlog), now, backlog, spare) {
                self.admitted.borrow_mut()[backlog.coflow().index()] = true;
                grant(time(backlog), backlog, spare);
            }
        }
    }

    fn fits(&mut self, time: f64, now: f64, backlog: &Backlog, spare: &Spare) -> bool {
        for lane in backlog.lanes() {
            self.tally.add(lane.src(), lane.dst(), lane.left());
        }
        let room = |port: usize| {
            *spare.inputs.get(port).unwrap_or_else(|| &spare.outputs[port - spare.inputs.len()])
        };
        let time = time + (ROUNDING * (now + time)).min(1e-7);
        let short =
            self.tally.drain().filter(|&(port, packets)| time <= 0.0 || packets > room(port.index()) * time);
        short.count() == 0
    }
}

/// Sets the rates that end a coflow's flows in `time`. Close to the deadline that quotient is mostly rounding, so `spare` caps it.
fn grant(time: f64, backlog: &mut Backlog, spare: &mut Spare) {
    for lane in backlog.lanes_mut() {
        let (input, output) = (&mut spare.inputs[lane.src().index()], &mut spare.outputs[lane.dst().index()]);
        lane.rate = (lane.left() / time.max(0.0)).min(*input).min(*output);
        (*input, *output) = (*input - lane.rate, *output - lane.rate);
    }
}
