//! The best checked answer and the best proven bound, and the steps that improve them.

use std::sync::Arc;

use fastrand::Rng;

use super::bound::Lagrangian;
use super::grid::Grid;
use super::guide::Guide;
use super::improvement::{Improvement, Presolved, core_of};
use super::room::Room;
use super::rounding::Rounding;
use super::statement::{Checked, Statement};
use super::tactic::Relax;
use super::{flow, matching};
use crate::bounds::{Bounds, Miss, Objective};
use crate::budget::{Budget, IsStopped};
use crate::certificate::Check;
use crate::memory::Memory;
use crate::settings::Settings;
use crate::sparse::{Pair, Sum, added};

/// A better answer is better by this share of the cost, or by a step of the grid if that is more,
const LEAST_GAIN: f64 = 1e-7;
/// and by this share on a grid or in a small program.
const FINE_GAIN: f64 = 1e-12;
/// A program of up to this size is searched for the optimum itself.
const SMALL: usize = 20_000;

pub(crate) struct Search {
    statement: Statement,
    grid: Grid,
    eps: f64,
    abs_gap: Option<f64>,
    /// The least size of a term of the objective, which gives an optimum of zero a scale.
    least_term: f64,
    seeks_optimum: bool,
    /// A row that alone leaves no whole answer.
    pub indivisible_row: Option<usize>,
    best: Option<Checked>,
    /// On the program's cost.
    bound: f64,
    /// The cost of the cheapest point that missed a row by rounding alone.
    cheapest_refused: f64,
    memory: Memory,
    /// What that allowed when the last LP had ended.
    room: Room,
    /// Whether that is too little to search at all.
    pub lacks_memory: bool,
    guide: Option<Guide>,
    presolved: Option<Presolved>,
    improvement: Option<Improvement>,
}

