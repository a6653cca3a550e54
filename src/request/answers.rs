//! The work of each task, and its report as JSON and as text.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};

use super::input::Input;
use super::outputs::{Files, Opener, Outputs};
use super::results::{Answer, Content};
use super::runs::Runs;
use crate::experiment::{self, Experiment, Plan};
use crate::metrics::Speedup;
use crate::output::OutputFile;
use crate::report::{self, inspection, terminal};
use crate::scenario::Scenario;
use crate::schedule::{self, Findings, Schedule};
use crate::steady::{self, Study};
use crate::sweep::{Shard, Summary, Sweep, Tally};
use crate::text::printable_path;
use crate::verify::{self, Certificate};
use crate::workload::Source;
use crate::{Control, Error, Outcome, Result, Scheduler, Settings, Workload};

/// The fields of `first` and then those of `second`, as one JSON object.
fn joined(mut first: Value, second: impl Serialize) -> Value {
    if let (Some(fields), Value::Object(more)) = (first.as_object_mut(), json!(second)) {
        fields.extend(more);
    }
    first
}

pub(super) fn inspect(input: Input, control: &Control) -> Result<Answer> {
    let (workload, format) = input.loaded(control)?;
    let (format, profile) =
        (format.map_or("generated".into(), |format| format.to_string()), workload.profile());
    control.proceed()?;
    let head = json!({
        "format": format, "workload": workload.counts(),
        "packet_bytes": workload.packet_bytes(), "slot_seconds": workload.slot_seconds(),
    });
    let text = inspection::text(workload, &format, &profile);
    Ok(Answer { json: joined(head, profile), text, content: Content::Workload(input) })
}

pub(super) fn bound(input: &Input, plan: &Plan, control: &Control) -> Result<Answer> {
    let workload = input.workload(control)?;
    let found = Experiment::start(workload, plan, control)?.bounds()?;
    let (bounds, certificate) = found.expect("the plan of this task asks for the bounds");
    let json = joined(json!({"complete": !control.is_stopped(), "workload": workload.counts()}), bounds);
    Ok(Answer { json, text: terminal::bounds(workload, &bounds), content: Content::Bounds(certificate) })
}

pub(super) fn verify(input: &Input, certificate: &Certificate, control: &Control) -> Result<Answer> {
    let workload = input.workload(control)?;
    let verdict = verify::check(workload, certificate, control)?;
    let content = if verdict.valid { Content::Bounds(None) } else { Content::Faults };
    Ok(Answer { json: json!(verdict), text: terminal::verdict(workload, &verdict), content })
}

pub(super) fn run(
    input: Input,
    plan: &Plan,
    schedule: Option<&mut OutputFile>,
    control: &Control,
) -> Result<Answer> {
    let workload = input.workload(control)?;
    let outcome = match schedule {
        None => experiment::run_planned(workload, plan, control, None)?,
        Some(file) => run_into(file, workload, plan, control)?,
    };
    let (json, text) = (json!(outcome), report::summary(workload, &outcome));
    Ok(Answer { json, text, content: Content::Runs(Runs::single(input, plan.settings, outcome).into()) })
}

/// Runs, with the schedule streaming into `file`.
fn run_into(file: &mut OutputFile, workload: &Workload, plan: &Plan, control: &Control) -> Result<Outcome> {
    let unnamed = |source| Error::Io { action: String::new(), source };
    let mut writer = schedule::Writer::new(&mut *file, workload);
    let outcome = experiment::run_planned(
        workload,
        plan,
        control,
        Some(&mut |batch| writer.write(batch).map_err(unnamed)),
    );
    match outcome.and_then(|outcome| writer.finish().map(|_| outcome).map_err(unnamed)) {
        Err(Error::Io { source, .. }) => Err(file.error(source)),
        result => result,
    }
}

pub(super) fn compare(
    input: Input,
    plan: &Plan,
    baseline: Option<String>,
    control: &Control,
) -> Result<Answer> {
    let workload = input.workload(control)?;
    let mut runs = experiment::compare_planned(workload, plan, control)?;
    if let Some(base) = runs.iter().position(|run| Some(&run.scheduler) == baseline.as_ref()) {
        for place in 0..runs.len() {
            runs[place].account.speedup = Speedup::of(workload, &runs[place], &runs[base]);
            runs[place].account.baseline = baseline.clone();
        }
    }
    let mut json = json!({
        "complete": runs.iter().all(|run| run.complete), "workload": workload.counts(),
        "bound": runs[0].bound, "cct_bound": runs[0].cct_bound,
    });
    if let Some(jobs) = &runs[0].jobs {
        json["jct_bound"] = json!(jobs.jct_bound);
    }
    json["runs"] = json!(runs);
    let text = report::comparison(workload, &[], &runs);
    Ok(Answer { json, text, content: Content::Runs(Runs::compared(input, plan.settings, runs).into()) })
}

