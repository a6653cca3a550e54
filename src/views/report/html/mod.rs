//! Reports as one HTML file that works offline, with charts drawn by plotly.js.
//!
//! A [`Page`] is a list of headings, tables and [`Chart`]s. Everything given to either is plain
//! text: they do all the escaping.

mod axis;
mod backlog;
mod chart;
mod classes;
mod distributions;
mod escape;
pub mod for_figures;
mod jobs;
mod labels;
mod lateness;
mod outcomes;
mod page;
mod series;
mod slowdown;
mod speedup;
mod steady;
mod style;
mod timeline;
mod totals;
mod usage;
mod waiting;

pub(crate) use axis::Axis;
pub(crate) use chart::Chart;
pub(crate) use outcomes::{comparison_page, summary_page};
pub use outcomes::{write_html_comparison, write_html_summary};
pub(crate) use page::Page;
pub use page::Provenance;
pub(crate) use series::{Point, Series};
pub use steady::write_html_steady;
pub(crate) use steady::{YARDSTICK, steady_page};
