//! What a policy sees. A view is a copy: it stays as it was when the switch runs on.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use coswitch_fabric::{CoflowId, FlowId, Input, Output, Racks};

use crate::schedulers::orders::scene::settled;
use crate::{Error, Result};

/// The live coflows, which are those that have packets waiting. Flows that are not yet released are not in it.
///
/// Amounts are in packets and times in slots. Both are whole numbers on slots, except that a
/// [size error](crate::schedulers::Options::size_error) multiplies what is left. A clone is cheap.
#[derive(Clone, Debug)]
pub struct View(pub(super) Arc<Snapshot>);

#[derive(Debug)]
pub(super) struct Snapshot {
    pub(super) time: f64,
    pub(super) switch: Arc<Switch>,
    pub(super) is_blind: bool,
    pub(super) is_fluid: bool,
    pub(super) has_true_sizes: bool,
    pub(super) coflows: Vec<Coflow>,
    /// Each unfinished flow's place among its coflow's flows, and the packets that it truly has left.
    pub(super) waiting: Vec<(u32, f64)>,
    pub(super) flows: OnceLock<Vec<Flow>>,
}

/// What all views of one run have in common.
#[derive(Debug)]
pub(super) struct Switch {
    pub(super) port_rates: Vec<f64>,
    pub(super) racks: Option<Racks>,
}

/// A live coflow.
#[derive(Clone, Debug)]
pub struct Coflow {
    /// Its id.
    pub id: CoflowId,
    /// Its name in the trace.
    pub name: Arc<str>,
    /// The release of its first flow.
    pub release: f64,
    /// Its weight.
    pub weight: f64,
    /// Its deadline, which is infinite if it has none.
    pub deadline: f64,
    /// The packets that it has sent.
    pub sent: f64,
    /// The factor by which the policy misjudges its sizes.
    pub(super) factor: f64,
    pub(super) flows: Arc<[Released]>,
    /// Its part of [`Snapshot::waiting`].
    pub(super) waiting: Range<usize>,
}

/// What never changes about a released flow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Released {
    pub(super) id: FlowId,
    pub(super) src: Input,
    pub(super) dst: Output,
    pub(super) size: f64,
}

/// A released flow of a live coflow. It may have finished.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    /// Its id. Flows are numbered by coflow, input, output and release.
    pub id: FlowId,
    /// Its coflow's row in [`View::coflows`].
    pub coflow: usize,
    /// Its input.
    pub src: Input,
    /// Its output.
    pub dst: Output,
    /// The packets that it has sent.
    pub sent: f64,
    /// The packets that it has left, unless the view is blind.
    pub left: Option<f64>,
    /// Whether it has finished.
    pub is_done: bool,
    /// Whether it can send now: it is unfinished, and no earlier flow of its coflow waits on the same two ports.
    pub is_ready: bool,
    pub(super) truly_left: f64,
}

impl View {
    /// The slot about to be matched, or in the fluid model the time.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// N, the number of inputs and also of outputs.
    pub fn ports(&self) -> usize {
        self.port_rates().len() / 2
    }

    /// The packets that each input, and then each output, can carry in a slot.
    pub fn port_rates(&self) -> &[f64] {
        &self.0.switch.port_rates
    }

    /// The rack of each port and the capacities of the racks' links, if the ports stand in racks.
    pub fn racks(&self) -> Option<&Racks> {
        self.0.switch.racks.as_ref()
    }

    /// Whether it hides every size that has not been sent.
    pub fn is_blind(&self) -> bool {
        self.0.is_blind
    }

    /// Whether the run is in the fluid model, where times and amounts have fractions.
    pub fn is_fluid(&self) -> bool {
        self.0.is_fluid
    }

    /// Whether it shows the true packets left, which it does not under a size error.
    pub fn has_true_sizes(&self) -> bool {
        self.0.has_true_sizes
    }

    /// The live coflows, in order of release and then of the trace.
    pub fn coflows(&self) -> &[Coflow] {
        &self.0.coflows
    }

    /// The ports of each unfinished flow of the coflow in `row`, and the packets that it has left. It is an error
    /// if the view is blind.
    pub fn waiting(&self, row: usize) -> Result<impl Iterator<Item = (Input, Output, f64)>> {
        if self.0.is_blind {
            return Err(Error::Invalid("a blind policy cannot read a size that has not been sent".into()));
        }
        let coflow = &self.0.coflows[row];
        Ok(self.0.waiting[coflow.waiting.clone()].iter().map(|&(place, left)| {
            let flow = &coflow.flows[place as usize];
            (flow.src, flow.dst, left * coflow.factor)
        }))
    }

    /// The same by port: the packets that wait at each input, and then for each output.
    pub fn remaining(&self, row: usize) -> Result<Vec<f64>> {
        let mut packets = vec![0.0; 2 * self.ports()];
        for (src, dst, left) in self.waiting(row)? {
            packets[src.index()] += left;
            packets[self.ports() + dst.index()] += left;
        }
        Ok(packets)
    }

    /// Every released flow of the live coflows, by coflow, input, output and release. It is made when it is first read.
    pub fn flows(&self) -> &[Flow] {
        self.0.flows.get_or_init(|| {
            let mut rows: Vec<Flow> = Vec::new();
            for (row, coflow) in self.coflows().iter().enumerate() {
                let mut waiting = self.0.waiting[coflow.waiting.clone()].iter().peekable();
                for (place, &Released { id, src, dst, size }) in (0..).zip(coflow.flows.iter()) {
                    let left = waiting.next_if(|next| next.0 == place).map_or(0.0, |next| next.1);
                    let is_ahead =
                        |last: &Flow| (last.coflow, last.src, last.dst) == (row, src, dst) && !last.is_done;
                    rows.push(Flow {
                        id,
                        coflow: row,
                        src,
                        dst,
                        sent: settled(size - left),
                        left: (!self.is_blind()).then_some(left * coflow.factor),
                        is_done: left == 0.0,
                        is_ready: left > 0.0 && !rows.last().is_some_and(is_ahead),
                        truly_left: left,
                    });
                }
            }
            rows
        })
    }

    /// A number that is all but sure to differ between two views that show different things.
    pub(super) fn digest(&self) -> u64 {
        let words = |coflow: &Coflow| [coflow.id.0.into(), coflow.sent.to_bits(), coflow.waiting.end as u64];
        let mix =
            |digest: u64, word: u64| (digest.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.coflows().iter().flat_map(words).fold(self.time().to_bits(), mix)
    }
}
