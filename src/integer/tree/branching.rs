//! Chooses the column to branch on, by what branching on it has added to the bound before.

use crate::integer::domain::Domain;
use crate::integer::program::Program;
use crate::integer::rounding::NEARLY_WHOLE;

/// One side of a split: a column is at least `bound` if it `is_up`, and otherwise at most that.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub col: u32,
    pub is_up: bool,
    pub bound: f64,
    /// How far that is from the LP's value.
    pub distance: f64,
}

impl Branch {
    pub fn other(self) -> Self {
        let bound = if self.is_up { self.bound - 1.0 } else { self.bound + 1.0 };
        Self { is_up: !self.is_up, bound, distance: 1.0 - self.distance, ..self }
    }

    pub fn bounds(self) -> (f64, f64) {
        if self.is_up { (self.bound, f64::INFINITY) } else { (0.0, self.bound) }
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

/// The mean rise of the bound for each unit of distance, down and up.
pub(super) struct Pseudocosts {
    of_cols: Vec<[Mean; 2]>,
    of_all: [Mean; 2],
}

impl Pseudocosts {
    pub fn new(program: &Program) -> Self {
        Self { of_cols: vec![Default::default(); program.col_count()], of_all: Default::default() }
    }

    pub fn observe(&mut self, branch: Branch, rise: f64) {
        if rise.is_finite() && branch.distance > NEARLY_WHOLE {
            for means in [&mut self.of_cols[branch.col as usize], &mut self.of_all] {
                let mean = &mut means[usize::from(branch.is_up)];
                (mean.sum, mean.count) = (mean.sum + rise.max(0.0) / branch.distance, mean.count + 1.0);
            }
        }
    }

    /// The expected rise, as a share of that of all columns.
    fn rise(&self, col: usize, is_up: bool) -> f64 {
        let [own, all] = [&self.of_cols[col], &self.of_all].map(|means| means[usize::from(is_up)]);
        if own.count == 0.0 || all.sum == 0.0 { 1.0 } else { (own.sum / own.count / (all.sum / all.count)).max(1e-3) }
    }

    /// The side to take first, if some column is fractional. A dive raises the one that is nearest above.
    pub fn choose(&self, program: &Program, values: &[f64], is_diving: bool) -> Option<Branch> {
        let fractional = (0..values.len()).map(|col| (col, values[col] - values[col].floor()));
        let fractional = fractional
            .filter(|&(col, part)| (NEARLY_WHOLE..1.0 - NEARLY_WHOLE).contains(&part) && program.is_whole[col]);
        let merit = |&(col, part): &(usize, f64)| match is_diving {
            true => part,
            false => part * self.rise(col, false) * (1.0 - part) * self.rise(col, true),
        };
        let (col, part) = fractional.max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        let up = Branch { col: col as u32, is_up: true, bound: values[col].ceil(), distance: 1.0 - part };
        Some(if is_diving || part >= 0.3 { up } else { up.other() })
    }
}

/// A split for when the LP gives no reason for one, unless every whole column is fixed.
pub(super) fn any_branch(program: &Program, domain: &Domain, values: &[f64]) -> Option<Branch> {
    let free = (0..values.len()).filter(|&col| program.is_whole[col] && domain.is_free(col));
    let doubt = |&col: &usize| ((values[col] - values[col].round()).abs(), values[col] > domain.lower[col]);
    let col = free.max_by(|a, b| doubt(a).0.total_cmp(&doubt(b).0).then(doubt(a).1.cmp(&doubt(b).1)))?;
    let (lower, upper) = domain.bounds(col);
    Some(Branch { col: col as u32, is_up: true, bound: values[col].round().max(lower + 1.0).min(upper), distance: 0.0 })
}
