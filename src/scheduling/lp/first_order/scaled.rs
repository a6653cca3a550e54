//! A game as the kernels read it, scaled into the range of an `f32`.

use std::ops::Range;

use coswitch_fabric::machine::vectorised;
use rayon::prelude::*;

use crate::lp::evaluate::Multipliers;

/// The number of coflows in a block of rows, and along each side of a tile of pairs. These blocks only divide up
/// the tables, and are unrelated to the blocks whose orders are searched.
pub(super) const BLOCK: usize = 64;

/// Floats that lie on whole cache lines.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Strip<const N: usize = BLOCK>(pub(super) [f32; N]);

/// What each coflow `j` adds to each entry of coflow `k`'s row of F by going first.
pub(super) trait Table: Sync + Sized {
    /// Λ, in the form in which every tile reads it.
    type Priced: Sync;

    fn priced(scaled: &Scaled<Self>, multipliers: &[Multipliers]) -> Self::Priced;

    /// What each coflow of one block adds to `k`'s row, summed at its prices.
    fn costs(&self, priced: &Self::Priced, k: usize, block: usize) -> [f32; BLOCK];

    /// Sets `row` to what some coflows add, each times its share.
    fn combine(&self, k: usize, shares: &[(u32, f32)], row: &mut [f32]);

    /// The squared norm of what `j` adds to `k`'s row, after its mean has been subtracted from each entry.
    fn spread(&self, k: usize, j: usize) -> f64;
}

pub(super) struct Scaled<T> {
    pub(super) blocks: usize,
    /// The length of a row of F: its columns, padded to whole vectors.
    pub(super) width: usize,
    /// The slots in one unit of load.
    pub(super) unit: f64,
    pub(super) weights: Vec<f64>,
    pub(super) table: T,
}

impl<T: Table> Scaled<T> {
    /// `largest` is the largest load. The table is yet to be filled, in this game's unit.
    pub(super) fn new(weights: &[f64], width: usize, largest: f64, table: T) -> Self {
        // A power of two, so that scaling rounds nothing.
        let unit = f64::from_bits(largest.to_bits().next_multiple_of(1 << 52));
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let weights: Vec<f64> = weights.iter().map(|weight| weight / heaviest).collect();
        Scaled { blocks: weights.len().div_ceil(BLOCK), width, unit, weights, table }
    }

    /// The coflows of a block.
    pub(super) fn members(&self, block: usize) -> Range<usize> {
        block * BLOCK..self.weights.len().min((block + 1) * BLOCK)
    }

    /// Whether a step has enough work in it to be worth sharing out.
    fn is_parallel(&self) -> bool {
        let coflows = self.weights.len();
        self.blocks > 1 && coflows * (coflows + self.width) > 60_000 && rayon::current_num_threads() > 1
    }

    /// Runs `steps` on a thread of the pool, so that its parallel loops need not wake one each time.
    pub(super) fn within_pool<R: Send>(&self, steps: impl FnOnce() -> R + Send) -> R {
        if self.is_parallel() { rayon::scope(|_| steps()) } else { steps() }
    }

    /// Does `work` on each of `items`, with the best vector instructions, and returns the results in order.
    pub(super) fn map<I: Send, R: Send>(&self, items: &mut [I], work: impl Fn(&mut I) -> R + Sync) -> Vec<R> {
        let work = |item: &mut I| {
            vectorised(
                #[inline(always)]
                || work(item),
            )
        };
        if self.is_parallel() {
            items.par_iter_mut().with_max_len(1).map(work).collect()
        } else {
            items.iter_mut().map(work).collect()
        }
    }
}

/// The sum of some of `rows`, each times its weight. The sum stays in vector registers throughout.
#[inline(always)]
pub(super) fn weighted_sum<const N: usize>(terms: &[(u32, f32)], rows: &[Strip<N>]) -> [f32; N] {
    let mut sum = [0.0; N];
    for &(row, weight) in terms {
        let row = &rows[row as usize].0;
        for at in 0..N {
            sum[at] += weight * row[at];
        }
    }
    sum
}
