//! The cells of one sheet of an Excel or OpenDocument workbook.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::Cursor;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Dimensions, Reader, SheetType, SheetVisible, Sheets};

use super::cell::UNCALCULATED;
use super::markup::{self, Archive, Markup};
use super::{Sheet, cut, records};
use crate::error::{Error, Result};
use crate::format::area::Area;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{is_named, quoted};
use crate::format::options::Job;
use crate::format::source::{COMPOUND_MAGIC, ZIP_MAGIC};
use crate::format::table_options::TableOptions;
use crate::format::text::Origin;
use crate::sparse::sort_by;

/// What calamine may hold for each unpacked byte.
const BYTES_PER_BYTE: u64 = 4;
const BYTES_PER_CELL: u64 = 96;
const LISTED_SHEETS: usize = 10;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;
/// By its row from 1 and its column from 0, the text of each filled cell, and whether it is a number.
type Cells = BTreeMap<(u32, usize), (String, bool)>;

/// Whether it is an old Excel file, or a zip archive whose first members are a workbook's.
pub(in crate::format) fn is_likely(head: &[u8]) -> bool {
    const MEMBERS: [&[u8]; 4] =
        [b"[Content_Types].xml", b"xl/workbook", b"xl/worksheets/", b"opendocument.spreadsheet"];
    let has = |member: &&[u8]| memchr::memmem::find(head, member).is_some();
    head.starts_with(COMPOUND_MAGIC) || (head.starts_with(ZIP_MAGIC) && MEMBERS.iter().any(has))
}

pub(super) fn read(file: &[u8], given: &TableOptions, job: Job, origin: &Origin) -> Asked<Sheet> {
    let opened = catch_unwind(AssertUnwindSafe(|| open(file, given.sheet.as_deref(), origin)));
    let (mut cells, mut markup) = opened.unwrap_or_else(|_| Err(damaged("its parts do not fit", origin).into()))?;
    let (area, skipped) = (Area::given(&given.range), given.skip.unwrap_or(0));
    cells.retain(|&(row, column), _| area.contains(row, column) && u64::from(row) > skipped);
    let doubts = [settle_merged(&mut cells, &markup, given, origin)?, settle_hidden(&mut cells, &mut markup, given)];

    let (mut sheet, mut previous) = (Sheet { is_wrapped: true, ..Sheet::default() }, 0);
    let mut places = cells.iter().peekable();
    while let Some((&(row, column), (text, is_number))) = places.next() {
        sheet.admit(column, origin)?;
        (sheet.open_cells()..column).for_each(|_| sheet.push_cell(b"", false));
        sheet.push_cell(text.as_bytes(), *is_number);
        if places.peek().is_none_or(|next| next.0.0 != row) {
            if row - previous > 1 && !is_among(row - 1, &markup.hidden_rows) {
                sheet.mark_gap();
            }
            sheet.end_row(row, row, origin)?;
            previous = row;
        }
    }
    sheet.left_out = if given.hidden == Some(false) { markup.hidden_columns } else { Vec::new() };
    sheet.doubt = doubts.into_iter().flatten().next();
    let first = cells.keys().next().map(|place| place.1);
    let has_lines = cells.keys().all(|place| Some(place.1) == first) && !cells.values().any(|cell| cell.1);
    if has_lines && given.range.is_none() {
        cut::read_cells_as_lines(&mut sheet, given, job, origin)
    } else {
        Ok(sheet)
    }
}

/// Whether one of these ascending ranges holds a place.
fn is_among<T: Ord>(place: T, ranges: &[RangeInclusive<T>]) -> bool {
    ranges.get(ranges.partition_point(|range| *range.end() < place)).is_some_and(|range| range.contains(&place))
}

fn settle_hidden(cells: &mut Cells, markup: &mut Markup, given: &TableOptions) -> Option<Doubt> {
    sort_by(&mut markup.hidden_rows, |rows| *rows.start() as f64);
    sort_by(&mut markup.hidden_columns, |columns| *columns.start() as f64);
    let is_hidden =
        |&(row, column): &(u32, usize)| is_among(row, &markup.hidden_rows) || is_among(column, &markup.hidden_columns);
    let (row, column) = cells.keys().copied().find(is_hidden)?;
    if given.hidden == Some(false) {
        cells.retain(|place, _| !is_hidden(place));
    }
    let doubt = match is_among(row, &markup.hidden_rows) {
        true => Doubt::new("this row is hidden or filtered out, and may or may not be meant").on_line(row),
        false => Doubt::new(format!("column {} is hidden, and may or may not be meant", column + 1)).in_column(column),
    };
    given.hidden.is_none().then(|| doubt.or_each([false, true].map(Flag::Hidden)))
}

