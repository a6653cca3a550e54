//! The packet fabric: in each slot, each input sends at most one packet and each output receives
//! at most one. In racks the links limit a matching too, and on circuits a newly matched pair waits for its circuit.
//!
//! The [`Engine`] shows a [`Matcher`] the [`Queues`], is given a [`Matching`], and turns it into
//! [`Transfer`]s, which the [`Checker`] judges. [`Voqs`] and [`Greedy`] are parts to build matchers from.

// The files here are the whole model. Those in `greedy/` only find one kind of matching quickly.

mod checker;
mod circuits;
mod engine;
mod greedy;
mod matching;
mod queues;
mod rules;
mod voqs;

pub use checker::{Checker, Delivery, Fault, Violation};
pub use engine::Engine;
pub(crate) use greedy::Heaps;
#[doc(hidden)]
pub use greedy::{FixedList, Sticky};
pub use greedy::{Greedy, Key};
pub use matching::Matching;
pub use queues::{Queues, Route};
pub use voqs::Voqs;

use crate::{CoflowId, FlowId, Packets, Slot};

/// Chooses the flows that send.
pub trait Matcher {
    /// Makes `matching` the one for slot [`queues.now()`](Queues::now). It comes as the last call
    /// left it, less the flows that have finished.
    ///
    /// The engine calls at every release and every finished flow, when the hold runs out, and
    /// possibly in between; never while the switch is empty.
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold;

    /// The waiting coflows from first to last, if the matcher ranks them as it goes.
    fn ranking(&self) -> Option<&[CoflowId]> {
        None
    }
}

impl Matcher for Box<dyn Matcher + '_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        (**self).propose(queues, matching)
    }

    fn ranking(&self) -> Option<&[CoflowId]> {
        (**self).ranking()
    }
}

/// For how long a matcher would go on proposing the same matching.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hold {
    /// Until a flow is released or finishes.
    UntilEvent,
    /// Until that, or this slot if it comes first. A matching always holds for its own slot.
    Until(Slot),
}

/// One flow sending one packet in each of some consecutive slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// The first of the slots.
    pub start: Slot,
    /// The packets sent, and so the number of slots.
    pub packets: Packets,
    /// The flow that sends.
    pub flow: FlowId,
}

impl Transfer {
    /// When the last packet is delivered: the slot after the last one used.
    #[inline]
    pub fn end(&self) -> Slot {
        self.start + self.packets
    }
}
