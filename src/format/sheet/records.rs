//! The [`Markup`] of Excel's two binary formats. Each is a run of records, as in Microsoft's MS-XLS and MS-XLSB.

use std::io::{Cursor, Read};

use super::markup::{Archive, BYTES_PER_PLACE, Markup, member, member_of_sheet};

/// A record's type and its content.
type Record<'a> = (u32, &'a [u8]);

mod xls {
    pub const FORMULA: u32 = 0x06;
    pub const END: u32 = 0x0a;
    pub const COLUMNS: u32 = 0x7d;
    pub const SHEET: u32 = 0x85;
    pub const NUMBERS: u32 = 0xbd;
    pub const ROW: u32 = 0x208;
    pub const BEGIN: u32 = 0x809;
    /// Those that begin with the row and the column of a value.
    pub const CELLS: [u32; 8] = [FORMULA, NUMBERS, 0xd6, 0xfd, 0x203, 0x204, 0x205, 0x27e];
    /// The result of a formula that is 0, and of one that is empty.
    pub const NO_RESULTS: [[u8; 8]; 2] = [[0; 8], [3, 0, 0, 0, 0, 0, 0xff, 0xff]];
}

mod xlsb {
    pub const ROW: u32 = 0x00;
    pub const COLUMNS: u32 = 0x3c;
    pub const SHEET: u32 = 0x9c;
}

/// The little-endian number in so many bytes at a place, or 0 past the end.
fn number(bytes: &[u8], at: usize, len: usize) -> u32 {
    bytes.iter().skip(at).take(len).rev().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

/// The records of a workbook's own part, or of a sheet.
fn xls_records(mut stream: &[u8]) -> impl Iterator<Item = Record<'_>> {
    let next = move || {
        let (kind, content);
        (kind, (content, stream)) =
            (number(stream, 0, 2), stream.get(4..)?.split_at_checked(number(stream, 2, 2) as usize)?);
        Some((kind, content))
    };
    // The first record begins the sheet. A chart within it has a beginning and an end of its own.
    let (mut depth, mut has_begun) = (0_u32, false);
    std::iter::from_fn(next).map_while(move |record| {
        depth += u32::from(record.0 == xls::BEGIN && std::mem::replace(&mut has_begun, true));
        depth = depth.checked_sub((record.0 == xls::END).into())?;
        Some(record)
    })
}

/// That of each sheet of an .xls file in their order, and the bytes that calamine will take to open it.
pub(super) fn of_xls(file: &[u8]) -> Option<(Vec<Markup>, u64)> {
    let (mut compound, mut stream) = (cfb::CompoundFile::open(Cursor::new(file)).ok()?, Vec::new());
    let name = if compound.is_stream("Workbook") { "Workbook" } else { "Book" };
    compound.open_stream(name).ok()?.take(file.len() as u64).read_to_end(&mut stream).ok()?;
    let is_by_spreadsheet = compound.is_stream("\u{5}SummaryInformation");
    let starts = xls_records(&stream).filter(|record| record.0 == xls::SHEET).map(|record| number(record.1, 0, 4));
    let (mut sheets, mut bytes, mut visited) = (Vec::new(), 0, 0);
    for start in starts {
        let (mut markup, mut extent, mut has_results) = (Markup::default(), [0; 2], is_by_spreadsheet);
        for (kind, content) in xls_records(stream.get(start as usize..)?) {
            let [first, second] = [0, 2].map(|at| number(content, at, 2));
            match kind {
                xls::ROW if number(content, 12, 1) & 0x20 != 0 => markup.hidden_rows.push(first + 1..=first + 1),
                xls::COLUMNS if number(content, 8, 1) & 1 != 0 => {
                    markup.hidden_columns.push(first as usize..=second as usize)
                }
                xls::FORMULA if xls::NO_RESULTS.iter().any(|none| content.get(6..14) == Some(none)) => {
                    markup.uncalculated.push((first, second));
                }
                _ => has_results |= kind == xls::FORMULA,
            }
            let last = if kind == xls::NUMBERS { number(content, content.len().saturating_sub(2), 2) } else { second };
            if xls::CELLS.contains(&kind) {
                extent = [extent[0].max(first + 1), extent[1].max(last + 1)];
            }
            // Sheets do not share records.
            visited += 4;
            if visited > stream.len() {
                return None;
            }
        }
        // A program that cannot calculate formulas leaves them all without a result, and writes no summary.
        markup.uncalculated.retain(|_| !has_results);
        bytes += u64::from(extent[0]) * u64::from(extent[1]) * BYTES_PER_PLACE;
        sheets.push(markup);
    }
    Some((sheets, bytes))
}

/// Each begins with its type and its length, in groups of seven bits.
fn xlsb_records(mut part: &[u8]) -> impl Iterator<Item = Record<'_>> {
    let take_number = |part: &mut &[u8]| {
        let groups;
        (groups, *part) = part.split_at(part.iter().take(4).position(|&byte| byte < 0x80)? + 1);
        Some(groups.iter().rev().fold(0, |number, &byte| number << 7 | u32::from(byte & 0x7f)))
    };
    std::iter::from_fn(move || {
        let (kind, len, content);
        (kind, len) = (take_number(&mut part)?, take_number(&mut part)?);
        (content, part) = part.split_at_checked(len as usize)?;
        Some((kind, content))
    })
}

/// That of the `nth` sheet of an .xlsb file.
pub(super) fn of_xlsb(archive: &mut Archive, nth: usize) -> Option<Markup> {
    let content_of = |archive: &mut Archive, name: &str| {
        let mut content = Vec::new();
        member(archive, name)?.read_to_end(&mut content).ok().map(|_| content)
    };
    let workbook = content_of(archive, "xl/workbook.bin")?;
    let is_sheet = |record: &Record| record.0 == xlsb::SHEET && number(record.1, 8, 4) != u32::MAX;
    let (_, sheet) = xlsb_records(&workbook).filter(is_sheet).nth(nth)?;
    let id = sheet.get(12..)?.get(..(number(sheet, 8, 4) as usize).checked_mul(2)?)?;
    let name = member_of_sheet(archive, "workbook.bin", &encoding_rs::UTF_16LE.decode(id).0);
    let mut markup = Markup::default();
    for (kind, content) in xlsb_records(&content_of(archive, &name)?) {
        let [first, second] = [0, 4].map(|at| number(content, at, 4));
        let row = first.saturating_add(1);
        match kind {
            xlsb::ROW if number(content, 11, 1) & 0x10 != 0 => markup.hidden_rows.push(row..=row),
            xlsb::COLUMNS if number(content, 16, 1) & 1 != 0 => {
                markup.hidden_columns.push(first as usize..=second as usize)
            }
            _ => {}
        }
    }
    Some(markup)
}
