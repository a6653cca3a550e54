//! Searches for the list that meets the most weight of deadlines.
//!
//! On the [ideal](super::ideal) switch, if any order meets the deadlines of a set of coflows, then
//! earliest deadline first does. So the search is for the set: coflows are taken greedily, the cheapest
//! first, while their ports have room. The real switch is slower than the ideal one. A chosen coflow
//! that it makes late is given an earlier target, which moves it up the list or at last out of the set.

use coswitch_fabric::CoflowId;
use rayon::prelude::*;

use super::ideal::Ideal;
use super::listing::{self, Judge, Listing};
use super::timeline::Timeline;
use super::{TRIALS, TRIED_FLOWS};
use crate::Result;
use crate::lp::{self, Problem};
use crate::schedulers::orders::dcoflow;
use crate::schedulers::{Context, coflow_ids};
use crate::workload::lateness;
use crate::workload::random::{Purpose, Random};

/// The independent searches, which are called chains.
const CHAINS: usize = 2;
/// A *run* is a trial on the real switch. Between two runs, a chain draws up to so many sets, and stops once it has placed so many loads.
const DRAWS: usize = 16;
const LOADS: u64 = 2_000_000;
/// After so many runs that are no better, a chain goes back to its best targets and perturbs them at random.
const PATIENCE: usize = 6;

/// The best list found. It meets no less weight than `plain`, where the search starts, nor than `lp-ov-ls`.
pub(super) fn search(
    context: &Context<'_, '_>,
    judge: &Judge<'_>,
    problem: &Problem,
    plain: Listing,
) -> Result<Listing> {
    let (workload, effort) = (judge.workload, context.options.effort as usize);
    let demand = workload.demand();
    let releases = workload.earliest_releases();
    let deadlines: Vec<f64> = demand.coflows().map(|coflow| workload.due(coflow)).collect();
    let search = Search { judge, problem, releases: &releases, deadlines: &deadlines };
    let trials = (effort * TRIALS).min(effort * TRIED_FLOWS / demand.flows().len()).max(1);
    let task = context.control.task("lp-refined search");
    let chain = |chain: usize| {
        let seed = context.options.seed.wrapping_mul(CHAINS as u64).wrapping_add(chain as u64);
        let report = |trial: usize| (chain == 0).then(|| task.progress(trial as f64 / trials as f64));
        search
            .chain(trials, chain as f64 / 2.0, Random::new(seed, Purpose::Search), |trial| _ = report(trial))
    };
    let mut found: Vec<Listing> = (0..CHAINS).into_par_iter().map(chain).collect::<Result<_>>()?;
    if releases.iter().all(|&release| release == releases[0]) {
        let times: Vec<f64> = deadlines.iter().map(|deadline| deadline - releases[0]).collect();
        let order = coflow_ids(dcoflow::order(problem, &times, judge.control));
        found.push(judge.run(order, &vec![0.0; demand.flows().len()])?);
    }
    // On stages `plain` is the list of `lp-jobs`, so that of `lp-ov-ls` is still to be tried.
    if workload.is_staged()
        && let Some(order) = lp_order(context)?
    {
        found.push(judge.run(order, &vec![0.0; demand.flows().len()])?);
    }
    Ok(found.into_iter().fold(plain, |best, other| if search.beats(&other, &best) { other } else { best }))
}

/// The order of `lp-ov-ls`, unless the workload is too large for that scheduler.
fn lp_order(context: &Context<'_, '_>) -> Result<Option<Vec<CoflowId>>> {
    if let Some(solution) = context.solution {
        return Ok(Some(solution.order()));
    }
    if lp::validate_limits(context.workload).is_err() {
        return Ok(None);
    }
    let options = lp::Options { gap: context.gap, ..lp::Options::default() };
    Ok(Some(lp::solve(context.workload, &options, context.control)?.order()))
}

struct Search<'a> {
    judge: &'a Judge<'a>,
    problem: &'a Problem,
    releases: &'a [f64],
    deadlines: &'a [f64],
}

/// What a chain varies, for each coflow.
#[derive(Clone)]
struct Aims {
    /// When it must be done on the ideal switch.
    targets: Vec<f64>,
    /// The cheapest are offered a place first.
    costs: Vec<f64>,
}

