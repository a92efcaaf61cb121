//! A problem that stays on its device while it is edited and solved again.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use super::engine::Engine;
use super::job::Job;
use super::{Options, Silent, run};
use crate::backend::gpu::Gpu;
use crate::error::{Error, Result};
use crate::problem::{Draft, Problem};
use crate::settings::{Backend, Settings};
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
    draft: Draft,
    settings: Settings,
    gpu: Option<Gpu>,
    is_warm: bool,
    /// Shared with the solving thread, which outlives a dropped future by a moment.
    opened: Arc<Mutex<Option<Opened>>>,
}

struct Opened {
    engine: Engine,
    /// The size of the problem that the engine was chosen for.
    nonzeros: usize,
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
        Ok(Self { draft: Draft::new(problem), settings, gpu: None, is_warm: false, opened: Arc::default() })
    }

    /// Uses this device wherever [`Settings::backend`] would open one.
    pub fn gpu(self, gpu: &Gpu) -> Self {
        Self { gpu: Some(gpu.clone()), opened: Arc::default(), ..self }
    }

    /// The settings of each solve. Limits count from the start of that solve.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Replaces the settings. Only another backend or adapter gives up the loaded matrix.
    pub fn set_settings(&mut self, settings: Settings) -> Result<()> {
        settings.validate()?;
        if (settings.backend, &settings.adapter) != (self.settings.backend, &self.settings.adapter) {
            self.opened = Arc::default();
        }
        self.settings = settings;
        Ok(())
    }

    /// The number of constraints.
    pub fn rows(&self) -> usize {
        self.draft.len(Side::Rows)
    }

    /// The number of variables.
    pub fn cols(&self) -> usize {
        self.draft.len(Side::Cols)
    }

    /// The problem with every edit so far. It fails only for a game that edits have left without
    /// a move or made too large.
    pub fn problem(&mut self) -> Result<&Problem> {
        self.draft.commit()
    }

    /// Appends a row of `(column, value)` entries, and returns its index. In a game `rhs` is 1.
    pub fn add_row(&mut self, entries: &[(usize, f64)], rhs: f64) -> Result<usize> {
        self.draft.add(Side::Rows, entries, rhs)
    }

    /// Appends a column of `(row, value)` entries, and returns its index. In a game `cost` is 1.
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

    /// Sets a column's cost, with the sign that it has in [`Problem::costs`].
    pub fn set_cost(&mut self, col: usize, cost: f64) -> Result<()> {
        self.draft.set_target(Side::Cols, col, cost)
    }

    /// Sets a row's right-hand side.
    pub fn set_rhs(&mut self, row: usize, rhs: f64) -> Result<()> {
        self.draft.set_target(Side::Rows, row, rhs)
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
        self.draft.set_start(Side::Cols, col, value).map(|()| self.is_warm = true)
    }

    /// Makes the next solve start a row's price from `value`, feasible or not.
    pub fn reset_dual(&mut self, row: usize, value: f64) -> Result<()> {
        self.draft.set_start(Side::Rows, row, value).map(|()| self.is_warm = true)
    }

    /// Forgets the last answer, so that the next solve starts cold.
    pub fn reset(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.draft.set_starts(side, std::iter::repeat(0.0)));
        self.is_warm = false;
    }

    /// Solves the problem as it stands, and blocks until it is done.
    pub fn solve(&mut self) -> Result<Solution> {
        pollster::block_on(self.solve_async())
    }

    /// As [`Self::solve`], with a callback like that of [`Solver::on_progress`](crate::Solver::on_progress).
    pub fn solve_with(&mut self, on_progress: impl FnMut(&Progress) -> ControlFlow<()>) -> Result<Solution> {
        pollster::block_on(self.solve_async_with(on_progress))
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
        let options = Options { settings, gpu: self.gpu.clone(), start_primal: None, start_dual: None };
        let mut job = Job::new(self.draft.commit()?, options)?;
        if self.is_warm {
            job.options.start_primal = Some(self.draft.starts(Side::Cols));
            job.options.start_dual = Some(self.draft.starts(Side::Rows));
        }
        let opened = Arc::clone(&self.opened);
        let result = run(job, on_progress, move |job| solve_on(&opened, &job)).await;
        let reached = match &result {
            Ok(solution) => Some(solution),
            Err(Error::Device { best, .. }) => best.as_deref(),
            Err(_) => None,
        };
        if let Some(solution) = reached.filter(|solution| solution.witness.is_none()) {
            self.draft.set_starts(Side::Cols, solution.primal.iter().copied());
            self.draft.set_starts(Side::Rows, solution.dual.iter().copied());
            self.is_warm = true;
        }
        result
    }
}

