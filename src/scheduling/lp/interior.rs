//! The ordering LP written out in full, for Clarabel's interior-point method.

use super::evaluate::{Certified, Multipliers};
use super::problem::Problem;
use super::program::Program;
use crate::{Control, Error, Result};

/// The most nonzeros that are worth writing out: a few gigabytes once factorised.
const MAX_NONZEROS: usize = 30_000_000;

/// Whether Clarabel answers in a few milliseconds.
pub(super) fn is_quick(problem: &Problem) -> bool {
    problem.coflows() <= 32 && problem.coflows() * problem.ports() <= 640
}

pub(super) fn validate_size(problem: &Problem) -> Result<()> {
    let (coflows, ports) = (problem.coflows(), problem.ports());
    let nonzeros = coflows * (problem.entries() + ports + coflows);
    if nonzeros > MAX_NONZEROS {
        return Err(Error::Invalid(format!(
            "written out for clarabel this LP has {nonzeros} nonzeros, past the limit of {MAX_NONZEROS}; the first-order solver has no such limit"
        )));
    }
    Ok(())
}

pub(super) fn solve(problem: &Problem, gap: f64, control: &Control) -> Result<Certified> {
    validate_size(problem)?;
    let (coflows, ports) = (problem.coflows(), problem.ports());
    // The completion times come first, and then how far j precedes k, for each k < j.
    let variable = |j: usize, k: usize| coflows + j * (j - 1) / 2 + k;
    let pairs = coflows..coflows + coflows * (coflows - 1) / 2;
    let unit = problem.earliest.iter().sum::<f64>() / coflows as f64;
    let heaviest = problem.weights.iter().copied().fold(0.0, f64::max);
    let costs = problem.weights.iter().map(|weight| weight / heaviest).chain(pairs.clone().map(|_| 0.0));

    let (mut program, users) = (Program::new(costs.collect()), problem.by_port());
    for k in 0..coflows {
        control.proceed()?;
        for users in &users {
            let constant: f64 = users.iter().filter(|&&(j, _)| j <= k).map(|user| user.1).sum();
            let others = users.iter().filter(|&&(j, _)| j != k);
            let terms = others.map(|&(j, load)| {
                if j > k { (variable(j, k), load / unit) } else { (variable(k, j), -load / unit) }
            });
            program.at_most(terms.chain([(k, -1.0)]), -constant / unit);
        }
        program.at_most([(k, -1.0)], -problem.earliest[k] / unit);
    }
    for pair in pairs {
        program.at_most([(pair, 1.0)], 1.0);
        program.at_most([(pair, -1.0)], 0.0);
    }

    // Making the answer feasible widens its gap a little, so Clarabel is asked for a much smaller one.
    program.tighten(gap / 100.0);
    let answer = program.solve(&control.task("LP (clarabel)"), control)?;
    let rows = answer.multipliers.chunks(ports + 1).take(coflows);
    let multipliers: Vec<Multipliers> = rows.map(|row| (0..).zip(row.iter().copied()).collect()).collect();
    Ok(Certified::at(problem, |j, k| answer.variables[variable(j, k)], multipliers))
}
