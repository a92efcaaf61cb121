//! Of some items that overfill a knapsack, one stays out. The other items are then lifted into that row, one by one.

use super::knapsack::Knapsack;
use super::{Cut, Target};
use crate::budget::Budget;
use crate::sparse::sort_by;

/// Lifting takes the cover's size for each item, so larger ones are left out.
const LARGEST_COVER: usize = 200;

pub(super) fn separate(target: Target, knapsack: &Knapsack, budget: &mut Budget) -> Option<Cut> {
    let Knapsack { items, capacity } = knapsack;
    (items[0].1 > items[items.len() - 1].1 && !budget.is_over()).then_some(())?;
    budget.spend(30 * items.len());
    let mut items: Vec<_> = items.iter().map(|&(literal, weight)| (literal, weight, literal.value(target))).collect();
    sort_by(&mut items, |item| -item.2);
    let mut excess = -capacity;
    let length = 1 + items.iter().position(|item| {
        excess += item.1;
        excess > 0.0
    })?;
    let mut is_in: Vec<bool> = (0..items.len()).map(|at| at < length).collect();
    for at in (0..length).rev() {
        if items[at].1 < excess {
            (is_in[at], excess) = (false, excess - items[at].1);
        }
    }
    let mut weights: Vec<f64> = (0..length).filter(|&at| is_in[at]).map(|at| items[at].1).collect();
    let most = Some(weights.len() - 1).filter(|&most| most <= LARGEST_COVER)?;
    budget.spend(3 * most * items.len());

    // For each value of the row so far, the least weight that reaches it.
    sort_by(&mut weights, |&weight| weight);
    let mut lightest = vec![0.0; most + 1];
    (1..=most).for_each(|value| lightest[value] = lightest[value - 1] + weights[value - 1]);
    let mut lifted = Vec::new();
    for (&(literal, weight, _), is_in) in items.iter().zip(is_in) {
        let fitting = lightest.partition_point(|&least| least + weight <= *capacity);
        let entry = if is_in { 1 } else { most + 1 - fitting };
        for value in (1..=most).rev().filter(|_| !is_in && entry > 0) {
            lightest[value] = lightest[value].min(lightest[value.saturating_sub(entry)] + weight);
        }
        lifted.extend((entry > 0).then_some((literal, entry as f64)));
    }
    Some(Knapsack { items: lifted, capacity: most as f64 }.into_cut(target))
}
