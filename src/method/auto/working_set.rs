//! The nearly tight rows and columns, on which the primal-dual phase iterates.

use std::borrow::Cow;

use super::Evaluated;
use crate::backend::Kernels;
use crate::problem::Lp;
use crate::sparse::{Pair, ReduceOp, Side, Sides, pick, places, spread, zip_map};

/// A line stays if its slack is within this many gaps,
const MARGIN_GAPS: f64 = 2.0;
/// or within this share of its target,
const LEAST_MARGIN: f64 = 0.03;
/// or if its variable is this share of its even value.
const USED_SHARE: f64 = 1e-2;
/// Dropped lines are fetched back once they make this share of the gap,
const MISSED_SHARE: f64 = 0.1;
/// and at this share the margin doubles,
const HARMFUL_SHARE: f64 = 0.5;
/// up to this.
const WIDEST_MARGIN: f64 = 0.5;
/// The most that a part may cost, as a share of the whole, to be worth building,
const WORTH_A_PART: f64 = 0.7;
/// and as a share of a working set that still serves.
const WORTH_SHRINKING: f64 = 0.6;
/// A part is a copy in f64 as well as in f32. Of a matrix with this many values,
const HEAVY_ENTRIES: f64 = 1.5e6;
/// it may hold this share, at which it takes the memory that the whole takes on a backend.
const HEAVY_SHARE: f64 = 0.5;

/// The time of one iteration, in about nanoseconds of one core.
fn iteration_cost(entries: f64, lines: f64) -> f64 {
    0.6 * entries + lines + 500.0
}

pub(super) fn cost_of(lp: &Lp) -> f64 {
    iteration_cost(
        lp.matrix.whole_nonzeros() as f64,
        lp.matrix.whole_len(Side::Rows) as f64 + lp.matrix.whole_len(Side::Cols) as f64,
    )
}

/// Decides which lines to iterate on.
pub(super) struct Chooser<'a> {
    lp: &'a Lp,
    even: &'a Pair,
    /// Lines that were dropped and then found violated. They stay for good, which ends all cycling.
    pinned: Sides<Vec<bool>>,
    least_margin: f64,
}

/// A part of the problem.
pub(super) struct WorkingSet<'a> {
    pub lp: Lp,
    /// The even point on this part, and its products.
    pub even: Cow<'a, Pair>,
    pub even_products: Pair,
    /// Its [`iteration_cost`].
    pub cost: f64,
    /// `None` for the whole problem.
    kept: Option<Kept>,
}

struct Kept {
    mask: Sides<Vec<bool>>,
    places: Sides<Vec<u32>>,
}

impl<'a> Chooser<'a> {
    pub fn new(lp: &'a Lp, even: &'a Pair) -> Self {
        Self { lp, even, least_margin: LEAST_MARGIN, pinned: Sides::new(|side| vec![false; lp.len(side)]) }
    }

    /// Pins the dropped lines that a point violates. Returns about how much they add to its gap:
    /// each spoils its share of the objective by its violation.
    fn pin_violated(&mut self, current: Option<&WorkingSet<'_>>, at: &Evaluated) -> f64 {
        let Some(kept) = current.and_then(|current| current.kept.as_ref()) else { return 0.0 };
        let mut harm = 0.0;
        for side in Side::BOTH {
            let (mut violation, mut used, sign) = (0.0, 0_u32, if side == Side::Rows { 1.0 } else { -1.0 });
            let lines = self.pinned[side].iter_mut().zip(&kept.mask[side]).zip(&at.point[side]);
            for (((pinned, kept), value), (product, target)) in
                lines.zip(at.products[side].iter().zip(self.lp.rhs[side].iter()))
            {
                used += u32::from(*value > 0.0);
                if !kept & (sign * (product - target) > 0.0) {
                    *pinned = true;
                    violation += (sign * (product / target - 1.0)).max(f64::EPSILON);
                }
            }
            let all = |value| self.lp.matrix.across_ranks(side, value, ReduceOp::Sum);
            harm += all(violation) / all(f64::from(used)).max(1.0);
        }
        harm
    }

    /// Whether the working set must take in lines that `at` violates. `any_matters` makes the
    /// smallest violation count.
    pub fn has_missed(
        &mut self,
        current: Option<&WorkingSet<'_>>,
        at: &Evaluated,
        gap: f64,
        any_matters: bool,
    ) -> bool {
        let harm = self.pin_violated(current, at);
        if harm > HARMFUL_SHARE * gap {
            self.least_margin = (2.0 * self.least_margin).min(WIDEST_MARGIN);
        }
        harm > if any_matters { 0.0 } else { MISSED_SHARE * gap }
    }

