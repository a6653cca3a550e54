//! Coflows as the bound on CCT sees them: not only what each port must carry, but how soon it can.
//!
//! Take a port, and a time `a` no later than the earliest completion of coflow `k`. Some of the load of `k`, and of
//! the coflows that complete before it, cannot have been sent on that port by `a`. The port must carry all of that
//! between `a` and the completion of `k`. This holds on slots and in the fluid model. Such a port and time are a
//! [`Window`]. The *windowed LP* has this constraint for every window, while the ordering LP has it only for the
//! windows from time 0.

use coswitch_fabric::machine::vectorised;
use coswitch_fabric::{Demand, Flow};

use super::setups;
use crate::workload::{Port, PortTally, Workload};

/// A stretch for which a coflow would keep a port busy, if it had the port to itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub(super) port: Port,
    pub(super) start: f64,
    pub(super) length: f64,
}

impl Piece {
    pub(super) fn end(self) -> f64 {
        self.start + self.length
    }
}

/// Coflows as pieces, numbered by their place here.
pub(super) struct Timed {
    starts: Vec<usize>,
    pieces: Vec<Piece>,
    pub(super) weights: Vec<f64>,
    pub(super) releases: Vec<f64>,
    /// When each would complete at the soonest.
    pub(super) earliest: Vec<f64>,
    /// Whether each has just one flow, and so uses all of its ports at the same moments.
    pub(super) is_one_flow: Vec<bool>,
}

impl Timed {
    pub(super) fn empty() -> Timed {
        Timed {
            starts: vec![0],
            pieces: Vec::new(),
            weights: Vec::new(),
            releases: Vec::new(),
            earliest: Vec::new(),
            is_one_flow: Vec::new(),
        }
    }

    pub(super) fn of(workload: &Workload) -> Timed {
        let (demand, mut timed) = (workload.demand(), Timed::empty());
        let (mut tally, mut flows) = (PortTally::new(workload), Vec::new());
        for (coflow, &weight) in demand.coflows().zip(workload.weights()) {
            flows.clear();
            flows.extend(demand.flows_of(coflow).iter().map(|flow| (flow.release.0 as f64, flow)));
            timed.push(demand, weight, &mut flows, &mut tally);
        }
        timed
    }

    /// Adds a coflow of `flows`, each with its release, and leaves those in order of release.
    pub(super) fn push(
        &mut self,
        demand: &Demand,
        weight: f64,
        flows: &mut [(f64, &Flow)],
        tally: &mut PortTally,
    ) {
        flows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut pieces: Vec<Piece> = Vec::new();
        for flows in flows.chunk_by(|a, b| a.0 == b.0) {
            flows.iter().for_each(|(_, flow)| tally.add(flow.src, flow.dst, flow.size.0 as f64));
            pieces.extend(tally.drain().map(|(port, length)| Piece { port, start: flows[0].0, length }));
        }
        pieces.sort_by_key(|piece| piece.port);
        pieces.dedup_by(|later, kept| {
            let joins = later.port == kept.port && later.start <= kept.end();
            kept.length += if joins { later.length } else { 0.0 };
            joins
        });
        self.weights.push(weight);
        self.is_one_flow.push(flows.len() == 1);
        self.releases.push(flows[0].0);
        let with_setups = setups::earliest(demand, flows.iter().copied());
        self.earliest.push(pieces.iter().map(|piece| piece.end()).fold(with_setups, f64::max));
        self.pieces.append(&mut pieces);
        self.starts.push(self.pieces.len());
    }

    /// A coflow's pieces, by port and then by time.
    pub(super) fn pieces(&self, coflow: usize) -> &[Piece] {
        &self.pieces[self.starts[coflow]..self.starts[coflow + 1]]
    }

    /// A coflow's least CCT.
    pub(super) fn alone(&self, coflow: usize) -> f64 {
        self.earliest[coflow] - self.releases[coflow]
    }

