//! The plumbing that every layer uses. It knows nothing of coflows or schedulers.

pub(crate) mod control;
pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod output;
pub(crate) mod sort;
pub(crate) mod spelling;
pub(crate) mod text;
