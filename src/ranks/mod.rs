//! A run under `mpirun`, as the command does it. Without the feature `mpi` there is only one rank.
//!
//! A problem that a [`World`] reads is split over its ranks, and all of them must then solve it
//! with the same settings. Whole vectors, both starts and answers, are rank 0's alone.

#[cfg(feature = "mpi")]
mod mpi;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::cause::Cause;
use crate::dialect::verbatim;
use crate::error::{Error, Result};
use crate::format::{self, Checkpoint, Loaded, OutputFile, ReadOptions};
use crate::problem::Problem;
use crate::settings::Settings;
use crate::sparse::Communicator;

/// The variables in which Open MPI, MPICH and Slurm give a process its rank and the number of ranks.
const LAUNCHERS: [[&str; 2]; 3] =
    [["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"], ["PMI_RANK", "PMI_SIZE"], ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"]];

/// This process's rank, the number of ranks and the variable that gave it, if there are several.
fn launch() -> Option<(usize, usize, &'static str)> {
    let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    LAUNCHERS.iter().find_map(|&[rank, count]| Some((number(rank)?, number(count).filter(|&all| all > 1)?, count)))
}

/// The processes of one run. Every rank makes the same calls in the same order.
#[derive(Clone, Debug, Default)]
pub struct World {
    communicator: Communicator,
    /// The ranks before this one on its machine.
    local_rank: usize,
    /// This rank's share of the cores.
    threads: Option<usize>,
}

impl World {
    /// One of the caller's own failures, as an error that the ranks can [agree](Self::agree) on.
    pub fn failure(&self, message: &str, is_refusal: bool) -> Error {
        let cause = Cause::Rank { rank: self.communicator.rank() };
        if is_refusal { Error::input(cause, verbatim(message)) } else { Error::system(message) }
    }

    /// Whether a launcher started this process as another rank than 0, in a build with MPI.
    pub fn is_follower() -> bool {
        cfg!(feature = "mpi") && launch().is_some_and(|(rank, ..)| rank > 0)
    }

    /// Joins the other ranks. Without a launcher MPI is left alone, and the world has one rank.
    pub fn join() -> Result<Self> {
        match launch() {
            None => Ok(Self::default()),
            #[cfg(feature = "mpi")]
            Some((_, count, _)) => mpi::join(count),
            #[cfg(not(feature = "mpi"))]
            Some((_, count, variable)) => Err(Error::unsupported(format!(
                "this build has no MPI, so each of the {count} ranks would solve the whole problem; \
                 build it with --features mpi, or unset {variable} if the runs are meant to be separate"
            ))),
        }
    }

    /// Waits for the other ranks. A process that ends without this ends the whole job.
    pub fn leave(self) {
        #[cfg(feature = "mpi")]
        mpi::leave();
    }

    /// Has MPI end all ranks with this exit code. It returns only if MPI is not running.
    #[cfg_attr(not(feature = "mpi"), expect(unused_variables))]
    pub fn abort(code: i32) {
        #[cfg(feature = "mpi")]
        mpi::abort(code);
    }

    /// The number of ranks.
    pub fn ranks(&self) -> usize {
        self.communicator.count()
    }

    /// Whether this is rank 0.
    pub fn leads(&self) -> bool {
        self.communicator.leads()
    }

    /// Gives this rank its own GPU, and its share of the cores unless the threads are set.
    pub fn share_machine(&self, settings: &mut Settings) {
        settings.local_rank = self.local_rank;
        settings.threads = settings.threads.or(self.threads);
    }

    /// Fails on every rank with the first rank's error, if any has one.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        self.communicator.agree(outcome)
    }

    /// Reads this rank's part of a problem. A graph's edges have names only if `names_edges`,
    /// which sends their ends to rank 0.
    pub fn read_problem(&self, path: &Path, options: &ReadOptions, names_edges: bool) -> Result<Loaded> {
        if self.communicator.is_alone() {
            return format::read_problem(path, options);
        }
        format::read_part(path, options, &self.communicator, self.communicator.any(names_edges)).map(Loaded::finished)
    }

    /// The checkpoint in the file that rank 0 names, if it names one.
    pub fn checkpoint(&self, file: Option<OutputFile>, problem: &Problem) -> Result<Option<Checkpoint>> {
        Checkpoint::on_leader(file, problem)
    }
}
