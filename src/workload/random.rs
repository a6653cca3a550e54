//! Random draws that are the same on every machine and in every release.
//!
//! The bits come from ChaCha8, and the mathematical functions from `libm`. The sampling methods are written
//! out here because the `rand` crate does not promise that its own stay the same between versions.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// What draws are for. Each purpose has a stream of its own, so that one does not disturb another.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Weights = 1,
    Flows = 2,
    Releases = 3,
    Matching = 4,
    Search = 5,
    Deadlines = 8,
    JobWeights = 9,
    Placement = 10,
    Shuffle = 12,
    SizeError = 13,
}

/// Maps 64 random bits to `0..count`, as [`Random::below`] does.
#[inline]
pub(crate) fn below(word: u64, count: usize) -> usize {
    ((u128::from(word) * count as u128) >> 64) as usize
}

/// A probability, as [`chance`] takes it.
pub(crate) fn threshold(probability: f64) -> u64 {
    (probability * (1_u64 << 53) as f64).ceil() as u64
}

/// Whether an event with this [`threshold`] happens, given 64 random bits. It equals comparing
/// [`Random::unit`] with the probability.
#[inline]
pub(crate) fn chance(word: u64, threshold: u64) -> bool {
    word >> 11 < threshold
}

pub(crate) struct Random(ChaCha8Rng);

impl Random {
    /// The key is the seed, little-endian, then the purpose's number, then zeros.
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Random {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8] = purpose as u8;
        Random(ChaCha8Rng::from_seed(key))
    }

    /// 64 random bits.
    #[inline]
    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on `0..count`, with a bias under `count` ÷ 2⁶⁴.
    #[inline]
    pub(crate) fn below(&mut self, count: usize) -> usize {
        below(self.0.next_u64(), count)
    }

    /// Draws ahead, for [`below`] and [`chance`]. The words are little-endian.
    pub(crate) fn fill(&mut self, words: &mut [[u8; 8]]) {
        self.0.fill_bytes(words.as_flattened_mut());
    }

    /// Uniform on `low..=high`.
    pub(crate) fn between(&mut self, low: usize, high: usize) -> usize {
        low + self.below(high - low + 1)
    }

    /// Uniform on [0, 1), in steps of 2⁻⁵³.
    #[inline]
    pub(crate) fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// The Fisher-Yates shuffle.
    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    /// `count` different numbers of `0..range`, ascending, by Floyd's method.
    pub(crate) fn subset(&mut self, count: usize, range: usize) -> Vec<usize> {
        let mut chosen = hashbrown::HashSet::with_capacity(count);
        for top in range - count..range {
            if !chosen.insert(self.below(top + 1)) {
                chosen.insert(top);
            }
        }
        let mut chosen: Vec<_> = chosen.into_iter().collect();
        chosen.sort_unstable();
        chosen
    }
}
