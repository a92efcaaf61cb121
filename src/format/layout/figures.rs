//! Doubts about the lines of a table whose numbers say that they may not be data. These tests only ever refuse.

use super::frame::{Frame, Line};
use super::margins::place;
use super::roles::Roles;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::number;
use crate::format::options::Job;
use crate::format::sheet::Row;
use crate::format::table::Datum;
use crate::sparse::{Side, Sides, Triplets};

/// How far a figure that is shown rounded may be off, as a share of it.
const SHOWN_ERROR: f64 = 5e-3;

fn is_summary<'a>(frame: &Frame<'a>, line: Line<'a>, summary: &str) -> Asked<()> {
    let doubt = Doubt::new(format!("{} is the {summary} of the others, and may not be data", frame.show(line)));
    place(doubt, line).or_each([frame.ignoring(line), Flag::Keep(frame.word(line))]).raise()
}

/// The first and the last row and column of a grid with these `entries`.
pub(super) fn check_figures(frame: &Frame, roles: &Roles, entries: &Triplets, shape: Sides<usize>) -> Asked<()> {
    if frame.options.job() == Job::Graph || !entries.is_valued() || frame.options.describes_in_full() {
        return Ok(());
    }
    for (side, is_last) in [(Side::Rows, true), (Side::Cols, true), (Side::Rows, false), (Side::Cols, false)] {
        let at = if is_last { shape[side] - 1 } else { 0 };
        let line = match side {
            Side::Rows => frame.rows().nth(at).map(Line::Row),
            Side::Cols => Some(Line::Column(roles.others[at])),
        };
        let Some(line) = line.filter(|&line| shape[side] > 2 && !frame.keeps(line)) else { continue };
        let mut across = vec![Figures::default(); shape[side.other()]];
        for (row, col, value) in entries.iter() {
            let (own, other) = if side == Side::Rows { (row, col) } else { (col, row) };
            across[other as usize].add(value, own as usize == at);
        }
        let has_names = frame.header.is_some() || !roles.labels.is_empty();
        let has_gaps = frame.options.job().measures_pairs();
        if let Some(summary) = summary_of(&across, shape[side] - 1, has_gaps, is_last && has_names) {
            return is_summary(frame, line, summary);
        }
    }
    Ok(())
}

/// The edges of a grid of costs may hold what each worker, task, site or client needs, or a code for it.
pub(super) fn check_edges(frame: &Frame, roles: &Roles, entries: &Triplets) -> Asked<()> {
    let (Some(top), Some(bottom)) = (frame.rows().next(), frame.rows().next_back()) else { return Ok(()) };
    let (left, right) = (roles.others[0], roles.others[roles.others.len() - 1]);
    let cells = |line: Line| -> Vec<Option<u64>> {
        match line {
            Line::Row(row) => roles.others.iter().map(|&column| number::whole(row.cell(column)).ok()).collect(),
            Line::Column(column) => frame.cells(column).map(|cell| number::whole(cell).ok()).collect(),
        }
    };
    let is_plain = |line: Line| {
        let cells = cells(line);
        cells.len() > 2
            && (cells.iter().all(|&cell| cell.is_some() && cell == cells[0])
                || cells.iter().copied().eq((1..=cells.len() as u64).map(Some)))
    };
    let shape = Sides { rows: frame.len(), cols: roles.others.len() };
    let is_apart =
        bottom.follows_gap && shape.rows > 2 && frame.after_gaps().filter(|row| row.line > top.line).count() == 1;
    let ascends = |row: Row| cells(Line::Row(row)).is_sorted_by(|a, b| a.is_some() && a < b);
    let has_codes = shape.cols > 4 && ascends(top) && !ascends(bottom);
    let is_square = shape.rows == shape.cols;
    let lines = [Line::Row(bottom), Line::Column(right), Line::Row(top), Line::Column(left)];
    let datum =
        |line: Line| if line.column().is_some() == (roles.variables == Side::Rows) { Datum::Cost } else { Datum::Rhs };
    let is_margin = |&(at, line): &(usize, Line)| {
        let edge = Edge::new(entries, shape, Side::BOTH[at % 2], at < 2);
        let stands_out = || edge.is_other_measure();
        match frame.options.job() {
            Job::Distances if frame.has_aside(datum(line)) => false,
            // A radius is there to leave out what is far, but nothing is that far.
            Job::Distances => edge.dwarfs_the_rest() || (frame.options.radius.is_none() && stands_out()),
            _ if !frame.asides.is_empty() => stands_out(),
            _ => stands_out() || (!is_square && ((at == 0 && is_apart) || (at == 2 && has_codes) || is_plain(line))),
        }
    };
    let margins: Vec<Line> =
        lines.into_iter().enumerate().filter(is_margin).map(|it| it.1).filter(|&it| !frame.keeps(it)).collect();
    let has_amounts = roles.others.iter().any(|&column| !frame.tally(column).is_only_ticks());
    let Some(&first) = margins.first().filter(|_| has_amounts && !roles.labels.is_empty()) else { return Ok(()) };
    let doubt = Doubt::new(format!("{} looks like a margin, and not like costs", frame.show(first)));
    let words = || margins.iter().map(|&line| frame.word(line));
    let in_role = frame.options.is_siting().then(|| Flag::From(datum(first), frame.word(first)));
    place(doubt, first).or(in_role).or(words().map(Flag::Ignore)).or(words().map(Flag::Keep)).raise()
}

