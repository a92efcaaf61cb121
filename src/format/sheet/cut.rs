//! Cuts text into a sheet's cells.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::cell::{Holding, is_numeric};
use super::delimiter::{Delimiter, closing_bracket};
use super::{CHECKED_EVERY, IS_QUOTED, Sheet};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{fields, lines};
use crate::format::options::Job;
use crate::format::table_options::TableOptions;
use crate::format::text::Origin;

/// The delimiter is found from so many records, and so many bytes of each.
const FIRST_RECORDS: usize = 200;
const FIRST_BYTES: usize = 1 << 16;

/// The bytes that begin a quote, a group or a comment. A line without them is cut at each delimiter, which is quicker.
const IS_SPECIAL: [bool; 256] = {
    let (mut table, special, mut at) = ([false; 256], b"\"([{#", 0);
    while at < special.len() {
        table[special[at] as usize] = true;
        at += 1;
    }
    table
};

/// `text` ends with a line end.
pub(super) fn read(text: &[u8], given: &TableOptions, job: Job, origin: &Origin) -> Asked<Sheet> {
    refuse_two_byte_letters(text, origin)?;
    if job == Job::Sets && has_quoted_lines(text) {
        return read(&text.iter().copied().filter(|&byte| byte != b'"').collect::<Vec<_>>(), given, job, origin);
    }
    let skipped = given.skip.unwrap_or(0).min(u32::MAX.into()) as usize;
    let mut rest = &text[memchr::memchr_iter(b'\n', text).take(skipped).last().map_or(0, |end| end + 1)..];
    let mut cutter =
        Cutter { sheet: Sheet::default(), line: skipped as u32, number: skipped as u32, given, job, origin };
    // Excel's own word on it.
    let declared = match lines(rest).next() {
        Some(&[b's', b'e', b'p', b'=', cut]) if cut.is_ascii() && cut != b'"' => Some(char::from(cut)),
        _ => None,
    };
    if declared.is_some() {
        rest = cutter.pass_line(rest);
    }
    let delimiter = match given.delimiter.or(declared) {
        Some(letter) => Delimiter::of(letter, job),
        None => Delimiter::find(&first_records(rest, given), job)?,
    };
    let spaced: Cow<[u8]> = match delimiter {
        Delimiter::Blanks if rest.contains(&b'\t') => {
            rest.iter().map(|&it| if it == b'\t' { b' ' } else { it }).collect()
        }
        _ => rest.into(),
    };
    cutter.cut(&spaced, delimiter)?;
    Ok(cutter.sheet)
}

/// Reads the cells of a sheet of one column as lines of text.
pub(super) fn read_cells_as_lines(sheet: &mut Sheet, given: &TableOptions, job: Job, origin: &Origin) -> Asked<Sheet> {
    let (mut text, mut lines) = (Vec::new(), 0);
    for row in sheet.rows() {
        sheet.admit(row.number as usize, origin)?;
        text.extend((lines + 1..row.number).map(|_| b'\n'));
        let cell = row.cell(row.indent()).iter().filter(|&&byte| byte != b'"');
        text.extend(cell.map(|&byte| if byte == b'\n' { b',' } else { byte }).chain([b'\n']));
        lines = row.number;
    }
    let cut = read(&text, &TableOptions { range: None, ..given.clone() }, job, origin)?;
    Ok(Sheet { doubt: sheet.doubt.take().or(cut.doubt), ..cut })
}

/// A spreadsheet saves the line `A: p, q` as one quoted cell, or as `"A: p"," q"`.
fn has_quoted_lines(text: &[u8]) -> bool {
    let is_saved_line = |line: &[u8]| {
        let mut parts = line.splitn(3, |&byte| byte == b'"').skip(1);
        let (cell, rest) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        memchr::memmem::find(cell, b": ").is_some()
            && (rest.starts_with(b",\" ") || rest.iter().all(|byte| b",;".contains(byte)))
    };
    let first = || lines(text).take(FIRST_RECORDS).filter(|line| !is_filler(line));
    let is_cut = |line: &[u8]| {
        if line.starts_with(b"\"") { !is_saved_line(line) } else { line.iter().any(|byte| b"\",;\t".contains(byte)) }
    };
    first().any(|line| line.starts_with(b"\""))
        && first().skip(1).all(|line| !is_cut(line))
        && first().skip(1).any(|line| line.contains(&b':'))
}

/// In Shift JIS and its like, the second byte of a letter may look like a bar or a bracket.
fn refuse_two_byte_letters(text: &[u8], origin: &Origin) -> Asked<()> {
    let is_doubtful = |two: &[u8]| !two[0].is_ascii() && b"|[]{}".contains(&two[1]);
    if str::from_utf8(text).is_err() && text.windows(2).any(is_doubtful) {
        let cure = "name its encoding, as in ⟦encoding shift_jis⟧ or ⟦encoding windows-1252⟧, or save it as UTF-8";
        return Err(origin.error(format!("it is not UTF-8, and some letters may hide separators; {cure}")).into());
    }
    Ok(())
}

