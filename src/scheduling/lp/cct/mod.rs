//! A bound on weighted CCT: the best of several, none of which trusts a solver.
//!
//! The simplest is the ordering LP's bound minus the weighted releases. But that LP lets work use a port's idle
//! time from before the work arrived, and the windowed LP does not. Either LP may let two coflows each precede the
//! other by half. An exact search over the orders of a few coflows, a *block*, then raises the bound.
//!
//! For the windowed LP and its blocks, a long trace is cut into *runs* of consecutive releases. If it consists
//! mostly of single flows, prices on ports over time also bound it as a whole. `docs/proofs.md` has the proofs.

mod blocks;
mod candidates;
mod port_prices;
mod rounds;
mod runs;

use std::sync::Arc;

use rayon::prelude::*;
use rounds::Findings;
use runs::Cut;

use super::evaluate;
use super::evidence::{self, CctBound, CctMethod, Part, Proof};
use super::limits::LONG_TRACE;
use super::relaxation::{Relaxation, Solution};
use super::windows::{Prices, Timed, Window};
use crate::verify::{Certificate, Measure};
use crate::{Control, Workload};

/// If all coflows are released together, blocks are searched under the ordering LP's prices, up to this many coflows.
const MAX_PRICED: usize = 2048;
/// How many runs of a long trace are bounded first, to see whether the others are worth their time.
const SAMPLED_RUNS: usize = 4;

/// A bound on weighted CCT or JCT, and what was learned on the way to it.
#[derive(Clone, Debug)]
pub(crate) struct CctSolution {
    pub(crate) bound: CctBound,
    /// Two orders of all coflows: the LP's own, and the same with each block's members in their best order. Both
    /// are empty if the search was skipped, as it is at an effort of 0.
    pub(crate) orders: [Vec<usize>; 2],
    measure: Measure,
    evidence: Arc<Vec<Part>>,
}

impl CctSolution {
    /// The evidence for the bound, in the names of the workload that it was found for.
    pub(crate) fn certificate(&self, workload: &Workload) -> Certificate {
        evidence::certificate(workload, self.measure, self.bound.lower, &self.evidence)
    }
}

impl Relaxation {
    /// Bounds the weighted CCT, starting from this bound on weighted completion and spending `effort` to improve on it.
    pub(crate) fn on_cct(&self, workload: &Workload, effort: u32, control: &Control) -> CctSolution {
        solve(&Timed::of(workload), Measure::Cct, self, effort, control)
    }
}

/// The best bound that can be found from `ordering` with `effort`. If `control` is stopped, it is the best so far.
pub(super) fn solve(
    timed: &Timed,
    measure: Measure,
    ordering: &Relaxation,
    effort: u32,
    control: &Control,
) -> CctSolution {
    let all: Vec<usize> = (0..timed.weights.len()).collect();
    let mut proof = Proof::floor(timed, &all);
    let lower = evaluate::less_releases(ordering.bound.lower, &timed.weights, &timed.releases);
    match &ordering.solution {
        Some(solution) => proof.raise(lower, CctMethod::OrderingLp, || {
            vec![Part::Prices(evidence::Prices::of_ordering_lp(solution, &timed.weights), None)]
        }),
        None => proof.raise(lower, CctMethod::Floor, || {
            ordering.single_port.map(|port| Part::whole_port(timed, port)).into_iter().collect()
        }),
    }
    let orders = if effort == 0 || control.is_stopped() {
        None
    } else if timed.is_simultaneous() {
        let solution = ordering.solution.as_ref().filter(|_| all.len() <= MAX_PRICED);
        solution.map(|solution| by_ordering_prices(timed, &all, solution, effort, &mut proof, control))
    } else {
        if all.len() > runs::WHOLE {
            port_prices::raise(timed, effort, &mut proof, control);
        }
        by_runs(timed, effort, &mut proof, control)
    };
    CctSolution {
        bound: proof.bound,
        orders: orders.unwrap_or_default(),
        measure,
        evidence: Arc::new(proof.parts),
    }
}

