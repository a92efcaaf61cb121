//! The solver as a guest on an application's device.

mod counts;
mod faults;
mod fixture;
mod live;
mod many;
mod sharing;
mod subgroups;

use num_rational::BigRational;
use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Backend, Gpu, Kind, Problem, Settings, Solution, Solver, solve};

use self::fixture::{App, random_matrix};

fn settings(backend: Backend, eps: f64) -> Settings {
    let mut settings = Settings::with_eps(eps);
    (settings.backend, settings.threads) = (backend, Some(2));
    settings.vertex = Some(false);
    settings
}

impl App {
    fn gpu(&self) -> Gpu {
        Gpu::new(&self.device, &self.queue).unwrap()
    }

    fn solver(&self, settings: Settings) -> Solver {
        Solver::new(settings).gpu(&self.gpu())
    }
}

/// A problem with costs and right-hand sides of 1, and its matrix.
struct Case {
    matrix: CsMat<f64>,
    problem: Problem,
}

impl Case {
    fn new(kind: Kind, matrix: CsMat<f64>) -> Self {
        let problem = if kind == Kind::Packing { Problem::packing(&matrix) } else { Problem::covering(&matrix) };
        Self { problem: problem.unwrap(), matrix }
    }

    fn small(kind: Kind) -> Self {
        Self::new(kind, random_matrix(400, 700, 6, 1))
    }

    fn large(kind: Kind) -> Self {
        Self::new(kind, random_matrix(4000, 5000, 110, 2))
    }

    /// Both vectors are feasible, and the bounds lie outside their worths.
    #[track_caller]
    fn assert_certified(&self, solution: &Solution) {
        let (mut load, mut cover) = (vec![0.0; self.matrix.rows()], vec![0.0; self.matrix.cols()]);
        assert_eq!((solution.dual.len(), solution.primal.len()), self.matrix.shape());
        for (entry, (row, col)) in &self.matrix {
            load[row] += entry * solution.primal[col];
            cover[col] += entry * solution.dual[row];
        }
        let (mut packing, mut covering) = ((&solution.primal, load), (&solution.dual, cover));
        if self.problem.kind() == Kind::Covering {
            std::mem::swap(&mut packing, &mut covering);
        }
        assert!(packing.0.iter().chain(covering.0).all(|&value| value >= 0.0));
        assert!(packing.1.iter().all(|&sum| sum <= 1.0) && covering.1.iter().all(|&sum| sum >= 1.0));
        // The bound of a rounded vector has no margin, so only an exact sum can judge it.
        let exact =
            |values: &[f64]| values.iter().map(|&value| BigRational::from_float(value).unwrap()).sum::<BigRational>();
        assert!(
            exact(&[solution.lower_bound]) <= exact(packing.0) && exact(&[solution.upper_bound]) >= exact(covering.0)
        );
    }

    #[track_caller]
    fn assert_solved(&self, solution: &Solution, eps: f64) {
        self.assert_certified(solution);
        assert_eq!(solution.status, poslp_gpu::Status::Solved);
        assert!(solution.upper_bound - solution.lower_bound <= eps * solution.lower_bound);
    }
}

/// Runs an ignored test that needs a process to itself.
#[cfg(target_os = "linux")]
fn in_its_own_process(test: &str) {
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    let child = command.args(["--ignored", test]).env("MALLOC_ARENA_MAX", "1").output().unwrap();
    let report = String::from_utf8_lossy(&[child.stdout, child.stderr].concat()).into_owned();
    assert!(child.status.success() && report.contains(" 1 passed"), "{report}");
}

/// The optimum, to a relative 1e-5.
fn optimum(problem: &Problem) -> f64 {
    solve(problem, &settings(Backend::Cpu, 1e-5)).unwrap().objective
}
