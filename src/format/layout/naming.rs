//! The names in a table: how cells become them, and those that may not be meant as names.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::extent::MOST_NAMED;
use super::frame::{Frame, Line, on_one_line};
use super::headings::{SUMMARIES, TOTALS, is_one_of, mentions};
use super::roles::Roles;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::{decode, encode, quoted};
use crate::format::options::Job;
use crate::format::sheet::{Holding, Row, is_numeric};
use crate::format::unicode::{Form, normalized};
use crate::problem::{NameList, Names};

/// What people and programs write where they have no name.
const PLACEHOLDERS: [&str; 11] = ["?", "\"", "->", "{}", "∅", "set()", "tbd", "etc", "etc.", "...", "…"];

/// The spelling under which names that differ only by case, spaces, Unicode's forms or a last `.0` are one.
fn folded(name: &str) -> String {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return name.to_ascii_lowercase();
    }
    let name = name.strip_suffix(".0").filter(|number| number.parse::<u64>().is_ok()).unwrap_or(name);
    let plain: Cow<str> = if name.is_ascii() { name.into() } else { normalized(name, Form::Compatible).into() };
    plain.trim_end_matches('.').split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Reads the names of one kind of thing, row by row.
pub(super) struct Namer<'a, 'b> {
    frame: &'b Frame<'a>,
    above: &'a [u8],
    /// Under `--fold-case`, the first spelling of each name.
    spellings: Option<HashMap<String, Vec<u8>>>,
}

impl<'a, 'b> Namer<'a, 'b> {
    pub fn new(frame: &'b Frame<'a>) -> Self {
        Self { frame, above: &[], spellings: (frame.options.table.fold_case == Some(true)).then(HashMap::new) }
    }

