//! The native module of the Python package. `coswitch/_native.pyi` describes what it offers.
//!
//! Each class is a thin owner of something in the library, and each function makes one [request](coswitch::request).

mod caller;
mod figures;
mod frames;
mod input;
mod policies;
mod results;
mod stepper;
mod tables;
mod tasks;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::caller::Caller;
    #[pymodule_export]
    use super::figures::{in_latex, looks, measure_label};
    #[pymodule_export]
    use super::frames::{Column, Source};
    #[pymodule_export]
    use super::input::Input;
    #[pymodule_export]
    use super::policies::{Decision, View};
    #[pymodule_export]
    use super::results::Results;
    #[pymodule_export]
    use super::stepper::Stepper;
    #[pymodule_export]
    use super::tasks::{Entry, bound, check, compare, inspect, main, run, steady, sweep, verify};
    #[pymodule_export]
    use super::worker::Error;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
