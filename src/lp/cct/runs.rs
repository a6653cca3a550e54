//! Cuts a long trace into runs of consecutive releases. Taking coflows away delays nobody, so the
//! bounds of the runs add up.

use std::ops::RangeInclusive;

use crate::lp::windows::Timed;

/// Up to so many coflows are one run.
const WHOLE: usize = 640;
/// The coflows in a run of a longer trace. Longer runs gain about 1%, at a cost for each coflow that grows in step.
const LENGTHS: RangeInclusive<usize> = 256..=448;
/// The work, in pairs of coflows, that one unit of effort buys in all. It pays for 6,000 coflows or so.
const BUDGET: usize = 2_400_000;

/// How many stages each run gets: `effort`, or fewer on a trace so long that they would pass the budget.
pub(super) fn stages(timed: &Timed, effort: u32) -> u32 {
    let coflows = timed.weights.len();
    let pieces: usize = (0..coflows).map(|coflow| timed.pieces(coflow).len()).sum();
    let length = if coflows <= WHOLE { coflows } else { (LENGTHS.start() + LENGTHS.end()) / 2 };
    let work = length * (coflows + pieces / 400);
    (f64::from(effort) * (BUDGET as f64 / work as f64).min(1.0)) as u32
}

/// The coflows of each run.
pub(super) fn cut(timed: &Timed) -> Vec<Vec<usize>> {
    let mut coflows: Vec<usize> = (0..timed.weights.len()).collect();
    if coflows.len() <= WHOLE {
        return vec![coflows];
    }
    coflows.sort_by_key(|&coflow| timed.releases[coflow].to_bits());
    let (mut rest, mut runs) = (&coflows[..], Vec::new());
    while rest.len() > WHOLE {
        // What would be left to do at the cut, if each coflow took twice its time alone.
        let unfinished = |&length: &usize| {
            let left =
                |&k: &usize| (timed.earliest[k] + timed.alone(k) - timed.releases[rest[length]]).max(0.0);
            rest[..length].iter().map(left).sum::<f64>().to_bits()
        };
        let (run, later) = rest.split_at(LENGTHS.rev().min_by_key(unfinished).unwrap_or(WHOLE));
        runs.push(run.to_vec());
        rest = later;
    }
    runs.push(rest.to_vec());
    runs
}
