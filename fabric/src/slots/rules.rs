//! What the checker asks of a schedule in racks or on circuits. It shares nothing with the engine but the demand.

use std::collections::VecDeque;

use super::Transfer;
use crate::{Demand, Flow, FlowId, Input, Output, Pairs, Racks, Slot};

/// Checks the capacities of the racks' links. A link that carries `c` packets in a slot has `c` *places*, each of
/// which serves one transfer at a time.
///
/// A transfer takes the place that was freed last before its start. That finds room for every transfer of a feasible
/// schedule, whether they come in order of their starts or of their ends.
pub(super) struct LinkBooks<'a> {
    racks: &'a Racks,
    /// For each link, the slot at which each of its places becomes free, in ascending order.
    taken: Vec<Vec<Slot>>,
}

impl<'a> LinkBooks<'a> {
    pub(super) fn new(racks: &'a Racks) -> Self {
        let places = |&capacity: &f64| vec![Slot(0); (capacity as usize).min(racks.ports())];
        LinkBooks { racks, taken: racks.capacities().iter().map(places).collect() }
    }

    /// Books `transfer`, which is of `flow`, and returns the links that have no room for it.
    pub(super) fn book(&mut self, flow: &Flow, transfer: Transfer) -> [Option<usize>; 2] {
        let Some(links) = self.racks.links(flow.src, flow.dst) else { return [None; 2] };
        links.map(|link| {
            let taken = &mut self.taken[link];
            let free = taken.partition_point(|&until| until <= transfer.start);
            taken.insert(taken.partition_point(|&until| until <= transfer.end()), transfer.end());
            taken.remove(free.saturating_sub(1));
            (free == 0).then_some(link)
        })
    }
}

/// Checks from the transfers alone that each of them can have had a circuit. A new circuit needs both ports to be
/// idle for the setup time, and a flow between them to be waiting when the setup begins.
pub(super) struct CircuitBooks<'a> {
    demand: &'a Demand,
    /// For each input and each output: where its last packet went or came from, and when that had crossed.
    inputs: Vec<(Option<Output>, Slot)>,
    outputs: Vec<(Option<Input>, Slot)>,
    /// For each pair of ports, its flows in order of their stated release. Finished ones are dropped from the
    /// front. It is made when it is first needed.
    queues: Option<(Pairs, Vec<VecDeque<FlowId>>)>,
    /// How many circuits the packets have needed.
    pub(super) count: u64,
}

impl<'a> CircuitBooks<'a> {
    pub(super) fn new(demand: &'a Demand) -> Self {
        let ports = demand.ports();
        let (inputs, outputs) = (vec![(None, Slot(0)); ports], vec![(None, Slot(0)); ports]);
        CircuitBooks { demand, inputs, outputs, queues: None, count: 0 }
    }

    /// Books `transfer`, and says whether it can have had a circuit. `release` gives the release of a flow that was
    /// unfinished before it, and nothing for one that had finished.
    pub(super) fn book(&mut self, transfer: Transfer, release: impl Fn(FlowId) -> Option<f64>) -> bool {
        let &Flow { src, dst, .. } = self.demand.flow(transfer.flow);
        let (input, output) = (self.inputs[src.index()], self.outputs[dst.index()]);
        self.inputs[src.index()] = (Some(dst), transfer.end().max(input.1));
        self.outputs[dst.index()] = (Some(src), transfer.end().max(output.1));
        if (input.0, output.0) == (Some(dst), Some(src)) {
            return true;
        }
        self.count += 1;
        let Some(begun) = transfer.start.0.checked_sub(self.demand.reconfiguration()).map(Slot) else {
            return false;
        };
        let was_waiting = |flow: FlowId| release(flow).is_some_and(|release| release <= begun.0 as f64);
        if input.1.max(output.1) > begun {
            return false;
        } else if was_waiting(transfer.flow) {
            return true;
        }
        let demand = self.demand;
        let (pairs, queues) = self.queues.get_or_insert_with(|| flows_by_pair(demand));
        let queue = &mut queues[pairs.of(src, dst).index()];
        while queue.front().is_some_and(|&flow| release(flow).is_none()) {
            queue.pop_front();
        }
        queue.iter().copied().take_while(|&flow| demand.flow(flow).release <= begun).any(was_waiting)
    }
}

fn flows_by_pair(demand: &Demand) -> (Pairs, Vec<VecDeque<FlowId>>) {
    let pairs = Pairs::new(demand);
    let mut queues = vec![VecDeque::new(); pairs.entries()];
    for (id, flow) in (0..).zip(demand.flows()) {
        queues[pairs.of(flow.src, flow.dst).index()].push_back(FlowId(id));
    }
    queues
        .iter_mut()
        .for_each(|queue| queue.make_contiguous().sort_by_key(|&flow| demand.flow(flow).release));
    (pairs, queues)
}
