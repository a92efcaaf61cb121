//! Doubts that the problem which the options pose is the one that a table is about.

use super::frame::{Frame, Line};
use super::headings::{self, ENDS, GAINS, PLAIN_NAMES, VALUES, find_pair, is_one_of, mentions};
use super::roles::Roles;
use super::summary::Headings;
use crate::format::doubt::{Asked, Doubt, Flag};
use crate::format::field::quoted;
use crate::format::options::{Format, Job, ProblemKind};
use crate::problem::{Kind, Sense};

pub(super) fn check_problem(frame: &Frame, roles: &Roles) -> Asked<()> {
    use ProblemKind::{Assignment, Covering, Game, Matching, Packing, SetCover, SetPacking};
    let options = frame.options;
    let [has_rhs, ..] = options.given_limits();
    let are_pairs = roles.labels.len() == 2 && !roles.are_indices;
    let ask = |reason: &str, problems: &[ProblemKind]| {
        Doubt::new(reason).or_each(problems.iter().copied().map(Flag::Problem))
    };
    if options.job() == Job::Matrix && are_pairs && options.format.is_none() && options.table.values_from.is_none() {
        let has_lists = frame.has_lists(roles.labels[1]);
        let costs = roles.values.filter(|&column| headings::heads_costs(frame.heading(column)));
        let sets = if options.problem == Some(Packing) { SetPacking } else { SetCover };
        if has_lists || costs.is_some() {
            let doubt = ask(
                "its lines look like sets or pairs to choose among, and not like a matrix's entries",
                &[sets, Assignment],
            );
            return doubt.or([Flag::Format(Format::CsvTriplets)]).raise();
        }
    }
    let ranks = roles.others.iter().filter(|&&column| mentions(frame.heading(column), &["choice"]));
    if let (Job::Assignment, &[first, _, ..]) = (options.job(), &ranks.copied().collect::<Vec<_>>()[..])
        && !frame.keeps(Line::Column(first))
    {
        let reason =
            "its columns may list choices in their order, and not costs; write a line for each pair, with its rank";
        return Doubt::new(reason).in_column(first).or([Flag::Keep(frame.column_word(first))]).raise();
    }
    let is_stated =
        options.problem.is_some() || options.restates() || has_rhs || options.cost.is_some() || options.has_own_data();
    let is_plain_matrix = match roles.labels[..] {
        _ if roles.others.iter().any(|&column| frame.tally(column).ticks + frame.tally(column).letters > 0) => false,
        [name] => frame.heading(name).is_empty() || is_one_of(frame.heading(name), PLAIN_NAMES),
        [a, b] if find_pair([a, b].map(|it| (it, frame.heading(it))).into_iter(), ENDS).is_some() => false,
        [_, _] => !are_pairs || roles.values.is_some_and(|column| is_one_of(frame.heading(column), VALUES)),
        _ => true,
    };
    if !is_stated && !is_plain_matrix && options.format.is_none() {
        let problems: &[ProblemKind] = match (are_pairs, roles.values) {
            (true, None) => &[SetCover, Matching, SetPacking, Covering, Packing],
            (true, _) => &[Assignment, SetCover, Matching, Covering, Packing],
            (false, _) => &[Packing, Covering, SetCover, Assignment, Game],
        };
        return ask("the table does not say which problem is to be solved", problems).raise();
    }
    Ok(())
}

/// Facility location has one sense.
fn check_service(frame: &Frame, roles: &Roles) -> Asked<()> {
    let corner = roles.labels.first().copied().filter(|_| roles.layout == Format::CsvDense);
    match roles.values.or(corner).filter(|&column| mentions(frame.heading(column), GAINS)) {
        Some(column) if frame.options.job() == Job::Distances && !frame.keeps(Line::Column(column)) => {
            let word = quoted(frame.heading(column));
            let reason = format!("{word} sounds like a gain, but is taken for a cost; subtract each from the largest");
            Doubt::new(reason).in_column(column).or([Flag::Keep(frame.column_word(column))]).raise()
        }
        _ => Ok(()),
    }
}

pub(super) fn check_sense(frame: &Frame, roles: &Roles, headings: &Headings) -> Asked<()> {
    let options = frame.options;
    let [has_rhs, has_floors, has_ceilings] = options.given_limits();
    let either =
        |reason: String| Doubt::new(reason).or_each([Sense::Maximize, Sense::Minimize].map(Flag::Sense)).raise();
    let is_minimised = match options.problem.map(ProblemKind::kind) {
        _ if options.sense.is_some() => return Ok(()),
        None if has_floors && has_ceilings && !has_rhs && headings.costs.is_some() => {
            return either("the objective may be a cost or a profit".into());
        }
        None => has_floors && !has_rhs,
        Some(Kind::Game) => return Ok(()),
        Some(Kind::Siting) => return check_service(frame, roles),
        Some(kind) => kind != Kind::Packing,
    };
    // Above a grid of costs, its corner or its title says what they are.
    let is_priced_grid = options.has_priced_pairs() && roles.layout == Format::CsvDense;
    let above =
        frame.title.iter().flat_map(|row| row.cells()).chain(roles.labels.first().map(|&name| frame.heading(name)));
    let mut words = headings.costs.iter().map(String::as_bytes).chain(above.filter(|_| is_priced_grid));
    match words.find(|word| mentions(word, if is_minimised { GAINS } else { &["cost"] })).map(quoted) {
        Some(word) if is_minimised => either(format!("{word} sounds like a gain, but would be minimised")),
        Some(word) if options.problem == Some(ProblemKind::Matching) => either(format!(
            "{word} would be maximised; ⟦problem assignment⟧, without ⟦weighted⟧, finds the cheapest pairs"
        )),
        Some(word) => either(format!("{word} would be maximised")),
        None => Ok(()),
    }
}
