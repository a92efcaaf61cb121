//! A table of sets: a grid of ticks, pairs, or a list on each line, with perhaps a column of costs.

use super::evidence::{are_distinct, counts};
use super::headings::{COSTS, ELEMENTS, NAMES, SETS, TOTALS, measures, mentions, stem};
use super::layout::{DENSE, LISTS, Layout, PAIRS};
use crate::format::description::{Description, Line, heading, word};
use crate::format::options::{Format, ProblemKind, ReadOptions};
use crate::format::sheet::{Delimiter, Row, Sheet, has_unit, is_numeric, is_one_of, is_word, without_terminator};
use crate::format::table::Datum;
use crate::sparse::Side;

const PRICED_OR_THREES: Layout = Err("its lines may be a set, a member and a cost, or sets of three; choose \
                                      --format csv-triplets or --format csv-lists");
const GRID_OR_LISTS: Layout =
    Err("its lines repeat a cell, as a grid's do; choose --format csv-dense, with --header, \
                                   --present and --absent as it needs, or else --format csv-lists");
const COST_OR_MEMBER: Layout =
    Err("each list of words ends with a number; choose --format csv-lists if that is a member, and not a cost");
const UNIVERSE: Layout =
    Err("its first line may be the universe; give --skip with that line, or --no-header if it is a set");

/// What a column holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holding {
    Ticks,
    Amounts,
    Lists,
    Words,
}

fn holding(sheet: &Sheet, column: usize) -> Holding {
    let has_commas =
        |cell: &[u8]| cell.contains(&b',') && (sheet.delimiter == Delimiter::Byte(b',') || !is_numeric(cell));
    let is_list = |cell: &[u8]| cell.iter().any(|byte| b";|[{".contains(byte)) || (has_commas(cell) && !has_unit(cell));
    match () {
        () if sheet.is_ticked(column) => Holding::Ticks,
        () if sheet.column(column).any(is_list) && !measures(sheet.heading(column)) => Holding::Lists,
        () if sheet.has_figures(column) => Holding::Amounts,
        () => Holding::Words,
    }
}

pub(super) fn layout(sheet: &Sheet, options: &ReadOptions) -> Layout {
    let (first, has_header) = (usize::from(sheet.has_index()), sheet.header.is_some());
    let others: Vec<Holding> = sheet.columns().skip(first + 1).map(|at| holding(sheet, at)).collect();
    let [ticked, amounts] =
        [Holding::Ticks, Holding::Amounts].map(|kind| others.iter().filter(|&&it| it == kind).count());
    let (repeats, has_texts) = (!sheet.is_distinct(first), ticked + amounts < others.len());
    let is_ragged = sheet.sample.iter().any(|row| !sheet.fits(row));
    // As `town 2` does after `town 1`.
    let extends = |at: usize| sheet.heading(at).is_empty() || stem(sheet.heading(at)) == stem(sheet.heading(at - 1));
    let has_run = sheet.columns().skip(first + 1).any(extends);
    let is_grid = match has_header {
        true => ticked > usize::from(has_texts || repeats) || (others.len() > 2 && !has_texts && !has_run),
        false if sheet.is_numeric(0) => sheet.is_ticked(0) && ticked == others.len() && ticked > 0,
        false => ticked > 1 && ticked + 1 >= others.len(),
    };
    let named = first + usize::from(!sheet.is_ticked(first));
    let has_repeat = |row: &&Row| !are_distinct(row.cells().skip(named).filter(|cell| !sheet.is_absent(cell)));
    let ends_with_number =
        |row: &Row| row.filled() > 2 && !is_numeric(row.cell(1)) && is_numeric(row.cell(row.filled() - 1));
    let is_hitting = options.problem == Some(ProblemKind::HittingSet) && !sheet.delimiter.is_sign();
    let may_be_pairs = if is_hitting { repeats && has_texts } else { repeats || has_texts || !sheet.is_numeric(0) };
    match (has_header, &others[..]) {
        _ if is_grid => DENSE,
        _ if 2 * sheet.sample.iter().filter(has_repeat).count() > sheet.sample.len() => GRID_OR_LISTS,
        _ if is_ragged && sheet.sample.iter().all(ends_with_number) && !has_header => COST_OR_MEMBER,
        // Below a last heading such as `cost`, a longer line is a fault.
        (true, _) if is_ragged && !measures(sheet.heading(sheet.width - 1)) => LISTS,
        (true, _) => {
            if others.is_empty() || (has_run && !repeats) {
                LISTS
            } else {
                PAIRS
            }
        }
        _ if options.table.header.is_none()
            && is_one_of(sheet.sample[0].cell(0), &["u", "universe"])
            && sheet.delimiter.is_sign() =>
        {
            UNIVERSE
        }
        _ if is_ragged => LISTS,
        (_, [_]) if sheet.delimiter.is_sign() || (may_be_pairs && !sheet.column(1).any(<[u8]>::is_empty)) => PAIRS,
        (_, [Holding::Words | Holding::Lists, Holding::Amounts | Holding::Ticks]) => PAIRS,
        (_, [_, _]) if repeats && sheet.is_fixed_by(0, 2) && sheet.may_list_places(0) => PRICED_OR_THREES,
        _ => LISTS,
    }
}