/// The first lines that may hold cells, with those that a quoted line break joins to them.
fn first_records<'a>(mut text: &'a [u8], given: &TableOptions) -> Vec<&'a [u8]> {
    let mut records = Vec::new();
    while let Some(end) = memchr::memchr(b'\n', text).filter(|_| records.len() < FIRST_RECORDS) {
        if is_filler(&text[..end]) || (is_marked(&text[..end]) && !given.no_comments) {
            text = &text[end + 1..];
            continue;
        }
        let (mut is_quoted, mut previous) = (false, b',');
        let ends_record = |&byte: &u8| {
            is_quoted ^= byte == b'"' && (is_quoted || b" \t;,|\"".contains(&previous));
            previous = byte;
            byte == b'\n' && !is_quoted
        };
        let end = text.iter().take(FIRST_BYTES).position(ends_record).unwrap_or(end);
        // Tabs at its ends stand for empty cells.
        let record = &text[..end.min(FIRST_BYTES)];
        records.push(if record.contains(&b'\t') { record } else { record.trim_ascii() });
        text = &text[end + 1..];
    }
    records
}

/// Whether a line says nothing under any delimiter: a blank row, or a fence from Markdown.
fn is_filler(line: &[u8]) -> bool {
    match line.trim_ascii() {
        [b'`', b'`', b'`', language @ ..] => language.iter().all(u8::is_ascii_alphanumeric),
        line => line.iter().all(|byte| b",;".contains(byte)),
    }
}

/// Whether a line begins as a comment does, and not with the heading `#` or a spreadsheet's error.
fn is_marked(line: &[u8]) -> bool {
    let line @ [b'#' | b'%', ..] = line.trim_ascii_start() else { return false };
    let cell = line.split(|byte| b",;\t| ".contains(byte)).next().unwrap_or(line);
    !matches!(line, [_, b',' | b';', ..]) && Holding::of(cell) != Holding::Error
}

struct Cutter<'a> {
    sheet: Sheet,
    /// The lines and the rows that have been passed.
    line: u32,
    number: u32,
    given: &'a TableOptions,
    job: Job,
    origin: &'a Origin,
}

