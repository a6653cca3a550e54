//! The paths through a workload's stages, if every coflow had the switch to itself.

use std::cmp::Reverse;

use coswitch_fabric::stages::{Gates, Releases};
use coswitch_fabric::{Flow, StageId};

use super::{PortTally, Workload};

/// Times that no schedule can come before.
pub(crate) struct Paths {
    pub(crate) releases: Releases,
    /// Each coflow's completion, and its largest load on one port.
    pub(crate) completions: Vec<f64>,
    pub(crate) bottlenecks: Vec<f64>,
}

impl Workload {
    /// Each coflow's earliest possible release: the stated one, unless it has parents or a delay.
    pub(crate) fn earliest_releases(&self) -> Vec<f64> {
        let releases = if self.is_staged() { Paths::of(self).releases } else { Releases::default() };
        self.demand.coflows().map(|coflow| releases.after(coflow, self.demand.release(coflow))).collect()
    }
}

impl Paths {
    pub(crate) fn of(workload: &Workload) -> Paths {
        let (demand, coflows) = (workload.demand(), workload.weights().len());
        let (mut completions, mut bottlenecks) = (vec![0.0; coflows], vec![0.0; coflows]);
        let (mut tally, mut latest_first) = (PortTally::new(workload), Vec::new());
        let (mut gates, mut all, stated) = (Gates::new(demand), demand.coflows(), Releases::default());
        while let Some(coflow) = gates.as_mut().map_or_else(|| all.next(), Gates::take_opened) {
            let releases = gates.as_ref().map_or(&stated, Gates::releases);
            let (completion, bottleneck) =
                alone(demand.flows_of(coflow), releases, &mut tally, &mut latest_first);
            (completions[coflow.index()], bottlenecks[coflow.index()]) = (completion, bottleneck);
            tally.drain().for_each(drop);
            gates.iter_mut().for_each(|gates| gates.complete(coflow, completion));
        }
        Paths { releases: gates.map(Gates::into_releases).unwrap_or_default(), completions, bottlenecks }
    }

    /// For each coflow, the longest path from its release to the end of its job: bottlenecks and delays.
    pub(crate) fn ahead(&self, workload: &Workload) -> Vec<f64> {
        let mut ahead = self.bottlenecks.clone();
        let Some(stages) = workload.demand().stages() else { return ahead };
        ahead.resize(stages.graph().order().len(), 0.0);
        for &stage in stages.graph().order().iter().rev() {
            let through = |&child: &StageId| stages.delay(child) as f64 + ahead[child.index()];
            let after = stages.graph().children(stage).iter().map(through).fold(0.0, f64::max);
            ahead[stage.index()] += after;
        }
        ahead.truncate(stages.coflows());
        ahead
    }
}

/// Adds one coflow's `flows` to an empty `tally`, and returns its earliest completion and its bottleneck.
#[inline]
pub(crate) fn alone<'f>(
    mut flows: &'f [Flow],
    releases: &Releases,
    tally: &mut PortTally,
    spare: &'f mut Vec<Flow>,
) -> (f64, f64) {
    if flows.iter().any(|flow| flow.release != flows[0].release) {
        flows.clone_into(spare);
        spare.sort_by_key(|flow| Reverse(flow.release));
        flows = spare;
    }
    // What a port is given at time t or later, it cannot have sent before t and that long.
    flows.chunk_by(|a, b| a.release == b.release).fold((0.0, 0.0), |(earliest, bottleneck), flows| {
        let load = tally.add_all(flows);
        (f64::max(earliest, releases.of(&flows[0]) + load), load.max(bottleneck))
    })
}
