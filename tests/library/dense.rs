//! A small LP kept as a plain table, with its optimum from an independent simplex solver.

use microlp::{ComparisonOp, OptimizationDirection};
use poslp_gpu::sprs::TriMat;
use poslp_gpu::{Backend, Kind, Method, Problem, Settings, Solution};

pub const BACKENDS: [Backend; 3] = [Backend::Reference, Backend::Cpu, Backend::Gpu];
pub const KINDS: [Kind; 2] = [Kind::Packing, Kind::Covering];

/// With no vertex, which would hide what the method itself reaches on such small problems.
pub fn settings(method: Method, backend: Backend, eps: f64) -> Settings {
    let mut settings = Settings::with_eps(eps);
    (settings.method, settings.backend, settings.threads) = (method, backend, Some(1));
    settings.vertex = Some(false);
    settings
}

#[derive(Clone, Debug)]
pub struct Dense {
    pub kind: Kind,
    pub rows: Vec<Vec<f64>>,
    pub rhs: Vec<f64>,
    pub costs: Vec<f64>,
    pub bounds: Vec<(f64, f64)>,
}

/// Values from 0.5 to 2.
pub fn moderate(random: &mut fastrand::Rng, len: usize) -> Vec<f64> {
    (0..len).map(|_| 0.5 + 1.5 * random.f64()).collect()
}

/// About half zeros, but never all.
pub fn line(random: &mut fastrand::Rng, len: usize) -> Vec<f64> {
    let sure = random.usize(..len);
    let values = moderate(random, len).into_iter().enumerate();
    values.map(|(at, value)| if at == sure || random.bool() { value } else { 0.0 }).collect()
}

impl Dense {
    pub fn random(kind: Kind, rows: usize, cols: usize, seed: u64) -> Self {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut table: Vec<_> = (0..rows).map(|_| line(random, cols)).collect();
        (0..cols).for_each(|col| table[col % rows][col] += 0.5);
        let bounds = vec![(0.0, f64::INFINITY); cols];
        Self { kind, rows: table, rhs: moderate(random, rows), costs: moderate(random, cols), bounds }
    }

    pub fn problem(&self) -> Problem {
        let mut entries = TriMat::new((self.rhs.len(), self.costs.len()));
        for (row, values) in self.rows.iter().enumerate() {
            values.iter().enumerate().for_each(|(col, &value)| entries.add_triplet(row, col, value));
        }
        let problem = match self.kind {
            Kind::Packing => Problem::packing(&entries.to_csr::<usize>()),
            _ => Problem::covering(&entries.to_csc::<usize>()),
        };
        let (lower, upper): (Vec<_>, Vec<_>) = self.bounds.iter().copied().unzip();
        let problem = problem.unwrap().with_costs(&*self.costs).unwrap().with_rhs(&*self.rhs).unwrap();
        problem.with_lower_bounds(lower).unwrap().with_upper_bounds(upper).unwrap()
    }

    /// `None` if infeasible or unbounded.
    pub fn optimum(&self) -> Option<f64> {
        let (direction, relation) = match self.kind {
            Kind::Packing => (OptimizationDirection::Maximize, ComparisonOp::Le),
            _ => (OptimizationDirection::Minimize, ComparisonOp::Ge),
        };
        let mut lp = microlp::Problem::new(direction);
        let variables: Vec<_> =
            self.costs.iter().zip(&self.bounds).map(|(&cost, &range)| lp.add_var(cost, range)).collect();
        for (row, &rhs) in self.rows.iter().zip(&self.rhs) {
            let terms = variables.iter().copied().zip(row.iter().copied()).filter(|term| term.1 != 0.0);
            lp.add_constraint(terms.collect::<Vec<_>>(), relation, rhs);
        }
        lp.solve().ok().map(|outcome| outcome.into_solution().unwrap().objective())
    }

    /// Asserts that both vectors are feasible, and that the bounds hold the optimum within `gap`.
    #[track_caller]
    pub fn assert_certified(&self, solution: &Solution, gap: f64) {
        let Some(optimum) = self.optimum() else {
            return assert!(solution.witness.is_some(), "{solution:?} for {self:?}");
        };
        let verification = self.problem().verify(&solution.primal, Some(&solution.dual), 1e-12).unwrap();
        assert!(verification.is_feasible(), "{verification:?} of {solution:?}");
        let (lower, upper, doubt) = (solution.lower_bound, solution.upper_bound, 1e-7 * optimum.abs() + 1e-15);
        assert!(lower <= optimum + doubt && optimum - doubt <= upper, "{optimum} and {solution:?}");
        assert!(solution.gap <= gap, "a gap above {gap} in {solution:?}");
    }
}
