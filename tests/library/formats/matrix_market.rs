use std::collections::BTreeMap;
use std::fmt::Write;

use poslp_gpu::format::OutputFile;
use poslp_gpu::format::{MatrixHeader, write_matrix};

use super::*;

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn coordinates_round_trip_in_any_order(matrix in matrices(), seed: u64, compressed: bool) {
        let mut entries = nonzeros(&matrix);
        fastrand::Rng::with_seed(seed).shuffle(&mut entries);
        let folder = tempfile::tempdir().unwrap();
        let file = OutputFile::create(folder.path().join(if compressed { "a.mtx.gz" } else { "a.mtx" })).unwrap();
        write_matrix(&file, &MatrixHeader::new(matrix.len(), matrix[0].len(), entries.len() as u64), entries).unwrap();
        prop_assert_eq!(dense(&read_problem(file.path(), &options("")).unwrap()), matrix);
    }

    #[test]
    fn arrays_round_trip(matrix in matrices()) {
        let mut text = mtx("array real general", &format!("{} {}\n", matrix.len(), matrix[0].len()));
        (0..matrix[0].len()).for_each(|col| matrix.iter().for_each(|row| writeln!(text, "{:e}", row[col]).unwrap()));
        prop_assert_eq!(dense(&read(text, "")), matrix);
    }

    #[test]
    fn indices_of_every_length_are_read(digits in 1..8u32, share in 0.0..1.0f64, zeros in 0..14usize) {
        let col = 1 + (share * 2.0 * 10f64.powi(digits as i32 - 1)) as usize;
        let loaded = read(real(&format!("1 {col} 1\n1 {}{col} 2.5\n% and a comment\n", "0".repeat(zeros))), "");
        prop_assert_eq!(loaded.problem.entries().collect::<Vec<_>>(), [(0, col - 1, 2.5)]);
    }
}

#[test]
fn symmetry_is_expanded() {
    let both = [[1.0, 2.0], [2.0, 0.0]];
    assert_eq!(dense(&read(mtx("coordinate real symmetric", "2 2 2\n1 1 1\n2 1 2\n"), "")), both);
    assert_eq!(dense(&read(mtx("coordinate integer hermitian", "2 2 2\n1 1 1\n1 2 2\n"), "")), both);
    assert_eq!(dense(&read(mtx("array real symmetric", "2 2\n1\n2\n0\n"), "")), both);
    let skew = [[0.0, -1.0, -2.0], [1.0, 0.0, -3.0], [2.0, 3.0, 0.0]];
    assert_eq!(dense(&read(mtx("array real skew-symmetric", "3 3\n1\n2\n3\n"), "game")), skew);
}

#[test]
fn repeats_are_summed_before_anything_else() {
    let text = real("1 3 5\n1 1 -1\n1 2 2\n1 1 3\n1 2 -2\n1 3 0\n");
    assert_eq!(dense(&read(&text, "")), [[2.0, 0.0, 0.0]]);
    assert_eq!(dense(&read(&text, "abs")), [[2.0, 0.0, 0.0]]);
    assert_eq!(dense(&read(&text, "pattern transpose")), [[1.0], [0.0], [0.0]]);
    assert_eq!(dense(&read(mtx("coordinate pattern general", "1 2 3\n1 2\n1 1\n1 2\n"), "")), [[1.0, 2.0]]);
}

#[test]
fn loose_spellings_are_read() {
    let text = "\n  %MatrixMarket MATRIX Coordinate Real\n% note\n\n 2\t2 4 \n1 1 1.5D+01\n\n% more\n 1 2\t+.5 % half\n\
                2.0e0 1 0.1+101\n2 2 1e-310";
    assert_eq!(dense(&read(text, "")), [[15.0, 0.5], [1e100, 1e-310]]);
    assert_eq!(dense(&read("%%MatrixMarket vector coordinate real general\n2 1\n2 7\n", "")), [[0.0], [7.0]]);
}

