//! `varys`, `varys-basic` and `varys-deadline`: Chowdhury, Zhong and Stoica, *Efficient Coflow Scheduling with Varys*
//! (SIGCOMM 2014), without its guard against starvation.
//!
//! `varys-basic` is as Shafiee and Ghaderi describe it. `varys` adds the step by which the authors'
//! simulator shares spare capacity among the coflows that got nothing. Rates stand until a coflow
//! arrives or completes, so a flow that ends early leaves its rate idle. `varys-deadline`
//! is `varys` on what the coflows that pass [admission](super::admission) leave.
//!
//! Checked against the authors' CoflowSim (github.com/coflow/coflowsim) and Varys (github.com/coflow/varys).
//! CoflowSim has the same three steps. It places a coflow in the order once, on arrival, and backfills coflow by
//! coflow in order of arrival. Here, as in the paper and in Varys itself, the order follows what remains.

use coswitch_fabric::Demand;
use coswitch_fabric::fluid::{Backlog, Planner, Policy, Rates};
use coswitch_fabric::vector::{VectorUnit, VectorWork};

use super::admission::Admission;
use super::leftovers::Leftovers;
use super::racks::{self, FULL};
use crate::schedulers::{Admitted, Instance, Model, Need, Scheduler, SizeFactors};

pub(crate) fn scheduler() -> Scheduler {
    variant("varys", "Smallest bottleneck first, at rates that end its flows together", true, Need::Nothing)
}

pub(crate) fn basic() -> Scheduler {
    variant(
        "varys-basic",
        "Varys as Shafiee and Ghaderi describe it, with plainer backfilling",
        false,
        Need::Nothing,
    )
}

pub(crate) fn deadline() -> Scheduler {
    variant(
        "varys-deadline",
        "Reserves rates for the coflows whose deadlines fit; then as varys",
        true,
        Need::Deadlines,
    )
}

fn variant(name: &'static str, summary: &'static str, shares_spare: bool, need: Need) -> Scheduler {
    let scheduler = Scheduler::new(name, summary, move |context| {
        let admitted = (need == Need::Deadlines).then(Admitted::default);
        let (demand, capacities) = (context.workload.demand(), context.workload.column_capacities());
        let plan = Instance::fluid(Policy::Planned(Box::new(Varys {
            admission: admitted.clone().map(|admitted| Admission::new(context.workload, admitted)),
            demand,
            factors: context.size_factors(),
            shares_spare,
            spare: capacities.clone(),
            order: Vec::new(),
            refused: Vec::new(),
            leftovers: Leftovers::new(demand.ports()),
            capacities,
        })));
        Ok(Instance { admitted, ..plan? })
    });
    let needs_true_sizes = (need == Need::Deadlines)
        .then_some("it promises deadlines, which it could not keep with wrong sizes");
    Scheduler { model: Model::Fluid, need, needs_true_sizes, ..scheduler }
}

/// Ports are numbered in one table: the inputs from 0, and then the outputs from N. Any links follow them.
struct Varys<'a> {
    demand: &'a Demand,
    /// An error in a coflow's sizes changes its place in the order, but not the rates that end its flows together.
    factors: SizeFactors,
    admission: Option<Admission<'a>>,
    shares_spare: bool,
    /// What each port can carry, and what it has to spare so far in a plan.
    capacities: Vec<f64>,
    spare: Vec<f64>,
    /// The places of the backlogs, each after its key, from the smallest bottleneck to the largest.
    order: Vec<(u64, usize)>,
    /// The places of those that got no rates of their own.
    refused: Vec<usize>,
    leftovers: Leftovers,
}

impl Varys<'_> {
    fn sort(&mut self, backlogs: &[Backlog]) {
        let key = |backlog: &Backlog| {
            let times = backlog.loads().iter().map(|&(port, load)| load / self.capacities[port]);
            // Bottlenecks that differ only by rounding are a tie, which goes to the trace's order.
            (times.fold(0.0, f64::max) * self.factors.of(backlog.coflow()) * 1_048_576.0).round().to_bits()
        };
        self.order.clear();
        self.order.extend(backlogs.iter().map(key).zip(0..));
        self.order.sort_unstable();
    }

    #[inline(always)]
    fn set_rates(&mut self, unit: impl VectorUnit, now: f64, backlogs: &mut [Backlog]) {
        self.sort(backlogs);
        self.spare.copy_from_slice(&self.capacities);
        if let Some(admission) = &mut self.admission {
            admission.reserve(now, backlogs, &mut self.spare);
        }
        self.refused.clear();
        for &(_, place) in &self.order {
            if !allocate(unit, &mut backlogs[place], &mut self.spare) {
                self.refused.push(place);
            }
        }
        let shares_spare = self.shares_spare && !self.refused.is_empty();
        let order = self.order.iter().map(|&(_, place)| place);
        if self.demand.racks().is_some() {
            if shares_spare {
                racks::share_equally(self.demand, backlogs, &self.refused, &mut self.spare);
            }
            racks::backfill(self.demand, backlogs, order, &mut self.spare);
        } else {
            if shares_spare {
                self.leftovers.share_equally(unit, backlogs, &self.refused, &mut self.spare);
            }
            self.leftovers.backfill(backlogs, order, &mut self.spare);
        }
    }
}

/// Gives a coflow the rates that end its flows together as soon as `spare` allows, unless a
/// port that it needs is full; and says whether it did.
#[inline(always)]
fn allocate(unit: impl VectorUnit, backlog: &mut Backlog, spare: &mut [f64]) -> bool {
    let mut needs = backlog.loads().iter().map(|&(port, load)| (load, spare[port]));
    let time = needs.try_fold(0.0, |time: f64, (load, spare)| (spare > FULL).then(|| time.max(load / spare)));
    let Some(time) = time else { return false };
    backlog.loads().iter().for_each(|&(port, load)| spare[port] -= load / time);
    let Rates { left, rates, .. } = backlog.rates_mut();
    for (rates, left) in rates.iter_mut().zip(left) {
        (unit.load(&left.0) / time).add_to(rates);
    }
    true
}

impl Planner for Varys<'_> {
    fn plan(&mut self, now: f64, backlogs: &mut [Backlog]) -> f64 {
        Plan(self, now, backlogs).dispatch()
    }
}

struct Plan<'s, 'a>(&'s mut Varys<'a>, f64, &'s mut [Backlog]);

impl VectorWork for Plan<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) -> f64 {
        let Plan(varys, now, backlogs) = self;
        varys.set_rates(unit, now, backlogs);
        let mut soonest = f64::INFINITY;
        for &(_, place) in &varys.order {
            soonest = backlogs[place].time_to_drain(unit, soonest);
        }
        soonest
    }
}
