//! Seeded problems to solve by the thousand. The tests share this file.

use fastrand::Rng;
use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Problem, Result, Sense};

pub type Family = fn(&mut Rng) -> Result<Problem>;

/// Each has about 30 rows and 70 columns.
pub const SMALL: [(&str, Family); 5] =
    [("set cover", set_cover), ("knapsacks", knapsacks), ("sparse packing", packing), ("diet", diet), ("game", game)];

pub fn generate(family: Family, count: u64) -> Result<Vec<Problem>> {
    (0..count).map(|seed| family(&mut Rng::with_seed(seed))).collect()
}

/// It has no empty line.
pub fn matrix(random: &mut Rng, density: f64, entry: fn(&mut Rng) -> f64) -> CsMat<f64> {
    let (rows, cols) = (random.usize(25..=35), random.usize(60..=80));
    let mut entries = TriMat::new((rows, cols));
    for (row, col) in (0..rows).flat_map(|row| (0..cols).map(move |col| (row, col))) {
        if col % rows == row || random.f64() < density {
            entries.add_triplet(row, col, entry(random));
        }
    }
    entries.to_csr()
}

pub fn uniform(random: &mut Rng, len: usize, least: f64, most: f64) -> Vec<f64> {
    (0..len).map(|_| least + (most - least) * random.f64()).collect()
}

/// The rows' sums at a random point between 0 and 1.
pub fn loads(random: &mut Rng, matrix: &CsMat<f64>) -> Vec<f64> {
    let point = uniform(random, matrix.cols(), 0.0, 1.0);
    matrix.outer_iterator().map(|row| row.iter().map(|(col, entry)| entry * point[col]).sum()).collect()
}

fn set_cover(random: &mut Rng) -> Result<Problem> {
    let matrix = matrix(random, 0.12, |_| 1.0);
    Problem::covering(&matrix)?.with_costs(Vec::from_iter((0..matrix.cols()).map(|_| f64::from(random.u8(1..=20)))))
}

fn knapsacks(random: &mut Rng) -> Result<Problem> {
    let matrix = matrix(random, 1.0, |random| f64::from(random.u16(1..=1000)));
    let (rows, cols) = matrix.shape();
    let problem = Problem::packing(&matrix)?.with_costs(uniform(random, cols, 500.0, 1000.0))?;
    problem.with_rhs(uniform(random, rows, 8000.0, 10_000.0))?.with_upper_bounds(vec![1.0; cols])
}

/// Each is in units of its own.
fn packing(random: &mut Rng) -> Result<Problem> {
    let matrix = matrix(random, 0.2, |random| 0.1 + random.f64());
    let [cost, room] = [(); 2].map(|()| 10f64.powi(random.i32(-3..=3)));
    let problem = Problem::packing(&matrix)?.with_costs(uniform(random, matrix.cols(), cost, 3.0 * cost))?;
    problem.with_rhs(uniform(random, matrix.rows(), room, 3.0 * room))
}

fn diet(random: &mut Rng) -> Result<Problem> {
    let matrix = matrix(random, 0.3, |random| 0.1 + random.f64());
    let loads = loads(random, &matrix);
    let [floors, ceilings] = [0.9, 1.2].map(|factor| Vec::from_iter(loads.iter().map(|load| factor * load)));
    Problem::mixed(Sense::Minimize, &matrix, floors, ceilings)?.with_costs(uniform(random, matrix.cols(), 1.0, 5.0))
}

fn game(random: &mut Rng) -> Result<Problem> {
    Problem::game(&matrix(random, 1.0, |random| random.f64() - 0.25))
}

/// The problem under 64 sets of costs, in each of which this share is multiplied by up to `spread` more or less than 1.
pub fn scenarios(base: &Problem, share: f64, spread: f64) -> Result<Vec<Problem>> {
    let mut random = Rng::with_seed(1);
    let mut factor = || if random.f64() < share { 1.0 + spread * (2.0 * random.f64() - 1.0) } else { 1.0 };
    (0..64).map(|_| base.clone().with_costs(Vec::from_iter(base.costs().iter().map(|cost| cost * factor())))).collect()
}
