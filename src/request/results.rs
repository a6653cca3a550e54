//! What a request found: its report, and tables and a page that are made when they are asked for.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::input::Input;
use super::outputs::{Files, warn_of_ending};
use super::runs::{Detail, Runs};
use crate::output::OutputFile;
use crate::report::html::{self, Page, YARDSTICK};
use crate::report::{self, Markup, Provenance, Shown, StoredTable, Table};
use crate::steady::{self, Measurement, Study};
use crate::sweep::Summary;
use crate::text::unknown;
use crate::verify::Certificate;
use crate::{Control, Error, Outcome, Result, schedulers};

pub(super) const NO_JOBS: &str = "needs a workload with jobs, from a column `job` or `after`";

/// The tables that results can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableKind {
    /// The task's own table: a row for each run, or for each mean of a sweep.
    Totals,
    /// A row for each run, with its CCTs in each of the four classes of coflow.
    Classes,
    /// A row for each coflow, and in a comparison for each run too.
    Coflows,
    /// A row for each flow of one run. From `inspect` it is the trace itself.
    Flows,
    /// A row for each job of one run.
    Jobs,
    /// The transfers of one run on slots.
    Schedule,
}

impl TableKind {
    const NAMES: [&str; 6] = ["totals", "classes", "coflows", "flows", "jobs", "schedule"];
}

impl FromStr for TableKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<TableKind> {
        use TableKind::{Classes, Coflows, Flows, Jobs, Schedule, Totals};
        let place = TableKind::NAMES.iter().position(|known| *known == name);
        let place = place.ok_or_else(|| Error::Invalid(unknown("table", name, &TableKind::NAMES)))?;
        Ok([Totals, Classes, Coflows, Flows, Jobs, Schedule][place])
    }
}

