//! Chooses one row for each column. Where ranks share a column, exactly one of them names its row.

use std::hint::select_unpredictable;

use super::fold::for_nonzeros;
use super::scatter::Scatter;
use super::vector::larger;
use super::{Matrix, ReduceOp, Side, map, parallel, tabulate, update, zip_map};

const NO_ROW: u32 = u32::MAX;

/// A row and its entry for each column that has one.
pub(crate) enum BestRows {
    /// Where every entry is 1.
    Ones(Vec<u32>),
    Valued(Vec<Choice>),
}

/// Packed, since columns may be as many as a tenth of the entries.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Choice {
    row: u32,
    entry: f64,
}

impl BestRows {
    /// `choose` reads `work` values or entries in all.
    fn new(matrix: &Matrix, work: usize, choose: impl Fn(usize) -> Candidate + Sync) -> Self {
        let cols = matrix.len(Side::Cols);
        if matrix.lines().values().is_none() {
            return Self::Ones(parallel::collect(cols, work, |col| choose(col).row));
        }
        let choice = |Candidate { row, entry, .. }| Choice { row, entry };
        Self::Valued(parallel::collect(cols, work, |col| choice(choose(col))))
    }

    #[inline]
    fn at(&self, col: usize) -> Choice {
        match self {
            Self::Ones(rows) => Choice { row: rows[col], entry: 1.0 },
            Self::Valued(choices) => choices[col],
        }
    }
}

/// A column's best row so far.
#[derive(Clone, Copy)]
struct Candidate {
    score: f64,
    row: u32,
    entry: f64,
}

impl Candidate {
    const NONE: Self = Self { score: -1.0, row: NO_ROW, entry: 0.0 };

    /// The earlier one wins a tie.
    #[inline(always)]
    fn or_better(self, later: Self) -> Self {
        select_unpredictable(later.score > self.score, later, self)
    }
}

/// Finding the value before its place leaves no long chain of choices.
fn first_largest(values: &[f64]) -> Option<usize> {
    let (chunks, rest) = values.as_chunks::<8>();
    let lanes =
        chunks.iter().fold([0.0; 8], |lanes, chunk| std::array::from_fn(|lane| larger(lanes[lane], chunk[lane])));
    let largest = lanes.iter().chain(rest).copied().fold(0.0, larger);
    values.iter().position(|&value| value == largest)
}

impl Matrix {
    /// For each column, the first row with the largest `entry * weight[row]`, and that entry.
    pub fn best_rows(&self, weight: &[f64]) -> BestRows {
        let lines = self.lines();
        let cols = self.len(Side::Cols);
        let is_valued = lines.values().is_some();
        let are_equal = weight.iter().all(|&each| each == weight[0]);
        if !is_valued && self.lists(Side::Cols) && are_equal {
            let first_row = |col: usize| lines.indices(col).first().copied().unwrap_or(NO_ROW);
            return BestRows::Ones(tabulate(cols, first_row));
        }
        self.meter().count_entries(lines.nonzeros() as u64);
        // Equal weights need not be fetched, which in a large matrix takes most of the time.
        let weight_of = |row: usize| if are_equal { weight[0] } else { weight[row] };
        let candidate = |row: usize, entry: f64| Candidate { score: entry * weight_of(row), row: row as u32, entry };
        if self.lists(Side::Cols) {
            return BestRows::new(self, self.nonzeros(), |col| {
                if let Some(values) = lines.values().filter(|_| are_equal && !weight.is_empty() && weight[0] > 0.0) {
                    let entries = &values[lines.range(col)];
                    return first_largest(entries)
                        .map_or(Candidate::NONE, |at| candidate(lines.indices(col)[at] as usize, entries[at]));
                }
                let mut best = Candidate::NONE;
                lines.for_line(col, |row, entry| best = best.or_better(candidate(row, entry)));
                best
            });
        }
        let copies = parallel::copies_for(self.nonzeros(), cols, false);
        let among_run = |copy: usize| {
            let mut best = vec![Candidate::NONE; cols];
            for row in lines.run_of_lines(copy, copies) {
                lines.for_line(row, |col, entry| {
                    if entry * weight[row] > best[col].score {
                        best[col] = candidate(row, entry);
                    }
                });
            }
            best
        };
        let best = parallel::accumulate(copies, among_run, Candidate::or_better);
        let wins =
            (!self.has_whole_lines(Side::Cols)).then(|| self.contest(&mut tabulate(cols, |col| best[col].score)));
        let is_ours = |col: usize| wins.as_ref().is_none_or(|wins| wins[col]);
        BestRows::new(self, cols, |col| if is_ours(col) { best[col] } else { Candidate::NONE })
    }

    /// Gives each column's `amount(column, entry)` to its row in `best`, and joins what each row gets, from 0.
    pub fn onto_best_rows(&self, best: &BestRows, op: ReduceOp, amount: impl Fn(usize, f64) -> f64 + Sync) -> Vec<f64> {
        let (rows, cols) = (self.len(Side::Rows), self.len(Side::Cols));
        let copies = parallel::copies_for(cols, rows, op == ReduceOp::Sum);
        let from_run = |copy: usize| {
            let mut output = Scatter::new(rows, |a, b| op.apply(a, b));
            let amount = |col: usize| match best.at(col) {
                Choice { row: NO_ROW, .. } => 0.0,
                Choice { entry, .. } => amount(col, entry),
            };
            for_nonzeros(parallel::run_of(cols, copy, copies), amount, |col, amount| {
                output.add(best.at(col).row as usize, amount);
            });
            output.finish()
        };
        let mut output = parallel::accumulate(copies, from_run, |a, b| op.apply(a, b));
        self.join_parts(Side::Rows, &mut output, op);
        output
    }

    /// Lowers each column's limit to the least `limit(row, entry)` of its `(row, column, entry)`s,
    /// which this rank holds, and keeps only those that set a limit.
    pub fn keep_tightest(
        &self,
        entries: &mut Vec<(usize, usize, f64)>,
        limits: &mut [f64],
        limit: impl Fn(usize, f64) -> f64,
    ) {
        entries.retain(|&(row, col, entry)| {
            let before = limits[col];
            limits[col] = before.min(limit(row, entry));
            limits[col] < before
        });
        entries.retain(|&(row, col, entry)| limit(row, entry) == limits[col]);
        if !self.has_whole_lines(Side::Cols) {
            let mut scores = map(limits, |limit| -limit);
            let wins = self.contest(&mut scores);
            entries.retain(|&(_, col, _)| wins[col]);
            update(limits, |col, _| -scores[col]);
        }
    }

    /// Raises each score to the highest of any rank, and says where this is the first rank with it.
    fn contest(&self, scores: &mut [f64]) -> Vec<bool> {
        let communicator = self.communicator();
        let own = scores.to_vec();
        communicator.all_reduce(scores, ReduceOp::Max);
        let claim = -(communicator.rank() as f64);
        let mut claims = zip_map(&own, scores, |own, highest| if own == highest { claim } else { f64::MIN });
        communicator.all_reduce(&mut claims, ReduceOp::Max);
        tabulate(claims.len(), |col| claims[col] == claim)
    }
}
