//! The one description of a table. Readers take it and never guess, and flags can set all of it.

use super::field::{decode, quoted};
use super::number;
use super::options::{Format, ReadOptions};
use super::sheet::{Delimiter, Row, Sheet, is_named};
use super::table::Datum;
use crate::error::Result;
use crate::sparse::Side;

/// What the rows and columns of a [`Sheet`] hold.
#[derive(Clone, Debug)]
pub(super) struct Description {
    /// [`Format::CsvDense`], [`Format::CsvTriplets`], [`Format::CsvLists`] or [`Format::Edges`].
    pub layout: Format,
    /// The columns with the two labels of a pair, or the one with the name of a line, or none.
    pub labels: Vec<usize>,
    /// Whether those count rows and columns, if they are all whole.
    pub are_indices: bool,
    /// What stands between the members that share a cell.
    pub split: Delimiter,
    pub is_bipartite: bool,
    /// The column with the value of each pair.
    pub values: Option<usize>,
    /// The lines that stand beside the matrix, with what they hold unless they are ignored.
    pub asides: Vec<(Line, Option<Datum>)>,
    /// The side of the table that has the variables. Its rows are its lines, or its first labels.
    pub variables: Side,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Line {
    Column(usize),
    /// By its name, since it may be anywhere in the file.
    Row(String),
}

impl Description {
    /// What the flags say, with nothing proposed.
    pub fn given(sheet: &Sheet, layout: Format, options: &ReadOptions) -> Result<Self> {
        let given = &options.table;
        let column = |name: &String| sheet.find_column(name).ok_or_else(|| sheet.origin().error(unknown(sheet, name)));
        let labels = given.labels.iter().chain(&given.indices).flatten();
        let labels =
            labels.map(|name| sheet.column_at(name).map_or_else(|| column(name), Ok)).collect::<Result<Vec<_>>>()?;
        let are_pairs = matches!(layout, Format::CsvTriplets | Format::Edges);
        let is_set = given.labels.is_some() || given.indices.is_some();
        if is_set && if are_pairs { labels.len() != 2 || labels[0] == labels[1] } else { labels.len() > 1 } {
            let count = if are_pairs { "two columns" } else { "one column, or none" };
            return Err(sheet
                .origin()
                .error(format!("as --format {layout}, it has its labels in {count}; correct --labels")));
        }
        let data = Datum::ALL.into_iter().filter_map(|datum| Some((datum.line_in(given)?, Some(datum))));
        let mut asides = Vec::new();
        for (name, datum) in data.chain(given.ignore.iter().map(|name| (name, None))) {
            let is_sampled = || sheet.sample.iter().flat_map(Row::cells).any(|cell| is_named(&decode(cell), name));
            let has_rows = layout == Format::CsvDense || (datum.is_none() && layout != Format::Edges);
            let may_be_row = has_rows && (!sheet.is_all_sampled || name.starts_with("row ") || is_sampled());
            let line = column(name)
                .map(Line::Column)
                .or_else(|error| may_be_row.then(|| Line::Row(name.clone())).ok_or(error))?;
            asides.push((line, datum));
        }
        // An edge's cost is its value.
        let is_value =
            |aside: &mut (Line, Option<Datum>)| are_pairs && options.has_priced_pairs() && aside.1 == Some(Datum::Cost);
        let costs = asides.extract_if(.., is_value).next().and(given.cost_from.as_ref());
        let is_misplaced = (given.values_from.is_some() && !are_pairs)
            || (given.bipartite && layout != Format::Edges)
            || (given.split.is_some() && matches!(layout, Format::CsvDense | Format::Edges))
            || (layout == Format::Edges && asides.iter().any(|aside| aside.1.is_some()));
        if is_misplaced {
            return Err(sheet.origin().error(format!("as --format {layout}, it has no place for some of --values-from, --bipartite, --split and the limits' flags; leave those out")));
        }
        Ok(Self {
            layout,
            labels,
            are_indices: given.indices.is_some(),
            split: given.split.map_or(Delimiter::NONE, Delimiter::of),
            is_bipartite: layout == Format::Edges && (given.bipartite || sheet.is_bipartite),
            values: given.values_from.as_ref().or(costs).map(column).transpose()?,
            asides,
            variables: if options.transpose { options.usual_variables().other() } else { options.usual_variables() },
        })
    }