/// Whether a column holds amounts that are not all whole numbers.
fn has_fractions(sheet: &Sheet, column: usize) -> bool {
    holding(sheet, column) == Holding::Amounts
        && sheet.column(column).any(|cell| cell.contains(&b'.') || has_unit(cell))
}

/// Whether a column before that of the `names` holds their costs. Labels such as `1.1` look the same.
fn has_costs_of(sheet: &Sheet, column: usize, names: usize) -> bool {
    has_fractions(sheet, column)
        && !is_one_of(sheet.heading(column), &[NAMES, SETS, ELEMENTS].concat())
        && sheet.is_fixed_by(names, column)
}

/// Of these columns of pairs, those of the names and of the members. The members are lists if each set has
/// one line, and otherwise words before numbers.
pub(super) fn pair_columns(sheet: &Sheet, columns: &[usize]) -> Option<[usize; 2]> {
    let has_text = |at: usize| matches!(holding(sheet, at), Holding::Words | Holding::Lists);
    let columns = match *columns {
        [costs, names, members, ..] if has_text(names) && has_text(members) && has_costs_of(sheet, costs, names) => {
            &columns[1..]
        }
        _ => columns,
    };
    let name = *columns
        .iter()
        .find(|&&at| holding(sheet, at) != Holding::Lists)
        .filter(|&&at| sheet.is_distinct(at))
        .or(columns.first())?;
    let others = || columns.iter().copied().filter(|&at| at != name);
    let find = |kinds: &[Holding]| others().find(|&at| kinds.contains(&holding(sheet, at)));
    let lists = find(&[Holding::Lists]).filter(|_| sheet.is_distinct(name));
    let words = find(&[Holding::Words, Holding::Lists]).filter(|&at| sheet.is_filled(at) && !sheet.is_numeric(name));
    Some([name, lists.or(words).or(others().next())?])
}

/// The column of the names of a grid's lines.
pub(super) fn grid_names(sheet: &Sheet) -> Option<usize> {
    let has_names = |&at: &usize| sheet.column(at).all(is_word) && sheet.is_distinct(at) && !sheet.is_ticked(at);
    let words = sheet.columns().find(has_names);
    let is_data =
        sheet.is_ticked(0) || measures(sheet.heading(0)) || words.is_some_and(|at| has_costs_of(sheet, 0, at));
    if is_data { words } else { Some(0) }
}

/// Whether each of its lists begins with its name.
pub(super) fn has_names(sheet: &Sheet, options: &ReadOptions) -> bool {
    let recurs = sheet.column(0).any(|first| sheet.sample.iter().any(|row| row.cells().skip(1).any(|it| it == first)));
    let has_own_number = sheet.sample.iter().any(|row| row.cells().skip(1).any(|cell| cell == row.cell(0)));
    let (corner, is_headed) = (sheet.heading(0), sheet.header.is_some() && sheet.delimiter != Delimiter::Blanks);
    match sheet.is_numeric(0) {
        _ if sheet.sample.iter().all(|row| row.filled() <= 1) => false,
        _ if is_headed => stem(corner) != stem(sheet.heading(1)) && !is_one_of(corner, ELEMENTS),
        is_number if options.problem == Some(ProblemKind::HittingSet) => !is_number && sheet.has_figures(1),
        // As members, names would each be in one set alone, and force it into every cover.
        true => counts(sheet.column(0)) && sheet.sample.len() > 1 && (has_own_number || !recurs),
        false => sheet.is_distinct(0) && !recurs,
    }
}

