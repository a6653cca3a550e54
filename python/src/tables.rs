//! From the library's typed tables to Python's lists and to the bytes of NumPy's arrays.

use coswitch::Control;
use coswitch::report::{Cell, Table};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyList};

/// The cells of one column.
pub(crate) enum Cells {
    Whole(Vec<i64>),
    /// Numbers with fractions or with gaps. A gap is NaN.
    Real(Vec<f64>),
    /// Run-length encoded: each text, with the number of consecutive rows that have it.
    Text(Vec<(Option<String>, usize)>),
    Flags(Vec<Option<bool>>),
}

fn is_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() < 9e18
}

fn cells(table: &Table<'_>, key: &str) -> Cells {
    let all = || table.column(key).into_iter().flatten();
    match all().find(|cell| *cell != Cell::Empty) {
        Some(Cell::Text(_)) => {
            let mut runs: Vec<(Option<String>, usize)> = Vec::new();
            for cell in all() {
                let text = if let Cell::Text(text) = cell { Some(text) } else { None };
                match runs.last_mut().filter(|(last, _)| last.as_deref() == text.as_deref()) {
                    Some((_, rows)) => *rows += 1,
                    None => runs.push((text.map(String::from), 1)),
                }
            }
            Cells::Text(runs)
        }
        Some(Cell::Flag(_)) => Cells::Flags(
            all().map(|cell| if let Cell::Flag(truth) = cell { Some(truth) } else { None }).collect(),
        ),
        _ => {
            let whole = |cell| match cell {
                Cell::Whole(number) => i64::try_from(number).ok(),
                Cell::Real(number) => is_whole(number).then_some(number as i64),
                _ => None,
            };
            let real = |cell| match cell {
                Cell::Whole(number) => number as f64,
                Cell::Real(number) => number,
                _ => f64::NAN,
            };
            all()
                .map(whole)
                .collect::<Option<_>>()
                .map_or_else(|| Cells::Real(all().map(real).collect()), Cells::Whole)
        }
    }
}

/// Every column of `table`, with its name.
pub(crate) fn columns(table: &Table<'_>, control: &Control) -> coswitch::Result<Vec<(String, Cells)>> {
    let column = |key: &str| {
        if control.is_stopped() {
            Err(coswitch::Error::Interrupted)
        } else {
            Ok((key.to_owned(), cells(table, key)))
        }
    };
    table.keys().map(column).collect()
}

impl Cells {
    /// As a list, in which a gap is `None`. Numbers are integers if all in the column are whole.
    pub(crate) fn into_list(self, py: Python<'_>) -> PyResult<Bound<'_, PyList>> {
        let present = |number: &f64| Some(*number).filter(|number| !number.is_nan());
        match self {
            Cells::Whole(numbers) => PyList::new(py, numbers),
            Cells::Real(numbers) if numbers.iter().filter_map(present).all(is_whole) => {
                PyList::new(py, numbers.iter().map(|number| present(number).map(|number| number as i64)))
            }
            Cells::Real(numbers) => PyList::new(py, numbers.iter().map(present)),
            Cells::Flags(flags) => PyList::new(py, flags),
            Cells::Text(runs) => {
                let list = PyList::empty(py);
                for (text, rows) in runs {
                    let text = text.into_bound_py_any(py)?;
                    (0..rows).try_for_each(|_| list.append(&text))?;
                }
                Ok(list)
            }
        }
    }

    /// The name of a NumPy type, and either the bytes of an array of that type or a list of its items.
    pub(crate) fn into_array(self, py: Python<'_>) -> PyResult<(&'static str, Bound<'_, PyAny>)> {
        let bytes = |words: Vec<[u8; 8]>| PyByteArray::new(py, words.as_flattened()).into_any();
        Ok(match self {
            Cells::Whole(numbers) => ("int64", bytes(numbers.into_iter().map(i64::to_ne_bytes).collect())),
            Cells::Real(numbers) => ("float64", bytes(numbers.into_iter().map(f64::to_ne_bytes).collect())),
            Cells::Flags(ref flags) if flags.iter().all(Option::is_some) => {
                ("bool", self.into_list(py)?.into_any())
            }
            Cells::Flags(_) | Cells::Text(_) => ("object", self.into_list(py)?.into_any()),
        })
    }
}
