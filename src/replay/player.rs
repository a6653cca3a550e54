//! Runs a scheduler one matching at a time, under the checker, up to a given slot.

use std::ops::Range;

use coswitch_fabric::slots::{Checker, Engine, Hold, Matcher, Matching, Queues, Transfer};
use coswitch_fabric::{CoflowId, FlowId, Slot};

use crate::experiment::{Experiment, broken_rule, verdict};
use crate::{Control, Result, Scheduler, Settings, Workload};

/// Transfers are checked and handed on this many at a time, so that each stage finds its tables in the cache.
const BATCH_TRANSFERS: usize = 1 << 17;

/// Some slots with one matching.
pub(super) struct Step<'s> {
    pub(super) slots: Range<Slot>,
    /// The flows that send, by input, if the step is among those watched.
    pub(super) matching: &'s [FlowId],
    pub(super) ranking: Option<&'s [CoflowId]>,
    /// Transfers that have ended and passed the checker, in this step or in earlier ones.
    pub(super) ended: &'s [Transfer],
}

/// Passes a matcher's proposals on, and notes them.
struct Tap<'a> {
    matcher: Box<dyn Matcher + 'a>,
    end: Slot,
    watch_from: Slot,
    now: Slot,
    flows: Vec<FlowId>,
}

impl Matcher for Tap<'_> {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        self.now = queues.now();
        self.flows.clear();
        if self.now >= self.end {
            // An empty matching ends the transfers under way, which is when the engine reports them.
            matching.clear();
            return Hold::Until(self.now);
        }
        let hold = self.matcher.propose(queues, matching);
        if self.now >= self.watch_from {
            self.flows.extend(matching.flows());
        }
        let cut = if self.now < self.watch_from { self.watch_from.min(self.end) } else { self.end };
        match hold {
            Hold::Until(slot) => Hold::Until(slot.min(cut)),
            _ => Hold::Until(cut),
        }
    }
}

/// A scheduler, set up on the packet fabric.
pub(super) struct Player<'a> {
    workload: &'a Workload,
    name: &'a str,
    matcher: Box<dyn Matcher + 'a>,
    control: &'a Control,
    /// The priority order, if it never changes.
    pub(super) order: Option<Vec<CoflowId>>,
}

impl<'a> Player<'a> {
    pub(super) fn new(
        workload: &'a Workload,
        scheduler: &'a Scheduler,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Self> {
        let experiment = Experiment::prepare(workload, std::slice::from_ref(scheduler), settings, control)?;
        let (matcher, order) = experiment.matcher(scheduler)?;
        Ok(Player { workload, name: scheduler.name(), matcher, control, order })
    }

    /// Hands every step before `end` to `take`, with its matching from `watch_from` on. A last
    /// step, with none of those slots, brings the transfers that remain.
    pub(super) fn play(
        self,
        watch_from: Slot,
        end: Slot,
        mut take: impl FnMut(Step<'_>) -> Result<()>,
    ) -> Result<()> {
        let Player { workload, name, matcher, control, .. } = self;
        let (mut engine, mut checker) = (Engine::new(workload.demand()), Checker::new(workload.demand(), 1));
        let mut tap = Tap { matcher, end, watch_from, now: Slot(0), flows: Vec::new() };
        let (mut transfers, mut ended) = (Vec::new(), Vec::new());
        loop {
            control.proceed()?;
            let stepped = engine.step(&mut tap, &mut transfers).map_err(|error| broken_rule(name, error))?;
            let (now, last) = (engine.queues().now(), !stepped || tap.now >= end);
            ended.clear();
            if last || transfers.len() >= BATCH_TRANSFERS {
                checker.observe_all(&transfers, |delivery| ended.push(delivery.transfer));
                transfers.clear();
                if !stepped {
                    checker.finish();
                }
                verdict(name, &checker)?;
            }
            let (start, ranking) = (if stepped { tap.now } else { now }, tap.matcher.ranking());
            take(Step { slots: start..now, matching: &tap.flows, ranking, ended: &ended })?;
            if last {
                return Ok(());
            }
        }
    }
}
