//! The result that goes back to a modelling tool which called the command with `-AMPL`.

use std::path::PathBuf;

use poslp_gpu::format::{AmplResult, Loaded, OutputFile};
use poslp_gpu::{Settings, Solution, Status};

use super::exit::Failure;

pub const NAME: &str = concat!("poslp-gpu ", env!("CARGO_PKG_VERSION"));

#[derive(Clone)]
pub struct Reply {
    file: OutputFile,
    has_reduced_costs: bool,
}

impl Reply {
    pub fn new(path: PathBuf, has_reduced_costs: bool) -> Result<Self, Failure> {
        Ok(Self { file: OutputFile::create(path)?, has_reduced_costs })
    }

    /// `account` says in words how the solve ended.
    pub fn write(
        &self,
        (loaded, settings): (&Loaded, &Settings),
        (status, solution): (Status, Option<&Solution>),
        account: &str,
    ) -> Result<(), Failure> {
        // Those tools load whatever values they get, so a point that misses its rows is kept back.
        let answer = solution.filter(|it| it.has_answer() && it.worst_violation <= settings.tolerance);
        let (message, mut result) = (format!("{NAME}: {account}"), AmplResult::default());
        result.message = &message;
        result.code = code(status, answer);
        result.primal = answer.map(|it| &it.primal[..]);
        // The LP's prices are not those of a whole answer.
        result.dual = answer.filter(|_| !loaded.integer).map(|it| &it.dual[..]);
        result.has_reduced_costs = self.has_reduced_costs;
        Ok(loaded.write_ampl_result(&self.file, &result)?)
    }
}

/// AMPL's `solve_result_num`. Pyomo and JuMP take 100 to 199 for optimal, so every doubt is a limit.
fn code(status: Status, answer: Option<&Solution>) -> u16 {
    let limit = if answer.is_some() { 400 } else { 470 };
    match (status, answer) {
        (Status::Solved, Some(solution)) => u16::from(!solution.proven),
        (Status::Infeasible, _) => 200,
        (Status::Unbounded, _) => 350,
        (Status::Interrupted, _) => limit + 1,
        (Status::TimeLimit, _) => limit + 2,
        (Status::IterationLimit, _) => limit + 3,
        _ => limit,
    }
}
