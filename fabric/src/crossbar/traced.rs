//! Runs an arbiter on a trace.

use super::{Arbiter, Change, Links, View};
use crate::machine::vectorised;
use crate::slots::{Hold, Matcher, Matching, Queues, Voqs};
use crate::{FlowId, Packets, PairId, Pairs, Side, Slot};

/// The matcher that shows an arbiter the flows' packets, and sends the oldest flow of each link.
pub struct Traced {
    arbiter: Box<dyn Arbiter>,
    view: View,
    /// The last links, and when they were made.
    links: Links,
    since: Slot,
    voqs: Voqs<()>,
    flows: Vec<FlowId>,
}

impl Traced {
    /// A matcher for an engine whose layout is `pairs`.
    pub fn new(pairs: Pairs, arbiter: Box<dyn Arbiter>) -> Traced {
        let (links, voqs) = (Links::new(pairs.ports()), Voqs::new(&pairs));
        Traced { arbiter, view: View::new(pairs), links, since: Slot(0), voqs, flows: Vec::new() }
    }
}

impl Matcher for Traced {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        vectorised(
            #[inline(always)]
            || {
                self.voqs.follow(queues, drop);
                self.view.serve(&self.links, queues.held_until() - self.since);
                self.view.admit(queues.arrivals().iter().map(|&flow| {
                    let route = queues.route(flow);
                    Change { src: route.src, dst: route.dst, packets: queues.left(flow) }
                }));
                self.links.clear();
                self.arbiter.arbitrate(&self.view, &mut self.links);
                self.flows.clear();
                for &(src, dst) in self.links.as_slice() {
                    let entry = queues.pairs().entry(Side::In, src.index(), dst.index());
                    let head = entry.and_then(|entry| self.voqs.head(PairId(entry as u32)));
                    self.flows.extend(head.map(|((), flow)| flow));
                }
                matching.assign(queues, &self.flows);
            },
        );
        self.since = queues.now();
        let uncontended = self.flows.len() == self.view.occupied();
        if uncontended && self.arbiter.repeats() {
            Hold::UntilEvent
        } else {
            Hold::Until(self.since + Packets(1))
        }
    }
}
