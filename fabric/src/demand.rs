//! What the switch is asked to carry.

use std::borrow::Cow;
use std::ops::Range;

use crate::stages::{Releases, Stages};
use crate::{CoflowId, FlowId, Input, Network, Output, Packets, Racks, Slot};

/// Packets from one input to one output, on behalf of one coflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flow {
    /// The coflow that waits for this flow.
    pub coflow: CoflowId,
    /// Where the packets enter.
    pub src: Input,
    /// Where they leave.
    pub dst: Output,
    /// How many there are.
    pub size: Packets,
    /// The first slot in which one may be sent, unless its coflow has parents or a delay to wait for too.
    pub release: Slot,
}

impl Flow {
    /// A flow's *lane* is its coflow, input and output. The flows of a lane are served one after the other, the
    /// earliest released first.
    #[inline]
    pub(crate) fn lane(&self) -> (CoflowId, Input, Output) {
        (self.coflow, self.src, self.dst)
    }

    #[inline]
    fn place(&self) -> (u64, Slot) {
        let lane = u64::from(self.coflow.0) << 32 | u64::from(self.src.0) << 16;
        (lane | u64::from(self.dst.0), self.release)
    }
}

/// Why some flows do not make a [`Demand`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DemandError {
    /// There are no flows.
    #[error("there are no flows")]
    Empty,
    /// There are more of something than the limit.
    #[error("{count} {what} are more than the limit of {limit}")]
    TooMany {
        /// `ports`, `coflows` or `flows`.
        what: &'static str,
        /// How many were asked for.
        count: usize,
        /// How many there may be.
        limit: usize,
    },
    /// A flow names a port that the switch does not have.
    #[error("port {port} is past the switch's {ports} ports, which are numbered from 0")]
    NoSuchPort {
        /// The port named.
        port: u16,
        /// The size of the switch.
        ports: usize,
    },
    /// A flow has no packets.
    #[error("coflow {0} has a flow of no packets")]
    EmptyFlow(CoflowId),
    /// Coflow ids do not run from 0 without a gap.
    #[error("coflow {0} has no flows, though a later one has")]
    EmptyCoflow(CoflowId),
    /// Times could pass [`Demand::MAX_HORIZON`].
    #[error("the last release and all packets add up to more than 2^53 slots")]
    Overflow,
}

/// The flows of a workload on an N×N switch. They are validated when it is built, so every `Demand` is valid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Demand {
    ports: usize,
    flows: Vec<Flow>,
    /// Coflow `k` owns `flows[starts[k]..starts[k + 1]]`.
    starts: Vec<u32>,
    packets: Packets,
    stages: Option<Box<Stages>>,
    network: Network,
}

impl Demand {
    /// The most inputs, and the most outputs.
    pub const MAX_PORTS: usize = 16_384;
    /// The most coflows.
    pub const MAX_COFLOWS: usize = 20_000_000;
    /// The most flows.
    pub const MAX_FLOWS: usize = 100_000_000;
    /// The most that the last release and all packets may add up to: every time is then exact in an `f64`.
    pub const MAX_HORIZON: Slot = Slot(1 << 53);

    /// Checks `flows`, sorts them, and adds up those with the same coflow, ports and release.
    ///
    /// Coflow ids must run from 0 without a gap.
    pub fn new(ports: usize, mut flows: Vec<Flow>) -> Result<Demand, DemandError> {
        at_most("ports", ports, Self::MAX_PORTS)?;
        at_most("flows", flows.len(), Self::MAX_FLOWS)?;
        let (mut packets, mut last_release) = (0_u64, 0);
        let (mut in_order, mut previous) = (true, None);
        for flow in &flows {
            in_order &= previous.replace(flow.place()) < Some(flow.place());
            let port = flow.src.0.max(flow.dst.0);
            if usize::from(port) >= ports {
                return Err(DemandError::NoSuchPort { port, ports });
            }
            if flow.size.0 == 0 {
                return Err(DemandError::EmptyFlow(flow.coflow));
            }
            packets = packets.saturating_add(flow.size.0);
            last_release = flow.release.0.max(last_release);
        }
        if packets.saturating_add(last_release) > Self::MAX_HORIZON.0 {
            return Err(DemandError::Overflow);
        }

        if !in_order {
            sort_and_merge(&mut flows);
        }
        let mut starts = Vec::new();
        for (index, flow) in flows.iter().enumerate() {
            if flow.coflow.index() > starts.len() {
                return Err(DemandError::EmptyCoflow(CoflowId(starts.len() as u32)));
            }
            if flow.coflow.index() == starts.len() {
                starts.push(index as u32);
            }
        }
        if starts.is_empty() {
            return Err(DemandError::Empty);
        }
        at_most("coflows", starts.len(), Self::MAX_COFLOWS)?;
        starts.push(flows.len() as u32);
        Ok(Demand { ports, flows, starts, packets: Packets(packets), stages: None, network: Network::Plain })
    }

