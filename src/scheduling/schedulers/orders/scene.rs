//! What list schedulers see and do in either model: on slots, or in the fluid model if ports have rates.

use coswitch_fabric::fluid::{self, Flows};
use coswitch_fabric::slots::{self, Hold, Key, Queues, Route};
use coswitch_fabric::{CoflowId, Demand, FlowId, Slot};

/// The released flows, at a moment at which the list may change.
pub(super) trait Scene {
    /// Whether all times and amounts are whole.
    const SLOTTED: bool;

    fn now(&self) -> f64;
    /// When the flows that were sending stopped: now, unless the switch has been empty since.
    fn held_until(&self) -> f64;
    fn arrivals(&self) -> &[FlowId];
    /// The flows that have just finished.
    fn departures(&self) -> &[FlowId];
    /// The coflows that have just been left with no flow waiting.
    fn drained(&self) -> &[CoflowId];
    fn route(&self, flow: FlowId) -> Route;
    /// The packets that a flow has waiting.
    fn left(&self, flow: FlowId) -> f64;

    /// The release of a coflow that appears in the arrivals for the first time. That is now, unless there is a
    /// control delay.
    fn first_release(&self, _coflow: CoflowId) -> f64 {
        self.now()
    }

    /// When a flow that is served from now on sends its next packet: now, unless it must wait for a circuit.
    fn sends_from(&self, flow: FlowId) -> f64;

    /// The flows that have just been released, with each coflow's together.
    fn arrivals_by_coflow(&self) -> impl Iterator<Item = (CoflowId, &[FlowId])> {
        let groups = self.arrivals().chunk_by(|&a, &b| self.route(a).coflow == self.route(b).coflow);
        groups.map(|flows| (self.route(flows[0]).coflow, flows))
    }

    /// An amount without its rounding noise, of which there is none on slots.
    #[inline]
    fn rounded(amount: f64) -> f64 {
        if Self::SLOTTED { amount } else { settled(amount) }
    }

    /// Whether it is `time` or later, but for rounding.
    fn has_reached(&self, time: f64) -> bool {
        self.now() >= time - 1e-9
    }
}

/// The flow that follows `flow` in its lane: a coflow's flows on one pair of ports, which go in order of release.
pub(super) fn next_in_lane(demand: &Demand, flow: FlowId) -> Option<FlowId> {
    let lane = |place: usize| demand.flows().get(place).map(|flow| (flow.coflow, flow.src, flow.dst));
    (lane(flow.index() + 1) == lane(flow.index())).then_some(FlowId(flow.0 + 1))
}

/// Whether a flow is waiting, and is the first of its lane that is.
pub(super) fn is_ready(demand: &Demand, scene: &impl Scene, flow: FlowId) -> bool {
    let is_ahead = |before: FlowId| next_in_lane(demand, before).is_some() && scene.left(before) > 0.0;
    scene.left(flow) > 0.0 && !flow.0.checked_sub(1).map(FlowId).is_some_and(is_ahead)
}

/// A priority list of the flows of a [`Scene`].
pub(super) trait List<S, K = u32> {
    fn insert(&mut self, scene: &S, flow: FlowId, key: K);
    fn remove(&mut self, scene: &S, flow: FlowId);
    fn remove_departures(&mut self, scene: &S);
}

macro_rules! model {
    ($scene:ident, $model:ident, slotted: $slotted:literal, $number:expr, $sends_from:expr) => {
        impl Scene for $scene<'_> {
            const SLOTTED: bool = $slotted;

            fn now(&self) -> f64 {
                $number(self.now())
            }

            fn held_until(&self) -> f64 {
                $number(self.held_until())
            }

            fn arrivals(&self) -> &[FlowId] {
                self.arrivals()
            }

            fn departures(&self) -> &[FlowId] {
                self.departures()
            }

            fn drained(&self) -> &[CoflowId] {
                self.drained()
            }

            #[inline]
            fn route(&self, flow: FlowId) -> Route {
                self.route(flow)
            }

            #[inline]
            fn left(&self, flow: FlowId) -> f64 {
                $number(self.left(flow))
            }

            #[inline]
            fn sends_from(&self, flow: FlowId) -> f64 {
                $number($sends_from(self, flow))
            }
        }

        impl<K: Key> List<$scene<'_>, K> for $model::Greedy<K> {
            #[inline(always)]
            fn insert(&mut self, scene: &$scene<'_>, flow: FlowId, key: K) {
                self.insert(scene, flow, key);
            }

            #[inline(always)]
            fn remove(&mut self, scene: &$scene<'_>, flow: FlowId) {
                self.remove(scene, flow);
            }

            #[inline(always)]
            fn remove_departures(&mut self, scene: &$scene<'_>) {
                self.remove_departures(scene);
            }
        }
    };
}

/// A slot or a number of packets, which are under 2⁵³.
trait Whole {
    fn real(self) -> f64;
}

impl Whole for coswitch_fabric::Slot {
    #[inline]
    fn real(self) -> f64 {
        self.0 as i64 as f64
    }
}

impl Whole for coswitch_fabric::Packets {
    #[inline]
    fn real(self) -> f64 {
        self.0 as i64 as f64
    }
}

model!(Queues, slots, slotted: true, Whole::real, Queues::sends_from);
model!(Flows, fluid, slotted: false, f64::from, |flows: &Flows<'_>, _| flows.now());

/// A fluid amount without its rounding noise, which must not break ties. Whole numbers stay as they are.
pub(super) fn settled(amount: f64) -> f64 {
    (amount * 1_048_576.0).round() / 1_048_576.0
}

/// The sooner of `hold` and the slot `until`, which may be infinite.
pub(super) fn sooner(hold: Hold, until: f64) -> Hold {
    match hold {
        _ if !until.is_finite() => hold,
        Hold::Until(slot) => Hold::Until(slot.min(Slot(until as u64))),
        _ => Hold::Until(Slot(until as u64)),
    }
}
