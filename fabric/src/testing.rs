//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::{CoflowId, Demand, DemandError, Flow, Input, Output, Packets, Slot};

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
