//! Reads the CDF of flow sizes, in the layouts that simulators publish it in.

use super::points::{Points, SizeUnit};
use crate::Result;
use crate::text::{Line, Lines, Numbers, Origin, Parsed, quoted};

/// A declared mean may be off by this share without a warning, since files round it.
const MEAN_TOLERANCE: f64 = 0.01;
/// A column holds shares, or sizes, if some word of its name starts with one of these.
const SHARE_WORDS: [&str; 7] = ["cdf", "cum", "share", "frac", "percent", "prob", "quantile"];
const SIZE_WORDS: [&str; 5] = ["size", "flowsize", "byte", "packet", "pkt"];

/// The lines of a file, before any meaning is given to its columns.
#[derive(Default)]
struct Written {
    /// The last line of words above the rows.
    header: String,
    /// A lone number above the rows, and its line.
    mean: Option<(f64, u64)>,
    /// The numbers of each row, and its line. All have as many.
    rows: Vec<(Vec<f64>, u64)>,
}

/// Which columns have the size and the share, and the unit of the size if that is known.
#[derive(Clone, Copy)]
struct Columns {
    size: usize,
    share: usize,
    unit: Option<SizeUnit>,
}

impl Columns {
    /// The columns with these `names`, if one is a share and another a size.
    fn named(names: &[&str]) -> Option<Columns> {
        let width = names.len();
        let share = names.iter().rposition(|name| has_word(name, &SHARE_WORDS))?;
        let size = (0..width).find(|&place| place != share && has_word(names[place], &SIZE_WORDS))?;
        let unit = if has_word(names[size], &["byte"]) {
            Some(SizeUnit::Bytes)
        } else if ["packets", "pkts"].iter().any(|word| names[size].contains(word)) {
            Some(SizeUnit::Packets)
        } else {
            (width == 2).then_some(SizeUnit::Bytes)
        };
        Some(Columns { size, share, unit })
    }
}

/// The points of the CDF in `lines`, and the unit of their sizes if the file shows it.
pub(super) fn read(mut lines: Lines<'_>) -> Result<(Points, Option<SizeUnit>)> {
    let (origin, mut line, mut numbers) = (lines.origin().clone(), Line::default(), Numbers::default());
    let mut written = Written::default();
    while lines.next(&mut line)? {
        written.add(&line, &mut numbers).map_err(|cause| origin.at(line.number, cause))?;
    }
    numbers.finish(&origin)?;
    // What looks like a header may be a title. So if its order of columns gives no valid CDF, the usual order is tried.
    let by_place = || written.columns_by_place(&origin).and_then(|columns| written.points(columns, &origin));
    let (points, unit) = match written.columns_by_header().map(|columns| written.points(columns, &origin)) {
        Some(by_header) => by_header.or_else(|error| by_place().map_err(|_| error))?,
        None => by_place()?,
    };
    if let Some((declared, line)) = written.mean
        && (points.mean() / declared - 1.0).abs() > MEAN_TOLERANCE
    {
        let drawn = points.mean();
        origin.warn(line, format!("this declares a mean size of {declared}, but sizes drawn from the rows have a mean of {drawn:.1}"));
    }
    Ok((points, unit))
}

impl Written {
    fn add(&mut self, line: &Line, numbers: &mut Numbers) -> Parsed<()> {
        let width = self.rows.first().map(|(row, _)| row.len());
        let cells = leading_numerals(&line.text, width);
        let values = cells.iter().map(|cell| Ok(numbers.decimal(cell, "value", line.number)?.to_f64()));
        let row = values.collect::<Parsed<Vec<f64>>>()?;
        // Under a header, a line with one number is a damaged row, and neither a mean nor a title.
        let is_above = width.is_none() && !has_word(&self.header, &SHARE_WORDS);
        let text = line.text.trim_matches(['"', ' ', '\t']);
        let is_words = text.starts_with(char::is_alphabetic);
        match row[..] {
            [_, _, ..] => {
                Points::allow(self.rows.len())?;
                self.rows.push((row, line.number));
            }
            [mean] if width.is_none() && self.mean.is_none() && (is_above || !text.contains([',', ';'])) => {
                self.mean = Some((mean, line.number));
            }
            _ if is_words && (is_above || (width.is_none() && !is_damaged_row(text))) => {
                self.header = line.text.to_lowercase();
            }
            _ => {
                let (text, like) =
                    (quoted(line.text.trim()), if width.is_some() { "the rows above" } else { "`10000 15`" });
                return Err(format!("expected a size and a cumulative share, like {like}, not {text}"));
            }
        }
        Ok(())
    }

