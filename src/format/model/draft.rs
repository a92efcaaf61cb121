//! A model while its MPS or LP file is being read.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::error::{Error, Result};
use crate::format::limits::Size;
use crate::format::{field, number};
use crate::problem::{Model, Sense};
use crate::sparse::{Matrix, Side, Sides, Triplets};

/// What is wrong with a line; the caller adds the file and the line's number.
pub(super) type Parsed<T = ()> = Result<T, String>;

/// What is wrong with a file, and on which line if that is not the last one read.
#[derive(Debug)]
pub(super) struct Fault {
    pub line: Option<u64>,
    pub reason: String,
}

impl Fault {
    pub fn at(line: u64) -> impl Fn(String) -> Self {
        move |reason| Self { line: Some(line), reason }
    }
}

impl From<String> for Fault {
    fn from(reason: String) -> Self {
        Self { line: None, reason }
    }
}

/// Says why a model that has grown to this size cannot be read on, if it cannot.
pub(super) type Admit<'a> = &'a dyn Fn(Size) -> Parsed;

pub(super) type Names = IndexSet<String, RandomState>;

/// What a model holds besides its problem, for each row or column and for each entry.
pub(super) const LINE_BYTES: usize = 150;
const ENTRY_BYTES: usize = 12;
/// A term of an unfinished row, in a list that may have twice the room that it needs.
const TERM_BYTES: usize = 2 * size_of::<(usize, f64)>();

pub(super) const SEVERAL_OBJECTIVES: &str = "the model has several objectives; export it with one";
pub(super) const SCENARIOS: &str = "the model has scenarios; export one of them as a model of its own";

/// A reader that is given a model file line by line.
pub(super) trait ModelParser: Default {
    /// What becomes of an entry that is given twice; NaN refuses it.
    const JOIN: fn(f64, f64) -> f64;

    /// Takes a line, and says whether it ended the model.
    fn line(&mut self, line: &str, admit: Admit) -> Parsed<bool>;

    /// The size of what has been read so far.
    fn size(&self) -> Size;

    /// The model, and notices of how the file was understood.
    fn finish(self, admit: Admit) -> Result<(Draft, Vec<String>), Fault>;
}

#[derive(Default)]
pub(super) struct Draft {
    pub sense: Sense,
    /// Whether the file is by a tool that writes no sense, even for a maximisation.
    pub lacks_sense: bool,
    pub constant: f64,
    pub names: Sides<Names>,
    pub lower: Sides<Vec<f64>>,
    pub upper: Sides<Vec<f64>>,
    pub costs: Vec<f64>,
    pub integer: Vec<bool>,
    /// The entries of the transpose.
    pub entries: Triplets,
    /// The length of all the names that were kept.
    pub name_bytes: usize,
    /// Terms of an unfinished row, which are not among the entries yet.
    pub pending: usize,
    /// The most that there have been, whose memory is kept for the next row.
    pub most_pending: usize,
}

impl Draft {
    /// The column of this name, which is added with `x >= 0` if it is new.
    pub fn column(&mut self, name: &str) -> usize {
        self.names.cols.get_index_of(name).unwrap_or_else(|| {
            self.costs.push(0.0);
            self.integer.push(false);
            self.add(Side::Cols, name.into(), 0.0, f64::INFINITY)
        })
    }

    /// Adds a row or a column whose name is new.
    pub fn add(&mut self, side: Side, name: String, lower: f64, upper: f64) -> usize {
        self.name_bytes += name.len();
        self.lower[side].push(lower);
        self.upper[side].push(upper);
        self.names[side].insert_full(name).0
    }

    pub fn size(&self) -> Size {
        let (rows, cols, entries) = (self.names.rows.len(), self.names.cols.len(), self.entries.len() + self.pending);
        let bytes =
            (rows + cols) * LINE_BYTES + entries * ENTRY_BYTES + self.name_bytes + self.most_pending * TERM_BYTES;
        Size::new(rows, cols, entries, self.entries.is_valued()).plus_bytes(bytes)
    }

    /// The model, with the values of an entry that was given twice joined by `join`.
    pub fn into_model(mut self, join: fn(f64, f64) -> f64, proceed: &(dyn Fn() -> Result<()> + Sync)) -> Result<Model> {
        let lines = self.entries.into_rows(self.names.cols.len(), self.names.rows.len(), join, proceed)?;
        if lines.values().is_some()
            && let Some((col, row, _)) = lines.entries().find(|entry| !entry.2.is_finite())
        {
            return Err(Error::input(given_twice(&self.names.rows[row], &self.names.cols[col])));
        }
        for side in Side::BOTH {
            self.lower[side].iter_mut().for_each(|bound| *bound = -or_endless(-*bound));
            self.upper[side].iter_mut().for_each(|bound| *bound = or_endless(*bound));
        }
        Model::from_matrix(self.sense, self.costs, Matrix::new(lines, Side::Cols))?
            .with_names(Vec::from_iter(self.names.rows), Vec::from_iter(self.names.cols))?
            .with_row_limits(self.lower.rows, self.upper.rows)?
            .with_bounds(self.lower.cols, self.upper.cols)?
            .with_constant(self.constant)?
            .with_integers(self.integer)
    }
}

/// Model files write 1e20 or more for an upper limit that is absent.
pub(super) fn or_endless(limit: f64) -> f64 {
    if limit >= 1e20 { f64::INFINITY } else { limit }
}

pub(super) fn given_twice(row: &str, col: &str) -> String {
    format!("the coefficient of column {} in row {} is given twice; keep one", quoted(col), quoted(row))
}

/// The refusal of something that no linear program has.
pub(super) fn not_linear(what: &str) -> String {
    format!("the model has {what}; only linear packing and covering models can be solved")
}

/// Any spelling of a direction, in any letter case.
pub(super) fn sense(word: &str) -> Option<Sense> {
    let (start, end) = word.split_at_checked(3)?;
    let endings = ["", "imize", "imise", "imum", "imization", "imisation"];
    let senses = [("min", Sense::Minimize), ("max", Sense::Maximize)];
    lookup(&senses, start).filter(|_| endings.iter().any(|ending| ending.eq_ignore_ascii_case(end)))
}

/// The meaning of a keyword, in any letter case.
pub(super) fn lookup<T: Copy>(keywords: &[(&str, T)], word: &str) -> Option<T> {
    keywords.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word)).map(|&(_, meaning)| meaning)
}

pub(super) fn parse_number(word: &str) -> Option<f64> {
    number::parse(word.as_bytes())
}

pub(super) fn quoted(text: &str) -> String {
    field::quoted(text.as_bytes())
}
