//! The layouts that a table fits. It is read if there is one.

use std::collections::HashSet;

use super::frame::{Frame, Line};
use super::headings::{ELEMENTS, ENDS, INDICES, SETS, find_pair, heads_names, heads_values, is_one_of, stem};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::are_distinct;
use crate::format::number;
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::{Delimiter, Holding};

/// Of so many columns, any two may be a pair's.
const MOST_LABELS: usize = 4;

/// A layout, and the columns of its names.
#[derive(Clone, PartialEq, Eq)]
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

    fn format(&self, job: Job) -> Format {
        match self {
            Self::Pairs(_) if job == Job::Graph => Format::Edges,
            Self::Pairs(_) => Format::CsvTriplets,
            Self::Lists(_) => Format::CsvLists,
            Self::Grid(_) => Format::CsvDense,
        }
    }
}

/// The columns that may have names or entries, and what is known of them.
pub(super) struct Columns<'a, 'b> {
    frame: &'b Frame<'a>,
    open: &'b [usize],
    text: Vec<usize>,
    job: Job,
}

pub(super) fn choose(frame: &Frame, open: &[usize], labels: Option<&[usize]>) -> Asked<Choice> {
    let (options, given) = (frame.options, &frame.options.table);
    let has_dictionaries =
        |column: usize| options.wants_graph() && frame.cells(column).all(|cell| cell.starts_with(b"{"));
    let text =
        open.iter().copied().filter(|&column| frame.census(column).is_text() && !has_dictionaries(column)).collect();
    let columns = Columns { frame, open, text, job: options.job() };
    let has_row_aside = frame.asides.iter().any(|aside| matches!(aside.0, Line::Row(_)));
    let format = match (options.format.filter(|&format| format != Format::Csv), labels) {
        (Some(format), _) => Some(format),
        _ if has_row_aside => Some(Format::CsvDense),
        _ if given.values_from.is_some() || given.bipartite || frame.sheet.is_bipartite => Some(Format::CsvTriplets),
        (None, Some([_, _])) => Some(Format::CsvTriplets),
        (None, Some(_)) if columns.job != Job::Sets || columns.are_ticks_but(labels) => Some(Format::CsvDense),
        (None, Some(_)) => Some(Format::CsvLists),
        (None, None) => None,
    };
    let is_list = |cell: &[u8]| cell.iter().any(|byte| b",;|\n ".contains(byte));
    if let (Job::Sets, None, &[only]) = (columns.job, format, open)
        && columns.is_headed()
        && !frame.cells(only).any(is_list)
    {
        let reason = format!("{} is its only column of names, and sets need members", frame.show(Line::Column(only)));
        return Doubt::new(reason).in_column(only).or([Flag::Format(Format::CsvLists)]).raise();
    }
    let choices = match (format, labels) {
        (Some(Format::CsvTriplets | Format::Edges), Some(&[a, b])) if a != b => vec![Choice::Pairs([a, b])],
        (Some(Format::CsvDense), Some(name @ ([] | [_]))) => vec![Choice::Grid(name.first().copied())],
        (Some(Format::CsvLists), Some(name @ ([] | [_]))) => vec![Choice::Lists(name.first().copied())],
        (_, Some(_)) => {
            return Doubt::new(
                "pairs have their labels in two columns, and other layouts in one or none; correct --labels",
            )
            .raise();
        }
        (Some(Format::CsvDense), _) => columns.grids(options.format.is_some()),
        (Some(Format::CsvLists), _) => columns.lists(),
        (Some(_), _) => columns.pairs(),
        (None, _) if columns.job == Job::Sets => columns.of_sets(),
        (None, _) if columns.job == Job::Graph => columns.of_graph(),
        (None, _) => columns.of_matrix(),
    };
    match &choices[..] {
        [only] => Ok(only.clone()),
        [] => Doubt::new("its lines have no two labels, as a pair has; give --delimiter with what parts them").raise(),
        _ => columns.ask(&choices).raise(),
    }
}

