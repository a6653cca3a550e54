//! Reads all text that users supply, and escapes the names in it for output.
//!
//! [`Lines`] turns a file into numbered lines whatever its compression, encoding and line ends.
//! [`Table`] reads those, or a [`Frame`], as rows under a header, and [`Numbers`] reads numbers exactly.

mod cells;
mod columns;
mod decimal;
mod encoding;
mod escape;
mod file_rows;
mod frame;
mod frame_rows;
mod gzip;
mod header;
mod lines;
mod near;
mod numbers;
mod origin;
mod stream;
mod table;
mod tentative;
mod values;

pub(crate) use cells::{bare, single_cells};
pub use columns::Columns;
pub(crate) use decimal::{Decimal, Factor};
pub(crate) use encoding::Decoding;
pub use encoding::Encoding;
pub(crate) use escape::{printable, printable_path, push_name, push_number, quoted, unguarded};
pub use frame::Frame;
pub(crate) use gzip::Packer;
pub(crate) use header::{Column, Header};
pub(crate) use lines::{HEAD_LINES, Line, Lines};
pub(crate) use near::{nearest, unknown};
pub(crate) use numbers::Numbers;
pub(crate) use origin::Origin;
pub(crate) use table::Table;
pub(crate) use tentative::Tentative;
pub use values::Values;

/// A value, or what is wrong with the text that it was to come from. The caller knows the line.
pub(crate) type Parsed<T> = Result<T, String>;

/// `1 flow`, `2 flows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
