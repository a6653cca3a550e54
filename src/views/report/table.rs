//! Typed tables. CSV files, the terminal, the pages and Python's columns all render these.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::figures::figure;
use crate::text::{printable, push_name, push_number};

/// One value in a [`Table`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value applies.
    Empty,
    /// A count, or another number that is always whole.
    Whole(u64),
    /// Any other number, such as a time in slots.
    Real(f64),
    /// A name, exactly as the user wrote it.
    Text(Cow<'a, str>),
    /// Yes or no.
    Flag(bool),
}

macro_rules! cells_from {
    ($($type:ty => $make:expr),+ $(,)?) => {$(
        impl<'a> From<$type> for Cell<'a> {
            fn from(value: $type) -> Cell<'a> {
                $make(value)
            }
        }
    )+};
}

cells_from! {
    u64 => Cell::Whole,
    usize => |count| Cell::Whole(count as u64),
    f64 => Cell::Real,
    bool => Cell::Flag,
    Cow<'a, str> => Cell::Text,
    &'a str => |text| Cell::Text(Cow::Borrowed(text)),
    String => |text| Cell::Text(Cow::Owned(text)),
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Cell<'a> {
        value.map_or(Cell::Empty, Into::into)
    }
}

impl Cell<'_> {
    /// Appends it to a row of CSV, with a comma after it.
    #[inline(always)]
    fn push_csv(self, row: &mut Vec<u8>) {
        match self {
            Cell::Empty => {}
            Cell::Whole(number) => push_number(row, number),
            // A whole number prints the same as an integer, and printing an integer is several times as fast.
            Cell::Real(number) if number.to_bits() == (number as u32 as f64).to_bits() => {
                push_number(row, number as u64)
            }
            Cell::Real(number) => write!(row, "{number}").expect("writing to memory cannot fail"),
            Cell::Text(text) => push_name(row, &text),
            Cell::Flag(truth) => row.extend_from_slice(if truth { b"true" } else { b"false" }),
        }
        row.push(b',');
    }
}

/// The cells of a column, by the number of the item.
trait Cells<'a>: Send + Sync {
    fn get(&self, item: usize) -> Cell<'a>;

    /// Each column has its own compiled copy of this, in which the kind of its cells is known.
    fn push_csv(&self, item: usize, row: &mut Vec<u8>) {
        self.get(item).push_csv(row);
    }
}

impl<'a, C: Into<Cell<'a>>, F: Fn(usize) -> C + Send + Sync> Cells<'a> for F {
    #[inline(always)]
    fn get(&self, item: usize) -> Cell<'a> {
        self(item).into()
    }
}

type Show<'a> = Box<dyn Fn(f64) -> String + Send + Sync + 'a>;

struct Column<'a> {
    key: String,
    cells: Box<dyn Cells<'a> + 'a>,
    /// How the column is shown to people: a title and a way to format numbers, for each time that it appears.
    /// It is empty for a column that only CSV files and Python have.
    shown: Vec<(String, Show<'a>)>,
}

/// Named columns of typed cells. A cell is worked out when it is read, so a table of any length takes little memory.
pub struct Table<'a> {
    /// How many items there are, and which of them have a row if not all do.
    items: usize,
    kept: Option<Vec<usize>>,
    columns: Vec<Column<'a>>,
}

impl<'a> Table<'a> {
    /// A table with a row for each of `items`, and no columns yet.
    pub(crate) fn over(items: usize) -> Self {
        Table { items, kept: None, columns: Vec::new() }
    }

    /// The same, with rows only for the items that `has_row`.
    pub(crate) fn over_those(items: usize, has_row: impl Fn(usize) -> bool) -> Self {
        let kept = (!(0..items).all(&has_row)).then(|| (0..items).filter(|&item| has_row(item)).collect());
        Table { items, kept, columns: Vec::new() }
    }

