//! The folder that `--hdr` fills.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::metrics::METRICS;
use crate::output::OutputFile;
use crate::report;
use crate::steady::Measurement;
use crate::{Error, Outcome, Result};

/// `SCHEDULER.METRIC.hlog` and `.hgrm`, for each scheduler and metric. `steady` puts the load between them.
pub(super) struct HdrFiles {
    files: Vec<[OutputFile; 2]>,
    /// This field is last, so that it is dropped after the temporary files in the folder have been removed.
    _folder: NewFolder,
}

/// A folder that was made for the files, and that goes again if it is left empty.
struct NewFolder(Option<PathBuf>);

impl Drop for NewFolder {
    fn drop(&mut self) {
        // This fails, as it should, once files have been written there.
        let _ = self.0.as_ref().map(std::fs::remove_dir);
    }
}

impl HdrFiles {
    pub(super) fn create<'a>(
        folder: &Path,
        schedulers: impl IntoIterator<Item = &'a str>,
        inputs: &[&Path],
    ) -> Result<HdrFiles> {
        let stems =
            schedulers.into_iter().flat_map(|name| METRICS.map(|metric| format!("{name}.{}", metric.key)));
        HdrFiles::with_stems(folder, stems, inputs)
    }

    pub(super) fn with_stems(
        folder: &Path,
        stems: impl Iterator<Item = String>,
        inputs: &[&Path],
    ) -> Result<HdrFiles> {
        let new = (!folder.is_dir()).then(|| folder.to_owned());
        std::fs::create_dir_all(folder).map_err(|source| Error::Io {
            action: format!("cannot make the folder {}", folder.display()),
            source,
        })?;
        let mut hdr = HdrFiles { files: Vec::new(), _folder: NewFolder(new) };
        for stem in stems {
            let is_unfit = |c: char| {
                c.is_control() || std::path::is_separator(c) || cfg!(windows) && "<>:\"|?*".contains(c)
            };
            let stem = stem.replace(is_unfit, "_");
            let create = |ending| OutputFile::create(&folder.join(format!("{stem}.{ending}")), inputs);
            hdr.files.push([create("hlog")?, create("hgrm")?]);
        }
        Ok(hdr)
    }

    /// Writes the outcomes of the schedulers that it was created for, leaving out any that were cut short.
    pub(super) fn write(self, outcomes: &[Outcome]) -> Result<()> {
        let distributions = outcomes.iter().flat_map(|outcome| METRICS.map(|metric| (outcome, metric)));
        for ([log, percentiles], (outcome, metric)) in self.files.into_iter().zip(distributions) {
            if outcome.all_delivered() && outcome.metrics().iter().any(|one| one.key == metric.key) {
                let times = (metric.of)(outcome);
                log.fill(|file| report::write_hdr_log(file, times))?;
                percentiles.fill(|file| report::write_hdr_percentiles(file, times))?;
            }
        }
        Ok(())
    }

    /// The same for runs in steady state. The files of one that is unstable end by saying so.
    pub(super) fn write_steady(self, runs: &[Measurement]) -> Result<()> {
        for ([log, percentiles], run) in self.files.into_iter().zip(runs).filter(|(_, run)| run.complete) {
            let (times, is_stable) = (&run.packet_latency, run.stable == Some(true));
            let warning = if is_stable {
                ""
            } else {
                "#[Unstable: these latencies depend on the run's length]
"
            };
            log.fill(|file| {
                report::write_hdr_log(&mut *file, times).and_then(|()| write!(file, "{warning}"))
            })?;
            percentiles.fill(|file| {
                report::write_hdr_percentiles(&mut *file, times).and_then(|()| write!(file, "{warning}"))
            })?;
        }
        Ok(())
    }
}
