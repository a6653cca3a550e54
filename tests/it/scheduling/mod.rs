//! The schedulers, the engines and the bound, against plain versions, brute force and theorems.

mod bounds;
mod cct;
mod critical;
mod deadlines;
mod examples;
mod lists;
mod matchings;
mod port_rates;
mod rates;
mod registry;
mod size_blind;

use coswitch::fabric::Flow;
use coswitch::schedulers::Model;
use coswitch::{Control, Outcome, Scheduler, Settings, Workload};
use proptest::prelude::*;

use crate::support::{Row, no_bound, weighted};

/// A small workload, as rows, so that a failure prints something readable.
#[derive(Clone, Debug)]
struct Case {
    ports: usize,
    rows: Vec<Row>,
    weights: Vec<f64>,
}

impl Case {
    fn workload(&self) -> Workload {
        weighted(self.ports, &self.rows, &self.weights)
    }
}

/// Workloads with ties, weights, idle gaps, and flows of one coflow released apart, even on one
/// pair. Wide switches use a few ports, spread over their words; past 256 ports tables are sparse.
fn cases(most_coflows: usize, most_flows: usize, largest: u64) -> impl Strategy<Value = Case> {
    let switches = prop::sample::select(vec![(1, 1), (2, 2), (3, 3), (5, 5), (70, 4), (130, 6), (300, 4)]);
    let flows = prop::collection::vec((0..60_usize, 0..60_usize, 1..=largest, 0..4_u64), 1..=most_flows);
    let coflow = (
        flows,
        prop::sample::select(vec![0, 0, 1, 2, 5, 9, 300]),
        prop::sample::select(vec![1.0, 1.0, 2.0, 0.3, 7.5]),
    );
    (switches, prop::collection::vec(coflow, 1..=most_coflows), 0..3_u64).prop_map(
        |((ports, used), coflows, timing)| {
            let port = |draw: usize| (draw % used * (ports - 1) / (used - 1).max(1)) as u16;
            let mut rows = Vec::new();
            for (coflow, (flows, release, _)) in (0..).zip(&coflows) {
                let release = |lag: u64| [0, *release, release + 2 * lag][timing as usize];
                rows.extend(
                    flows
                        .iter()
                        .map(|&(src, dst, size, lag)| (coflow, port(src), port(dst), size, release(lag))),
                );
            }
            Case { ports, rows, weights: coflows.iter().map(|coflow| coflow.2).collect() }
        },
    )
}

/// Slot and flow of every packet, sorted.
type Packets = Vec<(u64, usize)>;

/// Runs on the packet fabric.
fn packets(workload: &Workload, scheduler: &Scheduler, settings: &Settings) -> (Outcome, Packets) {
    let (mut settings, mut packets) = (*settings, Vec::new());
    settings.model = Some(Model::Slots);
    let outcome = coswitch::run_logged(workload, scheduler, &settings, &Control::default(), |transfers| {
        packets.extend(
            transfers.iter().flat_map(|run| (run.start.0..run.end().0).map(|slot| (slot, run.flow.index()))),
        );
        Ok(())
    });
    packets.sort_unstable();
    (outcome.unwrap_or_else(|error| panic!("{scheduler:?}: {error}")), packets)
}

fn packets_of(workload: &Workload, name: &str) -> Packets {
    packets(workload, &coswitch::schedulers::find(name).unwrap(), &no_bound()).1
}

/// A switch that is stepped slot by slot, with nothing clever in it.
struct Plain<'a> {
    flows: &'a [Flow],
    left: Vec<u64>,
    now: u64,
}

impl Plain<'_> {
    /// In each slot, goes down the flows that `list` gives and sends each whose ports are both free.
    fn run(workload: &Workload, mut list: impl FnMut(&Plain<'_>) -> Vec<usize>) -> Packets {
        let flows = workload.demand().flows();
        let (mut switch, mut packets) =
            (Plain { flows, left: flows.iter().map(|flow| flow.size.0).collect(), now: 0 }, Vec::new());
        while switch.left.iter().any(|&left| left > 0) {
            let mut sent: Vec<&Flow> = Vec::new();
            for flow in list(&switch) {
                if sent.iter().all(|other| other.src != flows[flow].src && other.dst != flows[flow].dst) {
                    sent.push(&flows[flow]);
                    switch.left[flow] -= 1;
                    packets.push((switch.now, flow));
                }
            }
            switch.now += 1;
        }
        packets.sort_unstable();
        packets
    }

    /// The released, unfinished flows.
    fn waiting(&self) -> Vec<usize> {
        (0..self.flows.len())
            .filter(|&flow| self.flows[flow].release.0 <= self.now && self.left[flow] > 0)
            .collect()
    }

    /// Those of them that are the first of their coflow on their pair of ports.
    fn heads(&self) -> Vec<usize> {
        let mut heads = self.waiting();
        heads.dedup_by_key(|flow| (self.flows[*flow].coflow, self.flows[*flow].src, self.flows[*flow].dst));
        heads
    }
}

/// The load on each input and then each output, from (flow, amount).
fn port_loads<'f>(ports: usize, amounts: impl IntoIterator<Item = (&'f Flow, f64)>) -> Vec<f64> {
    let mut loads = vec![0.0; 2 * ports];
    for (flow, amount) in amounts {
        loads[flow.src.index()] += amount;
        loads[ports + flow.dst.index()] += amount;
    }
    loads
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}
