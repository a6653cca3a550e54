//! From Python's columns to the library's [`Frame`]. Numbers cross a block at a time, as the bytes of an array.

use std::path::PathBuf;

use coswitch::workload::{self, Frame, Values};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList, PyString};

use crate::worker::raised;

/// One column, as it is being filled.
#[pyclass(module = "coswitch._native")]
#[derive(Default)]
pub(crate) struct Column(Values);

#[pymethods]
impl Column {
    #[new]
    fn new() -> Column {
        Column::default()
    }

    fn add_integers(&mut self, bytes: &[u8]) {
        bytes.as_chunks().0.iter().for_each(|&word| self.0.push_integer(i64::from_ne_bytes(word)));
    }

    fn add_reals(&mut self, bytes: &[u8]) {
        bytes.as_chunks().0.iter().for_each(|&word| self.0.push_real(f64::from_ne_bytes(word)));
    }

    fn add_singles(&mut self, bytes: &[u8]) {
        bytes.as_chunks().0.iter().for_each(|&word| self.0.push_single(f32::from_ne_bytes(word)));
    }

    fn add_durations(&mut self, bytes: &[u8], nanoseconds: i64) {
        for &word in bytes.as_chunks().0 {
            match i64::from_ne_bytes(word) {
                // This is NumPy's "not a time".
                i64::MIN => self.0.push_missing(),
                count => self.0.push_duration(i128::from(count) * i128::from(nanoseconds)),
            }
        }
    }

    fn add_duration(&mut self, nanoseconds: i128) {
        self.0.push_duration(nanoseconds);
    }

    fn add_plain(&mut self, items: &Bound<'_, PyList>, start: usize) -> usize {
        for place in start..items.len() {
            if !items.get_item(place).is_ok_and(|item| self.push_plain(&item)) {
                return place;
            }
        }
        items.len()
    }
}

impl Column {
    /// Adds `item` if it is text, an integer of 64 bits, a float or `None`, and says whether it was.
    fn push_plain(&mut self, item: &Bound<'_, PyAny>) -> bool {
        if let Ok(text) = item.cast::<PyString>() {
            self.0.push_text(&text.to_string_lossy());
        } else if let Ok(number) = item.cast::<PyFloat>() {
            self.0.push_real(number.value());
        } else if let Some(number) = item.cast_exact::<PyInt>().ok().and_then(|number| number.extract().ok())
        {
            self.0.push_integer(number);
        } else if item.is_none() {
            self.0.push_missing();
        } else {
            return false;
        }
        true
    }
}

/// A file, or a frame in memory.
#[pyclass(frozen, from_py_object, module = "coswitch._native")]
#[derive(Clone)]
pub(crate) struct Source(pub(crate) workload::Source);

#[pymethods]
impl Source {
    #[staticmethod]
    fn file(path: PathBuf) -> Source {
        Source(workload::Source::file(path))
    }

    #[staticmethod]
    fn frame(
        label: &str,
        names: Option<Vec<String>>,
        columns: Vec<PyRefMut<'_, Column>>,
    ) -> PyResult<Source> {
        let columns = columns.into_iter().map(|mut column| std::mem::take(&mut column.0));
        let Some(names) = names else {
            return Ok(Source(workload::Source::frame(Frame::unnamed(label, columns.collect()))));
        };
        let mut frame = Frame::new(label);
        names.iter().zip(columns).try_for_each(|(name, values)| frame.push(name, values)).map_err(raised)?;
        Ok(Source(workload::Source::frame(frame)))
    }
}
