//! Split solves against the same solve in one process.

mod threads;

use std::fmt::Write as _;
use std::io::Write as _;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Duration;

use async_trait::async_trait;
use pollster::block_on;
use tempfile::TempDir;

use self::threads::on_ranks;
use crate::backend::Scope::Whole;
use crate::backend::stage::{CrossTerm, Emit, MAX_TOTALS, Register};
use crate::backend::{Cpu, Kernels, Pass, Split, Total};
use crate::format::{OutputFile, ProblemKind, ReadOptions, read_problem};
use crate::ranks::World;
use crate::sparse::{Matrix, Side};
use crate::{Backend, Error, Method, Result, Settings, Solution, Solver, Status, Witness, solve};

const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n";

struct Case {
    folder: TempDir,
    path: PathBuf,
    options: ReadOptions,
}

/// Random entries, some repeated, with at least one in each row and column.
fn random(rows: usize, cols: usize, more: usize, seed: u64, value: fn(f64) -> f64) -> String {
    let (mut rng, least) = (fastrand::Rng::with_seed(seed), rows.max(cols));
    let mut text = format!("{GENERAL}{rows} {cols} {}\n", least + more);
    for nth in 0..least + more {
        let (row, col) = if nth < least { (nth % rows, nth % cols) } else { (rng.usize(..rows), rng.usize(..cols)) };
        writeln!(text, "{} {} {:e}", row + 1, col + 1, value(rng.f64())).unwrap();
    }
    text
}

fn moderate(unit: f64) -> f64 {
    0.1 + unit
}

impl Case {
    fn new(content: impl AsRef<[u8]>, problem: impl Into<Option<ProblemKind>>) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("problem");
        std::fs::write(&path, content).unwrap();
        Self { folder, path, options: ReadOptions { problem: problem.into(), ..ReadOptions::default() } }
    }

    fn vector(&self, name: &str, len: usize, value: fn(usize) -> usize) -> Option<PathBuf> {
        let path = self.folder.path().join(name);
        std::fs::write(&path, (0..len).map(|at| format!("{}\n", value(at))).collect::<String>()).unwrap();
        Some(path)
    }

    fn read(&self, world: &World) -> Result<crate::Problem> {
        Ok(world.read_problem(&self.path, &self.options, false)?.problem)
    }

    /// Solves on ranks, and checks the leader's answer on the problem as one process reads it.
    #[track_caller]
    fn check(&self, count: usize, settings: &Settings) -> (Solution, Solution) {
        let whole = read_problem(&self.path, &self.options).unwrap().problem;
        let (mut answers, _) = on_ranks(count, |world| {
            let part = self.read(world).unwrap();
            assert_eq!((part.rows(), part.cols(), part.nonzeros()), (whole.rows(), whole.cols(), whole.nonzeros()));
            solve(&part, settings).unwrap()
        });
        let figures = |it: &Solution| (it.status, it.iterations, it.lower_bound, it.upper_bound, it.witness);
        assert!(answers.iter().all(|answer| figures(answer) == figures(&answers[0])), "the ranks disagree");
        let (split, alone) = (answers.swap_remove(0), solve(&whole, settings).unwrap());
        assert_eq!((split.status, split.witness, &split.witnesses), (alone.status, alone.witness, &alone.witnesses));
        if split.witness.is_none() {
            assert!(split.lower_bound <= alone.upper_bound && alone.lower_bound <= split.upper_bound);
            let verified =
                whole.verify(&split.primal, Some(&split.dual), 1e-12 + 1.01 * split.worst_violation).unwrap();
            assert!(verified.is_feasible(), "{verified:?}");
            for (claimed, found) in
                [(split.lower_bound, verified.lower_bound), (split.upper_bound, verified.upper_bound)]
            {
                assert!(
                    claimed == found || (claimed - found).abs() <= 1e-9 * claimed.abs(),
                    "{claimed} is not {found}"
                );
            }
        }
        assert!(split.status != Status::Infeasible || whole.is_conflict(&split.conflict).unwrap());
        (split, alone)
    }

    /// Every rank must refuse the file in the words of one process.
    #[track_caller]
    fn check_refusal(&self, words: &str) {
        let alone = read_problem(&self.path, &self.options).unwrap_err().to_string();
        assert!(alone.contains(words), "{alone}");
        for refusal in on_ranks(3, |world| self.read(world).unwrap_err()).0 {
            assert!(matches!(&refusal, Error::Input { message, .. } if *message == alone), "{refusal} for {alone}");
        }
    }
}

