//! Judges a run from its log alone. It shares nothing with the engine.
//!
//! Matchings are checked port by port. Books that named every waiting packet would double the work,
//! so these hold a sum of 64-bit hashes: of the packets admitted, less those delivered. At the end that
//! must be the sum of those that still wait, as it is not if one was lost, made up or changed.

use super::{Log, Packet, Passed};
use crate::machine::vectorised;
use crate::{Input, Output, Packets, Slot};

/// A rule that a run breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Fault {
    #[error("in slot {1} input {0} is used twice")]
    InputReused(Input, Slot),
    #[error("in slot {1} output {0} is used twice")]
    OutputReused(Output, Slot),
    #[error("slot {0} has too many matchings")]
    TooFast(Slot),
    #[error("in slot {0} a packet is sent that is not there")]
    NotWaiting(Slot),
    #[error("the packets delivered and waiting are not those that arrived")]
    Unbalanced,
}

/// Checks that each matching and each slot's deliveries use no port twice, and that packets are conserved.
pub struct Checker {
    /// The matchings allowed in a slot; none in an output-queued switch, which needs none.
    speedup: Option<u32>,
    now: Slot,
    /// Matchings and slots' deliveries are numbered together. These hold the last that used each port.
    turn: u64,
    inputs: Vec<u64>,
    outputs: Vec<u64>,
    backlog: Packets,
    uncrossed: Packets,
    hashes: u64,
}

impl Checker {
    /// A checker of a crossbar with that `speedup`, or else of an output-queued switch.
    pub fn new(ports: usize, speedup: Option<u32>) -> Checker {
        let (inputs, outputs, none) = (vec![0; ports], vec![0; ports], Packets(0));
        Checker { speedup, now: Slot(0), turn: 0, inputs, outputs, backlog: none, uncrossed: none, hashes: 0 }
    }

    /// Checks the next stretch of the log, and hands each of its slots to `pass`.
    #[inline]
    pub fn observe(&mut self, log: &Log, mut pass: impl FnMut(Passed<'_>)) -> Result<(), Fault> {
        let direct = self.speedup == Some(1);
        let (mut matchings, mut crossed, mut queued) =
            (&log.matchings[..], &log.crossed[..], &log.delivered[..]);
        vectorised(
            #[inline(always)]
            || {
                let gone = hashes(if direct { crossed } else { queued });
                self.hashes = self.hashes.wrapping_add(hashes(&log.admitted)).wrapping_sub(gone);
                for marks in &log.slots {
                    if marks.matchings > self.speedup.unwrap_or(0) {
                        return Err(Fault::TooFast(self.now));
                    }
                    self.backlog += Packets(marks.admitted.into());
                    self.uncrossed += Packets(self.speedup.map_or(0, |_| marks.admitted.into()));
                    let mut delivered = &[][..];
                    for &size in take(&mut matchings, marks.matchings) {
                        delivered = take(&mut crossed, size);
                        self.take_turn::<true>(delivered)?;
                        self.uncrossed = self.less(self.uncrossed, delivered)?;
                    }
                    if !direct {
                        delivered = take(&mut queued, marks.delivered);
                        self.take_turn::<false>(delivered)?;
                    }
                    self.backlog = self.less(self.backlog - self.uncrossed, delivered)? + self.uncrossed;
                    let Checker { now: slot, backlog, uncrossed, .. } = *self;
                    pass(Passed {
                        slot,
                        dropped: Packets(marks.dropped.into()),
                        delivered,
                        backlog,
                        uncrossed,
                    });
                    self.now = self.now + Packets(1);
                }
                Ok(())
            },
        )
    }

    /// Ends the run, given the packets that the engine says are still `waiting`.
    pub fn finish(&self, waiting: impl Iterator<Item = Packet>) -> Result<(), Fault> {
        let sums =
            waiting.fold((0, 0_u64), |(count, sum), packet| (count + 1, sum.wrapping_add(hash(packet))));
        if sums == (self.backlog.0, self.hashes) { Ok(()) } else { Err(Fault::Unbalanced) }
    }

    /// Books the outputs of packets that go together, and their inputs too if they are a `MATCHING`.
    #[inline(always)]
    fn take_turn<const MATCHING: bool>(&mut self, packets: &[Packet]) -> Result<(), Fault> {
        self.turn += 1;
        let (inputs, outputs, turn, now) = (&mut self.inputs[..], &mut self.outputs[..], self.turn, self.now);
        for packet in packets {
            if MATCHING && std::mem::replace(&mut inputs[packet.src.index()], turn) == turn {
                return Err(Fault::InputReused(packet.src, now));
            }
            if std::mem::replace(&mut outputs[packet.dst.index()], turn) == turn {
                return Err(Fault::OutputReused(packet.dst, now));
            }
            if packet.arrival() > now {
                return Err(Fault::NotWaiting(now));
            }
        }
        Ok(())
    }

    #[inline]
    fn less(&self, waiting: Packets, gone: &[Packet]) -> Result<Packets, Fault> {
        waiting.0.checked_sub(gone.len() as u64).map(Packets).ok_or(Fault::NotWaiting(self.now))
    }
}

#[inline]
fn take<'a, T>(items: &mut &'a [T], count: u32) -> &'a [T] {
    items.split_off(..count as usize).expect("the engine marks what it has logged")
}

