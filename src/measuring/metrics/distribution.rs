//! A distribution of times.

use hdrhistogram::Histogram;
use serde::{Serialize, Serializer};

use super::number;

/// Some times, in slots. The count, the mean and the maximum are exact; percentiles come from an
/// HdrHistogram of 3 significant digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pub(super) histogram: Histogram<u64>,
    /// The histogram's values to a slot: 1, or 1,000 in the fluid model.
    pub(super) resolution: f64,
    pub(super) sum: f64,
    pub(super) max: f64,
}

impl Distribution {
    /// How many times there are.
    pub fn count(&self) -> u64 {
        self.histogram.len()
    }

    /// Their mean, or 0 if there are none.
    pub fn mean(&self) -> f64 {
        self.sum / self.count().max(1) as f64
    }

    /// The greatest, or 0 if there are none.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The nearest-rank percentile, for `percent` from 0 to 100: the top of the bucket that holds
    /// it, or the maximum if that is less. It is at most 0.1% over the true one.
    pub fn percentile(&self, percent: f64) -> f64 {
        // In floating point, 99.9% of 1,000 need not be 999.
        let billionths = (percent.clamp(0.0, 100.0) * 1e7).round() as u128;
        let rank = (u128::from(self.count()) * billionths).div_ceil(1_000_000_000) as u64;
        let mut seen = 0;
        let reached = |&(_, count): &(f64, u64)| {
            seen += count;
            seen >= rank
        };
        self.buckets().find(reached).map_or(0.0, |(top, _)| top)
    }

    /// The top of each bucket that is not empty, ascending, with its count.
    pub fn buckets(&self) -> impl Iterator<Item = (f64, u64)> {
        let top = |value: u64| (value as f64 / self.resolution).min(self.max);
        self.histogram
            .iter_recorded()
            .map(move |bucket| (top(bucket.value_iterated_to()), bucket.count_at_value()))
    }

    /// The histogram, and how many of its values make a slot.
    pub(crate) fn histogram(&self) -> (&Histogram<u64>, f64) {
        (&self.histogram, self.resolution)
    }
}

impl Serialize for Distribution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Time(#[serde(serialize_with = "number")] f64);

        #[derive(Serialize)]
        struct Summary {
            count: u64,
            mean: Option<f64>,
            p50: Option<Time>,
            p90: Option<Time>,
            p99: Option<Time>,
            p999: Option<Time>,
            max: Option<Time>,
        }

        let any = self.count() > 0;
        let [p50, p90, p99, p999] =
            [50.0, 90.0, 99.0, 99.9].map(|percent| any.then(|| Time(self.percentile(percent))));
        Summary {
            count: self.count(),
            mean: any.then(|| self.mean()),
            p50,
            p90,
            p99,
            p999,
            max: any.then_some(Time(self.max)),
        }
        .serialize(serializer)
    }
}
