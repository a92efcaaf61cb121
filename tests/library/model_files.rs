//! MPS and LP files as people and tools write them.

use std::fs;

use poslp_gpu::format::{Loaded, OutputFile, ProblemKind, ReadOptions, read_problem};
use poslp_gpu::{Kind, Settings, Solution, Status, solve};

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
        let message = read_with(&base.replace(from, to), &ReadOptions::default())
            .unwrap_err()
            .message_in(poslp_gpu::Dialect::Command);
        assert!(message.contains(words), "{to}: {message}");
    }
}

#[test]
fn a_range_ends_where_its_decimals_do() {
    let text = "NAME\nROWS\n N c\n L r\nCOLUMNS\n x c -1 r 1\n y c -1 r 1\nRHS\n b r 1.1\nRANGES\n w r 1\nBOUNDS\n LO b x 0.1\nENDATA\n";
    check_optima(text, &[("NAME", "NAME", -1.1), ("LO b x 0.1", "FX b x 0.1\n FX b y 0", -0.1)]);
}

#[test]
fn likely_slips_are_refused_or_noticed() {
    let stray = solved(&LP.replace("End", "Bounds\n 0 <= a,b <= 1\nEnd")).0;
    assert!(stray.notices.iter().any(|notice| notice.contains("'a,b'")));
    check_refusals(LP, &[("End", "", "no End line")]);
    check_refusals(MPS, &[("OBJSENSE\n MAX\n", "", "give --maximize or --minimize")]);
    assert!([LP, MPS].iter().all(|text| solved(text).0.notices.is_empty()));
}

#[test]
fn a_model_keeps_its_rows_and_costs_as_written() {
    let problem = solved(&LP.replace("Maximize\n yield: 5 a + 4 b", "Minimize\n -5 a - 4 b")).0.problem;
    assert_eq!((problem.kind(), problem.nonzeros(), problem.costs()), (Kind::Packing, 3, &[-5.0, -4.0][..]));
    assert!(problem.row_limits().eq([(f64::NEG_INFINITY, 8.0), (f64::NEG_INFINITY, 3.0)]));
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
            (sense, "*SENSE:Minimize\nNAME\n", 0.0),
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
            ("a <= 3", "b - 2 a <= 0", 26.0),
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
        ],
    );
}

/// A triangle's cover by the variables A, B and C: 2.5, with a half of each.
const TRIANGLE: &str =
    "Minimize\nOBJ: A + 2 B + 2 C\nSubject To\n r-1: A + B >= 1\n r-2: B + C >= 1\n r-3: A + C >= 1\nEnd\n";
const GUROBI: &str = "\\ Model hubs\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n";
const SCIP: &str = "\\ SCIP STATISTICS\n";
const PULP: &str = "\\* hubs *\\\n";

fn triangle(opening: &str, names: [&str; 3]) -> String {
    let named = |word| ["A", "B", "C"].iter().position(|&it| it == word).map_or(word, |at| names[at]);
    let lines = TRIANGLE.lines().map(|line| line.split(' ').map(named).collect::<Vec<_>>().join(" ") + "\n");
    opening.to_owned() + &lines.collect::<String>()
}

