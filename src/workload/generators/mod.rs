//! Synthetic workloads. A seed gives the same one on every machine.

mod bernoulli;
mod datacenter;
mod flows;
mod paper;
mod parameters;
mod points;
mod setting;
mod sizes;
mod sizes_file;
mod training;

use coswitch_fabric::{Demand, Flow, Slot};
use flows::Extent;
pub use parameters::{Collective, Generator, Kind, Placement};
pub use points::SizeUnit;
use setting::Setting;
pub use sizes::Sizes;

use super::draft::Draft;
use super::names::Labels;
use super::options::valid_ports;
use super::{Options, Source, Workload};
use crate::{Control, Error, Result};

impl Generator {
    /// Makes the workload, and applies `options` to it as to a trace with sizes in packets.
    pub fn generate(&self, options: &Options, control: &Control) -> Result<Workload> {
        self.generate_with(None, options, control)
    }

    /// The same as [`generate`](Self::generate), where `port_rates`, if given, stands in for [`Options::port_rates`].
    pub fn generate_with(
        &self,
        port_rates: Option<&Source>,
        options: &Options,
        control: &Control,
    ) -> Result<Workload> {
        self.refuse_misfits(options)?;
        let is_datacenter = self.kind == Kind::Datacenter;
        let usual = match self.kind {
            Kind::Datacenter => 150,
            Kind::Training => 32,
            _ => 16,
        };
        let ports = valid_ports(self.ports.or(options.ports).unwrap_or(usual) as u64)?;
        let coflows = self.coflows.unwrap_or(match self.kind {
            Kind::Datacenter => 300,
            Kind::Flows => 10_000,
            _ => 160,
        });
        if !(1..=Demand::MAX_COFLOWS).contains(&coflows) {
            let limit = Demand::MAX_COFLOWS;
            return Err(Error::Invalid(format!(
                "a workload has from 1 to a limit of {limit} coflows, not {coflows}"
            )));
        }
        let load = self.load.unwrap_or(if is_datacenter { 0.9 } else { 0.5 });
        if !(load > 0.0 && load.is_finite()) {
            return Err(Error::Invalid(format!("the load must be a positive number, not {load}")));
        }
        let releases =
            self.releases.unwrap_or(is_datacenter || self.kind == Kind::Training && self.load.is_some());
        let setting = Setting { ports, seed: self.seed.unwrap_or(options.seed), control };
        let (mut coflow_names, mut links) = (Labels::Numbered, None);
        let mut flows = match self.kind {
            Kind::Training => {
                let (flows, names, jobs) = training::jobs(&setting, self, releases.then_some(load))?;
                (coflow_names, links) = (Labels::Named(names), Some(jobs));
                flows
            }
            Kind::Dense | Kind::Combined => paper::flows(&setting, coflows, self.kind, releases)?,
            Kind::Datacenter => datacenter::flows(&setting, coflows, releases.then_some(load))?,
            Kind::Bernoulli => bernoulli::flows(
                &setting,
                self.slots.unwrap_or(10_000),
                load,
                self.pattern.unwrap_or_default(),
            )?,
            Kind::Flows => {
                let sizes = self.sizes.clone().unwrap_or_default();
                let extent = self.slots.map_or(Extent::Flows(coflows), Extent::Slots);
                flows::flows(
                    &setting,
                    &sizes,
                    sizes.unit(self.size_unit)?,
                    options.packet_size.bytes(),
                    extent,
                    load,
                )?
            }
        };
        if options.arrival_scale != Default::default() {
            let to_slots = options.slots_per_slot();
            flows.iter_mut().for_each(|flow| flow.release = Slot(to_slots.ceil(flow.release.0.into())));
        }
        let weights = vec![1.0; flows.last().map_or(0, |flow: &Flow| flow.coflow.index() + 1)];
        Draft { ports, links, coflow_names, flows, weights, ..Draft::default() }
            .finish(port_rates, options, control)
    }

    fn refuse_misfits(&self, options: &Options) -> Result<()> {
        let (is_bernoulli, is_flows) = (self.kind == Kind::Bernoulli, self.kind == Kind::Flows);
        let is_training = self.kind == Kind::Training;
        let misfits = [
            ("jobs", self.jobs.is_some() && !is_training),
            ("steps", self.steps.is_some() && !is_training),
            ("workers", self.workers.is_some() && !is_training),
            ("collective", self.collective.is_some() && !is_training),
            ("size", self.size.is_some() && !is_training),
            ("compute", self.compute.is_some() && !is_training),
            ("coflows", self.coflows.is_some() && (is_bernoulli || is_training)),
            ("releases", self.releases.is_some() && (is_bernoulli || is_flows)),
            ("load", self.load.is_some() && matches!(self.kind, Kind::Dense | Kind::Combined)),
            ("pattern", self.pattern.is_some() && !is_bernoulli),
            ("slots", self.slots.is_some() && !is_bernoulli && !is_flows),
            ("sizes", self.sizes.is_some() && !is_flows),
            ("size_unit", self.size_unit.is_some() && !is_flows),
            ("placement", self.placement.is_some() && !is_training),
            ("format", options.format.is_some()),
        ];
        let cause = if let Some((option, _)) = misfits.iter().find(|(_, is_misfit)| *is_misfit) {
            format!("the option `{option}` does not apply to a generated `{}` workload", self.kind)
        } else if self.load.is_some() && self.releases == Some(false) {
            "without releases all coflows arrive at once, so there is no load to set".into()
        } else if self.slots.is_some() && self.coflows.is_some() {
            "give the number of coflows or of slots, not both: at a given load each follows from the other"
                .into()
        } else if let Some((own, other)) = self.ports.zip(options.ports).filter(|(own, other)| own != other) {
            format!("the number of ports is given both as {own} and as {other}")
        } else {
            return Ok(());
        };
        Err(Error::Invalid(cause))
    }
}
