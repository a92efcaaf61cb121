use faer::Mat;
use fastrand::Rng;

use super::*;
use crate::sparse::{Csr, zip_map};

const NO_LIMIT: f64 = f64::INFINITY;

/// The matrix whose columns have entries in the given rows.
fn matrix(rows: usize, columns: impl Iterator<Item = Vec<u32>>, is_valued: bool) -> Matrix {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for (nth, mut column) in columns.enumerate() {
        column.sort_unstable();
        column.dedup();
        // Rows 2i and 2i + 1 get the same values, so that they can be copies.
        values.extend(column.iter().map(|&row| 0.5 + Rng::with_seed((nth * rows) as u64 + u64::from(row / 2)).f64()));
        indices.extend(column);
        starts.push(indices.len());
    }
    Matrix::new(Csr::from_sorted(rows, starts, indices, is_valued.then_some(values)), Side::Cols)
}

/// Columns of up to `longest` entries, among them some empty ones.
fn scattered(rows: u32, cols: usize, longest: usize, is_valued: bool) -> Matrix {
    let mut random = Rng::with_seed(1);
    let column = |_| (0..random.usize(..=longest)).map(|_| random.u32(..rows)).collect();
    matrix(rows as usize, (0..cols).map(column), is_valued)
}

/// A graph's edges.
fn graph(nodes: u32, edges: impl Iterator<Item = (u32, u32)>) -> Matrix {
    matrix(nodes as usize, edges.map(|(from, to)| vec![from, to]), false)
}

fn grid(side: u32) -> Matrix {
    let nodes = side * side;
    let across = (0..nodes).filter(|node| node % side > 0).map(|node| (node - 1, node));
    graph(nodes, across.chain((side..nodes).map(|node| (node - side, node))))
}

fn bipartite(left: u32, right: u32) -> Matrix {
    graph(left + right, (0..left * right).map(|edge| (edge / right, left + edge % right)))
}

/// Every plan, whether or not it is the cheapest.
fn plans(matrix: &Matrix) -> [Normal; 3] {
    let (terms, unknowns) = (matrix.lines_of(Side::Cols), matrix.lines_of(Side::Rows));
    let dense =
        |disjoint| Normal::dense(Dense::new(Shared::alone(terms.width()), Arc::clone(&terms), disjoint), NO_LIMIT);
    let ordering = Ordering::within(&terms, &unknowns, f64::INFINITY, NO_LIMIT).unwrap();
    let sparse = Normal::sparse(Sparse::new(Arc::clone(&terms), Arc::clone(&unknowns), ordering));
    [dense(Disjoint::default()), dense(Disjoint::among(&unknowns)), sparse]
}

/// Values from `10^-decades` to `10^decades`.
fn spanning(len: usize, decades: f64) -> Vec<f64> {
    let mut random = Rng::with_seed(len as u64);
    (0..len).map(|_| 10_f64.powf(decades * (2.0 * random.f64() - 1.0))).collect()
}

/// Solves a consistent system, and checks the residual as it is after scaling to a unit diagonal.
fn solved(normal: &mut Normal, matrix: &Matrix, diagonal: f64, decades: f64) -> Vec<f64> {
    let (size, weights) = (matrix.len(Side::Rows), spanning(matrix.len(Side::Cols), decades));
    let apply = |z: &[f64]| {
        let weighted = zip_map(&matrix.times(Side::Cols, z), &weights, |product, weight| product * weight);
        zip_map(&matrix.times(Side::Rows, &weighted), z, |product, z| product + diagonal * z)
    };
    let mut squares = vec![diagonal; size];
    matrix.entries().for_each(|(row, col, entry)| squares[row] += weights[col] * entry * entry);
    let right = apply(&zip_map(&spanning(size, 0.3), &squares, |z, square| z / square.sqrt().max(1e-20)));
    normal.factor(&vec![diagonal; size], &weights).unwrap();
    let solution = normal.solve(right.clone());
    for ((found, right), square) in apply(&solution).into_iter().zip(right).zip(squares) {
        assert!((found - right).abs() <= 1e-9 * square.sqrt(), "{found} is not {right}");
    }
    solution
}

