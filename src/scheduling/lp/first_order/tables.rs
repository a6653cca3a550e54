//! The tables of loads for the two LPs. Each holds its loads in two layouts, so that the primal step and the dual
//! step both read memory in order.

use super::scaled::{BLOCK, Scaled, Strip, Table, weighted_sum};
use crate::lp::evaluate::Multipliers;
use crate::lp::problem::Problem;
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
        let largest = (0..coflows)
            .flat_map(|k| problem.loads(k))
            .fold(f64::MIN_POSITIVE, |most, load| load.1.max(most));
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

/// Λ in one piece of memory.
pub(super) struct Packed {
    starts: Vec<usize>,
    entries: Vec<(u32, f32)>,
}

impl Table for PortLoads {
    type Priced = Packed;

    fn priced(_: &Scaled<Self>, multipliers: &[Multipliers]) -> Packed {
        let mut packed =
            Packed { starts: vec![0], entries: Vec::with_capacity(multipliers.iter().map(Vec::len).sum()) };
        for row in multipliers {
            packed.entries.extend(row.iter().map(|&(column, value)| (column, value as f32)));
            packed.starts.push(packed.entries.len());
        }
        packed
    }

    #[inline(always)]
    fn costs(&self, Packed { starts, entries }: &Packed, k: usize, block: usize) -> [f32; BLOCK] {
        weighted_sum(&entries[starts[k]..starts[k + 1]], &self.by_block[block * self.width..][..self.width])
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
    /// The first window has no port, and only says that the coflow cannot complete before its earliest completion.
    pub(super) windows: Vec<Window>,
    /// Every other coflow's load in each window.
    dense: Vec<Strip<WINDOWS>>,
    /// For each window, the other coflows that have load in it. Dense rows would not stay in the cache.
    sparse: Vec<Vec<(u32, f32)>>,
    /// The same as a dense row, for a window in which many coflows have load, as in an overload. It is empty for
    /// any other.
    crowded: Vec<Vec<f32>>,
    spreads: Vec<f32>,
}

impl Columns {
    pub(super) fn new(run: &Run, k: usize) -> Columns {
        Columns {
            windows: vec![Window::idle(run.earliest[k])],
            dense: vec![Strip([0.0; WINDOWS]); run.coflows()],
            sparse: vec![Vec::new(); WINDOWS],
            crowded: vec![Vec::new(); WINDOWS],
            spreads: vec![0.0; run.coflows()],
        }
    }

    /// Adds each other coflow's load in one window, at `price`, to its place in `costs`.
    #[inline(always)]
    fn add_priced(&self, column: usize, price: f32, costs: &mut [f32]) {
        if self.crowded[column].is_empty() {
            self.sparse[column].iter().for_each(|&(j, load)| costs[j as usize] += price * load);
        } else {
            costs.iter_mut().zip(&self.crowded[column]).for_each(|(cost, load)| *cost += price * load);
        }
    }

    /// Puts each window of `changes` in its column of coflow `k`. That column must be in use already, or be the
    /// first unused one.
    pub(super) fn replace(&mut self, run: &Run, k: usize, unit: f64, changes: &[(usize, Window)]) {
        let mut loads = vec![0.0; run.coflows()];
        for &(column, window) in changes {
            self.windows.resize(self.windows.len().max(column + 1), window);
            self.windows[column] = window;
            self.sparse[column].drain(..).for_each(|(j, _)| self.dense[j as usize].0[column] = 0.0);
            run.loads(window).for_each(|(j, load)| loads[j] += (load / unit) as f32);
            for (j, _) in run.loads(window) {
                let load = std::mem::take(&mut loads[j]);
                if j != k && load > 0.0 {
                    self.dense[j].0[column] = load;
                    self.sparse[column].push((j as u32, load));
                }
            }
            self.crowded[column].clear();
            if 4 * self.sparse[column].len() > run.coflows() {
                self.crowded[column].extend(self.dense.iter().map(|loads| loads.0[column]));
            }
        }
        self.spreads.fill(0.0);
        for &(j, load) in self.sparse.iter().flatten() {
            loads[j as usize] += load;
            self.spreads[j as usize] += load * load;
        }
        let count = self.windows.len() as f32;
        self.spreads.iter_mut().zip(loads).for_each(|(spread, sum)| *spread -= sum * sum / count);
    }
}

impl Table for Vec<Columns> {
    /// For each block, a row of costs for each of its coflows.
    type Priced = Vec<Vec<f32>>;

    fn priced(scaled: &Scaled<Self>, multipliers: &[Multipliers]) -> Vec<Vec<f32>> {
        scaled.map(
            &mut (0..scaled.blocks).collect::<Vec<_>>(),
            #[inline(always)]
            |&mut block| {
                let mut rows = vec![0.0; scaled.members(block).len() * scaled.blocks * BLOCK];
                for (k, costs) in scaled.members(block).zip(rows.chunks_mut(scaled.blocks * BLOCK)) {
                    for &(column, price) in &multipliers[k] {
                        scaled.table[k].add_priced(column as usize, price as f32, costs);
                    }
                }
                rows
            },
        )
    }

    #[inline(always)]
    fn costs(&self, priced: &Vec<Vec<f32>>, k: usize, block: usize) -> [f32; BLOCK] {
        priced[k / BLOCK].as_chunks().0[k % BLOCK * priced.len() + block]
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
