//! Max-min fair rates on a plain switch, repaired rather than found afresh when a lane comes or goes.
//!
//! **It equals** water-filling: all rates rise together, and a port that fills holds its lanes at the level reached.
//!
//! The lanes between two ports form a *bundle*. It is *held* by one of the two, and sends at that port's level; it
//! *feeds* the other. A port is *settled* if it is full or holds nothing, is not over its capacity, and is fed at no
//! rate above its own level. **When all ports are settled the rates are max-min fair,** because each lane then has a
//! full port at which no lane is faster.
//!
//! To settle a port is to take over the bundles that feed it too fast, and to share what its other feeders leave among
//! the lanes that it holds. That may unsettle its peers. But a level is never set below the lowest true level, so
//! one sweep through the ports makes the lowest final, the next sweep the second lowest, and so on (Charny, Clark and
//! Jain, *Congestion Control with Explicit Rate Indication*, 1995). The ports are swept from the lowest level up, so
//! one sweep nearly always does it all.

use coswitch_fabric::fluid::{Sharer, scatter_to};
use coswitch_fabric::machine::prefetch;

/// Levels that differ by less than this share are a tie.
const TIE: f64 = 1e-12;
/// A port is full if its load is within this share of its capacity.
const ROUNDING: f64 = 1e-14;
/// A port that holds nothing joins the sweeps when less than the first of these shares of its capacity is spare, and
/// leaves them when more than the second is.
const NEARLY_FULL: [f64; 2] = [0.02, 0.06];
/// Spare capacities are running sums. They are added up afresh after so many epochs and new lanes.
const RECOUNT_AFTER: usize = 1024;

/// What feeds a port.
#[derive(Clone, Copy)]
struct Intake {
    /// The capacity that its feeders leave.
    spare: f64,
    /// No feeder's rate is above this.
    fastest: f64,
}

/// A bundle, as one of its ports sees it.
#[derive(Clone, Copy)]
struct Bundle {
    peer: u32,
    lanes: u32,
}

#[derive(Clone, Default)]
struct Port {
    held: Vec<Bundle>,
    feeders: Vec<Bundle>,
    /// Its place in [`WaterFilling::order`], if it has one.
    place: usize,
}

pub(super) struct WaterFilling {
    /// These are by port. One that holds nothing has its capacity for a level.
    capacities: Vec<f64>,
    levels: Vec<f64>,
    held_lanes: Vec<f64>,
    intakes: Vec<Intake>,
    ports: Vec<Port>,
    /// The spare capacity at which each port joins the sweeps, or minus infinity if it is in them.
    alarms: Vec<f64>,
    /// The ports that are swept, roughly by level, and whether they should be sorted before the next sweep.
    order: Vec<usize>,
    needs_sorting: bool,
    since_recount: usize,
    /// The feeders that a port takes over, each with its rate.
    taken: Vec<(f64, Bundle)>,
    /// The bundles that have been taken over in this epoch, each as its new holder and its old.
    handovers: Vec<[usize; 2]>,
}

/// Adds `change` lanes to the bundle with `peer`, which is made or dropped as need be.
fn resize(bundles: &mut Vec<Bundle>, peer: usize, change: i32) {
    let is_sought = |bundle: &Bundle| bundle.peer == peer as u32;
    // Passing over several at once is quicker.
    let lacks_it = |group: &&[Bundle; 8]| !group.iter().fold(false, |any, bundle| any | is_sought(bundle));
    let passed = 8 * bundles.as_chunks().0.iter().take_while(lacks_it).count();
    let Some(at) = bundles[passed..].iter().position(is_sought).map(|at| passed + at) else {
        return bundles.push(Bundle { peer: peer as u32, lanes: change as u32 });
    };
    bundles[at].lanes = bundles[at].lanes.wrapping_add_signed(change);
    if bundles[at].lanes == 0 {
        bundles.swap_remove(at);
    }
}

