//! `--scenarios`: one problem under a table of other costs and limits.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const DIET: &str = "min\n 2 oats + 9 figs + 3 milk\nst\n fibre: oats + figs >= 1\n fat: 2 milk + figs = 5\n cap: oats + milk <= 8\nend\n";
const PRICES: &str = "scenario,oats,fibre,upper milk\nbase,,,\ndear oats,8,,\n=more,,2.5,2\n";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("diet.lp", DIET);
    sandbox.write("prices.csv", PRICES);
    sandbox
}

fn each(report: &Value, key: &str) -> Value {
    report["scenarios"].as_array().unwrap().iter().map(|scenario| scenario[key].clone()).collect()
}

#[test]
fn each_scenario_gets_a_line_and_a_column() {
    let sandbox = sandbox();
    for backend in ["auto", "gpu"] {
        let line = format!("run diet.lp --scenarios prices.csv --primal x.csv --dual y.mtx --json --backend {backend}");
        let report = sandbox.run(&line, 0).json();
        assert_eq!(each(&report, "name"), json!(["base", "dear oats", "=more"]));
        assert_eq!(each(&report, "objective"), json!([9.5, 15.0, 18.0]));
        assert_eq!((&report["status"], report["device"].is_object()), (&json!("solved"), backend == "gpu"));
        assert_eq!(sandbox.read("x.csv"), "name,base,dear oats,'=more\noats,1,0,1.5\nfigs,0,1,1\nmilk,2.5,2,2\n");
        assert!(sandbox.read("y.mtx").starts_with("%%MatrixMarket matrix array real general\n3 3\n2\n1.5\n0\n"));
    }
    sandbox.run("run diet.lp --scenarios prices.csv", 0).shows("3 solved").shows("dear oats  solved         15");
}

#[test]
fn the_exit_code_is_that_of_the_gravest() {
    let sandbox = sandbox();
    sandbox.write("s.csv", "case,fat,upper figs\nlean,1,\nrich,99,1\n");
    sandbox.run("run diet.lp --scenarios s.csv --primal x.csv", 3).shows("1 solved, 1 infeasible").shows("prove");
    assert_eq!(sandbox.read("x.csv"), "name,lean,rich\noats,1,\nfigs,0,\nmilk,0.5,\n");
    let report =
        sandbox.run("run diet.lp --scenarios prices.csv --no-vertex --no-presolve --max-iterations 0 --json", 4).json();
    assert_eq!(report["status"], "iteration_limit");

    sandbox.write("one.csv", "1\n");
    sandbox.write("s.csv", "case,cost 1,rhs 1\nhuge,1e300,1e300\nplain,2,3\n");
    let ended = sandbox.run("run one.csv --format csv-dense --scenarios s.csv --json", 2);
    assert_eq!(each(&ended.says("in scenario 'huge'").json(), "objective"), json!([null, 6.0]));
}

#[test]
fn tables_are_read_as_people_save_them() {
    let sandbox = sandbox();
    let tables = [
        "Prices for May\n\n;Scenario;cost: oats;at least fibre;Upper milk;Note\n;a;;;;as ever\n;b;8\n;c;;2,5;2\n",
        "oats\tfibre\tupper milk\n2\t\tinf\n$8\t\t\n\t2.5\t2\n",
        "OATS,SCENARIO,FIBRE,UPPER MILK\n,a,,\n8,b,,\n,c,2.5,2\n",
        "year,oats,rhs fibre,upper milk\n2025,,,\n2026,8,,\n2027,,2.5,2\n",
    ];
    for table in tables {
        sandbox.write("s.csv", table);
        let report = sandbox.run("run diet.lp --scenarios s.csv --json", 0).json();
        assert_eq!(each(&report, "objective"), json!([9.5, 15.0, 18.0]), "{table}");
    }
}

#[test]
fn whole_problems_and_sites_have_scenarios_too() {
    let sandbox = sandbox();
    sandbox.write("sets.txt", "north: a, b\nsouth: b, c\nwest: a, c\n");
    sandbox.write("s.csv", "scenario,north,b\nbase,,\nother,0.5,0\n");
    let report = sandbox.run("run sets.txt --problem set-cover --scenarios s.csv --json", 0).json();
    assert_eq!(each(&report, "objective"), json!([2.0, 1.0]));
    sandbox.write("s.csv", "scenario,a,upper north,upper west\nheavy,5,,\nclosed,5,0,0\n");
    let report = sandbox.run("run sets.txt --problem max-cover --count 1 --scenarios s.csv --json", 0).json();
    assert_eq!(each(&report, "objective"), json!([6.0, 2.0]));
}

