//! Serves a policy's directives, with the matching stages and the greedy lists that the built-in orders use.

use coswitch_fabric::fluid::{self, Flows, Lister};
use coswitch_fabric::slots::{self, Hold, Matcher, Matching, Queues};
use coswitch_fabric::{CoflowId, Demand, FlowId, Pairs};
use hashbrown::HashMap;

use super::decision::{Directive, Service};
use super::desk::Desk;
use super::options::Rules;
use super::view::View;
use crate::schedulers::Failure;
use crate::schedulers::orders::matching::{GreedyStage, MatchingStage};
use crate::schedulers::orders::scene::{List, Scene, is_ready, next_in_lane, sooner};
use crate::{Result, Workload};

/// A greedy list of flows in a given order.
struct FlowList<L> {
    list: L,
    /// The flows that have been put on the list. Some may have finished.
    listed: Vec<FlowId>,
    /// The keys of the flows that wait behind an earlier flow of their coflow on the same ports. Each joins the
    /// list when that one finishes.
    deferred: HashMap<FlowId, u32>,
}

impl<L> FlowList<L> {
    fn new(list: L) -> Self {
        FlowList { list, listed: Vec::new(), deferred: HashMap::new() }
    }

    /// Brings the list up to date with the departures, and with the new `order` if there is one.
    fn follow<S: Scene>(&mut self, demand: &Demand, scene: &S, order: Option<Vec<FlowId>>)
    where
        L: List<S>,
    {
        self.list.remove_departures(scene);
        let Some(order) = order else {
            for next in scene.departures().iter().filter_map(|&flow| next_in_lane(demand, flow)) {
                if let Some(key) = self.deferred.remove(&next) {
                    self.list.insert(scene, next, key);
                    self.listed.push(next);
                }
            }
            return;
        };
        self.listed.drain(..).for_each(|flow| self.list.remove(scene, flow));
        self.deferred.clear();
        for (key, flow) in order.into_iter().enumerate().rev() {
            if is_ready(demand, scene, flow) {
                self.list.insert(scene, flow, key as u32);
                self.listed.push(flow);
            } else if scene.left(flow) > 0.0 {
                self.deferred.insert(flow, key as u32);
            }
        }
    }
}

/// Serves orders on slots. Its desk must have observed the queues.
pub(super) struct OnSlots<'a> {
    pub(super) desk: Desk<'a>,
    stage: Box<dyn MatchingStage>,
    /// The order that the stage has.
    order: Vec<CoflowId>,
    /// Once the policy has returned an order of flows, this list serves all later orders in place of the stage.
    flows: Option<FlowList<slots::Greedy<u32>>>,
}

impl<'a> OnSlots<'a> {
    pub(super) fn new(rules: Rules<'a>) -> Self {
        let stage = rules.matching().stage(&Pairs::new(rules.workload.demand()));
        OnSlots { desk: Desk::new(rules), stage, order: Vec::new(), flows: None }
    }

    /// Lets the stage make the matching. It is told the order only if that has changed, as under a built-in order.
    fn serve_coflows(&mut self, queues: &Queues<'_>, matching: &mut Matching, is_changed: bool) -> Hold {
        if !queues.drained().is_empty() {
            self.order.retain(|coflow| !queues.drained().contains(coflow));
        }
        let is_news = |order: &Vec<CoflowId>| *order != self.order || !queues.arrivals().is_empty();
        let order = is_changed.then(|| self.desk.order()).filter(is_news);
        let is_reordered = order.map(|order| self.order = order).is_some();
        self.stage.serve(queues, matching, is_reordered.then_some(&self.order))
    }
}

impl Matcher for OnSlots<'_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        let is_changed = self.desk.take_change();
        if self.flows.is_none() && matches!(self.desk.service, Service::Flows { .. }) {
            matching.clear();
            self.flows = Some(FlowList::new(slots::Greedy::new(queues.pairs())));
        }
        let hold = if let Some(flows) = &mut self.flows {
            flows.follow(self.desk.demand, queues, is_changed.then(|| self.desk.flow_list()));
            flows.list.repair(queues, matching);
            Hold::UntilEvent
        } else {
            self.serve_coflows(queues, matching, is_changed)
        };
        sooner(hold, self.desk.hold(queues, matching.flows().map(|flow| (flow, 1.0))))
    }
}

/// Serves orders or rates in the fluid model. Its desk must have observed the flows.
pub(super) struct InFluid<'a> {
    pub(super) desk: Desk<'a>,
    workload: &'a Workload,
    server: Server,
}

enum Server {
    Coflows(GreedyStage<fluid::Greedy<u32>>),
    /// Once the policy has returned an order of flows, this list serves all later orders.
    Flows(FlowList<fluid::Greedy<u32>>),
    /// The flows that were given rates, by id. Some may have finished.
    Rates(Vec<(FlowId, f64)>),
}