/// The first or the last line of a side, beside the other lines.
struct Edge {
    own: Figures,
    others: Figures,
    /// The cells of each that are not whole.
    fractions: [usize; 2],
    lines: usize,
}

impl Edge {
    fn new(entries: &Triplets, shape: Sides<usize>, side: Side, is_last: bool) -> Self {
        let ([mut own, mut others], mut fractions) = ([Figures::default(); 2], [0; 2]);
        for (row, col, value) in entries.iter() {
            let is_own = Sides { rows: row, cols: col }[side] as usize == if is_last { shape[side] - 1 } else { 0 };
            (if is_own { &mut own } else { &mut others }).add(value, false);
            fractions[usize::from(!is_own)] += usize::from(value.fract() != 0.0);
        }
        Self { own, others, fractions, lines: shape[side] }
    }

    /// Whether it has the only fractions, or a scale of its own.
    fn is_other_measure(&self) -> bool {
        let Self { own, others, fractions, lines } = *self;
        let is_far_below =
            |low: Figures, high: Figures| low.least >= 0.0 && low.most <= high.least && 3.0 * low.mean() < high.mean();
        let has_only_fractions = fractions[1] == 0 && 2 * fractions[0] > own.count;
        own.count > 2 && lines > 3 && (has_only_fractions || is_far_below(own, others) || is_far_below(others, own))
    }

    /// Whether it is ten times as large, as people are beside minutes. One huge cell may only forbid its pair.
    fn dwarfs_the_rest(&self) -> bool {
        let Self { own, others, lines, .. } = *self;
        let is_large = own.mean() > 10.0 * others.mean() && own.sum - own.most > others.mean() * own.count as f64;
        own.count > 1 && lines > 2 && is_large && own.most > 10.0 * others.most
    }
}

/// Without costs, a first or last set that is the union of the others may only list the elements.
pub(super) fn check_union(frame: &Frame, roles: &Roles, entries: &Triplets, shape: Sides<usize>) -> Asked<()> {
    let is_costless = frame.costs().is_none() && frame.options.cost.is_none();
    let has_named_sets = frame.options.job() == Job::Sets && roles.variables == Side::Rows && !roles.labels.is_empty();
    if !is_costless || !has_named_sets || shape.rows < 3 || shape.rows != frame.len() || shape.cols < 3 {
        return Ok(());
    }
    let members = || entries.iter().filter(|entry| entry.2 != 0.0);
    for (row, entry) in [(frame.rows().next(), members().next()), (frame.rows().next_back(), members().last())] {
        let (Some(row), Some((set, ..))) = (row, entry) else { continue };
        let mut is_met = vec![[false; 2]; shape.cols];
        members().for_each(|(own, element, _)| is_met[element as usize][usize::from(own == set)] = true);
        if is_met.iter().all(|it| it[0] && it[1]) && !frame.keeps(Line::Row(row)) {
            return is_summary(frame, Line::Row(row), "union");
        }
    }
    Ok(())
}

