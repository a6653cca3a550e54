//! Distributions of flow sizes, as datacenter papers publish them.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::text::{Decoding, Line, Numbers, Parsed, quoted};
use crate::workload::Source;
use crate::{Control, Error, Result};

const MOST_POINTS: usize = 1_000_000;
/// A pebibyte.
const MOST_BYTES: f64 = (1_u64 << 50) as f64;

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
#[serde(try_from = "Vec<(f64, f64)>")]
pub struct Sizes(Vec<(f64, f64)>);

impl Sizes {
    /// `websearch` or `hadoop`.
    pub fn builtin(name: &str) -> Option<Sizes> {
        let (_, points) = BUILT_IN.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Sizes::try_from(points.to_vec()).ok()
    }

    /// Reads rows of a size in bytes and the percentage or the fraction of flows that are no larger.
    pub fn read(path: &Path, control: &Control) -> Result<Sizes> {
        Sizes::read_from(&Source::file(path), control)
    }

    /// The same as [`read`](Self::read), from any source.
    pub fn read_from(source: &Source, control: &Control) -> Result<Sizes> {
        let (mut lines, mut line, mut numbers) =
            (source.lines(Decoding::Guess, control)?, Line::default(), Numbers::default());
        let (origin, mut points, mut last_line) = (lines.origin().clone(), Vec::new(), 0);
        while lines.next(&mut line)? {
            let at = |cause: String| origin.at(line.number, cause);
            let Some([bytes, share]) = cells(&line.text) else {
                // A title or a header may stand above the rows.
                if points.is_empty()
                    && line.text.trim_start_matches(['"', ' ']).starts_with(char::is_alphabetic)
                {
                    continue;
                }
                let text = quoted(line.text.trim());
                return Err(at(format!(
                    "expected a size in bytes and a cumulative share, like `10000 15`, not {text}"
                )));
            };
            let mut number =
                |text, what| numbers.decimal(text, what, line.number).map(|number| number.to_f64());
            let point = (number(bytes, "size").map_err(at)?, number(share, "share").map_err(at)?);
            push(&mut points, point).map_err(at)?;
            last_line = line.number;
        }
        numbers.finish(&origin)?;
        scaled(points)
            .map_err(|cause| if last_line == 0 { origin.fault(cause) } else { origin.at(last_line, cause) })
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

    /// The size in bytes that `share` of the flows are under, for a share from [0, 1).
    pub(super) fn quantile(&self, share: f64) -> f64 {
        let above = self.0.partition_point(|point| point.1 <= share);
        let (high, to) = self.0[above];
        let (low, from) = above.checked_sub(1).map_or((high, 0.0), |below| self.0[below]);
        low + (high - low) * (share - from) / (to - from)
    }
}

impl Default for Sizes {
    /// `websearch`.
    fn default() -> Sizes {
        Sizes(BUILT_IN[0].1.iter().map(|&(bytes, percent)| (bytes, percent / 100.0)).collect())
    }
}

/// From sizes in bytes, each with the share of flows that are no larger. The last share is 1 or 100.
impl TryFrom<Vec<(f64, f64)>> for Sizes {
    type Error = Error;

    fn try_from(given: Vec<(f64, f64)>) -> Result<Sizes> {
        let mut points = Vec::new();
        given
            .into_iter()
            .try_for_each(|point| push(&mut points, point))
            .and_then(|()| scaled(points))
            .map_err(Error::Invalid)
    }
}

/// The two numbers of a row, whatever stands between them. Words may follow, but no third number.
fn cells(row: &str) -> Option<[&str; 2]> {
    let row = row.split('#').next()?;
    let two_numbers = |separator: &[char]| {
        let trimmed = row.split(separator).map(|cell| cell.trim().trim_matches('"').trim());
        let cells: Vec<&str> = trimmed
            .map(|cell| cell.trim_end_matches('%').trim_end())
            .filter(|cell| !cell.is_empty())
            .collect();
        let numerals = cells.iter().filter(|cell| Numbers::is_numeral(cell)).count();
        let both = *cells.first_chunk()?;
        (numerals == 2 && both.iter().all(|cell| Numbers::is_numeral(cell))).then_some(both)
    };
    [&[';'][..], &[','], &['|'], &[' ', '\t', '\u{a0}']].into_iter().find_map(two_numbers)
}

fn push(points: &mut Vec<(f64, f64)>, (bytes, share): (f64, f64)) -> Parsed<()> {
    let (least_bytes, least_share) = points.last().copied().unwrap_or_default();
    Err(if !(0.0..=MOST_BYTES).contains(&bytes) {
        format!("the size {bytes:e} is not from 0 to the limit of 2^50 bytes")
    } else if bytes < least_bytes {
        format!("the size falls from {least_bytes} to {bytes}; a CDF's sizes rise")
    } else if share < least_share {
        format!("the share falls from {least_share} to {share}; it is that of all flows up to this size")
    } else if !(0.0..=100.001).contains(&share) {
        format!("the share {share} is over 100; the size comes first, and then a percentage or a fraction")
    } else if points.len() == MOST_POINTS {
        format!("the CDF goes past the limit of {MOST_POINTS} points")
    } else {
        points.push((bytes, share));
        return Ok(());
    })
}

/// The distribution of rising `points`, whose last share tells percentages from fractions.
fn scaled(points: Vec<(f64, f64)>) -> Parsed<Sizes> {
    let Some(&(largest, all)) = points.last() else {
        return Err("there is no row of a size in bytes and a cumulative share".into());
    };
    if [1.0, 100.0].iter().all(|whole| (all / whole - 1.0).abs() > 1e-5) {
        return Err(format!("the last share is {all}, but a CDF ends at 1 or at 100"));
    }
    if largest == 0.0 {
        return Err("every size is 0".into());
    }
    Ok(Sizes(points.into_iter().map(|(bytes, share)| (bytes, share / all)).collect()))
}
