//! Problems and vectors in files.

mod containers;
mod graphs;
mod jobs;
mod limits;
mod matrix_market;
mod numpy;
mod or_library;
mod output;
mod preview;
mod sites;
mod tables;
mod vectors;
mod workbooks;

use std::fs;

use poslp_gpu::format::{Format, Loaded, ProblemKind, ReadOptions, read_problem};
use poslp_gpu::{Dialect, Error, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::errors::names_a_flag;

type Dense = Vec<Vec<f64>>;

fn seeded() -> ProptestConfig {
    ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() }
}

/// Matrices with zeros, small integers and values across the range of f64.
fn matrices() -> impl Strategy<Value = Dense> {
    let value =
        || prop_oneof![Just(0.0), (1..4).prop_map(f64::from), prop::num::f64::POSITIVE | prop::num::f64::NORMAL];
    (1..7usize, 1..7usize)
        .prop_flat_map(move |(rows, cols)| prop::collection::vec(prop::collection::vec(value(), cols), rows))
}

fn nonzeros(matrix: &Dense) -> Vec<(usize, usize, f64)> {
    let cells =
        matrix.iter().enumerate().flat_map(|(i, row)| row.iter().enumerate().map(move |(j, &value)| (i, j, value)));
    cells.filter(|cell| cell.2 != 0.0).collect()
}

/// Options from words such as `matching weighted csv-dense ignore=Total`.
fn options(words: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for word in words.split_whitespace() {
        let (word, value) = word.split_once('=').unwrap_or((word, ""));
        let (table, text) = (&mut options.table, Some(value.to_owned()));
        match (word, word.parse::<ProblemKind>()) {
            ("header" | "no-header", _) => table.header = Some(word == "header"),
            ("fold-case" | "no-fold-case", _) => table.fold_case = Some(word == "fold-case"),
            ("hidden" | "no-hidden", _) => table.hidden = Some(word == "hidden"),
            ("fill-merged" | "no-fill-merged", _) => table.fill_merged = Some(word == "fill-merged"),
            ("comments", _) => table.comments = true,
            ("no-comments", _) => table.no_comments = true,
            ("labels", _) => table.labels = Some(value.split_terminator(',').map(String::from).collect()),
            ("delimiter", _) => table.delimiter = value.chars().next().or(Some(' ')),
            ("split", _) if value == "none" => table.split = Some('\n'),
            ("split", _) => table.split = value.chars().next().or(Some(' ')),
            ("skip", _) => table.skip = value.parse().ok(),
            ("sheet", _) => table.sheet = text,
            ("range", _) => table.range = text,
            ("cost-from", _) => table.cost_from = text,
            ("rhs-from", _) => table.rhs_from = text,
            ("at-most-from", _) => table.at_most_from = text,
            ("upper-from", _) => table.upper_from = text,
            ("at-least-from", _) => table.at_least_from = text,
            ("lower-from", _) => table.lower_from = text,
            ("count", _) => options.count = value.parse().ok(),
            ("budget", _) => options.budget = value.parse().ok(),
            ("radius", _) => options.radius = value.parse().ok(),
            ("open", _) => options.open.extend(text),
            ("closed", _) => options.closed.extend(text),
            ("values-from", _) => table.values_from = text,
            ("ignore", _) => table.ignore.extend(text),
            ("keep", _) => table.keep.extend(text),
            ("absent", _) => table.absent.extend(text),
            ("encoding", _) => options.encoding = text,
            ("cost", _) => options.cost = Some(value.into()),
            ("at-least", _) => options.at_least = Some(value.into()),
            ("at-most", _) => options.at_most = Some(value.into()),
            ("lower", _) => options.lower = Some(value.into()),
            ("upper", _) => options.upper = Some(value.into()),
            ("minimize", _) => options.sense = Some(poslp_gpu::Sense::Minimize),
            ("abs", _) => options.abs = true,
            ("pattern", _) => options.pattern = true,
            ("transpose", _) => options.transpose = true,
            ("weighted", _) => options.weighted = true,
            ("maximize", _) => options.sense = Some(poslp_gpu::Sense::Maximize),
            (_, Ok(problem)) => options.problem = Some(problem),
            _ => options.format = Some(word.parse::<Format>().unwrap()),
        }
    }
    options
}

fn try_read(content: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Loaded> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    fs::write(&path, content).unwrap();
    read_problem(&path, options)
}

#[track_caller]
fn read(content: impl AsRef<[u8]>, words: &str) -> Loaded {
    let text = String::from_utf8_lossy(content.as_ref()).into_owned();
    match try_read(content, &options(words)) {
        Ok(loaded) => loaded,
        Err(error) => panic!("{text:.400?}: {error}"),
    }
}

/// Reads a table that needs the words of its `cure`, after checking that it is refused with the first of them.
#[track_caller]
fn read_cured(content: impl AsRef<[u8]>, words: &str, cure: &str) -> Loaded {
    assert_refused(&content, words, &[cure.split([' ', '=']).next().unwrap()]);
    read(content, &format!("{words} {cure}"))
}

fn dense(loaded: &Loaded) -> Dense {
    let mut matrix = vec![vec![0.0; loaded.problem.cols()]; loaded.problem.rows()];
    for (row, col, value) in loaded.problem.entries() {
        assert!(value != 0.0 && matrix[row][col] == 0.0, "a zero or a repeat at ({row}, {col})");
        matrix[row][col] = value;
    }
    matrix
}

fn row_names(loaded: &Loaded) -> Vec<String> {
    (0..loaded.problem.rows()).map(|row| loaded.row_name(row).into()).collect()
}

fn column_names(loaded: &Loaded) -> Vec<String> {
    (0..loaded.problem.cols()).map(|col| loaded.column_name(col).into()).collect()
}

/// The phrases are the command's. Rust and Python must be told the same with no flag.
#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T>, phrases: &[&str]) {
    let Err(refusal @ Error::Input { .. }) = result else {
        panic!("expected a refusal with {phrases:?}, got {result:?}")
    };
    let message = refusal.message_in(Dialect::Command);
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} are not all in: {message}");
    assert_plain(&[refusal.to_string(), refusal.message_in(Dialect::Python)]);
}

#[track_caller]
fn assert_plain(messages: &[String]) {
    assert!(!messages.iter().any(|message| names_a_flag(message) || message.contains(['⟦', '⟧'])), "{messages:?}");
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, words: &str, phrases: &[&str]) {
    assert_says(try_read(content, &options(words)), phrases);
}

#[track_caller]
fn assert_notice(loaded: &Loaded, phrase: &str) {
    let notices = loaded.notices_in(Dialect::Command);
    assert!(notices.iter().any(|notice| notice.contains(phrase)), "'{phrase}' is not in {notices:?}");
    assert_plain(&loaded.notices);
}

fn mtx(banner: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {banner}\n{body}")
}

fn real(body: &str) -> String {
    mtx("coordinate real general", body)
}
