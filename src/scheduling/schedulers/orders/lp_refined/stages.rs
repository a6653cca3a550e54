//! The search for low weighted JCT, on a workload with stages.
//!
//! Serving a job's coflows together leaves ports idle while a narrow stage runs. So each stage gets a
//! key of its own, a time by which it is due, and the list is by key: the early stages of one job may then
//! go before the late stages of another. Keys start from the jobs' completions on the [`Ideal`] switch,
//! and are shifted at random while that does no harm: first with ideal ports, and then on the real switch.

use coswitch_fabric::stages::Stages;
use coswitch_fabric::{CoflowId, StageId};
use rayon::prelude::*;

use super::ideal::Ideal;
use super::listing::{Judge, Listing};
use super::timeline::Timeline;
use super::{Chain, Search, TRIALS, TRIED_FLOWS};
use crate::Result;
use crate::lp::{Merged, Problem};
use crate::schedulers::Context;
use crate::workload::random::{Purpose, Random};
use crate::workload::{Jobs, Paths};

const CHAINS: usize = 2;
/// What one unit of effort buys each chain on ideal ports: loads placed, and at most so many trials for each coflow.
const LOADS: usize = 25_000_000;
const TRIALS_PER_COFLOW: usize = 25;
/// Ideal ports are made this much slower, for the time that real ones lose waiting for each other.
const DRAG: f64 = 1.05;
/// The real switch judges the search on ideal ports this many times.
const LOOKS: usize = 8;

/// A workload's stages, as the search sees them.
struct Model<'a> {
    stages: &'a Stages,
    jobs: &'a Jobs,
    merged: &'a Merged,
    problem: Problem,
    /// For each stage, its stated release.
    stated: Vec<f64>,
    /// For each coflow: its bottleneck, and the longest path from its release on.
    bottlenecks: Vec<f64>,
    ahead: Vec<f64>,
}

/// The weighted JCT of a schedule in which the coflows have these `completions`.
pub(super) fn weighted_jct(merged: &Merged, jobs: &Jobs, completions: &[f64]) -> f64 {
    let jct = |(members, release): (&Vec<CoflowId>, &f64)| {
        members.iter().map(|coflow| completions[coflow.index()]).fold(0.0, f64::max) - release
    };
    let jcts = merged.members.iter().zip(merged.releases()).map(jct);
    jcts.zip(jobs.weights()).map(|(jct, weight)| jct * weight).sum()
}

