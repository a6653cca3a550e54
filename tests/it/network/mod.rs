//! Racks and circuits, against a plain slot-by-slot switch, brute force and reference values.

mod bounds;
mod faults;
mod inputs;
mod plain;
mod reference;
mod schedulers;

use coswitch::fabric::slots::Transfer;
use coswitch::schedulers::Model;
use coswitch::{Control, Outcome, Scheduler, Settings, Workload};
use proptest::prelude::*;

use crate::support::{Row, workload};

/// A small workload and its network. It has racks if `ratio` is over 1, and otherwise circuits.
#[derive(Clone, Debug)]
struct Case {
    rows: Vec<Row>,
    /// The rack of each port.
    racks: Vec<usize>,
    ratio: usize,
    delay: u64,
}

impl Case {
    fn on_plain_switch(&self) -> Workload {
        workload(self.racks.len(), &self.rows)
    }

    fn workload(&self) -> Workload {
        let ratio = self.ratio.to_string().parse().unwrap();
        let racked = self.on_plain_switch().with_racks(&self.racks, ratio, &Control::default()).unwrap();
        racked.with_reconfiguration(self.delay).unwrap()
    }

    /// The packets that each link of `rack` carries in a slot.
    fn capacity(&self, rack: usize) -> usize {
        (self.racks.iter().filter(|&&other| other == rack).count() / self.ratio).max(1)
    }
}

/// Flows with ties, idle gaps and staggered releases, on up to 12 of so many `ports`.
fn rows(ports: usize, coflows: usize, flows: usize, largest: u64) -> impl Strategy<Value = Vec<Row>> {
    let port = (0..ports.min(12)).prop_map(move |port| (port * (ports / 12).max(1)) as u16);
    let flows = prop::collection::vec(
        (port.clone(), port, 1..=largest, prop::sample::select(vec![0, 0, 0, 2])),
        1..=flows,
    );
    let coflow = (flows, prop::sample::select(vec![0, 0, 1, 2, 5, 9, 90]));
    prop::collection::vec(coflow, 1..=coflows).prop_map(|coflows| {
        let rows = (0..).zip(coflows).flat_map(|(coflow, (flows, release))| {
            flows.into_iter().map(move |(src, dst, size, lag)| (coflow, src, dst, size, release + lag))
        });
        rows.collect()
    })
}

/// Racks of equal and unequal sizes, consecutive and interleaved. Past 256 ports, tables of pairs are sparse.
fn racked(coflows: usize, flows: usize) -> impl Strategy<Value = Case> {
    let layouts: Vec<(Vec<usize>, usize)> = vec![
        (vec![0, 0, 1, 1], 2),
        (vec![0, 1, 0, 2, 1, 0, 0], 2),
        ((0..12).map(|port| port / 4).collect(), 2),
        ((0..12).map(|port| port / 6).collect(), 2),
        ((0..12).map(|port| port % 4).collect(), 5),
        ((0..300).map(|port| port / 100).collect(), 50),
    ];
    prop::sample::select(layouts).prop_flat_map(move |(racks, ratio)| {
        rows(racks.len(), coflows, flows, 9).prop_map(move |rows| Case {
            rows,
            racks: racks.clone(),
            ratio,
            delay: 0,
        })
    })
}

fn on_circuits(coflows: usize, flows: usize) -> impl Strategy<Value = Case> {
    (prop::sample::select(vec![1, 2, 3, 5, 300]), prop::sample::select(vec![1, 2, 7])).prop_flat_map(
        move |(ports, delay)| {
            rows(ports, coflows, flows, 9).prop_map(move |rows| Case {
                rows,
                racks: vec![0; ports],
                ratio: 1,
                delay,
            })
        },
    )
}

fn cases(coflows: usize, flows: usize) -> impl Strategy<Value = Case> {
    prop_oneof![racked(coflows, flows), on_circuits(coflows, flows)]
}

/// The slot and the flow of every packet, sorted.
type Packets = Vec<(u64, usize)>;

/// Runs on slots.
fn packets(workload: &Workload, scheduler: &Scheduler, settings: &Settings) -> (Outcome, Packets) {
    let (mut settings, mut packets) = (*settings, Vec::new());
    settings.model = Some(Model::Slots);
    let outcome = coswitch::run_logged(workload, scheduler, &settings, &Control::default(), |transfers| {
        let slots = |run: &Transfer| (run.start.0..run.end().0).zip(std::iter::repeat(run.flow.index()));
        packets.extend(transfers.iter().flat_map(slots));
        Ok(())
    });
    packets.sort_unstable();
    (outcome.unwrap_or_else(|error| panic!("{scheduler:?}: {error}")), packets)
}

fn named(name: &str) -> Scheduler {
    coswitch::schedulers::find(name).unwrap()
}