fn on(backend: Backend, eps: f64) -> Settings {
    Settings { backend, threads: Some(2), ..Settings::with_eps(eps) }
}

#[test]
fn matrices_of_any_shape_are_solved_on_any_backend() {
    for (seed, (rows, cols, more)) in (0..).zip([(40, 300, 900), (300, 40, 900), (150, 150, 200), (1, 2, 0), (1, 1, 0)])
    {
        for (kind, count) in [(ProblemKind::Packing, 2), (ProblemKind::Covering, 3)] {
            let mut case = Case::new(random(rows, cols, more, seed, moderate), kind);
            case.options.cost = case.vector("c", cols, |col| (col + 1) % 7);
            case.options.rhs = case.vector("b", rows, |row| (row + 1) % 23);
            for backend in [Backend::Cpu, Backend::Reference] {
                assert_eq!(case.check(count, &on(backend, 1e-7)).0.status, Status::Solved);
            }
        }
    }
}

#[test]
fn ranks_sift_a_core_on_either_side() {
    for (rows, cols) in [(300, 9000), (9000, 300)] {
        for kind in [ProblemKind::Packing, ProblemKind::Covering] {
            let mut case = Case::new(random(rows, cols, 40_000, 1, moderate), kind);
            // One column in ten is far better than the others.
            let cost = match kind {
                ProblemKind::Packing => |col: usize| [1000, 1][(col % 10).min(1)],
                _ => |col: usize| [1, 1000][(col % 10).min(1)],
            };
            case.options.cost = case.vector("c", cols, cost);
            assert_eq!(case.check(3, &on(Backend::Cpu, 1e-4)).0.status, Status::Solved);
        }
    }
}

#[test]
fn each_rank_may_drive_a_gpu() {
    // The long rows spill into further slots on the device, and the tiny matrix leaves a rank empty.
    for (rows, cols, more) in [(3, 6000, 20_000), (200, 60, 300), (1, 1, 0)] {
        let case = Case::new(random(rows, cols, more, 1, moderate), ProblemKind::Covering);
        let settings = Settings { method: Method::Paper, max_iterations: Some(30), ..on(Backend::Gpu, 0.1) };
        let (split, alone) = case.check(2, &settings);
        assert!((split.lower_bound / alone.lower_bound - 1.0).abs() < 1e-4 && split.backend == Backend::Gpu);
        assert_eq!(case.check(2, &on(Backend::Gpu, 1e-2)).0.status, Status::Solved);
    }
}

#[test]
fn the_papers_methods_take_the_same_steps() {
    for (rows, cols) in [(12, 30), (30, 12)] {
        let case = Case::new(random(rows, cols, 60, 2, moderate), ProblemKind::Packing);
        for method in [
            Method::Paper,
            Method::AutoStep,
            Method::AwerbuchKhandekar,
            Method::AwerbuchKhandekarAutoStep,
            Method::LubyNisan,
        ] {
            let settings = Settings { method, max_iterations: Some(150), ..on(Backend::Reference, 0.1) };
            let (split, alone) = case.check(3, &settings);
            assert_eq!(split.iterations, alone.iterations);
            let near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * b;
            assert!(split.primal.iter().zip(&alone.primal).all(near), "{method}");
        }
    }
}