    /// The same flows, with coflows that wait for others.
    ///
    /// # Panics
    /// Unless `stages` has as many coflows.
    #[doc(hidden)]
    pub fn with_stages(self, stages: Stages) -> Result<Demand, DemandError> {
        assert_eq!(stages.coflows(), self.coflows().len(), "a stage for each coflow");
        Demand { stages: Some(Box::new(stages)), ..self }.within_horizon()
    }

    /// The same flows, on `network`.
    ///
    /// # Panics
    /// If it has racks for another number of ports.
    #[doc(hidden)]
    pub fn with_network(self, network: Network) -> Result<Demand, DemandError> {
        let demand = Demand { network, ..self };
        assert!(demand.racks().is_none_or(|racks| racks.ports() == demand.ports), "a rack for each port");
        demand.within_horizon()
    }

    /// The same flows under the same ids, each with the size that `size` gives it, which is at least one packet.
    #[doc(hidden)]
    pub fn resized(&self, size: impl Fn(&Flow) -> Packets) -> Result<Demand, DemandError> {
        let flows = self.flows.iter().map(|flow| Flow { size: size(flow), ..*flow }).collect();
        let Demand { flows, packets, .. } = Demand::new(self.ports, flows)?;
        Demand { flows, packets, ..self.clone() }.within_horizon()
    }

    /// Refuses a demand whose delays could take a schedule past the horizon.
    fn within_horizon(self) -> Result<Demand, DemandError> {
        let last_release = self.flows.iter().map(|flow| flow.release.0).max().unwrap_or(0);
        // Circuits may have to be set up anew at each release and at each finish.
        let setups = self.reconfiguration().saturating_mul(2 * self.flows.len() as u64);
        let idle = self.stages().map_or(0, Stages::idle_slots).saturating_add(setups);
        if idle.saturating_add(last_release + self.packets.0) > Self::MAX_HORIZON.0 {
            return Err(DemandError::Overflow);
        }
        Ok(self)
    }

    /// The network that carries the flows.
    #[inline]
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Its racks, if it has any.
    #[inline]
    pub fn racks(&self) -> Option<&Racks> {
        if let Network::Racks(racks) = &self.network { Some(racks) } else { None }
    }

    /// The slots that it takes to set up a circuit, which are 0 on a packet switch.
    #[inline]
    pub fn reconfiguration(&self) -> u64 {
        if let Network::Circuits { delay } = self.network { delay } else { 0 }
    }

    /// The number of columns in a table of loads or capacities. There is one for each input, then for each output,
    /// and then for each rack's uplink and downlink.
    #[doc(hidden)]
    #[inline]
    pub fn columns(&self) -> usize {
        2 * (self.ports + self.racks().map_or(0, Racks::count))
    }

    /// The [columns](Self::columns) that a packet crosses: its two ports, and two links if it leaves its rack.
    #[doc(hidden)]
    #[inline]
    pub fn crossed(&self, src: Input, dst: Output) -> impl Iterator<Item = usize> + Clone + use<> {
        let (ports, links) = (self.ports, self.racks().and_then(|racks| racks.links(src, dst)));
        let [uplink, downlink] = links.unwrap_or_default().map(|link| 2 * ports + link);
        [src.index(), ports + dst.index(), uplink, downlink].into_iter().take(if links.is_some() {
            4
        } else {
            2
        })
    }

    /// What its coflows wait for, if any has a parent or a delay.
    #[doc(hidden)]
    #[inline]
    pub fn stages(&self) -> Option<&Stages> {
        self.stages.as_deref()
    }

