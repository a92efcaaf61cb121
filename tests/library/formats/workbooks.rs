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
            let loaded = read(file, "");
            prop_assert_eq!((&dense(&loaded), &column_names(&loaded)), (&matrix, &names));
        }
    }
}

#[test]
fn a_sheet_is_chosen_by_name_or_number() {
    let sheets = [("Last year", cells("a|b/1.5|2")), ("Plan", cells("a|b/3.5|4"))];
    for file in [xlsx(&sheets), ods(&sheets)] {
        assert_notice(&read(&file, ""), "--sheet 'Last year'");
        let with_sheet = |name: &str| {
            let mut options = options("");
            options.table.sheet = Some(name.into());
            try_read(&file, &options)
        };
        assert_eq!(["plan", "2"].map(|name| dense(&with_sheet(name).unwrap())), [[[3.5, 4.0]]; 2]);
        assert_says(with_sheet("Budget"), &["no sheet 'Budget'", "'Plan'"]);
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