impl Columns<'_, '_> {
    fn ask(&self, choices: &[Choice]) -> Doubt {
        let format = |choice: &Choice| choice.format(self.job);
        let has_one_layout = choices.iter().all(|choice| format(choice) == format(&choices[0]));
        let reason = match (&choices[0], has_one_layout) {
            (Choice::Pairs(_), true) => "which two columns hold the names of a pair",
            (_, true) => "which column holds the names, if any does",
            _ => "whether its lines are pairs, lists or the rows of a grid",
        };
        let may_be_graph = self.frame.options.problem.is_none() && matches!(choices[0], Choice::Pairs(_));
        let doubt = Doubt::new(format!("the table is ambiguous: it does not show {reason}"));
        choices.iter().fold(doubt.or(may_be_graph.then_some(Flag::Problem(ProblemKind::Matching))), |doubt, choice| {
            let word = |&column: &usize| self.frame.column_word(column).replace("column ", "");
            let has_kin = choices.iter().any(|other| other != choice && format(other) == format(choice))
                || (*choice == Choice::Lists(None) && self.text.contains(&self.open[0]));
            let is_edges = format(choice) == Format::Edges;
            let labels = (has_kin || is_edges).then(|| Flag::Labels(choice.labels().iter().map(word).collect()));
            let is_implied = is_edges || (has_kin && (self.job != Job::Sets || choice.labels().len() == 2));
            doubt.or((!is_implied).then(|| Flag::Format(format(choice))).into_iter().chain(labels))
        })
    }

    fn heading(&self, column: usize) -> &[u8] {
        self.frame.heading(column)
    }

    fn is_headed(&self) -> bool {
        self.frame.header.is_some()
    }

    fn repeats(&self, column: usize) -> bool {
        !self.frame.is_distinct(column)
    }

    fn are_bits(&self, columns: &[usize]) -> bool {
        columns.iter().all(|&column| self.frame.census(column).is_only_ticks())
    }

    fn are_ticks_but(&self, labels: Option<&[usize]>) -> bool {
        let others = self.open.iter().filter(|column| labels.is_none_or(|labels| !labels.contains(column)));
        2 * others.clone().filter(|&&column| self.frame.census(column).is_ticks()).count() > others.count()
    }

    /// As `x1, x2` or `a, b` do, which head things of one kind.
    fn have_like_headings(&self, columns: &[usize]) -> bool {
        let (first, all) = (stem(self.heading(columns[0])), || columns.iter().map(|&column| self.heading(column)));
        self.is_headed() && (all().all(|it| stem(it) == first) || all().all(|it| it.len() == 1))
    }

    /// The open columns without the index that pandas and R put first.
    fn unindexed(&self) -> &[usize] {
        match self.open {
            [first, rest @ ..]
                if self.is_headed()
                    && self.heading(*first).is_empty()
                    && rest.len() > 1
                    && !self.text.contains(first) =>
            {
                rest
            }
            open => open,
        }
    }

    /// The two columns that reserved headings make a pair's.
    fn reserved_pair(&self) -> Option<[usize; 2]> {
        let headings = self.open.iter().map(|&column| (column, self.heading(column)));
        let find = |words| headings.clone().find(|it| is_one_of(it.1, words)).map(|it| it.0);
        let pair = find_pair(headings.clone(), INDICES).or_else(|| find_pair(headings.clone(), ENDS));
        let is_sure = |pair: &[usize; 2]| {
            self.heading(pair[0]).len() > 1 || self.unindexed().len() <= 3 || self.job == Job::Graph
        };
        pair.filter(is_sure).or_else(|| Some([find(ELEMENTS)?, find(SETS)?]))
    }

    /// Each two columns that may hold the names of a pair.
    fn pairs(&self) -> Vec<Choice> {
        let is_label = |&column: &usize| !self.has_values(column) && !self.frame.census(column).is_empty();
        let all: Vec<usize> = self.unindexed().iter().copied().filter(is_label).collect();
        let named: Vec<usize> = all.iter().copied().filter(|&column| heads_names(self.heading(column))).collect();
        let alike: Vec<&[usize]> = all.windows(2).filter(|two| self.have_like_headings(two)).collect();
        let is_spaced = self.frame.sheet.delimiter == Some(Delimiter::Blanks);
        let labels = match (self.reserved_pair(), &alike[..]) {
            (Some(pair), _) => return vec![Choice::Pairs(pair)],
            (_, [two]) if self.job == Job::Graph => two,
            _ if self.text.len() < 2 && all.iter().all(|&column| Holding::of(self.heading(column)).is_number()) => {
                &all[..all.len().min(2)]
            }
            _ if self.job == Job::Graph
                && !self.is_headed()
                && (self.text.len() < 3 || !is_spaced)
                && !self.may_be_index(0) =>
            {
                &all[..all.len().min(2)]
            }
            _ if self.text.len() >= 2 && (self.is_headed() || self.job != Job::Graph) => &self.text[..],
            _ if named.len() == 2 && self.text.iter().all(|column| named.contains(column)) => &named[..],
            _ if self.is_headed()
                && (self.job != Job::Matrix || self.unindexed().len() > 3)
                && (self.job != Job::Assignment || all.len() > 3) =>
            {
                &all[..]
            }
            _ if self.job == Job::Graph => &all[..all.len().min(3)],
            _ => &all[..all.len().min(2)],
        };
        let labels = &labels[..labels.len().min(MOST_LABELS)];
        let pairs = labels.iter().enumerate().flat_map(|(at, &a)| labels[at + 1..].iter().map(move |&b| [a, b]));
        pairs.map(Choice::Pairs).collect()
    }

