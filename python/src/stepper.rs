//! A [`Simulation`] that owns its workload, with its view as the bytes of arrays.

use std::collections::HashMap;
use std::sync::Arc;

use coswitch::fabric::CoflowId;
use coswitch::schedulers::LiveCoflow;
use coswitch::{Control, Simulation, Workload, request};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyList};

use crate::input::Input;
use crate::tasks::Entry;
use crate::worker::{Error, raised};

self_cell::self_cell!(
    struct Owned {
        owner: Arc<Workload>,
        #[not_covariant]
        dependent: Simulation,
    }
);

#[pyclass(module = "coswitch._native")]
pub(crate) struct Stepper(Owned);

/// The coflows with these names. They are looked for among the `live` ones first, which is far quicker.
fn ids(workload: &Workload, live: &[LiveCoflow], names: &[String]) -> PyResult<Vec<CoflowId>> {
    let live: HashMap<_, _> = live.iter().map(|live| (workload.name(live.id), live.id)).collect();
    let find = |name: &String| {
        let elsewhere = || workload.demand().coflows().find(|&id| workload.name(id) == *name);
        let found = live.get(name.as_str()).copied().or_else(elsewhere);
        found.ok_or_else(|| Error::new_err(format!("the workload has no coflow {name:?}")))
    };
    names.iter().map(find).collect()
}

type Arrays<'py> = [Bound<'py, PyByteArray>; 4];

#[pymethods]
impl Stepper {
    #[new]
    fn new(py: Python<'_>, input: &Input) -> PyResult<Stepper> {
        let start = || {
            let workload = Arc::clone(input.0.workload(&Control::default())?);
            Owned::try_new(workload, |workload| {
                Simulation::with_options(workload, input.0.settings().schedulers)
            })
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

    fn view<'py>(&self, py: Python<'py>) -> PyResult<(u64, Bound<'py, PyList>, Arrays<'py>)> {
        self.0.with_dependent(|workload, simulation| {
            let (view, ports) = (simulation.view(), 2 * workload.counts().ports);
            let column = |cell: fn(&LiveCoflow) -> [u8; 8]| {
                PyByteArray::new(py, view.iter().map(cell).collect::<Vec<_>>().as_flattened())
            };
            let remaining = PyByteArray::new_with(py, 8 * ports * view.len(), |bytes| {
                for (live, row) in view.iter().zip(bytes.as_chunks_mut().0.chunks_mut(ports)) {
                    live.remaining.iter().for_each(|&(port, packets)| row[port] = packets.0.to_ne_bytes());
                }
                Ok(())
            })?;
            let arrays = [
                column(|live| live.release.0.to_ne_bytes()),
                column(|live| live.weight.to_ne_bytes()),
                column(|live| live.sent.0.to_ne_bytes()),
                remaining,
            ];
            Ok((
                simulation.slot().0,
                PyList::new(py, view.iter().map(|live| workload.name(live.id)))?,
                arrays,
            ))
        })
    }

    fn step(&mut self, py: Python<'_>, names: Vec<String>) -> PyResult<()> {
        py.detach(|| {
            self.0.with_dependent_mut(|workload, simulation| {
                let order = ids(workload, simulation.view(), &names)?;
                simulation.step(&order).map_err(raised)
            })
        })
    }

    fn played(&self, name: &str) -> PyResult<Entry> {
        let scheduler = self.0.with_dependent(|_, simulation| simulation.scheduler(name)).map_err(raised)?;
        Ok(Entry(request::Entry::Scheduler(scheduler)))
    }
}
