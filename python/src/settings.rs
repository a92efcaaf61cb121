//! Keyword arguments as the library's settings and read options.

use poslp_gpu::keywords::decode;
use poslp_gpu::{Sense, Settings};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::de::DeserializeOwned;

use crate::errors::OrRaise;

pub fn decoded<T: DeserializeOwned>(keywords: &Bound<PyDict>) -> PyResult<T> {
    decode(pythonize::depythonize(keywords)?, str::to_owned, str::to_owned).map_err(|fault| match fault.is_of_type {
        true => PyTypeError::new_err(fault.message),
        false => PyValueError::new_err(fault.message),
    })
}

pub fn settings(keywords: &Bound<PyDict>) -> PyResult<Settings> {
    let settings: Settings = decoded(keywords)?;
    settings.validate().or_raise().map(|()| settings)
}

pub fn sense(maximize: bool) -> Sense {
    if maximize { Sense::Maximize } else { Sense::Minimize }
}
