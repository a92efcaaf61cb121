//! `verify`, on vectors whose figures can be checked by eye.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_brackets};

const VERIFY: &str = "verify small.mtx --cost c.txt --rhs b.txt --primal x.txt";

fn holding(primal: &str, dual: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("x.txt", primal);
    sandbox.write("y.txt", dual);
    sandbox
}

#[test]
fn a_feasible_pair_exits_0_with_its_gap() {
    let sandbox = holding("2\n1\n", "3\n0\n");
    let report = sandbox.run(&format!("{VERIFY} --dual y.txt --json"), 0).json();
    let figures = ["feasible", "objective", "lower_bound", "upper_bound", "gap"].map(|key| &report[key]);
    assert_eq!(json!(figures), json!([true, 8.0, 8.0, 12.0, 0.5]));
    assert!(sandbox.run(&format!("{VERIFY} --dual y.txt"), 0).stdout.contains("between 8 and 12 (gap 0.5)"));

    let alone = sandbox.run(&format!("{VERIFY} --json"), 0).json();
    assert!(alone["lower_bound"] == 8.0 && alone["upper_bound"].is_null() && alone["dual"].is_null());
}

#[test]
fn an_infeasible_vector_exits_3_with_its_worst_violation() {
    let sandbox = holding("3\n2\n", "");
    let report = sandbox.run(&format!("{VERIFY} --json"), 3).json();
    let place = json!({"axis": "row", "name": "2", "text": "row 2"});
    let worst =
        json!({"condition": "row", "place": place, "value": 9.0, "limit": 6.0, "absolute": 3.0, "relative": 0.5});
    assert_eq!(report["primal"]["worst_violation"], worst);
    assert!(sandbox.run(VERIFY, 3).stdout.contains("row 2 sums to 9, above 6 by 3 (relative 0.5)"));

    let ended = holding("4\n0\n", "1.5\n0\n").run(&format!("{VERIFY} --dual y.txt"), 3);
    assert!(ended.stdout.contains("column 1 is priced at 1.5, below 3"), "{}", ended.stdout);
    assert!(holding("1\n-1\n", "").run(VERIFY, 3).stdout.contains("column 2 is -1, below 0"));
}

#[test]
fn the_tolerance_is_tight_until_it_is_raised() {
    let sandbox = holding("4.0000001\n0\n", "");
    sandbox.run(VERIFY, 3);
    sandbox.run(&format!("{VERIFY} --tolerance 1e-6"), 0);
    sandbox.run(&format!("{VERIFY} --tolerance -1"), 2).says("tolerance");
}

#[test]
fn a_malformed_vector_exits_2() {
    for primal in ["1\n", "1\n2\n3\n", "1\nnan\n"] {
        holding(primal, "").run(VERIFY, 2).says("x.txt");
    }
}

#[test]
fn a_model_is_checked_in_its_own_signs_and_names() {
    let sandbox = holding("a 1\nb 9\n", "");
    // -4, at a = 1 (its upper bound), b = 3 and idle = -2 (its lower bound).
    let rows = "Subject To\n hours: - a - b - idle >= -2\nBounds\n a <= 1\n idle >= -2\nEnd\n";
    sandbox.write("model.lp", format!("Minimize\n cost: - 5 a - 2 b + 7\n{rows}"));
    sandbox.run("run model.lp --eps 1e-6 --primal x.sol --dual y.csv", 0);
    let report = sandbox.run("verify model.lp --primal x.sol --dual y.csv --json", 0).json();
    assert_brackets(&report, -4.0);
    assert!(report["gap"].as_f64().unwrap() <= 1e-6);
    assert!(sandbox.run("verify model.lp --primal x.txt", 3).stdout.contains("row 1 ('hours')"));
}

#[test]
fn a_start_may_hold_what_verify_forgives() {
    let sandbox = holding("1\n-1e-12\n", "3\n-1e-12\n");
    sandbox.run(&format!("{VERIFY} --dual y.txt"), 0);
    sandbox.run("run small.mtx --start-primal x.txt --start-dual y.txt", 0);
    holding("1\n-1e-8\n", "").run("run small.mtx --start-primal x.txt", 2).says("x.txt");
}

#[test]
fn a_dual_may_be_signed_as_other_solvers_sign_it() {
    let sandbox = holding("x 3\ny 1\n", "a -1\nb 0\nc -1\n");
    let rows = "Subject To\n a: x + y <= 4\n b: x + 3 y <= 7\n c: 2 x + y <= 7\nEnd\n";
    sandbox.write("model.lp", format!("Minimize\n -3 x - 2 y\n{rows}"));
    let (verify, run) = ("verify model.lp --primal x.txt --dual y.txt --json", "run model.lp --start-dual y.txt");
    assert_eq!(sandbox.run(verify, 0).json()["lower_bound"], -11.0);
    sandbox.run(run, 0);
    sandbox.write("y.txt", "a -1\nb 0\nc 1\n");
    sandbox.run(verify, 3).says("neither convention");
    sandbox.run(run, 2).says("neither convention");
}
