//! A switch that is offered single packets without end, and keeps only those that wait.
//!
//! In a slot each input receives at most one packet; an [`Arbiter`](crate::crossbar::Arbiter) picks
//! some matchings, whose packets cross to a queue at their output; and each output delivers one.
//! The [`Engine`] writes that to a [`Log`], which the [`Checker`] judges.

mod checker;
mod engine;
mod inputs;
mod pool;

pub use checker::{Checker, Fault};
pub use engine::{Engine, Fabric};

use crate::{Input, Output, Packets, Slot};

/// The most slots in a run: a packet keeps its arrival in 32 bits.
pub const MAX_SLOTS: u64 = 4_000_000_000;

/// One packet. No two are alike, since an input receives at most one in a slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Packet {
    /// Where it entered.
    pub src: Input,
    /// Where it leaves.
    pub dst: Output,
    arrival: u32,
}

impl Packet {
    /// The slot in which it entered.
    #[inline]
    pub fn arrival(self) -> Slot {
        Slot(self.arrival.into())
    }
}

/// How many entries of each of the log's lists belong to one slot.
#[derive(Clone, Copy, Debug, Default)]
struct Marks {
    dropped: u32,
    admitted: u32,
    matchings: u32,
    delivered: u32,
}

/// What the engine did in some slots.
#[derive(Clone, Debug, Default)]
pub struct Log {
    slots: Vec<Marks>,
    admitted: Vec<Packet>,
    /// The size of each matching, and their packets.
    matchings: Vec<u32>,
    crossed: Vec<Packet>,
    /// Empty if there is one matching a slot, for then a packet is delivered as it crosses.
    delivered: Vec<Packet>,
}

impl Log {
    /// The number of entries, which is a measure of the memory taken.
    pub fn entries(&self) -> usize {
        self.admitted.len() + self.crossed.len() + self.delivered.len()
    }

    /// Empties the log, and keeps its memory.
    pub fn clear(&mut self) {
        self.slots.clear();
        self.admitted.clear();
        self.matchings.clear();
        self.crossed.clear();
        self.delivered.clear();
    }
}

/// One slot, as the checker has accepted it.
#[derive(Clone, Copy, Debug)]
pub struct Passed<'a> {
    /// The slot.
    pub slot: Slot,
    /// The packets that found their input full.
    pub dropped: Packets,
    /// The packets that left the switch.
    pub delivered: &'a [Packet],
    /// The packets in the switch at the slot's end.
    pub backlog: Packets,
    /// Those of them that are still at their inputs.
    pub uncrossed: Packets,
}