    fn columns_by_header(&self) -> Option<Columns> {
        let width = self.rows.first()?.0.len();
        SEPARATORS
            .into_iter()
            .find_map(|separator| Columns::named(cells(&self.header, separator).get(..width)?))
    }

    /// Two columns are bytes and a share. pFabric's three have a 1 between those, and do not show their unit.
    fn columns_by_place(&self, origin: &Origin) -> Result<Columns> {
        match self.rows.iter().find(|(row, _)| !matches!(row[..], [_, _] | [_, 1.0, _])) {
            Some((_, line)) => Err(origin.at(
                *line,
                "expected a size and a cumulative share, perhaps with a 1 between them; name other columns in a header such as `bytes,count,cdf`",
            )),
            None if self.rows.first().is_some_and(|(row, _)| row.len() == 3) => Ok(Columns { size: 0, share: 2, unit: None }),
            None => Ok(Columns { size: 0, share: 1, unit: Some(SizeUnit::Bytes) }),
        }
    }

    fn points(&self, columns: Columns, origin: &Origin) -> Result<(Points, Option<SizeUnit>)> {
        let mut points = Points::default();
        for (row, line) in &self.rows {
            let point = (row[columns.size], row[columns.share]);
            // Homa's files, which start with their mean, list every size that occurs.
            let added = if self.mean.is_some() { points.push_step(point) } else { points.push(point) };
            added.map_err(|cause| origin.at(*line, cause))?;
        }
        match (points.scaled(), self.rows.last()) {
            (Ok(points), _) => Ok((points, columns.unit)),
            (Err(cause), Some((_, line))) => Err(origin.at(*line, cause)),
            (Err(cause), None) => Err(origin.fault(cause)),
        }
    }
}

/// Whether some word of `name` has one of these `starts`.
fn has_word(name: &str, starts: &[&str]) -> bool {
    name.split(|c: char| !c.is_alphabetic()).any(|word| starts.iter().any(|start| word.starts_with(start)))
}

/// Whether `text` is two cells of which the second is a number, as in `NaN,1000`.
fn is_damaged_row(text: &str) -> bool {
    matches!(cells(text, &[',', ';', '|', '\t'])[..], [_, second] if Numbers::is_numeral(second))
}

const SEPARATORS: [&[char]; 4] = [&[';'], &[','], &['|'], &[' ', '\t', '\u{a0}']];

fn cells<'t>(row: &'t str, separator: &[char]) -> Vec<&'t str> {
    let cells = row.split('#').next().unwrap_or_default().split(separator);
    let cells = cells.map(|cell| cell.trim().trim_matches('"').trim().trim_end_matches('%').trim_end());
    cells.filter(|cell| !cell.is_empty()).collect()
}

/// The numbers that a row starts with, whatever stands between them: `width` of them, if that is known. Words may follow.
fn leading_numerals(row: &str, width: Option<usize>) -> Vec<&str> {
    let readings = SEPARATORS.into_iter().filter_map(|separator| {
        let mut cells = cells(row, separator);
        let count = cells.iter().take_while(|cell| Numbers::is_numeral(cell) && !cell.ends_with(',')).count();
        let rest = cells.split_off(count);
        let is_whole = !rest.iter().any(|cell| Numbers::is_numeral(cell)) && (count > 1 || rest.is_empty());
        (is_whole && width.is_none_or(|width| width == count)).then_some(cells)
    });
    // In `100,5` the comma separates two cells. Only a row with no other reading is a lone number.
    readings.min_by_key(|cells| (cells.len() < 2, cells.is_empty())).unwrap_or_default()
}
