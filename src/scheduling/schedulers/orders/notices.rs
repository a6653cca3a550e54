//! The control delay: an order learns of a coflow only some time after its first release.
//!
//! [`Notices`] keeps track of which coflows are known. It shows an order a [`Known`] scene, in which a coflow
//! arrives when the order learns of it, with the flows that it has waiting then.

use std::collections::VecDeque;

use coswitch_fabric::slots::Route;
use coswitch_fabric::{CoflowId, FlowId};
use hashbrown::HashMap;

use super::scene::Scene;

pub(super) struct Notices {
    delay: f64,
    /// For each coflow, its first release (infinite until then), and whether the order has learned of it.
    releases: Vec<f64>,
    is_known: Vec<bool>,
    /// The coflows that are released but not yet known, by release, and the flows of those that have any waiting.
    pending: VecDeque<CoflowId>,
    pending_flows: HashMap<CoflowId, Vec<FlowId>>,
    /// What has just happened to the known coflows.
    arrivals: Vec<FlowId>,
    departures: Vec<FlowId>,
    drained: Vec<CoflowId>,
}

impl Notices {
    pub(super) fn new(coflows: usize, delay: u64) -> Notices {
        Notices {
            delay: delay as f64,
            releases: vec![f64::INFINITY; coflows],
            is_known: vec![delay == 0; coflows],
            pending: VecDeque::new(),
            pending_flows: HashMap::new(),
            arrivals: Vec::new(),
            departures: Vec::new(),
            drained: Vec::new(),
        }
    }

    /// Takes note of what has happened. It must be called once at every event.
    pub(super) fn observe(&mut self, scene: &impl Scene) {
        let is_known = |coflow: CoflowId| self.is_known[coflow.index()];
        self.departures.clear();
        self.departures.extend(scene.departures().iter().filter(|&&flow| is_known(scene.route(flow).coflow)));
        self.drained.clear();
        for &coflow in scene.drained() {
            if is_known(coflow) {
                self.drained.push(coflow);
            } else {
                self.pending_flows.remove(&coflow);
            }
        }
        self.arrivals.clear();
        for (coflow, flows) in scene.arrivals_by_coflow() {
            let release = &mut self.releases[coflow.index()];
            if release.is_infinite() {
                *release = scene.now();
                self.pending.extend((!is_known(coflow)).then_some(coflow));
            }
            if is_known(coflow) {
                self.arrivals.extend(flows);
            } else {
                self.pending_flows.entry(coflow).or_default().extend(flows);
            }
        }
        while scene.has_reached(self.next())
            && let Some(coflow) = self.pending.pop_front()
        {
            self.is_known[coflow.index()] = true;
            let flows = self.pending_flows.remove(&coflow).unwrap_or_default();
            self.arrivals.extend(flows.into_iter().filter(|&flow| scene.left(flow) > 0.0));
        }
        self.arrivals.sort_unstable();
    }

    /// When the order will next learn of a coflow; infinite if it knows all that are released.
    pub(super) fn next(&self) -> f64 {
        self.pending.front().map_or(f64::INFINITY, |&coflow| self.release(coflow) + self.delay)
    }

    pub(super) fn is_known(&self, coflow: CoflowId) -> bool {
        self.is_known[coflow.index()]
    }

    pub(super) fn release(&self, coflow: CoflowId) -> f64 {
        self.releases[coflow.index()]
    }

    /// The coflows that have flows waiting but are not yet known, by release. They go last.
    pub(super) fn unknown(&self) -> impl Iterator<Item = CoflowId> {
        self.pending.iter().copied().filter(|coflow| self.pending_flows.contains_key(coflow))
    }

    /// What the order knows of `scene`, which has just been observed.
    pub(super) fn known<'s, S>(&'s self, scene: &'s S) -> Known<'s, S> {
        Known { notices: self, scene }
    }
}

/// A scene without the coflows that an order has not yet learned of.
pub(super) struct Known<'s, S> {
    notices: &'s Notices,
    scene: &'s S,
}

impl<S: Scene> Scene for Known<'_, S> {
    const SLOTTED: bool = S::SLOTTED;

    fn now(&self) -> f64 {
        self.scene.now()
    }

    fn held_until(&self) -> f64 {
        self.scene.held_until()
    }

    fn arrivals(&self) -> &[FlowId] {
        &self.notices.arrivals
    }

    fn departures(&self) -> &[FlowId] {
        &self.notices.departures
    }

    fn drained(&self) -> &[CoflowId] {
        &self.notices.drained
    }

    #[inline]
    fn route(&self, flow: FlowId) -> Route {
        self.scene.route(flow)
    }

    #[inline]
    fn left(&self, flow: FlowId) -> f64 {
        self.scene.left(flow)
    }

    #[inline]
    fn sends_from(&self, flow: FlowId) -> f64 {
        self.scene.sends_from(flow)
    }

    fn first_release(&self, coflow: CoflowId) -> f64 {
        self.notices.release(coflow)
    }
}