impl WaterFilling {
    pub(super) fn new(capacities: Vec<f64>) -> WaterFilling {
        WaterFilling {
            levels: capacities.clone(),
            held_lanes: vec![0.0; capacities.len()],
            intakes: capacities.iter().map(|&spare| Intake { spare, fastest: 0.0 }).collect(),
            ports: vec![Port::default(); capacities.len()],
            alarms: capacities.iter().map(|capacity| capacity * NEARLY_FULL[0]).collect(),
            capacities,
            order: Vec::new(),
            needs_sorting: false,
            since_recount: 0,
            taken: Vec::new(),
            handovers: Vec::new(),
        }
    }

    /// Adds `change` lanes to the bundle by which `holder` feeds `peer`.
    fn change_lanes(&mut self, [holder, peer]: [usize; 2], change: i32) {
        resize(&mut self.ports[holder].held, peer, change);
        resize(&mut self.ports[peer].feeders, holder, change);
        let (intake, level) = (&mut self.intakes[peer], self.levels[holder]);
        intake.spare -= f64::from(change) * level;
        if change > 0 {
            intake.fastest = intake.fastest.max(level);
        }
        self.held_lanes[holder] += f64::from(change);
        if self.held_lanes[holder] == 0.0 {
            self.levels[holder] = self.capacities[holder];
        }
    }

    fn admit(&mut self, port: usize) {
        if std::mem::replace(&mut self.alarms[port], f64::NEG_INFINITY).is_finite() {
            self.ports[port].place = self.order.len();
            self.order.push(port);
            self.needs_sorting = true;
        }
    }

    /// Admits the ports that have become nearly full to the sweeps, and says whether there were any.
    fn admit_nearly_full(&mut self) -> bool {
        let swept = self.order.len();
        let rings = |(intake, alarm): (&Intake, &f64)| intake.spare < *alarm;
        for first in (0..self.alarms.len()).step_by(64) {
            // Few alarms ring, and testing many at once is quicker.
            let ports = first..self.alarms.len().min(first + 64);
            let alarms = self.intakes[ports.clone()].iter().zip(&self.alarms[ports.clone()]);
            if alarms.fold(false, |any, alarm| any | rings(alarm)) {
                for port in ports {
                    if rings((&self.intakes[port], &self.alarms[port])) {
                        self.admit(port);
                    }
                }
            }
        }
        self.order.len() > swept
    }

    fn dismiss_roomy(&mut self) {
        self.order.retain(|&port| {
            let capacity = self.capacities[port];
            let is_roomy =
                self.held_lanes[port] == 0.0 && self.intakes[port].spare > capacity * NEARLY_FULL[1];
            if is_roomy {
                self.alarms[port] = capacity * NEARLY_FULL[0];
            }
            !is_roomy
        });
    }

    /// Sorts the ports at some `places` of the order, so that each comes after those that feed it.
    fn sort(&mut self, places: std::ops::Range<usize>) {
        let key = |port: usize| {
            if self.held_lanes[port] > 0.0 { self.levels[port] } else { self.intakes[port].fastest.next_up() }
        };
        // Positive floats compare as their bits do.
        self.order[places.clone()].sort_by_key(|&port| key(port).to_bits());
        places.for_each(|place| self.ports[self.order[place]].place = place);
    }

    #[inline]
    fn is_settled(&self, port: usize, rounding: f64) -> bool {
        let (Intake { spare, fastest }, lanes, level) =
            (self.intakes[port], self.held_lanes[port], self.levels[port]);
        let (unused, slack) = (spare - lanes * level, self.capacities[port] * rounding);
        (unused >= -slack) & ((lanes == 0.0) | (unused <= slack) & (fastest <= level * (1.0 + TIE)))
    }

