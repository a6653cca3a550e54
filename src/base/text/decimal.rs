//! Exact arithmetic on numbers as they are written. In binary floating point, 0.1 × 30 rounds up to 4.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigUint;

/// A number that is not negative: `digits` × 10^`exponent`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Decimal {
    digits: u64,
    exponent: i32,
}

/// Why some text is not a [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("is not a number")]
    NotANumber,
    #[error("is negative")]
    Negative,
    #[error("is not a finite number")]
    NotFinite,
    #[error("has more than 19 significant digits")]
    TooPrecise,
    #[error("is out of range")]
    OutOfRange,
}

impl Decimal {
    /// The limit on exponents. It is beyond the range of an `f64`, but small enough to keep exact products short.
    const MAX_EXPONENT: i64 = 400;

    /// Reads `20`, `20.0`, `+.5` or `1e3`. The decimal mark may be a comma.
    pub(crate) fn parse(text: &str) -> Result<Decimal, Flaw> {
        let unsigned = text.strip_prefix(['+', '-', '−']).unwrap_or(text);
        if ["inf", "infinity", "nan"].iter().any(|word| unsigned.eq_ignore_ascii_case(word)) {
            return Err(Flaw::NotFinite);
        }
        let (mantissa, power) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
        let written = || whole.bytes().chain(fraction.bytes());
        let power_digits = power.strip_prefix(['+', '-']).unwrap_or(power);
        let is_numeric = written().chain(power_digits.bytes()).all(|b| b.is_ascii_digit());
        if !is_numeric || written().next().is_none() || power_digits.is_empty() {
            return Err(Flaw::NotANumber);
        }
        let zeros = written().rev().take_while(|&b| b == b'0').count();
        let significant = whole.len() + fraction.len() - zeros;
        if significant == 0 {
            return Ok(Decimal::default());
        }
        if text.starts_with(['-', '−']) {
            return Err(Flaw::Negative);
        }
        let digits = written()
            .take(significant)
            .try_fold(0_u64, |sum, b| sum.checked_mul(10)?.checked_add(u64::from(b - b'0')))
            .ok_or(Flaw::TooPrecise)?;
        let power: i32 = power.parse().map_err(|_| Flaw::OutOfRange)?;
        let exponent = i64::from(power) + zeros as i64 - fraction.len() as i64;
        if exponent.abs() > Self::MAX_EXPONENT {
            return Err(Flaw::OutOfRange);
        }
        Ok(Decimal { digits, exponent: exponent as i32 })
    }

    /// The shortest decimal that rounds to `real`, if it is positive and has at most six decimal places and
    /// 15 digits. This is faster than printing `real` and parsing the text.
    #[inline]
    pub(super) fn short(real: f64) -> Option<Decimal> {
        // No two decimals of up to 15 digits round to the same `f64`. So if this one rounds to `real`, it is
        // the shortest once its trailing zeros are removed.
        let mut number = Decimal { digits: (real * 1e6 + 0.5) as u64, exponent: -6 };
        if !(1..1_000_000_000_000_000).contains(&number.digits) || number.digits as f64 / 1e6 != real {
            return None;
        }
        while number.exponent < 0 && number.digits.is_multiple_of(10) {
            number = Decimal { digits: number.digits / 10, exponent: number.exponent + 1 };
        }
        Some(number)
    }

    /// The digits, and how many of them follow the decimal mark. None for a whole number that does not fit a `u64`.
    #[inline]
    pub(crate) fn as_fraction(self) -> Option<(u64, u32)> {
        match self.exponent {
            ..=0 => Some((self.digits, self.exponent.unsigned_abs())),
            _ => Some((self.to_u64()?, 0)),
        }
    }

