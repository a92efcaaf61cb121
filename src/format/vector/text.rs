//! Vectors as plain numbers, as CSV, and as lines of names and values.

use super::delimiter::delimiter;
use super::listing::Listing;
use super::{Axis, Role, Vector, solvers};
use crate::error::{Error, Result};
use crate::format::doubt::{Asked, Doubt, Halt};
use crate::format::field::lines;
use crate::format::layout::headings::{self, ENDS, PLAIN_NAMES, VALUES, find_pair, heads_names, is_one_of};
use crate::format::number;
use crate::format::options::Job;
use crate::format::sheet::{Decimals, Holding, Row, Sheet, workbook};
use crate::format::table_options::TableOptions;
use crate::format::text::{Origin, Text};
use crate::problem::Names;
use crate::sparse::Side;

/// What MIPLIB and SCIP put above the values.
const PREAMBLES: [&[u8]; 3] = [b"=obj=", b"objective value:", b"solution status:"];

pub(super) fn read(text: &mut Text, axis: &Axis, role: Role) -> Result<Vector> {
    let mut given = TableOptions { comments: true, ..TableOptions::default() };
    if !workbook::is_likely(text.ahead()) {
        if let Some(listing) = solvers::read(text, axis, role)? {
            return listing.finish();
        }
        let is_preamble = |line: &&[u8]| PREAMBLES.iter().any(|start| line.starts_with(start));
        given.skip = Some(lines(text.ahead()).take_while(is_preamble).count() as u64);
        given.delimiter = if given.skip > Some(0) { Some(' ') } else { delimiter(text, axis)? };
    }
    let (file, origin) = (text.read_to_end()?, &text.origin);
    let read = || {
        let sheet = Sheet::read(&file, &given, Job::Vector, origin)?;
        sheet.doubt.clone().map_or(Ok(()), Doubt::raise)?;
        Table::new(&sheet, axis, role, origin).values(given.delimiter == Some(' '))
    };
    read().map_err(|halt| without_flags(halt, origin))
}

/// The error for a file that no flag is about, so that a doubt is settled in the file.
pub(in crate::format) fn without_flags(halt: Halt, origin: &Origin) -> Error {
    match halt {
        Halt::Error(error) => error,
        Halt::Doubt(doubt) => {
            let cure = if doubt.cures.is_empty() {
                ""
            } else {
                "; save the values as one plain table, with a decimal point and no thousands separators"
            };
            let message = format!("{}{cure}", doubt.reason);
            doubt.line.map_or_else(|| origin.error(&message), |line| origin.error_at(line.into(), &message))
        }
    }
}

/// The headings of each vector: its flag's own, and then other words for it.
fn headings_of(role: Role, side: Side) -> (&'static str, Vec<&'static str>) {
    match (role, side) {
        (Role::Data | Role::SignedData, Side::Cols) => {
            ("cost", [headings::COSTS, headings::GAINS, &["objective"]].concat())
        }
        (Role::Data | Role::SignedData, Side::Rows) => ("rhs", vec!["capacity", "demand", "limit", "population"]),
        (Role::LowerLimits, _) => ("atleast", [headings::AT_LEAST, &["lower"]].concat()),
        (Role::UpperLimits, _) => ("atmost", [headings::AT_MOST, &["upper"]].concat()),
        (Role::LowerBounds { .. }, _) => ("lower", headings::AT_LEAST.into()),
        (Role::UpperBounds { .. }, _) => ("upper", headings::AT_MOST.into()),
        (Role::Answer, Side::Cols) => ("primal", vec!["solution"]),
        (Role::Answer, Side::Rows) => ("dual", vec!["shadowprice", "marginal", "multiplier"]),
    }
}

fn heads_values(cell: &[u8]) -> bool {
    let roles = [Role::Data, Role::LowerLimits, Role::UpperLimits, Role::Answer];
    let mut all = roles.into_iter().flat_map(|role| Side::BOTH.map(|side| headings_of(role, side)));
    is_one_of(cell, VALUES) || all.any(|(own, others)| is_one_of(cell, &[own]) || is_one_of(cell, &others))
}

struct Table<'a> {
    sheet: &'a Sheet,
    axis: &'a Axis<'a>,
    role: Role,
    origin: &'a Origin,
    header: Option<Row<'a>>,
    /// The first row of values.
    top: usize,
    columns: std::ops::Range<usize>,
    decimals: Decimals,
}

