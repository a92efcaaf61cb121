//! Cells as entries, costs and limits.

use super::extent::skipping_to;
use super::frame::{Frame, Line};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::quoted;
use crate::format::number;
use crate::format::options::{Job, ProblemKind};
use crate::format::sheet::{Decimals, Holding, Row, unit_of};
use crate::format::table::Datum;

pub(super) struct Values<'a, 'b> {
    frame: &'b Frame<'a>,
    job: Job,
    is_game: bool,
    decimals: Decimals,
    /// The first tick among the entries, and whether any is other than 0 or 1.
    first_tick: Option<(Row<'a>, usize)>,
    has_amounts: bool,
}

impl<'a, 'b> Values<'a, 'b> {
    pub fn new(frame: &'b Frame<'a>) -> Self {
        let (options, decimals) = (frame.options, Decimals::new(frame.options.table.decimal));
        let is_game = options.problem == Some(ProblemKind::Game);
        Self { frame, job: options.job(), is_game, decimals, first_tick: None, has_amounts: false }
    }

    /// A cell as a finite number.
    pub fn number(&mut self, row: Row<'a>, column: usize) -> Asked<f64> {
        let cell = row.cell(column);
        let value = match cell {
            [] => Err("the cell is empty; fill it in".into()),
            _ if row.is_typed(column) => number::finite(cell),
            _ => self.decimals.parse(cell, row.line),
        };
        value.map_err(|reason| self.doubt(row, column, reason).into())
    }

    /// About a cell that may mark an empty one, or stand in a line that is no data.
    fn doubt(&self, row: Row<'a>, column: usize, reason: String) -> Doubt {
        let (frame, cell) = (self.frame, row.cell(column));
        let is_word = |word: &String| !word.is_empty() && !word.contains(|it: char| it.is_ascii_digit());
        let word = String::from_utf8(cell.into()).ok().filter(is_word);
        let has_number = frame.filled(row).any(|(_, cell)| frame.holding(cell).is_number());
        let is_tick = self.job == Job::Sets || matches!(Holding::of(cell), Holding::Tick(true) | Holding::Letter(true));
        Doubt::new(reason)
            .on_line(row.line)
            .in_column(column)
            .or(word.clone().filter(|_| has_number || is_tick).map(Flag::Absent))
            .or(word.filter(|_| is_tick).map(Flag::Present))
            .or([frame.ignoring(Line::Row(row))])
            .or(skipping_to(frame, row).filter(|_| !has_number))
    }

    /// A cell of the matrix, unless it is absent. Where cells measure pairs, so is one that is infinite or says no.
    #[inline]
    pub fn entry(&mut self, row: Row<'a>, column: usize) -> Asked<Option<f64>> {
        let (cell, is_measure) = (row.cell(column), self.job.measures_pairs());
        let given = &self.frame.options.table;
        let has_words = !(given.absent.is_empty() && given.present.is_empty());
        let is_plain = !has_words && cell.first().is_some_and(u8::is_ascii_digit);
        let is_said = || given.absent.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(cell));
        let unknown = |reason: String| {
            let absent = Flag::Absent(String::from_utf8_lossy(cell).into());
            Doubt::new(reason).on_line(row.line).in_column(column).or([absent]).raise()
        };
        let value = match if is_plain { Holding::Amount } else { self.frame.holding(cell) } {
            Holding::Empty | Holding::Dash if self.is_game && !is_said() => {
                let what = if cell.is_empty() { "an empty cell".into() } else { quoted(cell) };
                return unknown(format!("{what} is no payoff, unless it is 0; fill it in"));
            }
            Holding::Empty | Holding::Dash => return Ok(None),
            Holding::Unknown | Holding::Tick(false) | Holding::Letter(false) if is_measure => return Ok(None),
            Holding::Unknown => {
                return unknown(format!("{} is an unknown value, which may not be 0; fill it in", quoted(cell)));
            }
            Holding::Tick(is_yes) | Holding::Letter(is_yes) => {
                self.first_tick.get_or_insert((row, column));
                f64::from(is_yes)
            }
            Holding::Bit if !Holding::of(cell).is_number() => 1.0,
            _ if is_measure && number::infinite(cell).is_some() => return Ok(None),
            _ => self.number(row, column)?,
        };
        self.has_amounts |= value != 0.0 && value != 1.0;
        Ok(Some(value))
    }

    /// A cost or a limit, of which only the second kind may be absent.
    pub fn datum(&mut self, row: Row<'a>, column: usize, datum: Datum) -> Asked<f64> {
        let cell = row.cell(column);
        match (datum.absent_limit(), self.frame.holding(cell)) {
            (Some(absent), Holding::Empty | Holding::Dash | Holding::Unknown) => Ok(absent),
            (Some(absent), _) if number::infinite(cell) == Some(absent) => Ok(absent),
            (_, Holding::Tick(is_yes) | Holding::Letter(is_yes))
                if matches!(datum, Datum::Lower | Datum::Upper) && self.frame.options.chooses_sets() =>
            {
                Ok(f64::from(is_yes))
            }
            _ => self.number(row, column),
        }
    }

    /// Whether any number so far has had a unit.
    pub fn has_units(&self) -> bool {
        self.decimals.has_units
    }

    pub fn finish(&self) -> Asked<()> {
        if let Some((row, column)) =
            self.first_tick.filter(|_| (self.has_amounts && self.job != Job::Sets) || self.job == Job::Distances)
        {
            let fault =
                if self.has_amounts { "not a number, as other cells are" } else { "a tick, and no distance or cost" };
            let reason = format!("{} is {fault}", quoted(row.cell(column)));
            let whole = self.frame.tally(column).numbers() == 0;
            let doubt = self.doubt(row, column, reason);
            return doubt.or(whole.then(|| self.frame.ignoring(Line::Column(column)))).raise();
        }
        self.decimals.finish(self.frame.sheet.delimiter)
    }
}

/// Doubts cells that are added or compared, where one has another unit than the rest.
pub(super) fn check_units<'a>(cells: impl Iterator<Item = (Row<'a>, usize)>) -> Asked<()> {
    let mut first = None::<(Option<char>, &[u8])>;
    for (row, column) in cells {
        let cell = row.cell(column);
        let unit = unit_of(cell);
        // A zero needs no unit.
        if first.is_some_and(|it| it.0 == unit) || !cell.iter().any(|byte| (b'1'..=b'9').contains(byte)) {
            continue;
        }
        let (usual, example) = *first.get_or_insert((unit, cell));
        match (usual, unit) {
            _ if usual == unit => {}
            // Accountants write the currency only once.
            (None, Some(sign)) if sign != '%' => first = Some((unit, cell)),
            (Some(sign), None) if sign != '%' => {}
            _ => {
                let reason = format!("{} and {} have different units; write them alike", quoted(example), quoted(cell));
                return Doubt::new(reason).on_line(row.line).in_column(column).raise();
            }
        }
    }
    Ok(())
}
