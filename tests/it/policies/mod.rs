//! Schedulers that users write, and the sensitivity studies.

mod decisions;
mod sensitivity;

use coswitch::{Control, Scheduler, Settings, Workload};
use proptest::prelude::*;

use crate::support::Row;

/// Rows for 3 ports, with ties, idle gaps, and flows of one coflow released apart, even on one pair of ports.
fn rows() -> impl Strategy<Value = Vec<Row>> {
    let flows = prop::collection::vec(
        (0..3_u16, 0..3_u16, 1..25_u64, prop::sample::select(vec![0, 0, 0, 2, 30])),
        1..5,
    );
    let coflows = prop::collection::vec((flows, prop::sample::select(vec![0, 0, 1, 4, 9, 20, 300])), 1..7);
    coflows.prop_map(|coflows| {
        let mut rows = Vec::new();
        for (coflow, (flows, release)) in (0..).zip(coflows) {
            rows.extend(
                flows.into_iter().map(|(src, dst, size, lag)| (coflow, src, dst, size, release + lag)),
            );
        }
        rows
    })
}

/// When each flow finishes.
fn finishes(workload: &Workload, scheduler: &Scheduler, settings: &Settings) -> Vec<f64> {
    let mut settings = *settings;
    settings.flows = true;
    let outcome = coswitch::run(workload, scheduler, &settings, &Control::default());
    let outcome = outcome.unwrap_or_else(|error| panic!("{scheduler:?}: {error}"));
    let flows = 0..workload.counts().flows as u32;
    flows.map(|flow| outcome.flow_completion(coswitch::fabric::FlowId(flow)).unwrap()).collect()
}
