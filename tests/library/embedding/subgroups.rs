//! Whole solves with lines of every width of lanes, on a device with subgroups. `scripts/test-drivers` runs them again
//! through the pipelines of a hardware GPU, with subgroups of several widths.

use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Kind, Problem, Sense, Status, solve, wgpu};

use super::{App, Case, settings};

/// Its rows take from one lane to more than a workgroup.
fn ragged() -> CsMat<f64> {
    let (mut random, mut entries) = (fastrand::Rng::with_seed(1), TriMat::new((64, 2200)));
    for row in 0..64 {
        let length = [20, 50, 100, 200, 400, 800, 1600, 2200][if row < 16 { row % 8 } else { row % 3 }];
        for col in random.choose_multiple(0..2200, length) {
            entries.add_triplet(row, col, (0.5 + random.f64()) * 20.0 / length as f64);
        }
    }
    entries.to_csr()
}

#[test]
fn solves_end_as_the_cpus_do() {
    let app = App::with(|adapter| wgpu::DeviceDescriptor {
        required_features: adapter.features() & wgpu::Features::SUBGROUP,
        ..Default::default()
    });
    let (matrix, solver) = (ragged(), app.solver(settings(Backend::Gpu, 1e-4)));
    let ranges = Problem::mixed(Sense::Minimize, &matrix, vec![1.0; 64], vec![1.5; 64]).unwrap();
    let turned = Case::new(Kind::Covering, matrix.transpose_view().to_csr());
    for problem in [Case::new(Kind::Packing, matrix).problem, turned.problem, ranges] {
        let on_gpu = solver.clone().solve(&problem).unwrap();
        let on_cpu = solve(&problem, &settings(Backend::Cpu, 1e-4)).unwrap();
        assert_eq!([on_gpu.status, on_cpu.status], [Status::Solved; 2]);
        assert!((on_gpu.objective / on_cpu.objective - 1.0).abs() < 2e-4);
        // Newton steps on the host could make up for wrong iterations, but only after many more of them.
        assert!(on_gpu.iterations <= 2 * on_cpu.iterations, "{} against {}", on_gpu.iterations, on_cpu.iterations);
    }
    app.assert_undisturbed();
}
