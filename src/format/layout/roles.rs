//! A role for each column of a table, from a flag or from its heading. One without a role raises a doubt.

use super::asides;
use super::choice::choose;
use super::columns::Choice;
use super::extent::{MOST_NAMED, check_widths};
use super::frame::{Frame, Line};
use super::headings::{
    self, CLIENTS, COUNTERS, ELEMENTS, INDICES, LIKELY_CLIENTS, LIKELY_SITES, PLAIN_NAMES, REMARKS, SETS, SITES,
    find_pair, is_one_of,
};
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::options::{Format, Job, ProblemKind};
use crate::format::sheet::Holding;
use crate::format::table::Datum;
use crate::sparse::Side;

/// What people write between the ends of an edge.
const ARROWS: [&str; 6] = ["-", "--", "->", "<->", "\u{2013}", "\u{2192}"];
const SIGNS: [&str; 5] = ["<=", ">=", "=", "\u{2264}", "\u{2265}"];

fn holds_only(frame: &Frame, column: usize, words: &[&str]) -> bool {
    frame.cells(column).all(|cell| words.iter().any(|word| cell == word.as_bytes()))
}

pub(super) struct Roles {
    /// [`Format::CsvDense`], [`Format::CsvTriplets`], [`Format::CsvLists`] or [`Format::Edges`].
    pub layout: Format,
    /// The columns with the two labels of a pair, or the one with the name of a line, or none.
    pub labels: Vec<usize>,
    /// Whether those count rows and columns, if they are all whole.
    pub are_indices: bool,
    /// The column with the value of each pair.
    pub values: Option<usize>,
    /// The columns with a grid's entries or a list's members, or those of pairs that have no use.
    pub others: Vec<usize>,
    /// The side of the table that has the variables. Its rows are its lines, or its first labels.
    pub variables: Side,
}

impl Roles {
    /// The side of the table that a datum has a value for each line of.
    pub fn side_of(&self, datum: Datum) -> Side {
        if datum.side() == Side::Cols { self.variables } else { self.variables.other() }
    }
}

pub(super) fn assign(frame: &mut Frame) -> Asked<Roles> {
    let (options, given, job) = (frame.options, &frame.options.table, frame.options.job());
    let column = |name: &String| frame.find_column(name).ok_or_else(|| frame.unknown(name));
    let label = |name: &String| frame.column_at(name).map_or_else(|| column(name), Ok);
    let labels = given.labels.as_ref().or(given.indices.as_ref());
    let labels = labels.map(|names| names.iter().map(label).collect::<Result<Vec<_>, _>>()).transpose()?;
    let mut values = given.values_from.as_ref().map(column).transpose()?;
    let is_given = |column: usize| values == Some(column) || labels.iter().flatten().any(|&label| label == column);
    if job == Job::Sets {
        asides::find_of_sets(frame, &is_given)?;
    }
    let mut open = open_columns(frame, &is_given, values);
    if open.is_empty() {
        return Doubt::new("no column is left for its names or its entries").raise();
    }
    let choice = choose(frame, &open, labels.as_deref())?;
    if job.measures_pairs() {
        asides::find_of_pairs(frame, choice, values)?;
        open.retain(|&column| frame.asides.iter().all(|aside| aside.0.column() != Some(column)));
    }
    let is_headed_by_indices = find_pair(choice.labels().iter().map(|&at| (at, frame.heading(at))), INDICES).is_some();
    let layout = match options.format {
        Some(format @ (Format::Edges | Format::CsvTriplets)) => format,
        _ if is_headed_by_indices => Format::CsvTriplets,
        _ => choice.format(job),
    };
    // A pair's cost is its value.
    if choice.labels().len() == 2 && options.has_priced_pairs() {
        let costs = frame.asides.extract_if(.., |aside| matches!(aside, (Line::Column(_), Datum::Cost))).next();
        values = values.or(costs.and_then(|it| it.0.column()));
    }
    let is_misplaced = (given.values_from.is_some() && choice.labels().len() < 2)
        || (given.bipartite && layout != Format::Edges)
        || (given.split.is_some() && layout == Format::CsvDense)
        || (layout != Format::CsvDense
            && frame.asides.iter().any(|it| layout == Format::Edges || matches!(it.0, Line::Row(_))));
    if is_misplaced {
        let flags =
            "some of ⟦table.values_from⟧, ⟦table.bipartite⟧, ⟦table.split⟧ and the others whose names end in 'from'";
        return Doubt::new(format!("as ⟦format {layout}⟧, it has no place for {flags}; leave those out")).raise();
    }
    let has_words = choice.labels().iter().any(|&column| frame.tally(column).words + frame.tally(column).letters > 0);
    let is_bare =
        frame.header.is_none() && !has_words && matches!(job, Job::Matrix | Job::Graph) && layout != Format::Edges;
    let mut roles = Roles {
        layout,
        labels: choice.labels().into(),
        are_indices: given.indices.is_some() || (labels.is_none() && (is_headed_by_indices || is_bare)),
        values,
        others: open.into_iter().filter(|column| !choice.labels().contains(column)).collect(),
        variables: if options.transpose { options.usual_variables().other() } else { options.usual_variables() },
    };
    orient(frame, &mut roles, labels.is_some(), is_headed_by_indices);
    if labels.is_none() {
        check_orientation(frame, &roles)?;
    }
    if layout != Format::CsvLists && job == Job::Sets {
        check_widths(frame)?;
    }
    match choice {
        Choice::Pairs(_) => complete_pairs(frame, &mut roles)?,
        Choice::Lists(_) => check_lists(frame, &roles)?,
        Choice::Grid(_) => check_grid(frame, &roles)?,
    }
    Ok(roles)
}

