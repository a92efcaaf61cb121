//! Mixed-integer rounding of a sum of rows (Nemhauser and Wolsey).
//!
//! Each column, and each row's own sum, is measured from one of its bounds, as some `t >= 0`. Then `sum g t <= b` gives
//!
//! ```text
//! sum over whole t of ((1 - f) floor(g) + max(0, g - floor(g) - f)) t + sum over others of min(0, g) t <= (1 - f) floor(b)
//! ```
//!
//! with `f = b - floor(b)`. A divisor and the bounds are chosen in plain f64 (Marchand and Wolsey). The cut is then
//! worked out in exact sums, with each entry rounded down and each limit up, so no choice can make it false.

use super::{Cut, Target};
use crate::budget::Budget;
use crate::integer::point::Point;
use crate::sparse::{Sum, added, sort_by};

/// A value that is this near a bound is on it.
pub(super) const ON_BOUND: f64 = 1e-6;
/// `f` is within these.
const FRACTIONS: std::ops::Range<f64> = 0.02..0.98;
/// So many divisors are tried, and so many columns at their other bounds.
const TRIALS: usize = 8;
/// An entry below this share of the largest is replaced by its bound.
const TINY: f64 = 1e-6;
/// A fraction is rounded up to a multiple of the inverse of this, so that `1 - f` is exact.
const STEPS: f64 = (1_u64 << 50) as f64;

/// A column, or after them a row's sum, as its distance from a bound.
#[derive(Clone, Copy)]
struct Term {
    variable: usize,
    entry: f64,
    value: f64,
    bounds: (f64, f64),
    is_whole: bool,
    /// Whether it is measured down from its upper bound.
    is_high: bool,
}

impl Term {
    /// The bound, and the way that the variable moves from it.
    fn origin(&self) -> (f64, f64) {
        if self.is_high { (self.bounds.1, -1.0) } else { (self.bounds.0, 1.0) }
    }

    fn distance(&self) -> f64 {
        (self.value - self.origin().0).abs()
    }

    fn is_inside(&self) -> bool {
        self.is_whole && self.distance() > ON_BOUND
    }
}

/// A sum for each of some columns.
pub(super) struct Scatter {
    sums: Vec<Sum>,
    touched: Vec<u32>,
    is_touched: Vec<bool>,
}

impl Scatter {
    fn at(&mut self, col: usize) -> &mut Sum {
        self.touched.extend((!std::mem::replace(&mut self.is_touched[col], true)).then_some(col as u32));
        &mut self.sums[col]
    }

    fn take(&mut self) -> Vec<(usize, Sum)> {
        self.touched.sort_unstable();
        let cols = self.touched.drain(..).map(|col| col as usize).inspect(|&col| self.is_touched[col] = false);
        cols.map(|col| (col, std::mem::take(&mut self.sums[col]))).collect()
    }
}

pub(super) struct Rounder<'a> {
    pub target: Target<'a>,
    pub loads: Vec<f64>,
    scatter: Scatter,
}

impl<'a> Rounder<'a> {
    pub fn new(target: Target<'a>, budget: &mut Budget) -> Self {
        let width = target.program.col_count();
        budget.spend(target.program.size() + 4 * width);
        let scatter =
            Scatter { sums: vec![Sum::default(); width], touched: Vec::new(), is_touched: vec![false; width] };
        Self { target, loads: Point::new(target.program, target.values.to_vec()).loads, scatter }
    }

    /// The entries of a sum of rows, each times its weight.
    pub fn entries(&mut self, weights: &[(u32, f64)], budget: &mut Budget) -> Vec<(usize, Sum)> {
        let rows = self.target.program.rows();
        for &(row, weight) in weights {
            rows.for_line(row as usize, |col, entry| self.scatter.at(col).add(weight, entry));
            budget.spend(20 * rows.range(row as usize).len() + 30);
        }
        self.scatter.take()
    }

    /// The deepest cut that is found from such a sum, whose rows are all different.
    pub fn cut(&mut self, weights: &[(u32, f64)], budget: &mut Budget) -> Option<Cut> {
        let Target { program, domain, values } = self.target;
        let term = |variable: usize, entry: f64, value: f64, bounds: (f64, f64), is_whole: bool| Term {
            variable,
            entry,
            value,
            bounds,
            is_whole,
            is_high: bounds.1 - value < value - bounds.0,
        };
        let entries = self.entries(weights, budget).into_iter();
        let of_cols =
            entries.map(|(col, sum)| term(col, sum.nearest(), values[col], domain.bounds(col), program.is_whole[col]));
        let of_rows = weights.iter().map(|&(row, weight)| {
            let (limits, load) = (program.limits[row as usize], self.loads[row as usize]);
            term(values.len() + row as usize, -weight, load, (limits.floor, limits.ceiling), limits.margin == 0.0)
        });
        let mut terms: Vec<Term> = of_cols.chain(of_rows).collect();
        terms.iter().all(|term| term.origin().0.is_finite()).then_some(())?;
        let divisor = choose(&mut terms, budget)?;
        let weights: Vec<(u32, f64)> = weights.iter().map(|&(row, weight)| (row, weight / divisor)).collect();
        self.exact_cut(&weights, &terms, budget)
    }

