//! Searches for the prices on ports over time that give the highest bound. The work is about linear in the trace's
//! length.
//!
//! It is the subgradient method. In each step every flow buys the port time that is cheapest for it. A price rises
//! where more than the port's capacity was bought, and falls where less was. The bound is evaluated at a running
//! average of those prices. A good price is about the total weight of the flows that wait for the port at that
//! time.

use crate::Control;
use crate::lp::evaluate::market::Market;
use crate::lp::evidence::{CctMethod, Part, Proof};
use crate::lp::windows::Timed;

/// The price of a port may change at each flow's release, plus these multiples of the time that the flow takes alone.
const CHANGES: [f64; 4] = [0.0, 1.0, 2.0, 4.0];
/// The number of steps in a round. The average prices are evaluated after each round, and the effort is the number
/// of rounds.
const STEPS: u32 = 5;
/// The first step's size, in mean weights. Later ones shrink with the square root of their number.
const FIRST_STEP: f64 = 1.5;
/// The demand for an interval is capped at this multiple of its length, so that a burst of releases cannot throw
/// its price far off.
const MOST_DEMAND: f64 = 5.0;
/// The intervals that each flow may look at for each unit of effort. At load 0.6 it needs about half of that.
const BUDGET: usize = 250;
/// The search ends if this many more rounds, each gaining as much as the last, would not reach the best bound known.
const PATIENCE: f64 = 10.0;

/// Raises `proof`, a bound on all coflows, if most of them have one flow each. The others get the floor.
pub(super) fn raise(timed: &Timed, effort: u32, proof: &mut Proof, control: &Control) {
    let (mut flows, others): (Vec<usize>, Vec<usize>) =
        (0..timed.weights.len()).partition(|&coflow| timed.is_one_flow[coflow]);
    let alone = |coflows: &[usize]| coflows.iter().map(|&k| timed.weights[k] * timed.alone(k)).sum::<f64>();
    if alone(&flows) <= alone(&others) {
        return;
    }
    flows.sort_by(|&a, &b| timed.releases[a].total_cmp(&timed.releases[b]));
    let of_others = Proof::floor(timed, &others);
    let to_beat = proof.bound.lower - of_others.bound.lower;
    if let Some((lower, market)) = search(timed, &flows, effort, to_beat, control) {
        proof.raise(lower + of_others.bound.lower, CctMethod::PortPrices, || {
            of_others.parts.into_iter().chain([Part::PortPrices(flows, market)]).collect()
        });
    }
}

/// The best prices that `effort` finds for `flows`, and what they prove, if that is over `to_beat`.
fn search(
    timed: &Timed,
    flows: &[usize],
    effort: u32,
    to_beat: f64,
    control: &Control,
) -> Option<(f64, Market)> {
    let task = control.task("port prices");
    let mut market = free_market(timed, flows);
    let mean_weight = flows.iter().map(|&flow| timed.weights[flow]).sum::<f64>() / flows.len() as f64;
    let (mut average, mut bought) = (market.prices.clone(), vec![0.0; market.prices.len()]);
    let (mut best, mut best_prices, mut last) = (to_beat, Vec::new(), f64::MIN);
    let (mut work, budget) = (0, BUDGET * flows.len() * effort as usize);
    for step in 1..=effort.saturating_mul(STEPS) {
        let pass =
            (work < budget && !control.is_stopped()).then(|| market.pass(timed, flows, Some(&mut bought)));
        let Some(pass) = pass.flatten() else { break };
        work += pass.intervals;
        adjust(&mut market, &mut bought, FIRST_STEP * mean_weight / f64::from(step).sqrt());
        // Later steps count for more: the average leans on about the last sixth of them.
        let share = 6.0 / (f64::from(step) + 5.0);
        average
            .iter_mut()
            .zip(&market.prices)
            .for_each(|(mean, price)| *mean = (1.0 - share) * *mean + share * price);
        task.progress(
            (f64::from(step) / f64::from(effort) / f64::from(STEPS)).max(work as f64 / budget as f64),
        );

        if step.is_multiple_of(STEPS) {
            std::mem::swap(&mut market.prices, &mut average);
            let pass = market.pass(timed, flows, None);
            std::mem::swap(&mut market.prices, &mut average);
            let Some(pass) = pass else { break };
            if pass.lower > best {
                best = pass.lower;
                best_prices.clone_from(&average);
            } else if pass.lower + PATIENCE * (pass.lower - last) < to_beat {
                break;
            }
            last = pass.lower;
        }
    }
    (best > to_beat).then_some((best, Market { prices: best_prices, ..market }))
}

/// The intervals of each port, all at a price of 0.
fn free_market(timed: &Timed, flows: &[usize]) -> Market {
    let mut by_port: Vec<Vec<f64>> = Vec::new();
    for pieces in flows.iter().map(|&flow| timed.pieces(flow)) {
        let duration = pieces.iter().map(|piece| piece.length).fold(0.0, f64::max);
        for piece in pieces {
            by_port.resize(by_port.len().max(piece.port.index() + 1), Vec::new());
            by_port[piece.port.index()].extend(CHANGES.map(|multiple| piece.start + multiple * duration));
        }
    }
    let (mut firsts, mut times) = (vec![0], Vec::new());
    for mut changes in by_port {
        changes.sort_unstable_by(f64::total_cmp);
        changes.dedup();
        times.append(&mut changes);
        firsts.push(times.len());
    }
    Market { firsts, prices: vec![0.0; times.len()], times }
}

/// Moves each price by `step` times the excess of demand over the port's time, and empties `bought`.
fn adjust(market: &mut Market, bought: &mut [f32], step: f64) {
    for port in 0..market.firsts.len() - 1 {
        let intervals = market.firsts[port]..market.firsts[port + 1];
        for (interval, bought) in intervals.clone().zip(&mut bought[intervals]) {
            // A port's last interval has no end, so its demand is 0 and its price stays 0.
            let demand = f64::from(std::mem::take(bought)) / market.length(port, interval);
            market.prices[interval] =
                (market.prices[interval] + step * (demand.min(MOST_DEMAND) - 1.0)).max(0.0);
        }
    }
}
