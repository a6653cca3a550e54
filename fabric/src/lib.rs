//! The switch inside coswitch: one N×N non-blocking fabric, in two models.
//!
//! From the bottom up:
//!
//! - **Units.** [`Slot`], [`Packets`], [`Input`], [`Output`] and the ids are distinct types.
//! - **[`Demand`]** is the flows to carry. One that exists is valid, and no time in a schedule of
//!   it can overflow. Its coflows may be stages that wait for others: every engine then holds a
//!   coflow back until its parents complete, and every checker works that moment out for itself.
//!   It also has the [`Network`] that carries it, whose racks or circuits every engine and checker honours.
//! - **[`slots`]** is the packet fabric. A matcher sees the released flows and proposes a
//!   matching; only the engine moves packets and the clock.
//! - **[`crossbar`]** is for schedulers that see only the lengths of VOQs. They run on `slots`, and on
//!   `steady`, a switch that is offered packets without end.
//! - **`fluid`** is the same switch with real time and divisible packets, for the built-in schedulers
//!   that set rates. Like all that is hidden from these pages, it serves `coswitch` alone and may change.
//! - Each model has a **checker** that sees only what the engine reports, and keeps its own books.
//!
//! This crate has no weights, names, files, threads, linear programs or named schedulers: those
//! are in `coswitch`.
//!
//! ```
//! use coswitch_fabric::slots::{Checker, Engine, Hold, Matcher, Matching, Queues};
//! use coswitch_fabric::{CoflowId, Demand, Flow, FlowId, Input, Output, Packets, Slot};
//!
//! /// Starts each flow as soon as its ports are free, and never preempts.
//! struct FirstFit(Vec<FlowId>);
//!
//! impl Matcher for FirstFit {
//!     fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
//!         self.0.extend(queues.arrivals());
//!         self.0.retain(|&flow| !(queues.may_send(flow) && matching.insert(queues, flow)));
//!         Hold::UntilEvent
//!     }
//! }
//!
//! let flow = |src| Flow { coflow: CoflowId(0), src, dst: Output(0), size: Packets(5), release: Slot(0) };
//! let demand = Demand::new(2, vec![flow(Input(0)), flow(Input(1))])?;
//! let (mut engine, mut matcher, mut transfers) = (Engine::new(&demand), FirstFit(vec![]), vec![]);
//! while engine.step(&mut matcher, &mut transfers)? {}
//!
//! let mut checker = Checker::new(&demand, 10);
//! transfers.iter().for_each(|&transfer| checker.observe(transfer, 0, |_| ()));
//! checker.finish();
//! assert_eq!((checker.count(), transfers[1].end()), (0, Slot(10)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod arrivals;
pub mod crossbar;
mod demand;
#[doc(hidden)]
pub mod fluid;
#[doc(hidden)]
pub mod machine;
mod network;
mod pairs;
#[doc(hidden)]
pub mod sets;
pub mod slots;
#[doc(hidden)]
pub mod stages;
#[doc(hidden)]
pub mod steady;
#[cfg(test)]
mod testing;
mod units;
#[doc(hidden)]
pub mod vector;

pub use demand::{Demand, DemandError, Flow};
pub use network::{Network, Racks};
pub use pairs::Pairs;
#[doc(hidden)]
pub use pairs::Side;
pub use units::{CoflowId, FlowId, Input, Output, Packets, PairId, Slot, StageId};

/// How a scheduler stopped an engine from going on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EngineError {
    /// It matched a flow that has nothing to send, or whose turn has not come.
    #[error("in slot {slot} it matched flow {flow}, which is not waiting to send")]
    NotWaiting {
        /// The flow.
        flow: FlowId,
        /// The slot.
        slot: Slot,
    },
    /// It would leave packets waiting for ever.
    #[error("from slot {0} on it sends nothing, though packets wait")]
    Stalled(Slot),
    /// On a circuit switch, it goes on and on without leaving any circuit standing until that can carry a packet.
    #[error(
        "from slot {0} on it sends nothing, because it keeps no circuit for as long as that takes to set up"
    )]
    NeverConnects(Slot),
}