#[test]
fn graphs_games_wild_scales_and_models_are_solved() {
    let graph = random(90, 90, 200, 3, moderate);
    for kind in [ProblemKind::Matching, ProblemKind::VertexCover, ProblemKind::DominatingSet] {
        for text in [graph.clone(), graph.replace("general", "symmetric"), format!("{GENERAL}2 2 0\n")] {
            let mut case = Case::new(text, kind);
            case.options.weighted = kind == ProblemKind::Matching;
            case.check(3, &on(Backend::Cpu, 1e-4));
        }
    }
    let mut turned = Case::new(random(20, 50, 80, 4, |unit| unit - 0.5), ProblemKind::Covering);
    (turned.options.abs, turned.options.transpose) = (true, true);
    let model =
        "min\n 3 a + 2 b + 4 c - d + 5\nst\n a + b >= 2\n b + c + d >= 4\nbounds\n b <= 1.5\n 1 <= c\n d <= 2\nend\n";
    for case in [
        turned,
        Case::new(random(20, 50, 300, 5, |unit| unit - 0.3), ProblemKind::Game),
        Case::new(random(50, 20, 300, 6, moderate), ProblemKind::Game),
        Case::new(random(30, 80, 200, 7, |unit| 1e20_f64.powf(unit)), ProblemKind::Packing),
        Case::new("%%MatrixMarket matrix array real general\n2 3\n1\n2\n0\n1\n3\n1\n", None),
        Case::new(model, None),
    ] {
        assert_eq!(case.check(3, &on(Backend::Cpu, 1e-4)).0.status, Status::Solved);
    }
}

#[test]
fn single_entry_rows_become_caps_that_the_dual_pays_for() {
    for (rows, cols) in [(90, 60), (50, 80)] {
        let dense = (1..=5).flat_map(|row| (1..=cols).map(move |col| (row, col, 0.01 * ((row * col) % 7 + 1) as f64)));
        let singles = (6..=rows).map(|row| (row, row % cols + 1, (row % 5 + 1) as f64));
        let entries: Vec<_> = dense.chain(singles).map(|(row, col, value)| format!("{row} {col} {value}\n")).collect();
        let case = Case::new(format!("{GENERAL}{rows} {cols} {}\n{}", entries.len(), entries.concat()), None);
        assert_eq!(case.check(3, &on(Backend::Cpu, 1e-6)).0.status, Status::Solved);
    }
}

#[test]
fn mixed_rows_are_solved_or_refuted_whichever_side_is_split() {
    for (seed, (rows, cols, more)) in (0..).zip([(20, 900, 3000), (200, 60, 2500)]) {
        let mut case = Case::new(random(rows, cols, more, seed, moderate), None);
        case.options.cost = case.vector("cost", cols, |col| 1 + col * col % 7);
        case.options.at_least = case.vector("least", rows, |row| 3 + row % 3);
        case.options.at_most = case.vector("most", rows, |row| if row < 4 { 3 + row % 3 } else { 30 });
        case.options.sense = Some(crate::Sense::Minimize);
        assert_eq!(case.check(3, &on(Backend::Cpu, 1e-5)).0.status, Status::Solved);
    }
    let conflict = Case::new(
        format!("{GENERAL}4 3 7\n1 1 1\n1 2 1\n2 2 1\n2 3 1\n3 1 1\n3 3 1\n4 1 1\n"),
        ProblemKind::Partitioning,
    );
    assert_eq!(conflict.check(3, &on(Backend::Cpu, 1e-3)).0.status, Status::Infeasible);
    for (need, status) in [(2, Status::Solved), (9, Status::Infeasible)] {
        let rows = format!("x + y + z - s = 0\n 3 x >= 1\n y + 2 z = {need}\n x + z >= 1");
        let model = Case::new(format!("min\n x + 2 y + 3 z\nst\n {rows}\nbounds\n 1 <= s <= 4\nend\n"), None);
        assert_eq!(model.check(2, &on(Backend::Cpu, 1e-5)).0.status, status);
    }
}

#[test]
fn entries_of_any_sign_are_solved_or_get_their_rays_whichever_side_is_split() {
    for (seed, (rows, cols, more)) in (0..).zip([(20, 200, 900), (200, 30, 900), (3000, 2000, 9000)]) {
        let mut case = Case::new(random(rows, cols, more, seed, |unit| unit - 0.5), None);
        case.options.cost = case.vector("cost", cols, |col| 1 + col * col % 7);
        case.options.at_most = case.vector("most", rows, |row| 1 + row % 3);
        case.options.upper = case.vector("upper", cols, |col| 5 + col % 2);
        assert_eq!(case.check(3, &on(Backend::Cpu, 1e-4)).0.status, Status::Solved);
    }
    for (sense, last, status) in
        [("min", 1, Status::Solved), ("max", 1, Status::Unbounded), ("min", -9, Status::Infeasible)]
    {
        let rows = format!("x - y + z >= 1\n x + 3 y - z = 2\n y - x - z <= 4\n y - 2 x <= {last}\n 2 x - y <= 3");
        let model = Case::new(format!("{sense}\n 2 x + y + z\nst\n {rows}\nbounds\n z free\nend\n"), None);
        assert_eq!(model.check(2, &on(Backend::Cpu, 1e-5)).0.status, status);
    }
}

