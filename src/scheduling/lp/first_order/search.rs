//! The method's outer loop: how long a step is, and when to restart.

use super::iterate::{Iterate, Point, Position};
use super::scaled::Table;
use crate::Control;

const STEPS_PER_CHECK: u32 = 16;

/// The step size and the primal weight that a search has adapted to, from which a later search can start.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    step: f64,
    primal_weight: f64,
}

/// The step size, the restarts, and the best point on each side.
pub(super) struct Search {
    step: f64,
    primal_weight: f64,
    pub(super) attempts: u32,
    attempts_at_restart: u32,
    gap_at_restart: f64,
    gap_at_check: f64,
    lower: f64,
    upper: f64,
    pub(super) best: Point,
    /// Where the last check found the smaller gap.
    better: Position,
}

impl Search {
    pub(super) fn new(iterate: &Iterate<'_, impl Table>) -> Search {
        let (lower, upper) = iterate.bounds();
        Search {
            step: 1.0,
            primal_weight: 0.05,
            attempts: 0,
            attempts_at_restart: 0,
            gap_at_restart: upper - lower,
            gap_at_check: f64::INFINITY,
            lower,
            upper,
            better: Position::Current,
            best: Point {
                shares: iterate.shares(Position::Current),
                multipliers: iterate.multipliers(Position::Current),
            },
        }
    }

    /// A search of a game that has changed, at the pace that this one had reached.
    pub(super) fn resumed(self, pace: Pace) -> Search {
        Search { step: pace.step, primal_weight: pace.primal_weight, ..self }
    }

    /// Where to go on from, just after a [`round`](Self::round), and at what pace.
    pub(super) fn pause(&self, iterate: &Iterate<'_, impl Table>) -> (Point, Pace) {
        let point =
            Point { shares: iterate.shares(self.better), multipliers: iterate.multipliers(self.better) };
        (point, Pace { step: self.step, primal_weight: self.primal_weight })
    }

    pub(super) fn gap(&self) -> f64 {
        (self.upper - self.lower) / self.upper
    }

    /// Takes some steps, keeps what is best, and restarts if that is due. It gives up at `most` attempts in all.
    pub(super) fn round(&mut self, iterate: &mut Iterate<'_, impl Table>, most: u32, control: &Control) {
        let mut accepted = 0;
        while accepted < STEPS_PER_CHECK {
            if control.is_stopped() || self.attempts >= most {
                return;
            }
            accepted += u32::from(self.attempt(iterate));
        }
        let candidates =
            [(Position::Current, iterate.bounds()), (Position::Average, iterate.average_bounds())];
        for (position, (lower, upper)) in candidates {
            if lower > self.lower {
                (self.lower, self.best.multipliers) = (lower, iterate.multipliers(position));
            }
            if upper < self.upper {
                self.upper = upper;
                iterate.copy_shares(position, &mut self.best.shares);
            }
        }
        let [current, average] = candidates.map(|(position, (lower, upper))| (position, upper - lower));
        let (position, gap) = if average.1 < current.1 { average } else { current };
        let stalled = gap < 0.8 * self.gap_at_restart && gap > self.gap_at_check;
        let overdue = f64::from(self.attempts - self.attempts_at_restart) >= 0.36 * f64::from(self.attempts);
        (self.gap_at_check, self.better) = (gap, position);
        if gap < 0.2 * self.gap_at_restart || stalled || overdue {
            let (primal, dual) = iterate.restart(position);
            self.better = Position::Current;
            if primal > 0.0 && dual > 0.0 {
                self.primal_weight = libm::pow(self.primal_weight, 0.65) * libm::pow(dual / primal, 0.35);
            }
            (self.attempts_at_restart, self.gap_at_restart, self.gap_at_check) =
                (self.attempts, gap, f64::INFINITY);
        }
    }

    /// Tries one step, takes it unless it was too long, and says whether it did.
    fn attempt(&mut self, iterate: &mut Iterate<'_, impl Table>) -> bool {
        let (step, weight) = (self.step, self.primal_weight);
        let trial = iterate.try_step(step / weight, step * weight);
        let movement = weight * trial.primal + trial.dual / weight;
        let limit =
            if trial.coupling == 0.0 { f64::INFINITY } else { movement / (2.0 * trial.coupling.abs()) };
        self.attempts += 1;
        let later = f64::from(self.attempts + 1);
        self.step =
            ((1.0 - libm::pow(later, -0.3)) * limit).min((1.0 + libm::pow(later, -0.6)) * step).min(1e6);
        if step <= limit {
            iterate.accept(step);
        }
        step <= limit
    }
}