    /// `terms` has the bounds of the sum's columns, and then of its rows.
    fn exact_cut(&mut self, weights: &[(u32, f64)], terms: &[Term], budget: &mut Budget) -> Option<Cut> {
        let (program, width) = (self.target.program, self.target.values.len());
        let of_cols = self.entries(weights, budget).into_iter().map(|entry| entry.1);
        let entries: Vec<Sum> = of_cols.chain(weights.iter().map(|weight| Sum::of(-weight.1))).collect();
        let limit =
            entries.iter().zip(terms).fold(Sum::default(), |sum, (&entry, term)| sum.plus(-term.origin().0, entry));
        let floor = limit.rounded(1.0).floor();
        let fraction = (added(limit.rounded(1.0), -floor, 1.0) * STEPS).ceil() / STEPS;
        (fraction > 0.0 && fraction < 1.0).then_some(())?;
        let mut ceiling = Sum::default().plus(1.0 - fraction, Sum::of(floor));
        for (entry, term) in entries.into_iter().zip(terms).filter(|(_, term)| term.bounds.0 < term.bounds.1) {
            let (origin, way) = term.origin();
            let entry = way * entry.rounded(-way);
            let mut rounded = Sum::of(entry.min(0.0));
            if term.is_whole {
                rounded = Sum::of(added(added(entry, -entry.floor(), -1.0), -fraction, -1.0).max(0.0));
                rounded.add(1.0 - fraction, entry.floor());
            }
            let entry = way * rounded.rounded(-1.0);
            ceiling.add(entry, origin);
            match term.variable.checked_sub(width) {
                _ if entry == 0.0 => {}
                None => self.scatter.at(term.variable).add(1.0, entry),
                Some(row) => program.rows().for_line(row, |col, own| self.scatter.at(col).add(entry, own)),
            }
        }
        // No column is negative, so a smaller entry leaves the cut true.
        let mut entries: Vec<(u32, f64)> =
            self.scatter.take().into_iter().map(|(col, sum)| (col as u32, sum.rounded(-1.0))).collect();
        budget.spend(60 * terms.len());
        let largest = entries.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
        let is_finite = entries.iter().all(|entry| entry.1.is_finite());
        entries.retain(|&(col, entry)| {
            let (lower, upper) = self.target.domain.bounds(col as usize);
            let is_kept = entry.abs() > TINY * largest && lower < upper;
            ceiling.add(if is_kept { 0.0 } else { -entry }, if entry > 0.0 { lower } else { upper });
            is_kept
        });
        Some(Cut { entries, ceiling: ceiling.rounded(1.0) }).filter(|cut| is_finite && cut.ceiling.is_finite())
    }
}

/// The divisor of the deepest cut, for which some of the terms may go to their other bounds.
fn choose(terms: &mut [Term], budget: &mut Budget) -> Option<f64> {
    let mut inside: Vec<usize> =
        (0..terms.len()).filter(|&at| terms[at].is_inside() && terms[at].entry.abs() > 1e-9).collect();
    sort_by(&mut inside, |&at| -terms[at].distance());
    inside.truncate(TRIALS);
    budget.spend(6 * terms.len() * (2 * inside.len() + 3));
    let deepest = |divisors: &mut dyn Iterator<Item = f64>| {
        divisors
            .map(|divisor| (depth(terms, divisor), divisor))
            .reduce(|best, next| if next.0 > best.0 { next } else { best })
    };
    let (_, first) = deepest(&mut inside.iter().map(|&at| terms[at].entry.abs()))?;
    let (mut best, divisor) = deepest(&mut [1.0, 2.0, 4.0, 8.0].into_iter().map(|parts| first / parts))?;
    for at in inside {
        terms[at].is_high ^= true;
        let other = if terms[at].origin().0.is_finite() { depth(terms, divisor) } else { f64::NEG_INFINITY };
        terms[at].is_high ^= other <= best;
        best = best.max(other);
    }
    (best > super::LEAST_DEPTH).then_some(divisor)
}

/// About that of the cut with this divisor.
fn depth(terms: &[Term], divisor: f64) -> f64 {
    let limit = -terms.iter().map(|term| term.entry * term.origin().0).sum::<f64>() / divisor;
    let fraction = limit - limit.floor();
    if !FRACTIONS.contains(&fraction) || limit.abs() > 1e9 {
        return f64::NEG_INFINITY;
    }
    let (mut excess, mut norm) = (-(1.0 - fraction) * limit.floor(), 1e-12);
    for term in terms.iter().filter(|term| term.bounds.1 - term.bounds.0 > 1e-9) {
        let entry = term.origin().1 * term.entry / divisor;
        let whole = || (1.0 - fraction) * entry.floor() + (entry - entry.floor() - fraction).max(0.0);
        let rounded = if term.is_whole { whole() } else { entry.min(0.0) };
        (excess, norm) = (excess + rounded * term.distance(), norm + rounded * rounded);
    }
    excess / norm.sqrt()
}
