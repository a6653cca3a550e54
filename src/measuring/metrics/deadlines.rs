//! How many deadlines a schedule met.

use coswitch_fabric::CoflowId;
use serde::{Deserialize, Serialize};

use super::buckets::Sum;
use super::{Outcome, number};
use crate::Workload;
use crate::workload::lateness;

/// The deadlines of a workload, and those that a schedule met.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deadlines {
    /// The coflows that have one.
    pub count: u64,
    /// Those that completed no later.
    pub met: u64,
    /// The weight of the coflows that have one.
    #[serde(serialize_with = "number")]
    pub weight: f64,
    /// The weight of those that met it.
    #[serde(serialize_with = "number")]
    pub weighted_met: f64,
    /// How many the scheduler promised to meet, if it makes promises.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub admitted: Option<u64>,
}

impl Deadlines {
    /// None if the workload has no deadlines. A completion of 0 means that the coflow did not complete.
    pub(crate) fn of(workload: &Workload, completions: &[f64]) -> Option<Deadlines> {
        workload.has_deadlines().then_some(())?;
        let (mut count, mut met, mut weight, mut weighted_met) = (0, 0, Sum::default(), Sum::default());
        for ((coflow, &completion), &own) in
            workload.demand().coflows().zip(completions).zip(workload.weights())
        {
            let Some(deadline) = workload.deadline(coflow) else { continue };
            count += 1;
            weight.add(own);
            if completion > 0.0 && lateness(completion, deadline) == 0.0 {
                met += 1;
                weighted_met.add(own);
            }
        }
        Some(Deadlines { count, met, weight: weight.get(), weighted_met: weighted_met.get(), admitted: None })
    }
}

impl Outcome {
    /// How long after its deadline a coflow of `workload` completed: 0 if it met that. None if it has none, or did not complete.
    pub fn lateness(&self, workload: &Workload, coflow: CoflowId) -> Option<f64> {
        Some(lateness(self.completion(coflow)?, workload.deadline(coflow)?))
    }

    /// Whether the scheduler promised to meet a coflow's deadline, if it is one that admits coflows.
    pub fn is_admitted(&self, coflow: CoflowId) -> Option<bool> {
        self.admitted.as_ref()?.get(coflow.index()).copied()
    }

    pub(crate) fn set_admitted(&mut self, admitted: Vec<bool>) {
        if let Some(deadlines) = &mut self.deadlines {
            deadlines.admitted = Some(admitted.iter().filter(|&&is| is).count() as u64);
            self.admitted = Some(admitted);
        }
    }
}
