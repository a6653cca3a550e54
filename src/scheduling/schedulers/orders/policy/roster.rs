//! Keeps the coflows that a policy knows to be live, and makes its views.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use coswitch_fabric::{CoflowId, FlowId};

use super::options::Rules;
use super::view::{Coflow, Released, Snapshot, Switch, View};
use crate::schedulers::SizeFactors;
use crate::schedulers::orders::scene::Scene;

pub(super) struct Roster<'a> {
    rules: Rules<'a>,
    factors: SizeFactors,
    switch: Arc<Switch>,
    is_released: Vec<bool>,
    /// The live coflows, sorted by first release and then by id. A release is kept as the bits of its float, which
    /// compare as the times do.
    live: BTreeMap<(u64, CoflowId), Member>,
}

struct Member {
    name: Arc<str>,
    flows: Arc<[Released]>,
    /// The packets of those flows.
    packets: f64,
    /// The places and the ids of those that were unfinished in the last view.
    waiting: Vec<(u32, FlowId)>,
}

impl<'a> Roster<'a> {
    pub(super) fn new(rules: Rules<'a>) -> Self {
        Roster {
            rules,
            factors: SizeFactors::draw(rules.shared.size_error, rules.shared.seed, rules.workload),
            switch: switch(&rules),
            is_released: vec![false; rules.workload.counts().flows],
            live: BTreeMap::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    /// Takes note of all flows that have just been `released`, and of what has happened to the `known` coflows.
    pub(super) fn observe(&mut self, released: &[FlowId], known: &impl Scene) {
        let (workload, demand) = (self.rules.workload, self.rules.workload.demand());
        let key = |coflow: CoflowId| (known.first_release(coflow).to_bits(), coflow);
        released.iter().for_each(|flow| self.is_released[flow.index()] = true);
        known.drained().iter().for_each(|&coflow| drop(self.live.remove(&key(coflow))));
        for (coflow, _) in known.arrivals_by_coflow() {
            let describe = |id: FlowId| {
                let flow = demand.flow(id);
                Released { id, src: flow.src, dst: flow.dst, size: flow.size.0 as f64 }
            };
            let flows: Arc<[Released]> =
                demand.flow_ids(coflow).filter(|flow| self.is_released[flow.index()]).map(describe).collect();
            let member = Member {
                name: workload.name(coflow).into(),
                packets: flows.iter().map(|flow| flow.size).sum(),
                waiting: (0..).zip(flows.iter().map(|flow| flow.id)).collect(),
                flows,
            };
            self.live.insert(key(coflow), member);
        }
    }

    pub(super) fn view<S: Scene>(&mut self, scene: &S) -> View {
        let workload = self.rules.workload;
        let mut waiting = Vec::with_capacity(self.live.values().map(|member| member.waiting.len()).sum());
        let describe = |(&(release, id), member): (&(u64, CoflowId), &mut Member)| {
            let start = waiting.len();
            let left = member.add_waiting(scene, &mut waiting);
            Coflow {
                id,
                name: Arc::clone(&member.name),
                release: f64::from_bits(release),
                weight: workload.weights()[id.index()],
                deadline: workload.due(id),
                sent: S::rounded(member.packets - left),
                factor: self.factors.of(id),
                flows: Arc::clone(&member.flows),
                waiting: start..waiting.len(),
            }
        };
        let coflows = self.live.iter_mut().map(describe).collect();
        snapshot(&self.rules, Arc::clone(&self.switch), scene.now(), coflows, waiting)
    }
}

impl Member {
    /// Forgets its finished flows, adds the others to `waiting`, and returns the packets that they have left.
    #[inline(never)]
    fn add_waiting(&mut self, scene: &impl Scene, waiting: &mut Vec<(u32, f64)>) -> f64 {
        let (list, mut kept, mut total) = (self.waiting.as_mut_slice(), 0, 0.0);
        for at in 0..list.len() {
            let left = scene.left(list[at].1);
            if left > 0.0 {
                waiting.push((list[at].0, left));
                (list[kept], kept, total) = (list[at], kept + 1, total + left);
            }
        }
        self.waiting.truncate(kept);
        total
    }
}

/// The view of a run that has ended at `time`.
pub(super) fn last_view(rules: &Rules<'_>, time: f64) -> View {
    snapshot(rules, switch(rules), time, Vec::new(), Vec::new())
}

fn switch(rules: &Rules<'_>) -> Arc<Switch> {
    let (port_rates, racks) = (rules.workload.capacities().all().collect(), rules.workload.demand().racks());
    Arc::new(Switch { port_rates, racks: racks.cloned() })
}

fn snapshot(
    rules: &Rules<'_>,
    switch: Arc<Switch>,
    time: f64,
    coflows: Vec<Coflow>,
    waiting: Vec<(u32, f64)>,
) -> View {
    View(Arc::new(Snapshot {
        time,
        switch,
        is_blind: rules.policy.is_blind,
        is_fluid: rules.is_fluid(),
        has_true_sizes: rules.shared.size_error.is_zero(),
        coflows,
        waiting,
        flows: OnceLock::new(),
    }))
}
