//! Workloads: coflows with their weights and names, read from traces or generated.
//!
//! [`read`] takes a trace in any [`Format`], [`read_source`] also takes a [`Frame`] in memory, a
//! [`Builder`] takes coflows one by one, and a [`Generator`] makes them up. All go through the steps
//! that [`Options`] describes.

mod builder;
mod deadlines;
mod draft;
mod formats;
mod generators;
mod jobs;
mod loads;
mod names;
mod network;
mod options;
mod order;
pub(crate) mod paths;
mod profile;
pub(crate) mod random;
mod rates;
mod shuffle;
mod source;
pub(crate) mod traffic;
mod units;
mod writer;

use std::borrow::Cow;

use coswitch_fabric::fluid::Capacities;
use coswitch_fabric::{CoflowId, Demand, Flow, Packets, StageId};
use serde::{Deserialize, Serialize};

pub use builder::{Builder, CoflowBuilder};
pub(crate) use deadlines::lateness;
pub use formats::{read, read_source};
pub use generators::{Collective, Generator, Kind, Placement, SizeUnit, Sizes};
pub use jobs::{JobId, Jobs};
pub(crate) use loads::{Port, PortTally};
pub(crate) use names::Lookup;
use names::{Labels, Names};
pub use options::{Format, Options, TimeUnit, Weights};
pub use order::{read_order, read_order_from};
pub(crate) use paths::Paths;
pub use profile::{Overload, Profile, Spread};
pub use source::Source;
pub use traffic::Pattern;
pub use units::{ArrivalScale, Delay, LinkRate, Oversubscription, PacketSize, Slack};

use crate::text::Decoding;
pub use crate::text::{Columns, Encoding, Frame, Values};
use crate::{Error, Result};

/// The valid weights. Within this range, no sum of weights × slots overflows or underflows.
const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The counts that identify a workload in a report.
///
/// Two are equal if their counts are, however long their slots, and whatever jobs their coflows form.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Counts {
    /// Inputs, and also outputs.
    pub ports: usize,
    /// Jobs, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jobs: Option<usize>,
    /// Coflows.
    pub coflows: usize,
    /// Flows.
    pub flows: usize,
    /// Packets.
    pub packets: u64,
    /// How long a slot lasts, in seconds; 0 in counts that were stored without it.
    #[serde(default)]
    pub slot_seconds: f64,
}

impl PartialEq for Counts {
    fn eq(&self, other: &Counts) -> bool {
        let counts = |&Counts { ports, coflows, flows, packets, .. }| (ports, coflows, flows, packets);
        counts(self) == counts(other)
    }
}

impl Eq for Counts {}

#[derive(Clone, Debug, Default, PartialEq)]
struct Deadlines {
    /// A deadline for each coflow, infinite where it has none. It is empty if no coflow has one.
    times: Vec<f64>,
    drawn: bool,
}

/// Coflows to schedule. One that exists is valid.
#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    demand: Demand,
    weights: Vec<f64>,
    coflow_names: Labels,
    port_names: Labels,
    rack_names: Labels,
    /// The coflows of the trace that are empty or under `min_flows`.
    dropped: Names,
    packet_size: PacketSize,
    /// Whether its CSV has a column for the packet size.
    records_packet_size: bool,
    link_rate: LinkRate,
    /// The trace's encoding, if the user named one.
    encoding: Option<Encoding>,
    /// The rates of the ports, or None if all are 1.
    rates: Option<Capacities>,
    deadlines: Deadlines,
    jobs: Option<Jobs>,
}

impl Workload {
    /// A workload with one weight for each coflow, and coflows named by their ids.
    pub fn new(demand: Demand, weights: Vec<f64>) -> Result<Workload> {
        if weights.len() != demand.coflows().len() || weights.iter().any(|w| !WEIGHTS.contains(w)) {
            return Err(Error::Invalid("each coflow needs a weight from 1e-100 to 1e100".into()));
        } else if demand.stages().is_some() {
            return Err(Error::Invalid("a demand with stages cannot be taken out of its workload".into()));
        }
        Ok(Workload {
            demand,
            weights,
            coflow_names: Labels::Numbered,
            port_names: Labels::Numbered,
            rack_names: Labels::Numbered,
            dropped: Names::default(),
            packet_size: PacketSize::default(),
            records_packet_size: false,
            link_rate: LinkRate::default(),
            encoding: None,
            rates: None,
            jobs: None,
            deadlines: Deadlines::default(),
        })
    }

