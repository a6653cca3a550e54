//! Plays back a finished schedule as a scheduler, so that it can be measured and compared like any other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use coswitch_fabric::slots::{Hold, Matcher, Matching, Queues, Transfer};
use coswitch_fabric::{Input, Slot};

use super::{Instance, Scheduler};
use crate::Error;
use crate::workload::Counts;

/// A scheduler that repeats `transfers`. They must be a feasible schedule of a workload with `counts`, in order of
/// their start.
pub(crate) fn scheduler(name: &str, counts: Counts, transfers: Vec<Transfer>) -> Scheduler {
    let transfers = Arc::new(transfers);
    let scheduler = Scheduler::new(name.to_owned(), "", move |context| {
        if context.workload.counts() != counts {
            return Err(Error::Invalid("the schedule was read for another workload".into()));
        }
        Instance::slots(Playback { transfers: Arc::clone(&transfers), begun: 0, ends: BinaryHeap::new() })
    });
    // Whoever made the schedule may have known the whole trace, so it is taken to have seen the future.
    Scheduler { sees_future: true, ..scheduler }
}

struct Playback {
    transfers: Arc<Vec<Transfer>>,
    begun: usize,
    /// The end and the input of each transfer that is under way.
    ends: BinaryHeap<Reverse<(Slot, Input)>>,
}

impl Matcher for Playback {
    fn propose(&mut self, queues: &Queues<'_>, matching: &mut Matching) -> Hold {
        matching.skip_setups();
        while let Some(&Reverse((_, input))) = self.ends.peek().filter(|end| end.0.0 <= queues.now()) {
            matching.remove(input);
            self.ends.pop();
        }
        while let Some(transfer) = self.transfers.get(self.begun).filter(|next| next.start <= queues.now()) {
            if queues.may_send(transfer.flow) && matching.insert(queues, transfer.flow) {
                self.ends.push(Reverse((transfer.end(), queues.route(transfer.flow).src)));
            }
            self.begun += 1;
        }
        let next =
            [self.transfers.get(self.begun).map(|next| next.start), self.ends.peek().map(|end| end.0.0)];
        next.into_iter().flatten().min().map_or(Hold::UntilEvent, Hold::Until)
    }
}
