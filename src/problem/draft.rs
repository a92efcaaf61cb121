//! A problem that is being edited. An edit costs about its own size; the matrix is rebuilt once,
//! when the problem is next asked for, and only if its entries or its shape changed.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::directory::DraftNames;
use super::limits::moved_limit;
use super::{Kind, Problem, Range, Wording, game};
use crate::cause::Cause;
use crate::error::{Error, Result};
use crate::sparse::{MAX_DIMENSION, Matrix, Side, Sides};

/// What belongs to one row or column.
#[derive(Clone, Copy, Debug)]
struct LineData {
    /// A column's cost.
    cost: f64,
    /// A column's bounds or a row's limits.
    lower: f64,
    upper: f64,
    frozen: Option<f64>,
    /// As [`Problem::is_integer`].
    is_integer: bool,
    /// Where the next solve starts.
    start: f64,
    /// Stays with the line through all edits. A later line has a larger one.
    serial: u64,
}

impl LineData {
    fn new(cost: f64, (lower, upper): (f64, f64)) -> Self {
        Self { cost, lower, upper, frozen: None, is_integer: true, start: 0.0, serial: unique_number() }
    }
}

/// Rows and columns sit in slots that removals leave in place until the next [`Draft::commit`].
#[derive(Debug)]
pub(crate) struct Draft {
    /// The problem as it was last committed.
    problem: Problem,
    lines: Sides<Vec<LineData>>,
    /// The slot of each row and column, ascending.
    slots: Sides<Vec<u32>>,
    names: Sides<DraftNames>,
    /// New values by slot, in the order they came.
    entries: Vec<(Sides<u32>, f64)>,
    is_edited: bool,
    /// Changes with each edit.
    pub revision: u64,
}

/// Larger than any before it, in any draft, so that one draft is never taken for another.
fn unique_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

fn rhs_name(side: Side) -> &'static str {
    if side == Side::Rows { "right-hand side" } else { "cost" }
}

impl Draft {
    pub fn new(problem: &Problem) -> Self {
        let column = |col: usize| LineData {
            is_integer: problem.is_integer(col),
            ..LineData::new(problem.costs[col], problem.bounds_of(col))
        };
        let rows = (0..problem.rows()).map(|row| LineData::new(0.0, problem.limits_of(row))).collect();
        Self {
            problem: problem.clone(),
            lines: Sides { rows, cols: (0..problem.cols()).map(column).collect() },
            slots: Sides::new(|side| (0..problem.matrix.len(side) as u32).collect()),
            names: Sides::new(|side| DraftNames::new(problem.names[side].clone())),
            entries: Vec::new(),
            is_edited: false,
            revision: unique_number(),
        }
    }

    /// Takes another problem, whose lines go on from those at the same indices.
    pub fn replace(&mut self, problem: &Problem) {
        let former = std::mem::replace(self, Self::new(problem));
        for side in Side::BOTH {
            for (line, &slot) in self.lines[side].iter_mut().zip(&former.slots[side]) {
                let LineData { start, serial, .. } = former.lines[side][slot as usize];
                (line.start, line.serial) = (start, serial);
            }
        }
    }

    /// Notes a change to something that goes with the problem, such as its settings.
    pub fn revise(&mut self) {
        self.revision = unique_number();
    }

    fn note_edit(&mut self) {
        self.is_edited = true;
        self.revise();
    }

    pub fn serials(&self, side: Side) -> Vec<u64> {
        self.slots[side].iter().map(|&slot| self.lines[side][slot as usize].serial).collect()
    }

    pub fn len(&self, side: Side) -> usize {
        self.slots[side].len()
    }

    fn slot(&self, side: Side, at: usize) -> Result<u32> {
        self.slots[side].get(at).copied().ok_or_else(|| {
            let noun = side.noun();
            let len = self.len(side);
            Error::input(
                Cause::OutOfRange { axis: side.axis(), index: at, len },
                format!("there is no {noun} at index {at}; the problem has {len} {noun}s, indexed from 0"),
            )
        })
    }

