//! Splits a row into cells.
//!
//! The `csv` crate is not used, because it does not tell whether a `#` was quoted, and does not recognise a
//! quote that follows a stray space.

use std::ops::Range;

use super::{Numbers, Parsed, quoted};

/// The longest row.
pub(super) const MAX_ROW_BYTES: usize = 1 << 20;

/// Whether `c` is padding: white space, a zero-width space or a byte-order mark.
#[inline]
pub(super) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// `cell` with its padding trimmed, if it starts or ends with non-ASCII padding such as a no-break space.
///
/// Names are not trimmed like this as they are read. In a file whose encoding was guessed wrongly, what looks
/// like a no-break space may be a letter, and trimming it could merge two names.
#[inline]
pub(crate) fn bare(cell: &str) -> &str {
    match cell.as_bytes() {
        [0x80..=0xff, ..] | [.., 0x80..=0xff] => without_odd_padding(cell),
        _ => cell,
    }
}

#[cold]
fn without_odd_padding(cell: &str) -> &str {
    let is_odd = |c: char| !c.is_ascii() && is_padding(c);
    if cell.starts_with(is_odd) || cell.ends_with(is_odd) { cell.trim_matches(is_padding) } else { cell }
}

/// For each possible separator, the one cell of `line`, if it has only one. It may be quoted, or followed by
/// empty cells.
pub(crate) fn single_cells(line: &str) -> impl Iterator<Item = String> {
    [',', ';', '\t', '|'].into_iter().filter_map(|separator| {
        let mut cells = Cells::new(separator, 1);
        let is_whole = cells.split(line).ok()?;
        (is_whole && cells.iter().skip(1).all(str::is_empty)).then(|| cells.written(0).into())
    })
}

/// The cells of one row, trimmed and unquoted.
pub(super) struct Cells {
    /// The character between cells. A space stands for any run of white space.
    separator: char,
    /// How many cells a row should have. A comment may follow them.
    width: usize,
    text: String,
    spans: Vec<Range<usize>>,
    /// Where in `text` a quoted cell starts that its line did not close.
    open: Option<usize>,
    /// Whether white space that is not ASCII separates cells too.
    is_lax: bool,
}

impl Cells {
    pub(super) fn new(separator: char, width: usize) -> Cells {
        Cells { separator, width, text: String::new(), spans: Vec::new(), open: None, is_lax: false }
    }

    /// Splits the first line of a row. It returns false if a quoted cell is still open at the end of the
    /// line. The caller must then pass the next line to [`resume`](Self::resume).
    #[inline]
    pub(super) fn split(&mut self, line: &str) -> Parsed<bool> {
        self.text.clear();
        self.spans.clear();
        self.open = None;
        let (separator, mut start) = (self.separator as u8, 0);
        for (at, byte) in line.bytes().enumerate() {
            if byte == separator && byte != b' ' {
                self.spans.push(start..at);
                start = at + 1;
            } else if !(b'$'..=b'~').contains(&byte) {
                return self.split_with_care(line);
            }
        }
        self.spans.push(start..line.len());
        self.text.push_str(line);
        Ok(true)
    }

    fn split_with_care(&mut self, line: &str) -> Parsed<bool> {
        let mut scan = |is_lax| {
            self.text.clear();
            self.spans.clear();
            (self.open, self.is_lax) = (None, is_lax);
            let result = self.scan(line);
            let is_settled = self.separator != ' '
                || line.is_ascii()
                || (result == Ok(true) && self.spans.len() == self.width);
            (result, is_settled)
        };
        match scan(false) {
            (result, true) => result,
            _ => scan(true).0,
        }
    }

    /// Continues an open quoted cell with the next `line`. `end` is the line end before it, which is part of the cell.
    pub(super) fn resume(&mut self, end: &str, line: &str) -> Parsed<bool> {
        self.text.push_str(end);
        self.scan(line)
    }

    fn scan(&mut self, mut rest: &str) -> Parsed<bool> {
        let (separator, is_lax) = (self.separator, self.is_lax);
        let is_space = |c: char| is_padding(c) && (is_lax || c.is_ascii());
        let separates = |c: char| c == separator || (separator == ' ' && is_space(c));
        let pads = |c: char| is_padding(c) && (c != separator || c == ' ');
        loop {
            if self.open.is_none() {
                let unpadded = rest.trim_start_matches(pads);
                let is_past = self.spans.len() >= self.width;
                if (unpadded.starts_with('#') && is_past) || (unpadded.is_empty() && separator == ' ') {
                    return Ok(true);
                }
                match unpadded.strip_prefix('"') {
                    Some(inside) => (self.open, rest) = (Some(self.text.len()), inside),
                    None => rest = rest.trim_start_matches(|c| pads(c) && is_space(c)),
                }
            }
            if let Some(start) = self.open {
                let Some(after) = self.take_quoted(rest) else { return Ok(false) };
                self.close_quoted(start);
                rest = if separator == ' ' { after } else { after.trim_start_matches(pads) };
                if rest.starts_with('#') && self.spans.len() >= self.width {
                    return Ok(true);
                }
                if !rest.is_empty() && !rest.starts_with(separates) {
                    return Err(format!(
                        "{} follows a closing quote; inside quotes, write \" as \"\"",
                        quoted(rest)
                    ));
                }
            } else {
                let (mut cell, after) = rest.split_at(rest.find(separates).unwrap_or(rest.len()));
                rest = after;
                // `job #1` is a name, but `5 # packets` at the end of a row is a number and a comment.
                if let Some((number, _)) = cell.split_once(" #")
                    && self.spans.len() + 1 >= self.width
                    && Numbers::is_numeral(number.trim())
                {
                    (cell, rest) = (number, "");
                }
                let start = self.text.len();
                self.text.push_str(cell.trim_end_matches(is_space));
                self.spans.push(start..self.text.len());
            }
            match rest.strip_prefix(separates) {
                Some(after) => rest = after,
                None => return Ok(true),
            }
        }
    }

    /// Takes the inside of a quoted cell, and returns what follows its closing quote.
    fn take_quoted<'a>(&mut self, mut rest: &'a str) -> Option<&'a str> {
        while let Some((inside, after)) = rest.split_once('"') {
            self.text.push_str(inside);
            let Some(after) = after.strip_prefix('"') else { return Some(after) };
            self.text.push('"');
            rest = after;
        }
        self.text.push_str(rest);
        None
    }

    /// Ends a quoted cell, and trims its spaces: programs that quote every cell put stray spaces inside the quotes too.
    fn close_quoted(&mut self, start: usize) {
        let cell = self.text[start..].trim_start_matches(' ');
        let start = self.text.len() - cell.len();
        self.spans.push(start..start + cell.trim_end_matches(' ').len());
        self.open = None;
    }

    pub(super) fn separator(&self) -> char {
        self.separator
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    /// How many cells there are, not counting empty ones at the end.
    pub(super) fn filled(&self) -> usize {
        (0..self.len()).rfind(|&index| !self.get(index).is_empty()).map_or(0, |last| last + 1)
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &str {
        bare(self.written(index))
    }

    /// A cell as it was written, with any non-ASCII padding still on it.
    #[inline]
    pub(super) fn written(&self, index: usize) -> &str {
        self.spans.get(index).map_or("", |span| &self.text[span.clone()])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }
}
