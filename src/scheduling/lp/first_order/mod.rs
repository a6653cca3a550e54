//! Restarted primal-dual hybrid gradient, on the ordering LP and the windowed LP, without their matrices.
//!
//! Each LP is a game. One player sets X, how far each coflow precedes each other; that makes F, a
//! row for each coflow of the times before which it cannot complete. The other spreads each coflow's
//! weight over its row of F, as Λ. The two games differ only in their [`Table`], which says what X
//! adds to F. Steps, restarts and the primal weight ([`search`]) follow Applegate et al.,
//! *Practical Large-Scale Linear Programming using Primal-Dual Hybrid Gradient* (2021).
//!
//! It is fast because little moves. Λ has a few entries to a row. Most pairs rest at 0 or 1, so a
//! vector scan lists the rest ([`tiles`]), and F is updated from those alone ([`rows`]). Sums are
//! taken tile by tile in a fixed order, so the number of threads changes nothing.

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
pub(super) use ordering::{affordable_steps, solve};
use scaled::{Scaled, Table};
use tiles::Shares;
pub(super) use windowed::WindowedLp;

use super::certificate::Multipliers;

/// Coflows to a block of rows, and to the side of a tile of pairs.
const BLOCK: usize = 64;

/// A point of each player.
struct Point {
    shares: Shares,
    multipliers: Vec<Multipliers>,
}
