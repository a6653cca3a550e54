//! Judges a fluid schedule from its log alone.

mod course;
mod lasting;
mod levels;
mod limits;
mod planned;
mod queue;
mod window;

use limits::Limits;
use planned::Plan;

use super::books::Books;
use super::fault::Fault;
use super::{Capacities, Delivery, Log};
use crate::Demand;
use crate::vector::{VectorUnit, VectorWork};

/// Checks that no port or link is over capacity, that nothing is sent before its release, and that all is delivered.
pub struct Checker<'a> {
    books: Books<'a>,
    limits: Limits,
    /// When the last epoch ended.
    now: f64,
    /// Set up by the first epoch that has a rate for each lane.
    planned: Option<planned::Accounts>,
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
        let limits = Limits::new(&capacities);
        Checker { books: Books::new(demand), limits, now: 0.0, planned: None, shared: None, lasting: None }
    }

    /// Checks the next stretch of the log, and hands the packets that it completes to `deliver`.
    pub fn observe(&mut self, log: &Log, deliver: impl FnMut(Delivery)) -> Result<(), Fault> {
        for epoch in &log.epochs {
            if epoch.start < self.now * (1.0 - 1e-14) {
                return Err(Fault::Overlap(epoch.start));
            }
            self.now = epoch.end();
        }
        Observe(self, log, deliver).dispatch()
    }

    #[inline(always)]
    fn check_epochs(
        &mut self,
        unit: impl VectorUnit,
        log: &Log,
        mut deliver: impl FnMut(Delivery),
    ) -> Result<(), Fault> {
        let (mut grants, mut levels, mut drained) = (&log.grants[..], &log.levels[..], &log.drained[..]);
        let (mut tiles, mut rates, mut delays) = (&log.tiles[..], &log.rates[..], &log.delays[..]);
        let (mut epochs, demand) = (&log.epochs[..], self.books.demand);
        while let Some(epoch) = epochs.first() {
            let (state, mut checked) = ((&mut self.books, &self.limits), 1);
            if epoch.lasting {
                let lasting = self.lasting.get_or_insert_with(|| lasting::Rates::new(demand));
                let (changes, finished) = (take(&mut grants, epoch.grants), &drained[..epoch.drained]);
                lasting.observe(state, epoch, changes, finished, &mut deliver)?;
            } else if epoch.levels > 0 {
                let shares = self.shared.get_or_insert_with(|| levels::Shares::new(demand));
                checked = shares.observe(unit, state, epochs, (levels, drained), &mut deliver)?;
            } else {
                let plan = Plan {
                    tiles: take(&mut tiles, epoch.rates),
                    rates: take(&mut rates, epoch.rates),
                    delays: take(&mut delays, epoch.delays),
                };
                let accounts = self.planned.get_or_insert_with(|| planned::Accounts::new(demand));
                accounts.observe(unit, state, epoch, plan, &mut deliver)?;
            }
            self.books.close(epochs[checked - 1].end());
            for epoch in take(&mut epochs, checked) {
                (levels, drained) = (&levels[epoch.levels..], &drained[epoch.drained..]);
            }
        }
        Ok(())
    }

    /// Checks that nothing is left to send.
    pub fn finish(&self) -> Result<(), Fault> {
        self.books.unfinished().map_or(Ok(()), |flow| Err(Fault::Unsent(flow)))
    }
}

struct Observe<'s, 'a, F>(&'s mut Checker<'a>, &'s Log, F);

impl<F: FnMut(Delivery)> VectorWork for Observe<'_, '_, F> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<U: VectorUnit>(self, unit: U) -> Result<(), Fault> {
        self.0.check_epochs(unit, self.1, self.2)
    }
}

