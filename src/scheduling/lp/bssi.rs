//! Bottleneck-Select-Scale-Iterate, the primal-dual order of Sincronia (Agarwal et al., SIGCOMM 2018).
//!
//! It fills the order from the back. The bottleneck is the port with the most load from coflows that are not yet
//! placed. Of those coflows there, it selects the one with the least ratio of weight to load, and places it last.
//! It then scales the others: each loses that ratio times its own load on the port from its weight.
//!
//! [`Scaling`] does just that, and so visits every coflow of a port for each one that it places. Where
//! that would take seconds, [`Alarms`] makes the same choices without visiting them. The two can differ
//! only between coflows whose ratios are equal but for rounding.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use coswitch_fabric::Demand;

use super::problem::Problem;
use crate::{Control, Result};

/// The work of [`Scaling`] is about the number of coflows times the most coflows on one port. Above this limit
/// [`Alarms`] is used instead, provided that coflows use few ports each.
const MOST_VISITS: usize = 1 << 30;
/// A weight is used up once no more than this share of it is left.
const TOLERANCE: f64 = 1e-12;

/// The coflows from first to last. Releases are ignored; the lowest port and the first coflow win ties.
pub(crate) fn bssi(problem: &Problem, control: &Control) -> Result<Vec<usize>> {
    let users = problem.by_port();
    let unplaced = Unplaced::new(&users);
    let visits = problem.coflows() * users.iter().map(Vec::len).max().unwrap_or(0);
    if visits > MOST_VISITS && problem.is_sparse() {
        drop(users);
        fill_from_the_back(problem, unplaced, Alarms::new(problem), control)
    } else {
        fill_from_the_back(problem, unplaced, Scaling::new(problem, users), control)
    }
}

/// The steps "select" and "scale".
trait Selector {
    /// The coflow to go last among those on `port` that are not yet `placed`, of which there is at least one.
    fn select(&mut self, port: usize, placed: &[bool]) -> usize;
}

fn fill_from_the_back(
    problem: &Problem,
    mut unplaced: Unplaced,
    mut selector: impl Selector,
    control: &Control,
) -> Result<Vec<usize>> {
    let task = control.task("ordering");
    let (mut placed, mut order) = (vec![false; problem.coflows()], Vec::with_capacity(problem.coflows()));
    while order.len() < problem.coflows() {
        control.proceed()?;
        if order.len().is_multiple_of(256) {
            task.progress(order.len() as f64 / problem.coflows() as f64);
        }
        // Loads add up exactly, so a port with load left has a coflow left.
        let last = selector.select(unplaced.bottleneck(), &placed);
        problem.loads(last).iter().for_each(|&(port, load)| unplaced.remove(port.index(), load));
        placed[last] = true;
        order.push(last);
    }
    order.reverse();
    Ok(order)
}

/// Each port's load that is not yet placed.
struct Unplaced {
    loads: Vec<f64>,
    /// For each group of [`Self::GROUP`] ports, the one with the most load, unless that has changed since it was found.
    leaders: Vec<Option<usize>>,
}

impl Unplaced {
    const GROUP: usize = 64;

    fn new(users: &[Vec<(usize, f64)>]) -> Unplaced {
        let loads: Vec<f64> = users.iter().map(|users| users.iter().map(|user| user.1).sum()).collect();
        Unplaced { leaders: vec![None; loads.len().div_ceil(Self::GROUP)], loads }
    }

    fn remove(&mut self, port: usize, load: f64) {
        self.loads[port] -= load;
        self.leaders[port / Self::GROUP].take_if(|leader| *leader == port);
    }

    fn bottleneck(&mut self) -> usize {
        let loads = &self.loads;
        let fuller = |most: usize, port: usize| if loads[port] > loads[most] { port } else { most };
        let leader = |(group, known): (usize, &mut Option<usize>)| {
            let first = group * Self::GROUP;
            *known.get_or_insert_with(|| (first..loads.len().min(first + Self::GROUP)).fold(first, fuller))
        };
        self.leaders.iter_mut().enumerate().map(leader).fold(0, fuller)
    }
}

