//! Which ports the matrix shows, and how they share its rows and columns.

use coswitch_fabric::{Demand, FlowId};

/// Zooming stops at this many ports, whose cells have room for figures in 80 columns.
const CLOSEST: usize = 6;

/// The part of the matrix that is shown.
pub(super) struct Zoom {
    /// The inputs and the outputs that it can show, ascending.
    sides: [Vec<usize>; 2],
    halvings: u32,
    /// The places in those of the first input and the first output shown.
    corner: [usize; 2],
    /// The places to keep in the middle while zooming, until the user moves.
    focus: Option<[usize; 2]>,
}

impl Zoom {
    pub(super) fn whole(ports: usize) -> Zoom {
        Zoom { sides: [(); 2].map(|()| (0..ports).collect()), halvings: 0, corner: [0; 2], focus: None }
    }

    /// Only the ports of one coflow, closing in on `flow` of it.
    pub(super) fn around(demand: &Demand, flow: FlowId) -> Zoom {
        let (flow, mut sides) = (demand.flow(flow), [Vec::new(), Vec::new()]);
        for other in demand.flows_of(flow.coflow) {
            sides[0].push(other.src.index());
            sides[1].push(other.dst.index());
        }
        for ports in &mut sides {
            ports.sort_unstable();
            ports.dedup();
        }
        let place = |side: usize, port: usize| sides[side].partition_point(|&other| other < port);
        let focus = Some([place(0, flow.src.index()), place(1, flow.dst.index())]);
        Zoom { sides, halvings: 0, corner: [0; 2], focus }
    }

    /// How many ports of the longer side are shown.
    fn span(&self) -> usize {
        self.sides[0].len().max(self.sides[1].len()).div_ceil(1 << self.halvings)
    }

    /// The inputs and the outputs shown.
    pub(super) fn ports(&self) -> [&[usize]; 2] {
        [0, 1].map(|side| &self.sides[side][self.corner[side]..][..self.span().min(self.sides[side].len())])
    }

    pub(super) fn is_widest(&self) -> bool {
        self.halvings == 0
    }

    pub(super) fn closer(&mut self) {
        self.halvings += u32::from(self.span() > CLOSEST);
        self.settle();
    }

    pub(super) fn further(&mut self) {
        self.halvings = self.halvings.saturating_sub(1);
        self.settle();
    }

    /// Moves by halves of what is shown.
    pub(super) fn shift(&mut self, down: isize, right: isize) {
        let half = self.span().div_ceil(2) as isize;
        for (first, steps) in self.corner.iter_mut().zip([down, right]) {
            *first = first.saturating_add_signed(steps * half);
        }
        self.focus = None;
        self.settle();
    }

    fn settle(&mut self) {
        let span = self.span();
        let wanted =
            self.focus.map_or(self.corner, |focus| focus.map(|place| place.saturating_sub(span / 2)));
        self.corner = [0, 1].map(|side| wanted[side].min(self.sides[side].len().saturating_sub(span)));
    }
}

/// Some ports, in as many equal groups as there is room for.
#[derive(Clone, Copy)]
pub(super) struct Groups<'a> {
    ports: &'a [usize],
    /// The ports of each group but the last, which may have fewer.
    pub(super) size: usize,
}

impl<'a> Groups<'a> {
    pub(super) fn new(ports: &'a [usize], room: usize) -> Self {
        Groups { ports, size: ports.len().div_ceil(room.max(1)) }
    }

    pub(super) fn count(self) -> usize {
        self.ports.len().div_ceil(self.size)
    }

    /// The first port of each.
    pub(super) fn leaders(self) -> impl Iterator<Item = usize> {
        self.ports.iter().copied().step_by(self.size)
    }

    /// The group of each of a switch's `ports`.
    pub(super) fn table(self, ports: usize) -> Vec<Option<usize>> {
        let mut groups = vec![None; ports];
        self.ports.iter().enumerate().for_each(|(nth, &port)| groups[port] = Some(nth / self.size));
        groups
    }
}
