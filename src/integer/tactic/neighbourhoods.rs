//! Frees some columns of the best answer and branches on them alone. The neighbourhoods grow while
//! their trees end in time, and shrink when they do not.

use fastrand::Rng;

use super::vicinity::{ByRow, Vicinity, core_columns};
use super::{Offer, SIMPLEX_ROWS, Scene, Tactic, meets_rows};
use crate::budget::Budget;
use crate::integer::part::Part;
use crate::integer::point::{Changes, Point};
use crate::integer::tree::Tree;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::integer) enum Shape {
    /// Chosen columns that are near each other, and all that could replace them.
    Local,
    /// The columns of least regret, and those where the answer and the LP differ.
    Core,
}

pub(in crate::integer) struct Neighbourhoods {
    shape: Shape,
    size: f64,
    /// The work that a tree gets, which grows while nothing is found.
    allowance: f64,
    current: Option<Attempt>,
    /// The point that the parts are cut from.
    point: Option<Point>,
    is_too_large: bool,
    random: Rng,
}

struct Attempt {
    part: Part,
    tree: Tree,
    work_left: u64,
    has_found: bool,
}

impl Neighbourhoods {
    pub fn new(shape: Shape, random: Rng) -> Self {
        let (size, allowance) = if shape == Shape::Local { (10.0, 3e6) } else { (20.0, 5e7) };
        Self { shape, size, allowance, current: None, point: None, is_too_large: false, random }
    }

    /// `chosen` is given for the local shape.
    fn begin(
        &mut self,
        scene: &Scene,
        point: &mut Point,
        chosen: Option<&ByRow>,
        budget: &mut Budget,
    ) -> Option<Attempt> {
        let (size, random) = (self.size as usize, &mut self.random);
        let cols = match chosen {
            None => core_columns(scene, point, size, random, budget),
            Some(chosen) => {
                let vicinity = Vicinity { scene, chosen };
                let released = vicinity.released(point, size, random, budget);
                self.size = self.size.min(2.0 * released.len() as f64 + 10.0);
                vicinity.with_entering(point, released, random, budget)
            }
        };
        // Of so many columns, the presolve leaves too many rows.
        self.is_too_large = cols.len().min(scene.program.row_count()) > 10 * SIMPLEX_ROWS;
        (!self.is_too_large).then_some(())?;
        let spans = cols.into_iter().map(|col| scene.span(col)).collect();
        let part = Part::new(scene.program, point, spans, scene.limits(&mut self.random), budget)?;
        self.is_too_large = part.program.row_count() > SIMPLEX_ROWS;
        (!self.is_too_large).then_some(())?;
        let tree = scene.tree(&part.program, &mut self.random, budget);
        // The first LP alone takes some iterations for each row.
        let rows = part.program.row_count() as u64;
        let least = 3 * rows * (part.program.size() as u64 + 20 * rows);
        let work_left = (self.allowance as u64).max(if self.shape == Shape::Core { 3 * least } else { 0 });
        Some(Attempt { part, tree, work_left, has_found: false })
    }

    fn adapt(&mut self, scene: &Scene, is_exhausted: bool, has_found: bool) {
        let (growth, patience) = if self.shape == Shape::Local { (1.08, 1.005) } else { (1.4, 1.2) };
        if !has_found {
            self.size = (if is_exhausted { self.size * growth } else { self.size / growth })
                .clamp(2.0, scene.program.col_count() as f64 + 2.0);
            self.allowance *= if is_exhausted { 1.0 } else { patience };
        }
    }
}

impl Tactic for Neighbourhoods {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        let program = scene.program;
        let mut is_behind = self.current.is_some();
        let mut point = self.point.take().filter(|_| is_behind).unwrap_or_else(|| scene.point.clone());
        let chosen = (self.shape == Shape::Local).then(|| {
            let cols = (0..program.col_count() as u32).filter(|&col| scene.point.values[col as usize] > 0.0);
            ByRow::new(program, cols.collect())
        });
        budget.spend(chosen.as_ref().map_or(0, |chosen| 20 * chosen.size()));
        let mut steps: Vec<Changes> = Vec::new();
        while !budget.is_over() {
            let Some(attempt) = &mut self.current else {
                // A part from an earlier round was cut from that round's point.
                if std::mem::take(&mut is_behind)
                    && (steps.is_empty() || (scene.has_answer && scene.point.cost < point.cost))
                {
                    point = scene.point.clone();
                    steps.retain(|step| point.adopt(program, step));
                }
                self.current = self.begin(scene, &mut point, chosen.as_ref(), budget);
                if self.current.is_none() {
                    self.adapt(scene, !self.is_too_large, false);
                    if self.is_too_large && self.shape == Shape::Core {
                        break;
                    }
                }
                continue;
            };
            let (part, spent) = (&attempt.part, budget.spent());
            budget.spend(1000);
            let cutoff = scene.cutoff_after(&point).min(scene.cutoff()) - part.offset.nearest();
            let found = budget.lend(attempt.work_left.min(budget.left()), |budget| {
                attempt.tree.advance(&part.program, cutoff, &meets_rows(&part.program), budget)
            });
            attempt.work_left = attempt.work_left.saturating_sub(budget.spent() - spent);
            if let Some(step) = found.map(|values| part.lift(values)) {
                point.apply(program, &step);
                steps.push(step);
                attempt.has_found = true;
            }
            if let Some(ended) = self.current.take_if(|it| it.work_left == 0 || it.tree.is_done()) {
                self.adapt(scene, ended.tree.is_done(), ended.has_found);
                if !scene.has_answer && ended.has_found {
                    break;
                }
            }
        }
        let offer = (!steps.is_empty()).then(|| Offer { values: point.values.clone(), steps });
        self.point = Some(point);
        offer
    }

    fn promise(&self, scene: &Scene) -> f64 {
        let program = scene.program;
        let by_kind = match () {
            () if program.is_mixed() => 1.0,
            () if program.has_equal_costs() => 0.02,
            () => 0.3,
        };
        match self.shape {
            Shape::Local => by_kind * f64::from(scene.has_answer),
            Shape::Core => by_kind * f64::from(!self.is_too_large),
        }
    }
}
