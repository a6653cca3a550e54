//! Calls Python's policies on the thread that made the request, one run at a time.
//!
//! For `run` and `compare`, the policies' runs take place on that thread itself. For `steady` and `sweep`
//! they take place on worker threads, which send each call of the policy to that thread.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::ThreadId;

use coswitch::Control;
use crossbeam_channel::{Receiver, Sender, bounded, unbounded};
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub(crate) type Job = Box<dyn FnOnce(Python<'_>) + Send>;

/// The calling thread of one request.
#[pyclass(frozen, from_py_object, module = "coswitch._native")]
#[derive(Clone)]
pub(crate) struct Caller(Arc<Shared>);

struct Shared {
    thread: ThreadId,
    control: Control,
    jobs: Sender<Job>,
    /// The calling thread takes this receiver to serve the jobs. Dropping it frees any worker that waits for an answer.
    inbox: Mutex<Option<Receiver<Job>>>,
    /// A lock that lets one run go at a time. A run holds it while its token is in this channel, which has
    /// room for one.
    turn: (Sender<()>, Receiver<()>),
    raised: Mutex<Option<PyErr>>,
}

#[pymethods]
impl Caller {
    #[new]
    fn new() -> Caller {
        let (jobs, inbox) = unbounded();
        Caller(Arc::new(Shared {
            thread: std::thread::current().id(),
            control: Control::default(),
            jobs,
            inbox: Mutex::new(Some(inbox)),
            turn: bounded(1),
            raised: Mutex::new(None),
        }))
    }
}

impl Caller {
    /// The control that is stopped when a policy raises an exception.
    pub(crate) fn control(&self) -> &Control {
        &self.0.control
    }

    pub(crate) fn take_inbox(&self) -> Option<Receiver<Job>> {
        self.0.inbox.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// The exception that a policy has raised, if one has.
    pub(crate) fn take_raised(&self) -> Option<PyErr> {
        self.0.raised.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Waits until no other policy is in the middle of a run, and begins a run of `function`.
    pub(crate) fn begin_run(&self, function: &Arc<Py<PyAny>>) -> Run {
        self.0.turn.0.send(()).expect("the receiver lives as long as the sender");
        Run { caller: self.clone(), function: Arc::clone(function), state: Arc::default() }
    }
}

/// One run of a policy.
pub(crate) struct Run {
    caller: Caller,
    function: Arc<Py<PyAny>>,
    /// What the policy keeps between the calls of this run.
    state: Arc<OnceLock<Py<PyDict>>>,
}

impl Run {
    /// Has the calling thread do `work` with the policy and its state. An exception stops the whole request.
    pub(crate) fn call<T: Send + 'static>(
        &self,
        work: impl for<'py> FnOnce(&Bound<'py, PyAny>, &Bound<'py, PyDict>) -> PyResult<T> + Send + 'static,
    ) -> coswitch::Result<T> {
        let (caller, function, state) =
            (&*self.caller.0, Arc::clone(&self.function), Arc::clone(&self.state));
        let work = move |py: Python<'_>| {
            work(function.bind(py), state.get_or_init(|| PyDict::new(py).unbind()).bind(py))
        };
        let result = if caller.control.is_stopped() {
            None
        } else if std::thread::current().id() == caller.thread {
            Some(Python::attach(work))
        } else {
            let (reply, replied) = bounded(1);
            let job: Job = Box::new(move |py| drop(reply.send(work(py))));
            caller.jobs.send(job).ok().and_then(|()| replied.recv().ok())
        };
        result.ok_or(coswitch::Error::Interrupted)?.map_err(|raised| {
            caller.raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(raised);
            caller.control.stop();
            coswitch::Error::Failed("the policy raised an exception".into())
        })
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.caller.0.turn.1.try_recv().ok();
    }
}
