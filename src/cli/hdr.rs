//! The folder that `--hdr` fills.

use std::path::{Path, PathBuf};

use crate::output::OutputFile;
use crate::report::{self, METRICS};
use crate::{Error, Outcome, Result};

/// `SCHEDULER.METRIC.hlog` and `.hgrm`, for each scheduler and metric.
pub(super) struct HdrFiles {
    files: Vec<[OutputFile; 2]>,
    /// Last, so that it is dropped when the files are gone.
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
        let new = (!folder.is_dir()).then(|| folder.to_owned());
        std::fs::create_dir_all(folder).map_err(|source| Error::Io {
            action: format!("cannot make the folder {}", folder.display()),
            source,
        })?;
        let mut hdr = HdrFiles { files: Vec::new(), _folder: NewFolder(new) };
        for scheduler in schedulers {
            let is_unfit = |c: char| {
                c.is_control() || std::path::is_separator(c) || cfg!(windows) && "<>:\"|?*".contains(c)
            };
            let scheduler = scheduler.replace(is_unfit, "_");
            for metric in METRICS {
                let create = |ending| {
                    OutputFile::create(&folder.join(format!("{scheduler}.{}.{ending}", metric.key)), inputs)
                };
                hdr.files.push([create("hlog")?, create("hgrm")?]);
            }
        }
        Ok(hdr)
    }

    /// Writes the outcomes of the schedulers that it was created for, leaving out any that were cut short.
    pub(super) fn write(self, outcomes: &[Outcome]) -> Result<()> {
        let distributions =
            outcomes.iter().flat_map(|outcome| METRICS.map(|metric| (outcome, (metric.of)(outcome))));
        for ([log, percentiles], (outcome, times)) in self.files.into_iter().zip(distributions) {
            if outcome.all_delivered() {
                log.fill(|file| report::write_hdr_log(file, times))?;
                percentiles.fill(|file| report::write_hdr_percentiles(file, times))?;
            }
        }
        Ok(())
    }
}
