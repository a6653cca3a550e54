//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::stages::{Graph, Stages};
use crate::{CoflowId, Demand, DemandError, Flow, Input, Output, Packets, Slot, StageId};

/// Rows of (coflow, input, output, size, release).
pub(crate) fn sample(ports: usize, rows: &[(u32, u16, u16, u64, u64)]) -> Result<Demand, DemandError> {
    let flows = rows.iter().map(|&(coflow, src, dst, size, release)| Flow {
        coflow: CoflowId(coflow),
        src: Input(src),
        dst: Output(dst),
        size: Packets(size),
        release: Slot(release),
    });
    Demand::new(ports, flows.collect())
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}

/// `demand` with each coflow but the first released `delay` slots after the one before it completes.
pub(crate) fn chain(demand: Demand, delay: u64) -> Demand {
    let count = demand.coflows().len();
    let graph = Graph::new(count, (1..count as u32).map(|id| (StageId(id), StageId(id - 1))).collect());
    let delays = (0..count).map(|id| if id == 0 { 0 } else { delay }).collect();
    demand.with_stages(Stages::new(graph.unwrap(), delays, Vec::new())).unwrap()
}
