//! Restarted primal-dual hybrid gradient, on the ordering LP and the windowed LP, without their matrices.
//!
//! Each LP is solved as a saddle-point problem, a *game* of two players. The primal player sets X, the fraction by
//! which each coflow precedes each other. X determines F, which has a row for each coflow: the times before which
//! its constraints say that it cannot complete. The dual player sets the multipliers Λ, also called *prices*, which
//! spread each coflow's weight over its row of F. The primal player minimises Σ Λ × F, and the dual player
//! maximises it.
//!
//! The two games differ only in their [`Table`], which says what X adds to F. Steps, restarts and the primal weight
//! ([`search`]) follow Applegate et al., *Practical Large-Scale Linear Programming using Primal-Dual Hybrid
//! Gradient* (2021).
//!
//! It is fast because little moves. Λ has a few entries to a row. Most pairs rest at 0 or 1, so a
//! vector scan lists the rest ([`tiles`]), and F is updated from those alone ([`rows`]). Sums are
//! taken tile by tile in a fixed order, so the number of threads changes nothing.
//!
//! On a long trace of small coflows, [`congested`] first bundles those that need not wait.

mod congested;
mod iterate;
mod ordering;
mod rows;
mod scaled;
mod search;
mod simplex;
mod tables;
mod tiles;
mod windowed;

pub(crate) use ordering::WarmSolver;
pub(super) use ordering::{Allowance, steps_for_bound, steps_for_order};
pub(super) use windowed::WindowedLp;

use super::bssi::bssi;
use super::evaluate::Certified;
use super::limits::LONG_TRACE;
use super::problem::Problem;
use crate::{Control, Result};

/// Solves the ordering LP of a problem without idle ports.
pub(super) fn solve(problem: &Problem, allowance: Allowance, control: &Control) -> Result<Certified> {
    if problem.coflows() > LONG_TRACE && problem.is_sparse() && congested::suits(problem) {
        return congested::solve(problem, allowance, control);
    }
    let start = iterate::Point::at_order(bssi(problem, &control.quiet())?);
    Ok(ordering::solve_from(problem, start, allowance, control)?.0)
}
