//! Counts times into HdrHistogram's buckets. It takes a whole run of evenly spaced times at once.

use coswitch_fabric::vector::{VectorUnit, VectorWork, WIDTH};
use hdrhistogram::Histogram;

use super::Distribution;
use super::batch::{Batch, FLUID_RESOLUTION, PLACES, SPLIT, SpacedTimes, bucket_of_key, key, keys};

#[inline]
fn bucket(value: u64) -> usize {
    let shift = (value | 1 << SPLIT).ilog2() - SPLIT;
    ((u64::from(shift) << SPLIT) + (value >> shift)) as usize
}

/// The least value in a bucket.
#[inline]
fn floor(bucket: usize) -> u64 {
    let shift = (bucket >> SPLIT).saturating_sub(1);
    ((bucket - (shift << SPLIT)) as u64) << shift
}

#[inline(always)]
fn fluid_bucket(time: f64) -> usize {
    bucket_of_key(key(time))
}

/// The cache of recent runs has 2^`RECENT_BITS` entries.
const RECENT_BITS: u32 = 10;

/// A sum of floats that carries its rounding error along (Neumaier's method).
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    total: f64,
    error: f64,
}

impl Sum {
    #[inline]
    pub(super) fn add(&mut self, value: f64) {
        let total = self.total + value;
        self.error +=
            if self.total >= value { self.total - total + value } else { value - total + self.total };
        self.total = total;
    }

    pub(super) fn get(self) -> f64 {
        self.total + self.error
    }
}

/// A histogram that is being filled. It takes either whole slots or fluid times, but not both.
#[derive(Default)]
pub(crate) struct Buckets {
    counts: Vec<u64>,
    /// A difference array: the number of runs that cover all of each bucket, minus that number for the bucket before.
    covers: Vec<i64>,
    /// Twice the sum of the whole times, and the sum of the fluid ones.
    doubled_sum: u128,
    fluid_sum: Sum,
    max: f64,
    /// A hash table of recent long runs of fluid times that are not yet counted, each with how often it has occurred.
    /// The flows of a shuffle often have equal sizes and rates, and so deliver at exactly the same times.
    recent: Vec<(SpacedTimes, u64)>,
    /// The latest runs of fluid times, which are not yet counted either.
    batch: Option<Box<Batch>>,
}

impl Buckets {
    #[inline]
    fn reach(&mut self, last: f64, bucket: usize) {
        if last > self.max || self.counts.is_empty() {
            self.max = last;
            self.counts.resize(bucket + 1, 0);
            self.covers.resize(bucket + 1, 0);
        }
    }

    /// Records each of `first..=last`.
    #[inline(always)]
    pub(super) fn record_run(&mut self, first: u64, last: u64) {
        let (low, high, count) = (bucket(first), bucket(last), last - first + 1);
        self.reach(last as f64, high);
        self.doubled_sum += u128::from(count) * u128::from(first + last);
        if low == high {
            self.counts[low] += count;
        } else {
            self.counts[low] += floor(low + 1) - first;
            self.counts[high] += last + 1 - floor(high);
            self.covers[low + 1] += 1;
            self.covers[high] -= 1;
        }
    }

    /// Records one whole time `count` times.
    pub(crate) fn record_many(&mut self, time: u64, count: u64) {
        self.reach(time as f64, bucket(time));
        self.doubled_sum += 2 * u128::from(count) * u128::from(time);
        self.counts[bucket(time)] += count;
    }

    /// Records `count` fluid times, `spacing` apart.
    #[inline(always)]
    pub(super) fn record_spaced(&mut self, first: f64, spacing: f64, count: u64) {
        if self.batch.get_or_insert_with(new_batch).push((first, spacing, count)) {
            self.count_batch();
        }
    }

    #[inline(never)]
    fn count_batch(&mut self) {
        if let Some(mut batch) = self.batch.take() {
            CountBatch(self, &mut batch).dispatch();
            self.batch = Some(batch);
        }
    }

