//! Policies for a crossbar in steady state: a function from the lengths of the VOQs to an output for each input.

use std::sync::Arc;

use coswitch_fabric::crossbar::{Arbiter, Links, View};
use coswitch_fabric::{Input, Output};

use super::{Own, fault};
use crate::Result;
use crate::schedulers::{Failure, Options, Scheduler};

type Choose = dyn FnMut(&View) -> Result<Vec<Option<Output>>>;
pub(super) type Start = dyn Fn() -> Box<Choose> + Send + Sync;

impl Scheduler {
    /// Follows a policy for a crossbar in [`steady`](crate::steady) state, which `start` makes anew for each run.
    ///
    /// The policy is called for every matching while a packet waits, and returns the output of each input. An output
    /// that is named twice, or an error that the policy returns, ends the run. [`Scheduler::crossbar`] is quicker and
    /// also runs on workloads, but its arbiter has no way to fail.
    pub fn crossbar_policy<P: FnMut(&View) -> Result<Vec<Option<Output>>> + 'static>(
        name: &str,
        start: impl Fn() -> P + Send + Sync + 'static,
    ) -> Scheduler {
        let links: Arc<Start> = Arc::new(move || Box::new(start()));
        Scheduler {
            not_on_traces: Some("it is a policy for a crossbar"),
            own: Own { links: Some(links), ..Own::default() },
            ..Scheduler::crossbar(name, |_, _| Unasked)
        }
    }

    /// The same scheduler on workloads, and `other` in steady state. It is for a caller that cannot tell which of the
    /// two a scenario needs.
    #[doc(hidden)]
    #[must_use]
    pub fn or_in_steady_state(mut self, other: Scheduler) -> Scheduler {
        (self.crossing, self.own.links) = (other.crossing, other.own.links);
        self
    }

    /// Whether it asks a policy for its matchings in steady state.
    pub(crate) fn is_crossbar_policy(&self) -> bool {
        self.own.links.is_some()
    }

    /// Its arbiter for a switch in steady state, or none if it needs none. A policy's error goes to `failure`.
    pub(crate) fn fallible_arbiter(
        &self,
        ports: usize,
        shared: Options,
        failure: &Failure,
    ) -> Result<Option<Box<dyn Arbiter>>> {
        let Some(start) = &self.own.links else { return self.arbiter(ports, shared) };
        Ok(Some(Box::new(Asked { name: self.name().into(), choose: start(), failure: failure.clone() })))
    }
}

/// A placeholder arbiter, which lets a policy's scheduler be built as one for a crossbar. Each run uses an
/// [`Asked`] instead.
struct Unasked;

impl Arbiter for Unasked {
    fn arbitrate(&mut self, _: &View, _: &mut Links) {}
}

struct Asked {
    name: String,
    choose: Box<Choose>,
    failure: Failure,
}

impl Arbiter for Asked {
    fn arbitrate(&mut self, view: &View, links: &mut Links) {
        if !self.failure.has_happened() {
            self.failure
                .note(&self.name, (self.choose)(view).and_then(|outputs| link(view, &outputs, links)));
        }
    }
}

fn link(view: &View, outputs: &[Option<Output>], links: &mut Links) -> Result<()> {
    let (ports, refuse) = (view.ports(), |cause: String| Err(fault(view.slot().0 as f64, cause)));
    if outputs.len() != ports {
        return refuse(format!(
            "it gave {} outputs, and each of the {ports} inputs needs one",
            outputs.len()
        ));
    }
    for (input, &output) in (0..).map(Input).zip(outputs) {
        let Some(output) = output else { continue };
        if output.index() >= ports {
            return refuse(format!(
                "it gave input {input} an output that the switch lacks; they are from 0 to {}",
                ports - 1
            ));
        } else if !links.insert(input, output) {
            return refuse(format!("it gave output {output} to input {input} and to an earlier one"));
        }
    }
    Ok(())
}
