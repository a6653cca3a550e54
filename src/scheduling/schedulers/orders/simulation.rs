//! List scheduling turned inside out: the caller gives each order, and the switch runs on to the next.

use std::collections::BTreeMap;

use coswitch_fabric::slots::{Engine, Hold, Matcher, Matching, Queues, Transfer};
use coswitch_fabric::{CoflowId, Packets, Pairs, Slot};

use super::online::{Live, RankedList, Ranker};
use super::scene::Scene;
use crate::schedulers::{Options, Scheduler, playback};
use crate::text::quoted;
use crate::{Error, Result, Workload};

/// A run on slots that stops for an order whenever a flow is released or a coflow has sent all that is released.
///
/// ```
/// use coswitch::scenario::Scenario;
/// use coswitch::{Control, Settings, Simulation};
///
/// let mut scenario = Scenario::builtin("datacenter")?;
/// scenario.set("coflows", "20")?;
/// let workload = scenario.workload(&Control::default())?;
/// let mut simulation = Simulation::new(&workload)?;
/// while !simulation.is_done() {
///     let mut live = simulation.view().to_vec();
///     live.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.sent.cmp(&b.sent)));
///     simulation.step(&live.iter().map(|coflow| coflow.id).collect::<Vec<_>>())?;
/// }
/// let outcome = coswitch::run(&workload, &simulation.scheduler("mine")?, &Settings::default(), &Control::default())?;
/// assert_eq!(outcome.weighted_cct, simulation.weighted_cct());
/// # Ok::<(), coswitch::Error>(())
/// ```
pub struct Simulation<'a> {
    workload: &'a Workload,
    engine: Engine<'a>,
    obeyed: Obeyed<'a>,
    transfers: Vec<Transfer>,
    view: Vec<LiveCoflow>,
    /// The coflows that are released and not complete.
    open: BTreeMap<CoflowId, Released>,
    /// The weighted CCT of those that are complete.
    settled: f64,
}

// Programs, and the Python package, hand simulations to other threads.
const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Simulation<'static>>();
};

/// A coflow that has packets waiting. Flows not yet released count for nothing here.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LiveCoflow {
    /// The coflow.
    pub id: CoflowId,
    /// Its release.
    pub release: Slot,
    /// Its weight.
    pub weight: f64,
    /// The packets that it has sent.
    pub sent: Packets,
    /// Its packets waiting on each port that has any, by port: the inputs from 0, and then the outputs from N.
    pub remaining: Vec<(usize, Packets)>,
}

/// What has been released of one coflow, and since when.
struct Released {
    since: Slot,
    flows: usize,
    packets: Packets,
}

impl<'a> Simulation<'a> {
    /// A run at its first release.
    pub fn new(workload: &'a Workload) -> Result<Self> {
        Simulation::with_options(workload, Options::default())
    }

    /// The same, with the matching stage that [`Options::matching`] names. No other option bears on it.
    pub fn with_options(workload: &'a Workload, options: Options) -> Result<Self> {
        workload.require_slots("step through slots")?;
        let (pairs, rule) = (Pairs::new(workload.demand()), options.matching.unwrap_or_default());
        let mut simulation = Simulation {
            workload,
            engine: Engine::new(workload.demand()),
            obeyed: Obeyed { list: RankedList::on_slots(workload, &pairs, rule, Keep), order: None },
            transfers: Vec::new(),
            view: Vec::new(),
            open: BTreeMap::new(),
            settled: 0.0,
        };
        simulation.arrive();
        Ok(simulation)
    }

    /// Whether every packet is delivered.
    pub fn is_done(&self) -> bool {
        self.view.is_empty()
    }

    /// The slot about to be matched; at the end, the makespan.
    pub fn slot(&self) -> Slot {
        self.engine.queues().now()
    }

    /// The live coflows, in order of release and then of the trace.
    pub fn view(&self) -> &[LiveCoflow] {
        &self.view
    }

    /// Σ weight × the time that each coflow has taken so far. At the end it is the weighted CCT.
    pub fn weighted_cct(&self) -> f64 {
        self.settled + self.open.iter().map(|(&id, open)| self.cost(id, open, self.slot())).sum::<f64>()
    }

    fn cost(&self, id: CoflowId, released: &Released, until: Slot) -> f64 {
        self.workload.weights()[id.index()] * (until - released.since).0 as f64
    }

