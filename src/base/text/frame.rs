//! A table that is already in memory, as columns.

use serde::{Deserialize, Serialize};

use super::escape::{printable, push_name, quoted};
use super::values::Values;
use crate::{Error, Result};

/// The rows of a frame are numbered as the lines of the same table in a file, whose header is line 1.
pub(super) const FIRST_ROW_LINE: u64 = 2;

/// A table in memory. Its columns mean what those of a CSV file do.
///
/// ```
/// use coswitch::Control;
/// use coswitch::workload::{self, Frame, Options, Source, Values};
///
/// let mut frame = Frame::new("the data frame");
/// for (name, cells) in [("src", [0, 1]), ("dst", [1, 0]), ("size", [4, 2])] {
///     let mut values = Values::default();
///     cells.into_iter().for_each(|cell| values.push_integer(cell));
///     frame.push(name, values)?;
/// }
/// let (workload, _) = workload::read_source(&Source::frame(frame), None, &Options::default(), &Control::default())?;
/// assert_eq!(workload.counts().packets, 6);
/// # Ok::<(), coswitch::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    label: String,
    /// Columns that came without names are called by their places: `0`, `1` and so on.
    names: Vec<String>,
    columns: Vec<Values>,
    is_named: bool,
    /// Whether messages identify a row by its first cell instead of by its number.
    is_keyed: bool,
}

impl Frame {
    /// A frame without columns. Messages call it `label`, such as `the data frame`, and count its rows from 0.
    pub fn new(label: &str) -> Frame {
        let label = printable(label).into();
        Frame { label, names: Vec::new(), columns: Vec::new(), is_named: true, is_keyed: false }
    }

    /// A frame whose columns have no names. [`Options::columns`](crate::workload::Options::columns) gives them some.
    ///
    /// Reading it fails if the columns differ in length.
    pub fn unnamed(label: &str, columns: Vec<Values>) -> Frame {
        Frame {
            names: (0..columns.len()).map(|place| place.to_string()).collect(),
            columns: columns.into_iter().map(Values::sealed).collect(),
            is_named: false,
            ..Frame::new(label)
        }
    }

    /// A frame whose row numbers would mean nothing to the user. Messages call a row by its first cell.
    pub(crate) fn keyed(label: &str) -> Frame {
        Frame { is_keyed: true, ..Frame::new(label) }
    }

    /// Adds a column. It must be as long as the others, and have a name of its own.
    pub fn push(&mut self, name: &str, values: Values) -> Result<()> {
        if self.names.iter().any(|other| other == name) {
            return Err(Error::Invalid(format!(
                "{} has two columns of one name, {}",
                self.label,
                quoted(name)
            )));
        }
        self.check_length(name, &values)?;
        self.names.push(name.into());
        self.columns.push(values.sealed());
        Ok(())
    }

    fn check_length(&self, name: &str, values: &Values) -> Result<()> {
        match self.names.first().zip(self.columns.first()) {
            Some((first, column)) if column.len() != values.len() => Err(Error::Invalid(format!(
                "the columns of {} differ in length: {} has {} rows, and {} has {}",
                self.label,
                quoted(first),
                column.len(),
                quoted(name),
                values.len()
            ))),
            _ => Ok(()),
        }
    }

    /// Fails unless every column has a name and all have the same length. [`push`](Self::push) checks this as
    /// it goes, but an unnamed or a deserialised frame has not been checked.
    pub(crate) fn check_shape(&self) -> Result<()> {
        if self.names.len() != self.columns.len() {
            return Err(Error::Invalid(format!("{} was stored with a column missing", self.label)));
        }
        self.names.iter().zip(&self.columns).try_for_each(|(name, values)| self.check_length(name, values))
    }

    pub(crate) fn label(&self) -> &str {
        &self.label
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn is_named(&self) -> bool {
        self.is_named
    }

    pub(crate) fn rows(&self) -> usize {
        self.columns.first().map_or(0, Values::len)
    }

    pub(super) fn columns(&self) -> &[Values] {
        &self.columns
    }

    /// What messages call the row that would be on `line` of a file. The header has no name.
    pub(super) fn row_name(&self, line: u64) -> Option<String> {
        let row = line.checked_sub(FIRST_ROW_LINE)? as usize;
        if !self.is_keyed || row >= self.rows() {
            return Some(format!("row {row}"));
        }
        let (keys, mut key) = (&self.columns[0], String::new());
        keys.spell(keys.get(row), &mut key);
        Some(format!("{} {}", self.names[0], quoted(&key)))
    }

    /// The frame as a CSV file, for the small inputs that are read as lines and not as a table.
    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let mut csv = Vec::new();
        for name in self.names.iter().filter(|_| self.is_named) {
            push_name(&mut csv, name);
            csv.push(b',');
        }
        for row in 0..self.rows() {
            csv.pop_if(|last| *last == b',');
            csv.push(b'\n');
            for values in &self.columns {
                let (cell, mut text) = (values.get(row), String::new());
                values.spell(cell, &mut text);
                if cell.kind.is_duration() {
                    text.push_str("ns");
                }
                match values.stored_text(cell) {
                    Some(_) => push_name(&mut csv, &text),
                    None => csv.extend(text.bytes()),
                }
                csv.push(b',');
            }
        }
        csv.pop_if(|last| *last == b',');
        csv.push(b'\n');
        csv
    }
}
