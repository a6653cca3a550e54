//! The four classes of coflow in Chowdhury, Zhong and Stoica's *Efficient Coflow Scheduling with Varys*.

use coswitch_fabric::{CoflowId, Packets};
use serde::{Serialize, Serializer};

use super::distribution::{nearest_rank, optional_number};
use crate::Workload;

/// A coflow is short if its longest flow, in whole packets, is under 5 MB, and narrow if it has at most 50 flows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Few flows, all of them small.
    ShortNarrow,
    /// Few flows, and a large one among them.
    LongNarrow,
    /// Many flows, all of them small.
    ShortWide,
    /// Many flows, and a large one among them.
    LongWide,
}

pub(crate) fn longest_flow(workload: &Workload, coflow: CoflowId) -> Packets {
    workload.demand().flows_of(coflow).iter().map(|flow| flow.size).max().unwrap_or_default()
}

impl Class {
    /// The four classes.
    pub const ALL: [Class; 4] = [Class::ShortNarrow, Class::LongNarrow, Class::ShortWide, Class::LongWide];
    pub(crate) const SHORT_BYTES: u128 = 5 << 20;
    pub(crate) const NARROW_FLOWS: usize = 50;

    /// The class of a coflow.
    pub fn of(workload: &Workload, coflow: CoflowId) -> Class {
        let (flows, packet) = (workload.demand().flows_of(coflow), u128::from(workload.packet_bytes()));
        let is_short = flows.iter().all(|flow| u128::from(flow.size.0) * packet < Class::SHORT_BYTES);
        match (is_short, flows.len() <= Class::NARROW_FLOWS) {
            (true, true) => Class::ShortNarrow,
            (false, true) => Class::LongNarrow,
            (true, false) => Class::ShortWide,
            (false, false) => Class::LongWide,
        }
    }

    /// Its name in JSON and CSV.
    pub(crate) fn key(self) -> &'static str {
        ["short_narrow", "long_narrow", "short_wide", "long_wide"][self as usize]
    }

    /// Its name for people.
    pub(crate) fn name(self) -> &'static str {
        ["Short, narrow", "Long, narrow", "Short, wide", "Long, wide"][self as usize]
    }
}

/// The CCTs of the coflows of one class that completed. The figures are exact, and take no account of weights.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ClassTimes {
    /// How many coflows there are.
    pub count: u64,
    /// Their mean CCT, if there are any.
    pub mean: Option<f64>,
    /// The 95th percentile of their CCTs, by nearest rank.
    #[serde(serialize_with = "optional_number")]
    pub p95: Option<f64>,
}

impl ClassTimes {
    pub(super) fn of(mut times: Vec<f64>) -> ClassTimes {
        let mean = (!times.is_empty()).then(|| times.iter().sum::<f64>() / times.len() as f64);
        ClassTimes { count: times.len() as u64, mean, p95: nearest_rank(&mut times, 95) }
    }
}

/// Writes the times of the four classes as a map from their keys.
pub(super) fn by_key<S: Serializer>(classes: &[ClassTimes; 4], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(Class::ALL.map(Class::key).into_iter().zip(classes))
}
