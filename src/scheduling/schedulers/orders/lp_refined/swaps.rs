//! Anneals an order of coflows that are all released together, by small swaps and moves.
//!
//! On the ideal switch a coflow then completes by the largest of the ports' running loads at its
//! place. A move between two places changes those only in between, by the same amounts throughout,
//! so one vector for each port prices it. That is hundreds of times as quick as [`Ideal::shake`](super::Ideal::shake).

use std::hint::black_box;

use coswitch_fabric::machine::vectorised;

use crate::lp::Problem;
use crate::workload::random::Random;
use crate::{Control, Result, sort};

/// The farthest apart that a move's two places are.
const REACH: usize = 16;
/// Trials at one heat.
const ROUND: usize = 1 << 12;
/// The heat at the start and at the end, as a share of the two coflows' stakes.
const HOT: f64 = 0.6;
const COLD: f64 = 0.005;

/// The coflows' loads and weights as whole numbers whose sums fit, without the ports that repeat another.
pub(super) struct Shop {
    pub(super) ports: usize,
    /// A row for each coflow, and a last one of zeros.
    loads: Vec<i32>,
    weights: Vec<i32>,
    /// Each coflow's weight times its mean load, which is about what a move of it costs.
    stakes: Vec<f32>,
    /// Quantiles of the exponential distribution.
    luck: Vec<f32>,
}

impl Shop {
    pub(super) fn new(problem: &Problem) -> Shop {
        let mut users = problem.by_port();
        users.retain(|users| !users.is_empty());
        users.sort_by_cached_key(|users| {
            users.iter().map(|user| (user.0, user.1.to_bits())).collect::<Vec<_>>()
        });
        users.dedup();
        let busiest = users.iter().map(|users| users.iter().map(|user| user.1).sum()).fold(0.0, f64::max);
        let unit = (busiest / problem.grain / f64::from(1 << 30)).ceil() * problem.grain;
        let heaviest = problem.weights.iter().copied().fold(0.0, f64::max);
        let (ports, mut loads) = (users.len(), vec![0; (problem.coflows() + 1) * users.len()]);
        for (port, users) in users.iter().enumerate() {
            users
                .iter()
                .for_each(|&(coflow, load)| loads[coflow * ports + port] = (load / unit).round() as i32);
        }
        let weights: Vec<i32> =
            problem.weights.iter().map(|weight| (weight / heaviest * 1_048_576.0).ceil() as i32).collect();
        let stake = |(coflow, weight): (usize, &i32)| {
            let loads = problem.loads(coflow);
            *weight as f32 * (loads.iter().map(|load| load.1).sum::<f64>() / unit / loads.len() as f64) as f32
        };
        let luck = (0..1024).map(|rank| -libm::logf((rank as f32 + 0.5) / 1024.0)).collect();
        Shop { ports, loads, stakes: weights.iter().enumerate().map(stake).collect(), weights, luck }
    }

