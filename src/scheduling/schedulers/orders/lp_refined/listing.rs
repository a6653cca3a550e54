//! Orders the flows within each coflow, and judges whole lists on the real fabric.

use coswitch_fabric::fluid;
use coswitch_fabric::slots::{FixedList, Matcher};
use coswitch_fabric::{CoflowId, Demand, FlowId};

use super::ideal::Ideal;
use crate::drive::{Drive, Halt, Matched};
use crate::lp::Problem;
use crate::schedulers::MatchingRule;
use crate::schedulers::orders::fixed;
use crate::workload::Port;
use crate::{Control, Result, Workload};

/// A priority list of all flows, and how it fared.
pub(super) struct Listing {
    pub(super) order: Vec<CoflowId>,
    pub(super) flows: Vec<FlowId>,
    pub(super) total: f64,
    /// When each flow finished, and each coflow.
    pub(super) finishes: Vec<f64>,
    pub(super) completions: Vec<f64>,
}

pub(super) struct Judge<'a> {
    pub(super) workload: &'a Workload,
    pub(super) control: &'a Control,
}

impl Judge<'_> {
    /// Lists the coflows in `order`, and each one's flows from the most `urgency` to the least, and runs that list.
    pub(super) fn run(&self, order: Vec<CoflowId>, urgency: &[f32]) -> Result<Listing> {
        let demand = self.workload.demand();
        let flows: Vec<FlowId> =
            order.iter().flat_map(|&coflow| by_urgency(demand, coflow, urgency)).collect();
        let finishes = self.finishes(&flows)?;
        Ok(self.listing(order, flows, finishes))
    }

    /// Runs `order` through the stage of `rule`, which needs no list of flows.
    pub(super) fn run_under(&self, order: Vec<CoflowId>, rule: MatchingRule) -> Result<Listing> {
        let finishes = self.finishes_under(fixed::matcher(self.workload, &order, rule))?;
        Ok(self.listing(order, Vec::new(), finishes))
    }

    fn listing(&self, order: Vec<CoflowId>, flows: Vec<FlowId>, finishes: Vec<f64>) -> Listing {
        let demand = self.workload.demand();
        let completion =
            |coflow| demand.flow_ids(coflow).map(|flow| finishes[flow.index()]).fold(0.0, f64::max);
        let completions: Vec<f64> = demand.coflows().map(completion).collect();
        let total = completions.iter().zip(self.workload.weights()).map(|(time, weight)| time * weight).sum();
        Listing { order, flows, total, finishes, completions }
    }

    /// When each flow finishes under `list`.
    fn finishes(&self, list: &[FlowId]) -> Result<Vec<f64>> {
        let (demand, drive) = (self.workload.demand(), Drive::new("lp-refined", self.control));
        if !self.workload.has_rates() {
            return self.finishes_under(FixedList::new(demand, list.to_vec()));
        }
        let (mut finishes, mut halt) = (vec![0.0; list.len()], Halt::Full);
        let (mut switch, mut log) =
            (fluid::Engine::new(demand, fixed::policy(self.workload, list)), Default::default());
        let mut checker = fluid::Checker::with_capacities(demand, self.workload.capacities());
        while halt != Halt::Ended {
            self.control.proceed()?;
            halt = drive.fill(&mut switch, &mut log)?;
            let note = |delivery: fluid::Delivery| finishes[delivery.flow.index()] = delivery.last();
            checker.observe(&log, note).map_err(|fault| drive.fault(fault))?;
        }
        Ok(finishes)
    }

    /// When each flow finishes under `matcher`, on slots.
    fn finishes_under(&self, matcher: impl Matcher) -> Result<Vec<f64>> {
        let (demand, drive) = (self.workload.demand(), Drive::new("lp-refined", self.control));
        let (mut finishes, mut halt) = (vec![0.0; demand.flows().len()], Halt::Full);
        let (mut switch, mut transfers) = (Matched::new(demand, matcher), Vec::new());
        while halt != Halt::Ended {
            self.control.proceed()?;
            halt = drive.fill(&mut switch, &mut transfers)?;
            transfers.iter().for_each(|transfer| finishes[transfer.flow.index()] = transfer.end().0 as f64);
        }
        Ok(finishes)
    }
}

fn by_urgency(demand: &Demand, coflow: CoflowId, urgency: &[f32]) -> Vec<FlowId> {
    let mut flows: Vec<FlowId> = demand.flow_ids(coflow).collect();
    flows.sort_by(|a, b| urgency[b.index()].total_cmp(&urgency[a.index()]));
    flows
}

/// How little slack each flow's ports have on the ideal switch: above all, the tighter of the two.
///
/// Ties go by the diagonals of the coflow's matrix, each of which is a matching. Taken by rows, an
/// even shuffle would get in its own way, and could take nearly twice its bottleneck.
pub(super) fn urgency(demand: &Demand, problem: &Problem, ideal: &Ideal<'_>) -> Vec<f32> {
    let mut urgency = Vec::with_capacity(demand.flows().len());
    // For each port of a coflow: its tightness, and its place among the coflow's ports.
    let mut ports = vec![(0.0, 0); problem.ports()];
    for coflow in demand.coflows() {
        let (completion, alone) = (ideal.completion(coflow.index()), ideal.alone(coflow.index()));
        let loads = problem.loads(coflow.index());
        for (place, (&(port, _), finish)) in loads.iter().zip(ideal.finishes(coflow.index())).enumerate() {
            ports[port.index()] = (alone / (alone + completion - finish), place);
        }
        let inputs = loads.partition_point(|load| load.0.index() < demand.ports());
        let outputs = loads.partition_point(|load| load.0.index() < 2 * demand.ports()) - inputs;
        let diagonals = inputs.max(outputs);
        urgency.extend(demand.flows_of(coflow).iter().map(|flow| {
            let [(a, row), (b, column)] =
                Port::pair(flow.src, flow.dst, demand.ports()).map(|port| ports[port.index()]);
            let diagonal = ((row + column) % diagonals) as f64 / diagonals as f64;
            (a.max(b) + 0.1 * a.min(b) + 0.001 * diagonal) as f32
        }));
    }
    urgency
}

/// Makes the flows that finished later in `listing` than their coflows would on the ideal switch more urgent.
pub(super) fn promote_stragglers(demand: &Demand, listing: &Listing, ideal: &Ideal<'_>, urgency: &mut [f32]) {
    let mut end = 0;
    for coflow in demand.coflows() {
        let target = ideal.completion(coflow.index());
        let delay = (listing.completions[coflow.index()] - target).max(ideal.grain());
        // The flows of one pair go in order of release, so they must stay equally urgent.
        for lane in demand.flows_of(coflow).chunk_by(|a, b| (a.src, a.dst) == (b.src, b.dst)) {
            end += lane.len();
            let lateness = (listing.finishes[end - 1] - target).max(0.0) / delay;
            urgency[end - lane.len()..end].iter_mut().for_each(|urgency| *urgency += 0.3 * lateness as f32);
        }
    }
}
