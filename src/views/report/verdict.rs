//! How far from optimal a schedule can be, in words that the terminal and the pages share.

use super::figures::figure;
use crate::Workload;
use crate::lp::{self, Bound, CctBound, CctMethod, Method};
use crate::metrics::{Objective, Outcome};
use crate::text::printable;

/// A schedule with more than this many times the bound on CCT is far from it.
const FAR: f64 = 1.2;
/// With more coflows than this, `lp-refined` takes minutes.
const QUICK_COFLOWS: usize = 1000;

/// Where a bound on weighted completion came from, and how good it is.
pub(crate) fn provenance(bound: &Bound) -> String {
    let solver = match bound.solver {
        Method::Clarabel => "clarabel",
        Method::FirstOrder => "first-order",
        Method::SinglePort => return "single-port bound, weaker than the LP's".into(),
    };
    let gap = bound.upper.map_or(1.0, |upper| (upper - bound.lower) / upper);
    format!("LP by {solver}, {} a gap of {gap:.1e}", if bound.converged { "to" } else { "stopped short at" })
}

/// Where a bound on CCT came from.
pub(crate) fn cct_provenance(bound: &CctBound) -> &'static str {
    match bound.method {
        CctMethod::Floor => "one port at a time, a weak bound",
        CctMethod::OrderingLp => "the ordering LP, less the releases",
        CctMethod::WindowedLp => "the windowed LP",
        CctMethod::ExactBlock => "an LP and an exact block",
        CctMethod::Runs => "windowed LPs on runs of the trace",
        #[allow(unreachable_patterns)]
        _ => "prices on ports over time",
    }
}

/// The most by which a ratio can be above 1, rounded up: `5.09%`. It is 0 only for a schedule that is
/// optimal, where `padding` times the total is weighted CCT: late releases can hide a real excess.
pub(crate) fn excess(ratio: f64, padding: f64) -> String {
    // The bound is itself lowered by a billionth.
    if (1.0 - ratio.recip()) * padding <= 1e-6 {
        return "0%".into();
    }
    let scale = if ratio < 1.1 {
        100.0
    } else if ratio < 2.0 {
        10.0
    } else {
        1.0
    };
    format!("{}%", figure(((ratio - 1.0) * 100.0 * scale).ceil() / scale, 5))
}

/// [`excess`] as a phrase.
pub(crate) fn distance(ratio: f64, padding: f64) -> String {
    match excess(ratio, padding) {
        excess if excess == "0%" => "optimal".into(),
        excess if ratio < 2.0 => format!("at most {excess} above optimal"),
        _ => format!("up to {} times optimal", figure((ratio * 100.0).ceil() / 100.0, 5)),
    }
}

/// What a reader should know beside the ratios of `outcomes`, the best first, a sentence each.
pub(crate) fn remarks(workload: &Workload, outcomes: &[&Outcome]) -> Vec<String> {
    let Some(best) = outcomes.first().filter(|best| best.all_delivered()) else { return Vec::new() };
    let (mean, mut remarks) = (Objective::leading(workload), Vec::new());
    if let Some((ratio, bound)) = mean
        .ratio(best)
        .zip(best.bounds().and_then(|bounds| mean.bound(&bounds)))
        .filter(|&(ratio, _)| ratio > FAR && best.deadlines.is_none())
    {
        let who =
            if outcomes.len() > 1 { "Even the best of these".into() } else { printable(&best.scheduler) };
        let is_quick = lp::validate_limits(workload).is_ok() && best.workload.coflows <= QUICK_COFLOWS;
        let strong = match (workload.jobs().is_some(), mean.is_weighted) {
            (true, _) => [workload.is_staged().then_some("lp-refined"), Some("lp-jobs")],
            (_, true) => [is_quick.then_some("lp-refined"), Some("sincronia-online")],
            _ => [is_quick.then_some("lp-refined"), Some("sebf")],
        };
        let is_here =
            |name: &&str| outcomes.iter().any(|outcome| outcome.scheduler.split(':').next() == Some(name));
        let closer: Vec<&str> = strong.into_iter().flatten().take_while(|name| !is_here(name)).collect();
        let far = format!("{who} is far from the bound on {}", mean.name());
        remarks.push(match closer[..] {
            [] => format!("{far}. Much of that may be slack in the bound."),
            [one] => format!("{far}; {one} is likely closer."),
            [one, quick, ..] if ratio > 1.5 => {
                format!("{far}; {one} is likely closer, and so is {quick}, which is quicker.")
            }
            [one, ..] => format!("{far}; {one} is likely closer."),
        });
        let has_releases = best.weighted_completion > best.weighted_cct;
        if bound.method == CctMethod::Floor || bound.method == CctMethod::OrderingLp && has_releases {
            remarks.push("This bound is a weak one, and more --bound-effort may raise it.".into());
        }
    }
    let padding = 1.0 - best.weighted_cct / best.weighted_completion;
    if workload.is_staged() && best.bound.is_some() {
        remarks.push("A CCT counts from a release that the schedule sets, so it has no bound: delaying a parent can shorten it.".into());
    } else if best.ratio.is_some() && padding >= 0.25 {
        let percent = (padding * 100.0).floor();
        remarks.push(format!(
            "Weighted completion counts from slot 0. Releases, which no scheduler can change, are {percent}% of it here, and pull its ratio toward 1."
        ));
    }
    remarks.extend(workload.overload().map(|overload| overload.to_string()));
    remarks
}

/// `text` in lines of at most 80 columns, broken at spaces.
pub(crate) fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < 80) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines.join("\n") + "\n"
}
