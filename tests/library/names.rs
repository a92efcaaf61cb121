//! Rows and columns are found by name, in a problem and through a session's edits.

use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Axis, Cause, Model, Problem, Sense, Session, Settings};

use crate::errors::cause;

fn eye(size: usize) -> Problem {
    Problem::packing(&CsMat::<f64>::eye(size)).unwrap()
}

#[test]
fn each_of_many_names_leads_to_its_line_and_back() {
    // So many that some share a hash.
    let names: Vec<String> = (0..300_000).map(|col| format!("x{col}")).collect();
    let problem = eye(names.len()).with_column_names(&names).unwrap();
    for (col, name) in names.iter().enumerate() {
        assert_eq!((problem.column_index(name).unwrap(), &*problem.column_name(col).unwrap()), (col, &name[..]));
    }
    assert_eq!((problem.column_name(names.len()), problem.row_name(0)), (None, None));
    assert!(matches!(cause(problem.row_index("x1")), Cause::UnknownName { axis: Axis::Row, name, .. } if name == "x1"));
}

#[test]
fn a_name_must_tell_one_line() {
    let refused = cause(eye(3).with_row_names(["a", "b", "a"]));
    assert!(matches!(refused, Cause::DuplicateName { axis: Axis::Row, indices: [0, 2], .. }));
    assert!(matches!(cause(eye(3).with_row_names(["a"])), Cause::Length { found: 1, expected: 3, .. }));
    let partly = eye(3).with_row_names(["", "b", ""]).unwrap();
    assert!(partly.row_name(0).is_none() && matches!(cause(partly.row_index("")), Cause::UnknownName { .. }));

    let model = Model::new(Sense::Minimize, [1.0; 3], &CsMat::<f64>::eye(3)).unwrap();
    let names = || ["a", "b", "a"].map(String::from).to_vec();
    let model = model.with_names(names(), names()).unwrap().recognize().unwrap();
    assert_eq!(model.problem().column_index("b").unwrap(), 1);
    assert!(matches!(cause(model.problem().column_index("a")), Cause::DuplicateName { indices: [0, 2], .. }));
    let mut session = Session::new(model.problem(), Settings::default()).unwrap();
    session.remove_columns(&[0]).unwrap();
    assert_eq!(session.column_index("a").unwrap(), 1);
}

#[test]
fn names_follow_their_lines_through_any_edits() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let pool = ["", "a", "b", "c", "d", "e", "f", "g"];
        let mut names = if seed % 2 == 0 { vec!["a", "", "c"] } else { vec![""; 3] };
        let problem = if seed % 2 == 0 { eye(3).with_column_names(&names).unwrap() } else { eye(3) };
        let mut session = Session::new(&problem.with_row_names(["p", "q", "r"]).unwrap(), Settings::default()).unwrap();
        for _ in 0..60 {
            let (at, name) = (random.usize(..names.len().max(1)), pool[random.usize(..pool.len())]);
            match random.u8(..6) {
                0 => {
                    let problem = session.problem().unwrap();
                    let kept: Vec<_> =
                        (0..problem.cols()).map(|col| problem.column_name(col).unwrap_or_default()).collect();
                    assert_eq!(
                        (kept, problem.row_index("r").unwrap()),
                        (names.iter().map(|&it| it.into()).collect(), 2)
                    );
                }
                edit if edit == 1 || names.is_empty() => {
                    session.add_column(&[(0, 1.0)], 1.0).unwrap();
                    names.push("");
                }
                2 => {
                    session.remove_columns(&[at]).unwrap();
                    names.remove(at);
                }
                _ if !name.is_empty() && names.contains(&name) && names[at] != name => {
                    assert!(matches!(cause(session.set_column_name(at, name)), Cause::DuplicateName { .. }));
                }
                _ => {
                    session.set_column_name(at, name).unwrap();
                    names[at] = name;
                }
            }
            for name in &pool[1..] {
                assert_eq!(session.column_index(name).ok(), names.iter().position(|it| it == name), "seed {seed}");
            }
            assert!((0..names.len()).all(|col| session.column_name(col).unwrap_or_default() == names[col]));
        }
        assert!(matches!(cause(session.set_row_name(3, "s")), Cause::OutOfRange { index: 3, len: 3, .. }));
    }
}

#[cfg(feature = "formats")]
#[test]
fn a_problem_has_the_names_in_its_file() {
    use poslp_gpu::format::{ProblemKind, ReadOptions, read_problem};

    let read = |text: &str, posed| {
        let mut options = ReadOptions::default();
        options.problem = posed;
        options.supply("file", text);
        read_problem("file", &options).unwrap().problem
    };
    let model = read("Minimize\n 2 oats + 3 milk\nSubject To\n fat: oats + 2 milk >= 4\nEnd", None);
    assert_eq!((model.row_index("fat").unwrap(), model.column_index("milk").unwrap()), (0, 1));
    let graph = read("from,to\nann,bo\nbo,cy\n", Some(ProblemKind::Matching));
    assert_eq!((graph.row_index("cy").unwrap(), graph.column_index("bo--cy").unwrap()), (2, 1));
    let mut session = Session::new(&graph, Settings::default()).unwrap();
    session.remove_columns(&[0]).unwrap();
    assert_eq!(session.problem().unwrap().column_index("bo--cy").unwrap(), 0);
    assert_eq!(read("%%MatrixMarket matrix array real general\n1 1\n1\n", None).row_name(0), None);
}
