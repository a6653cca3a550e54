//! A workload, with all that it was made from and the settings to run it under.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::scenario::{Pinned, Scenario, Setup};
use crate::text::quoted;
use crate::workload::{Format, Source};
use crate::{Control, Error, Result, Scheduler, Settings, Workload};

/// Changes to a scenario's values, or to the defaults for a trace.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// Keys of a scenario, each with its value as [`Scenario::set`] takes it.
    pub keys: Vec<(String, String)>,
    /// More keys, each written as `KEY=VALUE`. These are applied first, and are added to the scenario's description.
    pub set: Vec<String>,
    /// The trace for a scenario to run on, in place of its own trace or generator.
    pub trace: Option<Source>,
    /// A table of port rates.
    pub port_rates: Option<Source>,
    /// A table of racks.
    pub racks: Option<Source>,
    /// Whether to ask for a matching in every slot, which changes no result.
    pub no_skip: bool,
}

/// The path under which a scenario knows a source. A frame has none, and goes by its label.
fn place_of(source: &Source) -> PathBuf {
    source.path().map_or_else(|| source.to_string().into(), Path::to_owned)
}

impl Overrides {
    /// The trace, the port rates and the racks.
    pub(super) fn tables(&self) -> [Option<&Source>; 3] {
        [&self.trace, &self.port_rates, &self.racks].map(Option::as_ref)
    }

    /// Applies them, and returns the keys that they set.
    pub(super) fn apply(&self, scenario: &mut Scenario) -> Result<Vec<String>> {
        let mut keys = Vec::new();
        for pair in &self.set {
            let misshapen =
                || Error::Invalid(format!("the setting `set` takes KEY=VALUE, not {}", quoted(pair)));
            let (key, value) = pair.split_once('=').ok_or_else(misshapen)?;
            keys.push(key.trim().replace('-', "_"));
            scenario.set(&keys[keys.len() - 1], value)?;
        }
        scenario.note_changes(&self.set);
        self.trace.iter().for_each(|trace| scenario.set_trace(&place_of(trace)));
        self.port_rates.iter().for_each(|rates| scenario.set_port_rates(&place_of(rates)));
        self.racks.iter().for_each(|racks| scenario.set_racks(&place_of(racks)));
        for (key, value) in &self.keys {
            keys.push(key.clone());
            scenario.set(key, value)?;
        }
        if self.no_skip {
            scenario.never_skip();
        }
        Ok(keys)
    }
}

/// One workload and its settings. Clones share the workload.
#[derive(Clone, Debug)]
pub struct Input(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    scenario: Scenario,
    setup: Setup,
    /// The tables that the setup's paths stand for. A workload that a program has built has none.
    trace: Option<Source>,
    port_rates: Option<Source>,
    racks: Option<Source>,
    /// Every file that it was read from.
    files: Vec<PathBuf>,
    /// The workload, and its format unless it was generated or built.
    loaded: OnceLock<(Arc<Workload>, Option<Format>)>,
}

impl Input {
    /// Reads or generates a workload. `source` is a trace, a scenario file, or the name of a built-in scenario.
    ///
    /// The content of each file stays in memory, so that [`with`](Self::with) never reads it again.
    pub fn load(source: &Source, overrides: &Overrides, control: &Control) -> Result<Input> {
        Input::open(source, overrides, control)?.held(control)
    }

    /// A workload that a program has built, and how to run it.
    pub fn of_workload(workload: impl Into<Arc<Workload>>, settings: Settings) -> Input {
        let scenario = Scenario::of_trace(Path::new("the workload"));
        let mut setup = scenario.base().seeded(settings.schedulers.seed);
        setup.settings = settings;
        let (scenario, loaded) = (scenario.pinned_at(&setup), OnceLock::from((workload.into(), None)));
        Input(Arc::new(Shared {
            scenario,
            setup,
            trace: None,
            port_rates: None,
            racks: None,
            files: Vec::new(),
            loaded,
        }))
    }

    /// Decides what to read and how. Only a scenario file is read now, and the trace is read when it is first needed.
    pub(crate) fn open(source: &Source, overrides: &Overrides, control: &Control) -> Result<Input> {
        let scenario = source.path().map(|path| Scenario::find(path, control)).transpose()?.flatten();
        if scenario.is_none() && overrides.trace.is_some() {
            let cause = format!("the setting `trace` is for a scenario, and {source} is a trace already");
            return Err(Error::Invalid(cause));
        }
        let trace = scenario.is_none().then(|| source.clone());
        let scenario = scenario.unwrap_or_else(|| Scenario::of_trace(&place_of(source)));
        Input::settle(scenario, [trace, None, None], Vec::new(), overrides)
    }

    /// `known` are the trace, the port rates and the racks that hold unless `overrides` name others.
    fn settle(
        mut scenario: Scenario,
        known: [Option<Source>; 3],
        mut files: Vec<PathBuf>,
        overrides: &Overrides,
    ) -> Result<Input> {
        let keys = overrides.apply(&mut scenario)?;
        let setup = scenario.single()?;
        let source = |key: &str, given: &Option<Source>, known: Option<Source>, path: Option<&Path>| {
            let known = known.filter(|_| keys.iter().all(|other| other != key));
            path.map(|path| given.clone().or(known).unwrap_or_else(|| Source::file(path)))
        };
        let [trace, port_rates, racks] = known;
        let trace = source("trace", &overrides.trace, trace, setup.trace());
        let port_rates =
            source("port_rates", &overrides.port_rates, port_rates, setup.options.port_rates.as_deref());
        let racks = source("racks", &overrides.racks, racks, setup.options.racks.as_deref());
        files.extend(scenario.inputs());
        Ok(Input(Arc::new(Shared {
            scenario,
            setup,
            trace,
            port_rates,
            racks,
            files,
            loaded: OnceLock::new(),
        })))
    }

