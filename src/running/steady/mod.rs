//! The switch in steady state: throughput and delay against load, under random packets.
//!
//! Packets are drawn as the run goes, so memory follows the backlog and not the run's length. Every
//! scheduler meets the same arrivals, and every matching is checked.
//!
//! ```
//! use coswitch::steady::{self, Study};
//! use coswitch::{Control, schedulers};
//!
//! let schedulers = [schedulers::find("oq")?, schedulers::find("hol")?];
//! let runs = steady::compare(&Study::default(), &schedulers, &[0.8], &Control::default())?;
//! assert!((runs[0].packet_latency.mean() - 2.875).abs() < 0.05);
//! assert_eq!(runs[1].stable, Some(false));
//! # Ok::<(), coswitch::Error>(())
//! ```

mod batches;
mod ledger;
mod measurement;
mod study;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use coswitch_fabric::steady::{Checker, Engine, Fabric, Log};
use coswitch_fabric::{EngineError, Input, Output, Packets, Slot};
use ledger::Ledger;
pub use measurement::{Level, Measurement};
use rayon::prelude::*;
pub use study::Study;

use crate::drive::{Drive, Halt, Switch, pump};
use crate::schedulers::Failure;
use crate::workload::traffic::Offers;
pub use crate::workload::traffic::{RateMatrix, Traffic};
use crate::{Control, Error, Result, Scheduler, memory};

/// A packet that has left the switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Departure {
    /// The slot in which it left.
    pub slot: Slot,
    /// Where it entered.
    pub src: Input,
    /// Where it left.
    pub dst: Output,
    /// The slot in which it entered.
    pub arrival: Slot,
}

/// Runs each scheduler at each load, side by side on the current [`rayon`] pool. The results are by
/// scheduler, and then by load, in the order given.
///
/// If `control` is stopped, they cover the slots that had run, and are marked incomplete.
pub fn compare(
    study: &Study,
    schedulers: &[Scheduler],
    loads: &[f64],
    control: &Control,
) -> Result<Vec<Measurement>> {
    study.check(schedulers, loads)?;
    let runs = schedulers.iter().flat_map(|scheduler| loads.iter().map(move |&load| (scheduler, load)));
    let mut runs: Vec<_> = runs.enumerate().collect();
    // The highest loads take longest, so they start first. Otherwise one might be left to run alone at the end.
    runs.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
    let (task, done, threads) =
        (control.task("steady"), AtomicU64::new(0), rayon::current_num_threads() / runs.len().max(1));
    let most = most_backlog(study, runs.len())?;
    let work = study.slots as f64 * runs.len() as f64;
    let progress = |slots: u64| task.progress(done.fetch_add(slots, Relaxed) as f64 / work);
    let run = |&(place, (scheduler, load)): &(usize, (&Scheduler, f64))| {
        Ok((place, LoadRun { study, scheduler, load, most, threads, control }.run(&progress, None)?))
    };
    let mut results: Vec<(usize, Measurement)> = runs.iter().par_bridge().map(run).collect::<Result<_>>()?;
    results.sort_by_key(|&(place, _)| place);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// Runs one scheduler at one load, handing every packet that leaves to `log`, those of the warm-up too.
pub fn run_logged(
    study: &Study,
    scheduler: &Scheduler,
    load: f64,
    control: &Control,
    mut log: impl FnMut(Departure) + Send,
) -> Result<Measurement> {
    study.check(std::slice::from_ref(scheduler), &[load])?;
    let (task, done) = (control.task(scheduler.name()), AtomicU64::new(0));
    let progress = |slots: u64| task.progress(done.fetch_add(slots, Relaxed) as f64 / study.slots as f64);
    LoadRun {
        study,
        scheduler,
        load,
        most: most_backlog(study, 1)?,
        threads: rayon::current_num_threads(),
        control,
    }
    .run(&progress, Some(&mut log))
}

/// The backlog that each of `runs` may reach: the study's limit, unless there is not the memory for that.
fn most_backlog(study: &Study, runs: usize) -> Result<Packets> {
    // A pair has a cell in the view, and two in a sampler. A packet's node is in a pool that grows by doubling.
    const PAIR_BYTES: u64 = 24;
    const PACKET_BYTES: u64 = 40;
    let tables = (study.ports() as u64).pow(2) * PAIR_BYTES;
    let spare = memory::share(runs, tables, &format!("a switch of {} ports", study.ports()))?;
    Ok(study.max_backlog.min(Packets((spare / PACKET_BYTES).max(1 << 16))))
}

/// One scheduler at one load, in a study that has been checked.
struct LoadRun<'a> {
    study: &'a Study,
    scheduler: &'a Scheduler,
    load: f64,
    /// The backlog past which it ends.
    most: Packets,
    threads: usize,
    control: &'a Control,
}

