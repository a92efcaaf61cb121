//! What can go wrong. An infeasible or unfinished solve is a [`Status`](crate::Status), not an error.

use crate::cause::{Ambiguity, Cause};
use crate::dialect::Dialect;
use crate::solution::{Solution, Status};

/// The library's result type.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a problem could not be built or solved. Messages count rows and columns from 0, and name options by their fields.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, a setting, a start vector or a file is not acceptable.
    #[error("{message}")]
    #[non_exhaustive]
    Input {
        /// What is wrong, where, and the cure.
        message: String,
        /// What is wrong, to match on.
        cause: Cause,
        /// What [`Error::message_in`] goes by.
        marked: Marked,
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

/// A message that is yet to be put into a [`Dialect`].
#[derive(Clone, Debug)]
pub struct Marked(pub(crate) Box<str>, Option<Box<Ambiguity>>);

impl Error {
    /// The message for the users of a binding or a command, in the terms that they know.
    pub fn message_in(&self, dialect: Dialect) -> String {
        match self {
            Self::Input { marked, .. } => dialect.say(&marked.0),
            other => other.to_string(),
        }
    }

    /// The choices, if a table is refused because it has more than one reading.
    pub fn ambiguity(&self) -> Option<&Ambiguity> {
        if let Self::Input { marked, .. } = self { marked.1.as_deref() } else { None }
    }

    #[cfg(feature = "formats")]
    pub(crate) fn with_ambiguity(mut self, ambiguity: Ambiguity) -> Self {
        if let Self::Input { marked, .. } = &mut self {
            marked.1 = Some(Box::new(ambiguity));
        }
        self
    }

    /// The message with its marks, to be part of another.
    #[cfg(feature = "formats")]
    pub(crate) fn marked(&self) -> String {
        match self {
            Self::Input { marked, .. } => marked.0.to_string(),
            other => other.to_string(),
        }
    }

    /// `marked` names options and indices as [`crate::dialect`] has it.
    pub(crate) fn input(cause: Cause, marked: impl Into<String>) -> Self {
        #[cold]
        fn made(cause: Cause, marked: String) -> Error {
            Error::Input { message: Dialect::Rust.say(&marked), cause, marked: Marked(marked.into(), None) }
        }
        made(cause, marked.into())
    }

    pub(crate) fn setting(field: &'static str, marked: impl Into<String>) -> Self {
        Self::input(Cause::Setting { field }, marked)
    }

    pub(crate) fn unsupported(marked: impl Into<String>) -> Self {
        Self::input(Cause::Unsupported, marked)
    }

    pub(crate) fn too_large(marked: impl Into<String>) -> Self {
        Self::input(Cause::TooLarge, marked)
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