    /// Whether nothing is released after the first moment, so that no window says more than the ordering LP.
    pub(super) fn is_simultaneous(&self) -> bool {
        self.pieces.iter().all(|piece| piece.start == self.releases[0])
    }

    /// Some of the coflows, numbered by their places in `coflows`, with time counted from their first release.
    pub(super) fn run(&self, coflows: &[usize]) -> Run {
        let origin = coflows.iter().map(|&coflow| self.releases[coflow]).fold(f64::INFINITY, f64::min);
        let since = |times: &[f64]| coflows.iter().map(|&coflow| times[coflow] - origin).collect();
        let mut pieces: Vec<(Piece, usize)> = Vec::new();
        for (place, &coflow) in coflows.iter().enumerate() {
            let shifted = |&piece: &Piece| (Piece { start: piece.start - origin, ..piece }, place);
            pieces.extend(self.pieces(coflow).iter().map(shifted));
        }
        pieces.sort_by(|a, b| a.0.port.cmp(&b.0.port).then(b.0.end().total_cmp(&a.0.end())));
        let mut seen = hashbrown::HashMap::new();
        let (mut users, mut places) = (Vec::new(), Vec::new());
        for pieces in pieces.chunk_by(|a, b| a.0.port == b.0.port) {
            let key =
                |(piece, coflow): &(Piece, usize)| (*coflow, piece.start.to_bits(), piece.length.to_bits());
            let place = *seen.entry(pieces.iter().map(key).collect::<Vec<_>>()).or_insert_with(|| {
                users.push(Users::new(pieces));
                users.len() - 1
            });
            places.push(place as u32);
        }
        Run {
            members: coflows.to_vec(),
            origin,
            weights: coflows.iter().map(|&coflow| self.weights[coflow]).collect(),
            releases: since(&self.releases),
            earliest: since(&self.earliest),
            users,
            places,
        }
    }
}

/// One port of a [`Run`] from some time on. A window without a port carries no load, and only says that a coflow
/// cannot complete before `from`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Window {
    port: Option<u32>,
    pub(super) from: f64,
}

impl Window {
    pub(super) fn idle(from: f64) -> Window {
        Window { port: None, from }
    }

    /// A key under which equal windows come together.
    pub(super) fn key(self) -> (Option<u32>, u64) {
        (self.port, self.from.to_bits())
    }
}

/// How one coflow spreads its weight over windows.
pub(super) type Prices = Vec<(Window, f64)>;

/// One port's pieces.
struct Users {
    /// With their coflows, from the latest end to the earliest.
    pieces: Vec<(Piece, usize)>,
    /// Going back in time: when a piece of a coflow is entered (1) or left (−1).
    events: Vec<(f64, usize, f64)>,
}

impl Users {
    fn new(pieces: &[(Piece, usize)]) -> Users {
        let ends =
            |&(piece, coflow): &(Piece, usize)| [(piece.end(), coflow, 1.0), (piece.start, coflow, -1.0)];
        let mut events: Vec<(f64, usize, f64)> = pieces.iter().flat_map(ends).collect();
        events.sort_by(|a, b| b.0.total_cmp(&a.0));
        Users { pieces: pieces.to_vec(), events }
    }
}

/// Some coflows that are bounded together, and are few enough for tables over their pairs. This is not a run of a
/// scheduler. Ports that carry the same pieces count as one.
pub(super) struct Run {
    /// Each coflow's number in the whole trace, and the slot from which times count here.
    pub(super) members: Vec<usize>,
    pub(super) origin: f64,
    pub(super) weights: Vec<f64>,
    pub(super) releases: Vec<f64>,
    pub(super) earliest: Vec<f64>,
    users: Vec<Users>,
    /// The place in `users` of each port that is not idle.
    places: Vec<u32>,
}

/// The coflows that one pass of [`Run::worst_windows`] serves.
pub(super) const LANES: usize = 32;

impl Run {
    pub(super) fn coflows(&self) -> usize {
        self.weights.len()
    }

