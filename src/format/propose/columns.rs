//! What each column holds, where no flag says.

use super::evidence::{are_distinct, counts};
use super::headings::{self, COSTS, ELEMENTS, ENDS, NAMES, SETS, VALUES, stem};
use crate::format::description::{Description, Line};
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, is_numeric, is_one_of, is_word};
use crate::format::table::Datum;
use crate::sparse::Side;

/// The columns of the labels, and whether those may be indices. An error is the doubt with its cure.
pub(super) fn labels(sheet: &Sheet, table: &Description, job: Job) -> Result<(Vec<usize>, bool), &'static str> {
    let header = sheet.header.as_ref();
    let is_name = |at: &usize| table.is_free(*at);
    match table.layout {
        Format::CsvDense => Ok((sheet.name_column().filter(is_name).into_iter().collect(), false)),
        Format::CsvLists => Ok((sheet.names_its_lines().then_some(0).filter(is_name).into_iter().collect(), false)),
        Format::Edges => Ok((header.map_or(Ok([0, 1]), |header| sheet.ends(header, table))?.into(), false)),
        _ => {
            let indices = header.and_then(Row::index_headings);
            let usual = || {
                let mut free = (usize::from(sheet.has_index())..).filter(is_name);
                let is_label =
                    |&at: &usize| job == Job::Matrix || at >= sheet.width || !headings::measures(sheet.heading(at));
                [(); 2].map(|()| free.find(is_label).unwrap_or(0))
            };
            let [a, b] =
                indices.or(header.and_then(|it| it.label_headings().or(it.end_headings()))).unwrap_or_else(usual);
            // A matrix has its sets as columns, and a job's table has them first.
            let is_set = |at: usize, other: usize| {
                is_one_of(sheet.heading(at), SETS) || is_one_of(sheet.heading(other), ELEMENTS)
            };
            let swaps = match job {
                Job::Sets if indices.is_some() => table.variables == Side::Rows,
                Job::Sets => is_set(b, a),
                _ => {
                    indices.is_none()
                        && header.and_then(Row::label_headings).is_some()
                        && is_one_of(sheet.heading(a), SETS)
                }
            };
            // Under other headings, such as user and item, numbers are labels too.
            let are_indices = indices.is_some() || (header.is_none() && matches!(job, Job::Matrix | Job::Graph));
            Ok((if swaps { vec![b, a] } else { vec![a, b] }, are_indices))
        }
    }
}

/// Finds the values, the costs and the lists, and ignores the columns that have no use.
pub(super) fn complete(
    sheet: &Sheet,
    table: &mut Description,
    job: Job,
    options: &ReadOptions,
) -> Result<(), &'static str> {
    let is_index = |at: usize| at == 0 && sheet.header.is_some() && headings::is_corner(sheet.heading(0));
    let is_text = |at: usize| {
        let mut cells = sheet.column(at).filter(|cell| !sheet.is_absent(cell)).peekable();
        sheet.header.is_some()
            && !sheet.holds_ticks(at)
            && cells.peek().is_some()
            && cells.all(|cell| is_word(cell) && cell.len() > 1)
            && !sheet.is_ticked(at)
    };
    let is_unused = |table: &Description, at: usize| table.is_free(at) && table.values != Some(at);
    let numbers: Vec<usize> =
        sheet.columns().filter(|&at| is_unused(table, at) && !is_index(at) && !is_text(at)).collect();
    let headed =
        |words: &[&str]| numbers.iter().copied().filter(|&at| is_one_of(sheet.heading(at), words)).collect::<Vec<_>>();
    let has_costs = table.asides.iter().any(|aside| aside.1 == Some(Datum::Cost));
    let amounts: Vec<usize> =
        numbers.iter().copied().filter(|&at| sheet.is_numeric(at) && !sheet.is_ticked(at)).collect();
    match (table.layout, job) {
        (Format::CsvTriplets | Format::CsvDense | Format::CsvLists, Job::Sets) => {
            let by_name = numbers.iter().copied().filter(|&at| headings::measures(sheet.heading(at)));
            let is_only_amount = amounts.len() == 1
                && table.layout != Format::CsvLists
                && (sheet.header.is_some() || table.layout == Format::CsvTriplets);
            let cost = headed(COSTS)
                .first()
                .copied()
                .or(by_name.clone().find(|at| amounts.contains(at)))
                .or(amounts.first().copied().filter(|_| is_only_amount));
            let row = sheet.column(0).find(|name| table.layout == Format::CsvDense && is_one_of(name, COSTS));
            let line = row.map(|name| Line::Row(String::from_utf8_lossy(name).into())).or(cost.map(Line::Column));
            table.asides.extend(
                line.filter(|line| !has_costs && table.asides.iter().all(|aside| aside.0 != *line))
                    .map(|line| (line, Some(Datum::Cost))),
            );
            if table.layout == Format::CsvTriplets {
                let ticks = numbers.iter().copied().find(|&at| {
                    table.is_free(at) && sheet.is_ticked(at) && sheet.column(at).any(|cell| !cell.is_empty())
                });
                table.values = table.values.or(ticks);
            }
            if table.layout != Format::CsvDense && options.table.split.is_none() {
                table.split = sheet.list_delimiter(table);
            }
        }
        (Format::CsvTriplets | Format::Edges, _)
            if table.values.is_none() && (table.layout != Format::Edges || options.weighted) =>
        {
            let has_numbers =
                |at: &usize| sheet.is_numeric(*at) || sheet.column(*at).all(|cell| cell.starts_with(b"{"));
            let others = match (table.layout, &sheet.header) {
                (Format::Edges, None) => numbers.iter().copied().take(1).collect(),
                (Format::Edges, _) => numbers.iter().copied().filter(has_numbers).collect(),
                _ => numbers.clone(),
            };
            let preferred = headed(if job == Job::Assignment { COSTS } else { &["weight"] });
            table.values = match [preferred, headed(VALUES), others]
                .iter()
                .find(|choice| !choice.is_empty())
                .map(Vec::as_slice)
            {
                Some([_, _, ..]) => {
                    return Err(
                        "several columns may hold the values; name one, as in --values-from 'weight', or choose --format csv-dense if the lines are a matrix's rows",
                    );
                }
                choice => choice.map(|columns| columns[0]),
            };
        }
        _ => {}
    }
    let is_spare = |at: usize| match table.layout {
        Format::CsvDense => {
            is_text(at) || sheet.heading(at) == b"Unnamed: 0" || (is_index(at) && sheet.has_names_after_index())
        }
        Format::CsvLists => false,
        _ => true,
    };
    let spare: Vec<usize> = sheet.columns().filter(|&at| is_unused(table, at) && is_spare(at)).collect();
    table.asides.extend(spare.into_iter().map(|at| (Line::Column(at), None)));
    Ok(())
}

