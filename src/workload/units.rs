//! The quantities that turn a trace's bytes and milliseconds into packets and slots.

use std::fmt;
use std::str::FromStr;

use crate::text::{Decimal, Factor, quoted};
use crate::{Error, Result};

const BYTE_UNITS: [(&str, u64); 5] =
    [("TiB", 1 << 40), ("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10), ("B", 1)];
const BIT_PREFIXES: [(&str, u64); 5] =
    [("T", 1_000_000_000_000), ("G", 1_000_000_000), ("M", 1_000_000), ("k", 1000), ("", 1)];

/// The size of a packet: `1500`, `9000B`, `64KiB`, `1MiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PacketSize(u64);

impl PacketSize {
    pub(super) fn of_bytes(bytes: u64) -> Option<PacketSize> {
        (bytes > 0).then_some(PacketSize(bytes))
    }

    /// The size in bytes.
    pub fn bytes(self) -> u64 {
        self.0
    }
}

impl Default for PacketSize {
    fn default() -> PacketSize {
        PacketSize(1 << 20)
    }
}

impl FromStr for PacketSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<PacketSize> {
        let (amount, unit) = split_unit(text)?;
        let unit = if unit.is_empty() { Some(1) } else { byte_unit(unit)? };
        match unit.and_then(|unit| whole_product(amount, unit)) {
            Some(bytes) => Ok(PacketSize(bytes)),
            None => Err(Error::Invalid(format!(
                "{} is not a packet size; write a positive whole number of bytes, such as 1500, 64KiB or 1MiB",
                quoted(text)
            ))),
        }
    }
}

impl fmt::Display for PacketSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, bytes) = largest_unit(&BYTE_UNITS, self.0);
        write!(f, "{}{unit}", self.0 / bytes)
    }
}

/// The rate of a port: `128MiB/s`, `10Gbps`, `2.5Gbit/s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LinkRate(u64);

impl LinkRate {
    /// The rate in bits a second.
    pub fn bits_per_second(self) -> f64 {
        self.0 as f64
    }

    /// The length of a slot.
    pub(super) fn seconds_for(self, packet: PacketSize) -> f64 {
        packet.bytes() as f64 * 8.0 / self.bits_per_second()
    }

    pub(super) fn exact(self) -> Decimal {
        self.0.into()
    }
}

impl Default for LinkRate {
    fn default() -> LinkRate {
        LinkRate(8 * (128 << 20))
    }
}

impl FromStr for LinkRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<LinkRate> {
        let (amount, unit) = split_unit(text)?;
        let per_second = ["/s", "ps"].iter().find_map(|suffix| unit.strip_suffix(suffix)).unwrap_or("");
        let bits = match ["bits", "bit", "b"].iter().find_map(|suffix| per_second.strip_suffix(suffix)) {
            Some(prefix) => find_unit(&BIT_PREFIXES, prefix),
            None => byte_unit(per_second)?.map(|bytes| 8 * bytes),
        };
        bits.and_then(|bits| whole_product(amount, bits)).map(LinkRate).ok_or_else(|| {
            Error::Invalid(format!(
                "{} is not a link rate; write a positive whole number of bits a second with a unit, such as 10Gbps or 128MiB/s",
                quoted(text)
            ))
        })
    }
}

impl fmt::Display for LinkRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (prefix, bits) = largest_unit(&BIT_PREFIXES, self.0);
        if self.0.is_multiple_of(8 << 20) && bits < 1_000_000 {
            write!(f, "{}/s", PacketSize(self.0 / 8))
        } else {
            write!(f, "{}{prefix}bps", self.0 / bits)
        }
    }
}

/// What arrival times are multiplied by, exactly as written: `0.1` is a tenth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrivalScale(pub(super) Decimal);

impl Default for ArrivalScale {
    fn default() -> ArrivalScale {
        ArrivalScale(1.into())
    }
}

impl FromStr for ArrivalScale {
    type Err = Error;

    fn from_str(text: &str) -> Result<ArrivalScale> {
        number(text.trim()).map(ArrivalScale)
    }
}

impl fmt::Display for ArrivalScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The most slack that a drawn deadline leaves, as a multiple of its coflow's bottleneck: `2`, `0.5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slack(pub(super) Decimal);

impl FromStr for Slack {
    type Err = Error;

    fn from_str(text: &str) -> Result<Slack> {
        let ArrivalScale(slack) = text.parse()?;
        if slack.to_f64() > 1e6 {
            return Err(Error::Invalid(format!("{} is past the limit of 1000000", quoted(text))));
        }
        Ok(Slack(slack))
    }
}

impl fmt::Display for Slack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// How many times as much a rack's ports carry as one of its links does: `4`, `2.5`. It is at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Oversubscription(pub(super) Decimal);

impl Default for Oversubscription {
    fn default() -> Oversubscription {
        Oversubscription(1.into())
    }
}

impl FromStr for Oversubscription {
    type Err = Error;

    /// `4:1` is read as 4.
    fn from_str(text: &str) -> Result<Oversubscription> {
        let ratio = number(text.trim().strip_suffix(":1").unwrap_or(text).trim())?;
        if !(Decimal::from(1)..=Decimal::from(10_000)).contains(&ratio) {
            let cause = format!("an oversubscription is from 1 to a limit of 10000, not {}", quoted(text));
            return Err(Error::Invalid(cause));
        }
        Ok(Oversubscription(ratio))
    }
}

