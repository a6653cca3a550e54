//! A bound on weighted CCT: the best of several, none of which trusts a solver.
//!
//! The ordering LP's bound, less the releases, is one. But that LP lets work use a port's idle time
//! from before the work arrived. The windowed LP does not, and an exact search then orders the few
//! coflows that it leaves half one way and half the other.

mod blocks;
mod candidates;
mod runs;
mod stages;

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use runs::Cut;
use serde::{Deserialize, Serialize};
use stages::Proof;

use super::certificate::{self, floors};
use super::windows::{Prices, Timed, Window};
use super::{Bound, Method, Solution};
use crate::Control;

/// Up to so many coflows that are released together get a block under the ordering LP's prices.
const MAX_PRICED: usize = 2048;

/// What gave a [`CctBound`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CctMethod {
    /// No LP: each port as one machine. It is a weak bound.
    Floor,
    /// The ordering LP's bound, less the releases. It is weak where those are spread out.
    OrderingLp,
    /// The LP whose rows count only the load that a port cannot have sent by some time.
    WindowedLp,
    /// An LP, with the order of its heaviest coflows searched exactly.
    ExactBlock,
    /// The sum of such bounds over runs of consecutive releases.
    Runs,
}

/// A proof that no schedule has a weighted CCT under `lower`; or as a bound on jobs, a weighted JCT.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CctBound {
    /// At most Σ weight × (completion − release) of every schedule, in either model.
    pub lower: f64,
    /// Where that came from.
    pub method: CctMethod,
}

impl CctBound {
    fn floor(timed: &Timed, coflows: &[usize]) -> CctBound {
        CctBound { lower: floors::one_port_each(timed, coflows), method: CctMethod::Floor }
    }

    fn raise(&mut self, lower: f64, method: CctMethod) {
        if lower > self.lower {
            *self = CctBound { lower, method };
        }
    }
}

/// A bound on weighted CCT, and what was learned on the way to it.
#[derive(Clone, Debug)]
pub(crate) struct CctSolution {
    pub(crate) bound: CctBound,
    /// Two orders of all coflows: the LP's, and that with each block in its best order. Both are empty if no LP was solved.
    pub(crate) orders: [Vec<usize>; 2],
}

/// The best bound that `effort` buys beyond `ordering`, whose `solution` is there if it came from the
/// LP. If `control` is stopped, it is the best so far.
pub(crate) fn solve(
    timed: &Timed,
    ordering: &Bound,
    solution: Option<&Solution>,
    effort: u32,
    control: &Control,
) -> CctSolution {
    let all: Vec<usize> = (0..timed.weights.len()).collect();
    let mut bound = CctBound::floor(timed, &all);
    let method = if ordering.solver == Method::SinglePort { CctMethod::Floor } else { CctMethod::OrderingLp };
    bound.raise(certificate::less_releases(ordering.lower, &timed.weights, &timed.releases), method);

    let mut answer = CctSolution { bound, orders: Default::default() };
    if effort == 0 || control.is_stopped() {
        return answer;
    }
    match solution {
        Some(solution) if timed.is_simultaneous() && all.len() <= MAX_PRICED => {
            let (_task, run) = (control.task("CCT bound"), timed.run(&all));
            let window = |column: u32, k: usize| {
                run.whole_port(column as usize).unwrap_or(Window::idle(run.earliest[k]))
            };
            let prices = solution.multipliers.iter().enumerate();
            let prices: Vec<Prices> = prices
                .map(|(k, row)| row.iter().map(|&(column, price)| (window(column, k), price)).collect())
                .collect();
            let completions: Vec<f64> =
                solution.completions.iter().map(|time| time - timed.releases[0]).collect();
            let mut proof = Proof::new(&run, bound);
            proof.by_prices(&run, &prices, &completions, effort, control);
            answer = CctSolution {
                bound: proof.bound,
                orders: [0, 1].map(|which| proof.places().map(|place| place.1[which]).collect()),
            };
        }
        _ if timed.is_simultaneous() => {}
        _ => by_runs(timed, effort, &mut answer, control),
    }
    answer
}

fn by_runs(timed: &Timed, effort: u32, answer: &mut CctSolution, control: &Control) {
    let cut = Cut::of(timed);
    let (stages, Cut { runs, light }) = (cut.stages(timed, effort), cut);
    if stages == 0 {
        return;
    }
    let (task, done) = (control.task("CCT bound"), AtomicUsize::new(0));
    let report = || {
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        task.progress(done as f64 / f64::from(stages) / runs.len() as f64);
    };
    let prove = |coflows: &Vec<usize>| {
        let run = timed.run(coflows);
        let mut proof = Proof::new(&run, CctBound::floor(timed, coflows));
        proof.by_windows(&run, stages, report, control);
        proof
    };
    // A thread that waits inside one run may take up another, so a few at a time keep the memory down.
    let batches = runs.chunks(2 * rayon::current_num_threads());
    let proofs: Vec<Proof> =
        batches.flat_map(|runs| runs.par_iter().map(prove).collect::<Vec<_>>()).collect();

    let is_whole = runs.len() == 1 && light.is_empty();
    let lower =
        proofs.iter().map(|proof| proof.bound.lower).sum::<f64>() + CctBound::floor(timed, &light).lower;
    answer.bound.raise(lower, if is_whole { proofs[0].bound.method } else { CctMethod::Runs });
    let mut places: Vec<(f64, [usize; 2])> = light.iter().map(|&k| (timed.earliest[k], [k, k])).collect();
    for (coflows, proof) in runs.iter().zip(&proofs) {
        let origin = coflows.iter().map(|&coflow| timed.releases[coflow]).fold(f64::INFINITY, f64::min);
        places.extend(proof.places().map(|(time, pair)| (origin + time, pair.map(|k| coflows[k]))));
    }
    if !is_whole {
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    answer.orders = [0, 1].map(|which| places.iter().map(|place| place.1[which]).collect());
}
