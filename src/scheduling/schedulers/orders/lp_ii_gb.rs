//! `lp-ii-gb`: Qiu, Stein and Zhong, *Minimizing the Total Weighted Completion Time of Coflows in
//! Datacenter Networks* (SPAA 2015), with grouping and backfilling.
//!
//! The paper does not say what a group does about members not yet released. This does not idle: it
//! plans for the first group that has anything waiting, and again when a member of that or an
//! earlier group arrives.
//!
//! No public code by the authors was found, so this follows the paper alone.

use std::collections::BTreeMap;

use coswitch_fabric::slots::{Hold, Matcher, Matching, Queues, Voqs};
use coswitch_fabric::{FlowId, Output, PairId, Side, Slot};

use super::birkhoff::Decomposition;
use crate::lp::{self, Problem};
use crate::schedulers::{Instance, LpUse, Reach, Scheduler, coflow_ids};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::new(
        "lp-ii-gb",
        "Interval LP, groups, Birkhoff-von Neumann matchings, backfilling",
        |context| {
            let problem = Problem::of(context.workload);
            let order = lp::order_by(&lp::interval_times(&problem, context.control)?);
            let (mut loads, mut bottleneck) = (vec![0.0; problem.ports()], 0.0);
            let mut places = vec![Place::default(); order.len()];
            for (rank, &coflow) in (0..).zip(&order) {
                for &(port, load) in problem.loads(coflow) {
                    loads[port.index()] += load;
                    bottleneck = loads[port.index()].max(bottleneck);
                }
                places[coflow] = Place { rank, group: lp::interval_of(bottleneck) };
            }
            let matcher = Groups {
                places,
                voqs: Voqs::new(&context.pairs()),
                released: BTreeMap::new(),
                plan: None,
                outputs: Vec::new(),
                until: Slot(0),
            };
            Ok(Instance { order: Some(coflow_ids(order)), ..Instance::slots(matcher)? })
        },
    );
    Scheduler { sees_future: true, lp: LpUse::Own, reach: Reach::PlainSwitch, ..scheduler }
}

#[derive(Clone, Copy, Default)]
struct Place {
    rank: u32,
    group: usize,
}

struct Groups {
    places: Vec<Place>,
    voqs: Voqs<u32>,
    /// Each group's released flows; some may have finished.
    released: BTreeMap<usize, Vec<FlowId>>,
    /// The group being served, and its matchings to come.
    plan: Option<(usize, Decomposition)>,
    /// The matching in force: each input's output, and when it ends.
    outputs: Vec<Output>,
    until: Slot,
}

impl Groups {
    fn next_matching(&mut self, queues: &Queues<'_>) -> Option<()> {
        loop {
            if let Some((outputs, slots)) = self.plan.as_mut().and_then(|(_, matchings)| matchings.take()) {
                (self.outputs, self.until) = (outputs, queues.now() + slots);
                return Some(());
            }
            let mut first = self.released.first_entry()?;
            first.get_mut().retain(|&flow| queues.left(flow).0 > 0);
            let demand = first
                .get()
                .iter()
                .map(|&flow| (queues.route(flow).src, queues.route(flow).dst, queues.left(flow)));
            self.plan = Some((*first.key(), Decomposition::new(queues.pairs().ports(), demand)));
            if first.get().is_empty() {
                first.remove();
            }
        }
    }
}

impl Matcher for Groups {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let pairs = queues.pairs();
        let place = |flow| self.places[queues.route(flow).coflow.index()];
        self.voqs.follow(queues, |flow| place(flow).rank);
        for &flow in queues.arrivals() {
            let group = place(flow).group;
            self.released.entry(group).or_default().push(flow);
            self.plan.take_if(|(served, _)| group <= *served);
        }
        if self.plan.is_none() || queues.now() >= self.until {
            self.next_matching(queues);
        }
        let head = |(input, output): (usize, &Output)| {
            self.voqs.head(PairId(pairs.entry(Side::In, input, output.index())? as u32))
        };
        let flows: Vec<FlowId> =
            self.outputs.iter().enumerate().filter_map(head).map(|(_, flow)| flow).collect();
        matching.assign(queues, &flows);
        Hold::Until(self.until)
    }
}
