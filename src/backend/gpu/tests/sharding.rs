//! A matrix cut to fit small limits multiplies as the whole one does.

use pollster::block_on;
use sprs::TriMat;

use super::fixture::{App, random_matrix};
use crate::backend::conformance::banded;
use crate::backend::gpu::record::flag;
use crate::backend::gpu::{Gpu, OnGpu};
use crate::backend::stage::register::{ANCHOR, EVEN, FROZEN, MOVE, PRODUCT, RHS, STEP};
use crate::backend::stage::{Balance, CrossTerm, Domain, Emit, FitSteps, Gather, Power, Product};
use crate::backend::{Kernels, Reference, Scope};
use crate::error::Result;
use crate::problem::Problem;
use crate::sparse::{Matrix, Side};

/// Lines of up to `size` entries on both sides. Small integers make every order of summing exact.
fn ragged(size: usize, valued: bool) -> Matrix {
    let (mut random, mut entries) = (fastrand::Rng::with_seed(1), TriMat::new((size, size + 37)));
    let lengths =
        [size / 2, size / 4, 2049, 700, 257, 65, 64, 33, 32].into_iter().chain((9..size / 2).map(|at| at % 7));
    for (line, length) in lengths.enumerate() {
        let first = random.usize(..size / 2);
        for other in (0..length).map(|nth| (first + nth * (size / 2 / length).max(1)) % (size / 2)) {
            let mut value = || if valued { f64::from(random.u8(1..4)) } else { 1.0 };
            entries.add_triplet(2 * line, 2 * other, value());
            entries.add_triplet(2 * other + 1, 2 * line + 1, value());
        }
    }
    Problem::packing(&entries.to_csr::<usize>()).unwrap().matrix
}

/// Each side's sums, maxima and a total, on a working set and then on the whole matrix.
async fn products(kernels: &mut dyn Kernels, matrix: &Matrix, share: f64) -> Result<Vec<Vec<f64>>> {
    kernels.load(matrix).await?;
    for side in Side::BOTH {
        let cycle = |period: usize| (0..matrix.len(side)).map(move |line| (line % period) as f64);
        kernels.write(side, MOVE, &Vec::from_iter(cycle(5))).await?;
        kernels.write(side, FROZEN, &Vec::from_iter(cycle(3).map(|place| f64::from(place == 1.0)))).await?;
    }
    kernels.compact(share).await?;
    let mut found = Vec::new();
    for (scope, side) in
        [Scope::WorkingSet, Scope::Whole].into_iter().flat_map(|scope| Side::BOTH.map(|side| (scope, side)))
    {
        kernels.run(&[scope.on(side.other(), Emit::Register(MOVE)), scope.on(side, CrossTerm)]).await?;
        for product in [Product::SUM, Product::LARGEST_TERM] {
            kernels.run(&[scope.on(side, Gather { product, to: PRODUCT })]).await?;
            found.push(kernels.read(side, PRODUCT).await?);
        }
    }
    found.push(kernels.totals().await?.iter().map(|total| total.value).collect());
    Ok(found)
}

/// Checks the products, and returns the most chunks, bands, shards and workgroups that they took.
fn check(app: &App, matrix: &Matrix) -> [usize; 4] {
    let kernels = check_on(&app.gpu(), matrix);
    app.assert_undisturbed();
    let chunks = &kernels.loaded.unwrap().sides.rows.chunks;
    [
        chunks.len(),
        chunks.chunk_by(|one, next| one.band == next.band).count(),
        chunks.iter().map(|chunk| chunk.shards.len()).max().unwrap(),
        chunks.iter().flat_map(|chunk| &chunk.shards).map(|shard| shard.slices).max().unwrap(),
    ]
}

fn check_on(gpu: &Gpu, matrix: &Matrix) -> OnGpu {
    let mut kernels = block_on(OnGpu::new(gpu)).unwrap();
    let expected = block_on(products(&mut Reference::default(), matrix, 1.0)).unwrap();
    for share in [0.0, 1.0] {
        assert!(block_on(products(&mut kernels, matrix, share)).unwrap() == expected);
        assert_eq!(kernels.working_set.is_some(), share == 0.0);
    }
    kernels
}

#[test]
fn default_limits_need_one_shard_however_long_the_lines() {
    assert_eq!(check(&App::new(), &ragged(60_000, true))[..3], [1, 1, 1]);
}

#[test]
fn the_smallest_bindings_give_the_same_products() {
    for valued in [false, true] {
        let [chunks, bands, shards, _] = check(&App::lowered(8192, 65_535), &ragged(10_000, valued));
        assert!(chunks == 157 && bands == 8 && shards > bands, "{chunks} {bands} {shards}");
    }
}

#[test]
fn long_lines_that_spill_in_several_bands_give_the_same_products() {
    let [_, bands, shards, _] = check(&App::lowered(1 << 15, 65_535), &ragged(20_000, true));
    assert!(bands == 3 && shards > bands, "{bands} {shards}");
}

#[test]
fn narrow_grids_give_the_same_products() {
    let matrix = ragged(10_000, true);
    let [chunks, _, shards, workgroups] = check(&App::lowered(1 << 27, 29), &matrix);
    assert!(chunks == 1 && shards == 1 && workgroups > 29, "{chunks} {shards} {workgroups}");
    let [chunks, _, shards, workgroups] = check(&App::lowered(1 << 27, 3), &matrix);
    assert!(chunks > 1 && shards > 1 && workgroups == 9, "{chunks} {shards} {workgroups}");
}

