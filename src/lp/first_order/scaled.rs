//! The problem's loads in the layouts that the kernels read, scaled into the range of an `f32`.

use coswitch_fabric::machine::vectorised;
use rayon::prelude::*;

use super::BLOCK;
use crate::lp::Problem;

/// Floats that lie on whole cache lines.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Strip([f32; BLOCK]);

pub(super) struct Scaled {
    pub(super) coflows: usize,
    pub(super) blocks: usize,
    /// The column of F that holds earliest completions; the ports come before it.
    pub(super) extra: usize,
    /// The length of a row of F: its columns, padded to whole vectors.
    pub(super) width: usize,
    /// The packets in one unit of load.
    pub(super) unit: f64,
    pub(super) weights: Vec<f64>,
    /// For each stretch of columns, every coflow's loads there.
    dense: Vec<Strip>,
    /// For each block of coflows, their loads on each column.
    by_block: Vec<Strip>,
    /// The squared norm of each coflow's row, less the row's mean.
    pub(super) spreads: Vec<f64>,
}

impl Scaled {
    pub(super) fn new(problem: &Problem) -> Scaled {
        let (coflows, extra) = (problem.coflows(), problem.ports());
        let (blocks, width) = (coflows.div_ceil(BLOCK), (extra + 1).next_multiple_of(BLOCK));
        let largest = (0..coflows).flat_map(|k| problem.loads(k)).fold(1.0, |most, load| load.1.max(most));
        // A power of two, so that scaling rounds nothing.
        let unit = (largest as u64).next_power_of_two() as f64;
        let heaviest = problem.weights.iter().copied().fold(0.0, f64::max);
        let mut scaled = Scaled {
            coflows,
            blocks,
            extra,
            width,
            unit,
            weights: problem.weights.iter().map(|weight| weight / heaviest).collect(),
            dense: vec![Strip([0.0; BLOCK]); width / BLOCK * coflows],
            by_block: vec![Strip([0.0; BLOCK]); blocks * width],
            spreads: Vec::new(),
        };
        for k in 0..coflows {
            let row: Vec<(u32, f32)> =
                problem.loads(k).iter().map(|&(port, load)| (port.0, (load / unit) as f32)).collect();
            let (mut sum, mut squares) = (0.0, 0.0);
            for &(port, load) in &row {
                scaled.dense[port as usize / BLOCK * coflows + k].0[port as usize % BLOCK] = load;
                scaled.by_block[k / BLOCK * width + port as usize].0[k % BLOCK] = load;
                (sum, squares) = (sum + f64::from(load), squares + f64::from(load) * f64::from(load));
            }
            scaled.spreads.push(squares - sum * sum / (extra + 1) as f64);
        }
        scaled
    }

    /// The loads of one block of coflows, by column.
    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> &[Strip] {
        &self.by_block[block * self.width..][..self.width]
    }

    /// Sets `row` to the sum of some coflows' loads, each times its share. It leaves `shares` empty.
    #[inline(always)]
    pub(super) fn combine(&self, shares: &mut Vec<(u32, f32)>, row: &mut [f32]) {
        for (row, loads) in row.as_chunks_mut().0.iter_mut().zip(self.dense.chunks(self.coflows)) {
            *row = weighted_sum(shares, loads);
        }
        shares.clear();
    }

    /// Whether a step has enough work in it to be worth sharing out.
    pub(super) fn is_parallel(&self) -> bool {
        self.blocks > 1
            && self.coflows * (self.coflows + self.width) > 60_000
            && rayon::current_num_threads() > 1
    }

    /// Does `work` on each of `items`, with the best vector instructions, and returns the results in order.
    pub(super) fn map<T: Send, R: Send>(&self, items: &mut [T], work: impl Fn(&mut T) -> R + Sync) -> Vec<R> {
        let work = |item: &mut T| {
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
pub(super) fn weighted_sum(terms: &[(u32, f32)], rows: &[Strip]) -> [f32; BLOCK] {
    let mut sum = [0.0; BLOCK];
    for &(row, weight) in terms {
        let row = &rows[row as usize].0;
        for at in 0..BLOCK {
            sum[at] += weight * row[at];
        }
    }
    sum
}
