//! What `coswitch.plot` takes from the pages, so that its figures match theirs.

use coswitch::report::for_figures;
use pyo3::prelude::*;

#[pyfunction]
pub(crate) fn looks(names: Vec<String>) -> String {
    for_figures::looks(&names).to_string()
}

#[pyfunction]
pub(crate) fn measure_label(key: &str, baseline: &str) -> String {
    for_figures::measure_label(key, baseline)
}

#[pyfunction]
pub(crate) fn in_latex(text: &str) -> String {
    for_figures::in_latex(text)
}
