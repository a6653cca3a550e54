//! The table that ranks runs, and the same by class of coflow. The terminal, the pages and the files all show these.

use std::sync::Arc;

use super::figures::{duration, figure};
use super::table::Table;
use super::verdict::excess;
use crate::Workload;
use crate::metrics::{Class, Objective, Outcome};

fn times(speedup: f64) -> String {
    format!("{speedup:.2}×")
}

/// A row for each of `outcomes`, which ran to their ends. Times are in slots, and the columns fall in importance from left to right.
pub(crate) fn table<'a>(workload: &'a Workload, outcomes: Vec<&'a Outcome>) -> Table<'a> {
    let runs: Arc<[&Outcome]> = outcomes.into();
    let (mut table, leading) = (Table::over(runs.len()), Objective::leading(workload));
    let (term, slot) = (leading.term().0, workload.slot_seconds());
    let key = term.to_lowercase();
    table.add_of("scheduler", &runs, |&run| run.scheduler.as_str()).titled("Scheduler");
    table.add_of("model", &runs, |run| run.model.to_string()).titled("Model");
    table.add_of("sees", &runs, |run| run.account.sees.map(|sees| sees.to_string())).titled("Sees");
    table
        .add_of(format!("weighted_mean_{key}"), &runs, move |run| leading.value(run))
        .titled(leading.title());
    table.shown_as("or time", move |slots| duration(slots * slot));
    table.add_of(format!("{key}_ratio"), &runs, move |run| leading.ratio(run));
    table.shown_as("Above optimal by at most", excess);
    if let Some(baseline) = runs.first().and_then(|run| run.account.baseline.as_deref()) {
        let of_mean = |run: &&Outcome| run.account.speedup.map(|all| all.of_mean_jct.unwrap_or(all.of_mean));
        table
            .add_of("speedup_of_mean", &runs, of_mean)
            .shown_as(format!("Speedup over {}", crate::text::printable(baseline)), times);
        table.add_of("speedup_p50", &runs, |run| Some(run.account.speedup?.p50));
        table.add_of("speedup_p95", &runs, |run| Some(run.account.speedup?.p95));
    }
    if let Some(of_coflows) = Objective::all(workload).nth(1) {
        table.add_of("weighted_mean_cct", &runs, move |run| of_coflows.value(run)).titled(of_coflows.title());
    }
    if workload.has_deadlines() {
        table.add_of("deadlines_met", &runs, |run| Some(run.deadlines?.met)).titled("Deadlines met");
    }
    if runs.iter().any(|run| run.account.reconfigurations.is_some()) {
        table.add_of("reconfigurations", &runs, |run| run.account.reconfigurations).titled("Circuits set up");
    }
    for percent in [95.0, 99.0] {
        table.add_of(format!("{key}_p{percent}"), &runs, move |run| leading.times(run).percentile(percent));
        table.titled(format!("{term} p{percent}"));
    }
    table.add_of("makespan", &runs, |run| run.makespan).titled("Makespan");
    table.add_of("weighted_completion", &runs, |run| run.weighted_completion);
    table.add_of("ratio", &runs, |run| run.ratio);
    table
}

/// A row for each of `outcomes`, with the CCTs of each class. People see each class's mean, or its speedup if there is a baseline.
pub(crate) fn classes(outcomes: Vec<&Outcome>) -> Table<'_> {
    let baseline = outcomes.iter().copied().find(|run| run.account.baseline.as_ref() == Some(&run.scheduler));
    let runs: Arc<[&Outcome]> = outcomes.into();
    let mut table = Table::over(runs.len());
    table.add_of("scheduler", &runs, |&run| run.scheduler.as_str()).titled("Scheduler");
    for class in Class::ALL {
        let (key, count) = (class.key(), runs.first().map_or(0, |run| run.class(class).count));
        let title = format!("{} ({})", class.name(), figure(count as f64, 1));
        table.add_of(format!("{key}_count"), &runs, move |run| run.class(class).count);
        table.add_of(format!("{key}_mean"), &runs, move |run| run.class(class).mean);
        if baseline.is_none() {
            table.titled(&title);
        }
        table.add_of(format!("{key}_p95"), &runs, move |run| run.class(class).p95);
        if let Some(baseline) = baseline {
            let speedup = move |run: &&Outcome| Some(baseline.class(class).mean? / run.class(class).mean?);
            table.add_of(format!("{key}_speedup"), &runs, speedup).shown_as(title, times);
        }
    }
    if baseline.is_some() {
        table
            .add_of("speedup_of_mean", &runs, |run| Some(run.account.speedup?.of_mean))
            .shown_as("All", times);
    } else {
        table.add_of("cct_mean", &runs, |run| run.cct.mean()).titled("All");
    }
    table
}
