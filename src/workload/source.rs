//! Where an input comes from: a file, a file's bytes that were kept, or a frame.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use sha2::{Digest, Sha256};

use crate::text::{Decoding, Frame, Lines, Origin, Table};
use crate::{Control, Error, Result, memory};

/// The stop flag is checked after each chunk of this many bytes.
const CHUNK_BYTES: usize = 1 << 20;

/// An input to read: a trace, port rates, an order, a schedule or a distribution of sizes.
///
/// Cloning one is cheap. It serializes with its content, unless it is only a path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Source(Content);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Content {
    File(PathBuf),
    Kept(PathBuf, Bytes),
    Frame(#[serde(with = "shared")] Arc<Frame>),
}

impl Source {
    /// The file at `path`, where `-` is standard input. It is opened each time that it is read.
    pub fn file(path: impl AsRef<Path>) -> Source {
        Source(Content::File(path.as_ref().into()))
    }

    /// A table in memory.
    pub fn frame(frame: Frame) -> Source {
        Source(Content::Frame(Arc::new(frame)))
    }

    /// The same input, held in memory, so that it no longer depends on any file.
    ///
    /// A file's bytes are read now, and messages still call them by its name. Other sources are returned as they are.
    pub fn kept(&self, control: &Control) -> Result<Source> {
        let Content::File(path) = &self.0 else { return Ok(self.clone()) };
        let origin = self.origin(control);
        let mut file: Box<dyn Read> = if path.as_os_str() == "-" {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path).map_err(|error| origin.unreadable(error))?)
        };
        let mut bytes = Vec::new();
        loop {
            control.proceed()?;
            memory::grow(&mut bytes, "bytes").map_err(|cause| origin.fault(cause))?;
            let room = (bytes.capacity() - bytes.len()).min(CHUNK_BYTES) as u64;
            if file.by_ref().take(room).read_to_end(&mut bytes).map_err(|error| origin.unreadable(error))?
                == 0
            {
                bytes.shrink_to_fit();
                return Ok(Source(Content::Kept(path.clone(), Bytes(Arc::new(bytes)))));
            }
        }
    }

    /// The path of a file, whether or not its bytes have been kept.
    pub fn path(&self) -> Option<&Path> {
        match &self.0 {
            Content::File(path) | Content::Kept(path, _) => Some(path),
            Content::Frame(_) => None,
        }
    }

    /// The SHA-256 of the content, in hexadecimal. That of a file is the one that `sha256sum` prints.
    pub fn digest(&self, control: &Control) -> Result<String> {
        let digest = match &self.0 {
            Content::File(_) => return self.kept(control)?.digest(control),
            Content::Kept(_, bytes) => Sha256::digest(bytes),
            Content::Frame(frame) => Sha256::digest(
                serde_json::to_vec(frame.as_ref()).map_err(|error| Error::Failed(error.to_string()))?,
            ),
        };
        Ok(hex::encode(digest))
    }

    /// The frame, if it is one. It is an error if its columns differ in length.
    pub(crate) fn as_frame(&self) -> Result<Option<&Arc<Frame>>> {
        let Content::Frame(frame) = &self.0 else { return Ok(None) };
        frame.check_shape().map(|()| Some(frame))
    }

    pub(crate) fn origin(&self, control: &Control) -> Origin {
        match &self.0 {
            Content::File(path) | Content::Kept(path, _) => Origin::new(path, control),
            Content::Frame(frame) => Origin::of_frame(frame, control),
        }
    }

    /// Opens it as text. A frame gives the lines of its CSV.
    pub(crate) fn lines<'a>(&self, decoding: Decoding, control: &'a Control) -> Result<Lines<'a>> {
        let origin = self.origin(control);
        match &self.0 {
            Content::File(path) => Lines::open_as(path, decoding, control),
            Content::Kept(_, bytes) => Lines::in_memory(bytes.clone(), origin, decoding, control),
            Content::Frame(frame) => {
                frame.check_shape()?;
                Lines::in_memory(frame.to_csv(), origin, Decoding::Guess, control)
            }
        }
    }

    /// Opens it as a table whose header names some of the `known` columns, as `example` does.
    pub(crate) fn table<'a>(
        &'a self,
        decoding: Decoding,
        known: &[&str],
        example: &'static str,
        control: &'a Control,
    ) -> Result<Table<'a>> {
        match self.as_frame()? {
            Some(frame) => Table::of_frame(frame, None, example, control),
            None => Table::new(self.lines(decoding, control)?, known, example),
        }
    }
}

/// What messages call it.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Content::File(path) | Content::Kept(path, _) => f.pad(&Origin::name_of(path)),
            Content::Frame(frame) => f.pad(frame.label()),
        }
    }
}

/// A file's bytes as they were stored, compressed or not.
#[derive(Clone, PartialEq, Eq)]
struct Bytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bytes", self.0.len())
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(self))
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Bytes, D::Error> {
        Ok(Bytes(Arc::new(hex::decode(String::deserialize(deserializer)?).map_err(de::Error::custom)?)))
    }
}

/// Stores a shared frame as the frame itself.
mod shared {
    use super::{Arc, Deserialize, Deserializer, Frame, Serialize, Serializer};

    pub(super) fn serialize<S: Serializer>(frame: &Arc<Frame>, serializer: S) -> Result<S::Ok, S::Error> {
        frame.as_ref().serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Frame>, D::Error> {
        Frame::deserialize(deserializer).map(Arc::new)
    }
}
