//! A bound on weighted JCT, which is the bound on CCT of the jobs, each merged into one coflow.
//!
//! The flows of a merged job have their earliest possible releases, so every schedule of the stages is also a
//! schedule of the merged coflows. A job cannot complete before its critical path does. So that is its earliest
//! completion, and its windows may open at any time up to then.

use coswitch_fabric::{CoflowId, Flow};

use super::cct::{self, CctSolution};
use super::options::Options;
use super::order::order_by;
use super::problem::Problem;
use super::relaxation::{Budget, Relaxation};
use super::windows::Timed;
use crate::verify::Measure;
use crate::workload::{Paths, PortTally};
use crate::{Control, Result, Workload};

/// The gap to which the ordering LP is solved where the windowed LP will do better.
const ROUGH: f64 = 0.01;

/// The jobs of a workload as the LPs see them. Without jobs, each coflow is one.
pub(crate) struct Merged {
    /// Each job's coflows, from the one with the longest path ahead of it to the one with the shortest.
    pub(crate) members: Vec<Vec<CoflowId>>,
    pub(crate) problem: Problem,
    timed: Timed,
}

impl Merged {
    pub(crate) fn of(workload: &Workload) -> Merged {
        let (demand, jobs, paths) = (workload.demand(), workload.jobs(), Paths::of(workload));
        let (weights, ahead) =
            (jobs.map_or(workload.weights(), |jobs| jobs.weights()), paths.ahead(workload));
        let mut members = vec![Vec::new(); weights.len()];
        for coflow in demand.coflows() {
            members[jobs.map_or(coflow.index(), |jobs| jobs.of(coflow).index())].push(coflow);
        }
        let (mut timed, mut problem) = (Timed::empty(), Problem::empty_on(demand));
        let (mut tally, mut flows) = (PortTally::new(workload), Vec::<(f64, &Flow)>::new());
        problem.grain = workload.widest().recip();
        for (place, coflows) in members.iter_mut().enumerate() {
            coflows.sort_by(|a, b| ahead[b.index()].total_cmp(&ahead[a.index()]));
            flows.clear();
            flows.extend(
                coflows
                    .iter()
                    .flat_map(|&one| demand.flows_of(one))
                    .map(|flow| (paths.releases.of(flow), flow)),
            );
            timed.push(demand, weights[place], &mut flows, &mut tally);
            let critical = coflows.iter().map(|coflow| paths.completions[coflow.index()]);
            timed.earliest[place] = critical.fold(timed.earliest[place], f64::max);
            timed.releases[place] =
                jobs.map_or(flows[0].0, |jobs| jobs.release(jobs.of(coflows[0])).0 as f64);
            flows.iter().for_each(|(_, flow)| tally.add(flow.src, flow.dst, flow.size.0 as f64));
            problem.push(weights[place], timed.earliest[place], tally.drain());
        }
        Merged { members, problem, timed }
    }

    /// Each job's release.
    pub(crate) fn releases(&self) -> &[f64] {
        &self.timed.releases
    }

    /// The coflows of the jobs in `order`.
    pub(crate) fn coflows(&self, order: &[usize]) -> Vec<CoflowId> {
        order.iter().flat_map(|&job| &self.members[job]).copied().collect()
    }

    /// The best bound that can be found with `effort`, and two orders of the jobs. If no LP can be afforded, both
    /// orders are by least possible JCT ÷ weight.
    pub(crate) fn solve(&self, effort: u32, control: &Control) -> Result<CctSolution> {
        // The ordering LP is only a starting point here. If releases are spread out it adds little, so a rough
        // answer will do.
        let gap = if self.timed.is_simultaneous() { Options::GAP } else { ROUGH };
        let relaxation = Relaxation::on(
            &self.problem,
            &Options { gap, ..Options::default() },
            Budget::Whole,
            &control.quiet(),
        )?;
        let mut answer = cct::solve(&self.timed, Measure::Jct, &relaxation, effort, control);
        if answer.orders[0].is_empty() {
            let times = relaxation.solution.map_or_else(|| self.shortest(), |solution| solution.completions);
            answer.orders = [order_by(&times), order_by(&times)];
        }
        Ok(answer)
    }

    /// Each job's least JCT over its weight.
    fn shortest(&self) -> Vec<f64> {
        (0..self.members.len()).map(|job| self.timed.alone(job) / self.timed.weights[job]).collect()
    }
}
