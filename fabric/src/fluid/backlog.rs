//! What one coflow has waiting, as a [`Planner`](super::Planner) sees it.
//!
//! Every epoch goes through every lane, so the lanes are stored in [`Tile`]s. Ports are numbered in
//! one table: the inputs from 0, and then the outputs from N.

use std::ops::Range;

use super::tile::{Outputs, Tile};
use super::tolerance::{LEAST_LEFT, remainder};
use super::{Log, lane_of};
use crate::sets::ones;
use crate::vector::{Eight, VectorUnit, WIDTH};
use crate::{CoflowId, Demand, FlowId, Input, Output, Slot};

/// What a coflow has waiting on one pair of ports.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    /// Its place in its backlog, counted through the places of all tiles.
    pub index: usize,
    /// The input.
    pub src: Input,
    /// The output.
    pub dst: Output,
    /// The packets released and not yet sent: always more than 0.
    pub left: f64,
}

/// A coflow's lanes from one input.
#[derive(Clone, Debug)]
pub struct Row {
    /// The input.
    pub src: Input,
    /// The tiles that hold the lanes.
    pub tiles: Range<usize>,
}

/// A coflow's tiles by input and output, with their rates open to change.
pub struct Rates<'b> {
    /// The tiles of each input.
    pub rows: &'b [Row],
    /// Where each tile's lanes are.
    pub tiles: &'b [Tile],
    /// The outputs that the tiles refer to.
    pub outputs: &'b [Outputs],
    /// The packets that each lane has waiting.
    pub left: &'b [Eight],
    /// Each lane's packets per slot, until it drains or the epoch ends. A hole's rate must stay 0.
    pub rates: &'b mut [Eight],
}

/// Space in which a backlog adds up its loads. All of it is 0 between calls.
pub(super) struct Scratch {
    by_port: Vec<f64>,
    by_outputs: Vec<Eight>,
}

impl Scratch {
    pub(super) fn new(ports: usize) -> Scratch {
        Scratch { by_port: vec![0.0; ports], by_outputs: Vec::new() }
    }
}

/// A coflow that has something waiting.
#[derive(Clone, Debug, Default)]
pub struct Backlog {
    coflow: CoflowId,
    tiles: Vec<Tile>,
    left: Vec<Eight>,
    rates: Vec<Eight>,
    /// One for each tile, or none if no lane is delayed.
    delays: Vec<Eight>,
    rows: Vec<Row>,
    outputs: Vec<Outputs>,
    loads: Vec<(usize, f64)>,
    /// Whether any rate may be above 0.
    is_served: bool,
    just_arrived: bool,
    latest_release: Slot,
}

impl Backlog {
    pub(super) fn new(coflow: CoflowId) -> Backlog {
        Backlog { coflow, ..Backlog::default() }
    }

    /// The coflow.
    #[inline]
    pub fn coflow(&self) -> CoflowId {
        self.coflow
    }

    /// Whether one of its flows was released at the start of this epoch.
    #[inline]
    pub fn just_arrived(&self) -> bool {
        self.just_arrived
    }

    /// The latest stated release among its flows that have been released.
    pub fn latest_release(&self) -> Slot {
        self.latest_release
    }

    /// The packets that it has waiting on each port that has any, and in racks on each link, by column.
    #[inline]
    pub fn loads(&self) -> &[(usize, f64)] {
        &self.loads
    }

    /// Its lanes, by input and output.
    #[inline]
    pub fn lanes(&self) -> impl Iterator<Item = Lane> {
        (0..self.tiles.len()).flat_map(|at| self.lanes_of_tile(at))
    }

    /// Visits its [`lanes`](Self::lanes), in a loop that is quicker than that iterator's.
    #[inline(always)]
    pub fn for_each_lane(&self, mut visit: impl FnMut(Lane)) {
        for at in 0..self.tiles.len() {
            for lane in self.lanes_of_tile(at) {
                visit(lane);
            }
        }
    }

    #[inline(always)]
    fn lanes_of_tile(&self, at: usize) -> impl Iterator<Item = Lane> {
        let (tile, left) = (self.tiles[at], &self.left[at]);
        let outputs = &self.outputs[tile.outputs as usize];
        ones(tile.lanes.into()).map(move |place| Lane {
            index: at * WIDTH + place,
            src: tile.src,
            dst: outputs.at(place),
            left: left[place],
        })
    }

    /// The tiles of each input.
    #[inline]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Where each tile's lanes are.
    #[inline]
    pub fn tiles(&self) -> &[Tile] {
        &self.tiles
    }

    /// The outputs that the tiles refer to.
    #[inline]
    pub fn outputs(&self) -> &[Outputs] {
        &self.outputs
    }

