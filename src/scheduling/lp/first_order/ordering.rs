//! The ordering LP as a game: F has a column for each port, and one for the earliest completion.

use coswitch_fabric::CoflowId;

use super::iterate::{Iterate, Point};
use super::scaled::Scaled;
use super::search::Search;
use super::tables::PortLoads;
use super::tiles::Shares;
use crate::lp::bssi::bssi;
use crate::lp::evaluate::{self, Certified};
use crate::lp::order::order_by;
use crate::lp::problem::Problem;
use crate::workload::Port;
use crate::{Control, Error, Result, sort};

/// An *attempt* is a step that is tried, whether or not it is then taken. The solver gives up after this many.
const MAX_ATTEMPTS: u32 = 50_000;
/// The work, in pairs of coflows visited, that an LP gets if it is solved only for its bound: a few seconds' worth.
const BOUND_BUDGET: f64 = 2.5e9;
/// The same for an LP that a scheduler needs.
const ORDER_BUDGET: f64 = 6.0 * BOUND_BUDGET;
/// No budget is smaller than this many attempts.
const FEWEST: u32 = 64;

/// When a solve ends: at `gap`, or after `steps` attempts if it has such a budget.
#[derive(Clone, Copy)]
pub(in crate::scheduling::lp) struct Allowance {
    pub(in crate::scheduling::lp) gap: f64,
    pub(in crate::scheduling::lp) steps: Option<u32>,
}

/// The work of one attempt, in pairs of coflows visited.
pub(super) fn step_work(problem: &Problem) -> f64 {
    (problem.coflows() * (problem.coflows() + problem.ports())) as f64
}

/// The attempts that a bound's budget pays for, divided by `parts`. It is `None` if even the whole budget pays for
/// too few to be worth setting the LP up.
pub(in crate::scheduling::lp) fn steps_for_bound(problem: &Problem, parts: u32) -> Option<u32> {
    let setup = 1.5 * problem.coflows() as f64 * problem.entries() as f64;
    let steps = ((BOUND_BUDGET - setup) / step_work(problem)) as u32;
    (steps >= FEWEST).then_some((steps / parts).max(FEWEST))
}

/// The attempts that a scheduler's budget pays for. It is `None` if the solver would give up before they are spent.
pub(in crate::scheduling::lp) fn steps_for_order(problem: &Problem) -> Option<u32> {
    let steps = (ORDER_BUDGET / step_work(problem)) as u32;
    (steps < MAX_ATTEMPTS).then_some(steps.max(FEWEST))
}

/// Sets up the iteration at `start`. A coflow's row of F has each port's load by the time that the coflow
/// completes, and then its earliest completion.
fn begin<'a>(
    problem: &Problem,
    scaled: &'a Scaled<PortLoads>,
    start: Point,
    control: &Control,
) -> Result<Iterate<'a, PortLoads>> {
    let blocks = scaled.map(&mut (0..scaled.blocks).collect::<Vec<_>>(), |&mut block| {
        let mut loads = Vec::new();
        for k in scaled.members(block) {
            control.proceed()?;
            let ports = evaluate::loads_before(problem, k, &|j, k| start.shares.get(j, k));
            loads.extend(ports.iter().chain([&problem.earliest[k]]).map(|load| load / scaled.unit));
            loads.resize(loads.len().next_multiple_of(scaled.width), f64::MIN);
        }
        Ok(loads)
    });
    // A coflow's dual step is scaled by weight ÷ completion time, and is made smaller if most of that time is
    // before its release. That halves the steps needed on traces with releases.
    let scale = |k: usize, largest: f64| {
        let bottleneck = problem.loads(k).iter().fold(0.0, |most, load| load.1.max(most));
        let (completion, release) = (largest * scaled.unit, problem.earliest[k] - bottleneck);
        let under_way = (completion - release).max(bottleneck) / completion;
        scaled.weights[k] / largest * under_way.sqrt()
    };
    Ok(Iterate::new(scaled, start, blocks.into_iter().collect::<Result<_>>()?, scale))
}

