//! Which slots of a stretch of time each port still has free, a bit to a slot.
//!
//! **It equals** going through the slots from a flow's release on, and taking each in which both of the
//! flow's ports are free, until the flow has enough. Here an AND does that for 64 slots.
//!
//! **Invariant:** a bit of `open` is set exactly if its word of `free` is not zero, so that an AND of two
//! `open` words passes over as many as 4,096 slots that are full.
//!
//! **For example,** to book 3 packets from slot 1 on, with 1 for free:
//!
//! ```text
//! slot     0 1 2 3 4 5 6 7
//! input    1 1 1 0 1 1 1 1
//! output   1 1 1 1 0 1 1 0
//! taken      x x     x        two runs, which begin at slots 1 and 5
//! ```

use crate::sets::ones;
use crate::{Input, Output};

const BLOCKS: usize = 2;
const BLOCK: usize = 64 * 64;

/// The length of the stretch. Its slots are counted from its start.
pub(super) const SLOTS: usize = BLOCKS * BLOCK;

pub(super) struct Calendar {
    ports: usize,
    /// For the inputs and then the outputs, a bit for each free slot.
    free: Vec<[[u64; 64]; BLOCKS]>,
    /// A bit for each of those words that is not zero.
    open: Vec<[u64; BLOCKS]>,
    /// The words read or written so far.
    pub(super) work: usize,
}

impl Calendar {
    /// A calendar that must be cleared before it is used.
    pub(super) fn new(ports: usize) -> Calendar {
        Calendar { ports, free: Vec::new(), open: Vec::new(), work: 0 }
    }

    /// The work of [`clear`](Self::clear).
    pub(super) fn words(&self) -> usize {
        2 * self.ports * SLOTS / 64
    }

    /// Frees every slot.
    pub(super) fn clear(&mut self) {
        self.free.clear();
        self.free.resize(2 * self.ports, [[u64::MAX; 64]; BLOCKS]);
        self.open.clear();
        self.open.resize(2 * self.ports, [u64::MAX; BLOCKS]);
        self.work += self.words();
    }

    /// A quick test, which is `false` only if the ports have no free slot in common.
    #[inline]
    pub(super) fn may_meet(&self, src: Input, dst: Output) -> bool {
        let (input, output) = (&self.open[src.index()], &self.open[self.ports + dst.index()]);
        input.iter().zip(output).fold(0, |both, (input, output)| both | input & output) != 0
    }

    /// Takes the first `wanted` slots, from slot `from` on, that both ports have free, and says
    /// whether there were that many. `begin` is given the first slot of each unbroken run of them.
    #[inline(always)]
    pub(super) fn book(
        &mut self,
        (src, dst): (Input, Output),
        from: usize,
        mut wanted: u64,
        mut begin: impl FnMut(usize),
    ) -> bool {
        let ports = [src.index(), self.ports + dst.index()];
        let mut last_end = usize::MAX;
        for block in from / BLOCK..BLOCKS {
            let open = self.open[ports[0]][block] & self.open[ports[1]][block];
            for word in ones(open & u64::MAX << (from.saturating_sub(block * BLOCK) / 64)) {
                self.work += 1;
                let first = block * BLOCK + word * 64;
                let free = ports.map(|port| self.free[port][block][word % 64]);
                let offered = free[0] & free[1] & u64::MAX << from.saturating_sub(first);
                let mut rest = offered;
                while rest != 0 && wanted > 0 {
                    let start = rest.trailing_zeros() as usize;
                    let length = u64::from((rest >> start).trailing_ones()).min(wanted);
                    if first + start != last_end {
                        begin(first + start);
                    }
                    (last_end, wanted) = (first + start + length as usize, wanted - length);
                    rest &= u64::MAX << 1 << (start + length as usize - 1);
                }
                for (port, free) in ports.into_iter().zip(free) {
                    let free = free ^ offered ^ rest;
                    self.free[port][block][word % 64] = free;
                    self.open[port][block] ^= u64::from(free == 0) << word;
                }
                if wanted == 0 {
                    return true;
                }
            }
        }
        false
    }
}
