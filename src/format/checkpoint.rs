//! The best pair of a solve, on disk. docs/cli.md defines the format, each version of which must load for ever.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Read};
use std::path::Path;

use crc32fast::Hasher;

use super::fingerprint::{fingerprint, migrate_dual};
use super::output::{OutputFile, unfit};
use crate::cause::{Axis, Cause};
use crate::error::{Error, Result};
use crate::problem::{Kind, Problem, Wording};
use crate::solution::Solution;

const MAGIC: u64 = u64::from_le_bytes(*b"POSLPCKP");
const VERSION: u64 = 3;
/// Values that are converted and checksummed at a time.
const BLOCK: usize = 1 << 13;

/// A file that keeps the best pair of one problem, from which a later solve can start.
///
/// Save [`Progress::snapshot`](crate::Progress::snapshot) and the final solution, and give what
/// [`Self::load`] returns to the solver as its start. No bound is stored or trusted: the solver
/// proves them again. A whole answer is never replaced by the LP's: see [`Self::with_integer`].
#[derive(Clone, Debug)]
pub struct Checkpoint {
    file: OutputFile,
    fingerprint: u64,
    problem: Problem,
    is_whole: bool,
}

/// The vectors in a checkpoint.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SavedPair {
    /// A value for each column.
    pub primal: Vec<f64>,
    /// A value for each row.
    pub dual: Vec<f64>,
}

impl Checkpoint {
    /// The checkpoint of `problem` in `file`, which need not exist yet. This takes one pass over
    /// the matrix.
    pub fn new(file: OutputFile, problem: &Problem) -> Result<Self> {
        Self::with_fingerprint(file, problem, fingerprint(problem))
    }

    /// The checkpoint in the leader's `file`, of a problem whose parts all ranks must hash.
    pub(crate) fn on_leader(file: Option<OutputFile>, problem: &Problem) -> Result<Option<Self>> {
        let communicator = problem.matrix.communicator();
        let fingerprint = communicator.any(file.is_some()).then(|| fingerprint(problem));
        communicator
            .agree(file.zip(fingerprint).map(|(file, hash)| Self::with_fingerprint(file, problem, hash)).transpose())
    }

    fn with_fingerprint(file: OutputFile, problem: &Problem, fingerprint: u64) -> Result<Self> {
        let is_special = fs::metadata(file.path()).is_ok_and(|found| !found.is_file());
        if file.is_stdout() || file.is_compressed() || is_special {
            return Err(unfit(file.path(), ": a checkpoint needs a plain file; give a name such as run.ckpt"));
        }
        Ok(Self { file, fingerprint, problem: problem.clone(), is_whole: false })
    }

    /// Says whether the solve is in [whole numbers](crate::Settings::integer), which by default it is not.
    pub fn with_integer(self, integer: bool) -> Self {
        Self { is_whole: integer && self.problem.has_whole_columns(), ..self }
    }

    /// Whether this is an LP's checkpoint whose file may hold a whole answer, so that [`Self::save`] fails.
    pub fn is_protected(&self) -> bool {
        // Versions 1 and 2 do not say who saved them, and an LP's optimum may be whole too. Zeros are no loss.
        let looks_whole = |SavedPair { primal, .. }: SavedPair| {
            primal.iter().any(|&value| value != 0.0)
                && primal.iter().enumerate().all(|(col, value)| value.fract() == 0.0 || !self.problem.is_integer(col))
        };
        let holds_whole = || {
            let (header, words) = self.open()?;
            header.is_whole.map_or_else(|| self.parse(header, words).map(looks_whole), Ok)
        };
        !self.is_whole && self.problem.kind != Kind::Game && holds_whole().unwrap_or(false)
    }

    /// Where it is kept.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Replaces the file atomically with the vectors of a solution to this problem.
    pub fn save(&self, solution: &Solution) -> Result<()> {
        let Solution { primal, dual, .. } = solution;
        let lengths = [(Axis::Row, dual.len(), self.problem.rows()), (Axis::Column, primal.len(), self.problem.cols())];
        if let Some((axis, found, expected)) = lengths.into_iter().find(|length| length.1 != length.2) {
            let cause = Cause::Length { axis, found, expected };
            return Err(Error::input(cause, "only a pair of vectors for the checkpoint's own problem can be saved"));
        }
        if self.is_protected() {
            return Err(unfit(self.path(), " may hold a whole answer, and is not replaced by the LP's"));
        }
        let (rows, cols) = (dual.len() as u64, primal.len() as u64);
        let header = [MAGIC, VERSION, self.fingerprint, rows, cols, self.is_whole.into()].map(u64::to_le_bytes);
        let values = primal.chunks(BLOCK).chain(dual.chunks(BLOCK));
        let blocks = values.map(|block| block.iter().map(|value| value.to_le_bytes()).collect());
        self.file.write(|output| {
            let mut checksum = Hasher::new();
            for block in std::iter::once(header.to_vec()).chain(blocks) {
                checksum.update(block.as_flattened());
                output.write_all(block.as_flattened())?;
            }
            output.write_all(&checksum.finalize().to_le_bytes())
        })
    }

