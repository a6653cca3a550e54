//! `pim`: parallel iterative matching, from Anderson et al., *High-Speed Switch Scheduling for
//! Local-Area Networks* (1993). Each port chooses uniformly at random.
//!
//! A port with one option draws nothing, so skipping uncontended slots leaves the draws as they are.

use coswitch_fabric::{Input, Output};

use super::request_grant::{self, Arbiter, ITERATIONS, Requests};
use crate::schedulers::Scheduler;
use crate::workload::random::{Purpose, Random};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler =
        Scheduler::new("pim", "Random request, grant and accept, for --iterations rounds", |context| {
            request_grant::plan(context, Dice(Random::new(context.options.seed, Purpose::Matching)))
        });
    Scheduler { sees_sizes: false, parameters: &[ITERATIONS], ..scheduler }
}

struct Dice(Random);

impl Arbiter for Dice {
    #[inline(always)]
    fn grant(&mut self, _: Output, requests: &Requests<'_>) -> Option<Input> {
        let count: u32 = (0..requests.words()).map(|at| requests.word(at).count_ones()).sum();
        let mut skip = if count > 1 { self.0.below(count as usize) as u32 } else { 0 };
        for at in 0..requests.words() {
            let word = requests.word(at);
            if skip < word.count_ones() {
                let word = (0..skip).fold(word, |word, _| word & (word - 1));
                return Some(Input((at * 64) as u16 + word.trailing_zeros() as u16));
            }
            skip -= word.count_ones();
        }
        None
    }

    /// Taking the nth with a chance of one in n leaves each equally likely.
    #[inline(always)]
    fn prefers(&mut self, _: Input, _: Output, _: Output, nth: u16) -> bool {
        nth > 1 && self.0.below(nth.into()) == 0
    }
}
