//! Deciding what to send: the linear programs, the schedulers, and the loop that steps an engine under one.

pub(crate) mod drive;
pub mod lp;
pub mod schedulers;