impl<'a> Table<'a> {
    /// The rows above the first value are a title and a header. A value that is mistaken for one shows in the count.
    fn new(sheet: &'a Sheet, axis: &'a Axis, role: Role, origin: &'a Origin) -> Self {
        let is_value = |cell: &[u8]| matches!(Holding::of(cell), Holding::Tick(_)) || Holding::of(cell).is_number();
        let is_headed = |row: &Row| row.cells().any(heads_values) && !row.cells().any(is_value);
        // pandas heads a series with its name, which may be 0.
        let is_series = |row: &Row| row.count() == 2 && row.indent() == 1 && sheet.len() == axis.len + 1;
        let lacks_limit = |row: &Row| role.takes_blanks() && row.filled() < row.count() && row.count() == 2;
        let is_text = |row: &Row| !row.cells().any(is_value) && !lacks_limit(row);
        let above = sheet.rows().enumerate().take_while(|(at, row)| is_text(row) || (*at == 0 && is_series(row)));
        let headed = above.clone().find(|(_, row)| is_headed(row) && row.filled() > row.indent() + 1);
        let (top, header) = headed.or(above.last()).map_or((0, None), |(at, row)| (at + 1, Some(row)));
        let body = sheet.rows().skip(top);
        let left = body.clone().map(|row| row.indent()).min().unwrap_or(0);
        let right = body.map(|row| row.filled()).max().unwrap_or(0);
        let has_limits = sheet.rows().skip(top).any(|row| lacks_limit(&row))
            && sheet.rows().skip(top).all(|row| !is_value(row.cell(0)));
        let right = right.max(if has_limits { 2 } else { 0 });
        // A title has fewer cells than the table, and so has R's header.
        let header = header.filter(|row| row.filled() >= right);
        Self { sheet, axis, role, origin, header, top, columns: left..right, decimals: Decimals::new(None) }
    }

    fn values(mut self, is_spaced: bool) -> Asked<Vector> {
        let mut listing = Listing::new(self.axis, self.role, self.origin, is_spaced && self.header.is_none());
        let (own, _) = headings_of(self.role, self.axis.side);
        let rows = self.sheet.rows().skip(self.top);
        let first = rows.clone().next().unwrap_or_default();
        let is_one_row = rows.clone().nth(1).is_none() && self.columns.len() > 1 && self.columns.len() == self.axis.len;
        let has_value_heading = self.headings().any(|(_, cell)| is_one_of(cell, VALUES) || is_one_of(cell, &[own]));
        if is_one_row && self.is_numeric(self.columns.start) && !has_value_heading {
            for column in self.columns.clone() {
                let name = self.header.map(|header| header.cell(column));
                listing.push(first.line.into(), name.as_slice(), self.value_at(first, column)?)?;
            }
        } else if !self.columns.is_empty() {
            let (name_columns, value_column) = self.roles()?;
            for row in rows {
                let name: Vec<&[u8]> = name_columns.iter().map(|&column| row.cell(column)).collect();
                if name.iter().any(|cell| cell.is_empty()) {
                    return Doubt::new("this value has no name; fill it in").on_line(row.line).raise();
                }
                listing.push(row.line.into(), &name, self.value_at(row, value_column)?)?;
            }
        }
        self.decimals.finish(self.sheet.delimiter)?;
        Ok(listing.finish()?)
    }

