//! A set of flows in which no port appears twice.

use std::fmt;

use super::Queues;
use crate::sets::{PortSet, members};
use crate::{FlowId, Input, Output};

/// The flows that send in a slot. It cannot be made to hold a port twice.
#[derive(Clone)]
pub struct Matching {
    inputs: PortSet,
    outputs: PortSet,
    /// Meaningful where `inputs` is set.
    links: Vec<(FlowId, Output)>,
    /// Meaningful where `outputs` is set.
    senders: Vec<Input>,
    /// The inputs whose link may differ from what the engine last saw.
    pub(super) touched: PortSet,
}

impl Matching {
    pub(super) fn new(ports: usize) -> Matching {
        Matching {
            inputs: PortSet::ZERO,
            outputs: PortSet::ZERO,
            links: vec![Default::default(); ports],
            senders: vec![Input(0); ports],
            touched: PortSet::ZERO,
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
        let free = !self.inputs[src.index()] && !self.outputs[dst.index()];
        if free {
            self.join(flow, src, dst);
        }
        free
    }

    /// Adds `flow` in place of the flows that hold its ports.
    #[inline(always)]
    pub(super) fn seize(&mut self, flow: FlowId, src: Input, dst: Output) {
        self.remove(src);
        if self.outputs[dst.index()] {
            self.remove(self.senders[dst.index()]);
        }
        self.join(flow, src, dst);
    }

    #[inline(always)]
    fn join(&mut self, flow: FlowId, src: Input, dst: Output) {
        self.inputs.set(src.index(), true);
        self.outputs.set(dst.index(), true);
        self.touched.set(src.index(), true);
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
        if self.inputs[input.index()] {
            self.inputs.set(input.index(), false);
            self.outputs.set(self.links[input.index()].1.index(), false);
            self.touched.set(input.index(), true);
        }
    }

    /// Frees every port.
    #[inline]
    pub fn clear(&mut self) {
        for at in 0..self.words() {
            self.touched.data[at] |= std::mem::take(&mut self.inputs.data[at]);
            self.outputs.data[at] = 0;
        }
    }

    /// The flow that `input` sends.
    #[inline]
    pub fn flow(&self, input: Input) -> Option<FlowId> {
        self.inputs[input.index()].then(|| self.links[input.index()].0)
    }

    /// The flows, by input.
    #[inline]
    pub fn flows(&self) -> impl Iterator<Item = FlowId> {
        members(&self.inputs.data[..self.words()]).map(|input| self.links[input].0)
    }

    /// The words of each set that are in use.
    #[inline]
    fn words(&self) -> usize {
        self.links.len().div_ceil(64)
    }
}

impl fmt::Debug for Matching {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.flows()).finish()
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
