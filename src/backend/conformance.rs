//! Checks a backend against the reference: every kind of product on every layout, and then every stage.

use super::stage::register::{COPY, FROZEN, LOW, PINNED, PRODUCT, RESIDUAL, RHS, STEP, UPPER};
use super::stage::{
    BeginPenalty, BeginUpdate, Emit, Gather, Penalty, Probe, Product, REGISTERS, Register, Rule, Stride, Tally, Update,
};
use super::{Kernels, Pass, Reference, Scope, Stage};
use crate::error::{Error, Result};
use crate::sparse::{Csr, Matrix, Side};

/// Far above what f32 loses in a line's sum, and far below any fault.
const TOLERANCE: f64 = 2e-4;
/// Line lengths at and around each boundary of the layouts.
const LENGTHS: [usize; 16] = [0, 1, 31, 32, 33, 63, 64, 65, 95, 96, 97, 257, 2047, 2048, 2049, 4097];
/// The shares of the work at which a GPU compacts a working set in place, and lays it out apart.
const LARGE: f64 = 1.0;
const SMALL: f64 = 0.0;
const PRODUCTS: [Product; 5] = [Product::SUM, Product::SIZES, Product::COUNT, Product::LARGEST_TERM, Product::LARGEST];

/// A matrix with rows of each of [`LENGTHS`] and of `longest` and, in a block of their own, such columns too.
pub(super) fn ragged(longest: usize, valued: bool) -> Matrix {
    let mut random = fastrand::Rng::with_seed(1);
    let lengths = [&LENGTHS[..], &[longest]].concat();
    let size = lengths.len() + longest;
    let mut lines: Vec<Vec<u32>> = vec![Vec::new(); size];
    for (line, &length) in lengths.iter().enumerate() {
        let first = lengths.len() + random.usize(..=longest - length);
        lines[line] = (first as u32..(first + length) as u32).collect();
        (first..first + length).for_each(|other| lines[other].push(line as u32));
    }
    let ends = lines.iter().scan(0, |end, line| {
        *end += line.len();
        Some(*end)
    });
    let (starts, indices) = ([0].into_iter().chain(ends).collect(), lines.concat());
    let values = valued.then(|| indices.iter().map(|_| 0.5 + random.f64()).collect());
    Matrix::new(Csr::from_sorted(size, starts, indices, values), Side::Rows)
}

/// Bands of one value, of varied values and with gaps, on sides that are no multiple of any width.
pub(super) fn banded(rows: usize, cols: usize, depth: usize, valued: bool) -> Matrix {
    let (mut random, mut starts, mut entries) = (fastrand::Rng::with_seed(4), vec![0], Vec::new());
    for row in 0..rows {
        for nth in 0..depth {
            let has_gap = nth % 5 == 2 && row % 53 == 7;
            let value = if nth % 3 == 0 { f64::from(random.u8(1..4)) } else { 1.0 + (nth % 2) as f64 };
            let col = (row + nth + nth / 4 * 9).checked_sub(depth).filter(|&col| col < cols && !has_gap);
            entries.extend(col.map(|col| (col as u32, value)));
        }
        starts.push(entries.len());
    }
    let (indices, values) = entries.into_iter().unzip();
    Matrix::new(Csr::from_sorted(cols, starts, indices, valued.then_some(values)), Side::Rows)
}

/// Values that f32 holds exactly. Those that meet a product are scaled to the line's length.
fn draw(matrix: &Matrix, side: Side, register: Register) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(2 * register as u64 + side as u64);
    let value = |length: u32| {
        let (unit, length) = (0.5 + random.f64(), f64::from(length.max(1)));
        match register {
            FROZEN | PINNED | COPY => f64::from(unit < 0.8),
            UPPER => f64::from(unit < 1.0) * 4.0 * unit,
            LOW => -unit,
            STEP => unit / length,
            RHS => unit * length,
            RESIDUAL => (unit - 1.2) * length,
            _ => unit,
        }
    };
    matrix.own_lengths(side).map(value).map(|value| f64::from(value as f32)).collect()
}

async fn prepare(
    kernels: &mut dyn Kernels,
    matrix: &Matrix,
    registers: &[Register],
    scope: Scope,
    share: f64,
) -> Result<()> {
    kernels.load(matrix).await?;
    for side in Side::BOTH {
        for &register in registers {
            kernels.write(side, register, &draw(matrix, side, register)).await?;
        }
    }
    if scope == Scope::WorkingSet {
        kernels.compact(share).await?;
    }
    kernels.run(&Side::BOTH.map(|side| scope.on(side, Emit::Register(PRODUCT)))).await
}

/// Every register after a pass, then its signals as the other side sums them, then its totals.
async fn after_pass(kernels: &mut dyn Kernels, matrix: &Matrix, pass: Pass, share: f64) -> Result<Vec<Vec<f64>>> {
    prepare(kernels, matrix, &Vec::from_iter(0..REGISTERS), pass.scope, share).await?;
    kernels.keep(Side::Rows, [0.5, 2.0, 4.0, 1.0]).await?;
    kernels.keep(Side::Cols, [0.25, 1.5, 3.0, 1.0]).await?;
    let other = pass.side.other();
    kernels.run(&[pass, pass.scope.on(other, Gather { product: Product::COUNT, to: PRODUCT })]).await?;
    let mut outcome = Vec::new();
    for register in 0..REGISTERS {
        outcome.push(kernels.read(pass.side, register).await?);
    }
    let sums = kernels.read(other, PRODUCT).await?;
    outcome
        .push(sums.iter().zip(matrix.own_lengths(other)).map(|(sum, length)| sum / f64::from(length.max(1))).collect());
    outcome.push(kernels.totals().await?.iter().map(|total| total.value).collect());
    Ok(outcome)
}

