//! Bounds one run, a stage at a time. More stages repeat the fewer and go on, so they never prove less.

use super::{CctBound, CctMethod, candidates};
use crate::lp::certificate::Priced;
use crate::lp::first_order::WindowedLp;
use crate::lp::windows::{Prices, Run};
use crate::lp::{Options, knob, order_by};
use crate::{Control, sort};

/// What is known of a run.
pub(super) struct Proof {
    pub(super) bound: CctBound,
    /// Each coflow's completion time in the LP.
    completions: Vec<f64>,
    /// The members of the last block, in their best order.
    block: Vec<usize>,
}

/// The stages after which a block is searched: the first, the default's last, and each doubling of that.
fn has_block(stage: u32) -> bool {
    stage == 1 || stage.is_multiple_of(Options::EFFORT) && (stage / Options::EFFORT).is_power_of_two()
}

impl Proof {
    pub(super) fn new(run: &Run, floor: CctBound) -> Proof {
        Proof { bound: floor, completions: run.earliest.clone(), block: Vec::new() }
    }

    /// The LP's completion times in order. With each: its coflow, and the one that the block's order puts there.
    pub(super) fn places(&self) -> impl Iterator<Item = (f64, [usize; 2])> {
        let mut members = self.block.iter().copied();
        order_by(&self.completions).into_iter().map(move |k| {
            let member = self.block.contains(&k).then(|| members.next()).flatten();
            (self.completions[k], [k, member.unwrap_or(k)])
        })
    }

    /// Works on the windowed LP, and calls `done` after each stage.
    pub(super) fn by_windows(&mut self, run: &Run, stages: u32, done: impl Fn(), control: &Control) {
        let (mut lp, mut best) = (WindowedLp::new(run), None);
        let (mut solved, mut lower) = (false, f64::MIN);
        let t0 = std::time::Instant::now();
        for stage in (1..=stages).take_while(|_| !control.is_stopped()) {
            for _ in 0..knob("ROUNDS", 1.0) as u32 {
                let prices = if solved { None } else { lp.round(control) };
                solved = prices.is_none();
                let Some(priced) = prices.map(|prices| Priced::new(run, &prices)) else { break };
                if knob("V", 0.0) > 1.0 {
                    eprintln!("{stage} {:.0} {:?}", priced.lower(), t0.elapsed());
                }
                if priced.lower() > lower {
                    (lower, best) = (priced.lower(), Some(priced));
                }
            }
            self.bound.raise(lower, CctMethod::WindowedLp);
            if let Some(priced) = best.as_ref().filter(|_| has_block(stage)) {
                if knob("V", 0.0) > 0.0 {
                    eprintln!("lp {lower:.0} {:?}", t0.elapsed());
                }
                let finished =
                    self.by_block(run, priced, lp.completions(), &|j, k| lp.share(j, k), stage, control);
                if finished && candidates::is_exact(run) {
                    return;
                }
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
        for stage in (1..=stages).filter(|&stage| has_block(stage)).take_while(|_| !control.is_stopped()) {
            if self.by_block(run, &priced, completions.to_vec(), &share, stage, control)
                && candidates::is_exact(run)
            {
                return;
            }
        }
    }

    /// Searches one block, and says whether to its end.
    fn by_block(
        &mut self,
        run: &Run,
        priced: &Priced,
        completions: Vec<f64>,
        share: &(impl Fn(usize, usize) -> f64 + Sync),
        stage: u32,
        control: &Control,
    ) -> bool {
        let t0 = std::time::Instant::now();
        let size = if stage == 1 { candidates::EXACT_COFLOWS } else { knob("SIZE", 32.0) as usize };
        let block = candidates::heaviest(run, priced, &completions, size);
        let rows = candidates::choose(run, &block, &completions, share);
        let t1 = t0.elapsed();
        let budget = (stage as usize * knob("SETS", 80_000.0) as usize).min(20_000_000);
        let found = block.solve(&rows, budget, control);
        if knob("V", 0.0) > 0.0 {
            eprintln!(
                "block {size} {:.0} finished {} {t1:?} {:?}",
                found.lower,
                found.finished,
                t0.elapsed()
            );
        }
        self.bound.raise(found.lower, CctMethod::ExactBlock);
        (self.completions, self.block) = (completions, found.order);
        found.finished
    }
}
