//! A finished run, kept so that it can be measured again in more detail.
//!
//! Recording why each coflow waited, or how busy each port was, takes time and memory, so a run records that only
//! on request. When it is wanted later, a cheap built-in scheduler simply runs again. Any other is played back from
//! its *tape*, a packed record of its deliveries. So no LP, search or code of the user's runs twice.

use std::sync::Arc;

use coswitch_fabric::CoflowId;
use coswitch_fabric::slots::Transfer;
use serde::{Deserialize, Serialize};

use super::plan::{Plan, Planned};
use super::playout::Log;
use super::prepared::Experiment;
use super::settings::Settings;
use crate::lp::{Bound, Bounds, CctBound};
use crate::metrics::{Account, Recorder, Tape};
use crate::schedulers::{self, Model};
use crate::{Control, Outcome, Result, Workload};

/// All of an [`Outcome`] that does not follow from its deliveries, and a way to get those again.
#[derive(Serialize, Deserialize)]
pub(crate) struct KeptRun {
    scheduler: String,
    pub(crate) model: Model,
    account: Account,
    order: Option<Vec<u32>>,
    admitted: Option<Vec<bool>>,
    bounds: Option<(Bound, Option<CctBound>, Option<CctBound>)>,
    tape: Option<Tape>,
}

impl KeptRun {
    /// Takes the tape out of `outcome`, which ran under [`Settings::keep`].
    pub(crate) fn of(outcome: &mut Outcome) -> KeptRun {
        KeptRun {
            scheduler: outcome.scheduler.clone(),
            model: outcome.model,
            account: outcome.account.clone(),
            order: outcome.order().map(|order| order.iter().map(|coflow| coflow.0).collect()),
            admitted: outcome.admitted.clone(),
            bounds: outcome.bounds().map(|all| (all.bound, all.cct_bound, all.jct_bound)),
            tape: outcome.tape.take(),
        }
    }

    /// The run's outcome again, with the details that `settings` ask for. In all other respects `settings` must be
    /// those of the original run.
    pub(crate) fn measure(
        &self,
        workload: &Workload,
        settings: &Settings,
        control: &Control,
    ) -> Result<Outcome> {
        let mut outcome = match &self.tape {
            Some(tape) => {
                let mut recorder = Recorder::new(workload, settings.extras(false));
                recorder.replay(tape, self.model, control)?;
                recorder.finish(&self.scheduler, self.model, control)
            }
            None => self.repeat(workload, settings, control, None)?,
        };
        control.proceed()?;
        outcome.account = self.account.clone();
        outcome.order = self.order.as_ref().map(|order| order.iter().copied().map(CoflowId).collect());
        self.admitted.iter().for_each(|admitted| outcome.set_admitted(admitted.clone()));
        outcome.set_bounds(self.bounds.map(|(bound, cct_bound, jct_bound)| Bounds {
            bound,
            cct_bound,
            jct_bound,
        }));
        Ok(outcome)
    }

    /// The transfers of a run on slots, in order of their ends.
    pub(crate) fn transfers(
        &self,
        workload: &Workload,
        settings: &Settings,
        control: &Control,
    ) -> Result<Arc<[Transfer]>> {
        if let Some(tape) = &self.tape {
            return Ok(tape.transfers().map(|(transfer, _)| transfer).collect());
        }
        let mut transfers = Vec::new();
        let mut log = |batch: &[Transfer]| {
            transfers.extend_from_slice(batch);
            Ok(())
        };
        self.repeat(workload, settings, control, Some(&mut log))?;
        control.proceed().map(|()| transfers.into())
    }

    fn repeat(
        &self,
        workload: &Workload,
        settings: &Settings,
        control: &Control,
        log: Option<Log<'_>>,
    ) -> Result<Outcome> {
        let run = Planned { scheduler: schedulers::find(&self.scheduler)?, model: self.model, done: None };
        let plan = Plan { runs: vec![run], settings: Settings { bound: false, ..*settings } };
        Experiment::start(workload, &plan, control)?.simulate(
            &plan.runs[0],
            rayon::current_num_threads(),
            log,
        )
    }
}
