//! The two ways in which `varys` hands out the capacity that is left over, on a plain switch.
//!
//! They equal those in [`racks`](super::racks), but take the lanes a tile at a time. Ports are numbered in one table:
//! the inputs from 0, and then the outputs from N.

use coswitch_fabric::fluid::{Backlog, Rates};
use coswitch_fabric::sets::ones;
use coswitch_fabric::vector::{Eight, VectorUnit, WIDTH};

use super::racks::FULL;

/// A row of a backlog that waits to be backfilled.
#[derive(Clone, Copy)]
struct Candidate {
    backlog: usize,
    row: usize,
    /// Where the backlog's entries in [`Leftovers::open`] begin.
    open: usize,
}

/// Working space, which is kept from plan to plan.
pub(super) struct Leftovers {
    /// For each port: the lanes that share its spare capacity, and the share of each.
    takers: Vec<f64>,
    shares: Vec<f64>,
    /// For each of a backlog's sets of outputs: a value for each output, and a total for each.
    by_outputs: Vec<(Eight, Eight)>,
    /// For each input, the rows that it can backfill.
    candidates: Vec<Vec<Candidate>>,
    /// For each set of outputs of each backlog, a bit for each output that is not known to be full.
    open: Vec<u8>,
}

impl Leftovers {
    pub(super) fn new(ports: usize) -> Leftovers {
        Leftovers {
            takers: vec![0.0; 2 * ports],
            shares: vec![0.0; 2 * ports],
            by_outputs: Vec::new(),
            candidates: vec![Vec::new(); ports],
            open: Vec::new(),
        }
    }

    /// Each port splits what it has to `spare` equally among the lanes of the `refused` backlogs whose two ports
    /// both have room, and a lane gets the smaller of its two shares.
    #[inline(always)]
    pub(super) fn share_equally(
        &mut self,
        unit: impl VectorUnit,
        backlogs: &mut [Backlog],
        refused: &[usize],
        spare: &mut [f64],
    ) {
        self.takers.fill(0.0);
        for &place in refused {
            self.count_takers(unit, &backlogs[place], spare);
        }
        for ((share, &spare), &takers) in self.shares.iter_mut().zip(&*spare).zip(&self.takers) {
            *share = if spare > FULL && takers > 0.0 { spare / takers } else { 0.0 };
        }
        for &place in refused {
            if backlogs[place].rows().iter().any(|row| self.shares[row.src.index()] > 0.0) {
                self.give_shares(unit, backlogs[place].rates_mut(), spare);
            }
        }
    }

    #[inline(always)]
    fn count_takers(&mut self, unit: impl VectorUnit, backlog: &Backlog, spare: &[f64]) {
        let (inputs, outputs) = spare.split_at(self.candidates.len());
        let (input_takers, output_takers) = self.takers.split_at_mut(inputs.len());
        if backlog.rows().iter().all(|row| inputs[row.src.index()] <= FULL) {
            return;
        }
        self.open.clear();
        self.by_outputs.clear();
        for set in backlog.outputs() {
            self.open.push(unit.load(&set.gather(outputs).0).above(unit.splat(FULL)));
            self.by_outputs.push(Default::default());
        }
        for row in backlog.rows().iter().filter(|row| inputs[row.src.index()] > FULL) {
            let mut count = 0;
            for tile in &backlog.tiles()[row.tiles.clone()] {
                let takers = tile.lanes & self.open[tile.outputs as usize];
                count += takers.count_ones();
                unit.splat(1.0).only(takers).add_to(&mut self.by_outputs[tile.outputs as usize].1);
            }
            input_takers[row.src.index()] += f64::from(count);
        }
        for (set, (_, takers)) in backlog.outputs().iter().zip(&self.by_outputs) {
            set.scatter(takers, output_takers);
        }
    }

    #[inline(always)]
    fn give_shares(
        &mut self,
        unit: impl VectorUnit,
        Rates { rows, tiles, outputs: sets, rates, .. }: Rates<'_>,
        spare: &mut [f64],
    ) {
        let (input_shares, output_shares) = self.shares.split_at(self.candidates.len());
        let (inputs, outputs) = spare.split_at_mut(input_shares.len());
        self.by_outputs.clear();
        for set in sets {
            self.by_outputs.push((set.gather(output_shares), Eight::default()));
        }
        for row in rows.iter().filter(|row| input_shares[row.src.index()] > 0.0) {
            let (share, mut used) = (unit.splat(input_shares[row.src.index()]), unit.splat(0.0));
            for (tile, rates) in tiles[row.tiles.clone()].iter().zip(&mut rates[row.tiles.clone()]) {
                let (others, given) = &mut self.by_outputs[tile.outputs as usize];
                let more = share.lesser(unit.load(&others.0)).only(tile.lanes);
                more.add_to(rates);
                more.add_to(given);
                used = used + more;
            }
            inputs[row.src.index()] -= used.sum();
        }
        for (set, (_, given)) in sets.iter().zip(&self.by_outputs) {
            set.scatter(&Eight::from_fn(|place| -given[place]), outputs);
        }
    }

    /// Input by input, hands what there is to `spare` to the lanes of the backlogs in `order`.
    #[inline(always)]
    pub(super) fn backfill(
        &mut self,
        backlogs: &mut [Backlog],
        order: impl Iterator<Item = usize>,
        spare: &mut [f64],
    ) {
        let (inputs, outputs) = spare.split_at_mut(self.candidates.len());
        self.open.clear();
        for backlog in order {
            let open = self.open.len();
            self.open.resize(open + backlogs[backlog].outputs().len(), u8::MAX);
            for (at, row) in backlogs[backlog].rows().iter().enumerate() {
                if inputs[row.src.index()] > FULL {
                    self.candidates[row.src.index()].push(Candidate { backlog, row: at, open });
                }
            }
        }
        for (candidates, room) in self.candidates.iter_mut().zip(inputs) {
            for Candidate { backlog, row, open } in candidates.drain(..) {
                if *room > FULL {
                    backfill_row(&mut backlogs[backlog], row, &mut self.open[open..], room, outputs);
                }
            }
        }
    }
}

/// Hands the `room` of an input to the lanes of one row in turn, as far as their `outputs` have room too.
#[inline(always)]
fn backfill_row(backlog: &mut Backlog, row: usize, open: &mut [u8], room: &mut f64, outputs: &mut [f64]) {
    for at in backlog.rows()[row].tiles.clone() {
        let tile = backlog.tiles()[at];
        let open = &mut open[tile.outputs as usize];
        for place in ones((tile.lanes & *open).into()) {
            let output = &mut outputs[backlog.outputs()[tile.outputs as usize].at(place).index()];
            if *output <= FULL {
                *open &= !(1 << place);
                continue;
            }
            let more = room.min(*output);
            backlog.raise_rate(at * WIDTH + place, more);
            (*output, *room) = (*output - more, *room - more);
            if *room <= FULL {
                return;
            }
        }
    }
}
