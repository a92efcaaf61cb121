//! A local search over binary points that are cheaper than the best, which raises the weights of the
//! rows that it misses until it misses none (after Gao, Yao, Weise and Li's row weighting).

mod clauses;
mod rows;
mod set;
mod shortlist;

use fastrand::Rng;

use self::clauses::Clauses;
use self::rows::Rows;
pub(super) use self::set::IndexSet;
use self::shortlist::Shortlist;
use super::program::Program;
use crate::budget::Budget;

/// The fewest columns that are compared to choose one.
const LEAST_SAMPLE: usize = 50;
/// A column that has flipped rests for up to this many steps.
const LONGEST_REST: u64 = 3;
/// A warm walk's weights start at this many of their steps, so that they change gently.
const WARM_FIRST_WEIGHT: f64 = 100.0;

/// Which saving a step takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Temper {
    /// The best, which goes deepest into the valley that the walk is in.
    Cold,
    /// The best of a sample, which sooner comes upon a regular pattern.
    Warm,
}

/// What flipping each column would do for the weighted violation. Each call returns its work.
trait Scores {
    fn missed(&self) -> &IndexSet;
    /// Whether a missed row is below its floor.
    fn is_short(&self, row: usize) -> bool;
    fn gain(&self, col: usize, is_chosen: bool) -> f64;
    /// For a [`Shortlist`], `on_eased` is given each chosen column whose gain rises, with that gain.
    fn flip(&mut self, program: &Program, col: usize, is_chosen_now: bool, on_eased: impl FnMut(usize, f64)) -> usize;
    fn raise_weights(&mut self, program: &Program) -> usize;
}

enum AnyScores {
    Clauses(Clauses),
    Rows(Rows),
}

pub(super) struct Walk {
    scores: AnyScores,
    state: State,
}

#[derive(Clone, Copy)]
struct Column {
    is_chosen: bool,
    /// Whether [`State::changed`] lists it.
    has_changed: bool,
    /// What makes its gain one for each unit of cost.
    per_cost: f32,
    flipped_at: u64,
}

struct State {
    cols: Vec<Column>,
    /// The columns whose flip would lower the cost.
    savings: IndexSet,
    cost: f64,
    /// Only points that cost at most this are sought.
    cutoff: f64,
    least_gain: f64,
    steps: u64,
    best: Vec<f64>,
    /// The columns that may differ from `best`.
    changed: Vec<u32>,
    is_mixed: bool,
    sample: usize,
    shortlist: Option<Shortlist>,
    random: Rng,
}

impl Walk {
    /// A walk on a binary program from any of its points. A better answer is `least_gain` cheaper.
    pub fn new(
        program: &Program,
        start: Vec<f64>,
        least_gain: f64,
        temper: Temper,
        random: Rng,
        budget: &mut Budget,
    ) -> Self {
        let paid = || program.costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs());
        let cheapest = paid().reduce(f64::min).unwrap_or(1.0);
        let column = |cost: &f64| Column {
            is_chosen: false,
            has_changed: false,
            per_cost: (cheapest / cost.abs().max(cheapest)) as f32,
            flipped_at: 0,
        };
        let entries = program.cols.nonzeros();
        let neighbours = (entries / program.col_count().max(1)) * (entries / program.row_count().max(1));
        let mut state = State {
            cols: program.costs.iter().map(column).collect(),
            savings: IndexSet::of(program.col_count(), |col| program.costs[col] < 0.0),
            cost: 0.0,
            cutoff: f64::INFINITY,
            least_gain,
            steps: 0,
            best: vec![0.0; start.len()],
            changed: Vec::new(),
            is_mixed: program.is_mixed(),
            sample: neighbours.max(LEAST_SAMPLE),
            shortlist: None,
            random,
        };
        let first_weight = if temper == Temper::Warm { WARM_FIRST_WEIGHT } else { 1.0 };
        let mut scores = if program.is_set_cover() {
            AnyScores::Clauses(Clauses::new(program, first_weight))
        } else {
            AnyScores::Rows(Rows::new(program))
        };
        budget.spend(10 * program.size());
        for col in (0..start.len()).filter(|&col| start[col] > 0.5) {
            match &mut scores {
                AnyScores::Clauses(scores) => state.flip(program, scores, col, budget),
                AnyScores::Rows(scores) => state.flip(program, scores, col, budget),
            }
        }
        state.steps = LONGEST_REST + 1;
        match temper {
            Temper::Cold if program.is_set_cover() => state.shortlist = Some(Shortlist::new(program.col_count())),
            Temper::Cold => state.sample *= 4,
            Temper::Warm => state.sample = state.sample.min(state.savings.len() / 2).max(3),
        }
        Self { scores, state }
    }

    /// Walks until the budget is over, and returns the best point if that has improved.
    pub fn advance(&mut self, program: &Program, budget: &mut Budget) -> Option<Vec<f64>> {
        let has_found = match &mut self.scores {
            AnyScores::Clauses(scores) => self.state.advance(program, scores, budget),
            AnyScores::Rows(scores) => self.state.advance(program, scores, budget),
        };
        has_found.then(|| self.state.best.clone())
    }
}

