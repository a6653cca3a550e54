//! Judges a schedule from its transfers alone. It shares nothing with the engine but the demand.

use super::Transfer;
use super::rules::{CircuitBooks, LinkBooks};
use crate::machine::written_zeros;
use crate::stages::{Gates, Releases};
use crate::{Demand, FlowId, Input, Output, Packets, Slot, StageId};

/// A rule that a schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The input is already sending.
    InputReused {
        /// The port.
        input: Input,
        /// The flow that holds it.
        holder: FlowId,
        /// The tag of that flow's transfer.
        holder_tag: u64,
    },
    /// The output is already receiving.
    OutputReused {
        /// The port.
        output: Output,
        /// The flow that holds it.
        holder: FlowId,
        /// The tag of that flow's transfer.
        holder_tag: u64,
    },
    /// A packet is sent before its flow's release.
    BeforeRelease,
    /// A packet is sent before this parent of its coflow has completed.
    BeforeParent(StageId),
    /// This many packets are sent that the flow does not have.
    TooManyPackets(Packets),
    /// This many of the flow's packets are never sent.
    Unsent(Packets),
    /// This link, as [`Racks`](crate::Racks) numbers them, is already full.
    LinkOverused(usize),
    /// A packet is sent between two ports for which no circuit can have been set up by then.
    NoCircuit,
}

/// A [`Fault`], and where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// What is wrong.
    pub fault: Fault,
    /// The flow at fault.
    pub flow: FlowId,
    /// The first slot at fault; for unsent packets, the end of the schedule.
    pub slot: Slot,
    /// The tag given with the transfer at fault; none for unsent packets.
    pub tag: Option<u64>,
}

/// Packets that the checker has credited to a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delivery {
    /// The packets, with the flow that they belong to.
    pub transfer: Transfer,
    /// Whether they include the flow's last.
    pub finishes: bool,
}

#[derive(Clone, Copy, Default)]
struct Booking {
    until: Slot,
    flow: FlowId,
    tag: u64,
}

/// Checks that transfers form a matching in every slot and carry exactly the demand.
///
/// Give it the transfers in order of their start, or of their end. In any other order it may
/// report a port as reused that is not, but it never passes a schedule that is infeasible.
pub struct Checker<'a> {
    demand: &'a Demand,
    inputs: Vec<Booking>,
    outputs: Vec<Booking>,
    sent: Vec<u64>,
    gates: Option<Box<Gates<'a>>>,
    links: Option<LinkBooks<'a>>,
    circuits: Option<Box<CircuitBooks<'a>>>,
    keep: usize,
    violations: Vec<Violation>,
    count: u64,
}

impl<'a> Checker<'a> {
    /// A checker that keeps the first `keep` violations and counts the rest.
    pub fn new(demand: &'a Demand, keep: usize) -> Self {
        Checker {
            demand,
            inputs: vec![Booking::default(); demand.ports()],
            outputs: vec![Booking::default(); demand.ports()],
            sent: written_zeros(demand.flows().len()),
            gates: Gates::new(demand).map(Box::new),
            links: demand.racks().map(LinkBooks::new),
            circuits: (demand.reconfiguration() > 0).then(|| Box::new(CircuitBooks::new(demand))),
            keep,
            violations: Vec::new(),
            count: 0,
        }
    }

    /// Books `transfer`, and hands its packets to `deliver`. `tag`, a line number for instance,
    /// comes back in violations.
    ///
    /// Where a coflow has several flows on one pair of ports, the transfer may name any of them:
    /// each packet belongs to the earliest released that is unfinished.
    #[inline]
    pub fn observe(&mut self, transfer: Transfer, tag: u64, mut deliver: impl FnMut(Delivery)) {
        if transfer.packets.0 == 0 {
            return;
        }
        let flows = self.demand.flows();
        let named = flows[transfer.flow.index()];
        let booking = Booking { until: transfer.end(), flow: transfer.flow, tag };
        if let Some(held) = book(&mut self.inputs[named.src.index()], transfer.start, booking) {
            let fault = Fault::InputReused { input: named.src, holder: held.flow, holder_tag: held.tag };
            self.report(fault, transfer.flow, transfer.start, Some(tag));
        }
        if let Some(held) = book(&mut self.outputs[named.dst.index()], transfer.start, booking) {
            let fault = Fault::OutputReused { output: named.dst, holder: held.flow, holder_tag: held.tag };
            self.report(fault, transfer.flow, transfer.start, Some(tag));
        }
        if self.links.is_some() || self.circuits.is_some() {
            self.cross_network(transfer, tag);
        }

        let (mut start, mut left) = (transfer.start, transfer.packets);
        let mut index = self.first_unfinished(transfer.flow);
        while left.0 > 0 {
            let Some(flow) = flows.get(index).filter(|flow| flow.lane() == named.lane()) else {
                return self.report(Fault::TooManyPackets(left), transfer.flow, start, Some(tag));
            };
            let id = FlowId(index as u32);
            let packets = left.min(flow.size - Packets(self.sent[index]));
            self.sent[index] += packets.0;
            if self.gates.is_some() {
                self.pass_gates(Transfer { start, packets, flow: id }, tag);
            } else if start < flow.release {
                self.report(Fault::BeforeRelease, id, start, Some(tag));
            }
            deliver(Delivery {
                transfer: Transfer { start, packets, flow: id },
                finishes: self.sent[index] == flow.size.0,
            });
            (start, left, index) = (start + packets, left - packets, index + 1);
        }
    }

