//! The search on any model: the steps that improve its best checked answer and its best proven bound.

use std::sync::Arc;

use fastrand::Rng;

use super::extent::Known;
use super::grid::Grid;
use super::guide::Guide;
use super::improvement::{Improvement, Presolved, core_of};
use super::matching;
use super::room::Room;
use super::rounding::Rounding;
use super::standing::{Costs, Standing};
use super::statement::Statement;
use super::tactic::Relax;
use crate::budget::{Budget, IsStopped};
use crate::certificate::Check;
use crate::memory::Memory;
use crate::settings::Settings;
use crate::sparse::{DECIMAL_ROUNDING, Sum, added};

pub(crate) struct Search {
    statement: Statement,
    pub standing: Standing,
    check: Arc<Check>,
    settings: Settings,
    /// The LP's primal vector and its bound, while the search is within a box and may be stated anew.
    relaxed: Option<(Vec<f64>, f64)>,
    /// A row that alone leaves no whole answer.
    pub indivisible_row: Option<usize>,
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
        Self::knowing(check, settings, memory, Known::default())
    }

    fn knowing(check: Arc<Check>, settings: &Settings, memory: Memory, known: Known) -> Self {
        let statement = Statement::new(Arc::clone(&check), settings, known);
        let (program, indivisible_row) = (&statement.program, statement.indivisible_row());
        let terms = program.costs.iter().copied();
        let costs = Costs { offset: statement.offset, grid: Grid::of(program), terms, size: program.size() };
        let mut standing = Standing::new(statement.problem(), settings, costs);
        standing.is_endless = statement.is_endless;
        if statement.has_empty_bounds() || indivisible_row.is_some() {
            standing.raise_bound(f64::INFINITY);
        }
        Self {
            statement,
            standing,
            check,
            settings: settings.clone(),
            relaxed: None,
            indivisible_row,
            cheapest_refused: f64::INFINITY,
            memory,
            room: Room(0.0),
            lacks_memory: false,
            guide: None,
            presolved: None,
            improvement: None,
        }
    }

    /// Begins again with a box round this point, and with the bounds that the best answer implies.
    fn restate(&mut self, point: &[f64], is_endless: bool) {
        let best = self.standing.best.as_ref();
        let objective = best.filter(|best| best.violation <= DECIMAL_ROUNDING).map(|best| best.objective);
        let point = &[point, best.map_or(&[], |best| &best.primal)].concat();
        let known = Known { point, objective, is_endless };
        let former =
            std::mem::replace(self, Self::knowing(Arc::clone(&self.check), &self.settings, self.memory, known));
        self.standing.inherit(former.standing);
    }

    /// Takes a bound on the program's cost, if that is one on the problem's.
    fn raise_bound(&mut self, bound: f64) {
        if !self.statement.is_boxed {
            self.standing.raise_bound(bound);
        }
    }

    /// Takes the news that the LP has no optimum.
    pub fn take_endless(&mut self) {
        if !self.statement.is_endless {
            self.restate(&[], true);
        }
    }

    /// Takes the best answer's continuous variables to a vertex, and says whether that succeeded.
    pub fn go_to_vertex(&mut self, budget: &mut Budget) -> bool {
        let Some(best) = self.standing.best.as_ref().filter(|_| self.statement.program.has_fractions()) else {
            return true;
        };
        self.statement.at_vertex(&best.primal, budget).map(|answer| self.standing.best = Some(answer)).is_ok()
    }

    /// The objective of a better point than the best answer, if one was refused only for the rounding of the data.
    pub fn refused(&self) -> Option<f64> {
        let refused =
            self.cheapest_refused.min(self.improvement.as_ref().map_or(f64::INFINITY, Improvement::cheapest_refused));
        (refused <= self.standing.cutoff() && refused.is_finite() && self.statement.has_inexact_rows())
            .then(|| self.standing.objective_of(refused))
    }

    /// Takes the user's own vector, rounded, if it is a better answer. Says whether it held.
    pub fn offer_primal(&mut self, primal: &[f64]) -> bool {
        if self.statement.is_boxed {
            self.restate(primal, false);
        }
        let mut values = self.statement.values_of(primal);
        let marks = values.iter_mut().zip(&self.statement.program.is_whole);
        marks.filter(|(_, is_whole)| **is_whole).for_each(|(value, _)| *value = value.round());
        self.statement.check(&values).map(|answer| self.standing.keep(answer)).is_some()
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
    pub fn take_relaxation(&mut self, primal: &[f64], dual: Vec<f64>, proven: f64) {
        self.guide = None;
        if self.statement.is_boxed {
            self.restate(primal, self.statement.is_endless);
            self.relaxed = self.standing.best.is_none().then(|| (primal.to_vec(), proven));
        }
        let (statement, program) = (&self.statement, &self.statement.program);
        let guide = Guide::new(program, statement.values_of(primal), statement.prices_of(&dual));
        self.standing.dual = dual;
        let is_known = proven.is_finite() && !statement.is_endless;
        let of_lp =
            is_known.then(|| added(self.standing.cost_of(proven), -statement.margins_worth(&guide.prices), -1.0));
        of_lp.into_iter().for_each(|bound| self.standing.raise_bound(bound));
        self.raise_bound(guide.proof.value);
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
        if self.presolved.is_none() && self.standing.best.is_none() {
            self.raise_bound(f64::INFINITY);
        }
    }

    /// Whether there is a first answer, whose objective may bound the variables that are in a box.
    fn may_leave_box(&self) -> bool {
        self.relaxed.is_some() && self.statement.is_boxed && self.standing.best.is_some()
    }

    fn best_values(&self) -> Option<Vec<f64>> {
        self.standing.best.as_ref().map(|best| self.statement.values_of(&best.primal))
    }

    /// One round of the search. Returns the work that each worker had, or `None` if there is nothing to try.
    pub fn advance(&mut self, workers: usize, relax: Relax, is_stopped: IsStopped) -> Option<u64> {
        let may_leave_box = self.may_leave_box();
        if let Some((primal, proven)) = self.relaxed.take_if(|_| may_leave_box) {
            let dual = std::mem::take(&mut self.standing.dual);
            self.take_relaxation(&primal, dual, proven);
        }
        self.presolve(is_stopped);
        if let Some((guide, presolved)) = self.guide.take().zip(self.presolved.take()) {
            self.improvement = Some(Improvement::new(
                presolved,
                guide,
                self.best_values(),
                workers,
                self.room,
                &mut Rng::with_seed(self.settings.seed),
            ));
        }
        let least_gain = self.standing.least_gain();
        let statement = &self.statement;
        let improvement = self.improvement.as_mut()?;
        let earlier_nodes = improvement.nodes();
        let (answer, work) = improvement.play(least_gain, statement, relax, is_stopped);
        self.standing.nodes += improvement.nodes().saturating_sub(earlier_nodes);
        let bound = improvement.bound();
        answer.into_iter().for_each(|answer| _ = self.standing.keep(answer));
        self.raise_bound(bound);
        work.or(self.may_leave_box().then_some(0))
    }

    fn offer(&mut self, values: &[f64]) -> bool {
        let answer = self.statement.check(values);
        if answer.is_none() {
            self.cheapest_refused = self.cheapest_refused.min(self.statement.program.cost_of(values).nearest());
        }
        answer.map(|answer| self.standing.keep(answer)).is_some()
    }
}