impl Cutter<'_> {
    fn pass_line<'t>(&mut self, text: &'t [u8]) -> &'t [u8] {
        (self.line, self.number) = (self.line.saturating_add(1), self.number.saturating_add(1));
        &text[memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1)..]
    }

    fn cut(&mut self, mut text: &[u8], delimiter: Delimiter) -> Asked<()> {
        let cut = match delimiter {
            Delimiter::Blanks => b' ',
            // No text holds this byte, and a line end cannot be a delimiter too.
            Delimiter::NONE => 0,
            Delimiter::Byte(cut) | Delimiter::Sign(cut) => cut,
        };
        let mut reader = ReaderBuilder::new().delimiter(cut).terminator(Terminator::Any(b'\n')).build();
        let (mut cell, mut marked) = (vec![0; 1 << 10], Vec::new());
        self.sheet.delimiter = Some(delimiter);
        while let Some(end) = memchr::memchr(b'\n', text) {
            let line = text[..end].trim_ascii();
            if is_marked(line) && !self.given.no_comments {
                if let Some(header) = self.header_in(line) {
                    text = &text[end - text[..end].trim_ascii_start().len() + header..];
                    continue;
                }
                self.sheet.is_bipartite |= self.sheet.len() == 0 && fields(line).take(2).eq([&b"%"[..], b"bip"]);
                marked.extend((marked.len() < FIRST_BYTES).then_some((self.line.saturating_add(1), line)));
                text = self.pass_line(text);
            } else if is_filler(line) {
                self.sheet.mark_gap();
                text = self.pass_line(text);
            } else {
                let first_line = self.line.saturating_add(1);
                if end >= CHECKED_EVERY {
                    self.sheet.admit(end, self.origin)?;
                }
                self.sheet.open.number = if line.starts_with(b"\"") { IS_QUOTED } else { 0 };
                text = match delimiter {
                    Delimiter::Byte(_) | Delimiter::Blanks
                        if !line.iter().any(|&byte| IS_SPECIAL[usize::from(byte)]) =>
                    {
                        let cells = text[..end].split(|&byte| byte == cut);
                        cells
                            .filter(|cell| cut != b' ' || !cell.is_empty())
                            .for_each(|cell| self.sheet.push_cell(cell, false));
                        self.pass_line(&text[end..])
                    }
                    _ => self.cut_record(text, delimiter, &mut reader, &mut cell)?,
                };
                self.sheet.end_row(first_line, self.number, self.origin)?;
            }
        }
        if let Some(&(line, _)) = marked.iter().find(|&&(line, text)| self.may_be_row(line, text, cut)) {
            let doubt = Doubt::new("this line begins with # or %, and may be a comment or a row of the table");
            self.sheet.doubt = Some(doubt.on_line(line).or_each([true, false].map(Flag::Comments)));
        }
        Ok(())
    }

    /// Where the headings begin in NumPy's `# row,column,value`.
    fn header_in(&self, comment: &[u8]) -> Option<usize> {
        let words = || comment[1..].split(|byte| b",;\t ".contains(byte)).filter(|word| !word.is_empty());
        let has =
            |names: &[&str]| words().any(|word| names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes())));
        let is_header = self.sheet.len() == 0 && self.given.header.is_none() && words().count() == 3;
        (is_header && has(&["row"]) && has(&["col", "column"]) && has(&["value"])).then_some(1)
    }

    /// Whether a line that begins with a comment's mark would also fit the table.
    fn may_be_row(&self, line: u32, text: &[u8], cut: u8) -> bool {
        let Some(first) = self.sheet.rows().next().filter(|_| !self.given.comments) else { return false };
        let is_set_off = matches!(text, [_] | [_, b' ' | b'\t' | b'#' | b'%', ..]);
        let cells = text.split(|&byte| byte == cut).filter(|cell| !cell.trim_ascii().is_empty()).count();
        match (line < first.line, is_set_off) {
            (true, _) => !is_set_off && cells > 1 && !is_numeric(first.cell(0)),
            // A scenario may leave any of its cells empty.
            (false, _) if self.job == Job::Scenarios => cut != b' ' && text.contains(&cut),
            (false, true) => cut != b' ' && cells > 1 && (cells >= first.filled() || self.job == Job::Sets),
            (false, false) => cells > 1,
        }
    }

    /// Pushes the cells of the record with which `text` begins, and returns what follows it.
    fn cut_record<'t>(
        &mut self,
        mut text: &'t [u8],
        delimiter: Delimiter,
        reader: &mut Reader,
        cell: &mut Vec<u8>,
    ) -> Asked<&'t [u8]> {
        let (first_line, is_spaced, mut may_group) =
            (self.line.saturating_add(1), delimiter == Delimiter::Blanks, true);
        loop {
            text = &text[text.iter().take_while(|&&byte| byte == b' ').count()..];
            // A comment, or the cost that SCIP puts after a value.
            let has_ended = text[0] == b'\n' || (is_spaced && (text.starts_with(b"# ") || text.starts_with(b"(obj:")));
            if has_ended || (self.sheet.open_cells() == 1 && matches!(delimiter, Delimiter::Sign(_))) {
                if !is_spaced {
                    self.sheet.push_cell(lines(text).next().unwrap_or_default(), false);
                }
                return Ok(self.pass_line(text));
            }
            let mut len = if may_group { group_at(text, delimiter, &mut may_group) } else { 0 };
            cell.resize(cell.len().max(2 * len), 0);
            cell[..len].copy_from_slice(&text[..len]);
            text = &text[len..];
            if text[0] == b'\n' {
                self.sheet.push_cell(&cell[..len], false);
                return Ok(self.pass_line(text));
            }
            let is_quoted = text[0] == b'"';
            reader.reset();
            let is_last = loop {
                let (result, read, written) = reader.read_field(text, &mut cell[len..]);
                (text, len) = (&text[read..], len + written);
                match result {
                    ReadFieldResult::Field { record_end } => break record_end,
                    ReadFieldResult::OutputFull => cell.resize(2 * len, 0),
                    _ => {
                        return Doubt::new("a quote is opened here and never closed; close it")
                            .on_line(first_line)
                            .raise();
                    }
                }
            };
            if is_quoted {
                let breaks = memchr::memchr_iter(b'\n', &cell[..len]).count();
                self.line = self.line.saturating_add(breaks as u32);
                self.sheet.is_wrapped |= breaks > 0;
            }
            self.sheet.push_cell(&cell[..len], false);
            if is_last {
                self.pass_line(b"");
                return Ok(text);
            }
        }
    }
}

/// The length of a cell's start that brackets keep whole, as in NetworkX's `(0, 1)` and `{'weight': 2}`. A bracket
/// that stays open clears `may_group`, which keeps the work on a line linear.
#[inline]
fn group_at(text: &[u8], delimiter: Delimiter, may_group: &mut bool) -> usize {
    let open = match delimiter {
        Delimiter::Blanks => text.iter().take_while(|byte| !b" \n\"([{".contains(byte)).count(),
        Delimiter::Byte(b',') => 0,
        _ => return 0,
    };
    if !b"([{".contains(&text[open]) {
        return 0;
    }
    let close = closing_bracket(&text[open..]);
    *may_group = close.is_some();
    close.map_or(0, |close| open + close + 1)
}
