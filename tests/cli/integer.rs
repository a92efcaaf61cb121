//! Whole numbers: when they are the default, `--integer` and `--relax`.

use crate::sandbox::{COORDINATE, Sandbox, figure};

/// Two of the three vertices cover a triangle, and halves of all three do.
pub const TRIANGLE: &str = "min\n a + b + c\nst\n a + b >= 1\n b + c >= 1\n a + c >= 1\nbinary\n a b c\nend\n";

/// A sandbox with a cover that no search proves soon.
pub fn with_a_hard_cover() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("generate set-cover --nonzeros 30k --output sets.mtx", 0);
    sandbox
}

#[test]
fn a_model_is_whole_where_it_says_so_unless_it_is_relaxed() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE);
    let relaxed = sandbox.run("run m.lp --relax --primal half.csv", 0);
    assert!(relaxed.stderr.is_empty() && !relaxed.stdout.contains("--integer"), "{}{}", relaxed.stdout, relaxed.stderr);
    let ended = sandbox.run("run m.lp --effort 2 --primal x.csv", 0);
    assert!(ended.stdout.contains("proven to be 2\n") && ended.stderr.is_empty(), "{}{}", ended.stdout, ended.stderr);
    assert_eq!(sandbox.read("x.csv").lines().filter(|line| line.ends_with(",1")).count(), 2);
    sandbox.run("verify m.lp --primal x.csv", 0);
    sandbox.run("verify m.lp --relax --primal half.csv", 0);
    assert!(sandbox.run("verify m.lp --primal half.csv", 3).stdout.contains("which is not whole"));
    sandbox.run("run m.lp --integer --relax", 2).says("--relax");
}

#[test]
fn a_discrete_name_or_format_is_whole_and_a_matrix_is_not() {
    let sandbox = Sandbox::new();
    sandbox.write("plain.lp", TRIANGLE.replace("binary\n a b c\n", ""));
    sandbox.write("sides.mtx", format!("{COORDINATE}3 3 6\n1 1 1\n1 2 1\n2 2 1\n2 3 1\n3 1 1\n3 3 1\n"));
    sandbox.write("orlib", "3 3\n1 1 1\n2 1 2\n2 2 3\n2 1 3\n");
    sandbox.write("pace", "p hs 3 3\n1 2\n2 3\n1 3\n");
    sandbox.write("dimacs", "p edge 3 3\ne 1 2\ne 1 3\ne 2 3\n");
    sandbox.write("sets.csv", "site,towns\nA,p;q\nB,q;r\nC,p;r\n");
    for (problem, is_whole, whole) in [
        ("plain.lp", false, 2.0),
        ("sides.mtx", false, 1.0),
        ("sides.mtx --problem covering", false, 2.0),
        ("sides.mtx --problem set-cover", true, 2.0),
        ("sides.mtx --problem set-packing", true, 1.0),
        ("sides.mtx --problem hitting-set", true, 2.0),
        ("orlib", true, 2.0),
        ("orlib --problem covering", true, 2.0),
        ("pace", true, 2.0),
        ("dimacs --problem matching", true, 1.0),
        ("dimacs --problem vertex-cover", true, 2.0),
        ("dimacs --problem independent-set", true, 1.0),
        ("sets.csv --problem set-cover", true, 2.0),
    ] {
        for (flag, is_whole) in [("", is_whole), ("--integer", true), ("--relax", false)] {
            let report = sandbox.run(&format!("run {problem} {flag} --json"), 0).json();
            let miss = figure(&report, "objective") - if is_whole { whole } else { 1.5 };
            assert!(report["integer"] == is_whole && miss.abs() < 0.01, "{problem} {flag}: {report}");
        }
    }
    sandbox.run("run plain.lp --integer", 0).says("marks no variable");
    sandbox.run("run sides.mtx --problem partitioning", 3).says("--relax");
    sandbox.run("run sides.mtx --problem game --relax", 0);
}

#[test]
fn what_the_search_cannot_take_is_refused_with_the_flag_for_the_lp() {
    let sandbox = Sandbox::new();
    sandbox.write("m.lp", TRIANGLE);
    sandbox.run("run m.lp --method autostep --eps 0.1", 2).says("autostep").says("--relax");
    sandbox.run("run m.lp --method autostep --eps 0.1 --relax", 0);
    // The name alone decides, so nothing is read first.
    sandbox.start("run - --problem matching --method paper").end(2).says("--relax");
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
    let report = sandbox.run("run m.lp --json --primal x.csv", 3).says("no whole numbers meet").json();
    assert!(report["objective"].is_null() && !sandbox.path("x.csv").exists(), "{report}");
}
