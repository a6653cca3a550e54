//! What setting up circuits adds to a coflow's earliest completion.

use coswitch_fabric::{Demand, Flow};

use crate::workload::Port;

/// A time before which `flows`, each with its release, cannot all be sent on circuits; 0 on any other network.
///
/// A port's *peers* are the ports that these flows join it to. Between its first packet and its last, a port must
/// set up a circuit to each peer but the first, and is idle meanwhile. The first circuit may stand already. Other
/// coflows' setups are not counted, because coflows may share a circuit.
pub(super) fn earliest<'a>(demand: &Demand, flows: impl Iterator<Item = (f64, &'a Flow)>) -> f64 {
    let delay = demand.reconfiguration() as f64;
    if delay == 0.0 {
        return 0.0;
    }
    let mut ends = Vec::new();
    for (release, flow) in flows {
        let [input, output] = Port::pair(flow.src, flow.dst, demand.ports());
        ends.extend(
            [(input, output), (output, input)].map(|(port, peer)| (port, peer, release, flow.size.0)),
        );
    }
    ends.sort_unstable_by_key(|&(port, peer, ..)| (port, peer));
    let on_port = |ends: &[(Port, Port, f64, u64)]| {
        let first_release = ends.iter().map(|&(_, _, release, _)| release).fold(f64::INFINITY, f64::min);
        let packets: u64 = ends.iter().map(|&(.., size)| size).sum();
        let peers = ends.chunk_by(|a, b| a.1 == b.1).count();
        first_release + packets as f64 + delay * (peers - 1) as f64
    };
    ends.chunk_by(|a, b| a.0 == b.0).map(on_port).fold(0.0, f64::max)
}
