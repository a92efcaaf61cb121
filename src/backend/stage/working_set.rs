//! Choosing the nearly tight rows and columns, and freezing the others at zero.

use super::estimate::Rescale;
use super::line::{Kernel, Line, Product};
use super::pdhg::set_anchor;
use super::real::Real;
use super::register::{ANCHOR, BASE, BEST, EVEN, FROZEN, LENGTH, PINNED, RESIDUAL, RHS, Register, STEP};
use crate::sparse::Side;

/// Two scores that are equal but for rounding differ by less than this share.
const TIE: f64 = 1e-5;

/// The slack of a line's constraint, as a share of its right-hand side.
#[inline(always)]
fn relative_slack<T: Real>(side: Side, line: &impl Line<T>) -> T {
    (line.get(RESIDUAL) * line.parameter(if side == Side::Rows { 1.0 } else { -1.0 })).over(line.get(RHS))
}

/// Which lines belong in the working set: those that are nearly tight, in use or pinned.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Membership {
    /// The relative slack below which a line is nearly tight.
    pub margin: f64,
    /// The share of its even value above which a variable is in use.
    pub used_share: f64,
}

impl Membership {
    #[inline(always)]
    fn wants<T: Real>(self, line: &impl Line<T>, slack: T) -> T {
        let is_used = line.anchor_value().exceeds(line.parameter(self.used_share) * line.get(EVEN));
        line.parameter(self.margin).exceeds(slack).max(is_used).max(line.get(PINNED))
    }
}

/// Columns: counts the lines within each of three margins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CountNear {
    pub margins: [f64; 3],
}

impl Kernel for CountNear {
    #[inline(always)]
    fn apply<T: Real>(self, col: &mut impl Line<T>) {
        let slack = relative_slack(Side::Cols, col);
        for margin in self.margins {
            col.sum(col.parameter(margin).exceeds(slack));
        }
    }
}

/// What becomes a side's [`BEST`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Keep {
    #[default]
    Nothing,
    Anchor,
    Rescaled,
}

impl Kernel for Keep {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let keeps = |keep: Keep| line.parameter(f64::from(self == keep));
        let otherwise = keeps(Keep::Anchor).if_positive(line.get(ANCHOR), line.get(BEST));
        let rescaled = line.get(FROZEN).if_positive(line.get(ANCHOR), line.get(Rescale::RESULT));
        let best = keeps(Keep::Rescaled).if_positive(rescaled, otherwise);
        line.set(BEST, best);
    }
}

/// Pins the frozen lines that the anchor violates. The same sweep keeps the best point.
///
/// It totals those lines' relative violations, the variables that are not zero, the lines that a
/// new working set would have, and their entries.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Survey {
    pub side: Side,
    pub membership: Membership,
    pub keep: Keep,
}

impl Kernel for Survey {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        self.keep.apply(line);
        let slack = relative_slack(self.side, line);
        let is_missed = T::zero().if_above(slack, line.get(FROZEN), T::zero());
        line.set(PINNED, line.get(PINNED).max(is_missed));
        let is_wanted = self.membership.wants(line, slack);
        line.sum(is_missed * slack.negated().max(T::of(f64::EPSILON)));
        line.sum(line.anchor_value().exceeds(T::zero()));
        line.sum(is_wanted);
        line.sum(is_wanted * line.get(LENGTH));
    }
}

/// Makes a new working set. Each column in it also keeps the rows that would first stop its growth.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Choose {
    /// Rows: signals the reciprocal of the slack, of which `least_slack` is the least share that counts.
    Nearness { least_slack: f64 },
    /// Freezes the lines that are not wanted: the columns after [`Self::Nearness`], and then the
    /// rows. It totals the lines that stay, their even point's objective, and the objective that is dropped.
    Lines { side: Side, membership: Membership },
    /// Likewise, where no row is ever frozen.
    Wanted { side: Side, membership: Membership },
    /// Thaws every line, with the same totals.
    Everything,
}

impl Choose {
    /// Rows: the signal of [`Self::Nearness`].
    const NEARNESS: Register = STEP;
}

impl Kernel for Choose {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let stays = match self {
            Self::Nearness { least_slack } => {
                let nearness = T::one().over(line.get(RESIDUAL).max(line.parameter(least_slack) * line.get(RHS)));
                line.set(Self::NEARNESS, nearness);
                return line.emit(nearness);
            }
            Self::Lines { side, membership } => {
                let is_wanted = membership.wants(line, relative_slack(side, line));
                let product = line.product(Product::LARGEST_TERM);
                if side == Side::Cols {
                    // How far x can grow before its first row is full.
                    line.emit(is_wanted.over(product));
                    is_wanted
                } else {
                    is_wanted.max((product * line.get(Self::NEARNESS)).exceeds(T::of(1.0 - TIE)))
                }
            }
            Self::Wanted { side, membership } => membership.wants(line, relative_slack(side, line)),
            Self::Everything => T::one(),
        };
        line.sum(stays);
        line.sum(stays * line.get(RHS) * line.get(EVEN));
        line.sum((T::one() - stays) * line.get(RHS) * line.anchor_value());
        line.set(FROZEN, T::one() - stays);
        set_anchor(line, stays.if_positive(line.get(ANCHOR), line.get(BASE).negated()));
    }
}

/// Given the signals of [`Emit::Thawed`](super::Emit::Thawed), totals the working set's entries, and
/// the cost of adding its lines to normal equations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    /// The cost of a line that is added as a dense one.
    pub dense_cost: f64,
}

impl Kernel for Size {
    #[inline(always)]
    fn apply<T: Real>(self, line: &mut impl Line<T>) {
        let length = line.product(Product::COUNT) * (T::one() - line.get(FROZEN));
        line.sum(length);
        line.sum((T::of(0.5) * length * length).min(line.parameter(self.dense_cost)));
    }
}
