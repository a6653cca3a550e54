//! Distributions of flow sizes, as datacenter papers publish them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::points::{Points, SizeUnit};
use super::sizes_file;
use crate::text::{Decoding, quoted};
use crate::workload::Source;
use crate::{Control, Error, Result};

/// Bytes, and the percentage of flows that are no larger. Both tables have the points that come with
/// the simulator of Li et al., *HPCC: High Precision Congestion Control* (SIGCOMM 2019).
#[rustfmt::skip]
const BUILT_IN: [(&str, &[(f64, f64)]); 2] = [
    // Measured by Alizadeh et al., *Data Center TCP* (SIGCOMM 2010).
    ("websearch", &[
        (0.0, 0.0), (1e4, 15.0), (2e4, 20.0), (3e4, 30.0), (5e4, 40.0), (8e4, 53.0), (2e5, 60.0), (1e6, 70.0),
        (2e6, 80.0), (5e6, 90.0), (1e7, 97.0), (3e7, 100.0),
    ]),
    // Measured by Roy et al., *Inside the Social Network's (Datacenter) Network* (SIGCOMM 2015).
    ("hadoop", &[
        (0.0, 0.0), (100.0, 1.0), (200.0, 2.0), (300.0, 5.0), (350.0, 15.0), (400.0, 20.0), (500.0, 30.0),
        (600.0, 40.0), (700.0, 50.0), (1e3, 60.0), (2e3, 67.0), (7e3, 70.0), (3e4, 72.0), (5e4, 82.0), (8e4, 87.0),
        (1.2e5, 90.0), (3e5, 95.0), (1e6, 97.5), (2e6, 99.0), (1e7, 100.0),
    ]),
];

/// A distribution of flow sizes: some points of its CDF, with straight lines between.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Sizes {
    pub(super) points: Points,
    /// None if its file does not show whether the sizes are bytes or packets.
    unit: Option<SizeUnit>,
}

/// Sizes in bytes are stored as just their points.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a list of points, each a size and a cumulative share")]
enum Stored {
    Bytes(Vec<(f64, f64)>),
    Other { points: Vec<(f64, f64)>, unit: Option<SizeUnit> },
}

impl Sizes {
    /// `websearch` or `hadoop`.
    pub fn builtin(name: &str) -> Option<Sizes> {
        let (_, points) = BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Sizes::try_from(points.to_vec()).ok()
    }

    /// Reads rows of a size in bytes and the percentage or the fraction of flows that are no larger.
    ///
    /// A header may put the columns in another order. Homa's files, which start with their mean, are read as
    /// steps. pFabric's, which have three columns, need [`Generator::size_unit`](super::Generator::size_unit).
    pub fn read(path: &Path, control: &Control) -> Result<Sizes> {
        Sizes::read_from(&Source::file(path), control)
    }

    /// The same as [`read`](Self::read), from any source.
    pub fn read_from(source: &Source, control: &Control) -> Result<Sizes> {
        let (points, unit) = sizes_file::read(source.lines(Decoding::Guess, control)?)?;
        Ok(Sizes { points, unit })
    }

    /// The distribution in the file `name`, or else the built-in one called that.
    pub fn find(name: &Path, control: &Control) -> Result<Sizes> {
        Sizes::find_in(Path::new(""), name, control)
    }

    /// The same, for a name that is relative to `folder`.
    pub(crate) fn find_in(folder: &Path, name: &Path, control: &Control) -> Result<Sizes> {
        let (path, text) = (folder.join(name), name.to_string_lossy());
        match Sizes::builtin(&text) {
            Some(sizes) if !path.is_file() => Ok(sizes),
            None if !path.exists() && text.chars().all(char::is_alphanumeric) => {
                let names = BUILT_IN.map(|(name, _)| name).join(" and ");
                Err(Error::Invalid(format!(
                    "there is no file {}, and the built-in sizes are {names}",
                    quoted(&text)
                )))
            }
            _ => Sizes::read(&path, control),
        }
    }

    /// The unit of the sizes: the one that the user has `given`, or else their own.
    pub(super) fn unit(&self, given: Option<SizeUnit>) -> Result<SizeUnit> {
        let is_built_in = || BUILT_IN.iter().any(|(name, _)| Sizes::builtin(name).as_ref() == Some(self));
        let cause = match given.or(self.unit) {
            Some(SizeUnit::Packets) if is_built_in() => {
                "the built-in sizes are in bytes; the setting `size_unit` is for a file of sizes"
            }
            Some(unit) => return Ok(unit),
            None => {
                "sizes in three columns are packets in some files and bytes in others; say which with the setting `size_unit = packets` or the setting `size_unit = bytes`"
            }
        };
        Err(Error::Invalid(cause.into()))
    }
}

impl Default for Sizes {
    /// `websearch`.
    fn default() -> Sizes {
        let points = Points(BUILT_IN[0].1.iter().map(|&(bytes, percent)| (bytes, percent / 100.0)).collect());
        Sizes { points, unit: Some(SizeUnit::Bytes) }
    }
}

/// From sizes in bytes, each with the share of flows that are no larger. The last share is 1 or 100.
impl TryFrom<Vec<(f64, f64)>> for Sizes {
    type Error = Error;

    fn try_from(given: Vec<(f64, f64)>) -> Result<Sizes> {
        let mut points = Points::default();
        given.into_iter().try_for_each(|point| points.push(point)).map_err(Error::Invalid)?;
        Ok(Sizes { points: points.scaled().map_err(Error::Invalid)?, unit: Some(SizeUnit::Bytes) })
    }
}

impl TryFrom<Stored> for Sizes {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Sizes> {
        match stored {
            Stored::Bytes(points) => points.try_into(),
            Stored::Other { points, unit } => Ok(Sizes { unit, ..points.try_into()? }),
        }
    }
}

impl From<Sizes> for Stored {
    fn from(Sizes { points: Points(points), unit }: Sizes) -> Stored {
        if unit == Some(SizeUnit::Bytes) { Stored::Bytes(points) } else { Stored::Other { points, unit } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_published_layout_has_its_mean_and_its_unit() {
        for (file, mean, unit) in [
            ("cdf-three-columns.txt", 8.9, None),
            ("cdf-mean-first.txt", 1450.0, Some(SizeUnit::Bytes)),
            ("cdf-swapped.csv", 3750.0, Some(SizeUnit::Bytes)),
        ] {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/field").join(file);
            let sizes = Sizes::read(&path, &Control::default()).unwrap();
            assert!(
                (sizes.points.mean() / mean - 1.0).abs() < 1e-12 && sizes.unit == unit,
                "{file}: {sizes:?}"
            );
            assert_eq!(
                serde_json::from_value::<Sizes>(serde_json::to_value(&sizes).unwrap()).unwrap(),
                sizes
            );
        }
    }
}