    /// Checks a transfer against the capacities of the racks' links, or against the circuits. It must be called
    /// before the transfer's packets are added to `sent`.
    #[inline(never)]
    fn cross_network(&mut self, transfer: Transfer, tag: u64) {
        let full = self.links.as_mut().map(|links| links.book(self.demand.flow(transfer.flow), transfer));
        for link in full.into_iter().flatten().flatten() {
            self.report(Fault::LinkOverused(link), transfer.flow, transfer.start, Some(tag));
        }
        let release = |id: FlowId| {
            let flow = self.demand.flow(id);
            let release =
                self.gates.as_ref().map_or(flow.release.0 as f64, |gates| gates.releases().of(flow));
            (self.sent[id.index()] < flow.size.0).then_some(release)
        };
        if self.circuits.as_mut().is_some_and(|circuits| !circuits.book(transfer, release)) {
            self.report(Fault::NoCircuit, transfer.flow, transfer.start, Some(tag));
        }
    }

    /// How many circuits the transfers so far have needed, if the switch has circuits.
    pub fn reconfigurations(&self) -> Option<u64> {
        self.circuits.as_ref().map(|circuits| circuits.count)
    }

    /// Under stages, checks that packets which have just been added to `sent` were not sent before their release.
    /// That release follows from the earlier transfers.
    ///
    /// Whether transfers come in order of start or of end, the checker has already seen the last transfer of any
    /// parent that completes before these packets start.
    #[inline(never)]
    fn pass_gates(&mut self, transfer: Transfer, tag: u64) {
        let Some(gates) = &mut self.gates else { return };
        let (flow, start) = (self.demand.flow(transfer.flow), transfer.start.0 as f64);
        let fault = if start < gates.releases().ready(flow.coflow) {
            // Finding the parent means scanning all parents, so it is done only for a violation that will be kept.
            let parent = (self.violations.len() < self.keep).then(|| gates.last_parent(flow.coflow));
            Some(Fault::BeforeParent(parent.flatten().unwrap_or_default()))
        } else {
            (start < gates.releases().of(flow)).then_some(Fault::BeforeRelease)
        };
        if self.sent[transfer.flow.index()] == flow.size.0 {
            gates.finish(flow.coflow, transfer.end().0 as f64);
        }
        if let Some(fault) = fault {
            self.report(fault, transfer.flow, transfer.start, Some(tag));
        }
    }

    /// The releases that follow from the transfers so far.
    #[doc(hidden)]
    pub fn releases(&self) -> Releases {
        self.gates.as_ref().map(|gates| gates.releases().clone()).unwrap_or_default()
    }

    /// [`observe`](Self::observe)s each of `transfers` with a tag of 0, faster than one by one.
    #[doc(hidden)]
    #[inline]
    pub fn observe_all(&mut self, transfers: &[Transfer], mut deliver: impl FnMut(Delivery)) {
        for transfers in transfers.chunks(128) {
            // Reading ahead lets the cache misses overlap.
            let ahead = |flow: FlowId| {
                self.sent[flow.index()]
                    ^ self.demand.flow(flow).size.0
                    ^ u64::from(self.demand.flow(flow).dst.0)
            };
            std::hint::black_box(transfers.iter().fold(0, |all, transfer| all ^ ahead(transfer.flow)));
            transfers.iter().for_each(|&transfer| self.observe(transfer, 0, &mut deliver));
        }
    }

