//! Jobs and parents as a source gives them: checking them, and carrying them into a workload.

use coswitch_fabric::stages::{Graph, Stages};
use coswitch_fabric::{CoflowId, Demand, Slot, StageId};

use super::{JobId, Jobs};
use crate::Result;
use crate::text::{Origin, quoted};
use crate::workload::names::{Labels, Names};

/// A message spells out this many links of a cycle.
const SHOWN_LINKS: usize = 6;

/// One coflow waits for another, as `line` says.
#[derive(Clone, Copy)]
pub(in crate::workload) struct Link {
    pub(in crate::workload) coflow: CoflowId,
    pub(in crate::workload) parent: CoflowId,
    pub(in crate::workload) line: u64,
}

/// The job of each coflow, and the name and the weight of each job.
pub(in crate::workload) struct Membership {
    pub(in crate::workload) of: Vec<JobId>,
    pub(in crate::workload) names: Names,
    pub(in crate::workload) weights: Vec<f64>,
}

impl Membership {
    /// Coflows that are linked form a job, which is named as the first of them.
    pub(in crate::workload) fn by_links(coflows: &Names, after: &[Link]) -> Membership {
        fn first(leaders: &mut [usize], mut coflow: usize) -> usize {
            while leaders[coflow] != coflow {
                leaders[coflow] = leaders[leaders[coflow]];
                coflow = leaders[coflow];
            }
            coflow
        }
        let mut leaders: Vec<usize> = (0..coflows.len()).collect();
        for link in after {
            let [a, b] = [link.coflow, link.parent].map(|coflow| first(&mut leaders, coflow.index()));
            leaders[a.max(b)] = a.min(b);
        }
        let (mut of, mut firsts) = (Vec::<JobId>::new(), Vec::new());
        for coflow in 0..coflows.len() {
            let job = of.get(first(&mut leaders, coflow)).copied().unwrap_or_else(|| {
                firsts.push(coflows.get(coflow));
                JobId(firsts.len() as u32 - 1)
            });
            of.push(job);
        }
        Membership { of, weights: vec![1.0; firsts.len()], names: firsts.into_iter().collect() }
    }
}

/// What a source says of jobs, by its own numbers for coflows. Each list but `after` has an entry for each coflow.
pub(in crate::workload) struct Links {
    pub(in crate::workload) jobs: Membership,
    pub(in crate::workload) after: Vec<Link>,
    pub(in crate::workload) delays: Vec<u64>,
    /// Each coflow's stated release. It is used only for a coflow that is left without flows.
    pub(in crate::workload) releases: Vec<Slot>,
}

impl Links {
    fn pairs(&self) -> impl Iterator<Item = (StageId, StageId)> {
        self.after.iter().map(|link| (link.coflow.into(), link.parent.into()))
    }

    /// Refuses a parent in another job, and a cycle.
    pub(in crate::workload) fn check(&self, coflows: &Labels, origin: &Origin) -> Result<()> {
        let job = |coflow: CoflowId| self.jobs.of[coflow.index()];
        let name = |coflow: usize| quoted(&coflows.get(coflow));
        if let Some(link) = self.after.iter().find(|link| job(link.coflow) != job(link.parent)) {
            let [own, parent] = [link.coflow, link.parent].map(|coflow| {
                format!(
                    "{} of job {}",
                    name(coflow.index()),
                    quoted(self.jobs.names.get(job(coflow).index()))
                )
            });
            return Err(origin
                .at(link.line, format!("coflow {own} waits for {parent}; parents must be in the same job")));
        }
        let Err(cycle) = Graph::new(self.delays.len(), self.pairs().collect()) else { return Ok(()) };
        let line = |place: usize| {
            let wanted = (cycle[place], cycle[(place + 1) % cycle.len()]);
            self.pairs().position(|pair| pair == wanted).map_or(0, |link| self.after[link].line)
        };
        let mut cause = format!("coflow {} waits for ", name(cycle[0].index()));
        for (place, stage) in cycle.iter().enumerate().take(SHOWN_LINKS).skip(1) {
            cause += &format!("{}, which on {} waits for ", name(stage.index()), origin.place(line(place)));
        }
        cause += &match cycle.len() {
            1 => "itself".into(),
            ..=SHOWN_LINKS => format!("{}: that is a cycle", name(cycle[0].index())),
            length => format!("{}, and so on round a cycle of {length}", name(cycle[SHOWN_LINKS].index())),
        };
        Err(origin.at(line(0), cause))
    }

    /// Gives `demand`, whose coflows are those that were `kept`, its stages and its jobs. The others
    /// stay as empty stages if a kept one waits for them. The links must have passed [`check`](Self::check).
    pub(in crate::workload) fn apply(
        self,
        demand: Demand,
        kept: &[CoflowId],
        names: &Labels,
    ) -> Result<(Demand, Jobs)> {
        let cycle = |_| crate::Error::Invalid("some coflows wait for one another in a cycle".into());
        let mut stages: Vec<StageId> = kept.iter().map(|&coflow| coflow.into()).collect();
        if kept.len() < self.delays.len() {
            let whole = Graph::new(self.delays.len(), self.pairs().collect()).map_err(cycle)?;
            let (mut needed, mut empties) = (vec![false; self.delays.len()], Vec::new());
            kept.iter().for_each(|coflow| needed[coflow.index()] = true);
            for &stage in whole.order().iter().rev() {
                if !needed[stage.index()] && whole.children(stage).iter().any(|child| needed[child.index()]) {
                    needed[stage.index()] = true;
                    empties.push(stage);
                }
            }
            empties.sort_unstable();
            stages.append(&mut empties);
        }
        let empties = &stages[kept.len()..];
        let stated: Vec<Slot> = empties.iter().map(|stage| self.releases[stage.index()]).collect();

        let (mut renumbered, mut order) = (vec![None; self.jobs.weights.len()], Vec::new());
        let mut renumber = |stage: &StageId| {
            let old = self.jobs.of[stage.index()].index();
            *renumbered[old].get_or_insert_with(|| {
                order.push(old);
                JobId(order.len() as u32 - 1)
            })
        };
        let of: Vec<JobId> = stages.iter().map(&mut renumber).collect();
        let mut releases = vec![Slot(u64::MAX); order.len()];
        let all = demand.coflows().map(|coflow| demand.release(coflow)).chain(stated.iter().copied());
        all.zip(&of).for_each(|(release, job)| releases[job.index()] = release.min(releases[job.index()]));
        let jobs = Jobs {
            names: order.iter().map(|&old| self.jobs.names.get(old)).collect(),
            weights: order.iter().map(|&old| self.jobs.weights[old]).collect(),
            releases,
            of,
            empties: empties.iter().map(|stage| names.get(stage.index())).collect(),
        };

        let mut places = vec![None; self.delays.len()];
        (0..).zip(&stages).for_each(|(place, stage)| places[stage.index()] = Some(StageId(place)));
        let links: Vec<_> = self
            .pairs()
            .filter_map(|(stage, parent)| places[stage.index()].zip(places[parent.index()]))
            .collect();
        let delays: Vec<u64> = stages.iter().map(|stage| self.delays[stage.index()]).collect();
        if links.is_empty() && delays.iter().all(|&delay| delay == 0) {
            return Ok((demand, jobs));
        }
        let graph = Graph::new(stages.len(), links).map_err(cycle)?;
        Ok((demand.with_stages(Stages::new(graph, delays, stated))?, jobs))
    }
}
