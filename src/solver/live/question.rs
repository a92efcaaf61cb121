//! What a live session is asked in some frame, and points that are carried from one frame's lines to another's.

use std::sync::Arc;
use std::time::Duration;

use web_time::Instant;

use super::input::Input;
use crate::error::Result;
use crate::problem::{Kind, Problem};
use crate::settings::{Method, Settings};
use crate::solution::{Solution, Status};
use crate::sparse::{Pair, Side, Sides, map};

/// A number for each line that stays with it through all edits. They ascend.
pub(super) type Serials = Arc<Sides<Vec<u64>>>;
/// The bits of the f32 that each bound buffer held.
pub(super) type Inputs = Vec<(Input, Vec<u32>)>;

/// The session after some frame's edits.
pub(super) struct Edition {
    pub problem: Problem,
    pub settings: Settings,
    pub serials: Serials,
}

impl Edition {
    /// Whether the frames can iterate on it. Any other is solved beside them.
    pub fn suits_frames(&self) -> bool {
        self.settings.method == Method::Auto && self.problem.kind != Kind::Siting
    }

    pub fn is_whole(&self) -> bool {
        self.settings.integer && self.problem.has_whole_columns()
    }

    pub fn has_matrix_of(&self, other: &Self) -> bool {
        let form = |problem: &Problem| (problem.sense, problem.kind == Kind::Game);
        self.problem.matrix.is_same(&other.problem.matrix) && form(&self.problem) == form(&other.problem)
    }
}

/// All the data of one frame, and of the later ones until something changes.
#[derive(Clone)]
pub(super) struct Question {
    pub frame: u64,
    pub edition: Arc<Edition>,
    pub inputs: Arc<Inputs>,
    pub began: Instant,
    /// The iterations that were recorded before it.
    pub first_iteration: u64,
}

impl Question {
    pub fn problem(&self) -> Result<Problem> {
        let put_in = |problem, (input, bits): &(Input, Vec<u32>)| input.put_in(problem, widened(bits));
        self.inputs.iter().try_fold(self.edition.problem.clone(), put_in)
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.edition.settings.time_limit.map(|limit| limit.saturating_sub(self.began.elapsed()))
    }

    /// Nothing ends a question about bound buffers, so an interrupt only holds it up.
    pub fn is_paused(&self) -> bool {
        !self.inputs.is_empty() && self.edition.settings.interrupt.is_raised()
    }

    pub fn stop(&self) -> Option<Status> {
        let is_late = self.time_left().is_some_and(|left| left.is_zero());
        self.edition
            .settings
            .interrupt
            .is_raised()
            .then_some(Status::Interrupted)
            .or(is_late.then_some(Status::TimeLimit))
    }
}

/// A primal and a dual vector to start from.
#[derive(Clone)]
pub(super) struct Point {
    values: Values,
    serials: Serials,
}

#[derive(Clone)]
enum Values {
    /// The bits of f32.
    Device(Arc<Sides<Vec<u32>>>),
    Host(Arc<Pair>),
    Solution(Arc<Solution>),
}

impl Point {
    pub fn of_device(bits: Sides<Vec<u32>>, serials: &Serials) -> Self {
        Self { values: Values::Device(Arc::new(bits)), serials: Arc::clone(serials) }
    }

    pub fn of_host(values: Pair, serials: &Serials) -> Self {
        Self { values: Values::Host(Arc::new(values)), serials: Arc::clone(serials) }
    }

    pub fn of_solution(solution: &Arc<Solution>, serials: &Serials) -> Option<Self> {
        solution
            .has_answer()
            .then(|| Self { values: Values::Solution(Arc::clone(solution)), serials: Arc::clone(serials) })
    }

    /// One side's values on other lines, with zero on those that are new.
    pub fn on(&self, side: Side, serials: &Serials) -> Vec<f64> {
        let values = match &self.values {
            Values::Device(bits) => &widened(&bits[side]),
            Values::Host(values) => &values[side],
            Values::Solution(solution) if side == Side::Cols => &solution.primal,
            Values::Solution(solution) => &solution.dual,
        };
        let value = |place: Option<u32>| place.and_then(|place| values.get(place as usize).copied()).unwrap_or(0.0);
        former_places(&self.serials[side], &serials[side]).map(value).collect()
    }

    /// Likewise, as a start that `problem` accepts.
    pub fn start(&self, side: Side, serials: &Serials, problem: &Problem) -> Vec<f64> {
        let least = if problem.start_range(side).allows(-1.0) { f64::MIN } else { 0.0 };
        map(&self.on(side, serials), |value| if value.is_finite() { value.max(least) } else { 0.0 })
    }
}

/// Where each of the lines `now` stood among the `former` ones.
pub(super) fn former_places(former: &[u64], now: &[u64]) -> impl Iterator<Item = Option<u32>> {
    let mut place = 0;
    now.iter().map(move |serial| {
        place += former[place..].iter().take_while(|&earlier| earlier < serial).count();
        (former.get(place) == Some(serial)).then_some(place as u32)
    })
}

fn widened(bits: &[u32]) -> Vec<f64> {
    bits.iter().map(|&bits| f32::from_bits(bits).into()).collect()
}

/// The bits of the nearest f32, which is finite if the value is.
pub(super) fn narrowed(value: f64) -> u32 {
    (if value.is_finite() { value.clamp(f32::MIN.into(), f32::MAX.into()) } else { value } as f32).to_bits()
}