fn settle_merged(cells: &mut Cells, markup: &Markup, given: &TableOptions, origin: &Origin) -> Result<Option<Doubt>> {
    let mut bytes = 0_u64;
    for area in markup.merged.iter().filter(|_| given.fill_merged != Some(false)) {
        let (row, column) = (*area.rows.start(), *area.columns.start());
        let is_title = cells.range((row, 0)..=(row, usize::MAX)).nth(1).is_none();
        let Some(cell) = cells.get(&(row, column)).filter(|_| !is_title).cloned() else { continue };
        if given.fill_merged.is_none() && !(given.fill_down && *area.columns.end() == column) {
            let reason =
                format!("the cells {area} are merged, so {} may be in each or in the first", quoted(cell.0.as_bytes()));
            return Ok(Some(
                Doubt::new(reason).on_line(row).in_column(column).or_each([true, false].map(Flag::FillMerged)),
            ));
        }
        let places =
            u64::from(area.rows.end().saturating_sub(row) + 1).saturating_mul(area.columns.clone().count() as u64);
        bytes = bytes.saturating_add(places.saturating_mul(BYTES_PER_CELL + cell.0.len() as u64));
        origin.limits.admit_bytes("filling its merged cells", bytes).map_err(|reason| origin.error(reason))?;
        for row in area.rows.clone() {
            origin.limits.proceed()?;
            cells.extend(area.columns.clone().map(|column| ((row, column), cell.clone())));
        }
    }
    Ok(None)
}

fn damaged(reason: impl Display, origin: &Origin) -> Error {
    origin.error(format!("it cannot be read as a workbook ({reason}); take off any password, and save it again"))
}

/// The `wanted` sheet, or else the only one that is visible and not empty.
fn open(file: &[u8], wanted: Option<&str>, origin: &Origin) -> Asked<(Cells, Markup)> {
    let unfit = || damaged("its parts do not fit", origin);
    let mut archive = Archive::new(Cursor::new(file)).ok();
    let admit = |what: &str, bytes: u64| origin.limits.admit_bytes(what, bytes).map_err(|reason| origin.error(reason));
    // The zip crate holds each member to the size that it declares.
    let unpacked = archive.as_ref().and_then(Archive::decompressed_size).unwrap_or(file.len() as u128);
    admit("unpacking it", u64::try_from(unpacked).unwrap_or(u64::MAX).saturating_mul(BYTES_PER_BYTE))?;
    let (mut of_ods, bytes) = archive.as_mut().map(markup::of_ods).unwrap_or_default();
    let (mut of_xls, xls_bytes) =
        if file.starts_with(COMPOUND_MAGIC) { records::of_xls(file).ok_or_else(unfit)? } else { Default::default() };
    admit("holding its sheets, up to their farthest cells,", bytes.max(xls_bytes))?;

    let mut workbook =
        calamine::open_workbook_auto_from_rs(Cursor::new(file)).map_err(|error| damaged(error, origin))?;
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
    let all = || sheets.iter().take(LISTED_SHEETS).map(|sheet| Flag::Sheet(sheet.name.clone()));
    let candidates: Vec<_> = match wanted {
        Some(wanted) => {
            let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let by_name = (sheets.iter().find(|sheet| sheet.name == wanted))
                .or(sheets.iter().find(|sheet| is_named(sheet.name.as_bytes(), wanted)));
            let unknown = || Doubt::new(format!("it has no sheet {}", quoted(wanted.as_bytes()))).or_each(all());
            vec![by_name.or_else(by_number).ok_or_else(unknown)?]
        }
        None => sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible).collect(),
    };
    let (mut chosen, mut filled) = (None, Vec::new());
    for sheet in candidates {
        let nth = workbook.sheets_metadata().iter().position(|other| other == sheet).unwrap_or_default();
        let mut markup = match (&workbook, &mut archive) {
            (Sheets::Xls(_), _) => of_xls.get_mut(nth).map(std::mem::take).unwrap_or_default(),
            (Sheets::Xlsb(_), Some(archive)) => records::of_xlsb(archive, nth).ok_or_else(unfit)?,
            (Sheets::Xlsx(_), Some(archive)) => markup::of_xlsx(archive, &sheet.name),
            _ => of_ods.remove(&sheet.name).unwrap_or_default(),
        };
        let cells = cells_of(&mut workbook, &sheet.name, &markup, origin)?;
        if !cells.is_empty() && filled.len() < LISTED_SHEETS {
            markup.merged.extend(merged_cells(&mut workbook, &sheet.name).map_err(|error| damaged(error, origin))?);
            filled.push(Flag::Sheet(sheet.name.clone()));
            chosen = Some((cells, markup));
        }
    }
    match chosen {
        _ if filled.len() > 1 => Doubt::new("several of its sheets hold data").or_each(filled).raise(),
        Some(chosen) => Ok(chosen),
        None => Doubt::new("the sheet is empty").or_each(all().filter(|_| sheets.len() > 1)).raise(),
    }
}