/// The columns but for remarks, an index that stands beside names, and the sign between an edge's ends.
fn open_columns(frame: &Frame, is_given: &dyn Fn(usize) -> bool, values: Option<usize>) -> Vec<usize> {
    let text = frame.columns.iter().filter(|&&column| frame.tally(column).is_text()).count();
    let is_spare = |column: usize| {
        let (heading, tally) = (frame.heading(column), frame.tally(column));
        let counts = tally.bits + tally.wholes == frame.len()
            && frame.header.is_some()
            && Some(&column) == frame.columns.first();
        let names_beside = match heading {
            b"" | b"#" => 1,
            _ if is_one_of(heading, COUNTERS) => 1,
            _ if is_one_of(heading, PLAIN_NAMES) => 2,
            _ => usize::MAX,
        };
        (is_one_of(heading, REMARKS) && tally.numbers() == 0 && frame.columns.len() > 2)
            || (heading == b"Unnamed: 0" && frame.columns.len() > 2 && !tally.is_text() && (text > 0 || !counts))
            || (counts && text >= names_beside && frame.is_distinct(column))
            || (frame.options.wants_graph()
                && frame.sheet.is_spaced()
                && frame.header.is_none()
                && holds_only(frame, column, &ARROWS))
    };
    let is_open = |&column: &usize| Some(column) != values && (is_given(column) || !is_spare(column));
    frame.columns.iter().copied().filter(is_open).collect()
}

/// Headings and costs may say that the sets are the other side of a table.
fn orient(frame: &Frame, roles: &mut Roles, has_given_labels: bool, is_headed_by_indices: bool) {
    let (job, is_headed) = (frame.options.job(), |at: usize, words| is_one_of(frame.heading(at), words));
    let has_sites = job == Job::Distances || frame.options.is_siting();
    let rank = |column: usize| i8::from(is_headed(column, CLIENTS)) - i8::from(is_headed(column, SITES));
    let column_of = |datum: Datum| frame.asides.iter().any(|it| it.0.column().is_some() && it.1 == datum);
    match roles.labels[..] {
        _ if frame.options.chooses_sets()
            && frame.asides.iter().any(|it| matches!(it, (Line::Row(_), Datum::Cost))) =>
        {
            roles.variables = Side::Cols
        }
        _ if has_given_labels => {}
        [name] if job == Job::Sets && is_headed(name, ELEMENTS) => {
            roles.variables = frame.options.usual_variables().other()
        }
        [name] if has_sites && is_headed(name, CLIENTS) => roles.variables = Side::Cols,
        [_] if frame.options.is_siting()
            && job == Job::Distances
            && column_of(Datum::Rhs)
            && !column_of(Datum::Cost) =>
        {
            roles.variables = Side::Cols
        }
        [a, b] if has_sites && rank(a) > rank(b) => roles.labels.reverse(),
        [a, b] if has_sites && rank(a) == 0 && is_headed(b, LIKELY_SITES) && !is_headed(a, LIKELY_SITES) => {
            roles.labels.reverse()
        }
        // A matrix has its sets as columns, and a table of sets has them first.
        [_, _] if job == Job::Sets && is_headed_by_indices && roles.variables == Side::Rows => roles.labels.reverse(),
        [a, b] if job == Job::Sets && (is_headed(b, SETS) || (is_headed(a, ELEMENTS) && !is_headed(b, ELEMENTS))) => {
            roles.labels.reverse()
        }
        _ => {}
    }
}

