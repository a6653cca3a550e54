//! Reports to read in a terminal.

use super::figures::{duration, figure, grouped, grouped_count, halves, table};
use super::table::Shown;
use super::verdict::{self, COLUMNS, KNOWLEDGE_KEY, cct_provenance, distance, provenance, wrapped};
use super::{cut_short, deadlines, histograms, ranked, totals};
use crate::Workload;
use crate::lp::Bounds;
use crate::metrics::{Objective, Outcome, STATISTICS};
use crate::schedule::Findings;
use crate::schedulers::{MatchingRule, Model, Scheduler};
use crate::text::printable;
use crate::verify::{Measure, Verdict};

/// `150 ports, 526 coflows, …`, with the length of a slot.
pub(crate) fn workload_line(workload: &Workload) -> String {
    let counts = workload.counts();
    let parts = [
        (counts.ports as u64, "port"),
        (counts.jobs.unwrap_or(0) as u64, "job"),
        (counts.coflows as u64, "coflow"),
        (counts.flows as u64, "flow"),
        (counts.packets, "packet"),
    ];
    format!(
        "{} of {}; a slot is {}{}\n{}",
        parts
            .iter()
            .filter(|part| part.0 > 0)
            .map(|&(count, noun)| grouped_count(count, noun))
            .collect::<Vec<_>>()
            .join(", "),
        workload.packet_size(),
        duration(workload.slot_seconds()),
        rates_phrase(workload),
        workload.network_summary().map(|network| format!("The network has {network}\n")).unwrap_or_default()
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

/// The report of `coswitch verify`.
pub(crate) fn verdict(workload: &Workload, verdict: &Verdict) -> String {
    let objective = if verdict.measure == Measure::Jct {
        Objective::leading(workload)
    } else {
        Objective::of_coflows(workload)
    };
    let sentence = match &verdict.cause {
        Some(cause) => format!("The certificate is REFUSED: {cause}."),
        None => format!(
            "The certificate is valid. No schedule has a weighted total {} under {}, which is a {} of {}.",
            objective.term().0,
            figure(verdict.lower, 10),
            objective.name(),
            in_slots(workload, objective.mean(verdict.lower), 6)
        ),
    };
    workload_line(workload) + &wrapped(&sentence)
}

/// The faults of a schedule that is not feasible.
pub(crate) fn faults(workload: &Workload, findings: &Findings) -> String {
    let count = grouped_count(findings.count(), "fault");
    let mut text = format!("{}The schedule is NOT feasible: {count}\n\n", workload_line(workload));
    text.extend(findings.first().iter().map(|finding| format!("{finding}\n")));
    match findings.count() - findings.first().len() as u64 {
        0 => text,
        rest => format!("{text}and {} more\n", grouped(rest)),
    }
}

/// `828.4 slots, or 6.47 s`.
fn in_slots(workload: &Workload, slots: f64, digits: i32) -> String {
    format!("{} slots, or {}", figure(slots, digits), duration(slots * workload.slot_seconds()))
}

/// The result of one run that ended: its deadlines, its mean completion time, and how far from optimal that can be.
fn headline(workload: &Workload, outcome: &Outcome) -> String {
    let mut text = match deadlines::totals(workload, outcome) {
        rows if rows.is_empty() => String::new(),
        rows => table(rows, &[0, 2]),
    };
    for objective in Objective::all(workload) {
        let (title, meaning) = (objective.title(), objective.term().1);
        text += &format!("{title} ({meaning}): {}.\n", in_slots(workload, objective.value(outcome), 5));
        if let Some((least, ratio)) = objective.least(outcome).zip(objective.ratio(outcome)) {
            text += &format!(
                "No schedule can do better than {} slots, so this one is {}.\n",
                figure(least, 5),
                distance(ratio)
            );
        }
    }
    text.extend(
        outcome.account.reconfigurations.map(|count| format!("Circuits set up: {}.\n", grouped(count))),
    );
    text + &remarks(workload, &[outcome])
}

fn remarks(workload: &Workload, outcomes: &[&Outcome]) -> String {
    verdict::remarks(workload, outcomes).iter().map(|remark| wrapped(remark)).collect()
}

/// The statistics of each distribution, in slots and in real time.
fn percentiles(workload: &Workload, outcome: &Outcome) -> String {
    let row = |label: &str, unit: &str, cells: Vec<String>| [vec![label.into(), unit.into()], cells].concat();
    let mut rows = vec![row("", "", STATISTICS.iter().map(|statistic| statistic.label.into()).collect())];
    for metric in outcome.metrics().iter().filter(|metric| (metric.of)(outcome).count() > 0) {
        let values = || STATISTICS.iter().map(|statistic| (metric.of)(outcome).statistic(statistic));
        rows.push(row(metric.label, "slots", values().map(|time| figure(time, 4)).collect()));
        rows.push(row("", "time", values().map(|time| duration(time * workload.slot_seconds())).collect()));
    }
    table(rows, &[0, 1])
}

/// The matching stage of a run, unless it is the default or the scheduler's name already says it.
fn unnamed_stage(outcome: &Outcome) -> Option<MatchingRule> {
    outcome
        .account
        .matching
        .filter(|&stage| stage != MatchingRule::Greedy && !outcome.scheduler.contains("matching="))
}

/// One outcome in full: its mean against the bound, its percentiles and its histograms.
pub fn summary(workload: &Workload, outcome: &Outcome) -> String {
    let mut text = format!(
        "{}{} in the {} model",
        workload_line(workload),
        printable(&outcome.scheduler),
        outcome.model
    );
    text.extend(unnamed_stage(outcome).map(|stage| format!(", with the {stage} matching stage")));
    if outcome.all_delivered() {
        text += &format!(": checked, and feasible\n\n{}", headline(workload, outcome));
    } else {
        let (done, all) = (grouped(outcome.cct.count()), grouped(outcome.workload.coflows as u64));
        text += &format!(
            ": INTERRUPTED, with {done} of {all} coflows complete\nThe figures cover only what had been delivered.\n"
        );
    }
    if outcome.packet_latency.count() > 0 {
        let histograms = histograms::bars(outcome, workload.slot_seconds());
        text += &format!("\n{}\n{histograms}\n", percentiles(workload, outcome));
        text += "FCT is a flow's completion time. Each time counts from the release of its coflow or flow.\n";
        text += &format!(
            "The last packet is delivered after {} (the makespan).\n",
            in_slots(workload, outcome.makespan, 7)
        );
        let total = figure(outcome.weighted_completion, 7);
        text += &format!(
            "Weighted completion, the objective of Shafiee and Ghaderi, is {total}; see `bound` for more.\n"
        );
    }
    text
}

/// A table whose titles take up to two lines.
fn with_tall_header(Shown { rows, labels }: &Shown) -> String {
    let (upper, lower) =
        rows[0].iter().map(|title| halves(title)).map(|(a, b)| (a.to_owned(), b.to_owned())).unzip();
    let header =
        [upper, lower].into_iter().filter(|line: &Vec<String>| line.iter().any(|title| !title.is_empty()));
    table(header.chain(rows[1..].iter().cloned()), &(0..*labels).collect::<Vec<_>>())
}

/// The table of totals, and what its columns mean. The last columns are left out if they would make it too wide.
fn ranking(workload: &Workload, outcomes: &[&Outcome]) -> String {
    let mut shown = totals::table(workload, outcomes.to_vec()).shown();
    let is_minor = |title: &String| title == "Makespan" || title.ends_with("p99");
    while shown.rows[0].last().is_some_and(is_minor)
        && with_tall_header(&shown).lines().any(|line| line.chars().count() > COLUMNS)
    {
        shown.rows.iter_mut().for_each(|row| drop(row.pop()));
    }
    let has = |start: &str| shown.rows[0].iter().any(|title| title.starts_with(start));
    let mut key = "Times are in slots, and p95 is the 95th percentile.".to_owned();
    key.extend(has("Speedup").then_some(" A speedup is the baseline's mean ÷ this one."));
    key.extend(has("Makespan").then_some(" The makespan is when the last packet arrives."));
    format!("{}\n{}", with_tall_header(&shown), wrapped(&key))
}

/// The outcomes of [`compare`](crate::compare), ranked, with their histograms on one log axis.
///
/// Each outcome says what its scheduler saw, so the schedulers are not consulted, and may be left out.
pub fn comparison(workload: &Workload, _schedulers: &[Scheduler], outcomes: &[Outcome]) -> String {
    let (mut text, objective, finished) =
        (workload_line(workload), Objective::leading(workload), ranked(outcomes));
    text.extend(
        cut_short(outcomes)
            .map(|names| wrapped(&format!("These were interrupted, and are left out: {names}."))),
    );
    let Some(best) = finished.first() else { return text };
    let (term, meaning) = objective.term();
    text += &match objective.least(best) {
        Some(least) => format!(
            "No schedule can have a {} ({meaning}) under {}.\n",
            objective.name(),
            in_slots(workload, least, 5)
        ),
        None => format!("{term} is {meaning}.\n"),
    };
    if workload.has_deadlines() {
        text += &format!("\n{}", table(deadlines::table(workload, &finished), &[0]));
    }
    text += &format!("\n{}", ranking(workload, &finished));
    text += &format!("{KNOWLEDGE_KEY}\n");
    if finished.iter().any(|outcome| outcome.model == Model::Fluid) {
        text += "Model: slots moves whole packets, and fluid lets flows share a port at any rates.\n";
    }
    let staged = finished
        .iter()
        .filter_map(|run| Some(format!("{} uses {}", printable(&run.scheduler), unnamed_stage(run)?)));
    if let staged @ [_, ..] = &staged.collect::<Vec<_>>()[..] {
        text += &wrapped(&format!("Matching stage: {}.", staged.join(", ")));
    }
    text += "Weighted completion, the objective of Shafiee and Ghaderi, is in the JSON and under `bound`.\n";
    format!(
        "{text}{}\n{}",
        remarks(workload, &finished),
        histograms::strips(&finished, workload.slot_seconds())
    )
}