#[test]
fn a_witness_is_numbered_in_the_whole_matrix() {
    let case = Case::new(format!("{GENERAL}2 5 4\n1 1 1\n1 2 1\n2 3 1\n2 5 1\n"), None);
    assert_eq!(case.check(3, &on(Backend::Cpu, 1e-3)).0.witness, Some(Witness::Column(3)));
    let case = Case::new(format!("{GENERAL}5 2 4\n1 1 1\n2 1 1\n3 2 1\n5 2 1\n"), ProblemKind::Covering);
    assert_eq!(case.check(3, &on(Backend::Cpu, 1e-3)).0.witness, Some(Witness::Row(3)));
}

#[test]
fn witnesses_are_gathered_and_vectors_rounded_across_ranks() {
    let case = Case::new(format!("{GENERAL}7 2 3\n2 1 1\n4 2 1\n6 2 1\n"), ProblemKind::Covering);
    assert_eq!(case.check(3, &on(Backend::Cpu, 1e-3)).0.witnesses, [0, 2, 4, 6].map(Witness::Row));
    for (entry, share) in [(1, 0.5), (2, 0.25)] {
        let ring: String = (1..=9).map(|at| format!("{at} {at} {entry}\n{at} {} {entry}\n", at % 9 + 1)).collect();
        let case = Case::new(format!("{GENERAL}9 9 18\n{ring}"), ProblemKind::Covering);
        let (split, _) = case.check(3, &on(Backend::Cpu, 1e-6));
        assert_eq!((split.primal, split.dual, split.gap), (vec![share; 9], vec![share; 9], 0.0));
    }
}

#[test]
fn plain_and_compressed_files_are_split_evenly_and_bit_for_bit() {
    let text = random(30, 200, 9000, 8, moderate).replace('\n', "\r\n");
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    for content in [text.clone().into_bytes(), packed.finish().unwrap()] {
        let case = Case::new(content, None);
        let whole: Vec<_> = case.read(&World::default()).unwrap().matrix.entries().collect();
        let (parts, _) = on_ranks(4, |world| case.read(world).unwrap().matrix.placed_entries().collect::<Vec<_>>());
        assert!(parts.iter().all(|part| part.len().abs_diff(whole.len() / 4) < whole.len() / 40));
        assert_eq!(parts.concat(), whole);
    }
}

#[test]
fn bad_input_on_any_rank_is_refused_by_all_in_the_same_words() {
    let text = random(30, 200, 400, 9, moderate).replacen(" 600\n", " 601\n", 1);
    for (last, words) in
        [("", "ends at line 602"), ("7 x 1\n", "line 603"), ("7 199 -9\n", "line 603"), ("1 1 1\n1 1 1\n", "more")]
    {
        Case::new(text.clone() + last, None).check_refusal(words);
    }
    Case::new("", None).check_refusal("empty");
    Case::new(format!("{GENERAL}1 3 3\n1 1 1\n1 3 1e308\n1 3 1e308\n"), None).check_refusal("column 2");
    Case::new(random(3, 4, 0, 0, moderate), ProblemKind::Matching).check_refusal("square");
    let mut case = Case::new(random(3, 4, 0, 0, moderate), None);
    case.options.cost = case.vector("c", 5, |_| 1);
    case.check_refusal("4 columns");
}

#[test]
fn only_shared_elements_are_exchanged() {
    // A ring, whose two halves meet in two rows.
    let entries: String = (1..=400).map(|col| format!("{col} {col} 1\n{} {col} 1\n", col % 400 + 1)).collect();
    let case = Case::new(format!("{GENERAL}400 400 800\n{entries}"), None);
    let settings = Settings { method: Method::Paper, max_iterations: Some(50), ..on(Backend::Cpu, 0.1) };
    let (_, added) = on_ranks(2, |world| solve(&case.read(world).unwrap(), &settings).unwrap());
    assert_eq!(added.iter().filter(|&&len| len == 2 + 1).count(), 2 * 50, "{added:?}");
    assert_eq!(added.len(), 2 * (50 + 1));
}

