//! The primal player: X, in square tiles of pairs.
//!
//! A step does what this plain loop would, where `cost[k][j]` is what `j` would add to `k`'s priced
//! rows by going first:
//!
//! ```text
//! for each pair k < j:
//!     x[k][j] = clip(x[k][j] − step × (cost[k][j] − cost[j][k]) ÷ stiffness[k][j], 0, 1)
//! ```
//!
//! A pair's `x` is called its *share*. Most shares are at 0 or 1, and their gradient holds them there. So a vector
//! scan lists the others as `moves`, and only those are touched. The list is always that of the current prices. For
//! example, if `j` going first costs `k` 3 and the reverse costs `j` 5, the gradient is −2: a share of 0.4 is
//! listed and rises, and a share of 1 is not listed.

use super::scaled::{BLOCK, Scaled, Table};

/// Shares are fixed-point, so that 0 and 1 are exact and steps are as fine near one as the other.
const ONE: i32 = 1 << 30;
const QUANTUM: f64 = 1.0 / ONE as f64;

/// Entry `[k][j]` says how far the tile's `j`th column coflow precedes its `k`th row coflow.
type Square = [[i32; BLOCK]; BLOCK];

/// The place of the tile for blocks `low` ≤ `high` in a triangle of them.
pub(super) fn tile_index(low: usize, high: usize) -> usize {
    high * (high + 1) / 2 + low
}

/// The blocks of each tile, in order of [`tile_index`].
fn triangle(blocks: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..blocks).flat_map(|high| (0..=high).map(move |low| (low, high)))
}

/// How far each coflow precedes each one with a lower number.
pub(super) struct Shares(pub(super) Vec<Square>);

impl Shares {
    /// From `precedes(j, k)`, which is asked for `k < j`.
    pub(super) fn from_fn(coflows: usize, precedes: impl Fn(usize, usize) -> f64) -> Shares {
        let share = |j: usize, k: usize| {
            if k < j && j < coflows { (precedes(j, k) * f64::from(ONE)) as i32 } else { 0 }
        };
        let tile = |(low, high)| {
            std::array::from_fn(|k| std::array::from_fn(|j| share(high * BLOCK + j, low * BLOCK + k)))
        };
        Shares(triangle(coflows.div_ceil(BLOCK)).map(tile).collect())
    }

    /// How far `j` precedes `k`, for `k < j`.
    #[inline]
    pub(super) fn get(&self, j: usize, k: usize) -> f64 {
        f64::from(self.0[tile_index(k / BLOCK, j / BLOCK)][k % BLOCK][j % BLOCK]) * QUANTUM
    }

    /// How far `j` precedes `k`, for any two different coflows.
    #[inline]
    pub(super) fn either(&self, j: usize, k: usize) -> f64 {
        if k < j { self.get(j, k) } else { 1.0 - self.get(k, j) }
    }
}

/// A pair that its gradient would move.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) row: u8,
    pub(super) column: u8,
    gradient: f32,
    /// The change in its share under the step being tried.
    change: i32,
}

impl Move {
    #[inline(always)]
    pub(super) fn change(&self) -> f32 {
        self.change as f32 * QUANTUM as f32
    }
}

/// What a pair's share has done since the last restart.
#[derive(Clone, Copy, Default)]
struct Travel {
    /// Its net change.
    net: i32,
    /// Σ change × the weight of the steps before it. The average share is share − lag ÷ total weight.
    lag: f32,
}

pub(super) struct Tile {
    low: usize,
    high: usize,
    shares: Square,
    /// Empty until a pair in this tile moves.
    travel: Vec<Travel>,
    pub(super) moves: Vec<Move>,
}

impl Tile {
    pub(super) fn all(blocks: usize, shares: Shares) -> Vec<Tile> {
        let tile = |((low, high), shares)| Tile { low, high, shares, travel: Vec::new(), moves: Vec::new() };
        triangle(blocks).zip(shares.0).map(tile).collect()
    }

