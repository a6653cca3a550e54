//! Drives a switch to its end, with the checker and the recorder watching.

use coswitch_fabric::slots::{self, Matcher, Transfer};
use coswitch_fabric::{Demand, fluid};

use crate::Result;
use crate::drive::{Drive, Halt, Matched, Worker, pump};
use crate::metrics::Recorder;

/// Takes a run's transfers as they end, a batch at a time. An error stops the run.
pub(crate) type Log<'l> = &'l mut (dyn FnMut(&[Transfer]) -> Result<()> + Send);

pub(super) struct Playout<'a> {
    pub(super) demand: &'a Demand,
    pub(super) drive: Drive<'a>,
    pub(super) threads: usize,
}

impl Playout<'_> {
    pub(super) fn slots(
        &self,
        matcher: impl Matcher,
        skip: bool,
        recorder: &mut Recorder<'_>,
        log: Option<Log<'_>>,
    ) -> Result<()> {
        let Playout { demand, drive, threads } = *self;
        let task = drive.control.task(drive.name);
        let mut switch = Matched { engine: slots::Engine::new(demand).every_slot(!skip), matcher };
        let mut checker = slots::Checker::new(demand, 1);
        let mut judge = |batch: &Vec<Transfer>| {
            drive.check(&mut checker, (batch, false), |delivery| recorder.slots(delivery))?;
            task.progress(recorder.progress());
            Ok(())
        };
        let mut log = log.map(|log| |batch: &Vec<Transfer>| log(batch));
        let mut workers: Vec<Worker<'_, Vec<Transfer>>> = vec![&mut judge];
        workers.extend(log.as_mut().map(|log| log as Worker<'_, _>));
        pump(threads, |batch| Ok(drive.fill(&mut switch, batch)? == Halt::Full), &mut workers)?;
        recorder.reconfigurations = switch.engine.reconfigurations();
        drive.check(&mut checker, (&[], !drive.control.is_stopped()), drop)
    }

    pub(super) fn fluid(
        &self,
        policy: fluid::Policy<'_>,
        capacities: fluid::Capacities,
        recorder: &mut Recorder<'_>,
    ) -> Result<()> {
        let Playout { demand, drive, threads } = *self;
        let task = drive.control.task(drive.name);
        let (mut engine, mut checker) =
            (fluid::Engine::new(demand, policy), fluid::Checker::with_capacities(demand, capacities));
        let mut judge = |log: &fluid::Log| {
            checker
                .observe(
                    log,
                    #[inline(always)]
                    |delivery| recorder.fluid(delivery),
                )
                .map_err(|fault| drive.fault(fault))?;
            task.progress(recorder.progress());
            Ok(())
        };
        pump(threads, |log| Ok(drive.fill(&mut engine, log)? == Halt::Full), &mut [&mut judge])?;
        if drive.control.is_stopped() { Ok(()) } else { checker.finish().map_err(|fault| drive.fault(fault)) }
    }
}
