//! Outcomes as people and other programs read them.

pub(crate) mod coflows;
mod deadlines;
pub(crate) mod figures;
pub(crate) mod flows;
mod hdr;
mod histograms;
pub(crate) mod html;
pub(crate) mod jobs;
pub(crate) mod steady;
mod table;
pub(crate) mod terminal;
pub(crate) mod verdict;

pub use coflows::write_coflows;
pub use flows::write_flows;
pub use hdr::{write_hdr_log, write_hdr_percentiles};
pub use html::{Provenance, write_html_comparison, write_html_steady, write_html_summary};
pub use jobs::write_jobs;
pub use steady::{steady_table, write_steady_csv};
pub(crate) use table::Shown;
pub use table::{Cell, Table};
pub use terminal::{comparison, summary};

use crate::metrics::Outcome;

/// The places of `outcomes` from the best to the worst, by JCT if there are jobs. Those cut short come last, as their totals mean nothing.
pub(crate) fn ranking(outcomes: &[Outcome]) -> Vec<usize> {
    let total =
        |outcome: &Outcome| outcome.jobs.as_ref().map_or(outcome.weighted_cct, |jobs| jobs.weighted_jct);
    let key = |&place: &usize| (!outcomes[place].all_delivered(), total(&outcomes[place]).to_bits());
    let mut places: Vec<usize> = (0..outcomes.len()).collect();
    places.sort_by_key(key);
    places
}
