//! Walks the rows of a file, in whichever dialect of CSV it has.

use super::cells::{Cells, MAX_ROW_BYTES};
use super::header::Header;
use super::lines::{Line, Lines};
use super::{counted, quoted};
use crate::{Error, Result};

pub(super) struct FileRows<'a> {
    lines: Lines<'a>,
    /// The row's first line.
    pub(super) line: Line,
    /// A later line of a row that has several.
    continuation: Line,
    pub(super) cells: Cells,
    /// How many rows have been read.
    count: u64,
}

impl<'a> FileRows<'a> {
    /// Reads up to a header that has been found in the head of `lines`.
    pub(super) fn under(mut lines: Lines<'a>, header: &Header) -> Result<FileRows<'a>> {
        let mut line = Line::default();
        while header.line.number > 0 && lines.next_raw(&mut line)? && line.number < header.line.number {
            if header.fits(&line) {
                let cause = format!("this row is above the header, which is on line {}", header.line.number);
                return Err(lines.origin().at(line.number, cause));
            }
        }
        line.number = line.number.max(1);
        let cells = Cells::new(header.separator, header.names.len());
        Ok(FileRows { lines, line, continuation: Line::default(), cells, count: 0 })
    }

    /// Moves to the next row, and returns the number of its first line, or None after the last row. The row
    /// must have at least `least` cells.
    #[inline]
    pub(super) fn advance(&mut self, header: &Header, least: usize) -> Result<Option<u64>> {
        // Files joined end to end repeat their header.
        if !self.lines.next_but(&mut self.line, &header.line.text)? {
            return self.check_count(header).map(|()| None);
        }
        self.count += 1;
        if self.line.text.len() > MAX_ROW_BYTES {
            return Err(
                self.fault(format!("the row is longer than the limit of {} MiB", MAX_ROW_BYTES >> 20))
            );
        }
        if !self.cells.split(&self.line.text).map_err(|cause| self.fault(cause))? {
            self.finish_quoted_row()?;
        }
        if self.cells.len() != header.names.len() {
            self.judge_width(header.names.len(), least)?;
        }
        if self.line.end.is_empty() {
            self.lines.doubt_open_end(&self.line);
        }
        Ok(Some(self.line.number))
    }

    #[cold]
    fn check_count(&self, header: &Header) -> Result<()> {
        let Some(declared) = header.declared_rows.filter(|&declared| declared != self.count) else {
            return Ok(());
        };
        let cause = format!(
            "this is taken for a count of {}, but the file has {}",
            counted(declared, "row"),
            self.count
        );
        if declared > self.count {
            return Err(self.lines.origin().at(header.line.number, cause + ": it looks truncated"));
        }
        self.lines.origin().warn(header.line.number, cause + "; all of them are read");
        Ok(())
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
    fn judge_width(&self, expected: usize, least: usize) -> Result<()> {
        let found = self.cells.len();
        let hint = if found > expected {
            if self.cells.iter().skip(expected).all(str::is_empty) {
                return Ok(());
            }
            "; put quotes around a cell that holds the separator"
        } else if self.line.end.is_empty() {
            ": the file looks truncated"
        } else if self.cells.separator() != ' ' && found >= least {
            return Ok(());
        } else {
            ""
        };
        let cells = counted(found as u64, "cell");
        Err(self
            .fault(format!("{} has {cells}, but the header has {expected}{hint}", quoted(&self.line.text))))
    }

    #[cold]
    fn fault(&self, cause: impl Into<String>) -> Error {
        self.lines.origin().at(self.line.number, cause.into() + self.line.hint())
    }
}
