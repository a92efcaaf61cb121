//! Reads a problem as a network: each row is a node, and each column a link between two, or between one and a hub.

use std::sync::Arc;

use crate::integer::grid::MOST_EXACT;
use crate::problem::Problem;
use crate::sparse::{Csr, Side};

/// A limit that is this near a whole number is taken for it. The exact check decides.
const SLOP: f64 = 1e-9;
/// The flows of all links together fit an `i64` with room to spare.
const MOST_FLOW: f64 = (1_u64 << 61) as f64;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: u32,
    pub to: u32,
    pub least: i64,
    pub most: i64,
    pub cost: i64,
}

pub(super) struct Network<'a> {
    pub problem: &'a Problem,
    pub cols: Arc<Csr>,
    /// Divided by this, a row is what flows into its node less what flows out.
    pub units: Vec<f64>,
    /// Whether no entry and no variable is negative, so that a row's ceiling holds each of its columns.
    is_positive: bool,
    /// More than any flow at a vertex.
    pub plenty: f64,
}

impl<'a> Network<'a> {
    /// It is `None` unless the problem is a network whose vertices are whole, or may be made so.
    pub fn new(problem: &'a Problem) -> Option<Self> {
        let matrix = &problem.matrix;
        (matrix.nonzeros() <= 2 * problem.cols() && matrix.nonzeros() + problem.rows() < u32::MAX as usize / 4)
            .then_some(())?;
        let cols = matrix.lines_of(Side::Cols);
        let units = units(&cols)?;
        let bounds =
            || [&problem.lower, &problem.upper].into_iter().flatten().flat_map(|bounds| bounds.iter().copied());
        let limits =
            || problem.row_limits().zip(&units).flat_map(|((floor, ceiling), unit)| [floor / unit, ceiling / unit]);
        let ends = || bounds().chain(limits()).filter(|end| end.abs() <= MOST_EXACT);
        (!problem.has_continuous_columns() || ends().all(|end| end.fract() == 0.0)).then_some(())?;
        let least = problem.lower.iter().flat_map(|lower| lower.iter().copied()).fold(0.0, f64::min);
        let plenty = (2.0 * ends().map(f64::abs).sum::<f64>().ceil() + 1.0).min(MOST_EXACT);
        let is_positive = least == 0.0 && cols.values().is_none_or(|values| values.iter().all(|&value| value > 0.0));
        (least >= -MOST_EXACT).then_some(Self { problem, cols, units, is_positive, plenty })
    }

    pub fn hub(&self) -> usize {
        self.units.len()
    }

    /// Whether these links can be solved for in whole numbers of 64 bits.
    pub fn admits(links: &[Link]) -> bool {
        let total: f64 = links.iter().map(|link| link.least.abs().max(link.most.abs()) as f64).sum();
        total <= MOST_FLOW && links.iter().all(|link| link.least <= link.most)
    }

    fn within(&self, (lower, upper): (f64, f64)) -> (i64, i64) {
        let [least, most] = [(lower - SLOP).ceil(), (upper + SLOP).floor()];
        (least.max(-self.plenty).min(MOST_EXACT) as i64, most.min(self.plenty).max(-MOST_EXACT) as i64)
    }

    /// It has room for `spare` more than its rows let flow. With some, the rows' prices alone are the proof.
    pub fn of_column(&self, col: usize, cost: i64, spare: f64) -> Link {
        let (mut ends, (lower, mut upper)) = ([self.hub() as u32; 2], self.problem.bounds_of(col));
        for (row, entry) in self.cols.line(col) {
            ends[usize::from(entry * self.units[row] > 0.0)] = row as u32;
            upper = if self.is_positive { upper.min(self.problem.limits_of(row).1 / entry + spare) } else { upper };
        }
        let (least, most) = self.within((lower, upper));
        Link { from: ends[0], to: ends[1], least, most, cost }
    }

    /// What a row's sum takes from its node to the hub, or brings from there.
    pub fn of_row(&self, row: usize) -> Link {
        let ((floor, ceiling), unit) = (self.problem.limits_of(row), self.units[row]);
        let floor = if self.is_positive { floor.max(0.0) } else { floor };
        // It is turned so that its least flow is a real limit.
        let sign = if floor.is_finite() { 1.0 } else { -1.0 };
        let limits = if sign > 0.0 { (floor, ceiling) } else { (-ceiling, -floor) };
        let (least, most) = self.within((limits.0 / unit.abs(), limits.1 / unit.abs()));
        let (from, to) = if sign * unit > 0.0 { (row, self.hub()) } else { (self.hub(), row) };
        Link { from: from as u32, to: to as u32, least, most, cost: 0 }
    }
}

/// A divisor for each row that leaves each column a 1, a -1, or one of each.
fn units(cols: &Csr) -> Option<Vec<f64>> {
    let mut sizes = vec![0.0; cols.width()];
    for (&row, value) in cols.all_indices().iter().zip(cols.values().unwrap_or_default()) {
        let size = std::mem::replace(&mut sizes[row as usize], value.abs());
        (size == 0.0 || size == value.abs()).then_some(())?;
    }
    // A row's label is twice its group, plus 1 if its sign is turned. The smaller of two groups is relabelled.
    let mut labels: Vec<u32> = (0..cols.width() as u32).map(|row| 2 * row).collect();
    let (mut next, mut counts): (Vec<u32>, _) = ((0..cols.width() as u32).collect(), vec![1_u32; cols.width()]);
    for col in 0..cols.lines() {
        let (a, b) = match *cols.indices(col) {
            [a, b] => (a as usize, b as usize),
            [] | [_] => continue,
            _ => return None,
        };
        let are_alike =
            cols.values().map(|values| &values[cols.range(col)]).is_none_or(|two| (two[0] > 0.0) == (two[1] > 0.0));
        let change = labels[a] ^ labels[b] ^ u32::from(are_alike);
        if change <= 1 {
            (change == 0).then_some(())?;
            continue;
        }
        let count = |row: usize| counts[labels[row] as usize / 2];
        let (moved, kept, total) =
            if count(a) < count(b) { (a, b, count(a) + count(b)) } else { (b, a, count(a) + count(b)) };
        let group = std::iter::successors(Some(moved), |&row| Some(next[row] as usize).filter(|&row| row != moved));
        group.for_each(|row| labels[row] ^= change);
        counts[labels[kept] as usize / 2] = total;
        next.swap(a, b);
    }
    let unit =
        |(size, label): (f64, u32)| if size > 0.0 { size } else { 1.0 } * if label % 2 == 0 { 1.0 } else { -1.0 };
    Some(sizes.into_iter().zip(labels).map(unit).collect())
}