    /// Whether the first column of a text with commas counts its lines, and has two or more beside it.
    fn may_be_index(&self, first: u64) -> bool {
        let counts =
            || self.frame.cells(self.open[0]).zip(first..).all(|(cell, count)| number::whole(cell) == Ok(count));
        let has_spare = self.open.len() > 2 + usize::from(self.frame.options.weighted);
        has_spare
            && self.frame.len() > if first == 0 && self.job != Job::Graph { 2 } else { 3 }
            && self.frame.sheet.delimiter != Some(Delimiter::Blanks)
            && counts()
    }

    /// A grid for each column that may name its rows. With `is_given`, numbers are data unless a heading says otherwise.
    fn grids(&self, is_given: bool) -> Vec<Choice> {
        let (first, frame) = (self.open[0], self.frame);
        let is_corner = self.is_headed() && (self.heading(first).is_empty() || heads_names(self.heading(first)));
        let distinct: Vec<usize> =
            self.text.iter().copied().filter(|&column| !self.repeats(column)).take(MOST_LABELS).collect();
        let names = match (&self.text[..], &distinct[..]) {
            ([], _) if self.open.len() == 1 => vec![None],
            ([], _) if is_corner || (self.is_headed() && frame.census(first).is_empty()) => vec![Some(first)],
            ([], _) if frame.census(first).ticks + frame.census(first).letters > 0 => {
                vec![Some(first).filter(|_| !self.repeats(first) && !self.are_bits(&self.open[1..]))]
            }
            ([], _) if is_given => vec![None],
            ([], _) if self.is_headed() => {
                let heads_numbers = self.open[1..].iter().all(|&column| Holding::of(self.heading(column)).is_number());
                let is_data = frame.len() == 1
                    || self.repeats(first)
                    || self.are_bits(&[first])
                    || self.have_like_headings(&self.open[..2]);
                match heads_numbers && Holding::of(self.heading(first)) == Holding::Word {
                    true => vec![Some(first)],
                    false if is_data => vec![None],
                    false => vec![Some(first), None],
                }
            }
            ([], _) if self.job != Job::Graph && (self.may_be_index(0) || self.may_be_index(1)) => {
                vec![Some(first), None]
            }
            ([], _) => vec![None],
            (text, []) => vec![Some(text[0])],
            (_, distinct) => distinct.iter().copied().map(Some).collect(),
        };
        names.into_iter().map(Choice::Grid).collect()
    }

    /// Lists with and without a name, as far as each may be meant.
    fn lists(&self) -> Vec<Choice> {
        let (first, frame) = (self.open[0], self.frame);
        let (named, nameless) = (Choice::Lists(Some(first)), Choice::Lists(None));
        if self.open.len() == 1 {
            return vec![nameless];
        }
        let has_words = frame.census(first).is_text();
        if self.is_headed() {
            return match () {
                () if self.have_like_headings(&self.open[..2]) || is_one_of(self.heading(first), ELEMENTS) => {
                    vec![nameless]
                }
                () if has_words || heads_names(self.heading(first)) || self.heading(first).is_empty() => vec![named],
                () => vec![named, nameless],
            };
        }
        if self.job != Job::Sets || (has_words && self.text.len() == 1) {
            return vec![named];
        }
        if !has_words || frame.options.problem == Some(ProblemKind::HittingSet) {
            return vec![nameless];
        }
        if self.names_recur() || self.repeats(first) { vec![named, nameless] } else { vec![named] }
    }

    /// Whether a cell of the first column is also among the others.
    fn names_recur(&self) -> bool {
        let names: HashSet<&[u8]> = self.frame.cells(self.open[0]).collect();
        self.frame
            .rows()
            .any(|row| self.frame.filled(row).any(|(column, cell)| column != self.open[0] && names.contains(cell)))
    }

