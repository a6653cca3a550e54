//! Scenarios: a workload, or a grid of them, with the schedulers to run and how.
//!
//! A scenario is a TOML file whose keys are named after the command line's flags. Any key that
//! shapes a run may instead be a list under `[vary]`, and is then an axis of the grid that
//! [`sweep`](crate::sweep) runs.
//!
//! ```
//! use coswitch::Control;
//! use coswitch::scenario::Scenario;
//!
//! let mut scenario = Scenario::builtin("datacenter")?;
//! scenario.set("coflows", "40")?;
//! scenario.set("effort", "3")?;
//! assert_eq!(scenario.workload(&Control::default())?.counts().coflows, 40);
//! assert_eq!(scenario.settings()?.schedulers.effort, 3);
//! # Ok::<(), coswitch::Error>(())
//! ```

mod builtin;
mod file;
mod grid;
mod idle;
mod keys;
mod lists;
mod pinned;
mod setup;
mod steady;
pub(crate) mod values;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

pub(crate) use builtin::{BUILTINS, Builtin};
pub(crate) use grid::{Axis, Point};
use keys::Key;
pub(crate) use pinned::Pinned;
pub(crate) use setup::{Setup, Supply};

use crate::metrics::Measure;
use crate::schedulers::Traits;
use crate::text::{printable, printable_path};
use crate::{Control, Error, Result, Scheduler, Settings, Workload, schedulers};

/// The most cells in a grid. Each is a file, and a row held in memory.
pub const MAX_CELLS: usize = 250_000;

/// A workload or a grid of them, with seeds, schedulers and settings.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    /// The file as the user named it, or the built-in name.
    name: String,
    file: Option<PathBuf>,
    /// What the paths of traces are relative to.
    folder: PathBuf,
    /// What the paths of port rates are relative to. `racks_folder` is the same for the table of racks.
    rates_folder: PathBuf,
    racks_folder: PathBuf,
    description: String,
    /// Which trace is meant and where to get it, if the user is to supply one.
    trace_hint: String,
    /// The values that no axis varies.
    base: Setup,
    axes: Vec<Axis>,
    /// Empty for the one default seed.
    seeds: Vec<u64>,
    schedulers: Vec<Scheduler>,
    /// The names that the schedulers were selected by, which may include `all`.
    scheduler_words: Vec<String>,
    /// The schedulers that a program has added.
    own_schedulers: Vec<Scheduler>,
    baseline: Option<Scheduler>,
    measures: Vec<&'static Measure>,
    /// The keys that have been given one value, in the file or since.
    given: BTreeSet<&'static str>,
    /// Where in the file each key stands, unless it has been overridden.
    lines: HashMap<&'static str, u64>,
}

impl Scenario {
    /// Reads a scenario file. Its traces are found relative to it.
    pub fn read(path: &Path, control: &Control) -> Result<Scenario> {
        let text = file::text_of(path, control)?;
        let mut scenario = Scenario::parse(&path.to_string_lossy(), &text)?;
        scenario.folder = path.parent().unwrap_or(Path::new("")).into();
        scenario.rates_folder = scenario.folder.clone();
        scenario.racks_folder = scenario.folder.clone();
        scenario.file = Some(path.into());
        Ok(scenario)
    }

    /// Reads a scenario from TOML. Messages call it `name`, and its traces are found from the working directory.
    pub fn parse(name: &str, text: &str) -> Result<Scenario> {
        file::parse(Scenario { name: printable(name).into(), ..Scenario::default() }, text)
    }

    /// One of the scenarios that `coswitch scenarios` lists.
    pub fn builtin(name: &str) -> Result<Scenario> {
        let builtin = Builtin::find(name)?;
        Scenario::parse(builtin.name, builtin.text)
    }

