//! How far from optimal a schedule can be, in words that the terminal and the pages share.

use super::figures::figure;
use crate::Workload;
use crate::lp::{Bound, CctBound, CctMethod, Method};
use crate::metrics::{Account, Objective, Outcome};
use crate::text::{counted, printable};
use crate::workload::Overload;

/// A schedule whose mean CCT or JCT is more than this many times its bound gets a remark about the gap.
const FAR: f64 = 1.2;
/// The width that reports keep to, where they can.
pub(super) const COLUMNS: usize = 100;

pub(crate) const KNOWLEDGE_KEY: &str =
    "Sees: future (the whole trace in advance), sizes (of the flows released so far), or neither.";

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
        CctMethod::PortPrices => "prices on ports over time",
    }
}

/// The most by which a result with this ratio to its bound can be above optimal, rounded up: `5.09%`.
pub(crate) fn excess(ratio: f64) -> String {
    // A ratio within a millionth of 1 counts as optimal. It cannot be exactly 1, since the bound is lowered
    // by a billionth.
    if 1.0 - ratio.recip() <= 1e-6 {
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
pub(crate) fn distance(ratio: f64) -> String {
    match excess(ratio) {
        excess if excess == "0%" => "optimal".into(),
        excess if ratio < 2.0 => format!("at most {excess} above optimal"),
        _ => format!("at most {} times optimal", figure((ratio * 100.0).ceil() / 100.0, 5)),
    }
}

/// The workload's overload, if it changes how latencies should be read.
///
/// That is so if the backlog of the worst port at the last release is more than a tenth of what the port can
/// carry until then, and is also more than any one coflow's bottleneck. A longer trace would then give longer
/// latencies.
pub(crate) fn telling_overload(workload: &Workload) -> Option<Overload> {
    let overload = workload.overload().filter(|overload| overload.load > 1.1)?;
    let releases = || workload.demand().flows().iter().map(|flow| flow.release.0);
    let backlog = (overload.load - 1.0) * (releases().max()? - releases().min()?) as f64;
    workload.bottleneck_slots().iter().all(|&bottleneck| backlog > bottleneck).then_some(overload)
}

/// Which of `outcomes` saw wrong sizes, and which learned of coflows late.
fn handicaps(outcomes: &[&Outcome]) -> Vec<String> {
    let borne_by = |handicap: fn(&Account) -> Option<String>| {
        let told = outcomes.iter().find_map(|run| handicap(&run.account))?;
        let names = outcomes.iter().filter(|run| handicap(&run.account).is_some());
        let names: Vec<String> = names.map(|run| printable(&run.scheduler).to_string()).collect();
        Some(format!("{told} applies to {}.", names.join(", ")))
    };
    let size_error = borne_by(|run| Some(format!("A size error of {}", run.size_error?)));
    let delay = borne_by(|run| Some(format!("A control delay of {}", counted(run.control_delay?, "slot"))));
    size_error.into_iter().chain(delay).collect()
}

/// The remarks that a reader needs beside the results of `outcomes`, which come best first. Each is a sentence or two.
pub(crate) fn remarks(workload: &Workload, outcomes: &[&Outcome]) -> Vec<String> {
    let Some(best) = outcomes.first().filter(|best| best.all_delivered()) else { return Vec::new() };
    let mut remarks = handicaps(outcomes);
    if Objective::leading(workload).ratio(best).is_some_and(|ratio| ratio > FAR) && best.deadlines.is_none() {
        remarks.push(match outcomes.len() {
            1 => "Part of that gap may be slack in the bound. `compare` shows whether other schedulers do better.".into(),
            _ => "The best possible schedule may lie anywhere between the bound and the best of these.".into(),
        });
    }
    if workload.is_staged() && best.bound.is_some() {
        remarks
            .push("Mean CCT has no bound here, because delaying a parent can shorten a stage's CCT.".into());
    }
    remarks.extend(telling_overload(workload).map(|overload| overload.to_string()));
    remarks
}

/// `text` in lines of at most [`COLUMNS`], broken at spaces.
pub(crate) fn wrapped(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < COLUMNS) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines.join("\n") + "\n"
}