    /// Settles a port, and leaves the feeders that it has taken over in `taken`.
    #[inline]
    fn settle(&mut self, port: usize) {
        self.taken.clear();
        let mut level = self.intakes[port].spare / self.held_lanes[port];
        if self.intakes[port].fastest > level * (1.0 + TIE) {
            level = self.choose_feeders_to_take(port);
        }
        let (change, intakes) =
            (level - std::mem::replace(&mut self.levels[port], level), &mut self.intakes[..]);
        let held = &self.ports[port].held;
        if change > 0.0 {
            scatter_to(
                held,
                #[inline(always)]
                |Bundle { peer, lanes }| {
                    let Intake { spare, fastest } = &mut intakes[peer as usize];
                    *spare -= f64::from(lanes) * change;
                    *fastest = if *fastest > level { *fastest } else { level };
                },
            );
        } else {
            scatter_to(
                held,
                #[inline(always)]
                |Bundle { peer, lanes }| intakes[peer as usize].spare -= f64::from(lanes) * change,
            );
        }
        for at in 0..self.taken.len() {
            let Bundle { peer, lanes } = self.taken[at].1;
            self.change_lanes([peer as usize, port], -(lanes as i32));
            self.change_lanes([port, peer as usize], lanes as i32);
            self.handovers.push([port, peer as usize]);
        }
    }

    /// Lists in `taken` the feeders that are faster than the level at which `port` fills, and returns that level.
    #[inline(never)]
    fn choose_feeders_to_take(&mut self, port: usize) -> f64 {
        let (mut lanes, mut spare, mut fastest) = (self.held_lanes[port], self.capacities[port], 0.0);
        let feeders =
            self.ports[port].feeders.iter().map(|&feeder| (self.levels[feeder.peer as usize], feeder));
        feeders.clone().for_each(|(rate, feeder)| spare -= rate * f64::from(feeder.lanes));
        self.intakes[port].spare = spare;
        // The level of a port that holds nothing is minus infinity here if it is overloaded, and otherwise its capacity.
        let capacity = self.capacities[port];
        let level = |spare: f64, lanes: f64| (spare / lanes).min(capacity);
        for (rate, feeder) in feeders {
            if rate > level(spare, lanes) * (1.0 + TIE) {
                self.taken.push((rate, feeder));
            } else {
                fastest = rate.max(fastest);
            }
        }
        self.taken.sort_unstable_by_key(|&(rate, feeder)| (std::cmp::Reverse(rate.to_bits()), feeder.peer));
        self.taken.retain(|&(rate, feeder)| {
            let is_too_fast = rate > level(spare, lanes) * (1.0 + TIE);
            if is_too_fast {
                (spare, lanes) = (spare + rate * f64::from(feeder.lanes), lanes + f64::from(feeder.lanes));
            } else {
                fastest = rate.max(fastest);
            }
            is_too_fast
        });
        self.intakes[port].fastest = fastest;
        level(spare, lanes)
    }

    /// Settles each port of the order that is not settled, and says whether there was any.
    fn sweep(&mut self, rounding: f64) -> bool {
        let (mut place, mut has_worked, mut returns) = (0, false, self.order.len());
        while let Some(&port) = self.order.get(place) {
            place += 1;
            if let Some(&next) = self.order.get(place + 1) {
                prefetch(&self.ports[next].held, 0);
            }
            if self.is_settled(port, rounding) {
                continue;
            }
            self.settle(port);
            has_worked = true;
            // Going back to the ports that lost bundles now is far cheaper than passing their changes on later.
            let losers = self.taken.iter().map(|(_, feeder)| self.ports[feeder.peer as usize].place);
            if let Some(first) = losers.min().filter(|&first| first < place && returns > 0) {
                self.sort(first..place);
                (place, returns) = (first, returns - 1);
            }
        }
        has_worked
    }

    fn settle_all(&mut self) {
        let mut rounding = ROUNDING;
        for sweeps in 0_usize.. {
            if std::mem::take(&mut self.needs_sorting) {
                self.dismiss_roomy();
                self.sort(0..self.order.len());
            }
            if self.sweep(rounding) {
                self.needs_sorting = sweeps > 0;
            } else if !self.admit_nearly_full() {
                return;
            }
            // In exact arithmetic there would be no more sweeps than ports. This makes sure that rounding ends too.
            if sweeps > self.ports.len() + 1000 {
                rounding *= 1.1;
            }
        }
    }

