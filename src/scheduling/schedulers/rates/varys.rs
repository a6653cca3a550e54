//! `varys`, `varys-basic` and `varys-deadline`: Chowdhury, Zhong and Stoica, *Efficient Coflow Scheduling with Varys*
//! (SIGCOMM 2014), without its guard against starvation.
//!
//! `varys-basic` is as Shafiee and Ghaderi describe it. `varys` adds the step by which the authors'
//! simulator shares spare capacity among the coflows that got nothing. Rates stand until a coflow
//! arrives or completes, so a flow that ends early leaves its rate idle. `varys-deadline`
//! is `varys` on what the coflows that pass [admission](super::admission) leave.

use std::ops::Range;

use coswitch_fabric::fluid::{Backlog, Capacities, Lane, Planner, Policy};
use coswitch_fabric::{Input, Side};

use super::admission::Admission;
use crate::schedulers::{Admitted, Instance, Model, Need, Scheduler};

/// A port with no more than this to spare is full.
const FULL: f64 = 1e-9;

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
        let ports = context.workload.demand().ports();
        let admitted = (need == Need::Deadlines).then(Admitted::default);
        let plan = Instance::fluid(Policy::Planned(Box::new(Varys {
            ports,
            capacities: context.workload.capacities(),
            admission: admitted.clone().map(|admitted| Admission::new(context.workload, admitted)),
            shares_spare,
            rows: Vec::new(),
            columns: Vec::new(),
        })));
        Ok(Instance { admitted, ..plan? })
    });
    Scheduler { model: Model::Fluid, need, ..scheduler }
}

struct Varys<'a> {
    ports: usize,
    capacities: Capacities,
    admission: Option<Admission<'a>>,
    shares_spare: bool,
    /// Every coflow's lanes by input, and its load on each output that it uses.
    rows: Vec<Row>,
    columns: Vec<(usize, f64)>,
}

/// One coflow's lanes from one input.
#[derive(Clone)]
struct Row {
    input: Input,
    backlog: usize,
    lanes: Range<usize>,
    load: f64,
}

impl Row {
    fn lanes<'b>(&self, backlogs: &'b mut [Backlog]) -> &'b mut [Lane] {
        &mut backlogs[self.backlog].lanes_mut()[self.lanes.clone()]
    }
}

/// A coflow's part of `rows` and `columns`.
struct Loads {
    rows: Range<usize>,
    columns: Range<usize>,
    bottleneck: f64,
}

/// What each port has to spare.
pub(super) struct Spare {
    pub(super) inputs: Vec<f64>,
    pub(super) outputs: Vec<f64>,
}

