//! The only source of reported bounds. Whatever point a solver hands in is first made feasible,
//! and then evaluated in `f64`, so a poor solver gives loose bounds but never wrong ones.
//!
//! This file evaluates the prices of both LPs. [`block`] adds to that what the best order of a few
//! coflows must cost, which [`path`] finds. [`market`] evaluates prices on ports over time, and
//! [`floors`] has the bounds that need no prices.

pub(super) mod block;
pub(super) mod floors;
pub(super) mod market;
pub(super) mod path;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::problem::Problem;
use super::windows::{Prices, Run, Window};
use crate::workload::Port;

/// Each bound is moved outward by this share of itself, so that rounding cannot carry a tight bound past the optimum.
const MARGIN: f64 = 1e-9;

/// One coflow's dual multipliers that are not zero. Column `problem.ports()` stands for its
/// earliest completion, and the others for the ports.
pub(super) type Multipliers = Vec<(u32, f64)>;

/// A solver's answer to the ordering LP, as [`primal`] and [`dual`] evaluate it.
pub(super) struct Certified {
    pub(super) times: Vec<f64>,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) multipliers: Vec<Multipliers>,
}

impl Certified {
    /// Evaluates a primal and a dual point. `precedes(j, k)`, for `k < j`, is the fraction by which `j` precedes `k`.
    pub(super) fn at(
        problem: &Problem,
        precedes: impl Fn(usize, usize) -> f64 + Sync,
        multipliers: Vec<Multipliers>,
    ) -> Certified {
        let (times, upper) = primal(problem, precedes);
        Certified { times, upper, lower: dual(problem, &multipliers), multipliers }
    }

    pub(super) fn is_within(&self, gap: f64) -> bool {
        self.upper - self.lower <= gap * self.upper
    }
}

/// Each port's load by the time that coflow `k` completes: its own, and a share of each other's.
///
/// `precedes(j, k)`, for `k < j`, is the fraction by which `j` precedes `k`. The fraction by which `k` precedes `j`
/// is 1 minus that.
pub(super) fn loads_before(problem: &Problem, k: usize, precedes: &impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let feasible = |share: f64| if share > 0.0 { share.min(1.0) } else { 0.0 };
    let mut loads = vec![0.0; problem.ports()];
    for j in 0..problem.coflows() {
        let share = match j.cmp(&k) {
            std::cmp::Ordering::Less => 1.0 - feasible(precedes(k, j)),
            std::cmp::Ordering::Equal => 1.0,
            std::cmp::Ordering::Greater => feasible(precedes(j, k)),
        };
        if share > 0.0 {
            problem.loads(j).iter().for_each(|&(port, load)| loads[port.index()] += share * load);
        }
    }
    loads
}

/// The LP completion times at a primal point, and the upper bound on the LP's optimum that they give.
fn primal(problem: &Problem, precedes: impl Fn(usize, usize) -> f64 + Sync) -> (Vec<f64>, f64) {
    let completion = |k| loads_before(problem, k, &precedes).into_iter().fold(problem.earliest[k], f64::max);
    let times: Vec<f64> = (0..problem.coflows()).into_par_iter().with_min_len(64).map(completion).collect();
    let total: f64 = times.iter().zip(&problem.weights).map(|(time, weight)| time * weight).sum();
    (times, total * (1.0 + MARGIN))
}

/// The lower bound, on the LP's optimum and so on every schedule, that some multipliers give.
fn dual(problem: &Problem, multipliers: &[Multipliers]) -> f64 {
    let extra = problem.ports() as u32;
    let rows: Vec<Multipliers> = multipliers
        .iter()
        .zip(&problem.weights)
        .map(|(row, &weight)| on_simplex(row, weight, extra))
        .collect();
    let users = problem.by_port();
    let share_of = |k: usize| {
        let mut own = vec![0.0; problem.ports() + 1];
        problem.loads(k).iter().for_each(|&(Port(port), load)| own[port as usize] = load);
        // What each other coflow would cost k by going first.
        let mut costs = vec![0.0; problem.coflows()];
        let mut total = 0.0;
        for &(column, multiplier) in &rows[k] {
            total += multiplier * if column == extra { problem.earliest[k] } else { own[column as usize] };
            users
                .get(column as usize)
                .into_iter()
                .flatten()
                .for_each(|&(j, load)| costs[j] += multiplier * load);
        }
        for j in (k + 1..problem.coflows()).filter(|&j| costs[j] > 0.0) {
            total += costs[j]
                .min(rows[j].iter().map(|&(column, multiplier)| multiplier * own[column as usize]).sum());
        }
        total
    };
    let shares: Vec<f64> = (0..problem.coflows()).into_par_iter().with_min_len(64).map(share_of).collect();
    shares.iter().sum::<f64>() * (1.0 - MARGIN)
}

