//! The pages of `run` and `compare`.

use std::io::{self, Write};

use serde_json::json;

use super::classes::Classes;
use super::{Axis, Page, Provenance, distributions, style, timeline, totals, usage};
use crate::Workload;
use crate::metrics::Outcome;
use crate::report::figures::duration;
use crate::report::ranking;
use crate::report::terminal::workload_line;

/// Writes the page of one outcome: its totals, distributions, coflow timeline and, if the run
/// recorded it, port use.
pub fn write_html_summary(
    out: impl Write,
    workload: &Workload,
    outcome: &Outcome,
    provenance: &Provenance,
) -> io::Result<()> {
    let title = format!("{} in the {} model", outcome.scheduler, outcome.model);
    let (mut page, finished) = begin(&title, workload, std::slice::from_ref(outcome), provenance);
    if !finished.is_empty() {
        page.chart(Classes::of(workload).boxes(outcome));
        page.heading("Over time");
        page.chart(timeline::chart(workload, outcome));
        if let Some(recorded) = &outcome.usage {
            usage::add(&mut page, workload, outcome, recorded);
        }
        add_distributions(&mut page, workload, &finished);
    }
    page.write(out)
}

/// Writes the page of the outcomes of [`compare`](crate::compare), ranked and overlaid.
pub fn write_html_comparison(
    out: impl Write,
    workload: &Workload,
    outcomes: &[Outcome],
    provenance: &Provenance,
) -> io::Result<()> {
    let (mut page, finished) = begin("Schedulers compared", workload, outcomes, provenance);
    if !finished.is_empty() {
        page.heading("Coflow classes");
        Classes::of(workload).add_dots(&mut page, &finished);
        add_distributions(&mut page, workload, &finished);
    }
    page.write(out)
}

/// A page down to its totals, and the outcomes that were not cut short, from the best to the worst.
fn begin<'a>(
    title: &str,
    workload: &Workload,
    outcomes: &'a [Outcome],
    provenance: &Provenance,
) -> (Page, Vec<&'a Outcome>) {
    let mut page = Page::new(title, provenance);
    page.paragraph(&format!("{}. Times are in slots.", workload_line(workload).trim_end()));
    let (finished, cut_short): (Vec<&Outcome>, Vec<&Outcome>) = ranking(outcomes)
        .into_iter()
        .map(|place| &outcomes[place])
        .partition(|outcome| outcome.all_delivered());
    if !cut_short.is_empty() {
        let names: Vec<&str> = cut_short.iter().map(|outcome| outcome.scheduler.as_str()).collect();
        page.paragraph(&format!("Interrupted, and left out of this page: {}.", names.join(", ")));
    }
    if !finished.is_empty() {
        page.heading("Totals");
        totals::add_totals(&mut page, workload, &finished);
    }
    (page, finished)
}

fn add_distributions(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    page.heading("Distributions");
    distributions::add(page, workload, outcomes);
    page.heading("Percentiles");
    totals::add_percentiles(page, outcomes);
}

pub(super) fn label(outcome: &Outcome) -> String {
    style::label(&outcome.scheduler, outcome.model)
}

pub(super) fn slots_title(quantity: &str, workload: &Workload) -> String {
    format!("{quantity} (slots of {})", duration(workload.slot_seconds()))
}

/// The whole of a schedule.
pub(super) fn time_axis(workload: &Workload, outcome: &Outcome) -> Axis {
    Axis::linear(&slots_title("Time", workload)).with(json!({"range": [0.0, outcome.makespan]}))
}