/// Solves on the session's engine. One that failed is not put back, so the next solve opens another.
fn solve_on(slot: &Mutex<Option<Opened>>, job: &Job) -> Result<Solution> {
    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    let (Options { settings, gpu, .. }, nonzeros) = (&job.options, job.problem.nonzeros());
    let is_outgrown = |opened: &Opened| {
        settings.backend == Backend::Auto
            && opened.engine.label.backend == Backend::Cpu
            && nonzeros > 2 * opened.nonzeros
    };
    let mut opened = match slot.take().filter(|opened| !is_outgrown(opened)) {
        Some(opened) => opened,
        None => Opened { engine: Engine::open_resident(settings, gpu.as_ref(), nonzeros)?, nonzeros },
    };
    let result = job.run_on(&mut opened.engine);
    if !matches!(result, Err(Error::Device { .. })) && opened.engine.label.warnings.is_empty() {
        *slot = Some(opened);
    }
    result
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;
    use crate::settings::Method;

    /// A covering problem in which few of the columns matter, on a GPU whose uploads are counted.
    fn counted(method: Method, eps: f64) -> (Session, Gpu) {
        let (mut random, mut entries) = (fastrand::Rng::with_seed(1), sprs::TriMat::new((300, 3000)));
        (0..18_000).for_each(|entry| entries.add_triplet(random.usize(..300), entry / 6, 1.0));
        let costs: Vec<f64> = (0..3000).map(|_| 1.0 + 20.0 * random.f64()).collect();
        let problem = Problem::covering(&entries.to_csc::<usize>()).unwrap().with_costs(costs).unwrap();
        let settings = Settings { method, backend: Backend::Gpu, ..Settings::with_eps(eps) };
        let gpu = Gpu::open(None).unwrap();
        (Session::new(&problem, settings).unwrap().gpu(&gpu), gpu)
    }

    /// The entries of the largest matrix that a solve uploads.
    fn upload_of_solve(session: &mut Session, gpu: &Gpu) -> usize {
        assert!(session.solve().unwrap().iterations > 0);
        gpu.traffic.largest_upload.swap(0, Relaxed) as usize
    }

    /// Moves every cost and right-hand side that is not zero by up to `share`.
    fn shake(session: &mut Session, share: f64, seed: u64) {
        let (mut random, problem) = (fastrand::Rng::with_seed(seed), session.problem().unwrap().clone());
        let mut moved = |value: &f64| value * (1.0 + share * (2.0 * random.f64() - 1.0));
        problem.costs().iter().enumerate().for_each(|(col, cost)| session.set_cost(col, moved(cost)).unwrap());
        problem.rhs().iter().enumerate().for_each(|(row, rhs)| session.set_rhs(row, moved(rhs)).unwrap());
    }

    #[test]
    fn auto_uploads_the_matrix_once_and_keeps_its_working_set_through_small_changes() {
        let (mut session, gpu) = counted(Method::Auto, 1e-3);
        let whole = upload_of_solve(&mut session, &gpu);
        assert_eq!(whole, session.problem().unwrap().nonzeros());
        let mut upload_after = |share: f64, seed: u64| {
            shake(&mut session, share, seed);
            upload_of_solve(&mut session, &gpu)
        };
        let uploads: Vec<usize> = (0..6).map(|seed| upload_after(0.003, seed)).collect();
        assert!(uploads.iter().all(|&upload| upload < whole / 2) && uploads.contains(&0), "{uploads:?}");
        assert!(upload_after(0.9, 6) < whole);
    }

    #[test]
    fn only_an_edit_of_the_matrix_uploads_it_again_even_where_the_solver_works_on_a_copy() {
        let (mut session, gpu) = counted(Method::Paper, 0.1);
        session.set_settings(Settings { max_iterations: Some(4), ..session.settings().clone() }).unwrap();
        session.set_rhs(0, 0.0).unwrap();
        let whole = upload_of_solve(&mut session, &gpu);
        shake(&mut session, 0.5, 0);
        assert_eq!(upload_of_solve(&mut session, &gpu), 0);
        session.add_column(&[(1, 1.0)], 1.0).unwrap();
        assert_eq!(upload_of_solve(&mut session, &gpu), whole + 1);
    }
}
