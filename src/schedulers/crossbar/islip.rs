//! `islip`: McKeown, *The iSLIP Scheduling Algorithm for Input-Queued Switches* (1999).
//!
//! Each port chooses round-robin from a pointer, which moves past the choice only when a grant is
//! accepted in the first round. All pointers start at 0.

use coswitch_fabric::{Input, Output};

use super::request_grant::{self, Arbiter, ITERATIONS, Requests};
use crate::schedulers::Scheduler;

pub(crate) fn scheduler() -> Scheduler {
    let scheduler = Scheduler::new(
        "islip",
        "Round-robin request, grant and accept, for --iterations rounds",
        |context| {
            let ports = context.workload.demand().ports();
            request_grant::plan(context, Pointers { grant: vec![0; ports], accept: vec![0; ports] })
        },
    );
    Scheduler { sees_sizes: false, parameters: &[ITERATIONS], ..scheduler }
}

struct Pointers {
    grant: Vec<u16>,
    accept: Vec<u16>,
}

impl Arbiter for Pointers {
    #[inline(always)]
    fn grant(&mut self, output: Output, requests: &Requests<'_>) -> Option<Input> {
        let pointer = usize::from(self.grant[output.index()]);
        let mut at = pointer / 64;
        let mut word = requests.word(at) & u64::MAX << (pointer % 64);
        // The last turn comes back to the first word, for the inputs before the pointer.
        for _ in 0..requests.words() {
            if word != 0 {
                break;
            }
            at = if at + 1 == requests.words() { 0 } else { at + 1 };
            word = requests.word(at);
        }
        (word != 0).then(|| Input((at * 64) as u16 + word.trailing_zeros() as u16))
    }

    #[inline(always)]
    fn prefers(&mut self, input: Input, new: Output, best: Output, _: u16) -> bool {
        let pointer = self.accept[input.index()];
        new.0.wrapping_sub(pointer) < best.0.wrapping_sub(pointer)
    }

    #[inline(always)]
    fn matched_first(&mut self, input: Input, output: Output) {
        let after = |port: u16| if usize::from(port) + 1 == self.grant.len() { 0 } else { port + 1 };
        (self.grant[output.index()], self.accept[input.index()]) = (after(input.0), after(output.0));
    }
}
