//! Judges a fluid schedule from its log alone.

mod lasting;
mod levels;

use super::books::Books;
use super::{CRUMB, Capacities, Delivery, Epoch, Grant, Log};
use crate::machine::vectorised;
use crate::{Demand, FlowId, Side};

/// How far rounding may take the sum of a port's rates, as a multiple of its capacity.
const CAPACITY: f64 = 1.0 + 1e-7;

/// A rule that a fluid schedule breaks.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The rates through a port add up to more than its capacity.
    #[error("at time {time} {} {port} carries a rate of {load}", if *side == Side::In { "input" } else { "output" })]
    OverCapacity {
        /// The port's side.
        side: Side,
        /// The port.
        port: usize,
        /// When.
        time: f64,
        /// The sum of its rates.
        load: f64,
    },
    /// A flow sends before its release.
    #[error("at time {time} flow {flow} sends before its release")]
    BeforeRelease {
        /// The flow.
        flow: FlowId,
        /// When.
        time: f64,
    },
    /// A flow sends more than it has, or more than its rate carries.
    #[error("at time {time} flow {flow} sends more than it can")]
    TooMuch {
        /// The flow.
        flow: FlowId,
        /// When.
        time: f64,
    },
    /// An epoch begins before the last has ended.
    #[error("at time {0} two sets of rates are in force")]
    Overlap(f64),
    /// A flow is not wholly delivered.
    #[error("flow {0} is not wholly delivered")]
    Unsent(FlowId),
}

/// Checks that no port is over capacity, that nothing is sent before its release, and that all is delivered.
pub struct Checker<'a> {
    books: Books<'a>,
    capacities: Capacities,
    /// When the last epoch ended.
    now: f64,
    loads: [Vec<f64>; 2],
    /// Set up by the first epoch that has levels.
    shared: Option<levels::Shares>,
    /// Set up by the first whose rates last.
    lasting: Option<lasting::Rates>,
}

impl<'a> Checker<'a> {
    /// A checker that has seen nothing.
    pub fn new(demand: &'a Demand) -> Self {
        Checker::with_capacities(demand, Capacities::ones(demand.ports()))
    }

    /// The same, holding each port to a rate of its own.
    pub fn with_capacities(demand: &'a Demand, capacities: Capacities) -> Self {
        let loads = [vec![0.0; demand.ports()], vec![0.0; demand.ports()]];
        Checker { books: Books::new(demand), capacities, now: 0.0, loads, shared: None, lasting: None }
    }

    /// Checks the next stretch of the log, and hands the packets that it completes to `deliver`.
    pub fn observe(&mut self, log: &Log, mut deliver: impl FnMut(Delivery)) -> Result<(), Fault> {
        let (mut grants, mut levels, mut drained) = (&log.grants[..], &log.levels[..], &log.drained[..]);
        let mut delays = &log.delays[..];
        vectorised(
            #[inline(always)]
            || {
                for epoch in &log.epochs {
                    if epoch.start < self.now * (1.0 - 1e-14) {
                        return Err(Fault::Overlap(epoch.start));
                    }
                    self.now = epoch.start + epoch.length;
                    if epoch.lasting {
                        let rates =
                            self.lasting.get_or_insert_with(|| lasting::Rates::new(self.books.demand));
                        let (changes, finished) =
                            (take(&mut grants, epoch.grants), take(&mut drained, epoch.drained));
                        rates.observe(
                            (&mut self.books, &self.capacities),
                            epoch,
                            changes,
                            finished,
                            &mut deliver,
                        )?;
                    } else if epoch.levels > 0 {
                        let shares =
                            self.shared.get_or_insert_with(|| levels::Shares::new(self.books.demand));
                        let (levels, drained) =
                            (take(&mut levels, epoch.levels), take(&mut drained, epoch.drained));
                        shares.observe(
                            (&mut self.books, &self.capacities),
                            epoch,
                            levels,
                            drained,
                            &mut deliver,
                        )?;
                    } else {
                        self.observe_grants(
                            epoch,
                            take(&mut grants, epoch.grants),
                            take(&mut delays, epoch.delays),
                            &mut deliver,
                        )?;
                    }
                    self.books.close(self.now);
                }
                Ok(())
            },
        )
    }

