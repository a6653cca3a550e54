//! The dense and combined instances of Shafiee and Ghaderi, *An Improved Bound for Minimizing the
//! Total Weighted Completion Time of Coflows in Datacenters*.
//!
//! The paper leaves open whether a coflow's pairs of ports differ, and when the first coflow
//! arrives. Here they do, and it arrives in slot 0.

use coswitch_fabric::{CoflowId, Flow, Input, Output, Packets, Slot};

use super::parameters::Kind;
use super::setting::{Setting, count_flows};
use crate::workload::random::{Purpose, Random};
use crate::{Result, memory};

const MAX_SIZE: usize = 100;
const MAX_GAP: usize = 100;

pub(super) fn flows(setting: &Setting<'_>, coflows: usize, kind: Kind, releases: bool) -> Result<Vec<Flow>> {
    let &Setting { ports, seed, control } = setting;
    let (mut random, mut gaps) = (Random::new(seed, Purpose::Flows), Random::new(seed, Purpose::Releases));
    let (mut widths, mut total) = (Vec::new(), 0);
    for _ in 0..coflows {
        let is_sparse = kind == Kind::Combined && random.below(2) == 0;
        let width = if is_sparse { random.between(1, ports) } else { random.between(ports, ports * ports) };
        count_flows(&mut total, width)?;
        widths.push(width);
    }
    let (mut flows, mut release) = (memory::flows(total)?, Slot(0));
    for (coflow, width) in (0..).map(CoflowId).zip(widths) {
        control.proceed()?;
        for pair in random.subset(width, ports * ports) {
            let (src, dst) = (Input((pair / ports) as u16), Output((pair % ports) as u16));
            flows.push(Flow { coflow, src, dst, size: Packets(random.between(1, MAX_SIZE) as u64), release });
        }
        if releases {
            release.0 += gaps.between(1, MAX_GAP) as u64;
        }
    }
    Ok(flows)
}