    /// The coflows that have load in a window, and how much. One with several pieces there comes several times.
    pub(super) fn loads(&self, Window { port, from }: Window) -> impl Iterator<Item = (usize, f64)> {
        let pieces = port.map_or(&[][..], |port| &self.users[port as usize].pieces);
        let open = pieces.iter().take_while(move |(piece, _)| piece.end() > from);
        open.map(move |&(piece, coflow)| (coflow, piece.length.min(piece.end() - from)))
    }

    /// A window's port, and the slot of the trace at which it opens; nothing if it has no port.
    pub(super) fn in_trace(&self, window: Window) -> Option<(Port, f64)> {
        Some((self.users[window.port? as usize].pieces[0].0.port, self.origin + window.from))
    }

    /// The window from time 0 of the `nth` port that is not idle, if there are so many.
    pub(super) fn whole_port(&self, nth: usize) -> Option<Window> {
        Some(Window { port: Some(*self.places.get(nth)?), from: 0.0 })
    }

    /// Every window that opens when a piece starts. No other window of a port gives a stronger constraint.
    pub(super) fn windows(&self) -> impl Iterator<Item = Window> {
        (0..).zip(&self.users).flat_map(|(port, users)| {
            let starts = users.events.iter().filter(|event| event.2 < 0.0).map(|event| event.0);
            let mut last = f64::NAN;
            let distinct = starts.filter(move |&start| std::mem::replace(&mut last, start) != start);
            distinct.map(move |from| Window { port: Some(port), from })
        })
    }

    /// For each of up to [`LANES`] `coflows`, the window of each port that ends latest, and when it ends. For
    /// coflow `k`, a window ends once it has carried the load of `k`, and `share(j, k)` of the load of each other
    /// coflow `j`.
    pub(super) fn worst_windows(
        &self,
        coflows: &[usize],
        share: impl Fn(usize, usize) -> f64,
    ) -> Vec<Vec<(Window, f64)>> {
        let of = |lane: usize| coflows[lane.min(coflows.len() - 1)];
        let lanes =
            |j: usize| std::array::from_fn(|lane| if j == of(lane) { 1.0 } else { share(j, of(lane)) });
        let shares: Vec<[f64; LANES]> = (0..self.coflows()).map(lanes).collect();
        let limits = std::array::from_fn(|lane| self.earliest[of(lane)]);
        let mut worst = vec![Vec::with_capacity(self.users.len()); coflows.len()];
        for (port, users) in (0..).zip(&self.users) {
            let (froms, ends) = vectorised(
                #[inline(always)]
                || sweep(&users.events, &shares, &limits),
            );
            for (lane, worst) in worst.iter_mut().enumerate() {
                worst.push((Window { port: Some(port), from: froms[lane] }, ends[lane]));
            }
        }
        worst
    }
}

/// Goes back in time through one port's events, with one coflow in each vector lane. For each lane it returns the
/// opening, no later than the lane's limit, of the window that ends latest, and that window's end.
#[inline(always)]
fn sweep(
    events: &[(f64, usize, f64)],
    shares: &[[f64; LANES]],
    limits: &[f64; LANES],
) -> ([f64; LANES], [f64; LANES]) {
    let (mut froms, mut ends) = ([0.0; LANES], [0.0; LANES]);
    // The load after `now`, and how fast it grows as `now` goes back.
    let (mut loads, mut rates, mut now) = ([0.0; LANES], [0.0; LANES], events[0].0);
    for &(time, coflow, change) in events.iter().chain([&(0.0, 0, 0.0)]) {
        let shares = &shares[coflow];
        for lane in 0..LANES {
            // Between two events the end is linear in the start, so one of the two is the best, or the limit.
            let from = if now < limits[lane] { now } else { limits[lane] };
            let end = from + loads[lane] + rates[lane] * (now - from);
            let later = (time <= from) & (end > ends[lane]);
            (froms[lane], ends[lane]) = if later { (from, end) } else { (froms[lane], ends[lane]) };
            loads[lane] += rates[lane] * (now - time);
            rates[lane] += change * shares[lane];
        }
        now = time;
    }
    (froms, ends)
}
