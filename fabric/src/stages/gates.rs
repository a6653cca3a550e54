//! Works releases out from completions, as those become known.

use super::Stages;
use crate::{CoflowId, Demand, Flow, Slot, StageId};

/// When flows are released in one schedule. By default, each as it states.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Releases {
    /// For each stage: its last parent's completion, which is infinite until that is known, and its delay.
    terms: Vec<(f64, f64)>,
}

impl Releases {
    /// The release of what a stage states to be released at `stated`: infinite if a parent has not completed.
    #[inline]
    pub fn after(&self, stage: impl Into<StageId>, stated: Slot) -> f64 {
        let stated = stated.0 as f64;
        self.terms.get(stage.into().index()).map_or(stated, |&(ready, delay)| stated.max(ready) + delay)
    }

    /// A flow's.
    #[inline]
    pub fn of(&self, flow: &Flow) -> f64 {
        self.after(flow.coflow, flow.release)
    }

    /// When a stage's last parent completed: 0 without one, and infinite if one has not.
    #[inline]
    pub fn ready(&self, stage: impl Into<StageId>) -> f64 {
        self.terms.get(stage.into().index()).map_or(0.0, |terms| terms.0)
    }
}

/// How many of a stage's parents, or of its flows, are not done, and when the latest of the others was.
#[derive(Clone, Copy)]
struct Wait {
    left: u32,
    latest: f64,
}

/// Follows which coflows may be released. A coflow is *open* once all of its parents have completed.
pub struct Gates<'a> {
    stages: &'a Stages,
    parents: Vec<Wait>,
    flows: Vec<Wait>,
    releases: Releases,
    opened: Vec<CoflowId>,
    /// Stages whose completions are yet to be passed on.
    completed: Vec<(StageId, f64)>,
}

impl<'a> Gates<'a> {
    /// Gates before anything is sent, if `demand` has stages.
    pub fn new(demand: &'a Demand) -> Option<Self> {
        let stages = demand.stages()?;
        let all = || (0..stages.graph.order().len() as u32).map(StageId);
        let wait = |count: usize| Wait { left: count as u32, latest: 0.0 };
        let mut gates = Gates {
            stages,
            parents: all().map(|stage| wait(stages.graph.parents(stage).len())).collect(),
            flows: demand.coflows().map(|coflow| wait(demand.flows_of(coflow).len())).collect(),
            releases: Releases {
                terms: all().map(|stage| (f64::INFINITY, stages.delay(stage) as f64)).collect(),
            },
            opened: Vec::new(),
            completed: Vec::new(),
        };
        all()
            .filter(|&stage| stages.graph.parents(stage).is_empty())
            .for_each(|stage| gates.open(stage, 0.0));
        gates.pass_on();
        Some(gates)
    }

    /// The releases, as far as they are known.
    #[inline]
    pub fn releases(&self) -> &Releases {
        &self.releases
    }

    /// The same, to keep.
    pub fn into_releases(self) -> Releases {
        self.releases
    }

    /// Notes that one more flow of `coflow` finished at `time`.
    #[inline]
    pub fn finish(&mut self, coflow: CoflowId, time: f64) {
        let flows = &mut self.flows[coflow.index()];
        *flows = Wait { left: flows.left - 1, latest: flows.latest.max(time) };
        if let Wait { left: 0, latest } = *flows {
            self.complete(coflow, latest);
        }
    }

    /// Notes that all of them did.
    pub fn complete(&mut self, coflow: CoflowId, time: f64) {
        self.flows[coflow.index()] = Wait { left: 0, latest: time };
        self.completed.push((coflow.into(), time));
        self.pass_on();
    }

    /// A coflow that is open, and has not been handed out before.
    #[inline]
    pub fn take_opened(&mut self) -> Option<CoflowId> {
        self.opened.pop()
    }

    /// Whether any stage waits for `coflow`.
    pub(crate) fn is_awaited(&self, coflow: CoflowId) -> bool {
        !self.stages.graph.children(coflow.into()).is_empty()
    }

    /// The parent of `coflow` that completes last, as far as is known.
    pub(crate) fn last_parent(&self, coflow: CoflowId) -> Option<StageId> {
        let completion = |stage: StageId| match self.stages.empty(stage) {
            Some(stated) => self.releases.after(stage, stated),
            None if self.flows[stage.index()].left > 0 => f64::INFINITY,
            None => self.flows[stage.index()].latest,
        };
        let parents = self.stages.graph.parents(coflow.into()).iter().copied();
        parents.rev().max_by(|&a, &b| completion(a).total_cmp(&completion(b)))
    }

    fn open(&mut self, stage: StageId, ready: f64) {
        self.releases.terms[stage.index()].0 = ready;
        match self.stages.empty(stage) {
            Some(stated) => self.completed.push((stage, self.releases.after(stage, stated))),
            None => self.opened.push(CoflowId(stage.0)),
        }
    }

    fn pass_on(&mut self) {
        while let Some((stage, time)) = self.completed.pop() {
            for &child in self.stages.graph.children(stage) {
                let parents = &mut self.parents[child.index()];
                *parents = Wait { left: parents.left - 1, latest: parents.latest.max(time) };
                if let Wait { left: 0, latest } = *parents {
                    self.open(child, latest);
                }
            }
        }
    }
}
