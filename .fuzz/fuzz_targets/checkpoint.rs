//! Checkpoints.

#![no_main]

use std::sync::LazyLock;

use poslp_gpu::format::{Checkpoint, Loaded, OutputFile, ReadOptions};
use poslp_gpu_fuzz::{in_file, load};

/// The problem that the seed belongs to.
static LOADED: LazyLock<Loaded> =
    LazyLock::new(|| load(b"0.5,1,2\n", ReadOptions::default()).expect("a problem with three columns"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let saved = in_file(data, |path| Checkpoint::new(OutputFile::create(path)?, &LOADED.problem)?.load());
    if let Some(pair) = saved.flatten() {
        assert_eq!((pair.primal.len(), pair.dual.len()), (3, 1));
    }
});
