//! The ways in which `varys` shares capacity, for lanes that may cross the links of racks.
//!
//! A lane then takes up two or four of the demand's columns: its ports, and its links. These loops go through every
//! lane at every event. The faster ones in [`leftovers`](super::leftovers) rely on a lane having only two ports.

use coswitch_fabric::Demand;
use coswitch_fabric::fluid::{Backlog, Lane};

/// A port or a link with no more than this to spare is full.
pub(super) const FULL: f64 = 1e-9;

/// The least of `values` over the columns that a lane crosses.
pub(super) fn least(demand: &Demand, lane: &Lane, values: &[f64]) -> f64 {
    demand.crossed(lane.src, lane.dst).map(|column| values[column]).fold(f64::INFINITY, f64::min)
}

/// Adds `more` to the rate of a lane of `backlog`, and takes it from `spare`.
pub(super) fn raise(demand: &Demand, backlog: &mut Backlog, lane: &Lane, more: f64, spare: &mut [f64]) {
    backlog.raise_rate(lane.index, more);
    demand.crossed(lane.src, lane.dst).for_each(|column| spare[column] -= more);
}

/// The lanes of the backlogs at `places`, each with its backlog's place.
fn lanes_of(backlogs: &[Backlog], places: impl Iterator<Item = usize>) -> Vec<(usize, Lane)> {
    places.flat_map(|place| backlogs[place].lanes().map(move |lane| (place, lane))).collect()
}

/// Each port and link splits what it has to `spare` equally among the lanes of the `refused` backlogs that have room
/// all the way, and a lane gets the least of its shares.
pub(super) fn share_equally(demand: &Demand, backlogs: &mut [Backlog], refused: &[usize], spare: &mut [f64]) {
    let mut lanes = lanes_of(backlogs, refused.iter().copied());
    lanes.retain(|(_, lane)| least(demand, lane, spare) > FULL);
    let mut takers = vec![0.0; spare.len()];
    lanes
        .iter()
        .flat_map(|(_, lane)| demand.crossed(lane.src, lane.dst))
        .for_each(|column| takers[column] += 1.0);
    let shares: Vec<f64> = spare.iter().zip(takers).map(|(spare, takers)| spare / takers).collect();
    for (place, lane) in lanes {
        raise(demand, &mut backlogs[place], &lane, least(demand, &lane, &shares), spare);
    }
}

/// Input by input, hands what there is to `spare` to the lanes of the backlogs in `order`.
pub(super) fn backfill(
    demand: &Demand,
    backlogs: &mut [Backlog],
    order: impl Iterator<Item = usize>,
    spare: &mut [f64],
) {
    let mut lanes = lanes_of(backlogs, order);
    lanes.retain(|(_, lane)| least(demand, lane, spare) > FULL);
    lanes.sort_by_key(|(_, lane)| lane.src);
    for (place, lane) in lanes {
        let more = least(demand, &lane, spare);
        if more > FULL {
            raise(demand, &mut backlogs[place], &lane, more, spare);
        }
    }
}
