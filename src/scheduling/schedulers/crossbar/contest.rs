//! Proposals from inputs to outputs, as `hol`, `qps` and `sw-qps` make them.

use coswitch_fabric::crossbar::Links;
use coswitch_fabric::{Input, Output, Packets};

use crate::workload::random::Random;

/// Ends a list of proposals.
const NOBODY: Input = Input(u16::MAX);

/// At most one proposal from each input, each with the queue length by which the output compares it with others.
pub(super) struct Contest {
    /// The first `wanted` are the outputs that have proposals.
    outputs: Vec<Output>,
    wanted: usize,
    /// Each output's proposals form a linked list. `last` has its latest proposer, and `proposals` has each
    /// proposer's length and the input that proposed to the same output before it.
    last: Vec<Input>,
    proposals: Vec<(Packets, Input)>,
    rivals: Vec<(Packets, Input)>,
}

impl Contest {
    pub(super) fn new(ports: usize) -> Contest {
        let (outputs, last) = (vec![Output(0); ports + 1], vec![NOBODY; ports]);
        Contest { outputs, wanted: 0, last, proposals: vec![(Packets(0), NOBODY); ports], rivals: Vec::new() }
    }

    #[inline]
    pub(super) fn enter(&mut self, input: Input, output: Output, length: Packets) {
        let before = std::mem::replace(&mut self.last[output.index()], input);
        self.proposals[input.index()] = (length, before);
        self.outputs[self.wanted] = output;
        self.wanted += usize::from(before == NOBODY);
    }

    /// Ends the contest, and hands each output's proposals to `judge`.
    #[inline]
    pub(super) fn drain(&mut self, mut judge: impl FnMut(Output, &mut Vec<(Packets, Input)>)) {
        for &output in &self.outputs[..std::mem::take(&mut self.wanted)] {
            self.rivals.clear();
            let mut input = std::mem::replace(&mut self.last[output.index()], NOBODY);
            while let Some(&(length, before)) = self.proposals.get(input.index()) {
                self.rivals.push((length, std::mem::replace(&mut input, before)));
            }
            judge(output, &mut self.rivals);
        }
    }

    /// Links each output, if it is free, to its longest proposal.
    pub(super) fn decide(&mut self, random: &mut Random, links: &mut Links) {
        self.drain(|output, rivals| {
            if let Some(input) = longest(rivals, random).filter(|_| !links.has_output(output)) {
                links.insert(input, output);
            }
        });
    }
}

/// The longest of `rivals`, with ties at random. Without a tie nothing is drawn.
#[inline]
fn longest(rivals: &mut Vec<(Packets, Input)>, random: &mut Random) -> Option<Input> {
    if rivals.len() > 1 {
        let most = rivals.iter().map(|rival| rival.0).max()?;
        rivals.retain(|rival| rival.0 == most);
    }
    rivals.get(if rivals.len() > 1 { random.below(rivals.len()) } else { 0 }).map(|rival| rival.1)
}