    /// Whether a column is neither a label nor aside.
    pub fn is_free(&self, column: usize) -> bool {
        !self.labels.contains(&column) && !self.asides.iter().any(|aside| aside.0 == Line::Column(column))
    }

    /// The columns that hold costs or limits.
    pub fn data_columns(&self) -> impl Iterator<Item = (usize, Datum)> {
        self.asides.iter().filter_map(|aside| match aside {
            &(Line::Column(column), Some(datum)) => Some((column, datum)),
            _ => None,
        })
    }

    /// The side of the table that a datum has a value for each line of.
    pub fn side_of(&self, datum: Datum) -> Side {
        if datum == Datum::Cost { self.variables } else { self.variables.other() }
    }

    /// The flags that read the table so.
    pub fn flags(&self, sheet: &Sheet, options: &ReadOptions) -> String {
        let labels: Vec<String> = self.labels.iter().map(|&column| label_word(sheet, column)).collect();
        let labels = if labels.is_empty() { "none".into() } else { labels.join(",") };
        let has_header = sheet.header.as_ref().is_some_and(|header| header.line > 0);
        let mut flags = vec![
            format!("--format {} --delimiter {}", self.layout, word(&sheet.delimiter.name())),
            if sheet.skipped > 0 { format!("--skip {}", sheet.skipped) } else { String::new() },
            (if has_header { "--header" } else { "--no-header" }).into(),
            format!("--{} {}", if self.are_indices { "indices" } else { "labels" }, word(&labels)),
        ];
        flags.extend((self.split != Delimiter::NONE).then(|| format!("--split {}", word(&self.split.name()))));
        flags.extend(self.is_bipartite.then(|| "--bipartite".into()));
        flags.extend(self.values.map(|column| format!("--values-from {}", word(&heading(sheet, column)))));
        flags.extend(self.asides.iter().map(|(line, datum)| {
            let flag = datum.map_or("ignore".into(), |datum| format!("{}-from", datum.flag()));
            format!("--{flag} {}", word(&line.name(sheet)))
        }));
        flags.extend((self.variables != options.usual_variables()).then(|| "--transpose".into()));
        flags.retain(|flag| !flag.is_empty());
        flags.join(" ")
    }
}

impl Line {
    pub fn name(&self, sheet: &Sheet) -> String {
        match self {
            Self::Column(column) => heading(sheet, *column),
            Self::Row(name) => name.clone(),
        }
    }
}

/// The refusal of a name that no column has.
pub(super) fn unknown(sheet: &Sheet, name: &str) -> String {
    let headings = sheet.header.iter().flat_map(Row::cells).filter(|cell| !cell.is_empty()).take(8).map(quoted);
    let choices = headings.map(|heading| heading + ", ").collect::<String>();
    format!("it has no row or column {}; use one of {choices}or a column's number", quoted(name.as_bytes()))
        .replace("one of or ", "")
}

/// What a flag calls a column: its heading if that is its own, or else its number.
pub(super) fn heading(sheet: &Sheet, column: usize) -> String {
    let is_own = |cell: &[u8], header: &Row| header.cells().filter(|other| *other == cell).count() == 1;
    let header = sheet.header.as_ref().filter(|header| header.line > 0 && is_own(header.cell(column), header));
    let heading = header.map(|header| decode(header.cell(column)).into_owned());
    heading.filter(|it| !it.is_empty() && !it.contains(char::is_control)).unwrap_or(sheet.number_of(column).to_string())
}

/// Among labels, a number is always a place, and a comma ends one.
fn label_word(sheet: &Sheet, column: usize) -> String {
    let is_clear = |word: &String| number::whole(word.as_bytes()).is_err() && !word.contains(',') && word != "none";
    Some(heading(sheet, column)).filter(is_clear).unwrap_or(sheet.number_of(column).to_string())
}

/// Text as one word of a shell's.
pub(super) fn word(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || ",._-:=/+%".contains(letter);
    let text = text.replace(char::is_control, " ");
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
