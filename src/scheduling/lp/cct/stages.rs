//! Bounds one run, a stage at a time. More stages repeat the fewer and go on, so they never prove less.

use super::blocks::{self, LpPoint};
use super::{CctBound, CctMethod, candidates};
use crate::lp::certificate::Priced;
use crate::lp::first_order::WindowedLp;
use crate::lp::windows::{Prices, Run};
use crate::lp::{Options, order_by};
use crate::{Control, sort};

/// A stage is one round of the windowed LP, or two on a run of up to so many coflows.
const SHORT_RUN: usize = 384;
/// The sets that a block's search may reach: after the first stage; for each stage after a later one; and at most, which takes a gigabyte.
const FIRST_SETS: usize = 20_000;
const SETS: usize = 60_000;
const MOST_SETS: usize = 12_000_000;

/// What is known of a run.
pub(super) struct Proof {
    pub(super) bound: CctBound,
    /// Each coflow's completion time in the LP.
    completions: Vec<f64>,
    /// The LP's order, with each block in its best.
    order: Vec<usize>,
}

/// The stages after which blocks are searched: the first, the default's last, and each doubling of that.
fn has_blocks(stage: u32) -> bool {
    stage == 1 || stage.is_multiple_of(Options::EFFORT) && (stage / Options::EFFORT).is_power_of_two()
}

impl Proof {
    pub(super) fn new(run: &Run, floor: CctBound) -> Proof {
        Proof { bound: floor, completions: run.earliest.clone(), order: order_by(&run.earliest) }
    }

    /// The LP's completion times in order. With each: its coflow, and the one that the blocks' order puts there.
    pub(super) fn places(&self) -> impl Iterator<Item = (f64, [usize; 2])> {
        order_by(&self.completions)
            .into_iter()
            .zip(&self.order)
            .map(|(k, &other)| (self.completions[k], [k, other]))
    }

    /// Works on the windowed LP, and calls `done` after each stage.
    pub(super) fn by_windows(&mut self, run: &Run, stages: u32, done: impl Fn(), control: &Control) {
        let (mut lp, mut best) = (WindowedLp::new(run), None);
        let (mut solved, mut lower) = (false, f64::MIN);
        let stages = if candidates::is_exact(run) { 1 } else { stages };
        for stage in (1..=stages).take_while(|_| !control.is_stopped()) {
            for _ in 0..if run.coflows() <= SHORT_RUN { 2 } else { 1 } {
                let prices = if solved { None } else { lp.round(control) };
                solved = prices.is_none();
                let Some(priced) = prices.map(|prices| Priced::new(run, &prices)) else { break };
                if priced.lower() > lower {
                    (lower, best) = (priced.lower(), Some(priced));
                }
            }
            self.bound.raise(lower, CctMethod::WindowedLp);
            if let Some(priced) = best.as_ref().filter(|_| has_blocks(stage)) {
                let point = LpPoint { completions: lp.completions(), share: &|j, k| lp.share(j, k) };
                self.by_blocks(run, priced, point, stage, control);
            }
            done();
        }
    }

    /// Searches blocks under the `prices` of the ordering LP, whose `completions` those are.
    pub(super) fn by_prices(
        &mut self,
        run: &Run,
        prices: &[Prices],
        completions: &[f64],
        stages: u32,
        control: &Control,
    ) {
        let (priced, ranks) = (Priced::new(run, prices), sort::ranks(order_by(completions).into_iter()));
        let share = |j: usize, k: usize| f64::from(ranks[j] < ranks[k]);
        let stages = if candidates::is_exact(run) { 1 } else { stages };
        for stage in (1..=stages).filter(|&stage| has_blocks(stage)).take_while(|_| !control.is_stopped()) {
            self.by_blocks(
                run,
                &priced,
                LpPoint { completions: completions.to_vec(), share: &share },
                stage,
                control,
            );
        }
    }

    fn by_blocks(&mut self, run: &Run, priced: &Priced, lp: LpPoint<'_>, stage: u32, control: &Control) {
        let budget = if stage == 1 { FIRST_SETS } else { (stage as usize * SETS).min(MOST_SETS) };
        let (lower, order) = blocks::search(run, priced, &lp, budget, control);
        self.bound.raise(lower, CctMethod::ExactBlock);
        (self.completions, self.order) = (lp.completions, order);
    }
}
