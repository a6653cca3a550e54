//! Chooses the matching stage for the orders that the search has found.

use coswitch_fabric::{CoflowId, StageId};
use rayon::prelude::*;

use super::listing::{Judge, Listing};
use crate::schedulers::orders::fixed;
use crate::schedulers::{Context, Instance, MatchingRule};
use crate::{Result, Workload};

/// What one unit of effort buys for trying an order under `critical`, counted in turns of a coflow.
const TURNS: f64 = 20e6;

pub(super) struct Found {
    /// The best list under `greedy`.
    pub(super) best: Listing,
    /// Other orders that may do better under another stage. The one that the search started from is among them.
    pub(super) others: Vec<Vec<CoflowId>>,
}

impl Found {
    /// Serves the order, and the stage, that give the least `cost`. A stage that the options name is the only one.
    pub(super) fn plan<'a>(
        self,
        context: &Context<'a, '_>,
        cost: impl Fn(&Listing) -> f64,
    ) -> Result<Instance<'a>> {
        let (Found { best, mut others }, &Context { workload, options, control, .. }) = (self, context);
        let usual = if workload.demand().reconfiguration() > 0 {
            MatchingRule::Sticky
        } else {
            MatchingRule::Critical
        };
        let is_worth_trying = |&rule: &MatchingRule| {
            let can_differ = workload.counts().flows > workload.counts().coflows;
            can_differ
                && rule.validate_for(workload).is_ok()
                && (rule == MatchingRule::Sticky
                    || turns(workload, &best) <= TURNS * f64::from(options.effort))
        };
        let rule = options.matching.or_else(|| Some(usual).filter(is_worth_trying));
        if let Some(rule) = rule.filter(|&rule| rule != MatchingRule::Greedy) {
            others.retain(|order| *order != best.order);
            others.insert(0, best.order.clone());
            others.dedup();
            let judge = Judge { workload, control };
            let tried: Vec<Listing> =
                others.into_par_iter().map(|order| judge.run_under(order, rule)).collect::<Result<_>>()?;
            let least = tried.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
            if let Some(least) = least.filter(|one| options.matching.is_some() || cost(one) < cost(&best)) {
                return fixed::plan_under(workload, least.order, rule);
            }
        }
        fixed::plan_flows(workload, best.order, best.flows)
    }
}

/// An estimate of the work of `critical`, which looks at each waiting coflow whenever a flow finishes: the
/// coflows that are released and incomplete at those times under `listing`.
fn turns(workload: &Workload, listing: &Listing) -> f64 {
    let (demand, mut events) = (workload.demand(), listing.finishes.clone());
    events.sort_unstable_by(f64::total_cmp);
    events.dedup();
    let before = |time: f64| events.partition_point(|&event| event <= time);
    let parents_done = |coflow: CoflowId| {
        let parents =
            demand.stages().into_iter().flat_map(|stages| stages.graph().parents(StageId(coflow.0)));
        parents
            .filter_map(|parent| listing.completions.get(parent.index()))
            .fold(0.0, |last, &time| time.max(last))
    };
    let waits = |coflow: CoflowId| {
        let release = parents_done(coflow).max(demand.release(coflow).0 as f64);
        before(listing.completions[coflow.index()]).saturating_sub(before(release)) as f64
    };
    demand.coflows().map(waits).sum()
}