    fn headings(&self) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        self.header.into_iter().flat_map(|header| self.columns.clone().map(move |column| (column, header.cell(column))))
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.sheet.rows().nth(self.top).is_some_and(|row| Holding::of(row.cell(column)).is_number())
    }

    /// An empty cell is a limit that its row does not have.
    fn value_at(&mut self, row: Row, column: usize) -> Asked<f64> {
        let cell = row.cell(column);
        let value = match (self.role.absent_limit(), cell) {
            (Some(absent), [])
                if self.role.takes_blanks() && (column < row.count() || self.sheet.delimiter.is_none()) =>
            {
                Ok(absent)
            }
            (_, []) => Err("the value is missing; fill it in".into()),
            (Some(_), _) if number::infinite(cell).is_some() => Ok(number::infinite(cell).unwrap_or_default()),
            _ if row.is_typed(column) => number::finite(cell),
            (absent, _) => self.decimals.parse(cell, row.line).or_else(|reason| match Holding::of(cell) {
                Holding::Tick(is_yes) if absent.is_none() => Ok(f64::from(is_yes)),
                _ => Err(reason),
            }),
        };
        value.map_err(|reason| Doubt::new(reason).on_line(row.line).into())
    }

    /// The column whose heading fits best: the flag's, another word for the vector, or a general one.
    fn headed_column(&self) -> Asked<Option<usize>> {
        let (own, others) = headings_of(self.role, self.axis.side);
        let headed =
            |words: &[&str]| self.headings().filter(|it| is_one_of(it.1, words)).map(|it| it.0).collect::<Vec<_>>();
        // Another vector's heading will do only above the only numbers.
        let ends = find_pair(self.headings(), ENDS);
        let is_label = |(column, cell): (usize, &[u8])| {
            cell.is_empty() || heads_names(cell) || ends.is_some_and(|it| it.contains(&column))
        };
        let numbers = self.headings().filter(|&it| self.is_numeric(it.0) && !is_label(it)).map(|it| it.0);
        let numbers: Vec<usize> = numbers.collect();
        let foreign = self.headings().any(|it| heads_values(it.1)).then(|| numbers.clone());
        // A word for the vector is not enough beside numbers of an unknown kind, and nor is a cost beside a gain.
        let has_unknown =
            self.columns.len() > 2 && self.headings().any(|it| numbers.contains(&it.0) && !heads_values(it.1));
        let rivals = if has_unknown && foreign.is_some() { numbers.clone() } else { Vec::new() };
        let flagged =
            if own == "cost" && !headed(headings::GAINS).is_empty() { headed(&others) } else { headed(&[own]) };
        match [flagged, rivals, headed(&others), headed(VALUES)]
            .into_iter()
            .chain(foreign)
            .find(|it| !it.is_empty())
            .as_deref()
        {
            None => Ok(None),
            Some(&[column]) => Ok(Some(column)),
            Some(_) => {
                let doubt =
                    Doubt::new(format!("several columns may hold the values; keep only one, or head it '{own}'"));
                doubt.on_line(self.header.unwrap_or_default().line).raise()
            }
        }
    }

    /// The columns that name a value, and the column that holds it.
    fn roles(&self) -> Asked<(Vec<usize>, usize)> {
        let (headed, left, width) = (self.headed_column()?, self.columns.start, self.columns.len());
        let (value, is_edges) =
            (headed.unwrap_or(self.columns.end - 1), matches!(self.axis.names, Names::Edges { .. }));
        let ends = find_pair(self.headings(), ENDS).filter(|_| is_edges);
        let find = |test: &dyn Fn(&[u8]) -> bool| self.headings().find(|it| test(it.1) && it.0 != value).map(|it| it.0);
        let name =
            find(&|cell| is_one_of(cell, PLAIN_NAMES) || is_one_of(cell, &["variable"])).or_else(|| find(&heads_names));
        let words = self.columns.clone().take(2).find(|&column| !self.is_numeric(column) && column != value);
        let name = name.or(headed.and(words).filter(|_| !is_edges));
        let (is_one_row, is_spaced) = (self.sheet.len() == self.top + 1, self.sheet.is_spaced());
        let wrong_length = |found: usize| Err(self.axis.wrong_length(found as u64, self.origin).into());
        match (width, ends, name) {
            (1, ..) => Ok((Vec::new(), left)),
            _ if headed.is_some() && self.headings().all(|it| heads_values(it.1)) => Ok((Vec::new(), value)),
            (2, ..) if !is_one_row || self.axis.len == 1 || !self.is_numeric(left) || is_spaced => {
                Ok((vec![left + usize::from(value == left)], value))
            }
            (3.., Some(ends), _) if !ends.contains(&value) => Ok((ends.to_vec(), value)),
            (3, ..) if is_edges && value == left + 2 => Ok((vec![left, left + 1], value)),
            (3.., _, Some(name)) if headed.is_some() => Ok((vec![name], value)),
            _ if is_one_row && self.header.is_none() => wrong_length(width),
            (2, ..) => wrong_length(1),
            _ => {
                let (own, _) = headings_of(self.role, self.axis.side);
                let cure = format!("give one value on each line, or head two of the columns 'name' and '{own}'");
                Doubt::new(format!("its lines have {width} cells; {cure}")).raise()
            }
        }
    }
}