pub(super) enum Content {
    Workload(Input),
    /// Bounds, with their certificate if that is to be written.
    Bounds(Option<Arc<Certificate>>),
    Runs(Box<Runs>),
    /// A schedule is not feasible, or a certificate is refused.
    Faults,
    Steady {
        study: Study,
        loads: Vec<f64>,
        runs: Vec<Measurement>,
    },
    /// A sweep has means only once all of its cells have run.
    Sweep(Option<Summary>),
    /// The page and the tables of a study in steady state or of a sweep, as another process rendered them.
    Rendered(Box<Rendered>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Rendered {
    page: Page,
    totals: StoredTable,
    shown: Shown,
}

/// What a task comes to.
pub(super) struct Answer {
    pub(super) json: Value,
    pub(super) text: String,
    pub(super) content: Content,
}

/// The results of a request. They own all that they give, and never read a file.
pub struct Results {
    answer: Answer,
    command: String,
}

impl Results {
    pub(super) fn new(answer: Answer, command: String) -> Results {
        Results { answer, command }
    }

    /// What the task's command prints under `--json`, but for `seconds`.
    pub fn json(&self) -> &Value {
        &self.answer.json
    }

    /// What the task's command prints for people.
    pub fn text(&self) -> &str {
        &self.answer.text
    }

    /// False if a schedule that was checked or compared breaks a rule of the switch, or if a certificate is refused.
    pub fn has_passed(&self) -> bool {
        !matches!(self.answer.content, Content::Faults)
    }

    /// The outcome of each run on a workload, in the order given. Other tasks have none.
    pub fn outcomes(&self, control: &Control) -> Result<&[Outcome]> {
        if let Content::Runs(runs) = &self.answer.content {
            runs.outcomes(Detail::Totals, control)
        } else {
            Ok(&[])
        }
    }

    /// The input of the runs, or the one that was inspected.
    pub fn input(&self) -> Option<&Input> {
        match &self.answer.content {
            Content::Runs(runs) => Some(&runs.input),
            Content::Workload(input) => Some(input),
            _ => None,
        }
    }

    fn lacks(&self, what: &str) -> Error {
        Error::Invalid(match &self.answer.content {
            Content::Faults => format!("what was checked has faults, and so there is no {what}"),
            Content::Runs(runs) if !runs.all_delivered => {
                format!("the run was stopped, and so has no {what}")
            }
            Content::Sweep(None) => format!("the sweep is not gathered yet, and so has no {what}"),
            _ => format!("these results have no {what}"),
        })
    }

    /// One of its tables. If the runs did not record what that needs, they are measured again, which solves
    /// no LP, repeats no search, and calls no scheduler of the user's.
    pub fn table(&self, kind: TableKind, control: &Control) -> Result<Table<'_>> {
        let lacking = || self.lacks(&format!("table of {}", TableKind::NAMES[kind as usize]));
        let runs = match (&self.answer.content, kind) {
            (Content::Runs(runs), _) if runs.all_delivered => runs,
            (Content::Workload(input), TableKind::Flows) => {
                return Ok(report::flows::trace(input.workload(control)?));
            }
            (Content::Steady { runs, .. }, TableKind::Totals) => return Ok(report::steady::figures(runs)),
            (Content::Sweep(Some(summary)), TableKind::Totals) => return Ok(summary.table()),
            (Content::Rendered(rendered), TableKind::Totals) => return Ok(rendered.totals.table()),
            _ => return Err(lacking()),
        };
        let workload = runs.input.workload(control)?;
        let outcomes = |detail| runs.outcomes(detail, control);
        match kind {
            TableKind::Totals => {
                Ok(report::totals::table(workload, report::ranked(outcomes(Detail::Totals)?)))
            }
            TableKind::Classes => Ok(report::totals::classes(report::ranked(outcomes(Detail::Totals)?))),
            TableKind::Coflows => {
                let all: Vec<&Outcome> = outcomes(Detail::Waits)?.iter().collect();
                Ok(report::coflows::table(workload, &all, runs.is_comparison))
            }
            _ if runs.is_comparison => Err(lacking()),
            TableKind::Flows => Ok(report::flows::table(workload, &outcomes(Detail::Flows)?[0])),
            TableKind::Jobs => report::jobs::table(workload, &outcomes(Detail::Totals)?[0])
                .ok_or_else(|| Error::Invalid(format!("the table of jobs {NO_JOBS}"))),
            TableKind::Schedule => Ok(report::flows::schedule(workload, runs.transfers(control)?)),
        }
    }

    fn page(&self, control: &Control) -> Result<Page> {
        let made_with = |seed: &dyn std::fmt::Display| Provenance::new(&self.command, seed);
        match &self.answer.content {
            Content::Runs(runs) if runs.all_delivered => {
                let (workload, outcomes) =
                    (runs.input.workload(control)?, runs.outcomes(Detail::Page, control)?);
                let provenance = made_with(&runs.input.settings().schedulers.seed);
                Ok(match runs.is_comparison {
                    true => html::comparison_page(workload, outcomes, &provenance),
                    false => html::summary_page(workload, &outcomes[0], &provenance),
                })
            }
            Content::Steady { study, loads, runs } => {
                // The page always shows the output-queued switch as a reference, so that is run now if it was
                // not asked for.
                let mut runs = runs.clone();
                if runs.iter().all(|run| run.scheduler != YARDSTICK) {
                    runs.extend(steady::compare(study, &[schedulers::find(YARDSTICK)?], loads, control)?);
                    control.proceed()?;
                }
                Ok(html::steady_page(study, &runs, &made_with(&study.schedulers.seed)))
            }
            Content::Sweep(Some(summary)) => Ok(summary.page(&made_with(&summary.seeds_in_words()))),
            Content::Rendered(rendered) => Ok(rendered.page.clone()),
            _ => Err(self.lacks("page")),
        }
    }

    /// A table as people see it: its main columns, with titles, and with numbers rounded.
    fn shown(&self, kind: TableKind, control: &Control) -> Result<Shown> {
        match (&self.answer.content, kind) {
            (Content::Steady { study, runs, .. }, TableKind::Totals) => {
                Ok(Shown { rows: report::steady::rows(study, runs), labels: 2 })
            }
            (Content::Sweep(Some(summary)), TableKind::Totals) => Ok(summary.shown()),
            (Content::Rendered(rendered), TableKind::Totals) => Ok(rendered.shown.clone()),
            _ => Ok(self.table(kind, control)?.shown()),
        }
    }

    fn fill_table(&self, file: OutputFile, kind: TableKind, markup: Markup, control: &Control) -> Result<()> {
        match markup {
            Markup::Csv => {
                self.table(kind, control).and_then(|table| file.fill(|file| table.write_csv(file)))
            }
            Markup::Markdown => {
                self.shown(kind, control).and_then(|table| file.fill(|file| table.write_markdown(file)))
            }
            Markup::Latex => {
                self.shown(kind, control).and_then(|table| file.fill(|file| table.write_latex(file)))
            }
        }
    }

    fn create(&self, path: &Path) -> Result<OutputFile> {
        let inputs = self.input().map_or(&[][..], Input::files);
        OutputFile::create(path, &inputs.iter().map(PathBuf::as_path).collect::<Vec<_>>())
    }

    /// Writes a table as CSV, Markdown or LaTeX, by the ending of `path`: `.csv`, `.md` or `.tex`.
    pub fn write_table(&self, path: &Path, kind: TableKind, control: &Control) -> Result<()> {
        let markup = Markup::of(path)?;
        self.fill_table(self.create(path)?, kind, markup, control)
    }

    /// Writes its page of charts.
    pub fn write_html(&self, path: &Path, control: &Control) -> Result<()> {
        let file = self.create(path)?;
        warn_of_ending(path, "HTML", control);
        self.page(control).and_then(|page| file.fill(|file| page.write(file)))
    }

    /// Fills the files of the request. Work that was cut short writes only the histograms of the runs that ended.
    pub(crate) fn write(&self, files: Files, control: &Control) -> Result<()> {
        let Files { coflows, flows, jobs, csv, html, schedule, table, hdr, certificate } = files;
        let write_proof = |proof: Option<&Certificate>| {
            certificate.zip(proof).map_or(Ok(()), |(file, proof)| file.fill(|file| proof.write(file)))
        };
        let is_whole = match &self.answer.content {
            Content::Workload(input) => {
                let workload = input.workload(control)?;
                return csv.map_or(Ok(()), |file| file.fill(|file| workload.write_csv(file, control)));
            }
            Content::Runs(runs) => {
                let outcomes = runs.outcomes(Detail::Totals, control)?;
                hdr.map(|hdr| hdr.write(outcomes)).transpose()?;
                write_proof(outcomes[0].certificate())?;
                runs.all_delivered
            }
            Content::Steady { runs, .. } => {
                hdr.map(|hdr| hdr.write_steady(runs)).transpose()?;
                runs.iter().all(|run| run.complete)
            }
            Content::Sweep(summary) => summary.is_some(),
            Content::Bounds(proof) => return write_proof(proof.as_deref()),
            Content::Faults | Content::Rendered(_) => false,
        };
        if !is_whole {
            return Ok(());
        }
        schedule.map(OutputFile::commit).transpose()?;
        let tables = [
            (coflows, TableKind::Coflows),
            (flows, TableKind::Flows),
            (jobs, TableKind::Jobs),
            (csv, TableKind::Totals),
        ];
        for (file, kind) in tables {
            file.map(|file| self.fill_table(file, kind, Markup::Csv, control)).transpose()?;
        }
        table.map(|(file, markup)| self.fill_table(file, TableKind::Totals, markup, control)).transpose()?;
        html.map_or(Ok(()), |file| self.page(control).and_then(|page| file.fill(|file| page.write(file))))
    }
}

/// The content of results, serialised for another process. `R` and `P` are borrowed to pack and owned to unpack.
#[derive(Serialize, Deserialize)]
enum Packed<R, P> {
    Workload(Input),
    Bounds,
    Runs(R),
    Faults,
    Ungathered,
    Rendered(P),
}

/// These carry results to another process of the same build, for Python's `pickle`. The format is not stable,
/// so it must not be stored.
#[doc(hidden)]
impl Results {
    pub fn pack(&self, control: &Control) -> Result<Vec<u8>> {
        let (Answer { json, text, content }, made) = (&self.answer, std::cell::OnceCell::new());
        let content: Packed<&Runs, &Rendered> = match content {
            Content::Workload(input) => Packed::Workload(input.clone()),
            Content::Bounds(_) => Packed::Bounds,
            Content::Runs(runs) => Packed::Runs(runs),
            Content::Faults => Packed::Faults,
            Content::Sweep(None) => Packed::Ungathered,
            Content::Rendered(rendered) => Packed::Rendered(rendered),
            Content::Steady { .. } | Content::Sweep(Some(_)) => {
                let totals = StoredTable::of(&self.table(TableKind::Totals, control)?);
                let (page, shown) = (self.page(control)?, self.shown(TableKind::Totals, control)?);
                Packed::Rendered(made.get_or_init(|| Rendered { page, totals, shown }))
            }
        };
        serde_json::to_vec(&(json, text, &self.command, content)).map_err(unpackable)
    }

    pub fn unpack(bytes: &[u8]) -> Result<Results> {
        let (json, text, command, content) = serde_json::from_slice(bytes).map_err(unpackable)?;
        let content = match content {
            Packed::Workload(input) => Content::Workload(input),
            Packed::Bounds => Content::Bounds(None),
            Packed::Runs(runs) => Content::Runs(runs),
            Packed::Faults => Content::Faults,
            Packed::Ungathered => Content::Sweep(None),
            Packed::Rendered(rendered) => Content::Rendered(rendered),
        };
        Ok(Results { answer: Answer { json, text, content }, command })
    }
}

fn unpackable(error: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot carry these results between processes: {error}"))
}
