//! A schedule, slot by slot.
//!
//! [`write_slots`] streams the transfers of each slot as text. A [`Recording`] keeps them, and
//! gives the state of the switch at any slot, in any order.
//!
//! ```
//! use coswitch::fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};
//! use coswitch::replay::{ALL_SLOTS, Recording, Source};
//! use coswitch::{Control, Settings, Workload, schedulers};
//!
//! let flow = Flow { coflow: CoflowId(0), src: Input(0), dst: Output(1), size: Packets(5), release: Slot(2) };
//! let workload = Workload::new(Demand::new(2, vec![flow])?, vec![1.0])?;
//! let source = Source::Scheduler(&schedulers::find("fifo")?, &Settings::default());
//! let recording = Recording::new(&workload, source, ALL_SLOTS, &Control::default())?;
//! assert_eq!(recording.at(Slot(4)).waiting[0].left, Packets(3));
//! # Ok::<(), coswitch::Error>(())
//! ```

mod activity;
mod history;
mod plain;
mod player;
mod rankings;
mod recording;
mod track;
#[cfg(feature = "cli")]
pub(crate) mod view;

use std::ops::Range;

use coswitch_fabric::Slot;
pub use plain::write_slots;
pub use recording::{Moment, Recording};
pub use track::Queued;

use crate::schedule::Schedule;
use crate::{Scheduler, Settings};

/// The whole of any schedule.
pub const ALL_SLOTS: Range<Slot> = Slot(0)..Slot(u64::MAX);

/// A slot as a user types it, perhaps with its digits grouped.
pub(crate) fn parse_slot(text: &str) -> Option<Slot> {
    text.trim().replace([',', '_'], "").parse().ok().map(Slot)
}

/// Where a schedule comes from.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Source<'a> {
    /// A scheduler, run on the packet fabric whatever its own model.
    Scheduler(&'a Scheduler, &'a Settings),
    /// A schedule file that was read for the same workload. It is an error if it is not feasible.
    Schedule(&'a Schedule<'a>),
}
