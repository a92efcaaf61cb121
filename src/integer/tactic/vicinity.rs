//! Chooses the columns of a neighbourhood, in ascending order.

use fastrand::Rng;

use super::Scene;
use crate::budget::Budget;
use crate::integer::point::{Changes, Point};
use crate::integer::program::Program;
use crate::sparse::{Csr, cached, sort_by};

/// Columns may enter from a core of this many for each row.
const CORE_SIZE: usize = 20;
/// A local neighbourhood has at most this many columns for each that it releases.
const ENTERING_PER_RELEASED: usize = 10;
/// A row with more chosen columns than this is crowded, and gives up only one at a time.
const UNCROWDED: usize = 2;
/// A row brings along up to this many columns that the others depend on.
const COMPANIONS: usize = 4;
/// An answer and the LP agree on a column if they are this near.
const AGREEMENT: f64 = 0.01;

/// The columns that may enter a local neighbourhood, the most promising first.
fn open_columns<'a>(scene: &Scene<'a>) -> &'a [u32] {
    &scene.ranking[..scene.ranking.len().min(CORE_SIZE * scene.program.row_count().max(100))]
}

/// Some columns, listed under each of their rows.
pub(in crate::integer) struct ByRow {
    cols: Vec<u32>,
    /// For each row, places in `cols`.
    places: Csr,
}

impl ByRow {
    pub(super) fn new(program: &Program, cols: Vec<u32>) -> Self {
        let rows: Vec<u32> = (0..program.row_count() as u32).collect();
        Self { places: program.cols.restricted(&cols, &rows).transposed(), cols }
    }

    pub(super) fn size(&self) -> usize {
        self.places.nonzeros() + self.places.lines()
    }

    /// A row's columns, in the order in which they were given.
    fn of(&self, row: u32) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.places.indices(row as usize).iter().map(|&place| self.cols[place as usize])
    }
}

/// The columns on which `point` and the LP differ, some of those that both have, and `size` promising others.
pub(super) fn core_columns(
    scene: &Scene,
    point: &Point,
    size: usize,
    random: &mut Rng,
    budget: &mut Budget,
) -> Vec<u32> {
    let (program, guide) = (scene.program, scene.guide);
    budget.spend(20 * program.col_count());
    let (mut wanted, frees_all_shared) = (size, random.bool() || !scene.has_answer);
    let is_free = |&col: &u32| {
        let (value, regret) = (point.values[col as usize], guide.regret(program, col as usize));
        if (guide.values[col as usize] - value).abs() >= AGREEMENT
            || (program.is_signed && !program.is_whole[col as usize])
        {
            return true;
        }
        if value != guide.preferred(program, col as usize) || (regret == 0.0 && value > 0.0) {
            return frees_all_shared || random.bool();
        }
        let is_drawn = wanted > 0 && random.bool();
        wanted -= usize::from(is_drawn);
        is_drawn
    };
    let mut cols: Vec<u32> = scene.ranking.iter().copied().filter(is_free).collect();
    cols.sort_unstable();
    with_companions(program, cols, budget)
}

/// With rows of both signs, the ascending columns and those that they cannot move without: a row's few of one sign, as the y of
/// `x <= y` is, and its few continuous ones.
fn with_companions(program: &Program, mut cols: Vec<u32>, budget: &mut Budget) -> Vec<u32> {
    if !program.is_signed {
        return cols;
    }
    let mut rows: Vec<u32> = cols.iter().flat_map(|&col| program.cols.indices(col as usize)).copied().collect();
    rows.sort_unstable();
    rows.dedup();
    for entries in rows.into_iter().map(|row| program.rows().line(row as usize)) {
        budget.spend(6 * entries.len() + 30);
        let has_both_signs = entries.clone().any(|it| it.1 < 0.0);
        let kinds = |(col, entry): (usize, f64)| [entry < 0.0, entry > 0.0 && has_both_signs, !program.is_whole[col]];
        for kind in 0..3 {
            let few = entries.clone().filter(|&entry| kinds(entry)[kind]);
            cols.extend(
                few.clone().nth(COMPANIONS).is_none().then_some(few).into_iter().flatten().map(|it| it.0 as u32),
            );
        }
    }
    cols.sort_unstable();
    cols.dedup();
    cols
}

/// What a local neighbourhood is grown along.
pub(super) struct Vicinity<'a> {
    pub scene: &'a Scene<'a>,
    /// The columns that were chosen when the round began.
    pub chosen: &'a ByRow,
}

