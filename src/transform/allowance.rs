//! When the variables' bounds alone make a row impossible, and when that is only the data's rounding.

use crate::sparse::Sum;

/// The most that a row is ever forgiven, as a share of its limit.
const MOST_FORGIVEN: f64 = 1e-9;

/// How a row's sum stands to one of its limits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Met,
    /// It is missed as `0.1 + 0.2 <= 0.3` is in binary. The solve goes on, and reports the violation.
    Forgiven,
    Missed,
}

/// `inward` is 1 for a lower limit and -1 for an upper one. `rounding` is the share of the terms'
/// sizes that may be forgiven.
pub(super) fn judge(sum: Sum, limit: f64, inward: f64, rounding: f64) -> Verdict {
    if limit.is_infinite() {
        return Verdict::Met;
    }
    let left = sum.left_of(limit);
    let miss = left.rounded(-inward) * inward;
    if miss <= 0.0 || miss.is_nan() {
        Verdict::Met
    } else if miss <= rounding * left.size() && (limit == 0.0 || miss <= MOST_FORGIVEN * limit.abs()) {
        Verdict::Forgiven
    } else {
        Verdict::Missed
    }
}
