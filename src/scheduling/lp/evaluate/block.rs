//! What the order of a few coflows, a *block*, must add to the LP's bound. The LP may mix several orders, but a
//! schedule completes the block's members in just one.
//!
//! The member that completes last waits for all the others, and so on back to the first. Each member has several
//! *rows*, which are lower bounds on its weighted CCT given the coflows before it. One is its priced row, from the
//! LP's prices, and each of the others puts its whole weight on one window. A member's *excess* is the most by
//! which a row exceeds its part of the LP's bound. The excess of the priced row is never negative.
//!
//! For a coflow `j` outside the block, a row of `k` counts no more than `cost(j, k)`, which `j` pays if it follows
//! `k` instead. `docs/proofs.md` has the proof.

use super::path::{self, Excess, Found};
use super::{Priced, narrowed};
use crate::Control;
use crate::lp::windows::{Run, Window};

pub(in crate::scheduling::lp) struct Block<'a> {
    pub(in crate::scheduling::lp) run: &'a Run,
    priced: &'a Priced,
    members: Vec<usize>,
}

impl<'a> Block<'a> {
    /// A block of 1 to 64 different coflows. The search goes furthest if they are in about their best order.
    pub(in crate::scheduling::lp) fn new(run: &'a Run, priced: &'a Priced, members: Vec<usize>) -> Self {
        Block { run, priced, members }
    }

    pub(in crate::scheduling::lp) fn members(&self) -> &[usize] {
        &self.members
    }

    /// The excess of member `k` on each of `windows`.
    pub(in crate::scheduling::lp) fn excesses(&self, k: usize, windows: &[Window]) -> Vec<Excess> {
        let Block { run, priced, members } = self;
        let mut caps: Vec<f64> = (0..run.coflows()).map(|j| priced.cost(j, k)).collect();
        members.iter().for_each(|&j| caps[j] = 0.0);
        let in_lp: f64 = caps.iter().enumerate().map(|(j, &cap)| priced.cost(k, j).min(cap)).sum();
        let mut row = vec![0.0; run.coflows()];
        let excess = |&window: &Window| {
            run.loads(window).for_each(|(j, load)| row[j] += run.weights[k] * load);
            let own = run.weights[k] * (window.from - run.releases[k]) + std::mem::take(&mut row[k]);
            let members = members.iter().map(|&j| row[j] - priced.least(k, j)).collect();
            let outside: f64 = run.loads(window).map(|(j, _)| std::mem::take(&mut row[j]).min(caps[j])).sum();
            Excess { constant: own + outside - priced.own[k] - in_lp, members, from: window.from }
        };
        windows.iter().map(excess).collect()
    }

    /// Bounds the weighted CCT of the whole run, with a list of `windows` for each member, by a
    /// search that ends once it has reached `budget` sets.
    pub(in crate::scheduling::lp) fn search(
        &self,
        windows: &[Vec<Window>],
        budget: usize,
        control: &Control,
    ) -> Found {
        let (Block { run, priced, members }, mut cancelled) = (self, 0.0);
        let of_member = |(&k, windows): (&usize, &Vec<Window>)| {
            let first = windows.iter().map(|window| window.from).fold(run.releases[k], f64::min);
            cancelled += run.weights[k] * (run.releases[k] - first);
            let members = members.iter().map(|&j| priced.cost(k, j) - priced.least(k, j)).collect();
            let mut excesses = self.excesses(k, windows);
            excesses.insert(0, Excess { constant: 0.0, members, from: 0.0 });
            excesses
        };
        let excesses: Vec<Vec<Excess>> = members.iter().zip(windows).map(of_member).collect();
        let earliest: Vec<f64> = members.iter().map(|&k| run.earliest[k]).collect();
        let Found { lower, finished, order, sets } = path::shortest(&excesses, &earliest, budget, control);
        let order = order.into_iter().map(|place| members[place]).collect();
        Found { lower: priced.lower() + narrowed(lower, cancelled).max(0.0), finished, order, sets }
    }
}
