//! The ways in which `fair` and `varys` share capacity, for lanes that may cross the links of racks.
//!
//! A lane then takes up two or four of the demand's columns: its ports, and its links. These loops go through every
//! lane at every event. The faster ones in `fair` and `varys` rely on a lane having only two ports.

use coswitch_fabric::Demand;
use coswitch_fabric::fluid::{Backlog, Lane, Planner};

/// A port or a link with no more than this to spare is full.
pub(super) const FULL: f64 = 1e-9;

/// The least of `values` over the columns that a lane crosses.
fn least(demand: &Demand, lane: &Lane, values: &[f64]) -> f64 {
    demand.crossed(lane.src, lane.dst).map(|column| values[column]).fold(f64::INFINITY, f64::min)
}

/// Adds `more` to the rate of a lane of `backlog`, and takes it from `spare`.
fn raise(demand: &Demand, backlog: &mut Backlog, lane: &Lane, more: f64, spare: &mut [f64]) {
    backlog.rates_mut().rates[lane.index] += more;
    demand.crossed(lane.src, lane.dst).for_each(|column| spare[column] -= more);
}

/// The lanes of the backlogs at `places`, each with its backlog's place.
fn lanes_of(backlogs: &[Backlog], places: impl Iterator<Item = usize>) -> Vec<(usize, Lane)> {
    places.flat_map(|place| backlogs[place].lanes().map(move |lane| (place, lane))).collect()
}

/// Max-min fair rates: all rise together, and a port or a link that fills freezes its lanes at the level reached.
pub(super) struct Fair<'a> {
    pub(super) demand: &'a Demand,
    pub(super) capacities: Vec<f64>,
}

impl Planner for Fair<'_> {
    fn plan(&mut self, _now: f64, backlogs: &mut [Backlog]) -> f64 {
        let (demand, lanes) = (self.demand, lanes_of(backlogs, 0..backlogs.len()));
        let mut users = vec![Vec::new(); self.capacities.len()];
        for (at, (_, lane)) in lanes.iter().enumerate() {
            demand.crossed(lane.src, lane.dst).for_each(|column| users[column].push(at));
        }
        let mut rising: Vec<usize> = users.iter().map(Vec::len).collect();
        let (mut spare, mut is_frozen, mut soonest) =
            (self.capacities.clone(), vec![false; lanes.len()], f64::INFINITY);
        loop {
            let open = (0..spare.len()).filter(|&column| rising[column] > 0);
            let levels = open.map(|column| (spare[column] / rising[column] as f64, column));
            let Some((level, full)) = levels.min_by(|a, b| a.0.total_cmp(&b.0)) else { return soonest };
            for &at in users[full].iter().filter(|&&at| !std::mem::replace(&mut is_frozen[at], true)) {
                let (place, lane) = lanes[at];
                raise(demand, &mut backlogs[place], &lane, level, &mut spare);
                demand.crossed(lane.src, lane.dst).for_each(|column| rising[column] -= 1);
                soonest = soonest.min(lane.left / level);
            }
        }
    }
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

/// Gives a backlog the rates that end its lanes in `time`, as far as `spare` allows.
pub(super) fn grant(demand: &Demand, time: f64, backlog: &mut Backlog, spare: &mut [f64]) {
    for lane in backlog.lanes().collect::<Vec<_>>() {
        let rate = (lane.left / time.max(0.0)).min(least(demand, &lane, spare));
        raise(demand, backlog, &lane, rate, spare);
    }
}
