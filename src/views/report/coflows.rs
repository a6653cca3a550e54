//! The table of coflows.

use std::io::{self, Write};
use std::sync::Arc;

use coswitch_fabric::CoflowId;

use super::table::Table;
use crate::metrics::{Class, Outcome, longest_flow};
use crate::waits::{Wait, waiting};
use crate::{Workload, sort};

/// Writes CSV with a row for each coflow that completed, in the trace's order:
/// `coflow,release,weight,completion,cct,flows,packets,bottleneck,slowdown`, and `rank` if the
/// scheduler keeps one priority order.
///
/// If the run had [`Settings::waits`](crate::Settings::waits), `waiting` and its causes follow. The
/// causes are empty for a coflow that is not among [`Outcome::waits`]. Then come `deadline` and `lateness`
/// if there are deadlines, `admitted` if the scheduler admits coflows, and last `class` and `longest_flow`.
pub fn write_coflows(out: impl Write, workload: &Workload, outcome: &Outcome) -> io::Result<()> {
    table(workload, &[outcome], false).write_csv(out)
}

/// An outcome, with its ranks and waits indexed by coflow.
struct Indexed<'a> {
    outcome: &'a Outcome,
    ranks: Option<Vec<usize>>,
    waits: Vec<Option<&'a Wait>>,
}

impl<'a> Indexed<'a> {
    fn of(outcome: &'a Outcome) -> Self {
        let ranks = outcome.order().map(|order| sort::ranks(order.iter().map(|coflow| coflow.index())));
        let mut waits = vec![None; outcome.workload.coflows];
        outcome.waits().iter().for_each(|wait| waits[wait.coflow.index()] = Some(wait));
        Indexed { outcome, ranks, waits }
    }
}

/// A row for each of `outcomes` and each coflow that completed in it. The first column is `scheduler` if they are `named`.
pub(crate) fn table<'a>(workload: &'a Workload, outcomes: &[&'a Outcome], named: bool) -> Table<'a> {
    let (demand, coflows) = (workload.demand(), workload.counts().coflows);
    let id = move |item: usize| CoflowId((item % coflows) as u32);
    let mut table = Table::over_those(outcomes.len() * coflows, |item| {
        outcomes[item / coflows].completion(id(item)).is_some()
    });
    let runs: Arc<[Indexed<'a>]> = outcomes.iter().map(|outcome| Indexed::of(outcome)).collect();
    let bottlenecks: Arc<[f64]> = workload.bottleneck_slots().into();
    // Each column is a function of the run, the coflow and its bottleneck.
    macro_rules! add {
        ($key:expr, |$run:pat_param, $coflow:pat_param, $bottleneck:pat_param| $cell:expr) => {{
            let (runs, bottlenecks) = (Arc::clone(&runs), Arc::clone(&bottlenecks));
            table.add($key, move |item| {
                let ($run, $coflow, $bottleneck) =
                    (&runs[item / coflows], id(item), bottlenecks[item % coflows]);
                $cell
            });
        }};
    }
    if named {
        add!("scheduler", |run, _, _| run.outcome.scheduler.as_str());
    }
    add!("coflow", |_, coflow, _| workload.name(coflow));
    add!("release", |run, coflow, _| run.outcome.release(workload, coflow));
    add!("weight", |_, coflow, _| workload.weights()[coflow.index()]);
    add!("completion", |run, coflow, _| run.outcome.completion(coflow));
    add!("cct", |run, coflow, _| run.outcome.cct_of(workload, coflow));
    add!("flows", |_, coflow, _| demand.flows_of(coflow).len());
    add!("packets", |_, coflow, _| demand.flows_of(coflow).iter().map(|flow| flow.size.0).sum::<u64>());
    add!("bottleneck", |_, _, bottleneck| bottleneck);
    add!("slowdown", |run, coflow, bottleneck| run
        .outcome
        .cct_of(workload, coflow)
        .map(|cct| cct / bottleneck));
    if runs.iter().any(|run| run.ranks.is_some()) {
        add!("rank", |run, coflow, _| run.ranks.as_ref().map(|ranks| ranks[coflow.index()]));
    }
    if outcomes.iter().any(|outcome| outcome.waits.is_some()) {
        let floors = workload.wait_floors();
        add!("waiting", |run, coflow, _| run
            .outcome
            .cct_of(workload, coflow)
            .map(|cct| waiting(cct, floors[coflow.index()])));
        type Cause = (&'static str, fn(&Wait) -> u64);
        let causes: [Cause; 4] = [
            ("wait_others", |wait| wait.others),
            ("wait_own", |wait| wait.own),
            ("wait_idle", |wait| wait.idle),
            ("wait_unreleased", |wait| wait.unreleased),
        ];
        let link = demand.racks().map(|_| -> Cause { ("wait_link", |wait| wait.link) });
        let setup = (demand.reconfiguration() > 0).then_some::<Cause>(("wait_setup", |wait| wait.setup));
        for (key, slots) in causes.into_iter().chain(link).chain(setup) {
            add!(key, |run, coflow, _| run.waits[coflow.index()].map(slots));
        }
        for nth in 0..Wait::HOLDERS {
            let holder = move |run: &Indexed<'a>, coflow: CoflowId| {
                run.waits[coflow.index()]?.holders.get(nth).copied()
            };
            let key = format!("holder_{}", nth + 1);
            add!(&key, |run, coflow, _| holder(run, coflow).map(|(holder, _)| workload.name(holder)));
            add!(key + "_slots", |run, coflow, _| holder(run, coflow).map(|(_, slots)| slots));
        }
    }
    if workload.has_deadlines() {
        add!("deadline", |_, coflow, _| workload.deadline(coflow));
        add!("lateness", |run, coflow, _| run.outcome.lateness(workload, coflow));
    }
    if outcomes.iter().any(|outcome| outcome.is_admitted(CoflowId(0)).is_some()) {
        add!("admitted", |run, coflow, _| run.outcome.is_admitted(coflow).map(u64::from));
    }
    add!("class", |_, coflow, _| Class::of(workload, coflow).key());
    add!("longest_flow", |_, coflow, _| longest_flow(workload, coflow).0);
    table
}
