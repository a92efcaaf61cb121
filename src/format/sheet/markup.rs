//! What a workbook's XML says that calamine does not pass on: what is hidden, and how large a sheet will be.

use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read};
use std::ops::RangeInclusive;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::format::area::Area;

/// What calamine holds for each cell of an .ods or .xls sheet, filled or not, up to the last filled one.
pub(super) const BYTES_PER_PLACE: u64 = 64;

pub(super) type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

#[derive(Default)]
pub(super) struct Markup {
    pub hidden_rows: Vec<RangeInclusive<u32>>,
    pub hidden_columns: Vec<RangeInclusive<usize>>,
    pub merged: Vec<Area>,
    /// The formulas that are known to have no result, by their rows and columns from 0.
    pub uncalculated: Vec<(u32, u32)>,
    /// Whether the workbook asks to be calculated when it is opened, as those that programs write do.
    pub is_stale: bool,
}

enum Part<'a> {
    /// An element's name without its prefix, and its tag.
    Tag(&'a str, &'a BytesStart<'a>),
    Text(usize),
}

pub(super) fn member(archive: &mut Archive, name: &str) -> Option<impl Read> {
    let found = archive.file_names().flatten().find(|other| other.eq_ignore_ascii_case(name)).map(String::from)?;
    archive.by_name(&found).ok()
}

/// Visits the parts of a member, up to any fault, which calamine reports.
fn visit(archive: &mut Archive, name: &str, mut see: impl FnMut(Part)) {
    let Some(file) = member(archive, name) else { return };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(file)), Vec::new());
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends) = (false, true);
    loop {
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => see(Part::Tag(tag.local_name().as_ref(), &tag)),
            Ok(Event::Text(text)) => see(Part::Text(text.len())),
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => {}
        }
        buffer.clear();
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag.attributes().with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name)?;
    found.normalized_value(XmlVersion::Implicit1_0).ok().map(String::from)
}

fn count(tag: &BytesStart, name: &str) -> Option<u32> {
    attribute(tag, name)?.parse::<u64>().ok().map(|count| count.min(u32::MAX.into()) as u32)
}

fn is_set(tag: &BytesStart, name: &str) -> bool {
    matches!(attribute(tag, name).as_deref(), Some("1" | "true"))
}

/// The member that holds the sheet which a `workbook` knows by this `id`.
pub(super) fn member_of_sheet(archive: &mut Archive, workbook: &str, id: &str) -> String {
    let mut target = None;
    visit(archive, &format!("xl/_rels/{workbook}.rels"), |part| match part {
        Part::Tag("Relationship", tag) if attribute(tag, "Id").as_deref() == Some(id) => {
            target = attribute(tag, "Target")
        }
        _ => {}
    });
    format!("xl/{}", target.unwrap_or_default().trim_start_matches('/').trim_start_matches("xl/"))
}

/// That of one sheet of an Excel workbook, without its merged cells.
pub(super) fn of_xlsx(archive: &mut Archive, sheet: &str) -> Markup {
    let (mut markup, mut id, mut row) = (Markup::default(), None, 0_u32);
    visit(archive, "xl/workbook.xml", |part| match part {
        Part::Tag("sheet", tag) if attribute(tag, "name").as_deref() == Some(sheet) => id = attribute(tag, "id"),
        Part::Tag("calcPr", tag) => markup.is_stale = is_set(tag, "fullCalcOnLoad"),
        _ => {}
    });
    let member = member_of_sheet(archive, "workbook.xml", &id.unwrap_or_default());
    visit(archive, &member, |part| match part {
        Part::Tag("row", tag) => {
            row = count(tag, "r").unwrap_or(row.saturating_add(1));
            markup.hidden_rows.extend(is_set(tag, "hidden").then_some(row..=row));
        }
        Part::Tag("col", tag) if is_set(tag, "hidden") => {
            let [first, last] = ["min", "max"].map(|end| count(tag, end).unwrap_or(1).saturating_sub(1) as usize);
            markup.hidden_columns.push(first..=last);
        }
        _ => {}
    });
    markup
}

