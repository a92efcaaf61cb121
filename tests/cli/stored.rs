//! Files that a release wrote, which every later one must open. Never write a file of `stored/` again.

use std::fs;
use std::path::Path;

use crate::sandbox::{Sandbox, assert_brackets, figure};

/// Each problem's file, its flags and its optimum.
const PROBLEMS: [(&str, &str, f64); 6] = [
    ("packing", "", 1.25),
    ("game", "--problem game", 1.0),
    ("matching", "--problem matching --weighted --relax", 5.5),
    ("model", "", -17.0 / 9.0),
    // The first release took what `0.1 + 0.7 <= 0.8` leaves for zero, so its fingerprint differs.
    ("rounded", "", 8.0),
    ("mixed", "", 13.0),
];

fn with_stored_files() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/stored")).unwrap() {
        let entry = entry.unwrap();
        sandbox.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    sandbox
}

#[test]
fn stored_checkpoints_resume() {
    let sandbox = with_stored_files();
    for (name, flags, optimum) in PROBLEMS {
        let report = sandbox.run(&format!("run {name} {flags} --checkpoint {name}.ckpt --json"), 0).json();
        assert!(report["resumed"] == true && report["iterations"] == 0, "{report}");
        assert_brackets(&report, optimum);
    }
}

#[test]
fn checkpoints_of_whole_numbers_of_glpks_constant_and_of_later_versions_resume() {
    let sandbox = with_stored_files();
    for (line, optimum) in [
        ("whole --checkpoint whole.ckpt", 9.0),
        ("constant --checkpoint constant.ckpt", 21.0),
        ("mixed --checkpoint mixed.2.ckpt", 13.0),
        ("whole --checkpoint whole.3.ckpt", 9.0),
    ] {
        let report = sandbox.run(&format!("run {line} --max-iterations 0 --json"), 0).json();
        assert!(report["resumed"] == true && (figure(&report, "objective") - optimum).abs() < 1e-5, "{report}");
    }
}

#[test]
fn a_relaxed_run_leaves_a_stored_whole_answer_as_it_is() {
    let sandbox = with_stored_files();
    // Version 1 does not say whether a search saved it, so an LP may still start from it.
    for (name, code) in [("whole.ckpt", 0), ("whole.3.ckpt", 2)] {
        let before = fs::read(sandbox.path(name)).unwrap();
        sandbox
            .run(&format!("run whole --relax --checkpoint {name} --checkpoint-interval 0"), code)
            .says("whole answer");
        assert_eq!(fs::read(sandbox.path(name)).unwrap(), before);
    }
    assert!(sandbox.run("run model --checkpoint model.ckpt", 0).stdout.contains("(checkpoint)"));
}

#[test]
fn stored_vectors_verify() {
    let sandbox = with_stored_files();
    for (name, flags, optimum) in PROBLEMS {
        for ending in ["mtx", "csv", "sol"] {
            let vectors = format!("--primal {name}.x.{ending} --dual {name}.y.{ending}");
            let report = sandbox.run(&format!("verify {name} {flags} {vectors} --json"), 0).json();
            assert!(figure(&report, "gap") < 1e-6, "{report}");
            assert_brackets(&report, optimum);
        }
    }
}
