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

mod bssi;
mod cct;
mod certificate;
mod first_order;
mod interior;
mod interval;
mod jobs;
mod problem;
mod program;
mod windows;

pub(crate) use bssi::bssi;
pub(crate) use cct::CctSolution;
pub use cct::{CctBound, CctMethod};
use certificate::Multipliers;
use coswitch_fabric::CoflowId;
pub(crate) use first_order::WarmSolver;
pub(crate) use interval::{interval_of, interval_times};
pub(crate) use jobs::Merged;
pub(crate) use problem::Problem;
use serde::{Deserialize, Serialize};

use crate::{Control, Error, Result, Workload, memory};

/// The most coflows that the LP takes. Its memory grows with their square.
pub const MAX_COFLOWS: usize = 12_000;
/// The most that coflows × ports may come to.
pub const MAX_COFLOWS_BY_PORTS: usize = 4_000_000;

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
    /// Whether a run reaches `gap` even where no scheduler needs the LP. If not, and if `gap` is the
    /// default, that solve ends after a few seconds' worth of work, and its bound says how far it got.
    pub insist: bool,
    /// The work to spend on the [`CctBound`]: 10 by default. More never gives less, and 0 solves no further LP.
    pub effort: u32,
}

impl Default for Options {
    fn default() -> Options {
        Options { gap: Options::GAP, solver: Solver::Auto, insist: false, effort: Options::EFFORT }
    }
}

impl Options {
    const GAP: f64 = 1e-4;
    pub(crate) const EFFORT: u32 = 10;

    /// Whether an LP that is solved only for its bound stops at the end of its budget.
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

/// What gave a [`Bound`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The LP, by Clarabel.
    Clarabel,
    /// The LP, by the first-order solver.
    FirstOrder,
    /// Not the LP, but a weaker bound from one port at a time, for workloads past the LP's limits or its budget.
    SinglePort,
}

/// A proof that no schedule has a weighted completion under `lower`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bound {
    /// At most the weighted completion of every schedule, and at most the LP's optimum.
    pub lower: f64,
    /// At least the LP's optimum, if the LP was solved. It says nothing of schedules.
    pub upper: Option<f64>,
    /// Where the figures came from.
    pub solver: Method,
    /// Whether the LP was solved to the gap asked for.
    pub converged: bool,
}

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

/// The LP's answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The bounds on its optimum.
    pub bound: Bound,
    /// Each coflow's completion time at the feasible point that gives the upper bound, indexed by [`CoflowId`].
    pub completions: Vec<f64>,
    /// The dual point that gives the lower bound, over the ports that are not idle.
    multipliers: Vec<Multipliers>,
}

impl Solution {
    /// The coflows by their LP completion times.
    pub fn order(&self) -> Vec<CoflowId> {
        order_by(&self.completions).into_iter().map(|coflow| CoflowId(coflow as u32)).collect()
    }
}

/// A time rounded to six digits or so, but to no more than a slot: what lies beyond is a solver's
/// noise, and should not break ties.
pub(crate) fn denoised(time: f64) -> f64 {
    if time >= 1_048_576.0 {
        time.round()
    } else {
        f64::from_bits((time.max(0.0).to_bits() + (1 << 31)) >> 32 << 32)
    }
}

/// The indices of `times`, from the earliest to the latest, with ties in their own order.
pub(crate) fn order_by(times: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..times.len()).collect();
    order.sort_by(|&a, &b| denoised(times[a]).total_cmp(&denoised(times[b])));
    order
}

/// A solver's answer, as [`certificate`] evaluated it.
struct Certified {
    times: Vec<f64>,
    lower: f64,
    upper: f64,
    multipliers: Vec<Multipliers>,
}

impl Certified {
    fn is_within(&self, gap: f64) -> bool {
        self.upper - self.lower <= gap * self.upper
    }
}

/// Refuses a workload that is past the LP's limits.
pub(crate) fn validate_limits(workload: &Workload) -> Result<(), String> {
    validate_size(workload.weights().len(), workload.demand().ports())
}

fn validate_size(coflows: usize, ports: usize) -> Result<(), String> {
    if coflows <= MAX_COFLOWS && coflows * ports <= MAX_COFLOWS_BY_PORTS {
        return Ok(());
    }
    Err(format!(
        "{coflows} coflows on {ports} ports are past the LP's limits ({MAX_COFLOWS} coflows, and {MAX_COFLOWS_BY_PORTS} coflows × ports)"
    ))
}

/// Refuses a workload whose LP is within the limits, but would not fit in the memory that is free.
pub(crate) fn validate_memory(workload: &Workload) -> Result<()> {
    /// What the LP takes for each coflow × coflow. It is measured, and on the low side.
    const BYTES_PER_PAIR: u64 = 12;
    let coflows = validate_limits(workload).map_or(0, |()| workload.counts().coflows as u64);
    let room = memory::require(coflows * coflows * BYTES_PER_PAIR, || format!("the LP of {coflows} coflows"));
    room.map_err(|cause| {
        Error::Invalid(format!(
            "{cause}; the setting `scheduler = sincronia` with the setting `bound = false` needs none"
        ))
    })
}

