//! Mehrotra's interior-point method on a working set that has one short side.
//!
//! First-order steps crawl on dense or degenerate problems. Where one side is a few hundred long,
//! a dozen dense Newton steps on the host cost less, and reach any gap that f64 can show.

use super::Evaluated;
use super::working_set::WorkingSet;
use crate::certificate::{Certifier, Repair};
use crate::method::Run;
use crate::problem::{Bounds, Lp};
use crate::sparse::normal::{DENSE_SPEED, Normal, line_cost};
use crate::sparse::{Pair, ReduceOp, Side, Sides, zip_map};

/// The longest short side: its factor takes about half a second, so a limit still acts in time.
const MAX_SIZE: usize = 3000;
/// The most work in one Newton step, in scattered multiply-adds, for the same reason.
const MAX_STEP_COST: f64 = 1e9;
const MAX_STEPS: usize = 60;
/// Newton steps in a usual solve, for judging its cost.
const USUAL_STEPS: f64 = 15.0;
const USUAL_SOLVES: f64 = 3.0;
/// Above this gap the working set is still changing.
const SETTLED_GAP: f64 = 0.05;
/// After this many iterations it has settled as far as it will.
const SETTLED_ITERATIONS: u64 = 1000;
/// Below this gap each direction gets a round of iterative refinement.
const REFINED_GAP: f64 = 1e-7;
/// How much of the way to the boundary a step goes.
const STEP_SHARE: f64 = 0.995;

/// The sum over all ranks of a figure for each side.
fn both_sides(lp: &Lp, figure: impl Fn(Side) -> f64) -> f64 {
    Side::BOTH.into_iter().map(|side| lp.matrix.across_ranks(side, figure(side), ReduceOp::Sum)).sum()
}

fn short_side(lp: &Lp) -> Side {
    if lp.matrix.whole_len(Side::Rows) as f64 <= lp.matrix.whole_len(Side::Cols) as f64 {
        Side::Rows
    } else {
        Side::Cols
    }
}

/// Decides when Newton steps would be cheaper than going on. It counts work and never reads a
/// clock, so that runs repeat.
#[derive(Default)]
pub(super) struct Finisher {
    pub just_ran: bool,
    /// After a solve that fell short, the iteration count before which not to try again.
    retry_at: u64,
}

impl Finisher {
    /// `missed` says whether the last working set lacked a violated line.
    pub fn is_due(&mut self, run: &Run<'_>, set: &WorkingSet<'_>, missed: bool) -> bool {
        let (lp, iterations, bounds) = (&set.lp, run.record.iterations, run.record.bounds());
        if std::mem::take(&mut self.just_ran) && !missed {
            self.retry_at = 4 * iterations + 100;
        }
        let short = short_side(lp);
        let size = lp.matrix.whole_len(short) as f64;
        if !(1..=MAX_SIZE).contains(&(size as usize)) || iterations < self.retry_at {
            return false;
        }
        if bounds.gap() > SETTLED_GAP && iterations < SETTLED_ITERATIONS {
            return false;
        }
        let (lines, lengths) = (size + lp.matrix.whole_len(short.other()) as f64, lp.matrix.counts(short.other()));
        let forming = lp.matrix.global_sum(short.other(), |at| line_cost(lengths[at], size).0);
        let step_cost = 0.6 * forming
            + size.powi(3) / 6.0 / DENSE_SPEED
            + 3.0 * size * size
            + 5.0 * lp.matrix.whole_nonzeros() as f64
            + 60.0 * lines;
        let iteration_cost = set.cost / run.kernels.speed();
        // Iterations have grown about threefold for each tenfold fall in the gap.
        let iterations_left = (iterations + 50) as f64 * (run.excess(bounds).sqrt().clamp(1.5, 20.0) - 1.0);
        // A part's optimum usually violates dropped lines, and is then solved again.
        let solves = if set.is_whole() { 1.0 } else { USUAL_SOLVES };
        self.just_ran =
            step_cost < MAX_STEP_COST && solves * USUAL_STEPS * step_cost < iterations_left * iteration_cost;
        self.just_ran
    }
}

/// A variable with the multipliers of its bounds.
#[derive(Clone, Copy, Default)]
struct Line {
    value: f64,
    /// The multiplier of `value >= 0`, which is the slack of the line's constraint.
    slack: f64,
    /// `cap - value` and its multiplier; 0 and 0 without a cap.
    room: f64,
    toll: f64,
}

