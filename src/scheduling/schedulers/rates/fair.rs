//! `fair`: max-min fair rates for all flows, which is the ideal that TCP approaches.
//!
//! It is exact: water-filling, again whenever a flow comes or goes. All rates rise together, and
//! a port that fills freezes its flows at the level reached.

use coswitch_fabric::Side;
use coswitch_fabric::fluid::{Capacities, Census, Policy, Sharer};
use coswitch_fabric::machine::vectorised;

use crate::schedulers::{Instance, Model, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Max-min fair rates for all flows: an ideal TCP";
    let scheduler = Scheduler::new("fair", summary, |context| {
        let sharer = WaterFilling { capacities: context.workload.capacities(), sides: Default::default() };
        Instance::fluid(Policy::Shared(Box::new(sharer)))
    });
    Scheduler { model: Model::Fluid, sees_sizes: false, ..scheduler }
}

struct WaterFilling {
    capacities: Capacities,
    sides: [Ports; 2],
}

#[derive(Default)]
struct Ports {
    spare: Vec<f64>,
    /// The flows not yet frozen; not positive once the port itself is.
    rising: Vec<f64>,
    /// The level at which each port would fill, as bits: those of positive floats compare as the floats do.
    fills_at: Vec<u64>,
}

impl Ports {
    /// Works out `fills_at`, and returns the least.
    #[inline(always)]
    fn lowest(&mut self) -> u64 {
        let mut lowest = u64::MAX;
        for ((fills_at, spare), &rising) in self.fills_at.iter_mut().zip(&self.spare).zip(&self.rising) {
            *fills_at = if rising > 0.0 { (spare / rising).to_bits() } else { u64::MAX };
            lowest = lowest.min(*fills_at);
        }
        lowest
    }
}

impl Sharer for WaterFilling {
    fn share(&mut self, census: &Census, levels: [&mut [f64]; 2]) {
        for (side, ports) in [Side::In, Side::Out].into_iter().zip(&mut self.sides) {
            census.totals(side).clone_into(&mut ports.rising);
            self.capacities.of(side).clone_into(&mut ports.spare);
            ports.spare.resize(ports.rising.len(), 1.0);
            levels[side as usize].copy_from_slice(&ports.spare);
            ports.fills_at.resize(ports.rising.len(), 0);
        }
        let ([mut near, mut far], mut side) = (self.sides.each_mut(), Side::In);
        vectorised(
            #[inline(always)]
            || {
                // Freezing a port can only raise the levels on the other side, and changes none on its
                // own. So every port that fills before any on the other side does can be frozen at once.
                near.lowest();
                let mut limit = far.lowest();
                while limit != u64::MAX {
                    let mut next_limit = u64::MAX;
                    for (port, fills_at) in near.fills_at.iter_mut().enumerate() {
                        if *fills_at > limit {
                            next_limit = next_limit.min(*fills_at);
                            continue;
                        }
                        let (level, row) = (f64::from_bits(*fills_at), census.row(side, port));
                        (levels[side as usize][port], near.rising[port], *fills_at) = (level, 0.0, u64::MAX);
                        census
                            .pairs()
                            .scatter(side, port, row, &mut far.spare, |flows, spare| *spare -= flows * level);
                        census
                            .pairs()
                            .scatter(side, port, row, &mut far.rising, |flows, rising| *rising -= flows);
                    }
                    far.lowest();
                    std::mem::swap(&mut near, &mut far);
                    (side, limit) = (side.opposite(), next_limit);
                }
            },
        );
    }
}