impl Search {
    pub fn new(check: Arc<Check>, settings: &Settings, memory: Memory) -> Self {
        let (statement, &Settings { eps, abs_gap, .. }) = (Statement::new(check, settings), settings);
        let terms = statement.program.costs.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs());
        let least_term = terms.reduce(f64::min).unwrap_or(0.0);
        let indivisible_row = statement.indivisible_row();
        // Whoever asks for a wider gap than the usual one wants to stop there.
        let seeks_optimum = statement.program.size() <= SMALL && eps <= Settings::default().eps && abs_gap.is_none();
        let bound =
            if statement.has_empty_bounds() || indivisible_row.is_some() { f64::INFINITY } else { f64::NEG_INFINITY };
        let (grid, cheapest_refused) = (Grid::of(&statement.program), f64::INFINITY);
        Self {
            statement,
            grid,
            eps,
            abs_gap,
            least_term,
            seeks_optimum,
            indivisible_row,
            best: None,
            bound,
            cheapest_refused,
            memory,
            room: Room(0.0),
            lacks_memory: false,
            guide: None,
            presolved: None,
            improvement: None,
        }
    }

    pub fn best(&self) -> Option<&Checked> {
        self.best.as_ref()
    }

    /// Whether any answer shows that the objective has no limit.
    pub fn is_endless(&self) -> bool {
        self.statement.is_endless
    }

    /// The best answer's objective and the proven bound. With no answer the first is infinite, and
    /// so is the other if there can be none.
    pub fn bounds(&self) -> Bounds {
        let sign = self.statement.sign();
        let is_known = !self.is_endless() || self.bound == f64::INFINITY;
        let proven = if is_known { self.statement.objective_of(self.bound) } else { -sign * f64::INFINITY };
        let (reached, miss) = self.best.as_ref().map_or((sign * f64::INFINITY, Miss::default()), |best| {
            let magnitude = best.objective.size() - self.statement.constant().abs() + self.least_term;
            (best.objective.rounded(sign), Miss { violation: best.violation, magnitude, ..Miss::default() })
        });
        if sign > 0.0 {
            Bounds { lower: proven, upper: reached, miss }
        } else {
            Bounds { lower: reached, upper: proven, miss }
        }
    }

    pub fn is_solved(&self) -> bool {
        let objective =
            Objective { reciprocal: false, factor: 1.0, offset: self.statement.objective_of(0.0), magnitude: 0.0 };
        self.best.is_some()
            && (self.is_endless() || objective.excess_within(self.bounds(), self.eps, self.abs_gap) <= 1.0)
    }

    /// Whether it is worth going on although the gap is reached.
    pub fn seeks_better(&self) -> bool {
        self.seeks_optimum && !self.is_endless() && self.best_cost() - self.least_gain() > self.bound
    }

    /// Takes the best answer's continuous variables to a vertex, and says whether that succeeded.
    pub fn go_to_vertex(&mut self, budget: &mut Budget) -> bool {
        let Some(best) = self.best.as_ref().filter(|_| self.statement.program.has_fractions()) else { return true };
        self.statement.at_vertex(&best.primal, budget).map(|answer| self.best = Some(answer)).is_ok()
    }

    /// Whether it is proven that there is no whole answer.
    pub fn is_refuted(&self) -> bool {
        self.best.is_none() && self.bound == f64::INFINITY
    }

    /// The objective of a better point than the best answer, if one was refused only for the rounding of the data.
    pub fn refused(&self) -> Option<f64> {
        let refused =
            self.cheapest_refused.min(self.improvement.as_ref().map_or(f64::INFINITY, Improvement::cheapest_refused));
        (refused + self.least_gain() <= self.best_cost() && refused.is_finite() && self.statement.has_inexact_rows())
            .then(|| self.statement.objective_of(refused))
    }

    /// Takes the user's own vector, rounded, if it is a better answer. Says whether it held.
    pub fn offer_primal(&mut self, primal: &[f64]) -> bool {
        let mut values = self.statement.values_of(primal);
        let marks = values.iter_mut().zip(&self.statement.program.is_whole);
        marks.filter(|(_, is_whole)| **is_whole).for_each(|(value, _)| *value = value.round());
        self.statement.check(&values).map(|answer| self.keep(answer)).is_some()
    }

    /// Solves a flow in a network, if the problem is one. Returns its LP's primal and dual vector.
    pub fn solve_flow(&mut self, is_stopped: IsStopped) -> Option<Pair> {
        let (statement, program) = (&self.statement, &self.statement.program);
        let flow = flow::solve(program, |col| statement.is_capped(col), &mut Budget::endless(is_stopped))?;
        let proof = Lagrangian::new(program, Some(&program.costs), &flow.prices, |col| (0.0, program.upper[col]));
        let (answer, dual) = (statement.check(&flow.values)?, statement.dual_of(&flow.prices));
        let pair = Pair { cols: answer.primal.clone(), rows: dual };
        self.raise_bound(proof.value);
        self.keep(answer);
        Some(pair)
    }

    /// Finds a largest matching, if the problem asks for one.
    pub fn solve_matching(&mut self, is_stopped: IsStopped) {
        if let Some(matching) = matching::solve(&self.statement.program, &mut Budget::endless(is_stopped)) {
            let mut bound = Sum::default();
            bound.add(self.statement.program.costs[0], matching.most_edges as f64);
            self.raise_bound(bound.rounded(-1.0));
            self.offer(&matching.values);
        }
    }

    /// Rounds the solution of the problem's LP, which then guides the search. Its prices prove a bound anew, and the
    /// one that they have `proven` counts too, less what the program's wider rows are worth.
    pub fn take_relaxation(&mut self, primal: &[f64], dual: &[f64], proven: f64) {
        self.guide = None;
        let (statement, program) = (&self.statement, &self.statement.program);
        let guide = Guide::new(program, statement.values_of(primal), statement.prices_of(dual));
        let is_known = proven.is_finite() && !statement.is_endless;
        let of_lp = is_known.then(|| added(statement.cost_of(proven), -statement.margins_worth(&guide.prices), -1.0));
        self.raise_bound(of_lp.map_or(guide.proof.value, |bound| bound.max(guide.proof.value)));
        for is_careful in [false, true] {
            let program = &self.statement.program;
            let point = Rounding { program, is_careful }.round(&guide.values, &guide.prices, &guide.proof.reduced);
            if !point.is_feasible(program) || self.offer(&point.values) {
                break;
            }
        }
        self.guide = Some(guide);
        self.room = Room(self.memory.granted(usize::MAX) as f64);
    }

    /// Whether all columns are searched, so that the presolve needs no better guide, and can run beside an LP.
    pub fn takes_all(&self) -> bool {
        self.room.core_size(&self.statement.program).is_none() && self.room.sets(&self.statement.program) > 0
    }

    pub fn presolve(&mut self, is_stopped: IsStopped) {
        let Some(guide) = self.guide.as_ref().filter(|_| self.presolved.is_none()) else { return };
        let program = &self.statement.program;
        let core = self.best_values().and_then(|answer| core_of(program, guide, &answer, self.room));
        let share = core.as_ref().map_or(1.0, |core| core.len() as f64 / program.col_count() as f64);
        self.lacks_memory = !self.room.holds(program, share);
        if self.lacks_memory {
            return;
        }
        self.presolved = Presolved::new(program, core, &mut Budget::endless(is_stopped));
        if self.presolved.is_none() && self.best.is_none() {
            self.bound = f64::INFINITY;
        }
    }

    fn best_values(&self) -> Option<Vec<f64>> {
        self.best.as_ref().map(|best| self.statement.values_of(&best.primal))
    }

    /// One round of the search. Returns the work that each worker had, or `None` if there is nothing to try.
    pub fn advance(&mut self, workers: usize, seed: u64, relax: Relax, is_stopped: IsStopped) -> Option<u64> {
        self.presolve(is_stopped);
        if let Some((guide, presolved)) = self.guide.take().zip(self.presolved.take()) {
            self.improvement = Some(Improvement::new(
                presolved,
                guide,
                self.best_values(),
                workers,
                self.room,
                &mut Rng::with_seed(seed),
            ));
        }
        let least_gain = self.least_gain();
        let statement = &self.statement;
        let improvement = self.improvement.as_mut()?;
        let (answer, work) = improvement.play(least_gain, statement, relax, is_stopped);
        let bound = improvement.bound();
        answer.into_iter().for_each(|answer| self.keep(answer));
        self.raise_bound(bound);
        work
    }

    fn offer(&mut self, values: &[f64]) -> bool {
        let answer = self.statement.check(values);
        if answer.is_none() {
            self.cheapest_refused = self.cheapest_refused.min(self.statement.program.cost_of(values).nearest());
        }
        answer.map(|answer| self.keep(answer)).is_some()
    }

    fn keep(&mut self, answer: Checked) {
        let cost = |answer: &Checked| (self.statement.sign() * answer.objective.nearest(), answer.violation);
        if self.best.as_ref().is_none_or(|best| cost(&answer) < cost(best)) {
            self.best = Some(answer);
        }
    }

    fn best_cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| self.statement.cost_of(best.objective.nearest()))
    }

    /// What is proven of the program's cost, which another search of this problem may [take up](Self::raise_bound).
    pub fn bound(&self) -> f64 {
        self.bound
    }

    pub fn raise_bound(&mut self, bound: f64) {
        self.bound = self.bound.max(self.grid.raised(bound));
    }

    fn least_gain(&self) -> f64 {
        let ends =
            [self.best_cost(), self.bound].into_iter().flat_map(|cost| [cost, self.statement.objective_of(cost)]);
        let size = ends.map(f64::abs).filter(|size| size.is_finite()).reduce(f64::min).unwrap_or(0.0);
        let share =
            (self.eps / 2.0).min(if self.grid.step > 0.0 || self.seeks_optimum { FINE_GAIN } else { LEAST_GAIN });
        self.grid.least_gain().max(share * size).max(1e-11 * self.least_term)
    }
}