pub(super) fn solve_from(
    problem: &Problem,
    start: Point,
    allowance: Allowance,
    control: &Control,
) -> Result<(Certified, Point)> {
    let (gap, steps) = (allowance.gap, allowance.steps.unwrap_or(MAX_ATTEMPTS).min(MAX_ATTEMPTS));
    let task = control.task("LP");
    let scaled = PortLoads::scaled(problem);
    let mut iterate = begin(problem, &scaled, start, control)?;
    let certify =
        |point: &Point| Certified::at(problem, |j, k| point.shares.get(j, k), point.multipliers.clone());
    // An interrupt should be answered within a second, and evaluating the bounds of a large LP takes longer. So
    // those are evaluated each time that the attempts have doubled, and an interrupt returns the last result.
    let is_large = problem.coflows() * problem.entries() > 200_000_000;
    let search = || {
        let mut search = Search::new(&iterate);
        let (mut aim, mut saved, mut next_save) = (gap * 0.999, None, 256);
        loop {
            while search.gap() > aim && search.attempts < steps && !control.is_stopped() {
                if is_large && search.attempts >= next_save {
                    (saved, next_save) = (Some(certify(&search.best)), 2 * next_save);
                }
                search.round(&mut iterate, steps, control);
                // The gap does not tell how many steps are left, so no fraction of progress is reported.
                task.progress(0.0);
            }
            if is_large && control.is_stopped() {
                return Ok((saved.ok_or(Error::Interrupted)?, search.best));
            }
            let certified = certify(&search.best);
            if certified.is_within(gap) || search.gap() > aim || aim < gap / 8.0 {
                return Ok((certified, search.best));
            }
            // Rounding in the iteration made the gap seem smaller than it is.
            aim /= 2.0;
        }
    };
    scaled.within_pool(search)
}

/// Solves a sequence of LPs over changing sets of coflows, each from the answer to the last.
#[derive(Default)]
pub(crate) struct WarmSolver {
    /// The last LP's coflows and ports, and its answer.
    last: Option<(Vec<CoflowId>, Vec<Port>, Point)>,
    warned: bool,
}

impl WarmSolver {
    /// The places in `problem` of its coflows, from first to last. `ids`, ascending, names them.
    pub(crate) fn order(
        &mut self,
        problem: &Problem,
        ids: &[CoflowId],
        gap: f64,
        control: &Control,
    ) -> Result<Vec<usize>> {
        let (problem, ports) = problem.without_idle_ports();
        let ranks = sort::ranks(bssi(&problem, &control.quiet())?.into_iter());
        let last = self.last.take();
        let known: Vec<Option<usize>> =
            ids.iter().map(|id| last.as_ref()?.0.binary_search(id).ok()).collect();
        let shares = Shares::from_fn(ids.len(), |j, k| match (&last, known[j], known[k]) {
            (Some((_, _, point)), Some(j), Some(k)) => point.shares.get(j, k),
            _ => f64::from(ranks[j] < ranks[k]),
        });
        let carried = |old: Option<usize>| {
            let (Some((_, old_ports, point)), Some(old)) = (&last, old) else { return Vec::new() };
            let column =
                |column: u32| Some(ports.binary_search(old_ports.get(column as usize)?).ok()? as u32);
            point.multipliers[old].iter().filter_map(|&(old, value)| Some((column(old)?, value))).collect()
        };
        let start = Point { shares, multipliers: known.iter().copied().map(carried).collect() };
        let (certified, point) =
            solve_from(&problem, start, Allowance { gap, steps: None }, &control.quiet())?;
        if !certified.is_within(gap) && !control.is_stopped() && !std::mem::replace(&mut self.warned, true) {
            control.warn(&format!(
                "an LP of lp-online stopped short of a gap of {gap:e}; its best order was used"
            ));
        }
        self.last = Some((ids.to_vec(), ports, point));
        Ok(order_by(&certified.times))
    }
}
