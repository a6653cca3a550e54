//! Quantities and identifiers, each a type of its own so that they cannot be mixed up.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Sub, SubAssign};

macro_rules! unit {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub $inner);

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($inner:ty)) => {
        unit!($(#[$doc])* $name($inner));

        impl $name {
            /// The position of this id in a table that has one entry for each.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

unit!(
    /// A slot, counted from 0, or the instant at which it begins.
    Slot(u64)
);
unit!(
    /// A number of packets, which is also the number of slots that one port needs for them.
    Packets(u64)
);
id!(
    /// An input port, counted from 0.
    Input(u16)
);
id!(
    /// An output port, counted from 0.
    Output(u16)
);
id!(
    /// A coflow's place in its trace, counted from 0. Ties between coflows go to the lower id.
    CoflowId(u32)
);
id!(
    /// A coflow that may be waited for: one with flows, under its [`CoflowId`], or an empty one, numbered on from those.
    StageId(u32)
);
id!(
    /// A flow's place among all flows, ordered by coflow, input, output and release.
    FlowId(u32)
);
id!(
    /// An input and an output that some flow joins: one virtual output queue.
    PairId(u32)
);

impl Add<Packets> for Slot {
    type Output = Slot;
    #[inline]
    fn add(self, packets: Packets) -> Slot {
        Slot(self.0 + packets.0)
    }
}

/// The packets that one port can carry between two instants.
impl Sub for Slot {
    type Output = Packets;
    #[inline]
    fn sub(self, earlier: Slot) -> Packets {
        Packets(self.0 - earlier.0)
    }
}

impl Add for Packets {
    type Output = Packets;
    #[inline]
    fn add(self, other: Packets) -> Packets {
        Packets(self.0 + other.0)
    }
}

impl Sub for Packets {
    type Output = Packets;
    #[inline]
    fn sub(self, other: Packets) -> Packets {
        Packets(self.0 - other.0)
    }
}

impl AddAssign for Packets {
    #[inline]
    fn add_assign(&mut self, other: Packets) {
        self.0 += other.0;
    }
}

impl SubAssign for Packets {
    #[inline]
    fn sub_assign(&mut self, other: Packets) {
        self.0 -= other.0;
    }
}

impl Sum for Packets {
    fn sum<I: Iterator<Item = Packets>>(packets: I) -> Packets {
        packets.fold(Packets(0), Add::add)
    }
}
