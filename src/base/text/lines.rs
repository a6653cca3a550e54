//! From bytes to numbered lines.

use std::collections::VecDeque;
use std::io::Cursor;
use std::path::Path;

use super::cells::is_padding;
use super::encoding::Decoding;
use super::origin::Origin;
use super::stream::Stream;
use crate::control::Task;
use crate::{Control, Result};

/// The longest line. It is large because some formats give a whole coflow on one line.
const MAX_LINE_BYTES: usize = 64 << 20;
/// The limits on consecutive blank and comment lines, in lines and in bytes. A spreadsheet may save 2²⁰ blank rows.
const MAX_IDLE: (u64, usize) = (4_000_000, 64 << 20);
/// How many lines with content [`Lines::head`] looks ahead.
pub(crate) const HEAD_LINES: usize = 50;
/// What a spreadsheet saves for a failed formula. At the start of a row it would pass for a comment.
const CELL_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
const CHUNK_BYTES: usize = 64 << 10;

/// One line of a file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    /// Counted from 1.
    pub(crate) number: u64,
    pub(crate) text: String,
    /// The line end as written; empty if the file stops without one.
    pub(crate) end: &'static str,
    /// Whether it is not UTF-8, and its encoding was guessed.
    is_guessed: bool,
}

impl Line {
    /// Advice to append to an error in this line, if its encoding was guessed. In some encodings, one byte of
    /// a two-byte character looks like a separator.
    pub(crate) fn hint(&self) -> &'static str {
        if self.is_guessed {
            "; the line is not UTF-8, so name its encoding with the setting `encoding`"
        } else {
            ""
        }
    }

    /// Whether the line is neither a comment, a Markdown fence nor blank. A spreadsheet's blank row keeps its separators.
    #[inline]
    pub(crate) fn has_content(&self) -> bool {
        self.text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric)
            || !(self.text.trim_start_matches(is_padding).starts_with('#')
                || self
                    .text
                    .trim_end()
                    .strip_prefix("```")
                    .is_some_and(|word| word.chars().all(char::is_alphabetic))
                || self
                    .text
                    .split([',', ';', '\t'])
                    .all(|cell| matches!(cell.trim_matches(is_padding), "" | "\"\"")))
    }
}

/// The lines of a file, in any encoding and with any line ends.
pub(crate) struct Lines<'a> {
    source: Stream,
    origin: Origin,
    task: Task<'a>,
    /// `buffer[start..]` has been read from the source but not yet split.
    buffer: Vec<u8>,
    start: usize,
    is_drained: bool,
    split: u64,
    ahead: VecDeque<Line>,
    idle: (u64, usize),
    decoding: Decoding,
    has_guessed: bool,
}