    /// Makes so many trials from `order`, ever more greedily, and returns the best order seen.
    pub(super) fn anneal(
        &self,
        order: &[usize],
        trials: usize,
        random: &mut Random,
        control: &Control,
    ) -> Result<Vec<usize>> {
        let (mut line, rounds) = (Line::new(self, order), trials.div_ceil(ROUND));
        let (mut total, mut best) = (0.0, (0.0, order.to_vec()));
        for round in 0..rounds {
            control.proceed()?;
            let heat = (HOT * libm::pow(COLD / HOT, round as f64 / rounds as f64)) as f32;
            vectorised(
                #[inline(always)]
                || {
                    for _ in 0..ROUND {
                        total += f64::from(line.trial(random.bits(), heat));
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

    /// The best of both orders: between two places where they have served the same coflows, the cheaper stretch.
    pub(super) fn splice(&self, a: &[usize], b: &[usize]) -> Vec<usize> {
        let (lines, ranks) = ([Line::new(self, a), Line::new(self, b)], sort::ranks(b.iter().copied()));
        let (mut best, mut reach, mut saved) = (Vec::new(), 0, 0);
        for (place, &coflow) in a.iter().enumerate() {
            let cost = |line: &Line<'_>| {
                i128::from(line.weights[place + 1]) * i128::from(line.completions[place + 1])
            };
            (reach, saved) = (reach.max(ranks[coflow]), saved + cost(&lines[0]) - cost(&lines[1]));
            if reach == place {
                best.extend_from_slice(
                    &(if std::mem::take(&mut saved) > 0 { b } else { a })[best.len()..=place],
                );
            }
        }
        best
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
    weights: Vec<i32>,
}

type Lanes = [i32; REACH];

#[inline(always)]
fn lanes(list: &[i32], at: usize) -> Lanes {
    list[at..at + REACH].try_into().unwrap_or_default()
}

/// Puts `values` plus `change` into `list` from `at` on, in the lanes where `mask` is all ones.
#[inline(always)]
fn store(list: &mut [i32], at: usize, mask: &Lanes, values: Lanes, change: i32) {
    let mut new = lanes(list, at);
    for lane in 0..REACH {
        new[lane] ^= (new[lane] ^ values[lane].wrapping_add(change)) & mask[lane];
    }
    list[at..at + REACH].copy_from_slice(&new);
}

/// A vector from entry `REACH − n` on has ones in its first `n` lanes.
static MASKS: [Lanes; 2] = [[-1; REACH], [0; REACH]];

impl<'a> Line<'a> {
    fn new(shop: &'a Shop, order: &[usize]) -> Self {
        let length = order.len() + REACH + 2;
        let (mut running, mut completions, mut weights) =
            (vec![0; shop.ports * length], vec![0; length], vec![0; length]);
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
    fn trial(&mut self, draw: u64, heat: f32) -> f32 {
        let Line { shop, order, running, completions, weights } = self;
        let low = (((draw >> 32) * order.len() as u64) >> 32) as usize;
        let span = 1 + (draw & 15).min(draw >> 4 & 15) as usize;
        let Some(&last) = order.get(low + span) else { return 0.0 };
        let (first, none, length) = (order[low], order.len(), completions.len());
        // The first coflow moves to the last place, the last to the first, or most often they swap.
        // Before the last place, the new running loads are then the old ones from `source` on, with
        // one coflow more, one less, or both.
        let kind = (draw >> 8 & 7).min(2) as usize;
        let (source, more, less) =
            ([low + 2, low, low + 1][kind], [none, last, last][kind], [first, none, first][kind]);
        let (more, less) = (shop.row(more), shop.row(less));
        let mut ends = [0; REACH];
        for ((running, more), less) in running.chunks_exact(length).zip(more).zip(less) {
            let (loads, change) = (lanes(running, source), more - less);
            for lane in 0..REACH {
                ends[lane] = ends[lane].max(loads[lane].wrapping_add(change));
            }
        }

        // Hiding a vector from the optimiser keeps it from working out the lanes one by one.
        let ends = black_box(ends);

        // Counted back from the last place's completion, which stays, that place adds nothing.
        let (mask, end) = (lanes(MASKS.as_flattened(), REACH - span), completions[low + span + 1]);
        let (old_ends, old_weights, moved) =
            (lanes(completions, low + 1), lanes(weights, low + 1), lanes(weights, source));
        let first_weight = shop.weights[[order[low + 1], last, last][kind]];
        let mut terms = [0.0; REACH];
        for lane in 0..REACH {
            let (old, new) =
                (end.wrapping_sub(old_ends[lane]) & mask[lane], end.wrapping_sub(ends[lane]) & mask[lane]);
            terms[lane] = old_weights[lane] as f32 * old as f32 - moved[lane] as f32 * new as f32;
        }
        let terms = black_box(&terms).as_chunks::<4>().0;
        let mut sums = [0.0; 4];
        for lane in 0..4 {
            sums[lane] = (terms[0][lane] + terms[1][lane]) + (terms[2][lane] + terms[3][lane]);
        }
        let added = (sums[0] + sums[2])
            + (sums[1] + sums[3])
            + (moved[0] - first_weight) as f32 * (end - ends[0]) as f32;
        if added > heat * (shop.stakes[first] + shop.stakes[last]) * shop.luck[(draw >> 12 & 1023) as usize] {
            return 0.0;
        }

        for port in 0..shop.ports {
            let loads = lanes(running, port * length + source);
            store(running, port * length + low + 1, &mask, loads, more[port] - less[port]);
        }
        match kind {
            0 => order[low..=low + span].rotate_left(1),
            1 => order[low..=low + span].rotate_right(1),
            _ => order.swap(low, low + span),
        }
        store(completions, low + 1, &mask, ends, 0);
        store(weights, low + 1, &mask, moved, 0);
        (weights[low + 1], weights[low + span + 1]) = (first_weight, shop.weights[order[low + span]]);
        added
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
            terms.map(|(&end, &weight)| i64::from(end) * i64::from(weight)).sum::<i64>()
        };
        let (mut line, mut random) =
            (Line::new(&shop, &(0..25).collect::<Vec<_>>()), Random::new(0, Purpose::Search));
        let mut made = 0;
        for _ in 0..2000 {
            let (before, added) = (total(&line), line.trial(random.bits(), 5.0));
            let afresh = Line::new(&shop, &line.order);
            assert_eq!((&line.running, &line.weights), (&afresh.running, &afresh.weights));
            assert!(((total(&afresh) - before) as f32 - added).abs() < 1e-6 * before as f32);
            made += usize::from(added != 0.0);
        }
        assert!(made > 200, "{made}");
    }
}
