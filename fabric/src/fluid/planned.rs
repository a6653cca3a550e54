//! Lanes whose rates are planned one by one.

use super::backlog::{Backlog, Scratch};
use super::{Epoch, Lanes, Log, Outlook};
use crate::vector::{VectorUnit, VectorWork};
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
    scratch: Scratch,
    drained: Vec<CoflowId>,
}

impl<'a> Planned<'a> {
    pub(super) fn new(demand: &'a Demand, planner: Box<dyn Planner + 'a>) -> Self {
        let scratch = Scratch::new(demand.ports());
        Planned { demand, planner, backlogs: Vec::new(), scratch, drained: Vec::new() }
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
            self.backlogs[at].enqueue(demand, flows);
            AddUpLoads(&mut self.backlogs[at], demand, &mut self.scratch).dispatch();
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
        Advance(self, epoch, log).dispatch();
        self.backlogs.retain(|backlog| !backlog.is_empty());
        Epoch { rates: log.rates.len() - rates, delays: log.delays.len() - delays, ..epoch }
    }

    fn first_drain(&self, matters: &dyn Fn(CoflowId) -> bool) -> f64 {
        let awaited = self.backlogs.iter().filter(|backlog| matters(backlog.coflow()));
        awaited.fold(f64::INFINITY, |soonest, backlog| TimeToDrain(backlog, soonest).dispatch())
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        std::mem::take(&mut self.drained)
    }
}

struct AddUpLoads<'s>(&'s mut Backlog, &'s Demand, &'s mut Scratch);

impl VectorWork for AddUpLoads<'_> {
    type Output = ();

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) {
        self.0.add_up_loads(unit, self.1, self.2);
    }
}

struct TimeToDrain<'s>(&'s Backlog, f64);

impl VectorWork for TimeToDrain<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) -> f64 {
        self.0.time_to_drain(unit, self.1)
    }
}

/// Logs the rates of every backlog, and has it send for the length of an epoch.
struct Advance<'s, 'a>(&'s mut Planned<'a>, Epoch, &'s mut Log);

impl VectorWork for Advance<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) {
        let Advance(Planned { demand, backlogs, scratch, drained, .. }, epoch, log) = self;
        let firsts = (log.rates.len(), log.delays.len());
        for backlog in backlogs {
            backlog.log(unit, log, firsts);
            backlog.advance(unit, demand, (epoch.length, epoch.end()), scratch);
            if backlog.is_empty() && demand.stages().is_some() {
                drained.push(backlog.coflow());
            }
        }
    }
}
