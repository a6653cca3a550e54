//! `lp-online`: the online extension that Shafiee and Ghaderi sketch and leave open. The ordering
//! LP is solved over what remains at each arrival, from the last solution, by the first-order solver.

use coswitch_fabric::slots::{Hold, Matching, Queues};
use coswitch_fabric::{CoflowId, Slot};

use super::online::{Live, RankedList, Ranker};
use crate::Control;
use crate::lp::WarmSolver;
use crate::schedulers::{LpUse, Parameter, Plan, Scheduler};

const PERIOD: Parameter = Parameter {
    name: "period",
    summary: "The fewest slots between two solves [default: --period]",
    range: 0..=u64::MAX,
    flag: Some(|options, slots| options.period = slots),
};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::new(
        "lp-online",
        "The ordering LP on what remains, at each arrival or --period",
        |context| {
            let (gap, period, control) = (context.gap, context.options.period, context.control.clone());
            let ranker = Resolver {
                solver: WarmSolver::default(),
                gap,
                period,
                control,
                allowed: Slot(0),
                wanted: false,
            };
            Plan::slots(RankedList::new(context, ranker))
        },
    );
    Scheduler { lp: LpUse::Own, parameters: &[PERIOD], ..scheduler }
}

struct Resolver {
    solver: WarmSolver,
    gap: f64,
    period: u64,
    control: Control,
    /// The first slot of the next solve, and whether anything has arrived since the last.
    allowed: Slot,
    wanted: bool,
}

impl Ranker for Resolver {
    fn rank(&mut self, live: &mut Live<'_>, queues: &Queues<'_>) -> Option<Vec<CoflowId>> {
        self.wanted |= !queues.arrivals().is_empty();
        if !self.wanted || queues.now() < self.allowed {
            return None;
        }
        (self.wanted, self.allowed) = (false, Slot(queues.now().0.saturating_add(self.period)));
        let (ids, problem) = live.remainder(queues);
        // The solver fails only when it is stopped, and then so is the run.
        let order = self.solver.order(&problem, &ids, self.gap, &self.control).ok()?;
        Some(order.into_iter().map(|place| ids[place]).collect())
    }

    fn hold(&mut self, _: &Queues<'_>, _: &Matching) -> Hold {
        if self.wanted { Hold::Until(self.allowed) } else { Hold::UntilEvent }
    }
}
