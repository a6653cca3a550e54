//! The interval-indexed LP of Qiu, Stein and Zhong (SPAA 2015).
//!
//! Interval `l` ends at time 2^l. The variables are cumulative: each is the share of a coflow that has completed by
//! the end of an interval. Few of the ports' constraints bind, and all of them together are slow to factorise, so
//! they are added only as they are found to be violated.

use super::problem::Problem;
use super::program::Program;
use crate::{Control, Error, Result};

/// The most rows that one interval adds between two solves.
const ROWS_PER_ROUND: usize = 16;

/// The first interval that ends at `time` or later.
pub(crate) fn interval_of(time: f64) -> usize {
    (time.ceil() as u64).next_power_of_two().trailing_zeros() as usize
}

fn end(interval: usize) -> f64 {
    (1_u64 << interval) as f64
}

fn start(interval: usize) -> f64 {
    interval.checked_sub(1).map_or(0.0, end)
}

/// Each coflow's completion in that LP: the mean start of the intervals that its shares complete in.
pub(crate) fn interval_times(problem: &Problem, control: &Control) -> Result<Vec<f64>> {
    let users = problem.by_port();
    let totals = users.iter().map(|users| users.iter().map(|user| user.1).sum());
    let last = interval_of(totals.chain(problem.earliest.iter().copied()).fold(0.0, f64::max));
    let first: Vec<usize> = problem.earliest.iter().map(|&time| interval_of(time)).collect();

    // Every share is 1 by the last interval, so that one needs no variable.
    let (mut offsets, mut gains) = (Vec::new(), Vec::new());
    for (&first, weight) in first.iter().zip(&problem.weights) {
        offsets.push(gains.len());
        gains.extend((first..last).map(|interval| weight * (end(interval) - start(interval))));
    }
    if gains.is_empty() {
        return Ok(vec![start(last); problem.coflows()]);
    }
    let variable = |coflow: usize, interval: usize| offsets[coflow] + interval - first[coflow];
    let unit = gains.iter().sum::<f64>() / gains.len() as f64;
    let mut program = Program::new(gains.iter().map(|gain| -gain / unit).collect());
    for coflow in (0..problem.coflows()).filter(|&coflow| first[coflow] < last) {
        let (lowest, highest) = (variable(coflow, first[coflow]), variable(coflow, last - 1));
        program.at_most([(lowest, -1.0)], 0.0);
        (lowest..highest).for_each(|share| program.at_most([(share, 1.0), (share + 1, -1.0)], 0.0));
        program.at_most([(highest, 1.0)], 1.0);
    }

    // For each interval, the ports whose rows are not yet in the program.
    let mut omitted: Vec<Vec<usize>> = vec![(0..users.len()).collect(); last];
    let mut shares = vec![1.0; gains.len()];
    let task = control.task("interval LP");
    loop {
        let rows = program.rows();
        for (interval, ports) in omitted.iter_mut().enumerate() {
            let row = |port: usize| {
                let eligible = users[port].iter().filter(|&&(coflow, _)| first[coflow] <= interval);
                eligible.map(|&(coflow, load)| (variable(coflow, interval), load / end(interval)))
            };
            let load = |port: &usize| row(*port).map(|(share, load)| shares[share] * load).sum::<f64>();
            // An idle port's sum is −0.0, which `max` may keep, and whose bits would sort it last.
            ports.sort_by_cached_key(|port| (load(port).max(0.0).abs().to_bits(), *port));
            for _ in 0..ROWS_PER_ROUND {
                let Some(port) = ports.pop_if(|port| load(port) > 1.0 + 1e-7) else { break };
                program.at_most(row(port), 1.0);
            }
        }
        if program.rows() == rows {
            break;
        }
        let answer = program.clone().solve(&task, control)?;
        if !answer.optimal {
            return Err(Error::Failed("Clarabel could not solve the interval LP of lp-ii-gb".into()));
        }
        shares = answer.variables;
    }

    let time = |coflow: usize| {
        // An interior point stops just short of 0 and of 1, which would break ties at random.
        let share = |interval| (shares[variable(coflow, interval)].clamp(0.0, 1.0) * 1e5).round() / 1e5;
        start(last)
            - (first[coflow]..last)
                .map(|interval| share(interval) * (end(interval) - start(interval)))
                .sum::<f64>()
    };
    Ok((0..problem.coflows()).map(time).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::{self, Options};

    #[test]
    #[ignore = "needs the Facebook trace in COSWITCH_DATA"]
    fn the_optimum_on_the_facebook_trace_is_the_one_that_highs_finds() {
        let trace = std::path::Path::new(&std::env::var_os("COSWITCH_DATA").unwrap())
            .join("traces/FB2010-1Hr-150-0.txt");
        for (scale, optimum) in [("0", 1_760_906.3), ("0.1", 8_724_109.4)] {
            let options = Options { arrival_scale: scale.parse().unwrap(), ..Options::default() };
            let (workload, _) = workload::read(&trace, &options, &Control::default()).unwrap();
            let total: f64 =
                interval_times(&Problem::of(&workload), &Control::default()).unwrap().iter().sum();
            assert!((total / optimum - 1.0).abs() < 1e-6, "{total}");
        }
    }
}