    /// Adds a column, whose `cell` is a function of the item's number.
    pub(crate) fn add<C: Into<Cell<'a>>>(
        &mut self,
        key: impl Into<String>,
        cell: impl Fn(usize) -> C + Send + Sync + 'a,
    ) -> &mut Self {
        self.columns.push(Column { key: key.into(), cells: Box::new(cell), shown: Vec::new() });
        self
    }

    /// Adds a column that is a function of one of `items`.
    pub(crate) fn add_of<T: Send + Sync + 'a, C: Into<Cell<'a>>>(
        &mut self,
        key: impl Into<String>,
        items: &Arc<[T]>,
        cell: impl Fn(&T) -> C + Send + Sync + 'a,
    ) -> &mut Self {
        let items = Arc::clone(items);
        self.add(key, move |item| cell(&items[item]))
    }

    /// Shows the column that was added last to people, under `title` and with its numbers to four digits.
    pub(crate) fn titled(&mut self, title: impl Into<String>) -> &mut Self {
        self.shown_as(title, |value| figure(value, 4))
    }

    /// The same, with numbers as `show` writes them. A column may be shown in several ways.
    pub(crate) fn shown_as(
        &mut self,
        title: impl Into<String>,
        show: impl Fn(f64) -> String + Send + Sync + 'a,
    ) -> &mut Self {
        let column = self.columns.last_mut().expect("a column has been added");
        column.shown.push((title.into(), Box::new(show)));
        self
    }

    /// How many rows there are.
    pub fn rows(&self) -> usize {
        self.kept.as_ref().map_or(self.items, Vec::len)
    }

    fn item(&self, row: usize) -> usize {
        self.kept.as_ref().map_or(row, |kept| kept[row])
    }

    /// The names of the columns, from left to right.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.key.as_str())
    }

    /// The cells of the column called `key`, from the first row to the last.
    pub fn column(&self, key: &str) -> Option<impl ExactSizeIterator<Item = Cell<'a>> + use<'a, '_>> {
        let column = self.columns.iter().find(|column| column.key == key)?;
        Some((0..self.rows()).map(|row| column.cells.get(self.item(row))))
    }

    /// Writes a header and the rows as CSV. Numbers have every digit, and a spreadsheet takes every name as text.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        const CHUNK_BYTES: usize = 64 << 10;
        let mut text = Vec::new();
        let end_row = |text: &mut Vec<u8>| text.last_mut().into_iter().for_each(|comma| *comma = b'\n');
        self.keys().for_each(|key| Cell::from(key).push_csv(&mut text));
        end_row(&mut text);
        for item in (0..self.rows()).map(|row| self.item(row)) {
            self.columns.iter().for_each(|column| column.cells.push_csv(item, &mut text));
            end_row(&mut text);
            if text.len() >= CHUNK_BYTES {
                out.write_all(&text)?;
                text.clear();
            }
        }
        out.write_all(&text).and_then(|()| out.flush())
    }

    /// The table as people see it. If no column has a title, all are shown under their keys.
    /// A column in which no row has a value is left out.
    pub(crate) fn shown(&self) -> Shown {
        let mut shown = Shown { rows: vec![Vec::new(); 1 + self.rows()], labels: 0 };
        let is_plain = self.columns.iter().all(|column| column.shown.is_empty());
        for column in &self.columns {
            let cells: Vec<Cell<'_>> = (0..self.rows()).map(|row| column.cells.get(self.item(row))).collect();
            let plain: Option<(String, Show<'_>)> =
                is_plain.then(|| (column.key.clone(), Box::new(|value| figure(value, 7)) as _));
            for (title, show) in
                column.shown.iter().chain(&plain).filter(|_| cells.iter().any(|cell| *cell != Cell::Empty))
            {
                let is_text = cells.iter().any(|cell| matches!(cell, Cell::Text(_)));
                shown.labels += usize::from(is_text && shown.labels == shown.rows[0].len());
                shown.rows[0].push(title.clone());
                for (row, cell) in shown.rows[1..].iter_mut().zip(&cells) {
                    row.push(match cell {
                        Cell::Empty => String::new(),
                        Cell::Whole(number) => show(*number as f64),
                        Cell::Real(number) => show(*number),
                        Cell::Text(text) => printable(text).into_owned(),
                        Cell::Flag(truth) => if *truth { "yes" } else { "no" }.into(),
                    });
                }
            }
        }
        shown
    }
}

/// A copy of a table's cells that borrows nothing.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredTable(Vec<(String, Vec<Cell<'static>>)>);

impl StoredTable {
    pub(crate) fn of(table: &Table<'_>) -> StoredTable {
        let owned = |cell: Cell<'_>| match cell {
            Cell::Empty => Cell::Empty,
            Cell::Whole(number) => Cell::Whole(number),
            Cell::Real(number) => Cell::Real(number),
            Cell::Text(text) => Cell::Text(text.into_owned().into()),
            Cell::Flag(truth) => Cell::Flag(truth),
        };
        let column =
            |key: &str| (key.to_owned(), table.column(key).into_iter().flatten().map(owned).collect());
        StoredTable(table.keys().map(column).collect())
    }

    pub(crate) fn table(&self) -> Table<'_> {
        let mut table = Table::over(self.0.first().map_or(0, |(_, cells)| cells.len()));
        for (key, cells) in &self.0 {
            table.add(key, |row| cells[row].clone());
        }
        table
    }
}

/// A table as text for people.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Shown {
    /// The header, and then the rows.
    pub(crate) rows: Vec<Vec<String>>,
    /// How many columns at the left are words. The rest are figures, and are aligned to the right.
    pub(crate) labels: usize,
}
