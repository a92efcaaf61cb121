//! Where the upper triangle of the system has entries.

use std::ops::Range;

use faer::sparse::SymbolicSparseColMatRef;

use crate::sparse::Csr;

/// Columns that each begin with their diagonal entry, and are otherwise unsorted.
pub(super) struct Pattern {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

/// With its workspace, the ordering of more entries would overflow 32-bit places.
const MOST_ENTRIES: usize = 1 << 29;

impl Pattern {
    /// Gives up as soon as the count of its entries is not affordable.
    pub fn within(terms: &Csr, unknowns: &Csr, is_affordable: impl Fn(usize) -> bool) -> Option<Self> {
        let (mut starts, mut rows) = (vec![0], Vec::new());
        let mut last_seen_in = vec![u32::MAX; unknowns.lines()];
        for col in 0..unknowns.lines() as u32 {
            rows.push(col);
            for &term in unknowns.indices(col as usize) {
                for &row in terms.indices(term as usize).iter().take_while(|&&row| row < col) {
                    if std::mem::replace(&mut last_seen_in[row as usize], col) != col {
                        rows.push(row);
                    }
                }
            }
            if rows.len() > MOST_ENTRIES || !is_affordable(rows.len()) {
                return None;
            }
            starts.push(rows.len() as u32);
        }
        Some(Self { starts, rows })
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    pub fn range(&self, col: usize) -> Range<usize> {
        self.starts[col] as usize..self.starts[col + 1] as usize
    }

    pub fn rows(&self, col: usize) -> &[u32] {
        &self.rows[self.range(col)]
    }

    /// Each unknown's count of neighbours.
    pub fn degrees(&self) -> Vec<u32> {
        let mut degrees = vec![0; self.size()];
        for col in 0..self.size() {
            let above = &self.rows(col)[1..];
            degrees[col] += above.len() as u32;
            above.iter().for_each(|&row| degrees[row as usize] += 1);
        }
        degrees
    }

    pub fn as_faer(&self) -> SymbolicSparseColMatRef<'_, u32> {
        SymbolicSparseColMatRef::new_unsorted_checked(self.size(), self.size(), &self.starts, None, &self.rows)
    }
}