/// The positive entries of `row`, scaled to add up to `weight`. If they cannot be scaled, as when there are none,
/// all of the weight goes on the column `fallback`.
pub(super) fn on_simplex<C: Copy>(row: &[(C, f64)], weight: f64, fallback: C) -> Vec<(C, f64)> {
    let positive = || row.iter().filter(|entry| entry.1 > 0.0);
    let total: f64 = positive().map(|entry| entry.1).sum();
    if !total.is_normal() {
        return vec![(fallback, weight)];
    }
    positive().map(|&(column, value)| (column, value / total * weight)).collect()
}

/// The bound on weighted CCT that follows from `lower`, one on weighted completion.
pub(super) fn less_releases(lower: f64, weights: &[f64], releases: &[f64]) -> f64 {
    let padding: f64 = weights.iter().zip(releases).map(|(weight, release)| weight * release).sum();
    lower - padding * (1.0 + rounding(weights.len()))
}

/// The most that rounding adds to a sum of so many positive terms, as a share of it.
pub(super) fn rounding(terms: usize) -> f64 {
    4.0 * f64::EPSILON * terms as f64
}

/// What feasible prices on windows prove: in any schedule, weight × CCT of coflow `k` is at least
/// `own[k]`, plus `cost(k, j)` for each `j` that completes before it.
pub(super) struct Priced {
    /// The prices, as they were made feasible.
    pub(super) prices: Vec<Prices>,
    pub(super) own: Vec<f64>,
    costs: Vec<f64>,
    /// The total size of the negative terms. They cancel other terms but not those terms' rounding errors, so the
    /// margin must grow with them.
    cancelled: f64,
}

impl Priced {
    pub(super) fn new(run: &Run, prices: &[Prices]) -> Priced {
        let coflows = run.coflows();
        let mut priced = Priced {
            prices: Vec::new(),
            own: vec![0.0; coflows],
            costs: vec![0.0; coflows * coflows],
            cancelled: 0.0,
        };
        for (k, (prices, costs)) in prices.iter().zip(priced.costs.chunks_mut(coflows)).enumerate() {
            let open = prices.iter().filter(|(window, _)| window.from <= run.earliest[k]);
            let idle = Window::idle(run.earliest[k]);
            let feasible = on_simplex(&open.copied().collect::<Prices>(), run.weights[k], idle);
            for &(window, price) in &feasible {
                priced.own[k] += price * (window.from - run.releases[k]);
                priced.cancelled += price * (run.releases[k] - window.from).max(0.0);
                run.loads(window).for_each(|(j, load)| costs[j] += price * load);
            }
            priced.own[k] += std::mem::take(&mut costs[k]);
            priced.prices.push(feasible);
        }
        priced
    }

    pub(super) fn cost(&self, k: usize, j: usize) -> f64 {
        self.costs[k * self.own.len() + j]
    }

    /// What a pair costs at the least, whichever of them completes first.
    pub(super) fn least(&self, k: usize, j: usize) -> f64 {
        self.cost(k, j).min(self.cost(j, k))
    }

    /// The lower bound on the weighted CCT of every schedule.
    pub(super) fn lower(&self) -> f64 {
        let share = |(k, own): (usize, &f64)| own + (0..k).map(|j| self.least(k, j)).sum::<f64>();
        narrowed(self.own.iter().enumerate().map(share).sum(), self.cancelled)
    }
}

/// Lowers `total` by a margin for rounding errors. `cancelled` is the size of the terms that were subtracted in
/// computing it.
fn narrowed(total: f64, cancelled: f64) -> f64 {
    total - MARGIN * (total.abs() + cancelled / 100.0)
}
