//! Everything that can go wrong, each with a message fit to show a user.

use std::io;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why some work was not done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file's content is wrong.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    Input {
        /// The file, as the user named it.
        file: String,
        /// The line, counted from 1, if the fault has one.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
    /// A file could not be read or written.
    #[error("{action}: {source}")]
    Io {
        /// What was being done, with the file's name: `cannot write out.csv`.
        action: String,
        /// What the system said.
        source: io::Error,
    },
    /// The request itself is wrong, or past a limit.
    #[error("{0}")]
    Invalid(String),
    /// A scheduler broke the fabric's rules, or a solver failed.
    #[error("{0}")]
    Failed(String),
    /// [`Control::stop`](crate::Control::stop) was called before there was anything to return.
    #[error("interrupted")]
    Interrupted,
}

impl From<coswitch_fabric::DemandError> for Error {
    fn from(error: coswitch_fabric::DemandError) -> Error {
        Error::Invalid(error.to_string())
    }
}
