//! Reads gzip as `gzip -d` does, and writes gzip that stays within this reader's limit on expansion.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

pub(super) const MAGIC: &[u8] = b"\x1f\x8b";
/// The limit on text size ÷ compressed size, which guards against decompression bombs. Real traces shrink far
/// less than this, and endless repetition shrinks more even at gzip's fastest level.
pub(super) const MAX_EXPANSION: u64 = 100;
/// A gzip file may expand to this much at any ratio.
const FREE_EXPANSION: u64 = 32 << 20;

/// The most text that `stored` compressed bytes may expand to.
pub(super) fn allowance(stored: u64) -> u64 {
    FREE_EXPANSION.max(MAX_EXPANSION * stored)
}

/// Reads the members of a gzip file one after another, and skips the zeros with which tapes and block devices pad it.
pub(super) struct Unpacker<R>(Option<GzDecoder<BufReader<R>>>);

impl<R: Read> Unpacker<R> {
    pub(super) fn new(inner: R) -> Unpacker<R> {
        Unpacker(Some(GzDecoder::new(BufReader::with_capacity(32 << 10, inner))))
    }
}

impl<R: Read> Read for Unpacker<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.0.take() {
            let result = member.read(buffer);
            if !matches!(result, Ok(0)) || buffer.is_empty() {
                self.0 = Some(member);
                return result;
            }
            let mut rest = member.into_inner();
            loop {
                match rest.fill_buf()? {
                    [] => return Ok(0),
                    bytes @ [0, ..] => {
                        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
                        rest.consume(zeros);
                    }
                    [0x1f, ..] => break,
                    _ => return Err(io::Error::other("something that is not gzip follows it")),
                }
            }
            self.0 = Some(GzDecoder::new(rest));
        }
        Ok(0)
    }
}

/// Compresses into a file. Until [`finish`](Self::finish) is called, a reader sees the file as truncated.
pub(crate) struct Packer(GzEncoder<Outlet>);

struct Outlet {
    file: File,
    stored: u64,
    text: u64,
    is_shut: bool,
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_shut {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        self.file.write(bytes).inspect(|&count| self.stored += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Packer {
    pub(crate) fn new(file: File) -> Packer {
        Packer(GzEncoder::new(Outlet { file, stored: 0, text: 0, is_shut: false }, Compression::fast()))
    }

    pub(crate) fn finish(&mut self) -> io::Result<&mut File> {
        self.0.try_finish()?;
        Ok(&mut self.0.get_mut().file)
    }
}

impl Write for Packer {
    /// Rows with long names can compress by more than [`MAX_EXPANSION`], and coswitch would then refuse its
    /// own file. So empty deflate blocks are inserted before such rows, to keep the ratio within the limit.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const EMPTY_BLOCK: [u8; 5] = [0, 0, 0, 0xff, 0xff];
        let Outlet { stored, text, .. } = *self.0.get_ref();
        let text = text + bytes.len() as u64;
        if text > allowance(stored) {
            // A flush ends on a whole byte, where a block may begin.
            self.0.flush()?;
            let blocks =
                (text / MAX_EXPANSION).saturating_sub(self.0.get_ref().stored) as usize / EMPTY_BLOCK.len();
            self.0.get_mut().write_all(&EMPTY_BLOCK.repeat(blocks + 4096))?;
        }
        self.0.write(bytes).inspect(|&count| self.0.get_mut().text += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Drop for Packer {
    /// Shuts the output first. Otherwise dropping the encoder would write the end of the stream, and the
    /// reader of a pipe would take an unfinished file for a complete one.
    fn drop(&mut self) {
        self.0.get_mut().is_shut = true;
    }
}
