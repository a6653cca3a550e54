//! Turns the slots that the checker has accepted into a [`Measurement`].

use coswitch_fabric::steady::Passed;

use super::batches::{Batches, Stretch};
use super::{Ending, Level, Measurement, Study};
use crate::Scheduler;
use crate::metrics::Buckets;

/// The measured slots are counted in this many stretches, so that a run that ends early can still be cut into batches.
const STRETCHES: u64 = 640;
/// Each latency below this has its own counter in an array, which is quicker than the histogram.
const SMALL: usize = 2048;

pub(super) struct Ledger {
    warmup: u64,
    measured: u64,
    /// `stretches` has the warm-up and then each finished stretch. `open` is the stretch under way, which ends at
    /// the slot `until`.
    stretches: Vec<Stretch>,
    open: Stretch,
    until: u64,
    slots: u64,
    /// The backlog at the end of the warm-up, the backlog now, and the greatest backlog since the warm-up.
    first_backlog: u64,
    backlog: u64,
    most_backlog: u64,
    small: Box<[u64; SMALL]>,
    large: Buckets,
}

impl Ledger {
    pub(super) fn new(study: &Study) -> Ledger {
        let warmup = study.warmup();
        Ledger {
            warmup,
            measured: study.slots - warmup,
            stretches: Vec::new(),
            open: Stretch::default(),
            until: warmup,
            slots: 0,
            first_backlog: 0,
            backlog: 0,
            most_backlog: 0,
            small: Box::new([0; SMALL]),
            large: Buckets::default(),
        }
    }

    pub(super) fn slots(&self) -> u64 {
        self.slots
    }

    #[inline]
    pub(super) fn enter(&mut self, Passed { slot, dropped, delivered, backlog, uncrossed }: Passed<'_>) {
        if slot.0 == self.until {
            self.stretches.push(std::mem::take(&mut self.open));
            self.until =
                self.warmup + self.measured * self.stretches.len() as u64 / STRETCHES.min(self.measured);
        }
        let mut latency = 0;
        if slot.0 < self.warmup {
            self.first_backlog = backlog.0;
        } else {
            self.most_backlog = self.most_backlog.max(backlog.0);
            for packet in delivered {
                let time = slot.0 + 1 - packet.arrival().0;
                latency += time;
                match self.small.get_mut(time as usize) {
                    Some(count) => *count += 1,
                    None => self.large.record_many(time, 1),
                }
            }
        }
        self.open += Stretch {
            slots: 1,
            delivered: delivered.len() as u64,
            dropped: dropped.0,
            latency: latency.into(),
            backlog: backlog.0.into(),
            uncrossed: uncrossed.0.into(),
        };
        (self.slots, self.backlog) = (slot.0 + 1, backlog.0);
    }

    pub(super) fn finish(
        mut self,
        study: &Study,
        scheduler: &Scheduler,
        load: f64,
        ending: &Ending,
    ) -> Measurement {
        self.stretches.push(self.open);
        let (warmup, stretches) = (self.stretches[0], &self.stretches[1..]);
        let (all, ports) = (stretches.iter().copied().sum::<Stretch>(), study.ports() as f64);
        let (span, queued) =
            if all.slots == 0 && ending.outgrown { (warmup, 0) } else { (all, self.first_backlog) };
        let offered = (span.delivered + span.dropped + self.backlog).saturating_sub(queued);
        let rate = |packets: u64| (span.slots > 0).then(|| packets as f64 / span.slots as f64 / ports);
        let mean = |sum: u128| sum as f64 / all.slots.max(1) as f64;

        let batches = Batches::of(stretches);
        let grows = batches.as_ref().map(|batches| batches.backlog_grows(self.warmup));
        let stable =
            if ending.outgrown || ending.saturated { Some(false) } else { grows.map(|grows| !grows) };
        let settled = batches.filter(|_| stable == Some(true));
        (0..)
            .zip(*self.small)
            .filter(|&(_, count)| count > 0)
            .for_each(|(time, count)| self.large.record_many(time, count));
        Measurement {
            scheduler: scheduler.name().into(),
            load,
            complete: ending.outgrown || self.slots == study.slots,
            slots: self.slots,
            offered: rate(offered),
            throughput: rate(span.delivered),
            stable,
            outgrown: ending.outgrown,
            short: settled.as_ref().is_some_and(Batches::are_correlated),
            dropped: span.dropped,
            loss: span.dropped as f64 / offered.max(1) as f64,
            packet_latency: self.large.finish(false),
            ci95: settled.and_then(|batches| batches.ci95()),
            backlog: Level { mean: mean(all.backlog), max: self.most_backlog },
            voq: Level {
                mean: mean(all.uncrossed) / ports / ports,
                max: if all.slots > 0 { ending.longest_voq.0 } else { 0 },
            },
        }
    }
}
