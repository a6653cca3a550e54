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
use coswitch_fabric::fluid::{Backlog, Planner, Policy, Rates, scatter, scatter_to};

use super::admission::Admission;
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
            takers: vec![0; capacities.len()],
            shares: vec![0.0; capacities.len()],
            rows: vec![Vec::new(); demand.ports()],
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
    /// For each port: the lanes that share its spare capacity, and the share of each.
    takers: Vec<u32>,
    shares: Vec<f64>,
    /// For each input, the backlog and the row of each coflow that it can backfill.
    rows: Vec<Vec<(usize, usize)>>,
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

    /// Each port splits what it has left equally among the lanes of the refused coflows whose two ports
    /// both have room, and a lane gets the smaller of its two shares.
    fn share_equally(&mut self, backlogs: &mut [Backlog]) {
        let ports = self.rows.len();
        self.takers.fill(0);
        let (input_takers, output_takers) = self.takers.split_at_mut(ports);
        let (inputs, outputs) = self.spare.split_at(ports);
        for backlog in self.refused.iter().map(|&place| &backlogs[place]) {
            for row in backlog.rows().iter().filter(|row| inputs[row.src.index()] > FULL) {
                let mut count = 0;
                scatter_to(
                    &backlog.dsts()[row.lanes.clone()],
                    #[inline(always)]
                    |dst| {
                        count += u32::from(outputs[dst.index()] > FULL);
                        output_takers[dst.index()] += 1;
                    },
                );
                input_takers[row.src.index()] += count;
            }
        }
        for ((share, &spare), &takers) in self.shares.iter_mut().zip(&self.spare).zip(&self.takers) {
            *share = if spare > FULL && takers > 0 { spare / f64::from(takers) } else { 0.0 };
        }
        let (input_shares, output_shares) = self.shares.split_at(ports);
        let (inputs, outputs) = self.spare.split_at_mut(ports);
        for &place in &self.refused {
            if backlogs[place].rows().iter().all(|row| input_shares[row.src.index()] == 0.0) {
                continue;
            }
            let Rates { rows, dsts, rates, .. } = backlogs[place].rates_mut();
            for row in rows.iter().filter(|row| input_shares[row.src.index()] > 0.0) {
                let (share, mut used) = (input_shares[row.src.index()], 0.0);
                scatter(
                    &dsts[row.lanes.clone()],
                    &mut rates[row.lanes.clone()],
                    #[inline(always)]
                    |dst, rate| {
                        let other = output_shares[dst.index()];
                        let more = if share < other { share } else { other };
                        (*rate, used) = (*rate + more, used + more);
                        outputs[dst.index()] -= more;
                    },
                );
                inputs[row.src.index()] -= used;
            }
        }
    }

    /// Input by input, hands what is left to the lanes in the order of their coflows.
    fn backfill(&mut self, backlogs: &mut [Backlog]) {
        let (inputs, outputs) = self.spare.split_at_mut(self.rows.len());
        for &(_, place) in &self.order {
            let rows = backlogs[place].rows().iter().enumerate();
            let rows = rows.filter(|(_, row)| inputs[row.src.index()] > FULL);
            rows.for_each(|(at, row)| self.rows[row.src.index()].push((place, at)));
        }
        for (rows, room) in self.rows.iter_mut().zip(inputs) {
            for (place, row) in rows.drain(..) {
                let backlog = &mut backlogs[place];
                let mut lanes = backlog.rows()[row].lanes.clone();
                while *room > FULL
                    && let Some(skipped) =
                        backlog.dsts()[lanes.clone()].iter().position(|dst| outputs[dst.index()] > FULL)
                {
                    let lane = lanes.start + skipped;
                    let output = &mut outputs[backlog.dsts()[lane].index()];
                    let more = room.min(*output);
                    backlog.rates_mut().rates[lane] += more;
                    (*output, *room, lanes.start) = (*output - more, *room - more, lane + 1);
                }
            }
        }
    }
}

/// Gives a coflow the rates that end its flows together as soon as `spare` allows, unless a
/// port that it needs is full; and says whether it did.
fn allocate(backlog: &mut Backlog, spare: &mut [f64]) -> bool {
    let mut needs = backlog.loads().iter().map(|&(port, load)| (load, spare[port]));
    let time = needs.try_fold(0.0, |time: f64, (load, spare)| (spare > FULL).then(|| time.max(load / spare)));
    let Some(time) = time else { return false };
    backlog.loads().iter().for_each(|&(port, load)| spare[port] -= load / time);
    let Rates { left, rates, .. } = backlog.rates_mut();
    rates.iter_mut().zip(left).for_each(|(rate, left)| *rate += left / time);
    true
}

impl Planner for Varys<'_> {
    fn plan(&mut self, now: f64, backlogs: &mut [Backlog]) -> f64 {
        self.sort(backlogs);
        self.spare.copy_from_slice(&self.capacities);
        if let Some(admission) = &mut self.admission {
            admission.reserve(now, backlogs, &mut self.spare);
        }
        self.refused.clear();
        for &(_, place) in &self.order {
            if !allocate(&mut backlogs[place], &mut self.spare) {
                self.refused.push(place);
            }
        }
        let shares_spare = self.shares_spare && !self.refused.is_empty();
        if self.demand.racks().is_some() {
            if shares_spare {
                racks::share_equally(self.demand, backlogs, &self.refused, &mut self.spare);
            }
            racks::backfill(
                self.demand,
                backlogs,
                self.order.iter().map(|&(_, place)| place),
                &mut self.spare,
            );
        } else {
            if shares_spare {
                self.share_equally(backlogs);
            }
            self.backfill(backlogs);
        }
        self.order.iter().fold(f64::INFINITY, |soonest, &(_, place)| backlogs[place].time_to_drain(soonest))
    }
}
