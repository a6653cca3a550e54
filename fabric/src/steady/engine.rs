//! Moves the packets and the clock.

use super::fifos::Fifos;
use super::{Log, Marks, Packet};
use crate::crossbar::{Arbiter, Change, Links, View};
use crate::machine::vectorised;
use crate::{Input, Output, Packets, Pairs, Slot};

/// How packets get from the inputs to the outputs.
pub enum Fabric {
    /// All of them, as they arrive.
    OutputQueued,
    /// By matchings.
    Crossbar {
        /// Chooses them.
        arbiter: Box<dyn Arbiter>,
        /// How many there are in a slot.
        speedup: u32,
        /// The most packets at one input, if there is a limit.
        buffer: Option<Packets>,
    },
}

/// The inputs and the crossbar.
struct Inputs {
    arbiter: Box<dyn Arbiter>,
    speedup: u32,
    view: View,
    links: Links,
    /// The arrival of each packet, in the queue `src × N + dst`.
    voqs: Fifos<u32>,
    /// If buffers are finite, the room left in each.
    room: Option<Vec<Packets>>,
    longest: Packets,
}

/// Runs a [`Fabric`] slot by slot.
pub struct Engine {
    ports: usize,
    now: u32,
    inputs: Option<Inputs>,
    /// None if an output cannot be sent more than it delivers.
    outputs: Option<Fifos<Packet>>,
    busy: Vec<u16>,
}

impl Engine {
    /// An empty switch at slot 0.
    pub fn new(ports: usize, fabric: Fabric) -> Engine {
        let inputs = match fabric {
            Fabric::OutputQueued => None,
            Fabric::Crossbar { arbiter, speedup, buffer } => Some(Inputs {
                arbiter,
                speedup,
                view: View::new(Pairs::grid(ports)),
                links: Links::new(ports),
                voqs: Fifos::new(ports * ports),
                room: buffer.map(|buffer| vec![buffer; ports]),
                longest: Packets(0),
            }),
        };
        let outputs = inputs.as_ref().is_none_or(|inputs| inputs.speedup > 1).then(|| Fifos::new(ports));
        Engine { ports, now: 0, inputs, outputs, busy: vec![0; ports] }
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
        Packets((at_inputs + self.outputs.as_ref().map_or(0, Fifos::len)) as u64)
    }

    /// Those packets, one by one.
    pub fn waiting(&self) -> impl Iterator<Item = Packet> {
        let packet = |(voq, arrival): (usize, u32)| Packet {
            src: Input((voq / self.ports) as u16),
            dst: Output((voq % self.ports) as u16),
            arrival,
        };
        let at_inputs = self.inputs.iter().flat_map(|inputs| inputs.voqs.iter()).map(packet);
        at_inputs.chain(self.outputs.iter().flat_map(Fifos::iter).map(|(_, packet)| packet))
    }

    /// The longest that a VOQ has been at a slot's end, since [`forget_longest`](Self::forget_longest).
    pub fn longest(&self) -> Packets {
        self.inputs.as_ref().map_or(Packets(0), |inputs| inputs.longest)
    }

    /// Forgets all slots but the last, as far as [`longest`](Self::longest) goes.
    pub fn forget_longest(&mut self) {
        self.inputs.iter_mut().for_each(|inputs| inputs.longest = inputs.view.longest());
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
                self.admit(offered, &mut log.admitted);
                let admitted = &log.admitted[from[0]..];
                let crossed = match &mut self.inputs {
                    Some(inputs) => {
                        inputs.cross(admitted, &mut log.matchings, &mut log.crossed);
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
    fn admit(&mut self, offered: &[(Input, Output)], admitted: &mut Vec<Packet>) {
        let packets = offered.iter().map(|&(src, dst)| Packet { src, dst, arrival: self.now });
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
        outputs.push(crossed.iter().map(|&packet| (packet.dst.index(), packet)));
        let mut count = 0;
        for output in 0..self.ports {
            self.busy[count] = output as u16;
            count += usize::from(!outputs.is_empty(output));
        }
        outputs.pop((&self.busy[..count], |&output| output.into()), delivered, |_, packet| packet);
    }
}

impl Inputs {
    /// Queues what was admitted, and runs the slot's matchings.
    #[inline(always)]
    fn cross(&mut self, admitted: &[Packet], matchings: &mut Vec<u32>, crossed: &mut Vec<Packet>) {
        let (ports, before) = (self.view.ports(), crossed.len());
        let voq = |src: Input, dst: Output| src.index() * ports + dst.index();
        self.voqs.push(admitted.iter().map(|packet| (voq(packet.src, packet.dst), packet.arrival)));
        let arrivals =
            admitted.iter().map(|&Packet { src, dst, .. }| Change { src, dst, packets: Packets(1) });
        let peak = self.view.admit(arrivals);
        for _ in 0..self.speedup {
            if self.view.occupied() == 0 {
                break;
            }
            self.links.clear();
            self.arbiter.arbitrate(&self.view, &mut self.links);
            self.view.serve(&self.links, Packets(1));
            let packet = |&Change { src, dst, .. }: &Change, arrival| Packet { src, dst, arrival };
            self.voqs.pop((self.view.departures(), |served| voq(served.src, served.dst)), crossed, packet);
            matchings.push(self.view.departures().len() as u32);
        }
        if let Some(room) = &mut self.room {
            crossed[before..].iter().for_each(|packet| room[packet.src.index()] += Packets(1));
        }
        // Only a VOQ that has just grown can be the longest yet.
        if peak > self.longest {
            let lengths = admitted.iter().map(|packet| self.view.length(packet.src, packet.dst));
            self.longest = lengths.fold(self.longest, Packets::max);
        }
    }
}
