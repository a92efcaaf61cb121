//! `--integer`.

use crate::sandbox::{Sandbox, figure};

/// Two of the three vertices cover a triangle, and halves of all three do.
const TRIANGLE: &str = "min\n a + b + c\nst\n a + b >= 1\n b + c >= 1\n a + c >= 1\nbinary\n a b c\nend\n";

/// A sandbox with a cover that no search proves soon.
pub fn with_a_hard_cover() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("generate set-cover --nonzeros 30k --output sets.mtx", 0);
    sandbox
}

#[test]
fn a_model_is_whole_with_the_flag_and_relaxed_without() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE);
    sandbox.run("run m.lp --primal half.csv", 0).says("add --integer");
    let ended = sandbox.run("run m.lp --integer --primal x.csv", 0);
    assert!(ended.stdout.contains("proven to be 2\n") && ended.stderr.is_empty(), "{}{}", ended.stdout, ended.stderr);
    assert_eq!(sandbox.read("x.csv").lines().filter(|line| line.ends_with(",1")).count(), 2);
    sandbox.run("verify m.lp --integer --primal x.csv", 0);
    sandbox.run("verify m.lp --primal half.csv", 0);
    assert!(sandbox.run("verify m.lp --integer --primal half.csv", 3).stdout.contains("which is not whole"));
}

#[test]
fn a_search_that_ends_with_a_gap_is_feasible_and_can_be_resumed() {
    let (sandbox, run) = (with_a_hard_cover(), "run sets.mtx --problem covering --integer --json");
    let files = "--checkpoint saved --primal x.mtx --dual y.mtx --trace t.csv --plot p.svg";
    let first = sandbox.run(&format!("{run} --effort 0.1 --seed 3 {files}"), 0).json();
    assert!(first["status"] == "feasible" && figure(&first, "lower_bound").fract() == 0.0, "{first}");
    assert!(sandbox.read("t.csv").lines().count() > 4 && sandbox.read("p.svg").contains("<polyline"));
    sandbox.run("verify sets.mtx --problem covering --integer --primal x.mtx --dual y.mtx", 0);
    let objective = |flags: &str| figure(&sandbox.run(&format!("{run} --effort 0 {flags}"), 0).json(), "objective");
    assert!(objective("") > figure(&first, "objective"));
    assert_eq!([objective("--checkpoint saved"), objective("--start-primal x.mtx")], [figure(&first, "objective"); 2]);
    assert_eq!(sandbox.run(&format!("{run} --time-limit 0.5"), 0).json()["status"], "feasible");
}

#[test]
fn mixed_rows_without_a_whole_answer_are_infeasible_and_write_no_vector() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE.replace(">=", "="));
    let report = sandbox.run("run m.lp --integer --json --primal x.csv", 3).says("no whole numbers meet").json();
    assert!(report["objective"].is_null() && !sandbox.path("x.csv").exists(), "{report}");
    sandbox.run("run m.lp --effort 2", 2).says("--integer");
}
