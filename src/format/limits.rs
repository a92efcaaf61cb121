//! What bounds a read: the interrupt, the deadline, the dimensions and the memory.

use std::fmt::Display;
use std::fs;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use web_time::Instant;

use super::options::ReadOptions;
use crate::error::{Error, Result};
use crate::runtime::IS_BROWSER;
use crate::settings::Interrupt;
use crate::solution::Status;
use crate::sparse::MAX_DIMENSION;

/// Peak bytes of reading and solving, for each non-zero with a value, each one of a 0/1 matrix,
/// and each row or column.
const BYTES_PER_VALUE: f64 = 36.0;
const BYTES_PER_ONE: f64 = 16.0;
const BYTES_PER_LINE: f64 = 130.0;
/// What the presolve and the scaling of a general problem add for each non-zero.
const BYTES_PER_GENERAL_VALUE: u64 = 34;

/// The share of the address space that the estimate may fill. The rest goes to the threads' stacks, the
/// blocks that are read ahead, and the room that growing lists have not used yet.
const USABLE_ADDRESSES: f64 = 0.75;
const MAX_LINE_BYTES: u64 = 256 << 20;

/// How often a waiting thread looks at the interrupt and the deadline.
pub(super) const STOP_POLL: Duration = Duration::from_millis(20);

/// What is known so far of a problem's size.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub rows: u64,
    pub cols: u64,
    pub entries: u64,
    /// Whether any entry may differ from 1.
    pub valued: bool,
    /// Bytes held besides, such as names.
    pub other_bytes: u64,
}

impl Size {
    pub fn new(rows: usize, cols: usize, entries: usize, valued: bool) -> Self {
        Self { rows: rows as u64, cols: cols as u64, entries: entries as u64, valued, other_bytes: 0 }
    }

    pub fn plus_bytes(self, bytes: usize) -> Self {
        Self { other_bytes: self.other_bytes + bytes as u64, ..self }
    }

    /// That of a general problem with these entries.
    pub fn as_general(self) -> Self {
        Self { valued: true, other_bytes: self.other_bytes + BYTES_PER_GENERAL_VALUE * self.entries, ..self }
    }

    /// The peak on each of `ranks`, which split the entries and the longer side.
    #[inline]
    fn bytes(self, ranks: usize) -> f64 {
        let per_entry = if self.valued { BYTES_PER_VALUE } else { BYTES_PER_ONE };
        let lines = self.rows.min(self.cols) as f64 + self.rows.max(self.cols) as f64 / ranks as f64;
        self.entries as f64 / ranks as f64 * per_entry + lines * BYTES_PER_LINE + self.other_bytes as f64
    }
}

/// A limit on memory, in the words of a refusal.
#[derive(Clone, Copy, Debug)]
struct Cap {
    bytes: u64,
    /// What set it, to follow "that".
    source: &'static str,
    cure: &'static str,
}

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

impl Limits {
    pub fn new(options: &ReadOptions) -> Self {
        let asked = |bytes| Cap { bytes, source: "--max-memory allows", cure: "raise --max-memory" };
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

    /// Runs a job that cannot stop by itself. A long one gets a thread, which is left to finish alone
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
        std::thread::Builder::new().spawn(move || drop(sender.send(job()))).map_err(|error| failed(&error))?;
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
                "{need} {amount}, and the limit is {MAX_DIMENSION} rows or columns; check the sizes, or split the problem"
            )
        } else {
            self.refusal(&need, &amount, bytes)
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
        format!("{need}{amount} more than the {allowed} of memory that {source}; check the sizes, or {cure}")
    }
}

pub(crate) fn in_units(bytes: f64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let unit = (1..UNITS.len()).take_while(|&unit| bytes >= 1024f64.powi(unit as i32 + 1)).count();
    format!("{:.1} {}", bytes / 1024f64.powi(unit as i32 + 1), UNITS[unit])
}

/// The machine's memory, or the part of it that this process's control group may use.
fn installed_memory() -> Cap {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some(system.total_memory() + system.total_swap()).filter(|&bytes| bytes > 0);
    tightest([
        (machine, "this machine has", "raise --max-memory to try anyway"),
        (cgroup_limit(), "this process's control group allows", "give its container or job more memory"),
    ])
    .unwrap_or(Cap { bytes: u64::MAX, source: "can be addressed", cure: "split the problem" })
}

fn tightest_rlimit() -> Option<Cap> {
    if IS_BROWSER {
        let bytes = (USABLE_ADDRESSES * f64::from(u32::MAX)) as u64;
        let (source, cure) = ("a browser's 32-bit addresses leave", "solve it with the poslp-gpu command");
        return Some(Cap { bytes, source, cure });
    }
    tightest([
        (rlimit_left("Max address space", "VmSize:"), "this process's address-space limit leaves", "raise ulimit -v"),
        (rlimit_left("Max data size", "VmData:"), "this process's data limit leaves", "raise ulimit -d"),
    ])
}

fn tightest(caps: [(Option<u64>, &'static str, &'static str); 2]) -> Option<Cap> {
    let known = caps.into_iter().filter_map(|(bytes, source, cure)| Some(Cap { bytes: bytes?, source, cure }));
    known.min_by_key(|cap| cap.bytes)
}

/// The number after `key` in one of Linux's status files.
fn figure_in(file: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn rlimit_left(limit: &str, used_kib: &str) -> Option<u64> {
    let limit = figure_in("/proc/self/limits", limit)?;
    let left = limit.saturating_sub(1024 * figure_in("/proc/self/status", used_kib).unwrap_or(0));
    Some((left as f64 * USABLE_ADDRESSES) as u64)
}

/// The least limit of this process's control group and those above it, in either version.
fn cgroup_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        Path::new(group).ancestors().filter_map(|group| figure_in(Path::new(root).join(group).join(file), "")).min()
    });
    limits.min()
}
