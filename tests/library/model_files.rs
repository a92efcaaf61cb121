//! MPS and LP files as people and tools write them.

use std::fs;

use poslp_gpu::format::{Loaded, OutputFile, ProblemKind, ReadOptions, read_problem};
use poslp_gpu::{Settings, Solution, Status, solve};

/// max 5a + 4b with 2a + b <= 8 and a <= 3: 32, at (0, 8).
const MPS: &str = "NAME farm\nOBJSENSE\n MAX\nROWS\n N yield\n L land\n L seed\nCOLUMNS\n a yield 5 land 2\n a seed 1\n \
                   b yield 4 land 1\nRHS\n rhs land 8 seed 3\nENDATA\n";
const LP: &str = "Maximize\n yield: 5 a + 4 b\nSubject To\n land: 2 a + b <= 8\n seed: a <= 3\nEnd\n";

fn read_with(text: &str, options: &ReadOptions) -> poslp_gpu::Result<Loaded> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    read_problem(file.path(), options)
}

fn solved(text: &str) -> (Loaded, Solution) {
    let loaded = read_with(text, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error} in\n{text}"));
    let solution = solve(&loaded.problem, &Settings::with_eps(1e-5)).unwrap();
    (loaded, solution)
}

/// Checks the optimum of `base` after each replacement.
fn check_optima(base: &str, cases: &[(&str, &str, f64)]) {
    for &(from, to, optimum) in cases {
        assert!(base.contains(from), "{from}");
        let (_, solution) = solved(&base.replace(from, to));
        assert_eq!(solution.status, Status::Solved, "{to}");
        assert!(solution.lower_bound <= optimum && optimum <= solution.upper_bound, "{to}: {solution:?}");
    }
}

fn check_refusals(base: &str, cases: &[(&str, &str, &str)]) {
    for &(from, to, words) in cases {
        let message = read_with(&base.replace(from, to), &ReadOptions::default()).unwrap_err().to_string();
        assert!(message.contains(words), "{to}: {message}");
    }
}

#[test]
fn a_range_ends_where_its_decimals_do() {
    let text = "NAME\nROWS\n N c\n L r\nCOLUMNS\n x c -1 r 1\n y c -1 r 1\nRHS\n b r 1.1\nRANGES\n w r 1\nBOUNDS\n LO b x 0.1\nENDATA\n";
    check_optima(text, &[("NAME", "NAME", -1.1), ("LO b x 0.1", "FX b x 0.1\n FX b y 0", -0.1)]);
}

#[test]
fn likely_slips_get_a_notice() {
    for (text, words) in [
        (LP.replace("End", "Bounds\n 0 <= a,b <= 1\nEnd"), "'a,b'"),
        (MPS.replace("OBJSENSE\n MAX\n", ""), "right sense"),
    ] {
        assert!(solved(&text).0.notices.iter().any(|notice| notice.contains(words)), "{text}");
    }
    assert!([LP, MPS].iter().all(|text| solved(text).0.notices.is_empty()));
}

#[test]
fn a_model_keeps_its_own_size_and_says_if_its_costs_are_negated() {
    let (loaded, _) = solved(LP);
    assert_eq!(
        (loaded.model.unwrap().nonzeros(), loaded.problem.nonzeros(), loaded.problem.is_negated()),
        (3, 2, false)
    );
    let (loaded, _) = solved(&LP.replace("Maximize\n yield: 5 a + 4 b", "Minimize\n -5 a - 4 b"));
    assert_eq!((loaded.problem.costs(), loaded.problem.is_negated()), (&[5.0, 4.0][..], true));
}

#[test]
fn mps_spellings() {
    let sense = "NAME farm\nOBJSENSE\n MAX\n";
    check_optima(
        MPS,
        &[
            (sense, "*SENSE:Maximize\nNAME\n", 32.0),
            (sense, "*SENSE:Minimize\nOBJSENSE maximise\nNAME a b c\n", 32.0),
            (sense, "name\nobjsense\nMAXIMIZATION\n\n* note\n", 32.0),
            (sense, "", 0.0),
            (" rhs land 8 seed 3", " land 0.8D+01 seed 3", 32.0),
            (" rhs land 8 seed 3", " rhs land 8 seed 3 $ note\n rhs yield -10", 42.0),
            (" L land\n", " N spare\n L land\n", 32.0),
            ("ROWS\n", "OBJNAME yield\nROWS\n N spare\n", 32.0),
            (" a seed 1\n b yield 4 land 1", " b yield 4 land 1\n a seed 1", 32.0),
            (" b yield", " RHS yield", 32.0),
            ("ENDATA", "RANGES\n r land 8 seed 1e30\nQUADOBJ\nENDATA", 32.0),
            ("ENDATA", "BOUNDS\n UP b 4\nENDATA", 26.0),
            ("ENDATA", "BOUNDS\n BV B a\n BV b\nENDATA", 9.0),
            ("ENDATA", "BOUNDS\n LO B a -1\nENDATA", 35.0),
            ("ENDATA", "BOUNDS\n FX B b -2\nENDATA", 7.0),
            (" b yield", " m 'MARKER' 'INTORG'\n b yield", 19.0),
        ],
    );
}

