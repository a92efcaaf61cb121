//! Chooses the column to branch on, by what branching on it has added to the bound before.

use crate::budget::Budget;
use crate::integer::domain::Domain;
use crate::integer::program::Program;
use crate::integer::rank::Rank;
use crate::integer::rounding::NEARLY_WHOLE;
use crate::simplex::Simplex;

/// A column's pseudocosts are trusted after this many rises on each side (Achterberg, Koch and Martin).
const RELIABLE: f64 = 4.0;
/// Columns are tried until so many in a row are no better.
const LOOKAHEAD: u32 = 4;
/// A probe takes at most the work of this many passes.
const PROBE_PASSES: u64 = 40;

/// One side of a split: a column is at least `bound` if it `is_up`, and otherwise at most that.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub col: u32,
    pub is_up: bool,
    pub bound: f64,
    /// How far that is from the LP's value.
    pub distance: f64,
}

impl Branch {
    fn up(col: usize, value: f64) -> Self {
        Self { col: col as u32, is_up: true, bound: value.ceil(), distance: value.ceil() - value }
    }

    fn likelier(col: usize, value: f64) -> Self {
        Some(Self::up(col, value)).filter(|up| up.distance <= 0.7).unwrap_or(Self::up(col, value).other())
    }

    pub fn other(self) -> Self {
        let bound = if self.is_up { self.bound - 1.0 } else { self.bound + 1.0 };
        Self { is_up: !self.is_up, bound, distance: 1.0 - self.distance, ..self }
    }

    pub fn bounds(self) -> (f64, f64) {
        if self.is_up { (self.bound, f64::INFINITY) } else { (0.0, self.bound) }
    }
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

/// The mean rise of the bound for each unit of distance, down and up.
pub(super) struct Pseudocosts {
    of_cols: Vec<[Mean; 2]>,
    of_all: [Mean; 2],
}

impl Pseudocosts {
    pub fn new(program: &Program) -> Self {
        Self { of_cols: vec![Default::default(); program.col_count()], of_all: Default::default() }
    }

    pub fn observe(&mut self, branch: Branch, rise: f64) {
        if rise.is_finite() && branch.distance > NEARLY_WHOLE {
            for means in [&mut self.of_cols[branch.col as usize], &mut self.of_all] {
                let mean = &mut means[usize::from(branch.is_up)];
                (mean.sum, mean.count) = (mean.sum + rise.max(0.0) / branch.distance, mean.count + 1.0);
            }
        }
    }

    /// The expected rise, as a share of that of all columns.
    fn rise(&self, col: usize, is_up: bool) -> f64 {
        let [own, all] = [&self.of_cols[col], &self.of_all].map(|means| means[usize::from(is_up)]);
        if own.count == 0.0 || all.sum == 0.0 { 1.0 } else { (own.sum / own.count / (all.sum / all.count)).max(1e-3) }
    }

    fn merit(&self, col: usize, part: f64) -> f64 {
        part * self.rise(col, false) * (1.0 - part) * self.rise(col, true)
    }

    /// The side to take first, if some column is fractional. A dive raises the one that is nearest above.
    pub fn choose(&self, program: &Program, values: &[f64], is_diving: bool) -> Option<Branch> {
        let merit = |&(col, part): &(usize, f64)| if is_diving { part } else { self.merit(col, part) };
        let (col, _) = fractional(program, values).max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        Some(if is_diving { Branch::up(col, values[col]) } else { Branch::likelier(col, values[col]) })
    }

    /// Likewise, once the likeliest columns have been tried out. A rise of `room` would close a node.
    pub fn choose_by_probes(
        &mut self,
        program: &Program,
        values: &[f64],
        simplex: &Simplex,
        room: f64,
        cutoff: f64,
        budget: &mut Budget,
    ) -> Option<Branch> {
        let mut order: Vec<Rank> =
            fractional(program, values).map(|(col, part)| Rank::new(-self.merit(col, part), col)).collect();
        order.sort_unstable();
        let (mut best, mut idle) = (None::<(f64, usize)>, 0);
        for col in order.into_iter().map(Rank::col) {
            let (up, is_known) =
                (Branch::up(col, values[col]), self.of_cols[col].iter().all(|it| it.count >= RELIABLE));
            let rises = [up.other(), up].map(|branch| {
                if is_known {
                    let mean = self.of_cols[col][usize::from(branch.is_up)];
                    return (branch.distance * mean.sum / mean.count).min(room);
                }
                let work = PROBE_PASSES * program.size() as u64;
                let rise = budget.lend(work, |budget| simplex.probe(col, branch.bounds(), cutoff, budget)).min(room);
                self.observe(branch, rise);
                rise
            });
            let merit = rises.iter().map(|rise| rise.max(1e-6 * room)).product::<f64>();
            (best, idle) =
                if best.is_none_or(|best| merit > best.0) { (Some((merit, col)), 0) } else { (best, idle + 1) };
            if idle >= LOOKAHEAD {
                break;
            }
        }
        best.map(|(_, col)| Branch::likelier(col, values[col]))
    }
}

/// The whole columns whose values are not, with their fractions.
fn fractional(program: &Program, values: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let parts = values.iter().map(|value| value - value.floor()).enumerate();
    parts.filter(|&(col, part)| (NEARLY_WHOLE..1.0 - NEARLY_WHOLE).contains(&part) && program.is_whole[col])
}

/// A split for when the LP gives no reason for one, unless every whole column is fixed.
pub(super) fn any_branch(program: &Program, domain: &Domain, values: &[f64]) -> Option<Branch> {
    let free = (0..values.len()).filter(|&col| program.is_whole[col] && domain.is_free(col));
    let doubt = |&col: &usize| ((values[col] - values[col].round()).abs(), values[col] > domain.lower[col]);
    let col = free.max_by(|a, b| doubt(a).0.total_cmp(&doubt(b).0).then(doubt(a).1.cmp(&doubt(b).1)))?;
    let (lower, upper) = domain.bounds(col);
    Some(Branch { col: col as u32, is_up: true, bound: values[col].round().max(lower + 1.0).min(upper), distance: 0.0 })
}
