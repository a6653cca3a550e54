//! How a user's policy ends a run with an error, from inside an engine that expects only matchings and rates.

use std::cell::RefCell;
use std::rc::Rc;

use crate::{Error, Result};

/// Holds the error of one run. A policy that has failed sends nothing more, so its engine soon stops.
#[derive(Clone, Default)]
pub(crate) struct Failure(Rc<RefCell<Option<Error>>>);

impl Failure {
    /// Keeps the error of the scheduler called `name`, if `result` is one.
    pub(super) fn note(&self, name: &str, result: Result<()>) {
        *self.0.borrow_mut() = result.err().map(|error| match error {
            Error::Invalid(cause) => Error::Invalid(format!("{name}: {cause}")),
            Error::Failed(cause) => Error::Failed(format!("{name}: {cause}")),
            other => other,
        });
    }

    #[inline]
    pub(crate) fn has_happened(&self) -> bool {
        self.0.borrow().is_some()
    }

    /// The policy's error if there was one, and otherwise the engine's `result`.
    pub(crate) fn or<T>(&self, result: Result<T>) -> Result<T> {
        self.0.take().map_or(result, Err)
    }
}
