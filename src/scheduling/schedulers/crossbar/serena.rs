//! `serena`: Giaccone, Prabhakar and Shah, *Randomized Scheduling Algorithms for High-Aggregate
//! Bandwidth Switches* (2003). It needs at most one arrival at an input in a slot, which no trace promises.
//!
//! Each output picks the longest of its VOQs that have just had an arrival, and the inputs and outputs that are
//! left are paired in rising order. That matching is merged with the one of the last slot. Together they form
//! alternating cycles, and in each cycle the matching with more packets waiting is taken. Ties go to the lowest
//! input, and to the last slot's matching.
//!
//! Checked against `Serena` in github.com/long-gong/switch-simulator, by the authors of QPS, which has the same
//! steps and the same ties. No code by the paper's own authors was found.

use coswitch_fabric::crossbar::{Arbiter, Links, View};
use coswitch_fabric::{Input, Output, Packets};

use crate::schedulers::Scheduler;

pub(crate) fn scheduler() -> Scheduler {
    let summary = "The last matching, merged with one made of the arrivals";
    let scheduler = super::scheduler("serena", summary, |pairs, _| {
        Ok(Serena {
            last: (0..pairs.ports() as u16).map(Output).collect(),
            fresh: vec![None; pairs.ports()],
            is_open: vec![false; pairs.ports()],
            cycle: Vec::new(),
        })
    });
    scheduler.only_steady("it needs a stream of single packets")
}

struct Serena {
    /// Each input's output in the last matching, and each output's input in the one made of arrivals.
    last: Vec<Output>,
    fresh: Vec<Option<Input>>,
    /// Whether an input has its place in `fresh`, and is still to be merged.
    is_open: Vec<bool>,
    cycle: Vec<(Input, Output)>,
}

impl Serena {
    fn match_arrivals(&mut self, view: &View) {
        self.fresh.fill(None);
        for come in view.arrivals() {
            let kept = &mut self.fresh[come.dst.index()];
            if kept.is_none_or(|kept| view.length(kept, come.dst) < view.length(come.src, come.dst)) {
                *kept = Some(come.src);
            }
        }
        self.fresh.iter().flatten().for_each(|input| self.is_open[input.index()] = true);
        let free = (0..).map(Input).zip(&self.is_open).filter(|(_, is_open)| !**is_open);
        self.fresh
            .iter_mut()
            .filter(|kept| kept.is_none())
            .zip(free)
            .for_each(|(kept, free)| *kept = Some(free.0));
        self.is_open.fill(true);
    }

    /// Goes round the cycle through `input`: to an output by the last matching, and back by the fresh one.
    fn merge(&mut self, view: &View, mut input: Input) {
        let (mut last_weight, mut fresh_weight) = (Packets(0), Packets(0));
        self.cycle.clear();
        while std::mem::take(&mut self.is_open[input.index()]) {
            let output = self.last[input.index()];
            last_weight += view.length(input, output);
            input = self.fresh[output.index()].expect("every output has been paired");
            fresh_weight += view.length(input, output);
            self.cycle.push((input, output));
        }
        if fresh_weight > last_weight {
            self.cycle.iter().for_each(|&(input, output)| self.last[input.index()] = output);
        }
    }
}

impl Arbiter for Serena {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        self.match_arrivals(view);
        for input in (0..view.ports() as u16).map(Input) {
            self.merge(view, input);
            links.insert(input, self.last[input.index()]);
        }
    }
}
