//! Turns the deliveries that a checker has accepted into an [`Outcome`].

use coswitch_fabric::machine::written_zeros;
use coswitch_fabric::{CoflowId, fluid, slots};

use super::buckets::{Buckets, Sum};
use super::{Outcome, Usage};
use crate::Workload;
use crate::schedulers::Model;

pub(crate) struct Recorder<'a> {
    workload: &'a Workload,
    /// For each coflow: its flows not yet finished, and when the latest of the others did.
    unfinished: Vec<u32>,
    latest: Vec<f64>,
    fct: Buckets,
    latency: Buckets,
    makespan: f64,
    delivered: u64,
    usage: Option<Usage>,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(workload: &'a Workload, with_usage: bool) -> Self {
        let demand = workload.demand();
        Recorder {
            workload,
            unfinished: demand.coflows().map(|coflow| demand.flows_of(coflow).len() as u32).collect(),
            latest: written_zeros(demand.coflows().len()),
            fct: Buckets::default(),
            latency: Buckets::default(),
            makespan: 0.0,
            delivered: 0,
            usage: with_usage.then(|| Usage::new(demand.ports())),
        }
    }

    /// Packets sent before their release have no latency, and are left out: the checker reports them.
    #[inline(always)]
    pub(crate) fn slots(&mut self, slots::Delivery { transfer, finishes, .. }: slots::Delivery) {
        let flow = self.workload.demand().flow(transfer.flow);
        let Some(waited) = transfer.start.0.checked_sub(flow.release.0) else { return };
        let last = waited + transfer.packets.0;
        self.latency.record_run(waited + 1, last);
        if finishes {
            self.fct.record_run(last, last);
            self.finish_flow(flow.coflow, transfer.end().0 as f64);
        }
        self.count(transfer.packets.0, transfer.end().0 as f64);
        if let Some(usage) = &mut self.usage {
            usage.record(flow, (transfer.start.0 + 1) as f64, 1.0, transfer.packets.0);
        }
    }

    #[inline(always)]
    pub(crate) fn fluid(&mut self, delivery: fluid::Delivery) {
        let flow = self.workload.demand().flow(delivery.flow);
        let release = flow.release.0 as f64;
        self.latency.record_spaced(delivery.first - release, delivery.spacing, delivery.packets);
        if delivery.finishes {
            self.fct.record_spaced(delivery.last() - release, 1.0, 1);
            self.finish_flow(flow.coflow, delivery.last());
        }
        self.count(delivery.packets, delivery.last());
        if let Some(usage) = &mut self.usage {
            usage.record(flow, delivery.first, delivery.spacing, delivery.packets);
        }
    }

    #[inline]
    fn count(&mut self, packets: u64, time: f64) {
        self.delivered += packets;
        self.makespan = if time > self.makespan { time } else { self.makespan };
    }

    #[inline]
    fn finish_flow(&mut self, coflow: CoflowId, time: f64) {
        self.unfinished[coflow.index()] -= 1;
        self.latest[coflow.index()] = self.latest[coflow.index()].max(time);
    }

    /// The share of all packets that has been delivered.
    pub(crate) fn progress(&self) -> f64 {
        self.delivered as f64 / self.workload.demand().packets().0 as f64
    }

    /// The outcome so far, without a bound.
    pub(crate) fn finish(self, scheduler: &str, model: Model) -> Outcome {
        let (demand, fluid) = (self.workload.demand(), model == Model::Fluid);
        let (mut completions, mut cct) = (self.latest, Buckets::default());
        let (mut weighted_completion, mut weighted_cct) = (Sum::default(), Sum::default());
        for (coflow, weight) in demand.coflows().zip(self.workload.weights()) {
            let completion = &mut completions[coflow.index()];
            if self.unfinished[coflow.index()] > 0 {
                *completion = 0.0;
                continue;
            }
            let time = *completion - demand.release(coflow).0 as f64;
            if fluid {
                cct.record_spaced(time, 1.0, 1)
            } else {
                cct.record_run(time as u64, time as u64)
            }
            weighted_completion.add(weight * *completion);
            weighted_cct.add(weight * time);
        }
        Outcome {
            scheduler: scheduler.to_owned(),
            model,
            complete: self.unfinished.iter().all(|&flows| flows == 0),
            workload: self.workload.counts(),
            weighted_completion: weighted_completion.get(),
            weighted_cct: weighted_cct.get(),
            makespan: self.makespan,
            bound: None,
            ratio: None,
            cct_bound: None,
            cct_ratio: None,
            cct: cct.finish(fluid),
            fct: self.fct.finish(fluid),
            packet_latency: self.latency.finish(fluid),
            completions,
            order: None,
            usage: self.usage,
        }
    }
}
