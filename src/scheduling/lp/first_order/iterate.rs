//! The two players' current points and their running averages, moved one step at a time.
//!
//! A step is the plain one of the method: X moves down its gradient; then each row of Λ moves up
//! F + 2 ΔF, and is projected back onto its simplex. It is first tried, since it may prove too long.
//!
//! F is never recomputed from X, but is updated by each change in X. Nor are the averages of X and F summed in
//! every step, since most values do not change. The *weight* of a step is its size. Each value has a *lag*, which
//! is the sum of its changes, each times the total weight of the steps before it. Then average =
//! value − lag ÷ total weight. For example, a value that is 0 for a weight of 3 and then 8 for a weight of 1 has a
//! lag of 24, and an average of 8 − 24 ÷ 4 = 2.

use super::rows::Rows;
use super::scaled::{Scaled, Table};
use super::tiles::{Shares, Tile};
use crate::lp::evaluate::{self, Multipliers};
use crate::sort;

/// A point of each player.
pub(super) struct Point {
    pub(super) shares: Shares,
    pub(super) multipliers: Vec<Multipliers>,
}

impl Point {
    /// The point at which the coflows are strictly in `order`, and have no prices yet.
    pub(super) fn at_order(order: Vec<usize>) -> Point {
        let ranks = sort::ranks(order.into_iter());
        let shares = Shares::from_fn(ranks.len(), |j, k| f64::from(ranks[j] < ranks[k]));
        Point { shares, multipliers: vec![Vec::new(); ranks.len()] }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Current,
    /// The average since the last restart, weighted by step size.
    Average,
}

/// The size of a step that was tried.
pub(super) struct Trial {
    /// The squared norm of each player's change.
    pub(super) primal: f64,
    pub(super) dual: f64,
    /// The product of the changes in Λ and F.
    pub(super) coupling: f64,
}

pub(super) struct Iterate<'a, T> {
    scaled: &'a Scaled<T>,
    tiles: Vec<Tile>,
    rows: Vec<Rows>,
    multipliers: Vec<Multipliers>,
    /// Λ at the last restart, and its average since as of the last call to `average_bounds`.
    anchor: Vec<Multipliers>,
    average: Vec<Multipliers>,
    /// Each coflow's dual step scale.
    scales: Vec<f64>,
    /// How far the Lagrangian would fall if X were the best answer to the current Λ.
    regret: f64,
    /// The sum of the step sizes since the last restart.
    elapsed: f64,
}

impl<'a, T: Table> Iterate<'a, T> {
    /// Starts at `start`, where F is `blocks`: [`Scaled::width`] entries for each coflow, with
    /// `f64::MIN` for a column that is not in use. A row of multipliers that is empty goes wholly on
    /// its largest entry of F. `scale` gives a coflow's dual step scale from that entry.
    pub(super) fn new(
        scaled: &'a Scaled<T>,
        start: Point,
        blocks: Vec<Vec<f64>>,
        scale: impl Fn(usize, f64) -> f64,
    ) -> Self {
        let Point { shares, mut multipliers } = start;
        let mut scales = Vec::new();
        for (k, loads) in blocks.iter().flat_map(|loads| loads.chunks(scaled.width)).enumerate() {
            let largest = (0..scaled.width)
                .fold(0, |best, column| if loads[column] > loads[best] { column } else { best });
            multipliers[k] = evaluate::on_simplex(&multipliers[k], scaled.weights[k], largest as u32);
            scales.push(scale(k, loads[largest]));
        }
        let mut iterate = Iterate {
            scaled,
            tiles: Tile::all(scaled.blocks, shares),
            rows: blocks
                .into_iter()
                .enumerate()
                .map(|(block, loads)| Rows::new(scaled, block, loads))
                .collect(),
            anchor: multipliers.clone(),
            average: Vec::new(),
            multipliers,
            scales,
            regret: 0.0,
            elapsed: 0.0,
        };
        iterate.find_moves(None);
        iterate
    }

    /// Lists the pairs that the next step moves. If `accept_at` is given, it first makes the moves of the last
    /// step, and `accept_at` is the total weight of the steps before that one.
    fn find_moves(&mut self, accept_at: Option<f32>) {
        let priced = T::priced(self.scaled, &self.multipliers);
        let regrets = self.scaled.map(
            &mut self.tiles,
            #[inline(always)]
            |tile| {
                if let Some(elapsed) = accept_at {
                    tile.accept(elapsed);
                }
                tile.find_moves(self.scaled, &priced)
            },
        );
        self.regret = regrets.iter().sum();
    }

