//! `lp-refined`: this project's own. It starts from the LP and searches for a better list.
//!
//! Several starting orders are annealed on an [`ideal`] switch, and then by [`swaps`] if all coflows
//! are released together. The best two are polished on the real switch, where the order of the flows
//! within a coflow counts too ([`listing`]). The result replaces the list of `lp-ov-ls` only if it
//! is better, so that algorithm's guarantee carries over.
//!
//! At the end it makes its [`choice`] of a matching stage for the orders that it has found.
//!
//! With [`stages`] it searches for the least weighted JCT, starting from `lp-jobs`.
//! When it is asked to, it searches for the most weight of [`deadlines`] met instead.

mod choice;
mod deadlines;
mod ideal;
mod listing;
mod stages;
mod swaps;
mod timeline;

use std::sync::atomic::{AtomicU64, Ordering};

use choice::Found;
use coswitch_fabric::CoflowId;
use ideal::Ideal;
use listing::{Judge, Listing};
use rayon::prelude::*;
use swaps::Shop;

use super::fixed;
use crate::Result;
use crate::control::Task;
use crate::lp::{self, Problem};
use crate::schedulers::{Context, Instance, LpUse, Parameter, Scheduler, coflow_ids};
use crate::workload::lateness;
use crate::workload::random::{Purpose, Random};

const CHAINS: usize = 4;
const POLISHED: usize = 2;
/// The trials of polishing that go to the order within coflows. More gain nothing.
const PROMOTIONS: usize = 8;

// What one unit of effort buys for each order. Annealing ends at the first of its two limits, and so does polishing.
const SWEEPS: f64 = 4.0;
const PLACED_LOADS: f64 = 30e6;
const TRIALS: usize = 12;
const TRIED_FLOWS: usize = 300_000;

/// The work on swaps for each unit of effort, in ports visited. It is an eighth of this if the ideal switch predicts
/// the real one badly. Each restart makes some trials for each pair of coflows.
const SWAPPED_PORTS: usize = 450_000_000;
const SWAPS_PER_PAIR: usize = 400;

/// The *heat*, or temperature, at the start of annealing and at its end, and while polishing.
const HOT: f64 = 0.25;
const COLD: f64 = 0.004;
const WARM: f64 = 0.05;

const EFFORT: Parameter = Parameter {
    name: "effort",
    summary: "The budget of work [default: --effort]",
    range: 0..=u32::MAX as u64,
    flag: Some(|options, effort| options.effort = effort as u32),
};

const DEADLINES: Parameter = Parameter {
    name: "deadlines",
    summary: "1 to meet the most weight of deadlines, 0 for the least completion [default: 1 under --deadlines]",
    range: 0..=1,
    flag: None,
};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "The LP's order, improved by search; never worse than lp-ov-ls, or lp-jobs on stages";
    Scheduler {
        sees_future: true,
        lp: LpUse::Both,
        parameters: &[EFFORT, DEADLINES],
        ..Scheduler::listing("lp-refined", summary, plan)
    }
}

