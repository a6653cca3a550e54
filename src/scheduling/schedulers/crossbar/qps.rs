//! `qps`: QPS-r, from Gong, Xu, Liu and Maguluri, *QPS-r: A Cost-Effective Iterative Switching
//! Algorithm for Input-Queued Switches* (2020).
//!
//! In each round, each free input proposes to an output drawn in proportion to its VOQs' lengths.
//! A free output accepts the longest, with ties at random.
//!
//! Checked against `QPS` in the authors' github.com/long-gong/switch-simulator-qps-r, whose rule is the same
//! under its default settings. Its default is one round, and here it is three.

use coswitch_fabric::Input;
use coswitch_fabric::crossbar::{Arbiter, Links, View};

use super::contest::Contest;
use super::sampler::Sampler;
use crate::schedulers::{Parameter, Scheduler};
use crate::workload::random::{Purpose, Random};

const ROUNDS: u32 = 3;
const ITERATIONS: Parameter =
    Parameter { summary: "Rounds of proposals [default: --iterations, or 3]", ..super::ITERATIONS };

pub(crate) fn scheduler() -> Scheduler {
    let summary = "Queue-proportional proposals, for --iterations rounds";
    let scheduler = super::scheduler("qps", summary, |pairs, options| {
        Ok(Qps {
            rounds: super::rounds(options, ROUNDS)?,
            lengths: Sampler::new(pairs),
            contest: Contest::new(pairs.ports()),
            random: Random::new(options.seed, Purpose::Matching),
        })
    });
    Scheduler { parameters: &[ITERATIONS], ..scheduler }
}

struct Qps {
    rounds: u32,
    lengths: Sampler,
    contest: Contest,
    random: Random,
}

impl Arbiter for Qps {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        view.departures().for_each(|gone| self.lengths.remove(gone.src, gone.dst, gone.packets));
        view.arrivals().for_each(|come| self.lengths.add(come.src, come.dst, come.packets));
        for round in 0..self.rounds {
            // Past a few rounds it pays to see whether any could still add a link.
            if round >= 8 && super::is_maximal(view, links) {
                break;
            }
            for input in (0..view.ports() as u16).map(Input).filter(|&input| !links.has_input(input)) {
                if let Some((output, length)) = self.lengths.draw(input, &mut self.random) {
                    self.contest.enter(input, output, length);
                }
            }
            self.contest.decide(&mut self.random, links);
        }
    }

    fn repeats(&self) -> bool {
        true
    }
}
