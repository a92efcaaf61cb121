//! Several problems as the diagonal blocks of one LP, so that each kernel iterates on all of them.

use std::sync::Arc;

use super::lp::{Lp, Structure};
use super::{Effort, Lowered, Recognized, Standard, Step};
use crate::problem::{Kind, Problem, Sense};
use crate::sparse::{Csr, Matrix, Pair, Side, Sides, map};

/// A problem in its standard form, and in units that make its entries, costs and limits typically 1. A stack has one
/// gap and one step, so its blocks must weigh alike.
pub(crate) struct Block {
    recognized: Recognized,
    lowered: Lowered,
    standard: Standard,
    /// The power of two that each entry is divided by,
    entry_unit: f64,
    /// and those for the standard problem's `rhs`.
    rhs_units: Sides<f64>,
}

impl Block {
    /// It is `None` if a glance shows that there is no optimum, or nothing to iterate on.
    pub fn new(problem: &Problem) -> Option<Self> {
        let recognized = Recognized::new(problem).relaxed();
        let lowered = Lowered::new(&recognized.problem).ok().filter(|lowered| !lowered.is_endless)?;
        let standard = Standard::new(&lowered.lp, lowered.rounding, Effort::Least, &|| false);
        let lp = &standard.lp;
        (lp.matrix.nonzeros() > 0).then_some(())?;
        let entry_unit = typical(lp.matrix.lines().values().unwrap_or_default());
        let limits = lp.rhs.rows.iter().chain(lp.floors().unwrap_or_default());
        let rhs_units = Sides { rows: typical(limits), cols: typical(&lp.rhs.cols[..]) };
        Some(Self { recognized, lowered, standard, entry_unit, rhs_units })
    }

    pub fn lp(&self) -> &Lp {
        &self.standard.lp
    }

    /// Blocks of one kind can be stacked.
    pub fn kind(&self) -> Kind {
        match self.lp().structure {
            Structure::Packing if self.lowered.primal_side == Side::Rows => Kind::Covering,
            Structure::Packing => Kind::Packing,
            Structure::NonNegative { .. } => Kind::Mixed,
            Structure::General { .. } => Kind::General,
        }
    }

    /// The side of the standard problem that is this side of the stack, and the other way round.
    fn turned(&self, side: Side) -> Side {
        if self.kind() == Kind::Covering { side.other() } else { side }
    }

    fn len(&self, side: Side) -> usize {
        self.lp().len(self.turned(side))
    }

    /// The unit of the variables on a side of the standard problem.
    fn unit(&self, side: Side) -> f64 {
        self.rhs_units[side.other()] / self.entry_unit
    }

    /// The limits of a row of the stack, or the bounds of a column.
    fn ends(&self, side: Side, at: usize) -> (f64, f64) {
        let (lp, own) = (self.lp(), self.turned(side));
        let ((lower, upper), unit) = match side {
            Side::Cols => (lp.domain_at(own, at), self.unit(own)),
            Side::Rows if own == side => (lp.interval_at(own, at), self.rhs_units[own]),
            Side::Rows => ((lp.rhs[own][at], f64::INFINITY), self.rhs_units[own]),
        };
        (lower / unit, upper / unit)
    }

    /// Its part of the stack's point, for the user's primal and dual vectors.
    pub fn project(&self, Sides { rows, cols }: Pair) -> Pair {
        let point = self.recognized.project(Sides { rows: self.recognized.model.convert_dual(rows), cols });
        let point = self.standard.project(self.lowered.project(point));
        Sides::new(|side| map(&point[self.turned(side)], |value| value / self.unit(self.turned(side))))
    }

    /// The user's primal and dual vectors, for its part of the stack's point.
    pub fn restore(&self, part: Sides<&[f64]>) -> Pair {
        let point = Sides::new(|side| map(part[self.turned(side)], |value| value * self.unit(side)));
        let Sides { rows, cols } = self.recognized.restore(self.lowered.restore(self.standard.restore(point)));
        Sides { rows: self.recognized.model.convert_dual(rows), cols }
    }
}

/// The power of two that is nearest to the geometric mean of the sizes that are finite and not zero, or 1.
fn typical<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    // The bits of a float are its logarithm, to within a tenth of a doubling.
    let doublings = |value: &f64| (value.abs().to_bits() as f64 - 1f64.to_bits() as f64) / (1u64 << 52) as f64;
    let sizes = values.into_iter().filter(|value| value.is_normal()).map(doublings);
    let (sum, count) = sizes.fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
    if count > 0.0 { (sum / count).round().exp2() } else { 1.0 }
}

pub(crate) struct Stack {
    pub problem: Problem,
    /// Where each block begins, and where the last one ends.
    starts: Sides<Vec<usize>>,
}

impl Stack {
    /// The blocks must be of one kind, and there must be one.
    pub fn new(blocks: &[&Block]) -> Self {
        let kind = blocks[0].kind();
        let starts = Sides::new(|side| {
            let ends = blocks.iter().scan(0, |end, block| Some(*end + block.len(side)).inspect(|sum| *end = *sum));
            std::iter::once(0).chain(ends).collect::<Vec<_>>()
        });
        let ends = |side: Side| -> (Vec<f64>, Vec<f64>) {
            blocks.iter().flat_map(|block| (0..block.len(side)).map(move |at| block.ends(side, at))).unzip()
        };
        let costs = blocks.iter().flat_map(|block| {
            let side = block.turned(Side::Cols);
            block.lp().rhs[side].iter().map(move |cost| cost / block.rhs_units[side])
        });
        let ((floors, ceilings), (lower, upper)) = (ends(Side::Rows), ends(Side::Cols));
        let problem = Problem {
            sense: if kind == Kind::Covering { Sense::Minimize } else { Sense::Maximize },
            costs: Arc::new(costs.collect()),
            floors: (kind != Kind::Packing).then(|| Arc::new(floors)),
            ceilings: (kind != Kind::Covering).then(|| Arc::new(ceilings)),
            lower: lower.iter().any(|&bound| bound != 0.0).then(|| Arc::new(lower)),
            upper: upper.iter().any(|bound| bound.is_finite()).then(|| Arc::new(upper)),
            ..Problem::of_ones(kind, diagonal(blocks, &starts))
        };
        Self { problem, starts }
    }

    /// The block that a row or a column belongs to.
    pub fn owner(&self, side: Side, at: usize) -> usize {
        self.starts[side].partition_point(|&start| start <= at) - 1
    }

    /// One block's part of a point.
    pub fn part<'a>(&self, point: &'a Pair, block: usize) -> Sides<&'a [f64]> {
        Sides::new(|side| &point[side][self.starts[side][block]..self.starts[side][block + 1]])
    }
}

fn diagonal(blocks: &[&Block], offsets: &Sides<Vec<usize>>) -> Matrix {
    let major = blocks[0].turned(blocks[0].lp().matrix.major());
    let is_valued = blocks.iter().any(|block| block.lp().matrix.is_valued());
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for (block, &offset) in blocks.iter().zip(&offsets[major.other()]) {
        let (lines, first) = (block.lp().matrix.lines_of(block.turned(major)), indices.len());
        starts.extend(lines.starts()[1..].iter().map(|end| first + end));
        indices.extend(lines.all_indices().iter().map(|index| index + offset as u32));
        if is_valued {
            values.extend(lines.entries().map(|entry| entry.2 / block.entry_unit));
        }
    }
    let width = offsets[major.other()][blocks.len()];
    Matrix::new(Csr::from_sorted(width, starts, indices, is_valued.then_some(values)), major)
}
