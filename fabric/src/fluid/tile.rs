//! Eight lanes side by side, so that one vector instruction serves them all.
//!
//! A *tile* covers eight consecutive flow ids. Those of its places that are waiting lanes share a coflow and an input.
//! The other places are *holes*, which have nothing left and no rate.

use crate::vector::{Eight, WIDTH};
use crate::{FlowId, Input, Output};

/// Where a tile's lanes are.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    /// The id of its first place.
    pub(super) first: FlowId,
    /// The input of its lanes.
    pub src: Input,
    /// A bit for each place that is not a hole.
    pub lanes: u8,
    /// The index of its [`Outputs`] among those of its backlog.
    pub outputs: u32,
}

/// The output of each place of a tile. In a shuffle every input sends to the same outputs, so many tiles share these.
/// A loop over lanes can then look the outputs up once, and add to them once, for all of those tiles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outputs {
    /// Those from `count` on belong to holes, and are output 0.
    pub(super) ports: [Output; WIDTH],
    pub(super) count: u8,
}

impl Outputs {
    /// The output of one place.
    #[inline(always)]
    pub fn at(&self, place: usize) -> Output {
        self.ports[place % WIDTH]
    }

    /// Looks each output up in `values`.
    #[inline(always)]
    pub fn gather(&self, values: &[f64]) -> Eight {
        Eight::from_fn(|place| values[self.ports[place].index()])
    }

    /// Adds each of `amounts` to its output's entry in `totals`.
    #[inline(always)]
    pub fn scatter(&self, amounts: &Eight, totals: &mut [f64]) {
        for (port, amount) in self.ports.iter().zip(amounts.0).take(self.count.into()) {
            totals[port.index()] += amount;
        }
    }
}
