//! Deadlines: times by which coflows should complete.

use coswitch_fabric::{CoflowId, Demand};

use super::random::{Purpose, Random};
use super::{Deadlines, Slack, Workload};
use crate::{Error, Result};

/// The latest deadline, in slots.
pub(super) const LATEST: f64 = Demand::MAX_HORIZON.0 as f64;

impl Deadlines {
    pub(super) fn new(times: Vec<f64>) -> Deadlines {
        let any = times.iter().any(|time| time.is_finite());
        Deadlines { times: if any { times } else { Vec::new() }, drawn: false }
    }
}

/// By how much `completion` misses `deadline`, or 0 if it does not. Times in the fluid model have rounding
/// errors, so there is a tolerance of about a millionth of a slot.
pub(crate) fn lateness(completion: f64, deadline: f64) -> f64 {
    let late = completion - deadline;
    if late > (1e-6 + 1e-13 * deadline).min(0.5) { late } else { 0.0 }
}

impl Workload {
    /// The same, with a deadline or none for each coflow: a time in slots, no sooner than its release.
    pub fn with_deadlines(self, deadlines: &[Option<f64>]) -> Result<Workload> {
        let fits = |(coflow, deadline): (CoflowId, &Option<f64>)| {
            deadline.is_none_or(|time| (self.demand.release(coflow).0 as f64..=LATEST).contains(&time))
        };
        if deadlines.len() != self.weights.len() || !self.demand.coflows().zip(deadlines).all(fits) {
            return Err(Error::Invalid(
                "each coflow needs no deadline, or one from its release to 2^53".into(),
            ));
        }
        let times = deadlines.iter().map(|deadline| deadline.unwrap_or(f64::INFINITY)).collect();
        Ok(Workload { deadlines: Deadlines::new(times), ..self })
    }

    /// The time by which a coflow should complete, in slots, if there is one.
    pub fn deadline(&self, coflow: CoflowId) -> Option<f64> {
        self.deadlines.times.get(coflow.index()).copied().filter(|time| time.is_finite())
    }

    /// Whether any coflow has a deadline.
    pub fn has_deadlines(&self) -> bool {
        !self.deadlines.times.is_empty()
    }

    /// A coflow's deadline, which is infinite if it has none.
    pub(crate) fn due(&self, coflow: CoflowId) -> f64 {
        self.deadline(coflow).unwrap_or(f64::INFINITY)
    }

    /// A coflow's cell in a table, with its comma; nothing, if the table has no such column.
    pub(super) fn deadline_cell(&self, coflow: CoflowId) -> String {
        let blank = || if self.has_deadlines() { "," } else { "" }.to_owned();
        self.deadline(coflow).map_or_else(blank, |deadline| format!(",{deadline}"))
    }

    /// Whether the deadlines were drawn at random under the setting `deadlines`, rather than read from the trace.
    pub(crate) fn has_drawn_deadlines(&self) -> bool {
        self.deadlines.drawn
    }

    /// Gives each coflow a deadline so many slots after its release, or none where that is infinite.
    pub(super) fn set_deadlines_in(&mut self, distances: &[f64]) {
        let time = |(coflow, distance): (CoflowId, &f64)| self.demand.release(coflow).0 as f64 + distance;
        self.deadlines = Deadlines::new(self.demand.coflows().zip(distances).map(time).collect());
    }

    /// Gives each coflow the deadline release + (1 + u) × bottleneck, where u is uniform on (0, `slack`). For
    /// a coflow that waits for others, the release is its earliest possible one.
    pub(super) fn draw_deadlines(&mut self, Slack(slack): Slack, seed: u64) {
        let mut random = Random::new(seed, Purpose::Deadlines);
        let draw = |(release, bottleneck): (f64, f64)| {
            (release + (1.0 + slack.to_f64() * random.unit()) * bottleneck).min(LATEST)
        };
        let times = self.earliest_releases().into_iter().zip(self.bottleneck_slots()).map(draw).collect();
        self.deadlines = Deadlines { times, drawn: true };
    }
}