impl Line {
    fn complementarity(&self) -> f64 {
        self.value * self.slack + self.room * self.toll
    }

    /// `amount / room`, or 0 without a cap.
    fn per_room(&self, amount: f64) -> f64 {
        if self.room > 0.0 { amount / self.room } else { 0.0 }
    }

    fn stiffness(&self) -> f64 {
        self.slack / self.value + self.per_room(self.toll)
    }

    fn moved(&self, by: &Self, value_step: f64, slack_step: f64) -> Self {
        Self {
            value: self.value + value_step * by.value,
            slack: self.slack + slack_step * by.slack,
            room: self.room + value_step * by.room,
            toll: self.toll + slack_step * by.toll,
        }
    }
}

type State = Sides<Vec<Line>>;

/// The slack of each constraint: `A'y - c` and `b - Ax`.
fn slacks(lp: &Lp, products: &Pair) -> Pair {
    Sides::new(|side| zip_map(&products[side], &lp.rhs[side], |product, target| sign(side) * (product - target)))
}

fn sign(side: Side) -> f64 {
    if side == Side::Cols { 1.0 } else { -1.0 }
}

fn values(state: &State) -> Pair {
    Sides::new(|side| state[side].iter().map(|line| line.value).collect())
}

fn complementarity(lp: &Lp, state: &State) -> f64 {
    both_sides(lp, |side| state[side].iter().map(Line::complementarity).sum())
}

/// Solves the working set, and returns the last point reached.
pub(super) fn solve(run: &mut Run<'_>, set: &WorkingSet<'_>, anchor: Evaluated) -> Pair {
    let (lp, best) = (&set.lp, run.record.bounds());
    let certifier = Certifier::new(lp, run.rounding);
    let mut newton = Newton { lp, normal: Normal::new(&lp.matrix, short_side(lp)), refines: false };
    let mut state = start(set, &anchor, best);
    let mut at = Evaluated::new(lp, values(&state));
    let mut closest = (best.gap().max(SETTLED_GAP), anchor.point);
    for _ in 0..MAX_STEPS {
        let Some(next) = newton.step(&state, &slacks(lp, &at.products)) else { break };
        let is_last = run.is_last_iteration();
        state = next;
        at = Evaluated::new(lp, values(&state));
        let promised = Bounds { lower: best.lower, upper: best.lower + complementarity(lp, &state) };
        newton.refines = promised.gap() < REFINED_GAP;
        if is_last || run.excess(promised) < 2.0 || promised.gap() < 1e-8 {
            let proven = certifier.certify(&at.point, &at.products, Repair::Improve).bounds();
            if proven.gap() < closest.0 {
                closest = (proven.gap(), at.point.clone());
            }
            if is_last || run.excess(proven) < 0.9 || promised.gap() < 1e-3 * closest.0.min(1e-8) {
                break;
            }
        }
    }
    closest.1
}

/// The anchor, pushed into the interior by about its gap.
fn start(set: &WorkingSet<'_>, anchor: &Evaluated, bounds: Bounds) -> State {
    let lp = &set.lp;
    let push = (2.0 * bounds.gap()).clamp(1e-3, 0.3);
    let centre = push * bounds.lower / both_sides(lp, |side| lp.len(side) as f64);
    let slacks = slacks(lp, &anchor.products);
    Sides::new(|side| {
        let line = |at: usize| {
            let (cap, slack, least_slack) = (lp.upper_at(side, at), slacks[side][at], push * lp.rhs[side][at]);
            let margin = |slack: f64| (centre / slack.max(least_slack)).min(0.25 * cap);
            let value = anchor.point[side][at].max(margin(slack)).min(cap - margin(-slack));
            let room = if cap.is_finite() { cap - value } else { 0.0 };
            let mut line = Line { value, slack: slack.max(centre / value), room, toll: 0.0 };
            line.toll = line.per_room(centre.max(-slack * room));
            line
        };
        (0..lp.len(side)).map(line).collect()
    })
}

struct Newton<'a> {
    lp: &'a Lp,
    normal: Normal,
    /// Whether the gap is so small that the normal equations' own error would show in it.
    refines: bool,
}

