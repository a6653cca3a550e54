//! Turns the deliveries that a checker has accepted into an [`Outcome`].

use coswitch_fabric::machine::written_zeros;
use coswitch_fabric::stages::Gates;
use coswitch_fabric::{CoflowId, Flow, FlowId, fluid, slots};

use super::buckets::{Buckets, Sum};
use super::tape::{Spaced, Tape};
use super::{Account, Class, ClassTimes, Deadlines, JobTotals, Outcome, Usage};
use crate::schedulers::Model;
use crate::waits::Ledger;
use crate::{Control, Result, Workload};

/// What is recorded only on request, as in [`Settings`](crate::Settings).
#[derive(Clone, Copy)]
pub(crate) struct Extras {
    pub(crate) usage: bool,
    pub(crate) flows: bool,
    pub(crate) waits: usize,
    pub(crate) tape: bool,
}

pub(crate) struct Recorder<'a> {
    workload: &'a Workload,
    /// For each coflow: its flows not yet finished, and when the latest of the others did.
    unfinished: Vec<u32>,
    latest: Vec<f64>,
    /// If the workload has stages, this tracks when each is released, since times count from there.
    gates: Option<Box<Gates<'a>>>,
    fct: Buckets,
    latency: Buckets,
    makespan: f64,
    delivered: u64,
    usage: Option<Usage>,
    /// Empty unless it is asked for.
    flow_completions: Vec<f64>,
    /// The record of who holds each port, and how many coflows' waits to explain from it.
    ledger: Option<(Ledger<'a>, usize)>,
    tape: Option<Tape>,
    /// How many circuits were set up. The deliveries do not show this, so the caller sets it.
    pub(crate) reconfigurations: Option<u64>,
}

impl<'a> Recorder<'a> {
    pub(crate) fn new(workload: &'a Workload, extras: Extras) -> Self {
        let demand = workload.demand();
        Recorder {
            workload,
            unfinished: demand.coflows().map(|coflow| demand.flows_of(coflow).len() as u32).collect(),
            latest: written_zeros(demand.coflows().len()),
            gates: Gates::new(demand).map(Box::new),
            fct: Buckets::default(),
            latency: Buckets::default(),
            makespan: 0.0,
            delivered: 0,
            usage: extras.usage.then(|| Usage::new(demand.ports())),
            flow_completions: written_zeros(if extras.flows { demand.flows().len() } else { 0 }),
            ledger: (extras.waits > 0).then(|| (Ledger::new(workload), extras.waits)),
            tape: extras.tape.then(Tape::default),
            reconfigurations: None,
        }
    }

    #[inline(always)]
    pub(crate) fn slots(&mut self, slots::Delivery { transfer, finishes, .. }: slots::Delivery) {
        self.transfer(transfer, finishes);
    }

    #[inline(always)]
    pub(crate) fn fluid(&mut self, delivery: fluid::Delivery) {
        let fluid::Delivery { flow, release, first, spacing, packets, finishes, .. } = delivery;
        self.spaced(Spaced { flow, first, spacing, packets, finishes }, release);
    }

    /// Records again all that an earlier run in `model` delivered.
    pub(crate) fn replay(&mut self, tape: &Tape, model: Model, control: &Control) -> Result<()> {
        match model {
            Model::Slots => tape.transfers().try_for_each(|(transfer, finishes)| {
                self.transfer(transfer, finishes);
                control.proceed()
            }),
            Model::Fluid => tape.spaced().try_for_each(|delivery| {
                self.spaced(delivery, self.workload.demand().flow(delivery.flow).release.0 as f64);
                control.proceed()
            }),
        }
    }

    /// Packets sent before their release have no latency, and are left out: the checker reports them.
    #[inline(always)]
    fn transfer(&mut self, transfer: slots::Transfer, finishes: bool) {
        let flow = self.workload.demand().flow(transfer.flow);
        let release = if self.gates.is_some() { self.release(flow) as u64 } else { flow.release.0 };
        let Some(waited) = transfer.start.0.checked_sub(release) else { return };
        let last = waited + transfer.packets.0;
        self.latency.record_run(waited + 1, last);
        if finishes {
            self.fct.record_run(last, last);
            self.finish_flow(transfer.flow, flow.coflow, transfer.end().0 as f64);
        }
        self.count(transfer.packets.0, transfer.end().0 as f64);
        if let Some(usage) = &mut self.usage {
            usage.record_slots(flow, transfer.start..transfer.end());
        }
        if let Some((ledger, _)) = &mut self.ledger {
            ledger.record(transfer, finishes);
        }
        if let Some(tape) = &mut self.tape {
            tape.push_transfer(transfer, finishes);
        }
    }

