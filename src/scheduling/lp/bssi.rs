//! Bottleneck-Select-Scale-Iterate, the primal-dual order of Sincronia (Agarwal et al., SIGCOMM 2018).

use super::Problem;
use crate::{Control, Result};

/// The coflows from first to last. Releases are ignored; the lowest port and the first coflow win ties.
pub(crate) fn bssi(problem: &Problem, control: &Control) -> Result<Vec<usize>> {
    let task = control.task("ordering");
    let mut users = problem.by_port();
    let mut unplaced: Vec<f64> = users.iter().map(|users| users.iter().map(|user| user.1).sum()).collect();
    let mut weights = problem.weights.clone();
    let mut placed = vec![false; problem.coflows()];
    let mut order = Vec::with_capacity(problem.coflows());
    while order.len() < problem.coflows() {
        control.proceed()?;
        task.progress(order.len() as f64 / problem.coflows() as f64);
        let bottleneck = (0..unplaced.len())
            .fold(0, |most, port| if unplaced[port] > unplaced[most] { port } else { most });
        let users = &mut users[bottleneck];
        users.retain(|&(coflow, _)| !placed[coflow]);
        let ratios = users.iter().map(|&(coflow, load)| (coflow, weights[coflow] / load));
        let Some((last, ratio)) = ratios.reduce(|least, other| if other.1 < least.1 { other } else { least })
        else {
            unreachable!("loads add up exactly, so a port with load left has a coflow left");
        };
        users.iter().for_each(|&(coflow, load)| weights[coflow] -= ratio * load);
        problem.loads(last).iter().for_each(|&(port, load)| unplaced[port.index()] -= load);
        placed[last] = true;
        order.push(last);
    }
    order.reverse();
    Ok(order)
}
