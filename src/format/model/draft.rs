//! A model while its MPS or LP file is being read.

use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::format::limits::Size;
use crate::format::roster::Roster;
use crate::format::{field, number};
use crate::problem::{Directory, Model, Sense};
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

/// What a model holds besides its problem, for each row or column and for each entry.
pub(super) const LINE_BYTES: usize = 150;
const ENTRY_BYTES: usize = 12;
/// A term of an unfinished row, in a list that may have twice the room that it needs.
const TERM_BYTES: usize = 2 * size_of::<(usize, f64)>();

pub(super) const SEVERAL_OBJECTIVES: &str = "the model has several objectives; export it with one";
pub(super) const SCENARIOS: &str = "the model has scenarios; export one of them as a model of its own";

#[derive(Default)]
pub(super) struct Draft {
    pub sense: Sense,
    pub lacks_sense: bool,
    /// Whether the file is by a tool that writes no sense, even for a maximisation.
    pub cannot_state_sense: bool,
    pub constant: f64,
    pub names: Sides<Roster>,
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
        let col = self.names.cols.insert(name);
        if col == self.costs.len() {
            self.name_bytes += name.len();
            self.costs.push(0.0);
            self.integer.push(false);
            self.lower.cols.push(0.0);
            self.upper.cols.push(f64::INFINITY);
        }
        col
    }

    /// Adds a row whose name is new.
    pub fn add_row(&mut self, name: &str, lower: f64, upper: f64) -> usize {
        self.name_bytes += name.len();
        self.lower.rows.push(lower);
        self.upper.rows.push(upper);
        self.names.rows.insert(name)
    }

    pub fn size(&self) -> Size {
        let (rows, cols, entries) = (self.names.rows.len(), self.names.cols.len(), self.entries.len() + self.pending);
        // The names' text grows, and so may hold twice its length.
        let bytes =
            (rows + cols) * LINE_BYTES + entries * ENTRY_BYTES + 2 * self.name_bytes + self.most_pending * TERM_BYTES;
        Size::new(rows, cols, entries, self.entries.is_valued()).plus_bytes(bytes)
    }

    /// A size that a model of this size cannot pass with so many more bytes of its file.
    pub fn most_after(size: Size, bytes: usize) -> Size {
        // A row, a column or an entry takes two bytes at least, but for one that the lines before began.
        let more = bytes as u64 / 2 + 1;
        let [rows, cols, entries] = [size.rows, size.cols, size.entries].map(|count| count + more);
        // The rest is for names, with those that are made up, and for copies of a line.
        let other_bytes = size.other_bytes + more * (2 * LINE_BYTES + ENTRY_BYTES + TERM_BYTES + 64) as u64;
        Size { rows, cols, entries, valued: true, other_bytes }
    }

    /// The model, with the values of an entry that was given twice joined by `join`.
    pub fn into_model(mut self, join: fn(f64, f64) -> f64, proceed: &(dyn Fn() -> Result<()> + Sync)) -> Result<Model> {
        let lines = self.entries.into_rows(self.names.cols.len(), self.names.rows.len(), join, proceed)?;
        if lines.values().is_some()
            && let Some((col, row, _)) = lines.entries().find(|entry| !entry.2.is_finite())
        {
            return Err(Error::input(
                Cause::RepeatedEntry { row, column: col },
                given_twice(&self.names.rows[row], &self.names.cols[col]),
            ));
        }
        for side in Side::BOTH {
            self.lower[side].iter_mut().for_each(|bound| *bound = -or_endless(-*bound));
            self.upper[side].iter_mut().for_each(|bound| *bound = or_endless(*bound));
        }
        let names = Sides {
            rows: Directory::listed(self.names.rows.into_names()),
            cols: Directory::listed(self.names.cols.into_names()),
        };
        let mut model = Model::from_matrix(self.sense, self.costs, Matrix::new(lines, Side::Cols))?;
        model.0.names = names;
        let model = model
            .with_row_limits(self.lower.rows, self.upper.rows)?
            .with_bounds(self.lower.cols, self.upper.cols)?
            .with_constant(self.constant)?;
        // A file that marks nothing has no mask, so that all its variables can be asked to be whole.
        if self.integer.contains(&true) { model.with_integers(self.integer) } else { Ok(model) }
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
    format!("the model has {what}; only linear models can be solved")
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

#[inline]
pub(super) fn parse_number(word: &str) -> Option<f64> {
    match word.as_bytes() {
        &[digit @ b'0'..=b'9'] => Some(f64::from(digit - b'0')),
        bytes => number::parse(bytes),
    }
}

pub(super) fn quoted(text: &str) -> String {
    field::quoted(text.as_bytes())
}

/// The notice for a column that has only a bound, unless its name may be a slip for another's: in its case, or by one
/// letter more or less.
pub(super) fn stray_bound(names: &Roster, col: usize) -> Parsed<String> {
    let has_extra_letter = |long: &str, short: &str| {
        let without = |(at, letter): (usize, char)| {
            letter.is_lowercase() && short.strip_prefix(&long[..at]) == Some(&long[at + letter.len_utf8()..])
        };
        short.len() > 2 && long.len() < 100 && long.len() > short.len() && long.char_indices().any(without)
    };
    let name = &names[col];
    let is_near = |other: &&str| {
        other.eq_ignore_ascii_case(name) || has_extra_letter(name, other) || has_extra_letter(other, name)
    };
    let what = format!("variable {} has a bound but is in no row and not in the objective", quoted(name));
    match names.iter().take(col).find(is_near) {
        Some(other) => Err(format!("{what}; write {} if that is meant, or remove the bound", quoted(other))),
        None => Ok(what),
    }
}
