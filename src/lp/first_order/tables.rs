//! The tables of the two games. Each holds its loads twice, once for each player to read along.

use super::scaled::{Strip, weighted_sum};
use super::{BLOCK, Scaled, Table};
use crate::lp::Problem;
use crate::lp::windows::{Run, Window};

/// The ordering LP's: every coflow has the same columns, which are the ports.
pub(super) struct PortLoads {
    width: usize,
    /// For each stretch of columns, every coflow's loads there.
    dense: Vec<Strip>,
    /// For each block of coflows, their loads on each column.
    by_block: Vec<Strip>,
    spreads: Vec<f64>,
}

impl PortLoads {
    pub(super) fn scaled(problem: &Problem) -> Scaled<PortLoads> {
        let (coflows, columns) = (problem.coflows(), problem.ports() + 1);
        let width = columns.next_multiple_of(BLOCK);
        let table = PortLoads {
            width,
            dense: vec![Strip([0.0; BLOCK]); width / BLOCK * coflows],
            by_block: vec![Strip([0.0; BLOCK]); coflows.div_ceil(BLOCK) * width],
            spreads: Vec::new(),
        };
        let largest = (0..coflows).flat_map(|k| problem.loads(k)).fold(1.0, |most, load| load.1.max(most));
        let mut scaled = Scaled::new(&problem.weights, width, largest, table);
        for k in 0..coflows {
            let (table, mut sum, mut squares) = (&mut scaled.table, 0.0, 0.0);
            for &(port, load) in problem.loads(k) {
                let (port, load) = (port.index(), (load / scaled.unit) as f32);
                table.dense[port / BLOCK * coflows + k].0[port % BLOCK] = load;
                table.by_block[k / BLOCK * width + port].0[k % BLOCK] = load;
                (sum, squares) = (sum + f64::from(load), squares + f64::from(load) * f64::from(load));
            }
            table.spreads.push(squares - sum * sum / columns as f64);
        }
        scaled
    }
}

impl Table for PortLoads {
    #[inline(always)]
    fn block(&self, _: usize, block: usize) -> &[Strip] {
        &self.by_block[block * self.width..][..self.width]
    }

    #[inline(always)]
    fn combine(&self, _: usize, shares: &[(u32, f32)], row: &mut [f32]) {
        for (row, loads) in row.as_chunks_mut().0.iter_mut().zip(self.dense.chunks(self.spreads.len())) {
            *row = weighted_sum(shares, loads);
        }
    }

    #[inline(always)]
    fn spread(&self, _: usize, j: usize) -> f64 {
        self.spreads[j]
    }
}

/// The windows that one coflow has at a time.
pub(super) const WINDOWS: usize = 32;

/// One coflow's columns in the windowed LP, which are its own.
pub(super) struct Columns {
    /// The first is always that of no port, which says that the coflow takes its time alone.
    pub(super) windows: Vec<Window>,
    /// Every other coflow's load in each window.
    dense: Vec<Strip<WINDOWS>>,
    /// For each block of coflows, their loads in each window.
    by_block: Vec<Strip>,
    spreads: Vec<f32>,
}

impl Columns {
    pub(super) fn new(run: &Run, k: usize) -> Columns {
        Columns {
            windows: vec![Window::idle(run.earliest[k])],
            dense: vec![Strip([0.0; WINDOWS]); run.coflows()],
            by_block: vec![Strip([0.0; BLOCK]); run.coflows().div_ceil(BLOCK) * WINDOWS],
            spreads: vec![0.0; run.coflows()],
        }
    }

    /// Puts windows in columns of coflow `k`, each of which is in use or the next.
    pub(super) fn replace(&mut self, run: &Run, k: usize, unit: f64, changes: &[(usize, Window)]) {
        for &(column, window) in changes {
            self.windows.resize(self.windows.len().max(column + 1), self.windows[0]);
            for (j, _) in run.loads(std::mem::replace(&mut self.windows[column], window)) {
                self.dense[j].0[column] = 0.0;
            }
            self.by_block.chunks_mut(WINDOWS).for_each(|block| block[column] = Strip([0.0; BLOCK]));
            for (j, load) in run.loads(window).filter(|&(j, _)| j != k) {
                self.dense[j].0[column] += (load / unit) as f32;
                self.by_block[j / BLOCK * WINDOWS + column].0[j % BLOCK] = self.dense[j].0[column];
            }
        }
        for (spreads, block) in self.spreads.chunks_mut(BLOCK).zip(self.by_block.chunks(WINDOWS)) {
            let (mut sums, mut squares) = ([0.0; BLOCK], [0.0; BLOCK]);
            for Strip(loads) in &block[..self.windows.len()] {
                for j in 0..BLOCK {
                    (sums[j], squares[j]) = (sums[j] + loads[j], squares[j] + loads[j] * loads[j]);
                }
            }
            for (j, spread) in spreads.iter_mut().enumerate() {
                *spread = squares[j] - sums[j] * sums[j] / self.windows.len() as f32;
            }
        }
    }
}

impl Table for Vec<Columns> {
    #[inline(always)]
    fn block(&self, k: usize, block: usize) -> &[Strip] {
        &self[k].by_block[block * WINDOWS..][..WINDOWS]
    }

    #[inline(always)]
    fn combine(&self, k: usize, shares: &[(u32, f32)], row: &mut [f32]) {
        row.copy_from_slice(&weighted_sum(shares, &self[k].dense));
    }

    #[inline(always)]
    fn spread(&self, k: usize, j: usize) -> f64 {
        self[k].spreads[j].into()
    }
}
