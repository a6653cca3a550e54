//! Counts the packets that each coflow has sent, for the orders that change with that.

use coswitch_fabric::{CoflowId, FlowId};

use super::scene::Scene;

pub(super) struct Meter {
    /// For each coflow, the packets that it has sent, and those that it sends in a slot.
    sent: Vec<f64>,
    rates: Vec<f64>,
    /// The coflows that send, and since when they have had those rates.
    sending: Vec<CoflowId>,
    since: f64,
}

impl Meter {
    pub(super) fn new(coflows: usize) -> Meter {
        Meter { sent: vec![0.0; coflows], rates: vec![0.0; coflows], sending: Vec::new(), since: 0.0 }
    }

    /// The packets that a coflow has been counted to send.
    pub(super) fn sent(&self, coflow: CoflowId) -> f64 {
        self.sent[coflow.index()]
    }

    /// Counts what was sent since the last [`hold`](Self::hold). It shows `visit` each coflow that has sent,
    /// with the packets that this has now sent in all.
    #[inline]
    pub(super) fn advance<S: Scene>(&mut self, scene: &S, mut visit: impl FnMut(CoflowId, f64)) {
        let elapsed = scene.held_until() - self.since;
        for coflow in self.sending.drain(..) {
            let sent = &mut self.sent[coflow.index()];
            *sent += std::mem::take(&mut self.rates[coflow.index()]) * elapsed;
            visit(coflow, S::rounded(*sent));
        }
    }

    /// Notes the flows that send from now on, with their rates. Returns when the first coflow will have sent
    /// its `limit`, if it has one: on slots, the end of the slot in which it does. If a flow is waiting for a
    /// circuit that will be ready sooner, it returns that time, at which the rates change.
    #[inline]
    pub(super) fn hold<S: Scene>(
        &mut self,
        scene: &S,
        sending: impl Iterator<Item = (FlowId, f64)>,
        limit: impl Fn(CoflowId) -> Option<f64>,
    ) -> f64 {
        let mut next_start = f64::INFINITY;
        sending.for_each(|(flow, rate)| {
            let start = scene.sends_from(flow);
            if start > scene.now() {
                next_start = next_start.min(start);
                return;
            }
            let coflow = scene.route(flow).coflow;
            if self.rates[coflow.index()] == 0.0 {
                self.sending.push(coflow);
            }
            self.rates[coflow.index()] += rate;
        });
        self.since = scene.now();
        let time = |&coflow: &CoflowId| {
            Some((limit(coflow)? - self.sent[coflow.index()]) / self.rates[coflow.index()])
        };
        let time = self.sending.iter().filter_map(time).fold(f64::INFINITY, f64::min);
        next_start.min(self.since + if S::SLOTTED { time.ceil() } else { time })
    }
}
