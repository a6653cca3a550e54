//! Confidence intervals by the method of batch means. The latencies of successive packets are strongly correlated,
//! but the means of long stretches of a run are nearly independent.

use std::iter::Sum;
use std::ops::AddAssign;

use crate::metrics::Estimate;

pub(super) const BATCHES: usize = 20;

/// A backlog counts as growing if two tests pass. The slope of its trend must be over `LEAST_ERRORS` standard
/// errors, and it must grow faster than time to the power `LEAST_POWER`. In an overload that power is 1, and at a
/// load of exactly the capacity it is ½.
const LEAST_ERRORS: f64 = 4.0;
const LEAST_POWER: f64 = 0.15;
/// Batches count as correlated if the correlation of neighbours is above this. Independent batches exceed it in
/// fewer than 1 run in 200.
const MOST_CORRELATION: f64 = 0.5;

/// Sums over some consecutive slots.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stretch {
    pub(super) slots: u64,
    pub(super) delivered: u64,
    pub(super) dropped: u64,
    pub(super) latency: u128,
    pub(super) backlog: u128,
    pub(super) uncrossed: u128,
}

impl AddAssign for Stretch {
    #[inline]
    fn add_assign(&mut self, other: Stretch) {
        self.slots += other.slots;
        self.delivered += other.delivered;
        self.dropped += other.dropped;
        self.latency += other.latency;
        self.backlog += other.backlog;
        self.uncrossed += other.uncrossed;
    }
}

impl Sum for Stretch {
    fn sum<I: Iterator<Item = Stretch>>(stretches: I) -> Stretch {
        let mut all = Stretch::default();
        stretches.for_each(|stretch| all += stretch);
        all
    }
}

/// The measured slots, in nearly equal parts.
pub(super) struct Batches([Stretch; BATCHES]);

impl Batches {
    /// None if there are too few `stretches`.
    pub(super) fn of(stretches: &[Stretch]) -> Option<Batches> {
        let edge = |batch: usize| batch * stretches.len() / BATCHES;
        let batch = |batch| stretches[edge(batch)..edge(batch + 1)].iter().copied().sum();
        (stretches.len() >= BATCHES).then(|| Batches(std::array::from_fn(batch)))
    }

    /// Each batch's mean latency less the overall mean, weighted by its packets relative to the average batch.
    fn pulls(&self) -> Option<[f64; BATCHES]> {
        let all: Stretch = self.0.into_iter().sum();
        let (mean, packets) =
            (all.latency as f64 / all.delivered as f64, all.delivered as f64 / BATCHES as f64);
        (all.delivered > 0)
            .then(|| self.0.map(|batch| (batch.latency as f64 - mean * batch.delivered as f64) / packets))
    }

    pub(super) fn ci95(&self) -> Option<f64> {
        Estimate::of(&self.pulls()?)?.ci95
    }

    pub(super) fn are_correlated(&self) -> bool {
        self.pulls()
            .is_some_and(|pulls| dot(&pulls, &pulls[1..]) > MOST_CORRELATION * dot(&pulls, &pulls) + 1e-12)
    }

    /// Fits a line to the batches' mean backlogs, of which the first begins at slot `start`.
    pub(super) fn backlog_grows(&self, start: u64) -> bool {
        let mut end = start;
        let (middle, times) = centred(self.0.map(|batch| {
            end += batch.slots;
            end as f64 - batch.slots as f64 / 2.0
        }));
        let (mean, backlogs) = centred(self.0.map(|batch| batch.backlog as f64 / batch.slots as f64));
        let slope = dot(&times, &backlogs) / dot(&times, &times);
        let unexplained = (dot(&backlogs, &backlogs) - slope * dot(&times, &backlogs)).max(0.0);
        let error = (unexplained / (BATCHES - 2) as f64 / dot(&times, &times)).sqrt();
        slope > LEAST_ERRORS * error && slope * middle > LEAST_POWER * mean
    }
}

/// The mean of `values`, and the values with that mean subtracted.
fn centred(values: [f64; BATCHES]) -> (f64, [f64; BATCHES]) {
    let mean = values.iter().sum::<f64>() / BATCHES as f64;
    (mean, values.map(|value| value - mean))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict on a backlog that is a function of time, with a tenth of noise, after a warm-up of a fifth.
    fn grows(backlog: fn(f64) -> f64) -> bool {
        let stretch = |nth: u32| {
            let noise = 1.0 + 0.1 * f64::from(nth * nth).sin();
            Stretch {
                slots: 1000,
                backlog: (1e3 * noise * backlog(f64::from(5500 + 1000 * nth))) as u128,
                ..Stretch::default()
            }
        };
        Batches::of(&(0..20).map(stretch).collect::<Vec<_>>()).unwrap().backlog_grows(5000)
    }

    #[test]
    fn a_backlog_grows_if_it_follows_time_or_its_root() {
        assert!(grows(|time| 0.001 * time) && grows(f64::sqrt));
        assert!(!grows(|_| 0.0) && !grows(|_| 500.0) && !grows(|time| 1e6 / time));
        assert!(!grows(|time| 500.0 * (1.0 - (-time / 2000.0).exp())));
    }
}
