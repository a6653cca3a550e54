//! Commands run inside another program, which keeps their workloads and takes their reports. The
//! Python package is built on this, and so has every flag and message of the command line.

use std::ffi::OsString;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use clap::{ArgAction, CommandFactory};
use coswitch_fabric::CoflowId;
use serde_json::Value;

use super::flags::with_flags;
use super::{Cli, Console};
use crate::scenario::{Scenario, Setup};
use crate::text::{push_name, quoted};
use crate::workload::Format;
use crate::{Control, Error, Scheduler, Workload};

/// A workload that a command has read, and all that it was read by.
#[derive(Clone)]
pub struct Loaded {
    pub(super) scenario: Scenario,
    pub(super) setup: Setup,
    pub(super) format: Option<Format>,
    pub workload: Arc<Workload>,
}

/// What a host gives a command beside its arguments.
#[derive(Default)]
pub struct Host {
    /// It stands for the command's trace, and is read again only if a flag changes it.
    pub loaded: Option<Loaded>,
    /// Schedulers that the arguments may name.
    pub schedulers: Vec<Scheduler>,
    /// What a page says that it was made by.
    pub command: String,
}

/// What a command reported.
pub struct Reply {
    pub json: Value,
    pub text: String,
    pub loaded: Option<Loaded>,
}

/// A command's way to its host, and back.
pub(super) struct Link {
    pub(super) host: Host,
    pub(super) read: OnceLock<Loaded>,
    pub(super) report: Mutex<Option<(Value, String)>>,
}

impl Host {
    /// Runs `coswitch ARGUMENTS`, on threads of its own. An error is the message that the command would print.
    pub fn call(self, arguments: &[OsString], control: &Control) -> Result<Reply, String> {
        let cli = Cli::of(arguments).map_err(|error| usage_error(&error.to_string()))?;
        let link = Arc::new(Link { host: self, read: OnceLock::new(), report: Mutex::default() });
        let console = Console::hosted(Arc::clone(&link), control);
        let pool = cli.pool().build().map_err(|error| message(&super::no_threads(error)))?;
        pool.install(|| cli.command.execute(&console)).map_err(|error| message(&error))?;
        let report = link.report.lock().unwrap_or_else(PoisonError::into_inner).take();
        let (json, text) = report.ok_or("that command has no report")?;
        Ok(Reply { json, text, loaded: link.read.get().cloned() })
    }
}

/// What clap says is wrong, without its advice for a shell.
fn usage_error(text: &str) -> String {
    let is_advice = |part: &&str| part.starts_with("Usage:") || part.starts_with("For more information");
    let parts: Vec<&str> =
        text.trim_start_matches("error: ").split("\n\n").filter(|part| !is_advice(part)).collect();
    parts.join("\n").trim_end().into()
}

/// An error as the command line words it.
pub fn message(error: &Error) -> String {
    with_flags(&error.to_string())
}

/// A warning as the command line words it.
pub fn warning(text: &str) -> String {
    with_flags(text)
}

/// The long flags of a command, each with whether it takes several values by being repeated.
pub fn flags(command: &str) -> Vec<(String, bool)> {
    let mut cli = Cli::command();
    cli.build();
    let arguments = cli.find_subcommand(command).into_iter().flat_map(clap::Command::get_arguments);
    let flag = |argument: &clap::Arg| {
        let repeats =
            matches!(argument.get_action(), ArgAction::Append) && argument.get_value_delimiter().is_none();
        let names = argument.get_long_and_visible_aliases().unwrap_or_default();
        names.into_iter().map(|name| (name.to_owned(), repeats)).collect::<Vec<_>>()
    };
    arguments.flat_map(flag).filter(|(name, _)| name != "help").collect()
}

/// Appends `text` as a cell of CSV that every reader here gives back unchanged.
pub fn push_cell(row: &mut Vec<u8>, text: &str) {
    push_name(row, text);
}

/// The coflows with these names, among `live` if they can be, as a lookup over all would take longer.
pub fn coflows(workload: &Workload, live: &[CoflowId], names: &[String]) -> Result<Vec<CoflowId>, String> {
    let live: hashbrown::HashMap<_, _> = live.iter().map(|&id| (workload.name(id), id)).collect();
    let find = |name: &String| {
        let elsewhere = || Some(CoflowId(workload.coflow_lookup().find(name)? as u32));
        let found = live.get(name.as_str()).copied().or_else(elsewhere);
        found.ok_or_else(|| format!("the workload has no coflow {}", quoted(name)))
    };
    names.iter().map(find).collect()
}
