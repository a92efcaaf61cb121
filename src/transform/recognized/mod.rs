//! Rewrites a model as the packing, covering or mixed problem that it is, if it is one.
//!
//! That problem has the model's rows, columns and objective. A row whose entries are negative is negated. A row that the
//! bounds imply, or that became a bound, stays as an empty one, and so does the column of a fixed variable or a slack.

mod bounds;
mod far_bounds;
mod model;
mod recognizer;
mod remainders;
mod slacks;

use std::sync::Arc;

pub(crate) use self::bounds::Hull;
use self::bounds::{BoundRow, ColumnBounds};
pub use self::model::{Marginals, PositiveModel};
use self::recognizer::Reading;
pub(crate) use self::slacks::{Slack, Slacks};
use super::Step;
use crate::bounds::Bounds;
use crate::problem::{Kind, Problem, Wording};
use crate::solution::Witness;
use crate::sparse::{Pair, Side, Sides, Sum, quotient, tabulate, update};

/// Of a variable's own bounds, the one behind a row's takes the rounding, unless it is this much further away.
const MUCH_FURTHER: f64 = 1e3;
const POSITIVE_KINDS: [Kind; 3] = [Kind::Packing, Kind::Covering, Kind::Mixed];

/// Whether the costs count. Without them, gains are the weights of a conflict.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Costs {
    Kept,
    Zero,
}

impl Costs {
    /// `c - A'y` for a column whose `A'y` is `paid`.
    #[inline]
    pub fn reduced(self, problem: &Problem, col: usize, paid: Sum) -> Sum {
        paid.left_of(if self == Self::Kept { problem.costs[col] } else { 0.0 })
    }
}

#[derive(Debug)]
pub(crate) struct Recognized {
    /// The user's problem.
    pub model: Problem,
    /// The same, written as its kind is.
    pub problem: Problem,
    /// What each row was multiplied by: 1, -1, or 0 if it is left empty. It is absent if nothing was rewritten.
    signs: Option<Vec<f64>>,
    /// Every rank knows all of them, by their places in the whole matrix.
    bound_rows: Vec<BoundRow>,
    /// The variables' bounds with those that single rows set, if any does.
    pub hull: Option<Hull>,
    pub slacks: Slacks,
    /// Whether a row that is missed by the rounding of its data is taken to be met.
    pub has_forgiven: bool,
    /// Whether a general problem's [far bounds](far_bounds) are left out.
    pub is_relaxed: bool,
}

impl Recognized {
    /// It is collective. Of several ranks, the leader reads the model and the others take their parts.
    pub fn new(model: &Problem) -> Self {
        if model.wording != Wording::Free {
            return Self::unchanged(model, model.kind);
        }
        Self::of_reading(model, model.in_one_piece().and_then(recognizer::recognize))
    }

    /// The rewriting that the first release made, which its checkpoints belong to.
    #[cfg(feature = "formats")]
    pub fn as_in_first_release(model: &Problem) -> Self {
        Self::of_reading(model, recognizer::recognize_as_first_release(model))
    }

    pub fn unchanged(model: &Problem, kind: Kind) -> Self {
        let (signs, bound_rows, hull, slacks, has_forgiven) = Default::default();
        let problem = Problem { kind, ..model.clone() };
        Self { model: model.clone(), problem, signs, bound_rows, hull, slacks, has_forgiven, is_relaxed: false }
    }

    /// Without the far bounds of a general problem.
    pub fn relaxed(self) -> Self {
        match (self.problem.kind == Kind::General).then(|| far_bounds::without_far_bounds(&self.problem)).flatten() {
            Some(problem) => Self { problem, is_relaxed: true, ..self },
            None => self,
        }
    }

    /// Whether a restored vector has reached a bound that was left out.
    pub fn is_at_a_far_bound(&self, primal: &[f64]) -> bool {
        self.is_relaxed
            && self.model.matrix.global_any(Side::Cols, |col| {
                let ((lower, upper), kept) = (self.model.bounds_of(col), self.problem.bounds_of(col));
                (primal[col] <= lower && kept.0 < lower) || (primal[col] >= upper && kept.1 > upper)
            })
    }

