//! Anneals an order of coflows that are all released together, by small swaps and moves.
//!
//! On the ideal switch a coflow then completes by the largest of the ports' running loads at its
//! place. A move between two places changes those only in between, by the same amounts throughout,
//! so one vector for each port prices it. That is hundreds of times as quick as [`Ideal::shake`](super::Ideal::shake).

use coswitch_fabric::machine::vectorised;

use crate::lp::Problem;
use crate::workload::random::Random;
use crate::{Control, Result};

/// The farthest apart that a move's two places are.
const REACH: usize = 16;
/// Trials at one heat.
const STAGE: usize = 1 << 12;

/// The coflows' loads as whole numbers whose sums fit, without the ports that repeat another.
pub(super) struct Shop {
    pub(super) ports: usize,
    /// A row for each coflow, and a last one of zeros.
    loads: Vec<i32>,
    weights: Vec<f32>,
    /// Each coflow's weight times its mean load, which is about what a move of it costs.
    stakes: Vec<f32>,
    /// Quantiles of the exponential distribution.
    luck: Vec<f32>,
}

impl Shop {
    pub(super) fn new(problem: &Problem) -> Shop {
        let mut users = problem.by_port();
        users.retain(|users| !users.is_empty());
        users
            .sort_by_cached_key(|users| users.iter().map(|user| (user.0, user.1 as u64)).collect::<Vec<_>>());
        users.dedup();
        let busiest = users.iter().map(|users| users.iter().map(|user| user.1).sum()).fold(0.0, f64::max);
        let unit = (busiest / f64::from(1 << 30)).ceil();
        let heaviest = problem.weights.iter().copied().fold(0.0, f64::max);
        let (ports, mut loads) = (users.len(), vec![0; (problem.coflows() + 1) * users.len()]);
        for (port, users) in users.iter().enumerate() {
            users
                .iter()
                .for_each(|&(coflow, load)| loads[coflow * ports + port] = (load / unit).round() as i32);
        }
        let weights: Vec<f32> = problem.weights.iter().map(|weight| (weight / heaviest) as f32).collect();
        let stake = |(coflow, weight): (usize, &f32)| {
            let loads = problem.loads(coflow);
            weight * (loads.iter().map(|load| load.1).sum::<f64>() / unit / loads.len() as f64) as f32
        };
        let luck = (0..1024).map(|rank| -libm::logf((rank as f32 + 0.5) / 1024.0)).collect();
        Shop { ports, loads, stakes: weights.iter().enumerate().map(stake).collect(), weights, luck }
    }

    /// Makes so many trials from `order`, cooling from `hot` to `cold`, and returns the best order seen.
    pub(super) fn anneal(
        &self,
        order: &[usize],
        trials: usize,
        (hot, cold): (f64, f64),
        random: &mut Random,
        control: &Control,
    ) -> Result<Vec<usize>> {
        let (mut line, stages) = (Line::new(self, order), trials.div_ceil(STAGE));
        let (mut total, mut best) = (0.0, (0.0, order.to_vec()));
        for stage in 0..stages {
            control.proceed()?;
            let heat = (hot * libm::pow(cold / hot, stage as f64 / stages as f64)) as f32;
            vectorised(
                #[inline(always)]
                || {
                    for _ in 0..STAGE {
                        total += f64::from(line.trial(random.below(1 << 56), heat));
                        if total < best.0 {
                            best.0 = total;
                            best.1.copy_from_slice(&line.order);
                        }
                    }
                },
            );
        }
        Ok(best.1)
    }

    #[inline(always)]
    fn row(&self, coflow: usize) -> &[i32] {
        &self.loads[coflow * self.ports..][..self.ports]
    }
}

/// An order, with what follows from it. Place `n` is entry `n + 1` of each list, which has room for a vector past its end.
struct Line<'a> {
    shop: &'a Shop,
    order: Vec<usize>,
    /// For each port, a list of its running loads.
    running: Vec<i32>,
    completions: Vec<i32>,
    weights: Vec<f32>,
}

#[inline(always)]
fn lanes<T: Copy>(list: &[T], at: usize) -> [T; REACH] {
    let list = &list[at..at + REACH];
    std::array::from_fn(|lane| list[lane])
}

/// Puts the first `count` of `values` into `list` from `at` on.
#[inline(always)]
fn store<T: Copy>(list: &mut [T], at: usize, count: usize, values: [T; REACH]) {
    let old = lanes(list, at);
    let new: [T; REACH] =
        std::array::from_fn(|lane| if (lane as u32) < count as u32 { values[lane] } else { old[lane] });
    list[at..at + REACH].copy_from_slice(&new);
}