fn plan<'a>(context: &Context<'a, '_>) -> Result<Instance<'a>> {
    let Context { workload, options, control, .. } = *context;
    let demand = workload.demand();
    let start =
        if workload.is_staged() { super::lp_jobs::order(context)? } else { context.solution()?.order() };
    if options.effort == 0 {
        return fixed::plan(context, start);
    }
    let problem = Problem::of(workload);
    let asked = options.get(&DEADLINES).map(|asked| asked == 1);
    if workload.has_deadlines() && asked.unwrap_or(workload.has_drawn_deadlines()) {
        let judge = Judge { workload, control };
        let plain = judge.run(start.clone(), &vec![0.0; demand.flows().len()])?;
        let best = deadlines::search(context, &judge, &problem, plain)?;
        let missed = |listing: &Listing| -> f64 {
            let is_late = |&coflow: &CoflowId| {
                lateness(listing.completions[coflow.index()], workload.due(coflow)) > 0.0
            };
            demand.coflows().filter(is_late).map(|coflow| workload.weights()[coflow.index()]).sum()
        };
        return Found { best, others: vec![start] }.plan(context, missed);
    }
    if workload.has_deadlines() && asked.is_none() {
        control.warn("lp-refined pays no heed to the trace's deadlines; lp-refined:deadlines=1 meets as many as it can");
    }
    if let Some((stages, jobs)) = demand.stages().zip(workload.jobs()) {
        let best = stages::search(context, (stages, jobs), problem, start.clone())?;
        let merged = &context.jobs()?.0;
        let jct = |listing: &Listing| stages::weighted_jct(merged, jobs, &listing.completions);
        return Found { best, others: vec![start] }.plan(context, jct);
    }
    let solution = context.solution()?;
    let releases: Vec<f64> = demand.coflows().map(|coflow| demand.release(coflow).0 as f64).collect();
    let less_releases = |share: f64| {
        let times = solution.completions.iter().zip(&releases).map(|(time, release)| time - share * release);
        lp::order_by(&times.collect::<Vec<_>>())
    };
    let mut starts = vec![less_releases(0.0), less_releases(1.0), lp::bssi(&problem, &control.quiet())?];
    starts.extend(context.cct.iter().flat_map(|cct| &cct.orders).filter(|order| !order.is_empty()).cloned());
    starts.sort_by_cached_key(|order| Ideal::new(&problem, &releases, order.clone()).total().to_bits());
    // Where there are too few starts, the best gets a second chain, which draws other moves.
    let starts: Vec<Vec<usize>> = starts.iter().cycle().take(CHAINS).cloned().collect();
    let is_simultaneous = demand.flows().iter().all(|flow| flow.release.0 as f64 == releases[0]);
    let search = Search {
        judge: Judge { workload, control },
        problem: &problem,
        effort: options.effort,
        task: control.task("lp-refined search"),
        passes: CHAINS + POLISHED + usize::from(is_simultaneous),
        done: AtomicU64::new(0),
    };

    let anneal = |(chain, start)| {
        let seed = options.seed.wrapping_mul(search.passes as u64).wrapping_add(chain as u64);
        let mut chain = Chain {
            ideal: Ideal::new(&problem, &releases, start),
            random: Random::new(seed, Purpose::Search),
        };
        search.anneal(&mut chain).map(|()| chain)
    };
    let mut chains: Vec<Chain<'_>> = starts.into_par_iter().enumerate().map(anneal).collect::<Result<_>>()?;
    chains.sort_by_cached_key(|chain| chain.ideal.total().to_bits());
    if is_simultaneous {
        search.swap(&mut chains, options.seed)?;
    }
    let mut others = vec![start];
    others.extend(chains[..POLISHED].iter().map(|chain| coflow_ids(chain.ideal.order().to_vec())));
    let polished: Vec<Listing> =
        chains[..POLISHED].par_iter_mut().map(|chain| search.polish(chain)).collect::<Result<_>>()?;
    let plain = search.judge.run(solution.order(), &vec![0.0; demand.flows().len()])?;
    let best =
        polished.into_iter().fold(plain, |best, other| if other.total < best.total { other } else { best });
    Found { best, others }.plan(context, |listing| listing.total)
}

/// One line of search.
struct Chain<'a> {
    ideal: Ideal<'a>,
    random: Random,
}

struct Search<'a> {
    judge: Judge<'a>,
    problem: &'a Problem,
    effort: u32,
    task: Task<'a>,
    /// The annealings and polishings in all, and how many are done, in billionths.
    passes: usize,
    done: AtomicU64,
}