impl Sheet<'_> {
    /// That of the names of a dense table's rows.
    fn name_column(&self) -> Option<usize> {
        let corner = self.heading(0);
        let heads_names = headings::is_corner(corner)
            || (headings::names_things(corner) && self.width > 1 && self.is_distinct(0))
            || (self.width > 2 && is_word(corner) && self.columns().skip(1).all(|at| is_numeric(self.heading(at))));
        match &self.header {
            _ if !self.is_numeric(0) => Some(0),
            _ if self.has_names_after_index() => Some(1),
            Some(_) if heads_names => Some(0),
            header => header.as_ref()?.find(NAMES).filter(|&column| !self.is_numeric(column)),
        }
    }

    /// Whether each list begins with its name. As members, those would each be in one set alone.
    fn names_its_lines(&self) -> bool {
        let members = || self.sample.iter().flat_map(|row| row.cells().skip(1));
        let recurs = self.column(0).any(|first| members().any(|member| member == first));
        let has_own_number = self.sample.iter().any(|row| row.cells().skip(1).any(|cell| cell == row.cell(0)));
        match self.is_numeric(0) {
            _ if self.width == 1 && self.sample.iter().all(|row| row.filled() <= 1) => false,
            _ if self.header.is_some() => {
                stem(self.heading(0)) != stem(self.heading(1)) && !is_one_of(self.heading(0), ELEMENTS)
            }
            true => counts(self.column(0)) && self.sample.len() > 1 && (has_own_number || !recurs),
            false => self.is_distinct(0) && !recurs,
        }
    }

    /// What parts the members in a cell. A set that is on several lines has one on each.
    fn list_delimiter(&self, table: &Description) -> Delimiter {
        let (name, column) = match table.labels[..] {
            [name, members] => (Some(name), members),
            _ if self.sample.iter().all(|row| row.filled() <= table.labels.len() + 1) => (None, table.labels.len()),
            _ => return Delimiter::NONE,
        };
        let is_bracketed = self.column(column).all(|cell| cell.starts_with(b"[") || cell.starts_with(b"{"));
        let signs = if name.is_none_or(|name| are_distinct(self.column(name))) { ";|, " } else { ";|" };
        let sign = signs.chars().find(|&sign| self.column(column).any(|cell| cell.contains(&(sign as u8))));
        sign.or(is_bracketed.then_some(',')).map_or(Delimiter::NONE, Delimiter::of)
    }

    /// The columns of an edge's two ends, if the headings leave no doubt.
    fn ends(&self, header: &Row, table: &Description) -> Result<[usize; 2], &'static str> {
        let may_be_end =
            |at: usize| table.is_free(at) && !header.cell(at).is_empty() && !headings::measures(header.cell(at));
        let open: Vec<_> = self.columns().filter(|&at| self.width == 2 || may_be_end(at)).collect();
        let numbered: Vec<_> = open
            .windows(2)
            .filter(|pair| stem(header.cell(pair[0])) == stem(header.cell(pair[1])))
            .flatten()
            .copied()
            .collect();
        (header.end_headings().or((header.cell(0).is_empty() && self.numbers_columns(header, 1)).then_some([1, 2])))
            .or(ENDS.iter().find_map(|&[from, to]| Some([header.find(&[from])?, header.find(&[to])?])))
            .or(numbered.try_into().ok())
            .or(open.try_into().ok())
            .or(header.label_headings().filter(|ends| !header.cell(ends[0]).to_ascii_lowercase().starts_with(b"edge")))
            .ok_or("its headings do not say, as 'source' and 'target' do, which columns are an edge's ends; name them with --labels A,B")
    }
}
