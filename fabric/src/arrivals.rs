//! Hands out flows as their releases come.

use crate::stages::Agenda;
use crate::{CoflowId, Demand, FlowId, Slot};

pub(crate) struct Arrivals<'a> {
    demand: &'a Demand,
    /// Every flow, by release and then id; unless that is the order of the ids, as it mostly is.
    order: Option<Vec<FlowId>>,
    taken: usize,
    latest: Vec<FlowId>,
    /// With stages this has the releases, and `order` is empty.
    pub(crate) agenda: Option<Box<Agenda<'a>>>,
}

impl<'a> Arrivals<'a> {
    pub(crate) fn new(demand: &'a Demand) -> Self {
        if let Some(agenda) = Agenda::new(demand) {
            return Arrivals::of(demand, agenda);
        }
        let order = (!demand.flows().is_sorted_by_key(|flow| flow.release)).then(|| {
            let mut order: Vec<FlowId> = (0..demand.flows().len() as u32).map(FlowId).collect();
            order.sort_by_key(|&flow| demand.flow(flow).release);
            order
        });
        Arrivals { demand, order, taken: 0, latest: Vec::new(), agenda: None }
    }

    pub(crate) fn of(demand: &'a Demand, agenda: Agenda<'a>) -> Self {
        Arrivals {
            demand,
            order: Some(Vec::new()),
            taken: 0,
            latest: Vec::new(),
            agenda: Some(Box::new(agenda)),
        }
    }

    #[inline]
    fn peek(&self) -> Option<(FlowId, Slot)> {
        let flow = match &self.order {
            Some(order) => *order.get(self.taken)?,
            None => FlowId(self.taken as u32),
        };
        Some((flow, self.demand.flows().get(flow.index())?.release))
    }

    /// The next release that is known. On slots it is a whole number.
    #[inline]
    pub(crate) fn next(&self) -> Option<Slot> {
        self.peek().map(|(_, release)| release).or_else(|| Some(Slot(self.agenda.as_ref()?.next()? as u64)))
    }

    /// The same in the fluid model, where a parent may complete at any time; infinite if there is none.
    #[inline]
    pub(crate) fn next_time(&self) -> f64 {
        let next = self.peek().map(|(_, release)| release.0 as f64);
        next.or_else(|| self.agenda.as_ref()?.next()).unwrap_or(f64::INFINITY)
    }

    /// Takes the flows released by `now` that were not taken before.
    #[inline]
    pub(crate) fn take(&mut self, now: Slot) -> &[FlowId] {
        self.take_by(now, now.0 as f64)
    }

    /// The same at any `time`, which is in the slot `now`.
    #[inline]
    pub(crate) fn take_by(&mut self, now: Slot, time: f64) -> &[FlowId] {
        self.latest.clear();
        while let Some((flow, _)) = self.peek().filter(|&(_, release)| release <= now) {
            self.latest.push(flow);
            self.taken += 1;
        }
        if let Some(agenda) = &mut self.agenda {
            self.latest.extend(std::iter::from_fn(|| agenda.take(time)));
            self.latest.sort_unstable();
        }
        &self.latest
    }

    /// Notes that from `time` on, `coflow` has nothing waiting.
    #[inline]
    pub(crate) fn drain(&mut self, coflow: CoflowId, time: f64) {
        if let Some(agenda) = &mut self.agenda {
            agenda.drain(coflow, time);
        }
    }

    /// What [`take`](Self::take) last returned.
    #[inline]
    pub(crate) fn latest(&self) -> &[FlowId] {
        &self.latest
    }
}