    fn of_reading(model: &Problem, reading: Option<(Reading, ColumnBounds)>) -> Self {
        let (matrix, communicator) = (&model.matrix, model.matrix.communicator());
        let (reading, bounds) = reading.unzip();
        let is_kind = |kind: &Kind| communicator.any(reading.as_ref().is_some_and(|reading| reading.kind == *kind));
        let Some(kind) = POSITIVE_KINDS.into_iter().find(is_kind) else {
            return Self::unchanged(model, Kind::General);
        };

        let own = |side: Side, whole: Option<Vec<f64>>| matrix.scatter(side, whole).unwrap_or_default();
        let signs = own(Side::Rows, reading.as_ref().map(Reading::signs));
        let (floors, ceilings) = reading.as_ref().map(Reading::limits).unzip();
        let (floors, ceilings) = (own(Side::Rows, floors), own(Side::Rows, ceilings));
        let has_forgiven = communicator.any(reading.as_ref().is_some_and(|reading| reading.has_forgiven));
        let slacks = reading.map(|reading| reading.slacks).unwrap_or_default().shared(matrix);
        let ColumnBounds { lower, upper, hull, sources, .. } = bounds.unwrap_or_default();
        let (lower, upper) = (own(Side::Cols, Some(lower)), own(Side::Cols, Some(upper)));
        let hull = communicator.any(hull.is_some()).then(|| {
            let (lower, upper) =
                hull.map(|hull| (Arc::unwrap_or_clone(hull.lower), Arc::unwrap_or_clone(hull.upper))).unzip();
            Hull { lower: Arc::new(own(Side::Cols, lower)), upper: Arc::new(own(Side::Cols, upper)) }
        });

        let is_left_out = |col: usize| lower[col] >= upper[col] || slacks.contains(matrix.offset(Side::Cols) + col);
        let is_changed =
            matrix.global_any(Side::Rows, |row| signs[row] != 1.0) || matrix.global_any(Side::Cols, is_left_out);
        let entry = |row: usize, col: usize, entry: f64| if is_left_out(col) { 0.0 } else { signs[row] * entry };
        let problem = Problem {
            kind,
            wording: Wording::Built,
            matrix: if is_changed { matrix.changed(entry) } else { matrix.clone() },
            floors: (kind != Kind::Packing).then(|| Arc::new(floors)),
            ceilings: (kind != Kind::Covering).then(|| Arc::new(ceilings)),
            lower: matrix.global_any(Side::Cols, |col| lower[col] != 0.0).then(|| Arc::new(lower)),
            upper: matrix.global_any(Side::Cols, |col| upper[col].is_finite()).then(|| Arc::new(upper)),
            ..model.clone()
        };
        let bound_rows = communicator.broadcast(&sources);
        Self {
            model: model.clone(),
            problem,
            signs: Some(signs),
            bound_rows,
            hull,
            slacks,
            has_forgiven,
            is_relaxed: false,
        }
    }

    /// Whether a proof for the rewritten problem is one for the model, to the last bit.
    pub fn is_exact(&self) -> bool {
        !self.has_forgiven && self.slacks.is_empty() && self.bound_rows.is_empty()
    }

    /// Whether a row sets a bound of this column of the whole matrix.
    pub fn has_bound_row(&self, col: usize) -> bool {
        self.bound_rows.iter().any(|bound| bound.col == col)
    }

    /// A variable's bounds, with those that single rows set.
    pub fn tightest_bounds(&self, col: usize) -> (f64, f64) {
        self.hull.as_ref().map_or_else(|| self.model.bounds_of(col), |hull| (hull.lower[col], hull.upper[col]))
    }

