//! Standard output for results and standard error for remarks. A closed pipe is no error.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;

use super::exit::{Exit, Failure};
use super::words;

pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::system(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints one line of JSON, in which a figure that is not finite is `null`.
pub fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    let text = serde_json::to_string(value).map_err(|error| Failure::system(error.to_string()))?;
    print(&(text + "\n"))
}

/// Writes to standard error, where a failure has nowhere to be reported.
pub fn print_aside(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn remark(label: &str, text: impl Display) {
    let lines: Vec<String> = text.to_string().lines().map(words::printable).collect();
    print_aside(&format!("{label}: {}\n", lines.join("\n")));
}

/// Says why the command gave up, and how it ends.
pub fn fail(failure: Failure) -> Exit {
    remark("error", failure.message);
    failure.exit
}
