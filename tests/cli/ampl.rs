//! `STUB -AMPL`, as AMPL and JuMP call it. Python's tests call it through Pyomo.

use crate::sandbox::Sandbox;

/// Maximise 2 x + 9 y + 1 with x + 3 y <= 12, x >= 0 and 0 <= y <= 2. Like JuMP's, it counts its objective as non-linear.
const WORKSHOP: &str = "g3 1 1 0\n 2 1 1 0 0 0\n 0 1\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 2 2\n 0 0\n 0 0 0 0 0\n\
    C0\nn0\nO0 1\nn1\nx2\n0 0\n1 0\nr\n1 12\nb\n2 0\n0 0 2\nk1\n1\nJ0 2\n0 1\n1 3\nG0 2\n0 2\n1 9\n";
const OPTIONS: &str = "3\n1\n1\n0\n";

/// The message and the rest of the reply to `WORKSHOP` with some changes.
#[track_caller]
fn reply(changes: &[(&str, &str)], line: &str) -> (String, String) {
    let sandbox = with_model(changes);
    assert_eq!(sandbox.run(line, 0).stdout, "");
    let sol = sandbox.read("at.1.sol");
    let (message, rest) = sol.split_once("\n\nOptions\n").unwrap();
    (message.into(), rest.into())
}

fn with_model(changes: &[(&str, &str)]) -> Sandbox {
    let (sandbox, change) = (Sandbox::new(), |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    });
    sandbox.write("at.1.nl", changes.iter().fold(WORKSHOP.into(), change));
    sandbox
}

#[test]
fn ampl_gets_prices_and_values_and_jump_the_prices_of_bounds_too() {
    let answer = format!("{OPTIONS}1\n1\n2\n2\n2.0\n6.0\n2.0\nobjno 0 0\n");
    let (message, rest) = reply(&[], "at.1 -AMPL");
    assert!(message.starts_with("poslp-gpu ") && message.contains("proven to be 31"), "{message}");
    assert_eq!(rest, answer);
    let suffixes =
        "suffix 4 2 3 0 0\nrc\n0 0.0\n1 3.0\nsuffix 4 0 13 0 0\nipopt_zL_out\nsuffix 4 1 13 0 0\nipopt_zU_out\n1 3.0\n";
    assert_eq!(reply(&[], "at.1.nl -AMPL").1, answer + suffixes);
    assert!(
        reply(&[("g3 1 1 0", "g3 1 3 0 1e-09")], "at.1 -AMPL").1.starts_with("5\n1\n3\n0\n1\n1\n2\n2\n1e-09\n2.0\n")
    );
}

#[test]
fn every_outcome_has_its_code_and_exit_0() {
    let (whole, uneven) = ((" 0 0 0 0 0\n 2 2", " 0 2 0 0 0\n 2 2"), ("1 12", "1 12.5"));
    let binary = [(" 0 0 0 0 0\n 2 2", " 1 0 0 0 0\n 2 2"), ("0 0 2\nk1", "3\nk1")];
    let cases: [(&[_], _, _); 7] = [
        (&[whole, uneven], "", "1\n0\n2\n2\n6.0\n2.0\nobjno 0 0\n"),
        (&[whole, uneven], "relax=1", "1\n1\n2\n2\n2.0\n6.5\n2.0\nobjno 0 0\n"),
        (&binary, "", "1\n0\n2\n2\n9.0\n1.0\nobjno 0 0\n"),
        (&[("1 12", "1 -1")], "", "1\n0\n2\n0\nobjno 0 200\n"),
        (&[("1 12", "2 12")], "", "1\n0\n2\n0\nobjno 0 350\n"),
        (&[], "maxiter=0 presolve=0 vertex=0 method=paper", "objno 0 403\n"),
        (&[whole, ("1 12", "4 12.5")], "", "1\n0\n2\n0\nobjno 0 200\n"),
    ];
    for (changes, options, end) in cases {
        let rest = reply(changes, &format!("at.1 -AMPL {options}")).1;
        assert!(rest.starts_with(OPTIONS) && rest.ends_with(end), "{changes:?} {options}: {rest}");
    }
}