/// Searches blocks among coflows that are all released together, and returns the two orders.
fn by_ordering_prices(
    timed: &Timed,
    all: &[usize],
    solution: &Solution,
    effort: u32,
    proof: &mut Proof,
    control: &Control,
) -> [Vec<usize>; 2] {
    let (_task, run) = (control.task("CCT bound"), timed.run(all));
    let window =
        |column: u32, k: usize| run.whole_port(column as usize).unwrap_or(Window::idle(run.earliest[k]));
    let prices = solution.multipliers.iter().enumerate();
    let prices: Vec<Prices> = prices
        .map(|(k, row)| row.iter().map(|&(column, price)| (window(column, k), price)).collect())
        .collect();
    let completions: Vec<f64> = solution.completions.iter().map(|time| time - run.origin).collect();
    let findings = Findings::by_prices(&run, &prices, &completions, effort, control);
    let orders = [0, 1].map(|which| findings.places().map(|place| place.1[which]).collect());
    findings.raise(proof, CctMethod::ExactBlock);
    orders
}

/// The bound on one run, and its coflows' places as [`Findings::places`] gives them, in the trace's terms.
struct Bounded {
    proof: Proof,
    places: Vec<(f64, [usize; 2])>,
}

/// Bounds each run by the windowed LP and its blocks, and returns the two orders; or nothing if that is not worth doing.
fn by_runs(timed: &Timed, effort: u32, proof: &mut Proof, control: &Control) -> Option<[Vec<usize>; 2]> {
    let cut = Cut::of(timed);
    let (rounds, Cut { runs, light }) = (cut.rounds(timed, effort), cut);
    if rounds == 0 {
        return None;
    }
    // Rounds differ too much in length to measure progress by, so the share counts whole runs.
    let task = control.task("CCT bound");
    let bound_runs = |batch: &[usize], share: f64| {
        let bound = |&index: &usize| {
            let (run, mut proof) = (timed.run(&runs[index]), Proof::floor(timed, &runs[index]));
            let findings = Findings::by_windows(&run, rounds, || task.progress(share), control);
            let in_trace =
                |(time, pair): (f64, [usize; 2])| (run.origin + time, pair.map(|k| run.members[k]));
            let places = findings.places().map(in_trace).collect();
            findings.raise(&mut proof, CctMethod::WindowedLp);
            (index, Bounded { proof, places })
        };
        batch.par_iter().map(bound).collect::<Vec<_>>()
    };

    let of_light = Proof::floor(timed, &light);
    let (mut bounded, mut rest): (Vec<(usize, Bounded)>, Vec<usize>) =
        (Vec::new(), (0..runs.len()).collect());
    if timed.weights.len() > LONG_TRACE && runs.len() > SAMPLED_RUNS {
        let sample: Vec<usize> =
            (0..SAMPLED_RUNS).map(|nth| (2 * nth + 1) * runs.len() / (2 * SAMPLED_RUNS)).collect();
        bounded = bound_runs(&sample, 0.0);
        let floors: Vec<f64> = runs.iter().map(|run| Proof::floor(timed, run).bound.lower).collect();
        let gain = |(index, run): &(usize, Bounded)| run.proof.bound.lower / floors[*index];
        let hoped = bounded.iter().map(gain).fold(1.0, f64::max) * floors.iter().sum::<f64>();
        if hoped + of_light.bound.lower <= proof.bound.lower {
            return None;
        }
        rest.retain(|index| !sample.contains(index));
    }
    // A thread that waits inside one run may take up another, so a few at a time keep the memory down.
    for batch in rest.chunks(2 * rayon::current_num_threads()) {
        bounded.extend(bound_runs(batch, bounded.len() as f64 / runs.len() as f64));
    }
    bounded.sort_by_key(|&(index, _)| index);

    let mut places: Vec<(f64, [usize; 2])> = light.iter().map(|&k| (timed.earliest[k], [k, k])).collect();
    bounded.iter_mut().for_each(|(_, run)| places.append(&mut run.places));
    let is_whole = runs.len() == 1 && light.is_empty();
    if !is_whole {
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let lower = bounded.iter().map(|(_, run)| run.proof.bound.lower).sum::<f64>() + of_light.bound.lower;
    let method = if is_whole { bounded[0].1.proof.bound.method } else { CctMethod::Runs };
    proof.raise(lower, method, || {
        bounded.into_iter().flat_map(|(_, run)| run.proof.parts).chain(of_light.parts).collect()
    });
    Some([0, 1].map(|which| places.iter().map(|place| place.1[which]).collect()))
}
