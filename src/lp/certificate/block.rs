//! The best order of a block of coflows, which the LP can only mix.
//!
//! Whichever coflow of the block completes last, it waits for all the others; and so on back to
//! the first. At each place a coflow pays the most that any of its candidate rows asks, and its
//! priced row is always one. What it pays beyond its part of the LP's bound is its *excess*, which
//! is never negative. The least total excess is a shortest path from the whole block to the empty
//! set, and Dijkstra's method finds it. Stopped early, its last distance is still a lower bound.
//!
//! A coflow `j` outside the block pays `cost(j, k)` if it follows `k`, so a row of `k` may count
//! that much of `j`'s load whichever goes first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use coswitch_fabric::machine::vectorised;
use hashbrown::HashMap;

use super::{Priced, narrowed};
use crate::Control;
use crate::lp::windows::{Run, Window};

/// Members of a block, as bits.
pub(in crate::lp) type Set = u64;
/// Rows are summed this many at a time, from tables for the subsets of [`DIGIT`] members.
const LANES: usize = 16;
const DIGIT: usize = 4;

/// A candidate: some of a coflow's weight, from 0 to 1, on one window, and the rest as it is priced.
#[derive(Clone, Copy)]
pub(in crate::lp) struct Candidate {
    pub(in crate::lp) window: Window,
    pub(in crate::lp) share: f64,
}

/// A coflow's excess by one candidate: `constant`, plus `members[j]` for each member that goes before it.
pub(in crate::lp) struct Excess {
    pub(in crate::lp) constant: f64,
    pub(in crate::lp) members: Vec<f64>,
    /// It holds only if the coflow, or one before it, cannot complete before this time.
    pub(in crate::lp) from: f64,
}

pub(in crate::lp) struct Block<'a> {
    run: &'a Run,
    priced: &'a Priced,
    /// By their earliest completions.
    pub(in crate::lp) members: Vec<usize>,
}

impl<'a> Block<'a> {
    /// A block of at most 64 coflows.
    pub(in crate::lp) fn new(run: &'a Run, priced: &'a Priced, mut members: Vec<usize>) -> Self {
        members.sort_by_key(|&k| (run.earliest[k].to_bits(), k));
        members.dedup();
        Block { run, priced, members }
    }

    /// The earliest that all of `set`, which is not empty, can have completed.
    pub(in crate::lp) fn earliest(&self, set: Set) -> f64 {
        self.run.earliest[self.members[set.ilog2() as usize]]
    }

    /// The excess of the member at `place` by each of `candidates`.
    pub(in crate::lp) fn excesses(&self, place: usize, candidates: &[Candidate]) -> Vec<Excess> {
        let (Block { run, priced, members }, k) = (self, self.members[place]);
        let mut caps: Vec<f64> = (0..run.coflows()).map(|j| priced.cost(j, k)).collect();
        members.iter().for_each(|&j| caps[j] = 0.0);
        let costs: Vec<f64> = (0..run.coflows()).map(|j| priced.cost(k, j)).collect();
        let mut row = costs.clone();
        let excess = |&Candidate { window, share }: &Candidate| {
            let share = share.clamp(0.0, 1.0);
            let price = share * run.weights[k];
            row.iter_mut().zip(&costs).for_each(|(entry, cost)| *entry = (1.0 - share) * cost);
            run.loads(window).for_each(|(j, load)| row[j] += price * load);
            let own = price * (window.from - run.releases[k]) + std::mem::take(&mut row[k]);
            let outside =
                row.iter().zip(&costs).zip(&caps).map(|((row, cost), &cap)| row.min(cap) - cost.min(cap));
            Excess {
                constant: own - share * priced.own[k] + outside.sum::<f64>(),
                members: members.iter().map(|&j| row[j] - priced.least(k, j)).collect(),
                from: window.from,
            }
        };
        candidates.iter().map(excess).collect()
    }

    /// Searches until it has reached `budget` sets. `candidates` has a list for each member.
    pub(in crate::lp) fn solve(
        &self,
        candidates: &[Vec<Candidate>],
        budget: usize,
        control: &Control,
    ) -> Found {
        let mut cancelled = 0.0;
        let tables = candidates.iter().zip(&self.members).enumerate().map(|(place, (candidates, &k))| {
            let priced = Candidate { window: Window::idle(0.0), share: 0.0 };
            let first = candidates.iter().map(|one| one.window.from).fold(self.run.releases[k], f64::min);
            cancelled += self.run.weights[k] * (self.run.releases[k] - first);
            Sums::new(&self.excesses(place, &[&[priced], &candidates[..]].concat()))
        });
        let tables: Vec<Sums> = tables.collect();
        let mut found = vectorised(
            #[inline(always)]
            || self.search(&tables, budget, control),
        );
        found.lower = self.priced.lower() + narrowed(found.lower, cancelled).max(0.0);
        found
    }

