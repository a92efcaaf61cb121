//! The columns that may hold a table's names, in each of the three layouts.

use std::collections::HashSet;

use super::frame::Frame;
use super::headings::{ELEMENTS, ENDS, INDICES, SETS, find_pair, heads_names, heads_values, is_one_of, stem};
use crate::format::number;
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::Holding;

/// The most columns that are offered as the names.
const MOST_LABELS: usize = 4;

/// A layout, and the columns of its names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    Pairs([usize; 2]),
    Lists(Option<usize>),
    Grid(Option<usize>),
}

impl Choice {
    pub fn labels(&self) -> &[usize] {
        match self {
            Self::Pairs(labels) => labels,
            Self::Lists(name) | Self::Grid(name) => name.as_slice(),
        }
    }

    pub fn format(self, job: Job) -> Format {
        match self {
            Self::Pairs(_) if job == Job::Graph => Format::Edges,
            Self::Pairs(_) => Format::CsvTriplets,
            Self::Lists(_) => Format::CsvLists,
            Self::Grid(_) => Format::CsvDense,
        }
    }
}

pub(super) struct Columns<'a, 'b> {
    pub frame: &'b Frame<'a>,
    pub job: Job,
    /// Those that have no role yet.
    pub open: &'b [usize],
    /// Those of them that hold words.
    pub text: Vec<usize>,
}

impl<'a, 'b> Columns<'a, 'b> {
    pub fn new(frame: &'b Frame<'a>, open: &'b [usize]) -> Self {
        let is_text = |&column: &usize| frame.tally(column).is_text() && !frame.has_dictionaries(column);
        Self { frame, job: frame.options.job(), open, text: open.iter().copied().filter(is_text).collect() }
    }

    pub fn is_headed(&self) -> bool {
        self.frame.header.is_some()
    }

    pub fn repeats(&self, column: usize) -> bool {
        !self.frame.is_distinct(column)
    }

    pub fn are_bits(&self, columns: &[usize]) -> bool {
        columns.iter().all(|&column| self.frame.tally(column).is_only_ticks())
    }

    /// Whether a column of numbers is headed as a value or a cost.
    pub fn has_values(&self, column: usize) -> bool {
        heads_values(self.frame.heading(column)) && !self.text.contains(&column)
    }

    /// Whether its heading is empty, or is one of names.
    pub fn is_corner(&self, column: usize) -> bool {
        self.is_headed() && (self.frame.heading(column).is_empty() || heads_names(self.frame.heading(column)))
    }

    pub fn is_headed_by_number(&self, column: usize) -> bool {
        Holding::of(self.frame.heading(column)).is_number()
    }

    /// As `x1, x2` or `a, b` do, which head things of one kind.
    pub fn have_like_headings(&self, columns: &[usize]) -> bool {
        let all = || columns.iter().map(|&column| self.frame.heading(column));
        let first = stem(self.frame.heading(columns[0]));
        self.is_headed() && (all().all(|heading| stem(heading) == first) || all().all(|heading| heading.len() == 1))
    }

    /// The open columns without the index that pandas and R put first.
    pub fn unindexed(&self) -> &[usize] {
        let first = self.open[0];
        let is_index = self.is_headed() && self.frame.heading(first).is_empty() && !self.text.contains(&first);
        &self.open[usize::from(is_index && self.open.len() > 2)..]
    }

    /// Whether the first column counts the lines from `start`, as an index that was saved without a header does.
    fn counts_from(&self, start: u64) -> bool {
        let frame = self.frame;
        let has_spare_column = self.open.len() > 2 + usize::from(frame.options.weighted);
        let is_long = frame.len() > if start == 0 && self.job != Job::Graph { 2 } else { 3 };
        let mut cells = frame.cells(self.open[0]).zip(start..);
        has_spare_column
            && is_long
            && !frame.sheet.is_spaced()
            && cells.all(|(cell, nth)| number::whole(cell) == Ok(nth))
    }

    /// Whether a cell of the first column is also among the others.
    pub fn names_recur(&self) -> bool {
        let (frame, first) = (self.frame, self.open[0]);
        let names: HashSet<&[u8], foldhash::fast::RandomState> = frame.cells(first).collect();
        frame.rows().any(|row| frame.filled(row).any(|(column, cell)| column != first && names.contains(cell)))
    }

    /// The two columns that reserved headings make a pair's. In a wide table, `i` and `j` may be any two.
    pub fn reserved_pair(&self) -> Option<[usize; 2]> {
        let headings = self.open.iter().map(|&column| (column, self.frame.heading(column)));
        let find = |words| headings.clone().find(|it| is_one_of(it.1, words)).map(|it| it.0);
        let is_sure = |pair: &[usize; 2]| {
            self.frame.heading(pair[0]).len() > 1 || self.unindexed().len() <= 3 || self.job == Job::Graph
        };
        let pair = find_pair(headings.clone(), INDICES).or_else(|| find_pair(headings.clone(), ENDS));
        pair.filter(is_sure).or_else(|| Some([find(ELEMENTS)?, find(SETS)?]))
    }

