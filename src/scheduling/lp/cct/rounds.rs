//! Bounds one run of coflows, in rounds. A solve with more rounds begins with the same steps as one with fewer, so
//! its bound is never lower.

use super::blocks;
use super::candidates::{self, LpPoint};
use crate::lp::evaluate::Priced;
use crate::lp::evidence::{self, CctMethod, Part, Proof};
use crate::lp::first_order::WindowedLp;
use crate::lp::options::Options;
use crate::lp::order::order_by;
use crate::lp::windows::{Prices, Run};
use crate::{Control, sort};

/// In a round the windowed LP exchanges some of its windows once, or twice if the run has at most this many coflows.
const SHORT_RUN: usize = 384;
/// The budget of a block's search after the first round, in sets of members reached.
const FIRST_SETS: usize = 20_000;
/// After a later round the budget is `SETS` for each round so far, up to `MOST_SETS`, which take about a gigabyte.
const SETS: usize = 60_000;
const MOST_SETS: usize = 12_000_000;

/// What is known of a run.
pub(super) struct Findings {
    /// The best prices, and what they prove.
    prices: Option<(f64, evidence::Prices)>,
    /// The block that proves most.
    block: Option<evidence::Block>,
    /// Each coflow's completion time in the LP.
    completions: Vec<f64>,
    /// The LP's order, with the members of a block put in their best order.
    order: Vec<usize>,
}

/// Whether blocks are searched after this round. They are after round 1, and after 1, 2, 4, … times the default effort.
fn has_blocks(round: u32) -> bool {
    round == 1 || round.is_multiple_of(Options::EFFORT) && (round / Options::EFFORT).is_power_of_two()
}

impl Findings {
    fn none(run: &Run) -> Findings {
        Findings {
            prices: None,
            block: None,
            completions: run.earliest.clone(),
            order: order_by(&run.earliest),
        }
    }

    /// Works on the windowed LP for some rounds, and calls `done` after each.
    pub(super) fn by_windows(run: &Run, rounds: u32, done: impl Fn(), control: &Control) -> Findings {
        let (mut findings, mut lp, mut best) = (Findings::none(run), WindowedLp::new(run), None);
        let (mut solved, mut lower) = (false, f64::MIN);
        let rounds = if candidates::is_exact(run) { 1 } else { rounds };
        for round in (1..=rounds).take_while(|_| !control.is_stopped()) {
            for _ in 0..if run.coflows() <= SHORT_RUN { 2 } else { 1 } {
                let prices = if solved { None } else { lp.improve(control) };
                solved = prices.is_none();
                let Some(priced) = prices.map(|prices| Priced::new(run, &prices)) else { break };
                if priced.lower() > lower {
                    (lower, best) = (priced.lower(), Some(priced));
                }
            }
            if let Some(priced) = best.as_ref().filter(|_| has_blocks(round)) {
                let point = LpPoint { completions: lp.completions(), share: &|j, k| lp.share(j, k) };
                findings.search_blocks(run, priced, point, round, control);
            }
            done();
        }
        findings.prices = best.map(|priced| (lower, evidence::Prices::of(run, &priced.prices)));
        findings
    }

    /// Searches blocks under the `prices` of the ordering LP, whose `completions` those are.
    pub(super) fn by_prices(
        run: &Run,
        prices: &[Prices],
        completions: &[f64],
        rounds: u32,
        control: &Control,
    ) -> Findings {
        let (priced, ranks) = (Priced::new(run, prices), sort::ranks(order_by(completions).into_iter()));
        let share = |j: usize, k: usize| f64::from(ranks[j] < ranks[k]);
        let rounds = if candidates::is_exact(run) { 1 } else { rounds };
        let mut findings = Findings::none(run);
        for round in (1..=rounds).filter(|&round| has_blocks(round)).take_while(|_| !control.is_stopped()) {
            let point = LpPoint { completions: completions.to_vec(), share: &share };
            findings.search_blocks(run, &priced, point, round, control);
        }
        findings.prices = Some((priced.lower(), evidence::Prices::of(run, &priced.prices)));
        findings
    }

    fn search_blocks(&mut self, run: &Run, priced: &Priced, lp: LpPoint<'_>, round: u32, control: &Control) {
        let budget = if round == 1 { FIRST_SETS } else { (round as usize * SETS).min(MOST_SETS) };
        let (block, order) = blocks::search(run, priced, &lp, budget, control);
        if block.as_ref().map(|block| block.lower) > self.block.as_ref().map(|block| block.lower) {
            self.block = block;
        }
        (self.completions, self.order) = (lp.completions, order);
    }

    /// The LP's completion times in ascending order. Each comes with the coflow that has this place in the LP's
    /// order, and the one that has it once the block is reordered.
    pub(super) fn places(&self) -> impl Iterator<Item = (f64, [usize; 2])> {
        order_by(&self.completions)
            .into_iter()
            .zip(&self.order)
            .map(|(k, &other)| (self.completions[k], [k, other]))
    }

    /// Raises `proof` to what was found, if that is more. `method` is what to call the prices without a block.
    pub(super) fn raise(self, proof: &mut Proof, method: CctMethod) {
        let Some((priced, prices)) = self.prices else { return };
        let block = self.block.filter(|block| block.lower > priced);
        let (lower, method) =
            block.as_ref().map_or((priced, method), |block| (block.lower, CctMethod::ExactBlock));
        proof.raise(lower, method, || vec![Part::Prices(prices, block)]);
    }
}