#[test]
fn faults_name_their_line_and_cure() {
    for (body, phrases) in [
        ("2 2 9\n1 1 1\n", &["input, line 2", "9 entries", "cut short"][..]),
        ("2 2 1\n1 1 1\n2 2 1\n", &["line 2", "has more"]),
        ("2 2 2\n1 1 1\n2 1 -0.5\n", &["line 4", "--abs", "--pattern"]),
        ("2 2 1\n0 1 1\n", &["line 3", "counts from 1"]),
        ("2 2 1\n1 3 1\n", &["line 3", "column 3"]),
        ("2 2 1\n1 1.5 1\n", &["line 3", "whole number"]),
        ("2 2 1\n1 1\n", &["line 3", "ROW COLUMN VALUE"]),
        ("2 2 1\n1 1 1 1\n", &["line 3", "ROW COLUMN VALUE"]),
        ("2 2 1\n1 1 1,5\n", &["line 3", "decimal point"]),
        ("2 2 1\n1 1 nan\n", &["line 3", "not a finite"]),
        ("2 2 1\n1 1 1e999\n", &["line 3", "range of f64"]),
        ("2 2 1\n1 1 1e-999\n", &["line 3", "range of f64"]),
        ("2 2 2\n1 1 1e308\n1 1 1e308\n", &["row 1, column 1", "finite"]),
        ("2 2\n", &["line 2", "ROWS COLUMNS ENTRIES"]),
        ("", &["size line"]),
    ] {
        assert_refused(real(body), "", phrases);
    }
    assert_refused(mtx("coordinate complex general", "1 1 1\n1 1 1 1\n"), "", &["line 1", "complex"]);
    assert_refused(mtx("coordinate real symmetric", "1 2 0\n"), "", &["square"]);
    assert_refused(mtx("coordinate real skew-symmetric", "2 2 1\n2 1 1\n"), "", &["line 3", "negative"]);
    assert_refused("1 1 1\n", "mtx", &["banner"]);
}

#[test]
fn senseless_options_are_refused() {
    let text = real("2 2 1\n1 2 1\n");
    assert_refused(&text, "abs pattern", &["--abs", "--pattern"]);
    assert_refused(&text, "weighted", &["--problem matching"]);
    assert_refused(mtx("coordinate pattern general", "2 2 1\n1 2\n"), "matching weighted", &["no values"]);
    assert_refused(real("2 3 1\n1 2 1\n"), "matching", &["input", "square"]);
}

/// Many blocks, chunks and groups, with repeats whose sum depends on their order.
#[test]
fn large_files_give_the_same_bits_in_any_order_of_lines_and_on_any_threads() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut entries: Vec<_> = (0..120_000).map(|_| (random.usize(..300), random.usize(..1001), random.f64())).collect();
    let mut sums = BTreeMap::new();
    entries.iter().for_each(|&(row, col, value)| *sums.entry((row, col)).or_insert(0.0) += value);
    for (order, threads) in [(0, 1), (0, 3), (1, 1), (1, 3), (2, 1), (2, 3)] {
        entries.sort_by_key(|&(row, col, _)| [0, row, col][order]);
        let mut text = real("300 1200 120000\n");
        entries.iter().for_each(|(row, col, value)| writeln!(text, "{} {} {value}", row + 1, col + 1).unwrap());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let loaded = pool.install(|| read(&text, ""));
        assert_eq!(loaded.problem.nonzeros(), sums.len());
        assert!(loaded.problem.entries().all(|(row, col, value)| sums[&(row, col)] == value));
    }
}

#[test]
fn lines_of_every_length_keep_the_order_of_their_repeats() {
    let mut random = fastrand::Rng::with_seed(2);
    let (mut body, mut sums) = (String::new(), vec![vec![0.0; 20]; 70]);
    for (row, sums) in sums.iter_mut().enumerate() {
        for (col, value) in std::iter::repeat_with(|| (random.usize(..20), random.f64())).take(row) {
            writeln!(body, "{} {} {value}", row + 1, col + 1).unwrap();
            sums[col] += value;
        }
    }
    assert_eq!(dense(&read(real(&format!("70 20 {}\n{body}", body.lines().count())), "")), sums);
}

#[test]
fn a_fault_in_a_late_block_has_its_own_line() {
    for end in ["\n", "\r\n", "\r"] {
        let text = real(&format!("1 1 300001\n{}1 1 x\n", "1 1 1\n".repeat(300_000)));
        assert_refused(text.replace('\n', end), "", &["line 300003:", "'x'"]);
    }
}
