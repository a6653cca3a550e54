//! The circuits of a switch that takes time to set them up.

use crate::{Input, Output, Slot};

/// Which inputs are joined to which outputs. A circuit stands until one of its ports is joined to another.
#[derive(Clone)]
pub(super) struct Joints {
    outputs: Vec<Option<Output>>,
    inputs: Vec<Option<Input>>,
}

impl Joints {
    pub(super) fn new(ports: usize) -> Joints {
        Joints { outputs: vec![None; ports], inputs: vec![None; ports] }
    }

    #[inline]
    pub(super) fn has(&self, src: Input, dst: Output) -> bool {
        self.outputs[src.index()] == Some(dst)
    }

    /// Joins two ports that are not joined, and returns the circuits that this tears down.
    #[inline]
    pub(super) fn join(&mut self, src: Input, dst: Output) -> [Option<(Input, Output)>; 2] {
        let old_output = self.outputs[src.index()].replace(dst);
        let old_input = self.inputs[dst.index()].replace(src);
        old_output.into_iter().for_each(|output| self.inputs[output.index()] = None);
        old_input.into_iter().for_each(|input| self.outputs[input.index()] = None);
        [old_output.map(|output| (src, output)), old_input.map(|input| (input, dst))]
    }

    /// The circuits, by input.
    #[inline]
    pub(super) fn all(&self) -> impl Iterator<Item = (Input, Output)> {
        (0..).zip(&self.outputs).filter_map(|(input, &output)| Some((Input(input), output?)))
    }
}

/// The engine's circuits, each with the slot from which it carries packets.
pub(super) struct Circuits {
    delay: u64,
    joints: Joints,
    /// For each input, the first slot in which its circuit can carry a packet.
    ready: Vec<Slot>,
    /// How many circuits have been begun.
    pub(super) begun: u64,
}

impl Circuits {
    pub(super) fn new(ports: usize, delay: u64) -> Circuits {
        Circuits { delay, joints: Joints::new(ports), ready: vec![Slot(0); ports], begun: 0 }
    }

    /// The first slot in which a pair of ports that is matched from `now` on carries a packet.
    #[inline]
    pub(super) fn ready_at(&self, src: Input, dst: Output, now: Slot) -> Slot {
        if self.joints.has(src, dst) { self.ready[src.index()].max(now) } else { Slot(now.0 + self.delay) }
    }

    /// Begins a circuit that will carry packets from the slot `ready`, unless the two ports have one.
    #[inline]
    pub(super) fn connect(&mut self, src: Input, dst: Output, ready: Slot) {
        if !self.joints.has(src, dst) {
            self.joints.join(src, dst);
            self.ready[src.index()] = ready;
            self.begun += 1;
        }
    }
}
