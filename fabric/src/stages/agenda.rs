//! The flows of open coflows, by release.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ordered_float::OrderedFloat;

use super::Gates;
use crate::{CoflowId, Demand, FlowId};

/// The releases that are known and have not come, for a demand with stages.
pub(crate) struct Agenda<'a> {
    demand: &'a Demand,
    /// None if the releases are [fed](Self::feed) to it.
    gates: Option<Gates<'a>>,
    /// Flows with consecutive ids and one release: that, the first id, and the one after the last.
    known: BinaryHeap<Reverse<(OrderedFloat<f64>, u32, u32)>>,
    /// For each coflow, its flows that have not been handed out.
    held: Vec<u32>,
}

impl<'a> Agenda<'a> {
    /// One that follows completions, if `demand` has stages.
    pub(crate) fn new(demand: &'a Demand) -> Option<Self> {
        let mut agenda = Agenda { gates: Some(Gates::new(demand)?), ..Agenda::fed(demand) };
        agenda.list_opened();
        Some(agenda)
    }

    /// One that is told of each release.
    pub(crate) fn fed(demand: &'a Demand) -> Self {
        let held = demand.coflows().map(|coflow| demand.flows_of(coflow).len() as u32).collect();
        Agenda { demand, gates: None, known: BinaryHeap::new(), held }
    }

    pub(crate) fn feed(&mut self, flow: FlowId, release: f64) {
        self.known.push(Reverse((release.into(), flow.0, flow.0 + 1)));
    }

    /// The next release that is known.
    #[inline]
    pub(crate) fn next(&self) -> Option<f64> {
        self.known.peek().map(|next| *next.0.0)
    }

    /// Hands out one more flow that is released by `now`: the earliest, and then the least.
    pub(crate) fn take(&mut self, now: f64) -> Option<FlowId> {
        let mut next = self.known.peek_mut().filter(|next| *next.0.0 <= now)?;
        let flow = FlowId(next.0.1);
        next.0.1 += 1;
        if next.0.1 == next.0.2 {
            std::collections::binary_heap::PeekMut::pop(next);
        }
        self.held[self.demand.flow(flow).coflow.index()] -= 1;
        Some(flow)
    }

    /// Whether `coflow` has no flow still to be released.
    #[inline]
    pub(crate) fn is_out(&self, coflow: CoflowId) -> bool {
        self.held[coflow.index()] == 0
    }

    /// Whether a release may hang on the moment at which `coflow` next has nothing waiting.
    pub(crate) fn hangs_on(&self, coflow: CoflowId) -> bool {
        self.is_out(coflow) && self.gates.as_ref().is_some_and(|gates| gates.is_awaited(coflow))
    }

    /// Notes that from `time` on, `coflow` has nothing waiting. It is then complete, unless more is to come.
    pub(crate) fn drain(&mut self, coflow: CoflowId, time: f64) {
        if let (true, Some(gates)) = (self.is_out(coflow), &mut self.gates) {
            gates.complete(coflow, time);
            self.list_opened();
        }
    }

    fn list_opened(&mut self) {
        let Some(gates) = &mut self.gates else { return };
        while let Some(coflow) = gates.take_opened() {
            let mut first = self.demand.span(coflow).start;
            for flows in self.demand.flows_of(coflow).chunk_by(|a, b| a.release == b.release) {
                let end = first + flows.len() as u32;
                self.known.push(Reverse((gates.releases().of(&flows[0]).into(), first, end)));
                first = end;
            }
        }
    }
}
