//! `hol`: the switch of Karol, Hluchyj and Morgan, *Input Versus Output Queueing on a Space-Division
//! Packet Switch* (1987). An input has one FIFO, and each output takes one of the heads that want it,
//! at random. On a trace, a flow's packets queue together.
//!
//! The paper is an analysis, and no code by its authors was found. The tests compare with its throughputs.

use std::collections::VecDeque;

use coswitch_fabric::crossbar::{Arbiter, Change, Links, View};
use coswitch_fabric::{Input, Output, Packets};

use super::contest::Contest;
use crate::schedulers::Scheduler;
use crate::workload::random::{Purpose, Random};

pub(crate) fn scheduler() -> Scheduler {
    let scheduler =
        super::scheduler("hol", "One FIFO an input, with head-of-line blocking", |pairs, options| {
            Ok(Heads {
                fifos: vec![Fifo::default(); pairs.ports()],
                contest: Contest::new(pairs.ports()),
                random: Random::new(options.seed, Purpose::Matching),
            })
        });
    Scheduler { sees_sizes: false, ..scheduler }
}

struct Heads {
    fifos: Vec<Fifo>,
    contest: Contest,
    random: Random,
}

impl Arbiter for Heads {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        view.departures().for_each(|gone| self.fifos[gone.src.index()].pop(gone.packets));
        view.arrivals().for_each(|come| self.fifos[come.src.index()].push(come));
        for (input, fifo) in (0..).map(Input).zip(&self.fifos) {
            if let Some(output) = fifo.head() {
                self.contest.enter(input, output, Packets(1));
            }
        }
        self.contest.decide(&mut self.random, links);
    }

    fn repeats(&self) -> bool {
        true
    }
}

/// Marks an arrival of several packets. No output is numbered so high.
const SEVERAL: u16 = 1 << 15;

/// One input's FIFO, as the output of each arrival. A single packet takes only two bytes, because an overloaded
/// input holds millions.
#[derive(Clone, Default)]
struct Fifo {
    outputs: VecDeque<u16>,
    /// What is left of each arrival of [`SEVERAL`].
    sizes: VecDeque<Packets>,
}

impl Fifo {
    fn head(&self) -> Option<Output> {
        self.outputs.front().map(|output| Output(output & !SEVERAL))
    }

    fn push(&mut self, arrival: Change) {
        let several = arrival.packets.0 > 1;
        self.outputs.push_back(arrival.dst.0 | (u16::from(several) * SEVERAL));
        self.sizes.extend(several.then_some(arrival.packets));
    }

    /// Takes `packets` from the first arrival. A matching never carries more than that arrival has left.
    fn pop(&mut self, packets: Packets) {
        if self.outputs[0] & SEVERAL != 0 {
            self.sizes[0] -= packets;
            if self.sizes[0].0 > 0 {
                return;
            }
            self.sizes.pop_front();
        }
        self.outputs.pop_front();
    }
}