/// Refuses, before other work is spent, what [`bound`] would refuse.
pub(crate) fn validate_solver(workload: &Workload, options: &Options) -> Result<()> {
    let written_out = options.solver == Solver::Clarabel && validate_limits(workload).is_ok();
    if written_out { interior::validate_size(&Problem::of(workload).without_idle_ports().0) } else { Ok(()) }
}

/// Solves the LP. If the solver is stopped, or runs out of iterations, it returns what it has
/// proved, with [`Bound::converged`] false; or [`Error::Interrupted`] if that is nothing yet.
pub fn solve(workload: &Workload, options: &Options, control: &Control) -> Result<Solution> {
    options.validate()?;
    validate_limits(workload).map_err(Error::Invalid)?;
    solve_within(&Problem::of(workload).without_idle_ports().0, options, None, control)
}

/// [`solve`], in at most `budget` steps of the first-order solver if that is given.
fn solve_within(
    problem: &Problem,
    options: &Options,
    budget: Option<u32>,
    control: &Control,
) -> Result<Solution> {
    let (gap, steps) = (options.gap, budget.unwrap_or(u32::MAX));
    let first_order =
        || Ok::<_, Error>((first_order::solve(problem, gap, steps, control)?, Method::FirstOrder));
    let (answer, solver) = match options.solver {
        Solver::Clarabel => (interior::solve(problem, gap, control)?, Method::Clarabel),
        Solver::Auto if interior::is_quick(problem) => match interior::solve(problem, gap, control) {
            Ok(answer) if answer.is_within(gap.max(1e-7)) => (answer, Method::Clarabel),
            _ => first_order()?,
        },
        Solver::Auto | Solver::FirstOrder => first_order()?,
    };
    let converged = answer.is_within(gap);
    if !converged && !control.is_stopped() {
        let reached = (answer.upper - answer.lower) / answer.upper;
        let why = if budget.is_some() { format!(". {BUDGETED}") } else { String::new() };
        control.warn(&format!(
            "the LP stopped at a gap of {reached:.1e}, short of {gap:e}; its bounds still hold{why}"
        ));
    }
    let bound = Bound { lower: answer.lower, upper: Some(answer.upper), solver, converged };
    Ok(Solution { bound, completions: answer.times, multipliers: answer.multipliers })
}

const BUDGETED: &str = "No scheduler here needs it, so it has a budget of work, which an explicit gap lifts";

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

/// The bound on weighted completion, and the LP's answer if it came from that.
#[derive(Clone)]
pub(crate) struct Relaxation {
    pub(crate) bound: Bound,
    pub(crate) solution: Option<Solution>,
}

impl From<Solution> for Relaxation {
    fn from(solution: Solution) -> Relaxation {
        Relaxation { bound: solution.bound, solution: Some(solution) }
    }
}

/// The work that an LP gets if it is solved only for its bound.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Budget {
    Unlimited,
    Whole,
    /// For stages. The LP knows them only by their earliest completions, so its last digits are of no use.
    Small,
}

impl Relaxation {
    /// The best that the LP's limits allow, and its budget if `options` leave it one.
    pub(crate) fn of(workload: &Workload, options: &Options, control: &Control) -> Result<Relaxation> {
        let budget = match workload.is_staged() {
            _ if !options.is_budgeted() => Budget::Unlimited,
            true => Budget::Small,
            false => Budget::Whole,
        };
        Relaxation::on(&Problem::of(workload), options, budget, control)
    }

    fn on(problem: &Problem, options: &Options, budget: Budget, control: &Control) -> Result<Relaxation> {
        options.validate()?;
        let single_port = |why: String| {
            control.warn(&why);
            let lower = certificate::floors::single_port(problem);
            let bound = Bound { lower, upper: None, solver: Method::SinglePort, converged: false };
            Ok(Relaxation { bound, solution: None })
        };
        if let Err(limit) = validate_size(problem.coflows(), problem.ports() / 2) {
            return single_port(format!("{limit}, so the bound is the weaker single-port one"));
        }
        let (compact, _) = problem.without_idle_ports();
        let (quiet, is_small) = (control.quiet(), budget == Budget::Small);
        // Stopping short is the rule on a small budget, and reports give the gap anyway.
        let (parts, control) = if is_small { (8, &quiet) } else { (1, control) };
        let budget = (budget != Budget::Unlimited).then(|| first_order::affordable_steps(&compact, parts));
        if budget == Some(None) {
            return single_port(format!(
                "the LP would take long, so the bound is the weaker single-port one. {BUDGETED}"
            ));
        }
        solve_within(&compact, options, budget.flatten(), control).map(Relaxation::from)
    }

    /// The bound on weighted CCT that `effort` buys beyond this one.
    pub(crate) fn on_cct(&self, workload: &Workload, effort: u32, control: &Control) -> CctSolution {
        cct::solve(&windows::Timed::of(workload), &self.bound, self.solution.as_ref(), effort, control)
    }
}
