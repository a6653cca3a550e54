//! What a workload is like, before any scheduling.

use std::collections::BTreeSet;
use std::fmt;

use coswitch_fabric::Packets;
use serde::Serialize;

use super::Workload;
use crate::text::quoted;

/// A workload whose releases fall in fewer distinct slots than this is treated as batches, which have no arrival rate.
const STREAM_SLOTS: usize = 10;

/// A summary of some whole numbers. Its percentiles are nearest-rank, and exact.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// The least.
    pub min: u64,
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: u64,
    /// The 90th percentile.
    pub p90: u64,
    /// The 95th percentile.
    pub p95: u64,
    /// The 99th percentile.
    pub p99: u64,
    /// The greatest.
    pub max: u64,
}

impl Spread {
    /// There must be at least one of `values`.
    fn of(values: impl Iterator<Item = u64>) -> Spread {
        let mut values: Vec<u64> = values.collect();
        let count = values.len();
        let mean = values.iter().copied().map(u128::from).sum::<u128>() as f64 / count as f64;
        let [min, p50, p90, p95, p99, max] = [0, 50, 90, 95, 99, 100]
            .map(|percent: usize| *values.select_nth_unstable((count * percent).div_ceil(100).max(1) - 1).1);
        Spread { min, mean, p50, p90, p95, p99, max }
    }
}

/// The distributions and port loads of a workload, in packets and slots.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Profile {
    /// The number of flows in each coflow.
    pub coflow_flows: Spread,
    /// The packets of each coflow.
    pub coflow_packets: Spread,
    /// The most packets that each coflow has on one port.
    pub coflow_bottleneck: Spread,
    /// Each coflow's release.
    pub coflow_release: Spread,
    /// The packets of each flow.
    pub flow_packets: Spread,
    /// The packets that each input sends.
    pub input_packets: Spread,
    /// The packets that each output receives.
    pub output_packets: Spread,
    /// The name of the first input that needs the most slots.
    pub busiest_input: String,
    /// The name of the first such output.
    pub busiest_output: String,
    /// The slots that those two need: packets ÷ rate.
    pub busiest_slots: [f64; 2],
    /// The packets offered to an input in a slot, divided by the inputs' mean rate, between the first release
    /// and the last. None if all flows are released at once.
    pub offered_load: Option<f64>,
    /// The least weight and the greatest.
    pub weight_range: [f64; 2],
    /// See [`Workload::overload`].
    pub overload: Option<Overload>,
}

/// Ports that are offered more than they can carry. It displays as a notice.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Overload {
    /// How many inputs, outputs and links are overloaded.
    pub ports: usize,
    /// The kind of the most overloaded one: `input`, `output`, `uplink` or `downlink`. The first wins a tie.
    pub side: &'static str,
    /// Its name, or that of a link's rack.
    pub port: String,
    /// The packets that it is offered in a slot, from the first release to the last, ÷ its rate: over 1.
    pub load: f64,
    #[serde(skip)]
    has_rates: bool,
    #[serde(skip)]
    has_racks: bool,
}

impl fmt::Display for Overload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (side, port, load) = (self.side, quoted(&self.port), (self.load * 100.0).ceil() / 100.0);
        let kinds = if self.has_racks { "ports and links" } else { "inputs and outputs" };
        let ports = match self.ports {
            1 => format!("{side} {port} is offered more than it can carry,"),
            ports => {
                format!("{ports} {kinds} are offered more than they can carry; {side} {port} the most, at")
            }
        };
        let unit = if self.has_rates || self.has_racks { "times its rate" } else { "packets a slot" };
        write!(
            f,
            "Overloaded: {ports} {load:.2} {unit}. \
             The backlog grows while arrivals last, so latencies depend on the workload's length."
        )
    }
}

/// The first port with the greatest load.
fn busiest(loads: &[f64]) -> usize {
    (0..loads.len()).rev().max_by_key(|&port| loads[port].to_bits()).unwrap_or_default()
}

impl Workload {
    /// The ports that get more packets than there are slots from the first release to the last, if any do.
    ///
    /// A workload whose releases fall in fewer than 10 slots is taken for batches, and has none.
    pub fn overload(&self) -> Option<Overload> {
        let releases = || self.demand.flows().iter().map(|flow| flow.release);
        let mut seen = BTreeSet::new();
        releases().find(|&release| seen.insert(release) && seen.len() == STREAM_SLOTS)?;
        let span = ((releases().max()? - releases().min()?).0 + 1) as f64;
        let (loads, inputs) = (self.port_slots(), self.demand.ports());
        let busiest = busiest(&loads);
        let racks = self.demand.racks().map_or(0, |racks| racks.count());
        let (side, name) = match busiest.checked_sub(2 * inputs) {
            Some(link) => (if link < racks { "uplink" } else { "downlink" }, self.rack_name(link % racks)),
            None => (if busiest < inputs { "input" } else { "output" }, self.port_name(busiest % inputs)),
        };
        (loads[busiest] > span).then(|| Overload {
            ports: loads.iter().filter(|&&load| load > span).count(),
            side,
            port: name.into_owned(),
            has_racks: racks > 0,
            load: loads[busiest] / span,
            has_rates: self.has_rates(),
        })
    }

    /// Its distributions and port loads.
    pub fn profile(&self) -> Profile {
        let (demand, flows) = (&self.demand, self.demand.flows());
        let loads = self.port_packets();
        let (inputs, outputs) = loads.split_at(demand.ports());
        let slots = self.port_slots();
        let sides: [&[f64]; 2] = slots[..loads.len()].split_at(demand.ports()).into();
        let capacity = self.port_rates().map_or(demand.ports() as f64, |[inputs, _]| inputs.iter().sum());
        let spread = |loads: &[Packets]| Spread::of(loads.iter().map(|load| load.0));
        let coflows = || demand.coflows().map(|coflow| demand.flows_of(coflow));
        let coflow_release = Spread::of(demand.coflows().map(|coflow| demand.release(coflow).0));
        let span =
            flows.iter().map(|flow| flow.release.0 - coflow_release.min + 1).max().filter(|&slots| slots > 1);
        Profile {
            coflow_flows: Spread::of(coflows().map(|flows| flows.len() as u64)),
            coflow_packets: Spread::of(coflows().map(|flows| flows.iter().map(|flow| flow.size.0).sum())),
            coflow_bottleneck: spread(&self.bottlenecks()),
            coflow_release,
            flow_packets: Spread::of(flows.iter().map(|flow| flow.size.0)),
            input_packets: spread(inputs),
            output_packets: spread(outputs),
            busiest_input: self.port_name(busiest(sides[0])).into_owned(),
            busiest_output: self.port_name(busiest(sides[1])).into_owned(),
            busiest_slots: sides.map(|loads| loads[busiest(loads)]),
            offered_load: span.map(|slots| demand.packets().0 as f64 / (capacity * slots as f64)),
            weight_range: [f64::min, f64::max]
                .map(|pick| self.weights.iter().copied().fold(self.weights[0], pick)),
            overload: self.overload(),
        }
    }
}
