//! Which of a table's first rows are its title and its header.

use std::ops::RangeInclusive;

use super::headings::{ENDS, INDICES, REMARKS, Style, find_pair, heads_names, is_one_of, stem};
use super::tally::Tally;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{are_distinct, trimmed};
use crate::format::number;
use crate::format::options::{Format, Job, ReadOptions};
use crate::format::sheet::{Holding, Row, Sheet};

/// So many rows show what stands below a heading.
const ROWS_BELOW: usize = 50;
/// So many are searched for a name that comes again.
const ROWS_SEARCHED: usize = 20_000;
/// The most rows of a title that have several cells.
const LONGEST_PROSE: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub row: Row<'a>,
    /// R leaves out the corner above the rows' names.
    pub lacks_corner: bool,
}

impl<'a> Header<'a> {
    pub fn cell(&self, column: usize) -> &'a [u8] {
        column.checked_sub(self.lacks_corner.into()).map_or(&[], |at| self.row.cell(at))
    }

    pub fn count(&self) -> usize {
        self.row.count() + usize::from(self.lacks_corner)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Header,
    Data,
    Open,
}

impl Verdict {
    fn header_if(is_sure: bool) -> Self {
        if is_sure { Self::Header } else { Self::Open }
    }
}

/// A row's cells, by what stands below each.
#[derive(Default)]
struct Contrast<'a> {
    below: Vec<Tally>,
    /// Whether it has a word above numbers or ticks.
    heads_figures: bool,
    /// Its other words, with their columns.
    words: Vec<(usize, &'a [u8])>,
    /// Its numbers and ticks.
    figures: Vec<&'a [u8]>,
}

impl<'a> Contrast<'a> {
    fn names(&self) -> impl Iterator<Item = &'a [u8]> {
        self.words.iter().map(|word| word.1)
    }

    /// Numbers may be, if they all differ.
    fn may_be_headings(&self) -> bool {
        are_distinct(self.figures.iter().copied()) && self.figures.iter().all(|it| Holding::of(it).is_number())
    }
}

/// The rows and the columns of a sheet in which a table is looked for.
pub(super) struct Top<'a, 'b> {
    pub sheet: &'a Sheet,
    pub rows: &'b [u32],
    pub columns: RangeInclusive<usize>,
    pub options: &'a ReadOptions,
}

