//! Arithmetic on eight floats at once, for the loops that the compiler does not vectorise well by itself.
//!
//! Every [`VectorUnit`] gives the same bits, so no result depends on the processor.

use std::ops::{Add, Div, Index, IndexMut, Mul, Sub};

/// The places in a vector.
pub const WIDTH: usize = 8;

/// A vector as it is stored: on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Eight(pub [f64; WIDTH]);

/// The index wraps round, so that it needs no check.
impl Index<usize> for Eight {
    type Output = f64;

    #[inline(always)]
    fn index(&self, place: usize) -> &f64 {
        &self.0[place % WIDTH]
    }
}

impl IndexMut<usize> for Eight {
    #[inline(always)]
    fn index_mut(&mut self, place: usize) -> &mut f64 {
        &mut self.0[place % WIDTH]
    }
}

impl Eight {
    /// The `value` of each place.
    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Eight {
        let mut values = Eight::default();
        for place in 0..WIDTH {
            values[place] = value(place);
        }
        values
    }
}

/// Work that is compiled for each kind of [`VectorUnit`]. As with [`vectorised`](crate::machine::vectorised), `run`
/// and all that it passes the unit to must be `#[inline(always)]`.
pub trait VectorWork: Sized {
    /// Its result.
    type Output;

    /// Does the work with `unit`.
    fn run<U: VectorUnit>(self, unit: U) -> Self::Output;

    /// Does the work with the widest unit that this processor has.
    #[inline(always)]
    fn dispatch(self) -> Self::Output {
        #[cfg(target_arch = "x86_64")]
        match pulp::Arch::new() {
            pulp::Arch::V4(unit) => {
                return unit.vectorize(
                    #[inline(always)]
                    || self.run(unit),
                );
            }
            pulp::Arch::V3(unit) => {
                return unit.vectorize(
                    #[inline(always)]
                    || self.run(unit),
                );
            }
            _ => {}
        }
        self.run(Portable)
    }
}

/// An operation on two vectors, place by place. `Lesser` and `Greater` give the second if either is NaN.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "each is what its name says")]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Lesser,
    Greater,
}

/// One kind of vector instructions. A set of places is a `u8` with a bit for each.
pub trait VectorUnit: Copy {
    /// A vector in registers.
    type Registers: Copy + pulp::bytemuck::Pod;

    /// Applies `operation`, which is a constant wherever this is inlined.
    fn apply(self, operation: Operation, a: Self::Registers, b: Self::Registers) -> Self::Registers;
    /// Rounds up to whole numbers.
    fn ceil(self, a: Self::Registers) -> Self::Registers;
    /// The places where `a < b`.
    fn less(self, a: Self::Registers, b: Self::Registers) -> u8;
    /// The places where `a == b`.
    fn equal(self, a: Self::Registers, b: Self::Registers) -> u8;
    /// `a` in `places`, and 0 in the others.
    fn keep(self, places: u8, a: Self::Registers) -> Self::Registers;

    /// A vector of `values`.
    #[inline(always)]
    fn load(self, values: &[f64; WIDTH]) -> Vector<Self> {
        Vector(self, pulp::bytemuck::cast(*values))
    }

    /// A vector with `value` in every place.
    #[inline(always)]
    fn splat(self, value: f64) -> Vector<Self> {
        self.load(&[value; WIDTH])
    }
}

/// Eight floats in the registers of a unit.
#[derive(Clone, Copy)]
pub struct Vector<U: VectorUnit>(U, U::Registers);

impl<U: VectorUnit> Vector<U> {
    /// Its values, to be stored.
    #[inline(always)]
    pub fn values(self) -> Eight {
        Eight(pulp::bytemuck::cast(self.1))
    }

    /// Adds its values to `totals`.
    #[inline(always)]
    pub fn add_to(self, totals: &mut Eight) {
        *totals = (self.0.load(&totals.0) + self).values();
    }

