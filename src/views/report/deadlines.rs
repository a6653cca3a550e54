//! The deadlines that were met, in words and rows that the terminal and the pages share.

use super::figures::{figure, grouped};
use crate::Workload;
use crate::metrics::{Objective, Outcome};
use crate::text::printable;

/// By how much each late coflow was late, ascending.
pub(crate) fn late(workload: &Workload, outcome: &Outcome) -> Vec<f64> {
    let all = workload.demand().coflows().filter_map(|coflow| outcome.lateness(workload, coflow));
    let mut late: Vec<f64> = all.filter(|&late| late > 0.0).collect();
    late.sort_by(f64::total_cmp);
    late
}

/// A percentage, rounded down so that it reads 100% only if `part` is the whole.
fn percent(part: f64, whole: f64) -> String {
    format!("{:.1}%", (part / whole * 1000.0 + 1e-9).floor() / 10.0)
}

/// Those of `outcomes` that ran to their end, from the most weight met to the least.
pub(crate) fn ranked<'a>(outcomes: &[&'a Outcome]) -> Vec<&'a Outcome> {
    let mut ranked: Vec<&Outcome> =
        outcomes.iter().copied().filter(|outcome| outcome.all_delivered()).collect();
    ranked.sort_by_key(|outcome| std::cmp::Reverse(outcome.deadlines.map(|all| all.weighted_met.to_bits())));
    ranked
}

/// The rows of one outcome among its totals: a label, a figure and a note each.
pub(crate) fn totals(workload: &Workload, outcome: &Outcome) -> Vec<Vec<String>> {
    let Some(all) = outcome.deadlines else { return Vec::new() };
    let of = format!("of {}, or {}", grouped(all.count), percent(all.met as f64, all.count as f64));
    let mut rows = vec![vec!["Deadlines met".into(), grouped(all.met), of]];
    if Objective::of_coflows(workload).is_weighted {
        let of = format!("of {}, or {}", figure(all.weight, 5), percent(all.weighted_met, all.weight));
        rows.push(vec!["  by weight".into(), figure(all.weighted_met, 5), of]);
    }
    rows.extend(
        all.admitted.map(|count| vec!["  Admitted".into(), grouped(count), "with rates reserved".into()]),
    );
    if let late @ [.., most] = &late(workload, outcome)[..] {
        let note = format!("slots at the median of the late, and {} at most", figure(*most, 4));
        rows.push(vec!["  Late by".into(), figure(late[(late.len() - 1) / 2], 4), note]);
    }
    rows
}

/// A header and a row for each of `outcomes`, [`ranked`]; nothing if there are no deadlines.
pub(crate) fn table(workload: &Workload, outcomes: &[&Outcome]) -> Vec<Vec<String>> {
    let row = |outcome: &Outcome| {
        let (all, late) = (outcome.deadlines?, late(workload, outcome));
        let late_by = |place: usize| late.get(place).map_or("-".into(), |&late| figure(late, 4));
        let last = late.len().saturating_sub(1);
        Some(vec![
            printable(&outcome.scheduler).into_owned(),
            format!("{} of {}", grouped(all.met), grouped(all.count)),
            percent(all.met as f64, all.count as f64),
            percent(all.weighted_met, all.weight),
            late_by(last / 2),
            late_by(last),
        ])
    };
    let header = ["Scheduler", "Deadlines met", "Share", "By weight", "Late by: median", "most"];
    let mut rows: Vec<Vec<String>> = ranked(outcomes).into_iter().filter_map(row).collect();
    if !rows.is_empty() {
        rows.insert(0, header.map(String::from).to_vec());
    }
    if !Objective::of_coflows(workload).is_weighted {
        rows.iter_mut().for_each(|row| _ = row.remove(3));
    }
    rows
}
