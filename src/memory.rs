//! How much memory a problem takes, and how much the machine and the process's limits allow.

use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use crate::runtime::IS_BROWSER;
use crate::sparse::{Matrix, Side};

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
/// Those take this much, however small the problem is.
const RESERVED_ADDRESSES: u64 = 16 << 20;
/// The share of the estimate that outlasts a solve: the problem, its other orientation and some vectors.
const PROBLEM_SHARE: f64 = 0.7;
/// So little memory is not worth asking the system about.
const TRIFLE: usize = 1 << 20;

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
    pub fn bytes(self, ranks: usize) -> f64 {
        let per_entry = if self.valued { BYTES_PER_VALUE } else { BYTES_PER_ONE };
        let lines = self.rows.min(self.cols) as f64 + self.rows.max(self.cols) as f64 / ranks as f64;
        self.entries as f64 / ranks as f64 * per_entry + lines * BYTES_PER_LINE + self.other_bytes as f64
    }
}

/// A limit on memory, in the words of a refusal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cap {
    pub bytes: u64,
    /// What set it, to follow "that".
    pub source: &'static str,
    pub cure: &'static str,
}

/// The memory that a solve has for optional work: a Newton factor, the simplex method, the tactics of a search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    allowed: Option<u64>,
    /// What the solve is expected to take without that work.
    held: f64,
}

impl Memory {
    /// That for a problem with this matrix, where the user has `allowed` so many bytes in all.
    pub fn beside(matrix: &Matrix, allowed: Option<u64>) -> Self {
        let valued = matrix.lines().values().is_some();
        Self {
            allowed,
            held: Size::new(matrix.len(Side::Rows), matrix.len(Side::Cols), matrix.nonzeros(), valued).bytes(1),
        }
    }

    /// The bytes that the solve is expected to take without optional work.
    pub fn held(self) -> f64 {
        self.held
    }

    /// That between two LPs, when only the problem is held.
    pub fn between_solves(self) -> Self {
        Self { held: PROBLEM_SHARE * self.held, ..self }
    }

    /// As much of `wanted` as there is room for.
    pub fn granted(self, wanted: usize) -> usize {
        if wanted <= TRIFLE {
            return wanted;
        }
        let spare = self.allowed.unwrap_or_else(|| installed_memory().bytes) as f64 - self.held;
        wanted
            .min(spare.min(tightest_rlimit().map_or(f64::INFINITY, |left| left.bytes as f64)).max(TRIFLE as f64)
                as usize)
    }
}

/// The machine's memory, or the part of it that this process's control group may use.
pub(crate) fn installed_memory() -> Cap {
    static INSTALLED: OnceLock<Cap> = OnceLock::new();
    *INSTALLED.get_or_init(|| {
        tightest([
            (machine_memory(), "this machine has", "raise ⟦max_memory⟧ to try anyway"),
            (cgroup_limit(), "this process's control group allows", "give its container or job more memory"),
        ])
        .unwrap_or(Cap { bytes: u64::MAX, source: "can be addressed", cure: "split the problem" })
    })
}

#[cfg(feature = "formats")]
fn machine_memory() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory() + system.total_swap()).filter(|&bytes| bytes > 0)
}

/// An application that leaves out the readers does not pay for their probe.
#[cfg(not(feature = "formats"))]
fn machine_memory() -> Option<u64> {
    None
}

pub(crate) fn tightest_rlimit() -> Option<Cap> {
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
    let left = limit.saturating_sub(1024 * figure_in("/proc/self/status", used_kib).unwrap_or(0) + RESERVED_ADDRESSES);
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
