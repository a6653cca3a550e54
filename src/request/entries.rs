//! Which schedulers run: those that were named, the user's own, and the defaults that suit the workload.

use std::ffi::OsStr;
use std::path::Path;

use super::input::Input;
use crate::experiment::{ADVICE_PAST_LIMITS, fit};
use crate::schedule::{Findings, Schedule};
use crate::schedulers::{self, Traits};
use crate::text::quoted;
use crate::workload::{self, Source};
use crate::{Control, Error, Result, Scheduler, Workload};

/// One run of a request.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "a request has only a few entries")]
pub enum Entry {
    /// A built-in scheduler, perhaps with options as in `islip:iterations=4`. In a list, `all` is every one that can run.
    Named(String),
    /// A scheduler of the caller's.
    Scheduler(Scheduler),
    /// A priority order, list-scheduled. Without a name, it is called after its file.
    Order(Option<String>, Source),
    /// A schedule from any program, named likewise.
    Schedule(Option<String>, Source),
}

impl Entry {
    /// The name, if there is one, and the file of an [`Order`](Self::Order) or a [`Schedule`](Self::Schedule)
    /// that is written as `FILE` or `NAME=FILE`.
    pub fn split_name(text: &OsStr) -> Result<(Option<String>, Source)> {
        let (whole, named) = (Path::new(text), text.to_str().and_then(|text| text.split_once('=')));
        match named.filter(|(name, _)| !name.contains(['/', '\\']) && !whole.exists()) {
            Some((name, path)) if name.trim().is_empty() || path.is_empty() => Err(Error::Invalid(format!(
                "an order or a schedule to compare is FILE or NAME=FILE, not {}",
                quoted(&text.to_string_lossy())
            ))),
            Some((name, path)) => Ok((Some(name.trim().into()), Source::file(path))),
            None => Ok((None, Source::file(whole))),
        }
    }

    pub(super) fn source(&self) -> Option<&Source> {
        match self {
            Entry::Order(_, source) | Entry::Schedule(_, source) => Some(source),
            Entry::Named(_) | Entry::Scheduler(_) => None,
        }
    }

    /// Refuses a name that no built-in scheduler has. That can be known before a long trace is read.
    pub(super) fn validate(&self) -> Result<()> {
        if let Entry::Named(name) = self {
            schedulers::select(std::slice::from_ref(name))?;
        }
        Ok(())
    }
}

/// A schedule that was entered as a run, and breaks the rules of the switch.
pub(super) struct Infeasible {
    pub(super) source: Source,
    pub(super) findings: Findings,
}

/// The schedulers of a request so far, each with a name of its own.
pub(super) struct Lineup<'a> {
    pub(super) schedulers: Vec<Scheduler>,
    input: &'a Input,
    workload: &'a Workload,
    control: &'a Control,
}

fn is_all(name: &str) -> bool {
    name.trim().eq_ignore_ascii_case("all")
}

impl<'a> Lineup<'a> {
    pub(super) fn new(input: &'a Input, control: &'a Control) -> Result<Self> {
        Ok(Lineup { schedulers: Vec::new(), input, workload: input.workload(control)?, control })
    }

    /// Why `scheduler` cannot run here, if it cannot.
    fn objection(&self, scheduler: &Scheduler) -> Option<String> {
        let refusal = fit(self.workload, scheduler, &self.input.settings()).err()?;
        Some(refusal.to_string().trim_end_matches(ADVICE_PAST_LIMITS).into())
    }

    fn has(&self, name: &str) -> bool {
        self.schedulers.iter().any(|other| other.name().to_lowercase() == name.to_lowercase())
    }

    /// Adds what `run` takes unless it is told otherwise: the scenario's first scheduler, or else `lp-ov-ls`,
    /// or else, past the limits of the LP, a scheduler that needs none.
    pub(super) fn add_default(&mut self) -> Result<()> {
        let scenario = self.input.scenario();
        let scheduler = match scenario.schedulers() {
            [first, others @ ..] => {
                if !others.is_empty() {
                    self.control.warn(&format!(
                        "{} has several schedulers, and this is the first, {}; the setting `scheduler = {}` picks another, and `compare` runs all",
                        scenario.name(), first.name(), others[0].name()
                    ));
                }
                first.clone()
            }
            [] => {
                let is_weighted = crate::metrics::Objective::of_coflows(self.workload).is_weighted;
                let (usual, other) =
                    (schedulers::find("lp-ov-ls")?, if is_weighted { "sincronia" } else { "sebf" });
                let other = schedulers::find(other)?;
                match self.objection(&usual).filter(|_| self.objection(&other).is_none()) {
                    Some(reason) => {
                        self.control.warn(&format!("{reason}. {} runs in its place", other.name()));
                        other
                    }
                    None => usual,
                }
            }
        };
        self.schedulers.push(scheduler);
        Ok(())
    }

    /// Adds what `compare` takes unless it is told otherwise: the scenario's schedulers, or else the default set.
    pub(super) fn add_default_set(&mut self) -> Result<()> {
        match self.input.scenario().scheduler_words() {
            [] => self.add_those_that_can_run(&Traits::of(self.workload).default_set()),
            names => names.iter().try_for_each(|name| self.add_named(name)),
        }
    }

