//! From a path to bytes: standard input, gzip, UTF-16 and UTF-32.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::rc::Rc;

use super::encoding::{Decoding, Narrowed, Wide};
use super::gzip::{self, MAX_EXPANSION, Unpacker};
use super::origin::Origin;
use crate::{Control, Error, Result};

/// The most text in one file.
const MAX_BYTES: u64 = 64 << 30;

/// The first bytes of files that get mistaken for text, and what to do about each.
const NOT_TEXT: [(&[u8], &str); 4] = [
    (b"BZh91AY&", "compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip"),
    (gzip::MAGIC, "compressed twice; unpack it once"),
];

/// The first bytes of tables that are not text, what each is, and the pandas function that reads it.
const BINARY_TABLES: [(&[u8], &str, &str); 4] = [
    (
        b"PK\x03\x04",
        "a zip archive or an xlsx workbook. Unpack an archive. If it is a workbook,",
        "read_excel",
    ),
    (b"\xd0\xcf\x11\xe0", "an xls workbook;", "read_excel"),
    (b"PAR1\x15", "a Parquet file;", "read_parquet"),
    (b"ARROW1\0", "an Arrow or Feather file;", "read_feather"),
];

/// Counts the bytes that are read before any decompression, and fails once the work is stopped.
struct Metered<R> {
    inner: R,
    stored: Rc<Cell<u64>>,
    control: Control,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.control.proceed().map_err(io::Error::other)?;
            match self.inner.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.inspect(|&count| self.stored.set(self.stored.get() + count as u64)),
            }
        }
    }
}

/// A file's text, in UTF-8 or in some code page that agrees with ASCII.
pub(super) struct Stream {
    text: Box<dyn Read>,
    origin: Origin,
    is_gzip: bool,
    /// Whether the file marks itself as Unicode.
    pub(super) is_unicode: bool,
    size: Option<u64>,
    stored: Rc<Cell<u64>>,
    delivered: u64,
}

impl Stream {
    /// Opens `path`, where `-` is standard input.
    pub(super) fn open(path: &Path, decoding: Decoding, origin: &Origin) -> Result<Stream> {
        if path.as_os_str() == "-" {
            return Stream::new(io::stdin(), None, decoding, origin);
        }
        let file = File::open(path).map_err(|error| origin.unreadable(error))?;
        let size = file.metadata().ok().map(|metadata| metadata.len()).filter(|&size| size > 0);
        Stream::new(file, size, decoding, origin)
    }

    pub(super) fn new(
        inner: impl Read + 'static,
        size: Option<u64>,
        decoding: Decoding,
        origin: &Origin,
    ) -> Result<Stream> {
        let stored = Rc::new(Cell::new(0));
        let text = Box::new(Metered { inner, stored: Rc::clone(&stored), control: origin.control().clone() });
        let mut source = Stream {
            text,
            origin: origin.clone(),
            is_gzip: false,
            is_unicode: false,
            size,
            stored,
            delivered: 0,
        };
        let mut start = source.peek()?;
        if start.starts_with(gzip::MAGIC) {
            source.is_gzip = true;
            source.text = Box::new(Unpacker::new(source.text));
            start = source.peek()?;
        }
        if let Some((_, what)) = NOT_TEXT.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(origin.fault(format!("the file is {what}")));
        }
        if let Some((_, what, reader)) = BINARY_TABLES.iter().find(|(magic, ..)| start.starts_with(magic)) {
            return Err(origin.fault(format!("the file is {what} {}", origin.python_advice(reader, ""))));
        }
        source.is_unicode = start.starts_with(b"\xef\xbb\xbf");
        if let Some(wide) = Wide::of(&start, decoding) {
            (source.text, source.is_unicode) = (Box::new(Narrowed::new(source.text, wide)), true);
        }
        Ok(source)
    }

    /// The first few bytes, which stay to be read again.
    fn peek(&mut self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        let result = self.text.by_ref().take(8).read_to_end(&mut start);
        result.map_err(|error| self.explain(error, 1))?;
        let rest = std::mem::replace(&mut self.text, Box::new(io::empty()));
        self.text = Box::new(Cursor::new(start.clone()).chain(rest));
        Ok(start)
    }

    /// Reads more text, and returns 0 at the end of the file. An error is reported at the line numbered `line`.
    pub(super) fn read(&mut self, buffer: &mut [u8], line: u64) -> Result<usize> {
        let count = self.text.read(buffer).map_err(|error| self.explain(error, line))?;
        self.delivered += count as u64;
        if self.delivered > MAX_BYTES {
            return Err(self
                .origin
                .at(line, format!("the text is past the limit of {} GiB", MAX_BYTES >> 30)));
        }
        if self.delivered > gzip::allowance(self.stored.get()) {
            let cause = format!(
                "the gzip data expands past the limit of {MAX_EXPANSION} times its size; unpack it first if it is sound"
            );
            return Err(self.origin.at(line, cause));
        }
        Ok(count)
    }

    /// How much of the file has been read, if its size is known.
    pub(super) fn share_read(&self) -> Option<f64> {
        self.size.map(|size| self.stored.get() as f64 / size as f64)
    }

    fn explain(&self, error: io::Error, line: u64) -> Error {
        if self.origin.control().is_stopped() {
            Error::Interrupted
        } else if !self.is_gzip || error.raw_os_error().is_some() {
            self.origin.unreadable(error)
        } else if error.kind() == io::ErrorKind::UnexpectedEof {
            self.origin.at(line, "the gzip data ends early: the file is truncated")
        } else {
            self.origin.at(line, format!("the gzip data is damaged: {error}"))
        }
    }
}
