//! The windowed LP as a game, solved by generating constraints. It has too many to write out, so each coflow keeps
//! a few windows as its columns of F. Now and then it *trades* windows on which it puts no price for those that end
//! latest, which are its most violated constraints.

use super::iterate::{Iterate, Point};
use super::scaled::Scaled;
use super::search::{Pace, Search};
use super::tables::{Columns, WINDOWS};
use super::tiles::Shares;
use crate::Control;
use crate::lp::evaluate::Multipliers;
use crate::lp::order::order_by;
use crate::lp::windows::{LANES, Prices, Run, Window};

/// With no window left to add, a gap this small ends the work.
const SOLVED: f64 = 1e-6;
/// The steps between two trades, and the most windows that a coflow trades at a time.
const STEPS: u32 = 64;
const TRADES: usize = 8;

pub(in crate::scheduling::lp) struct WindowedLp<'a> {
    run: &'a Run,
    scaled: Scaled<Vec<Columns>>,
    point: Point,
    pace: Option<Pace>,
    /// The gap on the windows that it had before the last trade.
    gap: f64,
}

impl<'a> WindowedLp<'a> {
    /// Starts from an order in which a coflow waits for about as long as it takes.
    pub(in crate::scheduling::lp) fn new(run: &'a Run) -> Self {
        let coflows = 0..run.coflows();
        let alone = |k: usize| run.earliest[k] - run.releases[k];
        let guesses: Vec<f64> = coflows.clone().map(|k| run.earliest[k] + alone(k)).collect();
        let table = coflows.clone().map(|k| Columns::new(run, k)).collect();
        let scaled =
            Scaled::new(&run.weights, WINDOWS, coflows.map(alone).fold(f64::MIN_POSITIVE, f64::max), table);
        let point = Point::at_order(order_by(&guesses));
        WindowedLp { run, scaled, point, pace: None, gap: 1.0 }
    }

    /// How far `j` now goes before `k`.
    pub(in crate::scheduling::lp) fn share(&self, j: usize, k: usize) -> f64 {
        self.point.shares.either(j, k)
    }

    /// When each of `k`'s windows now ends.
    fn ends(&self, k: usize) -> Vec<f64> {
        let shares: Vec<f64> =
            (0..self.run.coflows()).map(|j| if j == k { 1.0 } else { self.share(j, k) }).collect();
        let load = |window| self.run.loads(window).map(|(j, load)| shares[j] * load).sum::<f64>();
        self.scaled.table[k].windows.iter().map(|&window| window.from + load(window)).collect()
    }

    /// Each coflow's completion time at this point, as far as its windows tell.
    pub(in crate::scheduling::lp) fn completions(&self) -> Vec<f64> {
        (0..self.run.coflows()).map(|k| self.ends(k).into_iter().fold(0.0, f64::max)).collect()
    }

    /// Trades windows, takes some steps, and returns the best prices that they led to; or nothing once the LP is solved.
    pub(in crate::scheduling::lp) fn improve(&mut self, control: &Control) -> Option<Vec<Prices>> {
        let (ends, traded) = self.trade();
        if !traded && self.gap <= SOLVED {
            return None;
        }
        let WindowedLp { run, scaled, .. } = self;
        let cct = |k: usize, column: usize| {
            ends[k].get(column).map_or(f64::MIN, |end| (end - run.releases[k]) / scaled.unit)
        };
        let row = |k: usize| (0..WINDOWS).map(move |column| cct(k, column));
        let blocks = (0..scaled.blocks).map(|block| scaled.members(block).flat_map(row).collect()).collect();
        let empty = Point { shares: Shares(Vec::new()), multipliers: Vec::new() };
        let start = std::mem::replace(&mut self.point, empty);
        let mut iterate = Iterate::new(scaled, start, blocks, |k, cct| scaled.weights[k] / cct.sqrt());
        let mut search = Search::new(&iterate);
        if let Some(pace) = self.pace {
            search = search.resumed(pace);
        }
        scaled.within_pool(|| {
            while search.attempts < STEPS && search.gap() > SOLVED && !control.is_stopped() {
                search.round(&mut iterate, 4 * STEPS, control);
            }
        });
        let (point, pace) = search.pause(&iterate);
        (self.point, self.pace, self.gap) = (point, Some(pace), search.gap());
        let prices = |(row, columns): (&Multipliers, &Columns)| {
            row.iter().map(|&(column, price)| (columns.windows[column as usize], price)).collect()
        };
        Some(search.best.multipliers.iter().zip(&scaled.table).map(prices).collect())
    }

    /// Gives each coflow a few of the windows that end later than all of its own. Returns when each of its windows
    /// then ends, and whether any were new.
    fn trade(&mut self) -> (Vec<Vec<f64>>, bool) {
        let coflows: Vec<usize> = (0..self.run.coflows()).collect();
        let trades = self.scaled.map(&mut coflows.chunks(LANES).collect::<Vec<_>>(), |coflows| {
            let worst = self.run.worst_windows(coflows, |j, k| self.share(j, k));
            coflows.iter().zip(worst).map(|(&k, worst)| self.choose(k, worst)).collect::<Vec<_>>()
        });
        let (ends, changes): (Vec<_>, Vec<_>) = trades.into_iter().flatten().unzip();
        let mut table = std::mem::take(&mut self.scaled.table);
        let mut changed: Vec<_> =
            table.iter_mut().enumerate().filter(|(k, _)| !changes[*k].is_empty()).collect();
        self.scaled
            .map(&mut changed, |(k, columns)| columns.replace(self.run, *k, self.scaled.unit, &changes[*k]));
        let traded = !changed.is_empty();
        self.scaled.table = table;
        (ends, traded)
    }

    /// The ends of `k`'s windows after its trades, and the column that each new window takes.
    fn choose(&self, k: usize, mut worst: Vec<(Window, f64)>) -> (Vec<f64>, Vec<(usize, Window)>) {
        let mut ends = self.ends(k);
        let latest = ends.iter().copied().fold(0.0, f64::max);
        worst.retain(|&(_, end)| end > latest + SOLVED * (latest - self.run.releases[k]));
        worst.sort_by(|a, b| b.1.total_cmp(&a.1));
        let is_priced =
            |column: usize| self.point.multipliers[k].iter().any(|entry| entry.0 as usize == column);
        let mut spare: Vec<usize> = (1..ends.len()).filter(|&column| !is_priced(column)).collect();
        spare.sort_by(|&a, &b| ends[a].total_cmp(&ends[b]));
        let mut changes = Vec::new();
        for (column, (window, end)) in (ends.len()..WINDOWS).chain(spare).zip(worst).take(TRADES) {
            ends.resize(ends.len().max(column + 1), end);
            ends[column] = end;
            changes.push((column, window));
        }
        (ends, changes)
    }
}
