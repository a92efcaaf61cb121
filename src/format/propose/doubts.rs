//! What the sample may mean besides. A doubt ends in a refusal or a notice, and names the flag that settles it.

use super::evidence::{are_bits, are_distinct, ascend, counts, counts_from};
use super::headings::{COSTS, NOUNS, measures, stem};
use crate::format::description::Description;
use crate::format::field::quoted;
use crate::format::number;
use crate::format::options::{Format, Job, ProblemKind, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, is_numeric, is_one_of, is_word};

const LABELS: &str = "its first column may be the rows' labels, as under the heading 'name'; give --labels 1 if so";
const HEADER: &str = "its first row may be the columns' labels, as after the corner 'name'; give --header if so";
const COUNTS: &str = "its first row or column counts 0, 1, 2 and may be headings; give --header or --labels 1 if so";

/// Why the table cannot be read without a flag.
pub(super) fn refusal(sheet: &Sheet, table: &Description, options: &ReadOptions) -> Option<String> {
    let (first, rows, width) = (sheet.sample.front()?, sheet.sample.len(), sheet.width);
    let (asks_header, asks_labels) = (options.table.header.is_none(), options.table.labels.is_none());
    let is_assignment = options.job() == Job::Assignment;
    let doubt = match (table.layout, &sheet.header) {
        (Format::CsvDense, Some(header)) if asks_labels && table.labels.is_empty() && table.is_free(0) => {
            let [a, b, c] = [0, 1, 2].map(|at| stem(header.cell(at)));
            let stands_apart = counts(sheet.column(0)) || are_bits(sheet.body(0)) || (width > 2 && b == c);
            let are_ids = is_assignment && rows != width && sheet.is_whole(0) && sheet.is_distinct(0);
            (width > 1 && rows > 2 && a != b && (are_ids || (ascend(sheet.column(0)) && stands_apart)))
                .then_some(LABELS)
        }
        (Format::CsvDense, None) if asks_header && is_numeric(first.cell(0)) => {
            let has_points = width > 2 && sheet.body(0).all(|cell| cell.contains(&b'.'));
            let counts_rows = asks_labels && rows > 3 - usize::from(has_points) && counts_from(0, sheet.column(0));
            (counts_rows || (width > 2 && sheet.numbers_columns(first, 0))).then_some(COUNTS)
        }
        (Format::CsvDense, None) if asks_header && width > 2 && rows > 1 && !sheet.is_numeric(0) => {
            let is_less = |cell| number::parse(cell) < number::parse(first.cell(1));
            let stands_apart = width > 3 || are_bits(sheet.body(1)) || sheet.body(1).all(is_less);
            let is_corner = stem(first.cell(0)) != stem(sheet.sample[1].cell(0));
            let are_ids = is_assignment && is_one_of(first.cell(0), NOUNS);
            (is_corner && (are_ids || (ascend(sheet.after_corner(first)) && stands_apart))).then_some(HEADER)
        }
        (Format::Edges, None) if asks_labels => return about_ends(sheet, first, options),
        _ => None,
    };
    doubt.map(|doubt| format!("{doubt}, or --format csv-dense if it is data"))
}

/// A list without a header, whose first two cells may not be the ends.
fn about_ends(sheet: &Sheet, first: &Row, options: &ReadOptions) -> Option<String> {
    let (rows, is_spaced) = (sheet.sample.len(), sheet.delimiter == Delimiter::Blanks);
    let sign = sheet.sample.iter().find(|row| matches!(row.cell(1), b"--" | b"->" | b"{}" | [b'{', b'\'', ..]));
    // A graph that is numbered from 0 goes on to 2.
    let is_high = |row: &Row| !row.cells().take(2).any(|cell| matches!(number::whole(cell), Ok(0..=2)));
    let is_apart = rows > 1 && sheet.is_all_sampled && sheet.sample.iter().skip(1).all(is_high);
    let may_be_header = options.table.header.is_none() && !is_spaced && sheet.numbers_columns(first, 0) && is_apart;
    let word = sheet.column(2).find(|cell| !cell.is_empty() && !is_numeric(cell) && !cell.starts_with(b"{"));
    let may_be_end = (sheet.is_whole(2) || !sheet.is_numeric(2)) && sheet.width > 2 + usize::from(options.weighted);
    let has_index = sheet.delimiter == Delimiter::Byte(b',') && rows > 3 && counts_from(0, sheet.column(0));
    let doubt = match (sign, word.filter(|_| is_spaced && sheet.width > 2 && !sheet.has_whole_pair(0))) {
        (Some(row), _) => format!("on line {}, {} is no label; give --labels A,B", row.line, quoted(row.cell(1))),
        _ if may_be_header => "this line may only number the columns; give --header if so".into(),
        (_, Some(word)) => {
            format!("the third cell {} is no weight; give --delimiter if labels hold spaces", quoted(word))
        }
        _ if has_index && may_be_end => "its first column counts 0, 1, 2 and may be an index; give --labels 2,3".into(),
        _ => return None,
    };
    Some(format!("{doubt}, or choose --format edges if each line begins with the two ends"))
}

