//! The VOQs and the crossbar.

use super::Packet;
use super::pool::{Last, Pool, Rings};
use crate::crossbar::{Arbiter, Links, Tables, View};
use crate::machine::prefetch;
use crate::{Input, Output, Packets, Pairs, Slot};

/// The low half of a VOQ's cell in the view is its length. The high half is its queue in the pool.
const LENGTH: u64 = u32::MAX as u64;
/// A large switch's cells are fetched this many packets ahead of their use.
const AHEAD: usize = 16;

#[inline]
fn queue_of(cell: u64) -> Last {
    (cell >> 32) as Last
}

#[inline]
fn cell_of(length: u64, queue: Last) -> u64 {
    length & LENGTH | u64::from(queue) << 32
}

pub(super) struct Inputs {
    arbiter: Box<dyn Arbiter>,
    pub(super) speedup: u32,
    view: View,
    /// The number of cells in each input's row of the view.
    stride: usize,
    links: Links,
    /// The VOQs, which hold the arrival slot of each packet.
    pub(super) voqs: Pool<u32>,
    /// If buffers are finite, the room left in each.
    pub(super) room: Option<Vec<Packets>>,
    pub(super) longest: Packets,
}

impl Inputs {
    pub(super) fn new(
        ports: usize,
        arbiter: Box<dyn Arbiter>,
        speedup: u32,
        buffer: Option<Packets>,
    ) -> Inputs {
        let pairs = Pairs::grid(ports);
        Inputs {
            arbiter,
            speedup,
            stride: pairs.width(),
            view: View::new(pairs, LENGTH),
            links: Links::new(ports),
            voqs: Pool::new(),
            room: buffer.map(|buffer| vec![buffer; ports]),
            longest: Packets(0),
        }
    }

    pub(super) fn waiting(&self) -> impl Iterator<Item = Packet> {
        self.view.cells().iter().enumerate().flat_map(|(entry, &cell)| {
            let (src, dst) = (Input((entry / self.stride) as u16), Output((entry % self.stride) as u16));
            self.voqs.items(queue_of(cell)).map(move |arrival| Packet { src, dst, arrival })
        })
    }

    pub(super) fn forget_longest(&mut self) {
        self.longest = self.view.longest();
    }

    /// Queues what was admitted, and runs the slot's matchings.
    #[inline(always)]
    pub(super) fn cross(
        &mut self,
        now: Slot,
        admitted: &[Packet],
        matchings: &mut Vec<u32>,
        crossed: &mut Vec<Packet>,
    ) {
        let (stride, before, mut peak) = (self.stride, crossed.len(), 0);
        let arrivals = admitted.iter().map(|packet| (packet.src, packet.dst));
        self.view.slot = now;
        self.view.enqueue(
            (arrivals, None),
            #[inline(always)]
            |tables| {
                self.voqs.open(
                    #[inline(always)]
                    |rings| {
                        peak = match stride {
                            64 => tables.narrowed(
                                #[inline(always)]
                                |tables| enqueue(tables, rings, 64, admitted),
                            ),
                            _ => enqueue(tables, rings, stride, admitted),
                        }
                    },
                );
            },
        );
        for _ in 0..self.speedup {
            if self.view.occupied() == 0 {
                break;
            }
            self.links.clear();
            self.arbiter.arbitrate(&self.view, &mut self.links);
            self.links.drop_idle(&self.view);
            let (links, from) = (self.links.as_slice(), crossed.len());
            crossed.extend(links.iter().map(|&(src, dst)| Packet { src, dst, arrival: 0 }));
            self.view.serve(
                links,
                Packets(1),
                #[inline(always)]
                |tables| {
                    self.voqs.open(
                        #[inline(always)]
                        |rings| match stride {
                            64 => tables.narrowed(
                                #[inline(always)]
                                |tables| dequeue(tables, rings, 64, &mut crossed[from..]),
                            ),
                            _ => dequeue(tables, rings, stride, &mut crossed[from..]),
                        },
                    );
                },
            );
            matchings.push(links.len() as u32);
        }
        if let Some(room) = &mut self.room {
            crossed[before..].iter().for_each(|packet| room[packet.src.index()] += Packets(1));
        }
        // Only a VOQ that has just grown can be the longest yet.
        if Packets(peak) > self.longest {
            let lengths = admitted.iter().map(|packet| self.view.length(packet.src, packet.dst));
            self.longest = lengths.fold(self.longest, Packets::max);
        }
    }
}

/// A packet's ports, and the index of its VOQ's cell. Taking `% 64` changes no value, but lets the compiler leave
/// out the bounds checks on a small switch.
#[inline(always)]
fn place(&Packet { src, dst, .. }: &Packet, stride: usize) -> (Input, Output, usize) {
    let (src, dst) = if stride == 64 { (Input(src.0 % 64), Output(dst.0 % 64)) } else { (src, dst) };
    (src, dst, src.index() * stride + dst.index())
}

/// Queues `packets`, no two of which share a VOQ, and returns the greatest length that one makes.
#[inline(always)]
fn enqueue(tables: &mut Tables<'_>, rings: &mut Rings<'_, u32>, stride: usize, packets: &[Packet]) -> u64 {
    let (mut peak, now) = (0, packets.first().map_or(0, |packet| packet.arrival));
    for (at, packet) in packets.iter().enumerate() {
        if stride > 64
            && let Some(later) = packets.get(at + AHEAD)
        {
            prefetch(tables.cells, place(later, stride).2);
        }
        let (src, dst, entry) = place(packet, stride);
        let cell = tables.cells[entry];
        tables.cells[entry] = cell_of(cell + 1, rings.push(queue_of(cell), now));
        tables.grown(src, dst, cell == 0);
        peak = peak.max(cell as u32);
    }
    u64::from(peak) + 1
}

/// For each of `packets`, removes the first packet of the VOQ between its ports, and fills in `arrival` from that.
#[inline(always)]
fn dequeue(tables: &mut Tables<'_>, rings: &mut Rings<'_, u32>, stride: usize, packets: &mut [Packet]) {
    // The first packets are looked up in a separate loop, so that the cache misses overlap. Until the next loop,
    // `arrival` holds the packet's place in the pool.
    for at in 0..packets.len() {
        if stride > 64
            && let Some(later) = packets.get(at + AHEAD)
        {
            prefetch(tables.cells, place(later, stride).2);
        }
        packets[at].arrival = rings.first(queue_of(tables.cells[place(&packets[at], stride).2]));
    }
    for packet in packets {
        let (src, dst, entry) = place(packet, stride);
        let cell = tables.cells[entry];
        let (arrival, queue) = rings.pop(queue_of(cell), packet.arrival);
        (packet.arrival, tables.cells[entry]) = (arrival, cell_of(cell - 1, queue));
        tables.shrunk(src, dst, cell & LENGTH == 1);
    }
}
