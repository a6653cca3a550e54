//! The rounds of request, grant and accept that `islip`, `pim` and `ilqf` share.
//!
//! In a round, each free input requests every free output that it has a packet for; each output grants
//! one request; and each input accepts one grant. Up to 64 ports, an output's requests are one word.

use std::hint::select_unpredictable;

use bitvec::array::BitArray;
use coswitch_fabric::crossbar::{Arbiter, Links, View};
use coswitch_fabric::machine::{staggered, vectorised};
use coswitch_fabric::sets::{ones, word_of};
use coswitch_fabric::{Demand, Input, Output, Pairs};

use crate::Result;
use crate::schedulers::Options;

/// The inputs that request one output and are still free. If they fit in a word, there is at least one.
pub(super) struct Requests<'a> {
    waiting: &'a [u64],
    free: &'a [u64],
}

impl Requests<'_> {
    /// Inputs `64 * at` and the 63 after, a bit each.
    #[inline]
    fn word(&self, at: usize) -> u64 {
        self.waiting[at] & self.free[at]
    }

    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        (0..self.free.len()).map(|at| self.word(at).count_ones() as usize).sum()
    }

    /// The requesting input that has `skip` others before it.
    #[inline(always)]
    pub(super) fn nth(&self, mut skip: usize) -> Option<Input> {
        for at in 0..self.free.len() {
            let (word, count) = (self.word(at), self.word(at).count_ones() as usize);
            if skip < count {
                return Some(nth_in_word(at, word, skip));
            }
            skip -= count;
        }
        None
    }

    /// The first requesting input from `pointer` on, wrapping round after the last input.
    #[inline(always)]
    pub(super) fn first_from(&self, pointer: Input) -> Option<Input> {
        let (words, pointer) = (self.free.len(), pointer.index());
        if words == 1 {
            let word = self.word(0).rotate_right(pointer as u32);
            return Some(Input(((pointer + word.trailing_zeros() as usize) % 64) as u16));
        }
        let mut at = pointer / 64;
        let mut word = self.word(at) & u64::MAX << (pointer % 64);
        // The last turn comes back to the first word, for the inputs before the pointer.
        for _ in 0..words {
            if word != 0 {
                break;
            }
            at = if at + 1 == words { 0 } else { at + 1 };
            word = self.word(at);
        }
        (word != 0).then(|| lowest(at, word))
    }

    /// Which of the inputs `64 * at` and the 63 after are free, a bit each.
    #[inline(always)]
    pub(super) fn free_word(&self, at: usize) -> u64 {
        self.free[at]
    }
}

/// The input of the set bit in `word` that has `skip` set bits below it. `word` is word number `at` of a set of inputs.
#[inline(always)]
pub(super) fn nth_in_word(at: usize, mut word: u64, skip: usize) -> Input {
    let (mut skip, mut passed) = (skip as u32, 0);
    for half in [32, 16, 8, 4, 2, 1] {
        let below = (word & ((1 << half) - 1)).count_ones();
        let (by, over) = select_unpredictable(skip >= below, (half, below), (0, 0));
        (word, skip, passed) = (word >> by, skip - over, passed + by);
    }
    Input((at * 64) as u16 + passed)
}

#[inline]
fn lowest(at: usize, word: u64) -> Input {
    Input((at * 64) as u16 + word.trailing_zeros() as u16)
}

