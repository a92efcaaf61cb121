//! The user's rows as a program's: with entries that are positive and whole where they can be, and limits rounded to fit.

use super::columns::Columns;
use super::grid::{MOST_EXACT, common_divisor};
use super::program::Limits;
use crate::problem::Problem;
use crate::sparse::{DECIMAL_ROUNDING, Side, Sum, quotient, tabulate};
use crate::transform::Slack;

/// The largest whole entry for which sums are still exact.
const MOST_WHOLE_ENTRY: f64 = (1_u64 << 40) as f64;
/// The least [`Limits::margin`], as a share of the limit's terms.
const MARGIN: f64 = 1e-12;

pub(super) struct Row {
    /// What the model's row is divided by, which is negative if its entries are.
    pub divisor: f64,
    pub limits: Limits,
    /// Whether it may be that no sum in binary meets it.
    pub is_inexact_equality: bool,
    /// Whether it has a variable that need not be whole.
    pub has_fractions: bool,
}

impl Row {
    pub fn is_kept(&self) -> bool {
        self.limits.has_floor() || self.limits.has_ceiling()
    }
}

/// What a row's entries are like, in the columns that move.
#[derive(Clone, Copy, Default)]
struct Entries {
    count: u32,
    has_positive: bool,
    has_negative: bool,
    has_fractions: bool,
    has_slack: bool,
    /// Whether a slack need not be whole.
    has_fractional_slack: bool,
    /// Whether a bound of a variable is not whole, and so may have been typed as another number than f64 holds.
    has_decimals: bool,
    divisor: f64,
    largest: f64,
    /// The most that their sizes can sum to.
    range: f64,
    /// The part of that which the negative ones have.
    negative_range: f64,
    /// Whether it is a general problem's, and has both signs.
    is_signed: bool,
}

impl Entries {
    fn of_rows(model: &Problem, columns: &Columns) -> Vec<Self> {
        let (matrix, rows) = (&model.matrix, model.matrix.len(Side::Rows));
        if matrix.lines().values().is_none() && columns.are_all_rising() && !columns.is_whole.contains(&false) {
            return vec![Self { count: 1, has_positive: true, divisor: 1.0, largest: 1.0, ..Self::default() }; rows];
        }
        let mut all = vec![Self::default(); rows];
        for (row, col, entry) in matrix.entries() {
            let (own, entry) = (&mut all[row], entry * columns.direction(col));
            own.has_slack |= columns.slacks.contains(col);
            own.has_fractional_slack |= !columns.is_whole[col] && columns.slacks.contains(col);
            own.has_decimals |= [columns.origin(col), columns.span(col)].iter().any(|it| it.fract().abs() > 0.0);
            if entry != 0.0 {
                own.count += 1;
                own.has_positive |= entry > 0.0;
                own.has_negative |= entry < 0.0;
                own.has_fractions |= !columns.is_whole[col];
                own.largest = own.largest.max(entry.abs());
                own.range += entry.abs() * columns.span(col);
                own.negative_range += if entry < 0.0 { -entry * columns.span(col) } else { 0.0 };
                own.is_signed = columns.is_general && own.has_positive && own.has_negative;
                if own.largest <= MOST_WHOLE_ENTRY * own.divisor || own.count == 1 {
                    own.divisor = common_divisor(entry, own.divisor);
                }
            }
        }
        all
    }

    fn sign(&self) -> f64 {
        if self.has_negative && !self.is_signed { -1.0 } else { 1.0 }
    }

    fn are_whole(&self) -> bool {
        let are_sums_exact = self.signed_range() <= MOST_EXACT / 8.0 * self.divisor;
        !self.has_fractions && self.largest <= MOST_WHOLE_ENTRY * self.divisor && are_sums_exact
    }

    fn signed_range(&self) -> f64 {
        if self.is_signed { self.range } else { 0.0 }
    }

    /// The most that terms of the two signs can cancel.
    fn cancelled(&self) -> f64 {
        if self.is_signed { self.negative_range.min(self.range - self.negative_range) } else { 0.0 }
    }
}

/// The rows, and the columns with those slacks put back whose being whole matters. It is `None` if one of them
/// leaves the model without a sign for each row and a bound for each column to run from.
pub(super) fn read(model: &Problem, mut columns: Columns) -> Option<(Columns, Vec<Row>)> {
    let survey = |columns: &Columns| {
        (Entries::of_rows(model, columns), model.matrix.exact_times(Side::Rows, &columns.origins()))
    };
    let (mut entries, mut used) = survey(&columns);
    if columns.slacks.iter().any(|slack| columns.is_whole[slack.col]) {
        (!columns.has_free_variables).then_some(())?;
        let slacks = std::mem::take(&mut columns.slacks);
        let mut is_column = vec![false; columns.is_whole.len()];
        for of_row in slacks.rows() {
            for slack in of_row.iter().filter(|slack| columns.is_whole[slack.col]).collect::<Vec<_>>() {
                is_column[slack.col] =
                    restore_slack(model, &mut columns, slack, of_row, &entries[slack.row], used[slack.row])?;
            }
        }
        columns.slacks = slacks.changed(|slack| (!is_column[slack.col]).then_some(slack));
        (entries, used) = survey(&columns);
    }
    let rows = tabulate(entries.len(), |row| {
        let left = |limit: f64, inward: f64| columns.slacks.helping(row, used[row], inward).left_of(limit);
        let ends = [(model.limits_of(row).0, 1.0), (model.limits_of(row).1, -1.0)];
        let is_idle = |(limit, inward): (f64, f64)| limit.is_infinite() || left(limit, inward).nearest().is_infinite();
        let mut ends =
            ends.map(|end| (!is_idle(end)).then(|| Sum::default().plus(entries[row].sign(), left(end.0, end.1))));
        if entries[row].sign() < 0.0 {
            ends.reverse();
        }
        normalized(&entries[row], ends)
    });
    Some((columns, rows))
}

