//! The plumbing that every layer uses: errors, stopping and progress, memory checks, and reading and writing text.

pub(crate) mod control;
pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod output;
pub(crate) mod sort;
pub(crate) mod spelling;
pub(crate) mod text;
