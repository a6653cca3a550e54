//! The fluid fabric: time is real, and the rates through each port add up to at most its capacity,
//! which is 1 unless there are [`Capacities`]. In racks the same holds of each link.
//!
//! Time passes in *epochs*, during which rates stand. A release ends an epoch, and so does the
//! completion of a coflow that others wait for. The flows that one coflow has on one pair of ports form a
//! *lane*, which has one rate and serves them in order of release. A lane is named by the id of its first flow.
//!
//! A [`Policy`] sets the rates, the [`Engine`] writes what they carry to a [`Log`], and the
//! [`Checker`] judges the log. A [`Pacer`] follows a policy packet by packet on the slot engine.

mod alarms;
mod backlog;
mod books;
mod capacities;
mod checker;
mod earliest;
mod fault;
mod greedy;
mod listed;
mod pacer;
mod planned;
mod racked;
mod scatter;
mod shared;
mod tile;
mod tolerance;

pub use backlog::{Backlog, Lane, Rates, Row};
pub use books::Delivery;
pub use capacities::Capacities;
pub use checker::Checker;
pub use fault::Fault;
pub use greedy::Greedy;
pub use listed::{Flows, Lister};
use ordered_float::OrderedFloat;
pub use pacer::Pacer;
pub use planned::Planner;
pub use scatter::scatter_to;
pub use shared::Sharer;
pub use tile::{Outputs, Tile};

use crate::arrivals::Arrivals;
use crate::stages::Agenda;
use crate::vector::Eight;
use crate::{CoflowId, Demand, EngineError, FlowId, Slot};

