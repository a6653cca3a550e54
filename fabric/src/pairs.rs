//! Numbers the pairs of ports, so that a table over them takes memory that follows the flows.

use std::ops::Range;

use bitvec::slice::BitSlice;

use crate::{Demand, Input, Output, PairId, sets};

/// Rows are padded to this many entries, so that vector loops over them have no remainder.
pub(crate) const LANES: usize = 16;

/// The inputs or the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The inputs.
    In = 0,
    /// The outputs.
    Out = 1,
}

impl Side {
    /// The other side.
    #[inline]
    #[must_use]
    pub const fn opposite(self) -> Side {
        match self {
            Side::In => Side::Out,
            Side::Out => Side::In,
        }
    }
}

/// The layout of a table with an entry for each pair of ports, indexed by [`PairId`].
///
/// A small or busy switch gets the full grid. A large and sparse one gets only the pairs that flows use.
// The hidden methods scan whole rows. A table is stored from one `Side`, with a contiguous row for each
// port of that side; a `PairId` indexes one stored from the inputs. A grid's rows line up with per-port arrays.
#[derive(Clone, Debug)]
pub struct Pairs {
    ports: usize,
    stride: usize,
    sparse: Option<[Rows; 2]>,
}

#[derive(Clone, Debug)]
struct Rows {
    starts: Vec<u32>,
    /// The port at the far end of each entry, ascending within a row.
    peers: Vec<u16>,
}

impl Rows {
    fn new(ports: usize, used: &BitSlice<u64>) -> Rows {
        let (mut starts, mut peers) = (Vec::new(), Vec::new());
        for pair in used.iter_ones() {
            starts.resize(pair / ports + 1, peers.len() as u32);
            peers.push((pair % ports) as u16);
        }
        starts.resize(ports + 1, peers.len() as u32);
        Rows { starts, peers }
    }
}

impl Pairs {
    /// The layout for `demand`: the same one that the engines use.
    pub fn new(demand: &Demand) -> Pairs {
        let ports = demand.ports();
        let full = Pairs { ports, stride: ports.next_multiple_of(LANES), sparse: None };
        if ports <= 256 {
            return full;
        }
        let mut used = [sets::empty(ports * ports), sets::empty(ports * ports)];
        for flow in demand.flows() {
            used[0].set(flow.src.index() * ports + flow.dst.index(), true);
            used[1].set(flow.dst.index() * ports + flow.src.index(), true);
        }
        if used[0].count_ones() * 3 >= ports * ports {
            return full;
        }
        Pairs { sparse: Some(used.map(|used| Rows::new(ports, &used))), ..full }
    }

    /// The layout in which every pair has an entry, in rows of whole words of ports.
    #[doc(hidden)]
    pub fn grid(ports: usize) -> Pairs {
        Pairs { ports, stride: ports.next_multiple_of(64), sparse: None }
    }

    /// The number of ports on each side.
    #[inline]
    pub fn ports(&self) -> usize {
        self.ports
    }

    /// Whether every pair has an entry.
    #[inline]
    pub(crate) fn is_grid(&self) -> bool {
        self.sparse.is_none()
    }

    /// The length of a table over the pairs.
    #[inline]
    pub fn entries(&self) -> usize {
        self.sparse.as_ref().map_or(self.ports * self.stride, |rows| rows[0].peers.len())
    }

    /// The length of a per-port array that is to be passed to [`gather`](Self::gather): the number
    /// of ports, and some padding.
    #[doc(hidden)]
    #[inline]
    pub fn width(&self) -> usize {
        self.stride
    }

    /// The entries of `port` in a table stored from `side`.
    #[doc(hidden)]
    #[inline]
    pub fn row(&self, side: Side, port: usize) -> Range<usize> {
        match &self.sparse {
            None => port * self.stride..(port + 1) * self.stride,
            Some(rows) => {
                let starts = &rows[side as usize].starts;
                starts[port] as usize..starts[port + 1] as usize
            }
        }
    }

    /// The port at the far end of each entry of that row, or `None` where entry `n` is port `n`.
    #[inline]
    fn peers(&self, side: Side, port: usize) -> Option<&[u16]> {
        self.sparse.as_ref().map(|rows| &rows[side as usize].peers[self.row(side, port)])
    }

    /// The port at the far end of the entry at `offset` in that row.
    #[doc(hidden)]
    #[inline]
    pub fn peer(&self, side: Side, port: usize, offset: usize) -> usize {
        self.peers(side, port).map_or(offset, |peers| usize::from(peers[offset]))
    }

    /// The entry that joins `port` to `peer` in a table stored from `side`, if there is one. Every
    /// pair that a flow uses has one.
    #[doc(hidden)]
    #[inline(always)]
    pub fn entry(&self, side: Side, port: usize, peer: usize) -> Option<usize> {
        let offset = match self.peers(side, port) {
            None => peer,
            Some(peers) => peers.binary_search(&(peer as u16)).ok()?,
        };
        Some(self.row(side, port).start + offset)
    }

    /// The pair that a flow from `src` to `dst` queues on.
    ///
    /// # Panics
    /// May panic if no flow joins those ports.
    #[inline(always)]
    pub fn of(&self, src: Input, dst: Output) -> PairId {
        PairId(self.entry(Side::In, src.index(), dst.index()).expect("a flow joins these ports") as u32)
    }

    /// The same pair's entry in a table stored from the outputs.
    ///
    /// # Panics
    /// May panic if no flow joins those ports.
    #[doc(hidden)]
    #[inline(always)]
    pub fn transposed(&self, src: Input, dst: Output) -> usize {
        self.entry(Side::Out, dst.index(), src.index()).expect("a flow joins these ports")
    }

    /// Lines up `values`, one for each port of the opposite side, with the row of `port`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn gather<'v, T: Copy>(
        &self,
        side: Side,
        port: usize,
        values: &'v [T],
        scratch: &'v mut Vec<T>,
    ) -> &'v [T] {
        match self.peers(side, port) {
            None => values,
            Some(peers) => {
                scratch.clear();
                scratch.extend(peers.iter().map(|&peer| values[usize::from(peer)]));
                scratch
            }
        }
    }

    /// Calls `update` with each entry of `row`, the row of `port`, and with the value in `values`
    /// of the port at its far end.
    #[doc(hidden)]
    #[inline(always)]
    pub fn scatter<R: Copy, T>(
        &self,
        side: Side,
        port: usize,
        row: &[R],
        values: &mut [T],
        update: impl Fn(R, &mut T),
    ) {
        match self.peers(side, port) {
            None => row.iter().zip(values).for_each(|(&entry, value)| update(entry, value)),
            Some(peers) => row
                .iter()
                .zip(peers)
                .for_each(|(&entry, &peer)| update(entry, &mut values[usize::from(peer)])),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    #[test]
    fn a_sparse_switch_stores_only_the_pairs_in_use() {
        let pairs = Pairs::new(
            &sample(4096, &[(0, 7, 4000, 1, 0), (0, 7, 9, 1, 0), (1, 3, 9, 1, 0), (1, 7, 9, 1, 0)]).unwrap(),
        );
        assert_eq!(pairs.entries(), 3);
        assert_eq!(pairs.peers(Side::In, 7), Some(&[9, 4000][..]));
        assert_eq!(pairs.peers(Side::Out, 9), Some(&[3, 7][..]));
        assert_eq!(pairs.of(Input(7), Output(4000)), PairId(2));
        assert_eq!(pairs.entry(Side::In, 3, 4000), None);
    }
}
