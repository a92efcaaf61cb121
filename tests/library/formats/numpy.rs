use std::io::{Cursor, Write};

use super::*;

pub(super) fn npy(dtype: &str, shape: &str, items: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let start = [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    start.into_iter().chain(items).collect()
}

fn indices(items: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let items: Vec<_> = items.into_iter().collect();
    npy("<i4", &format!("{},", items.len()), items.iter().flat_map(|&item| (item as i32).to_le_bytes()))
}

fn npz(layout: &str, shape: [usize; 2], arrays: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("format", npy("|S3", "", layout.bytes())), ("shape", indices(shape))].iter().chain(arrays) {
        archive.start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_layout_round_trips(matrix in matrices()) {
        let (rows, cols, entries) = (matrix.len(), matrix[0].len(), nonzeros(&matrix));
        let data = ("data", npy(">f8", &format!("{},", entries.len()), entries.iter().flat_map(|entry| entry.2.to_be_bytes())));
        let (row, col) = (indices(entries.iter().map(|entry| entry.0)), indices(entries.iter().map(|entry| entry.1)));
        let starts = indices((0..=rows).map(|row| entries.partition_point(|entry| entry.0 < row)));
        let lines = [data.clone(), ("indptr", starts), ("indices", col.clone())];
        let cells = matrix.iter().flatten().flat_map(|value| value.to_le_bytes());
        for (file, words) in [
            (npz("csr", [rows, cols], &lines), ""),
            (npz("csc", [cols, rows], &lines), "transpose"),
            (npz("coo", [rows, cols], &[data, ("row", row), ("col", col)]), ""),
            (npy("<f8", &format!("{rows}, {cols}"), cells), ""),
        ] {
            prop_assert_eq!(&dense(&read(file, words)), &matrix);
        }
    }
}

/// Saved by `scipy.sparse.save_npz`, the first with blocks of 2 x 2 and the second as int8.
#[test]
fn scipys_own_files_are_read() {
    for file in [&include_bytes!("../fixtures/blocks.npz")[..], include_bytes!("../fixtures/diagonals.npz")] {
        assert_eq!(dense(&read(file, "game")), [[1.0, 0.0, 0.0, -2.0], [3.0, 4.0, 0.0, 0.0]]);
    }
}

#[test]
fn repeats_are_summed_as_scipy_sums_them() {
    for (dtype, corner, notices) in [("|b1", 1.0, 1), ("|u1", 2.0, 0)] {
        let (data, cols) = (("data", npy(dtype, "4,", [1, 1, 0, 1])), indices([0, 0, 0, 1]));
        for file in [
            npz("coo", [2, 2], &[data.clone(), ("row", indices([0, 0, 1, 1])), ("col", cols.clone())]),
            npz("csr", [2, 2], &[data, ("indptr", indices([0, 2, 4])), ("indices", cols)]),
        ] {
            let loaded = read(file, "");
            assert_eq!(dense(&loaded), [[corner, 0.0], [0.0, 1.0]]);
            assert_eq!(loaded.notices.iter().filter(|notice| notice.contains("count once")).count(), notices);
        }
    }
}

#[test]
fn faults_are_refused() {
    let one = |index, value| {
        let data = npy("<f4", "1,", f32::to_le_bytes(value));
        npz("csr", [1, 2], &[("data", data), ("indptr", indices([0, 1])), ("indices", indices([index]))])
    };
    assert_eq!(dense(&read(one(1, 0.5), "")), [[0.0, 0.5]]);
    assert_refused(one(2, 1.0), "", &["index or size 2"]);
    assert_refused(one(1, -1.0), "", &["row 1, column 2", "--abs"]);
    assert_refused(one(1, f32::NAN), "", &["finite"]);
    assert_refused(&one(1, 1.0)[..100], "", &["archive"]);
    assert_refused(npz("csr", [1, 1], &[]), "", &["'data' is missing"]);
    assert_refused(npy("<c16", "1, 1", [0; 16]), "", &["complex"]);
    assert_refused(npy("<f8", "4000000000, 4000000000", []), "", &["memory"]);
    assert_refused(npy("<f8", &"(".repeat(60), []), "", &["damaged"]);
    assert_refused(npy("<f8", &"4000000000, ".repeat(3), []), "", &["memory"]);
    assert_refused(b"\x93NUMPY\x02\x00\x00\x00\xff\xff{}", "", &["no header"]);
    assert_refused(npy("<f8", "2, 2", [0; 8]), "", &["cut short"]);
}
