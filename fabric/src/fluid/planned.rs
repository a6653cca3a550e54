//! Lanes whose rates are planned one by one.

use super::backlog::Backlog;
use super::{Epoch, Lanes, Log, Outlook};
use crate::machine::vectorised;
use crate::{CoflowId, Demand, FlowId};

/// Gives lanes their rates.
pub trait Planner {
    /// Sets the rates from time `now` on, and returns for how long they stand if no flow is
    /// released. The backlogs come by coflow id, with every rate and delay at 0; leave them in that order.
    fn plan(&mut self, now: f64, backlogs: &mut [Backlog]) -> f64;
}

pub(super) struct Planned<'a> {
    demand: &'a Demand,
    planner: Box<dyn Planner + 'a>,
    backlogs: Vec<Backlog>,
    /// A 0 for each output, in which a backlog adds up its loads.
    outputs: Vec<f64>,
    drained: Vec<CoflowId>,
}

impl<'a> Planned<'a> {
    pub(super) fn new(demand: &'a Demand, planner: Box<dyn Planner + 'a>) -> Self {
        let outputs = vec![0.0; demand.ports()];
        Planned { demand, planner, backlogs: Vec::new(), outputs, drained: Vec::new() }
    }
}

impl Lanes for Planned<'_> {
    fn is_empty(&self) -> bool {
        self.backlogs.is_empty()
    }

    fn enqueue(&mut self, flows: &[FlowId]) {
        let demand = self.demand;
        for flows in flows.chunk_by(|&a, &b| demand.flow(a).coflow == demand.flow(b).coflow) {
            let coflow = demand.flow(flows[0]).coflow;
            let at = self.backlogs.binary_search_by_key(&coflow, Backlog::coflow).unwrap_or_else(|at| {
                self.backlogs.insert(at, Backlog::new(coflow));
                at
            });
            self.backlogs[at].enqueue(demand, flows, &mut self.outputs);
        }
    }

    fn plan(&mut self, now: f64) -> f64 {
        self.planner.plan(now, &mut self.backlogs)
    }

    fn visit(&self, visit: &mut dyn FnMut(Outlook)) {
        let sending = self.backlogs.iter().flat_map(Backlog::sending);
        sending.for_each(|(lane, left, rate, delay)| visit(Outlook { lane, left, rate, delay }));
    }

    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch {
        let (rates, delays) = (log.rates.len(), log.delays.len());
        vectorised(
            #[inline(always)]
            || {
                for backlog in &mut self.backlogs {
                    backlog.log(log, (rates, delays));
                    backlog.advance(self.demand, (epoch.length, epoch.end()), &mut self.outputs);
                    if backlog.is_empty() && self.demand.stages().is_some() {
                        self.drained.push(backlog.coflow());
                    }
                }
            },
        );
        self.backlogs.retain(|backlog| !backlog.is_empty());
        Epoch { rates: log.rates.len() - rates, delays: log.delays.len() - delays, ..epoch }
    }

    fn first_drain(&self, matters: &dyn Fn(CoflowId) -> bool) -> f64 {
        let awaited = self.backlogs.iter().filter(|backlog| matters(backlog.coflow()));
        awaited.fold(f64::INFINITY, |soonest, backlog| backlog.time_to_drain(soonest))
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        std::mem::take(&mut self.drained)
    }
}
