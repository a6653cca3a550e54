//! Raises an LP's bound by searching the orders of a *block*: the few coflows with the greatest weighted CCT in the
//! LP. It tries ever larger blocks, until a search runs out of its budget.

use rayon::prelude::*;

use super::candidates::{self, LpPoint};
use crate::Control;
use crate::lp::evaluate::Priced;
use crate::lp::evaluate::block::Block;
use crate::lp::evaluate::path::Found;
use crate::lp::evidence::{self, Opening};
use crate::lp::order::order_by;
use crate::lp::windows::Run;

/// The sizes of the blocks to try. The two sizes of a pair are searched in parallel.
const SIZES: [[usize; 2]; 2] = [[24, 32], [48, 64]];

/// Searches blocks, each until it has reached `budget` sets of members. It returns the block with the highest
/// bound, if any beats that of `priced`. It also returns the LP's order, in which the members of the largest block
/// whose search finished are put in their best order.
pub(super) fn search(
    run: &Run,
    priced: &Priced,
    lp: &LpPoint<'_>,
    budget: usize,
    control: &Control,
) -> (Option<evidence::Block>, Vec<usize>) {
    let mut order = order_by(&lp.completions);
    let mut heaviest = order.clone();
    let weight = |k: usize| run.weights[k] * (lp.completions[k] - run.releases[k]);
    heaviest.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    let budget = if candidates::is_exact(run) { usize::MAX } else { budget };
    let (mut lower, mut best, mut largest) = (priced.lower(), None, 0);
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
            let windows = candidates::choose(&block, lp);
            let found = block.search(&windows, budget, control);
            let member = |k: &usize| {
                let (_, windows) = block.members().iter().zip(&windows).find(|(member, _)| *member == k)?;
                let openings = windows.iter().filter_map(|&window| Opening::of(run, window));
                Some((run.members[*k], openings.collect()))
            };
            let members = found.order.iter().filter_map(member).collect();
            (found, members)
        };
        let (found, members): (Vec<Found>, Vec<_>) = sizes.par_iter().map(search).unzip();
        for (found, members) in found.iter().zip(members) {
            if found.lower > lower {
                lower = found.lower;
                let prices = evidence::Prices::of(run, &priced.prices);
                best = Some(evidence::Block { lower, sets: found.sets, members, prices });
            }
        }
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
    (best, order)
}