impl Search<'_> {
    /// By the weight met, and then by weighted completion.
    fn beats(&self, one: &Listing, other: &Listing) -> bool {
        let score = |listing: &Listing| {
            let is_met = |&coflow: &usize| {
                let deadline = self.deadlines[coflow];
                deadline.is_finite() && lateness(listing.completions[coflow], deadline) == 0.0
            };
            let met = (0..self.deadlines.len()).filter(is_met);
            (met.map(|coflow| self.problem.weights[coflow]).sum::<f64>(), -listing.total)
        };
        score(one) > score(other)
    }

    /// A coflow costs its bottleneck, times the ports that it fills to the power `breadth`, over its weight.
    fn chain(
        &self,
        trials: usize,
        breadth: f64,
        mut random: Random,
        report: impl Fn(usize),
    ) -> Result<Listing> {
        let (problem, demand) = (self.problem, self.judge.workload.demand());
        let cost = |coflow: usize| {
            let alone = problem.earliest[coflow] - self.releases[coflow];
            let total: f64 = problem.loads(coflow).iter().map(|load| load.1).sum();
            alone * libm::pow(total / alone, breadth) / problem.weights[coflow]
        };
        let mut aims =
            Aims { targets: self.deadlines.to_vec(), costs: (0..problem.coflows()).map(cost).collect() };
        let run = |aims: &mut Aims, random: &mut Random| {
            let mut order = self.choose(aims, random)?;
            let (chosen, mut rest) = (order.len(), vec![true; problem.coflows()]);
            order.sort_by(|&a, &b| aims.targets[a].total_cmp(&aims.targets[b]));
            order.iter().for_each(|&coflow| rest[coflow] = false);
            order.extend(by_cost(&aims.costs).into_iter().filter(|&coflow| rest[coflow]));
            let urgency =
                listing::urgency(demand, problem, &Ideal::new(problem, self.releases, order.clone()));
            self.judge.run(coflow_ids(order), &urgency).map(|listing| (listing, chosen))
        };
        let (mut best, chosen) = run(&mut aims, &mut random)?;
        let (mut best_aims, mut failures) = (aims.clone(), 0);
        let mut tightened = self.tighten(&mut aims, &best, chosen);
        for trial in 1..trials {
            report(trial);
            if !tightened || failures == PATIENCE {
                (aims, failures) = (best_aims.clone(), 0);
                for (coflow, target) in
                    aims.targets.iter_mut().enumerate().filter(|(_, target)| target.is_finite())
                {
                    let (soonest, deadline) = (problem.earliest[coflow], self.deadlines[coflow]);
                    if random.below(8) == 0 && soonest < deadline {
                        *target = deadline - (deadline - soonest) * random.unit().powi(3);
                    }
                }
            }
            let (listing, chosen) = run(&mut aims, &mut random)?;
            let tried = aims.clone();
            tightened = self.tighten(&mut aims, &listing, chosen);
            if self.beats(&listing, &best) {
                (best, best_aims, failures) = (listing, tried, 0);
            } else {
                failures += 1;
            }
        }
        Ok(best)
    }

    /// Brings forward the targets of the first `chosen` coflows of `listing` that were late, and says whether any was.
    fn tighten(&self, aims: &mut Aims, listing: &Listing, chosen: usize) -> bool {
        let order = listing.order.iter().map(|coflow| coflow.index());
        let (ideal, mut any) = (Ideal::new(self.problem, self.releases, order.clone().collect()), false);
        for coflow in order.take(chosen) {
            let (late, soonest) = (
                lateness(listing.completions[coflow], self.deadlines[coflow]),
                self.problem.earliest[coflow],
            );
            if late > 0.0 {
                let target = &mut aims.targets[coflow];
                *target = if *target > soonest {
                    (ideal.completion(coflow).min(*target) - late).max(soonest)
                } else {
                    0.0
                };
                any = true;
            }
        }
        any
    }

    /// The heaviest set that some draws of the costs give, which are kept.
    fn choose(&self, aims: &mut Aims, random: &mut Random) -> Result<Vec<usize>> {
        let weight = |set: &[usize]| set.iter().map(|&coflow| self.problem.weights[coflow]).sum::<f64>();
        let mut work = 0;
        let mut best = self.fill(aims, &mut work)?;
        for _ in 0..DRAWS {
            if work > LOADS {
                break;
            }
            let mut other = aims.clone();
            for _ in 0..other.costs.len().div_ceil(10) {
                other.costs[random.below(aims.costs.len())] *= libm::exp(2.0 * random.unit() - 1.0);
            }
            let set = self.fill(&other, &mut work)?;
            if weight(&set) > weight(&best) {
                (best, *aims) = (set, other);
            }
        }
        Ok(best)
    }

    /// Takes each coflow, from the cheapest, if its ports can then still meet the targets of those that it overlaps.
    fn fill(&self, aims: &Aims, work: &mut u64) -> Result<Vec<usize>> {
        // Each port's targets, releases and loads, by target.
        let mut queues: Vec<Vec<[f64; 3]>> = vec![Vec::new(); self.problem.ports()];
        let (mut set, mut timeline) = (Vec::new(), Timeline::default());
        for coflow in by_cost(&aims.costs) {
            self.judge.control.proceed()?;
            let (target, release) = (aims.targets[coflow], self.releases[coflow]);
            let is_viable = target.is_finite() && lateness(self.problem.earliest[coflow], target) == 0.0;
            let place = |queue: &[[f64; 3]], time: f64| queue.partition_point(|job| job[0] <= time);
            let mut has_room = |queue: &[[f64; 3]], load: f64| {
                let (before, after) =
                    queue[place(queue, release)..].split_at(place(&queue[place(queue, release)..], target));
                let own = [[target, release, load]];
                *work += (before.len() + after.len()) as u64 + 1;
                timeline.clear();
                let mut jobs = before.iter().chain(&own).chain(after.iter().filter(|job| job[1] < target));
                jobs.all(|&[target, release, load]| lateness(timeline.add(release, load), target) == 0.0)
            };
            let loads = self.problem.loads(coflow);
            if is_viable && loads.iter().all(|&(port, load)| has_room(&queues[port.index()], load)) {
                for &(port, load) in loads {
                    let queue = &mut queues[port.index()];
                    queue.insert(place(queue, target), [target, release, load]);
                }
                set.push(coflow);
            }
        }
        Ok(set)
    }
}

fn by_cost(costs: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..costs.len()).collect();
    order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    order
}