/// Each kind of product onto each side, on a working set and then on the matrix that was compacted for it.
async fn all_products(kernels: &mut dyn Kernels, matrix: &Matrix, share: f64) -> Result<Vec<Vec<f64>>> {
    prepare(kernels, matrix, &[FROZEN, RHS], Scope::WorkingSet, share).await?;
    let mut outcome = Vec::new();
    for scope in [Scope::WorkingSet, Scope::Whole] {
        for (side, product) in Side::BOTH.into_iter().flat_map(|side| PRODUCTS.map(|product| (side, product))) {
            let gather = Gather { product, to: PRODUCT };
            kernels.run(&[scope.on(side.other(), Emit::Register(RHS)), scope.on(side, gather)]).await?;
            outcome.push(kernels.read(side, PRODUCT).await?);
        }
    }
    Ok(outcome)
}

fn compare(what: impl std::fmt::Debug, found: &[Vec<f64>], expected: &[Vec<f64>]) -> Result<()> {
    for (part, (found, expected)) in found.iter().zip(expected).enumerate() {
        let is_close = |line: &usize| match (found.get(*line), expected.get(*line)) {
            (Some(found), Some(expected)) => (found - expected).abs() <= TOLERANCE * expected.abs().max(1.0),
            _ => false,
        };
        if let Some(line) = (0..found.len().max(expected.len())).find(|line| !is_close(line)) {
            let (found, expected) = (found.get(line), expected.get(line));
            return Err(Error::device(format!(
                "{what:?} differs from the reference in part {part}, line {line}: {found:?} against {expected:?}"
            )));
        }
    }
    Ok(())
}

fn stages() -> Vec<Stage> {
    let (threshold, sign) = (Rule::Threshold { dead_zone: 0.125 }, Rule::Sign { dead_zone: 0.125 });
    let of_the_papers = vec![
        BeginPenalty { unit: 2.0, even_share: None }.into(),
        BeginUpdate { unit: 2.0, even_share: None }.into(),
        Penalty { sharpness: 4.0, unit: 2.0, tallied: true, measured: false }.into(),
        Update { rule: threshold, step: 0.2, momentum: 0.0, measured: false }.into(),
        Update { rule: sign, step: 0.2, momentum: 0.0, measured: false }.into(),
        Stride { rule: threshold, step: 0.5, accept: false }.into(),
        Stride { rule: sign, step: 0.2, accept: true }.into(),
        Probe { dead_zone: 0.125, measured: true }.into(),
        Tally { weight: 3.0 }.into(),
    ];
    [Stage::of_default_method().concat(), Stage::occasional().concat(), of_the_papers].concat()
}

pub(super) async fn check_products(kernels: &mut dyn Kernels, matrix: &Matrix) -> Result<()> {
    let expected = all_products(&mut Reference::default(), matrix, LARGE).await?;
    for share in [LARGE, SMALL] {
        compare(format_args!("a product"), &all_products(kernels, matrix, share).await?, &expected)?;
    }
    Ok(())
}

/// With some entries negated, [`Product::SIZES`] must give the plain product of the matrix as it was.
async fn check_sizes(kernels: &mut dyn Kernels, matrix: &Matrix) -> Result<()> {
    let sums = async |kernels: &mut dyn Kernels, matrix: &Matrix, product: Product| -> Result<Vec<Vec<f64>>> {
        prepare(kernels, matrix, &[PRODUCT], Scope::Whole, LARGE).await?;
        kernels.run(&Side::BOTH.map(|side| Scope::Whole.on(side, Gather { product, to: PRODUCT }))).await?;
        Ok(vec![kernels.read(Side::Rows, PRODUCT).await?, kernels.read(Side::Cols, PRODUCT).await?])
    };
    let signed = matrix.changed(|row, col, entry| if (row + col) % 2 == 0 { -entry } else { entry });
    let expected = sums(&mut Reference::default(), matrix, Product::SUM).await?;
    compare(format_args!("a sum of sizes"), &sums(kernels, &signed, Product::SIZES).await?, &expected)
}

/// Fails at the first difference, and otherwise returns the number of stages. Only the CPU runs stages on diagonals in a
/// way of its own, and a software driver would compile each of them again.
pub(crate) async fn check(kernels: &mut dyn Kernels, longest_line: usize, is_cpu: bool) -> Result<usize> {
    let bands =
        [banded(1003, 1100, 5, true), banded(1100, 1003, 50, false).transposed(), banded(2501, 2777, 150, true)];
    for matrix in [ragged(longest_line, true), ragged(longest_line, false).transposed()].iter().chain(&bands) {
        check_products(kernels, matrix).await?;
    }
    for matrix in [&ragged(longest_line, true), &bands[0]] {
        check_sizes(kernels, matrix).await?;
    }
    let (stages, sliced, diagonal) = (stages(), ragged(4200, true), banded(301, 333, 40, false));
    for (nth, &stage) in stages.iter().enumerate() {
        let cases = [(&sliced, Scope::Whole), (&sliced, Scope::WorkingSet), (&diagonal, Scope::WorkingSet)];
        for (matrix, scope) in cases.into_iter().take(if is_cpu { 3 } else { 2 }) {
            let has_product = nth % 5 == 0 && scope == Scope::WorkingSet;
            let pass = Pass { has_product, ..scope.on(Side::BOTH[nth % 2], stage) };
            let expected = after_pass(&mut Reference::default(), matrix, pass, LARGE).await?;
            let share = if nth % 3 == 0 { SMALL } else { LARGE };
            compare(pass, &after_pass(kernels, matrix, pass, share).await?, &expected)?;
        }
    }
    Ok(stages.len())
}
