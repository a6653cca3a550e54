//! A set of flows in which no port appears twice.

use std::fmt;

use super::Queues;
use crate::sets::{PortSet, members};
use crate::{FlowId, Input, Output, Racks, Slot};

/// The flows that send in a slot. It cannot be made to hold a port twice, or to overfill a rack's link.
#[derive(Clone)]
pub struct Matching {
    inputs: PortSet,
    outputs: PortSet,
    /// The flow and the output of each input. An entry is valid only if its bit in `inputs` is set.
    links: Vec<(FlowId, Output)>,
    /// The input of each output. An entry is valid only if its bit in `outputs` is set.
    senders: Vec<Input>,
    /// The inputs whose matched flow may have changed since the engine last looked.
    pub(super) touched: PortSet,
    room: Option<Box<Room>>,
    skips_setups: bool,
}

/// How many more flows each of the racks' links can take.
#[derive(Clone)]
struct Room {
    racks: Racks,
    spare: Vec<u32>,
}

impl Room {
    /// Takes a place on the links between two ports if both have one, and says whether they had.
    #[inline(never)]
    fn take(&mut self, src: Input, dst: Output) -> bool {
        let Some(links) = self.racks.links(src, dst) else { return true };
        let fits = links.iter().all(|&link| self.spare[link] > 0);
        links.iter().for_each(|&link| self.spare[link] -= u32::from(fits));
        fits
    }

    #[inline(never)]
    fn give_back(&mut self, src: Input, dst: Output) {
        self.racks.links(src, dst).into_iter().flatten().for_each(|link| self.spare[link] += 1);
    }

    fn reset(&mut self) {
        self.spare.clear();
        self.spare.extend(self.racks.capacities().iter().map(|&capacity| capacity as u32));
    }
}

impl Matching {
    pub(super) fn new(ports: usize) -> Matching {
        Matching {
            inputs: PortSet::ZERO,
            outputs: PortSet::ZERO,
            links: vec![Default::default(); ports],
            senders: vec![Input(0); ports],
            touched: PortSet::ZERO,
            room: None,
            skips_setups: false,
        }
    }

    /// The same matching, limited by the link capacities of `racks` if there are any. It must be empty.
    pub(super) fn in_racks(mut self, racks: Option<&Racks>) -> Matching {
        self.room = racks.map(|racks| Box::new(Room { racks: racks.clone(), spare: Vec::new() }));
        self.clear();
        self
    }

    /// Makes the engine send a flow as soon as it is matched, even on circuits. This is for a matcher that plays
    /// back a schedule, which already has gaps for setting circuits up. The checker still requires those gaps.
    #[doc(hidden)]
    pub fn skip_setups(&mut self) {
        self.skips_setups = true;
    }

    /// [`Queues::sends_from`], unless setups are [skipped](Self::skip_setups).
    #[doc(hidden)]
    #[inline]
    pub fn sends_from(&self, queues: &Queues<'_>, flow: FlowId) -> Slot {
        if self.skips_setups { queues.now() } else { queues.sends_from(flow) }
    }

    /// Adds `flow` if its input and its output are both free and its links have room, and says whether it did.
    #[inline]
    pub fn insert(&mut self, queues: &Queues<'_>, flow: FlowId) -> bool {
        let route = queues.route(flow);
        self.link(flow, route.src, route.dst)
    }

    /// [`insert`](Self::insert), for a caller that knows the flow's ports.
    #[inline(always)]
    pub(super) fn link(&mut self, flow: FlowId, src: Input, dst: Output) -> bool {
        let free = !self.inputs[src.index()]
            && !self.outputs[dst.index()]
            && self.room.as_mut().is_none_or(|room| room.take(src, dst));
        if free {
            self.join(flow, src, dst);
        }
        free
    }

    /// Adds `flow` in place of the flows that hold its ports. It is not for use in racks.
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
            if let Some(room) = &mut self.room {
                room.give_back(input, self.links[input.index()].1);
            }
        }
    }

    /// Frees every port.
    #[inline]
    pub fn clear(&mut self) {
        for at in 0..self.words() {
            self.touched.data[at] |= std::mem::take(&mut self.inputs.data[at]);
            self.outputs.data[at] = 0;
        }
        if let Some(room) = &mut self.room {
            room.reset();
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

    /// The matched pairs of ports that the engine may not have seen yet.
    #[inline]
    pub(super) fn touched_pairs(&self) -> impl Iterator<Item = (Input, Output)> {
        let matched = members(&self.touched.data[..self.words()]).filter(|&input| self.inputs[input]);
        matched.map(|input| (Input(input as u16), self.links[input].1))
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
