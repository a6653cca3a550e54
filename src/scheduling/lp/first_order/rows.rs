//! The dual player: the rows of F and Λ, a block of coflows at a time.

use super::scaled::{BLOCK, Scaled, Table};
use super::simplex;
use super::tiles::{Tile, tile_index};
use crate::lp::evaluate::Multipliers;

/// Sums over a block, for the step being tried.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// The squared norm of the change in Λ.
    pub(super) norm: f64,
    /// The product of the changes in Λ and F.
    pub(super) coupling: f64,
}

pub(super) struct Rows {
    block: usize,
    /// This block's rows of F. They add up many small changes, so they need the precision of an `f64`.
    loads: Vec<f64>,
    /// The change in F under the step being tried.
    changes: Vec<f32>,
    /// The lag of each entry: Σ change × the weight of the steps before it. The average is F − lag ÷ total weight.
    lags: Vec<f32>,
    /// Λ under the step being tried.
    trial: Vec<Multipliers>,
    /// Λ summed over the steps since the last restart, by their weights.
    totals: Vec<f64>,
    /// Scratch space. For each row, the coflows whose fraction of precedence over it changes in this step, and by
    /// how much.
    moves: Vec<Vec<(u32, f32)>>,
    /// One row of Λ with its zeros, as scratch space; all zero between uses.
    spread: Vec<f64>,
}

impl Rows {
    /// `loads` has [`Scaled::width`] entries for each coflow of the block.
    pub(super) fn new(scaled: &Scaled<impl Table>, block: usize, loads: Vec<f64>) -> Rows {
        let cells = loads.len();
        let trial = vec![Vec::new(); cells / scaled.width];
        Rows {
            block,
            loads,
            changes: vec![0.0; cells],
            lags: vec![0.0; cells],
            moves: vec![Vec::new(); trial.len()],
            trial,
            totals: vec![0.0; cells],
            spread: vec![0.0; scaled.width],
        }
    }

