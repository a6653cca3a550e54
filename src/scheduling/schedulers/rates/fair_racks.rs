//! Max-min fair rates in racks: all rates rise together, and a port or a link that fills *freezes* its lanes.
//!
//! The lanes at a port form two *groups*, those that stay in the rack and those that leave it, and the engine takes a
//! level for each. A port that fills freezes both of its groups. A link freezes the leaving group of each of its ports.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use coswitch_fabric::Racks;
use coswitch_fabric::fluid::Sharer;

/// A group, part of the way through the filling.
#[derive(Clone, Copy, Default)]
struct Group {
    /// The sum of the rates of its frozen lanes.
    used: f64,
    /// Its lanes that are not yet frozen.
    rising: u32,
}

pub(super) struct RackFilling {
    /// For each port and then each link: its capacity, and its groups.
    capacities: Vec<f64>,
    members: Vec<Vec<usize>>,
    /// For each group: the groups at the far ends of its lanes, each with the number of those; and that number in all.
    peers: Vec<Vec<(u32, u32)>>,
    lanes: Vec<u32>,
    groups: Vec<Group>,
}

impl RackFilling {
    /// `capacities` are those of the inputs, the outputs and the links of `racks`.
    pub(super) fn new(racks: &Racks, capacities: Vec<f64>) -> RackFilling {
        let ports = capacities.len() - racks.capacities().len();
        let (inputs, mut members) = (ports / 2, vec![Vec::new(); capacities.len()]);
        for port in 0..ports {
            members[port] = vec![port, ports + port];
            members[ports + port / inputs * racks.count() + racks.of(port % inputs)].push(ports + port);
        }
        let (peers, lanes) = (vec![Vec::new(); 2 * ports], vec![0; 2 * ports]);
        RackFilling { capacities, members, peers, lanes, groups: Vec::new() }
    }

    /// The level at which a port or a link would fill, unless all of its lanes are frozen. It is given as bits, which
    /// compare as positive floats do. Freezing other lanes can only raise it.
    fn level(&self, column: usize) -> Option<u64> {
        let groups = self.members[column].iter().map(|&group| self.groups[group]);
        let (used, rising) =
            groups.fold((0.0, 0), |(used, rising), group| (used + group.used, rising + group.rising));
        (rising > 0).then(|| ((self.capacities[column] - used) / f64::from(rising)).to_bits())
    }
}

impl Sharer for RackFilling {
    fn join(&mut self, [near, far]: [usize; 2]) {
        for (group, peer) in [(near, far as u32), (far, near as u32)] {
            self.lanes[group] += 1;
            match self.peers[group].iter_mut().find(|known| known.0 == peer) {
                Some((_, lanes)) => *lanes += 1,
                None => self.peers[group].push((peer, 1)),
            }
        }
    }

    fn leave(&mut self, [near, far]: [usize; 2]) {
        for (group, peer) in [(near, far as u32), (far, near as u32)] {
            let peers = &mut self.peers[group];
            let at = peers.iter().position(|known| known.0 == peer).expect("a lane that leaves has joined");
            (self.lanes[group], peers[at].1) = (self.lanes[group] - 1, peers[at].1 - 1);
            if peers[at].1 == 0 {
                peers.swap_remove(at);
            }
        }
    }

    fn share(&mut self, levels: &mut [f64]) -> Option<&[[usize; 2]]> {
        // A group whose lanes are all frozen at their far ends limits none of them, and keeps its port's capacity.
        let ports = levels.len() / 2;
        levels.chunks_mut(ports).for_each(|levels| levels.copy_from_slice(&self.capacities[..ports]));
        self.groups.clear();
        self.groups.extend(self.lanes.iter().map(|&rising| Group { used: 0.0, rising }));
        let mut agenda: BinaryHeap<Reverse<(u64, usize)>> = (0..self.members.len())
            .filter_map(|column| Some(Reverse((self.level(column)?, column))))
            .collect();
        while let Some(Reverse((known, column))) = agenda.pop() {
            let Some(bits) = self.level(column) else { continue };
            if bits > known {
                agenda.push(Reverse((bits, column)));
                continue;
            }
            let level = f64::from_bits(bits);
            for &id in &self.members[column] {
                let rising = std::mem::take(&mut self.groups[id].rising);
                if rising == 0 {
                    continue;
                }
                levels[id] = level;
                self.groups[id].used += f64::from(rising) * level;
                for &(peer, lanes) in &self.peers[id] {
                    let peer = &mut self.groups[peer as usize];
                    let lanes = if peer.rising > 0 { lanes } else { 0 };
                    (peer.used, peer.rising) = (peer.used + f64::from(lanes) * level, peer.rising - lanes);
                }
            }
        }
        None
    }
}
