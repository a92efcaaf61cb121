//! The doubts that only the whole table can raise. An error is a refusal, and anything else a notice.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use super::headings::{self, AT_LEAST, AT_MOST, COSTS, RHS, TOTALS};
use crate::format::description::{Description, word};
use crate::format::field::quoted;
use crate::format::names::Names;
use crate::format::number;
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Row, Sheet, is_numeric, is_one_of};
use crate::format::table::EdgeList;
use crate::sparse::{Side, Sides, Triplets};

/// A sheet is saved with its numbers rounded as they are shown.
const SHOWN_ERROR: f64 = 1e-2;
/// What else a spreadsheet keeps below or beside its data.
const SUMMARIES: &[&str] = &["average", "mean", "avg", "budget"];
/// From this many edges on, a first line that equals their count is no coincidence.
const TELLING_COUNT: u64 = 20;

/// Totals, costs and limits that a spreadsheet keeps beside a matrix, and that look like more of it.
pub(crate) fn asides(
    entries: &Triplets,
    shape: Sides<usize>,
    names: &Sides<Vec<String>>,
    options: &ReadOptions,
) -> Result<Vec<String>, String> {
    let mut notices = Vec::new();
    for side in Side::BOTH {
        let (last, noun) = (shape[side].saturating_sub(1), side.noun());
        if last >= 2 && is_sum(entries, side, last, shape[side.other()]) {
            let name = names[side].last().cloned().unwrap_or(format!("{noun} {}", last + 1));
            let finding = format!("the last {noun} is the sum of the others; give --ignore {}", word(&name));
            if is_one_of(name.as_bytes(), TOTALS) && options.format != Some(Format::CsvDense) {
                return Err(format!("{finding}, or --format csv-dense to keep it"));
            }
            notices.push(format!("{finding} if it holds totals"));
            continue;
        }
        for (words, flag) in [
            (COSTS, "--cost-from"),
            (&[RHS, &AT_LEAST[..3], &AT_MOST[..3]].concat(), "--rhs-from"),
            (&[&TOTALS[..4], SUMMARIES].concat(), "--ignore"),
        ] {
            let flag = if options.job() == Job::Assignment { "--ignore" } else { flag };
            notices.extend(names[side].iter().find(|name| is_one_of(name.as_bytes(), words)).map(|name| {
                format!("the {noun} '{name}' is read as part of the matrix; give {flag} {} if it is not", word(name))
            }));
        }
    }
    Ok(notices)
}

/// Whether the line `last` of `side` is the sum of those before it. The other side has `width` lines.
fn is_sum(entries: &Triplets, side: Side, last: usize, width: usize) -> bool {
    let (mut excess, mut size) = (vec![0.0; width], vec![0.0; width]);
    for (row, col, value) in entries.iter() {
        let (line, across) = if side == Side::Rows { (row, col) } else { (col, row) };
        excess[across as usize] += if line as usize == last { -value } else { value };
        size[across as usize] += value.abs();
    }
    entries.len() > 0 && excess.iter().zip(size).all(|(excess, size)| excess.abs() <= SHOWN_ERROR * size / 2.0)
}

/// The labels of a job's pairs that may be totals, or one name in two spellings.
pub(crate) fn labels(names: &Names) -> Vec<String> {
    let Names::Listed(names) = names else { return Vec::new() };
    let mut spellings = HashMap::new();
    let plain = |name: &str| name.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
    let twins = names
        .iter()
        .find_map(|name| Some([spellings.insert(plain(name), name)?, name].map(|it| quoted(it.as_bytes()))));
    let total = names.iter().find(|name| is_one_of(name.as_bytes(), &TOTALS[..4]));
    let twins = twins.map(|[a, b]| format!("{a} and {b} are read as two labels, since they are spelled apart"));
    twins
        .into_iter()
        .chain(total.map(|name| format!("'{name}' is read as a label; give --ignore {} if it is not", word(name))))
        .collect()
}

/// Of a list whose `first` row was read as an edge, if it has no header.
pub(crate) fn edges(
    sheet: &Sheet,
    table: &Description,
    first: &Row,
    list: &EdgeList,
    options: &ReadOptions,
) -> Result<Option<String>, String> {
    // pandas writes 2.0 when one column has turned to floats. Whole numbers are in order, the plain spelling first.
    if let (Names::Listed(names), None) = (&list.names, &options.table.labels) {
        let are_one =
            |&(plain, other): &(&str, &str)| other.strip_suffix(".0") == Some(plain) && is_numeric(plain.as_bytes());
        if let Some((plain, other)) = names.iter().zip(names.iter().skip(1)).find(are_one) {
            return Err(format!(
                "the labels {plain} and {other} may be one vertex; give --indices A,B if so, or --labels A,B"
            ));
        }
    }
    let later = list.edges.len() as u64 - 1;
    let counts_edges = number::whole(first.cell(sheet.width.min(3) - 1)) == Ok(later)
        && number::whole(first.cell(0)).is_ok_and(|vertices| vertices > 1);
    if counts_edges && later > 0 && sheet.header.is_none() && options.table.header.is_none() && !table.is_bipartite {
        let doubt = format!(
            "line {0} ends with the number of edges below it; give --skip {0} if it is the graph's size, or --no-header",
            first.line
        );
        return if later >= TELLING_COUNT { Err(doubt) } else { Ok(Some(doubt)) };
    }
    let [from, to] = [0, 1].map(|end| sheet.heading(table.labels[end]));
    let are_two_things = matches!([from, to].map(headings::thing), [Some(from), Some(to)] if from != to);
    let Some(vertex) = (are_two_things && !table.is_bipartite).then(|| list.on_both_sides()).flatten() else {
        return Ok(None);
    };
    let [label, from, to] = [list.names.get(vertex).as_bytes(), from, to].map(quoted);
    let doubt = format!(
        "{label} stands under both {from} and {to}; give --bipartite, which KONECT's '% bip' says too, if those are two sides"
    );
    if options.format == Some(Format::Edges) {
        Ok(Some(doubt))
    } else {
        Err(format!("{doubt}, or --format edges if it is one vertex"))
    }
}
