//! Under a limit on memory, a solve is refused or ends with an answer.

use std::fmt::Write;
use std::process::Command;

use crate::sandbox::{COORDINATE, Sandbox};

/// Runs under each `ulimit -v`, in MiB, of which the last must leave room for an answer.
fn assert_survives(sandbox: &Sandbox, flags: &str, limits: [u32; 5]) {
    for (nth, limit) in limits.into_iter().enumerate() {
        let line = format!("ulimit -v {} && exec \"$0\" run {flags} --backend cpu --threads 2 --json", limit * 1024);
        let mut command = Command::new("sh");
        let output = command
            .args(["-c", &line, env!("CARGO_BIN_EXE_poslp-gpu")])
            .current_dir(sandbox.path(""))
            .output()
            .unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        let is_refused = output.status.code() == Some(2) && stderr.contains("ulimit -v") && nth + 1 < limits.len();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        let has_answer = matches!(output.status.code(), Some(0 | 4)) && report["objective"].is_number();
        assert!(is_refused || has_answer, "{} under {limit} MiB: {stderr}", output.status);
    }
}

#[test]
fn newton_steps_and_the_simplex_method_keep_within_a_ulimit() {
    let (sandbox, mut random, (rows, cols)) = (Sandbox::new(), fastrand::Rng::with_seed(1), (500, 700));
    let mut matrix = format!("{COORDINATE}{rows} {cols} {}\n", rows * cols);
    (0..rows * cols)
        .for_each(|at| writeln!(matrix, "{} {} {}", at % rows + 1, at / rows + 1, random.u8(1..100)).unwrap());
    sandbox.write("dense.mtx", matrix);
    assert_survives(
        &sandbox,
        "dense.mtx --at-least 1 --at-most 1.05 --vertex --max-iterations 3000",
        [70, 85, 100, 120, 160],
    );
}

#[test]
fn the_search_keeps_within_a_ulimit() {
    let sandbox = Sandbox::new();
    sandbox.run("generate set-cover --nonzeros 400k -o sets.mtx --cost costs.mtx", 0);
    assert_survives(&sandbox, "sets.mtx --problem set-cover --cost costs.mtx --effort 0.2", [70, 85, 100, 120, 160]);
}
