//! Puts a workload in racks or on circuits, and reads the table that gives each port its rack.

use std::borrow::Cow;
use std::collections::HashMap;

use coswitch_fabric::{Network, Racks, Side};

use super::names::{Labels, Names};
use super::{Delay, Options, Oversubscription, Source, Workload};
use crate::text::{Factor, counted, quoted};
use crate::{Control, Error, Result};

impl Delay {
    /// The whole slots of `workload` that it lasts, rounded up.
    pub fn slots(self, workload: &Workload) -> u64 {
        self.slots_at(workload.link_rate, workload.packet_size)
    }
}

impl Workload {
    /// The same, with each port in the rack that `racks` gives it. Racks are numbered from 0 without a gap.
    ///
    /// A rack's uplink and downlink each carry the sum of its ports' rates ÷ `ratio`, so set any [port
    /// rates](Self::with_port_rates) first. Without port rates, that capacity is rounded down to whole
    /// packets, with a warning, and is at least 1. If no link could ever hold a packet back, the switch stays
    /// a plain one.
    pub fn with_racks(self, racks: &[usize], ratio: Oversubscription, control: &Control) -> Result<Workload> {
        let ports = self.demand.ports();
        let mut sizes = vec![0_u64; racks.iter().max().map_or(0, |&last| last.min(ports) + 1)];
        racks.iter().for_each(|&rack| sizes[rack.min(ports)] += 1);
        if racks.len() != ports || sizes.contains(&0) {
            return Err(Error::Invalid(
                "each port needs a rack, and racks are numbered from 0 without a gap".into(),
            ));
        } else if self.demand.reconfiguration() > 0 {
            return Err(no_circuits("with racks"));
        }
        if sizes.len() == 1 || ratio == Oversubscription::default() {
            return self.on(Network::Plain);
        }
        let capacities = match &self.rates {
            Some(rates) => {
                let mut sums = vec![0.0; 2 * sizes.len()];
                for (sums, side) in sums.chunks_mut(sizes.len()).zip([Side::In, Side::Out]) {
                    racks.iter().zip(rates.of(side)).for_each(|(&rack, rate)| sums[rack] += rate);
                }
                sums.into_iter().map(|sum| sum / ratio.0.to_f64()).collect()
            }
            None => whole_capacities(&sizes, ratio, control).repeat(2),
        };
        if !self.has_rates() && sizes.iter().all(|&size| size == 1) {
            return self.on(Network::Plain);
        }
        let racks = Racks::new(racks.iter().map(|&rack| rack as u16).collect(), capacities);
        self.on(Network::Racks(racks))?.within_precision()
    }

    /// The same, on a circuit switch that needs so many `slots` to join an input to an output.
    /// With 0 slots, nothing changes.
    pub fn with_reconfiguration(self, slots: u64) -> Result<Workload> {
        if slots == 0 {
            return if self.demand.reconfiguration() > 0 { self.on(Network::Plain) } else { Ok(self) };
        } else if self.has_rates() {
            return Err(no_circuits("under port rates"));
        } else if self.demand.racks().is_some() {
            return Err(no_circuits("with racks"));
        }
        self.on(Network::Circuits { delay: slots })
    }

    fn on(self, network: Network) -> Result<Workload> {
        let too_long =
            |_| Error::Invalid("with this reconfiguration delay a run could last over 2^53 slots".into());
        let demand = self.demand.with_network(network).map_err(too_long)?;
        Ok(Workload { demand, rack_names: Labels::Numbered, ..self })
    }

