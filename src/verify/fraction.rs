//! Exact fractions of integers of any size.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

use num_bigint::{BigInt, Sign};

/// An exact fraction. It is not kept in lowest terms, which would only cost time.
#[derive(Clone, Debug)]
pub(super) struct Fraction {
    numerator: BigInt,
    /// Always positive.
    denominator: BigInt,
}

impl Fraction {
    pub(super) fn whole(number: u64) -> Fraction {
        Fraction { numerator: number.into(), denominator: 1.into() }
    }

    pub(super) fn zero() -> Fraction {
        Fraction::whole(0)
    }

    /// The exact value of a finite double, which is an integer times a power of two.
    pub(super) fn of(double: f64) -> Fraction {
        assert!(double.is_finite(), "neither a workload nor JSON holds any other");
        let (mantissa, exponent) = libm::frexp(double);
        let integer = libm::ldexp(mantissa, 53) as i64;
        let zeros = integer.trailing_zeros().min(53);
        let fraction = Fraction { numerator: (integer >> zeros).into(), denominator: 1.into() };
        fraction.times_power_of_two(i64::from(exponent) - 53 + i64::from(zeros))
    }

    pub(super) fn is_positive(&self) -> bool {
        self.numerator.sign() == Sign::Plus
    }

    pub(super) fn times_power_of_two(&self, power: i64) -> Fraction {
        Fraction {
            numerator: &self.numerator << power.max(0),
            denominator: &self.denominator << (-power).max(0),
        }
    }

    /// The greatest integer that is not over it.
    pub(super) fn floor(&self) -> BigInt {
        // Division rounds toward zero, so a negative number is first moved down by just under 1.
        let is_negative = self.numerator.sign() == Sign::Minus;
        let moved =
            if is_negative { &self.numerator - &self.denominator + 1 } else { self.numerator.clone() };
        moved / &self.denominator
    }

    /// The greatest multiple of 2⁻¹²⁸ that is not over it.
    pub(super) fn rounded_down(&self) -> Fraction {
        Fraction { numerator: self.times_power_of_two(128).floor(), denominator: BigInt::from(1) << 128 }
    }

    /// The value as a double, rounded down with a relative error of at most 2⁻⁵¹. This is for reports, and decides
    /// nothing.
    pub(super) fn to_f64(&self) -> f64 {
        let power = 52 + self.denominator.bits() as i64 - self.numerator.bits() as i64;
        let integer = i64::try_from(self.times_power_of_two(power).floor()).expect("it has at most 54 bits");
        libm::ldexp(integer as f64, -power as i32)
    }
}

fn greatest_common_divisor(first: &BigInt, second: &BigInt) -> BigInt {
    let (mut first, mut second) = (first.magnitude().clone(), second.magnitude().clone());
    while second.bits() > 0 {
        first %= &second;
        std::mem::swap(&mut first, &mut second);
    }
    first.into()
}

fn add(a: &Fraction, b: &Fraction) -> Fraction {
    if a.denominator == b.denominator {
        return Fraction { numerator: &a.numerator + &b.numerator, denominator: a.denominator.clone() };
    }
    let common = greatest_common_divisor(&a.denominator, &b.denominator);
    let (for_a, for_b) = (&b.denominator / &common, &a.denominator / &common);
    Fraction { numerator: &a.numerator * &for_a + &b.numerator * for_b, denominator: &a.denominator * for_a }
}

fn sub(a: &Fraction, b: &Fraction) -> Fraction {
    add(a, &Fraction { numerator: -&b.numerator, denominator: b.denominator.clone() })
}

fn mul(a: &Fraction, b: &Fraction) -> Fraction {
    Fraction { numerator: &a.numerator * &b.numerator, denominator: &a.denominator * &b.denominator }
}

fn div(a: &Fraction, b: &Fraction) -> Fraction {
    assert!(b.is_positive(), "only positive numbers are divided by");
    let (numerator, denominator) = (&a.numerator * &b.denominator, &a.denominator * &b.numerator);
    let common = greatest_common_divisor(&numerator, &denominator);
    Fraction { numerator: numerator / &common, denominator: denominator / common }
}

/// Implements `+`, `-`, `*` and `/` by the four functions above, on fractions and on references to them.
macro_rules! operators {
    ($($operator:ident $function:ident),*) => {$(
        impl<T: std::borrow::Borrow<Fraction>> $operator<T> for &Fraction {
            type Output = Fraction;
            fn $function(self, other: T) -> Fraction {
                $function(self, other.borrow())
            }
        }

        impl<T: std::borrow::Borrow<Fraction>> $operator<T> for Fraction {
            type Output = Fraction;
            fn $function(self, other: T) -> Fraction {
                $function(&self, other.borrow())
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl Sum for Fraction {
    fn sum<I: Iterator<Item = Fraction>>(terms: I) -> Fraction {
        terms
            .filter(|term| term.numerator.bits() > 0)
            .reduce(|sum, term| sum + term)
            .unwrap_or_else(Fraction::zero)
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Fraction) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Fraction) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Fraction {
    fn eq(&self, other: &Fraction) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Fraction {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_rounded_unless_it_is_asked_for_and_then_downward() {
        let [one, three] = [1, 3].map(Fraction::whole);
        let third = &one / &three;
        assert_eq!(&third + &third + &third, one);
        assert!(Fraction::of(0.1) + Fraction::of(0.2) > Fraction::of(0.3));
        assert_eq!(Fraction::of(5e-324).times_power_of_two(1074), one);
        assert_eq!(Fraction::of(-1e300) * Fraction::of(-0.5), Fraction::of(5e299));
        assert_eq!([-2.5, -2.0, 0.0, 2.5].map(|x| Fraction::of(x).floor()), [-3, -2, 0, 2].map(BigInt::from));
        assert!(third.rounded_down() < third && Fraction::of(third.to_f64()) < third);
        assert_eq!([0.0, 37.25, -1e20].map(|x| Fraction::of(x).to_f64()), [0.0, 37.25, -1e20]);
    }
}
