//! How messages name an input and the places in it.

use std::path::Path;
use std::sync::Arc;

use super::escape::printable_path;
use super::frame::Frame;
use crate::{Control, Error};

const STANDARD_INPUT: &str = "standard input";

/// A file or a frame as messages name it, and where its warnings go.
#[derive(Clone)]
pub(crate) struct Origin {
    name: String,
    /// A frame has rows where a file has lines.
    frame: Option<Arc<Frame>>,
    control: Control,
}

impl Origin {
    pub(crate) fn new(path: &Path, control: &Control) -> Origin {
        Origin { name: Origin::name_of(path), frame: None, control: control.clone() }
    }

    pub(crate) fn of_frame(frame: &Arc<Frame>, control: &Control) -> Origin {
        Origin { name: frame.label().into(), frame: Some(Arc::clone(frame)), control: control.clone() }
    }

    /// What messages call the file at `path`.
    pub(crate) fn name_of(path: &Path) -> String {
        if path.as_os_str() == "-" { STANDARD_INPUT.into() } else { printable_path(path) }
    }

    /// `line 4` in a file, or `row 2` in a frame.
    pub(crate) fn place(&self, line: u64) -> String {
        match &self.frame {
            Some(frame) => frame.row_name(line).unwrap_or_else(|| "the header".into()),
            None => format!("line {line}"),
        }
    }

    /// A fault in one line, or in the row of a frame that would be on that line.
    pub(crate) fn at(&self, line: u64, cause: impl Into<String>) -> Error {
        let (file, line) = match self.frame.as_ref().map(|frame| frame.row_name(line)) {
            Some(Some(row)) => (format!("{}, {row}", self.name), None),
            Some(None) => (self.name.clone(), None),
            None => (self.name.clone(), Some(line)),
        };
        Error::Input { file, line, cause: cause.into() }
    }

    /// A fault in the input as a whole.
    pub(crate) fn fault(&self, cause: impl Into<String>) -> Error {
        Error::Input { file: self.name.clone(), line: None, cause: cause.into() }
    }

    pub(crate) fn warn(&self, line: u64, message: impl Into<String>) {
        self.control.warn(&self.at(line, message).to_string());
    }

    /// Warns of the input as a whole.
    pub(crate) fn warn_of_all(&self, message: impl Into<String>) {
        self.control.warn(&self.fault(message).to_string());
    }

    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    /// The file's name as one word of a shell command.
    pub(crate) fn shell_word(&self) -> String {
        match self.name.as_str() {
            STANDARD_INPUT => "-".into(),
            name if name.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) => name.into(),
            name => format!("'{}'", name.replace('\'', r"'\''")),
        }
    }

    /// What to do with a table that is not text, and that the pandas function `reader` opens, given more `arguments`.
    pub(crate) fn python_advice(&self, reader: &str, arguments: &str) -> String {
        let file = if self.name == STANDARD_INPUT { "FILE" } else { &self.name };
        format!(
            "save it as CSV, or read it in Python, as in `coswitch.load(pandas.{reader}({file:?}{arguments}))`"
        )
    }

    /// What to call the task of reading it.
    pub(super) fn reading(&self) -> String {
        format!("reading {}", self.name)
    }

    pub(crate) fn unreadable(&self, source: std::io::Error) -> Error {
        Error::Io { action: format!("cannot read {}", self.name), source }
    }
}