    pub(super) fn add_named(&mut self, name: &str) -> Result<()> {
        if is_all(name) {
            return self.add_those_that_can_run(&[name.into()]);
        }
        let scheduler = schedulers::find(name)?;
        if !self.has(scheduler.name()) {
            self.schedulers.push(scheduler);
        }
        Ok(())
    }

    /// Adds schedulers that the user did not name one by one. Those that cannot run are left out, with a warning.
    fn add_those_that_can_run(&mut self, names: &[String]) -> Result<()> {
        let mut left_out: Vec<(String, String)> = Vec::new();
        for scheduler in schedulers::select_for(names, Traits::of(self.workload))? {
            match self.objection(&scheduler) {
                Some(reason) => left_out.push((scheduler.name().into(), reason)),
                None if self.has(scheduler.name()) => {}
                None => self.schedulers.push(scheduler),
            }
        }
        let names = left_out.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ");
        match left_out.into_iter().next() {
            Some((_, reason)) if self.schedulers.is_empty() => return Err(Error::Invalid(reason)),
            Some((_, reason)) => self.control.warn(&format!("left out: {names}. For one, {reason}")),
            None => {}
        }
        Ok(())
    }

    /// Adds one entry, unless it is a schedule that is not feasible.
    pub(super) fn add(&mut self, entry: &Entry) -> Result<Option<Infeasible>> {
        let Lineup { workload, control, .. } = *self;
        let scheduler = match entry {
            Entry::Named(name) => return self.add_named(name).map(|()| None),
            Entry::Scheduler(scheduler) => {
                self.free_name(&[scheduler.name().into()]).map(|_| scheduler.clone())?
            }
            Entry::Order(name, source) => {
                let name = self.free_name(&names(name, source, "order"))?;
                let order = workload::read_order_from(source, workload, control)?;
                Scheduler::offline(&name, move |_| order.clone()).made_elsewhere()
            }
            Entry::Schedule(name, source) => {
                let name = self.free_name(&names(name, source, "schedule"))?;
                let schedule = Schedule::read_from(source, workload, control)?;
                if !schedule.is_feasible() {
                    return Ok(Some(Infeasible {
                        source: source.clone(),
                        findings: schedule.findings().clone(),
                    }));
                }
                schedule.scheduler(&name, control)?
            }
        };
        self.schedulers.push(scheduler);
        Ok(None)
    }

    /// The first of `names` that no other run has. Letter case is ignored, because runs' names are used in
    /// file names and some file systems ignore it.
    fn free_name(&self, names: &[String]) -> Result<String> {
        names.iter().find(|name| !self.has(name)).cloned().ok_or_else(|| {
            let name = quoted(&names[0]);
            Error::Invalid(format!(
                "two runs are called {name}; give one of them another name, as in NAME=FILE"
            ))
        })
    }
}

/// The names that an order or a schedule may go by, the best first. `kind` says which of the two it is.
fn names(given: &Option<String>, source: &Source, kind: &str) -> Vec<String> {
    match (given, source.path().filter(|path| path.as_os_str() != "-")) {
        (Some(name), _) => vec![name.clone()],
        (None, None) => {
            std::iter::once(kind.into()).chain((2..100).map(|nth| format!("{kind} {nth}"))).collect()
        }
        (None, Some(path)) => {
            let file = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
            let stem = Path::new(file.trim_end_matches(".gz")).file_stem().unwrap_or(path.as_os_str());
            let names = [stem.to_string_lossy().into(), file.to_string(), format!("{file} ({kind})")];
            // Under a built-in scheduler's name it would pass for that scheduler.
            names.into_iter().filter(|name| schedulers::find(name).is_err()).collect()
        }
    }
}

/// The schedulers of a study in steady state.
pub(super) fn for_steady_state(entries: &[Entry]) -> Result<Vec<Scheduler>> {
    let mut all = if entries.is_empty() { schedulers::select_steady(&[])? } else { Vec::new() };
    for entry in entries {
        let more = match entry {
            Entry::Named(name) => schedulers::select_steady(std::slice::from_ref(name))?,
            Entry::Scheduler(scheduler) => vec![scheduler.clone()],
            Entry::Order(..) | Entry::Schedule(..) => {
                return Err(Error::Invalid(
                    "steady state has no coflows, and so takes no order or schedule".into(),
                ));
            }
        };
        for scheduler in more {
            match all.iter().any(|other| other.name() == scheduler.name()) {
                false => all.push(scheduler),
                true if matches!(entry, Entry::Named(_)) => {}
                true => {
                    return Err(Error::Invalid(format!("two runs are called {}", quoted(scheduler.name()))));
                }
            }
        }
    }
    Ok(all)
}

impl Input {
    /// The one scheduler that `entry` stands for, or the default if there is none.
    pub(crate) fn scheduler(&self, entry: Option<&Entry>, control: &Control) -> Result<Scheduler> {
        // A name is looked up directly. So `all` is refused, and so is a wrong name, before the trace is read.
        if let Some(Entry::Named(name)) = entry {
            return schedulers::find(name);
        }
        let mut lineup = Lineup::new(self, control)?;
        match entry.map(|entry| lineup.add(entry)).transpose()? {
            None => lineup.add_default()?,
            Some(Some(Infeasible { source, .. })) => {
                return Err(Error::Invalid(format!("{source} is not feasible; `check` lists its faults")));
            }
            Some(None) => {}
        }
        Ok(lineup.schedulers.remove(0))
    }
}