/// A grid of distances has a line for each site, but one with a line for each village may have them for its clients.
fn check_orientation(frame: &Frame, roles: &Roles) -> Asked<()> {
    let &[names] = &roles.labels[..] else { return Ok(()) };
    let is_open = frame.options.job() == Job::Distances && roles.variables == Side::Rows && frame.asides.is_empty();
    let is_chart =
        || roles.others.iter().take(MOST_NAMED).all(|&it| frame.cells(names).any(|name| name == frame.heading(it)));
    let is_square = roles.others.len() == frame.len();
    if is_open && is_one_of(frame.heading(names), LIKELY_CLIENTS) && !(is_square && is_chart()) {
        let reason = format!("{} may name the clients, and not the sites", frame.show(Line::Column(names)));
        return Doubt::new(reason)
            .in_column(names)
            .or_each([Flag::Transpose, Flag::Labels(vec![frame.column_word(names)])])
            .raise();
    }
    Ok(())
}

/// What to add to a doubt about a column of sets that may hold distances.
pub(super) fn hint_of_radius(frame: &Frame, column: usize) -> &'static str {
    let is_cover = matches!(frame.options.problem, Some(ProblemKind::SetCover | ProblemKind::MaxCover));
    let may_be_distances = is_cover && frame.options.radius.is_none() && !frame.tally(column).is_text();
    if may_be_distances { " (distances need ⟦radius=R⟧)" } else { "" }
}

fn lacks_role(frame: &Frame, column: usize, cures: impl IntoIterator<Item = Flag>) -> Asked<()> {
    let line = Line::Column(column);
    let doubt =
        Doubt::new(format!("{} has no role{}", frame.show(line), hint_of_radius(frame, column))).in_column(column);
    doubt.or_each(cures).or([frame.ignoring(line)]).raise()
}

fn complete_pairs(frame: &Frame, roles: &mut Roles) -> Asked<()> {
    let (options, job) = (frame.options, frame.options.job());
    let is_index =
        |column: usize| frame.header.is_some() && frame.heading(column).is_empty() && column < roles.labels[0];
    let is_used = |column: usize| !frame.tally(column).is_empty() || headings::heads_values(frame.heading(column));
    roles.others.retain(|&column| is_used(column) && !is_index(column));
    let has_weights = |column: usize| !frame.tally(column).is_text() || frame.has_dictionaries(column);
    let mut figures: Vec<usize> = roles
        .others
        .iter()
        .copied()
        .filter(|&column| has_weights(column) && !headings::heads_names(frame.heading(column)))
        .collect();
    let headed = |words: &dyn Fn(&[u8]) -> bool| {
        figures.iter().copied().filter(|&column| words(frame.heading(column))).collect::<Vec<_>>()
    };
    let needs_values = if job == Job::Sets { false } else { roles.layout != Format::Edges || options.weighs_edges() };
    if roles.values.is_none() && needs_values {
        let best = [headed(&|it| job == Job::Graph && is_one_of(it, &["weight"])), headed(&headings::heads_values)];
        // KONECT puts a time after the weight.
        figures.truncate(if roles.layout == Format::Edges && frame.header.is_none() { 1 } else { usize::MAX });
        roles.values = match best.into_iter().chain([figures]).find(|columns| !columns.is_empty()).as_deref() {
            None => None,
            Some(&[only]) => Some(only),
            Some(several) => {
                let cures = several.iter().take(MOST_NAMED).map(|&column| Flag::ValuesFrom(frame.column_word(column)));
                return Doubt::new("several columns may hold the values").or_each(cures).raise();
            }
        };
    } else if roles.values.is_none() && job == Job::Sets {
        roles.values =
            headed(&|it| is_one_of(it, &["value"])).first().copied().filter(|&it| frame.tally(it).is_only_ticks());
    }
    roles.others.retain(|&column| Some(column) != roles.values);
    let is_matching = options.problem == Some(ProblemKind::Matching);
    for &column in &roles.others {
        let (tally, word) = (frame.tally(column), frame.column_word(column));
        let has_costs = frame.costs().is_some() || options.cost.is_some();
        let cure = match job {
            _ if tally.is_only_ticks()
                && roles.values.is_none()
                && (job != Job::Graph || !frame.is_constant(column)) =>
            {
                Some(Flag::ValuesFrom(word))
            }
            Job::Graph if is_matching && !options.weighted && headings::heads_costs(frame.heading(column)) => {
                Some(Flag::Weighted)
            }
            // A graph is its pattern, whatever else is known of its edges.
            Job::Graph => continue,
            Job::Sets if !tally.is_text() && !has_costs => Some(Flag::From(Datum::Cost, word)),
            Job::Distances if !tally.is_text() && options.table.values_from.is_none() => Some(Flag::ValuesFrom(word)),
            Job::Distances if !tally.is_text() && !has_costs => Some(Flag::From(Datum::Cost, word)),
            _ => None,
        };
        let lists = (job == Job::Sets && frame.header.is_none()).then_some(Flag::Format(Format::CsvLists));
        let may_weigh = options.is_siting() && !tally.is_text() && !frame.has_aside(Datum::Rhs);
        let weights = may_weigh.then(|| Flag::From(Datum::Rhs, frame.column_word(column)));
        lacks_role(frame, column, cure.into_iter().chain(weights).chain(lists))?;
    }
    Ok(())
}

