//! Coflows that wait for others.
//!
//! A *stage* is a coflow, or an empty one that is only waited for. Each of its flows is released at
//! the later of its stated release and its last parent's completion, plus the stage's delay. An empty
//! stage completes at its release.
//!
//! Releases then depend on the schedule. An engine, its checker and whoever measures the run each
//! follow them in [`Gates`] of their own, and end with the same [`Releases`].

mod agenda;
mod gates;
mod graph;

pub(crate) use agenda::Agenda;
pub use gates::{Gates, Releases};
pub use graph::Graph;

use crate::{CoflowId, Slot, StageId};

/// What the coflows of a [`Demand`](crate::Demand) wait for. The coflows are the first stages, and the empty ones follow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stages {
    graph: Graph,
    delays: Vec<u64>,
    /// The stated releases of the empty stages.
    empties: Vec<Slot>,
}

impl Stages {
    /// Stages with a delay each, in slots, of which the last are empty and have the stated releases `empties`.
    ///
    /// # Panics
    /// Unless there is a delay for each stage of `graph`, and a stage for each of `empties`.
    pub fn new(graph: Graph, delays: Vec<u64>, empties: Vec<Slot>) -> Stages {
        assert!(
            delays.len() == graph.order().len() && empties.len() <= delays.len(),
            "a delay for each stage"
        );
        Stages { graph, delays, empties }
    }

    /// Who waits for whom.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The slots that pass between a stage's last parent, or its stated release, and its release.
    #[inline]
    pub fn delay(&self, stage: StageId) -> u64 {
        self.delays[stage.index()]
    }

    /// How many stages have flows.
    #[inline]
    pub fn coflows(&self) -> usize {
        self.delays.len() - self.empties.len()
    }

    /// The coflow that a stage is, unless it is empty.
    #[inline]
    pub fn coflow(&self, stage: StageId) -> Option<CoflowId> {
        (stage.index() < self.coflows()).then_some(CoflowId(stage.0))
    }

    /// The stated release of a stage, if it is empty.
    #[inline]
    pub fn empty(&self, stage: StageId) -> Option<Slot> {
        Some(self.empties[stage.index().checked_sub(self.coflows())?])
    }

    /// The most that delays and empty stages can add to a schedule's length.
    pub fn idle_slots(&self) -> u64 {
        let last = self.empties.iter().max().map_or(0, |release| release.0);
        let mut longest = vec![0_u64; self.delays.len()];
        for &stage in self.graph.order() {
            let before = self.graph.parents(stage).iter().map(|parent| longest[parent.index()]).max();
            longest[stage.index()] = before.unwrap_or(last).saturating_add(self.delay(stage));
        }
        longest.into_iter().max().unwrap_or(0)
    }
}

impl From<CoflowId> for StageId {
    #[inline]
    fn from(coflow: CoflowId) -> StageId {
        StageId(coflow.0)
    }
}
