//! The ordering LP of a long trace of small coflows, solved on only those that may have to wait.
//!
//! The LP lets work use a port's idle time from slot 0 on. Once a port has saved up enough of that, none
//! of its later rows binds, and most coflows complete at their earliest. So list the coflows by earliest
//! completion, and call a port *congested* up to the last of its coflows that its load so far would delay.
//! The LP is solved on the coflows of congested ports, and that answer is extended to all:
//!
//! - The others put all their weight on their earliest completions, and keep that order among themselves.
//! - Each of them stands to the congested coflows as does the last of those to complete before it can.
//!
//! The whole point is then evaluated as any other is, so the bounds are those of the whole LP. If their gap
//! is too wide, ports that are nearly congested count too, and in the end all do.

use super::iterate::Point;
use super::ordering::{self, Allowance, Solved};
use crate::lp::evaluate::Certified;
use crate::lp::order::order_by;
use crate::lp::problem::Problem;
use crate::{Control, Result, sort};

/// In each attempt, a port is congested while its load so far is over this share of the time.
const SHARES: [f64; 4] = [1.0, 0.85, 0.7, 0.0];
/// Under a budget, a larger part is tried only if what is left pays for so many steps on it.
const FEWEST_STEPS: u32 = 512;

/// Whether the order of earliest completions is a better start than `other`, as it is where releases are spread out.
pub(super) fn suits(problem: &Problem, other: &[usize]) -> bool {
    let objective = |order: &[usize]| {
        let (mut loads, mut most, mut total) = (vec![0.0; problem.ports()], 0.0_f64, 0.0);
        for &coflow in order {
            for &(port, load) in problem.loads(coflow) {
                loads[port.index()] += load;
                most = most.max(loads[port.index()]);
            }
            total += problem.weights[coflow] * most.max(problem.earliest[coflow]);
        }
        total
    };
    objective(&order_by(&problem.earliest)) < objective(other)
}

/// Solves to the gap of `allowance`, or with as much work as its steps would take on the whole problem.
pub(super) fn solve(problem: &Problem, allowance: Allowance, control: &Control) -> Result<Certified> {
    let (order, all) = (order_by(&problem.earliest), (0..problem.coflows()).collect::<Vec<_>>());
    let floor =
        |coflows: &[usize]| coflows.iter().map(|&k| problem.weights[k] * problem.earliest[k]).sum::<f64>();
    let mut work = allowance.steps.map(|steps| f64::from(steps) * ordering::step_work(problem));
    let mut attempt = |share: f64, fewest_steps: u32| -> Result<Option<Certified>> {
        let inside = congested(problem, &order, share);
        let (part, ports) = problem.of_some(&inside).without_idle_ports();
        let steps = work.map(|work| (work / ordering::step_work(&part)) as u32);
        if steps.is_some_and(|steps| steps < fewest_steps) {
            return Ok(None);
        }
        // The part is allowed half of the whole's gap, and the extension the rest.
        let gap = allowance.gap * (0.5 * floor(&all) / floor(&inside)).max(1.0);
        let start = Point::at_order((0..inside.len()).collect());
        let solved = ordering::solve_from(&part, start, Allowance { gap, steps }, control)?;
        work = work.map(|work| work - f64::from(solved.attempts) * ordering::step_work(&part));

        let mut multipliers = vec![Vec::new(); problem.coflows()];
        let column = |column: u32| ports.get(column as usize).map_or(problem.ports() as u32, |port| port.0);
        for (&coflow, row) in inside.iter().zip(&solved.certified.multipliers) {
            multipliers[coflow] = row.iter().map(|&(old, price)| (column(old), price)).collect();
        }
        Ok(Some(Certified::at(problem, extended(problem, &order, &inside, &solved), multipliers)))
    };
    let mut best = attempt(SHARES[0], 0)?.expect("no budget pays for fewer than 0 steps");
    for &share in &SHARES[1..] {
        if best.is_within(allowance.gap) || control.is_stopped() {
            break;
        }
        let Some(next) = attempt(share, FEWEST_STEPS)? else { break };
        if next.lower > best.lower {
            (best.lower, best.multipliers) = (next.lower, next.multipliers);
        }
        if next.upper < best.upper {
            (best.upper, best.times) = (next.upper, next.times);
        }
    }
    Ok(best)
}

