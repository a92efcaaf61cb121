//! When to split off a dense matrix's largest singular value.
//!
//! A dense positive matrix has one far above the others, and it alone sets the usual steps. In deflated steps that
//! direction has a short step of its own, and all others a long one.

use super::anchor::Anchor;
use super::epoch::{domains, fitting};
use super::tuning::Tuning;
use super::working_set::WorkingSet;
use crate::backend::stage::register::EVEN;
use crate::backend::stage::{Emit, Power};
use crate::error::Result;
use crate::method::run::Run;
use crate::sparse::{Side, Sides, tabulate};

pub(super) struct Deflation<'a> {
    tuning: &'a Tuning,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Untried,
    Running(Progress),
    /// The usual steps do as well.
    Ended,
}

#[derive(Clone, Copy)]
struct Progress {
    second_value: f64,
    /// The lines of the working set that it was found on.
    lines: Sides<f64>,
    began: u64,
    gap_to_beat: f64,
    beaten_at: u64,
}

impl<'a> Deflation<'a> {
    pub fn new(run: &Run<'_>, tuning: &'a Tuning) -> Self {
        let matrix = &run.lp.matrix;
        let cells = matrix.whole_len(Side::Rows) as f64 * matrix.whole_len(Side::Cols) as f64;
        let is_dense = !run.lp.is_mixed() && matrix.whole_nonzeros() as f64 >= tuning.dense_share * cells;
        Self { tuning, state: if is_dense { State::Untried } else { State::Ended } }
    }

    /// Whether deflated steps should have their chance before Newton steps, whose work grows with the cube of the lines.
    pub fn goes_first(&self, run: &Run<'_>, set: &WorkingSet<'_>) -> bool {
        let lines = set.lines[set.short_side()];
        !matches!(self.state, State::Ended)
            && run.lp.matrix.whole_len(run.lp.matrix.shorter_side()) as f64 >= self.tuning.dear_newton_size
            && lines >= self.tuning.deflated_size
            && (run.incumbent.iterations as f64) < self.tuning.iterations_per_line * lines
    }

    /// The second singular value of a compact working set, if its next epoch is to be deflated.
    pub async fn second_value(
        &mut self,
        run: &mut Run<'_>,
        set: &WorkingSet<'_>,
        anchor: &Anchor<'_>,
    ) -> Result<Option<f64>> {
        let (tuning, now) = (self.tuning, run.incumbent.iterations);
        let is_due = set.lines[set.short_side()] >= tuning.deflated_size;
        let mut progress = match self.state {
            State::Running(progress) => progress,
            State::Untried if is_due => Progress {
                second_value: 1.0,
                lines: Sides::default(),
                began: now,
                gap_to_beat: f64::INFINITY,
                beaten_at: now,
            },
            State::Untried | State::Ended => return Ok(None),
        };
        if anchor.best.gap() < progress.gap_to_beat {
            (progress.gap_to_beat, progress.beaten_at) = (tuning.progress_share * anchor.best.gap(), now);
        }
        let has_changed = |side| (progress.lines[side] / set.lines[side] - 1.0).abs() > tuning.deflated_change;
        // A few sparse lines that have joined can make the steps too long, which sets the anchor back.
        let is_set_back =
            progress.lines != set.lines && anchor.bounds.gap() > tuning.deflated_setback * anchor.best.gap();
        if is_set_back || Side::BOTH.into_iter().any(has_changed) {
            progress.lines = set.lines;
            let found = tuning.second_value_margin * norm_of_the_rest(run, set, tuning).await?;
            progress.second_value = found.max(tuning.least_second_value);
        }
        let is_stuck = now - progress.beaten_at > tuning.deflation_patience.max(progress.beaten_at - progress.began);
        let pays = progress.second_value <= tuning.deflated_value && !is_stuck;
        self.state = if pays { State::Running(progress) } else { State::Ended };
        Ok(pays.then_some(progress.second_value))
    }
}

/// By power iterations, which approach it from below.
async fn norm_of_the_rest(run: &mut Run<'_>, set: &WorkingSet<'_>, tuning: &Tuning) -> Result<f64> {
    let (scope, first) = (set.scope, run.lp.matrix.offset(Side::Cols));
    let seed = tabulate(run.lp.len(Side::Cols), |col| fastrand::Rng::with_seed((first + col) as u64).f64() - 0.5);
    run.kernels.write(Side::Cols, Power::SEED, &seed).await?;
    run.kernels.run(&fitting(domains(run.lp), scope, Sides::new(|_| Emit::Register(EVEN)))).await?;
    run.kernels.run(&[scope.cols(Power::Begin).keeping_totals()]).await?;
    let step = |side| scope.on(side, Power::Step { side });
    for _ in 1..tuning.power_iterations {
        run.kernels.run(&Side::BOTH.map(|side| step(side).keeping_totals())).await?;
    }
    let [_, _, squared_length] = run.totals(&[step(Side::Rows).keeping_totals(), step(Side::Cols)]).await?;
    Ok(squared_length.sqrt())
}