    /// The saved primal and dual vectors, or `None` if there is no file yet.
    ///
    /// # Errors
    ///
    /// [`Error::Input`] for a file that is damaged, of a later version or another problem's, and in an LP for
    /// one that a search for whole numbers saved.
    pub fn load(&self) -> Result<Option<SavedPair>> {
        let pair = match self.open() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened.and_then(|(header, words)| self.parse(header, words)),
        };
        pair.map(Some).map_err(|error| {
            let cut_short = error.kind() == ErrorKind::UnexpectedEof;
            let reason = if cut_short { "the checkpoint is damaged (cut short)".to_owned() } else { error.to_string() };
            unfit(self.path(), &format!(": {reason}; name another file, or delete it to start afresh"))
        })
    }

    fn open(&self) -> io::Result<(Header, Words)> {
        let mut words = Words { input: BufReader::new(File::open(self.path())?), checksum: Hasher::new() };
        require(words.next()? == MAGIC, "this is not a checkpoint")?;
        let version = words.next()?;
        require(
            (1..=VERSION).contains(&version),
            &format!("the checkpoint has version {version}, and this program reads up to {VERSION}"),
        )?;
        let (fingerprint, rows, cols) = (words.next()?, words.next()?, words.next()?);
        let is_whole = if version > 2 { Some(words.next()? != 0) } else { None };
        Ok((Header { version, fingerprint, rows, cols, is_whole }, words))
    }

    fn parse(&self, header: Header, mut words: Words) -> io::Result<SavedPair> {
        let Header { version, fingerprint, rows, cols, is_whole } = header;
        let fits = (rows, cols) == (self.problem.rows() as u64, self.problem.cols() as u64);
        // Another problem's file is read too, but not kept, to tell it from a damaged header.
        let (primal, dual) = (words.values(cols, fits)?, words.values(rows, fits)?);
        require(words.ends_in_checksum()?, "the checkpoint is damaged (wrong checksum)")?;
        let is_as_now = fingerprint == self.fingerprint && (version > 1 || self.problem.wording == Wording::Built);
        let dual = match self.problem.in_one_piece() {
            _ if !fits => None,
            _ if is_as_now => Some(dual),
            whole => whole.filter(|_| version == 1).and_then(|whole| migrate_dual(whole, fingerprint, dual)),
        };
        let others = || {
            io::Error::other(format!("the checkpoint belongs to another problem, of {rows} rows and {cols} columns"))
        };
        let dual = dual.ok_or_else(others)?;
        let reason = "the checkpoint holds a whole answer, which that of the LP would replace";
        require(self.is_whole || is_whole != Some(true), reason)?;
        Ok(SavedPair { primal, dual })
    }
}

fn require(holds: bool, reason: &str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::other(reason)) }
}

#[derive(Clone, Copy)]
struct Header {
    version: u64,
    fingerprint: u64,
    rows: u64,
    cols: u64,
    /// Whether a search for whole numbers saved the file, if its version tells.
    is_whole: Option<bool>,
}

/// The 8-byte words of a file, and their checksum so far.
struct Words {
    input: BufReader<File>,
    checksum: Hasher,
}

impl Words {
    fn fill(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.input.read_exact(bytes).map(|()| self.checksum.update(bytes))
    }

    fn next(&mut self) -> io::Result<u64> {
        let mut word = [0; 8];
        self.fill(&mut word).map(|()| u64::from_le_bytes(word))
    }

    fn values(&mut self, count: u64, keep: bool) -> io::Result<Vec<f64>> {
        let mut values = Vec::with_capacity(if keep { count as usize } else { 0 });
        let mut block = vec![[0; 8]; BLOCK];
        for done in (0..count).step_by(BLOCK) {
            let block = &mut block[..(count - done).min(BLOCK as u64) as usize];
            self.fill(block.as_flattened_mut())?;
            if keep {
                values.extend(block.iter().copied().map(f64::from_le_bytes));
            }
        }
        Ok(values)
    }

    fn ends_in_checksum(self) -> io::Result<bool> {
        let mut rest = Vec::new();
        self.input.take(5).read_to_end(&mut rest)?;
        Ok(rest == self.checksum.finalize().to_le_bytes())
    }
}