impl fmt::Display for Oversubscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A length of time, in slots or with a unit: `10`, `10ms`, `20us`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delay {
    amount: Decimal,
    /// The unit's name and how many of it make a second, unless the amount is in slots.
    unit: Option<(&'static str, u64)>,
}

impl Delay {
    const UNITS: [(&str, u64); 5] =
        [("s", 1), ("ms", 1000), ("us", 1_000_000), ("ns", 1_000_000_000), ("ps", 1_000_000_000_000)];

    /// The whole slots that it lasts, rounded up, where a slot carries one `packet` at `rate`.
    pub(super) fn slots_at(self, rate: LinkRate, packet: PacketSize) -> u64 {
        let factor = match self.unit {
            Some((_, per_second)) => {
                Factor::new(&[rate.exact()], &[(8 * per_second).into(), packet.0.into()])
            }
            None => Factor::new(&[], &[]),
        };
        factor.ceil(self.amount)
    }
}

impl Default for Delay {
    fn default() -> Delay {
        Delay { amount: 0.into(), unit: None }
    }
}

impl FromStr for Delay {
    type Err = Error;

    fn from_str(text: &str) -> Result<Delay> {
        let (amount, unit) = split_unit(text)?;
        let unit = unit.replace(['µ', 'μ'], "u").to_ascii_lowercase();
        match Delay::UNITS.into_iter().find(|known| known.0 == unit) {
            None if !matches!(unit.as_str(), "" | "slot" | "slots") => Err(Error::Invalid(format!(
                "{} is not a length of time; write a number of slots, or a time such as 10ms or 20us",
                quoted(text)
            ))),
            unit => Ok(Delay { amount, unit }),
        }
    }
}

impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.amount, self.unit.map_or("", |unit| unit.0))
    }
}

fn number(text: &str) -> Result<Decimal> {
    if text.contains(',') {
        return Err(Error::Invalid(format!("write {} without a comma", quoted(text))));
    }
    Decimal::parse(text).map_err(|flaw| Error::Invalid(format!("{} {flaw}", quoted(text))))
}

fn split_unit(text: &str) -> Result<(Decimal, &str)> {
    let text = text.trim();
    let at = text.rfind(|c: char| c.is_ascii_digit()).map_or(text.len(), |last| last + 1);
    Ok((number(&text[..at])?, text[at..].trim_start()))
}

fn find_unit(units: &[(&str, u64)], written: &str) -> Option<u64> {
    units.iter().find(|(name, _)| name.eq_ignore_ascii_case(written)).map(|&(_, size)| size)
}

fn largest_unit(units: &[(&'static str, u64); 5], amount: u64) -> (&'static str, u64) {
    *units.iter().find(|(_, size)| amount.is_multiple_of(*size)).unwrap_or(&units[4])
}

/// The bytes in `unit`. A unit such as MB is refused, because it means 2²⁰ in traces and 10⁶ in data sheets.
fn byte_unit(unit: &str) -> Result<Option<u64>> {
    let upper = unit.to_ascii_uppercase();
    if let ["K" | "M" | "G" | "T"] = [upper.trim_end_matches('B')] {
        let prefix = &upper[..1];
        return Err(Error::Invalid(format!(
            "{} may be a power of 1000 or of 1024; write {prefix}iB for the latter, or use bytes (1e6B) or bits (10Gbps)",
            quoted(unit)
        )));
    }
    Ok(find_unit(&BYTE_UNITS, unit))
}

/// `amount` × `unit`, if that is a positive whole number that fits.
fn whole_product(amount: Decimal, unit: u64) -> Option<u64> {
    let product = Factor::new(&[unit.into()], &[]).ceil(amount);
    // `product` was rounded up, so it is exact if `product` ÷ (`amount` × `unit`) is at most 1.
    let is_exact = || Factor::new(&[], &[amount, unit.into()]).ceil(product.into()) == 1;
    (product > 0 && product < u64::MAX && is_exact()).then_some(product)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_and_print() {
        for (text, bytes, shown) in
            [("1500", 1500, "1500B"), ("1.5 kib", 1536, "1536B"), ("1024KiB", 1 << 20, "1MiB")]
        {
            let size: PacketSize = text.parse().unwrap();
            assert_eq!((size.bytes(), size.to_string().as_str()), (bytes, shown));
        }
        for text in ["0", "-1", "1.5", "1MB", "1,500", "big", "1e30", ""] {
            assert!(text.parse::<PacketSize>().is_err(), "{text}");
        }
    }

    #[test]
    fn rates_tell_bits_from_bytes() {
        for (text, bits, shown) in [
            ("128MiB/s", 1_073_741_824.0, "128MiB/s"),
            ("125MiB/s", 1_048_576_000.0, "125MiB/s"),
            ("10gbps", 1e10, "10Gbps"),
            ("2.5 Gbit/s", 2.5e9, "2500Mbps"),
            ("1e6B/s", 8e6, "8Mbps"),
        ] {
            let rate: LinkRate = text.parse().unwrap();
            assert_eq!((rate.bits_per_second(), rate.to_string().as_str()), (bits, shown));
        }
        for text in ["10", "10GBps", "128MB/s", "0Gbps", "1MiB", "1Gib/s"] {
            assert!(text.parse::<LinkRate>().is_err(), "{text}");
        }
    }
}
