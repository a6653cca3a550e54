//! The pages of `run` and `compare`.

use std::io::{self, Write};

use super::classes::Classes;
use super::page::{Page, Provenance};
use super::{backlog, distributions, jobs, lateness, slowdown, speedup, timeline, totals, usage, waiting};
use crate::Workload;
use crate::metrics::Outcome;
use crate::report::terminal::workload_line;
use crate::report::{cut_short, ranked};

/// Writes the page of one outcome: its totals, longest waits, distributions and coflow timeline.
///
/// The causes of waits, backlog, port use and slowdown by flow size need a run under
/// [`Settings::for_html`](crate::Settings::for_html).
pub fn write_html_summary(
    out: impl Write,
    workload: &Workload,
    outcome: &Outcome,
    provenance: &Provenance,
) -> io::Result<()> {
    summary_page(workload, outcome, provenance).write(out)
}

pub(crate) fn summary_page(workload: &Workload, outcome: &Outcome, provenance: &Provenance) -> Page {
    let title = format!("{} in the {} model", outcome.scheduler, outcome.model);
    let (mut page, finished) = begin(&title, workload, std::slice::from_ref(outcome), provenance);
    if !finished.is_empty() {
        page.chart(Classes::of(workload).boxes(outcome));
        waiting::add(&mut page, workload, &finished);
        page.heading("Over time");
        page.chart(timeline::chart(workload, outcome));
        if let Some(chart) = backlog::chart(workload, &finished) {
            page.chart(chart);
        }
        if let Some(recorded) = &outcome.usage {
            usage::add(&mut page, workload, outcome, recorded);
        }
        add_distributions(&mut page, workload, &finished);
    }
    page
}

/// Writes the page of the outcomes of [`compare`](crate::compare), ranked and overlaid.
///
/// It too has more to show under [`Settings::for_html`](crate::Settings::for_html).
pub fn write_html_comparison(
    out: impl Write,
    workload: &Workload,
    outcomes: &[Outcome],
    provenance: &Provenance,
) -> io::Result<()> {
    comparison_page(workload, outcomes, provenance).write(out)
}

pub(crate) fn comparison_page(workload: &Workload, outcomes: &[Outcome], provenance: &Provenance) -> Page {
    let (mut page, finished) = begin("Schedulers compared", workload, outcomes, provenance);
    if !finished.is_empty() {
        speedup::add(&mut page, workload, &finished);
        page.heading("Coflow classes");
        Classes::of(workload).add_dots(&mut page, &finished);
        waiting::add(&mut page, workload, &finished);
        if let Some(chart) = backlog::chart(workload, &finished) {
            page.heading("Over time");
            page.chart(chart);
        }
        add_distributions(&mut page, workload, &finished);
    }
    page
}

/// A page down to its totals, and the outcomes that were not cut short, from the best to the worst.
fn begin<'a>(
    title: &str,
    workload: &Workload,
    outcomes: &'a [Outcome],
    provenance: &Provenance,
) -> (Page, Vec<&'a Outcome>) {
    let mut page = Page::new(title, provenance);
    page.paragraph(&format!(
        "{}. Times are in slots, with real time beside them.",
        workload_line(workload).trim_end().replace('\n', ". ")
    ));
    let finished = ranked(outcomes);
    if let Some(names) = cut_short(outcomes) {
        page.paragraph(&format!("Interrupted, and left out of this page: {names}."));
    }
    if !finished.is_empty() {
        page.heading("Totals");
        totals::add_totals(&mut page, workload, &finished);
        jobs::add(&mut page, workload, finished[0]);
        lateness::add(&mut page, workload, &finished);
    }
    (page, finished)
}

fn add_distributions(page: &mut Page, workload: &Workload, outcomes: &[&Outcome]) {
    slowdown::add(page, workload, outcomes);
    page.heading("Distributions");
    distributions::add(page, workload, outcomes);
    page.heading("Percentiles");
    totals::add_percentiles(page, workload, outcomes);
}
