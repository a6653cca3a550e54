//! The stage `sticky`: a coflow's flows whose circuits stand, or are being set up, go first. The rest follow as under `greedy`.

use coswitch_fabric::slots::{Greedy, Hold, Matching, Queues, Sticky};
use coswitch_fabric::{CoflowId, Pairs};

use super::{GreedyStage, MatchingStage};

pub(super) struct StickyStage {
    greedy: GreedyStage<Greedy<u32>>,
    circuits: Sticky,
}

impl StickyStage {
    pub(super) fn new(pairs: &Pairs) -> StickyStage {
        StickyStage {
            greedy: GreedyStage::with_leads(Greedy::new(pairs)),
            circuits: Sticky::new(pairs.ports()),
        }
    }
}

impl MatchingStage for StickyStage {
    fn serve(&mut self, queues: &Queues<'_>, matching: &mut Matching, order: Option<&[CoflowId]>) -> Hold {
        self.greedy.follow(queues, order);
        let (list, lead) = self.greedy.list_and_leads();
        self.circuits.repair(list, lead, queues, matching);
        Hold::UntilEvent
    }
}
