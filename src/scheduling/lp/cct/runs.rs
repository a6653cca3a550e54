//! Cuts a long trace into runs of consecutive releases. Taking coflows away delays nobody, so the
//! bounds of the runs add up.
//!
//! A cut loses the backlog that crosses it, most of which belongs to the heavy coflows. So the many light coflows
//! are set aside, and a run of the heavy ones then spans several times as long.

use std::ops::RangeInclusive;

use crate::lp::windows::Timed;

/// A trace of at most this many coflows is not cut.
pub(super) const WHOLE: usize = 640;
/// The number of coflows in a run of a longer trace. Longer runs raise the bound by about 1%, but the work for each
/// coflow grows in proportion to the length.
const LENGTHS: RangeInclusive<usize> = 256..=448;
/// The light coflows together have at most this share of the `stakes`.
const LIGHT: f64 = 0.04;
/// The work, in pairs of coflows, that one unit of effort buys in all. It pays for 6,000 coflows in runs, or so.
const BUDGET: usize = 2_400_000;

/// Every coflow, in one run or among the light ones.
pub(super) struct Cut {
    pub(super) runs: Vec<Vec<usize>>,
    pub(super) light: Vec<usize>,
}

impl Cut {
    pub(super) fn of(timed: &Timed) -> Cut {
        let mut coflows: Vec<usize> = (0..timed.weights.len()).collect();
        if coflows.len() <= WHOLE {
            return Cut { runs: vec![coflows], light: Vec::new() };
        }
        let stakes = stakes(timed);
        coflows.sort_by(|&a, &b| stakes[a].total_cmp(&stakes[b]));
        let shares = coflows[..coflows.len() - LENGTHS.end()].iter().scan(0.0, |share, &coflow| {
            *share += stakes[coflow];
            Some(*share)
        });
        let heavy = coflows.split_off(shares.take_while(|&share| share <= LIGHT).count());
        Cut { runs: at_quiet_moments(timed, heavy), light: coflows }
    }

    /// How many rounds each run gets: `effort`, or fewer on a trace so long that they would pass the budget.
    pub(super) fn rounds(&self, timed: &Timed, effort: u32) -> u32 {
        let work = |run: &Vec<usize>| {
            let pieces: usize = run.iter().map(|&coflow| timed.pieces(coflow).len()).sum();
            run.len() * (run.len() + pieces / 400)
        };
        let work: usize = self.runs.iter().map(work).sum();
        (f64::from(effort) * (BUDGET as f64 / work as f64).min(1.0)) as u32
    }
}

/// How much each coflow matters to the bound. It is the mean of two shares: the coflow's share of the weighted CCT
/// if none had to wait, and its share of the load, by which it delays others.
fn stakes(timed: &Timed) -> Vec<f64> {
    let of = |coflow: usize| {
        let load: f64 = timed.pieces(coflow).iter().map(|piece| piece.length).sum();
        (timed.weights[coflow] * timed.alone(coflow), load)
    };
    let parts: Vec<(f64, f64)> = (0..timed.weights.len()).map(of).collect();
    let (ccts, loads) = parts.iter().fold((0.0, 0.0), |sums, part| (sums.0 + part.0, sums.1 + part.1));
    parts.iter().map(|(cct, load)| (cct / ccts + load / loads) / 2.0).collect()
}

fn at_quiet_moments(timed: &Timed, mut coflows: Vec<usize>) -> Vec<Vec<usize>> {
    coflows.sort_by_key(|&coflow| (timed.releases[coflow].to_bits(), coflow));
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