impl Varys<'_> {
    /// Measures every coflow, and returns them from the smallest bottleneck to the largest.
    fn measure(&mut self, backlogs: &[Backlog]) -> Vec<Loads> {
        self.rows.clear();
        self.columns.clear();
        let mut outputs = vec![0.0; self.ports];
        let measure = |(index, backlog): (usize, &Backlog)| {
            let (first_row, first_column, mut start) = (self.rows.len(), self.columns.len(), 0);
            while let Some(input) = backlog.lanes().get(start).map(Lane::src) {
                let (mut end, mut load) = (start, 0.0);
                for lane in backlog.lanes()[start..].iter().take_while(|lane| lane.src() == input) {
                    (end, load) = (end + 1, load + lane.left());
                    outputs[lane.dst().index()] += lane.left();
                }
                self.rows.push(Row { input, backlog: index, lanes: start..end, load });
                start = end;
            }
            let mut collect = |output: usize| {
                if outputs[output] > 0.0 {
                    self.columns.push((output, std::mem::take(&mut outputs[output])));
                }
            };
            if start < self.ports {
                backlog.lanes().iter().for_each(|lane| collect(lane.dst().index()));
            } else {
                (0..self.ports).for_each(collect);
            }
            let loads = self.rows[first_row..]
                .iter()
                .map(|row| row.load / self.capacities.of(Side::In)[row.input.index()])
                .chain(
                    self.columns[first_column..]
                        .iter()
                        .map(|&(output, load)| load / self.capacities.of(Side::Out)[output]),
                );
            Loads {
                bottleneck: loads.fold(0.0, f64::max),
                rows: first_row..self.rows.len(),
                columns: first_column..self.columns.len(),
            }
        };
        let mut coflows: Vec<Loads> = backlogs.iter().enumerate().map(measure).collect();
        // Bottlenecks that differ only by rounding are a tie, which goes to the trace's order.
        coflows.sort_by_key(|loads| (loads.bottleneck * 1_048_576.0).round().to_bits());
        coflows
    }

    /// Gives a coflow the rates that end its flows together as soon as `spare` allows, unless a
    /// port that it needs is full; and says whether it did.
    fn allocate(&self, loads: &Loads, spare: &mut Spare, backlogs: &mut [Backlog]) -> bool {
        let (rows, columns) = (&self.rows[loads.rows.clone()], &self.columns[loads.columns.clone()]);
        let inputs = rows.iter().map(|row| (row.load, spare.inputs[row.input.index()]));
        let mut needs = inputs.chain(columns.iter().map(|&(output, load)| (load, spare.outputs[output])));
        let Some(time) =
            needs.try_fold(0.0, |time: f64, (load, spare)| (spare > FULL).then(|| time.max(load / spare)))
        else {
            return false;
        };
        for row in rows {
            spare.inputs[row.input.index()] -= row.load / time;
            row.lanes(backlogs).iter_mut().for_each(|lane| lane.rate += lane.left() / time);
        }
        columns.iter().for_each(|&(output, load)| spare.outputs[output] -= load / time);
        true
    }

    /// Each port splits what it has left equally among the lanes of `rows` whose two ports both
    /// have room, and a lane gets the smaller of its two shares.
    fn share_equally(&self, rows: &[&Row], spare: &mut Spare, backlogs: &mut [Backlog]) {
        let open: Vec<u32> = spare.outputs.iter().map(|&spare| u32::from(spare > FULL)).collect();
        let (mut inputs, mut outputs) = (vec![0_u32; self.ports], vec![0_u32; self.ports]);
        for row in rows {
            let mut count = 0;
            for lane in row.lanes(backlogs) {
                count += open[lane.dst().index()];
                outputs[lane.dst().index()] += 1;
            }
            inputs[row.input.index()] += count;
        }
        let shares = |spare: &[f64], lanes: Vec<u32>| -> Vec<f64> {
            spare
                .iter()
                .zip(lanes)
                .map(|(&spare, lanes)| if spare > FULL { spare / f64::from(lanes.max(1)) } else { 0.0 })
                .collect()
        };
        let (inputs, outputs) = (shares(&spare.inputs, inputs), shares(&spare.outputs, outputs));
        for row in rows {
            let (share, mut used) = (inputs[row.input.index()], 0.0);
            for lane in row.lanes(backlogs) {
                let other = outputs[lane.dst().index()];
                let more = if share < other { share } else { other };
                (lane.rate, used) = (lane.rate + more, used + more);
                spare.outputs[lane.dst().index()] -= more;
            }
            spare.inputs[row.input.index()] -= used;
        }
    }

    /// Input by input, hands what is left to the lanes in the order of their coflows.
    fn backfill(&self, coflows: &[Loads], spare: &mut Spare, backlogs: &mut [Backlog]) {
        let mut by_input = vec![Vec::new(); self.ports];
        let rows = coflows.iter().flat_map(|loads| &self.rows[loads.rows.clone()]);
        rows.filter(|row| spare.inputs[row.input.index()] > FULL)
            .for_each(|row| by_input[row.input.index()].push(row));
        for (rows, &(mut room)) in by_input.iter().zip(&spare.inputs) {
            'input: for row in rows {
                for lane in row.lanes(backlogs) {
                    let output = &mut spare.outputs[lane.dst().index()];
                    if *output > FULL {
                        let more = room.min(*output);
                        (lane.rate, *output, room) = (lane.rate + more, *output - more, room - more);
                        if room <= FULL {
                            break 'input;
                        }
                    }
                }
            }
        }
    }
}

impl Planner for Varys<'_> {
    fn plan(&mut self, now: f64, backlogs: &mut [Backlog]) -> f64 {
        let coflows = self.measure(backlogs);
        let [inputs, outputs] = [Side::In, Side::Out].map(|side| self.capacities.of(side).to_vec());
        let mut spare = Spare { inputs, outputs };
        if let Some(admission) = &mut self.admission {
            admission.reserve(now, backlogs, &mut spare);
        }
        let refused: Vec<&Loads> =
            coflows.iter().filter(|loads| !self.allocate(loads, &mut spare, backlogs)).collect();
        if self.shares_spare {
            let rows = refused.iter().flat_map(|loads| &self.rows[loads.rows.clone()]);
            let rows: Vec<&Row> = rows.filter(|row| spare.inputs[row.input.index()] > FULL).collect();
            self.share_equally(&rows, &mut spare, backlogs);
        }
        self.backfill(&coflows, &mut spare, backlogs);

        let mut soonest = f64::INFINITY;
        for loads in &coflows {
            let mut times = backlogs[self.rows[loads.rows.start].backlog]
                .lanes()
                .iter()
                .map(|lane| lane.left() / lane.rate);
            soonest = times
                .try_fold(0.0, |last: f64, time| (time < soonest).then(|| last.max(time)))
                .unwrap_or(soonest);
        }
        soonest
    }
}
