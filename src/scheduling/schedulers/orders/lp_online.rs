//! `lp-online`: the online extension that Shafiee and Ghaderi sketch and leave open. The ordering
//! LP is solved over what remains at each arrival, from the last solution, by the first-order solver.

use coswitch_fabric::{CoflowId, FlowId};

use super::online::{self, Live, Ranker};
use super::scene::Scene;
use crate::Control;
use crate::lp::WarmSolver;
use crate::schedulers::{LpUse, Parameter, Scheduler};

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
            let ranker =
                Resolver { solver: WarmSolver::default(), gap, period, control, allowed: 0.0, wanted: false };
            online::plan(context, ranker)
        },
    );
    Scheduler { lp: LpUse::Own, parameters: &[PERIOD], ..scheduler }
}

struct Resolver {
    solver: WarmSolver,
    gap: f64,
    period: u64,
    control: Control,
    /// The earliest time of the next solve, and whether anything has arrived since the last.
    allowed: f64,
    wanted: bool,
}

impl Ranker for Resolver {
    fn rank(&mut self, live: &mut Live<'_>, scene: &impl Scene) -> Option<Vec<CoflowId>> {
        self.wanted |= !scene.arrivals().is_empty();
        if !self.wanted || !scene.has_reached(self.allowed) {
            return None;
        }
        (self.wanted, self.allowed) = (false, scene.now() + self.period as f64);
        let (ids, problem) = live.remainder(scene);
        // The solver fails only when it is stopped, and then so is the run.
        let order = self.solver.order(&problem, &ids, self.gap, &self.control).ok()?;
        Some(order.into_iter().map(|place| ids[place]).collect())
    }

    fn hold<S: Scene>(&mut self, _: &S, _: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        if self.wanted { self.allowed } else { f64::INFINITY }
    }
}