fn empty_list(workload: &Workload) -> fluid::Greedy<u32> {
    fluid::Greedy::new(Pairs::new(workload.demand()), &workload.capacities())
}

impl<'a> InFluid<'a> {
    pub(super) fn new(rules: Rules<'a>) -> Self {
        let server = Server::Coflows(GreedyStage::new(empty_list(rules.workload)));
        InFluid { desk: Desk::new(rules), workload: rules.workload, server }
    }

    /// The unfinished flows that have a rate, with that.
    pub(super) fn sending<'s>(&'s self, flows: &'s Flows<'_>) -> impl Iterator<Item = (FlowId, f64)> {
        self.server.sending().filter(|&(flow, _)| flows.left(flow) > 0.0)
    }

    /// Takes every rate away, and goes on with `server`.
    fn change_to(&mut self, server: Server, flows: &mut Flows<'_>) {
        std::mem::replace(&mut self.server, server).sending().for_each(|(flow, _)| flows.set_rate(flow, 0.0));
    }
}

impl Server {
    fn sending(&self) -> impl Iterator<Item = (FlowId, f64)> {
        let (list, rates) = match self {
            Server::Coflows(stage) => (Some(&stage.list), &[][..]),
            Server::Flows(flows) => (Some(&flows.list), &[][..]),
            Server::Rates(rates) => (None, &rates[..]),
        };
        list.into_iter().flat_map(|list| list.sending()).chain(rates.iter().copied())
    }
}

impl Lister for InFluid<'_> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        let is_changed = self.desk.take_change();
        match (&self.desk.service, &self.server) {
            (Service::Rates(rates), _) if is_changed => {
                let mut rates = rates.clone();
                rates.sort_unstable_by_key(|&(flow, _)| flow);
                let is_stopped = |flow: FlowId| rates.binary_search_by_key(&flow, |&(flow, _)| flow).is_err();
                let stopped =
                    self.server.sending().filter(|&(flow, _)| is_stopped(flow)).map(|(flow, _)| (flow, 0.0));
                stopped.chain(rates.iter().copied()).for_each(|(flow, rate)| flows.set_rate(flow, rate));
                self.server = Server::Rates(rates);
            }
            (Service::Flows { .. }, Server::Coflows(_)) => {
                self.change_to(Server::Flows(FlowList::new(empty_list(self.workload))), flows);
            }
            _ => {}
        }
        match &mut self.server {
            Server::Coflows(stage) => {
                stage.follow(flows, is_changed.then(|| self.desk.order()).as_deref());
                stage.list.repair(flows);
            }
            Server::Flows(list) => {
                list.follow(self.desk.demand, flows, is_changed.then(|| self.desk.flow_list()));
                list.list.repair(flows);
            }
            Server::Rates(_) => {}
        }
        self.desk.hold(flows, self.server.sending().filter(|&(flow, _)| flows.left(flow) > 0.0))
    }
}

/// A server that asks `direct` for a directive whenever one is due. After an error it sends nothing.
pub(super) struct Asking<S, F> {
    name: String,
    server: S,
    direct: F,
    failure: Failure,
}

impl<S, F: FnMut(&View) -> Result<Directive>> Asking<S, F> {
    pub(super) fn new(name: &str, server: S, direct: F, failure: Failure) -> Self {
        Asking { name: name.into(), server, direct, failure }
    }
}

fn ask(
    desk: &mut Desk<'_>,
    scene: &impl Scene,
    direct: &mut impl FnMut(&View) -> Result<Directive>,
) -> Result<()> {
    if let Some(view) = desk.observe(scene)? {
        desk.adopt(direct(&view)?);
    }
    Ok(())
}

impl<F: FnMut(&View) -> Result<Directive>> Matcher for Asking<OnSlots<'_>, F> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        if !self.failure.has_happened() {
            self.failure.note(&self.name, ask(&mut self.server.desk, queues, &mut self.direct));
        }
        if self.failure.has_happened() {
            matching.clear();
            return Hold::UntilEvent;
        }
        self.server.propose(queues, matching)
    }
}

impl<F: FnMut(&View) -> Result<Directive>> Lister for Asking<InFluid<'_>, F> {
    fn serve(&mut self, flows: &mut Flows<'_>) -> f64 {
        if !self.failure.has_happened() {
            self.failure.note(&self.name, ask(&mut self.server.desk, flows, &mut self.direct));
        }
        if self.failure.has_happened() {
            self.server.change_to(Server::Rates(Vec::new()), flows);
            return f64::INFINITY;
        }
        self.server.serve(flows)
    }
}
