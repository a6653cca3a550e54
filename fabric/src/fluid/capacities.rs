//! How fast each port is.

use crate::{Input, Output, Side};

/// The packets that each port can carry in a slot.
#[derive(Clone, Debug, PartialEq)]
pub struct Capacities([Vec<f64>; 2]);

impl Capacities {
    /// 1 for each of so many inputs and outputs.
    pub fn ones(ports: usize) -> Capacities {
        Capacities([vec![1.0; ports], vec![1.0; ports]])
    }

    /// Those of the inputs, or of the outputs.
    #[inline]
    pub fn of(&self, side: Side) -> &[f64] {
        &self.0[side as usize]
    }

    /// Gives a port a `rate`, which is positive and finite.
    pub fn set(&mut self, side: Side, port: usize, rate: f64) {
        self.0[side as usize][port] = rate;
    }

    /// The inputs' and then the outputs'.
    pub fn all(&self) -> impl Iterator<Item = f64> + Clone {
        self.0.iter().flatten().copied()
    }

    /// The rate of a flow that has both of its ports to itself.
    #[inline]
    pub fn between(&self, src: Input, dst: Output) -> f64 {
        self.0[0][src.index()].min(self.0[1][dst.index()])
    }
}
