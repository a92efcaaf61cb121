//! The table within a sheet: its header, rows and columns, less those that flags take out.

use std::borrow::Cow;

use rayon::prelude::*;

use super::header::{Header, Top};
use super::tally::Tally;
use crate::format::area::Area;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{are_distinct, decode, is_named, quoted};
use crate::format::limits::Size;
use crate::format::options::ReadOptions;
use crate::format::sheet::{Holding, Row, Sheet};
use crate::format::table::Datum;
use crate::format::text::Origin;

const UNKNOWN: &str = "no problem is recognised in it; give a table, a workbook, Matrix Market, MPS, LP, OR-Library, an edge \
                       list or .npz, or name its format with ⟦format⟧, or its job with ⟦problem set-cover⟧";
const CELLS_PER_TASK: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) enum Line<'a> {
    Column(usize),
    Row(Row<'a>),
}

impl<'a> Line<'a> {
    pub fn column(self) -> Option<usize> {
        if let Self::Column(column) = self { Some(column) } else { None }
    }

    pub fn row(self) -> Option<Row<'a>> {
        if let Self::Row(row) = self { Some(row) } else { None }
    }
}

pub(super) struct Frame<'a> {
    pub sheet: &'a Sheet,
    pub options: &'a ReadOptions,
    pub origin: &'a Origin,
    pub title: Vec<Row<'a>>,
    pub header: Option<Header<'a>>,
    /// The places in the sheet of the rows of data.
    body: Vec<u32>,
    /// The sheet's columns that hold data, ascending.
    pub columns: Vec<usize>,
    /// The lines that hold costs, limits and bounds.
    pub asides: Vec<(Line<'a>, Datum)>,
    /// For each of the sheet's columns.
    tally: Vec<Tally>,
}

impl<'a> Frame<'a> {
    pub fn new(sheet: &'a Sheet, options: &'a ReadOptions, origin: &'a Origin) -> Asked<Self> {
        sheet.doubt.clone().map_or(Ok(()), Doubt::raise)?;
        let area = Area::given(&options.table.range);
        let is_inside = |&at: &u32| {
            let row = sheet.row(at as usize);
            area == Area::ALL
                || row.cells().enumerate().any(|(at, cell)| !cell.is_empty() && area.contains(row.number, at))
        };
        let mut body: Vec<u32> = (0..sheet.len() as u32).filter(is_inside).collect();
        let (title, header) = Top { sheet, rows: &body, columns: area.columns.clone(), options }.find()?;
        let above = body.drain(..body.len().min(title + usize::from(header.is_some())));
        let title = above.take(title).map(|at| sheet.row(at as usize)).collect();
        let mut frame = Self {
            sheet,
            options,
            origin,
            title,
            header,
            body,
            columns: Vec::new(),
            asides: Vec::new(),
            tally: Vec::new(),
        };
        let width = frame.par_rows().map(|row| row.filled()).max().max(header.map(|it| it.count())).unwrap_or(0);
        let is_shown = |column: &usize| !sheet.left_out.iter().any(|hidden| hidden.contains(column));
        frame.columns = (0..width).filter(|column| area.columns.contains(column)).filter(is_shown).collect();
        frame.drop_repeated_headers();
        frame.take_out_named_lines()?;
        frame.count(width)?;
        let is_lone_text = frame.columns.len() == 1 && frame.tally(frame.columns[0]).is_text();
        if frame.body.is_empty() || frame.columns.is_empty() || (is_lone_text && options.problem.is_none()) {
            return Err(origin.error(UNKNOWN).into());
        }
        Ok(frame)
    }

    /// Files that were joined have their header again. After a blank row it may begin another table.
    fn drop_repeated_headers(&mut self) {
        let Some(header) = self.header.filter(|it| !it.row.cells().any(|cell| Holding::of(cell).is_number())) else {
            return;
        };
        let is_again =
            |row: Row| row.cell(0) == header.row.cell(0) && !row.follows_gap && row.cells().eq(header.row.cells());
        self.body.retain(|&at| !is_again(self.sheet.row(at as usize)));
    }

