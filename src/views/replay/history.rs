//! Why one coflow of a recording waits.

use std::cmp::Reverse;
use std::ops::Range;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{CoflowId, FlowId, Slot};
use rayon::prelude::*;

use super::recording::Recording;
use crate::waits::{Cause, Inquiry, Timeline, Wait};
use crate::workload::Port;

/// Who held the three ports that explain one coflow's waiting, during the recorded part of its life.
pub(super) struct History {
    pub(super) inquiry: Inquiry,
    timelines: [Timeline; 3],
    /// The recorded slots from its release to its completion. It is empty if none of them is in the recording.
    pub(super) life: Range<Slot>,
}

impl History {
    pub(super) fn new(recording: &Recording<'_>, coflow: CoflowId) -> History {
        let (demand, (first, last)) = (&*recording.demand, recording.slots().into_inner());
        let start = recording.release(coflow).max(first);
        let life = start..recording.completion(coflow).unwrap_or(Slot(last.0 + 1)).max(start);
        let inquiry = Inquiry::new(demand, last_flow(recording, coflow));
        let ports = |transfer: &Transfer| {
            let flow = demand.flow(transfer.flow);
            Port::pair(flow.src, flow.dst, demand.ports())
        };
        let matters = |transfer: &Transfer| ports(transfer).iter().any(|port| inquiry.ports.contains(port));
        let tracks = recording.tracks.par_iter();
        let mut transfers: Vec<Transfer> =
            tracks.flat_map_iter(|track| track.during(life.clone()).filter(matters)).collect();
        transfers.sort_unstable_by_key(|transfer| transfer.start);
        let timelines = inquiry.ports.map(|port| {
            let mut timeline = Timeline::new();
            for transfer in transfers.iter().filter(|transfer| ports(transfer).contains(&port)) {
                timeline.hold(demand.flow(transfer.flow).coflow, transfer.start..transfer.end());
            }
            timeline
        });
        History { inquiry, timelines, life }
    }

    /// Where its time before `slot` went.
    pub(super) fn before(&self, recording: &Recording<'_>, slot: Slot) -> Wait {
        let completion = |coflow| recording.completion(coflow).unwrap_or(Slot(u64::MAX));
        self.inquiry.wait(
            (self.timelines.each_ref(), recording.obstacles()),
            self.life.start..slot.min(self.life.end),
            completion,
        )
    }

    /// The cause that `slot` is attributed to, if the coflow is live in it.
    pub(super) fn cause(&self, recording: &Recording<'_>, slot: Slot) -> Option<Cause> {
        let (mut found, slots) = (None, slot.max(self.life.start)..Slot(slot.0 + 1).min(self.life.end));
        self.inquiry.causes((self.timelines.each_ref(), recording.obstacles()), slots, |cause, _| {
            found = Some(cause)
        });
        found
    }
}

/// The flow that completes `coflow`; or if that is past the recording, the one with the most left at its end.
fn last_flow(recording: &Recording<'_>, coflow: CoflowId) -> FlowId {
    let demand = &*recording.demand;
    let moment = recording.at(Slot(recording.completion(coflow).map_or(u64::MAX, |end| end.0 - 1)));
    let waiting = moment.waiting.iter().filter(|queued| demand.flow(queued.flow).coflow == coflow);
    let to_come = demand.flow_ids(coflow).filter(|&flow| demand.flow(flow).release > moment.slot);
    let left = (waiting.map(|queued| (queued.left.0 - u64::from(queued.sending), queued.flow)))
        .chain(to_come.map(|flow| (demand.flow(flow).size.0, flow)));
    let last = left.max_by_key(|&(left, flow)| (left, Reverse(flow))).map(|(_, flow)| flow);
    last.or(demand.flow_ids(coflow).next()).unwrap_or_default()
}

impl Recording<'_> {
    /// Where a coflow's time went, in the recorded slots before `slot`.
    ///
    /// If it completes past the recording, the flow with the most left at the end stands in for its last.
    pub fn wait(&self, coflow: CoflowId, slot: Slot) -> Wait {
        History::new(self, coflow).before(self, slot)
    }
}
