//! The step that keeps some rows and columns, after fixing a part of each variable.

use std::sync::Arc;

use super::Step;
use crate::problem::{Bounds, Lp};
use crate::sparse::{Pair, Sides, spread, tabulate, update};

pub(super) struct Reduction {
    pub kept: Sides<Vec<u32>>,
    /// What each old variable holds besides its value in the new problem.
    pub fixed: Pair,
    /// What the fixed parts add to the optimum.
    pub offset: f64,
}

impl Reduction {
    /// The new problem, given what the fixed part of y leaves of the columns' costs.
    pub fn apply(&self, lp: &Lp, costs: Vec<f64>) -> Lp {
        let rhs = Sides { rows: Arc::clone(&lp.rhs.rows), cols: Arc::new(costs) };
        Lp { rhs, ..lp.clone() }.restricted(&self.kept)
    }
}

impl Step for Reduction {
    fn project(&self, point: &Pair) -> Pair {
        Sides::new(|side| {
            let (values, fixed) = (&point[side], &self.fixed[side]);
            let kept = &self.kept[side];
            tabulate(kept.len(), |nth| match (values[kept[nth] as usize], fixed[kept[nth] as usize]) {
                (value, 0.0) => value,
                (value, fixed) => (value - fixed).max(0.0),
            })
        })
    }

    fn restore(&self, point: &Pair) -> Pair {
        Sides::new(|side| {
            let fixed = &self.fixed[side];
            let mut values = spread(&point[side], &self.kept[side], fixed.len());
            update(&mut values, |at, value| value + fixed[at]);
            values
        })
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds.mapped(1.0, self.offset)
    }
}
