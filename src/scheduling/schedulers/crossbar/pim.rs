//! `pim`: parallel iterative matching, from Anderson et al., *High-Speed Switch Scheduling for
//! Local-Area Networks* (1993). Each port chooses uniformly at random.
//!
//! A port with one option draws nothing, so skipping uncontended slots leaves the draws as they are.
//!
//! Checked against `PIM` in BookSim (github.com/booksim/booksim2). There a port takes the first request after
//! a random offset, which favours a request that follows a gap. Here the choice is uniform, as the paper says.

use coswitch_fabric::{Input, Output};

use super::ITERATIONS;
use super::request_grant::{self, Choices, Requests};
use crate::schedulers::Scheduler;
use crate::workload::random::{Purpose, Random};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Random request, grant and accept, for --iterations rounds";
    let scheduler = super::scheduler("pim", summary, |pairs, options| {
        let dice = Dice {
            random: Random::new(options.seed, Purpose::Matching),
            grants: vec![0; pairs.ports()],
            wins: vec![false; pairs.ports()],
        };
        request_grant::rounds(pairs, options, dice)
    });
    Scheduler { sees_sizes: false, parameters: &[ITERATIONS], ..scheduler }
}

struct Dice {
    random: Random,
    /// `grants` counts each input's grants in this round. `wins` says for each output whether its input prefers its
    /// grant to the earlier ones.
    grants: Vec<u16>,
    wins: Vec<bool>,
}

impl Choices for Dice {
    fn begin_round(&mut self) {
        self.grants.fill(0);
    }

    /// Draws the output's grant, and at once the input's answer to it. An input takes its nth grant with a chance
    /// of one in n, which leaves all of its grants equally likely.
    #[inline(always)]
    fn grant(&mut self, output: Output, requests: &Requests<'_>) -> Option<Input> {
        let mut draw = |count: usize| if count > 1 { self.random.below(count) } else { 0 };
        let input = requests.nth(draw(requests.count()))?;
        self.grants[input.index()] += 1;
        self.wins[output.index()] = draw(self.grants[input.index()].into()) == 0;
        Some(input)
    }

    #[inline]
    fn prefers(&mut self, _: Input, new: Output, _: Output, _: bool) -> bool {
        self.wins[new.index()]
    }
}