    /// Whether a column of numbers is headed as a value or a cost.
    fn has_values(&self, column: usize) -> bool {
        heads_values(self.heading(column)) && !self.text.contains(&column)
    }

    fn of_matrix(&self) -> Vec<Choice> {
        let (frame, columns) = (self.frame, self.unindexed());
        let (figures, grids) = (self.open.len() - self.text.len(), || self.grids(false));
        let has_values = columns.iter().filter(|&&column| self.has_values(column)).count() == 1;
        let may_name = |at: usize| {
            columns.iter().filter(|&&it| !self.has_values(it)).nth(at).filter(|&&it| frame.census(it).may_name())
        };
        let (Some(&a), Some(&b)) = (may_name(0), may_name(1)) else {
            return if self.reserved_pair().is_some() || (self.text.len() > 1 && figures < 2) {
                self.pairs()
            } else {
                grids()
            };
        };
        let (repeats, is_short) = (self.repeats(a) || self.repeats(b), columns.len() <= 3);
        let (are_pairs, is_grid) = match self.text[..] {
            _ if self.reserved_pair().is_some() => (true, false),
            [_, _, ..] => {
                let has_entries = figures > 1 || (figures == 1 && self.job == Job::Matrix && !has_values);
                (true, self.is_headed() && has_entries && self.text.iter().any(|&column| !self.repeats(column)))
            }
            [text] if self.repeats(text) && (is_short || has_values) => (true, false),
            [text] if self.heading(text).is_empty() || !(is_short && has_values) => (false, true),
            [_] if self.job == Job::Assignment => (true, false),
            [_] => (repeats && is_one_of(self.heading(columns[columns.len() - 1]), &["value"]), true),
            [] if !is_short || self.have_like_headings(columns) || (self.are_bits(columns) && !has_values) => {
                (false, true)
            }
            [] if (has_values && (repeats || self.job == Job::Assignment))
                || [a, b].iter().all(|&it| heads_names(self.heading(it))) =>
            {
                (true, false)
            }
            [] if self.job == Job::Assignment => {
                (columns.len() == 3 && self.repeats(a) && self.has_distinct_pairs([a, b]), true)
            }
            [] if self.is_headed() => (repeats && !Holding::of(self.heading(b)).is_number(), true),
            [] => (
                frame.len() > 2
                    || (frame.len() > 1 && (columns.len() == 3 || frame.sheet.delimiter == Some(Delimiter::Blanks))),
                true,
            ),
        };
        [are_pairs.then(|| self.pairs()), is_grid.then(grids)].into_iter().flatten().flatten().collect()
    }

    fn has_distinct_pairs(&self, [a, b]: [usize; 2]) -> bool {
        let mut seen = HashSet::new();
        self.frame.rows().all(|row| seen.insert((row.cell(a), row.cell(b))))
    }

    fn of_graph(&self) -> Vec<Choice> {
        let (frame, width, first) = (self.frame, self.open.len(), self.open[0]);
        if self.reserved_pair().is_some() || width < 3 || self.text.iter().any(|&column| column != first) {
            return self.pairs();
        }
        let has_corner = self.is_headed()
            && (self.heading(first).is_empty() || self.text == [first] || heads_names(self.heading(first)));
        let entries = &self.open[usize::from(has_corner || self.text == [first])..];
        let is_square = entries.len() == frame.len();
        let is_adjacency = || {
            let rows: Vec<_> = frame.rows().collect();
            let cell = |row: usize, col: usize| rows[row].cell(entries[col]);
            (0..rows.len()).all(|at| matches!(cell(at, at), b"0" | b""))
                || (0..rows.len()).all(|a| (0..a).all(|b| cell(a, b) == cell(b, a)))
        };
        let has_values = entries.iter().any(|&column| self.has_values(column));
        let has_sides = has_corner
            && !self.repeats(first)
            && !has_values
            && (self.text == [first] || is_square || entries.len() > 3);
        let is_grid =
            has_sides || (is_square && !has_corner && (width > 4 || self.are_bits(entries) || is_adjacency()));
        let is_whole = |column: usize| frame.census(column).may_name() && !frame.cells(column).any(<[u8]>::is_empty);
        let has_own_names = is_square && frame.cells(first).eq(entries.iter().map(|&column| self.heading(column)));
        let may_be_edges = width <= 4
            && is_whole(self.open[1])
            && !has_own_names
            && !(self.are_bits(entries) && width > 3)
            && !(has_corner
                && (self.heading(first).is_empty() && self.text == [first]
                    || self.have_like_headings(entries) && entries.len() > 2));
        match (is_grid, may_be_edges) {
            (true, false) => self.grids(false),
            (true, true) => [self.pairs(), self.grids(false)].concat(),
            (false, _) if width > 4 && !self.is_headed() => [self.pairs(), self.grids(false)].concat(),
            (false, _) => self.pairs(),
        }
    }

