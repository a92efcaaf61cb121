//! Values of a program's columns, with their loads and cost kept up to date.

use super::program::Program;

/// New values for some columns.
pub(super) type Changes = Vec<(u32, f64)>;

#[derive(Clone, Debug)]
pub(super) struct Point {
    pub values: Vec<f64>,
    pub loads: Vec<f64>,
    pub cost: f64,
}

impl Point {
    pub fn new(program: &Program, values: Vec<f64>) -> Self {
        let mut loads = vec![0.0; program.row_count()];
        for (col, &value) in values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            program.cols.for_line(col, |row, entry| loads[row] += entry * value);
        }
        Self { cost: program.cost_of(&values).nearest(), values, loads }
    }

    pub fn zero(program: &Program) -> Self {
        Self::new(program, vec![0.0; program.col_count()])
    }

    pub fn set(&mut self, program: &Program, col: usize, value: f64) {
        let change = value - std::mem::replace(&mut self.values[col], value);
        if change != 0.0 {
            program.cols.for_line(col, |row, entry| self.loads[row] += entry * change);
            self.cost += program.costs[col] * change;
        }
    }

    pub fn is_feasible(&self, program: &Program) -> bool {
        program.limits.iter().zip(&self.loads).all(|(limits, &load)| limits.admits(load))
    }

    /// As [`Self::is_feasible`], with no room for an LP's tolerance.
    pub fn is_within_margins(&self, program: &Program) -> bool {
        program.limits.iter().zip(&self.loads).all(|(limits, &load)| limits.violation(load) <= limits.margin)
    }

    /// Makes changes to a feasible point if it stays so and costs no more, and says whether it did.
    pub fn adopt(&mut self, program: &Program, changes: &Changes) -> bool {
        let before: Changes = changes.iter().map(|&(col, _)| (col, self.values[col as usize])).collect();
        let cost = self.cost;
        self.apply(program, changes);
        let mut rows = changes.iter().flat_map(|&(col, _)| program.cols.indices(col as usize));
        if self.cost <= cost && rows.all(|&row| program.limits[row as usize].admits(self.loads[row as usize])) {
            return true;
        }
        self.apply(program, &before);
        self.cost = cost;
        false
    }

    pub fn apply(&mut self, program: &Program, changes: &Changes) {
        changes.iter().for_each(|&(col, value)| self.set(program, col as usize, value));
    }
}