#[test]
fn mps_faults_name_their_line() {
    check_refusals(
        MPS,
        &[
            ("ENDATA\n", "", "line 13: the file ends before ENDATA"),
            ("a seed 1", "a sede 1", "line 10: row 'sede' is not listed"),
            ("a seed 1", "a seed 1,5", "line 10: '1,5' is not a number"),
            ("a seed 1", "a seed nan", "line 10: 'nan' is not a finite number"),
            ("a seed 1", "a land 1", "line 10: the coefficient of column 'a' in row 'land' is given twice"),
            ("RHS\n", " a land 1\nRHS\n", "column 'a' in row 'land' is given twice"),
            ("L seed", "L land", "line 7: two rows are named 'land'"),
            ("ENDATA", " other land 9\nENDATA", "line 14: the right-hand side of row 'land' was already given as 8"),
            ("ENDATA", "QUADOBJ\n a a 1\nENDATA", "line 15: the model has quadratic terms"),
            ("ENDATA", "BOUNDS\n SC B a 2\nENDATA", "line 15: the model has the semi-continuous variable 'a'"),
        ],
    );
}

#[test]
fn lp_spellings() {
    check_optima(
        LP,
        &[
            ("\n", " ", 32.0),
            ("Maximize\n yield: 5 a + 4 b", "\\* farm *\\\nMIN\n-5a-4*b - 1.5", -33.5),
            ("Subject To", "s.t.", 32.0),
            ("2 a + b", "2 a\u{a0}+ b", 32.0),
            ("land: 2 a + b <= 8", "land-1 :\n+1 a\n+1 b\n+ a\n=< 0.8D+01", 32.0),
            ("land: 2 a + b <= 8\n seed:", "8 >= 2 a + b\n", 32.0),
            ("land: 2 a + b <= 8", "end: -inf <= 2 a + b - 1 < 7\n none: >= -1\n none: 0 <= 1", 32.0),
            (" b", " bin", 32.0),
            ("End", "Bounds\n b <= 4\n -1 <= a\nEnd", 26.0),
            ("End", "Bounds\n 1 <= a\n -1 <= b <= +Infinity\n c free\nEnd", 29.0),
            ("End", "Binaries\n a\nGenerals\n b\nSemi-Continuous\nEnd", 32.0),
            ("End", "Lazy Constraints\n b <= 4\nUser Cuts\n b <= 1\nEnd", 26.0),
        ],
    );
}

#[test]
fn lp_faults_name_their_line() {
    check_refusals(
        LP,
        &[
            ("a <= 3", "a <= 3 b", "line 5: only one number may follow"),
            ("a <= 3", "a <= b", "line 5: only one number may follow"),
            ("a <= 3", "a <= 3,5", "line 5: a number holds a comma"),
            ("a <= 3", "a b <= 3", "line 5: expected +, -"),
            ("a <= 3", "a", "line 6: the constraint or bound that ends here has no relation"),
            ("a <= 3", "1 <= a >= 3", "line 5: the two relations"),
            ("a <= 3", "a = 1 -> b <= 2", "line 5: the model has indicator constraints"),
            ("4 b\n", "[ b ^ 2 ] / 2\n", "line 2: the model has quadratic terms"),
            ("4 b\n", "4 b;\n", "line 2: a semicolon marks lp_solve's format"),
            ("Subject To\n", "", "line 3: 'land' starts a second objective, or Subject To is missing"),
            ("2 a + b", "4 a - b", "row 'land' has coefficients of both signs: -1 in column 'b'"),
        ],
    );
}

#[test]
fn choices_are_announced() {
    let cases = [
        (LP.replace("End", "Generals\n a b\nEnd"), "2 integer variables are relaxed"),
        (LP.replace("End", ""), "no End line"),
        (MPS.replace(" b yield", " m 'MARKER' 'INTORG'\n b yield"), "between 0 and 1"),
        (MPS.replace("ENDATA", "BOUNDS\n UP B a -1\nENDATA"), "'a' has a negative upper bound"),
        (MPS.replace("ENDATA", "BOUNDS\n UP B c 1\nENDATA"), "'c' has a bound but is not listed"),
    ];
    for (text, words) in cases {
        let notices = solved(&text).0.notices;
        assert!(notices.iter().any(|notice| notice.contains(words)), "{notices:?}");
    }
    assert!(solved(MPS).0.notices.is_empty());
}

#[test]
fn options_that_would_change_a_model_are_refused() {
    let mut options = ReadOptions::default();
    options.problem = Some(ProblemKind::Packing);
    assert!(read_with(LP, &options).is_ok());
    options.problem = Some(ProblemKind::Covering);
    assert!(read_with(LP, &options).unwrap_err().to_string().contains("is a packing problem"));
    (options.problem, options.transpose) = (None, true);
    assert!(read_with(LP, &options).unwrap_err().to_string().contains("leave out --transpose"));
}

#[test]
fn a_dual_file_has_each_of_the_models_rows() {
    // With 9a, a is worth its 3 units of seed: 35, at prices 4 for land and 1 for seed.
    let (loaded, solution) = solved(&LP.replace("5 a", "9 a").replace("2 a + b <= 8", "-2 a - b >= -8"));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("dual.sol");
    loaded.write_dual(&OutputFile::create(&path).unwrap(), &solution.dual).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    assert_eq!(text.lines().count(), 2);
    for (line, (name, price)) in text.lines().zip([("land ", 4.0), ("seed ", 1.0)]) {
        assert!((line.strip_prefix(name).unwrap().parse::<f64>().unwrap() - price).abs() < 1e-2, "{text}");
    }
    let path = folder.path().join("dual.mtx");
    loaded.write_dual(&OutputFile::create(&path).unwrap(), &solution.dual).unwrap();
    let dual = loaded.read_dual(&path).unwrap().values;
    let found = loaded.problem.verify(&solution.primal, Some(&dual), 1e-9).unwrap();
    assert!(found.is_feasible() && found.gap <= 1e-5, "{found:?}");
}
