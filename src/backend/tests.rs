//! Each stage in SIMD and as a shader, against the same stage in f64.

use pollster::block_on;

use super::Cpu;
use super::conformance::{banded, check, check_products, ragged};
use super::diagonals::Diagonals;
use super::gpu::tests::App;
use super::gpu::tests::faulty::{Fault, faulty};
use super::gpu::{Gpu, OnGpu};
use crate::sparse::{Csr, Matrix, Side};

#[test]
fn the_check_names_a_stage_that_is_wrong() {
    let mut kernels = faulty(&App::new().gpu_as_hardware(), Fault::WrongParameters, None);
    let message = block_on(check(&mut kernels, 4200, false)).unwrap_err().to_string();
    assert!(message.contains("Penalty") && message.contains("differs from the reference"), "{message}");
}

#[test]
fn simd_kernels_match_the_reference() {
    block_on(check(&mut Cpu::default(), 200_000, true)).unwrap();
}

#[test]
fn shaders_match_the_reference_with_the_adapters_features() {
    block_on(check(&mut block_on(OnGpu::new(&Gpu::open(None).unwrap())).unwrap(), 200_000, false)).unwrap();
}

#[test]
fn shaders_match_the_reference_in_general_pipelines_on_a_plain_webgpu_device() {
    block_on(check(&mut block_on(OnGpu::new(&App::new().gpu_as_hardware())).unwrap(), 4200, false)).unwrap();
}

/// Large and scattered enough for the CPU to choose tiles.
#[test]
fn tiles_match_the_reference() {
    let (mut random, lines, width) = (fastrand::Rng::with_seed(2), 135_000, 100_003);
    let indices: Vec<u32> =
        (0..8 * lines).map(|at| (at % 8 * (width / 8) + random.usize(..width / 8)) as u32).collect();
    for values in [None, Some(indices.iter().map(|_| 0.5 + random.f64()).collect())] {
        let starts = (0..=lines).map(|line| 8 * line).collect();
        let matrix = Matrix::new(Csr::from_sorted(width, starts, indices.clone(), values), Side::Cols);
        assert!(super::cpu::Tiles::suit(&matrix));
        block_on(check_products(&mut Cpu::default(), &matrix)).unwrap();
    }
}

#[test]
fn groups_share_their_stencils_and_keep_only_values_that_vary() {
    let sides = Diagonals::of_both_sides(&banded(16 * 53 * 8, 16 * 53 * 8, 12, false));
    for side in Side::BOTH {
        // The gaps recur every 53 groups, and a few groups lie at the ends.
        assert!(sides[side].stencils.len() <= 12 * 60 && sides[side].values.is_empty());
    }
}

#[test]
fn diagonals_suit_neither_scattered_entries_nor_a_band_beside_a_very_long_line() {
    assert!(!Diagonals::suit(&ragged(4200, true)));
    let band = banded(20_000, 20_000, 40, false);
    assert!([&band, &banded(1003, 1100, 5, true), &banded(301, 333, 40, false)].into_iter().all(Diagonals::suit));
    let budget: Vec<(u32, u32, f64)> = (0..20_000).map(|col| (20_000, col, 1.0)).collect();
    assert!(!Diagonals::suit(&band.with_lines(band.lines().edited(20_001, 20_000, &budget))));
}
