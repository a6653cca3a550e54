//! All that decides a run in steady state, but for its scheduler and its load.

use coswitch_fabric::Packets;
use coswitch_fabric::steady::MAX_SLOTS;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::Traffic;
use super::batches::BATCHES;
use crate::{Error, Result, Scheduler, schedulers};

/// The switch, its traffic, and the length of a run. It serialises as in `coswitch steady --json`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The size of the switch: by default a matrix's, or else 16.
    pub ports: Option<usize>,
    /// Where packets go.
    pub traffic: Traffic,
    /// If packets come in bursts to one output, their mean length.
    pub burst: Option<f64>,
    /// The length of a run, with its warm-up: 200,000 by default.
    pub slots: u64,
    /// The first slots, which are not measured: by default a fifth of all.
    pub warmup: Option<u64>,
    /// The matchings in a slot.
    pub speedup: u32,
    /// If there is a limit, a packet that finds this many at its input is dropped.
    pub buffer: Option<Packets>,
    /// A run whose backlog passes this ends there, as unstable: 2²⁵ by default, at 8 to 12 bytes each.
    pub max_backlog: Packets,
    /// The schedulers' options. Its seed is the traffic's too.
    pub schedulers: schedulers::Options,
}

impl Default for Study {
    fn default() -> Study {
        Study {
            ports: None,
            traffic: Traffic::default(),
            burst: None,
            slots: 200_000,
            warmup: None,
            speedup: 1,
            buffer: None,
            max_backlog: Packets(1 << 25),
            schedulers: Default::default(),
        }
    }
}

impl Study {
    /// The most ports. A run takes 12 bytes for each pair of them, and some schedulers 16 more.
    pub const MAX_PORTS: usize = 4096;
    /// The most matchings in a slot.
    pub const MAX_SPEEDUP: u32 = 4096;

    /// The size of the switch.
    pub fn ports(&self) -> usize {
        match &self.traffic {
            Traffic::Matrix(matrix) => self.ports.unwrap_or(matrix.ports()),
            Traffic::Pattern(_) => self.ports.unwrap_or(16),
        }
    }

    /// The slots that are not measured.
    pub fn warmup(&self) -> u64 {
        self.warmup.unwrap_or(self.slots / 5)
    }

    /// Fails unless each of `schedulers` can run at each of `loads`.
    pub(crate) fn check(&self, schedulers: &[Scheduler], loads: &[f64]) -> Result<()> {
        schedulers.iter().try_for_each(Scheduler::validate_for_steady)?;
        self.fault(loads).map_or(Ok(()), |(_, cause)| Err(Error::Invalid(cause)))
    }

    /// The name of the first setting that is invalid, and the reason.
    pub(crate) fn fault(&self, loads: &[f64]) -> Option<(&'static str, String)> {
        let (ports, slots, warmup) = (self.ports(), self.slots, self.warmup());
        let outside = |key, value: u64, most: u64| {
            (!(1..=most).contains(&value))
                .then(|| (key, format!("`{key}` is from 1 to a limit of {most}, not {value}")))
        };
        if let Some(load) = loads.iter().find(|&&load| !(load > 0.0 && load <= 1.0)) {
            let hint = if (2.0..=100.0).contains(load) {
                format!("; {load}% is {}", load / 100.0)
            } else {
                String::new()
            };
            return Some((
                "load",
                format!(
                    "a load is the packets offered to a port in a slot, above 0 and at most 1, not {load}{hint}"
                ),
            ));
        }
        if let Some(burst) = self.burst.filter(|burst| !(1.0..=1e9).contains(burst)) {
            return Some((
                "burst",
                format!("`burst` is a mean length in packets, from 1 to a limit of 1e9, not {burst}"),
            ));
        }
        if let Traffic::Matrix(matrix) = &self.traffic
            && matrix.ports() != ports
        {
            return Some((
                "ports",
                format!("the matrix in {} is for {} ports, not {ports}", self.traffic, matrix.ports()),
            ));
        }
        let too_short = || {
            let cause = format!(
                "a warm-up of {warmup} leaves too few of {slots} slots: at least {BATCHES} must be measured"
            );
            (slots.saturating_sub(warmup) < BATCHES as u64)
                .then_some((if self.warmup.is_some() { "warmup" } else { "slots" }, cause))
        };
        outside("ports", ports as u64, Self::MAX_PORTS as u64)
            .or_else(|| outside("slots", slots, MAX_SLOTS))
            .or_else(|| outside("speedup", self.speedup.into(), Self::MAX_SPEEDUP.into()))
            .or_else(|| outside("buffer", self.buffer?.0, MAX_SLOTS))
            .or_else(|| outside("max_backlog", self.max_backlog.0, MAX_SLOTS))
            .or_else(too_short)
    }
}

impl Serialize for Study {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Every field is named, so that a new one cannot be left out unnoticed.
        let Study { ports: _, traffic, burst, slots, warmup: _, speedup, buffer, max_backlog, schedulers } =
            self;
        let fields = json!({
            "ports": self.ports(), "pattern": traffic.to_string(), "burst": burst, "slots": slots, "warmup": self.warmup(),
            "speedup": speedup, "buffer": buffer.map(|buffer| buffer.0), "max_backlog": max_backlog.0,
            "iterations": schedulers.iterations, "seed": schedulers.seed,
        });
        fields.serialize(serializer)
    }
}
