//! The native module of the Python package. `coswitch/_native.pyi` describes what it offers.

mod call;
mod stepper;
mod tables;

pyo3::create_exception!(
    coswitch,
    Error,
    pyo3::exceptions::PyException,
    "Bad input, or work that cannot be done. Its text is the command line's message."
);

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::Error;
    #[pymodule_export]
    use super::call::{Loaded, Played, call, flags, main};
    #[pymodule_export]
    use super::stepper::Stepper;
    #[pymodule_export]
    use super::tables::{read_table, write_table};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
