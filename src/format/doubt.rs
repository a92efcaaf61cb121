//! A question about a table that only its user can answer, and the flags that answer it.

use std::fmt::Display;

use super::options::{Format, ProblemKind, ReadOptions};
use super::table::Datum;
use crate::dialect::verbatim;
use crate::error::Error;
use crate::problem::Sense;

pub(super) type Asked<T> = Result<T, Halt>;

/// Why a table was not read.
pub(super) enum Halt {
    Doubt(Box<Doubt>),
    Error(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl From<Doubt> for Halt {
    fn from(doubt: Doubt) -> Self {
        Self::Doubt(Box::new(doubt))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Doubt {
    pub line: Option<u32>,
    pub column: Option<usize>,
    pub reason: String,
    /// The flags of each way to read on. Without any, the file has to be corrected.
    pub cures: Vec<Vec<Flag>>,
}

impl Doubt {
    pub fn new(reason: impl Display) -> Self {
        Self { reason: reason.to_string(), ..Self::default() }
    }

    pub fn on_line(self, line: u32) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn in_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }

    pub fn or(mut self, cure: impl IntoIterator<Item = Flag>) -> Self {
        let cure: Vec<_> = cure.into_iter().collect();
        self.cures.extend((!cure.is_empty()).then_some(cure));
        self
    }

    pub fn or_each(self, flags: impl IntoIterator<Item = Flag>) -> Self {
        flags.into_iter().fold(self, |doubt, flag| doubt.or([flag]))
    }

    pub fn raise<T>(self) -> Asked<T> {
        Err(self.into())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Flag {
    Problem(ProblemKind),
    Format(Format),
    Sense(Sense),
    Transpose,
    Pattern,
    Weighted,
    Bipartite,
    FillDown,
    Header(bool),
    Comments(bool),
    Hidden(bool),
    FillMerged(bool),
    FoldCase(bool),
    Delimiter(char),
    Split(char),
    Decimal(char),
    Skip(u32),
    Sheet(String),
    Range(String),
    Labels(Vec<String>),
    ValuesFrom(String),
    From(Datum, String),
    Absent(String),
    Present(String),
    Ignore(String),
    Keep(String),
}

impl Flag {
    pub fn apply(&self, options: &mut ReadOptions) {
        let table = &mut options.table;
        match self.clone() {
            Self::Problem(problem) => options.problem = Some(problem),
            Self::Format(format) => options.format = Some(format),
            Self::Sense(sense) => options.sense = Some(sense),
            Self::Transpose => options.transpose = true,
            Self::Pattern => options.pattern = true,
            Self::Weighted => options.weighted = true,
            Self::Bipartite => table.bipartite = true,
            Self::FillDown => table.fill_down = true,
            Self::Header(is_on) => table.header = Some(is_on),
            Self::Comments(is_on) => (table.comments, table.no_comments) = (is_on, !is_on),
            Self::Hidden(is_on) => table.hidden = Some(is_on),
            Self::FillMerged(is_on) => table.fill_merged = Some(is_on),
            Self::FoldCase(is_on) => table.fold_case = Some(is_on),
            Self::Delimiter(sign) => table.delimiter = Some(sign),
            Self::Split(sign) => table.split = Some(sign),
            Self::Decimal(mark) => table.decimal = Some(mark),
            Self::Skip(lines) => table.skip = Some(lines.into()),
            Self::Sheet(name) => table.sheet = Some(name),
            Self::Range(area) => table.range = Some(area),
            Self::Labels(columns) => table.labels = Some(columns),
            Self::ValuesFrom(name) => table.values_from = Some(name),
            Self::From(datum, name) => *datum.line_in_mut(table) = Some(name),
            Self::Absent(word) => table.absent.push(word),
            Self::Present(word) => table.present.push(word),
            Self::Ignore(name) => table.ignore.push(name),
            Self::Keep(name) => table.keep.push(name),
        }
    }

    /// What a message has between the brackets of [its mark](crate::dialect).
    pub fn mark(&self) -> String {
        let plain = |field: &str, value: &dyn Display| format!("{field}={value}");
        let text = |field: &str, value: &dyn Display| verbatim(&format!("{field} {value}"));
        match self {
            Self::Problem(problem) => text("problem", problem),
            Self::Format(format) => text("format", format),
            Self::Sense(sense) => format!("sense={sense:?}"),
            Self::Transpose => plain("transpose", &true),
            Self::Pattern => plain("pattern", &true),
            Self::Weighted => plain("weighted", &true),
            Self::Bipartite => plain("table.bipartite", &true),
            Self::FillDown => plain("table.fill_down", &true),
            Self::Header(is_on) => plain("table.header", is_on),
            Self::Comments(is_on) => plain(if *is_on { "table.comments" } else { "table.no_comments" }, &true),
            Self::Hidden(is_on) => plain("table.hidden", is_on),
            Self::FillMerged(is_on) => plain("table.fill_merged", is_on),
            Self::FoldCase(is_on) => plain("table.fold_case", is_on),
            Self::Delimiter(cut) => text("table.delimiter", cut),
            Self::Split(cut) => text("table.split", cut),
            Self::Decimal(mark) => text("table.decimal", mark),
            Self::Skip(lines) => plain("table.skip", lines),
            Self::Sheet(name) => text("table.sheet", name),
            Self::Range(area) => text("table.range", area),
            Self::Labels(columns) => text("table.labels", &columns.join(",")),
            Self::ValuesFrom(name) => text("table.values_from", name),
            Self::From(datum, name) => text(&format!("table.{}_from", datum.field()), name),
            Self::Absent(word) => text("table.absent", word),
            Self::Present(word) => text("table.present", word),
            Self::Ignore(name) => text("table.ignore", name),
            Self::Keep(name) => text("table.keep", name),
        }
    }

    /// Whether it adds to those of its name that came before, and does not replace them.
    pub fn accumulates(&self) -> bool {
        matches!(self, Self::Absent(_) | Self::Present(_) | Self::Ignore(_) | Self::Keep(_))
    }
}