/// The last line of a list of sets or pairs, whose `values` are in one column, may be their sum.
pub(super) fn check_last_value(frame: &Frame, values: &[f64]) -> Asked<()> {
    let (Some((&last, others)), Some(row)) = (values.split_last(), frame.rows().next_back()) else { return Ok(()) };
    let sum: f64 = others.iter().sum();
    let is_sum = others.iter().filter(|&&value| value != 0.0).count() > 2 && (last - sum).abs() <= 1e-9 * sum.abs();
    if is_sum && !frame.keeps(Line::Row(row)) { is_summary(frame, Line::Row(row), "sum") } else { Ok(()) }
}

/// One line's value at a place, and those of the others.
#[derive(Clone, Copy, Default)]
struct Figures {
    own: f64,
    sum: f64,
    count: usize,
    least: f64,
    most: f64,
}

impl Figures {
    fn mean(self) -> f64 {
        self.sum / self.count as f64
    }

    fn add(&mut self, value: f64, is_own: bool) {
        if is_own {
            self.own = value;
            return;
        }
        let [least, most] = if self.count == 0 { [value; 2] } else { [self.least.min(value), self.most.max(value)] };
        *self = Self { sum: self.sum + value, count: self.count + 1, least, most, ..*self };
    }
}

/// What a line is of so many `others`, if chance hardly explains that. Only a sum is looked for unless `tries_all`.
fn summary_of(across: &[Figures], others: usize, has_gaps: bool, tries_all: bool) -> Option<&'static str> {
    // The corner between two margins may fit neither.
    let across = if across.len() > 3 { &across[..across.len() - 1] } else { across };
    let (cells, varies) = (others * across.len(), across.iter().any(|it| it.least != it.most));
    let all = |of: &dyn Fn(Figures) -> f64, error: f64| {
        let is_near = |it: &Figures| of(*it).is_finite() && (it.own - of(*it)).abs() <= error * of(*it).abs();
        across.len() > 1 && across.iter().all(is_near) && across.iter().any(|it| it.own != 0.0 && it.own != 1.0)
    };
    let is_full = |it: Figures| has_gaps || it.count == others;
    let mean = |it: Figures| it.sum / if has_gaps { it.count.max(1) } else { others } as f64;
    let is_spread = across.iter().all(|it| it.most - it.least > 10.0 * SHOWN_ERROR * it.own.abs());
    let is_rounded_mean =
        across.len() > 3 && across.iter().all(|it| it.most - it.least >= 4.0 && (it.own - mean(*it)).abs() <= 0.5);
    let tests = [
        ("mean", tries_all && is_rounded_mean),
        ("sum", across.iter().any(|it| it.count > 1) && (tries_all || cells >= 6) && all(&|it| it.sum, SHOWN_ERROR)),
        ("mean", tries_all && cells >= 6 && varies && all(&mean, if is_spread { SHOWN_ERROR } else { 1e-9 })),
        ("count", tries_all && cells >= 9 && varies && all(&|it| it.count as f64, 0.0)),
        (
            "least",
            tries_all && cells >= 9 && varies && all(&|it| if is_full(it) { it.least } else { it.least.min(0.0) }, 0.0),
        ),
        (
            "greatest",
            tries_all && cells >= 9 && varies && all(&|it| if is_full(it) { it.most } else { it.most.max(0.0) }, 0.0),
        ),
    ];
    tests.into_iter().find(|test| test.1).map(|test| test.0)
}