    /// The inverse of [`as_fraction`](Self::as_fraction).
    #[inline]
    pub(crate) fn from_fraction(digits: u64, places: u32) -> Decimal {
        Decimal { digits, exponent: -(places as i32) }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// Parsing removes the trailing zeros of a fraction, so a number is whole exactly if its exponent is not negative.
    pub(crate) fn is_whole(self) -> bool {
        self.exponent >= 0
    }

    /// The value, if it is whole and fits.
    #[inline]
    pub(crate) fn to_u64(self) -> Option<u64> {
        self.digits.checked_mul(10_u64.checked_pow(self.exponent.try_into().ok()?)?)
    }

    /// The nearest `f64`.
    pub(crate) fn to_f64(self) -> f64 {
        // Both operands are exact as floats here, so the division rounds only once and gives the nearest `f64`.
        if self.digits < 1 << 53 && (-19..=0).contains(&self.exponent) {
            return self.digits as f64 / 10_u64.pow(self.exponent.unsigned_abs()) as f64;
        }
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN)
    }

    /// The value to within a few rounding errors. This is faster than [`to_f64`](Self::to_f64).
    #[inline]
    pub(crate) fn roughly(self) -> f64 {
        self.digits as f64 * if self.exponent == 0 { 1.0 } else { 10_f64.powi(self.exponent) }
    }

    /// The value as a count of units of 10^`exponent`. `exponent` must be at most the number's own.
    fn in_units(self, exponent: i32) -> BigUint {
        BigUint::from(self.digits) * BigUint::from(10_u8).pow(self.exponent.abs_diff(exponent))
    }
}

impl From<u64> for Decimal {
    #[inline]
    fn from(digits: u64) -> Decimal {
        Decimal { digits, exponent: 0 }
    }
}

impl Ord for Decimal {
    #[inline]
    fn cmp(&self, other: &Decimal) -> Ordering {
        // Any digits other than 0, shifted by 20 places, exceed every `u64`. So a longer shift would compare the same.
        let shifted = |a: &Decimal, b: &Decimal| {
            u128::from(a.digits).saturating_mul(10_u128.pow((a.exponent - b.exponent).clamp(0, 20) as u32))
        };
        if self.exponent == other.exponent {
            self.digits.cmp(&other.digits)
        } else {
            shifted(self, other).cmp(&shifted(other, self))
        }
    }
}

impl PartialOrd for Decimal {
    #[inline]
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    #[inline]
    fn eq(&self, other: &Decimal) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.exponent.unsigned_abs() as usize;
        if places > 20 {
            write!(f, "{}e{}", self.digits, self.exponent)
        } else if self.is_whole() {
            write!(f, "{}{}", self.digits, "0".repeat(places))
        } else {
            let padded = format!("{:01$}", self.digits, places + 1);
            let (whole, fraction) = padded.split_at(padded.len() - places);
            write!(f, "{whole}.{fraction}")
        }
    }
}

/// An exact ratio between two units, such as packets per MB or slots per millisecond.
pub(crate) struct Factor {
    above: BigUint,
    below: BigUint,
    /// The numerator `above` and the denominator `below` as `u128`, if both fit.
    small: Option<(u128, u128)>,
}

impl Factor {
    /// The product of the numbers in `above`, divided by the product of those in `below`. None of them may be zero.
    pub(crate) fn new(above: &[Decimal], below: &[Decimal]) -> Factor {
        let exponent = |terms: &[Decimal]| terms.iter().map(|term| term.exponent).sum::<i32>();
        let common = exponent(above).min(exponent(below));
        let product = |terms: &[Decimal]| {
            let power = Decimal { digits: 1, exponent: exponent(terms) }.in_units(common);
            terms.iter().fold(power, |product, term| product * term.digits)
        };
        let (above, below) = (product(above), product(below));
        let small = if above == below {
            Some((1, 1))
        } else {
            u128::try_from(&above).ok().zip(u128::try_from(&below).ok())
        };
        Factor { above, below, small }
    }

    /// `amount` × this factor, rounded up. A result that is too large becomes `u64::MAX`.
    #[inline]
    pub(crate) fn ceil(&self, amount: Decimal) -> u64 {
        if amount.exponent == 0 && self.small == Some((1, 1)) {
            return amount.digits;
        }
        self.ceil_share([amount].into_iter(), 1, 1)
    }

