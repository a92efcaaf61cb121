//! The step that keeps a [`Subset`], after fixing a part of each variable.

use std::sync::Arc;

use super::Step;
use super::lp::Lp;
use super::subset::Subset;
use crate::bounds::Bounds;
use crate::sparse::{Pair, Side, Sides, update};

pub(super) struct Reduction {
    pub subset: Subset,
    /// What each old variable holds besides its value in the new problem.
    pub fixed: Pair,
    /// What the fixed parts add to the optimum.
    pub offset: f64,
}

impl Reduction {
    /// The new problem, given what the fixed part of y leaves of the columns' costs.
    pub fn apply(&self, lp: &Lp, costs: Vec<f64>) -> Lp {
        let rhs = Sides { rows: Arc::clone(&lp.rhs.rows), cols: Arc::new(costs) };
        self.subset.of(&Lp { rhs, ..lp.clone() })
    }
}

impl Step for Reduction {
    fn project(&self, mut point: Pair) -> Pair {
        for side in Side::BOTH {
            let fixed = &self.fixed[side];
            update(&mut point[side], |at, value| match fixed[at] {
                0.0 => value,
                fixed if fixed > 0.0 => (value - fixed).max(0.0),
                fixed => (value - fixed).min(0.0),
            });
        }
        self.subset.project(point)
    }

    fn restore(&self, point: Pair) -> Pair {
        let mut whole = self.subset.restore(point);
        for side in Side::BOTH {
            update(&mut whole[side], |at, value| value + self.fixed[side][at]);
        }
        whole
    }

    fn restore_ray(&self, ray: Pair) -> Pair {
        self.subset.restore(ray)
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds.raised(self.offset)
    }
}
