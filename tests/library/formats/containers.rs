//! Compression and encodings, which every format shares.

use std::io::Write;

use super::*;

const TABLE: &str = "name,Zoë,b\nr1,1.5,0\nr2,2,3\n";

#[track_caller]
fn assert_is_table(content: impl AsRef<[u8]>) {
    let loaded = read(content, "");
    assert_eq!(dense(&loaded), [[1.5, 0.0], [2.0, 3.0]]);
    assert_eq!(column_names(&loaded), ["Zoë", "b"]);
}

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

#[test]
fn a_models_first_fault_is_named_in_whichever_block_it_is() {
    let lines: Vec<String> = (0..200_000).map(|col| format!(" column{col} limit 1\n")).collect();
    for (at, phrases) in [(10, ["line 16:"]), (110_000, ["line 110006:"]), (199_999, ["cut short"])] {
        let (before, after) = (lines[..at].concat(), lines[at..].concat());
        let packed = gzip(format!("NAME\nROWS\n N cost\n L limit\nCOLUMNS\n{before} x unknown 1\n{after}").as_bytes());
        assert_refused(&packed[..packed.len() / 10 * 9], "", &phrases);
    }
}

#[test]
fn every_member_of_a_compressed_file_is_read_and_checked() {
    let (first, second) = TABLE.as_bytes().split_at(20);
    for (name, compress) in [("gzip", gzip as fn(&[u8]) -> Vec<u8>), ("bzip2", bzip2), ("zstd", zstd)] {
        let mut packed = [compress(first), compress(second)].concat();
        assert_is_table(&packed);
        assert_refused(&packed[..packed.len() - 3], "", &[name, "cut short"]);
        *packed.iter_mut().nth_back(2).unwrap() ^= 1;
        assert_refused(&packed, "", &[name, "damaged"]);
    }
    assert_is_table([b"\x50\x2a\x4d\x18\x01\0\0\0!".to_vec(), zstd(TABLE.as_bytes())].concat());
    assert_is_table(gzip(&zstd(TABLE.as_bytes())));
}

#[test]
fn supplied_bytes_stand_in_for_files() {
    // Lines of several blocks, with an end that is cut between two of them.
    let table = "1,0\r\n".repeat(250_000);
    let mut options = options("");
    options.cost = Some("costs".into());
    options.supply("costs", "3\n4\n");
    options.supply("no-such-file", gzip(table.as_bytes()));
    let problem = read_problem("no-such-file", &options).unwrap().problem;
    assert_eq!((problem.rows(), problem.nonzeros(), problem.costs()), (250_000, 250_000, &[3.0, 4.0][..]));
    options.supply("no-such-file", &gzip(table.as_bytes())[..99]);
    assert_says(read_problem("no-such-file", &options), &["no-such-file", "cut short"]);
}

#[test]
fn xz_is_read_and_checked() {
    let packed = include_bytes!("../fixtures/table.csv.xz");
    assert_is_table(packed);
    assert_refused(&packed[..packed.len() - 20], "", &["xz", "cut short"]);
}

#[test]
fn encodings_and_line_ends_give_the_same_table() {
    assert_is_table(format!("\u{feff}{TABLE}"));
    assert_is_table(TABLE.replace('\n', "\r"));
    assert_is_table(TABLE.replace('\n', "\r\n") + "\x1a");
    assert_is_table(TABLE.trim_end());
    let marked = format!("\u{feff}{TABLE}");
    assert_is_table(marked.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_is_table(gzip(&marked.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()));
    let unmarked: Vec<u8> = TABLE.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(column_names(&read_cured(unmarked, "", "encoding=utf-16le")), ["Zoë", "b"]);
    assert_refused(TABLE, "encoding=klingon", &["--encoding is a name"]);
}

#[test]
fn names_in_a_code_page_keep_their_bytes() {
    let table = b"name,Zo\xeb,Zo\xe9\r\nr1,\xa31.5,0\r\nr2,2\xa0\x80,3\r\n";
    assert_eq!(column_names(&read(table, "encoding=windows-1252")), ["Zoë", "Zoé"]);
    let (loaded, folder) = (read(table, ""), tempfile::tempdir().unwrap());
    assert_eq!(dense(&loaded), [[1.5, 0.0], [2.0, 3.0]]);
    assert_notice(&loaded, "--encoding");
    let file = poslp_gpu::format::OutputFile::create(folder.path().join("x.csv")).unwrap();
    loaded.write_primal(&file, &[1.0, 2.0]).unwrap();
    assert_eq!(fs::read(file.path()).unwrap(), b"name,value\nZo\xeb,1\nZo\xe9,2\n");
    assert_eq!(loaded.read_primal(file.path()).unwrap().values, [1.0, 2.0]);
    // As release f4a1d52 wrote it.
    fs::write(file.path(), "\u{feff}name,value\nZoë,1\nZoé,2\n").unwrap();
    assert_eq!(loaded.read_primal(file.path()).unwrap().values, [1.0, 2.0]);

    let hides_a_bar = b"site,towns\nA,\x83\x7c\x83\x67\nB,\x83\x7c\x83\x58\n";
    assert_eq!(row_names(&read_cured(hides_a_bar, "set-cover", "encoding=shift_jis")), ["ポト", "ポス"]);
}

#[test]
fn other_files_are_refused_by_name() {
    assert_refused("", "", &["empty"]);
    assert_refused("hello\n", "", &["--format"]);
    assert_refused(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03", "", &["binary"]);
    assert_refused([&[0; 257][..], b"ustar"].concat(), "", &["tar archive"]);
    assert_says(read_problem("no-such-file", &options("")), &["no-such-file"]);
}
