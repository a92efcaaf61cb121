//! What a live session reports, to the host and to shaders.

use std::sync::Arc;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};

use crate::solution::{Progress, Solution, Status};
use crate::sparse::Sides;

/// Where a [`Live`](crate::Live) session stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LiveState {
    /// The calls of [`Live::record`](crate::Live::record) so far, and so the number of the last frame.
    pub frame: u64,
    /// The bounds of `whole` in a session for whole numbers, and of `proof` in any other. They are infinite until there is one.
    pub progress: Progress,
    /// The LP's best proven pair for the latest data that has one.
    pub proof: Option<Proof>,
    /// Likewise the best whole answer, with the bounds on the whole-number optimum.
    pub whole: Option<Proof>,
    /// The answer to the problem as it stands, once there is nothing left to do. An edit takes it away again.
    pub solution: Option<Arc<Solution>>,
}

/// An answer to the problem of one frame.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The frame whose data it is true of: the edits before that call of `record`, and what the bound buffers held where it
    /// was recorded. Frames count from 1, and 0 is the problem that the session began with.
    pub frame: u64,
    /// Its status is [`Status::Interrupted`] while it may still improve.
    pub solution: Arc<Solution>,
}

/// What [`Live::status_buffer`](crate::Live::status_buffer) holds. [`Self::WGSL`] declares it for a shader.
///
/// Bounds and gaps are rounded outwards, and `f32::MAX` stands for infinity.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct LiveStatus {
    /// The rows that the dual buffer now has.
    pub rows: u32,
    /// The columns that the primal buffer now has.
    pub cols: u32,
    /// One of the constants below, for [`LiveState::proof`].
    pub state: u32,
    /// That proof's frame, which wraps round.
    pub frame: u32,
    /// Its objective.
    pub objective: f32,
    /// Its lower bound.
    pub lower_bound: f32,
    /// Its upper bound.
    pub upper_bound: f32,
    /// Its gap.
    pub gap: f32,
    /// One of the constants below, for [`LiveState::whole`], whose answer is in the whole buffer.
    pub whole_state: u32,
    /// That answer's frame.
    pub whole_frame: u32,
    /// Its objective.
    pub whole_objective: f32,
    /// Its gap.
    pub whole_gap: f32,
}

impl LiveStatus {
    /// There is no answer, or none yet.
    pub const UNKNOWN: u32 = 0;
    /// There is an answer, with a wider gap than eps.
    pub const OPEN: u32 = 1;
    /// See [`Status::Solved`].
    pub const SOLVED: u32 = 2;
    /// See [`Status::Infeasible`].
    pub const INFEASIBLE: u32 = 3;
    /// See [`Status::Unbounded`].
    pub const UNBOUNDED: u32 = 4;

    /// The struct `LiveStatus` and its constants, in WGSL.
    pub const WGSL: &str = include_str!("../../../shaders/live_status.wgsl");

    pub(super) fn new(lines: Sides<usize>, proof: Option<&Proof>, whole: Option<&Proof>) -> Self {
        let state =
            |proof: Option<&Proof>| match proof.map(|proof| (proof.solution.status, proof.solution.has_answer())) {
                Some((Status::Solved, _)) => Self::SOLVED,
                Some((Status::Infeasible, _)) => Self::INFEASIBLE,
                Some((Status::Unbounded, _)) => Self::UNBOUNDED,
                Some((_, true)) => Self::OPEN,
                Some((_, false)) | None => Self::UNKNOWN,
            };
        let frame = |proof: Option<&Proof>| proof.map_or(0, |proof| proof.frame as u32);
        let of =
            |proof: Option<&Proof>, figure: fn(&Solution) -> f64| proof.map_or(f64::NAN, |it| figure(&it.solution));
        let objective = |proof| Some(of(proof, |it| it.objective) as f32).filter(|it| it.is_finite()).unwrap_or(0.0);
        Self {
            rows: lines.rows as u32,
            cols: lines.cols as u32,
            state: state(proof),
            frame: frame(proof),
            objective: objective(proof),
            lower_bound: -rounded_up(-of(proof, |it| it.lower_bound)),
            upper_bound: rounded_up(of(proof, |it| it.upper_bound)),
            gap: rounded_up(of(proof, |it| it.gap)),
            whole_state: state(whole),
            whole_frame: frame(whole),
            whole_objective: objective(whole),
            whole_gap: rounded_up(of(whole, |it| it.gap)),
        }
    }
}

/// The least finite f32 that is not below `value`, or the largest.
fn rounded_up(value: f64) -> f32 {
    let near = value as f32;
    let above = if f64::from(near) < value { near.next_up() } else { near };
    if above.is_nan() { f32::MAX } else { above.clamp(f32::MIN, f32::MAX) }
}

/// The progress that a proof shows, after so many iterations.
pub(super) fn progress(proof: Option<&Proof>, iterations: u64, elapsed: Duration, with_snapshot: bool) -> Progress {
    let of = |figure: fn(&Solution) -> f64, otherwise: f64| proof.map_or(otherwise, |proof| figure(&proof.solution));
    Progress {
        iterations,
        planned_iterations: None,
        lower_bound: of(|it| it.lower_bound, f64::NEG_INFINITY),
        upper_bound: of(|it| it.upper_bound, f64::INFINITY),
        gap: of(|it| it.gap, f64::INFINITY),
        worst_violation: of(|it| it.worst_violation, 0.0),
        elapsed,
        snapshot: proof.filter(|_| with_snapshot).map(|proof| Arc::clone(&proof.solution)),
        finished: None,
    }
}
