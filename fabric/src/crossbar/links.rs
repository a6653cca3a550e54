//! A matching of ports.

use super::View;
use crate::sets::PortSet;
use crate::{Input, Output};

/// The inputs and outputs that a crossbar joins. It cannot be made to hold a port twice.
pub struct Links {
    ports: usize,
    list: Vec<(Input, Output)>,
    inputs: PortSet,
    outputs: PortSet,
    /// Whether every link is known to have a packet.
    are_busy: bool,
}

impl Links {
    pub(crate) fn new(ports: usize) -> Links {
        Links {
            ports,
            list: Vec::with_capacity(ports),
            inputs: PortSet::ZERO,
            outputs: PortSet::ZERO,
            are_busy: false,
        }
    }

    /// Joins `src` to `dst` if both are free, and says whether it did.
    ///
    /// # Panics
    /// If the switch has no such port.
    #[inline(always)]
    pub fn insert(&mut self, src: Input, dst: Output) -> bool {
        assert!(src.index().max(dst.index()) < self.ports, "a link to a port that the switch does not have");
        let free = !self.has_input(src) && !self.has_output(dst);
        if free {
            self.inputs.set(src.index(), true);
            self.outputs.set(dst.index(), true);
            self.list.push((src, dst));
        }
        free
    }

    /// Whether `input` is taken.
    #[inline]
    pub fn has_input(&self, input: Input) -> bool {
        self.inputs[input.index()]
    }

    /// Whether `output` is taken.
    #[inline]
    pub fn has_output(&self, output: Output) -> bool {
        self.outputs[output.index()]
    }

    /// The links, in the order in which they were made.
    #[inline]
    pub fn as_slice(&self) -> &[(Input, Output)] {
        &self.list
    }

    /// The list itself, for an arbiter that keeps its own count of the ports taken, and links only VOQs with packets.
    #[doc(hidden)]
    #[inline]
    pub fn list_mut(&mut self) -> &mut Vec<(Input, Output)> {
        self.are_busy = true;
        &mut self.list
    }

    /// Drops the links that would carry nothing.
    #[inline(always)]
    pub(crate) fn drop_idle(&mut self, view: &View) {
        if !self.are_busy {
            self.list.retain(|&(src, dst)| view.length(src, dst).0 > 0);
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.list.clear();
        self.are_busy = false;
        (self.inputs.data[0], self.outputs.data[0]) = (0, 0);
        for at in 1..self.ports.div_ceil(64) {
            (self.inputs.data[at], self.outputs.data[at]) = (0, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_is_never_held_twice() {
        let mut links = Links::new(70);
        let tries =
            [(69, 1), (69, 2), (3, 1), (3, 69)].map(|(src, dst)| links.insert(Input(src), Output(dst)));
        assert_eq!(tries, [true, false, false, true]);
        links.clear();
        assert!(links.insert(Input(69), Output(69)));
        assert_eq!(links.as_slice(), [(Input(69), Output(69))]);
    }
}
