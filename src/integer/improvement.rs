//! The presolved program, its best point, and the team that improves it.

use std::sync::{Mutex, OnceLock};

use fastrand::Rng;

use super::grid::Grid;
use super::guide::Guide;
use super::point::Point;
use super::presolve::{Reduction, presolve};
use super::program::Program;
use super::room::Room;
use super::rounding::Rounding;
use super::standing::Checked;
use super::statement::Statement;
use super::tactic::{ByRow, Offer, Relax, Scene};
use super::team::Team;
use crate::budget::{Budget, IsStopped};
use crate::lock::lock;
use crate::sparse::{Sum, places, sort_by};

/// The work of a worker in the first round, which doubles up to that of the longest.
const FIRST_ROUND: u64 = 500_000;
const LONGEST_ROUND: u64 = 40_000_000;
/// A round is also worth at least this many passes, beside which its set-up is little.
const LEAST_PASSES: u64 = 60;

/// The work of a worker in the next round.
pub(super) struct Round(u64);

impl Round {
    /// For a problem that one pass over takes this work.
    pub fn first(size: usize) -> Self {
        Self(FIRST_ROUND.max(LEAST_PASSES * size as u64))
    }

    pub fn next(&mut self) -> u64 {
        let next = (2 * self.0).min(LONGEST_ROUND).max(self.0);
        std::mem::replace(&mut self.0, next)
    }
}

pub(super) struct Improvement {
    program: Program,
    reduction: Reduction,
    grid: Grid,
    guide: Guide,
    ranking: Vec<u32>,
    open_by_row: OnceLock<ByRow>,
    point: Point,
    has_answer: bool,
    /// The least cost of a point that failed the exact check.
    cheapest_refused: Mutex<f64>,
    team: Team,
    workers: usize,
    round: Round,
}

/// The program that is searched.
pub(super) struct Presolved {
    program: Program,
    reduction: Reduction,
    /// Whether it has a best point of the whole program, and is not only a core.
    is_complete: bool,
}

impl Presolved {
    /// It is `None` if the presolve finds that the rows cannot be met.
    pub fn new(whole: &Program, core: Option<Vec<u32>>, budget: &mut Budget) -> Option<Self> {
        let Some(cols) = core else {
            return presolve(whole, budget).map(|(program, reduction)| Self { program, reduction, is_complete: true });
        };
        let rows: Vec<u32> = (0..whole.row_count() as u32).collect();
        let upper = crate::sparse::pick(&whole.upper, &cols);
        let core = whole.with_columns(whole.cols.restricted(&cols, &rows), whole.limits.clone(), &cols, upper);
        let (program, reduction) = presolve(&core, budget)?;
        Some(Self {
            program,
            reduction: reduction.after_keeping(cols, whole.col_count(), rows.len()),
            is_complete: false,
        })
    }
}

impl Improvement {
    pub fn new(
        presolved: Presolved,
        guide: Guide,
        start: Option<Vec<f64>>,
        workers: usize,
        room: Room,
        random: &mut Rng,
    ) -> Self {
        let Presolved { program, reduction, is_complete } = presolved;
        let guide = guide.reduced(&reduction, &program);
        let start = start
            .map(|start| Point::new(&program, reduction.project(&program, start)))
            .filter(|it| it.is_feasible(&program));
        let has_answer = start.is_some();
        let rounded = || {
            Rounding { program: &program, is_careful: false }.round(&guide.values, &guide.prices, &guide.proof.reduced)
        };
        Self {
            point: start.unwrap_or_else(rounded),
            ranking: guide.ranking(&program),
            open_by_row: OnceLock::new(),
            team: Team::new(&program, is_complete, workers, room, random),
            grid: Grid::of(&program),
            round: Round::first(program.size()),
            cheapest_refused: Mutex::new(f64::INFINITY),
            program,
            reduction,
            guide,
            has_answer,
            workers,
        }
    }

    /// What is proven of the cost before the presolve.
    pub fn bound(&self) -> f64 {
        self.in_whole(self.grid.raised(self.team.bound()))
    }

    pub fn nodes(&self) -> u64 {
        self.team.nodes()
    }

