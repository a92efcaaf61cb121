//! A question about a table that only its user can answer, and the flags that answer it.

use std::fmt::Display;

use super::options::{Format, ProblemKind, ReadOptions};
use super::table::Datum;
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

    /// As the command takes it: its name, and any value.
    pub fn words(&self) -> (String, Option<String>) {
        let switch = |name: &str, is_on: bool| (if is_on { name.into() } else { format!("no-{name}") }, None);
        let valued = |name: &str, value: &dyn Display| (name.to_owned(), Some(value.to_string()));
        let sign = |sign: char| match sign {
            ' ' => "space".into(),
            '\t' => "tab".into(),
            '\n' => "none".into(),
            '*' => "all".into(),
            _ => sign.to_string(),
        };
        let (name, value) = match self {
            Self::Problem(problem) => valued("problem", problem),
            Self::Format(format) => valued("format", format),
            Self::Sense(sense) => switch(if *sense == Sense::Maximize { "maximize" } else { "minimize" }, true),
            Self::Transpose => switch("transpose", true),
            Self::Pattern => switch("pattern", true),
            Self::Weighted => switch("weighted", true),
            Self::Bipartite => switch("bipartite", true),
            Self::FillDown => switch("fill-down", true),
            Self::Header(is_on) => switch("header", *is_on),
            Self::Comments(is_on) => switch("comments", *is_on),
            Self::Hidden(is_on) => switch("hidden", *is_on),
            Self::FillMerged(is_on) => switch("fill-merged", *is_on),
            Self::FoldCase(is_on) => switch("fold-case", *is_on),
            Self::Delimiter(cut) => valued("delimiter", &sign(*cut)),
            Self::Split(cut) => valued("split", &sign(*cut)),
            Self::Decimal(mark) => valued("decimal", mark),
            Self::Skip(lines) => valued("skip", lines),
            Self::Sheet(name) => valued("sheet", name),
            Self::Range(area) => valued("range", area),
            Self::Labels(columns) if columns.is_empty() => valued("labels", &"none"),
            Self::Labels(columns) => valued("labels", &columns.join(",")),
            Self::ValuesFrom(name) => valued("values-from", name),
            Self::From(datum, name) => valued(&format!("{}-from", datum.flag()), name),
            Self::Absent(word) => valued("absent", word),
            Self::Present(word) => valued("present", word),
            Self::Ignore(name) => valued("ignore", name),
            Self::Keep(name) => valued("keep", name),
        };
        (format!("--{name}"), value)
    }

    /// Whether it adds to those of its name that came before, and does not replace them.
    pub fn accumulates(&self) -> bool {
        matches!(self, Self::Absent(_) | Self::Present(_) | Self::Ignore(_) | Self::Keep(_))
    }
}