/// Not linear, so that two packets cannot swap fields unseen.
#[inline]
fn hash(Packet { src, dst, arrival }: Packet) -> u64 {
    let bits = u64::from(arrival) | u64::from(src.0) << 32 | u64::from(dst.0) << 48;
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(bits))
}

#[inline(always)]
fn hashes(packets: &[Packet]) -> u64 {
    let mut sum = 0_u64;
    for &packet in packets {
        sum = sum.wrapping_add(hash(packet));
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::steady::Marks;

    type Row = (u16, u16, u32);

    fn packets(rows: &[Row]) -> Vec<Packet> {
        rows.iter()
            .map(|&(src, dst, arrival)| Packet { src: Input(src), dst: Output(dst), arrival })
            .collect()
    }

    /// Two packets arrive in each of two slots. All that is given happens in the second.
    fn verdict(speedup: u32, matchings: &[&[Row]], delivered: &[Row], waiting: &[Row]) -> Result<(), Fault> {
        let first = Marks { admitted: 2, ..Marks::default() };
        let log = Log {
            slots: vec![
                first,
                Marks { matchings: matchings.len() as u32, delivered: delivered.len() as u32, ..first },
            ],
            admitted: packets(&[A, B, C, D]),
            matchings: matchings.iter().map(|matching| matching.len() as u32).collect(),
            crossed: packets(&matchings.concat()),
            delivered: packets(delivered),
        };
        let mut checker = Checker::new(2, Some(speedup));
        checker.observe(&log, |_| ())?;
        checker.finish(packets(waiting).into_iter())
    }

    const A: Row = (0, 0, 0);
    const B: Row = (1, 0, 0);
    const C: Row = (0, 1, 1);
    const D: Row = (1, 1, 1);

    #[test]
    fn each_planted_fault_is_caught() {
        assert_eq!(verdict(1, &[&[A, D]], &[], &[B, C]), Ok(()));
        assert_eq!(verdict(2, &[&[A, D], &[B]], &[A, D], &[B, C]), Ok(()));
        assert_eq!(verdict(1, &[&[A, C]], &[], &[B, D]), Err(Fault::InputReused(Input(0), Slot(1))));
        assert_eq!(verdict(1, &[&[A, B]], &[], &[C, D]), Err(Fault::OutputReused(Output(0), Slot(1))));
        assert_eq!(verdict(2, &[&[A], &[B]], &[A, B], &[C, D]), Err(Fault::OutputReused(Output(0), Slot(1))));
        assert_eq!(verdict(1, &[&[A], &[D]], &[], &[B, C]), Err(Fault::TooFast(Slot(1))));
        assert_eq!(verdict(1, &[&[(0, 0, 2)]], &[], &[B, C, D]), Err(Fault::NotWaiting(Slot(1))));
        assert_eq!(verdict(2, &[&[A]], &[A, D], &[B, C]), Err(Fault::NotWaiting(Slot(1))));
        assert_eq!(verdict(1, &[&[A, D]], &[], &[B]), Err(Fault::Unbalanced));
        assert_eq!(verdict(1, &[&[(0, 0, 1), (1, 1, 0)]], &[], &[B, C]), Err(Fault::Unbalanced));
    }
}