/// The coflows, in `order`, that use a port before its load so far last passes `share` of the time. The first always counts.
fn congested(problem: &Problem, order: &[usize], share: f64) -> Vec<usize> {
    let (mut loads, mut until) = (vec![0.0; problem.ports()], vec![0; problem.ports()]);
    for (rank, &coflow) in order.iter().enumerate() {
        for &(port, load) in problem.loads(coflow) {
            loads[port.index()] += load;
            if loads[port.index()] > share * problem.earliest[coflow] {
                until[port.index()] = rank;
            }
        }
    }
    let counts = |&(rank, &coflow): &(usize, &usize)| {
        problem.loads(coflow).iter().any(|(port, _)| rank <= until[port.index()])
    };
    order.iter().enumerate().filter(counts).map(|(_, &coflow)| coflow).collect()
}

/// How far one coflow of the whole problem precedes another, given the answer on those `inside`.
fn extended<'a>(
    problem: &Problem,
    order: &[usize],
    inside: &[usize],
    solved: &'a Solved,
) -> impl Fn(usize, usize) -> f64 + Sync + use<'a> {
    #[derive(Clone, Copy)]
    enum Standing {
        /// Its number in the part.
        Inside(usize),
        /// The coflow of the part that it stands just behind, if any completes so soon.
        Behind(Option<usize>),
    }
    let (times, shares) = (&solved.certified.times, &solved.point.shares);
    let by_time = order_by(times);
    let behind = |&earliest: &f64| {
        Standing::Behind(by_time[..by_time.partition_point(|&k| times[k] <= earliest)].last().copied())
    };
    let mut standings: Vec<Standing> = problem.earliest.iter().map(behind).collect();
    inside.iter().enumerate().for_each(|(number, &coflow)| standings[coflow] = Standing::Inside(number));
    let ranks = sort::ranks(order.iter().copied());
    let precedes_follower = move |j: usize, leader: Option<usize>| {
        leader.map_or(0.0, |leader| if j == leader { 1.0 } else { shares.either(j, leader) })
    };
    move |j, k| match (standings[j], standings[k]) {
        (Standing::Inside(j), Standing::Inside(k)) => shares.either(j, k),
        (Standing::Inside(j), Standing::Behind(leader)) => precedes_follower(j, leader),
        (Standing::Behind(leader), Standing::Inside(k)) => 1.0 - precedes_follower(k, leader),
        (Standing::Behind(_), Standing::Behind(_)) => f64::from(ranks[j] < ranks[k]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::{Generator, Kind};

    #[test]
    fn the_congested_coflows_give_the_optimum_of_the_whole_lp() {
        let control = Control::default();
        for load in [0.3, 0.9] {
            let mut generator = Generator::new(Kind::Flows);
            (generator.ports, generator.coflows, generator.load) = (Some(6), Some(200), Some(load));
            let workload = generator.generate(&Default::default(), &control).unwrap();
            let (problem, _) = Problem::of(&workload).without_idle_ports();
            let order = order_by(&problem.earliest);
            assert!(load > 0.5 || congested(&problem, &order, 1.0).len() < 100);

            let allowance = Allowance { gap: 1e-4, steps: None };
            let ours = solve(&problem, allowance, &control).unwrap();
            let whole = ordering::solve_from(&problem, Point::at_order(order), allowance, &control)
                .unwrap()
                .certified;
            assert!(ours.is_within(1e-4) && whole.is_within(1e-4));
            assert!(ours.lower <= whole.upper && whole.lower <= ours.upper);
        }
    }
}