    fn recount(&mut self) {
        for ((intake, port), &capacity) in self.intakes.iter_mut().zip(&self.ports).zip(&self.capacities) {
            *intake = Intake { spare: capacity, fastest: 0.0 };
            for feeder in &port.feeders {
                let rate = self.levels[feeder.peer as usize];
                (intake.spare, intake.fastest) =
                    (intake.spare - rate * f64::from(feeder.lanes), intake.fastest.max(rate));
            }
        }
    }
}

impl Sharer for WaterFilling {
    fn join(&mut self, ports: [usize; 2]) {
        self.change_lanes(ports, 1);
        self.admit(ports[0]);
        (self.needs_sorting, self.since_recount) = (true, self.since_recount + 1);
    }

    fn leave(&mut self, ports: [usize; 2]) {
        self.change_lanes(ports, -1);
    }

    fn share(&mut self, levels: &mut [f64]) -> Option<&[[usize; 2]]> {
        self.handovers.clear();
        self.settle_all();
        self.since_recount += 1;
        if self.since_recount >= RECOUNT_AFTER {
            self.since_recount = 0;
            self.recount();
            self.settle_all();
        }
        levels.copy_from_slice(&self.levels);
        Some(&self.handovers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Purpose, Random};

    /// Raises the rates of all `lanes` together, and stops those of one port after another.
    fn plain(lanes: &[[usize; 2]], capacities: &[f64]) -> Vec<f64> {
        let mut rates: Vec<Option<f64>> = vec![None; lanes.len()];
        loop {
            let level = |port: usize| {
                let at_port = || lanes.iter().zip(&rates).filter(|(lane, _)| lane.contains(&port));
                let rising = at_port().filter(|(_, rate)| rate.is_none()).count();
                let spare = capacities[port] - at_port().filter_map(|(_, rate)| *rate).sum::<f64>();
                (rising > 0).then(|| (spare / rising as f64, port))
            };
            let Some((level, port)) =
                (0..capacities.len()).filter_map(level).min_by(|a, b| a.0.total_cmp(&b.0))
            else {
                return rates.into_iter().flatten().collect();
            };
            for (_, rate) in lanes.iter().zip(&mut rates).filter(|(lane, _)| lane.contains(&port)) {
                rate.get_or_insert(level);
            }
        }
    }

    #[test]
    fn repaired_levels_give_the_rates_of_plain_water_filling() {
        let mut random = Random::new(0, Purpose::Search);
        for case in 0..24 {
            let ports = 2 + case % 6;
            let capacity = |_| if case % 3 == 0 { [0.01, 1.0, 2.5, 400.0][random.below(4)] } else { 1.0 };
            let capacities: Vec<f64> = (0..2 * ports).map(capacity).collect();
            let (mut filling, mut lanes) = (WaterFilling::new(capacities.clone()), Vec::new());
            let mut levels = vec![1.0; 2 * ports];
            for _ in 0..if case < 2 { 1200 } else { 100 } {
                for _ in 0..=random.below(1 + case % 5) {
                    if random.below(6 * ports) < lanes.len() {
                        filling.leave(lanes.swap_remove(random.below(lanes.len())));
                    } else {
                        let [input, output] = [random.below(ports), ports + random.below(ports)];
                        let lane =
                            if lanes.contains(&[output, input]) { [output, input] } else { [input, output] };
                        filling.join(*lanes.push_mut(lane));
                    }
                }
                for &[holder, peer] in filling.share(&mut levels).unwrap() {
                    lanes.iter_mut().filter(|lane| **lane == [peer, holder]).for_each(|lane| lane.reverse());
                }
                for (&[holder, peer], rate) in lanes.iter().zip(plain(&lanes, &capacities)) {
                    assert!((levels[holder] / rate - 1.0).abs() < 1e-9, "case {case}: {lanes:?}");
                    assert!(levels[holder] < levels[peer] * (1.0 + 1e-9), "case {case}: {lanes:?}");
                }
            }
        }
    }
}
