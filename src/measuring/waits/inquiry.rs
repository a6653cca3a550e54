//! Attributes each slot between a coflow's release and its completion to one cause.

use std::cmp::Reverse;
use std::ops::Range;

use coswitch_fabric::{CoflowId, Demand, FlowId, Packets, Slot};
use hashbrown::HashMap;

use super::obstacles::Obstacles;
use super::timeline::Timeline;
use crate::workload::Port;

/// Where a coflow's time went, in slots. The counts add up to its CCT.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// The coflow.
    pub coflow: CoflowId,
    /// The flow whose packet completed it: the first of them, if several did.
    pub last_flow: FlowId,
    /// The slots in which its busiest port carried one of its packets. No schedule takes fewer.
    pub bottleneck: u64,
    /// The slots in which its last flow was not yet released. This and the following counts leave out the
    /// `bottleneck` slots.
    pub unreleased: u64,
    /// The slots in which a port of its last flow carried another of the coflow's own packets.
    pub own: u64,
    /// The slots in which only other coflows used the ports of its last flow.
    pub others: u64,
    /// The slots in which the scheduler left both of those ports idle, for neither of the two reasons below.
    pub idle: u64,
    /// The slots in which both ports were idle, and a link that its last flow crosses was full.
    pub link: u64,
    /// The slots in which both ports were idle, and a circuit was being set up at one of them.
    pub setup: u64,
    /// The [`HOLDERS`](Self::HOLDERS) coflows that held them in the most of the `others` slots, each
    /// with that count. Where two held a port each, the slot counts for the one that completes first:
    /// as a rule that one had priority, and the other only filled a port that was left over.
    pub holders: Vec<(CoflowId, u64)>,
}

impl Wait {
    /// The most [`holders`](Self::holders) that are kept.
    pub const HOLDERS: usize = 3;

    /// The slots beyond its bottleneck.
    pub fn waiting(&self) -> u64 {
        self.unreleased + self.own + self.others + self.idle + self.link + self.setup
    }
}

/// The cause of one slot, which is the first of these that applies. Each matches a field of [`Wait`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Bottleneck,
    Unreleased,
    Own,
    /// The holders of the last flow's input and of its output.
    Others([Option<CoflowId>; 2]),
    /// The link that is full, as the racks number them.
    Link(usize),
    /// The flow for which the circuit is being set up.
    Setup(FlowId),
    Idle,
}

/// One coflow, and the three ports whose timelines explain it.
pub(crate) struct Inquiry {
    coflow: CoflowId,
    pub(crate) last_flow: FlowId,
    last_release: Slot,
    /// Its busiest port, and the input and the output of its last flow.
    pub(crate) ports: [Port; 3],
    /// The links that its last flow crosses, if it leaves its rack. In [`Obstacles`], link `n` has the index
    /// `first_link + n`.
    links: Option<[usize; 2]>,
    first_link: usize,
}

impl Inquiry {
    /// Among ports that are equally busy, it takes the last flow's if it can, and then the lowest.
    pub(crate) fn new(demand: &Demand, last_flow: FlowId) -> Inquiry {
        let last = demand.flow(last_flow);
        let ends = Port::pair(last.src, last.dst, demand.ports());
        let mut loads: HashMap<u32, Packets> = HashMap::new();
        for flow in demand.flows_of(last.coflow) {
            for port in Port::pair(flow.src, flow.dst, demand.ports()) {
                *loads.entry(port.0).or_default() += flow.size;
            }
        }
        let rank = |&(port, load): &(u32, Packets)| (load, ends.contains(&Port(port)), Reverse(port));
        let busiest = loads.into_iter().max_by_key(rank).map_or(ends[0], |(port, _)| Port(port));
        Inquiry {
            coflow: last.coflow,
            last_flow,
            last_release: last.release,
            ports: [busiest, ends[0], ends[1]],
            links: demand.racks().and_then(|racks| racks.links(last.src, last.dst)),
            first_link: 2 * demand.ports(),
        }
    }

