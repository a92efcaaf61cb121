//! What each column holds, where no flag says. An error is the doubt with its cure.

use super::headings::{self, COSTS, ELEMENTS, ENDS, NAMES, SETS, VALUES, is_corner, measures, stem};
use super::sets;
use crate::format::description::{Description, Line};
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Row, Sheet, is_one_of, is_word};
use crate::sparse::Side;

const WHICH_ENDS: &str =
    "its headings do not say, as 'source' and 'target' do, which columns are an edge's ends; give --labels A,B";
const WHICH_VALUES: &str = "several columns may hold the values; name one, as in --values-from 'weight', or choose \
                            --format csv-dense if the lines are a matrix's rows";

pub(super) fn find_labels(sheet: &Sheet, table: &mut Description, options: &ReadOptions) -> Result<(), &'static str> {
    let job = options.job();
    let (header, is_free) = (sheet.header.as_ref(), |at: &usize| table.is_free(*at));
    table.labels = match table.layout {
        Format::Edges => header.map_or(Some([0, 1]), |header| ends(sheet, header, table)).ok_or(WHICH_ENDS)?.into(),
        Format::CsvTriplets => {
            let (indices, things) = (header.and_then(Row::index_headings), header.and_then(Row::label_headings));
            let is_label = |&at: &usize| matches!(job, Job::Matrix | Job::Graph) || !measures(sheet.heading(at));
            let usual: Vec<usize> =
                sheet.columns().skip(sheet.has_index().into()).filter(is_free).filter(is_label).collect();
            let usual = if job == Job::Sets { sets::pair_columns(sheet, &usual) } else { usual.first_chunk().copied() };
            let [a, b] =
                indices.or(things).or(header.and_then(Row::end_headings)).or(usual).unwrap_or([0, sheet.width]);
            // A matrix has its sets as columns, and a job's table has them first.
            let swaps = match job {
                Job::Sets if indices.is_some() => table.variables == Side::Rows,
                Job::Sets => is_one_of(sheet.heading(b), SETS) || is_one_of(sheet.heading(a), ELEMENTS),
                _ => indices.is_none() && things.is_some() && is_one_of(sheet.heading(a), SETS),
            };
            // Under other headings, such as user and item, numbers are labels too.
            table.are_indices = indices.is_some() || (header.is_none() && matches!(job, Job::Matrix | Job::Graph));
            if swaps { vec![b, a] } else { vec![a, b] }
        }
        _ if sheet.has_names_after_index() => Some(1).into_iter().filter(is_free).collect(),
        Format::CsvDense if job == Job::Sets => sets::grid_names(sheet).into_iter().filter(is_free).collect(),
        _ if job == Job::Sets => sets::has_names(sheet, options).then_some(0).into_iter().filter(is_free).collect(),
        _ => name_column(sheet).into_iter().filter(is_free).collect(),
    };
    Ok(())
}

/// Finds the values or the costs, and ignores the columns that have no use. Returns notices.
pub(super) fn complete(
    sheet: &Sheet,
    table: &mut Description,
    options: &ReadOptions,
) -> Result<Vec<String>, &'static str> {
    let mut notices = Vec::new();
    let is_index = |at: usize| at == 0 && sheet.header.is_some() && is_corner(sheet.heading(0));
    let is_wordy = |at: usize| sheet.column(at).all(|cell| sheet.is_absent(cell) || (is_word(cell) && cell.len() > 1));
    let is_text = |at: usize| sheet.header.is_some() && sheet.is_filled(at) && is_wordy(at) && !sheet.is_ticked(at);
    let is_unused = |table: &Description, at: usize| table.is_free(at) && table.values != Some(at);
    let is_candidate = |&at: &usize| is_unused(table, at) && !is_index(at) && !is_text(at);
    let mut numbers: Vec<usize> = sheet.columns().filter(is_candidate).collect();
    let needs_values = table.layout == Format::CsvTriplets || (table.layout == Format::Edges && options.weighted);
    if options.job() == Job::Sets {
        notices = sets::complete(sheet, table, &numbers, options);
    } else if needs_values && table.values.is_none() {
        if table.layout == Format::Edges {
            let has_numbers = |at| sheet.is_numeric(at) || sheet.column(at).all(|cell| cell.starts_with(b"{"));
            numbers.retain(|&at| if sheet.header.is_some() { has_numbers(at) } else { at <= 2 });
        }
        let headed = |words| numbers.iter().copied().filter(|&at| is_one_of(sheet.heading(at), words)).collect();
        let preferred = if options.job() == Job::Assignment { COSTS } else { &["weight"] };
        let choices: [Vec<usize>; 3] = [headed(preferred), headed(VALUES), numbers.clone()];
        let choice = choices.into_iter().find(|choice| !choice.is_empty()).unwrap_or_default();
        table.values = (choice.len() <= 1).then(|| choice.first().copied()).ok_or(WHICH_VALUES)?;
    }
    let is_old_index = |at| sheet.heading(at) == b"Unnamed: 0" || (is_index(at) && sheet.has_names_after_index());
    let is_spare = |at: usize| match table.layout {
        Format::CsvDense => is_text(at) || is_old_index(at),
        layout => layout != Format::CsvLists || is_old_index(at),
    };
    let spare: Vec<usize> = sheet.columns().filter(|&at| is_unused(table, at) && is_spare(at)).collect();
    table.asides.extend(spare.into_iter().map(|at| (Line::Column(at), None)));
    Ok(notices)
}

/// That of the names of a dense table's rows.
fn name_column(sheet: &Sheet) -> Option<usize> {
    let corner = sheet.heading(0);
    let heads_things = headings::names_things(corner) && sheet.width > 1 && sheet.is_distinct(0);
    let heads_numbers = sheet.width > 2 && is_word(corner) && sheet.has_numbers_above();
    let is_first =
        !sheet.is_numeric(0) || (sheet.header.is_some() && (is_corner(corner) || heads_things || heads_numbers));
    is_first.then_some(0).or_else(|| sheet.header.as_ref()?.find(NAMES).filter(|&column| !sheet.is_numeric(column)))
}

/// The columns of an edge's two ends, if the headings leave no doubt.
fn ends(sheet: &Sheet, header: &Row, table: &Description) -> Option<[usize; 2]> {
    let may_be_end = |at: usize| table.is_free(at) && !header.cell(at).is_empty() && !measures(header.cell(at));
    let open: Vec<_> = sheet.columns().filter(|&at| sheet.width == 2 || may_be_end(at)).collect();
    let are_alike = |pair: &&[usize]| stem(header.cell(pair[0])) == stem(header.cell(pair[1]));
    let numbered: Vec<_> = open.windows(2).filter(are_alike).flatten().copied().collect();
    (header.end_headings().or((header.cell(0).is_empty() && sheet.numbers_columns(header, 1)).then_some([1, 2])))
        .or(ENDS.iter().find_map(|&[from, to]| Some([header.find(&[from])?, header.find(&[to])?])))
        .or(numbered.try_into().ok().or(open.try_into().ok()))
        .or(header.label_headings().filter(|ends| !header.cell(ends[0]).to_ascii_lowercase().starts_with(b"edge")))
}