    pub fn pairs(&self) -> Vec<Choice> {
        if let Some(pair) = self.reserved_pair() {
            return vec![Choice::Pairs(pair)];
        }
        // A set's name stands beside its list, on either side.
        if let (Job::Sets, true, &[a, b]) = (self.job, self.is_headed(), self.open)
            && self.frame.has_lists(a)
            && !self.frame.has_lists(b)
        {
            let is_sure = heads_names(self.frame.heading(b)) && !heads_names(self.frame.heading(a));
            return [Some([b, a]), (!is_sure).then_some([a, b])].into_iter().flatten().map(Choice::Pairs).collect();
        }
        let mut labels = self.labels_of_pairs();
        labels.truncate(MOST_LABELS);
        let pairs = labels.iter().enumerate().flat_map(|(at, &a)| labels[at + 1..].iter().map(move |&b| [a, b]));
        pairs.map(Choice::Pairs).collect()
    }

    /// The columns of which any two may be a pair's.
    fn labels_of_pairs(&self) -> Vec<usize> {
        let (frame, is_graph) = (self.frame, self.job == Job::Graph);
        let is_label = |&column: &usize| !self.has_values(column) && !frame.tally(column).is_empty();
        let all: Vec<usize> = self.unindexed().iter().copied().filter(is_label).collect();
        let first = |count: usize| all.iter().copied().take(count).collect();
        if is_graph && !self.is_headed() {
            // An edge's ends come first, unless an index precedes them or a name has a space.
            let has_spare = self.counts_from(0) || (self.text.len() > 2 && frame.sheet.is_spaced());
            return first(if has_spare { 3 } else { 2 });
        }
        let alike: Vec<&[usize]> = all.windows(2).filter(|two| self.have_like_headings(two)).collect();
        let named: Vec<usize> = all.iter().copied().filter(|&column| heads_names(frame.heading(column))).collect();
        let has_entry_columns = self.unindexed().len() <= 3 && (self.job == Job::Matrix || self.job.measures_pairs());
        match alike[..] {
            [ends] if is_graph => ends.into(),
            _ if self.text.len() >= 2 => self.text.clone(),
            _ if named.len() == 2 && self.text.iter().all(|column| named.contains(column)) => named,
            _ if !self.is_headed() || has_entry_columns || all.iter().all(|&it| self.is_headed_by_number(it)) => {
                first(2)
            }
            _ => all,
        }
    }

    /// The rows of a grid are named by the words below an empty corner, by any that do not repeat, or else perhaps by its first column.
    pub fn grids(&self) -> Vec<Choice> {
        let distinct = self.text.iter().copied().filter(|&column| !self.repeats(column)).take(MOST_LABELS);
        let names: Vec<Option<usize>> = distinct.map(Some).collect();
        let names = match (self.text.first(), self.open[0]) {
            (_, first)
                if names.first() == Some(&Some(first)) && self.is_headed() && self.frame.heading(first).is_empty() =>
            {
                vec![Some(first)]
            }
            _ if !names.is_empty() => names,
            (Some(&text), _) => vec![Some(text)],
            (None, first) => self.is_first_named().map_or(vec![Some(first), None], |it| vec![it.then_some(first)]),
        };
        names.into_iter().map(Choice::Grid).collect()
    }

    /// Whether the first column of a grid without words holds names, if that is certain.
    fn is_first_named(&self) -> Option<bool> {
        let (frame, first, others) = (self.frame, self.open[0], &self.open[1..]);
        let tally = frame.tally(first);
        if others.is_empty() || self.is_corner(first) || (self.is_headed() && tally.is_empty()) {
            Some(!others.is_empty())
        } else if tally.ticks + tally.letters > 0 {
            Some(!self.repeats(first) && !self.are_bits(others))
        } else if frame.options.format == Some(Format::CsvDense) {
            Some(false)
        } else if !self.is_headed() {
            (self.job == Job::Graph || !(self.counts_from(0) || self.counts_from(1))).then_some(false)
        } else if Holding::of(frame.heading(first)) == Holding::Word
            && others.iter().all(|&it| self.is_headed_by_number(it))
        {
            Some(true)
        } else {
            let is_like_next = self.have_like_headings(&self.open[..2]);
            (frame.len() == 1 || is_like_next || tally.is_only_ticks() || self.repeats(first)).then_some(false)
        }
    }

    pub fn lists(&self) -> Vec<Choice> {
        let first = self.open[0];
        let names = self.are_lists_named().map_or(vec![Some(first), None], |is_so| vec![is_so.then_some(first)]);
        names.into_iter().map(Choice::Lists).collect()
    }

    /// Whether each list begins with its name, if that is certain.
    fn are_lists_named(&self) -> Option<bool> {
        let (frame, first) = (self.frame, self.open[0]);
        let has_words = frame.tally(first).is_text();
        if self.open.len() == 1 {
            Some(frame.sheet.is_signed())
        } else if self.have_like_headings(&self.open[..2]) || is_one_of(frame.heading(first), ELEMENTS) {
            Some(false)
        } else if self.is_headed() {
            (has_words || self.is_corner(first)).then_some(true)
        } else if self.job != Job::Sets || (has_words && self.text.len() == 1) {
            Some(true)
        } else if !has_words || frame.options.problem == Some(ProblemKind::HittingSet) {
            Some(false)
        } else {
            (!self.repeats(first) && !self.names_recur()).then_some(true)
        }
    }
}
