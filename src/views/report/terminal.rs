//! Reports to read in a terminal.

use super::figures::{duration, figure, grouped, table};
use super::verdict::{self, cct_provenance, distance, excess, provenance, wrapped};
use super::{deadlines, histograms, ranking};
use crate::Workload;
use crate::lp::Bounds;
use crate::metrics::{Objective, Outcome, STATISTICS};
use crate::schedulers::Scheduler;
use crate::text::printable;

/// `150 ports, 526 coflows, …`, with the length of a slot.
pub(crate) fn workload_line(workload: &Workload) -> String {
    let counts = workload.counts();
    let counted =
        |count: u64, noun: &str| format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" });
    let parts = [
        (counts.ports as u64, "port"),
        (counts.jobs.unwrap_or(0) as u64, "job"),
        (counts.coflows as u64, "coflow"),
        (counts.flows as u64, "flow"),
        (counts.packets, "packet"),
    ];
    format!(
        "{}; a slot is {}{}\n",
        parts
            .iter()
            .filter(|part| part.0 > 0)
            .map(|&(count, noun)| counted(count, noun))
            .collect::<Vec<_>>()
            .join(", "),
        duration(workload.slot_seconds()),
        rates_phrase(workload)
    )
}

fn rates_phrase(workload: &Workload) -> String {
    match [workload.slowest(), workload.fastest()].map(|rate| figure(rate, 4)) {
        _ if !workload.has_rates() => String::new(),
        [least, most] if least == most => format!(", in which a port carries {most} packets"),
        [least, most] => format!(", in which ports carry {least} to {most} packets"),
    }
}

/// The report of `coswitch bound`.
pub(crate) fn bounds(workload: &Workload, bounds: &Bounds) -> String {
    let bound = &bounds.bound;
    let row = |label: &str, value: String, note: &str| vec![label.into(), value, note.into()];
    let mut rows = Vec::new();
    for mean in Objective::all(workload) {
        let Some(cct) = mean.bound(bounds) else { continue };
        let (lower, time) = (mean.mean(cct.lower), duration(mean.mean(cct.lower) * workload.slot_seconds()));
        rows.push(row(&mean.title(), figure(lower, 6), &format!("slots, or {time}")));
        rows.push(row("  in total", figure(cct.lower, 8), cct_provenance(&cct)));
    }
    rows.push(row("Weighted completion", figure(bound.lower, 8), &provenance(bound)));
    rows.extend(
        bound
            .upper
            .map(|upper| row("  Upper bound", figure(upper, 8), "on the LP's optimum, not on schedules")),
    );
    format!(
        "{}\nLower bounds. No schedule does better than:\n{}",
        workload_line(workload),
        table(rows, &[0, 2])
    )
}

/// Mean JCT if there are jobs, mean CCT and then the paper's objective, each against its bound, and the makespan.
fn totals(workload: &Workload, outcome: &Outcome) -> String {
    let mut rows = Vec::new();
    let mut row = |label: &str, value: String, note: &str| rows.push(vec![label.into(), value, note.into()]);
    let time = |slots: f64| format!("slots, or {}", duration(slots * workload.slot_seconds()));
    for mean in Objective::all(workload).filter(|_| outcome.all_delivered()) {
        row(&mean.title(), figure(mean.value(outcome), 5), &time(mean.value(outcome)));
        if let Some((bound, ratio)) =
            outcome.bounds().and_then(|bounds| mean.bound(&bounds)).zip(mean.ratio(outcome))
        {
            row("  Lower bound", figure(mean.mean(bound.lower), 5), cct_provenance(&bound));
            row("  Ratio", format!("{ratio:.4}"), &distance(ratio, 1.0));
        }
    }
    row("Weighted completion", figure(outcome.weighted_completion, 7), "Σ weight × completion, from slot 0");
    if let Some(bound) = outcome.bound {
        row("  Lower bound", figure(bound.lower, 7), &provenance(&bound));
    }
    if let Some(ratio) = outcome.ratio {
        let distance = distance(ratio, outcome.weighted_completion / outcome.weighted_cct);
        row("  Ratio", format!("{ratio:.4}"), &format!("this sum is {distance}"));
    }
    row("Makespan", figure(outcome.makespan, 7), &time(outcome.makespan));
    rows.splice(..0, deadlines::totals(workload, outcome));
    table(rows, &[0, 2]) + &remarks(workload, &[outcome])
}

/// The remarks on some outcomes as a paragraph, if there are any.
fn remarks(workload: &Workload, outcomes: &[&Outcome]) -> String {
    let lines: String = verdict::remarks(workload, outcomes).iter().map(|remark| wrapped(remark)).collect();
    if lines.is_empty() { lines } else { format!("\n{lines}") }
}

