//! The one layout of a table: that which its flags give, or else the only one that fits.

use super::columns::{Choice, Columns};
use super::fit::{self, Fit};
use super::frame::{Frame, Line};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{fields, quoted};
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::is_numeric;

/// `open` are the columns that have no role yet, and `labels` those that a flag names.
pub(super) fn choose(frame: &Frame, open: &[usize], labels: Option<&[usize]>) -> Asked<Choice> {
    let columns = Columns::new(frame, open);
    let choices = match (given_layout(&columns, labels), labels) {
        (Some(Fit::PAIRS), Some(&[a, b])) if a != b => vec![Choice::Pairs([a, b])],
        (Some(Fit::GRID), Some(name @ ([] | [_]))) => vec![Choice::Grid(name.first().copied())],
        (Some(Fit::LISTS), Some(name @ ([] | [_]))) => vec![Choice::Lists(name.first().copied())],
        (_, Some(_)) => {
            let reason =
                "pairs have their labels in two columns, and other layouts in one or none; correct ⟦table.labels⟧";
            return Doubt::new(reason).raise();
        }
        (Some(fit), None) => fit.choices(&columns),
        (None, None) => {
            check_members(&columns)?;
            fit::of(&columns).choices(&columns)
        }
    };
    match choices[..] {
        [only] => Ok(only),
        [] => Doubt::new("its lines have no two labels, as a pair has; give ⟦table.delimiter⟧ with what parts them")
            .raise(),
        _ => with_units(&columns).unwrap_or_else(|| ambiguity(&columns, &choices)).raise(),
    }
}

/// `--format` names a layout, and the flags that belong to only one imply it.
fn given_layout(columns: &Columns, labels: Option<&[usize]>) -> Option<Fit> {
    let (frame, given) = (columns.frame, &columns.frame.options.table);
    match (frame.options.format, labels) {
        (Some(Format::CsvDense), _) => Some(Fit::GRID),
        (Some(Format::CsvLists), _) => Some(Fit::LISTS),
        (Some(Format::CsvTriplets | Format::Edges), _) => Some(Fit::PAIRS),
        _ if frame.asides.iter().any(|aside| matches!(aside.0, Line::Row(_))) => Some(Fit::GRID),
        _ if given.values_from.is_some() || given.bipartite || frame.sheet.is_bipartite => Some(Fit::PAIRS),
        (_, Some([_, _])) => Some(Fit::PAIRS),
        (_, Some(labels)) => {
            let others = columns.open.iter().filter(|column| !labels.contains(column));
            let ticks = others.clone().filter(|&&column| frame.tally(column).is_ticks()).count();
            Some(if columns.job != Job::Sets || 2 * ticks > others.count() { Fit::GRID } else { Fit::LISTS })
        }
        (_, None) => None,
    }
}

fn check_members(columns: &Columns) -> Asked<()> {
    let (frame, &[only]) = (columns.frame, columns.open) else { return Ok(()) };
    let is_list = |cell: &[u8]| cell.iter().any(|byte| b",;|\n ".contains(byte));
    if columns.job != Job::Sets || !columns.is_headed() || frame.cells(only).any(is_list) {
        return Ok(());
    }
    let reason = format!("{} is its only column of names, and sets need members", frame.show(Line::Column(only)));
    Doubt::new(reason).in_column(only).or([Flag::Format(Format::CsvLists)]).raise()
}

/// Amounts such as `45 min` pass for words, and would leave the names in doubt.
fn with_units(columns: &Columns) -> Option<Doubt> {
    let has_unit = |cell: &[u8]| fields(cell).count() == 2 && fields(cell).next().is_some_and(is_numeric);
    let mut amounts = columns.text.iter().filter(|&&column| columns.frame.cells(column).all(has_unit));
    let (&column, row) = (amounts.nth(1).filter(|_| columns.job != Job::Sets)?, columns.frame.rows().next()?);
    let reason = format!("{} has a unit; write plain numbers, or give ⟦table.labels⟧", quoted(row.cell(column)));
    Some(Doubt::new(reason).on_line(row.line).in_column(column))
}

/// Offers the fewest flags that give each choice.
fn ambiguity(columns: &Columns, choices: &[Choice]) -> Doubt {
    let (frame, job) = (columns.frame, columns.job);
    let has_one_layout = choices.iter().all(|choice| choice.format(job) == choices[0].format(job));
    let reason = match (choices[0], has_one_layout) {
        (Choice::Pairs(_), true) => "which two columns hold the names of a pair",
        (_, true) => "which column holds the names, if any does",
        _ => "whether its lines are pairs, lists or the rows of a grid",
    };
    let flags = |&choice: &Choice| {
        let format = choice.format(job);
        let has_kin = choices.iter().any(|&other| other != choice && other.format(job) == format)
            || (choice == Choice::Lists(None) && columns.text.contains(&columns.open[0]));
        let words = choice.labels().iter().map(|&column| frame.column_word(column).replace("column ", ""));
        match choice {
            _ if !has_kin && format != Format::Edges => vec![Flag::Format(format)],
            Choice::Lists(_) | Choice::Grid(_) if job == Job::Sets => {
                vec![Flag::Format(format), Flag::Labels(words.collect())]
            }
            _ => vec![Flag::Labels(words.collect())],
        }
    };
    let may_be_graph = frame.options.problem.is_none() && matches!(choices[0], Choice::Pairs(_));
    let doubt = Doubt::new(format!("the table is ambiguous: it does not show {reason}"));
    choices.iter().map(flags).fold(doubt.or(may_be_graph.then_some(Flag::Problem(ProblemKind::Matching))), Doubt::or)
}
