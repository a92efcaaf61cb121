//! The checkpoint format. `fixtures/version-1.ckpt` must load for ever.

use std::fs;

use poslp_gpu::format::{Checkpoint, OutputFile};
use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Error, Problem, Result, Settings, Solver};
use tempfile::TempDir;

const VERSION_1: &[u8] = include_bytes!("fixtures/version-1.ckpt");

fn matrix(last: f64) -> CsMat<f64> {
    CsMat::new((2, 3), vec![0, 2, 4], vec![0, 1, 1, 2], vec![1.0, 2.0, 0.5, last])
}

/// The fixture's problem, given its matrix.
fn problem(matrix: &CsMat<f64>) -> Problem {
    let problem = Problem::covering(matrix).unwrap().with_costs([3.0, 1.0, 2.0]).unwrap();
    let problem = problem.with_rhs([4.0, 1.0]).unwrap().with_lower_bounds([0.25, 0.0, 0.0]).unwrap();
    problem.with_upper_bounds([f64::INFINITY, 1.5, f64::INFINITY]).unwrap()
}

fn checkpoint(folder: &TempDir, problem: &Problem) -> Checkpoint {
    Checkpoint::new(OutputFile::create(folder.path().join("saved")).unwrap(), problem).unwrap()
}

fn load(content: &[u8], problem: &Problem) -> Result<(Vec<f64>, Vec<f64>)> {
    let folder = TempDir::new().unwrap();
    let checkpoint = checkpoint(&folder, problem);
    fs::write(checkpoint.path(), content).unwrap();
    checkpoint.load().map(Option::unwrap).map(|saved| (saved.primal, saved.dual))
}

fn refusal(content: &[u8], problem: &Problem) -> String {
    match load(content, problem) {
        Err(Error::Input { message, .. }) => message,
        other => panic!("not refused: {other:?}"),
    }
}

#[test]
fn version_1_loads_however_the_matrix_is_stored() {
    for matrix in [matrix(4.0), matrix(4.0).to_csc()] {
        assert_eq!(load(VERSION_1, &problem(&matrix)).unwrap(), (vec![1.0, 1.5, 0.0625], vec![3.0, 0.5]));
    }
}

#[test]
fn a_saved_solution_loads_to_the_bit() {
    let (folder, problem) = (TempDir::new().unwrap(), problem(&matrix(4.0)));
    let checkpoint = checkpoint(&folder, &problem);
    assert!(checkpoint.load().unwrap().is_none());
    let mut solution = Solver::new(Settings::default()).solve(&problem).unwrap();
    checkpoint.save(&solution).unwrap();
    let pair = (solution.primal.clone(), solution.dual.clone());
    solution.dual.clear();
    assert!(checkpoint.save(&solution).is_err());
    assert_eq!(checkpoint.load().unwrap().map(|saved| (saved.primal, saved.dual)), Some(pair));
}

#[test]
fn only_a_whole_solve_replaces_a_whole_answer() {
    let (folder, problem) = (TempDir::new().unwrap(), problem(&matrix(4.0)));
    let (relaxed, mut settings) = (checkpoint(&folder, &problem), Settings::default());
    let fractions = Solver::new(settings.clone()).solve(&problem).unwrap();
    settings.integer = true;
    let (whole, answer) = (relaxed.clone().with_integer(true), Solver::new(settings).solve(&problem).unwrap());
    relaxed.save(&fractions).unwrap();
    (0..2).for_each(|_| whole.save(&answer).unwrap());
    assert!(relaxed.is_protected() && relaxed.load().is_err() && relaxed.save(&fractions).is_err());
    assert_eq!(whole.load().unwrap().unwrap().primal, answer.primal);
}

#[test]
fn random_pairs_round_trip() {
    let (folder, mut random) = (TempDir::new().unwrap(), fastrand::Rng::with_seed(5));
    let mut solution = Solver::new(Settings::default()).solve(&problem(&matrix(4.0))).unwrap();
    for _ in 0..20 {
        // The lengths pass the size of the blocks that are read at a time.
        let (rows, cols) = (random.usize(..20_000), random.usize(..20_000));
        let checkpoint = checkpoint(&folder, &Problem::packing(&CsMat::<f64>::zero((rows, cols))).unwrap());
        let mut values = |len| (0..len).map(|_| f64::from_bits(random.u64(..f64::MAX.to_bits()))).collect();
        (solution.primal, solution.dual) = (values(cols), values(rows));
        checkpoint.save(&solution).unwrap();
        let saved = checkpoint.load().unwrap().unwrap();
        assert!(saved.primal == solution.primal && saved.dual == solution.dual, "{rows} x {cols}");
    }
}

#[test]
fn every_flipped_bit_and_every_other_length_is_refused() {
    let problem = problem(&matrix(4.0));
    for bit in 0..8 * VERSION_1.len() {
        let mut content = VERSION_1.to_vec();
        content[bit / 8] ^= 1 << (bit % 8);
        // Bit 65 makes it version 3, which exists.
        let words = ["not a checkpoint", "version"].get(bit / 64).filter(|_| bit != 65).unwrap_or(&"damaged");
        assert!(refusal(&content, &problem).contains(words), "bit {bit}");
    }
    let longer = [VERSION_1, &[0]].concat();
    for len in (0..=longer.len()).filter(|&len| len != VERSION_1.len()) {
        assert!(refusal(&longer[..len], &problem).contains("damaged"), "length {len}");
    }
}

#[test]
fn any_change_makes_another_problem() {
    let own = || problem(&matrix(4.0));
    let swapped = CsMat::new((2, 3), vec![0, 2, 4], vec![0, 1, 1, 2], vec![2.0, 1.0, 0.5, 4.0]);
    for other in [
        problem(&matrix(4.0_f64.next_up())),
        problem(&swapped),
        own().with_costs([1.0, 3.0, 2.0]).unwrap(),
        own().with_rhs([4.0, 2.0]).unwrap(),
        own().with_lower_bounds([0.0; 3]).unwrap(),
        own().with_upper_bounds([f64::INFINITY; 3]).unwrap(),
    ] {
        assert!(refusal(VERSION_1, &other).contains("another problem"));
    }
}
