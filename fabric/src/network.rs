//! What stands between the inputs and the outputs: one switch, racks around a core, or circuits.

use crate::{Input, Output};

/// The constraints on a schedule beyond those of its ports.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Network {
    /// One non-blocking switch, in which only the ports limit a schedule.
    #[default]
    Plain,
    /// Racks whose links to the core carry less than their ports do.
    Racks(Racks),
    /// A circuit switch, which joins an input to an output before they can exchange packets.
    Circuits {
        /// The slots that it takes to set up a circuit.
        delay: u64,
    },
}

/// The rack of each port, and the capacities of the racks' links.
///
/// A packet between two racks crosses the *uplink* of its source's rack and the *downlink* of its destination's.
/// Links are numbered in one table: the uplinks by rack, and then the downlinks by rack.
#[derive(Clone, Debug, PartialEq)]
pub struct Racks {
    of_ports: Vec<u16>,
    capacities: Vec<f64>,
}

// No capacity is NaN.
impl Eq for Racks {}

impl Racks {
    /// Racks numbered from 0, given the rack of each port and the packets that each link carries in a slot.
    /// On slots a link carries whole packets, so its capacity should be a whole number there.
    ///
    /// # Panics
    /// Unless each rack has two links, and every capacity is positive and finite.
    pub fn new(of_ports: Vec<u16>, capacities: Vec<f64>) -> Racks {
        let count = of_ports.iter().max().map_or(0, |&last| usize::from(last) + 1);
        assert!(capacities.len() == 2 * count, "each rack has an uplink and a downlink");
        assert!(
            capacities.iter().all(|&capacity| capacity > 0.0 && capacity.is_finite()),
            "links carry packets"
        );
        Racks { of_ports, capacities }
    }

    /// How many racks there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.capacities.len() / 2
    }

    pub(crate) fn ports(&self) -> usize {
        self.of_ports.len()
    }

    /// The rack of input `port`, which is also that of output `port`.
    #[inline]
    pub fn of(&self, port: usize) -> usize {
        self.of_ports[port].into()
    }

    /// The uplink and the downlink that a packet crosses, unless it stays within a rack.
    #[inline]
    pub fn links(&self, src: Input, dst: Output) -> Option<[usize; 2]> {
        let (from, to) = (self.of(src.index()), self.of(dst.index()));
        (from != to).then(|| [from, self.count() + to])
    }

    /// The packets that each link carries in a slot.
    #[inline]
    pub fn capacities(&self) -> &[f64] {
        &self.capacities
    }
}