impl State {
    fn advance(&mut self, program: &Program, scores: &mut impl Scores, budget: &mut Budget) -> bool {
        let mut has_found = false;
        while !budget.is_over() {
            self.steps += 1;
            while self.cost > self.cutoff {
                let Some(col) = self.choose_saving(scores, budget) else { return has_found };
                self.flip(program, scores, col, budget);
            }
            if scores.missed().is_empty() {
                self.record();
                has_found = true;
                continue;
            }
            budget.spend(scores.raise_weights(program));
            let row = scores.missed().random(&mut self.random);
            if let Some(col) = self.choose_repair(program, scores, row, budget) {
                self.flip(program, scores, col, budget);
            }
        }
        has_found
    }

    fn record(&mut self) {
        for col in self.changed.drain(..) {
            let column = &mut self.cols[col as usize];
            (self.best[col as usize], column.has_changed) = (f64::from(column.is_chosen), false);
        }
        self.cutoff = (self.cost - self.least_gain).min(self.cost.next_down());
    }

    fn flip(&mut self, program: &Program, scores: &mut impl Scores, col: usize, budget: &mut Budget) {
        let column = &mut self.cols[col];
        (column.is_chosen, column.flipped_at) = (!column.is_chosen, self.steps);
        if !std::mem::replace(&mut column.has_changed, true) {
            self.changed.push(col as u32);
        }
        let paid = if column.is_chosen { program.costs[col] } else { -program.costs[col] };
        self.cost += paid;
        self.savings.set(col, paid > 0.0);
        let (is_chosen, Self { cols, shortlist, .. }) = (column.is_chosen, self);
        let on_eased = |col: usize, gain: f64| {
            shortlist.iter_mut().for_each(|shortlist| shortlist.offer(col, gain * f64::from(cols[col].per_cost)));
        };
        budget.spend(scores.flip(program, col, is_chosen, on_eased) + 30);
    }

    /// The column of the highest merit, and of those the one that has rested longest. One that has
    /// just flipped is taken only for want of another.
    #[inline]
    fn choose(
        &self,
        cols: impl Iterator<Item = usize>,
        rest: u64,
        merit: impl Fn(usize, &Column) -> f64,
    ) -> Option<usize> {
        let (mut chosen, mut best, mut oldest, mut fallback) = (None, f64::NEG_INFINITY, 0, None);
        for col in cols {
            let column = &self.cols[col];
            let merit = merit(col, column);
            if merit > best || (merit == best && column.flipped_at < oldest) {
                if column.flipped_at + rest >= self.steps {
                    fallback = Some(col);
                } else {
                    (chosen, best, oldest) = (Some(col), merit, column.flipped_at);
                }
            }
        }
        chosen.or(fallback)
    }

    fn choose_saving(&mut self, scores: &impl Scores, budget: &mut Budget) -> Option<usize> {
        let rest = self.random.u64(1..=LONGEST_REST);
        let merit = |col: usize, column: &Column| scores.gain(col, column.is_chosen) * f64::from(column.per_cost);
        if let Some(shortlist) = &mut self.shortlist {
            let merit = |col: usize| self.savings.contains(col).then(|| merit(col, &self.cols[col]));
            budget.spend(shortlist.refresh(self.savings.iter(), merit));
        }
        if let Some(shortlist) = &self.shortlist {
            return self.choose(shortlist.iter(), rest, merit);
        }
        if self.savings.len() <= self.sample {
            budget.spend(self.savings.len() * 3 / 2);
            return self.choose(self.savings.iter(), rest, merit);
        }
        budget.spend(3 * self.sample);
        let mut random = self.random.fork();
        self.choose((0..self.sample).map(|_| self.savings.random(&mut random)), rest, merit)
    }

    fn choose_repair(
        &mut self,
        program: &Program,
        scores: &impl Scores,
        row: usize,
        budget: &mut Budget,
    ) -> Option<usize> {
        let (cols, is_short) = (program.rows().line(row), scores.is_short(row));
        budget.spend(2 * cols.len() + 30);
        let rest = self.random.u64(0..LONGEST_REST);
        let helpful =
            cols.filter(|&(col, entry)| self.cols[col].is_chosen != (is_short == (entry > 0.0))).map(|it| it.0);
        // With mixed rows, a cheap column may need a dear one to make room for it.
        let scale = |column: &Column| if self.is_mixed { 1.0 } else { f64::from(column.per_cost) };
        self.choose(helpful, rest, |col, column| scores.gain(col, column.is_chosen) * scale(column))
    }
}
