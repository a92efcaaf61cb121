//! Times column generation in a `Session`: 100 rounds of `add_column` and `solve`.
//!
//!     cargo bench --bench session [-- FILE]
//!
//! FILE is a set cover with its costs, such as OR-Library's rail507. Without one, a cover of that
//! shape is generated. The session begins with every other column, and the rest are the pool.

use std::time::Instant;

use poslp_gpu::format::{ReadOptions, read_problem};
use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Problem, Result, Session, Settings, Status};

const ROUNDS: usize = 100;

#[derive(Clone, Default)]
struct Column {
    entries: Vec<(usize, f64)>,
    cost: f64,
}

impl Column {
    fn reduced_cost(&self, prices: &[f64]) -> f64 {
        self.cost - self.entries.iter().map(|&(row, entry)| entry * prices[row]).sum::<f64>()
    }
}

fn columns_of(problem: &Problem) -> Vec<Column> {
    let mut columns: Vec<Column> = problem.costs().iter().map(|&cost| Column { cost, ..Column::default() }).collect();
    problem.entries().for_each(|(row, col, entry)| columns[col].entries.push((row, entry)));
    columns
}

fn generated(rows: usize) -> Vec<Column> {
    let mut random = fastrand::Rng::with_seed(1);
    let column = |_| {
        let length = random.usize(2..12);
        let entries = random.choose_multiple(0..rows, length).into_iter().map(|row| (row, 1.0)).collect();
        Column { entries, cost: (length as f64).powf(0.8) * (1.0 + random.f64()) }
    };
    (0..63_000).map(column).collect()
}

fn cover_of(rows: usize, columns: &[Column]) -> Result<Problem> {
    let mut entries = TriMat::new((rows, columns.len()));
    for (col, column) in columns.iter().enumerate() {
        column.entries.iter().for_each(|&(row, entry)| entries.add_triplet(row, col, entry));
    }
    Problem::covering(&entries.to_csc::<usize>())?.with_costs(Vec::from_iter(columns.iter().map(|column| column.cost)))
}

/// Prints the time of the rounds, without that of `choose`, which picks from the pool at given prices.
fn time_rounds(
    name: &str,
    first: &Problem,
    mut pool: Vec<Column>,
    choose: fn(&[Column], &[f64]) -> usize,
) -> Result<()> {
    let mut session = Session::new(first, Settings::default())?;
    let mut solution = session.solve()?;
    let (mut seconds, mut iterations) = (0.0, 0);
    for _ in 0..ROUNDS {
        let column = pool.swap_remove(choose(&pool, &solution.dual));
        let began = Instant::now();
        session.add_column(&column.entries, column.cost)?;
        solution = session.solve()?;
        seconds += began.elapsed().as_secs_f64();
        iterations += solution.iterations;
        assert_eq!(solution.status, Status::Solved);
    }
    println!(
        "{name:14} {ROUNDS} rounds in {seconds:.3} s, {iterations} iterations, objective {:.3}",
        solution.objective
    );
    Ok(())
}

fn main() -> Result<()> {
    let (rows, columns) = match std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        Some(file) => {
            let problem = read_problem(file, &ReadOptions::default())?.problem;
            (problem.rows(), columns_of(&problem))
        }
        None => (500, generated(500)),
    };
    // A row that only the pool covers would make the first problem infeasible.
    let mut is_covered = vec![false; rows];
    let (first, pool): (Vec<_>, Vec<_>) = columns.into_iter().enumerate().partition(|(col, column)| {
        let is_needed = column.entries.iter().any(|&(row, _)| !is_covered[row]);
        column.entries.iter().for_each(|&(row, _)| is_covered[row] = true);
        is_needed || col % 2 == 0
    });
    let [first, pool] = [first, pool].map(|columns| Vec::from_iter(columns.into_iter().map(|(_, column)| column)));
    let first = cover_of(rows, &first)?;
    time_rounds("best column", &first, pool.clone(), |pool, prices| {
        (0..pool.len())
            .min_by(|&a, &b| pool[a].reduced_cost(prices).total_cmp(&pool[b].reduced_cost(prices)))
            .unwrap_or(0)
    })?;
    time_rounds("any column", &first, pool, |pool, _| pool.len() * 7919 % 10_007 % pool.len())
}
