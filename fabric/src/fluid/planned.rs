//! Lanes whose rates are planned one by one.

use super::{CRUMB, Epoch, Grant, Lanes, Log, Outlook, lane_of};
use crate::{CoflowId, Demand, FlowId, Input, Output, Slot};

/// What a coflow has waiting on one pair of ports.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    id: FlowId,
    src: Input,
    dst: Output,
    left: f64,
    /// Packets per slot, until the lane drains or the epoch ends. The planner sets it.
    pub rate: f64,
}

impl Lane {
    /// The input.
    #[inline]
    pub fn src(&self) -> Input {
        self.src
    }

    /// The output.
    #[inline]
    pub fn dst(&self) -> Output {
        self.dst
    }

    /// The packets released and not yet sent: always more than 0.
    #[inline]
    pub fn left(&self) -> f64 {
        self.left
    }
}

/// A coflow that has something waiting.
#[derive(Clone, Debug)]
pub struct Backlog {
    coflow: CoflowId,
    lanes: Vec<Lane>,
    /// One for each lane, or none if no lane is delayed.
    delays: Vec<f64>,
    fresh: bool,
    latest: Slot,
}

impl Backlog {
    /// The coflow.
    pub fn coflow(&self) -> CoflowId {
        self.coflow
    }

    /// Whether one of its flows was released at the start of this epoch.
    pub fn just_arrived(&self) -> bool {
        self.fresh
    }

    /// The latest stated release among its flows that have been released.
    pub fn latest_release(&self) -> Slot {
        self.latest
    }

    /// Its lanes, by input and output.
    pub fn lanes(&self) -> &[Lane] {
        &self.lanes
    }

    /// The same, to set their rates.
    pub fn lanes_mut(&mut self) -> &mut [Lane] {
        &mut self.lanes
    }

    /// Has the rate of the lane at `index` begin `delay` after the start of the epoch.
    pub fn delay(&mut self, index: usize, delay: f64) {
        self.delays.resize(self.lanes.len(), 0.0);
        self.delays[index] = delay;
    }
}

/// Gives lanes their rates.
pub trait Planner {
    /// Sets the rates from time `now` on, and returns for how long they stand if no flow is
    /// released. The backlogs come by coflow id, with every rate and delay at 0; leave them, and
    /// their lanes, in the order they came in.
    fn plan(&mut self, now: f64, backlogs: &mut [Backlog]) -> f64;
}

pub(super) struct Planned<'a> {
    demand: &'a Demand,
    planner: Box<dyn Planner + 'a>,
    backlogs: Vec<Backlog>,
    drained: Vec<CoflowId>,
}

impl<'a> Planned<'a> {
    pub(super) fn new(demand: &'a Demand, planner: Box<dyn Planner + 'a>) -> Self {
        Planned { demand, planner, backlogs: Vec::new(), drained: Vec::new() }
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
                self.backlogs.insert(
                    at,
                    Backlog { coflow, lanes: Vec::new(), delays: Vec::new(), fresh: true, latest: Slot(0) },
                );
                at
            });
            let backlog = &mut self.backlogs[at];
            backlog.fresh = true;
            backlog.lanes.extend(flows.iter().map(|&id| {
                let flow = demand.flow(id);
                let left = flow.size.0 as f64;
                backlog.latest = backlog.latest.max(flow.release);
                Lane { id: lane_of(demand, id), src: flow.src, dst: flow.dst, left, rate: 0.0 }
            }));
            backlog.lanes.sort_by_key(|lane| lane.id);
            backlog.lanes.dedup_by(|new, old| {
                if new.id == old.id {
                    old.left += new.left;
                }
                new.id == old.id
            });
        }
    }

    fn plan(&mut self, now: f64) -> f64 {
        self.planner.plan(now, &mut self.backlogs)
    }

    fn visit(&self, visit: &mut dyn FnMut(Outlook)) {
        for backlog in &self.backlogs {
            for (index, lane) in backlog.lanes.iter().enumerate().filter(|(_, lane)| lane.rate > 0.0) {
                let delay = backlog.delays.get(index).copied().unwrap_or(0.0);
                visit(Outlook { lane: lane.id, left: lane.left, rate: lane.rate, delay });
            }
        }
    }

    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch {
        let (grants, delays) = (log.grants.len(), log.delays.len());
        for backlog in &mut self.backlogs {
            let mut drained = false;
            for (index, lane) in backlog.lanes.iter_mut().enumerate() {
                let (rate, delay) =
                    (std::mem::take(&mut lane.rate), backlog.delays.get(index).copied().unwrap_or(0.0));
                let carried = rate * (epoch.length - delay);
                if carried > 0.0 {
                    if delay != 0.0 {
                        log.delays.resize(delays + log.grants.len() - grants, 0.0);
                        log.delays.push(delay);
                    }
                    let drains = carried + CRUMB >= lane.left * (1.0 - 1e-14);
                    let amount = if drains { lane.left } else { carried };
                    log.grants.push(Grant { lane: lane.id, rate, amount });
                    lane.left -= amount;
                    drained |= drains;
                }
            }
            if drained {
                backlog.lanes.retain(|lane| lane.left > 0.0);
                if backlog.lanes.is_empty() && self.demand.stages().is_some() {
                    self.drained.push(backlog.coflow);
                }
            }
            backlog.delays.clear();
            backlog.fresh = false;
        }
        self.backlogs.retain(|backlog| !backlog.lanes.is_empty());
        Epoch { grants: log.grants.len() - grants, delays: log.delays.len() - delays, ..epoch }
    }

    fn first_drain(&self, matters: &dyn Fn(CoflowId) -> bool) -> f64 {
        let drain = |backlog: &Backlog| {
            let delay = |index: usize| backlog.delays.get(index).copied().unwrap_or(0.0);
            let ends =
                backlog.lanes.iter().enumerate().map(|(index, lane)| delay(index) + lane.left / lane.rate);
            ends.fold(0.0, f64::max)
        };
        self.backlogs
            .iter()
            .filter(|backlog| matters(backlog.coflow))
            .map(drain)
            .fold(f64::INFINITY, f64::min)
    }

    fn take_drained(&mut self) -> Vec<CoflowId> {
        std::mem::take(&mut self.drained)
    }
}
