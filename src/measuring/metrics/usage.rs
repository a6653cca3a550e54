//! How busy each port is over time.

use std::ops::Range;

use coswitch_fabric::{Flow, Slot};

use crate::workload::Port;

const BINS: usize = 256;

/// The packets delivered through each port in each of some equal stretches of time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Usage {
    /// The length of a stretch in slots. It is a power of two, and doubles as the run goes on.
    pub(crate) width: f64,
    /// A row for each input, and then for each output. Stretch `n` ends at `width * (n + 1)`.
    pub(crate) packets: Vec<[u64; BINS]>,
}

impl Usage {
    pub(super) fn new(ports: usize) -> Usage {
        Usage { width: 1.0, packets: vec![[0; BINS]; 2 * ports] }
    }

    /// The times between its stretches, from 0 to `makespan`.
    pub(crate) fn edges(&self, makespan: f64) -> Vec<f64> {
        let stretches = ((makespan / self.width).ceil() as usize).min(BINS);
        (0..=stretches).map(|edge| (edge as f64 * self.width).min(makespan)).collect()
    }

    /// Doubles the stretches until they reach `time`.
    #[inline]
    fn reach(&mut self, time: f64) {
        while time > self.width * BINS as f64 {
            self.width *= 2.0;
            for row in &mut self.packets {
                *row = std::array::from_fn(|bin| {
                    row.get(2 * bin..2 * bin + 2).map_or(0, |pair| pair[0] + pair[1])
                });
            }
        }
    }

    /// Counts a packet of `flow` in each of `slots`: [`record`](Self::record) in whole numbers, which is faster.
    #[inline]
    pub(super) fn record_slots(&mut self, flow: &Flow, slots: Range<Slot>) {
        self.reach(slots.end.0 as i64 as f64);
        let (shift, mut from) = ((self.width as i64).trailing_zeros(), slots.start.0);
        let ports = Port::pair(flow.src, flow.dst, self.packets.len() / 2);
        while from < slots.end.0 {
            let (stretch, to) = (from >> shift, slots.end.0.min(((from >> shift) + 1) << shift));
            ports.iter().for_each(|port| self.packets[port.index()][stretch as usize] += to - from);
            from = to;
        }
    }

    /// Counts `count` packets of `flow`, delivered `spacing` apart from `first` on.
    pub(super) fn record(&mut self, flow: &Flow, first: f64, spacing: f64, count: u64) {
        self.reach(first + spacing * (count - 1) as f64);
        let ports = Port::pair(flow.src, flow.dst, self.packets.len() / 2);
        let mut done = 0;
        while done < count {
            let end = ((first + spacing * done as f64) / self.width).ceil().clamp(1.0, BINS as f64);
            let next = (((end * self.width - first) / spacing) as u64 + 1).clamp(done + 1, count);
            ports.iter().for_each(|port| self.packets[port.index()][end as usize - 1] += next - done);
            done = next;
        }
    }
}

#[cfg(test)]
mod tests {
    use coswitch_fabric::{CoflowId, Input, Output, Packets};

    use super::*;

    #[test]
    fn a_busy_port_fills_each_stretch() {
        let flow = Flow {
            coflow: CoflowId(0),
            src: Input(1),
            dst: Output(0),
            size: Packets(1001),
            release: Slot(0),
        };
        let mut usage = Usage::new(2);
        usage.record(&flow, 1.0, 1.0, 10);
        usage.record(&flow, 11.0, 1.0, 991);
        let mut on_slots = Usage::new(2);
        on_slots.record_slots(&flow, Slot(0)..Slot(10));
        on_slots.record_slots(&flow, Slot(10)..Slot(1001));
        assert_eq!(on_slots, usage);
        assert_eq!(usage.width, 4.0);
        assert_eq!(usage.packets[1][..252], [[4; 250].as_slice(), &[1, 0]].concat());
        assert_eq!((usage.packets[0], usage.packets[2]), ([0; BINS], usage.packets[1]));
    }
}
