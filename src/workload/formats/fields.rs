//! The fields of one line, in the formats that give each coflow a line.

use super::ports::PortNumbers;
use crate::text::{Decimal, Line, Numbers, Parsed};
use crate::workload::Format;

/// In every trace an MB is 2²⁰ bytes.
pub(super) const MB: u64 = 1 << 20;

/// Fields are set apart by white space, or by a spreadsheet's semicolons and quotes.
pub(super) fn split(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| c.is_whitespace() || c == ';' || c == '"').filter(|field| !field.is_empty())
}

/// `text` without a comment at its end. The `#` of the weaver format has a port right after it.
pub(super) fn data(text: &str) -> &str {
    let is_comment = |&(at, _): &(usize, &str)| {
        let first = split(&text[at + 1..]).next().unwrap_or("");
        text[..at].ends_with(char::is_whitespace) && !(is_numeric(first) && first.contains(':'))
    };
    text.match_indices('#').find(is_comment).map_or(text, |(at, _)| &text[..at])
}

/// Whether `field` starts like a number, even if it is not a valid one.
pub(super) fn is_numeric(field: &str) -> bool {
    field.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a line above the data is words, and so not a damaged line of data.
pub(super) fn is_title(text: &str) -> bool {
    let fields = split(data(text));
    let mut start = fields.clone().map(is_numeric);
    let words = fields.clone().filter(|field| !is_numeric(field)).count();
    start.next() == Some(false) && (words * 2 > fields.count() || (words > 1 && start.next() == Some(false)))
}

/// `cause`, followed by the format that `line` was read in, and by any hint of truncation or of a wrong encoding.
pub(super) fn in_format(cause: &str, format: Format, line: &Line) -> String {
    let cut = if line.end.is_empty() { "; the file may be truncated" } else { "" };
    format!("{cause} (in the {format} format){cut}{}", line.hint())
}

/// Reads the values on one line.
pub(super) struct Values<'a> {
    pub(super) line: u64,
    pub(super) numbers: &'a mut Numbers,
    pub(super) ports: &'a mut PortNumbers,
}

impl Values<'_> {
    pub(super) fn count(&mut self, field: Option<&str>, what: &str) -> Parsed<u64> {
        self.numbers.whole(present(field, what)?, what, self.line)
    }

    pub(super) fn amount(&mut self, field: Option<&str>, what: &str) -> Parsed<Decimal> {
        self.numbers.decimal(present(field, what)?, what, self.line)
    }

    pub(super) fn port(&mut self, field: Option<&str>, what: &str) -> Parsed<u16> {
        let port = self.count(field, what)?;
        self.ports.register(port, self.line)
    }
}

fn present<'a>(field: Option<&'a str>, what: &str) -> Parsed<&'a str> {
    field.ok_or_else(|| format!("the line ends before the {what}"))
}

/// Fails if a line announces a count of `what` other than it has.
pub(super) fn agree(announced: u64, found: usize, what: &str) -> Parsed<()> {
    if announced != found as u64 {
        return Err(format!("the count of {what} is {announced}, but the line has {found}"));
    }
    Ok(())
}
