//! When the network itself stood in a flow's way: a rack's link was full, or a port's circuit was being set up.
//!
//! Both are told from the packets alone. A circuit is taken to be set up in the slots just before its first packet,
//! so one that was torn down unused does not show.

use std::ops::Range;

use coswitch_fabric::slots::Transfer;
use coswitch_fabric::{Demand, FlowId, Racks, Slot};

/// Some slots in which a link is full or a port is being connected, and the flow whose packets are the cause.
type Span = (Range<Slot>, FlowId);

/// The spans of each input, then each output and then each link, in order of time. A plain switch has none.
#[derive(Default)]
pub(crate) struct Obstacles(Vec<Vec<Span>>);

impl Obstacles {
    /// Those of a feasible schedule, whose `transfers` may come in any order.
    pub(crate) fn of(demand: &Demand, transfers: impl Iterator<Item = Transfer>) -> Obstacles {
        let mut spans = vec![Vec::new(); demand.columns()];
        if let Some(racks) = demand.racks() {
            note_full_links(demand, racks, transfers, &mut spans[2 * demand.ports()..]);
        } else if demand.reconfiguration() > 0 {
            note_setups(demand, transfers.collect(), &mut spans);
        }
        Obstacles(spans)
    }

    /// The flow that blocks the port or link numbered `column` during `slot`, if any, and the slot in which
    /// that changes.
    pub(crate) fn at(&self, column: usize, slot: Slot) -> (Option<FlowId>, Slot) {
        let spans = self.0.get(column).map_or(&[][..], Vec::as_slice);
        match spans.get(spans.partition_point(|span| span.0.end <= slot)) {
            Some((slots, flow)) if slots.start <= slot => (Some(*flow), slots.end),
            Some((slots, _)) => (None, slots.start),
            None => (None, Slot(u64::MAX)),
        }
    }
}

fn note_full_links(
    demand: &Demand,
    racks: &Racks,
    transfers: impl Iterator<Item = Transfer>,
    spans: &mut [Vec<Span>],
) {
    let mut changes = vec![Vec::new(); spans.len()];
    for transfer in transfers {
        let flow = demand.flow(transfer.flow);
        for link in racks.links(flow.src, flow.dst).into_iter().flatten() {
            changes[link].extend([(transfer.start, 1, transfer.flow), (transfer.end(), -1, transfer.flow)]);
        }
    }
    for ((spans, mut changes), &capacity) in spans.iter_mut().zip(changes).zip(racks.capacities()) {
        changes.sort_unstable();
        let mut load = 0;
        for pair in changes.windows(2) {
            let ((slot, change, flow), (next, ..)) = (pair[0], pair[1]);
            load += change;
            if f64::from(load) >= capacity && slot < next {
                spans.push((slot..next, flow));
            }
        }
    }
}

fn note_setups(demand: &Demand, mut transfers: Vec<Transfer>, spans: &mut [Vec<Span>]) {
    transfers.sort_unstable_by_key(|transfer| transfer.start);
    let mut peers = vec![None; spans.len()];
    for Transfer { start, flow: id, .. } in transfers {
        let flow = demand.flow(id);
        let (input, output) = (flow.src.index(), demand.ports() + flow.dst.index());
        if [peers[input].replace(output), peers[output].replace(input)] != [Some(output), Some(input)] {
            let slots = Slot(start.0.saturating_sub(demand.reconfiguration()))..start;
            [input, output].into_iter().for_each(|port| spans[port].push((slots.clone(), id)));
        }
    }
}