    /// The scenario that `name` stands for, unless it is to be read as a trace. A file goes before a built-in name.
    pub(crate) fn find(name: &Path, control: &Control) -> Result<Option<Scenario>> {
        if name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            return Scenario::read(name, control).map(Some);
        }
        let text = name.to_string_lossy();
        let is_builtin = if name.is_dir() { Builtin::find(&text).is_ok() } else { !name.exists() };
        let scenario = (is_builtin && Builtin::is_meant_by(&text)).then(|| Scenario::builtin(&text));
        scenario.transpose().map_err(|error| Error::Invalid(format!("no such file, and {error}")))
    }

    /// The scenario of one trace, with every default.
    pub(crate) fn of_trace(path: &Path) -> Scenario {
        let mut scenario = Scenario { name: printable_path(path), ..Scenario::default() };
        scenario.set_trace(path);
        scenario
    }

    /// Overrides a key, and so takes away any axis that varied it. `value` is written as for a
    /// flag: without quotes, and with commas between names. For `seeds` it is a count.
    ///
    /// A list, such as `0.5,0.9` or `[0.5, 0.9]`, makes the key an axis, or gives the seeds themselves.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let axis = lists::items(key, value).and_then(|items| match items {
            Some(items) => self.assign_list(key, items),
            None => self.assign(key, value).map(|()| None),
        });
        let axis = axis.map_err(Error::Invalid)?;
        let is_source = |key: &str| matches!(key, "trace" | "generator");
        let replaced = |other: &str| other == key || is_source(key) && is_source(other);
        let place = self.axes.iter().position(|axis| replaced(axis.name()));
        self.axes.splice(place.map_or(self.axes.len()..self.axes.len(), |place| place..place + 1), axis);
        self.lines.retain(|other, _| !replaced(other));
        if matches!(key, "trace" | "sizes") || key == "pattern" && self.base.matrix.is_some() {
            self.folder.clear();
        } else if key == "port_rates" {
            self.rates_folder.clear();
        } else if key == "racks" {
            self.racks_folder.clear();
        }
        Ok(())
    }

    /// Runs on the trace at `path`, in place of the scenario's own trace or generator.
    pub fn set_trace(&mut self, path: &Path) {
        self.axes.retain(|axis| !matches!(axis.name(), "trace" | "generator"));
        self.base.source = Some(Supply::Trace(path.into()));
        self.folder.clear();
    }

    /// Runs with the port rates in the file at `path`, in place of the scenario's own.
    pub fn set_port_rates(&mut self, path: &Path) {
        self.axes.retain(|axis| axis.name() != "port_rates");
        self.base.options.port_rates = Some(path.into());
        self.rates_folder.clear();
    }

    /// Runs with the racks in the file at `path`, in place of the scenario's own.
    pub fn set_racks(&mut self, path: &Path) {
        self.axes.retain(|axis| axis.name() != "racks");
        self.base.options.racks = Some(path.into());
        self.racks_folder.clear();
    }

    /// Adds a scheduler of your own, which a [`sweep`](crate::sweep) runs beside the scenario's. From then on the key
    /// `baseline` may name it. Its cells are reused only if it has a [version](Scheduler::with_version).
    pub fn add_scheduler(&mut self, scheduler: Scheduler) {
        self.own_schedulers.push(scheduler);
    }

    pub(crate) fn own_schedulers(&self) -> &[Scheduler] {
        &self.own_schedulers
    }

    /// Asks the scheduler for a matching in every slot. That changes no result, so it is not a key of scenarios.
    pub(crate) fn never_skip(&mut self) {
        self.base.settings.skip = false;
    }

    fn assign(&mut self, key: &str, value: &str) -> Result<(), String> {
        let items = || value.split(',').map(str::trim);
        match key {
            "description" => self.description = value.into(),
            "trace_hint" => self.trace_hint = value.into(),
            "seed" => self.seeds = vec![values::whole(value, 0..=u64::MAX)?],
            "seeds" => self.seeds = (0..values::whole(value, 1..=MAX_CELLS as u64)?).collect(),
            "schedulers" => {
                let names: Vec<String> = items().map(String::from).collect();
                self.schedulers = schedulers::select(&names).map_err(values::cause)?;
                self.scheduler_words = names;
            }
            "baseline" => {
                let own = self.own_schedulers.iter().find(|own| own.name() == value).cloned();
                self.baseline = Some(own.map_or_else(|| schedulers::find(value), Ok).map_err(values::cause)?);
            }
            "measures" => self.measures = items().map(values::measure).collect::<Result<_, _>>()?,
            _ => {
                let key = Key::find(key)?;
                key.set(&mut self.base, value)?;
                self.given.insert(key.name);
            }
        }
        Ok(())
    }

    /// The file as it was named, or the built-in name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the scenario says it is for, if anything.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Appends the user's `KEY=VALUE` changes to the description, since they may have made it untrue.
    pub(crate) fn note_changes(&mut self, changes: &[String]) {
        if !changes.is_empty() && !self.description.is_empty() {
            self.description =
                format!("{} (but with {})", self.description.trim_end_matches('.'), changes.join(", "));
        }
    }

    /// The workload of a scenario that is not a grid.
    pub fn workload(&self, control: &Control) -> Result<Workload> {
        Ok(self.single()?.load(control)?.0)
    }

    /// The settings of a scenario that is not a grid: its model, bound, seed and schedulers' options.
    pub fn settings(&self) -> Result<Settings> {
        Ok(self.single()?.settings)
    }

    /// The schedulers that the scenario names, if any.
    pub fn schedulers(&self) -> &[Scheduler] {
        &self.schedulers
    }

    /// The schedulers that the scenario names, or else those that `compare` runs by default.
    pub(crate) fn schedulers_or_default(&self) -> Result<Vec<Scheduler>> {
        self.schedulers_for(self.traits())
    }

    /// What the keys say of the workloads, before any is read.
    fn traits(&self) -> Traits {
        let (options, varies) =
            (&self.base.options, |key: &str| self.axes.iter().any(|axis| axis.name() == key));
        let drawn = options.deadlines.is_some() || varies("deadlines");
        let stages = self.base.source == Some(Supply::Generator(crate::workload::Kind::Training));
        Traits {
            rates: options.port_rates.is_some() || varies("port_rates"),
            deadlines: drawn,
            drawn,
            jobs: stages,
            stages,
            racks: options.oversubscription.is_some_and(|ratio| ratio != Default::default())
                || varies("oversubscription"),
            circuits: options.reconfiguration.is_some_and(|delay| delay != Default::default())
                || varies("reconfiguration"),
        }
    }

    /// The scenario's schedulers, where `all` and the default set are those that suit workloads with `traits`.
    fn schedulers_for(&self, traits: Traits) -> Result<Vec<Scheduler>> {
        if self.is_steady() {
            let schedulers = schedulers::select_steady(&self.scheduler_words)?;
            let valid = schedulers.iter().try_for_each(Scheduler::validate_for_steady);
            return valid.map(|()| schedulers).map_err(|error| self.fault("schedulers", error.to_string()));
        }
        let default = traits.default_set();
        schedulers::select_for(
            if self.schedulers.is_empty() { &default } else { &self.scheduler_words },
            traits,
        )
    }

    /// The scenario's schedulers, where `all` stands for the names in the argument `all`.
    pub(crate) fn schedulers_when(&self, all: &[String]) -> Result<Vec<Scheduler>> {
        let is_all = |word: &String| word.eq_ignore_ascii_case("all");
        if !self.scheduler_words.iter().any(is_all) {
            return self.schedulers_or_default();
        }
        let names = self
            .scheduler_words
            .iter()
            .flat_map(|word| if is_all(word) { all } else { std::slice::from_ref(word) });
        let mut selected = schedulers::select(&names.cloned().collect::<Vec<_>>())?;
        let named = schedulers::select_for(&self.scheduler_words, self.traits())?;
        selected.retain(|one| named.iter().any(|other| other.name() == one.name()));
        Ok(selected)
    }

    /// The names that its schedulers were selected by, which may include `all`.
    pub(crate) fn scheduler_words(&self) -> &[String] {
        &self.scheduler_words
    }

    /// The values that no axis varies.
    pub(crate) fn base(&self) -> &Setup {
        &self.base
    }

    pub(crate) fn baseline(&self) -> Option<&Scheduler> {
        self.baseline.as_ref()
    }

    /// The measures that the scenario asks to be shown, if any.
    pub(crate) fn measures(&self) -> &[&'static Measure] {
        &self.measures
    }

    pub(crate) fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub(crate) fn seeds(&self) -> &[u64] {
        if self.seeds.is_empty() { &[0] } else { &self.seeds }
    }

    /// The scenario's own file, and every other file that it reads: traces, matrices, sizes, port rates and racks.
    pub(crate) fn inputs(&self) -> Vec<PathBuf> {
        let varied = self.axes.iter().filter(|axis| matches!(axis.name(), "trace" | "sizes" | "pattern"));
        let fixed = self
            .base
            .trace()
            .into_iter()
            .chain(self.base.sizes.as_deref())
            .chain(self.base.matrix.as_deref());
        let files = varied.flat_map(|axis| &axis.values).map(Path::new).chain(fixed);
        let mut files: Vec<PathBuf> = files.map(|file| self.folder.join(file)).collect();
        let options = &self.base.options;
        for (key, fixed, folder) in [
            ("port_rates", &options.port_rates, &self.rates_folder),
            ("racks", &options.racks, &self.racks_folder),
        ] {
            let varied = self.axes.iter().filter(|axis| axis.name() == key).flat_map(|axis| &axis.values);
            files.extend(varied.map(Path::new).chain(fixed.as_deref()).map(|file| folder.join(file)));
        }
        self.file.iter().cloned().chain(files).collect()
    }

    /// A fault of `key`, at its line if it came from the file.
    pub(crate) fn fault(&self, key: &str, cause: impl Into<String>) -> Error {
        Error::Input { file: self.name.clone(), line: self.lines.get(key).copied(), cause: cause.into() }
    }
}
