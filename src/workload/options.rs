//! How a trace becomes a workload.

use std::fmt;
use std::path::PathBuf;

use coswitch_fabric::Demand;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::{ArrivalScale, Delay, LinkRate, Oversubscription, PacketSize, Slack, Source};
use crate::text::{Columns, Encoding, Factor};
use crate::{Error, Result};

/// How a trace becomes a workload.
///
/// The steps come in this order. Repeated rows are added up, sizes are rounded up to packets, and empty
/// flows are dropped. Ports are shuffled, coflows under `min_flows` are dropped, and weights are drawn.
/// Releases are scaled and rounded up to a slot.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Sizes in bytes or MB are rounded up to whole packets, flow by flow. While this is the default, a
    /// trace in packets and slots may give its own in a column `packet_size`.
    pub packet_size: PacketSize,
    /// A slot lasts packet size ÷ link rate.
    pub link_rate: LinkRate,
    /// Multiplies arrival times, even those given in slots.
    pub arrival_scale: ArrivalScale,
    /// Coflows with fewer flows are left out.
    pub min_flows: usize,
    /// Where weights come from.
    pub weights: Weights,
    /// The seed of random weights, deadlines and shuffling, and of a generator that has none of its own.
    pub seed: u64,
    /// The trace's format, if it is not to be detected.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
    /// The size of the switch, in place of what the trace declares or uses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ports: Option<usize>,
    /// Names for the columns of a CSV trace, in place of its header's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<Columns>,
    /// The unit of times whose column does not give one, such as `start_time`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_unit: Option<TimeUnit>,
    /// The encoding of a trace that is not Unicode, and of the orders and schedules that go with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Encoding>,
    /// A table of `port,rate` or `port,input_rate,output_rate`. Ports left out have a rate of 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub port_rates: Option<PathBuf>,
    /// Draws each coflow's deadline from the seed, in place of the trace's: release + (1 + uniform on (0, this)) × bottleneck.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deadlines: Option<Slack>,
    /// Moves each coflow, or each job, to other ports by a random permutation of its own, drawn from the seed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub shuffle: bool,
    /// Puts the ports in racks of this many consecutive ports. The last rack may be smaller.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rack_size: Option<usize>,
    /// A table of `port,rack`, with a row for every port.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub racks: Option<PathBuf>,
    /// That table from any source, which stands in for the file. It is not serialised.
    #[serde(skip)]
    pub rack_table: Option<Source>,
    /// How many times as much a rack's ports carry as its uplink or its downlink does: 1 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub oversubscription: Option<Oversubscription>,
    /// The time that the switch takes to set up a circuit: none by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reconfiguration: Option<Delay>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            packet_size: PacketSize::default(),
            link_rate: LinkRate::default(),
            arrival_scale: ArrivalScale::default(),
            min_flows: 1,
            weights: Weights::default(),
            seed: 0,
            format: None,
            ports: None,
            columns: None,
            time_unit: None,
            encoding: None,
            port_rates: None,
            deadlines: None,
            shuffle: false,
            rack_size: None,
            racks: None,
            rack_table: None,
            oversubscription: None,
            reconfiguration: None,
        }
    }
}

impl Options {
    pub(crate) fn slot_seconds(&self) -> f64 {
        self.link_rate.seconds_for(self.packet_size)
    }

    /// The factor from a unit of `bytes` bytes to packets.
    pub(super) fn packets_per(&self, bytes: u64) -> Factor {
        Factor::new(&[bytes.into()], &[self.packet_size.bytes().into()])
    }

    /// The factor from a `unit` of the trace's time to slots, including `arrival_scale`.
    pub(super) fn slots_per(&self, unit: TimeUnit) -> Factor {
        Factor::new(
            &[self.arrival_scale.0, self.link_rate.exact()],
            &[(8 * unit.per_second()).into(), self.packet_size.bytes().into()],
        )
    }

    /// The factor from the trace's slots to the workload's, which is `arrival_scale`.
    pub(super) fn slots_per_slot(&self) -> Factor {
        Factor::new(&[self.arrival_scale.0], &[])
    }
}

