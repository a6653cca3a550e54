//! Everything that decides the result of one run, except its scheduler.

use std::path::{Path, PathBuf};

use crate::steady::Study;
use crate::workload::{self, Format, Generator, Kind, Options, Source, Weights};
use crate::{Control, Error, Result, Settings, Workload};

/// Where a workload comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Supply {
    Trace(PathBuf),
    Generator(Kind),
    /// Steady state, in which packets are drawn as the run goes and there is no workload.
    Steady,
}

/// A value for every key that an axis can vary.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Setup {
    pub(crate) source: Option<Supply>,
    /// The parameters of a generator, whose kind is in `source`.
    pub(super) parameters: Generator,
    /// The file or the built-in name from which each point gets the generator's sizes.
    pub(super) sizes: Option<PathBuf>,
    /// What only steady state has, and the file from which each point gets its matrix.
    pub(super) study: Study,
    pub(super) matrix: Option<PathBuf>,
    pub(crate) options: Options,
    pub(crate) settings: Settings,
}

impl Default for Setup {
    fn default() -> Setup {
        Setup {
            source: None,
            parameters: Generator::new(Kind::Dense),
            sizes: None,
            study: Study::default(),
            matrix: None,
            options: Options::default(),
            settings: Settings::default(),
        }
    }
}

impl Setup {
    /// The same, with `seed` behind the generator, the weights and the schedulers.
    pub(crate) fn seeded(&self, seed: u64) -> Setup {
        let mut setup = self.clone();
        (setup.options.seed, setup.settings.schedulers.seed) = (seed, seed);
        setup
    }

    /// Whether the seed bears on the workload, or on the traffic in steady state.
    pub(crate) fn draws_workload(&self) -> bool {
        let Options { weights, deadlines, shuffle, .. } = self.options;
        self.trace().is_none() || weights == Weights::Random || deadlines.is_some() || shuffle
    }

    /// Whether the two differ at most in how they run their workload.
    pub(crate) fn has_workload_of(&self, other: &Setup) -> bool {
        let seed = if self.draws_workload() { self.options.seed } else { other.options.seed };
        Setup { settings: other.settings, ..self.seeded(seed) } == *other
    }

    pub(crate) fn trace(&self) -> Option<&Path> {
        if let Some(Supply::Trace(path)) = &self.source { Some(path) } else { None }
    }

    pub(crate) fn generator(&self) -> Option<Generator> {
        let Some(Supply::Generator(kind)) = self.source else { return None };
        Some(Generator { kind, ..self.parameters.clone() })
    }

    /// The workload, and its format unless it was generated.
    pub(crate) fn load(&self, control: &Control) -> Result<(Workload, Option<Format>)> {
        self.load_from(self.trace().map(Source::file).as_ref(), None, control)
    }

    /// The same, but read from `trace` instead of the trace's path, and with the table `port_rates` if that is given.
    pub(crate) fn load_from(
        &self,
        trace: Option<&Source>,
        port_rates: Option<&Source>,
        control: &Control,
    ) -> Result<(Workload, Option<Format>)> {
        if let Some(generator) = self.generator() {
            return Ok((generator.generate_with(port_rates, &self.options, control)?, None));
        }
        let trace = trace.ok_or_else(|| Error::Invalid("there is no trace and no generator".into()))?;
        let (workload, format) = workload::read_source(trace, port_rates, &self.options, control)?;
        Ok((workload, Some(format)))
    }
}
