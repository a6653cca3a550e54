//! Outcomes as people and other programs read them.

mod coflows;
mod deadlines;
pub(crate) mod figures;
mod flows;
mod hdr;
mod histograms;
pub(crate) mod html;
mod steady;
pub(crate) mod terminal;
pub(crate) mod verdict;

pub use coflows::write_coflows;
pub use flows::write_flows;
pub use hdr::{write_hdr_log, write_hdr_percentiles};
pub use html::{Provenance, write_html_comparison, write_html_steady, write_html_summary};
pub use steady::{steady_table, write_steady_csv};
pub use terminal::{comparison, summary};

use crate::metrics::{Distribution, Outcome};

/// One of an outcome's three distributions.
#[derive(Clone, Copy)]
pub(crate) struct Metric {
    /// Its key in JSON, and its part of a file's name.
    pub(crate) key: &'static str,
    pub(crate) label: &'static str,
    pub(crate) of: fn(&Outcome) -> &Distribution,
}

pub(crate) const METRICS: [Metric; 3] = [
    Metric { key: "cct", label: "CCT", of: |outcome| &outcome.cct },
    Metric { key: "fct", label: "FCT", of: |outcome| &outcome.fct },
    Metric { key: "packet_latency", label: "Packet latency", of: |outcome| &outcome.packet_latency },
];

/// The places of `outcomes` from the best to the worst. Those cut short come last, as their totals mean nothing.
pub(crate) fn ranking(outcomes: &[Outcome]) -> Vec<usize> {
    let key = |&place: &usize| (!outcomes[place].all_delivered(), outcomes[place].weighted_cct.to_bits());
    let mut places: Vec<usize> = (0..outcomes.len()).collect();
    places.sort_by_key(key);
    places
}
