//! Jobs. A job is a set of coflows that is done when its last coflow is, and in which some may wait for others.

mod cells;
mod links;

use coswitch_fabric::{CoflowId, Slot, StageId};
pub(super) use links::{Link, Links, Membership};

use super::names::Names;

/// A job's number, counted from 0. Jobs are numbered in the order of their first coflows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JobId(pub u32);

impl JobId {
    /// The position of this id in a table that has one entry for each.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The jobs of a [`Workload`](crate::Workload). Every coflow is in one, and each has a coflow with flows.
#[derive(Clone, Debug, PartialEq)]
pub struct Jobs {
    names: Names,
    pub(super) weights: Vec<f64>,
    releases: Vec<Slot>,
    /// The job of each stage.
    of: Vec<JobId>,
    /// The names of the empty stages.
    pub(super) empties: Names,
}

impl Jobs {
    /// Every job, in the trace's order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = JobId> + ExactSizeIterator + use<> {
        (0..self.weights.len() as u32).map(JobId)
    }

    /// The job that a coflow is in.
    pub fn of(&self, coflow: CoflowId) -> JobId {
        self.of[coflow.index()]
    }

    /// The job of a coflow that may be an empty one.
    pub(crate) fn of_stage(&self, stage: StageId) -> JobId {
        self.of[stage.index()]
    }

    /// A job's id as the trace writes it, or else that of its first coflow.
    pub fn name(&self, job: JobId) -> &str {
        self.names.get(job.index())
    }

    /// Each job's weight, indexed by [`JobId`].
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// A job's earliest stated release, from which its JCT counts. That of a coflow without flows
    /// counts only if one with flows waits for it.
    pub fn release(&self, job: JobId) -> Slot {
        self.releases[job.index()]
    }
}