    /// Its tiles, to set their rates.
    #[inline]
    pub fn rates_mut(&mut self) -> Rates<'_> {
        self.is_served = true;
        let Backlog { rows, tiles, outputs, left, rates, .. } = self;
        Rates { rows, tiles, outputs, left, rates }
    }

    /// Adds `more` to the rate of the lane at `index`.
    #[inline]
    pub fn raise_rate(&mut self, index: usize, more: f64) {
        self.rates[index / WIDTH][index] += more;
        self.is_served = true;
    }

    /// Gives the lane at `index` a `rate` that begins `delay` after the start of the epoch.
    #[inline]
    pub fn set_delayed_rate(&mut self, index: usize, rate: f64, delay: f64) {
        self.delays.resize(self.tiles.len(), Eight::default());
        self.delays[index / WIDTH][index] = delay;
        self.raise_rate(index, rate);
    }

    /// How long it takes at its rates to send all that it has, or `limit` if that is less.
    #[inline(always)]
    pub fn time_to_drain(&self, unit: impl VectorUnit, limit: f64) -> f64 {
        let mut last = unit.splat(0.0);
        for (at, (left, rates)) in self.left.iter().zip(&self.rates).enumerate() {
            // A hole's time is 0 ÷ 0, which `greater` passes over.
            last = (unit.load(&self.delays(at).0) + unit.load(&left.0) / unit.load(&rates.0)).greater(last);
            if last.below(unit.splat(limit)) != u8::MAX {
                return limit;
            }
        }
        last.values().0.into_iter().fold(0.0, f64::max)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.tiles.is_empty()
    }

    #[inline(always)]
    fn delays(&self, tile: usize) -> Eight {
        self.delays.get(tile).copied().unwrap_or_default()
    }

    fn id(&self, index: usize) -> FlowId {
        FlowId(self.tiles[index / WIDTH].first.0 + (index % WIDTH) as u32)
    }

    /// The lanes that have a rate, each with what it has left, that rate and its delay.
    pub(super) fn sending(&self) -> impl Iterator<Item = (FlowId, f64, f64, f64)> {
        let lanes = self.is_served.then(|| self.lanes()).into_iter().flatten();
        lanes.filter_map(|Lane { index, left, .. }| {
            let (rate, delay) = (self.rates[index / WIDTH][index], self.delays(index / WIDTH)[index]);
            (rate > 0.0).then(|| (self.id(index), left, rate, delay))
        })
    }

    /// Adds `flows`, which have just been released. Its loads must then be added up again.
    pub(super) fn enqueue(&mut self, demand: &Demand, flows: &[FlowId]) {
        let mut lanes: Vec<(FlowId, f64)> =
            self.lanes().map(|lane| (self.id(lane.index), lane.left)).collect();
        for &id in flows {
            lanes.push((lane_of(demand, id), demand.flow(id).size.0 as f64));
            self.latest_release = self.latest_release.max(demand.flow(id).release);
        }
        lanes.sort_by_key(|lane| lane.0);
        lanes.dedup_by(|new, old| (new.0 == old.0).then(|| old.1 += new.1).is_some());
        self.tiles.clear();
        self.left.clear();
        self.rows.clear();
        self.outputs.clear();
        for row in lanes.chunk_by(|a, b| demand.flow(a.0).src == demand.flow(b.0).src) {
            self.push_row(demand, row);
        }
        self.rates.resize(self.tiles.len(), Eight::default());
        self.just_arrived = true;
    }

    /// Adds the lanes of one input, each with what it has left. A tile shares its outputs with the tile at the same
    /// place in the row before, if they are equal.
    fn push_row(&mut self, demand: &Demand, mut lanes: &[(FlowId, f64)]) {
        let (src, start) = (demand.flow(lanes[0].0).src, self.tiles.len());
        let mut above = self.rows.last().map_or(0..0, |row| row.tiles.clone());
        while let Some(&(first, _)) = lanes.first() {
            let (mut bits, mut left) = (0, Eight::default());
            let mut outputs = Outputs { ports: [Output(0); WIDTH], count: 0 };
            while let [(id, packets), rest @ ..] = lanes
                && let place @ ..WIDTH = id.index() - first.index()
            {
                (bits, left[place], lanes) = (bits | 1 << place, *packets, rest);
                (outputs.ports[place], outputs.count) = (demand.flow(*id).dst, place as u8 + 1);
            }
            let known = above.next().map(|tile| self.tiles[tile].outputs);
            let outputs =
                known.filter(|&known| self.outputs[known as usize] == outputs).unwrap_or_else(|| {
                    self.outputs.push(outputs);
                    self.outputs.len() as u32 - 1
                });
            self.tiles.push(Tile { first, src, lanes: bits, outputs });
            self.left.push(left);
        }
        self.rows.push(Row { src, tiles: start..self.tiles.len() });
    }

    #[inline(always)]
    pub(super) fn add_up_loads(
        &mut self,
        unit: impl VectorUnit,
        demand: &Demand,
        Scratch { by_port, by_outputs }: &mut Scratch,
    ) {
        self.loads.clear();
        by_outputs.resize(self.outputs.len(), Eight::default());
        for Row { src, tiles } in &self.rows {
            let mut load = unit.splat(0.0);
            for (tile, left) in self.tiles[tiles.clone()].iter().zip(&self.left[tiles.clone()]) {
                let left = unit.load(&left.0);
                load = load + left;
                left.add_to(&mut by_outputs[tile.outputs as usize]);
            }
            self.loads.push((src.index(), load.sum()));
        }
        for (outputs, loads) in self.outputs.iter().zip(by_outputs.drain(..)) {
            outputs.scatter(&loads, by_port);
        }
        let ports = by_port.len();
        let mut take = |output: usize| {
            if by_port[output] > 0.0 {
                self.loads.push((ports + output, std::mem::take(&mut by_port[output])));
            }
        };
        if self.outputs.len() * WIDTH < ports {
            let used = self.outputs.iter().flat_map(|outputs| &outputs.ports[..outputs.count.into()]);
            used.for_each(|output| take(output.index()));
        } else {
            (0..ports).for_each(take);
        }
        if demand.racks().is_some() {
            self.add_link_loads(demand);
        }
    }

    #[inline(never)]
    fn add_link_loads(&mut self, demand: &Demand) {
        let Some(racks) = demand.racks() else { return };
        let mut loads = vec![0.0; racks.capacities().len()];
        self.for_each_lane(|lane| {
            racks.links(lane.src, lane.dst).into_iter().flatten().for_each(|link| loads[link] += lane.left);
        });
        self.loads.extend((2 * demand.ports()..).zip(loads).filter(|load| load.1 > 0.0));
    }

    /// Adds its rates to `log`, in which this epoch's rates start at `first` and its delays at `first_delay`.
    #[inline(always)]
    pub(super) fn log(&self, unit: impl VectorUnit, log: &mut Log, (first, first_delay): (usize, usize)) {
        if !self.is_served {
            return;
        }
        if !self.delays.is_empty() {
            log.delays.resize(first_delay + log.rates.len() - first, Eight::default());
        }
        for (at, (tile, rates)) in self.tiles.iter().zip(&self.rates).enumerate() {
            if unit.load(&rates.0).differs(unit.splat(0.0)) != 0 {
                log.tiles.push(tile.first);
                log.rates.push(*rates);
                log.delays.extend(self.delays.get(at));
            }
        }
    }

    /// Sends for `length` slots up to the time `end`, drops the lanes that drain, and sets every rate to 0.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        unit: impl VectorUnit,
        demand: &Demand,
        (length, end): (f64, f64),
        scratch: &mut Scratch,
    ) {
        self.just_arrived = false;
        if !std::mem::take(&mut self.is_served) {
            return;
        }
        let (mut delays, mut has_empty_tiles) = (self.delays.drain(..), false);
        for ((tile, left), rates) in self.tiles.iter_mut().zip(&mut self.left).zip(&mut self.rates) {
            let delays = unit.load(&delays.next().unwrap_or_default().0);
            let times = (unit.splat(length) - delays).greater(unit.splat(0.0));
            let after = unit.load(&left.0) - unit.load(&std::mem::take(rates).0) * times;
            *left = after.values();
            for place in ones((after.below(unit.splat(LEAST_LEFT)) & tile.lanes).into()) {
                let size = demand.flow(FlowId(tile.first.0 + place as u32)).size;
                left[place] = remainder(left[place], size, end);
                tile.lanes &= !(u8::from(left[place] == 0.0) << place);
                has_empty_tiles |= tile.lanes == 0;
            }
        }
        drop(delays);
        if has_empty_tiles {
            self.drop_empty_tiles();
        }
        self.add_up_loads(unit, demand, scratch);
    }

    #[inline(always)]
    fn drop_empty_tiles(&mut self) {
        let mut kept = 0;
        for row in &mut self.rows {
            let start = kept;
            for at in row.tiles.clone() {
                (self.tiles[kept], self.left[kept]) = (self.tiles[at], self.left[at]);
                kept += usize::from(self.tiles[at].lanes != 0);
            }
            row.tiles = start..kept;
        }
        self.rows.retain(|row| !row.tiles.is_empty());
        self.tiles.truncate(kept);
        self.left.truncate(kept);
        self.rates.truncate(kept);
        // Outputs that no tile refers to cost time in every epoch, so they are dropped once they are the majority.
        if self.outputs.len() > 2 * kept {
            self.outputs = self.tiles.iter().map(|tile| self.outputs[tile.outputs as usize]).collect();
            (0..).zip(&mut self.tiles).for_each(|(at, tile)| tile.outputs = at);
        }
    }
}
