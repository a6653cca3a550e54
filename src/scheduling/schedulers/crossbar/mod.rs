//! Schedulers that match ports by their VOQs, and know nothing of coflows. Each is an [`Arbiter`],
//! which runs on traces and in steady state alike.

mod contest;
pub(super) mod hol;
pub(super) mod ilqf;
pub(super) mod islip;
pub(super) mod maxweight;
pub(super) mod oq;
pub(super) mod pim;
pub(super) mod qps;
mod request_grant;
mod sampler;
pub(super) mod serena;
pub(super) mod sw_qps;

use std::borrow::Cow;
use std::sync::Arc;

use coswitch_fabric::crossbar::{Arbiter, Links, Traced, View};
use coswitch_fabric::{Output, Pairs};

use super::{Instance, Options, Parameter, Reach, Scheduler};
use crate::{Error, Result};

/// The option of the schedulers that match in several rounds.
const ITERATIONS: Parameter = Parameter {
    name: "iterations",
    summary: "Rounds of request, grant and accept [default: --iterations]",
    range: 1..=u32::MAX as u64,
    flag: Some(|options, rounds| options.iterations = Some(rounds as u32)),
};

type MakeArbiter = dyn Fn(&Pairs, &Options) -> Result<Box<dyn Arbiter>> + Send + Sync;

/// How a scheduler takes packets across in steady state.
#[derive(Clone)]
pub(super) enum Crossing {
    AtOnce,
    Arbitrated(Arc<MakeArbiter>),
}

/// The scheduler whose arbiters `make` makes.
pub(super) fn scheduler<A: Arbiter + 'static>(
    name: impl Into<Cow<'static, str>>,
    summary: &'static str,
    make: impl Fn(&Pairs, &Options) -> Result<A> + Send + Sync + 'static,
) -> Scheduler {
    let make: Arc<MakeArbiter> = Arc::new(move |pairs, options| Ok(Box::new(make(pairs, options)?)));
    let crossing = Some(Crossing::Arbitrated(Arc::clone(&make)));
    let scheduler = Scheduler::new(name, summary, move |context| {
        let pairs = context.pairs();
        let arbiter = make(&pairs, &context.options)?;
        Instance::slots(Traced::new(pairs, arbiter))
    });
    Scheduler { crossing, reach: Reach::PlainSwitch, ..scheduler }
}

impl Scheduler {
    /// Whether it runs in [`steady`](crate::steady) state.
    pub fn runs_steady(&self) -> bool {
        self.crossing.is_some()
    }

    /// Whether it runs on workloads. Of the built-in schedulers, all but `oq` and `serena` do.
    pub fn runs_traces(&self) -> bool {
        self.not_on_traces.is_none()
    }

    /// The same scheduler, for steady state only. `because` is the reason that it gives when it refuses a trace.
    fn only_steady(self, because: &'static str) -> Scheduler {
        Scheduler { not_on_traces: Some(because), ..self }
    }

    pub(crate) fn validate_for_traces(&self) -> Result<()> {
        let refusal = |because| Error::Invalid(format!("{} runs only in `steady`: {because}", self.name));
        self.not_on_traces.map_or(Ok(()), |because| Err(refusal(because)))
    }

    pub(crate) fn validate_for_steady(&self) -> Result<()> {
        if self.runs_steady() {
            return Ok(());
        }
        let all = super::all_steady();
        let names: Vec<&str> = all.iter().map(Scheduler::name).collect();
        let (name, names) = (&self.name, names.join(", "));
        Err(Error::Invalid(format!(
            "{name} schedules flows, and `steady` has only packets; its schedulers are {names}"
        )))
    }

    /// Its arbiter for a switch in steady state, or none if it needs none.
    pub(crate) fn arbiter(&self, ports: usize, shared: Options) -> Result<Option<Box<dyn Arbiter>>> {
        match &self.crossing {
            Some(Crossing::Arbitrated(make)) => {
                make(&Pairs::grid(ports), &self.options_under(shared)).map(Some)
            }
            _ => self.validate_for_steady().map(|()| None),
        }
    }
}

/// The rounds that `options` ask for, or else `default`.
pub(super) fn rounds(options: &Options, default: u32) -> Result<u32> {
    match options.iterations.unwrap_or(default) {
        0 => Err(Error::Invalid("a scheduler that plays rounds needs at least 1 iteration".into())),
        rounds => Ok(rounds),
    }
}

/// Whether no VOQ that has a packet could be added to `links`.
fn is_maximal(view: &View, links: &Links) -> bool {
    let mut free = (0..view.ports() as u16).map(Output).filter(|&output| !links.has_output(output));
    free.all(|output| view.requests(output).all(|input| links.has_input(input)))
}
