//! Excel and OpenDocument workbooks. One sheet becomes CSV, with a line for each row, and is read as that.

use std::fmt::Display;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Reader, SheetType, SheetVisible, Sheets};

use super::description::word;
use super::field::quoted;
use super::sheet::is_named;
use super::source::{COMPOUND_MAGIC, ZIP_MAGIC};
use super::text::{Origin, Text};
use crate::error::{Error, Result};

/// What calamine may hold for each unpacked byte.
const BYTES_PER_BYTE: u64 = 4;
const BYTES_PER_CELL: u64 = 64;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;
/// A row and a column from 0, and the cell as CSV.
type Cell = ((u32, u32), String);

/// Whether it is an old Excel file, or a zip archive whose first members are a workbook's.
pub(super) fn is_likely(head: &[u8]) -> bool {
    const MEMBERS: [&[u8]; 4] =
        [b"[Content_Types].xml", b"xl/workbook", b"xl/worksheets/", b"opendocument.spreadsheet"];
    let has = |member: &&[u8]| memchr::memmem::find(head, member).is_some();
    head.starts_with(COMPOUND_MAGIC) || (head.starts_with(ZIP_MAGIC) && MEMBERS.iter().any(has))
}

/// Makes a workbook's `text` that of the `wanted` sheet. It has commas between its cells, unless there is
/// only one column, whose cells are then the lines. Returns whether it has, and a notice if there were other sheets.
pub(super) fn unpack(text: &mut Text, wanted: Option<&str>) -> Result<(bool, Option<String>)> {
    let origin = text.origin.clone();
    let file = text.read_to_end()?;
    // The zip crate holds each member to the size that it declares.
    let unpacked = zip::ZipArchive::new(Cursor::new(&file)).ok().and_then(|archive| archive.decompressed_size());
    let bytes =
        u64::try_from(unpacked.unwrap_or(file.len() as u128)).unwrap_or(u64::MAX).saturating_mul(BYTES_PER_BYTE);
    origin.limits.admit_bytes("unpacking it", bytes).map_err(|reason| origin.error(reason))?;
    let chosen = catch_unwind(AssertUnwindSafe(|| choose(&file, wanted, &origin)));
    let (mut cells, notice) = chosen.unwrap_or_else(|_| Err(damaged("its parts do not fit", &origin)))?;
    let has_commas = cells.iter().any(|cell| cell.0.1 != cells[0].0.1);
    for (place, cell) in cells.iter_mut().filter(|_| !has_commas) {
        let inside = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
        (place.1, *cell) = (0, inside.map_or(cell.clone(), |inside| inside.replace("\"\"", "\"")));
    }
    text.continue_with(as_csv(cells, &origin)?);
    Ok((has_commas, notice))
}

fn damaged(reason: impl Display, origin: &Origin) -> Error {
    origin.error(format!("it cannot be read as a workbook ({reason}); take off any password, and save it again"))
}

fn choose(file: &[u8], wanted: Option<&str>, origin: &Origin) -> Result<(Vec<Cell>, Option<String>)> {
    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(file)).map_err(|error| damaged(error, origin))?;
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
    let all = sheets.iter().take(10).map(|sheet| quoted(sheet.name.as_bytes())).collect::<Vec<_>>().join(", ");
    let candidates: Vec<_> = match wanted {
        Some(wanted) => {
            let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let by_name = sheets
                .iter()
                .find(|sheet| sheet.name == wanted)
                .or(sheets.iter().find(|sheet| is_named(&sheet.name, wanted)));
            let unknown = || {
                origin.error(format!("it has no sheet {}; give --sheet with one of {all}", quoted(wanted.as_bytes())))
            };
            vec![by_name.or_else(by_number).ok_or_else(unknown)?]
        }
        None => sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).collect(),
    };
    for sheet in candidates {
        let cells = cells_of(&mut workbook, &sheet.name, origin)?;
        if !cells.is_empty() {
            let notice = format!("of the sheets {all}, one is read, as with --sheet {}", word(&sheet.name));
            return Ok((cells, (wanted.is_none() && sheets.len() > 1).then_some(notice)));
        }
    }
    Err(origin.error(format!("the sheet is empty; give --sheet with another of {all}")))
}

fn cells_of(workbook: &mut Workbook, name: &str, origin: &Origin) -> Result<Vec<Cell>> {
    let (mut cells, mut bytes) = (Vec::new(), 0);
    let mut add = |place: (u32, u32), value: &Data| {
        let cell = spelled(value);
        bytes += BYTES_PER_CELL + cell.len() as u64;
        cells.extend((!cell.is_empty()).then_some((place, cell)));
        origin.limits.proceed_at(cells.len())?;
        origin.limits.admit_bytes("its cells", bytes).map_err(|reason| origin.error(reason))
    };
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since a range has room for all that lie between two.
        let mut reader = workbook.worksheet_cells_reader(name).map_err(|error| damaged(error, origin))?;
        while let Some(cell) = reader.next_cell_with_formula().map_err(|error| damaged(error, origin))? {
            match (Data::from(cell.value), cell.formula) {
                (Data::Empty, Some(_)) => {
                    let reason = "a formula has no saved result; open the workbook in a spreadsheet, and save it";
                    return Err(origin.error_at(u64::from(cell.pos.0) + 1, reason));
                }
                (value, _) => add(cell.pos, &value)?,
            }
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(|error| damaged(error, origin))?;
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, col, value)| add((top + row as u32, left + col as u32), value))?;
    }
    Ok(cells)
}

/// A cell as CSV. A line break within it parts the members of a list.
fn spelled(value: &Data) -> String {
    let in_quotes =
        |text: &str| format!("\"{}\"", text.trim().replace('"', "\"\"").replace('\r', "").replace('\n', "; "));
    match value {
        Data::Empty => String::new(),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) if text.trim().is_empty() => {
            String::new()
        }
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => in_quotes(text),
        Data::DateTime(time) => match time.to_ymd_hms_milli() {
            (.., hour, minute, _, _) if time.as_f64() < 1.0 => format!("{hour:02}:{minute:02}"),
            (year, month, day, 0, 0, ..) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, ..) => format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}"),
        },
        Data::Int(_) | Data::Float(_) | Data::Bool(_) | Data::Error(_) => value.to_string(),
    }
}

fn as_csv(mut cells: Vec<Cell>, origin: &Origin) -> Result<Vec<u8>> {
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    let rows = || cells.chunk_by(|a, b| a.0.0 == b.0.0);
    let last_col = cells.iter().map(|cell| cell.0.1).max().unwrap_or(0);
    let bytes = rows().count() as u64 * u64::from(last_col) + cells.last().map_or(0, |cell| u64::from(cell.0.0));
    origin.limits.admit_bytes("its empty cells", bytes.saturating_mul(2)).map_err(|reason| origin.error(reason))?;
    let (mut csv, mut line) = (String::new(), 0);
    for row in rows() {
        csv.extend((line..row[0].0.0).map(|_| '\n'));
        let mut column = 0;
        for ((_, col), cell) in row {
            csv.extend((column..*col).map(|_| ','));
            csv.push_str(cell);
            column = *col;
        }
        csv.extend((column..last_col).map(|_| ','));
        line = row[0].0.0;
    }
    csv.push('\n');
    Ok(csv.into_bytes())
}