impl<'a> Top<'a, '_> {
    /// The number of rows in the title, and the header that follows it.
    pub fn find(&self) -> Asked<(usize, Option<Header<'a>>)> {
        let given = &self.options.table;
        let title = if given.skip.is_some() { 0 } else { self.title()? };
        let row = self.row(title);
        let has_header = match (given.header, self.verdict(title)) {
            (Some(has_header), _) => has_header,
            (None, Verdict::Open) if self.options.wants_graph() && (0..ROWS_BELOW).all(|at| self.width(at) < 2) => {
                false
            }
            (None, Verdict::Open) => {
                let gap = (title + 1..=title + LONGEST_PROSE)
                    .find(|&at| self.row(at).follows_gap || self.verdict(at) == Verdict::Header)
                    .map(|at| self.row(at))
                    .filter(|row| row.line > 0);
                let doubt = Doubt::new("this line may be the header, or a row of data").on_line(row.line);
                return doubt
                    .or_each([true, false].map(Flag::Header))
                    .or(gap.map(|row| Flag::Skip(row.line - 1)))
                    .raise();
            }
            (None, verdict) => verdict == Verdict::Header,
        };
        Ok((title, has_header.then(|| Header { row, lacks_corner: self.lacks_corner(title) })))
    }

    /// Empty past the end.
    fn row(&self, at: usize) -> Row<'a> {
        self.rows.get(at).map(|&at| self.sheet.row(at as usize)).unwrap_or_default()
    }

    fn below(&self, at: usize) -> impl Iterator<Item = Row<'a>> + Clone {
        (at + 1..self.rows.len().min(at + 1 + ROWS_BELOW)).map(|at| self.row(at))
    }

    fn filled(&self, row: Row<'a>) -> impl Iterator<Item = (usize, &'a [u8])> + Clone {
        row.cells().enumerate().filter(|(column, cell)| !cell.is_empty() && self.columns.contains(column))
    }

    fn has_number(&self, row: Row<'a>) -> bool {
        self.filled(row).any(|(_, cell)| Holding::of(cell).is_number())
    }

    fn has_word(&self, row: Row<'a>) -> bool {
        self.filled(row).any(|(_, cell)| Holding::of(cell) == Holding::Word)
    }

    fn title(&self) -> Asked<usize> {
        let widest = (0..ROWS_BELOW).map(|at| self.width(at)).max().unwrap_or(0);
        let past_lone = |from: usize| (from..self.rows.len()).find(|&at| !self.is_lone(at, widest)).unwrap_or(from);
        let lone = past_lone(0);
        // A line of prose is cut into cells too. What follows tells it from a header.
        let most = if self.sheet.is_signed() {
            0
        } else if self.sheet.is_spaced() {
            LONGEST_PROSE
        } else {
            1
        };
        let steps = std::iter::successors(Some(lone), |&at| Some(past_lone(at + 1))).take(most);
        let mut prose = steps.take_while(|&at| self.has_word(self.row(at)) && !self.has_reserved(self.row(at)));
        if let Some(last) = prose.find(|&at| self.ends_title(at, past_lone(at + 1))) {
            return Ok(past_lone(last + 1));
        }
        let (last, next) = (self.row(lone.saturating_sub(1)), self.row(lone));
        let (may_be_data, data) = match self.options.job() {
            Job::Sets => (lone > 0 && self.has_word(next), "a set"),
            Job::Graph => (lone > 0 && self.has_word(next), "a vertex"),
            _ => (false, ""),
        };
        if !may_be_data || next.follows_gap || self.verdict(lone) == Verdict::Header {
            return Ok(lone);
        }
        let doubt = Doubt::new(format!("this line may be a title, or {data}")).on_line(last.line);
        doubt.or_each([last.line, 0].map(Flag::Skip)).raise()
    }

    fn width(&self, at: usize) -> usize {
        self.filled(self.row(at)).count()
    }

    /// Whether a row has a single word or phrase, which is neither a set nor a heading as in `,cost` above `Ann,5`.
    fn is_lone(&self, at: usize, widest: usize) -> bool {
        let (row, next) = (self.row(at), self.row(at + 1));
        let is_heading = widest == 2 && row.indent() > next.indent() && self.has_number(next) && !next.follows_gap;
        let is_set = self.sheet.is_signed() && row.count() > 1;
        widest > 1 && self.width(at) == 1 && self.has_word(row) && !is_heading && !is_set
    }

    /// Whether the row `next` plainly begins a table below the words at `prose`.
    fn ends_title(&self, prose: usize, next: usize) -> bool {
        let (words, row) = (self.row(prose), self.row(next));
        let is_narrower = self.width(prose) < self.width(next) && !self.has_number(words);
        let is_header = || !self.has_number(row) && self.verdict(next) == Verdict::Header;
        let begins_numbers = !self.has_word(row) && words.count() != row.count() && !self.lacks_corner(prose);
        (row.follows_gap && begins_numbers) || ((row.follows_gap || is_narrower) && is_header())
    }

    fn has_reserved(&self, row: Row<'a>) -> bool {
        self.filled(row).any(|(_, cell)| heads_names(cell)) || self.pair_in(row).is_some()
    }

    fn pair_in(&self, row: Row<'a>) -> Option<[usize; 2]> {
        find_pair(self.filled(row), ENDS).or_else(|| find_pair(self.filled(row), INDICES))
    }

    fn lacks_corner(&self, at: usize) -> bool {
        let (row, mut below) = (self.row(at), self.below(at));
        let is_plain =
            matches!(self.options.job(), Job::Matrix | Job::Assignment | Job::Distances) && !self.has_number(row);
        (row.is_quoted || is_plain || self.pair_in(row).is_some())
            && self.sheet.delimiter.is_some()
            && at + 1 < self.rows.len()
            && are_distinct(below.clone().map(|other| other.cell(0)))
            && below.all(|other| other.count() == row.count() + 1 && other.filled() > row.count())
    }

    /// Whether a name in this row comes again, be it with another number at its end. Headings do not.
    fn recurs(&self, at: usize, cells: impl Iterator<Item = &'a [u8]>) -> bool {
        let is_signed = self.sheet.is_signed();
        let parts = move |cell: &'a [u8]| {
            let parts = cell.split(move |byte| b",;|\n".contains(byte) || (is_signed && *byte == b' '));
            parts.map(trimmed).filter(|part| !part.is_empty())
        };
        let own: Vec<&[u8]> = cells.flat_map(parts).take(ROWS_BELOW).collect();
        let is_own = |part: &[u8]| {
            let start = stem(part);
            own.iter().any(|&name| {
                name == part || (start != part && !start.is_empty() && stem(name) == start && name != start)
            })
        };
        let row = self.row(at);
        let mut others = (at + 1..self.rows.len())
            .take(ROWS_SEARCHED)
            .map(|at| self.row(at))
            .filter(|other| !other.cells().eq(row.cells()));
        !own.is_empty()
            && (!are_distinct(own.iter().copied()) || others.any(|other| other.cells().flat_map(parts).any(is_own)))
    }

    fn against_rows_below(&self, at: usize) -> Contrast<'a> {
        let row = self.row(at);
        let mut contrast = Contrast { below: vec![Tally::default(); row.count() + 1], ..Contrast::default() };
        let others = self.below(at).filter(|other| !other.cells().eq(row.cells()));
        for (column, cell) in others.flat_map(|other| self.filled(other)).filter(|it| it.0 <= row.count()) {
            contrast.below[column].add(Holding::of(cell));
        }
        let are_letters_names = self.options.job() == Job::Graph && row.count() <= 3;
        for (column, cell) in self.filled(row) {
            let tally = contrast.below[column];
            let letters = if are_letters_names { 0 } else { tally.letters };
            let has_figures = !tally.is_text() && tally.numbers() + tally.ticks + letters > 0;
            match Holding::of(cell) {
                holding if holding.is_number() => contrast.figures.push(cell),
                Holding::Letter(_) | Holding::Tick(_) if has_figures && tally.ticks + tally.letters > 0 => {
                    contrast.figures.push(cell)
                }
                Holding::Word | Holding::Letter(_) | Holding::Tick(_) if has_figures => contrast.heads_figures = true,
                Holding::Word | Holding::Letter(_) => contrast.words.push((column, cell)),
                _ => {}
            }
        }
        contrast
    }

    /// The first of these signs that a row shows decides.
    fn verdict(&self, at: usize) -> Verdict {
        let contrast = self.against_rows_below(at);
        (self.by_reserved_headings(at, &contrast))
            .or(self.sheet.is_signed().then_some(Verdict::Data))
            .or_else(|| self.by_corner(at, &contrast))
            .or_else(|| self.by_words_above_figures(at, &contrast))
            .or_else(|| self.by_words_above_words(at, &contrast))
            .unwrap_or_else(|| self.by_numbers(at, &contrast))
    }

    /// A site may well be called `Depot`, and a vertex `u`, but then a name of its line is likely to come again.
    fn by_reserved_headings(&self, at: usize, contrast: &Contrast<'a>) -> Option<Verdict> {
        let (row, recurs) = (self.row(at), || self.recurs(at, contrast.names()));
        if self.pair_in(row).is_some_and(|[first, _]| row.cell(first).len() > 1 || !recurs()) {
            return Some(Verdict::Header);
        }
        let is_reserved =
            |cell: &'a [u8]| (heads_names(cell) || is_one_of(cell, REMARKS)) && !self.recurs(at, [cell].into_iter());
        let has_reserved = contrast.may_be_headings() && self.filled(row).any(|it| is_reserved(it.1));
        let is_numbered = contrast.words.windows(2).any(|two| are_numbered(two[0].1, two[1].1)) && !recurs();
        (has_reserved || is_numbered).then(|| Verdict::header_if(contrast.heads_figures || !recurs()))
    }

    /// The corner above the rows' names is empty, or is left out.
    fn by_corner(&self, at: usize, contrast: &Contrast<'a>) -> Option<Verdict> {
        let (row, mut below) = (self.row(at), self.below(at));
        let left = below.clone().map(|other| other.indent()).min()?.max(*self.columns.start());
        if row.cell(left).is_empty() && contrast.may_be_headings() && below.clone().all(|it| !it.cell(left).is_empty())
        {
            let is_sure = contrast.figures.is_empty()
                || contrast.below.get(left).is_some_and(|names| names.is_text())
                || below.all(|other| self.filled(other).count() == row.filled().saturating_sub(left));
            return Some(Verdict::header_if(is_sure));
        }
        let is_edge = || self.options.job() == Job::Graph && self.recurs(at, contrast.names());
        (contrast.figures.is_empty() && self.lacks_corner(at) && !is_edge()).then_some(Verdict::Header)
    }

    /// Such a row may also be a faulty one of data, if it has figures too or its names come again.
    fn by_words_above_figures(&self, at: usize, contrast: &Contrast<'a>) -> Option<Verdict> {
        let row = self.row(at);
        let ends = self.filled(row).map(|it| it.1).take(2);
        contrast.heads_figures.then(|| {
            let may_be_edge = self.options.job() == Job::Graph && row.count() <= 3 && self.recurs(at, ends);
            let may_be_pair = contrast.words.len() > 1 && self.recurs(at, contrast.names());
            Verdict::header_if(contrast.figures.is_empty() && !may_be_edge && !may_be_pair)
        })
    }

    /// Headings do not come again, and are often written otherwise than all that stands below them.
    fn by_words_above_words(&self, at: usize, contrast: &Contrast<'a>) -> Option<Verdict> {
        let Contrast { words, figures, .. } = contrast;
        words.first()?;
        let are_measures =
            !contrast.may_be_headings() || figures.iter().any(|cell| cell.contains(&b'.') || *cell == b"0");
        let is_edge = self.options.job() == Job::Graph && self.sheet.is_spaced() && !figures.is_empty();
        if at + 1 >= self.rows.len() || are_measures || is_edge || self.recurs(at, contrast.names()) {
            return Some(Verdict::Data);
        }
        let stands_out =
            |&(column, cell): &(usize, &[u8])| self.below(at).all(|it| Style::of(it.cell(column)) != Style::of(cell));
        let has_own_style = words.len() > 1 && at + 2 < self.rows.len() && words.iter().all(stands_out);
        Some(Verdict::header_if(figures.is_empty() && has_own_style))
    }

    /// Numbers alone are data, unless they count the columns or may name those of a graph or of ticks.
    fn by_numbers(&self, at: usize, contrast: &Contrast<'a>) -> Verdict {
        let Contrast { figures: numbers, below, .. } = contrast;
        let (width, job) = (numbers.len(), self.options.job());
        let counts_from =
            |first: u64| numbers.iter().zip(first..).all(|(cell, count)| number::whole(cell) == Ok(count));
        let is_spaced = self.sheet.is_spaced();
        // pandas numbers the columns that have no names.
        if counts_from(0) && width > 1 && !is_spaced && below.iter().any(|column| column.is_text()) {
            return Verdict::Header;
        }
        let are_labels = width > 2 && are_distinct(numbers.iter().copied()) && at + 1 < self.rows.len();
        let may_be_header = match job {
            Job::Graph if width == 2 => {
                counts_from(0) && !is_spaced && at + 1 < self.rows.len() && !self.recurs(at, numbers.iter().copied())
            }
            Job::Graph => {
                are_labels
                    && self.rows.len() == at + 1 + width
                    && (1..=width).all(|it| self.row(at + it).cell(it - 1) == b"0")
            }
            Job::Sets => are_labels && below.iter().all(|column| column.is_only_ticks()),
            _ => are_labels && (counts_from(0) || (width > 3 && counts_from(1))),
        };
        let is_settled = job != Job::Graph && self.options.format.is_some_and(|format| format != Format::Csv);
        if may_be_header && !is_settled { Verdict::Open } else { Verdict::Data }
    }
}

/// As `Town 1, Town 2` and `Exam A, Exam B` are.
fn are_numbered(first: &[u8], second: &[u8]) -> bool {
    let are_in_turn = |(one, two): (&str, &str)| {
        first.strip_suffix(one.as_bytes()).is_some_and(|stem| second.strip_suffix(two.as_bytes()) == Some(stem))
    };
    [(" 1", " 2"), ("_1", "_2"), (" A", " B"), ("_a", "_b")].into_iter().any(are_in_turn)
}