    /// The index of the first unfinished flow in the lane of `flow`, or the first past the lane.
    #[inline(always)]
    fn first_unfinished(&self, flow: FlowId) -> usize {
        let (flows, at) = (self.demand.flows(), flow.index());
        let lane = flows[at].lane();
        // A lane is filled from its front, so this is true up to some flow and false from there on.
        let passed = |index: usize| {
            let flow = &flows[index];
            flow.lane() < lane || (flow.lane() == lane && self.sent[index] == flow.size.0)
        };
        if !passed(at) && (self.sent[at] > 0 || at == 0 || passed(at - 1)) {
            return at;
        }
        let span = self.demand.span(lane.0);
        let (mut low, mut high) = (span.start as usize, span.end as usize);
        while low < high {
            let middle = low.midpoint(high);
            if passed(middle) { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// Ends the schedule, and reports every flow that still has packets to send.
    pub fn finish(&mut self) {
        let end = self.inputs.iter().map(|booking| booking.until).max().unwrap_or_default();
        for (index, flow) in self.demand.flows().iter().enumerate() {
            if self.sent[index] < flow.size.0 {
                self.report(
                    Fault::Unsent(flow.size - Packets(self.sent[index])),
                    FlowId(index as u32),
                    end,
                    None,
                );
            }
        }
    }

    /// The first violations, in the order found.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// How many violations were found, kept or not.
    pub fn count(&self) -> u64 {
        self.count
    }

    #[cold]
    fn report(&mut self, fault: Fault, flow: FlowId, slot: Slot, tag: Option<u64>) {
        self.count += 1;
        if self.violations.len() < self.keep {
            self.violations.push(Violation { fault, flow, slot, tag });
        }
    }
}

/// Books a port from `start`, and returns the booking that this collides with.
#[inline]
fn book(port: &mut Booking, start: Slot, booking: Booking) -> Option<Booking> {
    let held = *port;
    if booking.until > held.until {
        *port = booking;
    }
    (start < held.until).then_some(held)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    /// Flows 0 and 1 share an input, 0 and 2 an output; 3 follows 2 in one lane.
    const FLOWS: [(u32, u16, u16, u64, u64); 4] =
        [(0, 0, 0, 2, 0), (0, 0, 1, 1, 0), (1, 1, 0, 1, 1), (1, 1, 0, 2, 4)];

    fn faults(schedule: &[(u64, u64, u32)]) -> Vec<(Fault, u32, u64)> {
        let demand = sample(2, &FLOWS).unwrap();
        let mut checker = Checker::new(&demand, 10);
        for (line, &(start, packets, flow)) in (1..).zip(schedule) {
            checker.observe(
                Transfer { start: Slot(start), packets: Packets(packets), flow: FlowId(flow) },
                line,
                |_| (),
            );
        }
        checker.finish();
        checker.violations().iter().map(|v| (v.fault, v.flow.0, v.slot.0)).collect()
    }

    #[test]
    fn a_feasible_schedule_passes_whichever_flow_of_a_lane_it_names() {
        assert_eq!(faults(&[(0, 2, 0), (2, 1, 1), (3, 3, 2)]), []);
        assert_eq!(faults(&[(0, 2, 0), (2, 1, 1), (2, 1, 3), (4, 2, 2)]), []);
    }

    #[test]
    fn each_planted_fault_is_caught() {
        let input = Fault::InputReused { input: Input(0), holder: FlowId(0), holder_tag: 1 };
        assert_eq!(faults(&[(0, 2, 0), (1, 1, 1), (3, 3, 2)]), [(input, 1, 1)]);
        let output = Fault::OutputReused { output: Output(0), holder: FlowId(0), holder_tag: 1 };
        assert_eq!(faults(&[(0, 2, 0), (1, 1, 2), (2, 1, 1), (4, 2, 2)]), [(output, 2, 1)]);
        assert_eq!(faults(&[(0, 2, 0), (2, 1, 1), (2, 3, 2)]), [(Fault::BeforeRelease, 3, 3)]);
        assert_eq!(faults(&[(0, 2, 0), (2, 1, 1), (3, 5, 2)]), [(Fault::TooManyPackets(Packets(2)), 2, 6)]);
        assert_eq!(faults(&[(0, 1, 0), (2, 1, 1), (3, 3, 2)]), [(Fault::Unsent(Packets(1)), 0, 6)]);
    }

    #[test]
    fn a_child_waits_for_its_parent_and_then_for_its_delay() {
        let demand = crate::testing::chain(sample(2, &[(0, 0, 0, 3, 0), (1, 1, 1, 1, 0)]).unwrap(), 2);
        let fault = |start: u64| {
            let mut checker = Checker::new(&demand, 1);
            for (start, packets, flow) in [(0, 3, 0), (start, 1, 1)] {
                let transfer = Transfer { start: Slot(start), packets: Packets(packets), flow: FlowId(flow) };
                checker.observe(transfer, 0, drop);
            }
            checker.violations().first().map(|violation| violation.fault)
        };
        let early = [Fault::BeforeParent(StageId(0)), Fault::BeforeRelease, Fault::BeforeRelease].map(Some);
        assert_eq!(([2, 3, 4].map(fault), fault(5)), (early, None));
    }

    #[test]
    fn violations_past_the_kept_ones_are_counted() {
        let demand = sample(2, &FLOWS).unwrap();
        let mut checker = Checker::new(&demand, 1);
        checker.finish();
        assert_eq!((checker.violations().len(), checker.count()), (1, 4));
    }
}
