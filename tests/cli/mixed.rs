//! Mixed rows from matrices and models, and proofs of infeasibility.

use serde_json::json;

use crate::sandbox::{COORDINATE, Sandbox, figure};

/// Two foods with their protein, fat and starch. The cheapest diet within the limits costs 51/11.
fn with_diet() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("foods.mtx", format!("{COORDINATE}3 2 6\n1 1 10\n1 2 4\n2 1 6\n2 2 3\n3 1 8\n3 2 12\n"));
    sandbox.write("prices.txt", "2\n1.5\n");
    sandbox.write("needs.txt", "20\n-inf\n24\n");
    sandbox.write("caps.mtx", "%%MatrixMarket matrix array real general\n3 1\nInfinity\n30\n1e30\n");
    sandbox
}

#[test]
fn limits_and_a_sense_restate_a_matrix() {
    let sandbox = with_diet();
    sandbox.write("caps.csv", "name,max\n1,\n2,30\n3,inf\n");
    sandbox.write("losses.txt", "-2\n-1.5\n");
    let cases = [
        ("--cost prices.txt --at-least needs.txt --at-most caps.mtx --minimize", 51.0 / 11.0),
        ("--cost prices.txt --at-least needs.txt --at-most caps.csv --maximize", 15.0),
        ("--cost losses.txt --at-least needs.txt --at-most caps.mtx --maximize", -51.0 / 11.0),
        ("--cost prices.txt --at-least needs.txt", 51.0 / 11.0),
        ("--cost prices.txt --at-most caps.mtx", 15.0),
        ("--cost prices.txt --problem covering --at-most caps.mtx", 7.0 / 20.0 - 1.0 / 60.0),
        ("--cost losses.txt --minimize", -19.0 / 88.0),
    ];
    for (flags, optimum) in cases {
        let report =
            sandbox.run(&format!("run foods.mtx {flags} --eps 1e-6 --json --primal x.csv --dual y.csv"), 0).json();
        assert!(
            figure(&report, "lower_bound") <= optimum + 1e-12 && optimum <= figure(&report, "upper_bound") + 1e-12,
            "{flags}: {report}"
        );
        assert_eq!(report["worst_violation"], 0.0);
        let verified = sandbox.run(&format!("verify foods.mtx {flags} --primal x.csv --dual y.csv --json"), 0).json();
        assert!(figure(&verified, "gap") <= 1e-6, "{flags}: {verified}");
    }
    sandbox.run("run foods.mtx --cost prices.txt --at-least needs.txt --at-most caps.mtx", 2).says("--maximize");
}

#[test]
fn limits_that_make_no_sense_are_refused_with_the_cause() {
    let sandbox = with_diet();
    sandbox.write("diet.lp", "min\n x\nst\n x >= 1\nend\n");
    sandbox.run("run foods.mtx --at-most needs.txt", 2).says("needs.txt").says("inf for none");
    sandbox.run("run foods.mtx --at-most caps.mtx --rhs caps.mtx", 2).says("--rhs");
    sandbox.run("run foods.mtx --problem game --maximize", 2).says("a game has only payoffs");
    sandbox.run("run foods.mtx --maximize --minimize", 2).says("--minimize");
    sandbox.run("run foods.mtx --tolerance 0", 2).says("tolerance");
    sandbox.run("run foods.mtx --at-least needs.txt --at-most caps.mtx --method paper", 2).says("method auto");
    sandbox.run("run diet.lp --at-least needs.txt", 2).says("leave out --at-least");
    sandbox.run("run diet.lp --maximize", 3).says("unbounded");
}

#[test]
fn an_answer_that_misses_a_row_says_so_and_gives_one_bound() {
    let sandbox = Sandbox::new();
    // Each of four elements is in three of four sets, so every x is a third.
    let entries: String = (1..=4)
        .flat_map(|row| (1..=4).filter(move |&col| col != row).map(move |col| format!("{row} {col} 1\n")))
        .collect();
    sandbox.write("thirds.mtx", format!("{COORDINATE}4 4 12\n{entries}"));
    let line = "run thirds.mtx --problem partitioning --relax --primal x.mtx --dual y.mtx --checkpoint saved";
    let report = sandbox.run(&format!("{line} --json"), 0).json();
    assert!(
        report["upper_bound"].is_null()
            && figure(&report, "lower_bound") <= 4.0 / 3.0
            && figure(&report, "gap") <= 1e-3
    );
    assert!(figure(&report, "worst_violation") > 0.0 && figure(&report, "worst_violation") <= 1e-6);
    let summary = sandbox.run(line, 0).stdout;
    assert!(
        ["misses its worst row by", "proven to be at least 1.33", " 0 iterations"]
            .iter()
            .all(|words| summary.contains(words)),
        "{summary}"
    );
    let verified =
        sandbox.run("verify thirds.mtx --problem partitioning --relax --primal x.mtx --dual y.mtx --json", 0).json();
    assert!(verified["upper_bound"].is_null() && figure(&verified, "gap") <= 1e-3);
    sandbox.run("run thirds.mtx --problem covering --checkpoint saved", 2).says("another problem");
}

#[test]
fn an_infeasible_model_names_its_rows_and_writes_a_proof_that_verify_accepts() {
    let sandbox = Sandbox::new();
    let rows = " spare: a1 + b1 + c <= 9\n east: a1 + a2 <= 2\n west: - b1 - b2 >= -2\n one: a1 + b1 = 3\n";
    sandbox.write("short.lp", format!("min\n a1 + a2 + b1 + 2 b2 + c\nst\n{rows} two: a2 + b2 >= 1.5\nend\n"));
    sandbox.write("enough.lp", format!("min\n a1 + a2 + b1 + 2 b2 + c\nst\n{rows} two: a2 + b2 >= 1\nend\n"));
    let ended = sandbox.run("run short.lp --dual proof.csv --primal x.csv --json", 3);
    let report = ended.says("cannot all be met: row 2 ('east') at its upper limit with weight 1").json();
    let named: Vec<_> =
        report["conflict"].as_array().unwrap().iter().map(|row| (row["name"].clone(), row["weight"].clone())).collect();
    assert_eq!(
        named,
        [("east", -1.0), ("west", 1.0), ("one", 1.0), ("two", 1.0)].map(|(name, weight)| (json!(name), json!(weight)))
    );
    assert!(report["worst_violation"].is_null() && !sandbox.path("x.csv").exists());
    assert_eq!(sandbox.run("verify short.lp --maximize --dual proof.csv --json", 0).json()["proves_infeasible"], true);
    assert_eq!(sandbox.run("verify enough.lp --dual proof.csv --json", 3).json()["proves_infeasible"], false);

    sandbox.write("crossed.lp", "min\n x + y\nst\n low: 3 x >= 2\n high: 7 x <= 1\n x + y >= 1\nend\n");
    sandbox.write("hollow.mtx", format!("{COORDINATE}2 2 1\n1 1 1\n"));
    for problem in ["crossed.lp", "hollow.mtx --problem covering", "hollow.mtx --problem partitioning"] {
        sandbox.run(&format!("run {problem} --dual proof.mtx"), 3);
        assert!(sandbox.run(&format!("verify {problem} --dual proof.mtx"), 0).stdout.contains("accepted"));
    }
}
