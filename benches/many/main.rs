//! Times `solve_many` on the CPU against a loop over `solve`, with the best of three runs of each.
//!
//!     cargo bench --bench many [-- FILE]
//!
//! It takes 1,000 small problems of each family, and 64 cost scenarios of FILE, such as OR-Library's rail507.

mod families;

use std::time::Instant;

use poslp_gpu::format::{ReadOptions, read_problem};
use poslp_gpu::{Backend, Problem, Result, Settings, Solution, Status, solve, solve_many};

/// The share of the costs that change, and by how much at most.
const SCENARIOS: [(&str, f64, f64); 3] =
    [("all costs by 10%", 1.0, 0.1), ("all costs by 50%", 1.0, 0.5), ("one in 1,000 by 50%", 0.001, 0.5)];

fn seconds(solve_all: impl Fn() -> Result<Vec<Solution>>) -> Result<f64> {
    (0..3).try_fold(f64::INFINITY, |best, _| {
        let (began, solutions) = (Instant::now(), solve_all()?);
        assert!(solutions.iter().all(|solution| solution.status == Status::Solved));
        Ok(best.min(began.elapsed().as_secs_f64()))
    })
}

fn compare(name: &str, problems: &[Problem]) -> Result<()> {
    let mut settings = Settings::default();
    settings.backend = Backend::Cpu;
    let looped = seconds(|| problems.iter().map(|problem| solve(problem, &settings)).collect())?;
    let together = seconds(|| solve_many(problems, &settings)?.results.into_iter().collect())?;
    println!("{name:20} loop {looped:.3} s, solve_many {together:.3} s, ratio {:.2}", together / looped);
    Ok(())
}

fn main() -> Result<()> {
    for (name, family) in families::SMALL {
        compare(name, &families::generate(family, 1000)?)?;
    }
    if let Some(file) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        let base = read_problem(file, &ReadOptions::default())?.problem;
        for (name, share, spread) in SCENARIOS {
            compare(name, &families::scenarios(&base, share, spread)?)?;
        }
    }
    Ok(())
}
