//! `coswitch check`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::options::BoundArgs;
use super::results::ResultArgs;
use super::trace::TraceArgs;
use super::{Console, Status};
use crate::report::figures::grouped;
use crate::report::terminal::workload_line;
use crate::schedule::{Finding, Findings, Schedule};

use crate::{Outcome, Result, Workload, report};

/// Say whether a schedule from any program is feasible and complete, and how good it is
#[derive(clap::Args)]
#[command(after_help = "Example:
  coswitch run datacenter --schedule schedule.csv.gz
  coswitch check datacenter schedule.csv.gz

The exit status is 1 if the schedule has a fault, and no file is then written.")]
pub(super) struct Args {
    #[command(flatten)]
    trace: TraceArgs,

    /// CSV rows of slot,slots,coflow,src,dst in any order; without slots, a packet each
    schedule: PathBuf,

    #[command(flatten)]
    results: ResultArgs,

    #[command(flatten)]
    bound: BoundArgs,
}

#[derive(Serialize)]
struct Verdict<'a> {
    feasible: bool,
    violation_count: u64,
    violations: &'a [Finding],
    #[serde(flatten)]
    outcome: Option<&'a Outcome>,
}

impl Args {
    pub(super) fn execute(self, console: &Console) -> Result<Status> {
        let input = self.trace.open(&[&self.bound], console)?;
        let (control, settings) = (&console.control, self.results.recording(input.settings()));
        settings.lp.validate()?;
        input.not_both_standard(Some(&self.schedule), "schedule")?;
        let inputs: Vec<&Path> = input.files().into_iter().chain([&*self.schedule]).collect();
        let files = self.results.create("schedule", &inputs, console)?;
        let workload = input.load(control)?;
        files.admit(&workload)?;
        let schedule = Schedule::read(&self.schedule, &workload, control)?;
        if !schedule.is_feasible() {
            return refuse(console, &workload, schedule.findings());
        }
        let outcome = schedule.outcome(&settings, control)?;
        console.report_with_files(
            &Verdict { feasible: true, violation_count: 0, violations: &[], outcome: Some(&outcome) },
            || report::summary(&workload, &outcome),
            || files.write(&workload, &outcome, &console.provenance(input.seed())),
        )?;
        Ok(Status::Done)
    }
}

/// Reports the faults of a schedule.
pub(super) fn refuse(console: &Console, workload: &Workload, findings: &Findings) -> Result<Status> {
    let (violation_count, violations) = (findings.count(), findings.first());
    let verdict = Verdict { feasible: false, violation_count, violations, outcome: None };
    let text = || workload_line(workload) + &listing(findings);
    if console.is_reported() {
        console.control.warn(text().trim_end());
    }
    console.report(&verdict, text)?;
    Ok(Status::Infeasible)
}

fn listing(findings: &Findings) -> String {
    let faults = if findings.count() == 1 { "fault" } else { "faults" };
    let mut text = format!("The schedule is NOT feasible: {} {faults}\n\n", grouped(findings.count()));
    text.extend(findings.first().iter().map(|finding| format!("{finding}\n")));
    match findings.count() - findings.first().len() as u64 {
        0 => text,
        rest => format!("{text}and {} more\n", grouped(rest)),
    }
}
