//! A [`Simulation`] that owns its workload, with its view as the bytes of arrays.

use std::sync::Arc;

use coswitch::cli::hosted;
use coswitch::fabric::CoflowId;
use coswitch::schedulers::LiveCoflow;
use coswitch::{Simulation, Workload};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyList};

use crate::Error;
use crate::call::{Loaded, Played};

self_cell::self_cell!(
    struct Owned {
        owner: Arc<Workload>,
        #[not_covariant]
        dependent: Simulation,
    }
);

#[pyclass(module = "coswitch._native")]
pub(crate) struct Stepper(Owned);

fn raised(error: coswitch::Error) -> PyErr {
    Error::new_err(hosted::message(&error))
}

type Arrays<'py> = [Bound<'py, PyByteArray>; 4];

#[pymethods]
impl Stepper {
    #[new]
    fn new(py: Python<'_>, loaded: &Loaded) -> PyResult<Stepper> {
        let workload = Arc::clone(&loaded.0.workload);
        py.detach(|| Owned::try_new(workload, |workload| Simulation::new(workload)))
            .map(Stepper)
            .map_err(raised)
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
                let live: Vec<CoflowId> = simulation.view().iter().map(|live| live.id).collect();
                let order = hosted::coflows(workload, &live, &names).map_err(Error::new_err)?;
                simulation.step(&order).map_err(raised)
            })
        })
    }

    fn played(&self, name: &str) -> PyResult<Played> {
        self.0.with_dependent(|_, simulation| simulation.scheduler(name)).map(Played).map_err(raised)
    }
}
