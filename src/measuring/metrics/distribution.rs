//! A distribution of times.

use hdrhistogram::Histogram;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::catalogue::{STATISTICS, Statistic};

/// Some times, in slots. The count, the mean and the maximum are exact; percentiles come from an
/// HdrHistogram of 3 significant digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    pub(super) histogram: Histogram<u64>,
    /// How many units of the histogram make a slot: 1, or 1,000 in the fluid model.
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
        // The rank is computed in integers, because in floating point 99.9% of 1,000 need not be 999.
        let billionths = (percent.clamp(0.0, 100.0) * 1e7).round() as u128;
        let rank = (u128::from(self.count()) * billionths).div_ceil(1_000_000_000) as u64;
        let mut seen = 0;
        let reached = |&(_, count): &(f64, u64)| {
            seen += count;
            seen >= rank
        };
        self.buckets().find(reached).map_or(0.0, |(top, _)| top)
    }

    pub(crate) fn statistic(&self, statistic: &Statistic) -> f64 {
        match statistic.percent {
            None => self.mean(),
            Some(100.0) => self.max,
            Some(percent) => self.percentile(percent),
        }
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

        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("count", &self.count())?;
        for statistic in STATISTICS {
            let value = (self.count() > 0).then(|| self.statistic(statistic));
            match statistic.percent {
                Some(_) => fields.serialize_entry(statistic.key, &value.map(Time))?,
                None => fields.serialize_entry(statistic.key, &value)?,
            }
        }
        fields.end()
    }
}

/// Writes a whole number without a fraction.
pub(crate) fn number<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    let whole = value.fract() == 0.0 && (0.0..=9e15).contains(value);
    if whole { serializer.serialize_u64(*value as u64) } else { serializer.serialize_f64(*value) }
}

/// [`number`], or null.
pub(super) fn optional_number<S: Serializer>(value: &Option<f64>, serializer: S) -> Result<S::Ok, S::Error> {
    match value {
        Some(value) => number(value, serializer),
        None => serializer.serialize_none(),
    }
}

/// The exact percentile of `values` by nearest rank, if there are any. It reorders them.
pub(crate) fn nearest_rank(values: &mut [f64], percent: usize) -> Option<f64> {
    let rank = (values.len() * percent).div_ceil(100).max(1);
    (rank <= values.len()).then(|| *values.select_nth_unstable_by(rank - 1, f64::total_cmp).1)
}