/// Numbers among a list's names, or fractions among its numbers, may be costs.
fn check_lists(frame: &Frame, roles: &Roles) -> Asked<()> {
    if frame.options.format == Some(Format::CsvLists) {
        return Ok(());
    }
    let has_words = roles.others.iter().any(|&column| frame.tally(column).words > 0);
    let is_odd = |&column: &usize| {
        let tally = frame.tally(column);
        tally.numbers() == frame.len() && (has_words || tally.amounts > 0)
    };
    let as_members = Flag::Format(Format::CsvLists);
    if let Some(column) = roles.others.iter().copied().find(is_odd) {
        return lacks_role(frame, column, [Flag::From(Datum::Cost, frame.column_word(column)), as_members]);
    }
    let ends_with_number = |row| frame.filled(row).last().is_some_and(|(_, cell)| frame.holding(cell).is_number());
    if has_words && frame.rows().all(ends_with_number) {
        let reason = "each list ends with a number; put a cost before its list, or the list in one cell";
        return Doubt::new(reason).or([as_members]).raise();
    }
    Ok(())
}

fn check_grid(frame: &Frame, roles: &Roles) -> Asked<()> {
    let is_cover = frame.options.chooses_sets() || frame.options.problem == Some(ProblemKind::Covering);
    let costs = frame.costs().and_then(Line::column);
    let (first, last) = (roles.others.first(), roles.others.last());
    let spelling = |column: usize| frame.tally(column).spelling();
    let is_spelled_apart = |column: usize| {
        let mut others = roles.others.iter().filter(|&&other| other != column).filter_map(|&other| spelling(other));
        let usual = others.next();
        spelling(column).is_some_and(|own| usual.is_some_and(|usual| own != usual))
            && others.clone().next().is_some()
            && others.all(|other| Some(other) == usual)
    };
    // A grid's entries are written alike and stand together, on one side of its names and of its costs.
    let is_apart = |column: usize| {
        let is_also_a_row =
            || roles.labels.iter().any(|&names| frame.cells(names).any(|it| it == frame.heading(column)));
        let holds_ids = headings::heads_names(frame.heading(column))
            && frame.is_distinct(column)
            && !(frame.options.job() == Job::Distances && is_also_a_row());
        holds_ids
            || ([first, last].contains(&Some(&column)) && is_spelled_apart(column))
            || roles.labels.first().is_some_and(|names| column < *names && Some(names) < last)
            || costs.is_some_and(|costs| first < Some(&costs) && costs < column)
    };
    for &column in &roles.others {
        let (tally, line) = (frame.tally(column), Line::Column(column));
        if !tally.is_text() && !roles.labels.is_empty() && is_apart(column) && !frame.keeps(line) {
            let doubt = Doubt::new(format!("{} stands apart from the entries, and may not be one", frame.show(line)));
            return doubt.in_column(column).or_each([frame.ignoring(line), Flag::Keep(frame.word(line))]).raise();
        } else if holds_only(frame, column, &SIGNS) && !frame.is_constant(column) {
            let cure = "put the limits in two columns, for ⟦table.at_least_from⟧ and ⟦table.at_most_from⟧";
            return Doubt::new(format!("{} has signs such as <= and >=; {cure}", frame.show(line)))
                .in_column(column)
                .raise();
        } else if tally.is_text() {
            let first = frame.cells(column).find(|cell| frame.holding(cell) == Holding::Word);
            let is_tick = |word: &&[u8]| word.len() <= 3 && frame.options.job() == Job::Sets;
            let word = first.filter(is_tick).map(|word| String::from_utf8_lossy(word).into_owned());
            lacks_role(
                frame,
                column,
                word.into_iter().flat_map(|word| [Flag::Present(word.clone()), Flag::Absent(word)]),
            )?;
        } else if tally.is_empty()
            && !is_cover
            && frame.options.job() != Job::Graph
            && !frame.keeps(line)
            && !frame.cells(column).any(|it| !it.is_empty())
        {
            let doubt = Doubt::new(format!("{} is empty", frame.show(line))).in_column(column);
            return doubt.or_each([frame.ignoring(line), Flag::Keep(frame.word(line))]).raise();
        }
    }
    Ok(())
}
