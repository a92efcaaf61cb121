//! One limit of a row of whole numbers, as a knapsack on its columns that have two values left.

use super::{Cut, Target};
use crate::budget::Budget;
use crate::integer::grid::MOST_EXACT;
use crate::sparse::sort_by;

/// Twice a column, for that it is at its upper bound, or one more, for that it is at its lower.
#[derive(Clone, Copy)]
pub(super) struct Literal(pub u32);

impl Literal {
    fn col(self) -> usize {
        self.0 as usize / 2
    }

    fn is_low(self) -> bool {
        self.0 % 2 == 1
    }

    /// How true it is at the target.
    pub fn value(self, target: Target) -> f64 {
        let raised = (target.values[self.col()] - target.domain.lower[self.col()]).clamp(0.0, 1.0);
        if self.is_low() { 1.0 - raised } else { raised }
    }
}

/// The weights of the true literals sum to at most the capacity. All are whole and positive.
pub(super) struct Knapsack {
    /// The heaviest first.
    pub items: Vec<(Literal, f64)>,
    pub capacity: f64,
}

impl Knapsack {
    /// As a row on the columns.
    pub fn into_cut(mut self, target: Target) -> Cut {
        sort_by(&mut self.items, |item| item.0.0.into());
        let mut ceiling = self.capacity;
        let entry = |(literal, weight): (Literal, f64)| {
            let (lower, upper) = target.domain.bounds(literal.col());
            let (entry, when_false) = if literal.is_low() { (-weight, upper) } else { (weight, lower) };
            ceiling += entry * when_false;
            (literal.col() as u32, entry)
        };
        Cut { entries: self.items.into_iter().map(entry).collect(), ceiling }
    }
}

/// Those of the first `rows` that say more than that one literal is false, or that hold only two.
pub(super) fn all(target: Target, rows: usize, budget: &mut Budget) -> Vec<Knapsack> {
    let Target { program, domain, .. } = target;
    let of_limit = |row: usize, sign: f64| {
        let limit = if sign > 0.0 { program.limits[row].ceiling } else { -program.limits[row].floor };
        limit.is_finite().then_some(())?;
        let (mut items, mut capacity, mut size) = (Vec::new(), limit, limit.abs());
        for (col, entry) in program.rows().line(row).map(|(col, entry)| (col, sign * entry)) {
            let (lower, upper) = domain.bounds(col);
            capacity -= entry * if entry > 0.0 { lower } else { upper };
            size += entry.abs() * upper;
            // A cut's ceiling must stay exact.
            let is_binary = upper - lower == 1.0 && upper < 1e6;
            items.extend(is_binary.then_some((Literal(2 * col as u32 + u32::from(entry < 0.0)), entry.abs())));
        }
        let (total, lightest) =
            items.iter().fold((0.0, f64::INFINITY), |(sum, least), it| (sum + it.1, it.1.min(least)));
        let is_telling = total > capacity && (items.len() == 2 || total - lightest > capacity);
        (is_telling && items.len() > 1 && capacity >= 0.0 && size <= MOST_EXACT).then(|| {
            sort_by(&mut items, |item| -item.1);
            Knapsack { items, capacity }
        })
    };
    budget.spend(5 * program.size() + 20 * rows);
    let whole_rows = (0..rows).filter(|&row| program.limits[row].margin == 0.0);
    whole_rows.flat_map(|row| [1.0, -1.0].map(|sign| of_limit(row, sign))).flatten().collect()
}
