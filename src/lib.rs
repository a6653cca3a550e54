//! A packet-level switch emulator for coflow and switch scheduling, with certified bounds.
//!
//! ```
//! use coswitch::workload::{Generator, Kind, Options};
//! use coswitch::{Control, Settings, schedulers};
//!
//! let (mut generator, control) = (Generator::new(Kind::Dense), Control::default());
//! generator.coflows = Some(20);
//! let workload = generator.generate(&Options::default(), &control)?;
//! let outcome = coswitch::run(&workload, &schedulers::find("lp-ov-ls")?, &Settings::default(), &control)?;
//! assert!(outcome.ratio.is_some_and(|ratio| (1.0..1.2).contains(&ratio)));
//! println!("p99 CCT: {} slots", outcome.cct.percentile(99.0));
//! # Ok::<(), coswitch::Error>(())
//! ```
//!
//! Everything that the `coswitch` command computes or writes is also available from this library. These are
//! its layers, from the bottom up:
//!
//! | Layer | Does | Does not |
//! | --- | --- | --- |
//! | [`fabric`] | Moves packets and the clock, and checks what was moved. | Know of weights, files or LPs. |
//! | [`workload`] | Reads and generates coflows. A [`Workload`] that exists is valid. | Guess at ambiguous input. |
//! | [`lp`] | Orders coflows, and proves a bound on every schedule. | Trust its solvers: it checks their answers. |
//! | [`schedulers`] | Propose matchings or rates. Yours plugs in here. | Move packets. |
//! | [`metrics`] | Measures the packets that a checker accepted. | Read means off a histogram. |
//! | [`waits`] | Says why a coflow was slow, and who held its ports. | Cost anything unless asked. |
//! | [`run`], [`compare`] | Put those together, on as many threads as there are. | Let the threads change a result. |
//! | [`steady`] | Offers random packets for as long as you like, and measures throughput and latency. | Pass off an unstable run's latency as a delay. |
//! | [`schedule`], [`replay`] | Write, check and step through any program's schedule. | Care in what order its rows come. |
//! | [`scenario`], [`sweep`] | Run a grid of workloads, seeds and schedulers, resumably. | Mix results from different inputs. |
//! | [`report`] | Writes tables, CSV, histograms and HTML. | Let a name become markup. |
//! | [`request`] | Takes what a user asks for to results that own their tables. | Start work that it will have to refuse. |
//!
//! All long work takes a [`Control`], through which it reports progress and can be stopped.
//!
//! The default feature `cli` adds the command itself. Without it the library builds faster, and differs in
//! only one way: its HTML pages fetch plotly.js from a CDN, unless the feature `offline-pages` is on.

// Some of what the layers offer has no user but the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// The layers, from the bottom up. Each imports only from those before it.
mod base;

pub mod workload;

pub mod verify;

mod scheduling;

mod measuring;

mod running;

mod views;

mod studies;

pub mod request;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use base::control::{Control, Observer};
pub use base::error::{Error, Result};
pub use coswitch_fabric as fabric;
pub use measuring::metrics::Outcome;
pub use measuring::{metrics, waits};
pub use running::experiment::{Settings, compare, run, run_logged};
pub use running::{schedule, steady};
pub use scheduling::schedulers::{Scheduler, Simulation};
pub use scheduling::{lp, schedulers};
pub use studies::{scenario, sweep};
pub use views::{replay, report};
pub use workload::Workload;

// Inside the crate too, a module is named without its layer.
use base::{control, memory, output, sort, text};
use running::experiment;
use scheduling::drive;
