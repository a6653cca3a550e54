//! Moves each coflow, or each job, to other ports.

use coswitch_fabric::{Flow, Input, Output};

use super::jobs::JobId;
use super::names::Labels;
use super::random::{Purpose, Random};
use crate::{Control, Result};

/// Applies a random permutation of all `ports` to each job, or to each coflow if there are no `jobs`.
///
/// A port's input and output move together. `flows` are grouped by coflow, and `jobs` has the job of each coflow.
pub(super) fn shuffle(
    flows: &mut [Flow],
    ports: usize,
    jobs: Option<&[JobId]>,
    seed: u64,
    control: &Control,
) -> Result<()> {
    let owner =
        |flows: &[Flow]| jobs.map_or(flows[0].coflow.index(), |jobs| jobs[flows[0].coflow.index()].index());
    let mut coflows: Vec<&mut [Flow]> = flows.chunk_by_mut(|a, b| a.coflow == b.coflow).collect();
    coflows.sort_by_key(|flows| owner(flows));
    let mut random = Random::new(seed, Purpose::Shuffle);
    let mut pool: Vec<u16> = (0..ports as u16).collect();
    let (mut moved_to, mut used) = (vec![0; ports], Vec::new());
    for together in coflows.chunk_by_mut(|a, b| owner(a) == owner(b)) {
        control.proceed()?;
        used.clear();
        used.extend(together.iter().flat_map(|flows| flows.iter()).flat_map(|flow| [flow.src.0, flow.dst.0]));
        used.sort_unstable();
        used.dedup();
        // The first steps of a Fisher-Yates shuffle draw as much of the permutation as is needed.
        for (place, &port) in used.iter().enumerate() {
            pool.swap(place, random.between(place, ports - 1));
            moved_to[usize::from(port)] = pool[place];
        }
        for flow in together.iter_mut().flat_map(|flows| flows.iter_mut()) {
            (flow.src, flow.dst) = (Input(moved_to[flow.src.index()]), Output(moved_to[flow.dst.index()]));
        }
    }
    Ok(())
}

/// Gives names to the ports past the named ones, since flows may now use them and schedules must refer to them.
pub(super) fn name_idle_ports(labels: &mut Labels, ports: usize) {
    let Labels::Named(names) = labels else { return };
    let taken = names.clone();
    let taken = taken.lookup();
    for port in names.len()..ports {
        let mut name = port.to_string();
        while taken.find(&name).is_some() {
            name.insert(0, '_');
        }
        names.push(&name);
    }
}
