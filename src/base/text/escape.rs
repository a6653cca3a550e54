//! Keeps users' names from acting as anything but text, in a terminal or a spreadsheet.

use std::borrow::Cow;
use std::path::Path;

/// A spreadsheet may run a cell that starts with one of these as a formula. Such a name gets a `'` in front,
/// and so does one that starts with `'` itself.
const GUARDED: [char; 7] = ['=', '+', '-', '@', '\'', '\t', '\r'];

/// The most characters of a user's text that a message repeats.
const QUOTED_CHARS: usize = 40;

/// A path, made [`printable`].
pub(crate) fn printable_path(path: &Path) -> String {
    printable(&path.to_string_lossy()).into()
}

/// `text` with its control, invisible and direction-changing characters spelled out.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let hidden = |c: char| {
        c.is_control()
            || matches!(c, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}')
    };
    if !text.contains(hidden) {
        return text.into();
    }
    let mut shown = String::new();
    for c in text.chars() {
        if hidden(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown.into()
}

/// A user's text as a message shows it: printable, short, and in backticks.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("`{}…`", printable(&text[..end])),
        None => format!("`{}`", printable(text)),
    }
}

/// Appends `name` as a CSV cell that a spreadsheet takes as text and our readers take as `name`.
pub(crate) fn push_name(row: &mut Vec<u8>, name: &str) {
    let needs_quotes = name.bytes().any(|b| matches!(b, b',' | b';' | b'"' | b'#' | ..b' '))
        || name.starts_with(super::cells::is_padding)
        || name.ends_with(super::cells::is_padding);
    if needs_quotes {
        row.push(b'"');
    }
    if name.starts_with(GUARDED) {
        row.push(b'\'');
    }
    if needs_quotes {
        row.extend_from_slice(name.replace('"', "\"\"").as_bytes());
        row.push(b'"');
    } else {
        row.extend_from_slice(name.as_bytes());
    }
}

/// Appends `number` in decimal.
#[inline]
pub(crate) fn push_number(row: &mut Vec<u8>, number: u64) {
    row.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// A cell without the `'` that [`push_name`] may have put in front.
#[inline]
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| name.starts_with(GUARDED)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_guarded_and_quoted() {
        for (name, cell) in [
            ("plain", "plain"),
            ("=1+1", "'=1+1"),
            ("'x", "''x"),
            ("#1", "\"#1\""),
            ("\tx", "\"'\tx\""),
            ("a,\"b\"", "\"a,\"\"b\"\"\""),
        ] {
            let mut row = Vec::new();
            push_name(&mut row, name);
            assert_eq!(String::from_utf8(row).unwrap(), cell);
        }
        assert_eq!([unguarded("''x"), unguarded("'x"), unguarded("'-1")], ["'x", "'x", "-1"]);
    }

    #[test]
    fn messages_carry_no_escapes_and_stay_short() {
        assert_eq!(printable("é\u{1b}[2J\u{9b}\u{202e}\n"), "é\\u{1b}[2J\\u{9b}\\u{202e}\\n");
        assert_eq!(quoted(&"é".repeat(99)), format!("`{}…`", "é".repeat(40)));
    }
}
