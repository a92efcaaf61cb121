//! A problem that stays on its device while it is edited and solved again.

use std::borrow::Cow;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use super::context::Context;
use super::driver;
use super::engine::Engine;
use super::job::{Job, Options};
use super::whole;
use super::worker::{Silent, run};
use crate::backend::gpu::Gpu;
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::problem::{Draft, Problem};
use crate::runtime::block_on;
use crate::settings::Settings;
use crate::solution::{Progress, Solution};
use crate::sparse::{Side, Sides};

/// A problem to edit and solve again and again, each time from the last answer.
///
/// The matrix stays on its device until its entries or its shape change. Edits are cheap: they
/// are gathered, and applied together by the next solve. One that returns an error changes
/// nothing. Rows and columns are indexed from 0, and every solve proves its bounds anew, on the
/// problem as it then stands.
///
/// ```
/// use poslp_gpu::{Problem, Session, Settings, sprs::CsMat};
///
/// let mut session = Session::new(&Problem::packing(&CsMat::<f64>::eye(2))?, Settings::default())?;
/// assert!((session.solve()?.objective - 2.0).abs() < 0.01);
/// session.set_cost(0, 3.0)?;
/// session.add_row(&[(0, 1.0), (1, 1.0)], 1.5)?;
/// assert!((session.solve()?.objective - 3.5).abs() < 0.01);
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
pub struct Session {
    pub(super) draft: Draft,
    settings: Settings,
    pub(super) context: Context,
    pub(super) is_warm: bool,
    /// Whether the user has reset a start, which a live session has yet to follow.
    pub(super) has_new_start: bool,
    /// Shared with the solving thread, which outlives a dropped future by a moment.
    engine: Arc<Mutex<Option<Engine>>>,
}

impl fmt::Debug for Session {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Session");
        fields.field("rows", &self.rows()).field("cols", &self.cols()).field("settings", &self.settings);
        fields.finish_non_exhaustive()
    }
}

impl Session {
    /// A session on a copy of `problem`. It never presolves, since the matrix would then change
    /// with the costs.
    pub fn new(problem: &Problem, settings: Settings) -> Result<Self> {
        settings.validate()?;
        Ok(Self {
            draft: Draft::new(problem),
            settings,
            context: Context::default(),
            is_warm: false,
            has_new_start: false,
            engine: Arc::default(),
        })
    }

    /// Uses this device wherever [`Settings::backend`] would open one. It is short for `context(&gpu.into())`.
    pub fn gpu(mut self, gpu: &Gpu) -> Self {
        self.engine = Arc::default();
        self.context(&gpu.into())
    }

    /// Takes its threads and its device from `context`, and does not start or open its own.
    pub fn context(mut self, context: &Context) -> Self {
        self.set_context(context);
        self
    }

    /// As [`Self::context`], between two solves. A matrix that is loaded stays where it is.
    pub fn set_context(&mut self, context: &Context) {
        self.context = context.clone();
    }

    /// The settings of each solve. Limits count from the start of that solve.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Replaces the settings. Only another backend or adapter gives up the loaded matrix.
    pub fn set_settings(&mut self, settings: Settings) -> Result<()> {
        settings.validate()?;
        if (settings.backend, &settings.adapter) != (self.settings.backend, &self.settings.adapter) {
            self.engine = Arc::default();
        }
        self.settings = settings;
        self.draft.revise();
        Ok(())
    }

    /// Replaces the whole problem. Each row and column starts from the last value at its index.
    pub fn set_problem(&mut self, problem: &Problem) {
        self.draft.replace(problem);
    }

    /// The number of constraints.
    pub fn rows(&self) -> usize {
        self.draft.len(Side::Rows)
    }

    /// The number of variables.
    pub fn cols(&self) -> usize {
        self.draft.len(Side::Cols)
    }