    /// This block's part of a list that has an entry for each coflow.
    #[inline(always)]
    fn own<'l, T>(&self, list: &'l [T]) -> &'l [T] {
        &list[self.block * BLOCK..][..self.trial.len()]
    }

    /// Finds the change in F that the tiles' moves make, and Λ's answer to it.
    #[inline(always)]
    pub(super) fn try_step(
        &mut self,
        scaled: &Scaled<impl Table>,
        tiles: &[Tile],
        multipliers: &[Multipliers],
        scales: &[f64],
        step: f64,
    ) -> Sums {
        let width = scaled.width;
        for other in self.block..scaled.blocks {
            for pair in &tiles[tile_index(self.block, other)].moves {
                let coflow = (other * BLOCK) as u32 + u32::from(pair.column);
                self.moves[usize::from(pair.row)].push((coflow, pair.change()));
            }
        }
        for other in 0..=self.block {
            for pair in &tiles[tile_index(other, self.block)].moves {
                let coflow = (other * BLOCK) as u32 + u32::from(pair.row);
                self.moves[usize::from(pair.column)].push((coflow, -pair.change()));
            }
        }
        for (k, (moves, changes)) in self.moves.iter_mut().zip(self.changes.chunks_mut(width)).enumerate() {
            scaled.table.combine(self.block * BLOCK + k, moves, changes);
            moves.clear();
        }

        let mut sums = Sums::default();
        let (multipliers, scales, weights) =
            (self.own(multipliers), self.own(scales), self.own(&scaled.weights));
        for (k, trial) in self.trial.iter_mut().enumerate() {
            let (loads, changes) = (&self.loads[k * width..][..width], &self.changes[k * width..][..width]);
            let (old, spread) = (&multipliers[k], &mut self.spread);
            ascend(old, loads, changes, step * scales[k], spread, trial);
            simplex::project(trial, weights[k]);

            let mut norm = 0.0;
            let mut count = |column: u32, change: f64| {
                norm += change * change;
                sums.coupling += change * f64::from(changes[column as usize]);
            };
            trial
                .iter()
                .for_each(|&(column, new)| count(column, new - std::mem::take(&mut spread[column as usize])));
            old.iter().for_each(|&(column, _)| count(column, -std::mem::take(&mut spread[column as usize])));
            sums.norm += norm / scales[k];
        }
        sums
    }

    /// Takes the step that was tried, whose weight is `step`, after `elapsed` of weight since the last restart.
    #[inline(always)]
    pub(super) fn accept(&mut self, scaled: &Scaled<impl Table>, elapsed: f32, step: f64) {
        for ((load, lag), &change) in self.loads.iter_mut().zip(&mut self.lags).zip(&self.changes) {
            *load += f64::from(change);
            *lag += elapsed * change;
        }
        for (totals, trial) in self.totals.chunks_mut(scaled.width).zip(&self.trial) {
            trial.iter().for_each(|&(column, value)| totals[column as usize] += step * value);
        }
    }

    /// Exchanges the tried Λ for this block's part of `multipliers`.
    pub(super) fn publish(&mut self, multipliers: &mut [Multipliers]) {
        multipliers[self.block * BLOCK..][..self.trial.len()].swap_with_slice(&mut self.trial);
    }

    /// The primal objective: Σ weight × the largest entry of the coflow's row, taken at F − `pull` × lag.
    #[inline(always)]
    pub(super) fn objective(&self, scaled: &Scaled<impl Table>, pull: f64) -> f64 {
        let mut total = 0.0;
        let rows = self.loads.chunks(scaled.width).zip(self.lags.chunks(scaled.width));
        for ((loads, lags), weight) in rows.zip(self.own(&scaled.weights)) {
            // As integers, the bits of positive floats compare as the floats do, and vectorise.
            let bits =
                loads.iter().zip(lags).map(|(load, &lag)| (load - pull * f64::from(lag)).to_bits() as i64);
            total += weight * f64::from_bits(bits.fold(0, i64::max) as u64);
        }
        total
    }

    /// The sum of each multiplier times its entry of F.
    pub(super) fn payoff(&self, scaled: &Scaled<impl Table>, multipliers: &[Multipliers]) -> f64 {
        let rows = self.loads.chunks(scaled.width).zip(self.own(multipliers));
        rows.flat_map(|(loads, row)| row.iter().map(|&(column, value)| value * loads[column as usize])).sum()
    }

    /// The average Λ since the last restart.
    pub(super) fn average(&self, scaled: &Scaled<impl Table>, elapsed: f64) -> Vec<Multipliers> {
        let row = |totals: &[f64]| {
            (0..)
                .zip(totals)
                .filter(|entry| *entry.1 > 0.0)
                .map(|(at, total)| (at, total / elapsed))
                .collect()
        };
        self.totals.chunks(scaled.width).map(row).collect()
    }

    /// Moves F back by `pull` times its lag, and begins a new average.
    #[inline(always)]
    pub(super) fn restart(&mut self, pull: f64) {
        self.loads
            .iter_mut()
            .zip(&mut self.lags)
            .for_each(|(load, lag)| *load -= pull * f64::from(std::mem::take(lag)));
        self.totals.fill(0.0);
    }
}

/// Puts into `raised` the entries of Λ + `step` (F + 2 ΔF) that may survive projection, and leaves `old` in `spread`.
#[inline(always)]
fn ascend(
    old: &Multipliers,
    loads: &[f64],
    changes: &[f32],
    step: f64,
    spread: &mut [f64],
    raised: &mut Multipliers,
) {
    let ahead = |column: usize| loads[column] + 2.0 * f64::from(changes[column]);
    // Projecting the old entries alone would take `floor` off each; more entries can only raise that.
    let floor = old.iter().map(|entry| ahead(entry.0 as usize)).sum::<f64>() / old.len() as f64;
    raised.clear();
    for &(column, value) in old {
        spread[column as usize] = value;
        raised.push((column, value + step * (ahead(column as usize) - floor)));
    }
    for (at, (loads, changes)) in
        loads.as_chunks::<16>().0.iter().zip(changes.as_chunks::<16>().0).enumerate()
    {
        let mut above = 0_u16;
        for lane in 0..16 {
            above |= u16::from(loads[lane] + 2.0 * f64::from(changes[lane]) > floor) << lane;
        }
        while above != 0 {
            let column = at * 16 + above.trailing_zeros() as usize;
            above &= above - 1;
            if spread[column] == 0.0 {
                raised.push((column as u32, step * (ahead(column) - floor)));
            }
        }
    }
}
