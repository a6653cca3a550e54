//! `fair`: max-min fair rates for all flows, which is the ideal that TCP approaches.
//!
//! Checked against FAIR in CoflowSim (github.com/coflow/coflowsim), which gives a flow the smaller of its two
//! ports' equal shares and leaves the rest idle. Here that rest is shared out too.
//!
//! **It equals** water-filling, again whenever a lane comes or goes: all rates rise together, and a port that
//! fills *freezes* its lanes at the level reached.
//!
//! **Invariant:** freezing a port can only raise the level at which any other would fill. So a port may be frozen
//! as soon as no port with which it shares a rising lane would fill before it. The ports are tried in the order
//! in which they froze last time, which is nearly always right again. A lane that leaves changes nothing that was
//! frozen before it, so the filling resumes from a checkpoint at which that lane was still rising.

use coswitch_fabric::fluid::{Policy, Sharer, scatter_to};

use super::fair_racks::RackFilling;
use crate::schedulers::{Instance, Model, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Max-min fair rates for all flows: an ideal TCP";
    let scheduler = Scheduler::new("fair", summary, |context| {
        if let Some(racks) = context.workload.demand().racks() {
            let sharer = RackFilling::new(racks, context.workload.column_capacities());
            return Instance::fluid(Policy::Shared(Box::new(sharer)));
        }
        let sharer = WaterFilling::new(context.workload.capacities().all());
        Instance::fluid(Policy::Shared(Box::new(sharer)))
    });
    Scheduler { model: Model::Fluid, sees_sizes: false, ..scheduler }
}

/// Levels that differ by less than this share are a tie.
const TIE: f64 = 1e-12;

/// A port, part of the way through the filling.
#[derive(Clone, Copy)]
struct Port {
    /// The capacity that frozen lanes leave.
    spare: f64,
    /// Its lanes that are not yet frozen.
    rising: f64,
}

/// The lanes between a port and one of its peers.
#[derive(Clone, Copy)]
struct Link {
    peer: u32,
    lanes: u32,
}

/// Every port as it stood when so many of the order had been frozen.
struct Checkpoint {
    frozen: usize,
    ports: Vec<Port>,
}

struct WaterFilling {
    /// Each port's links. Those that it froze itself come first, so that it seldom looks at the others.
    links: Vec<Vec<Link>>,
    /// The ports that have lanes, in the order in which they froze; and whether each port is among them.
    order: Vec<usize>,
    is_ordered: Vec<bool>,
    /// The first `valid` still hold. The very first is from before anything froze, and always does.
    checkpoints: Vec<Checkpoint>,
    valid: usize,
    ports: Vec<Port>,
    /// The ports still to be tried, the next one last.
    pending: Vec<usize>,
}

impl WaterFilling {
    fn new(capacities: impl Iterator<Item = f64>) -> WaterFilling {
        let ports: Vec<Port> = capacities.map(|spare| Port { spare, rising: 0.0 }).collect();
        WaterFilling {
            links: vec![Vec::new(); ports.len()],
            order: Vec::new(),
            is_ordered: vec![false; ports.len()],
            checkpoints: vec![Checkpoint { frozen: 0, ports: ports.clone() }],
            valid: 1,
            ports,
            pending: Vec::new(),
        }
    }

    /// Freezes the rising lanes of `port` at `level`, and returns how many links it looked at. If a peer
    /// would fill at a lower level, it changes nothing and returns that peer as the error.
    fn freeze(&mut self, port: usize, level: f64) -> Result<usize, usize> {
        let (links, ports) = (&mut self.links[port][..], &mut self.ports[..]);
        let (mut rising, floor) = (ports[port].rising as u32, level * (1.0 - TIE));
        let (mut frozen, mut at) = (0, 0);
        while rising > 0 {
            let link = links[at];
            let peer = ports[link.peer as usize];
            if peer.rising > 0.0 {
                if peer.spare < floor * peer.rising {
                    return Err(link.peer as usize);
                }
                if frozen != at {
                    links.swap(frozen, at);
                }
                (rising, frozen) = (rising - link.lanes, frozen + 1);
            }
            at += 1;
        }
        scatter_to(
            &links[..frozen],
            #[inline(always)]
            |link| {
                let (peer, lanes) = (&mut ports[link.peer as usize], f64::from(link.lanes));
                (peer.spare, peer.rising) = (peer.spare - lanes * level, peer.rising - lanes);
            },
        );
        ports[port].rising = 0.0;
        Ok(at)
    }

    fn save_checkpoint(&mut self) {
        if self.valid == self.checkpoints.len() {
            self.checkpoints.push(Checkpoint { frozen: 0, ports: Vec::new() });
        }
        let checkpoint = &mut self.checkpoints[self.valid];
        checkpoint.frozen = self.order.len();
        checkpoint.ports.clone_from(&self.ports);
        self.valid += 1;
    }
}

impl Sharer for WaterFilling {
    fn join(&mut self, [input, output]: [usize; 2]) {
        self.valid = 1;
        for (port, peer) in [(input, output as u32), (output, input as u32)] {
            match self.links[port].iter_mut().find(|link| link.peer == peer) {
                Some(link) => link.lanes += 1,
                None => self.links[port].push(Link { peer, lanes: 1 }),
            }
            self.checkpoints[0].ports[port].rising += 1.0;
            if !std::mem::replace(&mut self.is_ordered[port], true) {
                self.order.push(port);
            }
        }
    }

    fn leave(&mut self, [input, output]: [usize; 2]) {
        let was_rising =
            |checkpoint: &Checkpoint| [input, output].iter().all(|&port| checkpoint.ports[port].rising > 0.0);
        self.valid = self.checkpoints[..self.valid].partition_point(was_rising);
        for (port, peer) in [(input, output as u32), (output, input as u32)] {
            let links = &mut self.links[port];
            let at = links.iter().position(|link| link.peer == peer).expect("a lane that leaves has joined");
            links[at].lanes -= 1;
            if links[at].lanes == 0 {
                links.remove(at);
            }
            self.checkpoints[..self.valid]
                .iter_mut()
                .for_each(|checkpoint| checkpoint.ports[port].rising -= 1.0);
        }
    }

    fn share(&mut self, levels: &mut [f64]) {
        let checkpoint = &self.checkpoints[self.valid - 1];
        self.ports.clone_from(&checkpoint.ports);
        for port in self.order.drain(checkpoint.frozen..).rev() {
            self.is_ordered[port] = false;
            self.pending.push(port);
        }
        let mut work = 0;
        while let Some(&port) = self.pending.last() {
            let Port { spare, rising } = self.ports[port];
            if self.is_ordered[port] {
                self.pending.pop();
                continue;
            }
            // A port whose lanes were all frozen by their other ports limits none of them.
            let level = if rising > 0.0 { spare / rising } else { self.checkpoints[0].ports[port].spare };
            match self.freeze(port, level) {
                Ok(links) => work += links,
                Err(peer) => {
                    self.pending.push(peer);
                    continue;
                }
            }
            self.pending.pop();
            levels[port] = level;
            if !self.links[port].is_empty() {
                self.order.push(port);
                self.is_ordered[port] = true;
            }
            // This keeps the cost of checkpoints well under that of the filling.
            if work >= 2 * self.ports.len() {
                self.save_checkpoint();
                work = 0;
            }
        }
    }
}
