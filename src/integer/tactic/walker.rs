//! Walks on a core of the program, and starts again when a walk has gone stale.

use fastrand::Rng;

use super::{Offer, Scene, Tactic};
use crate::budget::Budget;
use crate::integer::part::{Part, Span};
use crate::integer::walk::{Temper, Walk};

/// The columns of a core for each row, which the walks take in turn.
const CORE_SIZES: [usize; 4] = [4, 10, 2, 30];
/// A walk gets at least the work of this many passes over its part without finding anything,
const PATIENCE: u64 = 3000;
/// and this many times what its last answer took.
const FAITH: u64 = 3;
/// It starts again from the best answer once that is ahead by this many typical columns.
const MOST_LAG: f64 = 2.5;

pub(in crate::integer) struct Walker {
    current: Option<Attempt>,
    attempts: usize,
    temper: Temper,
    has_regions: bool,
    random: Rng,
}

struct Attempt {
    part: Part,
    walk: Walk,
    /// The point that the part was cut from.
    values: Vec<f64>,
    /// That of its best answer.
    cost: f64,
    work: u64,
    deadline: u64,
}

impl Walker {
    /// Each `nth` begins on a core of another size. It steps back where the program `has_regions`.
    pub fn new(nth: usize, has_regions: bool, random: Rng) -> Self {
        Self {
            has_regions,
            current: None,
            attempts: nth,
            temper: if nth.is_multiple_of(2) { Temper::Cold } else { Temper::Warm },
            random,
        }
    }

    fn begin(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Attempt> {
        let (program, point) = (scene.program, scene.point);
        let size = CORE_SIZES[self.attempts % CORE_SIZES.len()] * program.row_count().max(100);
        self.attempts += 1;
        budget.spend(10 * program.col_count());
        let core = scene.core(size, point);
        let part = if core.len() > program.col_count() * 3 / 4 && program.is_binary() && !scene.needs_care {
            Part::whole(program)
        } else {
            let spans = core.into_iter().flat_map(|col| Span::units(program, point, col)).collect();
            Part::new(program, point, spans, scene.limits(&mut self.random), budget)?
        };
        let walk = Walk::new(
            &part.program,
            part.project(&point.values),
            scene.least_gain,
            self.temper,
            self.random.fork(),
            budget,
        );
        let deadline = PATIENCE * part.program.size() as u64 * (1 + self.attempts as u64 / 2);
        let cost = if scene.has_answer { point.cost } else { f64::INFINITY };
        Some(Attempt { part, walk, values: point.values.clone(), cost, work: 0, deadline })
    }
}

impl Tactic for Walker {
    fn advance(&mut self, scene: &Scene, budget: &mut Budget) -> Option<Offer> {
        let lag = MOST_LAG * scene.point.cost.abs() / scene.point.values.iter().sum::<f64>().max(1.0);
        let is_stale =
            |it: &mut Attempt| it.work > it.deadline || (scene.has_answer && it.cost > scene.point.cost + lag);
        self.current.take_if(is_stale);
        if self.current.is_none() {
            self.current = self.begin(scene, budget);
        }
        let attempt = self.current.as_mut()?;
        let (program, offset) = (&attempt.part.program, attempt.part.offset.nearest());
        let found = attempt.walk.advance(program, budget);
        attempt.work += budget.spent();
        if let Some(found) = &found {
            attempt.cost = program.cost_of(found).nearest() + offset;
            attempt.deadline = attempt.deadline.max(FAITH * attempt.work);
        }
        // A walk that stops early has no saving left to make.
        if !budget.is_over() {
            attempt.deadline = 0;
        }
        Some(Offer::of(attempt.values.clone(), attempt.part.lift(found?)))
    }

    fn promise(&self, scene: &Scene) -> f64 {
        match scene.program.is_mixed() {
            false if self.has_regions => 0.15,
            true if scene.has_answer => 0.05,
            true => 0.5,
            false => 1.0,
        }
    }
}
