//! Decides when a policy is called. Between calls it holds the policy's last *directive*, which is a decision that
//! has been validated.

use coswitch_fabric::{CoflowId, Demand, FlowId};
use hashbrown::{HashMap, HashSet};

use super::decision::{Directive, Service};
use super::fault;
use super::options::Rules;
use super::roster::Roster;
use super::view::View;
use crate::Result;
use crate::schedulers::orders::notices::Notices;
use crate::schedulers::orders::scene::{Scene, next_in_lane};
use crate::schedulers::orders::sent::Meter;

/// A policy that is called this many times in a row, while less than one packet is sent, will never finish.
const MOST_IDLE_CALLS: u32 = 100_000;

/// A coflow that is this close to its quota has sent it: the rest is rounding.
const ROUNDING: f64 = 1e-6;

pub(super) struct Desk<'a> {
    pub(super) demand: &'a Demand,
    is_on_each_flow: bool,
    notices: Notices,
    roster: Roster<'a>,
    pub(super) service: Service,
    /// Whether the service, or the coflows that follow it, have changed since they were last served.
    is_changed: bool,
    until: f64,
    /// The readings of `meter` at which the policy is to be called. The meter runs only while there are some.
    limits: HashMap<CoflowId, f64>,
    meter: Meter,
    /// If the service leaves flows waiting: those that it does serve, and that are unfinished.
    served: HashSet<FlowId>,
    /// The packets that the live coflows had sent when the run last made progress, and the calls of the policy
    /// since then.
    sent_then: f64,
    idle_calls: u32,
}

impl<'a> Desk<'a> {
    pub(super) fn new(rules: Rules<'a>) -> Self {
        let coflows = rules.workload.counts().coflows;
        Desk {
            demand: rules.workload.demand(),
            is_on_each_flow: rules.policy.on_each_flow,
            notices: Notices::new(coflows, rules.shared.control_delay_on(rules.workload)),
            roster: Roster::new(rules),
            service: Service::Coflows(Vec::new()),
            is_changed: false,
            until: f64::INFINITY,
            limits: HashMap::new(),
            meter: Meter::new(coflows),
            served: HashSet::new(),
            sent_then: 0.0,
            idle_calls: 0,
        }
    }

    /// Takes note of an event. If the policy is to be called now, it returns the view for that.
    pub(super) fn observe(&mut self, scene: &impl Scene) -> Result<Option<View>> {
        self.notices.observe(scene);
        self.is_changed |= !scene.arrivals().is_empty();
        let known = self.notices.known(scene);
        self.roster.observe(scene.arrivals(), &known);
        let has_news = !known.arrivals().is_empty() || !known.drained().is_empty();
        let mut is_due = has_news
            || self.is_on_each_flow && !known.departures().is_empty()
            || scene.has_reached(self.until);
        self.meter.advance(scene, |coflow, sent| {
            is_due |= self.limits.get(&coflow).is_some_and(|limit| sent >= limit - ROUNDING);
        });
        if !(is_due | self.has_run_out(scene)) {
            return Ok(None);
        }
        if self.roster.is_empty() {
            // All that waits is of coflows that the policy has not yet learned of.
            self.adopt(Directive {
                service: Service::Coflows(Vec::new()),
                until: f64::INFINITY,
                quotas: Vec::new(),
            });
            return Ok(None);
        }
        let view = self.roster.view(scene);
        self.validate_progress(&view, has_news).map(|()| Some(view))
    }

    /// Whether the flows that have just finished call for a new decision. They do if the policy chose only some
    /// flows, or gave rates, and all of those flows have finished. Under rates they also do if a flow of the same
    /// coflow waits behind one of them on its ports.
    fn has_run_out(&mut self, scene: &impl Scene) -> bool {
        if self.served.is_empty() {
            return false;
        }
        let mut has_heir = false;
        for &flow in scene.departures() {
            has_heir |= self.served.remove(&flow)
                && next_in_lane(self.demand, flow).is_some_and(|next| scene.left(next) > 0.0);
        }
        self.served.is_empty() || has_heir && matches!(self.service, Service::Rates(_))
    }

    /// `has_news` is whether a flow has just been released or a coflow has drained, which both count as progress.
    fn validate_progress(&mut self, view: &View, has_news: bool) -> Result<()> {
        let sent = view.coflows().iter().map(|coflow| coflow.sent).sum::<f64>();
        self.idle_calls += 1;
        if has_news || sent >= self.sent_then + 1.0 {
            (self.sent_then, self.idle_calls) = (sent, 0);
        }
        if self.idle_calls < MOST_IDLE_CALLS {
            return Ok(());
        }
        let cause = format!(
            "it sends nothing, though packets wait: less than one packet has gone in its last {MOST_IDLE_CALLS} calls; \
             if it means to wait that long, let it name the slot with `until`"
        );
        Err(fault(view.time(), cause))
    }

    pub(super) fn adopt(&mut self, Directive { service, until, quotas }: Directive) {
        self.limits.clear();
        for (coflow, packets) in quotas {
            let limit = self.limits.entry(coflow).or_insert(f64::INFINITY);
            *limit = limit.min(self.meter.sent(coflow) + packets);
        }
        self.served.clear();
        match &service {
            Service::Flows { list, holds_rest: true } => self.served.extend(list.iter().copied()),
            Service::Rates(rates) => self.served.extend(rates.iter().map(|&(flow, _)| flow)),
            Service::Flows { .. } | Service::Coflows(_) => {}
        }
        (self.service, self.until, self.is_changed) = (service, until, true);
    }

    /// Whether what is to be served has changed since this was last asked.
    pub(super) fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.is_changed)
    }

    /// The policy's order of coflows, if it gave one, and then the coflows that it does not know.
    pub(super) fn order(&self) -> Vec<CoflowId> {
        let own = if let Service::Coflows(order) = &self.service { &order[..] } else { &[] };
        own.iter().copied().chain(self.notices.unknown()).collect()
    }

    /// The same as a list of flows, whichever kind of order the policy gave. Some may not be waiting.
    pub(super) fn flow_list(&self) -> Vec<FlowId> {
        let own = if let Service::Flows { list, .. } = &self.service { &list[..] } else { &[] };
        own.iter()
            .copied()
            .chain(self.order().into_iter().flat_map(|coflow| self.demand.flow_ids(coflow)))
            .collect()
    }

    /// The time at which the desk must next see the switch, if no flow is released or finishes first, and these
    /// flows send at these rates.
    pub(super) fn hold(&mut self, scene: &impl Scene, sending: impl Iterator<Item = (FlowId, f64)>) -> f64 {
        let until = self.until.min(self.notices.next());
        if self.limits.is_empty() {
            return until;
        }
        until.min(self.meter.hold(scene, sending, |coflow| self.limits.get(&coflow).copied()))
    }
}
