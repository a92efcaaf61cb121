//! What a person reads: the answer by name, round values, gaps, and the lines that leave no optimum.

use serde_json::json;

use crate::sandbox::{COORDINATE, Sandbox, figure};

/// Rock, paper and scissors with stakes that make the value 1/250,000 or so.
const NEARLY_FAIR: &str = "3 3 6\n1 2 -1.3\n1 3 0.7\n2 1 1.3\n2 3 -1.1\n3 1 -0.7\n3 2 1.10004\n";

/// The summary's lines without their labels and alignment.
fn lines(summary: &str) -> Vec<String> {
    summary.lines().map(|line| line[9..].split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[track_caller]
fn assert_lists(summary: &str, expected: &[&str]) {
    assert!(lines(summary).windows(expected.len()).any(|run| run == expected), "no {expected:?} in:\n{summary}");
}

#[test]
fn the_answer_is_named_and_written_in_round_values() {
    let sandbox = Sandbox::new();
    sandbox
        .write("m.lp", "min\n 2 oats + 9 figs + 3 milk\nst\n fibre: oats + figs >= 1\n fat: 2 milk + figs >= 5\nend\n");
    let summary = sandbox.run("run m.lp --eps 1e-7 --primal x.csv --dual y.csv", 0).stdout;
    assert_lists(&summary, &["proven to be 9.5", "uses 2 of 3 columns", "oats 1", "milk 2.5"]);
    assert_eq!(sandbox.read("x.csv"), "name,value\noats,1\nfigs,0\nmilk,2.5\n");
    assert_eq!(sandbox.read("y.csv"), "name,value\nfibre,2\nfat,1.5\n");
    assert!(summary.contains("an optimal vertex") && !summary.contains("Next"), "{summary}");
}

#[test]
fn a_long_answer_is_cut_short_and_shares_of_choices_get_a_hint() {
    let sandbox = Sandbox::new();
    let ring: String = (1..=25).map(|at| format!("{at} {at} 1\n{at} {} 1\n", at % 25 + 1)).collect();
    sandbox.write("ring.mtx", format!("{COORDINATE}25 25 50\n{ring}"));
    let summary = sandbox.run("run ring.mtx --problem covering", 0).stdout;
    assert_lists(&summary, &["uses 25 of 25 columns", "column 1 0.5", "column 2 0.5"]);
    assert_lists(&summary, &["column 10 0.5", "and 15 more, none larger"]);
    assert!(summary.contains("add --primal x.csv") && summary.contains("add --integer"), "{summary}");
    let summary = sandbox.run("run ring.mtx --problem covering --integer", 0).stdout;
    assert!(summary.contains("uses 13 of 25") && summary.contains("and 3 more\n"), "{summary}");
    assert!(!sandbox.run("run lamps.mtx", 0).stdout.contains("--integer"));
}

#[test]
fn a_game_gives_both_strategies() {
    let sandbox = Sandbox::new();
    sandbox.write("duel.csv", ",left,right\nhigh,3,0\nlow,0,1\n");
    let summary = sandbox.run("run duel.csv --problem game", 0).stdout;
    let rows = ["proven to be 0.75", "the row player uses 2 of 2 moves", "high 0.25", "low 0.75"];
    assert_lists(&summary, &[&rows[..], &["the column player uses 2 of 2 moves", "left 0.25", "right 0.75"]].concat());
    assert!(summary.contains("add --dual") && summary.contains("add --primal"), "{summary}");
}

#[test]
fn names_cannot_steer_the_terminal() {
    let sandbox = Sandbox::new();
    let long = "w".repeat(500);
    sandbox.write("t.csv", format!(",a\u{1b}[2Jb\u{9b},c\u{202e}d,{long}\nr,1,0,0\ns,0,1,0\nt,0,0,1\n"));
    let summary = sandbox.run("run t.csv --problem covering", 0).stdout;
    assert_lists(&summary, &["a [2Jb", "c d", &format!("{}...", &long[..60])]);
    sandbox.write("t.csv", ",a,b\nr,1,1\ns\u{202e}t,0,0\n");
    sandbox.run("run t.csv --problem covering", 3).says("'s t'");
}

#[test]
fn every_line_that_leaves_no_optimum_is_counted_and_the_first_few_named() {
    let sandbox = Sandbox::new();
    sandbox.write("hollow.mtx", format!("{COORDINATE}1200 12 1\n2 2 1\n"));
    let ended = sandbox.run("run hollow.mtx --problem covering --json", 3);
    ended.says("1,199 rows cannot be covered").says(": row 1, row 3, row 4,").says("row 9, and 1,191 more\n");
    let report = ended.json();
    assert_eq!(json!([report["witness_count"], report["witnesses"][1]["name"]]), json!([1199, "3"]));
    assert_eq!(report["witnesses"].as_array().unwrap().len(), 1000);
    let ended = sandbox.run("run hollow.mtx", 3);
    assert!(ended.says("each of 11 columns").says("column 9, and 3 more").stdout.contains("column 1 and 10 others"));
    sandbox.write("m.lp", "max\n a + b + c + d\nst\n a + b >= 1\n c + d = 1\nend\n");
    sandbox.run("run m.lp", 3).says("each of 2 columns").says(": column 1 ('a'), column 2 ('b')\n");
}

#[test]
fn an_absolute_gap_ends_a_game_whose_value_is_near_zero() {
    let sandbox = Sandbox::new();
    sandbox.write("game.mtx", format!("{COORDINATE}{NEARLY_FAIR}"));
    let run = "run game.mtx --problem game --no-vertex --eps 1e-12";
    sandbox.run(&format!("{run} --json"), 4).says("--abs-gap");
    let report = sandbox.run(&format!("{run} --abs-gap 1e-7 --json"), 0).json();
    assert!(figure(&report, "upper_bound") - figure(&report, "lower_bound") <= 1e-7, "{report}");
    let summary = sandbox.run(&format!("{run} --abs-gap 1e-7"), 0).stdout;
    assert!(summary.contains("solved: the absolute gap is within 1e-7") && summary.contains(", absolute gap "));
    for (flags, words) in [("0", "gap is 0"), ("-1", "gap is -1"), ("nan", "NaN"), ("1 --method paper", "method auto")]
    {
        sandbox.run(&format!("run game.mtx --abs-gap {flags}"), 2).says(words);
    }
}

#[test]
fn each_shell_gets_completions_with_the_flags_and_their_values() {
    let sandbox = Sandbox::new();
    let choices = |flag: &str| {
        let refusal = sandbox.run(&format!("run small.mtx {flag} none"), 2).stderr;
        let names = refusal.split_once("use one of ").unwrap().1.lines().next().unwrap();
        names.replace(',', "")
    };
    let bash = sandbox.run("completions bash", 0).stdout;
    assert!(bash.contains(&choices("--method")) && bash.contains(&choices("--backend")), "{bash}");
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(sandbox.run(&format!("completions {shell}"), 0).stdout.contains("abs-gap"), "{shell}");
    }
    sandbox.run("completions cmd", 2).says("bash");
}
