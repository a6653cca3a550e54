//! Searches for a priority order on an ideal switch, whose ports never wait for each other.
//!
//! Each port there serves its released coflows in priority order, and a coflow completes when the
//! last of its ports is done with it. That is far cheaper to work out than a schedule, and lets
//! one pass price every place to which a coflow could move.

use super::timeline::Timeline;
use crate::lp::Problem;
use crate::workload::Port;
use crate::workload::random::Random;

/// One coflow's load on one port.
#[derive(Clone, Copy)]
struct Load {
    coflow: u32,
    release: f64,
    slots: f64,
    /// Its place in `Ideal::finishes`.
    entry: u32,
}

pub(super) struct Ideal<'a> {
    problem: &'a Problem,
    releases: &'a [f64],
    order: Vec<usize>,
    ranks: Vec<usize>,
    /// Each port's loads, in priority order.
    queues: Vec<Vec<Load>>,
    /// When each port is done with each coflow, laid out as the problem's loads are.
    finishes: Vec<f64>,
    timelines: [Timeline; 2],
    /// The loads placed so far: the measure of work.
    pub(super) work: u64,
}

/// What the coflow being moved means to another, on the ports that they share.
#[derive(Clone, Copy, Default)]
struct Meeting {
    /// When those ports finish the other, if it goes first and if it goes second.
    first: f64,
    second: f64,
    /// When they finish the moved one, if it goes just after the other.
    after: f64,
}

impl<'a> Ideal<'a> {
    pub(super) fn new(problem: &'a Problem, releases: &'a [f64], order: Vec<usize>) -> Self {
        let mut ideal = Ideal {
            problem,
            releases,
            order: Vec::new(),
            ranks: vec![0; order.len()],
            queues: vec![Vec::new(); problem.ports()],
            finishes: vec![0.0; problem.entries()],
            timelines: Default::default(),
            work: 0,
        };
        ideal.set_order(order);
        ideal
    }

    pub(super) fn order(&self) -> &[usize] {
        &self.order
    }

    pub(super) fn set_order(&mut self, order: Vec<usize>) {
        self.queues.iter_mut().for_each(Vec::clear);
        for (rank, &coflow) in order.iter().enumerate() {
            self.ranks[coflow] = rank;
            for (entry, &(port, load)) in self.problem.span(coflow).zip(self.problem.loads(coflow)) {
                self.queues[port.index()].push(Load {
                    coflow: coflow as u32,
                    release: self.releases[coflow],
                    slots: load,
                    entry: entry as u32,
                });
            }
        }
        self.order = order;
        (0..self.queues.len()).for_each(|port| self.serve(Port(port as u32)));
    }

    fn serve(&mut self, port: Port) {
        let timeline = &mut self.timelines[0];
        timeline.clear();
        for queued in &self.queues[port.index()] {
            self.finishes[queued.entry as usize] = timeline.add(queued.release, queued.slots);
        }
        self.work += self.queues[port.index()].len() as u64;
    }

    /// When each of a coflow's ports is done with it, in the order of [`Problem::loads`].
    pub(super) fn finishes(&self, coflow: usize) -> &[f64] {
        &self.finishes[self.problem.span(coflow)]
    }

    pub(super) fn completion(&self, coflow: usize) -> f64 {
        self.finishes(coflow).iter().copied().fold(0.0, f64::max)
    }

    /// How long a coflow would take with the switch to itself.
    pub(super) fn alone(&self, coflow: usize) -> f64 {
        self.problem.earliest[coflow] - self.releases[coflow]
    }

    pub(super) fn grain(&self) -> f64 {
        self.problem.grain
    }

    pub(super) fn total(&self) -> f64 {
        self.problem.weights.iter().enumerate().map(|(coflow, weight)| weight * self.completion(coflow)).sum()
    }

    /// Puts the coflows in order of completion, which delays none of them (earliest deadline first).
    pub(super) fn sort(&mut self) {
        let mut order = self.order.clone();
        order.sort_by_cached_key(|&coflow| self.completion(coflow).to_bits());
        self.set_order(order);
    }

