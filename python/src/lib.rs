//! The native half of the Python package. It only carries arrays to the library and back, without the GIL.
//! The other half checks and converts the arguments, and cuts a signal into blocks so that Ctrl-C is heard.

mod rows;
mod streams;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn refused(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::rows::{autocorrelate, levinson, lpc};
    #[pymodule_export]
    use super::streams::{Analysis, Features, Formants, Readouts, Renderer, Setup};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
