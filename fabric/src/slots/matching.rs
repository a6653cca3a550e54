//! A set of flows in which no port appears twice.

use super::Queues;
use crate::bits::Bits;
use crate::{FlowId, Input, Output};

/// The flows that send in a slot. It cannot be made to hold a port twice.
#[derive(Clone, Debug)]
pub struct Matching {
    inputs: Bits,
    outputs: Bits,
    /// Meaningful where `inputs` is set.
    links: Vec<(FlowId, Output)>,
    /// Meaningful where `outputs` is set.
    senders: Vec<Input>,
    /// The inputs whose link may differ from what the engine last saw.
    pub(super) touched: Bits,
}

impl Matching {
    pub(super) fn new(ports: usize) -> Matching {
        let empty = Bits::new(ports);
        Matching {
            inputs: empty.clone(),
            outputs: empty.clone(),
            links: vec![Default::default(); ports],
            senders: vec![Input(0); ports],
            touched: empty,
        }
    }

    /// Adds `flow` if its input and its output are both free, and says whether it did.
    #[inline]
    pub fn insert(&mut self, queues: &Queues<'_>, flow: FlowId) -> bool {
        let route = queues.route(flow);
        self.link(flow, route.src, route.dst)
    }

    /// [`insert`](Self::insert), for a caller that knows the flow's ports.
    #[inline(always)]
    pub(super) fn link(&mut self, flow: FlowId, src: Input, dst: Output) -> bool {
        let free = !self.inputs.has(src.index()) && !self.outputs.has(dst.index());
        if free {
            self.join(flow, src, dst);
        }
        free
    }

    /// Adds `flow` in place of the flows that hold its ports.
    #[inline(always)]
    pub(super) fn seize(&mut self, flow: FlowId, src: Input, dst: Output) {
        self.remove(src);
        if self.outputs.has(dst.index()) {
            self.remove(self.senders[dst.index()]);
        }
        self.join(flow, src, dst);
    }

    #[inline(always)]
    fn join(&mut self, flow: FlowId, src: Input, dst: Output) {
        self.inputs.insert(src.index());
        self.outputs.insert(dst.index());
        self.touched.insert(src.index());
        self.links[src.index()] = (flow, dst);
        self.senders[dst.index()] = src;
    }

    /// Starts afresh, and [`insert`](Self::insert)s each of `flows` in turn.
    #[inline]
    pub fn assign(&mut self, queues: &Queues<'_>, flows: &[FlowId]) {
        // Reading ahead lets the cache misses overlap.
        std::hint::black_box(flows.iter().fold(0, |all, &flow| all ^ queues.route(flow).src.0));
        self.clear();
        flows.iter().for_each(|&flow| _ = self.insert(queues, flow));
    }

    /// Frees `input`, and the output that it was matched to.
    #[inline(always)]
    pub fn remove(&mut self, input: Input) {
        if self.inputs.has(input.index()) {
            self.inputs.remove(input.index());
            self.outputs.remove(self.links[input.index()].1.index());
            self.touched.insert(input.index());
        }
    }

    /// Frees every port.
    #[inline]
    pub fn clear(&mut self) {
        for (touched, inputs) in self.touched.0.iter_mut().zip(&mut self.inputs.0) {
            *touched |= std::mem::take(inputs);
        }
        self.outputs.0.fill(0);
    }

    /// The flow that `input` sends.
    #[inline]
    pub fn flow(&self, input: Input) -> Option<FlowId> {
        self.inputs.has(input.index()).then(|| self.links[input.index()].0)
    }

    /// The flows, by input.
    #[inline]
    pub fn flows(&self) -> impl Iterator<Item = FlowId> {
        self.inputs.iter().map(|input| self.links[input].0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_is_never_held_twice() {
        let mut matching = Matching::new(70);
        assert!(matching.link(FlowId(0), Input(69), Output(1)));
        assert!(!matching.link(FlowId(1), Input(69), Output(2)));
        assert!(!matching.link(FlowId(2), Input(3), Output(1)));
        matching.remove(Input(69));
        assert!(matching.link(FlowId(2), Input(3), Output(1)));
        assert!(matching.link(FlowId(1), Input(69), Output(2)));
        assert_eq!(matching.flows().collect::<Vec<_>>(), [FlowId(2), FlowId(1)]);
        matching.clear();
        assert_eq!(matching.flows().count(), 0);
    }
}
