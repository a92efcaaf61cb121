//! The library's errors as Python exceptions.

use poslp_gpu::{Dialect, Error};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::{PyErr, PyResult, create_exception};

create_exception!(poslp, NotPositiveError, PyValueError, "The model needs a search that this solver does not have.");
create_exception!(poslp._native, StructureError, PyValueError, "A matrix's indices are unsorted, repeated or invalid.");

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input { .. } => PyValueError::new_err(error.message_in(Dialect::Python)),
        Error::System { message, .. } => PyOSError::new_err(message),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for poslp_gpu::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}