#[test]
fn every_plan_solves_the_system() {
    for is_valued in [false, true] {
        for (rows, cols, longest) in [(1, 3, 1), (5, 8, 3), (150, 200, 3), (150, 500, 8), (70, 300, 90)] {
            let matrix = scattered(rows, cols, longest, is_valued);
            for mut normal in plans(&matrix) {
                for (diagonal, decades) in [(1.0, 1.0), (1e-12, 6.0), (0.0, 14.0)] {
                    solved(&mut normal, &matrix, diagonal, decades);
                }
            }
        }
    }
}

#[test]
fn dependent_and_empty_lines_are_held_still() {
    let mut random = Rng::with_seed(2);
    // Each row has a copy, and the last two are empty.
    let copied = |_| (0..4).map(|_| 2 * random.u32(..99)).flat_map(|row| [row, row + 1]).collect();
    let copies = matrix(200, (0..400).map(copied), true);
    for mut normal in plans(&copies) {
        for decades in [0.0, 14.0] {
            assert_eq!(solved(&mut normal, &copies, 0.0, decades)[198..], [0.0; 2]);
        }
    }
    for matrix in [grid(12), bipartite(30, 90), scattered(150, 40, 60, true), scattered(3, 0, 0, false)] {
        for mut normal in plans(&matrix) {
            solved(&mut normal, &matrix, 0.0, 0.0);
            solved(&mut normal, &matrix, 0.0, 14.0);
        }
    }
}

#[test]
fn a_cancelled_pivot_becomes_huge() {
    let mut ones = Mat::ones(100, 100);
    cholesky::factor(ones.as_mut()).unwrap();
    assert!((1..100).all(|at| ones[(at, at)] > 1e14));
}

#[test]
fn a_breakdown_is_reported_and_leaves_no_trace() {
    let matrix = grid(4);
    for mut normal in plans(&matrix) {
        for weight in [f64::NAN, f64::INFINITY, -1.0] {
            assert_eq!(normal.factor(&[0.0; 16], &[weight; 24]), None);
        }
        solved(&mut normal, &matrix, 1.0, 1.0);
    }
}

#[test]
fn a_system_may_have_no_unknowns() {
    let matrix = scattered(0, 2, 0, false);
    assert!(
        solved(&mut Normal::within(&matrix, Side::Rows, NO_LIMIT, NO_LIMIT).unwrap(), &matrix, 1.0, 1.0).is_empty()
    );
}

#[test]
fn the_cheapest_plan_is_taken() {
    for (matrix, cheapest) in [(scattered(300, 3000, 12, false), 0), (bipartite(40, 600), 1), (grid(30), 2)] {
        let work = plans(&matrix)[cheapest].work;
        assert_eq!(Normal::within(&matrix, Side::Rows, NO_LIMIT, NO_LIMIT).unwrap().work, work);
        assert_eq!(Normal::within(&matrix.transposed(), Side::Cols, NO_LIMIT, NO_LIMIT).unwrap().work, work);
        assert_eq!(Normal::within(&matrix, Side::Rows, 1.2 * work, NO_LIMIT).map(|normal| normal.work), Some(work));
        assert!(Normal::within(&matrix, Side::Rows, 0.99 * work, NO_LIMIT).is_none());
    }
}

#[test]
fn a_large_system_is_refused_only_if_it_fills_up() {
    let mut random = Rng::with_seed(3);
    let expander = graph(10_000, (0..50_000).map(|_| (random.u32(..10_000), random.u32(..10_000))));
    assert!(Normal::within(&expander, Side::Rows, 2e7, NO_LIMIT).is_none());
    assert!(Normal::within(&grid(100), Side::Rows, 2e7, NO_LIMIT).is_some());
}

#[test]
fn solutions_have_the_same_bits_on_any_number_of_threads() {
    let matrix = scattered(450, 15_000, 10, true);
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| plans(&matrix).map(|mut normal| solved(&mut normal, &matrix, 1e-6, 3.0)))
    };
    assert!(on(1) == on(3));
}
