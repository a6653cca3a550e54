//! `dcoflow`: Luu, Brun, El-Azouzi, De Pellegrini, Prabhu and Richier, *DCoflow* (2022), on what remains
//! at each arrival.
//!
//! The first pass fills the places of an order from the last to the first. The second goes through that
//! order from the first, and gives up on each coflow that would be late behind those kept before it.
//!
//! Checked against Luu's `dcoflow.m` (variant `dcoflow_min_negative`) and Richier's `evalCCTfromOrder.m`, in
//! the copy at github.com/Nghason/arrayfactor-calc. Their code breaks a tie between ports at random, and here
//! the lowest port wins. It also drops the coflows that it gives up on. Here those go last, smallest
//! bottleneck first, and are considered again at each arrival until their deadlines have passed.

use super::online;
use super::scene::settled;
use crate::Control;
use crate::lp::Problem;
use crate::schedulers::{Need, Scheduler};
use crate::workload::lateness;

pub(crate) fn scheduler() -> Scheduler {
    let summary = "By deadline on the busiest port, giving up on coflows that do not fit";
    let scheduler = Scheduler::listing("dcoflow", summary, |context| {
        let control = context.control.quiet();
        online::plan(
            context,
            online::at_arrivals(move |problem, times| Some(order(problem, times, &control))),
        )
    });
    Scheduler { need: Need::Deadlines, ..scheduler }
}

/// The coflows from first to last. `times` has the time left until each one's deadline, which is infinite if it has
/// none.
pub(super) fn order(problem: &Problem, times: &[f64], control: &Control) -> Vec<usize> {
    let mut order = first_pass(problem, times, control);
    drop_late(problem, times, &mut order);
    let mut is_kept = vec![false; times.len()];
    order.iter().for_each(|&coflow| is_kept[coflow] = true);
    let mut rest: Vec<usize> = (0..times.len()).filter(|&coflow| !is_kept[coflow]).collect();
    rest.sort_by_key(|&coflow| (times[coflow].is_finite(), settled(problem.earliest[coflow]).to_bits()));
    order.extend(rest);
    order
}

/// Orders the coflows whose deadlines are still ahead. Each place, from the last, goes to a coflow on the
/// busiest port: the one with the latest deadline if it would meet that, or else the one that overruns the most.
fn first_pass(problem: &Problem, times: &[f64], control: &Control) -> Vec<usize> {
    let mut is_open: Vec<bool> = times.iter().map(|&time| time > 0.0 && time.is_finite()).collect();
    let mut users = problem.by_port();
    let load =
        |users: &Vec<(usize, f64)>| users.iter().filter(|user| is_open[user.0]).map(|user| user.1).sum();
    let mut loads: Vec<f64> = users.iter().map(load).collect();
    let mut order = Vec::new();
    while !control.is_stopped() {
        let busiest =
            (0..loads.len()).fold(0, |most, port| if loads[port] > loads[most] { port } else { most });
        users[busiest].retain(|user| is_open[user.0]);
        let users = || users[busiest].iter().map(|user| user.0);
        let Some(mut coflow) = users().max_by(|&a, &b| times[a].total_cmp(&times[b])) else { break };
        if lateness(loads[busiest], times[coflow]) > 0.0 {
            let overrun = |k: usize| -> f64 {
                let on_ports = problem.loads(k).iter();
                on_ports.map(|&(port, load)| (load * (times[k] - loads[port.index()])).min(0.0)).sum()
            };
            let overruns = users().map(|k| (overrun(k), k));
            coflow = overruns.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(coflow, |worst| worst.1);
        }
        order.push(coflow);
        is_open[coflow] = false;
        problem.loads(coflow).iter().for_each(|&(port, load)| loads[port.index()] -= load);
    }
    order.reverse();
    order
}

/// The second pass. It keeps a coflow if each of its ports can carry it, and those kept before it, by its deadline.
fn drop_late(problem: &Problem, times: &[f64], order: &mut Vec<usize>) {
    let mut ahead = vec![0.0; problem.ports()];
    order.retain(|&coflow| {
        let loads = problem.loads(coflow);
        let fits =
            loads.iter().all(|&(port, load)| lateness(ahead[port.index()] + load, times[coflow]) == 0.0);
        if fits {
            loads.iter().for_each(|&(port, load)| ahead[port.index()] += load);
        }
        fits
    });
}
