//! How to run, and what to record.

use crate::lp;
use crate::metrics::Extras;
use crate::schedulers::{self, Model};

/// How to run. Threads come from the current [`rayon`] pool, and their number changes no result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// [`Model::Slots`] runs rate schedulers on the packet fabric. By default each runs in its own model.
    pub model: Option<Model>,
    /// Whether to jump over slots in which the matching stays the same. It changes no result.
    pub skip: bool,
    /// Whether to report the bounds.
    pub bound: bool,
    /// How to solve the LPs.
    pub lp: lp::Options,
    /// The schedulers' options.
    pub schedulers: schedulers::Options,
    /// Whether to count each port's packets over time, for the charts of [`write_html_summary`](crate::report::write_html_summary).
    pub usage: bool,
    /// Whether to keep when each flow finished, for [`Outcome::flow_completion`](crate::Outcome::flow_completion) and [`write_flows`](crate::report::write_flows).
    pub flows: bool,
    /// For how many coflows, the worst first, to work out [`Outcome::waits`](crate::Outcome::waits): none by default, and all at `usize::MAX`.
    pub waits: usize,
    /// Whether to keep the proof of the bound on CCT or JCT, for [`Outcome::certificate`](crate::Outcome::certificate).
    pub certificate: bool,
    /// Whether a run that is costly to repeat keeps a tape, for [`KeptRun`](super::KeptRun).
    pub(crate) keep: bool,
}

impl Settings {
    /// The same, recording all that the pages of [`report`](crate::report) can show.
    #[must_use]
    pub fn for_html(self) -> Settings {
        Settings { usage: true, flows: true, waits: self.waits.max(crate::waits::SHOWN), ..self }
    }

    /// What a recorder is to note beside the totals.
    pub(super) fn extras(&self, tape: bool) -> Extras {
        Extras { usage: self.usage, flows: self.flows, waits: self.waits, tape }
    }
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            model: None,
            skip: true,
            bound: true,
            lp: Default::default(),
            schedulers: Default::default(),
            usage: false,
            flows: false,
            waits: 0,
            certificate: false,
            keep: false,
        }
    }
}
