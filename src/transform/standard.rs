//! From an [`Lp`] in the user's units to one that f32 can iterate on, and back.
//!
//! The standard problem has data of moderate size and no empty column. Unless it is general, its right-hand sides and
//! upper bounds are positive, and its matrix is the user's own wherever no step had to change it.

use super::lp::{Lp, Structure};
use super::{Step, presolve, ruiz, scale, singleton_rows, trivial};
use crate::bounds::Bounds;
use crate::sparse::{Extent, Pair, Side, Sides};

/// How far to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Only what the methods need.
    Least,
    /// [`Self::Least`], and drop empty rows, so that the size is the one that the paper's formulas mean.
    Exact,
    /// [`Self::Least`], and presolve, or else turn single-entry rows into upper bounds where they are many.
    Presolve,
}

pub(crate) struct Standard {
    pub lp: Lp,
    /// The extent of `lp.rhs`, from which most steps see that they have nothing to do.
    rhs_extent: Sides<Extent>,
    steps: Vec<Box<dyn Step>>,
}

impl Standard {
    /// `rounding` is [`Lp::rounding`]. `must_stop` is polled during the optional work.
    pub fn new(lp: &Lp, rounding: f64, effort: Effort, must_stop: &dyn Fn() -> bool) -> Self {
        let mut standard = Self { lp: lp.clone(), rhs_extent: rhs_extent(lp), steps: Vec::new() };
        match lp.structure {
            Structure::Packing => standard.take_packing_steps(rounding, effort, must_stop),
            Structure::NonNegative { .. } => {
                standard.take(|lp, _| trivial::remove_mixed_lines(lp));
                if standard.presolve(rounding, effort, must_stop) {
                    standard.take(|lp, _| trivial::remove_mixed_lines(lp));
                }
                if standard.take(scale::equilibrate) {
                    standard.take(|lp, _| trivial::remove_mixed_lines(lp));
                }
                standard.take(scale::centre);
            }
            Structure::General { .. } => {
                standard.presolve(rounding, effort, must_stop);
                standard.take(|lp, _| trivial::remove_general_lines(lp));
                standard.take(|lp, _| Some(ruiz::equilibrate(lp)));
            }
        }
        standard
    }

    fn take_packing_steps(&mut self, rounding: f64, effort: Effort, must_stop: &dyn Fn() -> bool) {
        self.take(|lp, extent| trivial::remove_lines(lp, extent, rounding, effort == Effort::Exact));
        if self.take(scale::equilibrate) {
            self.take(|lp, extent| trivial::remove_lines(lp, extent, rounding, false));
        }
        if self.presolve(rounding, effort, must_stop)
            || (effort == Effort::Presolve && self.take(|lp, _| singleton_rows::make_bounds(lp, rounding)))
        {
            self.take(|lp, extent| trivial::remove_lines(lp, extent, rounding, false));
        }
        self.take(scale::centre);
    }

    fn presolve(&mut self, rounding: f64, effort: Effort, must_stop: &dyn Fn() -> bool) -> bool {
        let presolved = (effort == Effort::Presolve).then(|| presolve::presolve(&self.lp, rounding, must_stop));
        presolved.flatten().map(|(lp, step)| self.push(lp, step)).is_some()
    }

    /// Takes a step if it has anything to do, and says whether it had.
    fn take<S: Step + 'static>(&mut self, step: impl FnOnce(&Lp, Sides<Extent>) -> Option<(Lp, S)>) -> bool {
        step(&self.lp, self.rhs_extent).map(|(lp, step)| self.push(lp, Box::new(step))).is_some()
    }

    fn push(&mut self, lp: Lp, step: Box<dyn Step>) {
        self.rhs_extent = rhs_extent(&lp);
        self.lp = lp;
        self.steps.push(step);
    }

    /// Whether the standard problem is the very one that it was made from.
    pub fn is_unchanged(&self) -> bool {
        self.steps.is_empty()
    }
}

impl Step for Standard {
    fn project(&self, point: Pair) -> Pair {
        self.steps.iter().fold(point, |point, step| step.project(point))
    }

    fn restore(&self, point: Pair) -> Pair {
        self.steps.iter().rev().fold(point, |point, step| step.restore(point))
    }

    fn restore_ray(&self, ray: Pair) -> Pair {
        self.steps.iter().rev().fold(ray, |ray, step| step.restore_ray(ray))
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        self.steps.iter().rev().fold(bounds, |bounds, step| step.bounds(bounds))
    }
}

/// For a mixed problem, that of the sizes of the costs and limits that are neither zero nor absent.
pub(super) fn rhs_extent(lp: &Lp) -> Sides<Extent> {
    let Some(floors) = lp.floors() else { return Sides::new(|side| lp.matrix.global_extent(side, &lp.rhs[side])) };
    Sides::new(|side| {
        let sizes = |at: usize| [lp.rhs[side][at].abs(), if side == Side::Rows { floors[at].abs() } else { 0.0 }];
        let end = |sign: f64| {
            let signed = |size: f64| if size > 0.0 && size.is_finite() { sign * size } else { f64::NEG_INFINITY };
            let end = sign * lp.matrix.global_max(side, |at| signed(sizes(at)[0]).max(signed(sizes(at)[1])));
            if end.is_finite() { end } else { 1.0 }
        };
        Extent { least: end(-1.0), most: end(1.0) }
    })
}