    pub fn name(&self, side: Side, at: usize) -> Option<Cow<'_, str>> {
        self.names[side].get(*self.slots[side].get(at)?)
    }

    pub fn find(&self, side: Side, name: &str) -> Result<usize> {
        self.names[side].find(side, &self.slots[side], name)
    }

    pub fn set_name(&mut self, side: Side, at: usize, name: &str) -> Result<()> {
        self.slot(side, at)?;
        // It is no revision, since no answer depends on it.
        self.names[side].set(side, &self.slots[side], at, name).map(|()| self.is_edited = true)
    }

    /// The line whose `what` is to become `value`, if it may.
    fn edit(&mut self, what: &str, side: Side, at: usize, value: f64, range: Range) -> Result<&mut LineData> {
        self.problem.refuse_game(what)?;
        let slot = self.slot(side, at)?;
        self.problem.allowed(range).check(what, side, at, value)?;
        self.note_edit();
        Ok(&mut self.lines[side][slot as usize])
    }

    /// Sets a row's right-hand side or a column's cost.
    pub fn set_rhs(&mut self, side: Side, at: usize, value: f64) -> Result<()> {
        let line = self.edit(rhs_name(side), side, at, value, Range::FINITE)?;
        match side {
            Side::Cols => line.cost = value,
            Side::Rows => (line.lower, line.upper) = (moved_limit(line.lower, value), moved_limit(line.upper, value)),
        }
        Ok(())
    }

    /// Makes the problem a mixed one, if it is not yet.
    pub fn set_row_limits(&mut self, row: usize, lower: f64, upper: f64) -> Result<()> {
        self.problem.refuse_game("upper limit")?;
        self.problem.refuse_siting("limits on rows")?;
        let slot = self.slot(Side::Rows, row)?;
        Range::UPPER_LIMIT.check("upper limit", Side::Rows, row, upper)?;
        Range::LOWER_LIMIT.check("lower limit", Side::Rows, row, lower)?;
        let line = &mut self.lines.rows[slot as usize];
        (line.lower, line.upper) = (lower, upper);
        self.problem.kind = Kind::Mixed;
        self.note_edit();
        Ok(())
    }

    pub fn set_bounds(&mut self, col: usize, lower: f64, upper: f64) -> Result<()> {
        self.edit("upper bound", Side::Cols, col, upper, Range::UPPER_LIMIT)?;
        let line = self.edit("lower bound", Side::Cols, col, lower, Range::LOWER_LIMIT)?;
        (line.lower, line.upper) = (lower, upper);
        Ok(())
    }

    pub fn set_frozen(&mut self, col: usize, value: Option<f64>) -> Result<()> {
        let line = self.edit("frozen value", Side::Cols, col, value.unwrap_or(0.0), Range::FINITE)?;
        line.frozen = value;
        Ok(())
    }

    pub fn set_start(&mut self, side: Side, at: usize, value: f64) -> Result<()> {
        let slot = self.slot(side, at)?;
        self.problem.allowed(Range::FINITE).check("start", side, at, value)?;
        self.lines[side][slot as usize].start = value;
        Ok(())
    }

    /// Takes a start for every row or every column.
    pub fn set_starts(&mut self, side: Side, values: impl IntoIterator<Item = f64>) {
        let lines = &mut self.lines[side];
        self.slots[side].iter().zip(values).for_each(|(&slot, value)| lines[slot as usize].start = value);
    }

    pub fn starts(&self, side: Side) -> Vec<f64> {
        self.slots[side].iter().map(|&slot| self.lines[side][slot as usize].start).collect()
    }

    fn check_entry(&self, place: Sides<usize>, value: f64) -> Result<()> {
        let range = if self.problem.kind == Kind::Game { Range::FINITE } else { self.problem.allowed(Range::FINITE) };
        range.check_entry("entry in", place, value)
    }

    pub fn set_entry(&mut self, place: Sides<usize>, value: f64) -> Result<()> {
        self.problem.refuse_siting("new entries")?;
        let slots = Sides::try_new(|side| self.slot(side, place[side]))?;
        self.check_entry(place, value)?;
        self.entries.push((slots, value));
        self.note_edit();
        Ok(())
    }

    /// Appends a row or a column, and returns its index.
    pub fn add(&mut self, side: Side, entries: &[(usize, f64)], rhs: f64) -> Result<usize> {
        self.problem.refuse_siting("new rows or columns")?;
        let at = self.len(side);
        let slot = self.lines[side].len();
        let other = side.other();
        if slot >= MAX_DIMENSION {
            return Err(Error::too_large(format!("the limit is {MAX_DIMENSION} {}s", side.noun())));
        }
        self.problem.allowed(Range::FINITE).check(rhs_name(side), side, at, rhs)?;
        if self.problem.kind == Kind::Game && rhs != 1.0 {
            return Err(Error::unsupported(format!("a game has only payoffs; give 1 as the {}", rhs_name(side))));
        }
        let mut checked = Vec::with_capacity(entries.len());
        for &(index, value) in entries {
            let crossed = self.slot(other, index)?;
            let place = Sides::new(|of| if of == side { at } else { index });
            self.check_entry(place, value)?;
            checked.push((Sides::new(|of| if of == side { slot as u32 } else { crossed }), value));
        }
        let mut indices: Vec<usize> = entries.iter().map(|entry| entry.0).collect();
        indices.sort_unstable();
        if let Some(pair) = indices.windows(2).find(|pair| pair[0] == pair[1]) {
            let noun = side.noun();
            let index = pair[0];
            let (row, column) = if side == Side::Rows { (at, index) } else { (index, at) };
            return Err(Error::input(
                Cause::RepeatedEntry { row, column },
                format!("the new {noun} names index {index} twice; give each entry once"),
            ));
        }
        self.entries.append(&mut checked);
        self.lines[side].push(match (side, self.problem.kind) {
            (Side::Cols, _) => LineData::new(rhs, (0.0, f64::INFINITY)),
            (Side::Rows, Kind::Mixed | Kind::General) => LineData::new(0.0, (rhs, rhs)),
            (Side::Rows, Kind::Covering | Kind::Siting) => LineData::new(0.0, (rhs, f64::INFINITY)),
            (Side::Rows, Kind::Packing | Kind::Game) => LineData::new(0.0, (f64::NEG_INFINITY, rhs)),
        });
        self.slots[side].push(slot as u32);
        self.note_edit();
        Ok(at)
    }

    /// Removes rows or columns, given in any order.
    pub fn remove(&mut self, side: Side, indices: &[usize]) -> Result<()> {
        self.problem.refuse_siting("removals; set a bound or a demand to 0")?;
        indices.iter().try_for_each(|&at| self.slot(side, at).map(drop))?;
        let mut gone = indices.to_vec();
        gone.sort_unstable();
        gone.dedup();
        let slots = &mut self.slots[side];
        for (before, &at) in gone.iter().enumerate() {
            let end = gone.get(before + 1).copied().unwrap_or(slots.len());
            slots.copy_within(at + 1..end, at - before);
        }
        slots.truncate(slots.len() - gone.len());
        if !gone.is_empty() {
            self.note_edit();
        }
        Ok(())
    }

    /// The problem as it stands.
    pub fn commit(&mut self) -> Result<&Problem> {
        if std::mem::take(&mut self.is_edited) {
            self.problem.names = Sides::new(|side| self.names[side].commit(&self.slots[side]));
            let keeps_shape = |side| [self.len(side), self.problem.matrix.len(side)] == [self.lines[side].len(); 2];
            if !(self.entries.is_empty() && Side::BOTH.into_iter().all(keeps_shape)) {
                self.problem.matrix = self.merged_matrix();
                Side::BOTH.into_iter().for_each(|side| self.close_gaps(side));
            }
            let gather =
                |side: Side, field: fn(&LineData) -> f64| Arc::new(self.lines[side].iter().map(field).collect());
            let bounds = |field: fn(&LineData) -> f64, absent: f64| {
                self.lines.cols.iter().any(|col| field(col) != absent).then(|| gather(Side::Cols, field))
            };
            let (kind, is_model) = (self.problem.kind, self.problem.wording != Wording::Built);
            let has_floors = is_model || !matches!(kind, Kind::Packing | Kind::Game);
            self.problem.floors = has_floors.then(|| gather(Side::Rows, |row| row.lower));
            let has_ceilings = is_model || !matches!(kind, Kind::Covering | Kind::Siting);
            self.problem.ceilings = has_ceilings.then(|| gather(Side::Rows, |row| row.upper));
            self.problem.costs = gather(Side::Cols, |col| col.cost);
            self.problem.integer = self
                .problem
                .integer
                .take()
                .map(|_| Arc::new(self.lines.cols.iter().map(|col| col.is_integer).collect()));
            self.problem.lower = bounds(|col| col.frozen.unwrap_or(col.lower), 0.0);
            self.problem.upper = bounds(|col| col.frozen.unwrap_or(col.upper), f64::INFINITY);
            self.problem = self.problem.clone().edited();
        }
        if self.problem.kind == Kind::Game {
            game::check_size(&self.problem.matrix)?;
        }
        Ok(&self.problem)
    }

    fn has_gaps(&self, side: Side) -> bool {
        self.len(side) < self.lines[side].len()
    }

    /// Frees the slots of the removed rows or columns.
    fn close_gaps(&mut self, side: Side) {
        if self.has_gaps(side) {
            self.lines[side] = self.slots[side].iter().map(|&slot| self.lines[side][slot as usize]).collect();
            self.slots[side] = (0..self.len(side) as u32).collect();
        }
    }

    /// The old matrix on the slots that remain, with the latest new value for each place.
    fn merged_matrix(&mut self) -> Matrix {
        let major = self.problem.matrix.major();
        let minor = major.other();
        let latest_first = std::mem::take(&mut self.entries).into_iter().rev();
        let mut edits: Vec<_> = latest_first.map(|(place, value)| (place[major], place[minor], value)).collect();
        edits.sort_by_key(|&(line, index, _)| (line, index));
        edits.dedup_by_key(|&mut (line, index, _)| (line, index));
        let mut lines = self.problem.matrix.lines().edited(self.lines[major].len(), self.lines[minor].len(), &edits);
        if self.has_gaps(major) || self.has_gaps(minor) {
            lines = lines.restricted(&self.slots[major], &self.slots[minor]);
        }
        Matrix::new(lines, major)
    }
}
