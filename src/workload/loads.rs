//! The one place that adds up the loads of ports. A load is the slots that a port needs: packets ÷ its rate.
//!
//! The link of a rack counts as one more port, whose rate is its capacity.

use coswitch_fabric::{Flow, Input, Output, Packets, Racks};

use super::Workload;

/// An input, an output or a link: the inputs are numbered first, then the outputs, and then any links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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

/// Adds up the loads that some flows put on each port. Its running time grows with the flows, not with the ports.
#[derive(Clone)]
pub(crate) struct PortTally {
    inputs: usize,
    racks: Option<Racks>,
    packets: Vec<f64>,
    used: Vec<Port>,
    clock: Clock,
}

/// Turns a port's packets into its load.
#[derive(Clone, Default)]
struct Clock {
    /// The rate of each port. It is empty if all rates are 1.
    rates: Vec<f64>,
    /// If this is set, loads are rounded down to a multiple of it. It is a power of two.
    tick: Option<f64>,
}

impl Clock {
    #[inline]
    fn load(&self, port: Port, packets: f64) -> f64 {
        let Some(rate) = self.rates.get(port.index()) else { return packets };
        self.tick.map_or(packets / rate, |tick| (packets / rate / tick).floor().max(1.0) * tick)
    }
}

impl PortTally {
    /// A tally whose loads can be added to each other and to releases without rounding error, as the bounds assume.
    ///
    /// With port rates or racks, each load is therefore rounded down to a multiple of about 2⁻⁵² × the longest possible
    /// run. Rounding down keeps a lower bound valid.
    pub(crate) fn new(workload: &Workload) -> PortTally {
        let mut tally = PortTally::unrounded(workload);
        let tick = || (workload.horizon().ceil() as u64).next_power_of_two() as f64 * f64::EPSILON;
        tally.clock.tick = workload.has_fractional_loads().then(tick);
        tally
    }

    fn unrounded(workload: &Workload) -> PortTally {
        let mut tally = PortTally::of_packets(workload);
        if workload.has_fractional_loads() {
            tally.clock.rates = workload.column_capacities();
            tally.packets.resize(workload.demand.columns(), 0.0);
            tally.racks = workload.demand.racks().cloned();
        }
        tally
    }

    /// A tally that counts packets: it treats every rate as 1, and ignores the links of racks.
    pub(crate) fn of_packets(workload: &Workload) -> PortTally {
        PortTally {
            inputs: workload.demand.ports(),
            racks: None,
            packets: vec![0.0; 2 * workload.demand.ports()],
            used: Vec::new(),
            clock: Clock::default(),
        }
    }

    /// Adds `packets`, which must be more than 0, to a flow's ports and links.
    #[inline(always)]
    pub(crate) fn add(&mut self, src: Input, dst: Output, packets: f64) {
        self.add_to(Port::pair(src, dst, self.inputs), packets);
        if let Some(links) = self.links(src, dst) {
            self.add_to(links, packets);
        }
    }

    /// Takes off some of the packets that were added between two ports.
    #[inline]
    pub(crate) fn remove(&mut self, src: Input, dst: Output, packets: f64) {
        let crossed =
            Port::pair(src, dst, self.inputs).into_iter().chain(self.links(src, dst).into_iter().flatten());
        for port in crossed {
            self.packets[port.index()] -= packets;
            if self.packets[port.index()] == 0.0 {
                self.used.retain(|&used| used != port);
            }
        }
    }

    #[inline(always)]
    fn add_to(&mut self, ports: [Port; 2], packets: f64) {
        for port in ports {
            let load = &mut self.packets[port.index()];
            if *load == 0.0 {
                self.used.push(port);
            }
            *load += packets;
        }
    }

    #[inline(always)]
    fn links(&self, src: Input, dst: Output) -> Option<[Port; 2]> {
        Some(self.racks.as_ref()?.links(src, dst)?.map(|link| Port((2 * self.inputs + link) as u32)))
    }

    #[inline]
    fn load(&self, port: Port) -> f64 {
        self.clock.load(port, self.packets[port.index()])
    }