    /// Gives each row that is a bound the reduced cost that presses on it.
    fn price_bound_rows(&self, mut gains: Vec<f64>, costs: Costs) -> Vec<f64> {
        let (model, matrix) = (&self.model, &self.model.matrix);
        if self.bound_rows.is_empty() {
            return gains;
        }
        let (paid, sign) = (matrix.exact_times(Side::Cols, &gains), model.sense.sign());
        let price = |&BoundRow { col, entry, inward, .. }: &BoundRow| {
            let col = matrix.own_place(Side::Cols, col)?;
            let reduced = Some(costs.reduced(model, col, paid[col])).filter(|it| it.nearest() * sign * inward > 0.0)?;
            // What rounding leaves of the reduced cost presses on one of the variable's own bounds.
            let bound = if inward > 0.0 { self.tightest_bounds(col).0 } else { self.tightest_bounds(col).1 };
            let [below, above] = <[f64; 2]>::from(model.bounds_of(col)).map(|own| (own - bound).abs());
            let (behind, ahead) = if inward > 0.0 { (below, above) } else { (above, below) };
            let toward = sign * inward * if behind <= MUCH_FURTHER * ahead { -1.0 } else { 1.0 };
            Some(quotient(reduced.rounded(toward), entry, toward * entry.signum()))
        };
        let mut prices: Vec<f64> = self.bound_rows.iter().map(|bound| price(bound).unwrap_or(0.0)).collect();
        matrix.share_figures(Side::Cols, &mut prices);
        for (bound, price) in self.bound_rows.iter().zip(prices) {
            matrix.own_place(Side::Rows, bound.row).into_iter().for_each(|row| gains[row] += price);
        }
        gains
    }

    /// These gains, with those of the rows that are left empty worked out from the others.
    pub fn repriced(&self, gains: Vec<f64>) -> Vec<f64> {
        self.price_bound_rows(self.negate_rows(self.negate_rows(gains)), Costs::Kept)
    }

    /// Gains that may show the model to be infeasible, if the rewritten problem is so on account of one row or column.
    pub fn conflicts_at(&self, witness: Witness) -> impl Iterator<Item = Vec<f64>> {
        let (matrix, sign) = (&self.model.matrix, self.model.sense.sign());
        let seeds: Vec<(usize, f64)> = match witness {
            Witness::Row(row) => vec![(row, 1.0), (row, -1.0)],
            Witness::Column(col) => {
                let own = self.bound_rows.iter().filter(|bound| bound.col == col);
                own.map(|bound| (bound.row, sign * bound.inward * bound.entry.signum())).collect()
            }
            Witness::Divisor(_) | Witness::Conflict | Witness::Ray => Vec::new(),
        };
        seeds.into_iter().map(move |(row, gain)| {
            let alone =
                tabulate(matrix.len(Side::Rows), |at| if matrix.offset(Side::Rows) + at == row { gain } else { 0.0 });
            self.price_bound_rows(alone, Costs::Zero)
        })
    }

    /// Turns the model's gains into the rewritten problem's, or back, but for the rows that are left empty.
    fn negate_rows(&self, mut gains: Vec<f64>) -> Vec<f64> {
        self.signs.iter().for_each(|signs| update(&mut gains, |row, gain| signs[row] * gain + 0.0));
        gains
    }
}

impl Step for Recognized {
    fn project(&self, Sides { rows, cols }: Pair) -> Pair {
        Sides { rows: self.negate_rows(rows), cols }
    }

    fn restore(&self, Sides { rows, mut cols }: Pair) -> Pair {
        self.slacks.fill(&self.model, &mut cols, |_| false);
        if self.is_relaxed {
            update(&mut cols, |col, value| self.model.clamped(col, value));
        }
        Sides { rows: self.price_bound_rows(self.negate_rows(rows), Costs::Kept), cols }
    }

    fn restore_ray(&self, Sides { rows, mut cols }: Pair) -> Pair {
        self.slacks.follow(&self.model, &mut cols);
        Sides { rows: self.price_bound_rows(self.negate_rows(rows), Costs::Zero), cols }
    }

    fn bounds(&self, bounds: Bounds) -> Bounds {
        bounds
    }
}
