//! Criterion benchmarks of the kernels and of whole solves. `cargo bench` runs them on the CPU and
//! on the best adapter, whose name is in each label: a software driver's time is not a GPU's.

use criterion::{Criterion, Throughput};
use poslp_gpu::bench::{Bench, Kernel};
use poslp_gpu::sprs::{CsMat, TriMat};
use poslp_gpu::{Backend, Gpu, Graph, Problem, Settings, Solver};

/// A matrix with `per_col` entries in each column, whose rows are drawn with the given skew.
fn sparse(rows: usize, cols: usize, per_col: usize, skew: i32, value: fn(&mut fastrand::Rng) -> f64) -> CsMat<f64> {
    let (mut random, mut entries) = (fastrand::Rng::with_seed(1), TriMat::new((rows, cols)));
    for at in 0..cols * per_col {
        let row = if at < rows { at } else { (random.f64().powi(skew) * rows as f64) as usize };
        entries.add_triplet(row, at / per_col, value(&mut random));
    }
    entries.to_csc()
}

fn problems() -> poslp_gpu::Result<[(&'static str, Problem); 3]> {
    let costs: Vec<f64> = (0..50_000).map(|col| f64::from(1 + col * 37 % 100)).collect();
    Ok([
        ("random", Problem::packing(&sparse(50_000, 50_000, 10, 1, |random| 0.1 + random.f64()))?),
        ("set-cover", Problem::covering(&sparse(5000, 50_000, 10, 1, |_| 1.0))?.with_costs(costs)?),
        ("dominating-set", Graph::new(&sparse(80_000, 80_000, 3, 3, |_| 1.0))?.dominating_set()?),
    ])
}

fn main() -> poslp_gpu::Result<()> {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let gpu = Gpu::open(None).inspect_err(|error| eprintln!("timing the CPU only: {error}")).ok();
    for (name, problem) in problems()? {
        for gpu in [None].into_iter().chain(gpu.as_ref().map(Some)) {
            let mut settings = Settings::default();
            settings.backend = if gpu.is_some() { Backend::Gpu } else { Backend::Cpu };
            let mut bench = pollster::block_on(Bench::new(&problem, gpu))?;
            let solver = gpu.into_iter().fold(Solver::new(settings), Solver::gpu);
            let mut group = criterion.benchmark_group(format!("{name}/{}", gpu.map_or("cpu".into(), Gpu::name)));
            group.bench_function("solve", |timer| timer.iter(|| solver.clone().solve(&problem).expect("a solve")));
            for &(kernel, name) in Kernel::ALL {
                group.throughput(Throughput::BytesDecimal(bench.bytes(kernel)));
                // A scope puts this thread's work inside the pool, as a solve's is.
                let mut time = |runs| rayon::scope(|_| pollster::block_on(bench.time(kernel, runs))).expect("a run");
                group.bench_function(name, |timer| timer.iter_custom(&mut time));
            }
        }
    }
    criterion.final_summary();
    Ok(())
}