    pub fn cheapest_refused(&self) -> f64 {
        self.in_whole(*lock(&self.cheapest_refused))
    }

    fn in_whole(&self, cost: f64) -> f64 {
        if cost.is_finite() { self.reduction.offset.plus(1.0, Sum::of(cost)).rounded(-1.0) } else { cost }
    }

    /// One round. Returns an answer that is no worse than the last, and the work of a worker unless all is done.
    pub fn play(
        &mut self,
        least_gain: f64,
        statement: &Statement,
        relax: Relax,
        is_stopped: IsStopped,
    ) -> (Option<Checked>, Option<u64>) {
        let Self { program, reduction, guide, ranking, open_by_row, point, cheapest_refused, .. } = self;
        let (program, reduction, cheapest_refused) = (&*program, &*reduction, &*cheapest_refused);
        let note = |values: &[f64], holds: bool| {
            if !holds && Point::new(program, values.to_vec()).is_feasible(program) {
                let mut cheapest = lock(cheapest_refused);
                *cheapest = cheapest.min(program.cost_of(values).nearest());
            }
            holds
        };
        let check = |values: &[f64]| {
            let answer = statement.check(&reduction.restore(values.to_vec()));
            note(values, answer.is_some());
            answer
        };
        let least_gain = least_gain.max(self.grid.least_gain());
        let needs_care = lock(cheapest_refused).is_finite();
        let judge = &|values: &[f64]| note(values, statement.holds(&reduction.restore(values.to_vec())));
        let scene = Scene {
            program,
            guide,
            ranking,
            open_by_row,
            point,
            has_answer: self.has_answer,
            least_gain,
            needs_care,
            workers: self.workers,
            growth_bytes: self.team.growth_bytes,
            judge,
            relax,
        };
        let (mut offers, work) = self.team.play(&scene, self.round.next(), is_stopped);

        // The last point is offered too, since the presolve alone may have improved it.
        let last =
            point.is_feasible(program).then(|| (point.cost, Offer { values: point.values.clone(), steps: Vec::new() }));
        let most = if self.has_answer { point.cost } else { f64::INFINITY };
        offers.extend(last);
        sort_by(&mut offers, |offer| offer.0);
        let merged = merged(program, &offers);
        let candidates =
            merged.into_iter().chain(offers.into_iter().filter(|offer| offer.0 <= most).map(|offer| offer.1.values));
        let best = candidates.into_iter().find_map(|values| check(&values).map(|answer| (values, answer)));
        let answer = best.map(|(values, answer)| {
            // The check may have moved the continuous columns, and so changed the cost.
            let moved = || Point::new(program, reduction.project(program, statement.values_of(&answer.primal)));
            let moved = statement.program.has_fractions().then(moved).filter(|moved| moved.is_feasible(program));
            (*point, self.has_answer) = (moved.unwrap_or_else(|| Point::new(program, values)), true);
            answer
        });
        if let Some(guide) = self.team.take_guide() {
            (self.ranking, self.open_by_row, self.guide) = (guide.ranking(&self.program), OnceLock::new(), guide);
        }
        let is_over = self.team.is_closed(self.has_answer.then_some(self.point.cost - least_gain));
        (answer, (!is_over).then_some(work))
    }
}

/// The first offer with every step of the others that fits it, if they have any.
fn merged(program: &Program, offers: &[(f64, Offer)]) -> Option<Vec<f64>> {
    let ((_, first), others) = offers.split_first()?;
    let mut steps = others.iter().flat_map(|offer| &offer.1.steps).peekable();
    let mut point = steps.peek().map(|_| Point::new(program, first.values.clone()))?;
    steps.for_each(|step| _ = point.adopt(program, step));
    Some(point.values)
}

/// The columns that are searched, which hold an answer, if they are far from all.
pub(super) fn core_of(program: &Program, guide: &Guide, answer: &[f64], room: Room) -> Option<Vec<u32>> {
    room.core_size(program).map(|size| {
        let mut is_in: Vec<bool> =
            answer.iter().zip(&guide.values).map(|(&whole, &relaxed)| whole > 0.0 || relaxed > 0.5).collect();
        guide.core(program, size).into_iter().for_each(|col| is_in[col] = true);
        places(&is_in)
    })
}