#[test]
fn a_table_that_could_be_misread_is_refused_with_its_cure() {
    let sandbox = sandbox();
    sandbox.write("twins.lp", "min\n x + y\nst\n x: x + y >= 1\n both: 1 <= x + 2 y <= 4\nend\n");
    sandbox.write("plain.csv", "1,2\n3,4\n");
    let cases = [
        (
            "diet.lp",
            "case,oatz\na,1\n",
            "line 1: 'oatz' names no column and no row of the problem; use headings such as 'oats'",
        ),
        ("diet.lp", "oatz,figs\n1,2\n", "or head the scenarios' names 'scenario'"),
        ("diet.lp", "case,oats\n", "it has no scenarios"),
        ("diet.lp", "case,oats,cost oats\na,1,2\n", "changes what an earlier column does"),
        ("diet.lp", "case,oats\na,1\na,2\n", "line 3: this scenario is the second 'a'"),
        ("diet.lp", "case,oats\na,1\n,2\n", "line 3: this scenario has no name"),
        ("diet.lp", "case,oats\na,1\nTotal,1\n", "may sum up the lines above"),
        ("diet.lp", "case,oats\na,1,2\n", "column 3 has no heading"),
        ("diet.lp", "case,oats\na,+10%\n", "line 2: '+10%' may be a change or the new figure"),
        ("diet.lp", "case,oats\na,cheap\n", "line 2: 'cheap' is not a number"),
        ("diet.lp", "case,at most fibre\na,3\n", "is a limit that its row does not have"),
        ("diet.lp", "case oats figs\na 1\n", "spaces cannot show which cell is empty"),
        ("twins.lp", "case,x\na,1\n", "write 'cost x' or 'rhs x'"),
        ("twins.lp", "case,both\na,1\n", "write 'at least' or 'at most'"),
        ("plain.csv --format csv-dense", "case,2\na,1\n", "such as 'cost 1' for a cost and 'rhs 1' for a limit"),
        ("plain.csv --format csv-dense", "case,cost 2\na,-1\n", "line 2: "),
        ("plain.csv --format csv-dense --problem game", "case,cost 2\na,1\n", "a game has only payoffs"),
        ("diet.lp --primal x.sol", PRICES, "name a .csv"),
        ("diet.lp --primal s.csv", PRICES, "is named for both --scenarios and --primal"),
        ("diet.lp --checkpoint c", PRICES, "cannot be used with"),
    ];
    for (problem, table, words) in cases {
        sandbox.write("s.csv", table);
        sandbox.run(&format!("run {problem} --scenarios s.csv"), 2).says(words);
    }
}

#[test]
fn a_run_with_no_answer_keeps_the_earlier_ones() {
    let sandbox = sandbox();
    sandbox.write("x.csv", "earlier");
    sandbox.run("run diet.lp --scenarios prices.csv --method paper --primal x.csv", 2);
    assert_eq!(sandbox.read("x.csv"), "earlier");
    sandbox.write("s.csv", "case,fat,upper figs\nrich,99,1\n");
    sandbox.run("run diet.lp --scenarios s.csv --primal x.csv", 3);
    assert_eq!((sandbox.path("x.csv").exists(), sandbox.read("x.csv.old")), (false, "earlier".into()));
}

#[test]
fn no_line_is_dropped_by_a_guess() {
    let sandbox = sandbox();
    for (table, words) in [
        ("scenario,cost,upper\n,oats,milk\na,2,2\n", "two lines"),
        (",upper,upper\nscenario,oats,milk\na,2,2\n", "two lines"),
        ("scenario,oats,figs,milk\n# 1,8,,\nthird,1,,\n", "may be a comment"),
        ("scenario,oats,figs\nfirst,1,\n#2,,\n", "may be a comment"),
    ] {
        sandbox.write("s.csv", table);
        sandbox.run("run diet.lp --scenarios s.csv", 2).says(words);
    }
}

#[test]
fn a_whole_start_is_kept_on_every_backend() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    // Sums of large weights, which no short search meets.
    let sum = |weights: &[u32]| {
        Vec::from_iter(weights.iter().enumerate().map(|(col, it)| format!("{it} x{col}"))).join(" + ")
    };
    let row = |_| {
        let weights = Vec::from_iter((0..40).map(|_| random.u32(1..1000)));
        format!(" {} = {}\n", sum(&weights), weights.iter().step_by(2).sum::<u32>())
    };
    let (rows, names) = (String::from_iter((0..5).map(row)), String::from_iter((0..40).map(|col| format!(" x{col}"))));
    sandbox.write("m.lp", format!("min\n {}\nst\n{rows}binaries\n{names}\nend\n", sum(&[1; 40])));
    sandbox.write("start.txt", "1\n0\n".repeat(20));
    sandbox.write("s.csv", "case,x0\na,1\nb,2\n");
    for backend in ["cpu", "gpu"] {
        let line =
            format!("run m.lp --scenarios s.csv --start-primal start.txt --effort 0.01 --backend {backend} --json");
        assert_eq!(each(&sandbox.run(&line, 0).json(), "objective"), json!([20.0, 21.0]));
    }
}
