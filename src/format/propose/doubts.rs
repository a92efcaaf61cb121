//! What the sample may mean besides. A doubt ends in a refusal or a notice, and names the flag that settles it.

use super::evidence::{are_bits, are_distinct, ascend, counts, counts_from};
use super::headings::{self, COSTS, stem};
use crate::format::description::Description;
use crate::format::field::quoted;
use crate::format::number;
use crate::format::options::{Format, Job, ProblemKind, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, is_numeric, is_one_of, is_word};

/// Why the table cannot be read without a flag.
pub(super) fn refusal(sheet: &Sheet, table: &Description, options: &ReadOptions) -> Option<String> {
    let first = sheet.sample.front()?;
    let (asks_header, asks_labels) = (options.table.header.is_none(), options.table.labels.is_none());
    let rows = sheet.sample.len();
    let doubt = match (table.layout, &sheet.header) {
        (Format::CsvDense, Some(header)) if asks_labels && table.labels.is_empty() => {
            let stem = |at| stem(header.cell(at));
            let stands_apart =
                counts(sheet.column(0)) || are_bits(sheet.body(0)) || (sheet.width > 2 && stem(1) == stem(2));
            (sheet.width > 1 && rows > 2 && table.is_free(0) && stem(0) != stem(1) && ascend(sheet.column(0)) && stands_apart)
                .then_some("its first column may be the rows' labels, as under the heading 'name'; give --labels 1 if so, or --format csv-dense if it is data")
        }
        (Format::CsvDense, None) if asks_header && is_numeric(first.cell(0)) => {
            let has_points = sheet.width > 2 && sheet.body(0).all(|cell| cell.contains(&b'.'));
            ((sheet.width > 2 && sheet.numbers_columns(first, 0)) || (asks_labels && rows > 3 - usize::from(has_points) && counts_from(0, sheet.column(0))))
                .then_some("its first row or column counts 0, 1, 2 and may be headings; give --header or --labels 1 if so, or --format csv-dense if it is data")
        }
        (Format::CsvDense, None) if asks_header && sheet.width > 2 && rows > 1 && !sheet.is_numeric(0) => {
            let stands_apart = sheet.width > 3
                || are_bits(sheet.body(1))
                || sheet.body(1).all(|cell| number::parse(cell) < number::parse(first.cell(1)));
            (stem(first.cell(0)) != stem(sheet.sample[1].cell(0)) && ascend(sheet.after_corner(first)) && stands_apart)
                .then_some("its first row may be the columns' labels, as after the corner 'name'; give --header if so, or --format csv-dense if it is data")
        }
        (Format::Edges, None) if asks_labels => return edge_refusal(sheet, first, asks_header, options.weighted),
        _ => None,
    };
    doubt.map(String::from)
}

/// A list without a header, whose first two cells may not be the ends.
fn edge_refusal(sheet: &Sheet, first: &Row, asks_header: bool, is_weighted: bool) -> Option<String> {
    const CURE: &str = "or choose --format edges if the first two cells are the ends";
    let find = |test: &dyn Fn(&Row) -> bool| sheet.sample.iter().find(|row| test(row));
    // A graph that is numbered from 0 goes on to 2.
    let is_low =
        |row: &Row| row.line > first.line && row.cells().take(2).any(|cell| matches!(number::whole(cell), Ok(0..=2)));
    let may_be_cut = sheet.delimiter == Delimiter::Blanks && !(sheet.is_whole(0) && sheet.is_whole(1));
    let may_be_end = (sheet.is_whole(2) || !sheet.is_numeric(2)) && sheet.width > 2 + usize::from(is_weighted);
    if let Some(row) = find(&|row| matches!(row.cell(1), b"--" | b"->" | b"{}" | [b'{', b'\'', ..])) {
        Some(format!(
            "on line {}, {} is no label; name the columns of the ends with --labels A,B",
            row.line,
            quoted(row.cell(1))
        ))
    } else if asks_header
        && sheet.delimiter != Delimiter::Blanks
        && sheet.numbers_columns(first, 0)
        && sheet.sample.len() > 1
        && sheet.is_all_sampled
        && find(&is_low).is_none()
    {
        Some(format!("line {} may only number the columns; give --header or --no-header", first.line))
    } else if let Some(row) = find(&|row| {
        may_be_cut && sheet.width > 2 && row.count() > 2 && !is_numeric(row.cell(2)) && !row.cell(2).starts_with(b"{")
    }) {
        Some(format!(
            "on line {}, the third cell {} is no weight; give --delimiter if labels hold spaces, {CURE}",
            row.line,
            quoted(row.cell(2))
        ))
    } else {
        (sheet.delimiter == Delimiter::Byte(b',')
            && sheet.sample.len() > 3
            && counts_from(0, sheet.column(0))
            && may_be_end)
            .then(|| format!("its first column counts 0, 1, 2 and may be an index; give --labels 2,3 if so, {CURE}"))
    }
}

