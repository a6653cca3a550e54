//! The one place that adds up the loads of ports.

use coswitch_fabric::{Flow, Input, Output, Packets};

use super::Workload;

/// An input or an output: the inputs are numbered first, and the outputs after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Port(pub(crate) u32);

impl Port {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The two ports of a flow, on a switch with `inputs` inputs.
    #[inline]
    pub(crate) fn pair(src: Input, dst: Output, inputs: usize) -> [Port; 2] {
        [Port(src.0.into()), Port(inputs as u32 + u32::from(dst.0))]
    }
}

/// Adds up some flows by port, in time that follows the flows.
pub(crate) struct PortTally {
    packets: Vec<f64>,
    used: Vec<Port>,
}

impl PortTally {
    pub(crate) fn new(workload: &Workload) -> PortTally {
        PortTally { packets: vec![0.0; 2 * workload.demand.ports()], used: Vec::new() }
    }

    /// Adds some packets, more than 0, and returns the greater of the two ports' loads so far.
    #[inline]
    pub(crate) fn add(&mut self, src: Input, dst: Output, packets: f64) -> f64 {
        let mut most = 0.0;
        for port in Port::pair(src, dst, self.packets.len() / 2) {
            let load = &mut self.packets[port.index()];
            if *load == 0.0 {
                self.used.push(port);
            }
            *load += packets;
            most = load.max(most);
        }
        most
    }

    /// Adds whole flows, and returns the greatest load on any of their ports.
    pub(crate) fn add_all(&mut self, flows: &[Flow]) -> f64 {
        flows.iter().map(|flow| self.add(flow.src, flow.dst, flow.size.0 as f64)).fold(0.0, f64::max)
    }

    /// The loads by port, leaving the tally empty.
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = (Port, f64)> {
        self.used.sort_unstable();
        self.used.drain(..).map(|port| (port, std::mem::take(&mut self.packets[port.index()])))
    }

    /// Each coflow's greatest load.
    fn bottlenecks(mut self, workload: &Workload) -> impl Iterator<Item = f64> {
        workload.demand.coflows().map(move |coflow| {
            let most = self.add_all(workload.demand.flows_of(coflow));
            self.used.drain(..).for_each(|port| self.packets[port.index()] = 0.0);
            most
        })
    }
}

impl Workload {
    /// Each coflow's largest load on one port, indexed by [`CoflowId`](coswitch_fabric::CoflowId).
    pub fn bottlenecks(&self) -> Vec<Packets> {
        PortTally::new(self).bottlenecks(self).map(|packets| Packets(packets as u64)).collect()
    }

    /// The packets of all coflows, by [`Port`].
    pub(super) fn port_packets(&self) -> Vec<Packets> {
        let mut tally = PortTally::new(self);
        tally.add_all(self.demand.flows());
        tally.packets.into_iter().map(|packets| Packets(packets as u64)).collect()
    }
}
