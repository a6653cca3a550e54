//! The loads of large coflows, kept up to date as their flows send.
//!
//! **It equals** adding up each coflow's waiting flows at every event. That is the quicker way on a plain switch. In
//! racks far fewer flows send at once and far more wait, so it pays to look only at those that have sent.

use coswitch_fabric::{CoflowId, FlowId};
use hashbrown::HashMap;

use super::scene::Scene;
use crate::Workload;
use crate::workload::PortTally;

pub(super) struct RunningLoads<'a> {
    workload: &'a Workload,
    /// For each large coflow that has flows waiting: their packets, and the loads that they make.
    coflows: HashMap<CoflowId, (f64, PortTally)>,
    empty: PortTally,
    /// The packets of each flow that those totals include.
    counted: Vec<f64>,
    /// The flows that have been matched since the last update, as a list and by flow.
    sent: Vec<FlowId>,
    has_sent: Vec<bool>,
}

impl<'a> RunningLoads<'a> {
    /// `None` unless the workload runs on slots in racks. Amounts are whole on slots, so taking them off is exact.
    pub(super) fn new(workload: &'a Workload) -> Option<Self> {
        let flows = workload.demand().flows().len();
        (workload.demand().racks().is_some() && !workload.has_rates()).then(|| RunningLoads {
            workload,
            coflows: HashMap::new(),
            empty: PortTally::new(workload),
            counted: vec![0.0; flows],
            sent: Vec::new(),
            has_sent: vec![false; flows],
        })
    }

    /// Notes that a flow is about to send. It must be told of the flows of every matching.
    #[inline]
    pub(super) fn note_sending(&mut self, flow: FlowId) {
        if !std::mem::replace(&mut self.has_sent[flow.index()], true) {
            self.sent.push(flow);
        }
    }

    /// Brings the loads up to date. It must be called whenever a flow is released or a coflow drains.
    pub(super) fn update(&mut self, scene: &impl Scene) {
        scene.drained().iter().for_each(|coflow| drop(self.coflows.remove(coflow)));
        for flow in self.sent.drain(..) {
            self.has_sent[flow.index()] = false;
            let (route, left) = (scene.route(flow), scene.left(flow));
            // Under a control delay a flow may send before it has been counted.
            if self.counted[flow.index()] > left
                && let Some((packets, loads)) = self.coflows.get_mut(&route.coflow)
            {
                let sent = std::mem::replace(&mut self.counted[flow.index()], left) - left;
                *packets -= sent;
                loads.remove(route.src, route.dst, sent);
            }
        }
        // A tally has an entry for each port and link, so only a coflow with as many flows is given one.
        let demand = self.workload.demand();
        let is_large = |coflow: CoflowId| demand.flows_of(coflow).len() >= demand.columns();
        for (coflow, flows) in scene.arrivals_by_coflow().filter(|&(coflow, _)| is_large(coflow)) {
            let (packets, loads) = self.coflows.entry(coflow).or_insert_with(|| (0.0, self.empty.clone()));
            for &flow in flows {
                let (route, left) = (scene.route(flow), scene.left(flow));
                self.counted[flow.index()] = left;
                *packets += left;
                loads.add(route.src, route.dst, left);
            }
        }
    }

    /// The packets that a coflow has waiting and its greatest load, if it is large and has any.
    pub(super) fn of(&self, coflow: CoflowId) -> Option<(f64, f64)> {
        self.coflows.get(&coflow).map(|(packets, loads)| (*packets, loads.most()))
    }
}