    /// The working set around a point whose best certified gap is `gap`.
    pub fn next(
        &self,
        current: Option<WorkingSet<'a>>,
        missed: bool,
        at: &Evaluated,
        gap: f64,
        kernels: &mut dyn Kernels,
    ) -> WorkingSet<'a> {
        let mask = self.wanted(at, gap);
        let ((entries, lines), matrix) = (self.estimated_size(&mask), &self.lp.matrix);
        let (cost, all) = (iteration_cost(entries, lines), matrix.whole_nonzeros() as f64);
        match current {
            Some(current) if !missed && cost > WORTH_SHRINKING * current.cost => return current,
            old => drop(old),
        }
        let is_heavy = all > HEAVY_ENTRIES && matrix.communicator().any(matrix.lines().values().is_some());
        let is_whole = cost > WORTH_A_PART * cost_of(self.lp) || (is_heavy && entries > HEAVY_SHARE * all);
        if is_whole {
            WorkingSet::new(self.lp.clone(), Cow::Borrowed(self.even), None)
        } else {
            self.part(mask, &at.products.rows, kernels)
        }
    }

    /// The lines that are nearly tight, in use or pinned.
    fn wanted(&self, at: &Evaluated, gap: f64) -> Sides<Vec<bool>> {
        let margin = (MARGIN_GAPS * gap).max(self.least_margin);
        self.lp.matrix.on_both_sides(|side| {
            let (products, targets) = (&at.products[side], self.lp.rhs[side].iter());
            let is_tight = |(product, target): (&f64, &f64)| match side {
                Side::Rows => *product > (1.0 - margin) * target,
                Side::Cols => *product < (1.0 + margin) * target,
            };
            let is_used = at.point[side].iter().zip(&self.even[side]).map(|(value, even)| *value > USED_SHARE * even);
            let reasons = products.iter().zip(targets).map(is_tight).zip(is_used).zip(&self.pinned[side]);
            reasons.map(|((is_tight, is_used), is_pinned)| is_tight | is_used | is_pinned).collect::<Vec<bool>>()
        })
    }

    /// About how many entries a mask keeps, and how many lines.
    fn estimated_size(&self, mask: &Sides<Vec<bool>>) -> (f64, f64) {
        let matrix = &self.lp.matrix;
        let sizes = Sides::new(|side| {
            let (mut kept, mut sizes) = (mask[side].iter(), [0; 2]);
            matrix.own_lengths(side).for_each(|length| {
                let kept = u64::from(kept.next() == Some(&true));
                sizes = [sizes[0] + kept * u64::from(length), sizes[1] + kept];
            });
            (
                matrix.communicator().all_reduce_scalar(sizes[0] as f64, ReduceOp::Sum),
                matrix.across_ranks(side, sizes[1] as f64, ReduceOp::Sum),
            )
        });
        // If rows and columns were dropped independently, the shares would multiply.
        let all = matrix.whole_nonzeros() as f64;
        let entries = (sizes.rows.0.min(sizes.cols.0) * sizes.rows.0 * sizes.cols.0 / all).sqrt();
        (entries, sizes.rows.1 + sizes.cols.1)
    }

    /// The working set for a mask. Each column also keeps the row that would first stop its growth.
    fn part(&self, mut mask: Sides<Vec<bool>>, load: &[f64], kernels: &mut dyn Kernels) -> WorkingSet<'a> {
        let matrix = &self.lp.matrix;
        let nearness =
            zip_map(&self.lp.rhs.rows, load, |capacity, load| (capacity - load).max(LEAST_MARGIN * capacity).recip());
        let mut blocks = vec![0.0; load.len()];
        for (row, _) in
            matrix.best_rows(&nearness).iter().zip(&mask.cols).filter_map(|(row, &kept)| row.filter(|_| kept))
        {
            blocks[row as usize] = 1.0;
        }
        matrix.join_parts(Side::Rows, &mut blocks, ReduceOp::Max);
        mask.rows.iter_mut().zip(blocks).for_each(|(kept, blocks)| *kept |= blocks > 0.0);
        let part = kernels.restrict(matrix, &mut mask);
        let places = Sides::new(|side| places(&mask[side]));
        let even = Sides::new(|side| pick(&self.even[side], &places[side]));
        WorkingSet::new(self.lp.with_part(part, &places), Cow::Owned(even), Some(Kept { mask, places }))
    }
}

impl<'a> WorkingSet<'a> {
    fn new(lp: Lp, even: Cow<'a, Pair>, kept: Option<Kept>) -> Self {
        Self { even_products: lp.matrix.products(&even), cost: cost_of(&lp), lp, even, kept }
    }

    pub fn is_whole(&self) -> bool {
        self.kept.is_none()
    }

    /// The whole problem's number for a line of this part.
    pub fn line(&self, side: Side, at: usize) -> usize {
        self.kept.as_ref().map_or(at, |kept| kept.places[side][at] as usize)
    }

    /// A point of the whole problem, on this part.
    pub fn narrow(&self, whole: Evaluated) -> Evaluated {
        let Some(Kept { mask, places }) = &self.kept else { return whole };
        let narrow = |pair: &Pair| Sides::new(|side| pick(&pair[side], &places[side]));
        let drops_weight =
            |side: Side| mask[side].iter().zip(&whole.point[side]).any(|(kept, value)| !kept & (*value > 0.0));
        if self.lp.matrix.communicator().any(Side::BOTH.into_iter().any(drops_weight)) {
            Evaluated::new(&self.lp, narrow(&whole.point))
        } else {
            Evaluated { point: narrow(&whole.point), products: narrow(&whole.products) }
        }
    }

    /// A point of this part, on the whole problem.
    pub fn widen(&self, point: Pair) -> Pair {
        match &self.kept {
            None => point,
            Some(Kept { mask, places }) => Sides::new(|side| spread(&point[side], &places[side], mask[side].len())),
        }
    }
}
