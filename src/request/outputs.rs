//! The files that a request writes. Each is opened before the long work, and appears only once it is whole.

use std::path::{Path, PathBuf};

use super::hdr::HdrFiles;
use crate::output::OutputFile;
use crate::report::Markup;
use crate::text::printable_path;
use crate::{Control, Error, Result, Settings};

/// The files to write. Each field works as the flag of the same name does. A name that ends in `.gz` is compressed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outputs {
    /// A page of charts.
    pub html: Option<PathBuf>,
    /// A folder for the histograms, in HdrHistogram's formats.
    pub hdr: Option<PathBuf>,
    /// The task's table, as `.csv`, `.md` or `.tex`.
    pub table: Option<PathBuf>,
    /// A row for each coflow.
    pub coflows: Option<PathBuf>,
    /// A row for each flow.
    pub flows: Option<PathBuf>,
    /// A row for each job.
    pub jobs: Option<PathBuf>,
    /// The schedule.
    pub schedule: Option<PathBuf>,
    /// The trace, from `inspect`; or a row for each run, from `steady`.
    pub csv: Option<PathBuf>,
    /// A proof of the bound on CCT, or on JCT if there are jobs.
    pub certificate: Option<PathBuf>,
}

/// A function that opens an output file, and fails if it is one of the given inputs.
pub(crate) type Opener<'a> = &'a dyn Fn(&Path, &[&Path]) -> Result<OutputFile>;

/// The endings that would make a reader expect some format, each with that format.
const ENDINGS: [(&str, &str); 14] = [
    ("html", "HTML"),
    ("htm", "HTML"),
    ("csv", "CSV"),
    ("tsv", "TSV"),
    ("json", "JSON"),
    ("pdf", "PDF"),
    ("png", "PNG"),
    ("jpg", "JPEG"),
    ("svg", "SVG"),
    ("xlsx", "Excel"),
    ("xls", "Excel"),
    ("parquet", "Parquet"),
    ("md", "Markdown"),
    ("tex", "LaTeX"),
];

/// Warns if the name of a file promises another format than the one that is written.
pub(crate) fn warn_of_ending(path: &Path, format: &str, control: &Control) {
    let name = path.to_string_lossy().to_lowercase();
    let ending = name.trim_end_matches(".gz").rsplit_once('.').map(|(_, ending)| ending);
    if let Some((_, promised)) =
        ENDINGS.iter().find(|&&(known, promised)| Some(known) == ending && promised != format)
    {
        control.warn(&format!(
            "{} is written as {format}, though its name suggests {promised}",
            printable_path(path)
        ));
    }
}

impl Outputs {
    /// Refuses a file that the task called `task` does not write.
    pub(super) fn validate(&self, task: &str) -> Result<()> {
        let all = [
            ("html", &self.html, "run compare check steady sweep"),
            ("hdr", &self.hdr, "run compare check steady"),
            ("table", &self.table, "run compare check steady sweep"),
            ("coflows", &self.coflows, "run compare check"),
            ("flows", &self.flows, "run check"),
            ("jobs", &self.jobs, "run check"),
            ("schedule", &self.schedule, "run"),
            ("csv", &self.csv, "inspect steady"),
            ("certificate", &self.certificate, "bound run compare check"),
        ];
        match all.iter().find(|(_, path, tasks)| path.is_some() && !tasks.split(' ').any(|name| name == task))
        {
            Some((key, ..)) => Err(Error::Invalid(format!("{task} writes no file for the setting `{key}`"))),
            None => self.table.as_deref().map_or(Ok(()), |path| Markup::of(path).map(drop)),
        }
    }

    /// The same settings, recording what the files need and no more.
    pub(super) fn recording(&self, settings: Settings) -> Settings {
        let mut settings = if self.html.is_some() { settings.for_html() } else { settings };
        settings.flows |= self.flows.is_some();
        settings.certificate |= self.certificate.is_some();
        if self.coflows.is_some() {
            settings.waits = usize::MAX;
        }
        settings
    }

    /// Opens all but the histograms, whose names depend on the schedulers.
    pub(super) fn open(&self, inputs: &[&Path], opener: Opener<'_>, control: &Control) -> Result<Files> {
        let open = |path: &Option<PathBuf>, format: &str| {
            let open = |path| opener(path, inputs).inspect(|_| warn_of_ending(path, format, control));
            path.as_deref().map(open).transpose()
        };
        let table =
            self.table.as_deref().map(|path| Ok::<_, Error>((opener(path, inputs)?, Markup::of(path)?)));
        Ok(Files {
            coflows: open(&self.coflows, "CSV")?,
            flows: open(&self.flows, "CSV")?,
            jobs: open(&self.jobs, "CSV")?,
            csv: open(&self.csv, "CSV")?,
            html: open(&self.html, "HTML")?,
            schedule: open(&self.schedule, "CSV")?,
            table: table.transpose()?,
            certificate: open(&self.certificate, "JSON")?,
            hdr: None,
        })
    }
}

/// The outputs, opened. Dropping them leaves nothing behind.
#[derive(Default)]
pub(crate) struct Files {
    pub(super) coflows: Option<OutputFile>,
    pub(super) flows: Option<OutputFile>,
    pub(super) jobs: Option<OutputFile>,
    pub(super) csv: Option<OutputFile>,
    pub(super) html: Option<OutputFile>,
    /// This one is filled while the run goes on.
    pub(super) schedule: Option<OutputFile>,
    pub(super) table: Option<(OutputFile, Markup)>,
    pub(super) certificate: Option<OutputFile>,
    pub(super) hdr: Option<HdrFiles>,
}
