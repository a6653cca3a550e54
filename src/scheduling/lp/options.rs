//! How the LPs are to be solved.

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// Which solver to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// Clarabel for a few dozen coflows, and first-order for more
    #[default]
    Auto,
    /// An interior-point method on the LP written out in full
    Clarabel,
    /// A primal-dual method that never builds the matrix
    FirstOrder,
}

/// How to solve the LP.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Stop once upper − lower is at most this share of upper. Between 0 and 1; 1e-4 by default.
    pub gap: f64,
    /// The solver.
    pub solver: Solver,
    /// Whether the LP is solved to `gap` however long that takes. If not, and if `gap` is the default, the
    /// first-order solver has a budget of work, and the bound says how far it got. The budget is a few seconds'
    /// worth, and six times that if a scheduler needs the LP.
    pub insist: bool,
    /// The work to spend on the [`CctBound`](super::CctBound): 10 by default. More never gives less, and 0 solves no further LP.
    pub effort: u32,
}

impl Default for Options {
    fn default() -> Options {
        Options { gap: Options::GAP, solver: Solver::Auto, insist: false, effort: Options::EFFORT }
    }
}

impl Options {
    pub(super) const GAP: f64 = 1e-4;
    pub(crate) const EFFORT: u32 = 10;

    /// Whether a run's LP stops at the end of its budget.
    pub(crate) fn is_budgeted(&self) -> bool {
        !self.insist && self.gap == Options::GAP && self.solver != Solver::Clarabel
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let valid = self.gap > 0.0 && self.gap < 1.0;
        if valid {
            Ok(())
        } else {
            Err(Error::Invalid(format!("the gap must be between 0 and 1, not {}", self.gap)))
        }
    }
}
