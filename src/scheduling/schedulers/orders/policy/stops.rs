//! Where a simulation stops for a decision, and what its coflows have cost by then.

use std::collections::BTreeMap;

use coswitch_fabric::{CoflowId, EngineError};

use super::view::View;
use crate::schedulers::orders::scene::Scene;
use crate::{Error, Workload};

pub(super) struct Stop {
    /// What the policy would see. At the end of the run it has no coflows.
    pub(super) view: View,
    pub(super) weighted_cct: f64,
}

pub(super) fn broken(error: EngineError) -> Error {
    Error::Failed(format!("the simulation broke the rules of the switch: {error}"))
}

/// Adds up weight × the time that each coflow has taken.
pub(super) struct Bill<'a> {
    workload: &'a Workload,
    /// The coflows that are released and not complete, each with its release and its number of released flows.
    open: BTreeMap<CoflowId, (f64, usize)>,
    /// The weighted CCT of those that are complete.
    settled: f64,
}

impl<'a> Bill<'a> {
    pub(super) fn new(workload: &'a Workload) -> Self {
        Bill { workload, open: BTreeMap::new(), settled: 0.0 }
    }

    /// Adds the weighted CCTs of the coflows that have just completed to `settled`.
    pub(super) fn note_drained(&mut self, scene: &impl Scene) {
        for &id in scene.drained() {
            let (release, flows) = self.open[&id];
            if flows == self.workload.demand().flows_of(id).len() {
                self.settled += self.workload.weights()[id.index()] * (scene.held_until() - release);
                self.open.remove(&id);
            }
        }
    }

    pub(super) fn note_arrivals(&mut self, scene: &impl Scene) {
        for (id, flows) in scene.arrivals_by_coflow() {
            self.open.entry(id).or_insert((scene.now(), 0)).1 += flows.len();
        }
    }

    pub(super) fn stop_at(&self, view: View) -> Stop {
        let cost = |(id, (release, _)): (&CoflowId, &(f64, usize))| {
            self.workload.weights()[id.index()] * (view.time() - release)
        };
        Stop { weighted_cct: self.settled + self.open.iter().map(cost).sum::<f64>(), view }
    }
}
