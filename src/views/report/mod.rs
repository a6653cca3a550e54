//! Outcomes as people and other programs read them.

pub(crate) mod coflows;
mod deadlines;
pub(crate) mod figures;
pub(crate) mod flows;
mod hdr;
mod histograms;
pub(crate) mod html;
pub(crate) mod inspection;
pub(crate) mod jobs;
mod markup;
pub(crate) mod steady;
mod table;
pub(crate) mod terminal;
pub(crate) mod totals;
pub(crate) mod verdict;

pub use coflows::write_coflows;
pub use flows::write_flows;
pub use hdr::{write_hdr_log, write_hdr_percentiles};
#[doc(hidden)]
pub use html::for_figures;
pub use html::{Provenance, write_html_comparison, write_html_steady, write_html_summary};
pub use jobs::write_jobs;
pub(crate) use markup::Markup;
pub use steady::{steady_table, write_steady_csv};
pub use table::{Cell, Table};
pub(crate) use table::{Shown, StoredTable};
pub use terminal::{comparison, summary};

use crate::metrics::Outcome;

/// Those of `outcomes` that ran to their end, from the best to the worst: by JCT if there are jobs, and else by CCT.
pub(crate) fn ranked(outcomes: &[Outcome]) -> Vec<&Outcome> {
    let total =
        |outcome: &Outcome| outcome.jobs.as_ref().map_or(outcome.weighted_cct, |jobs| jobs.weighted_jct);
    let mut ranked: Vec<&Outcome> = outcomes.iter().filter(|outcome| outcome.all_delivered()).collect();
    ranked.sort_by(|a, b| total(a).total_cmp(&total(b)));
    ranked
}

/// The names of the others, with commas between, if there are any.
fn cut_short(outcomes: &[Outcome]) -> Option<String> {
    let cut_short = outcomes.iter().filter(|outcome| !outcome.all_delivered());
    let names: Vec<_> = cut_short.map(|outcome| crate::text::printable(&outcome.scheduler)).collect();
    (!names.is_empty()).then(|| names.join(", "))
}
