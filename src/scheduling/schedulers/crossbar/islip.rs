//! `islip`: McKeown, *The iSLIP Scheduling Algorithm for Input-Queued Switches* (1999).
//!
//! Each port chooses round-robin from a pointer, which moves past the choice only when a grant is
//! accepted in the first round. All pointers start at 0.
//!
//! Checked against `iSLIP_Sparse` in BookSim (github.com/booksim/booksim2), whose rule is the same.

use coswitch_fabric::{Input, Output};

use super::ITERATIONS;
use super::request_grant::{self, Choices, PerPort, Requests};
use crate::schedulers::Scheduler;

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Round-robin request, grant and accept, for --iterations rounds";
    let scheduler = super::scheduler("islip", summary, |pairs, options| {
        let pointers = Pointers { ports: pairs.ports() as u16, grant: [Input(0); _], accept: [Output(0); _] };
        request_grant::rounds(pairs, options, pointers)
    });
    Scheduler { sees_sizes: false, parameters: &[ITERATIONS], ..scheduler }
}

struct Pointers {
    ports: u16,
    grant: PerPort<Input>,
    accept: PerPort<Output>,
}

impl Choices for Pointers {
    #[inline(always)]
    fn grant(&mut self, output: Output, requests: &Requests<'_>) -> Option<Input> {
        requests.first_from(self.grant[output.index()])
    }

    #[inline]
    fn prefers(&mut self, input: Input, new: Output, best: Output, _: bool) -> bool {
        let pointer = self.accept[input.index()].0;
        new.0.wrapping_sub(pointer) < best.0.wrapping_sub(pointer)
    }

    #[inline]
    fn matched_first(&mut self, input: Input, output: Output) {
        let after = |port: u16| if port + 1 == self.ports { 0 } else { port + 1 };
        (self.grant[output.index()], self.accept[input.index()]) =
            (Input(after(input.0)), Output(after(output.0)));
    }
}