#[test]
fn names_may_hold_what_their_writers_allow() {
    let (anyone, tools) = (&["", GUROBI, SCIP, PULP][..], &[GUROBI, SCIP, PULP][..]);
    for (openings, names) in [
        (anyone, ["hub-1", "hub-2", "hub-3"]),
        (anyone, ["x", "north-east", "Saint-Jean-07"]),
        (anyone, ["x[1]-a", "y(2-3)-4", "e-1"]),
        (&[GUROBI, SCIP], ["hub", "hub-1", "hub-2"]),
        (tools, ["1st", "2_b", "3_b"]),
        (tools, ["a+b", "C++", "2031-01-05"]),
        (tools, ["x*y", "a^b", "p:q"]),
    ] {
        for text in openings.iter().map(|opening| triangle(opening, names)) {
            let (loaded, solution) = solved(&text);
            assert_eq!([0, 1, 2].map(|col| loaded.column_name(col)), names, "{text}");
            assert!((solution.objective - 2.5).abs() < 1e-4, "{text}");
            assert!(loaded.notices.iter().any(|notice| notice.contains("read as names")), "{text}");
        }
    }
    let declared = triangle("", ["a", "b", "a-b"]).replace("End", "Bounds\n a-b<=0\nSemi-Continuous\nEnd\nx-1");
    check_optima(&declared, &[("End", "End", 3.0), ("Bounds\n a-b<=0", "Generals\n a-b", 2.5)]);
    check_optima(&triangle(SCIP, ["a", "b", "c"]), &[("r-2:", "New York:", 2.5), ("r-2:", "r:2:", 2.5)]);
}

#[test]
fn sums_need_no_blanks() {
    let rows = "2 a + b <= 8\n seed: a <= 3";
    check_optima(
        LP,
        &[
            ("2 a + b <= 8", "a+a+b-1 <= 7", 32.0),
            ("2 a + b <= 8", "2a+b-1<=7", 32.0),
            (rows, "2a+b <= 8\n seed: b-1 <= 3", 26.0),
            (rows, "2 a + b<=8\n seed: b-1 <= 3", 26.0),
            (LP, "min a+b-1\nst\na+b-1>=2\nend", 2.0),
            (LP, "max\nx-1\nst\nx <= 3\nend", 2.0),
            (LP, "\\* farm *\\\nMaximize\nyield: 5a + 4b\nSubject To\nland: 2a + b <= 8\nseed: a <= 3\nEnd", 32.0),
        ],
    );
}

