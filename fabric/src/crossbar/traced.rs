//! Runs an arbiter on a trace.

use super::{Arbiter, Change, Links, View};
use crate::machine::vectorised;
use crate::slots::{Hold, Matcher, Matching, Queues, Voqs};
use crate::{FlowId, Packets, Pairs, Slot};

/// A matcher that shows an arbiter the VOQ lengths of a trace. For each pair of ports that the arbiter matches, it
/// sends the oldest flow of that VOQ.
pub struct Traced {
    arbiter: Box<dyn Arbiter>,
    view: View,
    /// The pairs of ports in the last matching, and the slot in which it was made.
    links: Links,
    since: Slot,
    voqs: Voqs<()>,
    flows: Vec<FlowId>,
}

impl Traced {
    /// A matcher for an engine whose layout is `pairs`.
    pub fn new(pairs: Pairs, arbiter: Box<dyn Arbiter>) -> Traced {
        let (links, voqs) = (Links::new(pairs.ports()), Voqs::new(&pairs));
        Traced { arbiter, view: View::new(pairs, u64::MAX), links, since: Slot(0), voqs, flows: Vec::new() }
    }
}

impl Matcher for Traced {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        vectorised(
            #[inline(always)]
            || {
                self.voqs.follow(queues, drop);
                let pairs = queues.pairs();
                let (links, carried) = (self.links.as_slice(), queues.held_until() - self.since);
                self.view.serve(links, carried, |tables| {
                    for &(src, dst) in links {
                        let length = &mut tables.cells[pairs.of(src, dst).index()];
                        *length -= carried.0;
                        let is_empty = *length == 0;
                        tables.shrunk(src, dst, is_empty);
                    }
                });
                let arrivals = queues.arrivals().iter().map(|&flow| {
                    let route = queues.route(flow);
                    Change { src: route.src, dst: route.dst, packets: queues.left(flow) }
                });
                let news = (
                    arrivals.clone().map(|come| (come.src, come.dst)),
                    arrivals.clone().map(|come| come.packets),
                );
                self.view.enqueue(news, |tables| {
                    for Change { src, dst, packets } in arrivals {
                        let length = &mut tables.cells[pairs.of(src, dst).index()];
                        *length += packets.0;
                        let was_empty = *length == packets.0;
                        tables.grown(src, dst, was_empty);
                    }
                });
                self.view.slot = queues.now();
                self.links.clear();
                self.arbiter.arbitrate(&self.view, &mut self.links);
                self.links.drop_idle(&self.view);
                self.flows.resize(self.links.as_slice().len(), FlowId(0));
                for (flow, &(src, dst)) in self.flows.iter_mut().zip(self.links.as_slice()) {
                    *flow = self.voqs.head(pairs.of(src, dst)).expect("its length is not 0").1;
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
