//! Exit codes, and the failures that end a command.

use poslp_gpu::{Dialect, Error, Status};

/// The exit codes, which scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    /// The device or an output file failed.
    Fault = 1,
    /// Bad usage or bad input.
    Refused = 2,
    /// The problem has no optimum, or the vectors under test are not feasible.
    Infeasible = 3,
    /// A limit came before the gap was reached.
    Unfinished = 4,
    Interrupted = 130,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Solved | Status::Feasible | Status::Completed => Self::Success,
            Status::Infeasible | Status::Unbounded => Self::Infeasible,
            Status::Interrupted => Self::Interrupted,
            _ => Self::Unfinished,
        }
    }
}

/// Why a command gave up.
#[derive(Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self { exit: Exit::Refused, message: message.into() }
    }

    pub fn system(message: impl Into<String>) -> Self {
        Self { exit: Exit::Fault, message: message.into() }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input { .. } => Self::usage(error.message_in(Dialect::Command)),
            other => Self::system(other.to_string()),
        }
    }
}
