//! Entries of both signs and free variables, from models and matrices.

use serde_json::json;

use crate::sandbox::{COORDINATE, Sandbox, figure};

/// A plan with a stock balance, which costs 19.5.
const STOCK: &str = "min\n make1 + 3 make2 + 2 make3 + 0.5 keep1 + 0.5 keep2 + 0.5\nst\n jan: make1 - keep1 = 2\n \
                     feb: make2 + keep1 - keep2 = 5\n mar: make3 + keep2 = 4\nbounds\n make1 <= 6\nend\n";
/// The line nearest to three points, whose slope and offset are free. Its worst miss is 7/30.
const FIT: &str = "min\n miss\nst\n miss + offset + 0.1 slope >= 1\n miss - offset - 0.1 slope >= -1\n \
                   miss + offset + 0.2 slope >= 2\n miss - offset - 0.2 slope >= -2\n \
                   miss + offset + 0.4 slope >= 2.6\n miss - offset - 0.4 slope >= -2.6\n\
                   bounds\n slope free\n offset free\nend\n";

#[test]
fn a_model_with_a_balance_is_proven_verified_and_resumed() {
    let sandbox = Sandbox::new();
    sandbox.write("stock.lp", STOCK);
    let line = "run stock.lp --primal x.csv --dual y.csv --checkpoint saved --json";
    let report = sandbox.run(line, 0).json();
    assert!(report["proven"] == true && (19.4999..=19.5).contains(&figure(&report, "lower_bound")), "{report}");
    let verified = sandbox.run("verify stock.lp --primal x.csv --dual y.csv --json", 0).json();
    assert_eq!(verified["lower_bound"], report["lower_bound"]);
    let again = sandbox.run(line, 0).json();
    assert!(again["resumed"] == true && again["iterations"] == 0, "{again}");
    assert_eq!(sandbox.run("run stock.lp --start-primal x.csv --start-dual y.csv --json", 0).json()["iterations"], 0);
    sandbox.write("stock.lp", STOCK.replace("= 4", "= 5"));
    sandbox.run(line, 2).says("another problem");
    sandbox.write("stock.lp", STOCK);
    let whole = sandbox.run("run stock.lp --integer --json", 0).json();
    assert!(whole["status"] == "solved" && whole["objective"] == 19.5, "{whole}");
}

#[test]
fn an_answer_without_a_bound_is_not_called_proven() {
    let sandbox = Sandbox::new();
    sandbox.write("fit.lp", FIT);
    let report = sandbox.run("run fit.lp --no-vertex --primal x.csv --dual y.csv --json", 0).json();
    assert!(report["status"] == "solved" && report["proven"] == false && report["lower_bound"].is_null(), "{report}");
    assert!((figure(&report, "objective") - 7.0 / 30.0).abs() < 1e-8 && figure(&report, "gap") <= 1e-3, "{report}");
    let summary = sandbox.run("run fit.lp --no-vertex", 0).stdout;
    assert!(summary.contains("rests on its residuals") && !summary.contains("proven to be"), "{summary}");
    assert!(sandbox.run("verify fit.lp --primal x.csv --dual y.csv --json", 0).json()["lower_bound"].is_null());
}

#[test]
fn an_unbounded_model_names_its_ray() {
    let sandbox = Sandbox::new();
    // Without a cost, `made` is the row's slack.
    for (objective, words) in
        [("sold - 0.5 made", "column 1 ('sold') rises by 1"), ("sold", "no row or bound limits it")]
    {
        sandbox.write("ray.lp", format!("max\n {objective}\nst\n stock: sold - 2 made = 1\nend\n"));
        let report = sandbox.run("run ray.lp --json", 3).says(words).json();
        let ray = report["ray"].as_array().unwrap().iter().map(|col| json!([col["name"], col["rate"]]));
        assert_eq!(
            (json!(Vec::from_iter(ray)), &report["proven"]),
            (json!([["sold", 1.0], ["made", 0.5]]), &json!(true))
        );
    }
}

#[test]
fn a_matrix_may_have_any_sign_under_limits_but_not_as_a_packing() {
    let sandbox = Sandbox::new();
    // min 3x + 2y with x + y >= 4 and x - y >= 6: 13, at (5, -1).
    sandbox.write("signed.mtx", format!("{COORDINATE}2 2 4\n1 1 1\n1 2 1\n2 1 1\n2 2 -1\n"));
    let report = sandbox.run("run signed.mtx --cost c.txt --at-least b.txt --lower=-inf --json", 0).json();
    assert!((figure(&report, "objective") - 13.0).abs() < 1e-6, "{report}");
    for problem in ["", "--problem covering"] {
        sandbox.run(&format!("run signed.mtx {problem}"), 2).says("line 6");
    }
}

#[test]
fn a_blank_lower_bound_is_asked_about_and_a_start_may_be_off_by_rounding() {
    let sandbox = Sandbox::new();
    sandbox.write("lower.csv", "name,value\n1,1\n2,\n");
    sandbox.run("run small.mtx --at-least 4 --lower lower.csv", 2).says("the value is missing");
    sandbox.run("run small.mtx --lower=-inf", 2).says("--at-least");
    sandbox.write("stock.lp", STOCK);
    sandbox.write("start.txt", "6\n1\n4\n4\n-1e-12\n");
    sandbox.run("run stock.lp --start-primal start.txt", 0);
}
