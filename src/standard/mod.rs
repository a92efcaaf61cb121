//! From an [`Lp`] in the user's units to one that f32 can iterate on, and back.
//!
//! The standard problem has positive right-hand sides and upper bounds, no empty column, and data of
//! moderate size; unless it is mixed, its costs are positive too. Its matrix is the user's own, unless a step had to change it.

mod mixed;
mod presolve;
mod reduction;
mod scale;
mod singleton_rows;
#[cfg(test)]
mod tests;
mod trivial;

use crate::problem::{Bounds, Lp};
use crate::sparse::{Extent, Pair, Side, Sides};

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
    /// [`Self::Least`], and drop empty rows, so that the size is the one that the paper's formulas mean.
    Exact,
    /// [`Self::Least`], and turn single-entry rows into upper bounds where they are many.
    Caps,
    /// [`Self::Caps`], and remove forced, repeated and dominated rows and columns.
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
        if lp.is_mixed() {
            standard.take(|lp, _| mixed::remove_lines(lp));
            if standard.take(scale::equilibrate) {
                standard.take(|lp, _| mixed::remove_lines(lp));
            }
            standard.take(scale::centre);
            return standard;
        }
        standard.take(|lp, extent| trivial::remove_lines(lp, extent, rounding, effort == Effort::Exact));
        if standard.take(scale::equilibrate) {
            standard.take(|lp, extent| trivial::remove_lines(lp, extent, rounding, false));
        }
        let is_presolved =
            effort == Effort::Presolve && standard.take(|lp, _| presolve::presolve(lp, rounding, must_stop));
        let wants_bounds = matches!(effort, Effort::Caps | Effort::Presolve);
        if is_presolved || (wants_bounds && standard.take(|lp, _| singleton_rows::make_bounds(lp, rounding))) {
            standard.take(|lp, extent| trivial::remove_lines(lp, extent, rounding, false));
        }
        standard.take(scale::centre);
        standard
    }

    /// Takes a step if it has anything to do, and says whether it had.
    fn take<S: Step + 'static>(&mut self, step: impl FnOnce(&Lp, Sides<Extent>) -> Option<(Lp, S)>) -> bool {
        let Some((lp, step)) = step(&self.lp, self.rhs_extent) else { return false };
        self.rhs_extent = rhs_extent(&lp);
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

/// For a mixed problem, that of the sizes of the costs and limits that are neither zero nor absent.
fn rhs_extent(lp: &Lp) -> Sides<Extent> {
    let Some(mixed) = &lp.mixed else { return Sides::new(|side| lp.matrix.global_extent(side, &lp.rhs[side])) };
    Sides::new(|side| {
        let sizes = |at: usize| [lp.rhs[side][at].abs(), if side == Side::Rows { mixed.floors[at] } else { 0.0 }];
        let end = |sign: f64| {
            let signed = |size: f64| if size > 0.0 && size.is_finite() { sign * size } else { f64::NEG_INFINITY };
            let end = sign * lp.matrix.global_max(side, |at| signed(sizes(at)[0]).max(signed(sizes(at)[1])));
            if end.is_finite() { end } else { 1.0 }
        };
        Extent { least: end(-1.0), most: end(1.0) }
    })
}
