//! Ports of unequal speed, and the file that gives their rates.

use std::ops::RangeInclusive;

use coswitch_fabric::fluid::Capacities;
use coswitch_fabric::{Demand, Network, Racks, Side};

use super::{LinkRate, Source, Workload};
use crate::text::{Column, Table, quoted};
use crate::{Control, Error, Result};

/// The valid rates. Over a wider range, the rounding error at a fast port would be significant at a slow one.
const RATES: RangeInclusive<f64> = 1e-4..=1e4;

impl Workload {
    /// The same, on a switch whose inputs and outputs have these rates, as multiples of the link
    /// rate from 0.0001 to 10,000. Unless all are 1, it then runs in the fluid model only.
    pub fn with_port_rates(mut self, inputs: &[f64], outputs: &[f64]) -> Result<Workload> {
        let mut rates = Capacities::ones(self.demand.ports());
        for (side, given) in [(Side::In, inputs), (Side::Out, outputs)] {
            if given.len() != self.demand.ports() || given.iter().any(|rate| !RATES.contains(rate)) {
                return Err(Error::Invalid("each port needs a rate from 0.0001 to 10000".into()));
            }
            given.iter().enumerate().for_each(|(port, &rate)| rates.set(side, port, rate));
        }
        self.rates = Some(rates).filter(|rates| rates.all().any(|rate| rate != 1.0));
        if *self.demand.network() != Network::Plain {
            let cause = "port rates must be set before racks are, and cannot be combined with circuits";
            return Err(Error::Invalid(cause.into()));
        }
        self.within_precision()
    }

    /// Refuses rates of ports or links at which a run could last so long that an `f64` could not tell its times apart.
    pub(super) fn within_precision(self) -> Result<Workload> {
        if self.has_fractional_loads()
            && self.horizon() * self.widest().max(1.0) > Demand::MAX_HORIZON.0 as f64 / 4.0
        {
            let cause =
                "at these rates a run could last longer than its times can be told apart; use larger packets";
            return Err(Error::Invalid(cause.into()));
        }
        Ok(self)
    }

    /// The rates of the inputs and of the outputs, as multiples of the link rate, unless all are 1.
    pub fn port_rates(&self) -> Option<[&[f64]; 2]> {
        self.rates.as_ref().map(|rates| [rates.of(Side::In), rates.of(Side::Out)])
    }

    /// Whether some port's rate is not 1.
    pub(crate) fn has_rates(&self) -> bool {
        self.rates.is_some()
    }

    pub(crate) fn capacities(&self) -> Capacities {
        self.rates.clone().unwrap_or_else(|| Capacities::ones(self.demand.ports()))
    }

    /// Whether a load can be a fraction of a slot, as it can under port rates and on the links of racks.
    pub(crate) fn has_fractional_loads(&self) -> bool {
        self.has_rates() || self.demand.racks().is_some()
    }

    fn link_capacities(&self) -> impl Iterator<Item = f64> {
        self.demand.racks().map_or(&[][..], Racks::capacities).iter().copied()
    }

    /// The packets that each input, each output and then each link carries in a slot.
    pub(crate) fn column_capacities(&self) -> Vec<f64> {
        self.capacities().all().chain(self.link_capacities()).collect()
    }

    /// The greatest rate of any port or link.
    pub(crate) fn widest(&self) -> f64 {
        self.link_capacities().fold(self.fastest(), f64::max)
    }

    pub(crate) fn slowest(&self) -> f64 {
        self.rates.as_ref().map_or(1.0, |rates| rates.all().fold(f64::INFINITY, f64::min))
    }

    pub(crate) fn fastest(&self) -> f64 {
        self.rates.as_ref().map_or(1.0, |rates| rates.all().fold(0.0, f64::max))
    }

    /// An upper bound on the length of a run: the last release and all delays, plus the time to send every
    /// packet, one at a time, through the slowest port or link.
    pub(super) fn horizon(&self) -> f64 {
        let last_release = self.demand.flows().iter().map(|flow| flow.release.0).max().unwrap_or(0);
        let idle = self.demand.stages().map_or(0, |stages| stages.idle_slots());
        (last_release + idle) as f64
            + self.demand.packets().0 as f64 / self.link_capacities().fold(self.slowest(), f64::min)
    }

    /// The same, with the rates of a table of `port,rate` or `port,input_rate,output_rate`.
    pub(super) fn with_rates_from(self, source: &Source, control: &Control) -> Result<Workload> {
        const SIDES: [&str; 2] = ["input_rate", "output_rate"];
        let known = ["port", "rate", SIDES[0], SIDES[1]];
        let mut table = source.table(self.decoding(), &known, "port,rate", control)?;
        let port = table.required(&["port"])?;
        let columns = match [table.present(&SIDES[..1])?, table.present(&SIDES[1..])?] {
            [None, None] => [table.required(&["rate"])?; 2],
            _ if table.present(&["rate"])?.is_some() => {
                return Err(table.fault("give either `rate`, or `input_rate` and `output_rate`"));
            }
            _ => [table.required(&SIDES[..1])?, table.required(&SIDES[1..])?],
        };
        table.ignore_other_columns();

        let (ports, lookup) = (self.demand.ports(), self.port_lookup());
        let (mut rates, mut lines) = ([vec![1.0; ports], vec![1.0; ports]], vec![None; ports]);
        while table.advance()? {
            let name = table.name(port)?;
            let index = lookup.find(name).ok_or_else(|| table.fault(self.no_such_port(name)))?;
            if let Some(earlier) = lines[index].replace(table.line()) {
                let earlier = table.origin().place(earlier);
                return Err(table.fault(format!("port {} is repeated from {earlier}", quoted(name))));
            }
            for (rates, column) in rates.iter_mut().zip(columns) {
                rates[index] = read_rate(&mut table, column, self.link_rate)?;
            }
        }
        let origin = table.origin().clone();
        if lines.iter().all(Option::is_none) {
            return Err(origin.fault("there are no rows under the header"));
        }
        drop(lookup);
        self.with_port_rates(&rates[0], &rates[1]).map_err(|error| origin.fault(error.to_string()))
    }

    pub(super) fn no_such_port(&self, name: &str) -> String {
        let [first, last] = [0, self.demand.ports() - 1].map(|port| quoted(&self.port_name(port)));
        let is_number = name.bytes().all(|byte| byte.is_ascii_digit());
        let hint = if is_number { "; the setting `ports` adds ports that no flow uses" } else { "" };
        format!("the switch has no port {}: its ports run from {first} to {last}{hint}", quoted(name))
    }
}

/// A cell as a multiple of `link`.
fn read_rate(table: &mut Table<'_>, column: Column, link: LinkRate) -> Result<f64> {
    let text = table.name(column)?.trim().to_owned();
    let has_unit =
        text.starts_with(|c: char| c.is_ascii_digit() || c == '.') && text.ends_with(char::is_alphabetic);
    let rate = if has_unit {
        let rate: LinkRate = text.parse().map_err(|error: Error| table.fault(error.to_string()))?;
        rate.bits_per_second() / link.bits_per_second()
    } else {
        table.decimal(column)?.to_f64()
    };
    if RATES.contains(&rate) {
        return Ok(rate);
    }
    let (name, text) = (column.name, quoted(&text));
    Err(table.fault(if rate == 0.0 {
        format!("the {name} {text} is zero, and such a port could never send")
    } else {
        format!("the {name} {text} is not from 0.0001 to a limit of 10000 times the link rate, {link}")
    }))
}
