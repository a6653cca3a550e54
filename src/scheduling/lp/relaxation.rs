//! Solves the ordering LP with the solver and the budget that suit it.

use coswitch_fabric::CoflowId;
use serde::{Deserialize, Serialize};

use super::evaluate::{Multipliers, floors};
use super::first_order::{self, Allowance};
use super::interior;
use super::limits::{validate_limits, validate_size};
use super::options::{Options, Solver};
use super::order::order_by;
use super::problem::Problem;
use crate::workload::Port;
use crate::{Control, Error, Result, Workload};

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

/// The LP's answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The bounds on its optimum.
    pub bound: Bound,
    /// Each coflow's completion time at the feasible point that gives the upper bound, indexed by [`CoflowId`].
    pub completions: Vec<f64>,
    /// The dual point that gives the lower bound, and the port that each of its columns stands for.
    pub(super) multipliers: Vec<Multipliers>,
    pub(super) ports: Vec<Port>,
}

impl Solution {
    /// The coflows by their LP completion times.
    pub fn order(&self) -> Vec<CoflowId> {
        order_by(&self.completions).into_iter().map(|coflow| CoflowId(coflow as u32)).collect()
    }
}

/// Refuses, before other work is spent, what [`bound`](super::bound) would refuse.
pub(crate) fn validate_solver(workload: &Workload, options: &Options) -> Result<()> {
    let written_out = options.solver == Solver::Clarabel && validate_limits(workload).is_ok();
    if written_out { interior::validate_size(&Problem::of(workload).without_idle_ports().0) } else { Ok(()) }
}

/// Solves the LP. If the solver is stopped, or runs out of iterations, it returns what it has
/// proved, with [`Bound::converged`] false; or [`Error::Interrupted`] if that is nothing yet.
pub fn solve(workload: &Workload, options: &Options, control: &Control) -> Result<Solution> {
    solve_for_order(workload, &Options { insist: true, ..*options }, control)
}

/// [`solve`] for a scheduler that starts from the LP, within a budget of work if `options` leave it one.
pub(crate) fn solve_for_order(workload: &Workload, options: &Options, control: &Control) -> Result<Solution> {
    options.validate()?;
    validate_limits(workload).map_err(Error::Invalid)?;
    let (problem, ports) = Problem::of(workload).without_idle_ports();
    let steps = options.is_budgeted().then(|| first_order::steps_for_order(&problem)).flatten();
    let budget = steps.map(|steps| (steps, "It has a budget of work, which an explicit gap lifts"));
    solve_within(&problem, ports, options, budget, control)
}

/// Solves an LP without idle ports. A `budget` is the most steps of the first-order solver, and a sentence that says why.
fn solve_within(
    problem: &Problem,
    ports: Vec<Port>,
    options: &Options,
    budget: Option<(u32, &str)>,
    control: &Control,
) -> Result<Solution> {
    let gap = options.gap;
    let allowance = Allowance { gap, steps: budget.map(|(steps, _)| steps) };
    let first_order =
        || Ok::<_, Error>((first_order::solve(problem, allowance, control)?, Method::FirstOrder));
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
        let why = budget.map(|(_, why)| format!(". {why}")).unwrap_or_default();
        control.warn(&format!(
            "the ordering LP was solved to within {reached:.1e} of its optimum, as a share of it, and not \
             to {gap:e}; its bounds still hold{why}"
        ));
    }
    let bound = Bound { lower: answer.lower, upper: Some(answer.upper), solver, converged };
    Ok(Solution { bound, completions: answer.times, multipliers: answer.multipliers, ports })
}

const BUDGETED: &str = "No scheduler here needs it, so it has a budget of work, which an explicit gap lifts";

/// The bound on weighted completion, and the LP's answer if it came from that.
#[derive(Clone)]
pub(crate) struct Relaxation {
    pub(crate) bound: Bound,
    pub(crate) solution: Option<Solution>,
    /// The port that a bound of [`Method::SinglePort`] rests on, if any port adds to the earliest completions.
    pub(super) single_port: Option<Port>,
}

impl From<Solution> for Relaxation {
    fn from(solution: Solution) -> Relaxation {
        Relaxation { bound: solution.bound, solution: Some(solution), single_port: None }
    }
}

/// The work that an LP gets if it is solved only for its bound.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Budget {
    Unlimited,
    Whole,
    /// A fraction of the budget, for workloads with stages. The LP sees dependencies only through the earliest
    /// completions, so its bound is loose, and solving it precisely gains little.
    Small,
}

impl Relaxation {
    /// The best bound that can be had within the LP's limits, and within its budget of work if `options` give it one.
    pub(crate) fn of(workload: &Workload, options: &Options, control: &Control) -> Result<Relaxation> {
        let budget = match workload.is_staged() {
            _ if !options.is_budgeted() => Budget::Unlimited,
            true => Budget::Small,
            false => Budget::Whole,
        };
        Relaxation::on(&Problem::of(workload), options, budget, control)
    }

    pub(super) fn on(
        problem: &Problem,
        options: &Options,
        budget: Budget,
        control: &Control,
    ) -> Result<Relaxation> {
        options.validate()?;
        let single_port = |why: String| {
            control.warn(&why);
            let (lower, single_port) = floors::single_port(problem);
            let bound = Bound { lower, upper: None, solver: Method::SinglePort, converged: false };
            Ok(Relaxation { bound, solution: None, single_port })
        };
        if let Err(limit) = validate_size(problem.coflows(), problem.inputs()) {
            return single_port(format!("{limit}, so the bound is the weaker single-port one"));
        }
        let (compact, ports) = problem.without_idle_ports();
        let (quiet, is_small) = (control.quiet(), budget == Budget::Small);
        // On a small budget the solver usually stops short of the gap. Reports state the gap, so no warning is given.
        let (parts, control) = if is_small { (8, &quiet) } else { (1, control) };
        let budget = (budget != Budget::Unlimited).then(|| first_order::steps_for_bound(&compact, parts));
        if budget == Some(None) {
            return single_port(format!(
                "the LP would take long, so the bound is the weaker single-port one. {BUDGETED}"
            ));
        }
        solve_within(&compact, ports, options, budget.flatten().map(|steps| (steps, BUDGETED)), control)
            .map(Relaxation::from)
    }
}
