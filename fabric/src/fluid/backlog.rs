//! What one coflow has waiting, as a [`Planner`](super::Planner) sees it.
//!
//! Every epoch goes through every lane, so each field of the lanes is an array of its own. Ports are numbered in
//! one table: the inputs from 0, and then the outputs from N.

use std::ops::Range;

use super::scatter::scatter;
use super::tolerance::{LEAST_LEFT, remainder};
use super::{Log, lane_of};
use crate::{CoflowId, Demand, FlowId, Input, Output, Slot};

/// What a coflow has waiting on one pair of ports.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    /// Its place among the coflow's lanes.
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
    /// The places of the lanes.
    pub lanes: Range<usize>,
}

/// A coflow's lanes by input and output, with their rates open to change.
pub struct Rates<'b> {
    /// The lanes of each input.
    pub rows: &'b [Row],
    /// Each lane's output.
    pub dsts: &'b [Output],
    /// The packets that each has waiting.
    pub left: &'b [f64],
    /// Each one's packets per slot, until it drains or the epoch ends.
    pub rates: &'b mut [f64],
}

/// A coflow that has something waiting.
#[derive(Clone, Debug, Default)]
pub struct Backlog {
    coflow: CoflowId,
    ids: Vec<FlowId>,
    dsts: Vec<Output>,
    left: Vec<f64>,
    rates: Vec<f64>,
    /// One for each lane, or none if no lane is delayed.
    delays: Vec<f64>,
    rows: Vec<Row>,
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
        self.rows.iter().flat_map(move |row| {
            let lane =
                move |index| Lane { index, src: row.src, dst: self.dsts[index], left: self.left[index] };
            row.lanes.clone().map(lane)
        })
    }

    /// The lanes of each input.
    #[inline]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Each lane's output.
    #[inline]
    pub fn dsts(&self) -> &[Output] {
        &self.dsts
    }

    /// Its lanes, to set their rates.
    #[inline]
    pub fn rates_mut(&mut self) -> Rates<'_> {
        self.is_served = true;
        Rates { rows: &self.rows, dsts: &self.dsts, left: &self.left, rates: &mut self.rates }
    }

    /// Gives the lane at `index` a `rate` that begins `delay` after the start of the epoch.
    #[inline]
    pub fn set_delayed_rate(&mut self, index: usize, rate: f64, delay: f64) {
        self.delays.resize(self.ids.len(), 0.0);
        (self.rates[index], self.delays[index], self.is_served) = (rate, delay, true);
    }

    /// How long it takes at its rates to send all that it has, or `limit` if that is less.
    #[inline]
    pub fn time_to_drain(&self, limit: f64) -> f64 {
        let mut times =
            (0..self.ids.len()).map(|index| self.delay(index) + self.left[index] / self.rates[index]);
        times.try_fold(0.0, |last: f64, time| (time < limit).then(|| last.max(time))).unwrap_or(limit)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.ids.is_empty()
    }

    #[inline]
    fn delay(&self, index: usize) -> f64 {
        self.delays.get(index).copied().unwrap_or(0.0)
    }

    /// The lanes that have a rate, each with what it has left, that rate and its delay.
    pub(super) fn sending(&self) -> impl Iterator<Item = (FlowId, f64, f64, f64)> {
        let lanes = if self.is_served { 0..self.ids.len() } else { 0..0 };
        let lanes = lanes.filter(|&index| self.rates[index] > 0.0);
        lanes.map(|index| (self.ids[index], self.left[index], self.rates[index], self.delay(index)))
    }

    /// Adds `flows`, which have just been released. `outputs` has a 0 for each output, and is left so.
    pub(super) fn enqueue(&mut self, demand: &Demand, flows: &[FlowId], outputs: &mut [f64]) {
        let mut lanes: Vec<(FlowId, f64)> = self.ids.drain(..).zip(self.left.drain(..)).collect();
        for &id in flows {
            lanes.push((lane_of(demand, id), demand.flow(id).size.0 as f64));
            self.latest_release = self.latest_release.max(demand.flow(id).release);
        }
        lanes.sort_by_key(|lane| lane.0);
        lanes.dedup_by(|new, old| (new.0 == old.0).then(|| old.1 += new.1).is_some());
        self.dsts.clear();
        self.rows.clear();
        self.loads.clear();
        for row in lanes.chunk_by(|a, b| demand.flow(a.0).src == demand.flow(b.0).src) {
            let (src, start) = (demand.flow(row[0].0).src, self.ids.len());
            for &(id, left) in row {
                self.ids.push(id);
                self.dsts.push(demand.flow(id).dst);
                self.left.push(left);
                outputs[demand.flow(id).dst.index()] += left;
            }
            self.rows.push(Row { src, lanes: start..self.ids.len() });
            self.loads.push((src.index(), row.iter().map(|lane| lane.1).sum()));
        }
        self.rates.resize(self.ids.len(), 0.0);
        self.take_loads(outputs);
        self.add_link_loads(demand);
        self.just_arrived = true;
    }

    /// Moves the loads that have been added up in `outputs` to `loads`.
    #[inline]
    fn take_loads(&mut self, outputs: &mut [f64]) {
        let ports = outputs.len();
        let mut take = |output: usize| {
            if outputs[output] > 0.0 {
                self.loads.push((ports + output, std::mem::take(&mut outputs[output])));
            }
        };
        if self.dsts.len() < ports {
            self.dsts.iter().for_each(|dst| take(dst.index()));
        } else {
            (0..ports).for_each(take);
        }
    }

    #[inline]
    fn add_link_loads(&mut self, demand: &Demand) {
        let Some(racks) = demand.racks() else { return };
        let mut loads = vec![0.0; racks.capacities().len()];
        for lane in self.lanes() {
            racks.links(lane.src, lane.dst).into_iter().flatten().for_each(|link| loads[link] += lane.left);
        }
        self.loads.extend((2 * demand.ports()..).zip(loads).filter(|load| load.1 > 0.0));
    }

    /// Adds its rates to `log`, in which this epoch's rates start at `first` and its delays at `first_delay`.
    #[inline]
    pub(super) fn log(&self, log: &mut Log, (first, first_delay): (usize, usize)) {
        if !self.delays.is_empty() {
            log.delays.resize(first_delay + log.rates.len() - first, 0.0);
            for (lane, _, rate, delay) in self.sending() {
                log.lanes.push(lane);
                log.rates.push(rate);
                log.delays.push(delay);
            }
        } else if self.is_served {
            for Row { lanes, .. } in &self.rows {
                if self.rates[lanes.clone()].iter().any(|&rate| rate != 0.0) {
                    log.lanes.extend_from_slice(&self.ids[lanes.clone()]);
                    log.rates.extend_from_slice(&self.rates[lanes.clone()]);
                }
            }
        }
    }

    /// Sends for `length` slots up to the time `end`, drops the lanes that drain, and sets every rate to 0.
    #[inline(always)]
    pub(super) fn advance(&mut self, demand: &Demand, (length, end): (f64, f64), outputs: &mut [f64]) {
        self.just_arrived = false;
        if !std::mem::take(&mut self.is_served) {
            return;
        }
        if self.delays.is_empty() {
            for (left, rate) in self.left.iter_mut().zip(&mut self.rates) {
                *left -= std::mem::take(rate) * length;
            }
        } else {
            for ((left, rate), delay) in self.left.iter_mut().zip(&mut self.rates).zip(self.delays.drain(..))
            {
                *left -= std::mem::take(rate) * (length - delay).max(0.0);
            }
        }
        if self.left.iter().fold(false, |any, &left| any | (left < LEAST_LEFT)) {
            self.drop_drained(demand, end);
        }
        self.loads.clear();
        for Row { src, lanes } in &self.rows {
            let mut load = 0.0;
            scatter(
                &self.dsts[lanes.clone()],
                &mut self.left[lanes.clone()],
                #[inline(always)]
                |dst, left| {
                    load += *left;
                    outputs[dst.index()] += *left;
                },
            );
            self.loads.push((src.index(), load));
        }
        self.take_loads(outputs);
        self.add_link_loads(demand);
    }

    fn drop_drained(&mut self, demand: &Demand, end: f64) {
        let count = self.ids.len();
        let (ids, dsts, lefts) = (&mut self.ids[..count], &mut self.dsts[..count], &mut self.left[..count]);
        let mut kept = 0;
        self.rows.retain_mut(|row| {
            let start = kept;
            for index in row.lanes.clone() {
                let mut left = lefts[index];
                if left < LEAST_LEFT {
                    left = remainder(left, demand.flow(ids[index]).size, end);
                    if left == 0.0 {
                        continue;
                    }
                }
                (ids[kept], dsts[kept], lefts[kept]) = (ids[index], dsts[index], left);
                kept += 1;
            }
            row.lanes = start..kept;
            kept > start
        });
        self.ids.truncate(kept);
        self.dsts.truncate(kept);
        self.left.truncate(kept);
        self.rates.truncate(kept);
    }
}