/// The choices that ports make.
pub(super) trait Choices {
    fn begin_slot(&mut self, _view: &View) {}
    fn begin_round(&mut self) {}
    /// The request that `output` grants, if it has any.
    fn grant(&mut self, output: Output, requests: &Requests<'_>) -> Option<Input>;
    /// Whether `input` prefers a `new` grant to the `best` of its earlier ones in this round. If this is its
    /// `first` grant, `best` is meaningless and the answer is ignored. `grant` may already have been called for the
    /// next output.
    fn prefers(&mut self, input: Input, new: Output, best: Output, first: bool) -> bool;
    /// Called for each match that is made in the first round.
    fn matched_first(&mut self, _input: Input, _output: Output) {}
}

/// An entry for each port. The size is fixed, so that a loop over 64 ports needs no bounds checks.
pub(super) type PerPort<T> = [T; Demand::MAX_PORTS];

/// As many rounds as `options` ask for, or else ⌈log₂ N⌉.
pub(super) fn rounds<C>(pairs: &Pairs, options: &Options, choices: C) -> Result<Rounds<C>> {
    let rounds = super::rounds(options, pairs.ports().next_power_of_two().ilog2().max(1))?;
    Ok(Rounds { choices, rounds, best: [Output(0); _] })
}

pub(super) struct Rounds<C> {
    choices: C,
    rounds: u32,
    /// Each input's best grant in this round.
    best: PerPort<Output>,
}

impl<C: Choices> Rounds<C> {
    /// Plays the rounds on sets that have room for `WORDS` words, and use `words`.
    #[inline(always)]
    fn play<const WORDS: usize>(&mut self, words: usize, view: &View, links: &mut Vec<(Input, Output)>) {
        let rows = &view.request_words()[..words * words * 64];
        // The free inputs, the outputs that may still be matched, and the inputs granted in this round.
        let mut free = BitArray::<_>::new([u64::MAX; WORDS]);
        let mut open = BitArray::<_>::new([0_u64; WORDS]);
        let mut granted = BitArray::<_>::new([0_u64; WORDS]);
        for (open, counts) in open.data.iter_mut().zip(view.request_counts().chunks(64)) {
            *open = if WORDS == 1 { u64::MAX } else { word_of(counts.iter().map(|&count| count > 0)) };
        }
        self.choices.begin_slot(view);
        links.resize(view.ports(), Default::default());
        let (made, mut count) = (&mut links[..], 0);
        for round in 0..self.rounds {
            self.choices.begin_round();
            if WORDS == 1 {
                // All at once is quicker than a branch for each output.
                open.data[0] &= word_of(rows.iter().map(|row| row & free.data[0] != 0));
            }
            for at in 0..words {
                staggered(
                    &mut self.choices,
                    ones(open.data[at]).map(|bit| Output((at * 64 + bit) as u16)),
                    #[inline(always)]
                    |choices, output| {
                        let requests = Requests {
                            waiting: &rows[output.index() * words..][..words],
                            free: &free.data[..words],
                        };
                        (output, choices.grant(output, &requests))
                    },
                    #[inline(always)]
                    |choices, (output, input)| {
                        let Some(input) = input else { return open.data[at] ^= 1 << (output.0 % 64) };
                        let (word, best) =
                            (&mut granted.data[input.index() / 64 % WORDS], &mut self.best[input.index()]);
                        let first = *word >> (input.0 % 64) & 1 == 0;
                        *best = select_unpredictable(
                            first | choices.prefers(input, output, *best, first),
                            output,
                            *best,
                        );
                        *word |= 1 << (input.0 % 64);
                    },
                );
            }
            let before = count;
            for at in 0..words {
                let inputs = std::mem::take(&mut granted.data[at]);
                free.data[at] ^= inputs;
                for input in ones(inputs).map(|bit| Input((at * 64 + bit) as u16)) {
                    let output = Output(self.best[input.index()].0 % (64 * WORDS) as u16);
                    if round == 0 {
                        self.choices.matched_first(input, output);
                    }
                    open.data[output.index() / 64] ^= 1 << (output.0 % 64);
                    (made[count], count) = ((input, output), count + 1);
                }
            }
            if count == before {
                break;
            }
        }
        links.truncate(count);
    }
}

impl<C: Choices> Arbiter for Rounds<C> {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        vectorised(
            #[inline(always)]
            || match view.ports().div_ceil(64) {
                // With one word known at compile time, the loops over words disappear and the sets stay in registers.
                1 => self.play::<1>(1, view, links.list_mut()),
                // Sets with room for every port take longer to clear than a small switch takes to match.
                words @ ..=4 => self.play::<4>(words, view, links.list_mut()),
                words => self.play::<{ Demand::MAX_PORTS / 64 }>(words, view, links.list_mut()),
            },
        );
    }

    fn repeats(&self) -> bool {
        true
    }
}