/// What the user should look at, although the table is read.
pub(super) fn notices(sheet: &Sheet, table: &Description, options: &ReadOptions) -> Vec<String> {
    let Some(first) = sheet.sample.front() else { return Vec::new() };
    let is_open = sheet.header.is_none() && options.table.header.is_none();
    let is_dense = table.layout == Format::CsvDense && sheet.width > 2 && sheet.sample.len() > 2;
    let may_be_header = (sheet.numbers_columns(first, 0)
        && !matches!(sheet.delimiter, Delimiter::Blanks | Delimiter::Byte(b'\t')))
        || first.end_headings().is_some()
        || (first.cells().take(2).all(is_word) && table.values.is_none() && !sheet.shares_stem(first));
    let comma = sheet.sample.iter().find(|row| row.cells().any(|cell| cell.contains(&b',') && is_numeric(cell)));
    let what = if table.layout == Format::Edges { "an edge" } else { "an entry" };
    let notices = [
        (is_dense && sheet.header.is_some() && table.labels.is_empty() && tower_over(sheet.column(0), sheet.body(0)))
            .then(|| "the first column is read as data; give --labels 1 if it holds the rows' labels".into()),
        (is_dense && is_open && table.labels == [0] && tower_over(sheet.after_corner(first), sheet.body(1)))
            .then(|| "the first row is read as data; give --header if it holds the columns' labels".into()),
        (is_open && table.layout != Format::CsvDense && may_be_header && sheet.sample.len() > 1)
            .then(|| format!("line {} is read as {what}; give --header if it is a header", first.line)),
        comma.filter(|_| sheet.delimiter == Delimiter::Blanks && !sheet.is_numeric(0)).map(|row| {
            format!("the comma on line {} is read as a decimal mark; give --delimiter , if it ends a label", row.line)
        }),
    ];
    notices.into_iter().flatten().collect()
}

/// Whether cells are distinct whole numbers, each over ten times any of `data`, as codes are.
fn tower_over<'a>(mut cells: impl Iterator<Item = &'a [u8]> + Clone, data: impl Iterator<Item = &'a [u8]>) -> bool {
    let largest = data.filter_map(number::parse).fold(1.0, |largest, value| value.abs().max(largest));
    are_distinct(cells.clone()) && cells.all(|cell| number::whole(cell).is_ok_and(|code| code as f64 > 10.0 * largest))
}

/// The problem by its own name, where a table under a general one looks like that job.
pub(super) fn other_job(sheet: &Sheet, options: &ReadOptions) -> Option<String> {
    let has_pairs = sheet.width <= 3 && !sheet.is_numeric(1);
    let has_lists = sheet.sample.iter().any(|row| !sheet.fits(row))
        || (sheet.header.is_none()
            && sheet.width > 2
            && sheet.sample.len() > 2
            && sheet.sample.iter().all(|row| ascend(row.cells())));
    let has_costs = sheet.columns().any(|at| is_one_of(sheet.heading(at), COSTS));
    let is_priced_grid = has_costs && sheet.columns().filter(|&at| sheet.is_ticked(at)).count() + 2 >= sheet.width;
    let has_two_sides = !sheet.column(0).any(|first| sheet.column(1).any(|second| first == second))
        || (sheet.header.as_ref().is_some_and(|header| header.end_headings().is_none())
            && stem(sheet.heading(0)) != stem(sheet.heading(1))
            && sheet.heading(0).len() > 1);
    let sets =
        if options.problem == Some(ProblemKind::Covering) { ProblemKind::SetCover } else { ProblemKind::SetPacking };
    match options.job() {
        Job::Matrix if options.problem == Some(ProblemKind::Game) || options.has_own_data() => None,
        Job::Matrix if has_lists || is_priced_grid || (has_pairs && (sheet.width == 2 || sheet.is_fixed_by(0, 2))) => {
            Some(format!("if it lists sets and their members, --problem {sets} reads it so"))
        }
        Job::Matrix if has_pairs && has_costs => Some(ASSIGNMENT.into()),
        Job::Graph
            if options.problem == Some(ProblemKind::Matching)
                && has_two_sides
                && (options.weighted || headings::measures(sheet.heading(2))) =>
        {
            Some(ASSIGNMENT.into())
        }
        _ => None,
    }
}

const ASSIGNMENT: &str = "if one side is to be matched in full, at the least cost, --problem assignment reads it so";