#[test]
fn a_whole_variable_is_whole_in_each_class_of_the_header() {
    let (uneven, classes, counts) = (("1 12", "1 12.5"), " 0 0 0\n 0 0 0 1", " 0 0 0 0 0\n 2 2");
    let values = |nonlinear: &str, whole: &str| {
        let (nonlinear, whole) = (format!(" {nonlinear}\n 0 0 0 1"), format!(" 0 0 {whole}\n 2 2"));
        reply(&[uneven, (classes, &nonlinear), (counts, &whole)], "at.1 -AMPL").1
    };
    let (only_x, only_y, both) = ("\n7.0\n1.83333", "\n6.5\n2.0\n", "\n6.0\n2.0\n");
    for (nonlinear, whole, expected) in [
        ("1 1 1", "1 0 0", only_x),
        ("1 0 0", "0 1 0", only_x),
        ("0 1 0", "0 0 1", only_x),
        ("2 0 0", "0 1 0", only_y),
        ("1 2 0", "0 1 1", both),
    ] {
        assert!(values(nonlinear, whole).contains(expected), "{nonlinear} and {whole}");
    }
    with_model(&[(counts, " 0 0 0 1 0\n 2 2")]).run("at.1 -AMPL", 2).says("do not fit");
}

#[test]
fn options_come_from_the_environment_and_then_the_arguments() {
    let sandbox = with_model(&[]);
    let run = |inherited: &str, own: &str, code: i32| {
        let mut command = sandbox.command(&format!("at.1 -AMPL {own}"));
        command.env("poslp_options", inherited);
        crate::sandbox::Running::from(command).end(code)
    };
    run("outlev 1  MIPgap = 0 wantsol=1 primal='my plan.csv' backend=bad", "backend=reference", 0).shows("reference");
    assert!(sandbox.read("my plan.csv").contains("_svar[1],6"));
    assert_eq!(run("relax time_limit=50 mipgapabs=0 threads 0 outlev=false", "", 0).stdout, "");
    run("", "spam=1", 2).says("no option 'spam'").says("-=");
    run("time_limit soon", "", 2).says("'soon'");
    run("", "vertex=maybe", 2).says("1 or 0");
    sandbox.run("-v", 0).shows(concat!("poslp-gpu ", env!("CARGO_PKG_VERSION")));
    sandbox.run("-=", 0).shows("time_limit");
}

#[test]
fn what_is_not_linear_is_refused_by_name() {
    let named = (" 2 2\n 0 0\n", " 2 2\n 6 6\n");
    let cases = [
        (("C0\nn0", "C0\no2\nv0\nv1"), "non-linear expression in constraint 'wood'"),
        (("O0 1\nn1", "O0 1\no5\nv0\nn2"), "non-linear expression in its objective"),
        (("C0\n", "V2 0 0\no5\nv0\nn2\nC0\n"), "non-linear expression in its objective"),
        (("C0\n", "S0 2 sosno\n0 1\n1 1\nC0\n"), "special ordered sets"),
        (("1 12", "5 1 1"), "complementarity constraint 'wood'"),
        (("1 0 0 0\n 0 1", "1 0 0 1\n 0 1"), "logical constraints"),
        (("G0 2\n0 2\n1 9\n", ""), "cut short"),
        (("1 3\n", "2 3\n"), "line 27"),
        ((" 2 1 1", " 99999999999 1 1"), "cut short"),
    ];
    for (change, words) in cases {
        let sandbox = with_model(&[named, change]);
        sandbox.write("at.1.row", "wood\nprofit\n");
        sandbox.run("at.1 -AMPL", 2).says("at.1.nl").says(words);
        assert!(!sandbox.path("at.1.sol").exists());
    }
}

#[test]
fn run_reads_the_model_with_the_names_beside_it() {
    let sandbox = with_model(&[(" 2 2\n 0 0\n", " 2 2\n 6 6\n")]);
    sandbox.write("at.1.col", "chairs\r\ntables\r\n");
    sandbox.write("at.1.row", "of\nanother\nmodel\n");
    assert_eq!(sandbox.run("run at.1.nl --primal x.csv --dual y.csv --json", 0).json()["objective"], 31.0);
    assert!(sandbox.read("x.csv").ends_with("chairs,6\ntables,2\n") && sandbox.read("y.csv").ends_with("_scon[1],2\n"));
}