/// Makes a column of a whole slack, and says whether it did: not if its row makes it whole anyway.
fn restore_slack(
    model: &Problem,
    columns: &mut Columns,
    slack: &Slack,
    of_row: &[Slack],
    entries: &Entries,
    used: Sum,
) -> Option<bool> {
    (entries.has_positive != entries.has_negative).then_some(())?;
    let [least, most] = <[f64; 2]>::from(model.limits_of(slack.row)).map(|limit| used.left_of(limit).nearest());
    let is_multiple = |value: f64| value.is_infinite() || value % slack.entry == 0.0;
    let is_like = |other: &Slack| columns.is_whole[other.col] && other.entry.abs() == slack.entry.abs();
    if entries.are_whole() && [entries.divisor, least, most].into_iter().all(is_multiple) && of_row.iter().all(is_like)
    {
        return Some(false);
    }
    // Running down from its upper bound, a slack has an entry of the other sign.
    let direction = entries.sign() * slack.entry.signum();
    let (mut lower, mut upper) = (slack.lower, slack.upper);
    if of_row.len() == 1 {
        let extent = entries.sign() * entries.range;
        let ends = [least - extent.max(0.0), most - extent.min(0.0)].map(|end| end / slack.entry);
        (lower, upper) = (lower.max(ends[0].min(ends[1]).floor() - 1.0), upper.min(ends[0].max(ends[1]).ceil() + 1.0));
    }
    let has_origin = if direction > 0.0 { lower } else { upper }.is_finite() && lower <= upper;
    has_origin.then(|| columns.place(slack.col, lower, upper, direction as i8)).map(|()| true)
}

/// The row whose entries, made positive, must sum to between these ends.
fn normalized(entries: &Entries, [floor, ceiling]: [Option<Sum>; 2]) -> Row {
    let has_fractions = entries.has_fractions || entries.has_fractional_slack;
    // An equality such as `7x = 13` may have fixed a variable at the nearest number.
    let is_rounded =
        entries.has_decimals && floor.zip(ceiling).is_some_and(|ends| ends.0.nearest() == ends.1.nearest());
    let row = |divisor: f64, limits| Row {
        divisor: entries.sign() * divisor,
        limits,
        is_inexact_equality: is_rounded,
        has_fractions,
    };
    // Any but a general model has a row of both signs only if the bounds imply it, and a row of one slack is its bound.
    if (entries.has_positive && entries.has_negative && !entries.is_signed) || (entries.count == 0 && entries.has_slack)
    {
        return row(1.0, Limits::NONE);
    }
    let floor = floor.filter(|floor| entries.is_signed || floor.rounded(1.0) > 0.0);
    let divisor = if entries.count == 0 { 1.0 } else { entries.divisor };
    let whole = |end: Option<Sum>, inward: f64| {
        end.map_or(Some(-inward * f64::INFINITY), |end| in_multiples(end, entries.cancelled(), divisor, inward))
    };
    if let Some((floor, ceiling)) = whole(floor, 1.0).zip(whole(ceiling, -1.0)).filter(|_| entries.are_whole()) {
        return row(divisor, Limits { floor, ceiling, margin: 0.0 });
    }
    let size = floor.iter().chain(&ceiling).map(|end| end.size()).fold(0.0, f64::max) + entries.cancelled();
    let margin = ((MARGIN + 4.0 * f64::from(entries.count) * f64::EPSILON) * size).max(f64::MIN_POSITIVE);
    // Whole multiples of one number are the same in decimals, and whole columns add them up exactly.
    let ends =
        [(floor, f64::NEG_INFINITY), (ceiling, f64::INFINITY)].map(|(end, none)| end.map_or(Some(none), Sum::as_exact));
    if let [Some(floor), Some(ceiling)] = ends
        && !(entries.has_decimals || entries.has_slack)
    {
        let unit = [floor, ceiling].into_iter().filter(|end| end.is_finite()).fold(divisor, common_divisor);
        if entries.has_fractions && entries.largest.max(size).max(entries.signed_range()) <= MOST_WHOLE_ENTRY * unit {
            return row(unit, Limits { floor: floor / unit, ceiling: ceiling / unit, margin: margin / unit });
        }
    }
    let outer = |end: Option<Sum>, inward: f64| {
        end.map_or(-inward * f64::INFINITY, |end| end.nearest() - inward * margin / 2.0)
    };
    let limits = Limits { floor: outer(floor, 1.0), ceiling: outer(ceiling, -1.0), margin };
    Row { is_inexact_equality: is_rounded || limits.ceiling - limits.floor <= 2.0 * margin, ..row(1.0, limits) }
}

/// The nearest multiple of `divisor` within a limit, unless rounding leaves a doubt which that is.
fn in_multiples(limit: Sum, cancelled: f64, divisor: f64, inward: f64) -> Option<f64> {
    let inner = inward * quotient(limit.rounded(inward), divisor, inward);
    let outer = inner - (DECIMAL_ROUNDING * (limit.size() + 2.0 * cancelled) / divisor).min(0.25);
    (inner.abs() <= MOST_EXACT / 8.0 && inner.ceil() == outer.ceil()).then(|| inward * inner.ceil() + 0.0)
}