    /// A row's name, if it has one. A name stays with its line when others come and go.
    pub fn row_name(&self, row: usize) -> Option<Cow<'_, str>> {
        self.draft.name(Side::Rows, row)
    }

    /// Likewise a column's.
    pub fn column_name(&self, col: usize) -> Option<Cow<'_, str>> {
        self.draft.name(Side::Cols, col)
    }

    /// Where the row of this name now is, as [`Problem::row_index`].
    pub fn row_index(&self, name: &str) -> Result<usize> {
        self.draft.find(Side::Rows, name)
    }

    /// Likewise the column.
    pub fn column_index(&self, name: &str) -> Result<usize> {
        self.draft.find(Side::Cols, name)
    }

    /// Names or renames a row. No other row may have that name, and an empty one is none.
    pub fn set_row_name(&mut self, row: usize, name: &str) -> Result<()> {
        self.draft.set_name(Side::Rows, row, name)
    }

    /// Likewise a column.
    pub fn set_column_name(&mut self, col: usize, name: &str) -> Result<()> {
        self.draft.set_name(Side::Cols, col, name)
    }

    /// The problem with every edit so far. It fails only for a game that edits have left without
    /// a move or made too large.
    pub fn problem(&mut self) -> Result<&Problem> {
        self.draft.commit()
    }

    /// Appends a row of `(column, value)` entries, and returns its index. In a game `rhs` is 1, and in
    /// a mixed problem the row is an equality until [`Self::set_row_limits`] says otherwise.
    pub fn add_row(&mut self, entries: &[(usize, f64)], rhs: f64) -> Result<usize> {
        self.draft.add(Side::Rows, entries, rhs)
    }

    /// Appends a column of `(row, value)` entries, and returns its index. In a game `cost` is 1.
    /// A solve in [whole numbers](Settings::integer) makes the column whole.
    pub fn add_column(&mut self, entries: &[(usize, f64)], cost: f64) -> Result<usize> {
        self.draft.add(Side::Cols, entries, cost)
    }

    /// Removes rows, given in any order. The later ones move up.
    pub fn remove_rows(&mut self, rows: &[usize]) -> Result<()> {
        self.draft.remove(Side::Rows, rows)
    }

    /// Removes columns, given in any order. The later ones move up.
    pub fn remove_columns(&mut self, cols: &[usize]) -> Result<()> {
        self.draft.remove(Side::Cols, cols)
    }

    /// Sets an entry of the matrix; zero removes it.
    pub fn set_entry(&mut self, row: usize, col: usize, value: f64) -> Result<()> {
        self.draft.set_entry(Sides { rows: row, cols: col }, value)
    }

    /// Sets a column's cost.
    pub fn set_cost(&mut self, col: usize, cost: f64) -> Result<()> {
        self.draft.set_rhs(Side::Cols, col, cost)
    }

    /// Sets a row's right-hand side, which replaces each limit that the row has.
    pub fn set_rhs(&mut self, row: usize, rhs: f64) -> Result<()> {
        self.draft.set_rhs(Side::Rows, row, rhs)
    }

    /// Sets a row's limits, with an infinity where it has none. The problem is
    /// [mixed](crate::Kind::Mixed) or general from then on.
    pub fn set_row_limits(&mut self, row: usize, lower: f64, upper: f64) -> Result<()> {
        self.draft.set_row_limits(row, lower, upper)
    }

    /// Sets a variable's bounds; `upper` is infinite for none. Crossed bounds make the problem
    /// [`Infeasible`](crate::Status::Infeasible).
    pub fn set_bounds(&mut self, col: usize, lower: f64, upper: f64) -> Result<()> {
        self.draft.set_bounds(col, lower, upper)
    }

    /// Holds a variable at `value`, in place of its bounds, until it is released.
    pub fn freeze(&mut self, col: usize, value: f64) -> Result<()> {
        self.draft.set_frozen(col, Some(value))
    }

    /// Gives a frozen variable its own bounds back.
    pub fn release(&mut self, col: usize) -> Result<()> {
        self.draft.set_frozen(col, None)
    }

    /// Makes the next solve start a variable from `value`, feasible or not.
    pub fn reset_primal(&mut self, col: usize, value: f64) -> Result<()> {
        self.draft.set_start(Side::Cols, col, value).map(|()| self.note_start(true))
    }

    /// Makes the next solve start a row's price from `value`, feasible or not.
    pub fn reset_dual(&mut self, row: usize, value: f64) -> Result<()> {
        self.draft.set_start(Side::Rows, row, value).map(|()| self.note_start(true))
    }

    /// Forgets the last answer, so that the next solve starts cold.
    pub fn reset(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.draft.set_starts(side, std::iter::repeat(0.0)));
        self.note_start(false);
    }

    fn note_start(&mut self, is_warm: bool) {
        (self.is_warm, self.has_new_start) = (is_warm, true);
        self.draft.revise();
    }

    pub(super) fn start_from(&mut self, start: Sides<Option<&[f64]>>) {
        for (side, values) in Side::BOTH.into_iter().filter_map(|side| Some((side, start[side]?))) {
            self.draft.set_starts(side, values.iter().copied());
            self.is_warm = true;
        }
    }

    /// Solves the problem as it stands, and blocks until it is done.
    pub fn solve(&mut self) -> Result<Solution> {
        block_on(self.solve_async())
    }

    /// As [`Self::solve`], with a callback like that of [`Solver::on_progress`](crate::Solver::on_progress).
    pub fn solve_with(&mut self, on_progress: impl FnMut(&Progress) -> ControlFlow<()>) -> Result<Solution> {
        block_on(self.solve_async_with(on_progress))
    }

    /// Solves on any executor. Dropping the future stops the solve, and leaves the session with
    /// its edits and its former start.
    pub async fn solve_async(&mut self) -> Result<Solution> {
        self.advance(None::<Silent>).await
    }

    /// As [`Self::solve_async`], with a progress callback.
    pub async fn solve_async_with(
        &mut self,
        on_progress: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution> {
        self.advance(Some(on_progress)).await
    }

    async fn advance(&mut self, on_progress: Option<impl FnMut(&Progress) -> ControlFlow<()>>) -> Result<Solution> {
        let settings =
            Settings { presolve: false, floor: self.settings.method.is_pos_lp_solver(), ..self.settings.clone() };
        let options = Options { context: self.context.clone(), ..Options::new(settings) };
        let mut job = Job::new(self.draft.commit()?, options)?;
        if self.is_warm {
            job.options.start_primal = Some(self.draft.starts(Side::Cols));
            job.options.start_dual = Some(self.draft.starts(Side::Rows));
        }
        let engine = Arc::clone(&self.engine);
        let work = async move |job: Job| match whole::takes(&job) {
            true => whole::solve(job).await,
            false => solve_on(&engine, &job).await,
        };
        let result = run(job, on_progress, work).await;
        let reached = match &result {
            Ok(solution) => Some(solution),
            Err(Error::Device { best, .. }) => best.as_deref(),
            Err(_) => None,
        };
        if let Some(solution) = reached.filter(|solution| solution.has_answer()) {
            self.start_from(Sides { rows: Some(&solution.dual), cols: Some(&solution.primal) });
        }
        result
    }
}

/// Solves on the session's engine, which is not locked meanwhile.
async fn solve_on(slot: &Mutex<Option<Engine>>, job: &Job) -> Result<Solution> {
    let mut kept = lock(slot).take();
    let result = driver::solve_keeping(job, &mut kept).await;
    *lock(slot) = kept;
    result
}