impl LoadRun<'_> {
    /// Tells `progress` of slots as they are done with.
    fn run(
        &self,
        progress: &(dyn Fn(u64) + Sync),
        mut log: Option<&mut (dyn FnMut(Departure) + Send)>,
    ) -> Result<Measurement> {
        let LoadRun { study, scheduler, load, most, threads, control } = *self;
        let (ports, drive, mut ledger) =
            (study.ports(), Drive::new(scheduler.name(), control), Ledger::new(study));
        if control.is_stopped() {
            return Ok(ledger.finish(study, scheduler, load, &Ending::default()));
        }
        let failure = Failure::default();
        let (fabric, speedup) = match scheduler.fallible_arbiter(ports, study.schedulers, &failure)? {
            None => (Fabric::OutputQueued, None),
            Some(arbiter) => (
                Fabric::Crossbar { arbiter, speedup: study.speedup, buffer: study.buffer },
                Some(study.speedup),
            ),
        };
        let offers = Offers::new(&study.traffic, ports, (load, study.burst), study.schedulers.seed);
        let engine = Engine::new(ports, fabric);
        let mut switch = Offered { study, most, offers, engine, outgrown: false, failure: &failure };
        let mut checker = Checker::new(ports, speedup);
        let mut judge = |batch: &Log| {
            let before = ledger.slots();
            let verdict = checker.observe(batch, |passed| {
                ledger.enter(passed);
                if let Some(log) = &mut log {
                    let slot = passed.slot;
                    passed.delivered.iter().for_each(|one| {
                        log(Departure { slot, src: one.src, dst: one.dst, arrival: one.arrival() })
                    });
                }
            });
            progress(ledger.slots() - before);
            verdict.map_err(|fault| drive.fault(fault))
        };
        failure.or(pump(
            threads,
            |batch| Ok(drive.fill(&mut switch, batch)? == Halt::Full),
            &mut [&mut judge],
        ))?;
        checker.finish(switch.engine.waiting()).map_err(|fault| drive.fault(fault))?;
        progress(study.slots - ledger.slots());
        let unlimited = study.buffer.is_none() || speedup.is_none();
        let saturated = unlimited && study.traffic.saturates(ports, load);
        let ending = Ending { outgrown: switch.outgrown, saturated, longest_voq: switch.engine.longest() };
        let measured = ledger.finish(study, scheduler, load, &ending);
        let is_idle =
            measured.throughput == Some(0.0) && measured.offered.is_some_and(|offered| offered > 0.0);
        if scheduler.is_crossbar_policy() && is_idle && measured.complete {
            return Err(Error::Failed(format!(
                "{} sends nothing at a load of {load}, though packets wait",
                scheduler.name()
            )));
        }
        Ok(measured)
    }
}

/// What is known of a run besides its log.
#[derive(Default)]
struct Ending {
    outgrown: bool,
    /// Whether its traffic is more than any switch could carry.
    saturated: bool,
    longest_voq: Packets,
}

/// An engine and its traffic.
struct Offered<'a> {
    study: &'a Study,
    most: Packets,
    offers: Offers,
    engine: Engine,
    outgrown: bool,
    failure: &'a Failure,
}

impl Switch for Offered<'_> {
    type Log = Log;

    fn step(&mut self, log: &mut Log) -> Result<bool, EngineError> {
        let Offered { study, most, offers, engine, outgrown, failure } = self;
        let now = engine.now().0;
        if now == study.slots || failure.has_happened() {
            return Ok(false);
        }
        *outgrown = engine.backlog() > *most || !engine.step(offers.next(), log);
        if now == study.warmup() {
            engine.forget_longest();
        }
        Ok(!*outgrown)
    }

    fn entries(log: &Log) -> usize {
        log.entries()
    }

    fn clear(log: &mut Log) {
        log.clear();
    }
}
