//! A table of scenarios: a line for each, and a column for each cost, limit or bound that some of them change.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use super::doubt::{Asked, Doubt};
use super::field::{decode, quoted};
use super::layout::headings::{PLAIN_NAMES, REMARKS, TOTALS, is_one_of};
use super::number;
use super::options::Job;
use super::sheet::{Decimals, Holding, Row, Sheet, unit_of};
use super::table::Datum;
use super::table_options::TableOptions;
use super::text::{Origin, Text};
use super::vector::{Axis, Lookup, without_flags};
use crate::error::Result;
use crate::problem::{Names, Problem};
use crate::sparse::{Side, Sides};

/// The problem under other costs, limits or bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// As its table has it, or else its number from 1.
    pub name: String,
    /// It shares its matrix with the others, for [`solve_many`](crate::solve_many).
    pub problem: Problem,
}

/// Headings of the scenarios' names, beside the plain ones.
const NAMING: &[&str] = &["scenario", "case", "run", "year", "month", "week", "day", "hour", "period"];

/// What may stand before a name. `Rhs` is each limit that a row has.
const PREFIXES: [(&str, Datum); 10] = [
    ("cost", Datum::Cost),
    ("column", Datum::Cost),
    ("rhs", Datum::Rhs),
    ("row", Datum::Rhs),
    ("at least", Datum::AtLeast),
    ("at-least", Datum::AtLeast),
    ("at most", Datum::AtMost),
    ("at-most", Datum::AtMost),
    ("lower", Datum::Lower),
    ("upper", Datum::Upper),
];

/// A figure of one row or column.
type Target = (Datum, usize);
/// Likewise, with no place if several have the name.
type Meaning = (Datum, Option<usize>);

pub(super) fn read(mut text: Text, base: &Problem, axes: Sides<Axis>) -> Result<Vec<Scenario>> {
    let (file, origin) = (text.read_to_end()?, &text.origin);
    base.refuse_game("scenarios").map_err(|error| origin.blame(error))?;
    let lookups = Sides::try_new(|side| Lookup::new(&axes[side], &origin.limits))?;
    let read = || {
        let sheet = Sheet::read(&file, &TableOptions::default(), Job::Scenarios, origin)?;
        sheet.doubt.clone().map_or(Ok(()), Doubt::raise)?;
        Reader { base, axes, lookups, origin }.scenarios(&sheet)
    };
    read().map_err(|halt| without_flags(halt, origin))
}

struct Reader<'a> {
    base: &'a Problem,
    axes: Sides<Axis<'a>>,
    lookups: Sides<Lookup<'a>>,
    origin: &'a Origin,
}