    /// Notes a long run among the recent ones, and returns the one that it displaces.
    #[inline(always)]
    fn note_recent(&mut self, (first, spacing, count): SpacedTimes) -> Option<(SpacedTimes, u64)> {
        if self.recent.is_empty() {
            self.recent.resize(1 << RECENT_BITS, Default::default());
        }
        let hash = (first.to_bits() ^ spacing.to_bits().rotate_left(32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let (run, entry) = ((first, spacing, count), &mut self.recent[(hash >> (64 - RECENT_BITS)) as usize]);
        if entry.0 == run {
            entry.1 += 1;
            return None;
        }
        Some(std::mem::replace(entry, (run, 1)))
    }

    /// Counts a run of fluid times `repeats` times over.
    #[inline(always)]
    fn count_spaced(
        &mut self,
        unit: impl VectorUnit,
        ((first, spacing, count), repeats): (SpacedTimes, u64),
    ) {
        if repeats == 0 {
            return;
        }
        let at = |nth: u64| first + spacing * nth as i64 as f64;
        let (last, high) = (at(count - 1), fluid_bucket(at(count - 1)));
        self.reach(last, high);
        self.fluid_sum.add((first + last) * 0.5 * count as f64 * repeats as f64);
        let mut done = 0;
        if count <= 4 * (high - fluid_bucket(first)) as u64 {
            // There are only a few times in each bucket, so counting them singly is cheaper than finding each
            // bucket's edge.
            let tally = &mut self.counts[..];
            while done < count {
                let times = (unit.load(&PLACES) + done as f64) * spacing + first;
                for (nth, key) in (done..).zip(keys(unit, times.lesser(unit.splat(last))).0) {
                    tally[bucket_of_key(key)] += if nth < count { repeats } else { 0 };
                }
                done += WIDTH as u64;
            }
            return;
        }
        while done + 1 < count && fluid_bucket(at(done)) < high {
            let low = fluid_bucket(at(done));
            let edge = (floor(low + 1) as f64 - 0.5) / FLUID_RESOLUTION;
            let below = if at(done + 1) >= edge { 0 } else { ((edge - first) / spacing).ceil() as u64 };
            let next = below.clamp(done + 1, count - 1);
            self.counts[low] += (next - done) * repeats;
            done = next;
        }
        self.counts[high] += (count - done) * repeats;
    }

    pub(crate) fn finish(mut self, fluid: bool) -> Distribution {
        self.count_batch();
        CountRecent(&mut self).dispatch();
        let mut histogram = Histogram::new(3).expect("3 digits are within HdrHistogram's range");
        let mut covering = 0;
        for (bucket, (count, cover)) in self.counts.into_iter().zip(self.covers).enumerate() {
            covering += cover;
            let count = count + covering as u64 * (floor(bucket + 1) - floor(bucket));
            if count > 0 {
                histogram
                    .record_n(floor(bucket), count)
                    .expect("the histogram grows to fit any 63-bit value");
            }
        }
        let sum = (self.doubled_sum / 2) as f64 + self.fluid_sum.get();
        Distribution { histogram, resolution: if fluid { FLUID_RESOLUTION } else { 1.0 }, sum, max: self.max }
    }
}

#[cold]
fn new_batch() -> Box<Batch> {
    Box::default()
}

struct CountBatch<'a>(&'a mut Buckets, &'a mut Batch);

impl VectorWork for CountBatch<'_> {
    type Output = ();

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) {
        let (buckets, sorted) = (self.0, self.1.sort(unit));
        if !sorted.keys.is_empty() {
            buckets.reach(sorted.latest, fluid_bucket(sorted.latest));
            buckets.fluid_sum.add(sorted.sum);
        }
        let tally = &mut buckets.counts[..];
        sorted.keys.iter().for_each(|&key| tally[bucket_of_key(key)] += 1);
        for &run in sorted.long_runs {
            if let Some(displaced) = buckets.note_recent(run) {
                buckets.count_spaced(unit, displaced);
            }
        }
    }
}

struct CountRecent<'a>(&'a mut Buckets);

impl VectorWork for CountRecent<'_> {
    type Output = ();

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) {
        for entry in std::mem::take(&mut self.0.recent) {
            self.0.count_spaced(unit, entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Purpose, Random};

    fn buckets(histogram: &Histogram<u64>) -> Vec<(u64, u64)> {
        histogram
            .iter_recorded()
            .map(|bucket| (bucket.value_iterated_to(), bucket.count_at_value()))
            .collect()
    }

    #[test]
    fn runs_count_as_their_values_would_one_by_one() {
        let mut random = Random::new(0, Purpose::Search);
        let (mut whole, mut fluid) = (Buckets::default(), Buckets::default());
        let (mut plain_whole, mut plain_fluid) =
            (Histogram::<u64>::new(3).unwrap(), Histogram::<u64>::new(3).unwrap());
        let (mut whole_sum, mut fluid_sum) = (0, 0.0);
        for round in 0..300 {
            let (first, count) =
                (1 + random.below(1 << (round % 30)) as u64, 1 + random.below(1 << (round % 14)) as u64);
            let spacing = 1.0 + random.unit() * f64::from(round % 7);
            whole.record_run(first, first + count - 1);
            fluid.record_spaced(first as f64 + 0.25, spacing, count);
            for nth in 0..count {
                let time = first as f64 + 0.25 + spacing * nth as f64;
                plain_whole.record(first + nth).unwrap();
                plain_fluid.record((time * 1000.0).round() as u64).unwrap();
                (whole_sum, fluid_sum) = (whole_sum + first + nth, fluid_sum + time);
            }
        }
        let (whole, fluid) = (whole.finish(false), fluid.finish(true));
        assert_eq!(buckets(&whole.histogram), buckets(&plain_whole));
        assert_eq!(buckets(&fluid.histogram), buckets(&plain_fluid));
        assert_eq!(whole.sum, whole_sum as f64);
        assert!((fluid.sum / fluid_sum - 1.0).abs() < 1e-9);
    }

    #[test]
    fn percentiles_are_nearest_rank() {
        let mut counts = Buckets::default();
        counts.record_run(1, 1000);
        let times = counts.finish(false);
        assert_eq!(
            [0.0, 50.0, 50.01, 99.9, 100.0].map(|percent| times.percentile(percent)),
            [1.0, 500.0, 501.0, 999.0, 1000.0]
        );
        assert_eq!((times.count(), times.mean(), times.max()), (1000, 500.5, 1000.0));
    }
}