    /// Moves `coflow` to a place drawn at random. The chance of a place is proportional to
    /// exp(−what it adds to the total ÷ (`heat` × the coflow's weight × its time alone)).
    pub(super) fn shake(&mut self, coflow: usize, heat: f64, random: &mut Random) {
        let heat = heat * self.problem.weights[coflow] * self.alone(coflow);
        let costs = self.costs(coflow);
        let least = costs.iter().map(|cost| cost.1).fold(f64::INFINITY, f64::min);
        // Adding Gumbel noise and taking the least draws from that distribution.
        let noisy = |&(place, cost): &(usize, f64)| {
            (place, cost + heat * libm::log(-libm::log(random.unit().max(1e-300))))
        };
        let likely = costs.iter().filter(|cost| cost.1 <= least + 12.0 * heat);
        let Some((place, _)) = likely.map(noisy).min_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        let from = self.ranks[coflow];
        let next = costs.iter().map(|cost| cost.0).find(|&other| other > place).unwrap_or(usize::MAX);
        if (place..next).contains(&from) {
            return;
        }
        self.order.remove(from);
        self.order.insert(place, coflow);
        (from.min(place)..=from.max(place)).for_each(|rank| self.ranks[self.order[rank]] = rank);
        for &(port, _) in self.problem.loads(coflow) {
            let queue = &mut self.queues[port.index()];
            if !queue.is_sorted_by_key(|queued| self.ranks[queued.coflow as usize]) {
                queue.sort_by_key(|queued| self.ranks[queued.coflow as usize]);
                self.serve(port);
            }
        }
    }

    /// The total, less a constant, with `coflow` at the front and just after each coflow that it shares a port with.
    fn costs(&mut self, coflow: usize) -> Vec<(usize, f64)> {
        let (release, weights) = (self.releases[coflow], &self.problem.weights);
        let mut meetings = vec![Meeting::default(); self.order.len()];
        let (mut shared, mut own) = (vec![false; self.queues.len()], 0.0_f64);
        for &(port, load) in self.problem.loads(coflow) {
            shared[port.index()] = true;
            let [without, with] = &mut self.timelines;
            without.clear();
            with.clear();
            own = own.max(with.add(release, load));
            for queued in self.queues[port.index()].iter().filter(|queued| queued.coflow as usize != coflow) {
                let meeting = &mut meetings[queued.coflow as usize];
                meeting.first = meeting.first.max(without.add(queued.release, queued.slots));
                meeting.second = meeting.second.max(with.add(queued.release, queued.slots));
                meeting.after = meeting.after.max(without.finish(release, load));
            }
            self.work += 3 * self.queues[port.index()].len() as u64;
        }

        let (mut costs, mut saved) = (vec![(0, weights[coflow] * own)], 0.0);
        for (place, &other) in self.order.iter().filter(|&&other| other != coflow).enumerate() {
            let Meeting { first, second, after } = meetings[other];
            if second > first {
                let ports = self.problem.loads(other).iter().zip(self.finishes(other));
                let elsewhere =
                    ports.fold(
                        0.0,
                        |last, (&(port, _), &finish)| {
                            if shared[port.index()] || finish < last { last } else { finish }
                        },
                    );
                saved += weights[other] * (second.max(elsewhere) - first.max(elsewhere));
            }
            if second > first || after > own {
                own = own.max(after);
                costs.push((place + 1, weights[coflow] * own - saved));
            }
        }
        self.work += self.order.len() as u64 / 4 + self.finishes.len() as u64 / 16;
        costs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;
    use crate::workload::{Generator, Kind};

    #[test]
    fn the_price_of_each_place_is_the_total_there() {
        let generator = Generator {
            ports: Some(5),
            coflows: Some(14),
            releases: Some(true),
            ..Generator::new(Kind::Combined)
        };
        let workload = generator.generate(&Default::default(), &Control::default()).unwrap();
        let problem = Problem::of(&workload);
        let releases: Vec<f64> =
            workload.demand().coflows().map(|coflow| workload.demand().release(coflow).0 as f64).collect();
        for coflow in 0..14 {
            let total_at = |place| {
                let mut order: Vec<usize> = (0..14).filter(|&other| other != coflow).collect();
                order.insert(place, coflow);
                Ideal::new(&problem, &releases, order).total()
            };
            let costs = Ideal::new(&problem, &releases, (0..14).collect()).costs(coflow);
            for place in 0..14 {
                let cost = costs.iter().rfind(|cost| cost.0 <= place).unwrap().1;
                assert_eq!(cost - costs[0].1, total_at(place) - total_at(0));
            }
        }
    }
}
