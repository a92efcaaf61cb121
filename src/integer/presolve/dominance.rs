//! Among rows that need one column, drops those that another implies, and columns that another can replace.

use super::reducer::{Demand, Reducer};
use crate::budget::Budget;
use crate::sparse::nesting::{contains, signature};
use crate::sparse::{Csr, Sides};

pub(super) type Signatures = Sides<Vec<u64>>;

impl Reducer<'_> {
    pub(super) fn signatures(&self) -> Signatures {
        let of = |lines: &Csr| (0..lines.lines()).map(|line| signature(lines.indices(line))).collect();
        Sides { rows: of(self.program.rows()), cols: of(&self.program.cols) }
    }

    /// Looks at these rows and columns. Rows get half the work, so that both have their turn.
    pub(super) fn drop_dominated(
        &mut self,
        rows: &[usize],
        cols: &[usize],
        signatures: &Signatures,
        budget: &mut Budget,
    ) {
        let mut places = Vec::new();
        budget.lend(budget.left() / 2, |budget| {
            for &row in rows {
                if self.demands[row].needs_one && !budget.is_over() {
                    self.drop_rows_around(row, &mut places, signatures, budget);
                }
            }
        });
        for &col in cols {
            if self.domain.is_free(col) && !budget.is_over() {
                self.replace_column(col, &mut places, signatures, budget);
            }
        }
    }

    /// The column that this row needs is also in each row that contains it.
    fn drop_rows_around(&mut self, row: usize, own: &mut Vec<u32>, signatures: &Signatures, budget: &mut Budget) {
        let (program, rows) = (self.program, self.program.rows());
        own.clear();
        own.extend(rows.indices(row).iter().filter(|&&col| self.domain.is_free(col as usize)));
        let Some(&rarest) = own.iter().min_by_key(|&&col| program.cols.range(col as usize).len()) else { return };
        let (bits, others) = (signature(own), program.cols.indices(rarest as usize));
        budget.spend(5 * rows.range(row).len() + 3 * others.len() + 30);
        for other in others.iter().map(|&other| other as usize).filter(|&other| bits & !signatures.rows[other] == 0) {
            let Demand { limits, needs_one, allows_one, .. } = self.demands[other];
            if other == row || !(allows_one || needs_one && !limits.has_ceiling()) {
                continue;
            }
            budget.spend(2 * rows.range(other).len() + 10);
            if !contains(rows.indices(other), own) {
                continue;
            }
            if allows_one {
                for &col in rows.indices(other).iter().filter(|col| own.binary_search(col).is_err()) {
                    self.domain.narrow(program, col as usize, (0.0, self.domain.lower[col as usize]));
                }
            }
            if (needs_one || !limits.has_floor()) && (!allows_one || self.demands[row].allows_one) {
                self.demands[other] = Demand::NONE;
                self.touched_cols.add(rows.indices(other));
            }
        }
    }

    /// Fixes a column if another, which no ceiling holds back, serves all its rows for no more.
    fn replace_column(&mut self, col: usize, own: &mut Vec<u32>, signatures: &Signatures, budget: &mut Budget) {
        let (program, cost) = (self.program, self.program.costs[col]);
        let demand = |row: &u32| &self.demands[*row as usize];
        own.clear();
        own.extend(program.cols.indices(col).iter().filter(|row| demand(row).limits.has_floor()));
        budget.spend(5 * program.cols.range(col).len() + 30);
        let is_plain = |row: &u32| demand(row).needs_one && !demand(row).limits.has_ceiling();
        let is_positive = |col: usize| !program.is_signed || program.cols.line(col).all(|(_, entry)| entry > 0.0);
        let shortest = own.iter().min_by_key(|row| demand(row).free_columns);
        let Some(&shortest) = shortest.filter(|_| cost >= 0.0 && own.iter().all(is_plain) && is_positive(col)) else {
            return;
        };
        let (bits, others) = (signature(own), program.rows().indices(shortest as usize));
        budget.spend(2 * others.len());
        let heir = others.iter().map(|&other| other as usize).find(|&other| {
            let rows = || program.cols.indices(other);
            bits & !signatures.cols[other] == 0
                && other != col
                && program.costs[other] <= cost
                && self.domain.is_free(other)
                && contains(rows(), own)
                && is_positive(other)
                && rows().iter().all(|row| !demand(row).limits.has_ceiling())
        });
        if let Some(heir) = heir {
            self.heirs.push((col as u32, heir as u32));
            self.domain.narrow(program, col, (0.0, self.domain.lower[col]));
        }
    }
}