    fn of_sets(&self) -> Vec<Choice> {
        let (frame, open, first) = (self.frame, self.open, self.open[0]);
        let is_signed = frame.sheet.is_signed();
        if open.len() == 1 {
            return vec![Choice::Lists(Some(first).filter(|_| is_signed))];
        }
        if is_signed || self.reserved_pair().is_some() {
            return self.pairs();
        }
        let ticks = open.iter().filter(|&&column| frame.census(column).is_ticks()).count();
        let is_bare = self.text.is_empty() && !self.is_headed();
        let is_grid = match self.text[..] {
            [] if is_bare => self.are_bits(open) && frame.rows().all(|row| row.count() >= open.len()),
            _ if open.len() == 2 => {
                self.are_bits(&open[1..])
                    && !frame.census(open[1]).is_empty()
                    && (!self.repeats(first) || self.are_bits(open))
            }
            [] | [_] => ticks > 1,
            _ => ticks > 1 && self.is_headed() && self.text.iter().any(|&column| !self.repeats(column)),
        };
        if is_grid {
            return self.grids(false);
        }
        let is_rectangle = frame.rows().all(|row| frame.filled(row).count() == open.len());
        let is_hitting = frame.options.problem == Some(ProblemKind::HittingSet);
        let has_run = self.is_headed()
            && open.len() > 2
            && (self.have_like_headings(&open[1..]) || open[2..].iter().all(|&it| self.heading(it).is_empty()));
        let lacks_repeats = || {
            frame.rows().all(|row| {
                are_distinct(frame.filled(row).skip(1).map(|it| it.1).filter(|it| frame.holding(it) != Holding::Dash))
            })
        };
        let (are_pairs, are_lists, is_grid) = match self.is_headed() {
            true if open.len() == 2 && frame.has_lists(first) && !frame.has_lists(open[1]) => {
                let is_sure = heads_names(self.heading(open[1])) && !heads_names(self.heading(first));
                return [[open[1], first], [first, open[1]]].map(Choice::Pairs)[..if is_sure { 1 } else { 2 }].into();
            }
            true if open.len() == 2 => (true, false, false),
            true if has_run && self.text.len() < 2 => (false, true, is_rectangle),
            true if has_run => (false, true, !lacks_repeats()),
            true if self.text.len() < 2 && self.unindexed().len() > 2 => (true, false, true),
            true => (true, self.text.len() > 2 && !self.text.iter().any(|&column| frame.has_lists(column)), false),
            false if is_bare => {
                (is_rectangle && open.len() <= 3 && !is_hitting && self.repeats_in_a_row(), true, false)
            }
            false if open.len() == 2 && !is_hitting && self.names_recur() => {
                return vec![Choice::Pairs([first, open[1]]), Choice::Lists(None)];
            }
            false if open.len() == 2 => (!is_hitting || self.repeats(first), is_hitting, false),
            false if self.text.len() == 2 && open.len() == 3 && frame.census(open[2]).words == 0 => {
                (true, false, false)
            }
            false => (is_rectangle && self.repeats(first), true, !lacks_repeats()),
        };
        let choices =
            [are_pairs.then(|| self.pairs()), are_lists.then(|| self.lists()), is_grid.then(|| self.grids(false))];
        choices.into_iter().flatten().flatten().collect()
    }

    /// Whether two lines in a row differ only in their second cell, as those of a set's pairs do.
    fn repeats_in_a_row(&self) -> bool {
        let rest = self.open.iter().enumerate().filter(|it| it.0 != 1).map(|it| *it.1);
        let mut neighbours = self.frame.rows().zip(self.frame.rows().skip(1));
        if self.open.len() == 2 {
            self.repeats(self.open[0])
        } else {
            neighbours.any(|(a, b)| rest.clone().all(|it| a.cell(it) == b.cell(it)))
        }
    }
}
