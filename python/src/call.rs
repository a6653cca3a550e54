//! Runs a command on a thread of its own, while the interpreter goes on and hears Ctrl-C.

use std::ffi::OsString;
use std::time::Duration;

use coswitch::cli::hosted::{self, Host};
use coswitch::{Control, Observer, Scheduler};
use crossbeam_channel::{RecvTimeoutError, Sender};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::Error;

/// How often signals are looked for, and how long a command has to clean up after one.
const TICK: Duration = Duration::from_millis(40);
const GRACE: Duration = Duration::from_secs(1);

#[pyclass(frozen, module = "coswitch._native")]
pub(crate) struct Loaded(pub(crate) hosted::Loaded);

/// The schedule of a finished simulation.
#[pyclass(frozen, module = "coswitch._native")]
pub(crate) struct Played(pub(crate) Scheduler);

struct Warnings(Sender<String>);

impl Observer for Warnings {
    fn warn(&self, message: &str) {
        // Nobody listens any more to a command that was given up on.
        let _ = self.0.send(hosted::warning(message));
    }
}

#[pyfunction]
pub(crate) fn call(
    arguments: Vec<OsString>,
    loaded: Option<PyRef<'_, Loaded>>,
    played: Vec<PyRef<'_, Played>>,
    command: String,
    warnings: &Bound<'_, PyList>,
) -> PyResult<(String, String, Option<Loaded>)> {
    let (py, schedulers) = (warnings.py(), played.iter().map(|played| played.0.clone()).collect());
    let host = Host { loaded: loaded.map(|loaded| loaded.0.clone()), schedulers, command };
    let ((warn, warned), (reply, replied)) = (crossbeam_channel::unbounded(), crossbeam_channel::bounded(1));
    let control = Control::default().observed_by(Warnings(warn));
    let watched = control.clone();
    std::thread::Builder::new().spawn(move || reply.send(host.call(&arguments, &watched)).is_ok())?;
    let reply = loop {
        match py.detach(|| replied.recv_timeout(TICK)) {
            Ok(reply) => break reply,
            Err(RecvTimeoutError::Disconnected) => {
                break Err("coswitch failed; standard error says where".into());
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                control.stop();
                py.detach(|| drop(replied.recv_timeout(GRACE)));
            })?,
        }
    };
    warned.try_iter().try_for_each(|warning| warnings.append(warning))?;
    let reply = reply.map_err(Error::new_err)?;
    Ok((reply.json.to_string(), reply.text, reply.loaded.map(Loaded)))
}

#[pyfunction]
pub(crate) fn flags(command: &str) -> Vec<(String, bool)> {
    hosted::flags(command)
}

#[pyfunction]
pub(crate) fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| coswitch::cli::execute(&arguments))
}
