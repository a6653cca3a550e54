//! `sw-qps`: Meng, Gong and Xu, *Sliding-Window QPS (SW-QPS): A Perfect Parallel Iterative Switching
//! Algorithm for Input-Queued Switches* (2020).
//!
//! A calendar holds the next 16 matchings, the coming one among them. Before each, every input proposes
//! as in `qps`, among its packets not yet booked. An output takes 3 of its proposals at random, and books
//! each, longest first, in the earliest matching that both ports have free.
//!
//! Checked against `Sliding_Window_QPS`, a public extension of the authors' simulator, whose rule is the same.
//! Who wrote that file could not be established. The authors' own github.com/long-gong/switch-simulator-qps-r
//! has only the earlier SB-QPS, which books in the same way but in batches, and takes every proposal.

use std::cmp::Reverse;

use coswitch_fabric::crossbar::{Arbiter, Links, View};
use coswitch_fabric::{Input, Output, Packets};

use super::contest::Contest;
use super::sampler::Sampler;
use crate::schedulers::Scheduler;
use crate::workload::random::{Purpose, Random};

/// A bit for each matching of the calendar, the coming one lowest.
type Window = u16;
const WINDOW: usize = Window::BITS as usize;
/// The proposals that an output takes.
const KNOCKOUT: usize = 3;

pub(crate) fn scheduler() -> Scheduler {
    super::scheduler(
        "sw-qps",
        "Queue-proportional proposals, booked in a window of 16 slots",
        |pairs, options| {
            Ok(SlidingWindow {
                unbooked: Sampler::new(pairs),
                calendar: Default::default(),
                coming: 0,
                inputs: vec![0; pairs.ports()],
                outputs: vec![0; pairs.ports()],
                contest: Contest::new(pairs.ports()),
                random: Random::new(options.seed, Purpose::Matching),
            })
        },
    )
}

struct SlidingWindow {
    unbooked: Sampler,
    /// A ring, which begins at `coming`.
    calendar: [Vec<(Input, Output)>; WINDOW],
    coming: usize,
    /// The matchings in which each port is booked.
    inputs: Vec<Window>,
    outputs: Vec<Window>,
    contest: Contest,
    random: Random,
}

impl Arbiter for SlidingWindow {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        view.arrivals().for_each(|come| self.unbooked.add(come.src, come.dst, come.packets));
        for input in (0..view.ports() as u16).map(Input) {
            if let Some((output, length)) = self.unbooked.draw(input, &mut self.random) {
                self.contest.enter(input, output, length);
            }
        }
        self.contest.drain(|output, proposals| {
            self.random.shuffle(proposals);
            proposals.truncate(KNOCKOUT);
            proposals.sort_by_key(|&(length, _)| Reverse(length));
            for &(_, input) in &*proposals {
                let wait =
                    (self.inputs[input.index()] | self.outputs[output.index()]).trailing_ones() as usize;
                if wait < WINDOW {
                    self.inputs[input.index()] |= 1 << wait;
                    self.outputs[output.index()] |= 1 << wait;
                    self.calendar[(self.coming + wait) % WINDOW].push((input, output));
                    self.unbooked.remove(input, output, Packets(1));
                }
            }
        });
        self.calendar[self.coming].drain(..).for_each(|(input, output)| _ = links.insert(input, output));
        self.coming = (self.coming + 1) % WINDOW;
        self.inputs.iter_mut().chain(&mut self.outputs).for_each(|booked| *booked >>= 1);
    }
}