impl Reader<'_> {
    fn scenarios(&self, sheet: &Sheet) -> Asked<Vec<Scenario>> {
        let Some(top) = self.header_of(sheet).filter(|top| sheet.len() > top + 1) else {
            return Doubt::new("it has no scenarios; give a line of headings, and then a line for each").raise();
        };
        let is_prefix = |cell: &[u8]| PREFIXES.iter().any(|(prefix, _)| cell.eq_ignore_ascii_case(prefix.as_bytes()));
        if let Some(above) = sheet.rows().take(top).find(|row| row.cells().any(is_prefix)) {
            let reason = "the headings take two lines; join them in one, as in 'upper milk'";
            return Doubt::new(reason).on_line(above.line).raise();
        }
        let (header, body) = (sheet.row(top), sheet.rows().skip(top + 1));
        let left = sheet.rows().skip(top).map(|row| row.indent()).min().unwrap_or(0);
        let columns = left..body.clone().map(|row| row.filled()).fold(header.filled(), usize::max);
        let at_header = |reason: String| Doubt::new(reason).on_line(header.line);
        let naming = self.naming(header, columns.clone(), body.clone()).map_err(at_header)?;
        let figures = columns.filter(|&column| Some(column) != naming);
        let targets = self.targets(header, figures, body.clone()).map_err(at_header)?;

        let (mut decimals, mut names, mut scenarios) = (Decimals::new(None), HashSet::new(), Vec::new());
        for row in body {
            let fault = |reason: String| Doubt::new(reason).on_line(row.line);
            let cell = naming.map(|column| row.cell(column).strip_prefix(b"'").unwrap_or(row.cell(column)));
            let name = cell.map_or_else(|| (row.number - header.number).to_string(), |cell| decode(cell).into_owned());
            if TOTALS.iter().any(|total| name.eq_ignore_ascii_case(total)) {
                return fault(format!("'{name}' may sum up the lines above; remove its line, or rename it")).raise();
            }
            if name.is_empty() || !names.insert(name.clone()) {
                let is_what = if name.is_empty() {
                    "has no name".into()
                } else {
                    format!("is the second {}", quoted(name.as_bytes()))
                };
                return fault(format!("this scenario {is_what}; give each a name of its own")).raise();
            }
            if sheet.is_spaced() && row.count() != header.count() {
                return fault("spaces cannot show which cell is empty; part the cells with commas".into()).raise();
            }
            let filled = targets.iter().filter(|(column, _)| !row.cell(*column).is_empty());
            let changes = filled.map(|&(column, target)| Ok((target, value_at(row, column, target.0, &mut decimals)?)));
            let changes = changes.collect::<Result<Vec<_>, String>>().map_err(fault)?;
            self.admit(scenarios.len() + 1)?;
            let problem = changed(self.base, &changes).map_err(|error| fault(error.marked()))?;
            scenarios.push(Scenario { name, problem });
        }
        decimals.finish(sheet.delimiter)?;
        Ok(scenarios)
    }

    /// What stands above the first known heading is a title. If none is known, the widest line above the figures is the header.
    fn header_of(&self, sheet: &Sheet) -> Option<usize> {
        let is_known = |row: Row| row.cells().any(|cell| !self.meanings(cell).is_empty());
        let has_figures = |row: &Row| row.filled() > row.indent() + 1 && has_number(*row);
        let above = sheet.rows().take_while(|row| !has_figures(row)).count();
        let widest = || (0..above).rev().max_by_key(|&at| sheet.row(at).filled()).or((sheet.len() > 0).then_some(0));
        sheet.rows().take(above + 1).position(is_known).or_else(widest)
    }

    /// The column of the scenarios' names, if there is one: the first that is headed so, or else the first of all.
    fn naming<'s>(
        &self,
        header: Row,
        columns: Range<usize>,
        mut body: impl Iterator<Item = Row<'s>>,
    ) -> Result<Option<usize>, String> {
        let (left, first) = (columns.start, header.cell(columns.start));
        let is_free = |heading: &[u8]| self.meanings(heading).is_empty();
        let is_naming =
            |heading: &[u8]| (is_one_of(heading, PLAIN_NAMES) || is_one_of(heading, NAMING)) && is_free(heading);
        let headed = columns.into_iter().find(|&column| is_naming(header.cell(column)));
        if headed.is_some() || !is_free(first) {
            return Ok(headed);
        }
        if !first.is_empty() && body.all(|row| Holding::of(row.cell(left)).is_number()) {
            return Err(format!("{}, or head the scenarios' names 'scenario'", self.unknown(first)));
        }
        Ok(Some(left))
    }

    /// Each scenario has vectors of its own, and so will its answer.
    fn admit(&self, count: usize) -> Result<()> {
        let bytes = 2 * (size_of::<f64>() * (self.base.rows() + self.base.cols())) as u64 * count as u64;
        self.origin.limits.proceed()?;
        self.origin.limits.admit_bytes("its scenarios", bytes).map_err(|reason| self.origin.error(reason))
    }

    /// The columns of the table that hold figures, with what each changes.
    fn targets<'s>(
        &self,
        header: Row,
        columns: impl Iterator<Item = usize>,
        body: impl Iterator<Item = Row<'s>> + Clone,
    ) -> Result<Vec<(usize, Target)>, String> {
        let (mut targets, mut taken) = (Vec::new(), HashSet::new());
        for column in columns {
            let heading = header.cell(column);
            let (figure, at) = match self.meanings(heading)[..] {
                [] if is_one_of(heading, REMARKS) => continue,
                [] if heading.is_empty() && body.clone().all(|row| row.cell(column).is_empty()) => continue,
                [] if heading.is_empty() => return Err(format!("its column {} has no heading; add one", column + 1)),
                [] => return Err(self.unknown(heading)),
                [(figure, Some(at))] => (figure, at),
                [(figure, None)] => {
                    return Err(format!("{} names several {}s; rename them", quoted(heading), figure.side().noun()));
                }
                _ => {
                    let [cost, rhs] = [&b"cost "[..], b"rhs "].map(|prefix| quoted(&[prefix, heading].concat()));
                    return Err(format!("{} names a column and a row; write {cost} or {rhs}", quoted(heading)));
                }
            };
            for figure in self.parts(figure, at).map_err(|cure| format!("{} {cure}", quoted(heading)))? {
                if !taken.insert((figure, at)) {
                    return Err(format!("{} changes what an earlier column does; keep one of them", quoted(heading)));
                }
                targets.push((column, (figure, at)));
            }
        }
        if targets.is_empty() {
            return Err(format!("no heading says what to change; {}", self.examples()));
        }
        Ok(targets)
    }

    /// The figures that a heading sets. A scenario moves the limits that a row has, and adds none.
    fn parts(&self, figure: Datum, at: usize) -> Result<Vec<Datum>, &'static str> {
        if figure.side() == Side::Cols {
            return Ok(vec![figure]);
        }
        let (floor, ceiling) = self.base.limits_of(at);
        let limits = [(Datum::AtLeast, floor), (Datum::AtMost, ceiling)].into_iter().filter(|it| it.1.is_finite());
        match Vec::from_iter(limits.map(|it| it.0).filter(|&own| figure == own || figure == Datum::Rhs))[..] {
            [] => Err("is a limit that its row does not have; give it one in the problem"),
            [_, _] if floor != ceiling => Err("has two limits; write 'at least' or 'at most' before its name"),
            ref parts => Ok(parts.to_vec()),
        }
    }

    /// What a heading may stand for. Letter case counts only where it decides.
    fn meanings(&self, heading: &[u8]) -> Vec<Meaning> {
        let heading = decode(heading.strip_prefix(b"'").unwrap_or(heading));
        let exact = self.meanings_by(&heading, &|side, name| self.lookups[side].find(name));
        let in_any_case = |side: Side, name: &str| {
            let Names::Listed(names) = self.axes[side].names else { return None };
            let mut places = names.iter().enumerate().filter(|it| it.1.eq_ignore_ascii_case(name));
            places.next().map(|(at, _)| places.next().is_none().then_some(at))
        };
        if exact.is_empty() { self.meanings_by(&heading, &in_any_case) } else { exact }
    }

    /// A bare number is no name.
    fn meanings_by(&self, heading: &str, place: &dyn Fn(Side, &str) -> Option<Option<usize>>) -> Vec<Meaning> {
        let find = |figure: Datum, name: &str| Some((figure, place(figure.side(), name)?));
        let has_names = |figure: &Datum| !matches!(self.axes[figure.side()].names, Names::Numbered);
        let bare = [Datum::Cost, Datum::Rhs].into_iter().filter(has_names).filter_map(|figure| find(figure, heading));
        let prefixed = PREFIXES.iter().filter_map(|&(prefix, figure)| {
            let (start, rest) = heading.split_at_checked(prefix.len())?;
            let name = rest.strip_prefix([' ', ':']).filter(|_| start.eq_ignore_ascii_case(prefix))?;
            find(figure, name.trim_start())
        });
        Some(bare.collect::<Vec<_>>()).filter(|bare| !bare.is_empty()).unwrap_or_else(|| prefixed.collect())
    }

    fn unknown(&self, heading: &[u8]) -> String {
        format!("{} names no column and no row of the problem; {}", quoted(heading), self.examples())
    }

    fn examples(&self) -> String {
        let example = |side: Side, prefix: &str| match self.axes[side].names {
            Names::Numbered => format!("'{prefix} 1'"),
            names => quoted(names.get(0).as_bytes()),
        };
        format!(
            "use headings such as {} for a cost and {} for a limit",
            example(Side::Cols, "cost"),
            example(Side::Rows, "rhs")
        )
    }
}

