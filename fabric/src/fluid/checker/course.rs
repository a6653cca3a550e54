//! The service of a pair of ports through a [window](super::window) of epochs, and the search for a time in it.
//!
//! A window is cut into eight *segments* of equal length, which stand side by side: vector `n` of a *series* holds
//! epoch `n` of every segment. Adding up the vectors in turn thus gives a running total within each segment.

use crate::fluid::lesser;
use crate::vector::{Eight, VectorUnit, WIDTH};

/// The most epochs in a segment. It is a power of two.
pub(super) const SEGMENT: usize = 16;

/// The most epochs in a window.
pub(super) const MOST_EPOCHS: usize = WIDTH * SEGMENT;

/// An epoch's place in a series.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) vector: usize,
    pub(super) segment: usize,
}

/// What each lane between two ports is served through a window. One `Course` serves only one window.
pub(super) struct Course {
    pub(super) rates: [Eight; SEGMENT],
    /// The service from the start of each segment to the end of each of its epochs. It is infinite past those.
    within: [Eight; SEGMENT],
    /// For each segment: the service at its start, in it, and at its end.
    starts: Eight,
    served: Eight,
    ends: Eight,
}

impl Course {
    pub(super) fn new() -> Course {
        let never = [Eight([f64::INFINITY; WIDTH]); SEGMENT];
        Course {
            rates: [Eight::default(); SEGMENT],
            within: never,
            starts: Eight::default(),
            served: Eight::default(),
            ends: Eight::default(),
        }
    }

    /// Follows lanes that begin the window with `service`, and send at the lower of two series of levels through
    /// epochs of these `lengths`. It returns their service at the end.
    #[inline(always)]
    pub(super) fn follow(
        &mut self,
        unit: impl VectorUnit,
        [near, far]: [&[Eight]; 2],
        lengths: &[Eight; SEGMENT],
        mut service: f64,
    ) -> f64 {
        let mut served = unit.splat(0.0);
        for (vector, (near, far)) in (0..SEGMENT).zip(near.iter().zip(far)) {
            let rates = unit.load(&near.0).lesser(unit.load(&far.0));
            served = served + rates * unit.load(&lengths[vector].0);
            (self.rates[vector], self.within[vector]) = (rates.values(), served.values());
        }
        self.served = served.values();
        for (start, served) in self.starts.0.iter_mut().zip(self.served.0) {
            (*start, service) = (service, service + served);
        }
        self.ends = (unit.load(&self.starts.0) + served).values();
        service
    }

    /// The first epoch by whose end the service has reached `mark`. It must reach that within the window.
    #[inline(always)]
    pub(super) fn reaches(&self, unit: impl VectorUnit, mark: f64) -> Place {
        let segment = unit.load(&self.ends.0).below(unit.splat(mark)).count_ones() as usize % WIDTH;
        // Rounding must not take the mark past its segment. Integers compare sooner than floats, and in the same way.
        let sought = lesser(mark - self.starts[segment], self.served[segment]).to_bits() as i64;
        let (mut vector, mut step) = (0, SEGMENT / 2);
        while step > 0 {
            let is_short = (self.within[(vector + step - 1) % SEGMENT][segment].to_bits() as i64) < sought;
            vector = std::hint::select_unpredictable(is_short, vector + step, vector);
            step /= 2;
        }
        Place { vector, segment }
    }

    /// The service at the end of an epoch.
    #[inline(always)]
    pub(super) fn service(&self, epoch: Place) -> f64 {
        self.starts[epoch.segment] + self.within[epoch.vector % SEGMENT][epoch.segment]
    }

    #[inline(always)]
    pub(super) fn rate(&self, epoch: Place) -> f64 {
        self.rates[epoch.vector % SEGMENT][epoch.segment]
    }
}
