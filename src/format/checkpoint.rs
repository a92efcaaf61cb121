//! The best pair of a solve, on disk. docs/cli.md defines the format, whose version 1 must load for ever.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Read};
use std::num::Wrapping;
use std::path::Path;

use crc32fast::Hasher;
use rayon::prelude::*;

use super::output::OutputFile;
use crate::error::{Error, Result};
use crate::problem::{Kind, Problem, Sense};
use crate::solution::Solution;
use crate::sparse::Side;

const MAGIC: u64 = u64::from_le_bytes(*b"POSLPCKP");
const VERSION: u64 = 1;
/// Values that are converted and checksummed at a time.
const BLOCK: usize = 1 << 13;

/// A file that keeps the best pair of one problem, from which a later solve can start.
///
/// Save [`Progress::snapshot`](crate::Progress::snapshot) and the final solution, and give what
/// [`Self::load`] returns to the solver as its start. No bound is stored or trusted: the solver
/// proves them again.
#[derive(Clone, Debug)]
pub struct Checkpoint {
    file: OutputFile,
    fingerprint: u64,
    /// That which the first release gave the same model, if it rounded the model differently.
    former_fingerprint: Option<u64>,
    rows: usize,
    cols: usize,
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
            let path = file.path().display();
            return Err(Error::input(format!("{path}: a checkpoint needs a plain file; give a name such as run.ckpt")));
        }
        let former_fingerprint = problem.former.as_deref().map(self::fingerprint);
        Ok(Self { file, fingerprint, former_fingerprint, rows: problem.rows(), cols: problem.cols() })
    }

    /// Where it is kept.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    /// Replaces the file atomically with the vectors of a solution to this problem.
    pub fn save(&self, solution: &Solution) -> Result<()> {
        let Solution { primal, dual, .. } = solution;
        if (dual.len(), primal.len()) != (self.rows, self.cols) {
            return Err(Error::input("only a pair of vectors for the checkpoint's own problem can be saved"));
        }
        let header = [MAGIC, VERSION, self.fingerprint, self.rows as u64, self.cols as u64].map(u64::to_le_bytes);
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
    /// [`Error::Input`] for a file that is damaged, of a later version, or another problem's.
    pub fn load(&self) -> Result<Option<SavedPair>> {
        let pair = match File::open(self.path()) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            opened => opened.and_then(|file| self.parse(BufReader::new(file))),
        };
        pair.map(Some).map_err(|error| {
            let cut_short = error.kind() == ErrorKind::UnexpectedEof;
            let reason = if cut_short { "the checkpoint is damaged (cut short)".to_owned() } else { error.to_string() };
            let path = self.path().display();
            Error::input(format!("{path}: {reason}; to start afresh, delete it or name another file"))
        })
    }

    fn parse(&self, input: impl Read) -> io::Result<SavedPair> {
        let require = |holds: bool, reason: &str| if holds { Ok(()) } else { Err(io::Error::other(reason)) };
        let mut words = Words { input, checksum: Hasher::new() };
        require(words.next()? == MAGIC, "this is not a checkpoint")?;
        let version = words.next()?;
        require(
            version == VERSION,
            &format!("the checkpoint has version {version}, and this program reads {VERSION}"),
        )?;
        let (fingerprint, rows, cols) = (words.next()?, words.next()?, words.next()?);
        let is_ours = [Some(self.fingerprint), self.former_fingerprint].contains(&Some(fingerprint))
            && (rows, cols) == (self.rows as u64, self.cols as u64);
        // Another problem's file is read too, but not kept, to tell it from a damaged header.
        let pair = SavedPair { primal: words.values(cols, is_ours)?, dual: words.values(rows, is_ours)? };
        require(words.ends_in_checksum()?, "the checkpoint is damaged (wrong checksum)")?;
        require(is_ours, &format!("the checkpoint belongs to another problem, of {rows} rows and {cols} columns"))?;
        Ok(pair)
    }
}

/// The 8-byte words of a file, and their checksum so far.
struct Words<R> {
    input: R,
    checksum: Hasher,
}

impl<R: Read> Words<R> {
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

/// What a number is to its problem. These tags are part of the stored format.
#[derive(Clone, Copy)]
enum Part {
    Entry = 1,
    Cost = 2,
    Rhs = 3,
    Lower = 4,
    Upper = 5,
    /// The objective's constant, whose "row" is the kind and whose "column" is 1 if it is negated.
    Objective = 6,
    /// A mixed problem's lower limits, whose `Rhs` are the upper ones.
    Floor = 7,
}

/// A wrapping sum of one term for each number, so that neither the order of storage nor a split
/// of the problem into parts changes it.
fn fingerprint(problem: &Problem) -> u64 {
    let (matrix, communicator) = (&problem.matrix, problem.matrix.communicator());
    let (lines, by_rows) = (matrix.lines(), matrix.major() == Side::Rows);
    let line_terms = |line: usize| {
        let terms = lines.line(line).map(|(index, value)| {
            let line = matrix.offset(matrix.major()) + line;
            if by_rows { term(Part::Entry, line, index, value) } else { term(Part::Entry, index, line, value) }
        });
        terms.sum::<Wrapping<u64>>()
    };
    let mut sum: Wrapping<u64> = (0..lines.lines()).into_par_iter().map(line_terms).sum();
    let vectors = [
        (Part::Cost, Some(&problem.costs), 1.0),
        (Part::Rhs, Some(&problem.rhs), 1.0),
        (Part::Lower, problem.lower.as_ref(), 0.0),
        (Part::Upper, problem.upper.as_ref(), f64::INFINITY),
        (Part::Floor, problem.mixed.as_ref().map(|mixed| &mixed.floors), f64::NEG_INFINITY),
    ];
    for (part, vector, default) in vectors {
        let side = if matches!(part, Part::Rhs | Part::Floor) { Side::Rows } else { Side::Cols };
        let vector = vector.filter(|_| side == matrix.major() || communicator.leads());
        let values = vector.into_iter().flat_map(|vector| (matrix.offset(side)..).zip(vector.iter()));
        sum += values
            .filter(|&(_, &value)| value != default)
            .map(|(at, &value)| term(part, 0, at, value))
            .sum::<Wrapping<u64>>();
    }
    let kind = match problem.kind {
        Kind::Packing => 0,
        Kind::Covering => 1,
        Kind::Game => 2,
        Kind::Mixed if problem.cost_sense() == Sense::Maximize => 3,
        Kind::Mixed => 4,
    };
    let sum: Wrapping<u64> = communicator.all_gather(sum.0).into_iter().map(Wrapping).sum();
    (sum + term(Part::Objective, kind, problem.negated.into(), problem.offset)).0
}

/// The hash of one number and its place. Adding zero makes -0 and 0 the same.
fn term(part: Part, row: usize, col: usize, value: f64) -> Wrapping<u64> {
    let place = mix(mix(part as u64) ^ ((row as u64) << 32 | col as u64));
    Wrapping(mix(place ^ (value + 0.0).to_bits()))
}

/// The finaliser of SplitMix64, written out because stored files depend on every bit of it.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