impl<'a> Line<'a> {
    fn new(shop: &'a Shop, order: &[usize]) -> Self {
        let length = order.len() + REACH + 2;
        let (mut running, mut completions, mut weights) =
            (vec![0; shop.ports * length], vec![0; length], vec![0.0; length]);
        for (entry, &coflow) in (1..).zip(order) {
            weights[entry] = shop.weights[coflow];
            for (running, load) in running.chunks_mut(length).zip(shop.row(coflow)) {
                running[entry] = running[entry - 1] + load;
                completions[entry] = completions[entry].max(running[entry]);
            }
        }
        Line { shop, order: order.to_vec(), running, completions, weights }
    }

    /// Tries the move that the bits of `draw` name, and returns what it added to the total: 0 if it was not made.
    #[inline(always)]
    fn trial(&mut self, draw: usize, heat: f32) -> f32 {
        let Line { shop, order, running, completions, weights } = self;
        let (low, span) = (((draw >> 24) * order.len()) >> 32, 1 + (draw & 15).min(draw >> 4 & 15));
        let Some(&last) = order.get(low + span) else { return 0.0 };
        let (first, none, length) = (order[low], order.len(), completions.len());
        // Before the last place, the new running loads are the old from `source` on, with one coflow more or less or both.
        let kind = draw >> 8 & 7;
        let (source, more, less, new_first, new_last) = match kind {
            0 => (low + 2, none, first, order[low + 1], first),
            1 => (low, last, none, last, order[low + span - 1]),
            _ => (low + 1, last, first, last, first),
        };
        let changes = || shop.row(more).iter().zip(shop.row(less)).map(|(more, less)| more - less);
        let mut ends = [0; REACH];
        for (running, change) in running.chunks_exact(length).zip(changes()) {
            let loads = lanes(running, source);
            ends = std::array::from_fn(|lane| ends[lane].max(loads[lane].wrapping_add(change)));
        }
        let moved = lanes(weights, source);
        let new_weights: [f32; REACH] =
            std::array::from_fn(|lane| if lane == 0 { shop.weights[new_first] } else { moved[lane] });
        // Counting back from the last completion, which stays, keeps the terms small.
        let (old_ends, old_weights, end) =
            (lanes(completions, low + 1), lanes(weights, low + 1), completions[low + span + 1]);
        let mut terms: [f32; REACH] = std::array::from_fn(|lane| {
            let [old, new] = [old_ends[lane], ends[lane]].map(|time| end.wrapping_sub(time) as f32);
            if (lane as u32) < span as u32 { old_weights[lane] * old - new_weights[lane] * new } else { 0.0 }
        });
        for half in [8, 4, 2, 1] {
            (0..half).for_each(|lane| terms[lane] += terms[lane + half]);
        }
        if terms[0] > heat * (shop.stakes[first] + shop.stakes[last]) * shop.luck[draw >> 12 & 1023] {
            return 0.0;
        }

        for (running, change) in running.chunks_exact_mut(length).zip(changes()) {
            store(running, low + 1, span, lanes(running, source).map(|load| load.wrapping_add(change)));
        }
        store(completions, low + 1, span, ends);
        store(weights, low + 1, span, new_weights);
        weights[low + span + 1] = shop.weights[new_last];
        match kind {
            0 => order[low..=low + span].rotate_left(1),
            1 => order[low..=low + span].rotate_right(1),
            _ => order.swap(low, low + span),
        }
        terms[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::Purpose;
    use crate::workload::{Generator, Kind, Options, Weights};

    #[test]
    fn each_move_costs_what_the_totals_differ_by() {
        let generator = Generator { ports: Some(3), coflows: Some(25), ..Generator::new(Kind::Combined) };
        let options = Options { weights: Weights::Random, ..Options::default() };
        let shop = Shop::new(&Problem::of(&generator.generate(&options, &Control::default()).unwrap()));
        let total = |line: &Line<'_>| {
            let terms = line.completions.iter().zip(&line.weights);
            terms.map(|(&end, &weight)| f64::from(end) * f64::from(weight)).sum::<f64>()
        };
        let (mut line, mut random) =
            (Line::new(&shop, &(0..25).collect::<Vec<_>>()), Random::new(0, Purpose::Search));
        let mut made = 0;
        for _ in 0..2000 {
            let (before, added) = (total(&line), line.trial(random.below(1 << 56), 5.0));
            let afresh = Line::new(&shop, &line.order);
            assert_eq!((&line.running, &line.weights), (&afresh.running, &afresh.weights));
            assert!((total(&afresh) - before - f64::from(added)).abs() < 0.01);
            made += usize::from(added != 0.0);
        }
        assert!(made > 200, "{made}");
    }
}
