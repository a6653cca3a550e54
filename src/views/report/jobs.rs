//! The table of jobs.

use std::io::{self, Write};

use super::table::Table;
use crate::Workload;
use crate::metrics::Outcome;
use crate::workload::JobId;

/// Writes CSV with a row for each job that completed, in the trace's order: `job,release,weight,completion,jct`.
///
/// It is an error if the workload has no [jobs](Workload::jobs).
pub fn write_jobs(out: impl Write, workload: &Workload, outcome: &Outcome) -> io::Result<()> {
    table(workload, outcome).ok_or_else(|| io::Error::other("the workload has no jobs"))?.write_csv(out)
}

/// A row for each job that completed, if the workload has jobs.
pub(crate) fn table<'a>(workload: &'a Workload, outcome: &'a Outcome) -> Option<Table<'a>> {
    let (jobs, totals) = workload.jobs().zip(outcome.jobs.as_ref())?;
    let id = |item: usize| JobId(item as u32);
    let mut table = Table::over_those(jobs.weights().len(), |item| totals.completion(id(item)).is_some());
    table.add("job", move |item| jobs.name(id(item)));
    table.add("release", move |item| jobs.release(id(item)).0);
    table.add("weight", move |item| jobs.weights()[item]);
    table.add("completion", move |item| totals.completion(id(item)));
    table.add("jct", move |item| Some(totals.completion(id(item))? - jobs.release(id(item)).0 as f64));
    Some(table)
}
