//! Many problems in one call. Each is a `member`, which ends with an ordinary solve of its own on its own data.
//!
//! On the CPU, members are solved side by side. On a GPU, small ones first iterate together in `stacks`.
//! Under [`Backend::Auto`], a `contest` of the two decides.

mod contest;
mod members;
mod stacks;
mod tally;

use std::ops::ControlFlow;
use std::pin::Pin;
use std::time::Duration;

use self::contest::Contest;
use self::members::Members;
use super::entry::Solver;
use super::job::{Job, Options};
use super::race::Race;
use super::worker::run;
use crate::error::{Error, Result};
use crate::meter::DeviceCounts;
use crate::problem::{Kind, Problem};
use crate::runtime::block_on;
use crate::settings::{Backend, Settings};
use crate::solution::{Progress, Solution};
use crate::sparse::{Csr, Matrix, Side, Sides};

/// The answers of [`solve_many`], and what they cost together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// For each problem in turn, its solution or why it has none. One that an interrupt or the time limit kept from
    /// beginning has that status, and [no answer](Solution::has_answer).
    pub results: Vec<Result<Solution>>,
    /// From the problems in memory to the last checked answer.
    pub elapsed: Duration,
    /// The matrix entries that all products read: those of each solution, and those of the iterations that they shared.
    pub entries_read: u64,
    /// All that was asked of a GPU, if one was used or tried.
    pub device: Option<DeviceCounts>,
}

/// Solves each of many problems, and blocks until all are done. [`Solver::solve_many`] has more options.
///
/// Clones of one problem with other costs, limits or bounds share their matrix, and start from the first one's answer where that pays.
///
/// ```
/// use poslp_gpu::{Problem, Settings, solve_many, sprs::CsMat};
///
/// let base = Problem::covering(&CsMat::<f64>::eye(2))?;
/// let scenarios = [base.clone().with_costs([1.0, 2.0])?, base.with_rhs([3.0, 4.0])?];
/// let batch = solve_many(&scenarios, &Settings::default())?;
/// for (result, optimum) in batch.results.into_iter().zip([3.0, 7.0]) {
///     assert_eq!(result?.objective, optimum);
/// }
/// # Ok::<(), poslp_gpu::Error>(())
/// ```
pub fn solve_many(problems: &[Problem], settings: &Settings) -> Result<Batch> {
    Solver::new(settings.clone()).solve_many(problems)
}

impl<F: FnMut(&Progress) -> ControlFlow<()>> Solver<F> {
    /// Solves each of many problems, which may be of any kinds and sizes, and blocks until all are done.
    ///
    /// The limits on time and memory are for all together, and the other settings and the starts are for each. The
    /// callback hears how many have [finished](Progress::finished). It fails as a whole only for bad settings, or if there are
    /// no threads or no device.
    pub fn solve_many(self, problems: &[Problem]) -> Result<Batch> {
        block_on(self.solve_many_async(problems))
    }

    /// As [`Self::solve_many`], on any executor. Dropping the future stops the solves.
    pub async fn solve_many_async(self, problems: &[Problem]) -> Result<Batch> {
        if problems.iter().any(|problem| problem.matrix.is_split()) {
            return Err(Error::unsupported("many problems are solved in one process; run without mpirun"));
        }
        let mut options = Options { standby: None, is_traced: false, ..self.options };
        let starts = Sides { cols: options.start_primal.take(), rows: options.start_dual.take() };
        // The job of the whole has the clock, the callback and the meter, and no problem of its own.
        let nothing = Matrix::new(Csr::from_sorted(0, vec![0], Vec::new(), None), Side::Cols);
        let (job, problems) = (Job::new(&Problem::of_ones(Kind::Packing, nothing), options)?, problems.to_vec());
        run(job, self.on_progress, move |job| work(job, problems, starts)).await
    }
}

/// It is boxed, as a single solve's is.
#[inline(never)]
fn work(
    job: Job,
    problems: Vec<Problem>,
    starts: Sides<Option<Vec<f64>>>,
) -> Pin<Box<dyn Future<Output = Result<Batch>>>> {
    Box::pin(async move {
        let (began, meter) = (job.began, job.problem.matrix.meter().clone());
        let members = Members::new(job, &problems, starts);
        solve(&members).await?;
        let (results, costs) = (members.into_results(), meter.reading());
        Ok(Batch { results, elapsed: began.elapsed(), entries_read: costs.entries_read, device: costs.device })
    })
}

async fn solve(members: &Members<'_>) -> Result<()> {
    let Options { settings, context, .. } = &members.options;
    match settings.backend {
        Backend::Cpu | Backend::Reference => {
            for wave in members.waves() {
                members.on_host(&wave, || false).await;
            }
        }
        Backend::Gpu => {
            context.device(settings).await?;
            let [leaders, scenarios, searches] = members.waves();
            stacks::solve(members, &[leaders, scenarios].concat(), None).await;
            stacks::solve(members, &searches, None).await;
        }
        Backend::Auto => {
            let mut contest = Contest::new(members).await?;
            for wave in members.waves() {
                // One that keeps all threads busy loses nothing by running alone, and has a race of its own.
                let (long, short): (Vec<_>, Vec<_>) =
                    wave.iter().partition(|&&nth| Race::is_sure_to_be_long(&members.problems[nth].matrix));
                members.in_turn(&long).await;
                contest.solve(&short).await;
            }
        }
    }
    Ok(())
}