    #[inline(always)]
    fn search(&self, tables: &[Sums], budget: usize, control: &Control) -> Found {
        let whole = Set::MAX >> (Set::BITS as usize - self.members.len());
        let (ceiling, mut last_first) = self.dive(tables, whole);
        // For each set reached: the least excess of the members that follow it, and the first of those.
        let mut reached: HashMap<Set, (f64, usize)> = HashMap::from([(whole, (0.0, 0))]);
        // As integers, the bits of positive floats compare as the floats do. Smaller sets win ties.
        let mut frontier = BinaryHeap::from([Reverse((0_u64, whole))]);
        while let Some(Reverse((distance, set))) = frontier.pop() {
            let distance = f64::from_bits(distance);
            if reached[&set].0 < distance {
                continue;
            }
            if set == 0 || reached.len() > budget || control.is_stopped() {
                let (rest, mut order) = self.dive(tables, set);
                let mut known = set;
                while known != whole {
                    order.insert(0, reached[&known].1);
                    known |= 1 << order[0];
                }
                if distance + rest < ceiling {
                    last_first = order;
                }
                return self.found(distance, set == 0, last_first);
            }
            for last in (0..self.members.len()).filter(|last| set >> last & 1 == 1) {
                let (rest, far) = (set ^ 1 << last, distance + tables[last].most(set, self.earliest(set)));
                if far < ceiling && reached.get(&rest).is_none_or(|known| far < known.0) {
                    reached.insert(rest, (far, last));
                    frontier.push(Reverse((far.to_bits(), rest)));
                }
            }
        }
        self.found(ceiling, true, last_first)
    }

    /// Fills the places of `set` from the last, each with its cheapest member. Returns their excess, and them.
    #[inline(always)]
    fn dive(&self, tables: &[Sums], mut set: Set) -> (f64, Vec<usize>) {
        let (mut total, mut last_first) = (0.0, Vec::new());
        while set != 0 {
            let mut best = (f64::INFINITY, set.ilog2() as usize);
            for last in (0..self.members.len()).filter(|last| set >> last & 1 == 1) {
                let excess = tables[last].most(set, self.earliest(set));
                best = if excess < best.0 { (excess, last) } else { best };
            }
            (total, set) = (total + best.0, set ^ 1 << best.1);
            last_first.push(best.1);
        }
        (total, last_first)
    }

    fn found(&self, lower: f64, finished: bool, last_first: Vec<usize>) -> Found {
        Found {
            lower,
            finished,
            order: last_first.into_iter().rev().map(|place| self.members[place]).collect(),
        }
    }
}

pub(in crate::lp) struct Found {
    /// The lower bound on the weighted CCT of the whole run.
    pub(in crate::lp) lower: f64,
    /// Whether the search came to its end, so that `order` is the best.
    pub(in crate::lp) finished: bool,
    /// The members from first to last.
    pub(in crate::lp) order: Vec<usize>,
}

/// One member's excesses, [`LANES`] to a chunk: their `from`s, and then for each digit of a set and
/// each value of it, what those members add.
struct Sums {
    digits: usize,
    chunks: Vec<[f64; LANES]>,
}

impl Sums {
    fn new(excesses: &[Excess]) -> Sums {
        let (digits, mut chunks) = (excesses[0].members.len().div_ceil(DIGIT), Vec::new());
        for rows in excesses.chunks(LANES) {
            let lanes =
                |of: &dyn Fn(&Excess) -> f64| std::array::from_fn(|lane| of(&rows[lane % rows.len()]));
            chunks.push(lanes(&|row| row.from));
            for (digit, value) in
                (0..digits).flat_map(|digit| (0..1 << DIGIT).map(move |value| (digit, value)))
            {
                chunks.push(lanes(&|row| {
                    let members = row.members[digit * DIGIT..].iter().take(DIGIT).enumerate();
                    let added: f64 = members.filter(|(bit, _)| value >> bit & 1 == 1).map(|one| one.1).sum();
                    added + if digit == 0 { row.constant } else { 0.0 }
                }));
            }
        }
        Sums { digits, chunks }
    }

    /// The member's excess as the last of `set`, which cannot complete before `earliest`.
    #[inline(always)]
    fn most(&self, set: Set, earliest: f64) -> f64 {
        let mut most = [0.0; LANES];
        for chunk in self.chunks.chunks_exact(1 + (self.digits << DIGIT)) {
            let mut sums = chunk[0].map(|from| if from <= earliest { 0.0 } else { f64::NEG_INFINITY });
            for digit in 0..self.digits {
                let added = &chunk[1 + (digit << DIGIT) + (set >> (digit * DIGIT)) as usize % (1 << DIGIT)];
                for lane in 0..LANES {
                    sums[lane] += added[lane];
                }
            }
            for lane in 0..LANES {
                most[lane] = if sums[lane] > most[lane] { sums[lane] } else { most[lane] };
            }
        }
        f64::from_bits(most.iter().map(|most| most.to_bits()).fold(0, u64::max))
    }
}