    /// Why the last flow is not sent in a slot in which both of its ports are idle, and until when that holds.
    fn cause_of_idling(&self, obstacles: &Obstacles, now: Slot) -> (Cause, Slot) {
        let ports = [self.ports[1].index(), self.ports[2].index()];
        let columns = self.links.map_or(ports, |links| links.map(|link| self.first_link + link));
        let [near, far] = columns.map(|column| obstacles.at(column, now));
        let cause = match (near.0.or(far.0), self.links) {
            (None, _) => Cause::Idle,
            (Some(_), Some(links)) => Cause::Link(links[usize::from(near.0.is_none())]),
            (Some(flow), None) => Cause::Setup(flow),
        };
        (cause, near.1.min(far.1))
    }

    /// Splits `slots` into stretches that have one cause each, and passes each cause and length to `take`. It
    /// is given the timelines of [`ports`](Self::ports).
    pub(crate) fn causes(
        &self,
        (timelines, obstacles): ([&Timeline; 3], &Obstacles),
        slots: Range<Slot>,
        mut take: impl FnMut(Cause, u64),
    ) {
        let (mut now, own) = (slots.start, Some(self.coflow));
        let mut readers = timelines.map(|timeline| timeline.read_from(now));
        while now < slots.end {
            let held = readers.each_mut().map(|reader| reader.at(now));
            let mut end = if now < self.last_release { self.last_release.min(slots.end) } else { slots.end };
            let cause = match held.map(|(holder, _)| holder) {
                [busiest, ..] if busiest == own => Cause::Bottleneck,
                _ if now < self.last_release => Cause::Unreleased,
                [_, input, output] if input == own || output == own => Cause::Own,
                [_, None, None] => {
                    let (cause, until) = self.cause_of_idling(obstacles, now);
                    end = end.min(until);
                    cause
                }
                [_, input, output] => Cause::Others([input, output]),
            };
            let next = held.iter().fold(end, |next, &(_, until)| next.min(until));
            take(cause, (next - now).0);
            now = next;
        }
    }

    /// The [`causes`](Self::causes) of `slots`, added up, given each coflow's `completion`.
    pub(crate) fn wait(
        &self,
        record: ([&Timeline; 3], &Obstacles),
        slots: Range<Slot>,
        completion: impl Fn(CoflowId) -> Slot,
    ) -> Wait {
        let (mut bottleneck, mut unreleased, mut own, mut others, mut idle) = (0, 0, 0, 0, 0);
        let (mut link, mut setup) = (0, 0);
        let mut held: HashMap<CoflowId, u64> = HashMap::new();
        self.causes(record, slots, |cause, count| match cause {
            Cause::Bottleneck => bottleneck += count,
            Cause::Unreleased => unreleased += count,
            Cause::Own => own += count,
            Cause::Idle => idle += count,
            Cause::Link(_) => link += count,
            Cause::Setup(_) => setup += count,
            Cause::Others(holders) => {
                others += count;
                if let Some(holder) =
                    holders.into_iter().flatten().min_by_key(|&holder| (completion(holder), holder))
                {
                    *held.entry(holder).or_default() += count;
                }
            }
        });
        let mut all: Vec<(CoflowId, u64)> = held.into_iter().collect();
        let rank = |&(holder, count): &(CoflowId, u64)| (Reverse(count), holder);
        if all.len() > Wait::HOLDERS {
            all.select_nth_unstable_by_key(Wait::HOLDERS, rank);
        }
        let mut holders = all[..all.len().min(Wait::HOLDERS)].to_vec();
        holders.sort_unstable_by_key(rank);
        let Inquiry { coflow, last_flow, .. } = *self;
        Wait { coflow, last_flow, bottleneck, unreleased, own, others, idle, link, setup, holders }
    }
}
