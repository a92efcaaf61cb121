//! Shrinks a program by reductions that keep one of its best whole points.

mod dominance;
mod reducer;

use std::sync::Arc;

use self::reducer::Reducer;
use super::program::{Limits, Program};
use crate::budget::Budget;
use crate::sparse::{Side, Sides, Sum};
use crate::transform::Subset;

/// The way between a program and a smaller one.
#[derive(Clone, Default)]
pub(super) struct Reduction {
    steps: Vec<Step>,
    /// What a point of the larger program costs more than its image.
    pub offset: Sum,
}

#[derive(Clone)]
enum Step {
    Drop(Dropping),
    /// Every column, all being binary, stands for 1 less itself.
    Complement,
}

#[derive(Clone)]
struct Dropping {
    kept: Subset,
    /// The columns that are held at or above a positive value.
    raised: Vec<(u32, f64)>,
    /// In order, each dominated column and one that serves in its place.
    heirs: Vec<(u32, u32)>,
}

/// The smaller program, or `None` if the rows cannot be met.
pub(super) fn presolve(program: &Program, budget: &mut Budget) -> Option<(Program, Reduction)> {
    let mut reduction = Reduction::default();
    let mut smaller = reduction.reduce(program, budget)?;
    if is_independent_set(&smaller) {
        let cover = reduction.complement(smaller);
        smaller = reduction.reduce(&cover, budget)?;
    }
    Some((smaller, reduction))
}

/// What is left out of such a set is a vertex cover, for which there are more reductions and a faster walk.
fn is_independent_set(program: &Program) -> bool {
    let is_edge = |(limits, &length): (&Limits, &u32)| length == 2 && limits.ceiling == 1.0 && !limits.has_floor();
    program.row_count() > 0
        && program.cols.values().is_none()
        && program.limits.iter().zip(program.cols.cross_counts()).all(is_edge)
        && program.is_binary()
}

impl Reduction {
    fn reduce(&mut self, program: &Program, budget: &mut Budget) -> Option<Program> {
        let (smaller, dropping) = Reducer::new(program).run(budget)?;
        dropping.raised.iter().for_each(|&(col, value)| self.offset.add(program.costs[col as usize], value));
        self.steps.push(Step::Drop(dropping));
        Some(smaller)
    }

    fn complement(&mut self, program: Program) -> Program {
        self.offset = self.offset.plus(1.0, program.cost_of(&program.upper));
        self.steps.push(Step::Complement);
        let limits = vec![Limits { floor: 1.0, ..Limits::NONE }; program.row_count()];
        let costs = program.costs.iter().map(|cost| 0.0 - cost).collect();
        Program::new(Arc::clone(&program.cols), limits, costs, program.upper, program.is_whole)
    }

    /// This reduction, after one that kept only the ascending `cols` of `width`, and the others at zero.
    pub fn after_keeping(mut self, cols: Vec<u32>, width: usize, rows: usize) -> Self {
        let kept = Subset::of_lines(Sides { rows: None, cols: Some(cols) }, Sides { rows, cols: width });
        self.steps.insert(0, Step::Drop(Dropping { kept, raised: Vec::new(), heirs: Vec::new() }));
        self
    }

    /// The larger program's point for one of the smaller.
    pub fn restore(&self, values: Vec<f64>) -> Vec<f64> {
        self.steps.iter().rev().fold(values, |values, step| match step {
            Step::Complement => values.into_iter().map(|value| 1.0 - value).collect(),
            Step::Drop(Dropping { kept, raised, .. }) => {
                let mut all = kept.widened(Side::Cols, &values);
                raised.iter().for_each(|&(col, value)| all[col as usize] += value);
                all
            }
        })
    }

    /// A point of `smaller` that is no worse than a feasible one of the larger program. An LP's
    /// solution only stays near.
    pub fn project(&self, smaller: &Program, values: Vec<f64>) -> Vec<f64> {
        let mut values = self.steps.iter().fold(values, |mut values, step| match step {
            Step::Complement => values.into_iter().map(|value| (1.0 - value).max(0.0)).collect(),
            Step::Drop(Dropping { kept, raised, heirs }) => {
                raised.iter().for_each(|&(col, value)| values[col as usize] = (values[col as usize] - value).max(0.0));
                heirs.iter().for_each(|&(col, heir)| values[heir as usize] += values[col as usize]);
                kept.narrowed(Side::Cols, &values)
            }
        });
        values.iter_mut().zip(&smaller.upper).for_each(|(value, upper)| *value = value.min(*upper));
        values
    }

    /// The rates, such as reduced costs, of the columns that are left.
    pub fn rates(&self, rates: Vec<f64>) -> Vec<f64> {
        self.carry(rates, Side::Cols)
    }

    /// The prices of the rows that are left.
    pub fn prices(&self, prices: Vec<f64>) -> Vec<f64> {
        self.carry(prices, Side::Rows)
    }

    fn carry(&self, values: Vec<f64>, side: Side) -> Vec<f64> {
        self.steps.iter().fold(values, |values, step| match step {
            Step::Complement => values.into_iter().map(|value| -value).collect(),
            Step::Drop(dropping) => dropping.kept.narrowed(side, &values),
        })
    }
}