    fn take_out_named_lines(&mut self) -> Asked<()> {
        let given = &self.options.table;
        let data = Datum::ALL.into_iter().filter_map(|datum| Some((datum.line_in(given)?, Some(datum))));
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for (name, datum) in data.chain(given.ignore.iter().map(|name| (name, None))) {
            let column = self.find_column(name);
            let is_place = name.parse::<usize>().is_ok();
            let found =
                if column.is_some() && (datum.is_some() || is_place) { Vec::new() } else { self.find_rows(name) };
            let line = column.map(Line::Column).or(found.first().map(|&at| Line::Row(self.sheet.row(at as usize))));
            let line = line.ok_or_else(|| self.unknown(name))?;
            if datum.is_some() && found.len() > 1 {
                let reason =
                    format!("several rows are named {}; rename or remove all but one", quoted(name.as_bytes()));
                return Doubt::new(reason).on_line(self.sheet.row(found[1] as usize).line).raise();
            }
            self.asides.extend(datum.map(|datum| (line, datum)));
            rows.extend(found);
            columns.extend(column);
        }
        rows.sort_unstable();
        self.body.retain(|at| rows.binary_search(at).is_err());
        self.columns.retain(|column| !columns.contains(column));
        Ok(())
    }

    /// Takes the tally, and drops the blank columns at both sides.
    pub fn count(&mut self, width: usize) -> Asked<()> {
        let empty = || vec![Tally::default(); width.max(self.tally.len())];
        let of_rows = |rows: &[u32]| {
            let mut tally = empty();
            for row in rows.iter().map(|&at| self.sheet.row(at as usize)) {
                tally.iter_mut().zip(row.cells()).for_each(|(tally, cell)| tally.add(self.holding(cell)));
            }
            self.origin.limits.proceed().map(|()| tally)
        };
        let join = |a: Vec<Tally>, b: Vec<Tally>| Ok(a.into_iter().zip(b).map(|(a, b)| a.plus(b)).collect());
        let rows = (CELLS_PER_TASK / width.max(1)).max(64);
        self.tally = self.body.par_chunks(rows).map(of_rows).try_reduce(empty, join)?;
        let mut columns = std::mem::take(&mut self.columns);
        columns.truncate(columns.iter().rposition(|&column| !self.is_blank(column)).map_or(0, |last| last + 1));
        self.columns = columns.into_iter().skip_while(|&column| self.is_blank(column)).collect();
        Ok(())
    }

    pub fn is_blank(&self, column: usize) -> bool {
        self.heading(column).is_empty() && self.tally(column).is_empty()
    }

    /// Makes a line that has been found by its heading hold a datum.
    pub fn set_aside(&mut self, line: Line<'a>, datum: Datum) -> Asked<()> {
        self.asides.push((line, datum));
        match line {
            Line::Column(column) => self.columns.retain(|&other| other != column),
            Line::Row(row) => {
                self.body.retain(|&at| self.sheet.row(at as usize).line != row.line);
                self.count(0)?;
            }
        }
        Ok(())
    }

