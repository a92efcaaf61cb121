//! The records of the reductions, and how each is undone. The problem is a maximum, so a reduced cost
//! `c - A'y` may be positive only at an upper bound, and negative only at a lower one.

use std::ops::Range;

use crate::bounds::Bounds;
use crate::sparse::{Pair, Side, update};
use crate::transform::{Step, Subset};

/// Some entries of a line as it then was, in [`Stack::terms`].
pub(super) type Terms = Range<usize>;

pub(super) enum Record {
    Fixed {
        col: usize,
        value: f64,
    },
    /// A row held a column at a bound, so its y takes over the reduced cost, within `prices`.
    Held {
        row: usize,
        entry: f64,
        cost: f64,
        others: Terms,
        prices: (f64, f64),
    },
    /// A column with one row became that row's slack, and its cost became the `price` of the row.
    Slack {
        row: usize,
        col: usize,
        entry: f64,
        price: f64,
        others: Terms,
        limits: (f64, f64),
        bounds: (f64, f64),
    },
    /// These multiples of an equality were taken from other rows.
    Subtracted {
        row: usize,
        multiples: Terms,
    },
}

#[derive(Default)]
pub(super) struct Stack {
    pub records: Vec<Record>,
    terms: Vec<(u32, f64)>,
}

impl Stack {
    pub fn keep(&mut self, terms: impl Iterator<Item = (usize, f64)>) -> Terms {
        let first = self.terms.len();
        self.terms.extend(terms.map(|(at, entry)| (at as u32, entry)));
        first..self.terms.len()
    }

    fn times(&self, terms: &Terms, values: &[f64]) -> f64 {
        self.terms[terms.clone()].iter().map(|&(at, entry)| entry * values[at as usize]).sum()
    }
}

pub(in crate::transform::presolve) struct Postsolve {
    stack: Stack,
    subset: Subset,
    /// What the removed columns add to the optimum.
    offset: f64,
    /// What each remaining column holds besides its value in the new problem, if anything.
    shift: Option<Vec<f64>>,
}

impl Postsolve {
    pub(super) fn new(stack: Stack, subset: Subset, offset: f64) -> Self {
        Self { stack, subset, offset, shift: None }
    }

    /// For a new problem whose columns are less by `shift`, which is worth `offset`.
    pub(super) fn shifted(self, offset: f64, shift: Vec<f64>) -> Self {
        Self { offset: self.offset + offset, shift: Some(shift), ..self }
    }

    /// `datum` says what counts of each cost, limit and bound.
    fn undo(&self, mut point: Pair, datum: fn(f64) -> f64) -> Pair {
        self.shift.iter().for_each(|shift| update(&mut point.cols, |col, value| value + datum(shift[col])));
        let Pair { rows: mut y, cols: mut x } = self.subset.restore(point);
        for record in self.stack.records.iter().rev() {
            match *record {
                Record::Fixed { col, value } => x[col] = datum(value),
                Record::Held { row, entry, cost, ref others, prices: (least, most) } => {
                    let price = ((datum(cost) - self.stack.times(others, &y)) / entry).max(least).min(most);
                    y[row] = if price.abs() > y[row].abs() { price } else { y[row] };
                }
                Record::Slack { row, col, entry, price, ref others, limits, bounds } => {
                    let load = self.stack.times(others, &x);
                    let [a, b] = [limits.0, limits.1].map(|limit| (datum(limit) - load) / entry);
                    x[col] = 0.0_f64.max(a.min(b)).min(a.max(b)).max(datum(bounds.0)).min(datum(bounds.1));
                    y[row] += datum(price);
                }
                Record::Subtracted { row, ref multiples } => y[row] -= self.stack.times(multiples, &y),
            }
        }
        Pair { rows: y, cols: x }
    }
}

impl Step for Postsolve {
    fn project(&self, mut point: Pair) -> Pair {
        let y = &mut point[Side::Rows];
        for record in &self.stack.records {
            match *record {
                Record::Slack { row, price, .. } => y[row] -= price,
                Record::Subtracted { row, ref multiples } => y[row] += self.stack.times(multiples, y),
                Record::Fixed { .. } | Record::Held { .. } => {}
            }
        }
        let mut point = self.subset.project(point);
        self.shift.iter().for_each(|shift| update(&mut point.cols, |col, value| value - shift[col]));
        point
    }

    fn restore(&self, point: Pair) -> Pair {
        self.undo(point, |datum| datum)
    }

    fn restore_ray(&self, ray: Pair) -> Pair {
        self.undo(ray, |datum| if datum.is_finite() { 0.0 } else { datum })
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds.raised(self.offset)
    }
}
