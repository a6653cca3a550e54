//! Chooses the windows whose constraints a block's search applies to each member. A poor choice only loosens the bound.

use coswitch_fabric::sets::ones;

use coswitch_fabric::machine::vectorised;

use crate::lp::evaluate::block::Block;
use crate::lp::evaluate::path::{Excess, Set};
use crate::lp::windows::{LANES, Run, Window};
use crate::workload::random::{Purpose, Random};

/// A run of at most this many coflows is searched to the end and with all of its windows, unless those are too many.
const EXACT_COFLOWS: usize = 16;
/// If coflows have different releases, all windows are tried only when there are at most this many.
const ALL_WINDOWS: usize = 4096;
/// Otherwise a member's windows are drawn from the `POOLED_PORTS` ports that delay it most. They are tried on
/// `SAMPLES` likely orders, and the `KEPT` most useful are kept. With the member's row from the LP's prices that
/// makes 64 rows, which fill four vectors.
const POOLED_PORTS: usize = 96;
const SAMPLES: usize = 192;
const KEPT: usize = 63;

/// An LP's primal solution for the coflows of a run.
pub(super) struct LpPoint<'a> {
    pub(super) completions: Vec<f64>,
    /// The fraction, from 0 to 1, by which the first coflow precedes the second.
    pub(super) share: &'a (dyn Fn(usize, usize) -> f64 + Sync),
}

/// Whether the block of all coflows gives the optimum of a switch whose ports never wait for each other.
pub(super) fn is_exact(run: &Run) -> bool {
    run.coflows() <= EXACT_COFLOWS && has_few_windows(run)
}

fn has_few_windows(run: &Run) -> bool {
    run.windows().nth(ALL_WINDOWS).is_none() || run.windows().all(|window| window.from == 0.0)
}

/// The windows of each member.
pub(super) fn choose(block: &Block<'_>, lp: &LpPoint<'_>) -> Vec<Vec<Window>> {
    let (run, members) = (block.run, block.members());
    let pools = if members.len() == run.coflows() && has_few_windows(run) {
        vec![run.windows().collect(); members.len()]
    } else {
        worst_windows(run, members, lp)
    };
    let sets = likely_sets(run, members, &lp.completions);
    let of_member = |(place, mut pool): (usize, Vec<Window>)| {
        let k = members[place];
        let later = members.iter().map(|&j| run.earliest[j]).filter(|&time| time >= run.earliest[k]);
        pool.extend(later.map(Window::idle));
        pool.sort_by_key(|window| window.key());
        pool.dedup();
        if is_exact(run) {
            return pool;
        }
        most_useful(&block.excesses(k, &pool), &sets[place]).into_iter().map(|at| pool[at]).collect()
    };
    pools.into_iter().enumerate().map(of_member).collect()
}

/// For each member, the windows that end latest, at most one on a port. They are found three times: with the member
/// first in the block, with it last, and with it where the LP puts it.
fn worst_windows(run: &Run, members: &[usize], lp: &LpPoint<'_>) -> Vec<Vec<Window>> {
    let (mut pools, mut is_member) = (vec![Vec::new(); members.len()], vec![false; run.coflows()]);
    members.iter().for_each(|&k| is_member[k] = true);
    for forced in [Some(0.0), Some(1.0), None] {
        let share = |j: usize, k| forced.filter(|_| is_member[j]).unwrap_or_else(|| (lp.share)(j, k));
        let worst = members.chunks(LANES).flat_map(|members| run.worst_windows(members, share));
        for (pool, mut worst) in pools.iter_mut().zip(worst) {
            worst.sort_by(|a, b| b.1.total_cmp(&a.1));
            pool.extend(worst.iter().take(POOLED_PORTS).map(|&(window, _)| window));
        }
    }
    pools
}

/// For each member, some sets of members of which it is likely to be the last, each with the set's earliest
/// completion. They come from the LP's order, with random noise added to its completion times.
fn likely_sets(run: &Run, members: &[usize], completions: &[f64]) -> Vec<Vec<(Set, f64)>> {
    let (mut random, mut sets) = (Random::new(0, Purpose::Search), vec![Vec::new(); members.len()]);
    for _ in 0..SAMPLES {
        let noise = 2.0 * random.unit();
        let mut shaken = |k: usize| {
            completions[k] + noise * (2.0 * random.unit() - 1.0) * (completions[k] - run.releases[k])
        };
        let mut order: Vec<(f64, usize)> = members.iter().map(|&k| shaken(k)).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut set, mut earliest) = (0, 0.0);
        for (_, place) in order {
            (set, earliest) = (set | 1 << place, run.earliest[members[place]].max(earliest));
            sets[place].push((set, earliest));
        }
    }
    sets
}

/// The indices of the excesses that are most often among the three largest on `sets`.
fn most_useful(excesses: &[Excess], sets: &[(Set, f64)]) -> Vec<usize> {
    let column = |j: usize| excesses.iter().map(|excess| excess.members[j]).collect();
    let by_member: Vec<Vec<f64>> = (0..excesses[0].members.len()).map(column).collect();
    let mut scores = vec![0.0_f64; excesses.len()];
    let (mut values, mut last): (Vec<f64>, Set) = (excesses.iter().map(|row| row.constant).collect(), 0);
    vectorised(
        #[inline(always)]
        || {
            for &(set, earliest) in sets {
                for j in ones(set ^ std::mem::replace(&mut last, set)) {
                    let sign = if set >> j & 1 == 1 { 1.0 } else { -1.0 };
                    values.iter_mut().zip(&by_member[j]).for_each(|(value, added)| *value += sign * added);
                }
                let mut best = [(f64::MIN, 0); 3];
                for (at, &value) in values.iter().enumerate() {
                    if value > best[2].0 && excesses[at].from <= earliest {
                        best[2] = (value, at);
                        best.sort_by(|a, b| b.0.total_cmp(&a.0));
                    }
                }
                best.iter().zip([1.0, 0.2, 0.05]).for_each(|(&(_, at), score)| scores[at] += score);
            }
        },
    );
    let mut places: Vec<usize> = (0..excesses.len()).filter(|&at| scores[at] > 0.0).collect();
    places.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    places.truncate(KEPT);
    places
}
