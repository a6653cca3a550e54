//! `coswitch schedulers`, and their names as other commands take them.

use std::ffi::OsStr;
use std::sync::LazyLock;

use clap::builder::{PossibleValue, StringValueParser, TypedValueParser};
use serde_json::json;

use super::{Console, Status};
use crate::metrics::Knowledge;
use crate::report::figures::table;
use crate::report::verdict::KNOWLEDGE_KEY;
use crate::{Result, Scheduler, schedulers};

/// List the schedulers, their models and what each knows
#[derive(clap::Args)]
#[command(after_help = "Example:
  coswitch schedulers --json")]
pub(super) struct Args {
    /// List those of `steady`, in place of those that run on traces
    #[arg(long)]
    steady: bool,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let all = if self.steady { schedulers::all_steady() } else { schedulers::all() };
        let entry = |one: &Scheduler| {
            json!({
                "name": one.name(),
                "model": one.model(),
                "sees_future": one.sees_future(),
                "sees_sizes": one.sees_sizes(),
                "steady": one.runs_steady(),
                "summary": one.summary(),
                "options": one.options().map(|(name, summary)| json!({"name": name, "summary": summary})).collect::<Vec<_>>(),
            })
        };
        console.report(&all.iter().map(entry).collect::<Vec<_>>(), || {
            let row = |one: &Scheduler| {
                vec![one.name().into(), one.model().to_string(), Knowledge::of(one, &Default::default()).to_string(), one.summary().into()]
            };
            let header = ["Name", "Model", "Sees", "Rule"].map(String::from).to_vec();
            let options = all.iter().flat_map(|one| {
                one.options().map(|(name, summary)| vec![format!("  {}:{name}", one.name()), summary.into()])
            });
            let others = if self.steady { "" } else { "`steady` also has oq and serena: --steady lists all that run there.\n" };
            format!(
                "{}\n{KNOWLEDGE_KEY}\n{others}\nOptions for one scheduler follow its name, as in -s islip:iterations=1,islip:iterations=4.\n{}",
                table([header].into_iter().chain(all.iter().map(row)), &[0, 1, 2, 3]),
                table(options, &[0, 1])
            )
        })?;
        Ok(Status::Done)
    }
}

/// Offers the names to shell completion, but takes any text: the registry has the better message for a wrong one.
#[derive(Clone)]
pub(super) struct SchedulerName;

impl TypedValueParser for SchedulerName {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<String, clap::Error> {
        StringValueParser::new().parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        static ALL: LazyLock<Vec<Scheduler>> = LazyLock::new(schedulers::registry);
        Some(Box::new(ALL.iter().map(|scheduler| PossibleValue::new(scheduler.name()))))
    }
}
