//! Problems and vectors in files.

mod containers;
mod graphs;
mod jobs;
mod limits;
mod matrix_market;
mod numpy;
mod or_library;
mod output;
mod tables;
mod vectors;
mod workbooks;

use std::fs;

use poslp_gpu::format::{Format, Loaded, ProblemKind, ReadOptions, read_problem};
use poslp_gpu::{Error, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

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

/// Options from words such as `matching weighted csv-dense`.
fn options(words: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for word in words.split_whitespace() {
        match (word, word.parse::<ProblemKind>()) {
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
    try_read(content, &options(words)).unwrap()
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

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T>, phrases: &[&str]) {
    let Err(Error::Input { message, .. }) = result else {
        panic!("expected a refusal with {phrases:?}, got {result:?}")
    };
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} are not all in: {message}");
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, words: &str, phrases: &[&str]) {
    assert_says(try_read(content, &options(words)), phrases);
}

#[track_caller]
fn assert_notice(loaded: &Loaded, phrase: &str) {
    assert!(loaded.notices.iter().any(|notice| notice.contains(phrase)), "'{phrase}' is not in {:?}", loaded.notices);
}

fn mtx(banner: &str, body: &str) -> String {
    format!("%%MatrixMarket matrix {banner}\n{body}")
}

fn real(body: &str) -> String {
    mtx("coordinate real general", body)
}