fn merged_cells(workbook: &mut Workbook, name: &str) -> Result<Vec<Area>, calamine::Error> {
    let merged = match workbook {
        Sheets::Xlsx(workbook) => workbook.merge_cells_by_sheet_name(name)?,
        Sheets::Xlsb(workbook) => workbook.merge_cells_by_sheet_name(name)?,
        Sheets::Xls(workbook) => workbook.merge_cells_by_sheet_name(name)?,
        Sheets::Ods(_) => Vec::new(),
    };
    let area = |Dimensions { start, end }| Area {
        rows: start.0.saturating_add(1)..=end.0.saturating_add(1),
        columns: start.1 as usize..=end.1 as usize,
    };
    Ok(merged.into_iter().map(area).collect())
}

/// In a workbook that is stale, 0 is what its writer put for a formula that it could not calculate.
fn cells_of(workbook: &mut Workbook, name: &str, markup: &Markup, origin: &Origin) -> Result<Cells> {
    let (mut cells, mut bytes) = (Cells::new(), 0);
    let mut add = |(row, column): (u32, u32), value: &Data, has_formula: bool| {
        let is_uncalculated = has_formula && (*value == Data::Empty || (markup.is_stale && *value == Data::Float(0.0)));
        let text = if is_uncalculated { UNCALCULATED.into() } else { spelled(value) };
        bytes += BYTES_PER_CELL + text.len() as u64;
        if !text.trim().is_empty() {
            let is_number = !is_uncalculated && matches!(value, Data::Float(_) | Data::Int(_));
            cells.insert((row.saturating_add(1), column as usize), (text, is_number));
        }
        origin.limits.proceed_at(cells.len())?;
        origin.limits.admit_bytes("holding its cells", bytes).map_err(|reason| origin.error(reason))
    };
    // Cell by cell where calamine can, since a range has room for all that lie between two.
    if let Sheets::Xlsb(workbook) = workbook {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(|error| damaged(error, origin))?;
        while let Some(cell) = reader.next_cell().map_err(|error| damaged(error, origin))? {
            add(cell.get_position(), &Data::from(cell.get_value().clone()), false)?;
        }
        return Ok(cells);
    }
    if let Sheets::Xlsx(workbook) = workbook {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(|error| damaged(error, origin))?;
        while let Some(cell) = reader.next_cell_with_formula().map_err(|error| damaged(error, origin))? {
            add(cell.pos, &Data::from(cell.value), cell.formula.is_some())?;
        }
        return Ok(cells);
    }
    let range = workbook.worksheet_range(name).map_err(|error| damaged(error, origin))?;
    if let Sheets::Ods(workbook) = workbook {
        let formulas = workbook.worksheet_formula(name).map_err(|error| damaged(error, origin))?;
        let (top, left) = formulas.start().unwrap_or_default();
        let places = formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
        for place in places.filter(|&place| range.get_value(place).is_none_or(|value| *value == Data::Empty)) {
            add(place, &Data::Empty, true)?;
        }
    }
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .try_for_each(|(row, column, value)| add((top + row as u32, left + column as u32), value, false))?;
    markup.uncalculated.iter().try_for_each(|&place| add(place, &Data::Empty, true))?;
    Ok(cells)
}

fn spelled(value: &Data) -> String {
    let Data::DateTime(time) = value else { return value.to_string().replace('\r', "") };
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let clock = match (second, milli) {
        (0, 0) => format!("{hour:02}:{minute:02}"),
        (_, 0) => format!("{hour:02}:{minute:02}:{second:02}"),
        _ => format!("{hour:02}:{minute:02}:{second:02}.{milli:03}"),
    };
    match clock.as_str() {
        _ if time.as_f64() < 1.0 => clock,
        "00:00" => format!("{year}-{month:02}-{day:02}"),
        _ => format!("{year}-{month:02}-{day:02}T{clock}"),
    }
}