fn take<'l, T>(list: &mut &'l [T], count: usize) -> &'l [T] {
    list.split_off(..count).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fluid::{Epoch, Grant};
    use crate::testing::sample;
    use crate::vector::Eight;
    use crate::{FlowId, Side};

    /// Two flows of 2 packets into one output, the second released at time 1.
    fn judge(log: &Log) -> Result<Vec<(u32, f64)>, Fault> {
        let demand = sample(2, &[(0, 0, 0, 2, 0), (1, 1, 0, 2, 1)]).unwrap();
        let (mut checker, mut times) = (Checker::new(&demand), Vec::new());
        checker.observe(log, |d| {
            times.extend((0..d.packets).map(|n| (d.flow.0, d.first + n as f64 * d.spacing)))
        })?;
        checker.finish().map(|()| times)
    }

    /// Lane, rate and delay.
    type Row = (u32, f64, f64);

    fn planned(epochs: &[(f64, f64, &[Row])]) -> Log {
        let mut log = Log::default();
        for &(start, length, rows) in epochs {
            let delays = rows.iter().rposition(|row| row.2 != 0.0).map_or(0, |last| last + 1);
            log.epochs.push(Epoch { start, length, rates: rows.len(), delays, ..Epoch::default() });
            // Every tile begins at flow 0, so that some lanes are in tiles of another input.
            let alone =
                |lane: u32, value| Eight::from_fn(|place| if place == lane as usize { value } else { 0.0 });
            log.tiles.extend(rows.iter().map(|_| FlowId(0)));
            log.rates.extend(rows.iter().map(|row| alone(row.0, row.1)));
            log.delays.extend(rows[..delays].iter().map(|row| alone(row.0, row.2)));
        }
        log
    }

    /// Epochs of start, length, the level of every port, and the lanes that drain.
    fn shared(epochs: &[(f64, f64, f64, &[u32])]) -> Log {
        let mut log = Log::default();
        for &(start, length, level, drained) in epochs {
            log.epochs.push(Epoch { start, length, levels: 4, drained: drained.len(), ..Epoch::default() });
            log.levels.extend([level; 4]);
            log.drained.extend(drained.iter().copied().map(FlowId));
        }
        log
    }

    const FIRST: (f64, f64, &[Row]) = (0.0, 1.0, &[(0, 1.0, 0.0)]);

    #[test]
    fn packets_are_delivered_when_they_have_wholly_crossed() {
        let handed_on = planned(&[FIRST, (1.0, 3.0, &[(0, 1.0, 0.0), (1, 1.0, 1.0)])]);
        assert_eq!(judge(&handed_on), Ok(vec![(0, 1.0), (0, 2.0), (1, 3.0), (1, 4.0)]));
        let halves = shared(&[(0.0, 1.0, 1.0, &[]), (1.0, 2.0, 0.5, &[0]), (3.0, 1.0, 1.0, &[1])]);
        assert_eq!(judge(&halves), Ok(vec![(0, 1.0), (0, 3.0), (1, 3.0), (1, 4.0)]));
    }

    #[test]
    fn each_fault_planted_in_planned_rates_is_caught() {
        let over = |time, load| Err(Fault::OverCapacity { side: Side::Out, port: 0, time, load });
        assert_eq!(judge(&planned(&[FIRST, (1.0, 2.0, &[(0, 0.5, 0.0), (1, 1.0, 0.0)])])), over(1.0, 1.5));
        assert_eq!(judge(&planned(&[FIRST, (1.0, 3.0, &[(0, 1.0, 0.0), (1, 1.0, 0.5)])])), over(1.5, 2.0));
        let (flow, time) = (FlowId(1), 0.0);
        assert_eq!(
            judge(&planned(&[(0.0, 1.0, &[(1, 0.5, 0.0)])])),
            Err(Fault::BeforeRelease { flow, time })
        );
        let too_much = Err(Fault::TooMuch { flow: FlowId(0), time });
        assert_eq!(judge(&planned(&[(0.0, 1.0, &[(0, -1.0, 0.0)])])), too_much);
        assert_eq!(judge(&planned(&[(0.0, 1.0, &[(0, 1.0, -1.0)])])), too_much);
        let after_its_end = planned(&[FIRST, (1.0, 1.0, FIRST.2), (2.0, 1.0, FIRST.2)]);
        assert_eq!(judge(&after_its_end), Err(Fault::TooMuch { flow: FlowId(0), time: 2.0 }));
        assert_eq!(judge(&planned(&[FIRST, (0.5, 1.0, &[])])), Err(Fault::Overlap(0.5)));
        assert_eq!(judge(&planned(&[FIRST])), Err(Fault::Unsent(FlowId(0))));
    }

    #[test]
    fn lanes_that_are_taken_a_tile_at_a_time_count_on_their_own_ports() {
        // Three inputs send to ten outputs each, and the last tile of a row reaches into the next.
        let rows: Vec<_> = (0..30).map(|lane| (0, lane / 10, lane % 10, 9, 0)).collect();
        let demand = sample(10, &rows).unwrap();
        let judge = |rate_of: &dyn Fn(usize) -> f64| {
            let mut log = Log::default();
            for (first, lanes) in [(0, 8), (8, 2), (10, 8), (18, 4), (22, 8)] {
                log.tiles.push(FlowId(first as u32));
                log.rates
                    .push(Eight::from_fn(|place| if place < lanes { rate_of(first + place) } else { 0.0 }));
            }
            log.epochs.push(Epoch { length: 1.0, rates: 5, ..Epoch::default() });
            Checker::new(&demand).observe(&log, drop)
        };
        let over = |side, port, load| Err(Fault::OverCapacity { side, port, time: 0.0, load });
        assert_eq!(judge(&|_| 0.0625), Ok(()));
        for input in 0..3 {
            assert_eq!(
                judge(&|lane| if lane / 10 == input { 0.125 } else { 0.0625 }),
                over(Side::In, input, 1.25)
            );
        }
        for output in 0..10 {
            assert_eq!(
                judge(&|lane| if lane % 10 == output { 0.375 } else { 0.0625 }),
                over(Side::Out, output, 1.125)
            );
        }
    }

    #[test]
    fn a_child_is_released_when_its_parent_is_seen_to_complete() {
        let demand = crate::testing::chain(sample(2, &[(0, 0, 0, 1, 0), (1, 1, 1, 1, 0)]).unwrap(), 2);
        let judge = |start: f64| {
            let log = planned(&[(0.0, 2.5, &[(0, 0.4, 0.0)]), (start, 1.0, &[(1, 1.0, 0.0)])]);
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
            planned(&[(0.0, 1.0, &[(0, 2.0, 0.0)])]),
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
    fn each_link_is_held_to_its_capacity() {
        let racks = crate::Racks::new(vec![0, 0, 1, 1], vec![2.0, 2.0, 2.0, 1.5]);
        let demand = sample(4, &[(0, 0, 2, 2, 0), (0, 1, 3, 2, 0)]).unwrap();
        let demand = demand.with_network(crate::Network::Racks(racks)).unwrap();
        let over = Err(Fault::LinkOverCapacity { side: Side::Out, rack: 1, time: 0.0, load: 1.75 });
        for (rate, verdict) in [(0.5, Ok(())), (0.75, over)] {
            let rows = [(0, 1.0, 0.0), (1, rate, 0.0)];
            let mut levels = Log { levels: vec![1.0; 16], ..Log::default() };
            levels.epochs.push(Epoch { length: 1.0, levels: 16, ..Epoch::default() });
            levels.levels[2 * 4 + 1] = rate;
            for log in [planned(&[(0.0, 1.0, &rows)]), lasting(&[(0.0, 1.0, &rows, &[])]), levels] {
                assert_eq!(Checker::new(&demand).observe(&log, drop), verdict);
            }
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
