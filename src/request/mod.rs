//! The one path from what a user asks for to its results. The command line and the Python package both take it.
//!
//! A [`Request`] is [resolved](Request::resolve) into a [`Plan`], or refused, before any long work. The plan
//! [runs](Plan::run) to [`Results`], which own their tables and pages and never go back to a file.
//!
//! ```
//! use coswitch::Control;
//! use coswitch::request::{Entry, Input, Overrides, Request, TableKind, Task};
//! use coswitch::workload::Source;
//!
//! let (mut overrides, control) = (Overrides::default(), Control::default());
//! overrides.keys.push(("coflows".into(), "20".into()));
//! let input = Input::load(&Source::file("datacenter"), &overrides, &control)?;
//! let task = Task::Run(input, Some(Entry::Named("sebf".into())));
//! let results = Request::new(task).resolve(&control)?.run(&control)?;
//! assert_eq!(results.json()["scheduler"], "sebf");
//! assert_eq!(results.table(TableKind::Coflows, &control)?.rows(), 20);
//! # Ok::<(), coswitch::Error>(())
//! ```

mod answers;
mod entries;
mod hdr;
mod input;
mod outputs;
mod plan;
mod results;
mod runs;
mod task;

pub use entries::Entry;
pub use input::{Input, Overrides};
pub use outputs::Outputs;
pub use plan::Plan;
pub use results::{Results, TableKind};
pub use task::{Request, Task};

pub use crate::base::spelling::Spelling;