impl Vicinity<'_> {
    fn core(&self) -> &ByRow {
        cached(self.scene.open_by_row, || ByRow::new(self.scene.program, open_columns(self.scene).to_vec()))
    }

    /// Up to `size` chosen columns that stand in the way of promising ones, which in turn could replace them.
    pub fn released(&self, point: &Point, size: usize, random: &mut Rng, budget: &mut Budget) -> Vec<u32> {
        let cols = &self.scene.program.cols;
        budget.spend(size * (2000 + size));
        let mut released: Vec<u32> = Vec::new();
        for _ in 0..8 * size {
            let beside = random.choice(&released).filter(|_| random.usize(..size) > 0);
            let row = beside.and_then(|&col| random.choice(cols.indices(col as usize)));
            // The cube favours the early ones.
            let mut draw = |count: usize| (random.f64().powi(3) * count as f64) as usize;
            let entering = match row.map(|&row| self.core().of(row)) {
                Some(mut rivals) => rivals.nth(draw(rivals.len())),
                None => open_columns(self.scene).get(draw(open_columns(self.scene).len())).copied(),
            };
            for col in entering.map_or(Vec::new(), |col| self.blockers(col, random)) {
                if point.values[col as usize] > 0.0 && released.len() < size && !released.contains(&col) {
                    released.push(col);
                }
            }
            if released.len() >= size {
                break;
            }
        }
        released
    }

    /// The chosen columns of a column's uncrowded rows, and a weakly held one from one of its crowded rows.
    fn blockers(&self, col: u32, random: &mut Rng) -> Vec<u32> {
        let of_rows = self.scene.program.cols.indices(col as usize).iter().map(|&row| self.chosen.of(row));
        let (crowded, uncrowded): (Vec<_>, Vec<_>) = of_rows.partition(|chosen| chosen.len() > UNCROWDED);
        let mut blockers: Vec<u32> = uncrowded.into_iter().flatten().collect();
        random.shuffle(&mut blockers);
        let reduced = |col: &u32| self.scene.guide.proof.reduced[*col as usize];
        let two = random.choice(crowded).map(|chosen| [(); 2].map(|()| random.choice(chosen.clone())));
        blockers.extend(two.into_iter().flatten().flatten().max_by(|a, b| reduced(a).total_cmp(&reduced(b))));
        blockers
    }

    /// The released columns, and the most promising of those that fit and help once they are gone.
    pub fn with_entering(
        &self,
        point: &mut Point,
        mut cols: Vec<u32>,
        random: &mut Rng,
        budget: &mut Budget,
    ) -> Vec<u32> {
        let Scene { program, guide, .. } = self.scene;
        let before: Changes = cols.iter().map(|&col| (col, point.values[col as usize])).collect();
        let cost = point.cost;
        cols.iter().for_each(|&col| point.set(program, col as usize, 0.0));
        let mut rows: Vec<u32> = cols.iter().flat_map(|&col| program.cols.indices(col as usize)).copied().collect();
        rows.sort_unstable();
        rows.dedup();
        let mut is_seen = vec![false; program.col_count()];
        cols.iter().for_each(|&col| is_seen[col as usize] = true);
        let mut entering: Vec<(f64, u32)> = Vec::new();
        for col in rows.iter().flat_map(|&row| self.core().of(row)) {
            budget.spend(2);
            let at = col as usize;
            if std::mem::replace(&mut is_seen[at], true)
                || (point.values[at] >= self.scene.span(col).upper && !program.is_signed)
            {
                continue;
            }
            budget.spend(2 * program.cols.range(at).len() + 10);
            let least_step = f64::from(program.is_whole[at]);
            let fits =
                |(row, entry): (usize, f64)| point.loads[row] + entry * least_step <= program.limits[row].ceiling;
            let helps = |(row, _): (usize, f64)| point.loads[row] < program.limits[row].floor;
            // With both signs, whether a column fits depends on which others come.
            if program.is_signed {
                entering.push((guide.regret(program, at) * (0.5 + random.f64()) + 1e-9 * random.f64(), col));
            } else if program.cols.line(at).all(fits) && (program.costs[at] < 0.0 || program.cols.line(at).any(helps)) {
                entering.push((guide.proof.reduced[at] * (0.5 + random.f64()), col));
            }
        }
        point.apply(program, &before);
        point.cost = cost;
        sort_by(&mut entering, |entering| entering.0);
        cols.extend(entering.into_iter().take(ENTERING_PER_RELEASED * cols.len().max(2)).map(|(_, col)| col));
        budget.spend(program.col_count() / 16 + 200 * cols.len() + 2000);
        cols.sort_unstable();
        with_companions(program, cols, budget)
    }
}
