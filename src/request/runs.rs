//! The runs of one request. If a table needs a detail that was not recorded, they are measured again.

use std::sync::{Arc, OnceLock};

use coswitch_fabric::slots::Transfer;
use serde::{Deserialize, Serialize};

use super::input::Input;
use crate::experiment::{KeptRun, NEEDS_SLOTS};
use crate::schedulers::Model;
use crate::{Control, Error, Outcome, Result, Settings};

/// What an outcome must have recorded, beyond its totals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    Totals,
    /// When each flow finished.
    Flows,
    /// Why each coflow waited.
    Waits,
    /// All that a page shows.
    Page,
}

impl Detail {
    fn added_to(self, settings: Settings) -> Settings {
        match self {
            Detail::Totals => settings,
            Detail::Flows => Settings { flows: true, ..settings },
            Detail::Waits => Settings { waits: usize::MAX, ..settings },
            Detail::Page => settings.for_html(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Runs {
    pub(super) input: Input,
    pub(super) is_comparison: bool,
    /// Whether every coflow completed in each run. If not, they were stopped, and have no tables or page.
    pub(super) all_delivered: bool,
    kept: Vec<KeptRun>,
    /// The outcomes as they first came, with the settings that they were recorded under.
    #[serde(skip)]
    first: Option<(Settings, Vec<Outcome>)>,
    /// For each [`Detail`], the outcomes that were measured again for it.
    #[serde(skip)]
    again: [OnceLock<Vec<Outcome>>; 4],
}

impl Runs {
    pub(super) fn single(input: Input, settings: Settings, outcome: Outcome) -> Runs {
        Runs { is_comparison: false, ..Runs::compared(input, settings, vec![outcome]) }
    }

    pub(super) fn compared(input: Input, settings: Settings, mut outcomes: Vec<Outcome>) -> Runs {
        Runs {
            input,
            is_comparison: true,
            all_delivered: outcomes.iter().all(Outcome::all_delivered),
            kept: outcomes.iter_mut().filter(|_| settings.keep).map(KeptRun::of).collect(),
            first: Some((settings, outcomes)),
            again: Default::default(),
        }
    }

    pub(super) fn outcomes(&self, detail: Detail, control: &Control) -> Result<&[Outcome]> {
        if let Some((_, first)) =
            self.first.as_ref().filter(|(settings, _)| detail.added_to(*settings) == *settings)
        {
            return Ok(first);
        }
        let place = &self.again[detail as usize];
        if let Some(outcomes) = place.get() {
            return Ok(outcomes);
        }
        let (workload, settings) = (self.input.workload(control)?, detail.added_to(self.input.settings()));
        let outcomes = self.kept.iter().map(|run| run.measure(workload, &settings, control));
        let outcomes = outcomes.collect::<Result<_>>()?;
        Ok(place.get_or_init(|| outcomes))
    }

    /// The transfers of the first run, in order of their ends.
    pub(super) fn transfers(&self, control: &Control) -> Result<Arc<[Transfer]>> {
        let (workload, run) = (self.input.workload(control)?, &self.kept[0]);
        workload.require_slots("give a schedule")?;
        if run.model == Model::Fluid {
            return Err(Error::Invalid(NEEDS_SLOTS.into()));
        }
        run.transfers(workload, &self.input.settings(), control)
    }
}
