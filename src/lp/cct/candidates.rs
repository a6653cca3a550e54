//! Chooses a block, and the rows that its members are held to. A poor choice only loosens the bound.

use rayon::prelude::*;

use crate::lp::certificate::Priced;
use crate::lp::certificate::block::{Block, Candidate, Excess, Set};
use crate::lp::knob;
use crate::lp::windows::{LANES, Run, Window};
use crate::workload::random::{Purpose, Random};

/// Up to so many coflows are searched to the end, under every row.
pub(super) const EXACT_COFLOWS: usize = 16;
/// The most windows that are all tried, where coflows are released apart.
const ALL_WINDOWS: usize = 4096;

/// The coflows that weigh most in the LP, whose `completions` those are.
pub(super) fn heaviest<'a>(run: &'a Run, priced: &'a Priced, completions: &[f64], size: usize) -> Block<'a> {
    let mut coflows: Vec<usize> = (0..run.coflows()).collect();
    let weight = |k: usize| run.weights[k] * (completions[k] - run.releases[k]);
    coflows.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    coflows.truncate(size);
    Block::new(run, priced, coflows)
}

/// Whether the block of all coflows gives the optimum of a switch whose ports never wait for each other.
pub(super) fn is_exact(run: &Run) -> bool {
    run.coflows() <= EXACT_COFLOWS && has_few_windows(run)
}

fn has_few_windows(run: &Run) -> bool {
    run.windows().nth(ALL_WINDOWS).is_none() || run.windows().all(|window| window.from == 0.0)
}

/// The candidates of each member. `share(j, k)` is how far `j` goes before `k` in the LP.
pub(super) fn choose(
    run: &Run,
    block: &Block<'_>,
    completions: &[f64],
    share: &(impl Fn(usize, usize) -> f64 + Sync),
) -> Vec<Vec<Candidate>> {
    let is_whole = block.members.len() == run.coflows();
    let pools = if is_whole && has_few_windows(run) {
        vec![run.windows().collect(); run.coflows()]
    } else {
        worst_windows(run, block, share)
    };
    let shares: Vec<f64> =
        (0..if is_whole { 1 } else { knob("MIX", 3.0) as i32 }).map(|i| 0.5_f64.powi(i)).collect();
    let sets = likely_sets(run, block, completions);
    let of_member = |(place, mut pool): (usize, Vec<Window>)| {
        pool.extend(block.members[place..].iter().map(|&later| Window::idle(run.earliest[later])));
        pool.sort_by_key(|window| window.key());
        pool.dedup();
        let mixes = |&window: &Window| shares.iter().map(move |&share| Candidate { window, share });
        let pool: Vec<Candidate> = pool.iter().flat_map(mixes).collect();
        if is_exact(run) {
            return pool;
        }
        most_useful(block, &block.excesses(place, &pool), &sets[place])
            .into_iter()
            .map(|at| pool[at])
            .collect()
    };
    pools.into_par_iter().enumerate().map(of_member).collect()
}

/// For each member, each port's worst window with it first in the block, last, and where the LP has it.
fn worst_windows(run: &Run, block: &Block<'_>, share: &impl Fn(usize, usize) -> f64) -> Vec<Vec<Window>> {
    let mut pools = vec![Vec::new(); block.members.len()];
    for forced in [Some(0.0), Some(1.0), None] {
        let share = |j, k| forced.filter(|_| block.members.contains(&j)).unwrap_or_else(|| share(j, k));
        let worst = block.members.chunks(LANES).flat_map(|members| run.worst_windows(members, share));
        for (pool, mut worst) in pools.iter_mut().zip(worst) {
            worst.sort_by(|a, b| b.1.total_cmp(&a.1));
            pool.extend(worst.iter().take(knob("POOL", 128.0) as usize).map(|&(window, _)| window));
        }
    }
    pools
}

/// For each member, sets of which it may well be the last: those of the LP's order, shaken.
fn likely_sets(run: &Run, block: &Block<'_>, completions: &[f64]) -> Vec<Vec<Set>> {
    let (mut random, mut sets) = (Random::new(0, Purpose::Search), vec![Vec::new(); block.members.len()]);
    for _ in 0..knob("SAMPLES", 128.0) as usize {
        let noise = knob("NOISE", 1.0) * random.unit();
        let mut shaken = |k: usize| {
            completions[k] + noise * (random.unit() - 0.5) * 2.0 * (completions[k] - run.releases[k])
        };
        let mut order: Vec<(f64, usize)> = block.members.iter().map(|&k| shaken(k)).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut set = 0;
        for (_, place) in order {
            set |= 1 << place;
            sets[place].push(set);
        }
    }
    sets
}

/// The places of the excesses that are the largest on some of `sets`, then of the runners-up, and so on.
fn most_useful(block: &Block<'_>, excesses: &[Excess], sets: &[Set]) -> Vec<usize> {
    let by_member: Vec<Vec<f64>> =
        (0..block.members.len()).map(|j| excesses.iter().map(|excess| excess.members[j]).collect()).collect();
    let mut scores = vec![0.0_f64; excesses.len()];
    for &set in sets {
        let start = |row: &Excess| if row.from <= block.earliest(set) { row.constant } else { f64::MIN };
        let mut values: Vec<f64> = excesses.iter().map(start).collect();
        for (_, added) in by_member.iter().enumerate().filter(|(j, _)| set >> j & 1 == 1) {
            values.iter_mut().zip(added).for_each(|(value, added)| *value += added);
        }
        for score in [1.0, 0.2, 0.05, 0.01] {
            let best =
                (0..values.len()).fold(0, |best, at| if values[at] > values[best] { at } else { best });
            (scores[best], values[best]) = (scores[best] + score, f64::MIN);
        }
    }
    let mut places: Vec<usize> = (0..excesses.len()).filter(|&at| scores[at] > 0.0).collect();
    places.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    places.truncate(knob("CANDS", 63.0) as usize);
    places
}
