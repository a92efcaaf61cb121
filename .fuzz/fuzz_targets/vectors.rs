//! Vectors, for problems with no names, with names, and with edges.

#![no_main]

use std::sync::LazyLock;

use poslp_gpu::format::{Loaded, ProblemKind, ReadOptions, Vector};
use poslp_gpu_fuzz::{in_file, load};

static PROBLEMS: LazyLock<[Loaded; 3]> = LazyLock::new(|| {
    [("0.5,1,2\n", None), (",a,b,c\nr,1,2,3\n", None), ("a b\nb c\nc a\n", Some(ProblemKind::Matching))].map(
        |(text, problem)| {
            let mut options = ReadOptions::default();
            options.problem = problem;
            load(text.as_bytes(), options).expect("a problem with three columns")
        },
    )
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let loaded = &PROBLEMS[data.len() % PROBLEMS.len()];
    let is_dual = data.len() / PROBLEMS.len() % 4 == 3;
    let len = if is_dual { loaded.problem.rows() } else { loaded.problem.cols() };
    let read = in_file(data, |path| if is_dual { loaded.read_dual(path) } else { loaded.read_primal(path) });
    if let Some(Vector { values, .. }) = read {
        assert!(values.len() == len && values.iter().all(|value| value.is_finite()));
    }
});