    /// Calls `visit` with each pair that the prices would move. Returns how much the Lagrangian would fall if each
    /// of those shares went all the way to 0 or 1.
    #[inline(always)]
    pub(super) fn scan<T: Table>(
        &self,
        scaled: &Scaled<T>,
        priced: &T::Priced,
        mut visit: impl FnMut(Move),
    ) -> f64 {
        // What each coflow of one block would cost a coflow of the other by preceding it.
        let mut mirrored = [[0.0; BLOCK]; BLOCK];
        for (costs, j) in mirrored.iter_mut().zip(scaled.members(self.high)) {
            *costs = scaled.table.costs(priced, j, self.low);
        }
        let mut regret = 0.0;
        for (k, (coflow, shares)) in scaled.members(self.low).zip(&self.shares).enumerate() {
            let costs = scaled.table.costs(priced, coflow, self.high);
            let gradients: [f32; BLOCK] = std::array::from_fn(|j| costs[j] - mirrored[j][k % BLOCK]);
            let mut movable = 0;
            for j in 0..BLOCK {
                let free = (gradients[j] > 0.0) & (shares[j] > 0) | (gradients[j] < 0.0) & (shares[j] < ONE);
                movable |= u64::from(free) << j;
            }
            if self.low == self.high {
                movable &= !1 << k;
            }
            while movable != 0 {
                let j = movable.trailing_zeros() as usize % BLOCK;
                movable &= movable - 1;
                let room = shares[j] - if gradients[j] > 0.0 { 0 } else { ONE };
                regret += f64::from(gradients[j]) * f64::from(room);
                visit(Move { row: k as u8, column: j as u8, gradient: gradients[j], change: 0 });
            }
        }
        regret * QUANTUM
    }

    /// [`scan`](Self::scan), keeping the pairs as the moves of the next step.
    #[inline(always)]
    pub(super) fn find_moves<T: Table>(&mut self, scaled: &Scaled<T>, priced: &T::Priced) -> f64 {
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        let regret = self.scan(scaled, priced, |pair| moves.push(pair));
        self.moves = moves;
        regret
    }

    /// The inverse of a pair's step scale.
    #[inline(always)]
    fn stiffness(&self, scaled: &Scaled<impl Table>, scales: &[f64], row: usize, column: usize) -> f64 {
        let (k, j) = (self.low * BLOCK + row, self.high * BLOCK + column);
        scales[k] * scaled.table.spread(k, j) + scales[j] * scaled.table.spread(j, k)
    }

    /// Sizes the moves for a step, and returns the step's squared norm.
    #[inline(always)]
    pub(super) fn try_step(&mut self, scaled: &Scaled<impl Table>, scales: &[f64], step: f64) -> f64 {
        let mut norm = 0.0;
        for at in 0..self.moves.len() {
            let Move { row, column, gradient, .. } = self.moves[at];
            let stiffness = self.stiffness(scaled, scales, row.into(), column.into());
            let share = self.shares[usize::from(row) % BLOCK][usize::from(column) % BLOCK];
            let change = ((-step * f64::from(ONE) * f64::from(gradient) / stiffness) as i32)
                .max(-share)
                .min(ONE - share);
            self.moves[at].change = change;
            norm += f64::from(change) * f64::from(change) * stiffness;
        }
        norm * QUANTUM * QUANTUM
    }

    /// Makes the moves. `elapsed` is the weight of the steps since the last restart, before this one.
    #[inline(always)]
    pub(super) fn accept(&mut self, elapsed: f32) {
        if !self.moves.is_empty() {
            self.travel.resize(BLOCK * BLOCK, Travel::default());
        }
        for &Move { row, column, change, .. } in &self.moves {
            let (row, column) = (usize::from(row) % BLOCK, usize::from(column) % BLOCK);
            self.shares[row][column] += change;
            let travel = &mut self.travel[row * BLOCK + column];
            travel.net += change;
            travel.lag += elapsed * change as f32;
        }
    }

    /// Each share − `pull` × its lag. A `pull` of 0 gives the current shares, and 1 ÷ the total weight gives their
    /// averages.
    #[inline(always)]
    pub(super) fn shares(&self, pull: f32) -> Square {
        let mut shares = self.shares;
        for (share, travel) in shares.as_flattened_mut().iter_mut().zip(&self.travel) {
            *share = share.saturating_sub((travel.lag * pull) as i32).clamp(0, ONE);
        }
        shares
    }

    /// Goes to [`shares`](Self::shares), and returns their squared distance from the last restart.
    #[inline(always)]
    pub(super) fn restart(&mut self, scaled: &Scaled<impl Table>, scales: &[f64], pull: f32) -> f64 {
        let (shares, mut norm) = (self.shares(pull), 0.0);
        for (at, travel) in self.travel.iter().enumerate() {
            let (row, column) = (at / BLOCK, at % BLOCK);
            let net = f64::from(travel.net + (shares[row][column] - self.shares[row][column]));
            if net != 0.0 {
                norm += net * net * self.stiffness(scaled, scales, row, column);
            }
        }
        self.shares = shares;
        self.travel.clear();
        norm * QUANTUM * QUANTUM
    }
}