impl<'a> Lines<'a> {
    /// Opens `path`, where `-` is standard input.
    pub(crate) fn open(path: &Path, control: &'a Control) -> Result<Lines<'a>> {
        Lines::open_as(path, Decoding::Guess, control)
    }

    /// The same, with a `decoding` that applies unless the file marks itself as Unicode.
    pub(crate) fn open_as(path: &Path, decoding: Decoding, control: &'a Control) -> Result<Lines<'a>> {
        let origin = Origin::new(path, control);
        let source = Stream::open(path, decoding, &origin)?;
        Ok(Lines::of(source, origin, decoding, control))
    }

    /// The lines of a file whose `bytes` are already in memory.
    pub(crate) fn in_memory(
        bytes: impl AsRef<[u8]> + 'static,
        origin: Origin,
        decoding: Decoding,
        control: &'a Control,
    ) -> Result<Lines<'a>> {
        let size = Some(bytes.as_ref().len() as u64).filter(|&size| size > 0);
        let source = Stream::new(Cursor::new(bytes), size, decoding, &origin)?;
        Ok(Lines::of(source, origin, decoding, control))
    }

    fn of(source: Stream, origin: Origin, decoding: Decoding, control: &'a Control) -> Lines<'a> {
        Lines {
            decoding: if source.is_unicode { Decoding::Guess } else { decoding },
            source,
            task: control.task(origin.reading()),
            origin,
            buffer: Vec::new(),
            start: 0,
            is_drained: false,
            split: 0,
            ahead: VecDeque::new(),
            idle: (0, 0),
            has_guessed: false,
        }
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.origin
    }

    /// The first lines, from which the format is detected. They are not consumed.
    pub(crate) fn head(&mut self) -> Result<&[Line]> {
        let mut content = self.ahead.iter().filter(|line| line.has_content()).count();
        let mut bytes: usize = self.ahead.iter().map(|line| line.text.len()).sum();
        let mut line = Line::default();
        while content < HEAD_LINES && (content < 2 || bytes < 1 << 20) && self.split_next(&mut line)? {
            let has_content = line.has_content();
            if has_content {
                self.idle = (0, 0);
            } else {
                self.pass_over(&line)?;
            }
            // Blank lines and comments are kept, because they may be part of a quoted cell. But of those that
            // come before any content, only the first 1,000 are kept, to save memory.
            if has_content || content > 0 || self.ahead.len() < 1000 {
                content += usize::from(has_content);
                bytes += line.text.len() + size_of::<Line>();
                self.ahead.push_back(std::mem::take(&mut line));
            }
        }
        self.idle = (0, 0);
        Ok(self.ahead.make_contiguous())
    }

    /// Reads the next line with content into `line`, or returns false.
    #[inline]
    pub(crate) fn next(&mut self, line: &mut Line) -> Result<bool> {
        self.next_but(line, "")
    }

    /// The same, passing over any line that reads `unwanted`.
    #[inline]
    pub(super) fn next_but(&mut self, line: &mut Line, unwanted: &str) -> Result<bool> {
        while self.next_raw(line)? {
            if line.has_content() && line.text != unwanted {
                self.idle = (0, 0);
                return Ok(true);
            }
            self.pass_over(line)?;
        }
        Ok(false)
    }

    /// Reads the next line, whatever it holds.
    #[inline]
    pub(crate) fn next_raw(&mut self, line: &mut Line) -> Result<bool> {
        match self.ahead.pop_front() {
            Some(first) => *line = first,
            None => return self.split_next(line),
        }
        Ok(true)
    }

    /// Warns if `line` ends in a number and has no line end. The file may have been cut in the middle of that
    /// number, and nothing else would reveal it.
    pub(crate) fn doubt_open_end(&self, line: &Line) {
        if line.end.is_empty() && line.text.ends_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.origin
                .warn(line.number, "the last line has no line end; make sure that the file is not truncated");
        }
    }

    fn pass_over(&mut self, line: &Line) -> Result<()> {
        if let Some(error) = CELL_ERRORS.iter().find(|&error| line.text.starts_with(error)) {
            return Err(self
                .origin
                .at(line.number, format!("the line starts with the spreadsheet error `{error}`")));
        }
        self.idle = (self.idle.0 + 1, self.idle.1 + line.text.len());
        if self.idle.0 > MAX_IDLE.0 || self.idle.1 > MAX_IDLE.1 {
            let (lines, mib) = (MAX_IDLE.0, MAX_IDLE.1 >> 20);
            let cause =
                format!("blank lines and comments run past the limit of {lines} lines or {mib} MiB in a row");
            return Err(self.origin.at(line.number, cause));
        }
        Ok(())
    }

    fn split_next(&mut self, line: &mut Line) -> Result<bool> {
        let mut searched = 0;
        let (length, end) = loop {
            let rest = &self.buffer[self.start..];
            let found = memchr::memchr3(b'\n', b'\r', 0, &rest[searched..]).map(|at| searched + at);
            searched = found.unwrap_or(rest.len());
            if searched > MAX_LINE_BYTES {
                let cause = format!("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20);
                return Err(self.origin.at(self.split + 1, cause));
            }
            match rest[searched..] {
                [b'\n', ..] => break (searched, "\n"),
                [b'\r', b'\n', ..] => break (searched, "\r\n"),
                // Python's csv module writes `\r\n`, and a text-mode file on Windows turns that into `\r\r\n`.
                [b'\r', b'\r', b'\n', ..] => break (searched, "\r\r\n"),
                [0, ..] => {
                    return Err(self.origin.at(self.split + 1, "there is a zero byte: this is not text"));
                }
                [] | [b'\r'] | [b'\r', b'\r'] if !self.is_drained => self.fill()?,
                [] if searched == 0 => return Ok(false),
                [] => break (searched, ""),
                _ => break (searched, "\r"),
            }
        };
        let bytes = &self.buffer[self.start..self.start + length];
        self.start += length + end.len();
        self.split += 1;
        // Files joined end to end have a byte-order mark each; DOS tools end a file with Ctrl-Z.
        let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        let bytes = bytes.strip_suffix(b"\x1a").filter(|_| end.is_empty()).unwrap_or(bytes);
        (line.number, line.end) = (self.split, end);
        line.text.clear();
        line.is_guessed = match self.decoding.decode(bytes, &mut line.text) {
            Ok(is_guessed) => is_guessed,
            Err(encoding) => {
                return Err(self.origin.at(self.split, format!("the line is not in {encoding}")));
            }
        };
        if line.is_guessed && !std::mem::replace(&mut self.has_guessed, true) {
            let message = if self.source.is_unicode {
                "the text is damaged here, or not all in one encoding; names may look wrong, but stay distinct"
            } else {
                "the text is not UTF-8 and is read as Windows-1252; if names look wrong, save it as UTF-8, or read a trace with the setting `encoding`"
            };
            self.origin.warn(self.split, message);
        }
        line.is_guessed &= !self.source.is_unicode;
        Ok(true)
    }

    fn fill(&mut self) -> Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let kept = self.buffer.len();
        self.buffer.resize(kept + CHUNK_BYTES, 0);
        let count = self.source.read(&mut self.buffer[kept..], self.split + 1)?;
        self.buffer.truncate(kept + count);
        self.is_drained = count == 0;
        if let Some(share) = self.source.share_read() {
            self.task.progress(share);
        }
        Ok(())
    }
}
