//! Gathers runs of fluid times, and finds the histogram buckets of many runs at once.
//!
//! Most runs are short, and their lengths cannot be predicted. So each is spread over one vector, without a branch.

use coswitch_fabric::vector::{Eight, Vector, VectorUnit, WIDTH};

/// With 3 significant digits, each doubling from 2,048 up is split into 2^10 buckets.
pub(super) const SPLIT: u32 = 10;
/// Fluid times are counted in thousandths of a slot.
pub(super) const FLUID_RESOLUTION: f64 = 1000.0;

/// The runs in a batch.
const RUNS: usize = 256;

/// A key of less than twice this stands for a time that has a bucket to itself.
const LEAST_KEY: f64 = (1 << (SPLIT - 1)) as f64;

/// The place of each number in a vector.
pub(super) const PLACES: [f64; WIDTH] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// The *key* of a fluid time, from which [`bucket_of_key`] reads its bucket.
///
/// A float's exponent and first [`SPLIT`] binary digits number the buckets just as HdrHistogram does. That fails only
/// for the smallest times, whose buckets are all one thousandth wide, so those are moved into one doubling.
#[inline(always)]
pub(super) fn key(time: f64) -> f64 {
    let value = time * FLUID_RESOLUTION + 0.5;
    value.max(value * 0.5 + LEAST_KEY).max(LEAST_KEY)
}

/// The [`key`] of each of `times`.
#[inline(always)]
pub(super) fn keys<U: VectorUnit>(unit: U, times: Vector<U>) -> Eight {
    let values = times * FLUID_RESOLUTION + 0.5;
    values.greater(values * 0.5 + LEAST_KEY).greater(unit.splat(LEAST_KEY)).values()
}

#[inline(always)]
pub(super) fn bucket_of_key(key: f64) -> usize {
    ((key.to_bits() >> (52 - SPLIT)) - (LEAST_KEY.to_bits() >> (52 - SPLIT))) as usize
}

/// The first of some evenly spaced times, their spacing, and how many they are.
pub(super) type SpacedTimes = (f64, f64, u64);

pub(super) struct Batch {
    firsts: [Eight; RUNS / WIDTH],
    spacings: [Eight; RUNS / WIDTH],
    counts: [u64; RUNS],
    length: usize,
    keys: [f64; RUNS * WIDTH + WIDTH],
    long_runs: [SpacedTimes; RUNS],
}

/// What a batch held.
pub(super) struct Sorted<'b> {
    /// The key of every time in a short run, with the sum of those times and the latest.
    pub(super) keys: &'b [f64],
    pub(super) sum: f64,
    pub(super) latest: f64,
    /// The runs that do not fit in a vector.
    pub(super) long_runs: &'b [SpacedTimes],
}

impl Default for Batch {
    fn default() -> Batch {
        Batch {
            firsts: [Eight::default(); _],
            spacings: [Eight::default(); _],
            counts: [0; _],
            length: 0,
            keys: [0.0; _],
            long_runs: [SpacedTimes::default(); _],
        }
    }
}

impl Batch {
    /// Adds a run, and says whether the batch is now full.
    #[inline(always)]
    pub(super) fn push(&mut self, (first, spacing, count): SpacedTimes) -> bool {
        let at = self.length % RUNS;
        (self.firsts[at / WIDTH][at], self.spacings[at / WIDTH][at], self.counts[at]) =
            (first, spacing, count);
        self.length = at + 1;
        self.length == RUNS
    }

    /// Empties the batch.
    #[inline(always)]
    pub(super) fn sort<U: VectorUnit>(&mut self, unit: U) -> Sorted<'_> {
        let length = std::mem::take(&mut self.length);
        self.counts[length..].fill(0);
        let (mut sum, mut latest, mut any_several) = (unit.splat(0.0), unit.splat(0.0), 0);
        for (group, counts) in self.counts.as_chunks::<WIDTH>().0.iter().enumerate() {
            let counts = unit.load(&Eight::from_fn(|place| counts[place] as f64).0);
            let short = counts.above(unit.splat(0.0)) & counts.below(unit.splat(WIDTH as f64 + 1.0));
            let firsts = unit.load(&self.firsts[group].0);
            let lasts = firsts + unit.load(&self.spacings[group].0) * (counts - 1.0);
            sum = sum + ((firsts + lasts) * 0.5 * counts).only(short);
            latest = lasts.only(short).greater(latest);
            any_several |= counts.above(unit.splat(1.0));
        }
        let (mut filled, mut long) = (0, 0);
        if any_several == 0 {
            for (slots, firsts) in self.keys.as_chunks_mut().0.iter_mut().zip(&self.firsts) {
                *slots = keys(unit, unit.load(&firsts.0)).0;
            }
            filled = length;
        } else {
            for (at, &count) in self.counts.iter().enumerate() {
                let (first, spacing) = (self.firsts[at / WIDTH][at], self.spacings[at / WIDTH][at]);
                let slots = self.keys[filled..].first_chunk_mut().expect("there is room for one more vector");
                *slots = keys(unit, unit.load(&PLACES) * spacing + first).0;
                self.long_runs[long % RUNS] = (first, spacing, count);
                let is_long = count > WIDTH as u64;
                filled += std::hint::select_unpredictable(is_long, 0, count as usize);
                long += usize::from(is_long);
            }
        }
        let latest = latest.values().0.into_iter().fold(0.0, f64::max);
        Sorted { keys: &self.keys[..filled], sum: sum.sum(), latest, long_runs: &self.long_runs[..long] }
    }
}
