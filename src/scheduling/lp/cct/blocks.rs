//! Raises an LP's bound by ever larger blocks of its heaviest coflows, while their searches end.

use rayon::prelude::*;

use super::candidates;
use crate::Control;
use crate::lp::certificate::Priced;
use crate::lp::certificate::block::Block;
use crate::lp::certificate::path::Found;
use crate::lp::order_by;
use crate::lp::windows::Run;

/// The sizes of block, those that are searched side by side together.
const SIZES: [[usize; 2]; 2] = [[24, 32], [48, 64]];

/// Where an LP has the coflows of a run.
pub(super) struct LpPoint<'a> {
    pub(super) completions: Vec<f64>,
    /// How far the first coflow goes before the second.
    pub(super) share: &'a (dyn Fn(usize, usize) -> f64 + Sync),
}

/// The best bound from searches of `budget` sets each, and the LP's order with the largest finished block in its best.
pub(super) fn search(
    run: &Run,
    priced: &Priced,
    lp: &LpPoint<'_>,
    budget: usize,
    control: &Control,
) -> (f64, Vec<usize>) {
    let mut order = order_by(&lp.completions);
    let mut heaviest = order.clone();
    let weight = |k: usize| run.weights[k] * (lp.completions[k] - run.releases[k]);
    heaviest.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let budget = if candidates::is_exact(run) { usize::MAX } else { budget };
    let (mut lower, mut largest) = (priced.lower(), 0);
    for sizes in SIZES {
        let mut sizes: Vec<usize> =
            sizes.iter().map(|&size| size.min(run.coflows())).filter(|&size| size > largest).collect();
        sizes.dedup();
        let search = |&size: &usize| {
            let block = Block::new(
                run,
                priced,
                order.iter().copied().filter(|k| heaviest[..size].contains(k)).collect(),
            );
            block.search(&candidates::choose(&block, lp), budget, control)
        };
        let found: Vec<Found> = sizes.par_iter().map(search).collect();
        lower = found.iter().map(|found| found.lower).fold(lower, f64::max);
        if let Some(Found { order: members, .. }) = found.iter().rfind(|found| found.finished) {
            order
                .iter_mut()
                .filter(|k| members.contains(k))
                .zip(members)
                .for_each(|(place, &member)| *place = member);
            largest = members.len();
        }
        if found.iter().any(|found| !found.finished) {
            break;
        }
    }
    (lower, order)
}
