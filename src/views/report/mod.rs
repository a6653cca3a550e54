//! Outcomes as people and other programs read them.

mod coflows;
mod deadlines;
pub(crate) mod figures;
mod flows;
mod hdr;
mod histograms;
pub(crate) mod html;
mod jobs;
mod steady;
pub(crate) mod terminal;
pub(crate) mod verdict;

pub use coflows::write_coflows;
pub use flows::write_flows;
pub use hdr::{write_hdr_log, write_hdr_percentiles};
pub use html::{Provenance, write_html_comparison, write_html_steady, write_html_summary};
pub use jobs::write_jobs;
pub use steady::{steady_table, write_steady_csv};
pub use terminal::{comparison, summary};

use crate::metrics::{Distribution, Outcome};

/// One of an outcome's distributions.
#[derive(Clone, Copy)]
pub(crate) struct Metric {
    /// Its key in JSON, and its part of a file's name.
    pub(crate) key: &'static str,
    pub(crate) label: &'static str,
    /// What it has a time for each of.
    pub(crate) things: &'static str,
    pub(crate) of: fn(&Outcome) -> &Distribution,
}

pub(crate) const METRICS: [Metric; 4] = [
    // Without jobs, each coflow is one.
    Metric {
        key: "jct",
        label: "JCT",
        things: "jobs",
        of: |outcome| outcome.jobs.as_ref().map_or(&outcome.cct, |jobs| &jobs.jct),
    },
    Metric { key: "cct", label: "CCT", things: "coflows", of: |outcome| &outcome.cct },
    Metric { key: "fct", label: "FCT", things: "flows", of: |outcome| &outcome.fct },
    Metric {
        key: "packet_latency",
        label: "Packet latency",
        things: "packets",
        of: |outcome| &outcome.packet_latency,
    },
];

/// Those that are reported of `outcome`. The first is the one that leads.
pub(crate) fn metrics(outcome: &Outcome) -> &'static [Metric] {
    &METRICS[usize::from(outcome.jobs.is_none())..]
}

/// The places of `outcomes` from the best to the worst, by JCT if there are jobs. Those cut short come last, as their totals mean nothing.
pub(crate) fn ranking(outcomes: &[Outcome]) -> Vec<usize> {
    let total =
        |outcome: &Outcome| outcome.jobs.as_ref().map_or(outcome.weighted_cct, |jobs| jobs.weighted_jct);
    let key = |&place: &usize| (!outcomes[place].all_delivered(), total(&outcomes[place]).to_bits());
    let mut places: Vec<usize> = (0..outcomes.len()).collect();
    places.sort_by_key(key);
    places
}
