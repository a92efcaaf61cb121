//! The end of a factorisation, once so little is zero that lists and Markowitz's counts only cost time.

use super::{Active, Factor, less};
use crate::budget::Budget;

impl Factor {
    /// Eliminates what is left as a full table, row by row, each at its largest entry.
    pub(super) fn finish_dense(&mut self, active: Active, budget: &mut Budget) -> Option<()> {
        let rows: Vec<usize> = (0..active.rows.len()).filter(|&row| !active.rows[row].is_empty()).collect();
        let mut positions: Vec<u32> = (0..).zip(&active.counts).filter(|it| *it.1 > 0).map(|it| it.0).collect();
        let (width, mut places) = (positions.len(), vec![0; active.counts.len()]);
        positions.iter().enumerate().for_each(|(place, &position)| places[position as usize] = place);
        let held = active.entries.max(rows.len().saturating_mul(width));
        self.charge(0, held, budget)?;
        let mut table = vec![0.0; rows.len() * width];
        for (line, &row) in table.chunks_exact_mut(width).zip(&rows) {
            active.rows[row].iter().for_each(|&(position, entry)| line[places[position as usize]] = entry);
        }
        [&mut self.lower, &mut self.upper].into_iter().for_each(|half| half.entries.reserve(table.len() / 2));
        for (nth, &pivot_row) in rows.iter().enumerate() {
            let (line, below) = table[nth * width..].split_at_mut(width);
            let size = |&place: &usize| line[place].abs().to_bits();
            // Without a pivot, the row depends on those that are done.
            let Some(place) = (0..positions.len()).max_by_key(size).filter(|&it| line[it].abs() >= active.least_pivot)
            else {
                continue;
            };
            let (position, left) = (positions.swap_remove(place), positions.len());
            line.swap(place, left);
            let (pivot, lower_entries) = (line[left], self.lower.entries.len());
            for (other, &row) in below.chunks_exact_mut(width).zip(&rows[nth + 1..]) {
                other.swap(place, left);
                let multiple = other[left] / pivot;
                if multiple != 0.0 {
                    self.lower.entries.push((row as u32, multiple));
                    other[..left].iter_mut().zip(&*line).for_each(|(entry, own)| *entry = less(*entry, multiple * own));
                }
            }
            let changed = self.lower.entries.len() - lower_entries;
            if changed > 0 {
                self.lower.close(pivot_row, 1.0);
            }
            self.upper.entries.extend(positions.iter().copied().zip(line.iter().copied()).filter(|it| it.1 != 0.0));
            self.upper.close(position as usize, pivot);
            self.pivot_rows.push(pivot_row as u32);
            self.charge(changed * (6 * left + 10), held, budget)?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn factor(table: &[Vec<f64>]) -> Factor {
        let rows = table.iter().map(|row| (0..).zip(row.iter().copied()).filter(|it| it.1 != 0.0).collect()).collect();
        Factor::new(rows, table.len(), 1e-9, &mut Budget::endless(&|| false)).unwrap()
    }

    #[test]
    fn a_basis_of_any_density_solves_both_ways_and_a_repeated_row_gets_no_pivot() {
        for seed in 0..60 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (len, density) = (random.usize(8..40), random.f64());
            let mut entry = |is_kept: bool| f64::from(is_kept || random.f64() < density) * (0.5 + random.f64());
            let mut table = Vec::from_iter((0..len).map(|row| Vec::from_iter((0..len).map(|at| entry(at == row)))));
            let (mut whole, ramp) = (factor(&table), Vec::from_iter((0..len).map(|at| at as f64)));
            let (mut of_columns, mut of_rows) = (ramp.clone(), ramp.clone());
            whole.solve(&mut of_columns);
            whole.solve_transposed(&mut of_rows);
            for at in 0..len {
                let across: f64 = (0..len).map(|other| table[at][other] * of_columns[other]).sum();
                let down: f64 = (0..len).map(|other| table[other][at] * of_rows[other]).sum();
                assert!((across - ramp[at]).abs() < 1e-7 && (down - ramp[at]).abs() < 1e-7, "seed {seed}");
            }
            table[1] = table[5].clone();
            assert_eq!(factor(&table).pivots().len(), len - 1, "seed {seed}");
        }
    }
}
