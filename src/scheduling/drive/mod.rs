//! The one loop that steps an engine. Runs, replays and searches all go through it.

mod pipeline;

use std::fmt::Display;
use std::ops::ControlFlow;

use coswitch_fabric::slots::{self, Delivery, Matcher, Transfer};
use coswitch_fabric::{Demand, EngineError, fluid};
pub(crate) use pipeline::{Worker, pump};

use crate::{Control, Error, Result};

/// An engine with its scheduler, which writes what it carries to a log.
pub(crate) trait Switch {
    type Log;

    /// Runs up to the next event. Returns `false`, having done nothing, at the end.
    fn step(&mut self, log: &mut Self::Log) -> Result<bool, EngineError>;

    fn entries(log: &Self::Log) -> usize;

    fn clear(log: &mut Self::Log);
}

/// The packet fabric under a matcher.
pub(crate) struct Matched<'a, M> {
    pub(crate) engine: slots::Engine<'a>,
    pub(crate) matcher: M,
}

impl<'a, M> Matched<'a, M> {
    pub(crate) fn new(demand: &'a Demand, matcher: M) -> Self {
        Matched { engine: slots::Engine::new(demand), matcher }
    }
}

impl<M: Matcher> Switch for Matched<'_, M> {
    type Log = Vec<Transfer>;

    fn step(&mut self, log: &mut Vec<Transfer>) -> Result<bool, EngineError> {
        self.engine.step(&mut self.matcher, log)
    }

    fn entries(log: &Vec<Transfer>) -> usize {
        log.len()
    }

    fn clear(log: &mut Vec<Transfer>) {
        log.clear();
    }
}

impl Switch for fluid::Engine<'_> {
    type Log = fluid::Log;

    fn step(&mut self, log: &mut fluid::Log) -> Result<bool, EngineError> {
        fluid::Engine::step(self, log)
    }

    fn entries(log: &fluid::Log) -> usize {
        log.entries()
    }

    fn clear(log: &mut fluid::Log) {
        log.clear();
    }
}

/// Why a batch ended. Unless the reason is `Ended`, the next batch carries on from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Full,
    /// The watcher asked for it.
    Paused,
    /// The [`Control`] was stopped.
    Stopped,
    /// The switch has no more to do.
    Ended,
}

/// Steps the switch of the scheduler called `name`.
#[derive(Clone, Copy)]
pub(crate) struct Drive<'a> {
    pub(crate) name: &'a str,
    pub(crate) control: &'a Control,
    /// A batch is full at this many entries; or at a quarter as many steps, so that a slow run shows progress.
    pub(crate) batch: usize,
}

impl<'a> Drive<'a> {
    /// A drive whose batches are small enough to stay in the cache.
    pub(crate) fn new(name: &'a str, control: &'a Control) -> Self {
        Drive { name, control, batch: 16_384 }
    }

    /// Makes `log` the next batch.
    pub(crate) fn fill<S: Switch>(&self, switch: &mut S, log: &mut S::Log) -> Result<Halt> {
        self.fill_watched(switch, log, |_| Ok(ControlFlow::Continue(())))
    }

    /// [`fill`](Self::fill), showing the switch to `watch` after each step.
    pub(crate) fn fill_watched<S: Switch>(
        &self,
        switch: &mut S,
        log: &mut S::Log,
        mut watch: impl FnMut(&S) -> Result<ControlFlow<()>>,
    ) -> Result<Halt> {
        S::clear(log);
        for _ in 0..self.batch / 4 {
            if !switch.step(log).map_err(|error| self.fault(error))? {
                return Ok(Halt::Ended);
            }
            if watch(switch)?.is_break() {
                return Ok(Halt::Paused);
            }
            if self.control.is_stopped() {
                return Ok(Halt::Stopped);
            }
            if S::entries(log) >= self.batch {
                break;
            }
        }
        Ok(Halt::Full)
    }

    /// Gives `checker` a batch of transfers, and fails with the first violation. If the schedule has `ended`, it
    /// also checks that every packet was sent.
    #[inline]
    pub(crate) fn check(
        &self,
        checker: &mut slots::Checker<'_>,
        (batch, ended): (&[Transfer], bool),
        deliver: impl FnMut(Delivery),
    ) -> Result<()> {
        checker.observe_all(batch, deliver);
        if ended {
            checker.finish();
        }
        checker
            .violations()
            .first()
            .map_or(Ok(()), |violation| Err(self.fault(format_args!("{violation:?}"))))
    }

    pub(crate) fn fault(&self, cause: impl Display) -> Error {
        Error::Failed(format!("{} broke the rules of the switch: {cause}", self.name))
    }
}
