//! Between Python's columns and the CSV that the commands read and write.

use std::io::Write;
use std::path::PathBuf;

use coswitch::cli::hosted::push_cell;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};

use crate::Error;

/// Writes a header of `names`, and `columns`, which are of one length.
#[pyfunction]
pub(crate) fn write_table(
    path: PathBuf,
    names: Vec<String>,
    columns: Vec<Bound<'_, PyList>>,
) -> PyResult<()> {
    let mut text = Vec::new();
    for name in &names {
        push_cell(&mut text, name);
        text.push(b',');
    }
    for row in 0..columns.first().map_or(0, |column| column.len()) {
        text.pop();
        text.push(b'\n');
        for column in &columns {
            push_value(&mut text, &column.get_item(row)?)?;
            text.push(b',');
        }
        if row % 4096 == 0 {
            columns[0].py().check_signals()?;
        }
    }
    text.pop();
    text.push(b'\n');
    Ok(std::fs::write(path, text)?)
}

/// A missing value is an empty cell, and a list is its items with spaces between.
fn push_value(text: &mut Vec<u8>, value: &Bound<'_, PyAny>) -> PyResult<()> {
    if let Ok(name) = value.cast::<PyString>() {
        push_cell(text, &name.to_string_lossy());
    } else if let Ok(number) = value.cast::<PyFloat>().map(|number| number.value()) {
        if !number.is_nan() {
            write!(text, "{number}")?;
        }
    } else if value.is_instance_of::<PyInt>() && !value.is_instance_of::<PyBool>() {
        write!(text, "{value}")?;
    } else if let Ok(items) = value.try_iter() {
        let items = items.map(|item| Ok(item?.str()?.to_string())).collect::<PyResult<Vec<String>>>()?;
        push_cell(text, &items.join(" "));
    } else if !value.is_none() && value.get_type().name()? != "NAType" {
        push_cell(text, &value.str()?.to_string_lossy());
    }
    Ok(())
}

/// The columns of a table that a command wrote. Ids are text, and an empty cell is `None`.
#[pyfunction]
pub(crate) fn read_table(py: Python<'_>, path: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    let read = || {
        let mut reader = csv::Reader::from_path(path)?;
        Ok((reader.headers()?.clone(), reader.into_records().collect::<csv::Result<Vec<_>>>()?))
    };
    let (names, rows) = py.detach(read).map_err(|error: csv::Error| Error::new_err(error.to_string()))?;
    let table = PyDict::new(py);
    for (place, name) in names.iter().enumerate() {
        py.check_signals()?;
        let cells = || rows.iter().map(|row| row.get(place).filter(|cell| !cell.is_empty()));
        let is_id =
            matches!(name, "coflow" | "job") || name.starts_with("holder_") && !name.ends_with("_slots");
        let is_port = matches!(name, "src" | "dst");
        if let Some(whole) = parsed::<i64>(cells()).filter(|_| !is_id) {
            table.set_item(name, whole)?;
        } else if let Some(real) = parsed::<f64>(cells()).filter(|_| !is_id && !is_port) {
            table.set_item(name, real)?;
        } else {
            // A quote in front keeps a spreadsheet from taking a name for a formula.
            let text = cells().map(|cell| cell.map(|cell| cell.strip_prefix('\'').unwrap_or(cell)));
            table.set_item(name, text.collect::<Vec<_>>())?;
        }
    }
    Ok(table)
}

fn parsed<'c, T: std::str::FromStr>(cells: impl Iterator<Item = Option<&'c str>>) -> Option<Vec<Option<T>>> {
    cells.map(|cell| cell.map(str::parse).transpose().ok()).collect()
}
