//! Decodes the bytes of a line into text, so that names with different bytes stay different.

use std::fmt;
use std::io::{self, Read};
use std::str::FromStr;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::quoted;
use crate::{Error, Result};

/// The character encoding of a file that is not Unicode: `shift_jis`, `gbk`, `cp1251`, or any
/// other that web browsers know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

/// What Windows and Python call encodings that have another label on the web.
const ALIASES: [(&str, &str); 10] = [
    ("cp874", "windows-874"),
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("latin-1", "latin1"),
    ("mac-roman", "macintosh"),
    ("utf-8-sig", "utf-8"),
    ("utf-16-le", "utf-16le"),
    ("utf-16-be", "utf-16be"),
];

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Encoding> {
        let dashed = text.trim().to_ascii_lowercase().replace('_', "-");
        let label = ALIASES.iter().find(|alias| alias.0 == dashed).map_or(dashed.as_str(), |alias| alias.1);
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        find(text).or_else(|| find(label)).map(Encoding).ok_or_else(|| {
            Error::Invalid(format!(
                "{} is not a known encoding; some are shift_jis, gbk, big5, euc-kr, cp866, cp1251 and latin1",
                quoted(text)
            ))
        })
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}

/// How to read a file that does not mark itself as Unicode.
#[derive(Clone, Copy, Default)]
pub(crate) enum Decoding {
    /// As UTF-8. Any bytes that are not valid UTF-8 are read as Windows-1252.
    #[default]
    Guess,
    As(Encoding),
    /// As UTF-8 if the line is valid UTF-8, and otherwise in this encoding. It is for an order or a schedule,
    /// which may be in the encoding of its trace or may have been written by coswitch.
    Utf8Or(Encoding),
}

impl Decoding {
    /// Appends the text of `bytes`, and returns whether its encoding had to be guessed. If the user named an
    /// encoding and the bytes are not valid in it, the error is that encoding.
    #[inline]
    pub(super) fn decode(self, bytes: &[u8], text: &mut String) -> Result<bool, Encoding> {
        match (self, str::from_utf8(bytes)) {
            (Decoding::Guess | Decoding::Utf8Or(_), Ok(valid)) => text.push_str(valid),
            (Decoding::As(encoding) | Decoding::Utf8Or(encoding), _) => {
                let decoded = encoding.0.decode_without_bom_handling_and_without_replacement(bytes);
                text.push_str(&decoded.ok_or(encoding)?);
            }
            (Decoding::Guess, Err(_)) => {
                // Windows-1252 has a character for each byte, so names in any code page stay distinct. Only
                // the invalid bytes are read that way, so that a name decodes the same whatever else is on
                // its line.
                for chunk in bytes.utf8_chunks() {
                    text.push_str(chunk.valid());
                    text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// UTF-16 or UTF-32.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    unit_bytes: usize,
    is_big_endian: bool,
}

impl Wide {
    /// The form of a file that begins with `start`, if it is one of these.
    pub(super) fn of(start: &[u8], decoding: Decoding) -> Option<Wide> {
        let (unit_bytes, is_big_endian) = match (start, decoding) {
            ([0xff, 0xfe, 0, 0, ..], _) => (4, false),
            ([0, 0, 0xfe, 0xff, ..], _) => (4, true),
            ([0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..], _) => (2, false),
            ([0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..], _) => (2, true),
            (_, Decoding::As(Encoding(named))) if named == UTF_16LE => (2, false),
            (_, Decoding::As(Encoding(named))) if named == UTF_16BE => (2, true),
            _ => return None,
        };
        Some(Wide { unit_bytes, is_big_endian })
    }

    fn unit(self, bytes: &[u8]) -> Option<u32> {
        let (bytes, join) = (bytes.get(..self.unit_bytes)?.iter(), |unit, &byte| unit << 8 | u32::from(byte));
        Some(if self.is_big_endian { bytes.fold(0, join) } else { bytes.rev().fold(0, join) })
    }

    /// Appends the UTF-8 of the whole characters in `bytes`, and returns what is left.
    ///
    /// The usual decoders turn every damaged code unit into U+FFFD, which could merge different names. Here
    /// such a unit becomes its number in hexadecimal, after the byte 0xBF, which is not valid UTF-8 on its
    /// own.
    fn narrow<'a>(self, mut bytes: &'a [u8], is_last: bool, out: &mut Vec<u8>) -> &'a [u8] {
        while let Some(mut code) = self.unit(bytes) {
            let mut rest = &bytes[self.unit_bytes..];
            match (code, self.unit(rest)) {
                (0xd800..0xdc00, None) if !is_last => break,
                (0xd800..0xdc00, Some(low @ 0xdc00..0xe000)) => {
                    (code, rest) =
                        (0x10000 + ((code - 0xd800) << 10 | (low - 0xdc00)), &rest[self.unit_bytes..]);
                }
                _ => {}
            }
            match char::from_u32(code) {
                Some(c) => out.extend(c.encode_utf8(&mut [0; 4]).bytes()),
                None => out.extend([0xbf].into_iter().chain(format!("{code:x}").bytes())),
            }
            bytes = rest;
        }
        if is_last && !std::mem::take(&mut bytes).is_empty() {
            out.push(0xbf);
        }
        bytes
    }
}

/// A reader that converts UTF-16 or UTF-32 to UTF-8.
pub(super) struct Narrowed<R> {
    inner: R,
    wide: Wide,
    undecoded: Vec<u8>,
    decoded: io::Cursor<Vec<u8>>,
}

impl<R> Narrowed<R> {
    pub(super) fn new(inner: R, wide: Wide) -> Narrowed<R> {
        Narrowed { inner, wide, undecoded: Vec::new(), decoded: Default::default() }
    }
}

impl<R: Read> Read for Narrowed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut is_last = false;
        while self.decoded.position() == self.decoded.get_ref().len() as u64 && !is_last {
            is_last = self.inner.by_ref().take(32 << 10).read_to_end(&mut self.undecoded)? == 0;
            let mut decoded = Vec::new();
            self.undecoded = self.wide.narrow(&self.undecoded, is_last, &mut decoded).into();
            self.decoded = io::Cursor::new(decoded);
        }
        self.decoded.read(buffer)
    }
}
