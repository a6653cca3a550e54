//! A tentative column: one that is used only if all of its cells are valid.
//!
//! A trace may have a column such as `time` or `job` that means something else than it does to coswitch, and
//! such a trace must still open. So one invalid cell makes the whole column ignored, with a warning. If the
//! user has named the column in the setting `columns`, an invalid cell is an error instead.

use super::{Column, Decimal, Numbers, Table};
use crate::Result;

/// What programs write for no value.
const BLANKS: [&str; 7] = ["-", "na", "n/a", "nan", "null", "none", "[]"];

pub(crate) struct Tentative {
    pub(crate) column: Column,
    /// The column has its own reader of numbers, so that its decimal marks do not affect how other columns are read.
    numbers: Numbers,
    /// The first line with an invalid cell, and what is wrong with it.
    flaw: Option<(u64, String)>,
}

impl Tentative {
    /// The column with the earliest of `names`.
    pub(crate) fn find(table: &mut Table<'_>, names: &[&'static str]) -> Option<Tentative> {
        let column = table.glance(names)?;
        Some(Tentative { column, numbers: table.numbers().fresh(), flaw: None })
    }

    /// Whether `text` is a program's word for no value.
    pub(crate) fn means_none(text: &str) -> bool {
        BLANKS.iter().any(|blank| text.eq_ignore_ascii_case(blank))
    }

    /// This row's cell, unless the column has been given up on.
    #[inline]
    pub(crate) fn decimal(&mut self, table: &Table<'_>) -> Result<Option<Decimal>> {
        if self.flaw.is_some() {
            return Ok(None);
        }
        if let Some(number) = table.typed_decimal(self.column) {
            return Ok(Some(number));
        }
        match self.numbers.decimal(table.text(self.column), self.column.name, table.line()) {
            Ok(number) => Ok(Some(number)),
            Err(cause) => self.note_flaw(table, table.line(), cause).map(|()| None),
        }
    }

    /// Whether this row's cell is neither blank nor a word for no value.
    #[inline]
    pub(crate) fn has_value(&self, table: &Table<'_>) -> bool {
        table.is_typed_number(self.column)
            || self.name(table).is_some_and(|text| !Tentative::means_none(text))
    }

    /// This row's cell as a name, unless it is blank or the column has been given up on.
    #[inline]
    pub(crate) fn name<'t>(&self, table: &'t Table<'_>) -> Option<&'t str> {
        (self.flaw.is_none() && !table.is_blank(self.column)).then(|| table.name(self.column).ok())?
    }

    /// Turns any flaw into an error. It is called after the last row, if other columns show that this one
    /// does mean what its name says.
    pub(crate) fn insisted(self, table: &Table<'_>) -> Result<Tentative> {
        match self.flaw.clone().or_else(|| self.numbers.doubt_given(table.numbers())) {
            Some((line, cause)) => Err(table.origin().at(line, cause)),
            None => Ok(self),
        }
    }

    /// Notes that the cell on `line` is not what the column's name says.
    pub(crate) fn give_up(&mut self, table: &Table<'_>, line: u64, cause: String) -> Result<()> {
        // A number that may have been misread, such as `1,200`, is the likelier cause.
        let (line, cause) = self.numbers.doubt_given(table.numbers()).unwrap_or((line, cause));
        self.note_flaw(table, line, cause)
    }

    fn note_flaw(&mut self, table: &Table<'_>, line: u64, cause: String) -> Result<()> {
        if table.is_given(self.column) {
            return Err(table.origin().at(line, cause));
        }
        self.flaw.get_or_insert((line, cause));
        Ok(())
    }

    /// After the last row, returns whether the column is to be used. If not, it gives a warning that ends in
    /// `consequence`.
    pub(crate) fn stands(mut self, table: &Table<'_>, consequence: &str) -> Result<bool> {
        if let Some((line, cause)) = self.numbers.doubt_given(table.numbers()) {
            self.note_flaw(table, line, cause)?;
        }
        let Some((line, cause)) = self.flaw else { return Ok(true) };
        table.origin().warn(
            line,
            format!("{cause}; so the column `{}` is ignored, and {consequence}", self.column.name),
        );
        Ok(false)
    }
}
