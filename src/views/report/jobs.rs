//! The table of jobs.

use std::io::{self, BufWriter, Write};

use crate::Workload;
use crate::metrics::Outcome;
use crate::text::push_name;

/// Writes CSV with a row for each job that completed, in the trace's order: `job,release,weight,completion,jct`.
///
/// It is an error if the workload has no [jobs](Workload::jobs).
pub fn write_jobs(out: impl Write, workload: &Workload, outcome: &Outcome) -> io::Result<()> {
    let Some((jobs, totals)) = workload.jobs().zip(outcome.jobs.as_ref()) else {
        return Err(io::Error::other("the workload has no jobs"));
    };
    let (mut out, mut row) = (BufWriter::new(out), Vec::new());
    writeln!(out, "job,release,weight,completion,jct")?;
    for job in jobs.ids() {
        let Some(completion) = totals.completion(job) else { continue };
        let (release, weight) = (jobs.release(job), jobs.weights()[job.index()]);
        row.clear();
        push_name(&mut row, jobs.name(job));
        writeln!(row, ",{release},{weight},{completion},{}", completion - release.0 as f64)?;
        out.write_all(&row)?;
    }
    out.flush()
}