/// Keeps each coflow's weight as it is scaled down.
struct Scaling {
    users: Vec<Vec<(usize, f64)>>,
    weights: Vec<f64>,
}

impl Scaling {
    fn new(problem: &Problem, users: Vec<Vec<(usize, f64)>>) -> Scaling {
        Scaling { users, weights: problem.weights.clone() }
    }
}

impl Selector for Scaling {
    fn select(&mut self, port: usize, placed: &[bool]) -> usize {
        let (users, weights) = (&mut self.users[port], &mut self.weights);
        users.retain(|&(coflow, _)| !placed[coflow]);
        let ratios = users.iter().map(|&(coflow, load)| (coflow, weights[coflow] / load));
        let least = ratios.reduce(|least, other| if other.1 < least.1 { other } else { least });
        let (last, ratio) = least.expect("the bottleneck has a coflow left");
        users.iter().for_each(|&(coflow, load)| weights[coflow] -= ratio * load);
        last
    }
}

/// Selects without visiting every coflow of a port. It keeps a price for each port, which is the sum of the ratios
/// chosen there. A coflow's remaining weight is then its weight minus Σ price × load over its ports. To select, it
/// raises the port's price until some coflow's weight is used up.
///
/// Each coflow divides its remaining weight equally among its ports. On each it sets an *alarm*, at the price that
/// would use up that share. Its weight cannot be used up before an alarm rings, so only then is it looked at again.
/// By then it has lost a whole share, so each coflow is looked at a logarithmic number of times.
struct Alarms<'a> {
    problem: &'a Problem,
    prices: Vec<f64>,
    /// For each port, the alarms that were set at the start, from the highest to the lowest; and those set since.
    first_alarms: Vec<Vec<Alarm>>,
    alarms: Vec<BinaryHeap<Reverse<Alarm>>>,
    /// How often each coflow has set its alarms, modulo 256. An alarm with another number is stale, and is ignored.
    settings: Vec<u8>,
    /// For each port, its coflows whose weights are used up.
    used_up: Vec<BinaryHeap<Reverse<u32>>>,
    woken: Vec<usize>,
}

/// An alarm packed into one word, which sorts by price: the leading bits of the price, the coflow, and the number
/// of its setting. Packing rounds the price down, and a stale alarm may pass for a current one. Both can only make
/// an alarm ring early, which does no harm.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Alarm(u64);

impl Alarm {
    const COFLOW_BITS: u32 = Demand::MAX_COFLOWS.ilog2() + 1;
    const PRICE_MASK: u64 = u64::MAX << (Self::COFLOW_BITS + u8::BITS - 1);

    fn new(price: f64, coflow: usize, setting: u8) -> Alarm {
        // The price's sign bit is not needed.
        Alarm((price.to_bits() & Self::PRICE_MASK) << 1 | (coflow as u64) << u8::BITS | u64::from(setting))
    }

    fn price(self) -> f64 {
        f64::from_bits(self.0 >> 1 & Self::PRICE_MASK)
    }

    fn coflow(self) -> usize {
        (self.0 >> u8::BITS) as usize % (1 << Self::COFLOW_BITS)
    }

    fn setting(self) -> u8 {
        self.0 as u8
    }
}

impl<'a> Alarms<'a> {
    fn new(problem: &'a Problem) -> Self {
        let mut first_alarms = vec![Vec::new(); problem.ports()];
        for coflow in 0..problem.coflows() {
            let loads = problem.loads(coflow);
            let share = problem.weights[coflow] / loads.len() as f64;
            loads.iter().for_each(|&(port, load)| {
                first_alarms[port.index()].push(Alarm::new(share / load, coflow, 0))
            });
        }
        first_alarms.iter_mut().for_each(|alarms| alarms.sort_unstable_by(|a, b| b.cmp(a)));
        Alarms {
            problem,
            prices: vec![0.0; problem.ports()],
            first_alarms,
            alarms: vec![BinaryHeap::new(); problem.ports()],
            settings: vec![0; problem.coflows()],
            used_up: vec![BinaryHeap::new(); problem.ports()],
            woken: Vec::new(),
        }
    }

