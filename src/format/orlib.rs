//! OR-Library set cover. After `ROWS COLUMNS` come either all costs and then each row's list of
//! columns, or, in the railway files, each column's cost and list of rows. A list begins with its
//! length, and line breaks mean nothing, so both forms are tried side by side.

use super::field::are_distinct;
use super::field::{fields, is_content, lines};
use super::limits::Size;
use super::number;
use super::table::{Datum, OwnVector, Table};
use super::text::{Origin, Text};
use crate::error::Result;
use crate::sparse::{Matrix, Side, Sides, Triplets};

const COMMENTS: &[u8] = b"#%";

/// Whether these lines are numbers that begin with two counts and do not form a table.
pub(super) fn is_likely(head: &[u8]) -> bool {
    let content = lines(head).filter(|line| is_content(line, COMMENTS)).take(10_000);
    let mut numbers = content.clone().flat_map(fields);
    let has_counts = numbers.by_ref().take(2).filter(|field| number::whole(field).is_ok()).count() == 2;
    let mut widths = content.map(|line| fields(line).count());
    has_counts
        && widths.next() == Some(2)
        && widths.any(|width| width != 2)
        && numbers.take(4).all(|field| number::parse(field).is_some())
}

/// Whether lines that [may be](is_likely) OR-Library's are so, although sets on lines look alike: they
/// fit one of its forms to the end, or to a point where a set could not have them.
pub(super) fn is_no_list_of_sets(head: &[u8]) -> bool {
    let content = lines(head).filter(|line| is_content(line, COMMENTS));
    let mut numbers = content.clone().flat_map(fields).map(|field| number::parse(field).unwrap_or(-1.0));
    let [rows, cols] = [(); 2].map(|()| numbers.next().unwrap_or(0.0) as usize);
    let has_repeats = content.skip(1).any(|line| !are_distinct(fields(line)));
    Side::BOTH.into_iter().any(|major| {
        let mut attempt = Attempt::new(Sides { rows, cols }, major);
        numbers.clone().all(|value| attempt.feed(value).is_ok()) && (attempt.is_complete() || has_repeats)
    })
}

/// Reads the form whose lists belong to one of `forms`.
pub(super) fn read(text: &mut Text, forms: &[Side]) -> Result<Table> {
    let (mut counts, mut attempts, mut failure) = (Vec::new(), Vec::new(), None);
    while text.advance_to_content(COMMENTS)? {
        for field in fields(text.line()) {
            if counts.len() < 2 {
                counts.push(text.whole(field)?);
                if let [rows, cols] = counts[..] {
                    text.admit(Size { rows, cols, ..Size::default() })?;
                    let shape = Sides { rows: rows as usize, cols: cols as usize };
                    attempts = forms.iter().map(|&major| Attempt::new(shape, major)).collect();
                }
                continue;
            }
            let value = number::whole(field).map(|whole| whole as f64).or_else(|_| text.number(field))?;
            attempts.retain_mut(|attempt| {
                let fed = attempt.feed(value).map_err(|reason| failure = Some(attempt.explain(&reason)));
                fed.is_ok()
            });
            // The form that lasts longest is the one that was meant.
            let Some(attempt) = attempts.first() else { return Err(text.error(failure.unwrap_or_default())) };
            text.origin.limits.proceed_at(attempt.entries.len() + attempt.costs.len())?;
            text.admit(Size::new(attempt.shape.rows, attempt.shape.cols, attempt.entries.len(), false))?;
        }
    }
    let cut_short = "the file ends too early; fetch it again if it was cut short, or correct the counts";
    let cut_short = text.error(attempts.first().map_or(cut_short.into(), |attempt| attempt.explain(cut_short)));
    let mut tables = attempts.into_iter().filter(Attempt::is_complete).map(|attempt| attempt.finish(&text.origin));
    let table = tables.next().ok_or(cut_short)??;
    let by_rows = |table: &Table| table.matrix.lines_of(Side::Rows).entries().collect::<Vec<_>>();
    match tables.next().transpose()? {
        Some(other) if other.vectors[0].values != table.vectors[0].values || by_rows(&other) != by_rows(&table) => {
            Err(text
                .origin
                .error("it fits both of OR-Library's forms; choose ⟦format orlib-rows⟧ or ⟦format orlib-columns⟧"))
        }
        _ => Ok(table),
    }
}

/// The file so far, read as one of the forms.
struct Attempt {
    shape: Sides<usize>,
    /// The side that has a list for each of its lines.
    major: Side,
    costs: Vec<f64>,
    /// `(list, member)`.
    entries: Triplets,
    lists_begun: usize,
    members_left: usize,
}

impl Attempt {
    fn new(shape: Sides<usize>, major: Side) -> Self {
        Self { shape, major, costs: Vec::new(), entries: Triplets::default(), lists_begun: 0, members_left: 0 }
    }

    fn costs_due(&self) -> usize {
        if self.major == Side::Rows { self.shape.cols } else { self.shape.cols.min(self.lists_begun + 1) }
    }

    fn is_complete(&self) -> bool {
        self.members_left == 0 && self.costs.len() == self.shape.cols && self.lists_begun == self.shape[self.major]
    }

    fn feed(&mut self, value: f64) -> Result<(), String> {
        let (minor, width) = (self.major.other().noun(), self.shape[self.major.other()]);
        let is_within = |least: f64| value >= least && value <= width as f64 && (value as usize) as f64 == value;
        if self.members_left > 0 {
            if !is_within(1.0) {
                return Err(format!("{minor} {value} is not among 1 to {width}; correct it or the counts"));
            }
            self.entries.push(self.lists_begun as u32 - 1, value as u32 - 1, 1.0);
            self.members_left -= 1;
        } else if self.is_complete() {
            return Err("numbers follow the last list; remove them or correct the counts".into());
        } else if self.costs.len() < self.costs_due() {
            if value < 0.0 {
                return Err(format!("the cost {value} is negative; costs must be 0 or more"));
            }
            self.costs.push(value);
        } else if is_within(0.0) {
            (self.lists_begun, self.members_left) = (self.lists_begun + 1, value as usize);
        } else {
            return Err(format!("a list cannot hold {value} of the {width} {minor}s; correct it or the counts"));
        }
        Ok(())
    }

    fn explain(&self, reason: &str) -> String {
        let (Sides { rows, cols }, major) = (self.shape, self.major.noun());
        format!("read as an OR-Library set cover of {rows} x {cols} by {major}s, {reason}")
    }

    fn finish(self, origin: &Origin) -> Result<Table> {
        let (lists, width) = (self.shape[self.major], self.shape[self.major.other()]);
        let lines = self.entries.into_rows(lists, width, f64::max, &|| origin.limits.proceed())?;
        let vectors = vec![OwnVector { datum: Datum::Cost, side: Side::Cols, name: String::new(), values: self.costs }];
        Ok(Table { vectors, is_covering: true, has_values: false, ..Table::of(Matrix::new(lines, self.major)) })
    }
}