/// `ports`, if a switch can have that many.
pub(super) fn valid_ports(ports: u64) -> Result<usize> {
    if (1..=Demand::MAX_PORTS as u64).contains(&ports) {
        return Ok(ports as usize);
    }
    Err(Error::Invalid(format!("a switch has from 1 to a limit of {} ports, not {ports}", Demand::MAX_PORTS)))
}

/// Gives types that print and parse the same form in serde. A bare number is read as its text.
macro_rules! serde_as_text {
    ($($name:ty),+) => {$(
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::workload::options::text_of(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )+};
}

/// Defines an enum whose variants are words on the command line and in files.
macro_rules! keywords {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $name {
            pub(crate) const WORDS: &[&str] = &[$($word),+];
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                match text.to_ascii_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)+
                    _ => Err($crate::Error::Invalid(format!(
                        "{} is not one of {}",
                        $crate::text::quoted(text),
                        Self::WORDS.join(", ")
                    ))),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $word,)+
                })
            }
        }

        $crate::workload::options::serde_as_text!($name);
    };
}

pub(super) use {keywords, serde_as_text};

serde_as_text!(Delay, Oversubscription, Slack, PacketSize, LinkRate, ArrivalScale, Columns, Encoding);

keywords! {
    /// Where coflows' weights come from.
    #[derive(Default)]
    Weights {
        /// The trace's `weight` column, or 1 without one.
        #[default]
        Trace = "trace",
        /// All 1.
        Equal = "equal",
        /// Uniform on (0, 1], from the seed.
        Random = "random",
    }
}

keywords! {
    /// The layout of a trace file.
    Format {
        /// A table with a row for each flow.
        Csv = "csv",
        /// Coflow-Benchmark's: a line for each coflow, with its mappers and reducers.
        Benchmark = "benchmark",
        /// That of Sincronia's workload generator: a line for each coflow, with its flows.
        Sincronia = "sincronia",
        /// Weaver's: Coflow-Benchmark's content, with lists joined by commas.
        Weaver = "weaver",
        /// That of HPCC's simulator: a count, and a line for each flow.
        Hpcc = "hpcc",
        /// One coflow, with a row for each input and a column for each output.
        Matrix = "matrix",
        /// That of Terra's job traces: for each job, its stages and the shuffles between them.
        Gaia = "gaia",
        /// htsim's connection matrices: one job, whose connections may start on triggers.
        Htsim = "htsim",
        /// That of DCQCN's simulator: a count, and a line for each flow, with its packets, its start and its stop.
        Dcqcn = "dcqcn",
    }
}

keywords! {
    /// A unit of real time.
    TimeUnit {
        /// Seconds.
        Seconds = "s",
        /// Milliseconds.
        Milliseconds = "ms",
        /// Microseconds.
        Microseconds = "us",
        /// Nanoseconds.
        Nanoseconds = "ns",
        /// Picoseconds.
        Picoseconds = "ps",
    }
}

impl TimeUnit {
    pub(super) fn per_second(self) -> u64 {
        1000_u64.pow(self as u32)
    }
}

pub(super) fn text_of<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    struct Text;

    impl de::Visitor<'_> for Text {
        type Value = String;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a string or a number")
        }

        fn visit_str<E>(self, text: &str) -> Result<String, E> {
            Ok(text.into())
        }

        fn visit_i64<E>(self, number: i64) -> Result<String, E> {
            Ok(number.to_string())
        }

        fn visit_u64<E>(self, number: u64) -> Result<String, E> {
            Ok(number.to_string())
        }

        /// The shortest text that gives this `f64`, and so what the user wrote.
        fn visit_f64<E>(self, number: f64) -> Result<String, E> {
            Ok(number.to_string())
        }
    }

    deserializer.deserialize_any(Text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_come_from_strings_or_numbers_and_go_back() {
        let options: Options =
            toml::from_str("packet_size = 1500\narrival_scale = 0.1\nweights = 'random'").unwrap();
        assert_eq!(options.packet_size.bytes(), 1500);
        assert_eq!(options.arrival_scale, "1e-1".parse().unwrap());
        assert_eq!(toml::from_str::<Options>(&toml::to_string(&options).unwrap()).unwrap(), options);
        assert!(toml::from_str::<Options>("arrival = 1").is_err());
    }
}