impl Search<'_> {
    fn report(&self, more: f64) {
        let done = self.done.fetch_add((more * 1e9) as u64, Ordering::Relaxed);
        self.task.progress(done as f64 / 1e9 / self.passes as f64);
    }

    /// Moves each coflow in turn, ever more greedily, and ends at the best order seen.
    fn anneal(&self, Chain { ideal, random }: &mut Chain<'_>) -> Result<()> {
        let mut coflows: Vec<usize> = (0..self.problem.coflows()).collect();
        let spent = |moves: f64, loads: u64| {
            (moves / self.problem.coflows() as f64 / SWEEPS).max(loads as f64 / PLACED_LOADS)
                / f64::from(self.effort)
        };
        ideal.sort();
        let (mut best, mut moves, mut progress) = ((ideal.total(), ideal.order().to_vec()), 0.0, 0.0);
        let mut hot = HOT;
        while progress < 1.0 {
            random.shuffle(&mut coflows);
            // The first sweep is greedy, and measures how many sweeps the budget allows. If those are few, a high
            // temperature would do more harm than they could repair.
            let heat =
                if moves == 0.0 || progress > 0.9 { 0.0 } else { hot * libm::pow(COLD / HOT, progress) };
            let before = progress;
            for &coflow in &coflows {
                self.judge.control.proceed()?;
                ideal.shake(coflow, heat, random);
                moves += 1.0;
                let last = std::mem::replace(&mut progress, spent(moves, ideal.work));
                self.report(progress - last);
                if progress >= 1.0 {
                    break;
                }
            }
            hot = HOT * (0.05 / (progress - before)).min(1.0).powi(2);
            ideal.sort();
            if ideal.total() < best.0 {
                best = (ideal.total(), ideal.order().to_vec());
            }
        }
        ideal.set_order(best.1);
        Ok(())
    }

    /// Anneals the best chain's order by swaps, many times over, and gives the best of all to the worst chain.
    fn swap(&self, chains: &mut [Chain<'_>], seed: u64) -> Result<()> {
        let (shop, start, coflows) = (Shop::new(self.problem), &chains[0].ideal, self.problem.coflows());
        let real = self
            .judge
            .run(coflow_ids(start.order().to_vec()), &vec![0.0; self.judge.workload.counts().flows])?;
        let budget = SWAPPED_PORTS / if real.total <= start.total() { 1 } else { 8 };
        // Beside its ports, a trial costs as much as 20 more. A few coflows need few trials.
        let trials =
            self.effort as usize * (budget / (shop.ports + 20)).min(budget / 10_000_000 * coflows.pow(3));
        let restarts = (trials / (SWAPS_PER_PAIR * coflows * coflows)).clamp(1, 64).next_multiple_of(2);
        let anneal = |restart: usize| {
            let mut random = Random::new(seed.wrapping_mul(64).wrapping_add(restart as u64), Purpose::Search);
            let order = shop.anneal(start.order(), trials / restarts, &mut random, self.judge.control);
            self.report(1.0 / restarts as f64);
            order
        };
        let orders: Vec<Vec<usize>> = (0..restarts).into_par_iter().map(anneal).collect::<Result<_>>()?;
        // A second pass finds the stretches that only fit once others have been taken.
        let best = orders
            .iter()
            .chain(&orders)
            .fold(start.order().to_vec(), |best, order| shop.splice(&best, order));
        chains[CHAINS - 1].ideal.set_order(best);
        chains.sort_by_cached_key(|chain| chain.ideal.total().to_bits());
        Ok(())
    }

    /// Tries lists on the real fabric: first with stragglers promoted, and then with coflows moved too.
    fn polish(&self, Chain { ideal, random }: &mut Chain<'_>) -> Result<Listing> {
        let (demand, effort) = (self.judge.workload.demand(), self.effort as usize);
        let trials = (effort * TRIALS).min(effort * TRIED_FLOWS / demand.flows().len());
        let mut urgency = listing::urgency(demand, self.problem, ideal);
        let mut best = self.judge.run(coflow_ids(ideal.order().to_vec()), &urgency)?;
        let mut promoted = urgency.clone();
        listing::promote_stragglers(demand, &best, ideal, &mut promoted);
        for _ in 0..trials.min(PROMOTIONS) {
            let listing = self.judge.run(best.order.clone(), &promoted)?;
            let tried = promoted.clone();
            listing::promote_stragglers(demand, &listing, ideal, &mut promoted);
            if listing.total < best.total {
                (best, urgency) = (listing, tried);
            }
            self.report(1.0 / trials as f64);
        }
        for _ in PROMOTIONS..trials {
            let order = ideal.order().to_vec();
            for _ in 0..order.len().min(64) {
                ideal.shake(random.below(order.len()), WARM, random);
                if ideal.order() != order {
                    break;
                }
            }
            let listing = self.judge.run(coflow_ids(ideal.order().to_vec()), &urgency)?;
            if listing.total < best.total {
                best = listing
            } else {
                ideal.set_order(order)
            }
            self.report(1.0 / trials as f64);
        }
        Ok(best)
    }
}