    /// The flows.
    pub fn demand(&self) -> &Demand {
        &self.demand
    }

    /// The same workload, with the size that `size` gives each flow.
    pub(crate) fn resized(&self, size: impl Fn(&Flow) -> Packets) -> Result<Workload> {
        Ok(Workload { demand: self.demand.resized(size)?, ..self.clone() })
    }

    /// Each coflow's weight, indexed by [`CoflowId`].
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// A coflow's id as the trace writes it. It may hold any character.
    pub fn name(&self, coflow: CoflowId) -> Cow<'_, str> {
        self.coflow_names.get(coflow.index())
    }

    /// The name of input `port`, which is also that of output `port`.
    pub fn port_name(&self, port: usize) -> Cow<'_, str> {
        self.port_names.get(port)
    }

    /// The size of a packet in bytes.
    pub fn packet_bytes(&self) -> u64 {
        self.packet_size.bytes()
    }

    pub(crate) fn packet_size(&self) -> PacketSize {
        self.packet_size
    }

    /// How long a slot lasts, in seconds.
    pub fn slot_seconds(&self) -> f64 {
        self.link_rate.seconds_for(self.packet_size)
    }

    /// Its jobs, if the trace names any or links its coflows.
    pub fn jobs(&self) -> Option<&Jobs> {
        self.jobs.as_ref()
    }

    /// Whether some coflow waits for another, or for a delay. Releases then depend on the schedule:
    /// see [`Outcome::release`](crate::Outcome::release).
    pub fn is_staged(&self) -> bool {
        self.demand.stages().is_some()
    }

    /// The stages that must complete before `stage` is released. A coflow's id converts into a stage's.
    pub fn parents(&self, stage: StageId) -> &[StageId] {
        self.demand.stages().map_or(&[], |stages| stages.graph().parents(stage))
    }

    /// The slots of computing between the last of those, or its stated release, and its release.
    pub fn delay(&self, stage: StageId) -> u64 {
        self.demand.stages().map_or(0, |stages| stages.delay(stage))
    }

    /// The [`name`](Self::name) of a coflow that may be an empty one.
    pub fn stage_name(&self, stage: StageId) -> Cow<'_, str> {
        match self.jobs.as_ref().zip(stage.index().checked_sub(self.weights.len())) {
            Some((jobs, place)) => jobs.empties.get(place).into(),
            None => self.name(CoflowId(stage.0)),
        }
    }

    /// How many ports, coflows, flows and packets there are.
    pub fn counts(&self) -> Counts {
        Counts {
            ports: self.demand.ports(),
            jobs: self.jobs.as_ref().map(|jobs| jobs.weights.len()),
            coflows: self.weights.len(),
            flows: self.demand.flows().len(),
            packets: self.demand.packets().0,
            slot_seconds: self.slot_seconds(),
        }
    }

    /// Appends the CSV cells `coflow,src,dst` of `flow`.
    #[inline]
    pub(crate) fn push_flow(&self, row: &mut Vec<u8>, flow: &Flow) {
        self.coflow_names.push_cell(row, flow.coflow.index());
        for port in [flow.src.index(), flow.dst.index()] {
            row.push(b',');
            self.port_names.push_cell(row, port);
        }
    }

    /// How to read a file that has this workload's names in it: in UTF-8, or in the trace's encoding.
    pub(crate) fn decoding(&self) -> Decoding {
        self.encoding.map_or(Decoding::Guess, Decoding::Utf8Or)
    }

    /// Finds coflows by name.
    pub(crate) fn coflow_lookup(&self) -> Lookup<'_> {
        self.coflow_names.lookup(self.weights.len())
    }

    /// Finds ports by name.
    pub(crate) fn port_lookup(&self) -> Lookup<'_> {
        self.port_names.lookup(self.demand.ports())
    }
}
