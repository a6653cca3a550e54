//! `lp-online`: the online extension that Shafiee and Ghaderi sketch and leave open. The ordering
//! LP is solved over what remains at each arrival, from the last solution, by the first-order solver.
//!
//! Its cost follows the live coflows, and not the trace. Where many small coflows are live, they fall
//! into groups that share no port, and so never meet in a list schedule. Only the groups that an arrival
//! joins are then solved again. Of a group that is too large, the LP takes the most urgent.
//!
//! No public code by the authors was found, so this follows the paper alone.

use coswitch_fabric::{CoflowId, FlowId};

use super::online::{self, Live, Ranker};
use super::scene::Scene;
use crate::lp::{MAX_COFLOWS_BY_PORTS, Problem, WarmSolver};
use crate::schedulers::{LpUse, Parameter, Scheduler};
use crate::{Control, Result};

/// The most coflows in one LP, which is solved again at each arrival.
const MOST_COFLOWS: usize = 1024;
/// Up to so many live coflows are one LP, whatever ports they share.
const FEW_COFLOWS: usize = 32;
/// The work, in pairs of coflows, that the LPs of sparse coflows may take in all: about ten seconds' worth.
/// Their traces have very many arrivals, so after that each such LP takes only [`FEW_COFLOWS`].
const SPARSE_BUDGET: usize = 50_000_000;

const PERIOD: Parameter = Parameter {
    name: "period",
    summary: "The fewest slots between two solves [default: --period]",
    range: 0..=u64::MAX,
    flag: Some(|options, slots| options.period = slots),
};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::listing(
        "lp-online",
        "The ordering LP on what remains, at each arrival or --period",
        |context| {
            let (gap, period, control) = (context.gap, context.options.period, context.control.clone());
            let ranker = Resolver { gap, period, control, ..Resolver::default() };
            online::plan(context, ranker)
        },
    );
    Scheduler { lp: LpUse::Live, parameters: &[PERIOD], ..scheduler }
}

#[derive(Default)]
struct Resolver {
    solver: WarmSolver,
    gap: f64,
    period: u64,
    control: Control,
    /// The earliest time of the next solve, and the coflows that have had a flow released since the last.
    allowed: f64,
    arrived: Vec<CoflowId>,
    /// The order that the last solve gave.
    order: Vec<CoflowId>,
    sparse_work: usize,
    has_warned: bool,
}

impl Resolver {
    /// The coflows of `problem` at the places in `group`, from first to last.
    fn order_group(
        &mut self,
        problem: &Problem,
        ids: &[CoflowId],
        mut group: Vec<usize>,
    ) -> Result<Vec<CoflowId>> {
        let mut most = MOST_COFLOWS.min(MAX_COFLOWS_BY_PORTS / problem.inputs());
        if problem.is_sparse() && self.sparse_work > SPARSE_BUDGET {
            most = FEW_COFLOWS;
        } else if problem.is_sparse() {
            self.sparse_work += group.len().min(most).pow(2);
        }
        let mut rest = Vec::new();
        if group.len() > most {
            if !std::mem::replace(&mut self.has_warned, true) {
                self.control.warn(&format!(
                    "more coflows are live than the {most} that an LP of lp-online can take here; while that lasts, the LP orders those with the least bottleneck for their weight, and the rest follow by that ratio"
                ));
            }
            // Without releases, a coflow's earliest completion is its bottleneck.
            let urgency = |place: usize| problem.earliest[place] / problem.weights[place];
            group.sort_by(|&a, &b| urgency(a).total_cmp(&urgency(b)));
            rest = group.split_off(most);
            group.sort_unstable();
        }
        let members: Vec<CoflowId> = group.iter().map(|&place| ids[place]).collect();
        let order = self.solver.order(&problem.of_some(&group), &members, self.gap, &self.control)?;
        Ok(order
            .into_iter()
            .map(|place| members[place])
            .chain(rest.into_iter().map(|place| ids[place]))
            .collect())
    }
}

/// Whether each coflow of `problem` is linked to one of those at `places` by a chain of shared ports.
fn linked_to(problem: &Problem, places: impl Iterator<Item = usize>) -> Vec<bool> {
    // Ports that share a coflow are joined into trees, in which each port notes its parent.
    let mut parents: Vec<usize> = (0..problem.ports()).collect();
    let root = |parents: &mut [usize], mut port: usize| {
        while parents[port] != port {
            parents[port] = parents[parents[port]];
            port = parents[port];
        }
        port
    };
    for pair in (0..problem.coflows()).flat_map(|place| problem.loads(place).windows(2)) {
        let first = root(&mut parents, pair[0].0.index());
        parents[first] = root(&mut parents, pair[1].0.index());
    }
    let mut tree = |place: usize| root(&mut parents, problem.loads(place)[0].0.index());
    let mut is_reached = vec![false; problem.ports()];
    places.for_each(|place| is_reached[tree(place)] = true);
    (0..problem.coflows()).map(|place| is_reached[tree(place)]).collect()
}

impl Ranker for Resolver {
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        self.arrived.extend(scene.arrivals().iter().map(|&flow| scene.route(flow).coflow));
        self.arrived.dedup();
        if self.arrived.is_empty() || !scene.has_reached(self.allowed) {
            return None;
        }
        self.allowed = scene.now() + self.period as f64;
        let (ids, problem) = live.remainder(scene);
        let place = |coflow: &CoflowId| ids.binary_search(coflow).ok();
        let arrived = std::mem::take(&mut self.arrived);
        let is_solved = if ids.len() > FEW_COFLOWS && problem.is_sparse() {
            linked_to(&problem, arrived.iter().filter_map(place))
        } else {
            vec![true; ids.len()]
        };
        let group: Vec<usize> = (0..ids.len()).filter(|&place| is_solved[place]).collect();
        // The solver fails only when it is stopped, and then so is the run.
        let mut order =
            if group.is_empty() { Vec::new() } else { self.order_group(&problem, &ids, group).ok()? };
        order.extend(self.order.iter().filter(|coflow| place(coflow).is_some_and(|place| !is_solved[place])));
        self.order.clone_from(&order);
        Some(order)
    }

    fn hold<S: Scene>(&mut self, _: &S, _: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        if self.arrived.is_empty() { f64::INFINITY } else { self.allowed }
    }
}