    /// List-schedules `order`, the best first, until the next stop. Live coflows that it leaves out
    /// follow it, as in the view. One that is repeated or not live is an error, and nothing then happens.
    pub fn step(&mut self, order: &[CoflowId]) -> Result<()> {
        self.obeyed.order = Some(self.completed(order)?);
        loop {
            let broken =
                |error| Error::Failed(format!("the simulation broke the rules of the switch: {error}"));
            self.engine.step(&mut self.obeyed, &mut self.transfers).map_err(broken)?;
            if self.arrive() {
                return Ok(());
            }
        }
    }

    /// `order`, and after it the other live coflows.
    fn completed(&self, order: &[CoflowId]) -> Result<Vec<CoflowId>> {
        if self.is_done() {
            return Err(Error::Invalid("the simulation is done, and takes no more steps".into()));
        }
        let mut listed: BTreeMap<CoflowId, bool> = self.view.iter().map(|live| (live.id, false)).collect();
        for id in order {
            let fault = match listed.get_mut(id).map(|listed| std::mem::replace(listed, true)) {
                Some(false) => continue,
                Some(true) => "is in the order twice",
                None => "is not live",
            };
            let is_known = id.index() < self.workload.counts().coflows;
            let name = if is_known { quoted(&self.workload.name(*id)) } else { format!("number {id}") };
            return Err(Error::Invalid(format!("slot {}: coflow {name} {fault}", self.slot())));
        }
        Ok(order
            .iter()
            .copied()
            .chain(self.view.iter().map(|live| live.id).filter(|id| !listed[id]))
            .collect())
    }

    /// Admits what is released now. If that calls for an order, or all is delivered, it makes the view and says so.
    fn arrive(&mut self) -> bool {
        let more = self.engine.admit();
        let queues = self.engine.queues();
        for &id in queues.drained() {
            if self.open[&id].flows == self.workload.demand().flows_of(id).len() {
                self.settled += self.cost(id, &self.open[&id], queues.held_until());
                self.open.remove(&id);
            }
        }
        if !more {
            self.view.clear();
            return true;
        }
        if queues.arrivals().is_empty() && queues.drained().is_empty() {
            return false;
        }
        for &flow in queues.arrivals() {
            let nothing = Released { since: queues.now(), flows: 0, packets: Packets(0) };
            let released = self.open.entry(queues.route(flow).coflow).or_insert(nothing);
            (released.flows, released.packets) = (released.flows + 1, released.packets + queues.left(flow));
        }
        self.obeyed.list.observe(queues);
        let (ids, problem) = self.obeyed.list.live.remainder(queues);
        let live = |(place, id): (usize, CoflowId)| {
            let remaining: Vec<(usize, Packets)> = problem
                .loads(place)
                .iter()
                .map(|&(port, load)| (port.index(), Packets(load as u64)))
                .collect();
            // Each packet is in the load of two ports.
            let (released, left) = (&self.open[&id], remaining.iter().map(|load| load.1.0).sum::<u64>() / 2);
            let (weight, sent) = (problem.weights[place], released.packets - Packets(left));
            LiveCoflow { id, release: released.since, weight, sent, remaining }
        };
        self.view = ids.into_iter().enumerate().map(live).collect();
        self.view.sort_by_key(|live| live.release);
        true
    }

    /// The schedule of a simulation that is done, for [`run`](crate::run) or [`compare`](crate::compare)
    /// to check, measure and bound under `name`.
    pub fn scheduler(&self, name: &str) -> Result<Scheduler> {
        if !self.is_done() {
            return Err(Error::Invalid(format!("the simulation is not done: it is at slot {}", self.slot())));
        }
        let mut transfers = self.transfers.clone();
        transfers.sort_unstable_by_key(|transfer| (transfer.start, transfer.flow));
        Ok(Scheduler { sees_future: false, ..playback::scheduler(name, self.workload.counts(), transfers) })
    }
}

/// A list in the order that was last given.
struct Obeyed<'a> {
    list: RankedList<'a, Keep>,
    /// An order not yet listed, given after the list had seen the queues.
    order: Option<Vec<CoflowId>>,
}

struct Keep;

impl Ranker for Keep {
    fn rank(&mut self, _: &mut Live<'_>, _: &impl Scene) -> Option<Vec<CoflowId>> {
        None
    }
}

impl Matcher for Obeyed<'_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        match self.order.take() {
            Some(order) => self.list.serve_order(queues, matching, order),
            None => self.list.propose(queues, matching),
        }
    }
}
