//! Does long work on other threads, so that the interpreter stays free and can respond to Ctrl-C.

use std::sync::Arc;
use std::time::Duration;

use coswitch::request::Spelling;
use coswitch::{Control, Observer};
use crossbeam_channel::{Receiver, Sender, never, select};
use pyo3::prelude::*;
use rayon::ThreadPool;

use crate::caller::{Caller, Job};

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
        // Sending fails if the caller has given up on this work, and the warning is then not needed.
        let _ = self.0.send(Spelling::Keywords.apply(message));
    }
}

/// The threads of one call. They are made for it, so that a process which has been forked has its own.
pub(crate) struct Workers {
    pub(crate) pool: Arc<ThreadPool>,
    pub(crate) control: Control,
    warned: Receiver<String>,
    /// If the call has policies, the thread to call them on, which is this one. `jobs` brings the workers'
    /// calls of them.
    caller: Option<Caller>,
    jobs: Receiver<Job>,
}

/// What the calling thread has heard while it waited.
enum News<T> {
    Done(T),
    Lost,
    Job(Job),
    Nothing,
}

impl Workers {
    /// So many `threads`, or one for each core.
    pub(crate) fn new(threads: Option<usize>, caller: Option<Caller>) -> PyResult<Workers> {
        let (warn, warned) = crossbeam_channel::unbounded();
        let control =
            caller.as_ref().map(Caller::control).cloned().unwrap_or_default().observed_by(Warnings(warn));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        let pool = pool.map_err(|error| Error::new_err(format!("cannot start threads: {error}")))?;
        let jobs = caller.as_ref().and_then(Caller::take_inbox).unwrap_or_else(never);
        Ok(Workers { pool: Arc::new(pool), control, warned, caller, jobs })
    }

    /// Has the threads do `work`, while this one calls policies for them and listens for Ctrl-C.
    pub(crate) fn perform<T: Send + 'static>(
        &mut self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> coswitch::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (reply, replied) = crossbeam_channel::bounded(1);
        let (pool, control) = (Arc::clone(&self.pool), self.control.clone());
        std::thread::Builder::new().spawn(move || reply.send(pool.install(|| work(&control))).is_ok())?;
        loop {
            let jobs = &self.jobs;
            let news = py.detach(|| {
                select! {
                    recv(replied) -> result => result.map_or(News::Lost, News::Done),
                    recv(jobs) -> job => job.map_or(News::Nothing, News::Job),
                    default(TICK) => News::Nothing,
                }
            });
            match news {
                News::Done(result) => return self.conclude(py, result),
                News::Lost => return Err(Error::new_err("coswitch failed; standard error says where")),
                News::Job(job) => job(py),
                News::Nothing => py.check_signals().inspect_err(|_| {
                    self.control.stop();
                    self.jobs = never();
                    py.detach(|| drop(replied.recv_timeout(GRACE)));
                })?,
            }
        }
    }

    /// Raises what a policy raised, if one did. Otherwise it gives the warnings so far, and passes `result` on.
    pub(crate) fn conclude<T>(&self, py: Python<'_>, result: coswitch::Result<T>) -> PyResult<T> {
        if let Some(raised) = self.caller.as_ref().and_then(Caller::take_raised) {
            return Err(raised);
        }
        for warning in self.warned.try_iter() {
            py.import("coswitch._warnings")?.call_method1("warn", (warning,))?;
        }
        result.map_err(raised)
    }
}

/// Does `work` on `threads` threads, or on one for each core, and then gives its warnings.
pub(crate) fn perform<T: Send + 'static>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Control) -> coswitch::Result<T> + Send + 'static,
) -> PyResult<T> {
    Workers::new(threads, None)?.perform(py, work)
}
