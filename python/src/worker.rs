//! Does long work on threads of its own, while the interpreter goes on and hears Ctrl-C.

use std::time::Duration;

use coswitch::request::Spelling;
use coswitch::{Control, Observer};
use crossbeam_channel::{RecvTimeoutError, Sender};
use pyo3::prelude::*;

pyo3::create_exception!(
    coswitch,
    Error,
    pyo3::exceptions::PyException,
    "Bad input, or work that cannot be done."
);

/// How often signals are looked for, and how long the work has to clean up after one.
const TICK: Duration = Duration::from_millis(40);
const GRACE: Duration = Duration::from_secs(1);

/// An error of the library as Python raises it.
pub(crate) fn raised(error: coswitch::Error) -> PyErr {
    Error::new_err(Spelling::Keywords.apply(&error.to_string()))
}

struct Warnings(Sender<String>);

impl Observer for Warnings {
    fn warn(&self, message: &str) {
        // Nobody listens any more to work that was given up on.
        let _ = self.0.send(Spelling::Keywords.apply(message));
    }
}

/// Does `work` on `threads` threads, or on one for each core, and then gives its warnings.
///
/// The threads are made for this call, so that a process which has been forked has its own.
pub(crate) fn perform<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Control) -> coswitch::Result<T> + Send + 'static,
) -> PyResult<T> {
    let ((warn, warned), (reply, replied)) = (crossbeam_channel::unbounded(), crossbeam_channel::bounded(1));
    let control = Control::default().observed_by(Warnings(warn));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    let (pool, watched) =
        (pool.map_err(|error| Error::new_err(format!("cannot start threads: {error}")))?, control.clone());
    std::thread::Builder::new().spawn(move || reply.send(pool.install(|| work(&watched))).is_ok())?;
    let result = loop {
        match py.detach(|| replied.recv_timeout(TICK)) {
            Ok(result) => break result.map_err(raised),
            Err(RecvTimeoutError::Disconnected) => {
                break Err(Error::new_err("coswitch failed; standard error says where"));
            }
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| {
                control.stop();
                py.detach(|| drop(replied.recv_timeout(GRACE)));
            })?,
        }
    };
    for warning in warned.try_iter() {
        py.import("coswitch._warnings")?.call_method1("warn", (warning,))?;
    }
    result
}
