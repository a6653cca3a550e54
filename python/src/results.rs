//! The results of one request.

use std::path::PathBuf;
use std::sync::Arc;

use coswitch::request::{self, TableKind};
use coswitch::{Control, Outcome};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::tables::{self, Cells};
use crate::worker::{perform, raised};

#[pyclass(frozen, module = "coswitch._native")]
pub(crate) struct Results {
    pub(crate) results: Arc<request::Results>,
    /// How many threads the request was given. Its tables and its page keep to that.
    pub(crate) threads: Option<usize>,
}

impl Results {
    fn perform<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&request::Results, &Control) -> coswitch::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let results = Arc::clone(&self.results);
        perform(py, self.threads, move |control| work(&results, control))
    }

    fn columns(&self, py: Python<'_>, name: &str) -> PyResult<Vec<(String, Cells)>> {
        let kind: TableKind = name.parse().map_err(raised)?;
        self.perform(py, move |results, control| tables::columns(&results.table(kind, control)?, control))
    }
}

type Array<'py> = (String, (&'static str, Bound<'py, PyAny>));

#[pymethods]
impl Results {
    fn json(&self) -> String {
        self.results.json().to_string()
    }

    fn text(&self) -> &str {
        self.results.text()
    }

    fn lists<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Vec<(String, Bound<'py, PyList>)>> {
        self.columns(py, name)?.into_iter().map(|(key, cells)| Ok((key, cells.into_list(py)?))).collect()
    }

    fn arrays<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Vec<Array<'py>>> {
        self.columns(py, name)?.into_iter().map(|(key, cells)| Ok((key, cells.into_array(py)?))).collect()
    }

    fn write_html(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.perform(py, move |results, control| results.write_html(&path, control))
    }

    fn write_table(&self, py: Python<'_>, path: PathBuf, name: &str) -> PyResult<()> {
        let kind: TableKind = name.parse().map_err(raised)?;
        self.perform(py, move |results, control| results.write_table(&path, kind, control))
    }

    fn histograms(&self, py: Python<'_>, key: String) -> PyResult<Vec<Vec<(f64, u64)>>> {
        let buckets = move |run: &Outcome| {
            let times = match key.as_str() {
                "cct" => Some(&run.cct),
                "fct" => Some(&run.fct),
                "packet_latency" => Some(&run.packet_latency),
                "jct" => run.jobs.as_ref().map(|jobs| &jobs.jct),
                _ => None,
            };
            times.map(|times| times.buckets().collect()).unwrap_or_default()
        };
        self.perform(py, move |results, control| Ok(results.outcomes(control)?.iter().map(buckets).collect()))
    }

    fn ccts(&self, py: Python<'_>) -> PyResult<Vec<Vec<f64>>> {
        self.perform(py, |results, control| {
            let Some(workload) = results.input().map(|input| input.workload(control)).transpose()? else {
                return Ok(Vec::new());
            };
            let of_run = |run: &Outcome| {
                let cct = |coflow| Some(run.completion(coflow)? - run.release(workload, coflow));
                workload.demand().coflows().filter_map(cct).collect()
            };
            Ok(results.outcomes(control)?.iter().map(of_run).collect())
        })
    }

    fn pack(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        self.perform(py, request::Results::pack)
    }

    #[staticmethod]
    fn unpack(bytes: &[u8]) -> PyResult<Results> {
        Ok(Results { results: request::Results::unpack(bytes).map_err(raised)?.into(), threads: None })
    }
}
