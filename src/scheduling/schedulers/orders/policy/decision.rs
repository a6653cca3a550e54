//! What a policy answers, and the checks that turn it into something that can be served.

use coswitch_fabric::{CoflowId, Demand, FlowId};
use hashbrown::HashMap;

use super::fault;
use super::options::Rules;
use super::view::View;
use crate::Result;
use crate::schedulers::{MatchingRule, Model};
use crate::text::quoted;

/// The tolerance for rounding. A port may be oversubscribed by this share of its rate, and a rate within this of 0
/// passes as 0.
const ROUNDING: f64 = 1e-9;

/// The last time that a run can count exactly.
const HORIZON: f64 = Demand::MAX_HORIZON.0 as f64;

/// How to serve the flows of a [`View`], and when to be called again at the latest.
#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    choice: Choice,
    until: f64,
    after_sent: Vec<(CoflowId, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
enum Choice {
    Coflows(Vec<CoflowId>),
    Flows { rows: Vec<usize>, holds_rest: bool },
    Rates(Vec<f64>),
}

/// A decision that has been checked against its view.
#[derive(Clone)]
pub(super) struct Directive {
    pub(super) service: Service,
    /// When to call the policy again at the latest. It may be infinite.
    pub(super) until: f64,
    /// Call it again when one of these coflows has sent so many more packets.
    pub(super) quotas: Vec<(CoflowId, f64)>,
}

#[derive(Clone)]
pub(super) enum Service {
    /// Every live coflow that the policy knows, from first to last.
    Coflows(Vec<CoflowId>),
    /// Unfinished flows from first to last, and whether there are others, which must wait.
    Flows { list: Vec<FlowId>, holds_rest: bool },
    /// The flows that send, with their rates. Each is its coflow's earliest unfinished flow on its pair of ports.
    Rates(Vec<(FlowId, f64)>),
}

impl Decision {
    fn of(choice: Choice) -> Decision {
        Decision { choice, until: f64::INFINITY, after_sent: Vec::new() }
    }

    /// List-schedules these live coflows, the best first. The other live coflows follow, in the view's order.
    pub fn order(ids: impl IntoIterator<Item = CoflowId>) -> Decision {
        Decision::of(Choice::Coflows(ids.into_iter().collect()))
    }

    /// List-schedules these rows of [`View::flows`], the best first. The other flows follow, in the view's order.
    pub fn flow_order(rows: impl IntoIterator<Item = usize>) -> Decision {
        Decision::of(Choice::Flows { rows: rows.into_iter().collect(), holds_rest: false })
    }

    /// The same, but the other flows wait. The policy is called again once all of these have finished.
    pub fn only_flows(rows: impl IntoIterator<Item = usize>) -> Decision {
        Decision::of(Choice::Flows { rows: rows.into_iter().collect(), holds_rest: true })
    }

    /// Gives each row of [`View::flows`] a rate, in packets a slot. It is for a policy in the fluid model.
    ///
    /// The rate of a flow that is not [ready](super::Flow::is_ready) goes to the flow that it waits for. A flow that
    /// finishes leaves its rate unused until the next call, which comes at once if no flow is sending any more.
    pub fn rates(rates: impl IntoIterator<Item = f64>) -> Decision {
        Decision::of(Choice::Rates(rates.into_iter().collect()))
    }

    /// Also asks to be called again by `slot`, which must be later than the view's.
    #[must_use]
    pub fn until(self, slot: f64) -> Decision {
        Decision { until: slot, ..self }
    }

    /// Also asks to be called again as soon as one of these coflows has sent so many packets in all.
    #[must_use]
    pub fn after_sent(mut self, packets: impl IntoIterator<Item = (CoflowId, f64)>) -> Decision {
        self.after_sent.extend(packets);
        self
    }

    pub(super) fn resolve(&self, view: &View, rules: &Rules<'_>) -> Result<Directive> {
        let judge = Judge { view, rules };
        let service = match (&self.choice, rules.policy.model) {
            (Choice::Coflows(ids), Model::Slots) => judge.coflows(ids),
            (Choice::Flows { rows, holds_rest }, Model::Slots) => judge.flows(rows, *holds_rest),
            (Choice::Rates(rates), Model::Fluid) => judge.rates(rates),
            (_, Model::Slots) => Err("only a policy whose model is `fluid` can return rates".into()),
            (_, Model::Fluid) => {
                Err("a policy whose model is `fluid` must return rates, not an order".into())
            }
        };
        let directive = service.and_then(|service| {
            Ok(Directive {
                service,
                until: judge.until(self.until)?,
                quotas: judge.quotas(&self.after_sent)?,
            })
        });
        directive.map_err(|cause| fault(view.time(), cause))
    }
}

/// Each of its methods checks one part of a decision, and fails with what is wrong.
struct Judge<'v, 'a> {
    view: &'v View,
    rules: &'v Rules<'a>,
}

impl Judge<'_, '_> {
    fn coflow(&self, id: CoflowId) -> String {
        let workload = self.rules.workload;
        if id.index() < workload.counts().coflows {
            format!("coflow {}", quoted(&workload.name(id)))
        } else {
            format!("coflow number {id}")
        }
    }

    fn flow(&self, row: usize) -> String {
        let (flow, workload) = (&self.view.flows()[row], self.rules.workload);
        let [src, dst] = [flow.src.index(), flow.dst.index()].map(|port| quoted(&workload.port_name(port)));
        format!(
            "the flow in row {row} (of {}, from {src} to {dst})",
            self.coflow(self.view.coflows()[flow.coflow].id)
        )
    }

    fn coflows(&self, ids: &[CoflowId]) -> Result<Service, String> {
        let live = || self.view.coflows().iter().map(|coflow| coflow.id);
        let mut is_listed: HashMap<CoflowId, bool> = live().map(|id| (id, false)).collect();
        for &id in ids {
            match is_listed.get_mut(&id).map(|is_listed| std::mem::replace(is_listed, true)) {
                Some(false) => {}
                Some(true) => return Err(format!("{} is in the order twice", self.coflow(id))),
                None => return Err(format!("{} is not live", self.coflow(id))),
            }
        }
        Ok(Service::Coflows(ids.iter().copied().chain(live().filter(|id| !is_listed[id])).collect()))
    }

    fn flows(&self, rows: &[usize], holds_rest: bool) -> Result<Service, String> {
        let (flows, rule) = (self.view.flows(), self.rules.matching());
        if rule != MatchingRule::Greedy {
            return Err(format!(
                "an order of flows needs the matching `greedy`, since `{rule}` chooses the flows itself"
            ));
        }
        let mut is_listed = vec![false; flows.len()];
        for &row in rows {
            if row >= flows.len() {
                return Err(format!("there is no row {row} among the view's {} flows", flows.len()));
            } else if flows[row].is_done {
                return Err(format!("{} has finished", self.flow(row)));
            } else if std::mem::replace(&mut is_listed[row], true) {
                return Err(format!("{} is in the order twice", self.flow(row)));
            }
        }
        let mut list: Vec<FlowId> = rows.iter().map(|&row| flows[row].id).collect();
        if !holds_rest {
            let rest = flows.iter().zip(is_listed).filter(|(flow, is_listed)| !flow.is_done && !is_listed);
            list.extend(rest.map(|(flow, _)| flow.id));
        }
        Ok(Service::Flows { holds_rest: list.len() < self.view.0.waiting.len(), list })
    }

    fn rates(&self, rates: &[f64]) -> Result<Service, String> {
        let flows = self.view.flows();
        if rates.len() != flows.len() {
            return Err(format!(
                "there are {} rates for the view's {} flows; each needs one, which is 0 if it has finished",
                rates.len(),
                flows.len()
            ));
        }
        let mut lanes: Vec<(usize, f64)> = Vec::new();
        for (row, (flow, &rate)) in flows.iter().zip(rates).enumerate() {
            if !rate.is_finite() || rate < -ROUNDING {
                return Err(format!(
                    "{} has a rate of {rate}, which is not a finite number from 0 up",
                    self.flow(row)
                ));
            } else if flow.is_done && rate > ROUNDING {
                return Err(format!("{} has finished, but has a rate of {rate}", self.flow(row)));
            }
            lanes.extend(flow.is_ready.then_some((row, 0.0)));
            if let Some(lane) = lanes.last_mut().filter(|_| !flow.is_done) {
                lane.1 += rate.max(0.0);
            }
        }
        // A rate so small that the flow would not finish within the horizon counts as 0.
        lanes.retain(|&(row, rate)| self.view.time() + flows[row].truly_left / rate < HORIZON);
        self.validate_ports(&lanes)?;
        Ok(Service::Rates(lanes.into_iter().map(|(row, rate)| (flows[row].id, rate)).collect()))
    }

    /// Refuses the rates of some rows if they add up to more than a port, or a link between racks, can carry.
    fn validate_ports(&self, rates: &[(usize, f64)]) -> Result<(), String> {
        let (flows, workload, ports) = (self.view.flows(), self.rules.workload, self.view.ports());
        let capacities = workload.column_capacities();
        let mut loads = vec![0.0; capacities.len()];
        for &(row, rate) in rates {
            workload
                .demand()
                .crossed(flows[row].src, flows[row].dst)
                .for_each(|column| loads[column] += rate);
        }
        let is_over = |&column: &usize| loads[column] > capacities[column] * (1.0 + ROUNDING);
        let Some(column) = (0..loads.len()).find(is_over) else { return Ok(()) };
        let place = match ["input", "output"].get(column / ports) {
            Some(side) => format!("{side} {}", quoted(&workload.port_name(column % ports))),
            None => workload.link_name(column - 2 * ports),
        };
        Err(format!(
            "the rates at {place} add up to {}, and it carries only {}",
            loads[column], capacities[column]
        ))
    }

    fn until(&self, slot: f64) -> Result<f64, String> {
        let now = self.view.time();
        if slot.is_nan() {
            return Err("`until` is NaN".into());
        } else if slot <= now {
            return Err(format!("`until` must be later than the present slot, and {slot} is in the past"));
        }
        let period = self.rules.policy.every.map_or(f64::INFINITY, |slots| slots as f64);
        let until = (if self.view.is_fluid() { slot } else { slot.ceil() }).min(now + period);
        Ok(if until < HORIZON { until } else { f64::INFINITY })
    }

    fn quotas(&self, after_sent: &[(CoflowId, f64)]) -> Result<Vec<(CoflowId, f64)>, String> {
        if after_sent.is_empty() {
            return Ok(Vec::new());
        }
        let sent: HashMap<CoflowId, f64> =
            self.view.coflows().iter().map(|coflow| (coflow.id, coflow.sent)).collect();
        let quota = |&(id, packets): &(CoflowId, f64)| match sent.get(&id) {
            Some(&sent) if packets > sent => Ok((id, packets - sent)),
            Some(sent) => Err(format!(
                "`after_sent` is {packets} for {}, and must be more than the {sent} packets that it has sent",
                self.coflow(id)
            )),
            None => Err(format!("`after_sent` names {}, which is not live", self.coflow(id))),
        };
        after_sent.iter().filter(|(_, packets)| *packets != f64::INFINITY).map(quota).collect()
    }
}