    /// The same with its workload read, and with nothing left that depends on a file or on the working folder.
    fn held(&self, control: &Control) -> Result<Input> {
        let Shared { scenario, setup, trace, port_rates, racks, files, loaded } = &*self.0;
        let kept = |source: &Option<Source>| source.as_ref().map(|source| source.kept(control)).transpose();
        let is_named = |path: &&PathBuf| path.as_os_str() != "-";
        let scenario = scenario.pinned_at(setup);
        let input = Input(Arc::new(Shared {
            setup: scenario.single()?,
            scenario,
            trace: kept(trace)?,
            port_rates: kept(port_rates)?,
            racks: kept(racks)?,
            files: files.iter().filter(is_named).filter_map(|path| std::path::absolute(path).ok()).collect(),
            loaded: loaded.clone(),
        }));
        input.workload(control).map(|_| input.clone())
    }

    /// The same input under `overrides`. If they change the workload, it is made again from what is in memory.
    pub fn with(&self, overrides: &Overrides, control: &Control) -> Result<Input> {
        let old = &*self.0;
        let known = [old.trace.clone(), old.port_rates.clone(), old.racks.clone()];
        let input = Input::settle(old.scenario.clone(), known, old.files.clone(), overrides)?;
        let (new, is_built) = (&*input.0, old.trace.is_none() && old.setup.trace().is_some());
        let has_same_tables = (is_built || old.trace == new.trace)
            && old.port_rates == new.port_rates
            && old.racks == new.racks;
        if has_same_tables && new.setup.has_workload_of(&old.setup) {
            if is_built {
                return Ok(Input::of_workload(Arc::clone(self.workload(control)?), new.setup.settings));
            }
            if let Some(loaded) = old.loaded.get() {
                new.loaded.get_or_init(|| loaded.clone());
            }
        } else if is_built {
            return Err(Error::Invalid("a workload that a program has built takes no trace options".into()));
        }
        input.held(control)
    }

    /// The workload.
    pub fn workload(&self, control: &Control) -> Result<&Arc<Workload>> {
        Ok(&self.loaded(control)?.0)
    }

    pub(super) fn loaded(&self, control: &Control) -> Result<&(Arc<Workload>, Option<Format>)> {
        let Shared { setup, trace, port_rates, racks, loaded, .. } = &*self.0;
        if let Some(loaded) = loaded.get() {
            return Ok(loaded);
        }
        let mut setup = setup.clone();
        setup.options.rack_table.clone_from(racks);
        let (workload, format) = setup.load_from(trace.as_ref(), port_rates.as_ref(), control)?;
        Ok(loaded.get_or_init(|| (Arc::new(workload), format)))
    }

    /// Whether it has the very workload that `other` has, and differs at most in its settings.
    pub fn shares_workload_with(&self, other: &Input) -> bool {
        self.0
            .loaded
            .get()
            .zip(other.0.loaded.get())
            .is_some_and(|(own, other)| Arc::ptr_eq(&own.0, &other.0))
    }

    /// How to run it.
    pub fn settings(&self) -> Settings {
        self.0.setup.settings
    }

    /// Whether another seed would give another workload.
    pub fn is_random(&self) -> bool {
        self.0.setup.draws_workload()
    }

    pub(super) fn scenario(&self) -> &Scenario {
        &self.0.scenario
    }

    /// Warns of each key that was given but has no effect with these `schedulers`.
    pub(crate) fn warn_of_idle_keys(&self, schedulers: &[Scheduler], control: &Control) {
        self.0.scenario.warn_of_idle_keys(schedulers, control);
    }

    /// Every file that it was read from.
    pub(crate) fn files(&self) -> &[PathBuf] {
        &self.0.files
    }
}

/// An input, serialised for another process of the same build. The format is not stable, so it must not be stored.
#[derive(Serialize, Deserialize)]
struct Packed {
    scenario: Pinned,
    trace: Option<Source>,
    port_rates: Option<Source>,
    racks: Option<Source>,
    files: Vec<PathBuf>,
}

#[doc(hidden)]
impl Serialize for Input {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Shared { scenario, setup, trace, port_rates, racks, files, .. } = &*self.0;
        let [trace, port_rates, racks] = [trace, port_rates, racks].map(Clone::clone);
        Packed { scenario: Pinned::of(scenario, setup), trace, port_rates, racks, files: files.clone() }
            .serialize(serializer)
    }
}

#[doc(hidden)]
impl<'de> Deserialize<'de> for Input {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Input, D::Error> {
        let Packed { scenario, trace, port_rates, racks, files } = Packed::deserialize(deserializer)?;
        let input = scenario.into_scenario().and_then(|scenario| {
            Input::settle(scenario, [trace, port_rates, racks], files, &Overrides::default())
        });
        input.map_err(serde::de::Error::custom)
    }
}