impl Model<'_> {
    fn total(&self, completions: &[f64]) -> f64 {
        weighted_jct(self.merged, self.jobs, completions)
    }

    /// Keys from when each job is `due`: less `pace` times the path after a coflow, and plus `bulk` times its own bottleneck.
    fn keys(&self, due: &[f64], (pace, bulk): (f64, f64)) -> Vec<f64> {
        let key = |coflow: usize| {
            let (own, job) = (self.bottlenecks[coflow], self.jobs.of(CoflowId(coflow as u32)));
            due[job.index()] - pace * (self.ahead[coflow] - own) + bulk * own
        };
        (0..self.ahead.len()).map(key).collect()
    }

    /// The stages by `keys`, but none before a parent.
    fn order(&self, keys: &[f64]) -> Vec<StageId> {
        let (graph, mut keys) = (self.stages.graph(), keys.to_vec());
        keys.resize(self.stated.len(), f64::MIN);
        for &stage in graph.order() {
            let parents = graph.parents(stage).iter().map(|parent| keys[parent.index()]);
            keys[stage.index()] = parents.fold(keys[stage.index()], f64::max);
        }
        let mut order = graph.order().to_vec();
        order.sort_by(|a, b| keys[a.index()].total_cmp(&keys[b.index()]));
        order
    }

    /// Weighted JCT if each port serves its released loads by `keys`, and never waits for another.
    fn ideal(&self, keys: &[f64], ports: &mut [Timeline]) -> f64 {
        ports.iter_mut().for_each(Timeline::clear);
        let mut completions = vec![0.0; self.stated.len()];
        for stage in self.order(keys) {
            let parents = self.stages.graph().parents(stage).iter().map(|parent| completions[parent.index()]);
            let release =
                parents.fold(self.stated[stage.index()], f64::max) + self.stages.delay(stage) as f64;
            let loads =
                self.stages.coflow(stage).map_or(&[][..], |coflow| self.problem.loads(coflow.index()));
            let finishes = loads.iter().map(|&(port, load)| ports[port.index()].add(release, DRAG * load));
            completions[stage.index()] = finishes.fold(release, f64::max);
        }
        self.total(&completions)
    }

    /// `keys` with those of one coflow, of its job up to it, or of all its job, moved by the same amount.
    fn shifted(&self, keys: &[f64], scale: f64, random: &mut Random) -> Vec<f64> {
        let (mut shifted, chosen, reach) =
            (keys.to_vec(), CoflowId(random.below(keys.len()) as u32), random.below(3));
        let by = scale * libm::pow(100.0, -random.unit()) * [1.0, -1.0][random.below(2)];
        let moves =
            |&&one: &&CoflowId| [one == chosen, keys[one.index()] <= keys[chosen.index()], true][reach];
        self.merged.members[self.jobs.of(chosen).index()]
            .iter()
            .filter(moves)
            .for_each(|one| shifted[one.index()] += by);
        shifted
    }

    /// The list of `order` on the real switch, with weighted JCT for its total.
    fn judged(&self, judge: &Judge<'_>, order: Vec<CoflowId>) -> Result<Listing> {
        let mut listing = judge.run(order, &vec![0.0; judge.workload.demand().flows().len()])?;
        listing.total = self.total(&listing.completions);
        Ok(listing)
    }

    fn real(&self, judge: &Judge<'_>, keys: &[f64]) -> Result<Listing> {
        self.judged(
            judge,
            self.order(keys).into_iter().filter_map(|stage| self.stages.coflow(stage)).collect(),
        )
    }

    /// One line of search, from an order of the jobs.
    fn search(&self, search: &Search<'_>, start: Vec<usize>, random: Random) -> Result<Listing> {
        let (judge, effort) = (&search.judge, search.effort as usize);
        let mut chain = Chain { ideal: Ideal::new(search.problem, self.merged.releases(), start), random };
        search.anneal(&mut chain)?;
        let Chain { ideal, mut random } = chain;
        let due: Vec<f64> = (0..ideal.order().len()).map(|job| ideal.completion(job)).collect();
        let mut ports = vec![Timeline::default(); self.problem.ports()];
        let starts =
            [(1e-6, 0.0), (0.5, 0.0), (1.0, 0.0), (0.5, 0.5), (1.0, 1.0)].map(|shape| self.keys(&due, shape));
        let starts = starts.map(|keys| (self.ideal(&keys, &mut ports), keys));
        let (mut total, mut keys) = starts.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let (mut best, mut best_keys) = (self.real(judge, &keys)?, keys.clone());
        let scale = total / self.jobs.weights().iter().sum::<f64>();

        let trials =
            effort * (LOADS / (self.problem.entries() + 8 * keys.len())).min(TRIALS_PER_COFLOW * keys.len());
        for trial in 1..=trials {
            judge.control.proceed()?;
            let shifted = self.shifted(&keys, scale, &mut random);
            let other = self.ideal(&shifted, &mut ports);
            if other < total {
                (total, keys) = (other, shifted);
            }
            if trial.is_multiple_of(trials.div_ceil(LOOKS)) || trial == trials {
                let listing = self.real(judge, &keys)?;
                if listing.total < best.total {
                    (best, best_keys) = (listing, keys.clone());
                }
            }
            search.report(1.0 / trials as f64);
        }
        let trials = effort * (8 * TRIALS).min(2 * TRIED_FLOWS / judge.workload.demand().flows().len());
        for _ in 0..trials {
            let shifted = self.shifted(&best_keys, scale, &mut random);
            let listing = self.real(judge, &shifted)?;
            if listing.total < best.total {
                (best, best_keys) = (listing, shifted);
            }
            search.report(1.0 / trials as f64);
        }
        Ok(best)
    }
}

/// The best list found, which is `plain`, that of `lp-jobs`, unless another is better.
pub(super) fn search(
    context: &Context<'_, '_>,
    (stages, jobs): (&Stages, &Jobs),
    problem: Problem,
    plain: Vec<CoflowId>,
) -> Result<Listing> {
    let (&Context { workload, options, control, .. }, (merged, solution)) = (context, context.jobs()?);
    let (demand, paths) = (workload.demand(), Paths::of(workload));
    let stated =
        |stage: StageId| stages.empty(stage).unwrap_or_else(|| demand.release(CoflowId(stage.0))).0 as f64;
    let model = Model {
        stages,
        jobs,
        merged,
        problem,
        stated: (0..stages.graph().order().len() as u32).map(StageId).map(stated).collect(),
        ahead: paths.ahead(workload),
        bottlenecks: paths.bottlenecks,
    };
    let search = Search {
        judge: Judge { workload, control },
        problem: &merged.problem,
        effort: options.effort,
        task: control.task("lp-refined search"),
        passes: 3 * CHAINS,
        done: Default::default(),
    };
    let plain = model.judged(&search.judge, plain)?;
    let chain = |chain: usize| {
        let seed = options.seed.wrapping_mul(CHAINS as u64).wrapping_add(chain as u64);
        model.search(&search, solution.orders[chain].clone(), Random::new(seed, Purpose::Search))
    };
    let found: Vec<Listing> = (0..CHAINS).into_par_iter().map(chain).collect::<Result<_>>()?;
    Ok(found.into_iter().fold(plain, |best, other| if other.total < best.total { other } else { best }))
}
