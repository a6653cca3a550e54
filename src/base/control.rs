//! Stopping long work, and receiving its progress and warnings.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// Receives the progress and the warnings of long work. Its methods are called often, and from any thread.
pub trait Observer: Send + Sync {
    /// `share`, from 0 to 1, of the task called `task` is done. A task ends with a share of 1.
    fn progress(&self, _task: &str, _share: f64) {}

    /// Something that the user should know, though the work goes on.
    fn warn(&self, _message: &str) {}
}

/// A stop flag and an optional [`Observer`], which all long work takes. Clones share both.
#[derive(Clone, Default)]
pub struct Control {
    stop: Arc<AtomicBool>,
    observer: Option<Arc<dyn Observer>>,
}

impl Control {
    /// The same stop flag, with progress and warnings going to `observer`.
    #[must_use]
    pub fn observed_by(&self, observer: impl Observer + 'static) -> Control {
        Control { stop: Arc::clone(&self.stop), observer: Some(Arc::new(observer)) }
    }

    /// Asks all work under this control to stop soon, and to return what it has.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Whether [`stop`](Self::stop) has been called.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// The same stop flag with no observer. It is for inner work whose caller reports the progress and the warnings.
    pub(crate) fn quiet(&self) -> Control {
        Control { stop: Arc::clone(&self.stop), observer: None }
    }

    /// Fails with [`Error::Interrupted`] if a stop has been asked for. It is for work that has no partial result.
    pub(crate) fn proceed(&self) -> Result<()> {
        if self.is_stopped() { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub(crate) fn warn(&self, message: &str) {
        if let Some(observer) = &self.observer {
            observer.warn(message);
        }
    }

    /// Begins a task, which ends when the returned value is dropped.
    pub(crate) fn task(&self, name: impl Into<String>) -> Task<'_> {
        let task = Task { control: self, name: name.into() };
        task.progress(0.0);
        task
    }
}

/// One stretch of long work, shown as one progress bar.
pub(crate) struct Task<'a> {
    control: &'a Control,
    name: String,
}

impl Task<'_> {
    /// Reports the share done, from 0 to 1.
    pub(crate) fn progress(&self, share: f64) {
        self.tell(share.clamp(0.0, 0.9999));
    }

    fn tell(&self, share: f64) {
        if let Some(observer) = &self.control.observer {
            observer.progress(&self.name, share);
        }
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        self.tell(1.0);
    }
}
