//! A bound on weighted CCT with the evidence for it, and how that is written as a certificate.
//!
//! Coflows and ports are numbered here as in the whole trace, and times are its slots.

use serde::{Deserialize, Serialize};

use super::evaluate::market::Market;
use super::evaluate::{self, floors};
use super::relaxation::Solution;
use super::windows::{self, Run, Timed};
use crate::verify::{Certificate, Measure, format};
use crate::workload::{JobId, Port};
use crate::{Workload, fabric};

/// What gave a [`CctBound`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CctMethod {
    /// No LP: each port as one machine. It is a weak bound.
    Floor,
    /// The ordering LP's bound, less the releases. It is weak where those are spread out.
    OrderingLp,
    /// The LP whose rows count only the load that a port cannot have sent by some time.
    WindowedLp,
    /// An LP, with the order of its heaviest coflows searched exactly.
    ExactBlock,
    /// The sum of such bounds over runs of consecutive releases.
    Runs,
    /// A price on each port at each time, with each single flow buying the slots that suit it best.
    PortPrices,
}

/// A proof that no schedule has a weighted CCT under `lower`; or as a bound on jobs, a weighted JCT.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CctBound {
    /// At most Σ weight × (completion − release) of every schedule, in either model.
    pub lower: f64,
    /// Where that came from.
    pub method: CctMethod,
}

/// A bound on some coflows, and its evidence. A coflow that is in no part counts the CCT that it would have with
/// the switch to itself.
pub(super) struct Proof {
    pub(super) bound: CctBound,
    pub(super) parts: Vec<Part>,
}

impl Proof {
    pub(super) fn floor(timed: &Timed, coflows: &[usize]) -> Proof {
        let floors::Floor { lower, pieces } = floors::one_port_each(timed, coflows);
        let kept: Vec<(usize, Opening)> = pieces
            .iter()
            .map(|&(piece, coflow)| (coflow, Opening { port: piece.port, from: piece.start }))
            .collect();
        let parts = if kept.is_empty() { Vec::new() } else { vec![Part::Floor(kept)] };
        Proof { bound: CctBound { lower, method: CctMethod::Floor }, parts }
    }

    /// Takes another bound on the same coflows if it is greater. Only then is its evidence put together.
    pub(super) fn raise(&mut self, lower: f64, method: CctMethod, parts: impl FnOnce() -> Vec<Part>) {
        if lower > self.bound.lower {
            *self = Proof { bound: CctBound { lower, method }, parts: parts() };
        }
    }
}

/// The evidence for a bound on some coflows. The bounds of parts that share no coflow add up.
#[derive(Debug)]
pub(super) enum Part {
    /// The one window that each coflow keeps.
    Floor(Vec<(usize, Opening)>),
    /// The best prices of an LP, and a block if that proves more.
    Prices(Prices, Option<Block>),
    /// Coflows of one flow each, and the prices that they pay for ports.
    PortPrices(Vec<usize>, Market),
}

impl Part {
    /// The floor in which every coflow that uses `port` keeps all of its load there.
    pub(super) fn whole_port(timed: &Timed, port: Port) -> Part {
        let uses = |&coflow: &usize| timed.pieces(coflow).iter().any(|piece| piece.port == port);
        Part::Floor(
            (0..timed.weights.len())
                .filter(uses)
                .map(|coflow| (coflow, Opening { port, from: 0.0 }))
                .collect(),
        )
    }
}

/// Where and when a window opens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Opening {
    port: Port,
    from: f64,
}

impl Opening {
    /// The opening of `window`, or `None` if it has no port. Such a window only states an earliest completion,
    /// which a checker works out for itself.
    pub(super) fn of(run: &Run, window: windows::Window) -> Option<Opening> {
        run.in_trace(window).map(|(port, from)| Opening { port, from })
    }
}

/// Each coflow's prices on windows. They add up to at most its weight, but for rounding.
#[derive(Debug, PartialEq)]
pub(super) struct Prices(Vec<(usize, Vec<(Opening, f64)>)>);

impl Prices {
    pub(super) fn of(run: &Run, feasible: &[windows::Prices]) -> Prices {
        let rows = |prices: &windows::Prices| {
            prices.iter().filter_map(|&(window, price)| Some((Opening::of(run, window)?, price))).collect()
        };
        Prices(run.members.iter().copied().zip(feasible.iter().map(rows)).collect())
    }

