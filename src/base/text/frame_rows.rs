//! Walks the rows of a frame. A number is converted to text only if the reader asks for its text.

use std::cell::{self, OnceCell};

use super::decimal::Decimal;
use super::escape::quoted;
use super::frame::{FIRST_ROW_LINE, Frame};
use super::origin::Origin;
use super::values::{Cell, Kind, Values};
use crate::Result;
use crate::control::Task;

/// Progress is reported, and the stop flag is checked, once in this many rows.
const ROWS_BETWEEN_REPORTS: usize = 1 << 14;

/// One column's cell in the current row.
struct Cursor<'a> {
    values: &'a Values,
    cell: Cell,
    /// The cell as text, once that has been asked for. It is reused while the following rows have the same value.
    spelled: OnceCell<String>,
    /// The buffer of an earlier cell's text, which is kept to save an allocation.
    spare: cell::Cell<String>,
    /// Whether the column is read as times, and so may hold durations.
    is_time: bool,
}

impl Cursor<'_> {
    #[inline]
    fn move_to(&mut self, row: usize) {
        let cell = self.values.get(row);
        if cell != self.cell {
            self.cell = cell;
            if let Some(text) = self.spelled.take() {
                self.spare.set(text);
            }
        }
    }

    #[inline]
    fn text(&self) -> &str {
        self.values.stored_text(self.cell).unwrap_or_else(|| {
            self.spelled.get_or_init(|| {
                let mut text = self.spare.take();
                text.clear();
                self.values.spell(self.cell, &mut text);
                text
            })
        })
    }

    /// The first row whose cell cannot be read, and what is wrong with it.
    fn flaw(&self) -> Option<(usize, &'static str)> {
        let values = self.values;
        if let Some(row) = values.row_with_zero_byte() {
            return Some((row, "has a zero byte here: this is not text"));
        }
        if !values.has_durations() {
            None
        } else if self.is_time {
            let is_plain = |cell: Cell| {
                !cell.kind.is_duration()
                    && cell.kind != Kind::Missing
                    && (cell.kind == Kind::Text || cell.bits != 0)
            };
            let row = values.cells().position(is_plain)?;
            Some((row, "has durations, but not here; give every time in one way"))
        } else {
            let row = values.cells().position(|cell| cell.kind.is_duration())?;
            Some((row, "has a duration here, which only a release, a deadline or a delay can be"))
        }
    }
}

pub(super) struct FrameRows<'a> {
    frame: &'a Frame,
    cursors: Vec<Cursor<'a>>,
    next: usize,
    task: Task<'a>,
}

impl<'a> FrameRows<'a> {
    pub(super) fn new(frame: &'a Frame, task: Task<'a>) -> FrameRows<'a> {
        let cursor = |values| Cursor {
            values,
            cell: Cell::default(),
            spelled: OnceCell::new(),
            spare: Default::default(),
            is_time: false,
        };
        FrameRows { frame, cursors: frame.columns().iter().map(cursor).collect(), next: 0, task }
    }

    /// Lets a column hold durations, and says whether it does.
    pub(super) fn admit_durations(&mut self, column: usize) -> bool {
        self.cursors[column].is_time = true;
        self.cursors[column].values.has_durations()
    }

    /// Moves to the next row, and returns the line number that it would have in a file, or None after the
    /// last row. Only the `asked` columns are checked for flaws, since no others will be read.
    #[inline]
    pub(super) fn advance(&mut self, asked: &[usize], origin: &Origin) -> Result<Option<u64>> {
        while self.next < self.frame.rows() {
            let row = self.next;
            if row.is_multiple_of(ROWS_BETWEEN_REPORTS) {
                self.report(asked, origin)?;
            }
            self.next += 1;
            self.cursors.iter_mut().for_each(|cursor| cursor.move_to(row));
            if self.cursors[0].cell.kind == Kind::Integer || self.has_data() {
                return Ok(Some(row as u64 + FIRST_ROW_LINE));
            }
        }
        Ok(None)
    }

    #[cold]
    fn report(&self, asked: &[usize], origin: &Origin) -> Result<()> {
        for &column in asked.iter().filter(|_| self.next == 0) {
            if let Some((row, flaw)) = self.cursors[column].flaw() {
                let name = quoted(&self.frame.names()[column]);
                return Err(origin.at(row as u64 + FIRST_ROW_LINE, format!("the column {name} {flaw}")));
            }
        }
        self.task.progress(self.next as f64 / self.frame.rows() as f64);
        origin.control().proceed()
    }

    /// Whether the row is neither blank nor a repeat of the header, as files joined end to end have.
    fn has_data(&self) -> bool {
        let is_name =
            |(cursor, name): (&Cursor<'_>, &String)| cursor.cell.kind == Kind::Text && cursor.text() == name;
        self.cursors.iter().any(|cursor| cursor.cell.kind != Kind::Missing)
            && !(self.frame.is_named()
                && self.cursors.len() > 1
                && self.cursors.iter().zip(self.frame.names()).all(is_name))
    }

    #[inline]
    pub(super) fn text(&self, column: usize) -> &str {
        self.cursors[column].text()
    }

    /// Whether a cell is held as a number, and so cannot be blank.
    #[inline]
    pub(super) fn is_number(&self, column: usize) -> bool {
        !matches!(self.cursors[column].cell.kind, Kind::Missing | Kind::Text)
    }

    /// A cell that is held as an integer, unless it is negative.
    #[inline]
    pub(super) fn integer(&self, column: usize) -> Option<u64> {
        let Cell { kind, bits } = self.cursors[column].cell;
        (matches!(kind, Kind::Integer | Kind::Duration) && bits as i64 >= 0).then_some(bits)
    }

    /// A cell that is stored as a number. None if it is not a valid [`Decimal`], as a negative number is not:
    /// the caller then parses its text, which gives the error message.
    #[inline]
    pub(super) fn decimal(&self, column: usize) -> Option<Decimal> {
        let cursor = &self.cursors[column];
        let parsed = || Decimal::parse(cursor.text()).ok();
        match cursor.cell.kind {
            Kind::Real => Decimal::short(f64::from_bits(cursor.cell.bits)).or_else(parsed),
            Kind::Single => parsed(),
            _ => self.integer(column).map(Decimal::from),
        }
    }
}
