//! A scenario pinned at one point of its grid, so that it needs neither its file nor its folder again.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Scenario, Setup, Supply};
use crate::lp::Solver;
use crate::schedulers::{self, Model};
use crate::workload::{Generator, Options};
use crate::{Result, Settings};

impl Scenario {
    /// The scenario whose one point is `setup`, which is a point of this one.
    pub(crate) fn pinned_at(&self, setup: &Setup) -> Scenario {
        Scenario {
            file: None,
            folder: PathBuf::new(),
            rates_folder: PathBuf::new(),
            racks_folder: PathBuf::new(),
            // The sizes have been read into the generator's parameters.
            base: Setup { sizes: None, ..setup.clone() },
            axes: Vec::new(),
            seeds: vec![setup.options.seed],
            ..self.clone()
        }
    }
}

/// A pinned scenario as it goes to another process of the same build.
#[derive(Serialize, Deserialize)]
pub(crate) struct Pinned {
    name: String,
    trace: Option<PathBuf>,
    generator: Option<Generator>,
    options: Options,
    schedulers: Vec<String>,
    baseline: Option<String>,
    model: Option<Model>,
    skip: bool,
    bound: bool,
    /// The LP's gap, solver, insistence and effort.
    lp: (f64, Solver, bool, u32),
    scheduler_options: schedulers::Options,
}

impl Pinned {
    pub(crate) fn of(scenario: &Scenario, setup: &Setup) -> Pinned {
        let Settings { model, skip, bound, lp, schedulers, .. } = setup.settings;
        Pinned {
            name: scenario.name.clone(),
            trace: setup.trace().map(PathBuf::from),
            generator: setup.generator(),
            options: setup.options.clone(),
            schedulers: scenario.scheduler_words.clone(),
            baseline: scenario.baseline().map(|baseline| baseline.name().into()),
            model,
            skip,
            bound,
            lp: (lp.gap, lp.solver, lp.insist, lp.effort),
            scheduler_options: schedulers,
        }
    }

    pub(crate) fn into_scenario(self) -> Result<Scenario> {
        let Pinned { model, skip, bound, scheduler_options: schedulers, .. } = self;
        let mut settings = Settings { model, skip, bound, schedulers, ..Settings::default() };
        (settings.lp.gap, settings.lp.solver, settings.lp.insist, settings.lp.effort) = self.lp;
        let mut base = Setup { options: self.options, settings, ..Setup::default() };
        base.source = self.trace.map(Supply::Trace);
        if let Some(generator) = self.generator {
            base.source = Some(Supply::Generator(generator.kind));
            base.parameters = Generator { kind: base.parameters.kind, ..generator };
        }
        Ok(Scenario {
            name: self.name,
            seeds: vec![base.options.seed],
            base,
            schedulers: schedulers::select(&self.schedulers)?,
            scheduler_words: self.schedulers,
            baseline: self.baseline.as_deref().map(schedulers::find).transpose()?,
            ..Scenario::default()
        })
    }
}
