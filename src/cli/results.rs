//! The files that `run` and `check` write of their one outcome.

use std::path::{Path, PathBuf};

use super::console::Console;
use super::hdr::HdrFiles;
use super::options::ReportArgs;
use crate::output::OutputFile;
use crate::{Error, Outcome, Result, Settings, Workload, report};

#[derive(clap::Args)]
pub(super) struct ResultArgs {
    /// Write a CSV row for each coflow, with how long it waited and for whom
    #[arg(long, value_name = "FILE")]
    coflows: Option<PathBuf>,

    /// Write a CSV row for each flow
    #[arg(long, value_name = "FILE")]
    flows: Option<PathBuf>,

    /// Write a CSV row for each job
    #[arg(long, value_name = "FILE")]
    jobs: Option<PathBuf>,

    #[command(flatten)]
    reports: ReportArgs,
}

pub(super) struct ResultFiles {
    coflows: Option<OutputFile>,
    flows: Option<OutputFile>,
    jobs: Option<OutputFile>,
    html: Option<OutputFile>,
    hdr: Option<HdrFiles>,
}

impl ResultArgs {
    /// The same settings, recording what the files need and no more.
    pub(super) fn recording(&self, settings: Settings) -> Settings {
        let mut settings = if self.reports.html.is_some() { settings.for_html() } else { settings };
        settings.flows |= self.flows.is_some();
        if self.coflows.is_some() {
            settings.waits = usize::MAX;
        }
        settings
    }

    /// Opens the files, for the outcome called `name`.
    pub(super) fn create(&self, name: &str, inputs: &[&Path], console: &Console) -> Result<ResultFiles> {
        not_a_count("--coflows", self.coflows.as_deref())?;
        not_a_count("--flows", self.flows.as_deref())?;
        not_a_count("--jobs", self.jobs.as_deref())?;
        let create =
            |path: &Option<PathBuf>| path.as_ref().map(|path| console.output(path, inputs)).transpose();
        Ok(ResultFiles {
            coflows: create(&self.coflows)?,
            flows: create(&self.flows)?,
            jobs: create(&self.jobs)?,
            html: create(&self.reports.html)?,
            hdr: self
                .reports
                .hdr
                .as_ref()
                .map(|folder| HdrFiles::create(folder, [name], inputs))
                .transpose()?,
        })
    }
}

impl ResultFiles {
    /// Refuses, before it is run, a workload that has nothing for one of them.
    pub(super) fn admit(&self, workload: &Workload) -> Result<()> {
        if self.jobs.is_some() && workload.jobs().is_none() {
            return Err(Error::Invalid("--jobs needs a workload with jobs, from a column `job` or `after`; --coflows writes the coflows".into()));
        }
        Ok(())
    }

    /// Writes them, unless the run was cut short.
    pub(super) fn write(
        self,
        workload: &Workload,
        outcome: &Outcome,
        provenance: &report::Provenance,
    ) -> Result<()> {
        if !outcome.all_delivered() {
            return Ok(());
        }
        if let Some(file) = self.coflows {
            file.fill(|file| report::write_coflows(file, workload, outcome))?;
        }
        if let Some(file) = self.flows {
            file.fill(|file| report::write_flows(file, workload, outcome))?;
        }
        if let Some(file) = self.jobs {
            file.fill(|file| report::write_jobs(file, workload, outcome))?;
        }
        if let Some(hdr) = self.hdr {
            hdr.write(std::slice::from_ref(outcome))?;
        }
        if let Some(file) = self.html {
            file.fill(|file| report::write_html_summary(file, workload, outcome, provenance))?;
        }
        Ok(())
    }
}

/// Under `generate`, `--coflows` is a count. Taken here for a file's name, it would leave the workload as it is.
fn not_a_count(flag: &str, path: Option<&Path>) -> Result<()> {
    match path.and_then(Path::to_str).filter(|name| name.bytes().all(|byte| byte.is_ascii_digit())) {
        Some(count) => Err(Error::Invalid(format!(
            "{flag} names a file to write; use --set {}={count} for a generator's count, or ./{count} for a file of that name",
            if flag == "--jobs" { "jobs" } else { "coflows" }
        ))),
        None => Ok(()),
    }
}
