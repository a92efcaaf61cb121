//! What a front end needs to show a table, and to offer its readings.

use poslp_gpu::format::{Preview, Role, TableLine, preview_table};

use super::*;

const FEED: &str = "feed,price,protein,fibre\nbarley,0.21,11,5\npeas,0.34,23,6\nhay,0.12,8,30\nleast,,160,120\n";

fn preview(content: &str, words: &str) -> Option<Preview> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    fs::write(&path, content).unwrap();
    preview_table(&path, &options(words))
}

fn roles(lines: &[TableLine]) -> Vec<Role> {
    lines.iter().map(|line| line.role.unwrap()).collect()
}

#[test]
fn each_line_has_its_name_and_role() {
    let shown = preview(FEED, "covering transpose cost-from=price at-least-from=least ignore=hay").unwrap();
    assert_eq!(roles(&shown.columns), [Role::Names, Role::Vector("cost"), Role::Data, Role::Data]);
    assert_eq!(roles(&shown.rows), [Role::Names, Role::Data, Role::Data, Role::Unused, Role::Vector("at_least")]);
    assert_eq!((&*shown.rows[3].name, &*shown.columns[1].name), ("hay", "price"));
    assert_eq!(shown.cells[4], ["least", "", "160", "120"]);
    assert_eq!((shown.column_heading.as_deref(), shown.cost_heading.as_deref()), (Some("feed"), Some("price")));
}

#[test]
fn a_long_table_shows_its_ends_and_its_limits() {
    let line = |at: usize| format!("{},{at},1\n", if at == 50 { "room".into() } else { format!("item {at}") });
    let text = format!("item,wood,glue\n{}", (2..=100).map(line).collect::<String>());
    let shown = preview(&text, "packing transpose at-most-from=room").unwrap();
    let after_gaps: Vec<_> = shown.rows.iter().filter(|row| row.follows_gap).map(|row| row.number).collect();
    assert_eq!((shown.rows.len(), after_gaps), (13, vec![50, 98]));
}

#[test]
fn a_model_has_no_preview() {
    assert!(preview("Minimize\n x\nSubject To\n x >= 1\nEnd\n", "").is_none());
}

#[test]
fn a_table_in_doubt_is_shown_with_its_readings() {
    assert_eq!(preview(FEED, "covering").unwrap().cells.len(), 5);
    let error = try_read(FEED, &options("covering")).unwrap_err();
    let ambiguity = error.ambiguity().unwrap();
    assert!(ambiguity.reason.contains("'price'") && !ambiguity.reason.contains('⟦'), "{ambiguity:?}");
    let (marks, meaning) = &ambiguity.readings[0];
    assert!(marks.contains("⟦table.cost_from price⟧") && meaning.contains("the least 'price'"), "{ambiguity:?}");
    assert!(error.message_in(Dialect::Marks).contains(marks));
}

#[test]
fn a_name_in_brackets_is_no_mark() {
    let error = try_read("feed,protein\nhay,1\npeas,2\noats,⟦abs⟧\n", &options("covering csv-dense")).unwrap_err();
    assert!(error.message_in(Dialect::Marks).contains("\u{fdd0}abs\u{fdd1}"), "{error}");
    assert!(error.to_string().contains("⟦abs⟧"), "{error}");
}
