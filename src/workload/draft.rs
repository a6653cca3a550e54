//! The steps that every trace and generator shares: filter, order, shuffle, weigh.

use coswitch_fabric::{CoflowId, Demand, Flow};

use super::jobs::Links;
use super::names::{Labels, Names};
use super::random::{Purpose, Random};
use super::shuffle::{name_idle_ports, shuffle};
use super::{Options, PacketSize, Source, Weights, Workload};
use crate::sort::sort_by_key;
use crate::text::{Decimal, counted};
use crate::{Control, Error, Result};

/// Coflows as their source numbers them, some perhaps without flows.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) ports: usize,
    pub(super) port_names: Labels,
    pub(super) coflow_names: Labels,
    /// The flows, grouped by ascending coflow. None is empty, and rows that repeat a flow have been added up.
    /// Two flows may still agree in their coflow, ports and release, if scaling has put their different
    /// releases in one slot.
    pub(super) flows: Vec<Flow>,
    /// One for each coflow.
    pub(super) weights: Vec<f64>,
    /// Each coflow's arrival as written. It is empty if the arrivals are known to ascend.
    pub(super) arrivals: Vec<Decimal>,
    /// The slots from each coflow's release to its deadline, infinite where it has none. It is empty without deadlines.
    pub(super) deadlines: Vec<f64>,
    /// The jobs and the parents, if there are any.
    pub(super) links: Option<Links>,
    /// The packet size that the trace records, which stands in for that of the options.
    pub(super) packet_size: Option<PacketSize>,
}

impl Draft {
    /// Makes the workload. `port_rates`, if given, stands in for the file that `options` names.
    pub(super) fn finish(
        mut self,
        port_rates: Option<&Source>,
        options: &Options,
        control: &Control,
    ) -> Result<Workload> {
        let mut kept = Vec::with_capacity(self.weights.len());
        let mut widest = 0;
        for flows in self.flows.chunk_by(|a, b| a.coflow == b.coflow) {
            widest = widest.max(flows.len());
            if flows.len() >= options.min_flows {
                kept.push(flows[0].coflow);
            }
        }
        if kept.is_empty() {
            return Err(Error::Invalid(match widest {
                0 => "there are no packets to send".into(),
                _ => format!(
                    "the setting `min_flows = {}` leaves no coflow: the widest has {}",
                    options.min_flows,
                    counted(widest as u64, "flow")
                ),
            }));
        }
        if !self.arrivals.is_sorted() {
            let mut dated: Vec<_> =
                kept.iter().map(|&coflow| (self.arrivals[coflow.index()], coflow)).collect();
            sort_by_key(&mut dated, |&dated| dated, control)?;
            kept = dated.into_iter().map(|(_, coflow)| coflow).collect();
        }
        self.arrivals = Vec::new();
        control.proceed()?;

        if options.shuffle {
            let jobs = self.links.as_ref().map(|links| &links.jobs.of[..]);
            shuffle(&mut self.flows, self.ports, jobs, options.seed, control)?;
            name_idle_ports(&mut self.port_names, self.ports);
        }
        let links = self.links.take().map(|links| (links, self.coflow_names.clone()));
        let mut dropped = Names::default();
        if kept.len() < self.weights.len() || !kept.is_sorted() {
            dropped = self.renumber(&kept);
        }
        if !self.flows.is_sorted_by_key(|flow| flow.coflow) {
            sort_by_key(&mut self.flows, |flow| (flow.coflow, flow.src, flow.dst), control)?;
        }
        weigh(&mut self.weights, options, Purpose::Weights);
        control.proceed()?;
        self.flows.shrink_to_fit();
        let (mut demand, mut jobs) = (Demand::new(self.ports, self.flows)?, None);
        if let Some((links, names)) = links {
            let (staged, mut all) = links.apply(demand, &kept, &names)?;
            weigh(&mut all.weights, options, Purpose::JobWeights);
            (demand, jobs) = (staged, Some(all));
        }
        let mut workload = Workload {
            demand,
            jobs,
            weights: self.weights,
            coflow_names: self.coflow_names,
            port_names: self.port_names,
            rack_names: Labels::Numbered,
            dropped,
            packet_size: self.packet_size.unwrap_or(options.packet_size),
            records_packet_size: self.packet_size.is_some(),
            link_rate: options.link_rate,
            encoding: options.encoding,
            rates: None,
            deadlines: Default::default(),
        };
        if let Some(rates) = port_rates.cloned().or_else(|| options.port_rates.as_ref().map(Source::file)) {
            workload = workload.with_rates_from(&rates, control)?;
        }
        workload = workload.with_network_of(options, control)?;
        match options.deadlines {
            Some(slack) => workload.draw_deadlines(slack, options.seed),
            None => workload.set_deadlines_in(&self.deadlines),
        }
        Ok(workload)
    }

    /// Numbers the coflows by their places in `kept`, and returns the names of the others.
    fn renumber(&mut self, kept: &[CoflowId]) -> Names {
        let mut places = vec![None; self.weights.len()];
        for (place, coflow) in (0..).zip(kept) {
            places[coflow.index()] = Some(CoflowId(place));
        }
        self.flows.retain_mut(|flow| places[flow.coflow.index()].map(|place| flow.coflow = place).is_some());
        self.weights = kept.iter().map(|coflow| self.weights[coflow.index()]).collect();
        self.deadlines =
            kept.iter().filter_map(|coflow| self.deadlines.get(coflow.index()).copied()).collect();
        let names = &self.coflow_names;
        let dropped =
            (0..places.len()).filter(|&old| places[old].is_none()).map(|old| names.get(old)).collect();
        self.coflow_names = Labels::Named(kept.iter().map(|coflow| names.get(coflow.index())).collect());
        dropped
    }
}

fn weigh(weights: &mut [f64], options: &Options, purpose: Purpose) {
    match options.weights {
        Weights::Trace => {}
        Weights::Equal => weights.fill(1.0),
        Weights::Random => {
            let mut random = Random::new(options.seed, purpose);
            weights.fill_with(|| 1.0 - random.unit());
        }
    }
}
