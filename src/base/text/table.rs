//! Rows of cells under a header, from a file in any dialect of CSV or from a frame.

use std::sync::Arc;

use super::file_rows::FileRows;
use super::frame_rows::FrameRows;
use super::{Column, Columns, Decimal, Frame, Header, Lines, Numbers, Origin, bare, quoted, unguarded};
use crate::{Control, Error, Result};

/// A table, read a row at a time. Ask for the columns first.
pub(crate) struct Table<'a> {
    rows: Rows<'a>,
    origin: Origin,
    header: Header,
    /// A header to show in messages.
    example: &'static str,
    /// What to add to a message about the columns' names.
    pub(crate) remedy: &'static str,
    asked: Vec<usize>,
    /// How many cells a row must have to hold the columns that are needed.
    least: usize,
    /// The first line of the current row, or that of the header.
    line: u64,
    numbers: Numbers,
}

#[expect(clippy::large_enum_variant, reason = "there is one for a whole table, and it is read at every cell")]
enum Rows<'a> {
    File(FileRows<'a>),
    Frame(FrameRows<'a>),
}

impl<'a> Table<'a> {
    /// Reads up to the header, which names some of the `known` columns.
    pub(crate) fn new(mut lines: Lines<'a>, known: &[&str], example: &'static str) -> Result<Table<'a>> {
        let origin = lines.origin().clone();
        let head = lines.head()?;
        let Some(header) = Header::find(head, known) else {
            return Err(match head.iter().find(|line| line.has_content()) {
                Some(line) => origin.at(
                    line.number,
                    format!("expected a header like `{example}`, not {}", quoted(&line.text)),
                ),
                None => origin.fault("the file is empty"),
            });
        };
        Table::under(lines, header, example)
    }

    /// Reads up to a header that has been found in the head of `lines`.
    pub(crate) fn under(lines: Lines<'a>, header: Header, example: &'static str) -> Result<Table<'a>> {
        let origin = lines.origin().clone();
        Ok(Table::of(Rows::File(FileRows::under(lines, &header)?), origin, header, example))
    }

    /// The rows of a frame whose columns are of one length, under their own names or those of `columns`.
    pub(crate) fn of_frame(
        frame: &'a Arc<Frame>,
        columns: Option<&Columns>,
        example: &'static str,
        control: &'a Control,
    ) -> Result<Table<'a>> {
        let origin = Origin::of_frame(frame, control);
        let header = Header::of_frame(frame, columns, &origin)?;
        Ok(Table::of(
            Rows::Frame(FrameRows::new(frame, control.task(origin.reading()))),
            origin,
            header,
            example,
        ))
    }

    fn of(rows: Rows<'a>, origin: Origin, header: Header, example: &'static str) -> Table<'a> {
        let (line, numbers) = (header.line.number.max(1), Numbers::between(header.separator));
        Table { rows, origin, header, example, remedy: "", asked: Vec::new(), least: 0, line, numbers }
    }

    /// Gives the first column the name `name`, whatever it had.
    pub(crate) fn name_first_column(&mut self, name: &str) {
        self.header.names[0] = name.into();
    }

    /// Says that `column` holds times, and returns whether they are a frame's durations. Those read as nanoseconds.
    pub(crate) fn admit_durations(&mut self, column: Column) -> bool {
        match &mut self.rows {
            Rows::File(_) => false,
            Rows::Frame(rows) => rows.admit_durations(column.index),
        }
    }

    /// The column that has one of `names`, which are alternative names for one thing, if there is such a
    /// column. One that the user has named in the setting `columns` takes precedence.
    pub(crate) fn present(&mut self, names: &[&'static str]) -> Result<Option<Column>> {
        let column = self.header.one(names).map_err(|cause| self.fault(cause))?;
        if let Some(Column { index, .. }) = column {
            self.asked.push(index);
            self.least = self.least.max(index + 1);
        }
        Ok(column)
    }

    /// The same as [`present`](Self::present), but only if the user has named the column.
    pub(crate) fn given(&mut self, names: &[&'static str]) -> Result<Option<Column>> {
        let is_given = self.header.all(names).into_iter().any(|column| self.is_given(column));
        if is_given { self.present(names) } else { Ok(None) }
    }

    pub(super) fn is_given(&self, column: Column) -> bool {
        self.header.is_given(column)
    }

    /// The column with the earliest of `names`. Unlike with [`present`](Self::present), a row may end before
    /// this column.
    pub(super) fn glance(&mut self, names: &[&'static str]) -> Option<Column> {
        let found = self.header.all(names);
        let column = *names.iter().find_map(|&name| found.iter().find(|column| column.name == name))?;
        self.asked.push(column.index);
        Some(column)
    }

    /// The same as [`present`](Self::present), but it is an error if the column is absent and another has
    /// nearly its name. Ignoring a misspelled column would give wrong results.
    pub(crate) fn optional(&mut self, names: &[&'static str]) -> Result<Option<Column>> {
        match (self.present(names)?, self.header.near_miss(names, &self.asked)) {
            (None, Some(written)) => Err(self.fault(format!(
                "the column {} is unknown; call it {} if that is what it holds, and something unlike that if not",
                quoted(written),
                either(names)
            ) + self.remedy)),
            (column, _) => Ok(column),
        }
    }

    /// The same, for a column that must be there.
    pub(crate) fn required(&mut self, names: &[&'static str]) -> Result<Column> {
        self.optional(names)?.ok_or_else(|| {
            self.fault(format!(
                "there is no column {}; the header should be like `{}`{}",
                either(names),
                self.example,
                self.remedy
            ))
        })
    }

    /// Warns of the columns that have not been asked for.
    pub(crate) fn ignore_other_columns(&self) {
        let others: Vec<_> = self.header.others(&self.asked).map(quoted).take(8).collect();
        if !others.is_empty() {
            self.origin().warn(self.line(), format!("these columns are ignored: {}", others.join(", ")));
        }
    }

    pub(crate) fn has_other_columns(&self) -> bool {
        self.header.others(&self.asked).next().is_some()
    }

    /// Moves to the next row, or returns false after the last.
    #[inline]
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let line = match &mut self.rows {
            Rows::File(rows) => rows.advance(&self.header, self.least)?,
            Rows::Frame(rows) => rows.advance(&self.asked, &self.origin)?,
        };
        match line {
            Some(line) => self.line = line,
            None => self.numbers.finish(&self.origin)?,
        }
        Ok(line.is_some())
    }

    /// The number of the row's first line. [`Origin`] turns that into the row of a frame.
    #[inline]
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.origin
    }

    pub(super) fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    /// Gives up the reader of numbers, for cells that are known to be numbers only after the last row, as ports are.
    pub(crate) fn into_numbers(self) -> Numbers {
        self.numbers
    }

    /// An error about the value of a number in this row. If an ambiguous decimal mark has been seen, the
    /// error is about that instead, since it is the likelier cause.
    pub(crate) fn fault_in_value(&self, cause: String) -> Error {
        self.numbers.finish(&self.origin).err().unwrap_or_else(|| self.fault(cause))
    }

    /// A fault in this row.
    #[cold]
    pub(crate) fn fault(&self, cause: impl Into<String>) -> Error {
        let hint = match &self.rows {
            Rows::File(rows) => rows.line.hint(),
            Rows::Frame(_) => "",
        };
        self.origin.at(self.line, cause.into() + hint)
    }

    /// A cell, which is empty if the row leaves it off.
    #[inline]
    pub(super) fn text(&self, column: Column) -> &str {
        self.rows.text(column)
    }

    #[inline]
    pub(crate) fn is_blank(&self, column: Column) -> bool {
        !self.is_typed_number(column) && self.text(column).is_empty()
    }

    /// Whether a frame holds this cell as a number.
    #[inline]
    pub(super) fn is_typed_number(&self, column: Column) -> bool {
        matches!(&self.rows, Rows::Frame(rows) if rows.is_number(column.index))
    }

    /// A cell that a frame stores as an integer, unless it is negative. This avoids converting it to text.
    #[inline]
    pub(crate) fn typed_integer(&self, column: Column) -> Option<u64> {
        let Rows::Frame(rows) = &self.rows else { return None };
        rows.integer(column.index)
    }

    /// A cell that a frame stores as a number. None if it is not valid, so that the caller parses its text
    /// for the error.
    #[inline]
    pub(super) fn typed_decimal(&self, column: Column) -> Option<Decimal> {
        let Rows::Frame(rows) = &self.rows else { return None };
        rows.decimal(column.index)
    }

    /// A cell as the name of a coflow or a port.
    #[inline]
    pub(crate) fn name(&self, column: Column) -> Result<&str> {
        let name = match &self.rows {
            Rows::File(rows) => unguarded(rows.cells.written(column.index)),
            Rows::Frame(rows) => rows.text(column.index),
        };
        if bare(name).is_empty() { Err(self.missing(column)) } else { Ok(name) }
    }

    #[cold]
    fn missing(&self, column: Column) -> Error {
        self.fault(format!("the {} is missing", column.name))
    }

    #[inline]
    pub(crate) fn whole(&mut self, column: Column) -> Result<u64> {
        if let Some(number) = self.typed_integer(column) {
            return Ok(number);
        }
        self.numbers.whole(self.rows.text(column), column.name, self.line).map_err(|cause| self.fault(cause))
    }

    #[inline]
    pub(crate) fn decimal(&mut self, column: Column) -> Result<Decimal> {
        if let Some(number) = self.typed_decimal(column) {
            return Ok(number);
        }
        self.numbers
            .decimal(self.rows.text(column), column.name, self.line)
            .map_err(|cause| self.fault(cause))
    }
}

impl Rows<'_> {
    #[inline]
    fn text(&self, column: Column) -> &str {
        match self {
            Rows::File(rows) => rows.cells.get(column.index),
            Rows::Frame(rows) => bare(rows.text(column.index)),
        }
    }
}

fn either(names: &[&str]) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" or ")
}
