//! The ordering LP of a long trace of small coflows, made smaller by bundling those that need not wait.
//!
//! The LP lets work use any of a port's idle time since slot 0. Once a port has been idle for long enough, none of
//! its later constraints binds, and most coflows complete at their earliest. So list the coflows by earliest
//! completion. A port is *congested* up to the last coflow in that list whose earliest completion is less than the
//! port's load so far. The coflows that use a port while it is congested stay as they are. The others are joined
//! into bundles, each of which is one coflow of a smaller LP.
//!
//! The answer is then turned into a point of the whole LP. Each member of a bundle precedes other coflows as far as
//! its bundle does, and puts no price on any port. That point is evaluated like any other, so the bounds are those
//! of the whole LP. If their gap is too wide and the work has no budget, it tries again with nearly congested ports
//! counted too, and in the end with all ports.

use std::collections::BTreeMap;

use super::iterate::Point;
use super::ordering::{self, Allowance};
use crate::lp::bssi::bssi;
use crate::lp::evaluate::Certified;
use crate::lp::order::order_by;
use crate::lp::problem::Problem;
use crate::{Control, Result};

/// In each attempt, a port is congested while its load so far is over this share of the time.
const SHARES: [f64; 3] = [1.0, 0.8, 0.0];
/// The coflows in a bundle.
const BUNDLE: usize = 32;

/// Whether bundling makes the LP at most half as large.
pub(super) fn suits(problem: &Problem) -> bool {
    2 * groups(problem, SHARES[0]).len() <= problem.coflows()
}

/// Solves to the gap of `allowance`, or with as much work as its steps would take on the whole problem.
pub(super) fn solve(problem: &Problem, allowance: Allowance, control: &Control) -> Result<Certified> {
    let mut best = solve_bundled(problem, &groups(problem, SHARES[0]), allowance, control)?;
    for &share in &SHARES[1..] {
        if best.is_within(allowance.gap) || allowance.steps.is_some() || control.is_stopped() {
            break;
        }
        // It fails only if it is stopped, and what was proved before still holds.
        let Ok(next) = solve_bundled(problem, &groups(problem, share), allowance, control) else { break };
        if next.lower > best.lower {
            (best.lower, best.multipliers) = (next.lower, next.multipliers);
        }
        if next.upper < best.upper {
            (best.upper, best.times) = (next.upper, next.times);
        }
    }
    Ok(best)
}

fn solve_bundled(
    problem: &Problem,
    groups: &[Vec<usize>],
    allowance: Allowance,
    control: &Control,
) -> Result<Certified> {
    let smaller = bundled(problem, groups);
    let cheaper = ordering::step_work(problem) / ordering::step_work(&smaller);
    // Half of the gap is left for what the bundles lose.
    let allowance = Allowance {
        gap: allowance.gap / 2.0,
        steps: allowance.steps.map(|steps| (f64::from(steps) * cheaper) as u32),
    };
    let start = Point::at_order(bssi(&smaller, &control.quiet())?);
    let (answer, point) = ordering::solve_from(&smaller, start, allowance, control)?;

    let (mut group_of, mut multipliers) = (vec![0; problem.coflows()], vec![Vec::new(); problem.coflows()]);
    for (number, (group, row)) in groups.iter().zip(answer.multipliers).enumerate() {
        group.iter().for_each(|&coflow| group_of[coflow] = number);
        if let [only] = group[..] {
            multipliers[only] = row;
        }
    }
    let precedes = |j: usize, k: usize| {
        if group_of[j] == group_of[k] {
            f64::from(problem.earliest[j] < problem.earliest[k])
        } else {
            point.shares.either(group_of[j], group_of[k])
        }
    };
    Ok(Certified::at(problem, precedes, multipliers))
}

/// Each coflow of a congested port alone, and the others in bundles of consecutive earliest completions.
fn groups(problem: &Problem, share: f64) -> Vec<Vec<usize>> {
    let order = order_by(&problem.earliest);
    // For each port, how many coflows of the order it is congested for.
    let (mut loads, mut until) = (vec![0.0; problem.ports()], vec![0; problem.ports()]);
    for (rank, &coflow) in order.iter().enumerate() {
        for &(port, load) in problem.loads(coflow) {
            loads[port.index()] += load;
            if loads[port.index()] > share * problem.earliest[coflow] {
                until[port.index()] = rank + 1;
            }
        }
    }
    let (mut groups, mut others) = (Vec::new(), Vec::new());
    for (rank, &coflow) in order.iter().enumerate() {
        if problem.loads(coflow).iter().any(|(port, _)| rank < until[port.index()]) {
            groups.push(vec![coflow]);
        } else {
            others.push(coflow);
        }
    }
    groups.extend(others.chunks(BUNDLE).map(<[usize]>::to_vec));
    groups
}

/// The problem in which each of `groups` is one coflow, which may complete as soon as its first member can.
fn bundled(problem: &Problem, groups: &[Vec<usize>]) -> Problem {
    let mut smaller = problem.of_some(&[]);
    for group in groups {
        let mut loads = BTreeMap::new();
        for &(port, load) in group.iter().flat_map(|&coflow| problem.loads(coflow)) {
            *loads.entry(port).or_insert(0.0) += load;
        }
        let weight = group.iter().map(|&coflow| problem.weights[coflow]).sum();
        smaller.push(weight, problem.earliest[group[0]], loads);
    }
    smaller
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::Port;
    use crate::workload::random::{Purpose, Random};

    #[test]
    #[ignore = "slow unless optimised"]
    fn bundles_give_the_optimum_of_the_whole_lp() {
        let (mut random, control) = (Random::new(0, Purpose::Search), Control::default());
        // Flows of 1 to 128 packets on six ports, at a load of about 0.4 and then about 0.9.
        for (spacing, halves_the_lp) in [(13, true), (6, false)] {
            let mut problem = Problem::empty(6);
            for flow in 0..300 {
                let (size, ports) = (f64::from(1 << random.below(8)), [random.below(6), 6 + random.below(6)]);
                problem.push(
                    1.0,
                    f64::from(flow * spacing) + size,
                    ports.map(|port| (Port(port as u32), size)),
                );
            }
            assert_eq!(suits(&problem), halves_the_lp);

            let (allowance, start) =
                (Allowance { gap: 1e-4, steps: None }, Point::at_order((0..300).collect()));
            let by_bundles = solve(&problem, allowance, &control).unwrap();
            let (whole, _) = ordering::solve_from(&problem, start, allowance, &control).unwrap();
            assert!(by_bundles.is_within(1e-4) && whole.is_within(1e-4));
            assert!(by_bundles.lower <= whole.upper && whole.lower <= by_bundles.upper);
        }
    }
}