    pub(super) fn try_step(&mut self, primal_step: f64, dual_step: f64) -> Trial {
        let norms = self.scaled.map(
            &mut self.tiles,
            #[inline(always)]
            |tile| tile.try_step(self.scaled, &self.scales, primal_step),
        );
        let sums = self.scaled.map(
            &mut self.rows,
            #[inline(always)]
            |rows| rows.try_step(self.scaled, &self.tiles, &self.multipliers, &self.scales, dual_step),
        );
        let (dual, coupling) =
            (sums.iter().map(|sums| sums.norm).sum(), sums.iter().map(|sums| sums.coupling).sum());
        Trial { primal: norms.iter().sum(), dual, coupling }
    }

    /// Takes the step that was last tried, which counts for `step` in the averages.
    pub(super) fn accept(&mut self, step: f64) {
        let elapsed = self.elapsed as f32;
        self.scaled.map(
            &mut self.rows,
            #[inline(always)]
            |rows| rows.accept(self.scaled, elapsed, step),
        );
        self.rows.iter_mut().for_each(|rows| rows.publish(&mut self.multipliers));
        self.find_moves(Some(elapsed));
        self.elapsed += step;
    }

    /// The multiple of its lag that is subtracted from a value to get the value at `position`.
    fn pull(&self, position: Position) -> f64 {
        if position == Position::Average { self.elapsed.recip() } else { 0.0 }
    }

    /// The lower and the upper bound at a position, in scaled units and subject to rounding.
    fn estimate(&self, position: Position, multipliers: &[Multipliers], regret: f64) -> (f64, f64) {
        let sums = self.scaled.map(
            &mut self.rows.iter().collect::<Vec<_>>(),
            #[inline(always)]
            |rows| (rows.payoff(self.scaled, multipliers), rows.objective(self.scaled, self.pull(position))),
        );
        (sums.iter().map(|sums| sums.0).sum::<f64>() - regret, sums.iter().map(|sums| sums.1).sum())
    }

    pub(super) fn bounds(&self) -> (f64, f64) {
        self.estimate(Position::Current, &self.multipliers, self.regret)
    }

    pub(super) fn average_bounds(&mut self) -> (f64, f64) {
        let averages = self.scaled.map(&mut self.rows, |rows| rows.average(self.scaled, self.elapsed));
        self.average = averages.into_iter().flatten().collect();
        let priced = T::priced(self.scaled, &self.average);
        let regrets = self.scaled.map(
            &mut self.tiles,
            #[inline(always)]
            |tile| tile.scan(self.scaled, &priced, |_| ()),
        );
        self.estimate(Position::Average, &self.average, regrets.iter().sum())
    }

    pub(super) fn multipliers(&self, position: Position) -> Vec<Multipliers> {
        if position == Position::Average { self.average.clone() } else { self.multipliers.clone() }
    }

    pub(super) fn shares(&self, position: Position) -> Shares {
        Shares(self.tiles.iter().map(|tile| tile.shares(self.pull(position) as f32)).collect())
    }

    /// [`shares`](Self::shares), into memory that is already there.
    pub(super) fn copy_shares(&self, position: Position, copy: &mut Shares) {
        self.scaled.map(
            &mut self.tiles.iter().zip(&mut copy.0).collect::<Vec<_>>(),
            #[inline(always)]
            |(tile, shares)| **shares = tile.shares(self.pull(position) as f32),
        );
    }

    /// Goes to `position`, and returns how far each player is from the last restart.
    pub(super) fn restart(&mut self, position: Position) -> (f64, f64) {
        let pull = self.pull(position);
        let primal =
            self.scaled.map(&mut self.tiles, |tile| tile.restart(self.scaled, &self.scales, pull as f32));
        self.scaled.map(&mut self.rows, |rows| rows.restart(pull));
        self.multipliers = self.multipliers(position);
        let mut change = vec![0.0; self.scaled.width];
        let mut dual = 0.0;
        for ((new, old), scale) in self.multipliers.iter().zip(&self.anchor).zip(&self.scales) {
            new.iter().for_each(|&(column, value)| change[column as usize] += value);
            old.iter().for_each(|&(column, value)| change[column as usize] -= value);
            dual += new
                .iter()
                .chain(old)
                .map(|entry| std::mem::take(&mut change[entry.0 as usize]).powi(2))
                .sum::<f64>()
                / scale;
        }
        self.anchor.clone_from(&self.multipliers);
        self.elapsed = 0.0;
        self.find_moves(None);
        (primal.iter().sum::<f64>().sqrt(), dual.sqrt())
    }
}
