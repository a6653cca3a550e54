//! A [`Simulation`] that owns its workload.

use std::sync::Arc;

use coswitch::schedulers::Model;
use coswitch::{Control, Simulation, Workload, request};
use pyo3::prelude::*;

use crate::input::Input;
use crate::policies::{Decision, Settings, View};
use crate::tasks::Entry;
use crate::worker::raised;

self_cell::self_cell!(
    struct Owned {
        owner: Arc<Workload>,
        #[not_covariant]
        dependent: Simulation,
    }
);

#[pyclass(module = "coswitch._native")]
pub(crate) struct Stepper(Owned);

#[pymethods]
impl Stepper {
    #[new]
    fn new(py: Python<'_>, input: &Input, policy: Settings) -> PyResult<Stepper> {
        let (mut options, settings) = (policy.options(), input.0.settings());
        options.model = settings.model.unwrap_or(Model::Slots);
        let start = || {
            let workload = Arc::clone(input.0.workload(&Control::default())?);
            Owned::try_new(workload, |workload| Simulation::of_policy(workload, options, settings.schedulers))
        };
        py.detach(start).map(Stepper).map_err(raised)
    }

    fn ports(&self) -> usize {
        self.0.borrow_owner().counts().ports
    }

    fn done(&self) -> bool {
        self.0.with_dependent(|_, simulation| simulation.is_done())
    }

    fn weighted_cct(&self) -> f64 {
        self.0.with_dependent(|_, simulation| simulation.weighted_cct())
    }

    fn view(&self) -> View {
        self.0.with_dependent(|_, simulation| View(simulation.policy_view().clone()))
    }

    fn step(&mut self, py: Python<'_>, decision: &Decision) -> PyResult<()> {
        py.detach(|| self.0.with_dependent_mut(|_, simulation| simulation.decide(&decision.0)))
            .map_err(raised)
    }

    fn played(&self, name: &str) -> PyResult<Entry> {
        let scheduler = self.0.with_dependent(|_, simulation| simulation.scheduler(name)).map_err(raised)?;
        Ok(Entry(request::Entry::Scheduler(scheduler)))
    }
}