#[test]
fn a_stop_on_one_rank_ends_all_with_a_pair_that_other_ranks_resume_from() {
    let mut case = Case::new(random(60, 200, 700, 10, moderate), ProblemKind::Covering);
    (case.options.cost, case.options.rhs) =
        (case.vector("c", 200, |col| 1 + col % 7), case.vector("b", 60, |row| 1 + row % 3));
    let checkpoint = |world: &World, problem| {
        let file = world.leads().then(|| OutputFile::create(case.folder.path().join("saved")).unwrap());
        world.checkpoint(file, &problem).unwrap()
    };
    let (stopped, _) = on_ranks(2, |world| {
        let problem = case.read(world).unwrap();
        let saved = checkpoint(world, problem.clone());
        let settings = Settings { snapshot_interval: Some(Duration::ZERO), ..on(Backend::Cpu, 1e-12) };
        let solver = Solver::new(settings).on_progress(|progress| {
            saved.iter().zip(&progress.snapshot).for_each(|(saved, best)| saved.save(best).unwrap());
            if !world.leads() && progress.gap < 0.2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        solver.solve(&problem).unwrap()
    });
    assert!(stopped.iter().all(|solution| solution.status == Status::Interrupted));
    for count in [1, 3] {
        let (resumed, _) = on_ranks(count, |world| {
            let problem = case.read(world).unwrap();
            let mut solver = Solver::new(on(Backend::Cpu, 0.2));
            if let Some(crate::format::SavedPair { primal, dual }) =
                checkpoint(world, problem.clone()).and_then(|saved| saved.load().unwrap())
            {
                solver = solver.start_primal(primal).start_dual(dual);
            }
            solver.solve(&problem).unwrap()
        });
        assert_eq!((resumed[0].status, resumed[0].iterations), (Status::Solved, 0));
    }
}

/// A backend that fails in its `sound + 1`st run.
struct Failing {
    cpu: Cpu,
    sound: usize,
}

#[async_trait(?Send)]
impl Kernels for Failing {
    async fn load(&mut self, matrix: &Matrix) -> Result<()> {
        self.cpu.load(matrix).await
    }

    async fn write(&mut self, side: Side, register: Register, values: &[f64]) -> Result<()> {
        self.cpu.write(side, register, values).await
    }

    async fn run(&mut self, passes: &[Pass]) -> Result<()> {
        self.sound = self.sound.checked_sub(1).ok_or(Error::device("the GPU was lost"))?;
        self.cpu.run(passes).await
    }

    async fn compact(&mut self, share: f64) -> Result<()> {
        self.cpu.compact(share).await
    }

    async fn keep(&mut self, side: Side, totals: [f64; MAX_TOTALS]) -> Result<()> {
        self.cpu.keep(side, totals).await
    }

    fn discard(&mut self, _: &[Register]) {}

    async fn totals(&mut self) -> Result<Vec<Total>> {
        self.cpu.totals().await
    }

    async fn read(&mut self, side: Side, register: Register) -> Result<Vec<f64>> {
        self.cpu.read(side, register).await
    }
}

#[test]
fn a_fault_on_one_rank_reaches_all_at_their_next_exchange() {
    let case = Case::new(random(5, 40, 100, 11, moderate), None);
    type Exchange = fn(&mut Split) -> Result<()>;
    let exchanges: [Exchange; 4] = [
        |split| block_on(split.run(&[Whole.rows(CrossTerm)])),
        |split| block_on(split.compact(1.0)),
        |split| block_on(split.totals()).map(drop),
        |split| block_on(split.read(Side::Cols, 0)).map(drop),
    ];
    for exchange in exchanges {
        let (faults, _) = on_ranks(3, |world| {
            let failing = Failing { cpu: Cpu::default(), sound: if world.communicator.rank() == 1 { 0 } else { 9 } };
            let mut split = Split::new(Box::new(failing), &world.communicator, false);
            block_on(split.load(&case.read(world).unwrap().matrix)).unwrap();
            block_on(split.run(&[Whole.cols(Emit::Constant(1.0))])).unwrap();
            exchange(&mut split).unwrap_err().to_string()
        });
        assert_eq!(faults, ["rank 1: the GPU was lost"; 3]);
    }
}
