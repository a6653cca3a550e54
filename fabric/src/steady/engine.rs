//! Moves the packets and the clock.

use super::inputs::Inputs;
use super::pool::{EMPTY, Last, Pool};
use super::{Log, Marks, Packet};
use crate::crossbar::Arbiter;
use crate::machine::vectorised;
use crate::{Input, Output, Packets, Slot};

/// How packets get from the inputs to the outputs.
pub enum Fabric {
    /// Every packet crosses to its output as soon as it arrives.
    OutputQueued,
    /// Packets wait at the inputs, and cross when they are matched.
    Crossbar {
        /// Chooses the matchings.
        arbiter: Box<dyn Arbiter>,
        /// The number of matchings in a slot.
        speedup: u32,
        /// The most packets at one input, if there is a limit.
        buffer: Option<Packets>,
    },
}

/// Runs a [`Fabric`] slot by slot.
pub struct Engine {
    ports: usize,
    now: u32,
    inputs: Option<Inputs>,
    /// The queues at the outputs. A crossbar without speedup needs none, since an output gets at most one packet a
    /// slot.
    outputs: Option<Pool<Packet>>,
    lasts: Vec<Last>,
    busy: Vec<u16>,
}

impl Engine {
    /// An empty switch at slot 0.
    pub fn new(ports: usize, fabric: Fabric) -> Engine {
        let inputs = match fabric {
            Fabric::OutputQueued => None,
            Fabric::Crossbar { arbiter, speedup, buffer } => {
                Some(Inputs::new(ports, arbiter, speedup, buffer))
            }
        };
        let outputs = inputs.as_ref().is_none_or(|inputs| inputs.speedup > 1).then(Pool::new);
        Engine { ports, now: 0, inputs, outputs, lasts: vec![EMPTY; ports], busy: vec![0; ports] }
    }

    /// The next slot.
    #[inline]
    pub fn now(&self) -> Slot {
        Slot(self.now.into())
    }

    /// The packets in the switch.
    #[inline]
    pub fn backlog(&self) -> Packets {
        let at_inputs = self.inputs.as_ref().map_or(0, |inputs| inputs.voqs.len());
        Packets((at_inputs + self.outputs.as_ref().map_or(0, Pool::len)) as u64)
    }

    /// Those packets, one by one.
    pub fn waiting(&self) -> impl Iterator<Item = Packet> {
        let at_outputs =
            self.outputs.iter().flat_map(|pool| self.lasts.iter().flat_map(|&last| pool.items(last)));
        self.inputs.iter().flat_map(Inputs::waiting).chain(at_outputs)
    }

    /// The longest that a VOQ has been at a slot's end, since [`forget_longest`](Self::forget_longest).
    pub fn longest(&self) -> Packets {
        self.inputs.as_ref().map_or(Packets(0), |inputs| inputs.longest)
    }

    /// Resets [`longest`](Self::longest) to the length of the VOQ that is longest now.
    pub fn forget_longest(&mut self) {
        self.inputs.iter_mut().for_each(Inputs::forget_longest);
    }

    /// Runs one slot in which `offered` arrive, by rising input, and adds it to `log`. Returns
    /// `false`, having done nothing, if there is no memory for them.
    pub fn step(&mut self, offered: &[(Input, Output)], log: &mut Log) -> bool {
        let crossing = self.ports * self.inputs.as_ref().map_or(1, |inputs| inputs.speedup as usize);
        if !(self.inputs.as_mut().is_none_or(|inputs| inputs.voqs.reserve(offered.len()))
            && self.outputs.as_mut().is_none_or(|outputs| outputs.reserve(crossing)))
        {
            return false;
        }
        vectorised(
            #[inline(always)]
            || {
                let Log { admitted, matchings, crossed, delivered, .. } = &*log;
                let from = [admitted.len(), matchings.len(), crossed.len(), delivered.len()];
                self.enqueue(offered, &mut log.admitted);
                let admitted = &log.admitted[from[0]..];
                let crossed = match &mut self.inputs {
                    Some(inputs) => {
                        inputs.cross(Slot(self.now.into()), admitted, &mut log.matchings, &mut log.crossed);
                        &log.crossed[from[2]..]
                    }
                    None => admitted,
                };
                self.deliver(crossed, &mut log.delivered);
                log.slots.push(Marks {
                    dropped: (offered.len() - admitted.len()) as u32,
                    admitted: admitted.len() as u32,
                    matchings: (log.matchings.len() - from[1]) as u32,
                    delivered: (log.delivered.len() - from[3]) as u32,
                });
            },
        );
        self.now += 1;
        true
    }

    #[inline(always)]
    fn enqueue(&mut self, offered: &[(Input, Output)], admitted: &mut Vec<Packet>) {
        let arrival = self.now;
        let packets = offered.iter().map(move |&(src, dst)| Packet { src, dst, arrival });
        match self.inputs.as_mut().and_then(|inputs| inputs.room.as_mut()) {
            None => admitted.extend(packets),
            Some(room) => admitted.extend(packets.filter(|packet| {
                let room = &mut room[packet.src.index()];
                std::mem::replace(room, Packets(room.0.saturating_sub(1))).0 > 0
            })),
        }
    }

    #[inline(always)]
    fn deliver(&mut self, crossed: &[Packet], delivered: &mut Vec<Packet>) {
        let Some(outputs) = &mut self.outputs else { return };
        let (lasts, busy) = (&mut self.lasts[..], &mut self.busy[..]);
        outputs.open(
            #[inline(always)]
            |rings| {
                for &packet in crossed {
                    lasts[packet.dst.index()] = rings.push(lasts[packet.dst.index()], packet);
                }
                let mut count = 0;
                for (output, &last) in (0..).zip(&*lasts) {
                    (busy[count], count) = (output, count + usize::from(last != EMPTY));
                }
                for output in busy[..count].iter().map(|&output| usize::from(output)) {
                    let (packet, last) = rings.pop(lasts[output], rings.first(lasts[output]));
                    delivered.push(packet);
                    lasts[output] = last;
                }
            },
        );
    }
}
