//! Showing results: tables, pages, and the terminal view.

pub mod replay;
pub mod report;