/// Finds the costs, a column that ticks pairs, and what parts the members in a cell. Returns notices.
pub(super) fn complete(
    sheet: &Sheet,
    table: &mut Description,
    numbers: &[usize],
    options: &ReadOptions,
) -> Vec<String> {
    let (is_grid, is_lists) = (table.layout == Format::CsvDense, table.layout == Format::CsvLists);
    let (totals, numbers): (Vec<usize>, Vec<usize>) =
        numbers.iter().partition(|&&at| is_one_of(sheet.heading(at), TOTALS));
    table.asides.extend(totals.into_iter().map(|at| (Line::Column(at), None)));
    // Among lists of numbers, only fractions are surely no members.
    let has_words = sheet.columns().any(|at| table.is_free(at) && !sheet.is_numeric(at));
    let is_amount =
        |&at: &usize| holding(sheet, at) == Holding::Amounts && (!is_lists || has_words || has_fractions(sheet, at));
    let amounts: Vec<usize> = numbers.iter().copied().filter(is_amount).collect();
    let headed = numbers.iter().copied().find(|&at| mentions(sheet.heading(at), COSTS));
    let row = sheet.column(0).find(|name| is_grid && mentions(name, COSTS));
    let only = amounts.first().copied().filter(|_| amounts.len() == 1);
    let line = row.map(|name| Line::Row(String::from_utf8_lossy(name).into())).or(headed.or(only).map(Line::Column));
    let is_open = |line: &Line| options.table.cost_from.is_none() && table.asides.iter().all(|aside| aside.0 != *line);
    let (line, mut notices) = (line.filter(is_open), Vec::new());
    for (column, name) in amounts.iter().filter(|_| headed.is_none()).map(|&at| (at, word(&heading(sheet, at)))) {
        notices.extend(match line == Some(Line::Column(column)) {
            true => Some(format!("the column {name} is read as the costs; give --ignore {name} if it is not")),
            false => (!is_grid && !is_lists)
                .then(|| format!("the column {name} is not used; --cost-from {name} makes it the costs")),
        });
    }
    table.asides.extend(line.map(|line| (line, Some(Datum::Cost))));
    let corner = sheet.heading(table.labels.first().copied().unwrap_or(0));
    // A grid's sets are its columns if those have the costs, or if its corner calls its lines elements.
    if table.asides.iter().any(|aside| matches!(aside, (Line::Row(_), Some(Datum::Cost)))) {
        table.variables = Side::Cols;
    } else if is_grid && options.table.labels.is_none() && is_one_of(corner, ELEMENTS) {
        table.variables = options.usual_variables().other();
    }
    if table.layout == Format::CsvTriplets {
        table.values = table.values.or(numbers.into_iter().find(|&at| table.is_free(at) && sheet.is_ticked(at)));
        let is_spare_text = |&at: &usize| table.is_free(at) && sheet.is_filled(at) && !sheet.is_numeric(at);
        let is_open = options.table.labels.is_none() && options.table.indices.is_none();
        notices.extend(sheet.columns().find(is_spare_text).filter(|_| is_open).map(|at| {
            let name = word(&heading(sheet, at));
            format!("the column {name} is not used; give --labels A,B if it holds the sets or their members, or --format csv-lists if it holds more members")
        }));
    }
    let column = table.labels.get(1).copied().unwrap_or(table.labels.len());
    let has_one_cell = !is_lists || sheet.sample.iter().all(|row| row.filled() <= column + 1);
    if !is_grid && has_one_cell && options.table.split.is_none() {
        // A set that is on several lines has one member on each, which may hold a comma or a space.
        let is_once = table.labels.first().is_none_or(|&name| sheet.is_distinct(name));
        let lists = || sheet.column(column).map(without_terminator);
        let count = |sign: &char| lists().filter(|cell| cell.contains(&(*sign as u8))).count();
        let sign = ",|;".chars().max_by_key(count).into_iter().chain([' ']).find(|sign| count(sign) > 0);
        let is_bracketed = lists().all(|cell| matches!(cell, [b'[' | b'{', ..]));
        let split = sign.filter(|sign| is_once || ";|".contains(*sign)).or(is_bracketed.then_some(','));
        table.split = split.map_or(Delimiter::NONE, Delimiter::of);
        notices.extend(match (sign, split) {
            (_, Some(' ')) if !sheet.delimiter.is_sign() => {
                Some("members are parted at spaces; give --split none if a name holds one".into())
            }
            (Some(','), None) => Some("a cell with commas is one member; give --split , if it lists several".into()),
            _ => None,
        });
    }
    notices
}