pub(super) fn check(input: Input, source: &Source, settings: &Settings, control: &Control) -> Result<Answer> {
    let workload = input.workload(control)?;
    let schedule = Schedule::read_from(source, workload, control)?;
    if !schedule.is_feasible() {
        return Ok(faults(workload, schedule.findings()));
    }
    let outcome = schedule.outcome(settings, control)?;
    let json = joined(json!({"feasible": true, "violation_count": 0, "violations": []}), &outcome);
    let text = report::summary(workload, &outcome);
    drop(schedule);
    Ok(Answer { json, text, content: Content::Runs(Runs::single(input, *settings, outcome).into()) })
}

pub(super) fn faults(workload: &Workload, findings: &Findings) -> Answer {
    let json =
        json!({"feasible": false, "violation_count": findings.count(), "violations": findings.first()});
    Answer { json, text: terminal::faults(workload, findings), content: Content::Faults }
}

pub(super) fn steady(
    study: Study,
    schedulers: &[Scheduler],
    loads: Vec<f64>,
    control: &Control,
) -> Result<Answer> {
    let runs = steady::compare(&study, schedulers, &loads, control)?;
    let head = joined(json!({"complete": runs.iter().all(|run| run.complete)}), &study);
    let (json, text) = (joined(head, json!({"runs": runs})), report::steady_table(&study, &runs));
    Ok(Answer { json, text, content: Content::Steady { study, loads, runs } })
}

/// A sweep that is yet to be opened.
pub(super) struct SweepCall {
    pub(super) scenario: Scenario,
    pub(super) folder: PathBuf,
    pub(super) shard: Option<Shard>,
    pub(super) gather: bool,
    pub(super) outputs: Outputs,
}

impl SweepCall {
    /// Runs or gathers the sweep. If that gives a summary to write, it then opens the outputs into `files`.
    pub(super) fn answer(&self, files: &mut Files, control: &Control) -> Result<Answer> {
        let sweep = Sweep::open(&self.scenario, &self.folder, control)?;
        let inputs = self.scenario.inputs();
        let inputs: Vec<&Path> = inputs.iter().map(PathBuf::as_path).collect();
        let opener: Opener<'_> =
            &|path, inputs| match sweep.keep_out(path).and_then(|()| OutputFile::create(path, inputs))? {
                file if file.is_stdout() => Err(Error::Invalid(
                    "the report goes to standard output, so a page or a table needs a file".into(),
                )),
                file => Ok(file),
            };
        // The outputs are opened and dropped at once, so that a bad path fails before the work.
        self.outputs.open(&inputs, opener, control)?;

        let (cells, summary) = if self.gather {
            let summary = sweep.gather(control)?;
            (Tally { reused: summary.groups.len() * summary.seeds.len(), run: 0, missing: 0 }, Some(summary))
        } else {
            let cells = sweep.run(self.shard.unwrap_or(Shard::ALL), control)?;
            (cells, (cells.missing == 0 && self.shard.is_none()).then(|| sweep.gather(control)).transpose()?)
        };
        if summary.is_some() {
            *files = self.outputs.open(&inputs, opener, &control.quiet())?;
        }
        let mut head = json!({"complete": cells.missing == 0});
        self.shard.iter().for_each(|shard| head["shard"] = shard.to_string().into());
        head["cells"] = json!(cells);
        let (json, text) = (joined(head, &summary), self.text(cells, summary.as_ref()));
        Ok(Answer { json, text, content: Content::Sweep(summary) })
    }

    fn text(&self, Tally { reused, run, missing }: Tally, summary: Option<&Summary>) -> String {
        let (cells, folder) = (format!("{run} run, {reused} reused"), printable_path(&self.folder));
        let whose = self.shard.map_or("Cells".into(), |shard| format!("Cells of shard {shard}"));
        match summary {
            Some(summary) => {
                format!("{summary}\n{whose}: {cells}. results.csv and summary.csv are in {folder}.\n")
            }
            None if missing > 0 => {
                format!("{whose}: {cells}, {missing} missing. The same command resumes.\n")
            }
            None => format!("{whose}: {cells}. When all shards are done, gather them to write the tables.\n"),
        }
    }
}