    /// Checks that nothing is left to send.
    pub fn finish(&self) -> Result<(), Fault> {
        self.books.unfinished().map_or(Ok(()), |flow| Err(Fault::Unsent(flow)))
    }

    #[inline(always)]
    fn observe_grants(
        &mut self,
        epoch: &Epoch,
        grants: &[Grant],
        delays: &[f64],
        deliver: &mut impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        while self.books.release(epoch.start).is_some() {}
        let [inputs, outputs] = &mut self.loads;
        for (Grant { lane, rate, amount }, delay) in with_delays(grants, delays) {
            let most = rate * (epoch.length - delay);
            if !(delay >= 0.0 && amount > 0.0 && amount <= most * (1.0 + 1e-12) + 2.0 * CRUMB) {
                return Err(Fault::TooMuch { flow: lane, time: epoch.start });
            }
            let account = &self.books.accounts[lane.index()];
            inputs[account.src.index()] += rate;
            outputs[account.dst.index()] += rate;
            self.books.carry(lane, epoch.start + delay, rate, amount, deliver)?;
        }
        let verdict = within_capacity(&self.loads, &self.capacities, epoch.start);
        self.loads.iter_mut().for_each(|loads| loads.fill(0.0));
        if verdict.is_err() && !delays.is_empty() { self.sweep(epoch, grants, delays) } else { verdict }
    }

    /// Follows the ports' loads through an epoch in which rates begin at different times.
    fn sweep(&mut self, epoch: &Epoch, grants: &[Grant], delays: &[f64]) -> Result<(), Fault> {
        let mut changes = Vec::with_capacity(2 * grants.len());
        for (Grant { lane, rate, amount }, delay) in with_delays(grants, delays) {
            // A rate that is handed on must not be counted twice for a rounding error's length.
            let until = (delay + amount / rate) * (1.0 - 1e-12);
            if until > delay {
                changes.extend([(delay, rate, lane), (until, -rate, lane)]);
            }
        }
        changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for (time, change, lane) in changes {
            let account = &self.books.accounts[lane.index()];
            for (side, port) in [(Side::In, account.src.index()), (Side::Out, account.dst.index())] {
                let load = &mut self.loads[side as usize][port];
                *load += change;
                if *load > self.capacities.of(side)[port] * CAPACITY {
                    return Err(Fault::OverCapacity { side, port, time: epoch.start + time, load: *load });
                }
            }
        }
        self.loads.iter_mut().for_each(|loads| loads.fill(0.0));
        Ok(())
    }
}

#[inline]
fn with_delays(grants: &[Grant], delays: &[f64]) -> impl Iterator<Item = (Grant, f64)> {
    grants.iter().enumerate().map(|(at, &grant)| (grant, delays.get(at).copied().unwrap_or(0.0)))
}

fn take<'l, T>(list: &mut &'l [T], count: usize) -> &'l [T] {
    list.split_off(..count).unwrap_or_default()
}