    fn weight_left(&self, coflow: usize) -> f64 {
        let paid = self.problem.loads(coflow).iter().map(|&(port, load)| self.prices[port.index()] * load);
        self.problem.weights[coflow] - paid.sum::<f64>()
    }

    fn set(&mut self, coflow: usize) {
        let (left, loads) = (self.weight_left(coflow), self.problem.loads(coflow));
        self.settings[coflow] = self.settings[coflow].wrapping_add(1);
        for &(port, load) in loads {
            if left <= TOLERANCE * self.problem.weights[coflow] {
                self.used_up[port.index()].push(Reverse(coflow as u32));
            } else {
                let price = self.prices[port.index()] + left / loads.len() as f64 / load;
                self.alarms[port.index()].push(Reverse(Alarm::new(price, coflow, self.settings[coflow])));
            }
        }
    }

    /// Takes an alarm of `port` that rings at `price`, if there is one: the lowest.
    fn ringing(&mut self, port: usize, price: f64) -> Option<Alarm> {
        let (first, later) = (&mut self.first_alarms[port], &mut self.alarms[port]);
        let lowest = first.last().copied().into_iter().chain(later.peek().map(|alarm| alarm.0)).min()?;
        if lowest.price() > price * (1.0 + TOLERANCE) {
            return None;
        }
        first.pop_if(|alarm| *alarm == lowest).or_else(|| Some(later.pop()?.0))
    }

    /// Raises the price of `port` until it uses up the weight of a coflow.
    fn raise(&mut self, port: usize) {
        let mut price = f64::INFINITY;
        while let Some(alarm) = self.ringing(port, price) {
            let coflow = alarm.coflow();
            if alarm.setting() == self.settings[coflow] {
                let here = self.problem.loads(coflow).iter().filter(|load| load.0.index() == port);
                let load: f64 = here.map(|load| load.1).sum();
                price = price.min(self.prices[port] + self.weight_left(coflow).max(0.0) / load);
                self.woken.push(coflow);
            }
        }
        assert!(price.is_finite(), "the bottleneck has a coflow left");
        self.prices[port] = price;
        while let Some(coflow) = self.woken.pop() {
            self.set(coflow);
        }
    }
}

impl Selector for Alarms<'_> {
    fn select(&mut self, port: usize, placed: &[bool]) -> usize {
        loop {
            match self.used_up[port].pop() {
                Some(Reverse(coflow)) if !placed[coflow as usize] => return coflow as usize,
                Some(_) => {}
                None => self.raise(port),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::Port;
    use crate::workload::random::{Purpose, Random};

    #[test]
    fn alarms_make_the_choices_of_scaling() {
        let (mut random, control) = (Random::new(0, Purpose::Search), Control::default());
        for case in 0..120 {
            // Single flows whose sizes are powers of two tie often and round nothing. Random weights never tie.
            let (has_ties, inputs) = (case % 2 == 0, [1, 3, 10, 80][case / 2 % 4]);
            let mut problem = Problem::empty(inputs);
            for _ in 0..400 {
                if has_ties {
                    let size = f64::from(1 << random.below(4));
                    let ports = [random.below(inputs), inputs + random.below(inputs)];
                    problem.push(1.0, 0.0, ports.map(|port| (Port(port as u32), size)));
                } else {
                    let count = random.between(1, 5).min(2 * inputs);
                    let mut ports = random.subset(count, 2 * inputs);
                    ports.sort_unstable();
                    let weight = 0.1 + random.unit();
                    let load = |port: usize| (Port(port as u32), random.between(1, 500) as f64);
                    problem.push(weight, 0.0, ports.into_iter().map(load));
                }
            }
            let unplaced = Unplaced::new(&problem.by_port());
            let by_alarms = fill_from_the_back(&problem, unplaced, Alarms::new(&problem), &control);
            assert_eq!(by_alarms.unwrap(), bssi(&problem, &control).unwrap(), "case {case}");
        }
    }
}
