//! The most that each port may carry. The inputs are numbered from 0, and the outputs from N.

use crate::fluid::Capacities;
use crate::fluid::fault::Fault;
use crate::{Racks, Side};

/// How far rounding may take the sum of a port's rates, as a multiple of its capacity.
const ROUNDING: f64 = 1.0 + 1e-7;

/// Checks the `loads` that the links of `racks` have at `time`.
pub(super) fn check_links(racks: &Racks, time: f64, loads: &[f64]) -> Result<(), Fault> {
    let over = loads.iter().zip(racks.capacities()).position(|(&load, capacity)| load > capacity * ROUNDING);
    over.map_or(Ok(()), |link| {
        let side = if link < racks.count() { Side::In } else { Side::Out };
        Err(Fault::LinkOverCapacity { side, rack: link % racks.count(), time, load: loads[link] })
    })
}

pub(super) struct Limits(Vec<f64>);

impl Limits {
    pub(super) fn new(capacities: &Capacities) -> Limits {
        Limits(capacities.all().map(|capacity| capacity * ROUNDING).collect())
    }

    /// The inputs and the outputs together.
    #[inline]
    pub(super) fn ports(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn most(&self, port: usize) -> f64 {
        self.0[port]
    }

    /// Checks the `load` that a port has at `time`.
    #[inline]
    pub(super) fn check(&self, port: usize, time: f64, load: f64) -> Result<(), Fault> {
        if load <= self.most(port) { Ok(()) } else { Err(self.fault(port, time, load)) }
    }

    #[cold]
    pub(super) fn fault(&self, port: usize, time: f64, load: f64) -> Fault {
        let inputs = self.0.len() / 2;
        let side = if port < inputs { Side::In } else { Side::Out };
        Fault::OverCapacity { side, port: port % inputs, time, load }
    }
}