fn has_number(row: Row) -> bool {
    row.cells().any(|cell| Holding::of(cell).is_number())
}

fn value_at(row: Row, column: usize, figure: Datum, decimals: &mut Decimals) -> Result<f64, String> {
    let cell = row.cell(column);
    match number::infinite(cell).filter(|_| matches!(figure, Datum::Lower | Datum::Upper)) {
        Some(none) => Ok(none),
        None if row.is_typed(column) => number::finite(cell),
        None if unit_of(cell) == Some('%') => {
            Err(format!("{} may be a change or the new figure; write the new figure as a plain number", quoted(cell)))
        }
        None => decimals.parse(cell, row.line),
    }
}

fn changed(base: &Problem, changes: &[(Target, f64)]) -> Result<Problem> {
    let with = |figure: Datum, usual: &dyn Fn(usize) -> f64| {
        let mut own = changes.iter().filter(|change| change.0.0 == figure).peekable();
        own.peek()?;
        let mut values: Vec<f64> = (0..base.matrix.len(figure.side())).map(usual).collect();
        own.for_each(|&((_, at), value)| values[at] = value);
        Some(values)
    };
    let floors = with(Datum::AtLeast, &|row| base.limits_of(row).0);
    let ceilings = with(Datum::AtMost, &|row| base.limits_of(row).1);
    let mut problem = base.clone();
    if base.floors.is_none() || base.ceilings.is_none() {
        problem = floors.or(ceilings).into_iter().try_fold(problem, Problem::with_rhs)?;
    } else if floors.is_some() || ceilings.is_some() {
        let (floors, ceilings) = (floors.map(Arc::new).or(problem.floors), ceilings.map(Arc::new).or(problem.ceilings));
        problem = Problem { floors, ceilings, ..problem }.edited();
    }
    problem = with(Datum::Cost, &|col| base.costs[col]).into_iter().try_fold(problem, Problem::with_costs)?;
    let lower = with(Datum::Lower, &|col| base.bounds_of(col).0);
    problem = lower.into_iter().try_fold(problem, Problem::with_lower_bounds)?;
    with(Datum::Upper, &|col| base.bounds_of(col).1).into_iter().try_fold(problem, Problem::with_upper_bounds)
}
