//! `solstice`: Liu et al., *Scheduling Techniques for Hybrid Circuit/Packet Networks* (CoNEXT 2015), without its packet switch.
//!
//! It knows no coflows. It pads the matrix of all waiting packets until all rows and columns have the same sum.
//! From that it takes perfect matchings whose cells are all at least a threshold, and it halves the threshold when
//! there are no more. Each matching is held for the setup time, and then for as many slots as its least cell has
//! packets. A new plan is made when the last has run, or when the switch has been empty.
//!
//! Compared with the Solstice of Sunflow's simulator (github.com/sunnyxhuang/sunflow), which also pads and slices the
//! summed demand. That plans again whenever a coflow arrives or completes, and shares a circuit fairly among its flows.
//! Here a plan runs to its end, and a pair of ports serves its flows by release.

use std::collections::BTreeMap;

use coswitch_fabric::slots::{Hold, Matcher, Matching, Queues, Voqs};
use coswitch_fabric::{FlowId, Input, Output, Packets, PairId, Slot};

use super::birkhoff::Decomposition;
use crate::schedulers::fit::{Need, Reach};
use crate::schedulers::{Instance, Scheduler};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "For circuits: long-lasting matchings of the summed demand";
    let scheduler = Scheduler::new("solstice", summary, |context| {
        let voqs = Voqs::new(&context.pairs());
        Instance::slots(Solstice {
            voqs,
            released: Vec::new(),
            waiting: 0,
            plan: None,
            pairs: Vec::new(),
            until: Slot(0),
        })
    });
    Scheduler { need: Need::Circuits, reach: Reach::NoRacks, ..scheduler }
}

/// The matchings to come. Its matrix has rows and columns only for the ports that had packets waiting.
struct Plan {
    slices: Decomposition,
    /// The pair of ports in each cell that is not padding alone.
    cells: BTreeMap<(Input, Output), PairId>,
}

impl Plan {
    fn new(queues: &Queues<'_>, flows: &[FlowId]) -> Plan {
        let mut demand: BTreeMap<(Input, Output), Packets> = BTreeMap::new();
        for &flow in flows {
            *demand.entry((queues.route(flow).src, queues.route(flow).dst)).or_default() += queues.left(flow);
        }
        let in_use = |port: fn(&(Input, Output)) -> u16| {
            let mut ports: Vec<u16> = demand.keys().map(port).collect();
            ports.sort_unstable();
            ports.dedup();
            ports
        };
        let (inputs, outputs) = (in_use(|pair| pair.0.0), in_use(|pair| pair.1.0));
        let place = |ports: &[u16], port: u16| ports.partition_point(|&other| other < port) as u16;
        let (mut cells, mut matrix) = (BTreeMap::new(), Vec::new());
        for ((src, dst), packets) in demand {
            let (row, column) = (Input(place(&inputs, src.0)), Output(place(&outputs, dst.0)));
            cells.insert((row, column), queues.pairs().of(src, dst));
            matrix.push((row, column, packets));
        }
        let size = inputs.len().max(outputs.len());
        pad_used_cells(size, &mut matrix);
        Plan { slices: Decomposition::new(size, matrix.into_iter()).largest_first(), cells }
    }

    /// The pairs of the next matching, and its least cell.
    fn take(&mut self) -> Option<(Vec<PairId>, Packets)> {
        let (columns, packets) = self.slices.take()?;
        let pairs = (0..).map(Input).zip(columns).filter_map(|cell| self.cells.get(&cell).copied());
        Some((pairs.collect(), packets))
    }
}

/// Adds to each cell as much as takes neither its row nor its column past the greatest sum.
fn pad_used_cells(size: usize, matrix: &mut [(Input, Output, Packets)]) {
    let (mut rows, mut columns) = (vec![Packets(0); size], vec![Packets(0); size]);
    for &(row, column, packets) in &*matrix {
        rows[row.index()] += packets;
        columns[column.index()] += packets;
    }
    let most = rows.iter().chain(&columns).copied().max().unwrap_or_default();
    for (row, column, packets) in matrix {
        let padding = most - rows[row.index()].max(columns[column.index()]);
        [packets, &mut rows[row.index()], &mut columns[column.index()]]
            .into_iter()
            .for_each(|sum| *sum += padding);
    }
}

struct Solstice {
    voqs: Voqs<()>,
    /// The released flows, of which some may have finished; and how many have not.
    released: Vec<FlowId>,
    waiting: usize,
    plan: Option<Plan>,
    /// The matching in force, and when it ends.
    pairs: Vec<PairId>,
    until: Slot,
}

impl Matcher for Solstice {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.voqs.follow(queues, drop);
        self.waiting -= queues.departures().len();
        self.plan.take_if(|_| self.waiting == 0);
        self.waiting += queues.arrivals().len();
        self.released.extend(queues.arrivals());
        if self.plan.is_none() || queues.now() >= self.until {
            let next = self.plan.as_mut().and_then(Plan::take).or_else(|| {
                self.released.retain(|&flow| queues.left(flow).0 > 0);
                self.plan.insert(Plan::new(queues, &self.released)).take()
            });
            let (pairs, packets) = next.unwrap_or_default();
            (self.pairs, self.until) = (pairs, Slot(queues.now().0 + queues.reconfiguration()) + packets);
        }
        let flows: Vec<FlowId> =
            self.pairs.iter().filter_map(|&pair| Some(self.voqs.head(pair)?.1)).collect();
        matching.assign(queues, &flows);
        Hold::Until(self.until)
    }
}
