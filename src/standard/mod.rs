//! From an [`Lp`] in the user's units to one that f32 can iterate on, and back.
//!
//! The standard problem has positive targets and caps, no empty column, and data of moderate size.
//! Its matrix is the user's own, not a copy, unless a step had to change it.

mod capping;
mod presolve;
mod scale;
mod settle;

use std::sync::Arc;

use crate::problem::{Bounds, Lp};
use crate::sparse::{Pair, Side, Sides, pick, spread};

/// A change of problem that points can be carried through.
trait Step: Send + Sync {
    /// A point of the new problem near `point` of the old.
    fn project(&self, point: &Pair) -> Pair;
    /// A point of the old problem that is as good and as feasible as `point` of the new.
    fn restore(&self, point: &Pair) -> Pair;
    /// Bounds on the old problem, from bounds on the new.
    fn bounds(&self, bounds: Bounds) -> Bounds;
}

/// How far to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Only what the methods need.
    Least,
    /// Also drop empty rows, so that the size is the one that the paper's formulas mean.
    Exact,
    /// Also remove forced, repeated and dominated rows and columns.
    Presolve,
}

pub(crate) struct Standard {
    pub lp: Lp,
    steps: Vec<Box<dyn Step>>,
}

impl Standard {
    /// `rounding` is [`Lp::rounding`]. `must_stop` is polled during the optional work.
    pub fn new(lp: &Lp, rounding: f64, effort: Effort, must_stop: &dyn Fn() -> bool) -> Self {
        let mut standard = Self { lp: lp.clone(), steps: Vec::new() };
        standard.take(|lp| settle::settle(lp, rounding, effort == Effort::Exact));
        if standard.take(scale::equilibrate) {
            standard.take(|lp| settle::settle(lp, rounding, false));
        }
        if effort == Effort::Presolve
            && (standard.take(|lp| presolve::presolve(lp, rounding, must_stop))
                || standard.take(|lp| capping::cap_columns(lp, rounding)))
        {
            standard.take(|lp| settle::settle(lp, rounding, false));
        }
        standard.take(scale::centre);
        standard
    }

    /// Takes a step if it has anything to do, and says whether it had.
    fn take<S: Step + 'static>(&mut self, step: impl FnOnce(&Lp) -> Option<(Lp, S)>) -> bool {
        let Some((lp, step)) = step(&self.lp) else { return false };
        self.lp = lp;
        self.steps.push(Box::new(step));
        true
    }

    /// Whether the standard problem is the very one that it was made from.
    pub fn is_unchanged(&self) -> bool {
        self.steps.is_empty()
    }

    pub fn project(&self, point: Pair) -> Pair {
        self.steps.iter().fold(point, |point, step| step.project(&point))
    }

    pub fn restore(&self, point: Pair) -> Pair {
        self.steps.iter().rev().fold(point, |point, step| step.restore(&point))
    }

    pub fn bounds(&self, bounds: Bounds) -> Bounds {
        self.steps.iter().rev().fold(bounds, |bounds, step| step.bounds(bounds))
    }
}

/// The y with which a row that became a column's cap makes up what the column's cover lacks.
fn payment(gain: f64, cover: f64, entry: f64, rounding: f64) -> f64 {
    (gain * (1.0 + 4.0 * rounding) - cover).max(0.0) / entry
}

/// Keeps some rows and columns, after fixing a part of each variable.
struct Reduction {
    kept: Sides<Vec<u32>>,
    /// What each old variable holds besides its value in the new problem.
    fixed: Pair,
    /// What the fixed parts add to the optimum.
    offset: f64,
}

impl Reduction {
    /// The new problem, given what the columns still need.
    fn apply(&self, lp: &Lp, gains: Vec<f64>) -> Lp {
        let target = Sides { rows: Arc::clone(&lp.rhs.rows), cols: Arc::new(gains) };
        Lp { rhs: target, ..lp.clone() }.restricted(&self.kept)
    }
}

impl Step for Reduction {
    fn project(&self, point: &Pair) -> Pair {
        Sides::new(|side| {
            let mut values = pick(&point[side], &self.kept[side]);
            values
                .iter_mut()
                .zip(&self.kept[side])
                .for_each(|(value, &at)| *value = (*value - self.fixed[side][at as usize]).max(0.0));
            values
        })
    }

    fn restore(&self, point: &Pair) -> Pair {
        Sides::new(|side: Side| {
            let mut values = spread(&point[side], &self.kept[side], self.fixed[side].len());
            values.iter_mut().zip(&self.fixed[side]).for_each(|(value, fixed)| *value += fixed);
            values
        })
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds.mapped(1.0, self.offset)
    }
}
