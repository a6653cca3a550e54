//! Why a coflow was slow.
//!
//! A coflow's busiest port carries one of its packets in exactly as many slots as its bottleneck.
//! In every other slot from its release to its completion the coflow *waits*. Its *last flow*, the
//! one whose packet completes it, is unfinished in all of those, so each is put down to what that
//! flow's two ports were doing, or to a full link or a circuit being set up if both were idle.
//!
//! ```
//! use coswitch::fabric::{CoflowId, Demand, Flow, Input, Output, Packets, Slot};
//! use coswitch::{Control, Settings, Workload, schedulers};
//!
//! let flow = |id: u16, size| Flow { coflow: CoflowId(id.into()), src: Input(id), dst: Output(0), size, release: Slot(0) };
//! let workload = Workload::new(Demand::new(2, vec![flow(0, Packets(5)), flow(1, Packets(2))])?, vec![1.0; 2])?;
//! let mut settings = Settings::default();
//! settings.waits = 1;
//! let outcome = coswitch::run(&workload, &schedulers::find("fifo")?, &settings, &Control::default())?;
//! let worst = &outcome.waits()[0];
//! assert_eq!((worst.coflow, worst.bottleneck, worst.waiting()), (CoflowId(1), 2, 5));
//! assert_eq!(worst.holders, [(CoflowId(0), 5)]);
//! # Ok::<(), coswitch::Error>(())
//! ```

mod inquiry;
mod ledger;
mod obstacles;
mod timeline;
mod worst;

pub use inquiry::Wait;
pub(crate) use inquiry::{Cause, Inquiry};
pub(crate) use ledger::Ledger;
pub(crate) use obstacles::Obstacles;
pub(crate) use timeline::Timeline;
pub(crate) use worst::{SHOWN, waiting, worst};
