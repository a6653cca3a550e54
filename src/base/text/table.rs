//! Rows of cells under a header, in whichever dialect of CSV the file has.

use super::cells::{Cells, MAX_ROW_BYTES};
use super::{Column, Decimal, Header, Line, Lines, Numbers, Origin, counted, quoted, unguarded};
use crate::{Error, Result};

/// A table, read a row at a time. Ask for the columns first.
pub(crate) struct Table<'a> {
    lines: Lines<'a>,
    header: Header,
    /// A header to show in messages.
    example: &'static str,
    /// What to add to a message about the columns' names.
    pub(crate) remedy: &'static str,
    asked: Vec<usize>,
    /// How many cells a row must have to hold the columns that are needed.
    least: usize,
    /// The row's first line, and a later one of a row that has several.
    line: Line,
    continuation: Line,
    cells: Cells,
    numbers: Numbers,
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
    pub(crate) fn under(mut lines: Lines<'a>, header: Header, example: &'static str) -> Result<Table<'a>> {
        let (origin, mut line) = (lines.origin().clone(), Line::default());
        while header.line.number > 0 && lines.next_raw(&mut line)? && line.number < header.line.number {
            if header.fits(&line) {
                let cause = format!("this row is above the header, which is on line {}", header.line.number);
                return Err(origin.at(line.number, cause));
            }
        }
        line.number = line.number.max(1);
        let (cells, numbers) =
            (Cells::new(header.separator, header.names.len()), Numbers::between(header.separator));
        Ok(Table {
            lines,
            header,
            example,
            remedy: "",
            asked: Vec::new(),
            least: 0,
            line,
            continuation: Line::default(),
            cells,
            numbers,
        })
    }

    /// The column with one of `names`, which are ways to give one thing. One that the user has named goes first.
    pub(crate) fn present(&mut self, names: &[&'static str]) -> Result<Option<Column>> {
        let column = self.header.one(names).map_err(|cause| self.fault(cause))?;
        if let Some(Column { index, .. }) = column {
            self.asked.push(index);
            self.least = self.least.max(index + 1);
        }
        Ok(column)
    }

    /// The same, only if the user has named it.
    pub(crate) fn given(&mut self, names: &[&'static str]) -> Result<Option<Column>> {
        let is_given = self.header.all(names).into_iter().any(|column| self.is_given(column));
        if is_given { self.present(names) } else { Ok(None) }
    }

    pub(super) fn is_given(&self, column: Column) -> bool {
        self.header.is_given(column)
    }

    /// The column with the earliest of `names`, which rows may leave off.
    pub(super) fn glance(&mut self, names: &[&'static str]) -> Option<Column> {
        let found = self.header.all(names);
        let column = *names.iter().find_map(|&name| found.iter().find(|column| column.name == name))?;
        self.asked.push(column.index);
        Some(column)
    }

    /// As [`present`](Self::present), but where one only comes close, to go on without it would give wrong results.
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
        // Files joined end to end repeat their header.
        if !self.lines.next_but(&mut self.line, &self.header.line.text)? {
            self.numbers.finish(self.lines.origin())?;
            return Ok(false);
        }
        if self.line.text.len() > MAX_ROW_BYTES {
            return Err(
                self.fault(format!("the row is longer than the limit of {} MiB", MAX_ROW_BYTES >> 20))
            );
        }
        if !self.cells.split(&self.line.text).map_err(|cause| self.fault(cause))? {
            self.finish_quoted_row()?;
        }
        if self.cells.len() != self.header.names.len() {
            self.judge_width()?;
        }
        if self.line.end.is_empty() {
            self.lines.doubt_open_end(&self.line);
        }
        Ok(true)
    }

    fn finish_quoted_row(&mut self) -> Result<()> {
        let (mut bytes, mut end) = (self.line.text.len(), self.line.end);
        while self.lines.next_raw(&mut self.continuation)? {
            bytes += end.len() + self.continuation.text.len();
            if bytes > MAX_ROW_BYTES {
                break;
            }
            if self.cells.resume(end, &self.continuation.text).map_err(|cause| self.fault(cause))? {
                return Ok(());
            }
            end = self.continuation.end;
        }
        Err(self.fault("a quote opens here and is not closed"))
    }

    /// A row may have empty cells past the header's, or leave off columns that nothing reads.
    fn judge_width(&self) -> Result<()> {
        let (found, expected) = (self.cells.len(), self.header.names.len());
        let hint = if found > expected {
            if self.cells.iter().skip(expected).all(str::is_empty) {
                return Ok(());
            }
            "; put quotes around a cell that holds the separator"
        } else if self.line.end.is_empty() {
            ": the file looks truncated"
        } else if self.cells.separator() != ' ' && found >= self.least {
            return Ok(());
        } else {
            ""
        };
        let cells = counted(found as u64, "cell");
        Err(self
            .fault(format!("{} has {cells}, but the header has {expected}{hint}", quoted(&self.line.text))))
    }

    /// The number of the row's first line.
    #[inline]
    pub(crate) fn line(&self) -> u64 {
        self.line.number
    }

    pub(crate) fn origin(&self) -> &Origin {
        self.lines.origin()
    }

    pub(super) fn numbers(&self) -> &Numbers {
        &self.numbers
    }

    /// For cells that turn out to be numbers only after the last row.
    pub(crate) fn into_numbers(self) -> Numbers {
        self.numbers
    }

    /// A fault in this row.
    #[cold]
    pub(crate) fn fault(&self, cause: impl Into<String>) -> Error {
        self.origin().at(self.line(), cause.into() + self.line.hint())
    }

    /// A cell, which is empty if the row leaves it off.
    #[inline]
    pub(super) fn text(&self, column: Column) -> &str {
        self.cells.get(column.index)
    }

    #[inline]
    pub(crate) fn is_blank(&self, column: Column) -> bool {
        self.cells.get(column.index).is_empty()
    }

    /// A cell as the name of a coflow or a port.
    #[inline]
    pub(crate) fn name(&self, column: Column) -> Result<&str> {
        match self.cells.get(column.index) {
            "" => Err(self.fault(format!("the {} is missing", column.name))),
            _ => Ok(unguarded(self.cells.written(column.index))),
        }
    }

    #[inline]
    pub(crate) fn whole(&mut self, column: Column) -> Result<u64> {
        let cell = self.cells.get(column.index);
        self.numbers.whole(cell, column.name, self.line.number).map_err(|cause| self.fault(cause))
    }

    #[inline]
    pub(crate) fn decimal(&mut self, column: Column) -> Result<Decimal> {
        let cell = self.cells.get(column.index);
        self.numbers.decimal(cell, column.name, self.line.number).map_err(|cause| self.fault(cause))
    }
}

fn either(names: &[&str]) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(" or ")
}
