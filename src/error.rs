//! What can go wrong. An infeasible or unfinished solve is a [`Status`](crate::Status), not an error.

use crate::solution::{Solution, Status};

/// The library's result type.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a problem could not be built or solved. Messages count rows and columns from 1.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, a setting, a start vector or a file is not acceptable.
    #[error("{message}")]
    #[non_exhaustive]
    Input {
        /// What is wrong, where, and the cure.
        message: String,
    },
    /// No GPU could be opened, or it failed.
    #[error("{message}")]
    #[non_exhaustive]
    Device {
        /// What the driver reported.
        message: String,
        /// The best certified pair from before the fault, if the solve had begun.
        best: Option<Box<Solution>>,
    },
    /// The operating system refused a thread or an output file.
    #[error("{message}")]
    #[non_exhaustive]
    System {
        /// What was refused, and why.
        message: String,
    },
    /// A file was still being read at the interrupt or the deadline, so there is no answer.
    #[error("{} before the input was read", if *.status == Status::TimeLimit { "the time limit came" } else { "interrupted" })]
    #[non_exhaustive]
    Stopped {
        /// [`Status::Interrupted`] or [`Status::TimeLimit`].
        status: Status,
    },
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input { message: message.into() }
    }

    pub(crate) fn system(message: impl Into<String>) -> Self {
        Self::System { message: message.into() }
    }

    pub(crate) fn stopped(status: Status) -> Self {
        Self::Stopped { status }
    }

    pub(crate) fn device(message: impl Into<String>) -> Self {
        Self::Device { message: message.into(), best: None }
    }
}
