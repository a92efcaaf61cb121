//! `poslp._native`: hands arrays to the library and its answers back. The package's interface is
//! in Python, and `_native.pyi` describes this module.

mod errors;
mod many;
mod matrix;
mod problem;
mod session;
mod settings;
mod solve;
mod worker;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::errors::{NotPositiveError, StructureError};
    #[pymodule_export]
    use crate::many::solve_many;
    #[pymodule_export]
    use crate::problem::Problem;
    #[pymodule_export]
    use crate::session::Session;
    #[pymodule_export]
    use crate::solve::devices;
    #[pymodule_export]
    use crate::worker::wait_for_drivers;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const DEFAULT_TOLERANCE: f64 = poslp_gpu::Settings::DEFAULT_TOLERANCE;
}
