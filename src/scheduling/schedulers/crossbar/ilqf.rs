//! `ilqf`: iterative longest queue first, from McKeown, *Scheduling Algorithms for Input-Queued Cell
//! Switches* (1995). Each port chooses its longest VOQ, with ties at random.
//!
//! Checked against `iLQF` in github.com/long-gong/switch-simulator, by the authors of QPS. Its rule is the same,
//! but it plays ⌈log₂ N⌉ + 1 rounds, which is one more than the default here.

use std::cmp::Ordering;

use coswitch_fabric::crossbar::View;
use coswitch_fabric::{Input, Output, Packets};

use super::ITERATIONS;
use super::contest::longest;
use super::request_grant::{self, Choices, Requests};
use crate::schedulers::Scheduler;
use crate::workload::random::{Purpose, Random};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Request, grant and accept by longest VOQ, for --iterations rounds";
    let scheduler = super::scheduler("ilqf", summary, |pairs, options| {
        let random = Random::new(options.seed, Purpose::Matching);
        request_grant::rounds(
            pairs,
            options,
            Longest { random, rivals: Vec::new(), ties: vec![0; pairs.ports()] },
        )
    });
    Scheduler { parameters: &[ITERATIONS], ..scheduler }
}

struct Longest {
    random: Random,
    rivals: Vec<(Packets, Input)>,
    /// How many of each input's grants are as long as its best.
    ties: Vec<usize>,
}

impl Choices for Longest {
    #[inline(always)]
    fn grant(&mut self, view: &View, output: Output, requests: &Requests<'_>) -> Option<Input> {
        self.rivals.clear();
        requests.for_each(|input| self.rivals.push((view.length(input, output), input)));
        longest(&mut self.rivals, &mut self.random)
    }

    #[inline(always)]
    fn prefers(&mut self, view: &View, input: Input, new: Output, best: Output, first: bool) -> bool {
        let order =
            if first { Ordering::Greater } else { view.length(input, new).cmp(&view.length(input, best)) };
        let ties = &mut self.ties[input.index()];
        *ties = if order.is_gt() { 1 } else { *ties + usize::from(order.is_eq()) };
        order.is_gt() || order.is_eq() && self.random.below(*ties) == 0
    }
}
