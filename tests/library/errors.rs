//! A refusal has a cause to match on, and its message speaks of the API.

use std::fs;
use std::path::{Path, PathBuf};

use poslp_gpu::sprs::CsMat;
use poslp_gpu::{Axis, Cause, Dialect, Error, Graph, Method, Problem, Result, Session, Settings, Witness, solve};

#[track_caller]
pub fn cause<T: std::fmt::Debug>(result: Result<T>) -> Cause {
    match result {
        Err(Error::Input { cause, .. }) => cause,
        other => panic!("expected a refusal, got {other:?}"),
    }
}

/// Whether a word begins as a flag does. An edge is named `a--b`.
pub fn names_a_flag(text: &str) -> bool {
    let is_flag = |(at, _): (usize, &str)| {
        !text[..at].ends_with(|last: char| last.is_alphanumeric() || last == '-')
            && text[at + 2..].starts_with(|next: char| next.is_ascii_lowercase() || next == '{')
    };
    text.match_indices("--").any(is_flag)
}

fn eye() -> Problem {
    Problem::packing(&CsMat::<f64>::eye(3)).unwrap()
}

#[test]
fn each_refusal_has_its_cause() {
    let mut session = Session::new(&eye(), Settings::default()).unwrap();
    assert!(matches!(cause(session.set_cost(7, 1.0)), Cause::OutOfRange { axis: Axis::Column, index: 7, len: 3, .. }));
    assert!(matches!(cause(session.set_rhs(1, -2.0)), Cause::Value { row: Some(1), column: None, value: -2.0, .. }));
    assert!(matches!(cause(session.set_entry(0, 2, -1.0)), Cause::Value { row: Some(0), column: Some(2), .. }));
    let twice = session.add_column(&[(1, 1.0), (1, 2.0)], 1.0);
    assert!(matches!(cause(twice), Cause::RepeatedEntry { row: 1, column: 3, .. }));
    assert!(matches!(cause(eye().with_rhs([1.0])), Cause::Length { axis: Axis::Row, found: 1, expected: 3, .. }));
    assert!(matches!(cause(solve(&eye(), &Settings::with_eps(0.0))), Cause::Setting { field: "eps", .. }));
    assert!(matches!(cause("fast".parse::<Method>()), Cause::Setting { field: "method", .. }));
    assert!(matches!(cause(Graph::new(&CsMat::<f64>::zero((2, 3)))), Cause::Shape { rows: 2, cols: 3, .. }));
    let far = Problem::facility_location((2, 5), [(4, 4, 1.0)]);
    assert!(matches!(cause(far), Cause::OutOfRange { axis: Axis::Column, index: 4, len: 2, .. }));
    assert_eq!(cause(eye().with_count(1)), Cause::Unsupported);
    assert_eq!(cause(Graph::from_pairs(usize::MAX, [])), Cause::TooLarge);
    let huge = eye().with_costs([1e300; 3]).and_then(|it| it.with_rhs([1e300; 3])).unwrap();
    assert_eq!(cause(solve(&huge, &Settings::default())), Cause::Precision);
}

#[test]
fn only_the_command_counts_from_1() {
    let refusal = Problem::packing(&CsMat::new((1, 3), vec![0, 1], vec![2], vec![-1.0])).unwrap_err();
    assert!(refusal.to_string().starts_with("row 0, column 2 holds -1"));
    assert_eq!(refusal.message_in(Dialect::Python), refusal.to_string());
    assert!(refusal.message_in(Dialect::Command).starts_with("row 1, column 3 holds -1"));
    assert_eq!(Witness::Column(0).to_string(), "column 0");
}

#[cfg(feature = "formats")]
#[test]
fn a_refusal_of_a_file_has_its_cause_and_leaves_its_text_alone() {
    use poslp_gpu::format::{ReadOptions, read_problem};

    let read = |text: &str, edit: fn(&mut ReadOptions)| {
        let mut options = ReadOptions::default();
        options.supply("⟦abs⟧", format!("%%MatrixMarket matrix coordinate real general\n{text}"));
        edit(&mut options);
        read_problem("⟦abs⟧", &options)
    };
    let refusal = read("1 1 1\n1 1 ⟦#1⟧\n", |_| {}).unwrap_err();
    let message = refusal.message_in(Dialect::Command);
    assert!(message.starts_with("⟦abs⟧, line 3") && message.contains("'⟦#1⟧'"), "{message}");
    assert!(matches!(cause::<()>(Err(refusal)), Cause::File { path, line: Some(3), .. } if path == Path::new("⟦abs⟧")));
    assert_eq!(cause(read("900000 900000 0\n", |options| options.max_memory = Some(1 << 20))), Cause::TooLarge);
    let misspelt = read("1 1 0\n", |options| options.table.range = Some("here".into()));
    assert!(matches!(cause(misspelt), Cause::Setting { field: "table.range", .. }));
}

/// Each line of code under a path of the library, which leaves out the command and the tests.
fn code_lines(path: &Path) -> Vec<(PathBuf, String)> {
    if ["cli", "main", "heap", "tests", "dialect"].contains(&path.file_stem().unwrap().to_str().unwrap()) {
        return Vec::new();
    }
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| code_lines(&entry.unwrap().path())).collect();
    }
    let text = fs::read_to_string(path).unwrap();
    let code = text.lines().take_while(|&line| line != "mod tests {").filter(|line| !line.trim().starts_with("//"));
    code.map(|line| (path.into(), line.into())).collect()
}

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

/// Every error, notice and warning is written somewhere in the source, so this needs no input that provokes it.
#[test]
fn the_library_names_no_flag_and_hides_no_item() {
    let mut lines = code_lines(&source());
    assert!(lines.len() > 10_000 && names_a_flag("give --relax") && !names_a_flag("a--b"));
    // That one is Cargo's.
    lines.retain(|(_, line)| names_a_flag(&line.replace("--features", "")) || line.contains("doc(hidden)"));
    assert!(lines.is_empty(), "{lines:#?}");
}

#[test]
fn each_option_that_a_message_names_is_a_field() {
    let read = |file: &str| fs::read_to_string(source().join(file)).unwrap();
    let (own, table) = (read("settings.rs") + &read("format/options.rs"), read("format/table_options.rs"));
    let lines = code_lines(&source());
    let marks = lines.iter().flat_map(|(_, line)| line.split('⟦').skip(1));
    let fields = marks.filter_map(|mark| mark.split([' ', '=', '⟧']).next());
    let fields: Vec<_> = fields.filter(|field| !field.is_empty() && !field.contains('{')).collect();
    assert!(fields.len() > 100);
    for field in fields {
        let (text, name) = field.strip_prefix("table.").map_or((&own, field), |name| (&table, name));
        assert!(text.contains(&format!("pub {name}:")), "{field}");
    }
}