    /// A rack's name in the table of racks, or else its number.
    pub fn rack_name(&self, rack: usize) -> Cow<'_, str> {
        self.rack_names.get(rack)
    }

    /// A link in words, such as `the uplink of rack "3"`.
    pub(crate) fn link_name(&self, link: usize) -> String {
        let racks = self.demand.racks().map_or(1, Racks::count);
        let side = if link < racks { "uplink" } else { "downlink" };
        format!("the {side} of rack {}", quoted(&self.rack_name(link % racks)))
    }

    /// The network in a few words, unless it is a plain switch.
    pub(crate) fn network_summary(&self) -> Option<String> {
        if let Some(racks) = self.demand.racks() {
            let [least, most] = [f64::min, f64::max].map(|pick| {
                let capacity = racks.capacities().iter().copied().fold(racks.capacities()[0], pick);
                (capacity * 1e4).round() / 1e4
            });
            let range = if least == most { least.to_string() } else { format!("{least} to {most}") };
            let unit = if most == 1.0 { "packet" } else { "packets" };
            return Some(format!("{} racks whose links carry {range} {unit} a slot", racks.count()));
        }
        let delay = self.demand.reconfiguration();
        (delay > 0).then(|| format!("circuits that take {} to set up", counted(delay, "slot")))
    }

    /// The same, on the network that `options` describe.
    pub(super) fn with_network_of(mut self, options: &Options, control: &Control) -> Result<Workload> {
        let table = options.rack_table.clone().or_else(|| options.racks.as_ref().map(Source::file));
        let ratio = options.oversubscription.unwrap_or_default();
        let invalid = |cause: &str| Err(Error::Invalid(cause.into()));
        let (racks, names) = match (options.rack_size, table) {
            (Some(_), Some(_)) => {
                return invalid("give the setting `rack_size` or the setting `racks`, not both");
            }
            (Some(0), None) => return invalid("the setting `rack_size` must be at least 1"),
            (Some(size), None) => {
                ((0..self.demand.ports()).map(|port| port / size).collect(), Labels::Numbered)
            }
            (None, Some(table)) => self.read_racks(&table, control)?,
            (None, None) if ratio != Oversubscription::default() => {
                return invalid("oversubscription needs racks, such as those of the setting `rack_size = 4`");
            }
            (None, None) => (Vec::new(), Labels::Numbered),
        };
        if !racks.is_empty() {
            if options.oversubscription.is_none() {
                control.warn("racks change nothing unless they are oversubscribed, as by the setting `oversubscription = 4`");
            } else if racks.iter().all(|&rack| rack == 0) && ratio != Oversubscription::default() {
                control.warn("all ports are in one rack, so oversubscription changes nothing");
            }
            self = Workload { rack_names: names, ..self.with_racks(&racks, ratio, control)? };
        }
        match options.reconfiguration.map(|delay| delay.slots(&self)) {
            Some(slots) => self.with_reconfiguration(slots),
            None => Ok(self),
        }
    }

    /// The rack of each port in a table of `port,rack`, and the racks' names. They are numbered by their first ports.
    fn read_racks(&self, source: &Source, control: &Control) -> Result<(Vec<usize>, Labels)> {
        let mut table = source.table(self.decoding(), &["port", "rack"], "port,rack", control)?;
        let (port, rack) = (table.required(&["port"])?, table.required(&["rack"])?);
        table.ignore_other_columns();
        let (lookup, mut rows) = (self.port_lookup(), vec![None; self.demand.ports()]);
        while table.advance()? {
            let name = table.name(port)?;
            let index = lookup.find(name).ok_or_else(|| table.fault(self.no_such_port(name)))?;
            if let Some((_, earlier)) = rows[index].replace((table.name(rack)?.to_owned(), table.line())) {
                let earlier = table.origin().place(earlier);
                return Err(table.fault(format!("port {} is repeated from {earlier}", quoted(name))));
            }
        }
        let (mut racks, mut numbers, mut names) = (Vec::new(), HashMap::new(), Names::default());
        for (port, row) in rows.iter().enumerate() {
            let Some((name, _)) = row else {
                let cause =
                    format!("port {} is in no rack; every port needs a row", quoted(&self.port_name(port)));
                return Err(table.origin().fault(cause));
            };
            racks.push(*numbers.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() - 1
            }));
        }
        if let Some([a, b]) = names.look_alikes().map(|pair| pair.map(quoted)) {
            table.origin().warn_of_all(format!(
                "{a} and {b} are two racks, though they differ only in letter case, spaces or encoding"
            ));
        }
        Ok((racks, Labels::Named(names)))
    }
}

fn no_circuits(combination: &str) -> Error {
    Error::Invalid(format!("circuits that take time to set up are not modelled {combination}"))
}

/// The whole packets that the links of racks with these `sizes` carry in a slot. It warns if one had to be rounded.
fn whole_capacities(sizes: &[u64], ratio: Oversubscription, control: &Control) -> Vec<f64> {
    let (per_port, per_packet) = (Factor::new(&[], &[ratio.0]), Factor::new(&[ratio.0], &[]));
    let mut has_warned = false;
    let capacity = |&size: &u64| {
        let above = per_port.ceil(size.into());
        let is_whole = per_packet.ceil(above.into()) <= size;
        let capacity = if is_whole { above } else { (above - 1).max(1) };
        if !is_whole && !std::mem::replace(&mut has_warned, true) {
            control.warn(&format!(
                "links carry whole packets, so a rack of {} gets {} a slot: it is oversubscribed {} to 1, and not {ratio} to 1",
                counted(size, "port"),
                counted(capacity, "packet"),
                (size as f64 / capacity as f64 * 100.0).round() / 100.0
            ));
        }
        capacity as f64
    };
    sizes.iter().map(capacity).collect()
}
