//! Bounds that need no LP, from ports taken as single machines.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::{MARGIN, rounding};
use crate::lp::problem::Problem;
use crate::lp::windows::{Piece, Timed};
use crate::workload::Port;

/// A lower bound on weighted completion, and the port that gives it. The coflows on one port are ordered by Smith's
/// rule, least load ÷ weight first, and all others complete at their earliest. The best port is taken. If no port
/// beats the earliest completions of all coflows, those are the bound, and there is no port.
pub(in crate::scheduling::lp) fn single_port(problem: &Problem) -> (f64, Option<Port>) {
    let alone = |coflow: usize| problem.weights[coflow] * problem.earliest[coflow];
    let gain = |mut users: Vec<(usize, f64)>| {
        users.sort_by(|a, b| (a.1 / problem.weights[a.0]).total_cmp(&(b.1 / problem.weights[b.0])));
        let mut clock = 0.0;
        let gains = users.iter().map(|&(coflow, load)| {
            clock += load;
            problem.weights[coflow] * clock - alone(coflow)
        });
        gains.sum::<f64>()
    };
    let gains: Vec<f64> = problem.by_port().into_par_iter().map(gain).collect();
    let best = gains.iter().copied().fold(0.0, f64::max);
    let port = gains.iter().position(|&gain| gain > 0.0 && gain == best).map(|port| Port(port as u32));
    // These sums run over millions of coflows, each of which may round.
    let margin = MARGIN + rounding(problem.coflows());
    (((0..problem.coflows()).map(alone).sum::<f64>() + best) * (1.0 - margin), port)
}

/// A bound on weighted CCT in which each port is a machine of its own.
pub(in crate::scheduling::lp) struct Floor {
    pub(in crate::scheduling::lp) lower: f64,
    /// The one piece that each coflow keeps. The list is empty if the coflows' CCTs with the switch to themselves
    /// give a higher bound.
    pub(in crate::scheduling::lp) pieces: Vec<(Piece, usize)>,
}

/// A lower bound on the weighted CCT of some coflows, each of which keeps only the piece that ends last.
pub(in crate::scheduling::lp) fn one_port_each(timed: &Timed, coflows: &[usize]) -> Floor {
    let floor = |prefer_outputs: bool| {
        let last = |&coflow: &usize| {
            let later = |a: Piece, b: Piece| b.end() > a.end() || prefer_outputs && b.end() == a.end();
            Some((
                timed.pieces(coflow).iter().copied().reduce(|a, b| if later(a, b) { b } else { a })?,
                coflow,
            ))
        };
        let mut pieces: Vec<(Piece, usize)> = coflows.iter().filter_map(last).collect();
        pieces.sort_unstable_by_key(|&(piece, coflow)| (piece.port, piece.start.to_bits(), coflow));
        let lower =
            pieces.chunk_by(|a, b| a.0.port == b.0.port).map(|pieces| one_machine(timed, pieces)).sum();
        Floor { lower, pieces }
    };
    let (inputs, outputs) = rayon::join(|| floor(false), || floor(true));
    let alone = coflows.iter().map(|&coflow| timed.weights[coflow] * timed.alone(coflow)).sum();
    let better = |best: Floor, other: Floor| if other.lower > best.lower { other } else { best };
    let best = [inputs, outputs].into_iter().fold(Floor { lower: alone, pieces: Vec::new() }, better);
    Floor { lower: best.lower * (1.0 - MARGIN - rounding(2 * coflows.len())), ..best }
}

/// A lower bound on the weighted CCT of `pieces` on one port. They must be in order of their starts.
///
/// With equal weights it is the optimum, which serving the shortest remaining first reaches (Schrage, 1968). With
/// unequal weights, a piece ends at least half its length after the mean time at which it is served, and serving
/// the least length ÷ weight first minimises the weighted sum of those means (Goemans, 1997).
fn one_machine(timed: &Timed, pieces: &[(Piece, usize)]) -> f64 {
    let weight = |place: usize| timed.weights[pieces[place].1];
    let equal = (0..pieces.len()).all(|place| weight(place) == weight(0));
    // As integers, the bits of positive floats compare as the floats do.
    let entry = |place: usize, left: f64| {
        let key = if equal { left } else { pieces[place].0.length / weight(place) };
        Reverse((key.to_bits(), place, left.to_bits()))
    };
    let (mut waiting, mut next, mut now, mut total) = (BinaryHeap::new(), 0, 0.0, 0.0);
    while next < pieces.len() || !waiting.is_empty() {
        let arrival = pieces.get(next).map_or(f64::INFINITY, |(piece, _)| piece.start);
        let Some(Reverse((_, place, left))) = (now < arrival).then(|| waiting.pop()).flatten() else {
            waiting.push(entry(next, pieces[next].0.length));
            (now, next) = (arrival, next + 1);
            continue;
        };
        let ((piece, coflow), left) = (pieces[place], f64::from_bits(left));
        let (served, waited) = (left.min(arrival - now), now - timed.releases[coflow]);
        if !equal {
            total += weight(place) * served * ((waited + served / 2.0) / piece.length + 0.5);
        } else if served == left {
            total += weight(place) * (waited + served);
        }
        if served < left {
            waiting.push(entry(place, left - served));
        }
        now = if served < left { arrival } else { now + served };
    }
    total
}
