//! The ordering LP of Shafiee and Ghaderi: a priority order, and a bound that no schedule can beat.
//!
//! For each pair of coflows the LP says how far one precedes the other. A coflow completes no
//! sooner than any port has carried its load and that of its predecessors, nor than its release
//! and its own bottleneck allow. Both solvers' answers are checked by the same two formulas, so
//! the bounds hold however early a solver stops.
//!
//! That LP bounds weighted completion, which counts from slot 0. [`CctBound`] bounds weighted CCT,
//! which counts from each coflow's release, and [`bounds`] finds both. On jobs, each merged into one
//! coflow, the same code bounds weighted JCT.
//!
//! [`certificate`] gives the evidence for either bound, which [`verify`](crate::verify) checks
//! without any of this code.

mod bssi;
mod cct;
mod evaluate;
mod evidence;
mod first_order;
mod interior;
mod interval;
mod jobs;
mod limits;
mod options;
mod order;
mod problem;
mod program;
mod relaxation;
mod setups;
mod windows;

pub(crate) use bssi::bssi;
pub(crate) use cct::CctSolution;
pub use evidence::{CctBound, CctMethod};
pub(crate) use first_order::WarmSolver;
pub(crate) use interval::{interval_of, interval_times};
pub(crate) use jobs::Merged;
pub use limits::{MAX_COFLOWS, MAX_COFLOWS_BY_PORTS};
pub(crate) use limits::{validate_limits, validate_memory};
pub use options::{Options, Solver};
pub(crate) use order::{denoised, order_by};
pub(crate) use problem::Problem;
pub use relaxation::{Bound, Method, Solution, solve};
pub(crate) use relaxation::{Relaxation, solve_for_order, validate_solver};
use serde::Serialize;

use crate::verify::Certificate;
use crate::{Control, Result, Workload};

/// The bounds on a workload. It serialises as in the JSON of `coswitch bound`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// On weighted completion.
    pub bound: Bound,
    /// On weighted CCT. There is none with stages, where a schedule can shorten a CCT by delaying a parent.
    pub cct_bound: Option<CctBound>,
    /// On weighted JCT, if the workload has jobs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jct_bound: Option<CctBound>,
}

/// The best bound on weighted completion to be had: the LP's, or past its limits that of [`Method::SinglePort`].
pub fn bound(workload: &Workload, options: &Options, control: &Control) -> Result<Bound> {
    Ok(Relaxation::of(workload, &Options { insist: true, ..*options }, control)?.bound)
}

/// [`bound`], and the bounds on weighted CCT and JCT. If `control` is stopped, they are the best so far.
pub fn bounds(workload: &Workload, options: &Options, control: &Control) -> Result<Bounds> {
    let relaxation = Relaxation::of(workload, &Options { insist: true, ..*options }, control)?;
    let cct_bound =
        (!workload.is_staged()).then(|| relaxation.on_cct(workload, options.effort, control).bound);
    let jct = workload.jobs().map(|_| Merged::of(workload).solve(options.effort, control)).transpose()?;
    Ok(Bounds { bound: relaxation.bound, cct_bound, jct_bound: jct.map(|jct| jct.bound) })
}

/// A proof of the bound on JCT that [`bounds`] gives, or of its bound on CCT if the workload has no jobs.
pub fn certificate(workload: &Workload, options: &Options, control: &Control) -> Result<Certificate> {
    options.validate()?;
    let solution = if workload.jobs().is_some() {
        Merged::of(workload).solve(options.effort, control)?
    } else {
        let relaxation = Relaxation::of(workload, &Options { insist: true, ..*options }, control)?;
        relaxation.on_cct(workload, options.effort, control)
    };
    Ok(solution.certificate(workload))
}