    pub(super) fn of_ordering_lp(solution: &Solution, weights: &[f64]) -> Prices {
        let rows = |(multipliers, &weight): (&evaluate::Multipliers, &f64)| {
            let row = |(column, price): (u32, f64)| {
                Some((Opening { port: *solution.ports.get(column as usize)?, from: 0.0 }, price))
            };
            evaluate::on_simplex(multipliers, weight, u32::MAX).into_iter().filter_map(row).collect()
        };
        Prices(solution.multipliers.iter().zip(weights).map(rows).enumerate().collect())
    }
}

/// A search over the orders of a few coflows.
#[derive(Debug)]
pub(super) struct Block {
    /// What it proves of all coflows of its part.
    pub(super) lower: f64,
    /// How many sets of members it reached.
    pub(super) sets: usize,
    /// The members in the best order found, each with the windows whose constraints the search applied to it.
    pub(super) members: Vec<(usize, Vec<Opening>)>,
    /// The prices that it started from.
    pub(super) prices: Prices,
}

/// Writes `parts` in the names of `workload`.
pub(super) fn certificate(workload: &Workload, measure: Measure, lower: f64, parts: &[Part]) -> Certificate {
    let names = Names { workload, measure };
    let part = |part: &Part| match part {
        Part::Floor(kept) => {
            format::Part::Floor { coflows: names.keyed(kept, |&opening| names.window(opening)) }
        }
        Part::Prices(prices, block) => {
            let block = block.as_ref().map(|block| format::Block {
                lower: block.lower,
                sets: block.sets as u64,
                members: names.keyed(&block.members, |openings| {
                    openings.iter().map(|&opening| names.window(opening)).collect()
                }),
                prices: (block.prices != *prices).then(|| names.prices(&block.prices)),
            });
            format::Part::Prices { coflows: names.prices(prices), block }
        }
        Part::PortPrices(coflows, market) => {
            let tariff = |(port, steps)| {
                let (side, name) = names.port(port);
                format::Tariff(side, name, steps)
            };
            let coflows = format::Keyed(coflows.iter().map(|&coflow| (names.coflow(coflow), ())).collect());
            format::Part::PortPrices { coflows, ports: market.steps().map(tariff).collect() }
        }
    };
    Certificate::new(workload, measure, lower, parts.iter().map(part).collect())
}

struct Names<'a> {
    workload: &'a Workload,
    measure: Measure,
}

impl Names<'_> {
    fn coflow(&self, number: usize) -> String {
        match self.workload.jobs().filter(|_| self.measure == Measure::Jct) {
            Some(jobs) => jobs.name(JobId(number as u32)).into(),
            None => self.workload.name(fabric::CoflowId(number as u32)).into(),
        }
    }

    fn port(&self, port: Port) -> (format::Side, String) {
        let (workload, demand) = (self.workload, self.workload.demand());
        let (inputs, racks) = (demand.ports(), demand.racks().map_or(0, |racks| racks.count()));
        let (side, name) = match (port.index(), port.index().checked_sub(2 * inputs)) {
            (input, None) if input < inputs => (format::Side::In, workload.port_name(input)),
            (output, None) => (format::Side::Out, workload.port_name(output - inputs)),
            (_, Some(link)) if link < racks => (format::Side::Up, workload.rack_name(link)),
            (_, Some(link)) => (format::Side::Down, workload.rack_name(link - racks)),
        };
        (side, name.into())
    }

    fn window(&self, Opening { port, from }: Opening) -> format::Window {
        let (side, name) = self.port(port);
        format::Window(side, name, from)
    }

    fn keyed<T, U>(&self, entries: &[(usize, T)], write: impl Fn(&T) -> U) -> format::Keyed<U> {
        format::Keyed(entries.iter().map(|(coflow, entry)| (self.coflow(*coflow), write(entry))).collect())
    }

    /// Each price is lowered by what rounding can have added to their sum, which must not pass the weight.
    fn prices(&self, prices: &Prices) -> format::Keyed<Vec<format::Row>> {
        self.keyed(&prices.0, |rows| {
            let kept = 1.0 - evaluate::rounding(rows.len() + 1);
            let row = |&(opening, price): &(Opening, f64)| {
                let format::Window(side, port, from) = self.window(opening);
                format::Row(side, port, from, price * kept)
            };
            rows.iter().map(row).collect()
        })
    }
}