#[test]
fn a_word_that_could_be_a_name_or_a_sum_is_refused() {
    for (text, words) in [
        (triangle("", ["hub", "hub-1", "c"]), "line 2: 'hub-1' could be one name or several terms"),
        (triangle("", ["a", "b", "a-b"]), "line 2: 'a-b' could be"),
        (triangle("", ["a", "b", "1-2"]), "line 2: '1-2' could be"),
        (triangle("", ["hub-1", "hub-2", "c"]).replace(" + ", "+"), "line 2: 'hub-1+2' could be"),
        (triangle("", ["hub-1", "b", "c"]).replace(" >= ", ">="), "line 2: 'hub-1' could be"),
        (triangle("", ["a", "b-1", "c-1"]).replace("2 ", "2"), "line 4: 'b-1' could be"),
        (triangle(GUROBI, ["a", "b", "c"]).replace("b + c", "b+c"), "line 7: 'b+c' could be"),
        (triangle(GUROBI, ["a", "b", "c"]).replace("b + c", "2b + c"), "line 7: '2b' could be"),
        (triangle(PULP, ["7", "b", "c"]), "line 5: a number among the terms"),
        (triangle("", ["hub-1", "b", "c"]).replace("b + c", "b c"), "line 5: expected +, -"),
    ] {
        let message = read_with(&text, &ReadOptions::default()).expect_err(&text).to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn gurobis_additions() {
    let lazy = "Lazy Constraints 3\n b <= 4\nLazy Constraints\n 1 a <= 1\nEnd";
    check_optima(LP, &[("End", lazy, 21.0), ("End", "Lazy Constraints 2 b <= 8\nEnd", 26.0)]);
    check_optima(MPS, &[(" L land\n L seed", " L seed\nUSERCUTS\n G cut\nLAZYCONS 2\n L land", 32.0)]);
    check_refusals(
        &format!("{GUROBI}{LP}"),
        &[
            ("Maximize", "Maximize multi-objectives", "line 3: the model has several objectives"),
            ("End", "Bounds\nPWLObj\n a: (0, 0) (1, 2)\nEnd", "line 9: the model has a piecewise-linear objective"),
            ("End", "Bounds\nScenario 0\nEnd", "line 9: the model has scenarios"),
        ],
    );
    check_refusals(
        MPS,
        &[
            (" N yield", " N yield 2 1 1e-06 0", "line 5: the model has several objectives"),
            ("ENDATA", "SCENARIOS 2\nENDATA", "line 14: the model has scenarios"),
        ],
    );
}

#[test]
fn glpks_constants_and_sense() {
    let commented = LP.replace("Subject To", "\\* constant term = -12.5 *\\\nSubject To");
    let negated =
        MPS.replace("OBJSENSE\n MAX\n", "").replace("yield ", "yield -").replace("ENDATA", " rhs yield 10\nENDATA");
    let by_glpk = format!("* Format:     Free MPS\n*\n{negated}");
    for (text, optimum, words) in
        [(&commented, 19.5, "constant of -12.5"), (&by_glpk, -22.0, "constant is 10, as GLPK writes it")]
    {
        let (loaded, solution) = solved(text);
        assert!((solution.objective - optimum).abs() < 1e-3, "{solution:?}");
        assert!(loaded.notices.iter().any(|notice| notice.contains(words)), "{:?}", loaded.notices);
    }
    check_optima(&negated, &[("NAME", "NAME", -42.0)]);
    check_refusals(&by_glpk, &[(" L land", " E land", "GLPK leaves the sense out")]);
}

#[test]
fn pulp_4_negates_the_costs_of_a_maximisation_and_pulp_3_does_not() {
    let (commented, own) = (MPS.replace("NAME farm\nOBJSENSE\n MAX", "*SENSE:Maximize\nNAME farm"), "a seed 1");
    check_optima(&commented, &[(own, "a seed 1.000000000000e+00", 32.0), (own, "a seed 1.000000000000e-01", 32.0)]);
    check_optima(MPS, &[(own, "a seed 1.000000000000e0", 32.0)]);
    let negated = commented.replace("yield ", "yield -");
    check_optima(&negated, &[(own, "a seed 1.000000000000e0", 32.0), (own, "a seed 1.000000000000e-1", 32.0)]);
    check_optima(&negated.replace("Maximize", "Minimize"), &[(own, "a seed 1.000000000000e0", -32.0)]);
}

#[test]
fn pulps_empty_row_is_blamed_and_not_its_dummy() {
    let text = triangle(PULP, ["a", "b", "c"]).replace("End", "_dummy: __dummy = 0\nisland: __dummy >= 1\nEnd");
    let (loaded, solution) = solved(&text);
    assert_eq!(solution.status, Status::Infeasible);
    assert_eq!(loaded.describe(solution.witness.unwrap()), "row 5 ('island')");
    check_optima(&text, &[("__dummy >= 1", "1 __dummy >= 0", 2.5)]);
}

#[test]
fn a_bound_on_a_misspelled_name_is_refused() {
    for name in ["chair", "Chairs", "chairss"] {
        let mut options = poslp_gpu::format::ReadOptions::default();
        options.supply("m.lp", format!("Maximize\n chairs\nSubject To\n chairs <= 9\nBounds\n {name} <= 2\nEnd\n"));
        let refusal = poslp_gpu::format::read_problem("m.lp", &options).unwrap_err().to_string();
        assert!(refusal.contains("write 'chairs' if that is meant"), "{refusal}");
    }
}

#[test]
fn choices_are_announced() {
    let cases = [
        (MPS.replace(" b yield", " m 'MARKER' 'INTORG'\n b yield"), "between 0 and 1"),
        (MPS.replace("ENDATA", "BOUNDS\n UP B a -1\nENDATA"), "'a' has a negative upper bound"),
        (MPS.replace("ENDATA", "BOUNDS\n UP B c 1\nENDATA"), "'c' has a bound but is in no row"),
    ];
    for (text, words) in cases {
        let notices = solved(&text).0.notices;
        assert!(notices.iter().any(|notice| notice.contains(words)), "{notices:?}");
    }
    assert!(solved(MPS).0.notices.is_empty());
    let marked = solved(&LP.replace("End", "Generals\n a b\nEnd")).0;
    assert!(marked.integer && marked.model.unwrap().notices()[0].contains("2 integer variables are relaxed"));
}

#[test]
fn options_that_would_change_a_model_are_refused() {
    let mut options = ReadOptions::default();
    options.problem = Some(ProblemKind::Packing);
    assert!(read_with(LP, &options).is_ok());
    options.problem = Some(ProblemKind::Covering);
    assert!(read_with(LP, &options).unwrap_err().to_string().contains("is a packing problem"));
    (options.problem, options.transpose) = (None, true);
    assert!(read_with(LP, &options).unwrap_err().to_string().contains("leave out `transpose`"));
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

/// A seeded packing of several blocks as MPS and as LP, and its entries by columns.
fn large_packing() -> ([String; 2], Vec<(usize, usize, f64)>) {
    let (rows, cols, mut random) = (2000, 12_000, fastrand::Rng::with_seed(16));
    let (mut mps, mut lp) = (String::from("NAME\nOBJSENSE\n MAX\nROWS\n N gain\n"), String::from("Maximize\n"));
    mps.extend((0..rows).map(|row| format!(" L capacity_{row}\n")));
    mps += "COLUMNS\n";
    let (mut entries, mut sums) = (Vec::new(), vec![String::new(); rows]);
    for col in 0..cols {
        mps += &format!(" share_of_order_{col} gain {}\n", col + 1);
        lp += &format!(" + {} share_of_order_{col}\n", col + 1);
        for part in 0..2 {
            let (row, value) = (part * rows / 2 + random.usize(..rows / 2), 1.0 + random.f64());
            mps += &format!(" share_of_order_{col} capacity_{row} {value}\n");
            sums[row] += &format!(" + {value} share_of_order_{col}");
            entries.push((row, col, value));
        }
    }
    mps += "RHS\n";
    mps.extend((0..rows).map(|row| format!(" rhs capacity_{row} 7\n")));
    lp += "Subject To\n";
    lp.extend(sums.iter().enumerate().map(|(row, sum)| format!(" capacity_{row}:{sum} <= 7\n")));
    ([mps + "ENDATA\n", lp + "End\n"], entries)
}

fn read_on(threads: usize, text: &str) -> poslp_gpu::Result<Loaded> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| read_with(text, &ReadOptions::default()))
}

#[test]
fn large_files_read_the_same_on_any_number_of_threads() {
    let (texts, entries) = large_packing();
    for (text, threads) in texts.iter().flat_map(|text| [(text, 1), (text, 3)]) {
        assert!(text.len() > 1 << 20);
        let loaded = read_on(threads, text).unwrap();
        assert!(loaded.problem.entries().eq(entries.iter().copied()));
        assert!(loaded.problem.costs().iter().copied().eq((1..=12_000).map(f64::from)));
        assert!((0..12_000).all(|col| loaded.column_name(col) == format!("share_of_order_{col}")));
        assert!((0..2000).all(|row| loaded.row_name(row) == format!("capacity_{row}")));
        assert_eq!(loaded.notices, [""; 0]);
    }
}

#[test]
fn the_first_fault_of_a_large_file_names_its_line() {
    let ([mps, lp], _) = large_packing();
    let faults = [(mps, " y gain 1 gain 2\n", "given twice"), (lp, " c: y + z z <= 1\n", "between two terms")];
    for (text, fault, words) in faults {
        // A fault at the end of the first block, early in the second, and far from both.
        for (near, threads) in [((1 << 19) - 20, 1), ((1 << 19) + 700, 3), (900_000, 2)] {
            let (before, after) = text.split_at(text[..near].rfind('\n').unwrap() + 1);
            let message = read_on(threads, &[before, fault, after, fault].concat()).unwrap_err().to_string();
            let line = format!("line {}:", before.lines().count() + 1);
            assert!(message.contains(&line) && message.contains(words), "{line} {message}");
        }
    }
}