    /// The sum of `amounts` × `shares` ÷ `parts` × this factor, rounded up once at the end.
    pub(crate) fn ceil_share(
        &self,
        amounts: impl Iterator<Item = Decimal> + Clone,
        shares: u64,
        parts: u64,
    ) -> u64 {
        let unit = amounts.clone().fold(0, |unit, amount| amount.exponent.min(unit));
        let in_words = || {
            let (above, below) = self.small?;
            let sum = amounts.clone().try_fold(0_u128, |sum, amount| {
                let power = 10_u128.checked_pow(amount.exponent.abs_diff(unit))?;
                sum.checked_add(power.checked_mul(amount.digits.into())?)
            })?;
            let below =
                below.checked_mul(parts.into())?.checked_mul(10_u128.checked_pow(unit.unsigned_abs())?)?;
            Some(sum.checked_mul(above)?.checked_mul(shares.into())?.div_ceil(below))
        };
        if let Some(result) = in_words() {
            return result.try_into().unwrap_or(u64::MAX);
        }
        let sum: BigUint = amounts.map(|amount| amount.in_units(unit)).sum();
        let below = &self.below * Decimal::from(parts).in_units(unit);
        ((sum * &self.above * shares + &below - 1_u8) / below).try_into().unwrap_or(u64::MAX)
    }

    /// Σ (amount × shares ÷ parts) × this factor, rounded up once at the end. Each term is `(amount, shares, parts)`.
    pub(crate) fn ceil_shares(&self, terms: impl Iterator<Item = (Decimal, u64, u64)> + Clone) -> u64 {
        let unit = terms.clone().fold(0, |unit, (amount, ..)| amount.exponent.min(unit));
        let (mut sum, mut common) = (BigUint::ZERO, BigUint::from(1_u8));
        for (amount, shares, parts) in terms {
            if &common % parts != BigUint::ZERO {
                (sum, common) = (sum * parts, common * parts);
            }
            sum += amount.in_units(unit) * shares * (&common / parts);
        }
        let below = &self.below * common * Decimal::from(1).in_units(unit);
        ((sum * &self.above + &below - 1_u8) / below).try_into().unwrap_or(u64::MAX)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn spellings_of_one_number_are_equal() {
        for text in ["1200", "+1200.00", "1.2e3", "1,2E+03", "120000e-2", "1.200000000000000000000000e+03"] {
            assert_eq!(number(text).to_u64(), Some(1200), "{text}");
            assert_eq!(number(text), Decimal::from(1200));
        }
        assert!(number("1e-300") > number("-0.0") && number("1e30") > Decimal::from(u64::MAX));
        assert_eq!(["0.05", "12.5", "1e3"].map(|text| number(text).to_string()), ["0.05", "12.5", "1000"]);
    }

    #[test]
    fn each_flaw_is_named() {
        for text in ["", ".", "e3", "1e", "1.2.3", "0x10", "1 0", "--1", "1e+-3"] {
            assert_eq!(Decimal::parse(text), Err(Flaw::NotANumber), "{text}");
        }
        assert_eq!(Decimal::parse("-1"), Err(Flaw::Negative));
        assert_eq!(Decimal::parse("-Inf"), Err(Flaw::NotFinite));
        assert_eq!(Decimal::parse("1e99999999999"), Err(Flaw::OutOfRange));
        assert_eq!(Decimal::parse("1.00000000000000000001"), Err(Flaw::TooPrecise));
    }

    #[test]
    fn rounding_up_is_exact_in_words_and_past_them() {
        assert_eq!(Factor::new(&[number("0.1")], &[]).ceil(30.into()), 3);
        let one = Factor::new(&[], &[]);
        let sum = |texts: &[&str]| one.ceil_share(texts.iter().map(|text| number(text)), 1, 1);
        assert_eq!(sum(&["0.1", "0.2", "0.7"]), 1);
        assert_eq!(sum(&["0.1", "0.2", "0.7", "1e-300"]), 2);
        assert_eq!(sum(&["1e300"]), u64::MAX);
        assert_eq!(Factor::new(&[number("3e-60")], &[number("7")]).ceil(number("14e60")), 6);
    }
}
