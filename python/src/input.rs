//! A workload in memory, with its settings.

use coswitch::request;
use pyo3::prelude::*;

use crate::frames::Source;
use crate::worker::{Error, perform};

/// The fields of `coswitch._options.Overrides`.
#[derive(FromPyObject)]
pub(crate) struct Overrides {
    keys: Vec<(String, String)>,
    set: Vec<String>,
    trace: Option<Source>,
    port_rates: Option<Source>,
    racks: Option<Source>,
    no_skip: bool,
}

impl From<Overrides> for request::Overrides {
    fn from(Overrides { keys, set, trace, port_rates, racks, no_skip }: Overrides) -> request::Overrides {
        let mut overrides = request::Overrides::default();
        (overrides.keys, overrides.set, overrides.no_skip) = (keys, set, no_skip);
        (overrides.trace, overrides.port_rates) =
            (trace.map(|trace| trace.0), port_rates.map(|rates| rates.0));
        overrides.racks = racks.map(|racks| racks.0);
        overrides
    }
}

#[pyclass(frozen, from_py_object, module = "coswitch._native")]
#[derive(Clone)]
pub(crate) struct Input(pub(crate) request::Input);

#[pymethods]
impl Input {
    #[staticmethod]
    fn load(py: Python<'_>, source: Source, overrides: Overrides, threads: Option<usize>) -> PyResult<Input> {
        perform(py, threads, move |control| request::Input::load(&source.0, &overrides.into(), control))
            .map(Input)
    }

    fn changed(&self, py: Python<'_>, overrides: Overrides, threads: Option<usize>) -> PyResult<Input> {
        let input = self.0.clone();
        perform(py, threads, move |control| input.with(&overrides.into(), control)).map(Input)
    }

    fn is_random(&self) -> bool {
        self.0.is_random()
    }

    fn shares_workload_with(&self, other: &Input) -> bool {
        self.0.shares_workload_with(&other.0)
    }

    fn pack(&self) -> PyResult<Vec<u8>> {
        serde_json::to_vec(&self.0)
            .map_err(|error| Error::new_err(format!("cannot pickle the workload: {error}")))
    }

    #[staticmethod]
    fn unpack(bytes: &[u8]) -> PyResult<Input> {
        let input = serde_json::from_slice(bytes);
        input.map(Input).map_err(|error| Error::new_err(format!("cannot unpickle the workload: {error}")))
    }
}
