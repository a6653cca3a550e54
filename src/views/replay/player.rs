//! Runs a scheduler one matching at a time, under the checker, up to a given slot.

use std::ops::{ControlFlow, Range};

use coswitch_fabric::slots::{Checker, Hold, Matcher, Matching, Queues, Transfer};
use coswitch_fabric::{CoflowId, FlowId, Slot};

use crate::drive::{Drive, Halt, Matched};
use crate::experiment::Experiment;
use crate::{Control, Result, Scheduler, Settings, Workload};

/// Transfers are checked and handed on this many at a time, so that each phase of the work keeps its tables
/// in the CPU cache.
const BATCH_TRANSFERS: usize = 1 << 17;

/// Some slots with one matching.
pub(super) struct Step<'s> {
    pub(super) slots: Range<Slot>,
    /// The flows that send, by input, if the step is among those watched.
    pub(super) matching: &'s [FlowId],
    pub(super) ranking: Option<&'s [CoflowId]>,
    /// Transfers that have ended and passed the checker, in earlier steps.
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
        let mut cut = if self.now < self.watch_from { self.watch_from.min(self.end) } else { self.end };
        if self.now >= self.watch_from {
            for flow in matching.flows() {
                // A flow whose circuit is not ready sends nothing yet, so the step ends when it starts to.
                match matching.sends_from(queues, flow) {
                    start if start > self.now => cut = cut.min(start),
                    _ => self.flows.push(flow),
                }
            }
        }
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
        workload.require_slots("replay slots")?;
        let experiment = Experiment::prepare(workload, std::slice::from_ref(scheduler), settings, control)?;
        let (matcher, order) = experiment.matcher(scheduler)?;
        Ok(Player { workload, name: scheduler.name(), matcher, control, order })
    }

    /// Passes every step before the slot `end` to `take`. Steps from `watch_from` on include their matching.
    /// Checked transfers arrive in extra steps that have no slots, and the last step is one of those.
    pub(super) fn play(
        self,
        watch_from: Slot,
        end: Slot,
        mut take: impl FnMut(Step<'_>) -> Result<()>,
    ) -> Result<()> {
        let Player { workload, name, matcher, control, .. } = self;
        let drive = Drive { batch: BATCH_TRANSFERS, ..Drive::new(name, control) };
        let tap = Tap { matcher, end, watch_from, now: Slot(0), flows: Vec::new() };
        let (mut switch, mut checker) =
            (Matched::new(workload.demand(), tap), Checker::new(workload.demand(), 1));
        let (mut transfers, mut ended) = (Vec::new(), Vec::new());
        loop {
            control.proceed()?;
            let halt =
                drive.fill_watched(&mut switch, &mut transfers, |Matched { engine, matcher: tap }| {
                    let (slots, ranking) = (tap.now..engine.queues().now(), tap.matcher.ranking());
                    take(Step { slots, matching: &tap.flows, ranking, ended: &[] })?;
                    Ok(if tap.now >= end { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
                })?;
            ended.clear();
            drive.check(&mut checker, (&transfers, halt == Halt::Ended), |delivery| {
                ended.push(delivery.transfer)
            })?;
            let now = switch.engine.queues().now();
            take(Step { slots: now..now, matching: &[], ranking: None, ended: &ended })?;
            if matches!(halt, Halt::Ended | Halt::Paused) {
                return Ok(());
            }
        }
    }
}