    /// The line that holds the costs.
    pub fn costs(&self) -> Option<Line<'a>> {
        self.asides.iter().find(|aside| aside.1 == Datum::Cost).map(|aside| aside.0)
    }

    pub fn has_aside(&self, datum: Datum) -> bool {
        self.asides.iter().any(|aside| aside.1 == datum)
    }

    /// Fails if the read is to stop, or a problem has passed the limits with its `nth` row.
    #[inline]
    pub fn admit_at(&self, nth: usize, row: Row, size: Size) -> Asked<()> {
        self.origin.limits.proceed_at(nth)?;
        self.origin.limits.admit(size).map_err(|reason| Doubt::new(reason).on_line(row.line).into())
    }

    pub fn len(&self) -> usize {
        self.body.len()
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'a>> + Clone {
        self.body.iter().map(|&at| self.sheet.row(at as usize))
    }

    pub fn par_rows(&self) -> impl IndexedParallelIterator<Item = Row<'a>> {
        self.body.par_iter().with_min_len(CELLS_PER_TASK).map(|&at| self.sheet.row(at as usize))
    }

    /// The rows that follow a blank one.
    pub fn after_gaps(&self) -> impl DoubleEndedIterator<Item = Row<'a>> + Clone {
        let own = self.sheet.after_gaps.iter().filter(|at| self.body.binary_search(at).is_ok());
        own.map(|&at| self.sheet.row(at as usize))
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.rows().map(move |row| row.cell(column))
    }

    /// A row's cells that are not empty, in the columns of data.
    pub fn filled(&self, row: Row<'a>) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        let columns = self.columns.iter().take_while(move |&&column| column < row.count());
        columns.map(move |&column| (column, row.cell(column))).filter(|it| !it.1.is_empty())
    }

    /// Whether a column has a cell with a sign that may part members.
    pub fn has_lists(&self, column: usize) -> bool {
        self.par_rows().any(|row| row.cell(column).iter().any(|byte| b",;|\n".contains(byte)))
    }

    /// Whether a column holds NetworkX's attributes of each edge.
    pub fn has_dictionaries(&self, column: usize) -> bool {
        self.options.wants_graph() && self.cells(column).all(|cell| cell.starts_with(b"{"))
    }

    /// Empty without a header.
    pub fn heading(&self, column: usize) -> &'a [u8] {
        self.header.map_or(&[], |header| header.cell(column))
    }

    pub fn tally(&self, column: usize) -> Tally {
        self.tally.get(column).copied().unwrap_or_default()
    }

    /// Whether no name comes twice in a column, be it by `--fill-down`.
    pub fn is_distinct(&self, column: usize) -> bool {
        let is_filled_down = self.options.table.fill_down && self.cells(column).any(<[u8]>::is_empty);
        !is_filled_down && are_distinct(self.cells(column).filter(|cell| !cell.is_empty()))
    }

    pub fn is_constant(&self, column: usize) -> bool {
        let first = self.cells(column).next();
        self.cells(column).all(|cell| Some(cell) == first)
    }

    /// What a cell holds, with the words that `--absent` and `--present` add.
    #[inline]
    pub fn holding(&self, cell: &[u8]) -> Holding {
        let is_among = |words: &[String]| words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(cell));
        match &self.options.table {
            given if is_among(&given.absent) => Holding::Empty,
            given if is_among(&given.present) => Holding::Bit,
            _ => Holding::of(cell),
        }
    }

    /// The column that a flag means: by its heading as it stands, or as [`is_named`] allows, or by its number.
    pub fn find_column(&self, name: &str) -> Option<usize> {
        let width = self.header.map_or(0, |header| header.count());
        let area = Area::given(&self.options.table.range);
        let find =
            |test: &dyn Fn(&[u8]) -> bool| (0..width).find(|at| area.columns.contains(at) && test(self.heading(*at)));
        (find(&|heading| heading == name.as_bytes()).or_else(|| find(&|heading| is_named(heading, name))))
            .or_else(|| self.column_at(name.strip_prefix("column ").unwrap_or(name)))
    }

    /// The column with this number in the sheet.
    pub fn column_at(&self, number: &str) -> Option<usize> {
        number.parse::<usize>().ok()?.checked_sub(1).filter(|&column| self.sheet.rows().any(|row| column < row.count()))
    }

    /// The rows that a flag means: by their first cell or their place, or else the only one with that name beside it.
    fn find_rows(&self, name: &str) -> Vec<u32> {
        let place = |word: &str| name.strip_prefix(word)?.parse::<usize>().ok();
        let those = |test: &dyn Fn(Row) -> bool| -> Vec<u32> {
            self.body.iter().copied().filter(|&at| test(self.sheet.row(at as usize))).collect()
        };
        if let Some(line) = place("line ") {
            return those(&|row| row.line as usize == line);
        }
        let named = those(&|row| is_named(self.filled(row).next().unwrap_or_default().1, name));
        if !named.is_empty() {
            return named;
        }
        if let Some(row) = place("row ") {
            return self.body.get(row.wrapping_sub(1)).copied().into_iter().collect();
        }
        let named = those(&|row| self.filled(row).any(|(_, cell)| is_named(cell, name)));
        if named.len() == 1 { named } else { Vec::new() }
    }

    pub fn unknown(&self, name: &str) -> Doubt {
        let cure = "use a heading, a column's number, a row's name, or a place such as 'line 5'";
        Doubt::new(format!("it has no row or column {}; {cure}", quoted(name.as_bytes())))
    }

    /// What a flag calls a column: its heading if that is its own, or else its number.
    pub fn column_word(&self, column: usize) -> String {
        let number = (column + 1).to_string();
        let words = [as_word(self.heading(column)), Some(number.clone())];
        let own = words.into_iter().flatten().find(|word| self.find_column(word) == Some(column));
        own.unwrap_or(format!("column {number}"))
    }

    /// What a flag calls a row: its name if that is its own, or else its line.
    pub fn row_word(&self, row: Row<'a>) -> String {
        let name = self.filled(row).find_map(|(_, cell)| as_word(cell));
        let is_own = |name: &String| {
            matches!(self.find_rows(name)[..], [at] if self.sheet.row(at as usize).line == row.line)
                && self.find_column(name).is_none()
        };
        name.filter(is_own).unwrap_or(format!("line {}", row.line))
    }

    pub fn ignoring(&self, line: Line<'a>) -> Flag {
        Flag::Ignore(self.word(line))
    }

    pub fn word(&self, line: Line<'a>) -> String {
        match line {
            Line::Column(column) => self.column_word(column),
            Line::Row(row) => self.row_word(row),
        }
    }

    /// As a message has it, such as `the column 'rent'`.
    pub fn show(&self, line: Line<'a>) -> String {
        match (line, self.name_of(line)) {
            (Line::Column(column), []) => format!("column {}", column + 1),
            (Line::Row(row), []) => format!("line {}", row.line),
            (Line::Column(_), name) => format!("the column {}", quoted(name)),
            (Line::Row(_), name) => format!("the row {}", quoted(name)),
        }
    }

    /// A column's heading, or a row's first word.
    pub fn name_of(&self, line: Line<'a>) -> &'a [u8] {
        match line {
            Line::Column(column) => self.heading(column),
            Line::Row(row) => {
                self.filled(row).map(|it| it.1).find(|cell| Holding::of(cell) == Holding::Word).unwrap_or(&[])
            }
        }
    }

    /// Whether the user has said that a name is data.
    pub fn keeps_name(&self, name: &[u8]) -> bool {
        self.options.describes_in_full() || self.options.table.keep.iter().any(|kept| is_named(name, kept))
    }

    pub fn keeps(&self, line: Line<'a>) -> bool {
        let is_place = |kept: &String| match line {
            Line::Column(column) => self.find_column(kept) == Some(column),
            Line::Row(row) => *kept == format!("line {}", row.line),
        };
        self.keeps_name(self.name_of(line)) || self.options.table.keep.iter().any(is_place)
    }
}

/// A cell as the value of a flag, if it can be typed and taken for nothing else.
pub(super) fn as_word(cell: &[u8]) -> Option<String> {
    let is_word = matches!(Holding::of(cell), Holding::Word | Holding::Letter(_)) && cell.len() < 60;
    let word = String::from_utf8(on_one_line(cell).into()).ok()?;
    (is_word && !word.contains(|letter: char| letter == ',' || letter.is_control())).then_some(word)
}

/// A name that is wrapped in its cell is the same name.
#[inline]
pub(super) fn on_one_line(cell: &[u8]) -> Cow<'_, [u8]> {
    if !cell.contains(&b'\n') {
        return cell.into();
    }
    cell.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).collect::<Vec<_>>().join(&b' ').into()
}

pub(super) fn as_name(cell: &[u8]) -> String {
    decode(&on_one_line(cell)).into_owned()
}
