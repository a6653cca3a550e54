//! The user's own schedules and orders, as runs of a comparison.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::schedule::Schedule;
use crate::text::{printable_path, quoted};
use crate::{Control, Error, Result, Scheduler, Workload, workload};

#[derive(clap::Args)]
pub(super) struct OwnArgs {
    /// Add a schedule from any program as one more run, named after its file by default; may be repeated
    #[arg(long, value_name = "[NAME=]FILE")]
    with_schedule: Vec<OsString>,

    /// Add a priority order, list-scheduled, likewise: a coflow id a line, or what `run --coflows` writes
    #[arg(long, value_name = "[NAME=]FILE")]
    with_order: Vec<OsString>,
}

#[derive(Clone, Copy)]
enum Form {
    Schedule,
    Order,
}

/// One file, not yet read.
pub(super) struct Own {
    pub(super) name: String,
    pub(super) path: PathBuf,
    form: Form,
}

impl OwnArgs {
    /// The files, each with a name that no other run has. Letter case does not count, as in files' names.
    pub(super) fn beside(&self, schedulers: &[Scheduler]) -> Result<Vec<Own>> {
        let given = (self.with_schedule.iter().map(|text| (text, Form::Schedule)))
            .chain(self.with_order.iter().map(|text| (text, Form::Order)));
        let mut all: Vec<Own> = Vec::new();
        for (text, form) in given {
            let (names, path) = form.parse(text)?;
            let is_free = |name: &&String| {
                let others = schedulers.iter().map(Scheduler::name).chain(all.iter().map(|own| &*own.name));
                others.map(str::to_lowercase).all(|other| other != name.to_lowercase())
            };
            let Some(name) = names.iter().find(is_free).cloned() else {
                let (name, word, path) = (quoted(&names[0]), form.word(), printable_path(&path));
                return Err(Error::Invalid(format!(
                    "two runs are called {name}; give this one another name, as in --with-{word} NAME={path}"
                )));
            };
            all.push(Own { name, path, form });
        }
        Ok(all)
    }
}

impl Form {
    fn word(self) -> &'static str {
        ["schedule", "order"][self as usize]
    }

    /// The names that `[NAME=]FILE` may go by, the best first, and its file.
    fn parse(self, text: &OsString) -> Result<(Vec<String>, PathBuf)> {
        let whole = Path::new(text);
        let named = text.to_str().and_then(|text| text.split_once('='));
        match named.filter(|(name, _)| !name.contains(['/', '\\']) && !whole.exists()) {
            Some((name, path)) if name.trim().is_empty() || path.is_empty() => Err(Error::Invalid(format!(
                "--with-{} takes FILE or NAME=FILE, not {}",
                self.word(),
                quoted(&text.to_string_lossy())
            ))),
            Some((name, path)) => Ok((vec![name.trim().into()], path.into())),
            None if text == "-" => Ok((vec![self.word().into()], whole.into())),
            None => {
                let file = whole.file_name().unwrap_or(text).to_string_lossy();
                let stem =
                    Path::new(file.trim_end_matches(".gz")).file_stem().unwrap_or(text).to_string_lossy();
                // Under a built-in scheduler's name it would pass for that scheduler.
                let is_own = |name: &String| crate::schedulers::find(name).is_err();
                let names = [stem.to_string(), file.to_string(), format!("{file} ({})", self.word())];
                Ok((names.into_iter().filter(is_own).collect(), whole.into()))
            }
        }
    }
}

/// A file, read.
pub(super) enum Entry<'a> {
    Ready(Scheduler),
    Infeasible(Schedule<'a>),
}

impl Own {
    pub(super) fn read<'a>(&self, workload: &'a Workload, control: &Control) -> Result<Entry<'a>> {
        match self.form {
            Form::Order => order(&self.name, &self.path, workload, control).map(Entry::Ready),
            Form::Schedule => match Schedule::read(&self.path, workload, control)? {
                schedule if schedule.is_feasible() => {
                    schedule.scheduler(&self.name, control).map(Entry::Ready)
                }
                schedule => Ok(Entry::Infeasible(schedule)),
            },
        }
    }
}

/// List-schedules the order in a file.
pub(super) fn order(name: &str, path: &Path, workload: &Workload, control: &Control) -> Result<Scheduler> {
    let order = workload::read_order(path, workload, control)?;
    Ok(Scheduler::offline(name, move |_| order.clone()))
}