#[test]
fn diagonals_give_the_same_products_in_any_number_of_shards() {
    let matrix = banded(1500, 1600, 70, true);
    let is_by_diagonals = |app: &App| {
        let mut kernels = block_on(OnGpu::new(&app.gpu())).unwrap();
        block_on(kernels.load(&matrix)).unwrap();
        kernels.loaded.unwrap().sides.cols.chunks[0].shards[0].flags & flag::BY_DIAGONALS != 0
    };
    assert_eq!(check(&App::new(), &matrix)[..3], [1, 1, 1]);
    let small = App::lowered(1 << 15, 65_535);
    let [chunks, bands, shards, _] = check(&small, &matrix);
    assert!(chunks > 1 && bands == 1 && shards > 1 && is_by_diagonals(&small), "{chunks} {bands} {shards}");
    // Inputs in several bands need slices.
    let smallest = App::lowered(8192, 65_535);
    assert!(check(&smallest, &matrix)[1] > 1 && !is_by_diagonals(&smallest));
}

#[test]
fn sweeps_give_the_same_products() {
    let ones = Problem::packing(&random_matrix(2000, 3000, 14, 1).map(|_| 1.0)).unwrap().matrix;
    let with_long_lines = Problem::packing(&random_matrix(8, 3000, 7, 1).map(|_| 2.0)).unwrap().matrix;
    for (app, matrix) in [(App::new(), &ones), (App::lowered(1 << 16, 65_535), &ones), (App::new(), &with_long_lines)] {
        let gpu = Gpu { cached_inputs: 500.0, ..app.gpu_as_hardware() };
        assert!(check_on(&gpu, matrix).loaded.unwrap().sides.rows.sweeps >= 4);
    }
}

#[test]
fn deep_diagonals_spill_and_give_the_same_products() {
    let full = Problem::packing(&random_matrix(333, 290, 3, 1)).unwrap().matrix.filled(|value| 1.0 + value.ceil());
    for (app, matrix) in [(App::new(), banded(700, 900, 400, true)), (App::lowered(1 << 15, 65_535), full)] {
        let loaded = check_on(&app.gpu_as_hardware(), &matrix).loaded.unwrap();
        let wanted = flag::BY_DIAGONALS | flag::JOINS_SPILLS;
        assert!(loaded.sides.rows.chunks[0].shards.iter().any(|shard| shard.flags & wanted == wanted));
    }
}

#[test]
fn totals_of_all_chunks_are_kept_for_the_next_stage() {
    let (app, matrix) = (App::lowered(8192, 65_535), ragged(10_000, true));
    let steps = async |kernels: &mut dyn Kernels| {
        kernels.load(&matrix).await?;
        for (side, value) in [(Side::Rows, 6.0), (Side::Cols, 2.0)] {
            kernels.write(side, MOVE, &vec![value; matrix.len(side)]).await?;
            kernels.write(side, EVEN, &vec![1.0; matrix.len(side)]).await?;
            kernels.write(side, STEP, &vec![value; matrix.len(side)]).await?;
            kernels.run(&[Scope::Whole.on(side, Power::Begin).keeping_totals()]).await?;
        }
        kernels.write(Side::Cols, MOVE, &vec![8.0; matrix.len(Side::Cols)]).await?;
        kernels
            .run(&[Scope::Whole.cols(Power::Begin).keeping_totals(), Scope::Whole.cols(Balance { side: Side::Cols })])
            .await?;
        assert!(kernels.totals().await?.is_empty());
        kernels.read(Side::Cols, STEP).await
    };
    // The totals are 1 and 4 for each line, so the columns' steps about double.
    let expected = 4.0 * (matrix.len(Side::Cols) as f64 / matrix.len(Side::Rows) as f64).sqrt();
    let found = block_on(steps(&mut block_on(OnGpu::new(&app.gpu())).unwrap())).unwrap();
    assert!(found.iter().all(|step| (step - expected).abs() < 1e-5));
}

#[test]
fn every_chunk_reads_the_kept_totals_that_its_pass_replaces() {
    let (app, matrix) = (App::lowered(8192, 65_535), ragged(10_000, true));
    let steps = async |kernels: &mut dyn Kernels| {
        kernels.load(&matrix).await?;
        for (register, value) in [(EVEN, 1.0), (ANCHOR, 1.0), (RHS, 1.0)] {
            kernels.write(Side::Rows, register, &vec![value; matrix.len(Side::Rows)]).await?;
        }
        kernels.keep(Side::Rows, [2.0, 0.0, 0.0, 0.0]).await?;
        let fit = FitSteps { weight: Emit::BoostedWeight { size: 6.0, range: (0.0, 1e9) }, domain: Domain::Signed };
        kernels.run(&[Scope::Whole.cols(Emit::Constant(0.0)), Scope::Whole.rows(fit).keeping_totals()]).await?;
        kernels.read(Side::Rows, STEP).await
    };
    let found = block_on(steps(&mut block_on(OnGpu::new(&app.gpu())).unwrap())).unwrap();
    assert!(found.iter().all(|step| (step - 4.0).abs() < 1e-5));
}