    /// The name in a cell, which only `--fill-down` lets be empty, and only in the first of the `labels`.
    #[inline]
    pub fn label(&mut self, row: Row<'a>, labels: &[usize], at: usize) -> Asked<Cow<'a, [u8]>> {
        let (mut cell, is_first) = (row.cell(labels[at]), labels.iter().all(|&other| labels[at] <= other));
        if is_first && self.frame.options.table.fill_down {
            cell = if cell.is_empty() { self.above } else { cell };
            self.above = cell;
        }
        if cell.is_empty() { self.lacks_name(row, labels[at], is_first).raise() } else { Ok(self.name(cell)) }
    }

    #[inline]
    pub fn name(&mut self, cell: &'a [u8]) -> Cow<'a, [u8]> {
        let name = if self.frame.sheet.is_wrapped { on_one_line(cell) } else { cell.into() };
        match &mut self.spellings {
            Some(spellings) => spellings.entry(folded(&decode(&name))).or_insert_with(|| name.into()).clone().into(),
            None => name,
        }
    }

    fn lacks_name(&self, row: Row<'a>, column: usize, is_first: bool) -> Doubt {
        let (frame, line) = (self.frame, Line::Column(column));
        let doubt =
            Doubt::new(format!("this row has no name in {}", frame.show(line))).on_line(row.line).in_column(column);
        if frame.tally(column).is_empty() {
            return doubt.or([frame.ignoring(line)]);
        }
        doubt.or(is_first.then_some(Flag::FillDown)).or([frame.ignoring(Line::Row(row))])
    }
}

/// Doubts two names that may be one.
pub(super) fn check_twins(frame: &Frame, names: &Names) -> Asked<()> {
    let (Names::Listed(names), None) = (names, frame.options.table.fold_case) else { return Ok(()) };
    let mut spellings = HashMap::<_, _, foldhash::fast::RandomState>::default();
    for (at, name) in names.iter().enumerate() {
        frame.origin.limits.proceed_at(at)?;
        if let Some(other) = spellings.insert(folded(name), name).filter(|_| !frame.options.describes_in_full()) {
            let reason = format!("{} and {} may be one name", quoted(other.as_bytes()), quoted(name.as_bytes()));
            return at_name(frame, name, Doubt::new(reason)).or_each([true, false].map(Flag::FoldCase)).raise();
        }
    }
    Ok(())
}

/// Doubts the names of pairs and lists that may stand for nothing, for a total, or for several `members`.
pub(super) fn check_words(frame: &Frame, names: &Names, are_members: bool) -> Asked<()> {
    let Names::Listed(names) = names else { return Ok(()) };
    let all: HashSet<&str> = names.iter().filter(|_| are_members).collect();
    let overlaps = has_overlapping_ranges(&all) || all.iter().any(|name| name.parse::<u64>().is_ok());
    // To keep one such name settles them all.
    let may_be_several = are_members && !frame.options.table.keep.iter().any(|kept| is_several(kept, &all, overlaps));
    if frame.options.job() == Job::Sets && !are_members {
        check_set_names(frame, names)?;
    }
    for name in names.iter().filter(|name| !frame.keeps_name(name.as_bytes())) {
        let (cell, keep) = (name.as_bytes(), Flag::Keep(name.into()));
        let is_total = mentions(cell, TOTALS) || is_one_of(cell, &SUMMARIES[..3]);
        let rows = || frame.rows().filter(|row| row.cells().any(|it| it == cell)).take(MOST_NAMED);
        let ignoring = || rows().map(|row| frame.ignoring(Line::Row(row)));
        let is_nothing = matches!(Holding::of(cell), Holding::Unknown | Holding::Dash)
            || PLACEHOLDERS.iter().any(|it| name.eq_ignore_ascii_case(it));
        let doubt = match () {
            () if is_nothing && are_members => {
                Doubt::new(format!("{} may mean no member", quoted(cell))).or([Flag::Absent(name.into())])
            }
            () if is_nothing => Doubt::new(format!("{} may not be a name", quoted(cell))).or(ignoring()),
            () if is_total && frame.options.job() != Job::Graph => {
                Doubt::new(format!("{} may be a total, and not a name", quoted(cell))).or(ignoring())
            }
            () if may_be_several && is_several(name, &all, overlaps) => {
                Doubt::new(format!("{} may be several members; list them as the others are", quoted(cell)))
            }
            () if name.split_once(" (").is_some_and(|(plain, _)| all.contains(plain)) => {
                Doubt::new(format!("{} may be another member with a remark; remove that", quoted(cell)))
            }
            () => continue,
        };
        return at_name(frame, name, doubt).or([keep]).raise();
    }
    Ok(())
}

/// Doubts a vertex whose name may be a list of neighbours: it holds another's, or each first end has one line.
pub(super) fn check_neighbours(frame: &Frame, roles: &Roles, names: &Names) -> Asked<()> {
    let (Names::Listed(names), None) = (names, frame.options.table.split) else { return Ok(()) };
    let sign_in = |name: &str| name.chars().find(|sign| ",;|".contains(*sign)).filter(|_| !name.contains('('));
    let lists: Vec<(&str, char)> = names.iter().filter_map(|name| Some((name, sign_in(name)?))).collect();
    let Some(&first) = roles.labels.first().filter(|_| !lists.is_empty()) else { return Ok(()) };
    let (all, has_one_line) =
        (names.iter().collect::<HashSet<_>>(), !frame.has_lists(first) && frame.is_distinct(first));
    let is_list = |&(name, sign): &(&str, char)| has_one_line || name.split(sign).any(|part| all.contains(part.trim()));
    let Some((name, sign)) = lists.into_iter().filter(|list| !frame.keeps_name(list.0.as_bytes())).find(is_list) else {
        return Ok(());
    };
    let doubt = Doubt::new(format!("{} may be one vertex or several", quoted(name.as_bytes())));
    at_name(frame, name, doubt).or_each([sign, '\n'].map(Flag::Split)).raise()
}

/// Doubts the names of sets if each seems to go on with a cost, or with its first member.
fn check_set_names(frame: &Frame, names: &NameList) -> Asked<()> {
    let Some(first) = names.get(0).filter(|first| !frame.keeps_name(first.as_bytes())) else { return Ok(()) };
    let has_cost = |name: &str| {
        name.strip_suffix(')').and_then(|it| it.rsplit_once('(')).is_some_and(|it| is_numeric(it.1.as_bytes()))
    };
    let has_member = |name: &str| [" - ", " \u{2013} ", "->", "\u{2192}"].iter().any(|sign| name.contains(sign));
    let (what, cure) = if frame.asides.is_empty() && frame.options.cost.is_none() && names.iter().all(has_cost) {
        ("a cost", "put costs in a column")
    } else if frame.header.is_none() && names.iter().all(has_member) {
        ("a member", "put a colon after each set's name")
    } else {
        return Ok(());
    };
    let reason = format!("each name may end with {what}, as {} does; {cure}", quoted(first.as_bytes()));
    at_name(frame, first, Doubt::new(reason)).or([Flag::Keep(first.into())]).raise()
}

/// The two ends of a name such as `3-5` or `Mon to Fri`.
fn ends_of_range(name: &str) -> Option<[&str; 2]> {
    let (from, to) = ["-", "\u{2013}", "..", " to "].into_iter().find_map(|joint| name.split_once(joint))?;
    Some([from.trim(), to.trim()])
}

/// What a range counts, and from where to where: as in `3-5`, `Z1-Z3`, `06:00-12:00` and `Mon-Fri`.
fn span_of(name: &str) -> Option<(&str, u64, u64)> {
    const DAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
    fn place(end: &str) -> Option<(&str, u64)> {
        let day = DAYS.iter().position(|day| end.get(..3).is_some_and(|it| it.eq_ignore_ascii_case(day)));
        let stem = end.trim_end_matches(|it: char| it.is_ascii_digit() || it == ':');
        let number = end[stem.len()..].replace(':', "").parse().ok().filter(|&number| number < 2500);
        number.map(|number| (stem, number)).or(day.map(|day| ("day", day as u64)))
    }
    let [from, to] = ends_of_range(name)?.map(place);
    from.zip(to).filter(|(from, to)| from.0 == to.0 && from.1 < to.1).map(|(from, to)| (from.0, from.1, to.1))
}

/// Ranges that only follow each other are likely to be the elements themselves, as the slots of a day are.
fn has_overlapping_ranges(all: &HashSet<&str>) -> bool {
    let mut spans: Vec<_> = all.iter().filter_map(|name| span_of(name)).collect();
    spans.sort_unstable();
    let has_slots = all.iter().any(|name| name.contains(':'));
    spans.windows(2).any(|two| two[0].0 == two[1].0 && (two[1].1 < two[0].2 || (two[1].1 == two[0].2 && !has_slots)))
}

/// Whether a name is made of other members, as `Ash and Elm` or `3-5` may be.
fn is_several(name: &str, all: &HashSet<&str>, may_overlap: bool) -> bool {
    let parts = |joint: &'static str| name.split(joint).map(str::trim).filter(move |_| name.contains(joint));
    let is_named = |part: &str| all.contains(part) && part.parse::<u64>().is_err();
    let is_range = || may_overlap || ends_of_range(name).is_some_and(|ends| ends.iter().any(|end| all.contains(end)));
    name.starts_with("and ")
        || name.contains(['、', '，', '；'])
        || [" and ", "&", "/", "+", "\t"].into_iter().flat_map(parts).any(is_named)
        || (name.contains(' ') && parts(" ").all(|part| all.contains(part)))
        || (span_of(name).is_some() && is_range())
}

/// Places a doubt at the first cell that has a name.
fn at_name(frame: &Frame, name: &str, doubt: Doubt) -> Doubt {
    let mut bytes = Vec::new();
    encode(name, &mut bytes);
    let find =
        |test: &dyn Fn(&[u8]) -> bool| frame.rows().find_map(|row| Some((row.line, row.cells().position(test)?)));
    match find(&|cell| cell == bytes).or_else(|| find(&|cell| memchr::memmem::find(cell, &bytes).is_some())) {
        Some((line, column)) => doubt.on_line(line).in_column(column),
        None => doubt,
    }
}
