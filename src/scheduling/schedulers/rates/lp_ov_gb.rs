//! `lp-ov-gb`: the deterministic algorithm of Shafiee and Ghaderi, *Scheduling Coflows in Datacenter
//! Networks: Improved Bound for Total Weighted Completion Time* (SIGMETRICS 2017), as their later
//! paper describes it. Members not yet released are handled as in `lp-ii-gb`.
//!
//! No public code by the authors was found, so this follows the papers alone.

use coswitch_fabric::fluid::{Backlog, Capacities, Lane, Planner, Policy};
use coswitch_fabric::{Pairs, Side};

use super::racks::FULL;
use crate::schedulers::{Instance, LpUse, Model, Reach, Scheduler};
use crate::{lp, sort};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::new(
        "lp-ov-gb",
        "Ordering LP, groups served at proportional rates, backfilling",
        |context| {
            let (solution, pairs) = (context.solution()?, context.pairs());
            let order = solution.order();
            let ranks = sort::ranks(order.iter().map(|coflow| coflow.index()));
            let (capacities, fastest) = (context.workload.capacities(), context.workload.fastest());
            // The first group ends when the fastest port has sent a packet.
            let groups = solution
                .completions
                .iter()
                .map(|&time| lp::interval_of(lp::denoised(time * fastest)))
                .collect();
            let planner = Groups {
                capacities,
                ranks,
                groups,
                rates: vec![0.0; pairs.entries()],
                free_at: vec![0.0; pairs.entries()],
                pairs,
                served: 0,
                until: 0.0,
            };
            Ok(Instance { order: Some(order), ..Instance::fluid(Policy::Planned(Box::new(planner)))? })
        },
    );
    Scheduler {
        model: Model::Fluid,
        sees_future: true,
        lp: LpUse::Solution,
        reach: Reach::NoRacks,
        ..scheduler
    }
}

struct Groups {
    capacities: Capacities,
    ranks: Vec<usize>,
    groups: Vec<usize>,
    pairs: Pairs,
    /// Each pair's rate, the group that they were planned for, and when they end.
    rates: Vec<f64>,
    served: usize,
    until: f64,
    /// While a plan is made, how far into the epoch each pair is taken by earlier lanes. Otherwise 0.
    free_at: Vec<f64>,
}

impl Groups {
    fn group(&self, backlog: &Backlog) -> usize {
        self.groups[backlog.coflow().index()]
    }

    /// Sets the pairs' rates for the first group that has anything waiting, and returns its bottleneck.
    fn plan_group(&mut self, backlogs: &[Backlog]) -> f64 {
        self.served = backlogs.iter().map(|backlog| self.group(backlog)).min().unwrap_or(0);
        let ports = self.pairs.ports();
        let (mut inputs, mut outputs) = (vec![0.0; ports], vec![0.0; ports]);
        self.rates.fill(0.0);
        let members = backlogs.iter().filter(|backlog| self.groups[backlog.coflow().index()] == self.served);
        for backlog in members {
            backlog.for_each_lane(|lane| {
                self.rates[self.pairs.of(lane.src, lane.dst).index()] += lane.left;
                inputs[lane.src.index()] += lane.left;
                outputs[lane.dst.index()] += lane.left;
            });
        }
        let bottleneck = inputs
            .iter()
            .chain(&outputs)
            .zip(self.capacities.all())
            .map(|(load, rate)| load / rate)
            .fold(0.0, f64::max);
        let loads = inputs.iter_mut().chain(&mut outputs).zip(self.capacities.all());
        loads.for_each(|(load, rate)| *load = rate - *load / bottleneck);

        let raise = |input: &mut f64, output: &mut f64| {
            let more = Some(input.min(*output)).filter(|&more| more > FULL).unwrap_or(0.0);
            (*input, *output) = (*input - more, *output - more);
            more
        };
        for (input, spare) in inputs.iter_mut().enumerate() {
            for (offset, rate) in self.rates[self.pairs.row(Side::In, input)].iter_mut().enumerate() {
                if *rate > 0.0 {
                    *rate = *rate / bottleneck
                        + raise(spare, &mut outputs[self.pairs.peer(Side::In, input, offset)]);
                }
            }
        }
        let (mut input, mut output) = (0, 0);
        while input < ports && output < ports {
            let more = raise(&mut inputs[input], &mut outputs[output]);
            if let Some(pair) = self.pairs.entry(Side::In, input, output) {
                self.rates[pair] += more;
            }
            if inputs[input] <= FULL { input += 1 } else { output += 1 }
        }
        bottleneck
    }
}

impl Planner for Groups {
    fn plan(&mut self, now: f64, backlogs: &mut [Backlog]) -> f64 {
        let mut hold = self.until - now;
        if hold <= 1e-9 + 1e-15 * now
            || backlogs.iter().any(|backlog| backlog.just_arrived() && self.group(backlog) <= self.served)
        {
            hold = self.plan_group(backlogs);
            self.until = now + hold;
        }
        // Each pair hands its rate from lane to lane, in the order of the coflows.
        let mut in_order: Vec<&mut Backlog> = backlogs.iter_mut().collect();
        in_order.sort_unstable_by_key(|backlog| self.ranks[backlog.coflow().index()]);
        let (mut taken, mut served): (Vec<usize>, Vec<(usize, f64, f64)>) = Default::default();
        for backlog in in_order {
            backlog.for_each_lane(|Lane { index, src, dst, left }| {
                let pair = self.pairs.of(src, dst).index();
                let (rate, delay) = (self.rates[pair], self.free_at[pair]);
                if rate > 0.0 && delay < hold {
                    self.free_at[pair] += left / rate;
                    taken.push(pair);
                    served.push((index, rate, delay));
                }
            });
            served.drain(..).for_each(|(index, rate, delay)| backlog.set_delayed_rate(index, rate, delay));
        }
        taken.into_iter().for_each(|pair| self.free_at[pair] = 0.0);
        hold
    }
}