/// One outcome in full: totals, percentiles and histograms.
pub fn summary(workload: &Workload, outcome: &Outcome) -> String {
    let (slot, name) = (workload.slot_seconds(), printable(&outcome.scheduler));
    let mut text = format!("{}{name} in the {} model", workload_line(workload), outcome.model);
    if outcome.all_delivered() {
        text += ": checked, and feasible\n\n";
    } else {
        let (done, all) = (grouped(outcome.cct.count()), grouped(outcome.workload.coflows as u64));
        text += &format!(
            ": INTERRUPTED, with {done} of {all} coflows complete\nThe figures cover only what had been delivered.\n\n"
        );
    }

    text += &totals(workload, outcome);
    if outcome.packet_latency.count() == 0 {
        return text;
    }

    let header = ["", ""].into_iter().chain(STATISTICS.iter().map(|statistic| statistic.label));
    let mut rows = vec![header.map(String::from).collect::<Vec<_>>()];
    for metric in outcome.metrics().iter().filter(|metric| (metric.of)(outcome).count() > 0) {
        let times = (metric.of)(outcome);
        let values = || STATISTICS.iter().map(|statistic| times.statistic(statistic));
        rows.push(
            [metric.label.into(), "slots".into()]
                .into_iter()
                .chain(values().map(|time| figure(time, 4)))
                .collect(),
        );
        rows.push(
            [String::new(), "time".into()]
                .into_iter()
                .chain(values().map(|time| duration(time * slot)))
                .collect(),
        );
    }
    format!("{text}\n{}\n{}", table(rows, &[0, 1]), histograms::bars(outcome, slot))
}

/// What a scheduler knows beyond which flows are waiting.
pub(crate) fn knowledge(scheduler: &Scheduler) -> &'static str {
    match (scheduler.sees_future(), scheduler.sees_sizes()) {
        (true, _) => "future",
        (false, true) => "sizes",
        (false, false) => "neither",
    }
}

pub(crate) const KNOWLEDGE_KEY: &str =
    "Sees: future, the whole trace; sizes, those of released flows; or neither.\n";

/// The outcomes of [`compare`](crate::compare) on `schedulers`, ranked, with their histograms on one log axis.
pub fn comparison(workload: &Workload, schedulers: &[Scheduler], outcomes: &[Outcome]) -> String {
    let (mut text, mean) = (workload_line(workload), Objective::leading(workload));
    if let Some(bound) =
        outcomes.first().and_then(|outcome| outcome.bounds().and_then(|bounds| mean.bound(&bounds)))
    {
        let lower = figure(mean.mean(bound.lower), 5);
        text += &format!("{} ≥ {lower} in any schedule ({})\n", mean.title(), cct_provenance(&bound));
    }
    if let Some(bound) = outcomes.first().and_then(|outcome| outcome.bound) {
        text += &format!("Weighted completion ≥ {} ({})\n", figure(bound.lower, 7), provenance(&bound));
    }
    if workload.has_deadlines() {
        text +=
            &format!("\n{}", table(deadlines::table(workload, &outcomes.iter().collect::<Vec<_>>()), &[0]));
    }
    let heads = |mean: Objective| {
        if mean.is_weighted {
            ("Weighted", ["mean CCT", "mean JCT"][usize::from(mean.term().0 == "JCT")])
        } else {
            ("Mean", mean.term().0)
        }
    };
    let ((upper, lower), leads) = (heads(mean), if workload.jobs().is_some() { "JCT" } else { "CCT" });
    // With jobs, mean CCT takes the place of packet latency.
    let beside =
        if workload.jobs().is_some() { heads(Objective::of_coflows(workload)) } else { ("Packet", "p99") };
    let header = [
        ["", "", "", upper, "", "Above optimal", leads, "Weighted", "", beside.0, ""],
        [
            "Scheduler",
            "Model",
            "Sees",
            lower,
            "or time",
            "by at most",
            "p99",
            "completion",
            "Ratio",
            beside.1,
            "Makespan",
        ],
    ];
    let mut rows: Vec<Vec<String>> = header.map(|row| row.map(String::from).to_vec()).to_vec();
    let (places, cct) = (ranking(outcomes), Objective::of_coflows(workload));
    for &place in &places {
        let (outcome, sees) = (&outcomes[place], schedulers.get(place).map_or("", knowledge));
        let mut row =
            vec![printable(&outcome.scheduler).into_owned(), outcome.model.to_string(), sees.into()];
        if outcome.all_delivered() {
            row.extend([
                figure(mean.value(outcome), 4),
                duration(mean.value(outcome) * workload.slot_seconds()),
                mean.ratio(outcome).map_or("-".into(), |ratio| excess(ratio, 1.0)),
                figure((outcome.metrics()[0].of)(outcome).percentile(99.0), 4),
                figure(outcome.weighted_completion, 7),
                outcome.ratio.map_or("-".into(), |ratio| format!("{ratio:.4}")),
                figure(
                    if workload.jobs().is_some() {
                        cct.value(outcome)
                    } else {
                        outcome.packet_latency.percentile(99.0)
                    },
                    4,
                ),
                figure(outcome.makespan, 4),
            ]);
        } else {
            row.push("interrupted".into());
        }
        rows.push(row);
    }
    text += &format!("\n{}Bare times are in slots. {KNOWLEDGE_KEY}", table(rows, &[0, 1, 2]));
    let finished: Vec<&Outcome> =
        places.iter().map(|&place| &outcomes[place]).filter(|outcome| outcome.all_delivered()).collect();
    if !finished.is_empty() {
        text += &remarks(workload, &finished);
        text += &format!("\n{}", histograms::strips(&finished, workload.slot_seconds()));
    }
    text
}