/// What the user should look at, although the table is read.
pub(super) fn notices(sheet: &Sheet, table: &Description, options: &ReadOptions) -> Vec<String> {
    let Some(first) = sheet.header.as_ref().or(sheet.sample.front()) else { return Vec::new() };
    let (has_header, is_open, line) = (sheet.header.is_some(), options.table.header.is_none(), first.line);
    let is_dense = table.layout == Format::CsvDense;
    let is_large = is_dense && sheet.width > 2 && sheet.sample.len() > 2;
    let has_row_codes = is_large && has_header && table.labels.is_empty() && tower_over(sheet.column(0), sheet.body(0));
    let has_column_codes = is_large && table.labels == [0] && tower_over(sheet.after_corner(first), sheet.body(1));
    let is_spaced = matches!(sheet.delimiter, Delimiter::Blanks | Delimiter::Byte(b'\t'));
    let is_words = first.cells().take(2).all(is_word) && table.values.is_none() && !sheet.shares_stem(first);
    let may_be_either = is_open && !is_dense && (is_words || (sheet.numbers_columns(first, 0) && !is_spaced));
    let has_comma = sheet.body(0).any(|cell| cell.contains(&b',') && is_numeric(cell));
    let may_be_cut = has_comma && sheet.delimiter == Delimiter::Blanks && !sheet.is_numeric(0);
    let what = if table.layout == Format::Edges { "an edge" } else { "an entry" };
    let may_be_member =
        table.layout == Format::CsvLists && !has_header && !table.labels.is_empty() && options.table.labels.is_none();
    let notices = [
        (may_be_member, "each line begins with its set's name; give --labels none if that is a member too".into()),
        (has_row_codes, "the first column is read as data; give --labels 1 if it holds the rows' labels".into()),
        (has_column_codes && is_open && !has_header, format!("{HEADER}; it is read as data")),
        (may_be_either && !has_header, format!("line {line} is read as {what}; give --header if it is a header")),
        (may_be_either && has_header && line > 0, format!("line {line} is read as a header; give --no-header if not")),
        (may_be_cut, "a comma is read as a decimal mark; give --delimiter , if it ends a label".into()),
    ];
    notices.into_iter().filter_map(|(applies, notice)| applies.then_some(notice)).collect()
}

/// Whether cells are distinct whole numbers, each over ten times any of `data`, as codes are.
fn tower_over<'a>(mut cells: impl Iterator<Item = &'a [u8]> + Clone, data: impl Iterator<Item = &'a [u8]>) -> bool {
    let largest = data.filter_map(number::parse).fold(1.0, |largest, value| value.abs().max(largest));
    are_distinct(cells.clone()) && cells.all(|cell| number::whole(cell).is_ok_and(|code| code as f64 > 10.0 * largest))
}

/// The problem by its own name, where a table under a general one looks like that job.
pub(super) fn other_job(sheet: &Sheet, options: &ReadOptions) -> Option<String> {
    let (width, rows, [a, b]) = (sheet.width, sheet.sample.iter(), [0, 1].map(|at| sheet.heading(at)));
    let has_pairs = width <= 3 && !sheet.is_numeric(1);
    let ascends = sheet.header.is_none() && width.min(rows.len()) > 2 && rows.clone().all(|row| ascend(row.cells()));
    let has_costs = sheet.columns().any(|at| is_one_of(sheet.heading(at), COSTS));
    let is_grid = has_costs && sheet.columns().filter(|&at| sheet.is_ticked(at)).count() + 2 >= width;
    let has_lists = ascends || rows.clone().any(|row| !sheet.fits(row));
    let has_sets = has_lists || is_grid || (has_pairs && (width == 2 || sheet.is_fixed_by(0, 2)));
    let heads_two = a.len() > 1 && stem(a) != stem(b) && sheet.header.as_ref().and_then(Row::end_headings).is_none();
    let has_two_sides = heads_two || !sheet.column(0).any(|first| sheet.column(1).any(|second| first == second));
    let assignment = "if one side is to be matched in full, at the least cost, --problem assignment reads it so";
    let sets = |name: &str| Some(format!("if it lists sets and their members, --problem {name} reads it so"));
    match options.problem {
        Some(ProblemKind::Matching) => {
            (has_two_sides && (options.weighted || measures(sheet.heading(2)))).then(|| assignment.into())
        }
        _ if options.job() != Job::Matrix || options.problem == Some(ProblemKind::Game) || options.has_own_data() => {
            None
        }
        Some(ProblemKind::Covering) if has_sets => sets("set-cover"),
        Some(_) if has_sets => sets("set-packing"),
        None if has_sets => sets("set-cover or set-packing"),
        _ => (has_pairs && has_costs).then(|| assignment.into()),
    }
}