/// A walk through an OpenDocument sheet, whose rows and cells may each stand for many.
#[derive(Default)]
struct Walk {
    markup: Markup,
    /// The rows so far, and how many of them the latest element stands for.
    rows: [u32; 2],
    /// Likewise the cells in this row.
    cells: [u32; 2],
    columns: u32,
    /// The last row and column that are filled.
    extent: [u32; 2],
    text_bytes: u64,
}

impl Walk {
    fn see(&mut self, part: Part) {
        let step = |[so_far, _]: [u32; 2], repeats: u32| [so_far.saturating_add(repeats), repeats];
        let is_hidden = |tag| attribute(tag, "visibility").is_some_and(|shown| shown != "visible");
        let repeats = |tag, name| count(tag, name).unwrap_or(1).max(1);
        match part {
            Part::Tag("table-column", tag) => {
                let first = self.columns as usize;
                self.columns = self.columns.saturating_add(repeats(tag, "number-columns-repeated"));
                self.markup.hidden_columns.extend(is_hidden(tag).then_some(first..=self.columns as usize - 1));
            }
            Part::Tag("table-row", tag) => {
                let first = self.rows[0].saturating_add(1);
                (self.rows, self.cells) = (step(self.rows, repeats(tag, "number-rows-repeated")), [0; 2]);
                self.markup.hidden_rows.extend(is_hidden(tag).then_some(first..=self.rows[0]));
            }
            Part::Tag("table-cell" | "covered-table-cell", tag) => {
                let (row, column) = (self.rows[0], self.cells[0] as usize);
                self.cells = step(self.cells, repeats(tag, "number-columns-repeated"));
                let [down, across] = ["number-rows-spanned", "number-columns-spanned"].map(|it| repeats(tag, it) - 1);
                let area = Area {
                    rows: row..=row.saturating_add(down),
                    columns: column..=column.saturating_add(across as usize),
                };
                self.markup.merged.extend((down > 0 || across > 0).then_some(area));
                if tag.attributes_raw().contains("value") || tag.attributes_raw().contains("formula") {
                    self.fill(tag.len());
                }
            }
            Part::Tag("s", tag) => self.fill(repeats(tag, "c") as usize),
            Part::Text(len) if self.extent[0] == self.rows[0] => self.add_text(len),
            _ => {}
        }
    }

    fn fill(&mut self, bytes: usize) {
        self.extent = [self.rows[0], self.extent[1].max(self.cells[0])];
        self.add_text(bytes);
    }

    fn add_text(&mut self, bytes: usize) {
        let copies = u64::from(self.rows[1]) * u64::from(self.cells[1]);
        self.text_bytes = self.text_bytes.saturating_add(copies.saturating_mul(bytes as u64));
    }

    fn bytes(&self) -> u64 {
        let places = u64::from(self.extent[0]) * u64::from(self.extent[1]);
        places.saturating_mul(BYTES_PER_PLACE).saturating_add(self.text_bytes.saturating_mul(2))
    }
}

/// That of each sheet of an OpenDocument workbook, and the bytes that calamine will take to open it.
pub(super) fn of_ods(archive: &mut Archive) -> (HashMap<String, Markup>, u64) {
    let mut walks: Vec<(String, Walk)> = Vec::new();
    visit(archive, "content.xml", |part| match (part, walks.last_mut()) {
        (Part::Tag("table", tag), _) => walks.push((attribute(tag, "name").unwrap_or_default(), Walk::default())),
        (part, Some((_, walk))) => walk.see(part),
        _ => {}
    });
    let bytes = walks.iter().fold(0_u64, |bytes, (_, walk)| bytes.saturating_add(walk.bytes()));
    (walks.into_iter().map(|(name, walk)| (name, walk.markup)).collect(), bytes)
}
