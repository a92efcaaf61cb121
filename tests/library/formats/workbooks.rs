//! Excel and OpenDocument workbooks, written here as their specifications have them.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

/// A sheet's name and its rows. A cell is a number if it parses as one, and a formula if it begins with `=`.
type Sheet = (&'static str, Vec<Vec<String>>);

fn zipped(members: impl IntoIterator<Item = (String, String)>) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn xlsx(sheets: &[Sheet]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let (mut names, mut relations, mut members) = (String::new(), String::new(), Vec::new());
    for (id, (name, rows)) in (1..).zip(sheets) {
        let mut data = String::new();
        for (row, cells) in (1..).zip(rows) {
            let cell = |(col, cell): (char, &String)| match (cell.parse::<f64>(), cell.strip_prefix('=')) {
                (Ok(_), _) => format!(r#"<c r="{col}{row}"><v>{cell}</v></c>"#),
                (_, Some(formula)) => format!(r#"<c r="{col}{row}"><f>{formula}</f></c>"#),
                _ => format!(r#"<c r="{col}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#),
            };
            data += &format!(r#"<row r="{row}">{}</row>"#, ('A'..).zip(cells).map(cell).collect::<String>());
        }
        names += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
        members
            .push((format!("xl/worksheets/{id}.xml"), format!("<worksheet><sheetData>{data}</sheetData></worksheet>")));
    }
    let listed = |relations: &str| format!("<Relationships>{relations}</Relationships>");
    zipped(members.into_iter().chain([
        ("_rels/.rels".into(), listed(&relation(1, "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml".into(), format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{names}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels".into(), listed(&relations)),
    ]))
}

fn ods(sheets: &[Sheet]) -> Vec<u8> {
    let cell = |cell: &String| match cell.parse::<f64>() {
        Ok(_) => format!(r#"<table:table-cell office:value-type="float" office:value="{cell}"/>"#),
        _ => format!(r#"<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>"#),
    };
    let row =
        |row: &Vec<String>| format!("<table:table-row>{}</table:table-row>", row.iter().map(cell).collect::<String>());
    let table = |(name, rows): &Sheet| {
        format!(r#"<table:table table:name="{name}">{}</table:table>"#, rows.iter().map(row).collect::<String>())
    };
    let members = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml", "<manifest:manifest/>".into()),
        (
            "content.xml",
            format!("<office:spreadsheet>{}</office:spreadsheet>", sheets.iter().map(table).collect::<String>()),
        ),
    ];
    zipped(members.map(|(name, content)| (name.into(), content)))
}

fn cells(text: &str) -> Vec<Vec<String>> {
    text.split_terminator('/').map(|row| row.split('|').map(String::from).collect()).collect()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn sheets_round_trip(matrix in matrices(), margin in 0..3usize) {
        let names: Vec<_> = (0..matrix[0].len()).map(|col| format!("a, \"b\"; {col}")).collect();
        let line = |first: String, rest: Vec<String>| [vec![String::new(); margin], vec![first], rest].concat();
        let body = matrix.iter().enumerate().map(|(at, row)| line(format!("#{at}"), row.iter().map(|value| format!("{value:e}")).collect()));
        let sheets = [("Empty", Vec::new()), ("Loads", [line("name".into(), names.clone())].into_iter().chain(body).collect())];
        for file in [xlsx(&sheets), ods(&sheets)] {
            let loaded = read(file, &format!("csv-dense header labels={}", margin + 1));
            prop_assert_eq!((&dense(&loaded), &column_names(&loaded)), (&matrix, &names));
        }
    }
}

#[test]
fn a_sheet_is_chosen_by_name_or_number() {
    let sheets = [("Last year", cells("a|b/1.5|2")), ("Plan", cells("a|b/3.5|4"))];
    for file in [xlsx(&sheets), ods(&sheets)] {
        assert_refused(&file, "", &["several of its sheets", "--sheet 'Last year' or --sheet Plan"]);
        let with_sheet = |name: &str| {
            let mut options = options("");
            options.table.sheet = Some(name.into());
            try_read(&file, &options)
        };
        assert_eq!(["plan", "2"].map(|name| dense(&with_sheet(name).unwrap())), [[[3.5, 4.0]]; 2]);
        assert_says(with_sheet("Budget"), &["no sheet 'Budget'", "--sheet Plan"]);
    }
}

#[test]
fn lines_in_a_cell_are_members_and_a_sheet_is_a_vector() {
    let loaded = read(xlsx(&[("Sets", cells("kiosk|hamlets/A|Oak\nYew Hill/B|Yew Hill"))]), "set-cover");
    assert_eq!(row_names(&loaded), ["Oak", "Yew Hill"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, xlsx(&[("Answer", cells("name|value/B|2/A|0.5"))])).unwrap();
    assert_eq!(loaded.read_primal(&file).unwrap().values, [0.5, 2.0]);
}

#[test]
fn faults_of_workbooks_are_named() {
    assert_refused(xlsx(&[("S", cells("a|b/1.5|2/3|=A3"))]), "", &["line 3", "formula"]);
    assert_refused(xlsx(&[("S", cells("a|b/1.5|2/3|4/5|six/7|8"))]), "", &["line 4", "'six'"]);
    assert_refused(xlsx(&[("S", Vec::new())]), "", &["empty"]);
    let file = xlsx(&[("S", cells("a|b/1.5|2"))]);
    assert_refused(&file[..file.len() - 30], "", &["cannot be read as a workbook"]);
}

/// A workbook in whose XML each text is replaced by another.
fn edited(file: &[u8], edits: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).unwrap();
    zipped((0..archive.len()).map(|at| {
        let member = archive.by_index(at).unwrap();
        let name = member.name().unwrap().into_owned();
        let content = std::io::read_to_string(member).unwrap();
        (name, edits.iter().fold(content, |content, (from, to)| content.replace(from, to)))
    }))
}

const ODS_ROW_OF_BO: &str = r#"<table:table-row><table:table-cell office:value-type="string"><text:p>Bo"#;

#[test]
fn hidden_rows_and_columns_need_the_users_word() {
    let sheets = [("S", cells("name|p|q/Ann|1.5|2/Bo|4|3/Cy|6|9"))];
    let filtered = ODS_ROW_OF_BO.replace("-row>", r#"-row table:visibility="filter">"#);
    for file in [
        edited(&xlsx(&sheets), &[(r#"<row r="3">"#, r#"<row r="3" hidden="1">"#)]),
        edited(&ods(&sheets), &[(ODS_ROW_OF_BO, &filtered)]),
    ] {
        assert_refused(&file, "", &["line 3", "hidden"]);
        assert_eq!(row_names(&read(&file, "no-hidden")), ["Ann", "Cy"]);
        assert_eq!(row_names(&read(&file, "hidden")), ["Ann", "Bo", "Cy"]);
    }
    let column =
        edited(&xlsx(&sheets), &[("<sheetData>", r#"<cols><col min="2" max="2" hidden="1"/></cols><sheetData>"#)]);
    assert_eq!(column_names(&read_cured(column, "", "no-hidden")), ["q"]);
}

#[test]
fn merged_cells_need_the_users_word_except_in_a_title() {
    let sheets = [("S", cells("Loads/name|p|q/Ann|1.5|/Bo|4|3"))];
    let merged = |area: &str| {
        let cells = format!(r#"</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>"#);
        edited(&xlsx(&sheets), &[("</sheetData>", &cells)])
    };
    let spanned =
        edited(&ods(&sheets), &[(r#"office:value="1.5""#, r#"office:value="1.5" table:number-columns-spanned="2""#)]);
    for file in [merged("B3:C3"), spanned] {
        assert_refused(&file, "", &["B3:C3 are merged"]);
        assert_eq!(["fill-merged", "no-fill-merged"].map(|cure| dense(&read(&file, cure))[0][1]), [1.5, 0.0]);
    }
    assert_eq!(dense(&read(merged("A1:C1"), "")), [[1.5, 0.0], [4.0, 3.0]]);
}

#[test]
fn a_zero_that_no_spreadsheet_has_calculated_is_refused() {
    let saved = edited(&xlsx(&[("S", cells("a|b/1.5|=A2-A2"))]), &[("</f>", "</f><v>0</v>")]);
    assert_eq!(dense(&read(&saved, "keep=b")), [[1.5, 0.0]]);
    let stale = edited(&saved, &[("</sheets>", r#"</sheets><calcPr fullCalcOnLoad="1"/>"#)]);
    assert_refused(stale, "", &["line 2", "never been calculated"]);
}

#[test]
fn times_that_differ_by_seconds_are_different_names() {
    let times = ["0.25", "0.2503472222222222"];
    let sheet = xlsx(&[("S", cells(&format!("from|to/{}|a/{}|b", times[0], times[1])))]);
    let mut archive = ZipWriter::new_append(Cursor::new(edited(&sheet, &[("><v>", r#" s="0"><v>"#)]))).unwrap();
    archive.start_file("xl/styles.xml", SimpleFileOptions::default()).unwrap();
    archive.write_all(br#"<styleSheet><cellXfs><xf numFmtId="21"/></cellXfs></styleSheet>"#).unwrap();
    let loaded = read(archive.finish().unwrap().into_inner(), "matching");
    assert_eq!(column_names(&loaded), ["06:00--a", "06:00:30--b"]);
}

#[test]
fn a_far_cell_is_refused_within_the_memory_limit() {
    let gap = r#"<table:table-row table:number-rows-repeated="90000"><table:table-cell/></table:table-row>"#;
    let far = ODS_ROW_OF_BO.replace("-row>", r#"-row><table:table-cell table:number-columns-repeated="999"/>"#);
    let file = edited(&ods(&[("S", cells("name|p/Ann|1/Bo|2"))]), &[(ODS_ROW_OF_BO, &format!("{gap}{far}"))]);
    let mut options = options("");
    options.max_memory = Some(100 << 20);
    assert_says(try_read(file, &options), &["farthest cells", "--max-memory"]);
}

/// Written by xlwt and by SheetJS. The row `Bo` and the column `r` are hidden, and the .xls has a formula in `Di`.
#[test]
fn the_binary_formats_of_excel_raise_the_same_doubts() {
    let (xls, xlsb) = (&include_bytes!("../fixtures/hidden.xls")[..], &include_bytes!("../fixtures/hidden.xlsb")[..]);
    for file in [xls, xlsb] {
        assert_eq!(dense(&read_cured(file, "range=1:4", "no-hidden")), [[1.5, 2.0], [6.0, 9.0]]);
        assert_eq!(dense(&read(file, "range=1:4 hidden")), [[1.5, 2.0, 7.0], [4.0, 3.0, 1.0], [6.0, 9.0, 2.0]]);
    }
    // A chart, which begins and ends within its sheet, in place of the 12 bytes of a record that is not needed.
    let (mut charted, guts) = (xls.to_vec(), b"\x80\0\x08\0");
    let at = xls.windows(4).rposition(|bytes| bytes == guts).unwrap();
    charted[at..at + 12].copy_from_slice(b"\x09\x08\x04\0\0\x06\x20\0\x0a\0\0\0");
    assert_refused(charted, "", &["hidden"]);
    assert_refused(xls, "hidden", &["line 5", "never been calculated"]);
    let mut options = options("");
    options.max_memory = Some(100 << 20);
    assert_says(try_read(include_bytes!("../fixtures/far.xls"), &options), &["farthest cells", "--max-memory"]);
}