fn within_capacity(loads: &[Vec<f64>; 2], capacities: &Capacities, time: f64) -> Result<(), Fault> {
    for side in [Side::In, Side::Out] {
        let loads = &loads[side as usize];
        let is_over = |(load, capacity): (&f64, &f64)| !(0.0..=capacity * CAPACITY).contains(load);
        if let Some(port) = loads.iter().zip(capacities.of(side)).position(is_over) {
            return Err(Fault::OverCapacity { side, port, time, load: loads[port] });
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::sample;

    /// Two flows of 2 packets into one output, the second released at time 1.
    fn judge(log: &Log) -> Result<Vec<(u32, f64)>, Fault> {
        let demand = sample(2, &[(0, 0, 0, 2, 0), (1, 1, 0, 2, 1)]).unwrap();
        let (mut checker, mut times) = (Checker::new(&demand), Vec::new());
        checker.observe(log, |d| {
            times.extend((0..d.packets).map(|n| (d.flow.0, d.first + n as f64 * d.spacing)))
        })?;
        checker.finish().map(|()| times)
    }

    /// Lane, rate, delay and amount.
    type Row = (u32, f64, f64, f64);

    fn planned(epochs: &[(f64, f64, &[Row])]) -> Log {
        let mut log = Log::default();
        for &(start, length, rows) in epochs {
            log.epochs.push(Epoch {
                start,
                length,
                grants: rows.len(),
                delays: rows.len(),
                ..Epoch::default()
            });
            log.grants.extend(rows.iter().map(|&(lane, rate, _, amount)| Grant {
                lane: FlowId(lane),
                rate,
                amount,
            }));
            log.delays.extend(rows.iter().map(|row| row.2));
        }
        log
    }

    /// Epochs of start, length, the level of every port, and the lanes that drain.
    fn shared(epochs: &[(f64, f64, f64, &[u32])]) -> Log {
        let mut log = Log::default();
        for &(start, length, level, drained) in epochs {
            log.epochs.push(Epoch { start, length, levels: 32, drained: drained.len(), ..Epoch::default() });
            log.levels.extend([level; 32]);
            log.drained.extend(drained.iter().copied().map(FlowId));
        }
        log
    }

    const FIRST: (f64, f64, &[Row]) = (0.0, 1.0, &[(0, 1.0, 0.0, 1.0)]);

    #[test]
    fn packets_are_delivered_when_they_have_wholly_crossed() {
        let handed_on = planned(&[FIRST, (1.0, 3.0, &[(0, 1.0, 0.0, 1.0), (1, 1.0, 1.0, 2.0)])]);
        assert_eq!(judge(&handed_on), Ok(vec![(0, 1.0), (0, 2.0), (1, 3.0), (1, 4.0)]));
        let halves = shared(&[(0.0, 1.0, 1.0, &[]), (1.0, 2.0, 0.5, &[0]), (3.0, 1.0, 1.0, &[1])]);
        assert_eq!(judge(&halves), Ok(vec![(0, 1.0), (0, 3.0), (1, 3.0), (1, 4.0)]));
    }

    #[test]
    fn each_fault_planted_in_planned_rates_is_caught() {
        let over = |time, load| Err(Fault::OverCapacity { side: Side::Out, port: 0, time, load });
        assert_eq!(
            judge(&planned(&[FIRST, (1.0, 2.0, &[(0, 0.5, 0.0, 1.0), (1, 1.0, 0.0, 2.0)])])),
            over(1.0, 1.5)
        );
        assert_eq!(
            judge(&planned(&[FIRST, (1.0, 3.0, &[(0, 1.0, 0.0, 1.0), (1, 1.0, 0.5, 2.0)])])),
            over(1.5, 2.0)
        );
        let (flow, time) = (FlowId(1), 0.0);
        assert_eq!(
            judge(&planned(&[(0.0, 1.0, &[(1, 0.5, 0.0, 0.5)])])),
            Err(Fault::BeforeRelease { flow, time })
        );
        let too_much = Err(Fault::TooMuch { flow: FlowId(0), time });
        assert_eq!(judge(&planned(&[(0.0, 3.0, &[(0, 1.0, 0.0, 3.0)])])), too_much);
        assert_eq!(judge(&planned(&[(0.0, 1.0, &[(0, 1.0, 0.0, 2.0)])])), too_much);
        assert_eq!(judge(&planned(&[FIRST, (0.5, 1.0, &[])])), Err(Fault::Overlap(0.5)));
        assert_eq!(judge(&planned(&[FIRST])), Err(Fault::Unsent(FlowId(0))));
    }

    #[test]
    fn a_child_is_released_when_its_parent_is_seen_to_complete() {
        let demand = crate::testing::chain(sample(2, &[(0, 0, 0, 1, 0), (1, 1, 1, 1, 0)]).unwrap(), 2);
        let judge = |start: f64| {
            let log = planned(&[(0.0, 2.5, &[(0, 0.4, 0.0, 1.0)]), (start, 1.0, &[(1, 1.0, 0.0, 1.0)])]);
            Checker::new(&demand).observe(&log, drop)
        };
        assert_eq!([4.5, 4.4].map(judge), [Ok(()), Err(Fault::BeforeRelease { flow: FlowId(1), time: 4.4 })]);
    }

    /// An epoch's start and length, its changes as flow, new rate and amount sent, and the flows that finish.
    type Stretch<'a> = (f64, f64, &'a [(u32, f64, f64)], &'a [u32]);

    fn lasting(epochs: &[Stretch<'_>]) -> Log {
        let mut log = Log::default();
        for &(start, length, changes, finished) in epochs {
            let (grants, drained) = (changes.len(), finished.len());
            log.epochs.push(Epoch { start, length, lasting: true, grants, drained, ..Epoch::default() });
            log.grants.extend(changes.iter().map(|&(flow, rate, amount)| Grant {
                lane: FlowId(flow),
                rate,
                amount,
            }));
            log.drained.extend(finished.iter().copied().map(FlowId));
        }
        log
    }

    #[test]
    fn each_fault_planted_in_lasting_rates_is_caught() {
        let first: Stretch<'_> = (0.0, 1.0, &[(0, 1.0, 0.0)], &[]);
        let then = |rest: &[Stretch<'_>]| judge(&lasting(&[&[first], rest].concat()));
        let sound =
            then(&[(1.0, 2.0, &[(1, 1.0, 0.0), (0, 0.0, 1.0)], &[1]), (3.0, 1.0, &[(0, 1.0, 0.0)], &[0])]);
        assert_eq!(sound, Ok(vec![(0, 1.0), (1, 2.0), (1, 3.0), (0, 4.0)]));
        let over = Fault::OverCapacity { side: Side::Out, port: 0, time: 1.0, load: 1.5 };
        assert_eq!(then(&[(1.0, 1.0, &[(1, 0.5, 0.0)], &[0])]), Err(over));
        let too_much = Err(Fault::TooMuch { flow: FlowId(0), time: 0.0 });
        assert_eq!(then(&[(1.0, 1.0, &[(0, 0.5, 1.5)], &[])]), too_much);
        assert_eq!(then(&[(1.0, 0.5, &[], &[0])]), too_much);
        assert_eq!(then(&[(1.0, 1.0, &[], &[0])]), Err(Fault::Unsent(FlowId(1))));
        let early = judge(&lasting(&[(0.0, 1.0, &[(1, 1.0, 0.0)], &[])]));
        assert_eq!(early, Err(Fault::BeforeRelease { flow: FlowId(1), time: 0.0 }));
    }

    #[test]
    fn each_port_is_held_to_its_own_rate() {
        let demand = sample(2, &[(0, 1, 0, 2, 0)]).unwrap();
        let logs = [
            planned(&[(0.0, 1.0, &[(0, 2.0, 0.0, 2.0)])]),
            shared(&[(0.0, 1.0, 2.0, &[0])]),
            lasting(&[(0.0, 1.0, &[(0, 2.0, 0.0)], &[0])]),
        ];
        for log in logs {
            let judge = |[input, output]: [f64; 2]| {
                let mut capacities = Capacities::ones(2);
                capacities.set(Side::In, 1, input);
                capacities.set(Side::Out, 0, output);
                Checker::with_capacities(&demand, capacities).observe(&log, drop)
            };
            let over = |side, port| Err(Fault::OverCapacity { side, port, time: 0.0, load: 2.0 });
            assert_eq!(
                [[2.0, 3.0], [1.9, 3.0], [2.0, 1.9]].map(judge),
                [Ok(()), over(Side::In, 1), over(Side::Out, 0)]
            );
        }
    }

    #[test]
    fn each_fault_planted_in_shared_rates_is_caught() {
        let over = judge(&shared(&[(0.0, 1.0, 1.0, &[]), (1.0, 1.0, 1.0, &[0])]));
        assert_eq!(over, Err(Fault::OverCapacity { side: Side::Out, port: 0, time: 1.0, load: 2.0 }));
        assert_eq!(judge(&shared(&[(0.0, 1.0, 1.0, &[0])])), Err(Fault::Unsent(FlowId(0))));
        assert_eq!(
            judge(&shared(&[(0.0, 3.0, 1.0, &[0])])),
            Err(Fault::TooMuch { flow: FlowId(0), time: 0.0 })
        );
        assert_eq!(
            judge(&shared(&[(0.0, 2.0, 1.0, &[0, 1])])),
            Err(Fault::BeforeRelease { flow: FlowId(1), time: 0.0 })
        );
    }
}
