//! The rows and columns whose reserved headings say that they hold costs, weights or capacities.

use super::columns::Choice;
use super::frame::{Frame, Line};
use super::headings::{
    CAPACITIES, COSTS, DEMANDS, OPENING, WEIGHTS, ends_with, heads_costs, heads_values, is_one_of, mentions,
    without_unit,
};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::options::{Job, ProblemKind};
use crate::format::table::Datum;

type Test<'a> = &'a dyn Fn(&[u8]) -> bool;

fn is_headed(words: &[&str]) -> impl Fn(&[u8]) -> bool {
    |heading| is_one_of(without_unit(heading), words)
}

/// A site has a cost, and never a gain.
fn heads_opening(heading: &[u8]) -> bool {
    (heads_costs(heading) && mentions(heading, COSTS)) || is_headed(OPENING)(heading)
}

/// The costs of sets, and in max-cover the weights of elements. They are found before the layout, which they would blur.
pub(super) fn find_of_sets(frame: &mut Frame, is_given: &dyn Fn(usize) -> bool) -> Asked<()> {
    let is_grid =
        frame.columns.iter().filter(|&&column| frame.tally(column).is_text()).count() <= 1 && frame.header.is_some();
    let mut search = Search { frame, is_given, is_grid };
    if search.frame.options.is_siting() {
        search.find(Datum::Cost, &heads_opening)?;
        return search.find(Datum::Rhs, &is_headed(WEIGHTS));
    }
    let mut lines = search.columns(&|heading| heads_values(heading) && !is_one_of(heading, &["value"]));
    lines.extend(search.rows(&heads_costs));
    search.take(Datum::Cost, &lines)
}

/// What stands beside distances or an assignment's costs. Only the layout shows whether `cost` is a site's or a pair's.
pub(super) fn find_of_pairs(frame: &mut Frame, choice: Choice, values: Option<usize>) -> Asked<()> {
    let (options, is_grid) = (frame.options, matches!(choice, Choice::Grid(_)));
    let is_given = &|column: usize| values == Some(column) || choice.labels().contains(&column);
    let mut search = Search { frame, is_given, is_grid: is_grid && !choice.labels().is_empty() };
    if options.job() == Job::Assignment {
        for (datum, words) in [(Datum::AtMost, CAPACITIES), (Datum::Rhs, DEMANDS)] {
            // Each side may have its own, and pairs may say whose it is, as in `driver capacity`.
            let is_limit = |heading: &[u8]| is_headed(words)(heading) || (!is_grid && ends_with(heading, words));
            for (lines, are_columns) in [(search.columns(&is_limit), true), (search.rows(&is_limit), false)] {
                let is_taken =
                    search.frame.asides.iter().any(|it| it.1 == datum && it.0.column().is_some() == are_columns);
                search.set_aside(datum, if is_taken { &[] } else { &lines })?;
            }
        }
        return Ok(());
    }
    if let Some(&line) = search.columns(&is_headed(CAPACITIES)).first().filter(|_| options.is_siting()) {
        let reason = format!("{} cannot be used, since a site serves any number of clients", search.frame.show(line));
        return Doubt::new(reason).or_each([search.frame.ignoring(line), Flag::Keep(search.frame.word(line))]).raise();
    }
    // The last column of numbers that pairs have is their distance, whatever its heading.
    let has_spare = |search: &Search| is_grid || values.is_some() || search.columns(&|_| true).len() > 1;
    if options.is_siting() && has_spare(&search) {
        search.find(Datum::Rhs, &is_headed(WEIGHTS))?;
    }
    let may_be_service = !is_grid && values.is_none() && options.problem == Some(ProblemKind::FacilityLocation);
    let is_cost = |heading: &[u8]| match options.problem {
        Some(ProblemKind::SetPacking) => heads_costs(heading),
        _ => heads_opening(heading) && (!may_be_service || mentions(heading, OPENING)),
    };
    if has_spare(&search) { search.find(Datum::Cost, &is_cost) } else { Ok(()) }
}

struct Search<'a, 'b> {
    frame: &'b mut Frame<'a>,
    /// Whether a column has its role already.
    is_given: &'b dyn Fn(usize) -> bool,
    /// Whether rows have names, and may hold such data too.
    is_grid: bool,
}

impl<'a> Search<'a, '_> {
    fn columns(&self, is_headed: Test) -> Vec<Line<'a>> {
        let frame = &*self.frame;
        let columns = frame.columns.iter().copied().filter(|&column| is_headed(frame.heading(column)));
        let numbers = columns.filter(|&column| !(self.is_given)(column) && !frame.tally(column).is_text());
        numbers.map(Line::Column).filter(|&line| !frame.keeps(line)).collect()
    }

    /// Among the first and the last three.
    fn rows(&self, is_named: Test) -> Vec<Line<'a>> {
        let frame = &*self.frame;
        let ends = frame.rows().take(1).chain(frame.rows().rev().take(3.min(frame.len().saturating_sub(1))));
        ends.map(Line::Row).filter(|&row| self.is_grid && is_named(frame.name_of(row)) && !frame.keeps(row)).collect()
    }

    fn find(&mut self, datum: Datum, is_headed: Test) -> Asked<()> {
        self.take(datum, &[self.columns(is_headed), self.rows(is_headed)].concat())
    }

    /// Unless a flag names the datum's line.
    fn take(&mut self, datum: Datum, lines: &[Line<'a>]) -> Asked<()> {
        self.set_aside(datum, if datum.line_in(&self.frame.options.table).is_some() { &[] } else { lines })
    }

    fn set_aside(&mut self, datum: Datum, lines: &[Line<'a>]) -> Asked<()> {
        let frame = &mut *self.frame;
        match *lines {
            [] => Ok(()),
            [Line::Row(row)] if frame.len() == 1 => {
                Doubt::new(format!("{} is its only row", frame.show(lines[0]))).on_line(row.line).raise()
            }
            [line] => frame.set_aside(line, datum),
            [first, second, ..] => {
                let what = if datum == Datum::Cost { "costs" } else { "weights or limits" };
                let doubt =
                    Doubt::new(format!("both {} and {} may hold the {what}", frame.show(first), frame.show(second)));
                doubt.or_each(lines.iter().map(|&line| Flag::From(datum, frame.word(line)))).raise()
            }
        }
    }
}