    /// The same flows under the same ids, without stages, and with the `releases` that they had in one schedule.
    /// Each release is rounded down to a slot. A flow that was never released gets a slot past the end of every
    /// schedule.
    #[doc(hidden)]
    pub fn released(&self, releases: &Releases) -> Cow<'_, Demand> {
        if self.stages.is_none() {
            return Cow::Borrowed(self);
        }
        let release = |flow: &Flow| Slot((releases.of(flow) as u64).min(8 * Self::MAX_HORIZON.0));
        let flows = self.flows.iter().map(|flow| Flow { release: release(flow), ..*flow }).collect();
        Cow::Owned(Demand {
            flows,
            starts: self.starts.clone(),
            stages: None,
            network: self.network.clone(),
            ..*self
        })
    }

    /// N, the number of inputs and also of outputs.
    #[inline]
    pub fn ports(&self) -> usize {
        self.ports
    }

    /// The packets of all flows.
    pub fn packets(&self) -> Packets {
        self.packets
    }

    /// Every coflow, in the trace's order.
    pub fn coflows(&self) -> impl DoubleEndedIterator<Item = CoflowId> + ExactSizeIterator + use<> {
        (0..self.starts.len() as u32 - 1).map(CoflowId)
    }

    /// Every flow, indexed by [`FlowId`].
    #[inline]
    pub fn flows(&self) -> &[Flow] {
        &self.flows
    }

    /// One flow.
    #[inline]
    pub fn flow(&self, flow: FlowId) -> &Flow {
        &self.flows[flow.index()]
    }

    /// A coflow's flows, by input, output and release.
    #[inline]
    pub fn flows_of(&self, coflow: CoflowId) -> &[Flow] {
        let span = self.span(coflow);
        &self.flows[span.start as usize..span.end as usize]
    }

    /// The ids of [`flows_of`](Self::flows_of).
    #[inline]
    pub fn flow_ids(
        &self,
        coflow: CoflowId,
    ) -> impl DoubleEndedIterator<Item = FlowId> + ExactSizeIterator + use<> {
        self.span(coflow).map(FlowId)
    }

    #[inline]
    pub(crate) fn span(&self, coflow: CoflowId) -> Range<u32> {
        self.starts[coflow.index()]..self.starts[coflow.index() + 1]
    }

    /// A coflow's stated release: the earliest of its flows'.
    pub fn release(&self, coflow: CoflowId) -> Slot {
        self.flows_of(coflow).iter().map(|flow| flow.release).min().unwrap_or_default()
    }

    /// The earliest released flow of `coflow` from `src` to `dst`, if it has one.
    pub fn find(&self, coflow: CoflowId, src: Input, dst: Output) -> Option<FlowId> {
        let flows = self.flows_of(coflow);
        let at = flows.partition_point(|flow| (flow.src, flow.dst) < (src, dst));
        let found = flows.get(at)?.lane() == (coflow, src, dst);
        found.then(|| FlowId(self.span(coflow).start + at as u32))
    }
}

fn sort_and_merge(flows: &mut Vec<Flow>) {
    if !flows.is_sorted_by_key(|flow| flow.coflow) {
        flows.sort_unstable_by_key(Flow::place);
    }
    for coflow in flows.chunk_by_mut(|a, b| a.coflow == b.coflow) {
        coflow.sort_unstable_by_key(Flow::place);
    }
    flows.dedup_by(|later, kept| {
        let same = later.place() == kept.place();
        if same {
            kept.size += later.size;
        }
        same
    });
}

fn at_most(what: &'static str, count: usize, limit: usize) -> Result<(), DemandError> {
    if count > limit { Err(DemandError::TooMany { what, count, limit }) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    #[test]
    fn flows_are_sorted_and_repeats_add_up() {
        let demand =
            sample(2, &[(1, 0, 0, 1, 0), (0, 1, 0, 2, 5), (0, 1, 0, 3, 5), (0, 1, 0, 4, 2)]).unwrap();
        let sizes: Vec<_> = demand.flows().iter().map(|flow| flow.size.0).collect();
        assert_eq!(sizes, [4, 5, 1]);
        assert_eq!(demand.release(CoflowId(0)), Slot(2));
        assert_eq!(demand.find(CoflowId(1), Input(0), Output(0)), Some(FlowId(2)));
        assert_eq!(demand.find(CoflowId(0), Input(0), Output(0)), None);
    }

    #[test]
    fn invalid_flows_are_refused() {
        assert_eq!(sample(2, &[]), Err(DemandError::Empty));
        assert_eq!(sample(2, &[(0, 0, 2, 1, 0)]), Err(DemandError::NoSuchPort { port: 2, ports: 2 }));
        assert_eq!(sample(2, &[(0, 0, 0, 0, 0)]), Err(DemandError::EmptyFlow(CoflowId(0))));
        assert_eq!(sample(2, &[(1, 0, 0, 1, 0)]), Err(DemandError::EmptyCoflow(CoflowId(0))));
        assert_eq!(sample(2, &[(0, 0, 0, 1 << 53, 1)]), Err(DemandError::Overflow));
        assert!(matches!(sample(1 << 20, &[(0, 0, 0, 1, 0)]), Err(DemandError::TooMany { .. })));
    }
}
