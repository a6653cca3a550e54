//! `ilqf`: iterative longest queue first, from McKeown, *Scheduling Algorithms for Input-Queued Cell
//! Switches* (1995). Each port chooses its longest VOQ, with ties at random.
//!
//! Checked against `iLQF` in github.com/long-gong/switch-simulator, by the authors of QPS. Its rule is the same,
//! but it plays ⌈log₂ N⌉ + 1 rounds, which is one more than the default here.
//!
//! Few lengths change in a slot, so each output keeps its requests sorted, and a grant reads only the first few.

use std::cmp::Reverse;

use coswitch_fabric::crossbar::{Change, View};
use coswitch_fabric::{Input, Output, Packets, Pairs};

use super::ITERATIONS;
use super::request_grant::{self, Choices, Requests, nth_in_word};
use crate::schedulers::Scheduler;
use crate::workload::random::{Purpose, Random};

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Request, grant and accept by longest VOQ, for --iterations rounds";
    let scheduler = super::scheduler("ilqf", summary, |pairs, options| {
        let longest = Longest {
            random: Random::new(options.seed, Purpose::Matching),
            pairs: pairs.clone(),
            lengths: vec![Packets(0); pairs.entries()],
            requests: vec![Vec::new(); pairs.ports()],
            granted: vec![Packets(0); pairs.ports()],
            best: vec![(Packets(0), 0); pairs.ports()],
        };
        request_grant::rounds(pairs, options, longest)
    });
    Scheduler { parameters: &[ITERATIONS], ..scheduler }
}

/// The inputs, among `64 * word` and the 63 after, whose VOQs for one output have one length.
#[derive(Clone, Copy)]
struct Tie {
    length: Packets,
    word: usize,
    inputs: u64,
}

struct Longest {
    random: Random,
    pairs: Pairs,
    lengths: Vec<Packets>,
    /// Each output's requests, from the longest, and then by input.
    requests: Vec<Vec<Tie>>,
    /// The length of the VOQ that each output has granted in this round.
    granted: Vec<Packets>,
    /// The length of each input's best grant in this round, and how many of its grants are as long.
    best: Vec<(Packets, usize)>,
}

impl Longest {
    /// Gives a VOQ the length that `resize` makes of its old one.
    #[inline(always)]
    fn change(&mut self, Change { src, dst, .. }: Change, resize: impl Fn(Packets) -> Packets) {
        let stored = &mut self.lengths[self.pairs.of(src, dst).index()];
        let (old, new) = (*stored, resize(*stored));
        *stored = new;
        let (ties, word, bit) = (&mut self.requests[dst.index()], src.index() / 64, 1 << (src.0 % 64));
        for length in [old, new].into_iter().filter(|length| length.0 > 0) {
            match ties.binary_search_by_key(&(Reverse(length), word), |tie| (Reverse(tie.length), tie.word)) {
                Ok(at) if ties[at].inputs == bit => _ = ties.remove(at),
                Ok(at) => ties[at].inputs ^= bit,
                Err(at) => ties.insert(at, Tie { length, word, inputs: bit }),
            }
        }
    }
}

impl Choices for Longest {
    #[inline(always)]
    fn begin_slot(&mut self, view: &View) {
        view.departures().for_each(|gone| self.change(gone, |length| length - gone.packets));
        view.arrivals().for_each(|come| self.change(come, |length| length + come.packets));
    }

    /// Without a tie nothing is drawn.
    #[inline(always)]
    fn grant(&mut self, output: Output, requests: &Requests<'_>) -> Option<Input> {
        let free = |tie: &Tie| tie.inputs & requests.free_word(tie.word);
        let ties = &self.requests[output.index()];
        let ties = &ties[ties.iter().position(|tie| free(tie) != 0)?..];
        self.granted[output.index()] = ties[0].length;
        let mut count = 0;
        for tie in ties.iter().take_while(|tie| tie.length == ties[0].length) {
            count += free(tie).count_ones() as usize;
        }
        let mut skip = if count > 1 { self.random.below(count) } else { 0 };
        for tie in ties {
            match skip.checked_sub(free(tie).count_ones() as usize) {
                Some(rest) => skip = rest,
                None => return Some(nth_in_word(tie.word, free(tie), skip)),
            }
        }
        None
    }

    #[inline(always)]
    fn prefers(&mut self, input: Input, new: Output, _: Output, first: bool) -> bool {
        let (length, (best, ties)) = (self.granted[new.index()], &mut self.best[input.index()]);
        if first || length > *best {
            (*best, *ties) = (length, 1);
            return true;
        }
        *ties += usize::from(length == *best);
        length == *best && self.random.below(*ties) == 0
    }
}