    /// The greatest load.
    pub(crate) fn most(&self) -> f64 {
        self.used.iter().map(|&port| self.load(port)).fold(0.0, f64::max)
    }

    /// The greatest load, leaving the tally empty.
    pub(crate) fn take_most(&mut self) -> f64 {
        let most = self.most();
        self.used.drain(..).for_each(|port| self.packets[port.index()] = 0.0);
        most
    }

    /// The load that `packets` would put on `port`.
    pub(crate) fn load_of(&self, port: Port, packets: f64) -> f64 {
        self.clock.load(port, packets)
    }

    /// Adds whole flows, and returns the greatest load on any of their ports and links.
    pub(crate) fn add_all(&mut self, flows: &[Flow]) -> f64 {
        let add = |flow: &Flow| {
            self.add(flow.src, flow.dst, flow.size.0 as f64);
            let most = |[near, far]: [Port; 2]| self.load(near).max(self.load(far));
            let on_ports = most(Port::pair(flow.src, flow.dst, self.inputs));
            self.links(flow.src, flow.dst).map_or(on_ports, |links| on_ports.max(most(links)))
        };
        flows.iter().map(add).fold(0.0, f64::max)
    }

    /// The loads by port, leaving the tally empty.
    pub(crate) fn drain(&mut self) -> impl Iterator<Item = (Port, f64)> {
        self.used.sort_unstable();
        self.used
            .drain(..)
            .map(|port| (port, self.clock.load(port, std::mem::take(&mut self.packets[port.index()]))))
    }

    /// Each coflow's greatest load.
    fn bottlenecks(mut self, workload: &Workload) -> impl Iterator<Item = f64> {
        workload.demand.coflows().map(move |coflow| {
            self.add_all(workload.demand.flows_of(coflow));
            self.take_most()
        })
    }
}

impl Workload {
    /// The most packets that each coflow has on one port, indexed by [`CoflowId`](coswitch_fabric::CoflowId).
    pub fn bottlenecks(&self) -> Vec<Packets> {
        PortTally::of_packets(self).bottlenecks(self).map(|packets| Packets(packets as u64)).collect()
    }

    /// The slots that each coflow's slowest port or link needs for it: the greatest packets ÷ rate. Without
    /// [port rates](Self::port_rates) or racks they are the [`bottlenecks`](Self::bottlenecks).
    pub fn bottleneck_slots(&self) -> Vec<f64> {
        PortTally::unrounded(self).bottlenecks(self).collect()
    }

    /// The slots of each coflow's CCT that do not count as waiting. They are its bottleneck, but in racks without
    /// port rates they are only those of its busiest port, so that waiting for a full link shows as a cause.
    pub(crate) fn wait_floors(&self) -> Vec<f64> {
        let tally = if self.has_rates() { PortTally::unrounded(self) } else { PortTally::of_packets(self) };
        tally.bottlenecks(self).collect()
    }

    /// The slots that a flow needs with the switch to itself.
    pub(crate) fn flow_slots(&self, flow: &Flow) -> f64 {
        let mut rate = self.rates.as_ref().map_or(1.0, |rates| rates.between(flow.src, flow.dst));
        if let Some(racks) = self.demand.racks() {
            let links = racks.links(flow.src, flow.dst).into_iter().flatten();
            rate = links.fold(rate, |rate, link| rate.min(racks.capacities()[link]));
        }
        flow.size.0 as f64 / rate
    }

    /// The loads of all coflows together, by [`Port`].
    pub(crate) fn port_slots(&self) -> Vec<f64> {
        let mut tally = PortTally::unrounded(self);
        tally.add_all(self.demand.flows());
        (0..tally.packets.len() as u32).map(|port| tally.load(Port(port))).collect()
    }

    /// The packets of all coflows, by [`Port`].
    pub(super) fn port_packets(&self) -> Vec<Packets> {
        let mut tally = PortTally::of_packets(self);
        tally.add_all(self.demand.flows());
        tally.packets.into_iter().map(|packets| Packets(packets as u64)).collect()
    }
}