/// What sets the rates.
pub enum Policy<'a> {
    /// A rate for each lane, planned now and then.
    Planned(Box<dyn Planner + 'a>),
    /// A *level* for each port, set again whenever a lane fills or drains. A lane sends at the lower of its two ports'
    /// levels.
    Shared(Box<dyn Sharer + 'a>),
    /// A rate for each flow from a priority list, repaired whenever a flow comes or goes.
    Listed(Box<dyn Lister + 'a>),
}

/// Under a [`Lister`]: a flow's new rate, with the amount that it sent at its old one.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
struct Grant {
    lane: FlowId,
    rate: f64,
    amount: f64,
}

/// The times of an epoch, and how many entries of each of the log's lists belong to it.
#[derive(Clone, Copy, Debug, Default)]
struct Epoch {
    start: f64,
    length: f64,
    /// Whether rates last from epoch to epoch, so that the log has only the grants that change them.
    lasting: bool,
    grants: usize,
    rates: usize,
    delays: usize,
    levels: usize,
    drained: usize,
}

impl Epoch {
    #[inline]
    fn end(&self) -> f64 {
        self.start + self.length
    }
}

/// What the engine did in some epochs, for the [`Checker`].
#[derive(Clone, Debug, Default)]
pub struct Log {
    epochs: Vec<Epoch>,
    grants: Vec<Grant>,
    /// Under a [`Planner`]: tiles by their first ids, and the rates of their lanes.
    tiles: Vec<FlowId>,
    rates: Vec<Eight>,
    /// The delay of each of those rates after its epoch's start. An epoch's trailing zeros may be left out.
    delays: Vec<Eight>,
    /// Under a [`Sharer`]: its levels.
    levels: Vec<f64>,
    /// Under that or a [`Lister`]: the lanes that drained.
    drained: Vec<FlowId>,
}

impl Log {
    /// The number of entries, which is a measure of the memory taken. Levels count for less, so that a
    /// batch has the many epochs that the checker takes at once.
    pub fn entries(&self) -> usize {
        self.epochs.len() + self.grants.len() + 2 * self.rates.len() + self.levels.len() / 16
    }

    /// Empties the log, and keeps its memory.
    pub fn clear(&mut self) {
        self.epochs.clear();
        self.grants.clear();
        self.tiles.clear();
        self.rates.clear();
        self.delays.clear();
        self.levels.clear();
        self.drained.clear();
    }
}

/// A lane as it stands at the start of an epoch.
#[derive(Clone, Copy)]
struct Outlook {
    lane: FlowId,
    left: f64,
    rate: f64,
    delay: f64,
}

/// The lanes in the switch, stored to suit one kind of [`Policy`].
trait Lanes {
    fn is_empty(&self) -> bool;
    fn enqueue(&mut self, flows: &[FlowId]);
    /// Has the policy set the rates, and returns for how long they stand.
    fn plan(&mut self, now: f64) -> f64;
    /// Visits the lanes that have a rate.
    fn visit(&self, visit: &mut dyn FnMut(Outlook));
    /// Sends for the length of `epoch`, and returns it with the number of entries logged.
    fn advance(&mut self, epoch: Epoch, log: &mut Log) -> Epoch;
    /// With stages: how long it is until the first coflow that `matters` has nothing waiting, if the rates may stand past that.
    fn first_drain(&self, _matters: &dyn Fn(CoflowId) -> bool) -> f64 {
        f64::INFINITY
    }
    /// With stages: takes the coflows that the last epoch left with nothing waiting.
    fn take_drained(&mut self) -> Vec<CoflowId>;
}

/// Runs a [`Policy`] from event to event.
pub struct Engine<'a> {
    arrivals: Arrivals<'a>,
    lanes: Box<dyn Lanes + 'a>,
    now: f64,
}

impl<'a> Engine<'a> {
    /// An engine at time 0, with nothing sent.
    pub fn new(demand: &'a Demand, policy: Policy<'a>) -> Self {
        Engine::with_arrivals(demand, policy, Arrivals::new(demand))
    }

    /// An engine whose agenda is to be told of each release, if `demand` has stages.
    fn fed(demand: &'a Demand, policy: Policy<'a>) -> Self {
        match demand.stages() {
            Some(_) => Engine::with_arrivals(demand, policy, Arrivals::of(demand, Agenda::fed(demand))),
            None => Engine::new(demand, policy),
        }
    }

    fn with_arrivals(demand: &'a Demand, policy: Policy<'a>, arrivals: Arrivals<'a>) -> Self {
        let lanes: Box<dyn Lanes> = match policy {
            Policy::Planned(planner) => Box::new(planned::Planned::new(demand, planner)),
            Policy::Shared(sharer) => Box::new(shared::Shared::new(demand, sharer)),
            Policy::Listed(lister) => Box::new(listed::Listed::new(demand, lister)),
        };
        Engine { arrivals, lanes, now: 0.0 }
    }

    /// Runs one epoch and adds it to `log`. Returns `false`, having done nothing, once all is delivered.
    pub fn step(&mut self, log: &mut Log) -> Result<bool, EngineError> {
        let Some(epoch) = self.begin()? else { return Ok(false) };
        self.end(epoch, log);
        Ok(true)
    }

    fn begin(&mut self) -> Result<Option<Epoch>, EngineError> {
        if self.lanes.is_empty() {
            if self.next_release().is_infinite() {
                return Ok(None);
            }
            self.now = self.next_release().max(self.now);
        }
        self.lanes.enqueue(self.arrivals.take_by(Slot(self.now as u64), self.now));
        let mut hold = self.lanes.plan(self.now);
        if let Some(agenda) = &self.arrivals.agenda {
            hold = lesser(self.lanes.first_drain(&|coflow| agenda.hangs_on(coflow)), hold);
        }
        let length = hold.min(self.next_release() - self.now);
        if !(hold > 0.0 && length.is_finite()) {
            return Err(EngineError::Stalled(Slot(self.now as u64)));
        }
        Ok(Some(Epoch { start: self.now, length, ..Epoch::default() }))
    }

    fn end(&mut self, epoch: Epoch, log: &mut Log) {
        let epoch = self.lanes.advance(epoch, log);
        log.epochs.push(epoch);
        // An event that rounding puts just before a release is at that release.
        let release = self.next_release();
        self.now = if release - self.now <= epoch.length + 1e-9 { release } else { self.now + epoch.length };
        if let Some(agenda) = &mut self.arrivals.agenda {
            // The checker adds the same two numbers, and so agrees on each release to the last bit.
            self.lanes.take_drained().into_iter().for_each(|coflow| agenda.drain(coflow, epoch.end()));
        }
    }

    fn next_release(&self) -> f64 {
        self.arrivals.next_time()
    }
}

/// The lane that `flow` is served in.
#[inline]
fn lane_of(demand: &Demand, flow: FlowId) -> FlowId {
    let (coflow, src, dst) = demand.flow(flow).lane();
    let follows = flow.0 > 0 && demand.flow(FlowId(flow.0 - 1)).lane() == (coflow, src, dst);
    if follows { demand.find(coflow, src, dst).unwrap_or(flow) } else { flow }
}

/// How many levels a [`Sharer`] sets.
fn level_count(demand: &Demand) -> usize {
    demand.ports() * if demand.racks().is_some() { 4 } else { 2 }
}

/// The places of the two levels that limit a flow, as a [`Sharer`] has them.
#[inline]
fn levels_of(demand: &Demand, flow: FlowId) -> [usize; 2] {
    let flow = demand.flow(flow);
    let leaves_rack = demand.racks().is_some_and(|racks| racks.links(flow.src, flow.dst).is_some());
    let first = if leaves_rack { 2 * demand.ports() } else { 0 };
    [first + flow.src.index(), first + demand.ports() + flow.dst.index()]
}

/// An amount of service, ordered so that it can go in a heap.
type Mark = OrderedFloat<f64>;

/// The lesser of two floats that are not NaN, in one vector instruction.
#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