    /// The flow's `stated_release` is passed in, since looking the flow up would mostly miss the cache.
    #[inline(always)]
    fn spaced(&mut self, delivery: Spaced, stated_release: f64) {
        let demand = self.workload.demand();
        let flow = || demand.flow(delivery.flow);
        let release = if self.gates.is_some() { self.release(flow()) } else { stated_release };
        let last = delivery.first + delivery.spacing * (delivery.packets - 1) as f64;
        self.latency.record_spaced(delivery.first - release, delivery.spacing, delivery.packets);
        if delivery.finishes {
            self.fct.record_spaced(last - release, 1.0, 1);
            self.finish_flow(delivery.flow, flow().coflow, last);
        }
        self.count(delivery.packets, last);
        if let Some(usage) = &mut self.usage {
            usage.record(flow(), delivery.first, delivery.spacing, delivery.packets);
        }
        if let Some(tape) = &mut self.tape {
            tape.push_spaced(delivery);
        }
    }

    #[inline]
    fn release(&self, flow: &Flow) -> f64 {
        self.gates.as_ref().map_or(flow.release.0 as f64, |gates| gates.releases().of(flow))
    }

    #[inline]
    fn count(&mut self, packets: u64, time: f64) {
        self.delivered += packets;
        self.makespan = if time > self.makespan { time } else { self.makespan };
    }

    #[inline]
    fn finish_flow(&mut self, flow: FlowId, coflow: CoflowId, time: f64) {
        if let Some(completion) = self.flow_completions.get_mut(flow.index()) {
            *completion = time;
        }
        self.unfinished[coflow.index()] -= 1;
        self.latest[coflow.index()] = self.latest[coflow.index()].max(time);
        if let (0, Some(gates)) = (self.unfinished[coflow.index()], &mut self.gates) {
            gates.complete(coflow, self.latest[coflow.index()]);
        }
    }

    /// The share of all packets that has been delivered.
    pub(crate) fn progress(&self) -> f64 {
        self.delivered as f64 / self.workload.demand().packets().0 as f64
    }

    /// The outcome so far, without a bound.
    pub(crate) fn finish(self, scheduler: &str, model: Model, control: &Control) -> Outcome {
        let (demand, fluid) = (self.workload.demand(), model == Model::Fluid);
        let releases = self.gates.map(|gates| gates.into_releases()).unwrap_or_default();
        let (mut completions, mut cct) = (self.latest, Buckets::default());
        let (mut weighted_completion, mut weighted_cct) = (Sum::default(), Sum::default());
        let mut classes: [Vec<f64>; 4] = Default::default();
        for (coflow, weight) in demand.coflows().zip(self.workload.weights()) {
            let completion = &mut completions[coflow.index()];
            if self.unfinished[coflow.index()] > 0 {
                *completion = 0.0;
                continue;
            }
            let time = *completion - releases.after(coflow, demand.release(coflow));
            if fluid {
                cct.record_spaced(time, 1.0, 1)
            } else {
                cct.record_run(time as u64, time as u64)
            }
            weighted_completion.add(weight * *completion);
            weighted_cct.add(weight * time);
            classes[Class::of(self.workload, coflow) as usize].push(time);
        }
        let delivered = self.unfinished.iter().all(|&flows| flows == 0);
        let explain = |(ledger, most): (Ledger<'_>, usize)| {
            if delivered && !fluid {
                ledger.explain(&demand.released(&releases), most, scheduler, control)
            } else {
                Vec::new()
            }
        };
        let waits = self.ledger.map(explain);
        Outcome {
            scheduler: scheduler.to_owned(),
            model,
            account: Account { reconfigurations: self.reconfigurations, ..Account::default() },
            classes: classes.map(ClassTimes::of),
            complete: delivered && !(waits.is_some() && control.is_stopped()),
            workload: self.workload.counts(),
            weighted_completion: weighted_completion.get(),
            weighted_cct: weighted_cct.get(),
            makespan: self.makespan,
            bound: None,
            ratio: None,
            cct_bound: None,
            cct_ratio: None,
            deadlines: Deadlines::of(self.workload, &completions),
            admitted: None,
            cct: cct.finish(fluid),
            fct: self.fct.finish(fluid),
            packet_latency: self.latency.finish(fluid),
            jobs: self.workload.jobs().map(|jobs| JobTotals::of(jobs, &completions, fluid)),
            completions,
            releases,
            order: None,
            usage: self.usage,
            flow_completions: self.flow_completions,
            waits,
            tape: self.tape,
            certificate: None,
        }
    }
}
