//! What bounds a read: the interrupt, the deadline, the dimensions and the memory.

use std::fmt::Display;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use web_time::Instant;

use super::options::ReadOptions;
use crate::error::{Error, Result};
pub(crate) use crate::memory::Size;
use crate::memory::{Cap, installed_memory, tightest_rlimit};
use crate::runtime::IS_BROWSER;
use crate::settings::Interrupt;
use crate::solution::Status;
use crate::sparse::MAX_DIMENSION;

const MAX_LINE_BYTES: u64 = 256 << 20;

/// How often a waiting thread looks at the interrupt and the deadline.
pub(super) const STOP_POLL: Duration = Duration::from_millis(20);

#[derive(Clone, Debug)]
pub(crate) struct Limits {
    interrupt: Interrupt,
    deadline: Option<Instant>,
    memory: Cap,
    /// The limit past which an allocation fails and the process aborts, whatever the options allow.
    rlimit: Option<Cap>,
    /// The ranks that each hold a part of the problem.
    ranks: usize,
}

/// An empty mark, which shows as nothing. Readers pass a reason on as text, and this tells that it is one of size.
pub(super) const EXCESS: &str = "⟦⟧";

impl Limits {
    pub fn new(options: &ReadOptions) -> Self {
        let asked = |bytes| Cap { bytes, source: "⟦max_memory⟧ allows", cure: "raise ⟦max_memory⟧" };
        let (memory, rlimit) = (options.max_memory.map_or_else(installed_memory, asked), tightest_rlimit());
        let memory = rlimit.filter(|rlimit| rlimit.bytes <= memory.bytes).unwrap_or(memory);
        Self { interrupt: options.interrupt.clone(), deadline: options.deadline, memory, rlimit, ranks: 1 }
    }

    pub fn shared_by(self, ranks: usize) -> Self {
        Self { ranks, ..self }
    }

    pub fn memory(&self) -> u64 {
        self.memory.bytes
    }

    /// The bytes that one line of text may have. Under an rlimit, two lines and their readers' copies must fit
    /// beside the problem.
    pub fn longest_line(&self) -> u64 {
        MAX_LINE_BYTES.min(self.memory() / 4).min(self.rlimit.map_or(u64::MAX, |rlimit| rlimit.bytes / 16))
    }

    /// Fails once the read is to stop.
    pub fn proceed(&self) -> Result<()> {
        if self.interrupt.is_raised() {
            Err(Error::stopped(Status::Interrupted))
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::stopped(Status::TimeLimit))
        } else {
            Ok(())
        }
    }

    /// As [`Self::proceed`], but cheap enough for each step of a loop.
    #[inline]
    pub fn proceed_at(&self, step: usize) -> Result<()> {
        if step.is_multiple_of(1 << 14) { self.proceed() } else { Ok(()) }
    }

    /// Runs a job that cannot stop by itself. A long one gets threads of its own, and is left to finish alone
    /// if the read stops.
    pub fn run<T: Send + 'static>(&self, size: Size, job: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        const BRIEF_BYTES: f64 = 256e6;
        self.proceed()?;
        if size.bytes(1) < BRIEF_BYTES || IS_BROWSER {
            return job();
        }
        let (sender, result) = mpsc::channel();
        let failed =
            |reason: &dyn Display| Error::system(format!("the thread that builds the problem failed: {reason}"));
        // The caller's pool may have no thread but the one that waits here, and the global one may be larger.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).panic_handler(drop);
        pool.build().map_err(|error| failed(&error))?.spawn(move || drop(sender.send(job())));
        loop {
            match result.recv_timeout(STOP_POLL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => self.proceed()?,
                Err(error) => return Err(failed(&error)),
            }
        }
    }

    /// Says why a problem of at least this size cannot be solved, if it cannot.
    #[inline]
    pub fn admit(&self, size: Size) -> Result<(), String> {
        // The peak of one rank alone needs no division, and is no less.
        let fits = |ranks: usize| size.bytes(ranks) <= self.memory() as f64;
        let too_long = size.rows.max(size.cols) > MAX_DIMENSION as u64;
        if !too_long && (fits(1) || fits(self.ranks)) { Ok(()) } else { Err(self.excess(size, too_long)) }
    }

    #[cold]
    fn excess(&self, size: Size, too_long: bool) -> String {
        let (Size { rows, cols, entries, .. }, bytes) = (size, size.bytes(self.ranks));
        let each = if self.ranks > 1 { " on each rank" } else { "" };
        let need = format!("{rows} rows, {cols} columns and {entries} entries need");
        let amount = format!("about {}{each}", in_units(bytes));
        if too_long {
            format!(
                "{EXCESS}{need} {amount}, and the limit is {MAX_DIMENSION} rows or columns; check the sizes, or split the problem"
            )
        } else {
            self.refusal(&need, &amount, bytes)
        }
    }

    /// Fails if the process's own limits leave no room even for the blocks that are read.
    pub fn admit_reading(&self) -> Result<()> {
        match self.rlimit.filter(|rlimit| rlimit.bytes == 0) {
            Some(Cap { source, cure, .. }) => {
                Err(Error::too_large(format!("reading needs more memory than {source}; {cure}")))
            }
            None => Ok(()),
        }
    }

    /// Says why `bytes` cannot be held for `what`, if they cannot.
    pub fn admit_bytes(&self, what: &str, bytes: u64) -> Result<(), String> {
        if bytes <= self.memory() {
            return Ok(());
        }
        Err(self.refusal(&format!("{what} needs"), &format!("at least {}", in_units(bytes as f64)), bytes as f64))
    }

    fn refusal(&self, need: &str, amount: &str, bytes: f64) -> String {
        let cap = self.rlimit.filter(|rlimit| bytes > rlimit.bytes as f64).unwrap_or(self.memory);
        let (allowed, Cap { source, cure, .. }) = (in_units(cap.bytes as f64), cap);
        // Input that is refused as it grows has only just passed the limit.
        let amount = if in_units(bytes) == allowed { String::new() } else { format!(" {amount},") };
        format!("{EXCESS}{need}{amount} more than the {allowed} of memory that {source}; check the sizes, or {cure}")
    }
}

pub(crate) fn in_units(bytes: f64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let unit = (1..UNITS.len()).take_while(|&unit| bytes >= 1024f64.powi(unit as i32 + 1)).count();
    format!("{:.1} {}", bytes / 1024f64.powi(unit as i32 + 1), UNITS[unit])
}
