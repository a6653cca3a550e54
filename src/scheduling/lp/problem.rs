//! Coflows as the LPs see them: a weight, a load on each port, and an earliest completion.

use std::ops::Range;

use coswitch_fabric::stages::Releases;
use coswitch_fabric::{Demand, Flow};

use super::setups;
use crate::Workload;
use crate::workload::{Paths, paths};
use crate::workload::{Port, PortTally};

/// The data of an ordering problem. Coflows are numbered by their place in it.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    inputs: usize,
    ports: usize,
    starts: Vec<usize>,
    loads: Vec<(Port, f64)>,
    pub(crate) weights: Vec<f64>,
    /// When each coflow would complete at the soonest, with the switch to itself.
    pub(crate) earliest: Vec<f64>,
    /// The load of one packet on the fastest port or link.
    pub(crate) grain: f64,
}

impl Problem {
    /// No coflows yet, on the ports and links of `demand`.
    pub(crate) fn empty_on(demand: &Demand) -> Problem {
        Problem { ports: demand.columns(), ..Problem::empty(demand.ports()) }
    }

    /// No coflows yet, on a switch with `inputs` inputs and no links.
    pub(crate) fn empty(inputs: usize) -> Problem {
        Problem {
            inputs,
            ports: 2 * inputs,
            starts: vec![0],
            loads: Vec::new(),
            weights: Vec::new(),
            earliest: Vec::new(),
            grain: 1.0,
        }
    }

    pub(crate) fn of(workload: &Workload) -> Problem {
        let demand = workload.demand();
        let (mut problem, mut tally) = (Problem::empty_on(demand), PortTally::new(workload));
        problem.grain = workload.widest().recip();
        let mut latest_first: Vec<Flow> = Vec::new();
        for coflow in demand.coflows() {
            let (earliest, _) =
                paths::alone(demand.flows_of(coflow), &Releases::default(), &mut tally, &mut latest_first);
            problem.push(workload.weights()[coflow.index()], earliest, tally.drain());
        }
        if workload.is_staged() {
            problem.earliest = Paths::of(workload).completions;
        }
        for (coflow, earliest) in demand.coflows().zip(&mut problem.earliest) {
            let flows = demand.flows_of(coflow).iter().map(|flow| (flow.release.0 as f64, flow));
            *earliest = earliest.max(setups::earliest(demand, flows));
        }
        problem
    }

    /// Adds a coflow, with its loads in order of port.
    pub(crate) fn push(&mut self, weight: f64, earliest: f64, loads: impl IntoIterator<Item = (Port, f64)>) {
        self.loads.extend(loads);
        self.starts.push(self.loads.len());
        self.weights.push(weight);
        self.earliest.push(earliest);
    }

    #[inline]
    pub(crate) fn coflows(&self) -> usize {
        self.weights.len()
    }

    /// The inputs of the switch.
    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    /// The columns of loads: the inputs, the outputs, and any links.
    #[inline]
    pub(crate) fn ports(&self) -> usize {
        self.ports
    }

    /// How many loads are not zero.
    pub(crate) fn entries(&self) -> usize {
        self.loads.len()
    }

    /// A coflow's loads that are not zero, by port.
    #[inline]
    pub(crate) fn loads(&self, coflow: usize) -> &[(Port, f64)] {
        &self.loads[self.span(coflow)]
    }

    /// The range of a coflow's loads in the list of all coflows' loads.
    #[inline]
    pub(crate) fn span(&self, coflow: usize) -> Range<usize> {
        self.starts[coflow]..self.starts[coflow + 1]
    }

    /// Whether a coflow has load on only a few ports, on average.
    pub(crate) fn is_sparse(&self) -> bool {
        self.entries() <= 8 * self.coflows()
    }

    /// The problem of some coflows alone, numbered by their places in `coflows`.
    pub(crate) fn of_some(&self, coflows: &[usize]) -> Problem {
        let mut some = Problem { ports: self.ports, grain: self.grain, ..Problem::empty(self.inputs) };
        for &coflow in coflows {
            some.push(self.weights[coflow], self.earliest[coflow], self.loads(coflow).iter().copied());
        }
        some
    }

    /// For each port, the coflows that use it and their loads, by coflow.
    pub(crate) fn by_port(&self) -> Vec<Vec<(usize, f64)>> {
        let mut users = vec![Vec::new(); self.ports];
        for coflow in 0..self.coflows() {
            self.loads(coflow).iter().for_each(|&(port, load)| users[port.index()].push((coflow, load)));
        }
        users
    }

    /// The same problem without its idle ports, and the old name of each port that is left.
    pub(super) fn without_idle_ports(&self) -> (Problem, Vec<Port>) {
        let mut used: Vec<Port> = self.loads.iter().map(|load| load.0).collect();
        used.sort_unstable();
        used.dedup();
        let mut compact = Problem { ports: used.len(), ..self.clone() };
        compact
            .loads
            .iter_mut()
            .for_each(|(port, _)| *port = Port(used.partition_point(|other| other < port) as u32));
        (compact, used)
    }
}