impl Newton<'_> {
    /// One predictor and corrector.
    fn step(&mut self, state: &State, slacks: &Pair) -> Option<State> {
        let (lp, short) = (self.lp, short_side(self.lp));
        let diagonal: Vec<f64> = state[short].iter().map(Line::stiffness).collect();
        let weights: Vec<f64> = state[short.other()].iter().map(|line| line.stiffness().recip()).collect();
        self.normal.factor(&diagonal, &weights)?;
        let predictor = self.direction(state, slacks, &weights, |_, _| (0.0, 0.0));
        let (now, predicted) = (complementarity(lp, state), complementarity(lp, &advance(lp, state, &predictor, 1.0)));
        let pairs = both_sides(lp, |side| state[side].iter().map(|line| 1.0 + f64::from(line.room > 0.0)).sum());
        let centre = (predicted / now).powi(2).min(1.0) * now / pairs;
        let corrector = self.direction(state, slacks, &weights, |side, at| {
            let change = &predictor[side][at];
            (centre - change.value * change.slack, centre - change.room * change.toll)
        });
        Some(advance(lp, state, &corrector, STEP_SHARE)).filter(|next| complementarity(lp, next).is_normal())
    }

    /// The Newton direction towards the products `aim` of each line's two complementary pairs.
    fn direction(
        &self,
        state: &State,
        slacks: &Pair,
        weights: &[f64],
        aim: impl Fn(Side, usize) -> (f64, f64),
    ) -> State {
        let (matrix, short, long) = (&self.lp.matrix, short_side(self.lp), short_side(self.lp).other());
        let pull = Sides::new(|side| {
            let pull = |(at, line): (usize, &Line)| {
                aim(side, at).0 / line.value - line.per_room(aim(side, at).1) - slacks[side][at]
            };
            state[side].iter().enumerate().map(pull).collect::<Vec<f64>>()
        });
        let passed_on = matrix.times(short, &zip_map(&pull[long], weights, |pull, weight| pull * weight));
        let mut change = Pair::default();
        change[short] =
            self.normal.solve(zip_map(&pull[short], &passed_on, |pull, passed| pull - sign(short) * passed));
        let felt = matrix.times(long, &change[short]);
        change[long] = (0..felt.len()).map(|at| (pull[long][at] - sign(long) * felt[at]) * weights[at]).collect();
        if self.refines {
            self.refine(&mut change, &state[short], &pull[short], weights);
        }
        Sides::new(|side| {
            let line_change = |(at, line): (usize, &Line)| {
                let (value, (low, high)) = (change[side][at], aim(side, at));
                let slack = (low - line.slack * value) / line.value - line.slack;
                let room = if line.room > 0.0 { -value } else { 0.0 };
                Line { value, slack, room, toll: line.per_room(high + line.toll * value) - line.toll }
            };
            state[side].iter().enumerate().map(line_change).collect()
        })
    }

    /// Solves again for what `change` leaves of the short side's equations.
    fn refine(&self, change: &mut Pair, lines: &[Line], pull: &[f64], weights: &[f64]) {
        let (matrix, short, long) = (&self.lp.matrix, short_side(self.lp), short_side(self.lp).other());
        let felt = matrix.times(short, &change[long]);
        let residual = |at: usize| pull[at] - sign(short) * felt[at] - lines[at].stiffness() * change[short][at];
        let correction = self.normal.solve((0..lines.len()).map(residual).collect());
        let felt = zip_map(&matrix.times(long, &correction), weights, |felt, weight| sign(long) * felt * weight);
        change[short] = zip_map(&change[short], &correction, |change, correction| change + correction);
        change[long] = zip_map(&change[long], &felt, |change, felt| change - felt);
    }
}

/// Goes `share` of the way to the boundary. Each side's values share a step length with the other
/// side's slacks, which they determine.
fn advance(lp: &Lp, state: &State, change: &State, share: f64) -> State {
    let steepest = |side: Side, fall: fn(&Line, &Line) -> f64| {
        let own = state[side].iter().zip(&change[side]).map(|(line, by)| fall(line, by)).fold(0.0, f64::max);
        lp.matrix.across_ranks(side, own, ReduceOp::Max)
    };
    let length = Sides::new(|side| {
        let values = steepest(side, |line, by| (-by.value / line.value).max(line.per_room(-by.room)));
        let slacks = steepest(side.other(), |line, by| (-by.slack / line.slack).max(-by.toll / line.toll));
        (share / values.max(slacks)).min(1.0)
    });
    Sides::new(|side| {
        state[side]
            .iter()
            .zip(&change[side])
            .map(|(line, by)| line.moved(by, length[side], length[side.other()]))
            .collect()
    })
}