    /// The sum over its places.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let at = self.values();
        ((at[0] + at[4]) + (at[2] + at[6])) + ((at[1] + at[5]) + (at[3] + at[7]))
    }

    /// The lesser in each place, or `other` if either is NaN.
    #[inline(always)]
    pub fn lesser(self, other: Self) -> Self {
        Vector(self.0, self.0.apply(Operation::Lesser, self.1, other.1))
    }

    /// The greater in each place, or `other` if either is NaN.
    #[inline(always)]
    pub fn greater(self, other: Self) -> Self {
        Vector(self.0, self.0.apply(Operation::Greater, self.1, other.1))
    }

    /// Its values rounded up to whole numbers.
    #[inline(always)]
    pub fn ceil(self) -> Self {
        Vector(self.0, self.0.ceil(self.1))
    }

    /// The places where it is less than `other`.
    #[inline(always)]
    pub fn below(self, other: Self) -> u8 {
        self.0.less(self.1, other.1)
    }

    /// The places where it is greater than `other`.
    #[inline(always)]
    pub fn above(self, other: Self) -> u8 {
        other.below(self)
    }

    /// The places where it is not equal to `other`, which include those where either is NaN.
    #[inline(always)]
    pub fn differs(self, other: Self) -> u8 {
        !self.0.equal(self.1, other.1)
    }

    /// Its values in `places`, and 0 in the others.
    #[inline(always)]
    pub fn only(self, places: u8) -> Self {
        Vector(self.0, self.0.keep(places, self.1))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $operation:ident),*) => {$(
        impl<U: VectorUnit> $name for Vector<U> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Vector(self.0, self.0.apply(Operation::$operation, self.1, other.1))
            }
        }

        impl<U: VectorUnit> $name<f64> for Vector<U> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.0.splat(other))
            }
        }
    )*};
}

operators!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

/// Plain loops, for any processor.
#[derive(Clone, Copy)]
struct Portable;

impl VectorUnit for Portable {
    type Registers = [f64; WIDTH];

    #[inline]
    fn apply(self, operation: Operation, a: Self::Registers, b: Self::Registers) -> Self::Registers {
        let apply = |a: f64, b: f64| match operation {
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            Operation::Divide => a / b,
            Operation::Lesser if a < b => a,
            Operation::Greater if a > b => a,
            Operation::Lesser | Operation::Greater => b,
        };
        Eight::from_fn(|place| apply(a[place], b[place])).0
    }

    #[inline]
    fn ceil(self, a: Self::Registers) -> Self::Registers {
        a.map(f64::ceil)
    }

    #[inline]
    fn less(self, a: Self::Registers, b: Self::Registers) -> u8 {
        (0..WIDTH).fold(0, |places, place| places | u8::from(a[place] < b[place]) << place)
    }

    #[inline]
    fn equal(self, a: Self::Registers, b: Self::Registers) -> u8 {
        (0..WIDTH).fold(0, |places, place| places | u8::from(a[place] == b[place]) << place)
    }

    #[inline]
    fn keep(self, places: u8, a: Self::Registers) -> Self::Registers {
        Eight::from_fn(|place| if places >> place & 1 == 1 { a[place] } else { 0.0 }).0
    }
}

#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn results(
        unit: impl VectorUnit,
        a: [f64; WIDTH],
        b: [f64; WIDTH],
        places: u8,
    ) -> (Vec<String>, [u8; 3]) {
        let (a, b) = (unit.load(&a), unit.load(&b));
        let vectors = [a + b, a - b, a * b, a / b, a.lesser(b), a.greater(b), a.ceil(), a.only(places)];
        let shown = vectors.iter().map(|vector| format!("{:?}", vector.values())).collect();
        (shown, [a.below(b), a.above(b), a.differs(b)])
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn every_unit_gives_the_results_of_plain_loops(
            [a, b] in prop::array::uniform2(prop::array::uniform8(
                prop::sample::select(vec![0.0, -0.0, 1.0, 0.3, -2.5, 1e17, f64::INFINITY, f64::NAN]),
            )),
            places: u8,
        ) {
            let plain = results(Portable, a, b, places);
            prop_assert_eq!(plain.1[0] >> 3 & 1 == 1, a[3] < b[3]);
            #[cfg(target_arch = "x86_64")]
            {
                let avx2 = pulp::x86::V3::try_new().map(|unit| results(unit, a, b, places));
                let avx512 = pulp::x86::V4::try_new().map(|unit| results(unit, a, b, places));
                for other in avx2.into_iter().chain(avx512) {
                    prop_assert_eq!(&other, &plain);
                }
            }
        }
    }
}
