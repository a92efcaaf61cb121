//! Poses the chosen problem on a file's matrix.

use std::sync::Arc;

use super::limits::Size;
use super::loaded::Loaded;
use super::options::{Job, ProblemKind, ReadOptions};
use super::table::{Content, Datum, Table};
use super::text::Origin;
use super::{assignment, data, distances, graph, sites};
use crate::dialect::index;
use crate::error::Result;
use crate::problem::{Kind, Problem, needs_shift};
use crate::sparse::{Matrix, Side};

pub(super) fn pose(content: Content, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let is_sheet = matches!(content, Content::Table(Table { variables: Some(_), .. }));
    let (mut loaded, vectors, has_own_rows) = match content {
        Content::Edges(list) => (graph::of_edges(list, options, origin)?, Vec::new(), true),
        Content::Table(mut table) => {
            check_options(&table, options, origin)?;
            settle_values(&mut table, options, origin)?;
            let has_sites_as_rows = options.problem == Some(ProblemKind::FacilityLocation);
            if table.variables.map_or(options.transpose != has_sites_as_rows, |side| side == Side::Rows) {
                (table.matrix, table.names) = (table.matrix.transposed(), table.names.swapped());
                table.vectors.iter_mut().for_each(|vector| vector.side = vector.side.other());
                table.zeros.iter_mut().for_each(|place| *place = (place.1, place.0));
            }
            let (mut vectors, has_own_rows) = (std::mem::take(&mut table.vectors), table.is_covering);
            let loaded = match options.job() {
                Job::Graph => graph::of_matrix(table, options, origin)?,
                Job::Assignment => assignment::pose(table, std::mem::take(&mut vectors), options, origin)?,
                Job::Distances if has_sites_as_rows => distances::locate(table, options, origin)?,
                Job::Distances => of_matrix(distances::as_sets(table, options, origin)?, options, origin)?,
                _ => of_matrix(table, options, origin)?,
            };
            (loaded, vectors, has_own_rows)
        }
    };
    let has_costs = options.cost.is_some() || vectors.iter().any(|vector| vector.datum == Datum::Cost);
    loaded = data::apply(loaded, vectors, has_own_rows, options, origin)?;
    loaded.problem = with_choices_bounded(loaded.problem, options);
    if is_sheet && options.problem == Some(ProblemKind::Partitioning) && loaded.problem.upper.is_none() {
        loaded.problem = loaded.problem.with_empty_columns_bounded();
    }
    origin.limits.proceed()?;
    sites::restrict(loaded, has_costs, options, origin)
}

fn of_matrix(
    Table { matrix, names, notices, is_covering, .. }: Table,
    options: &ReadOptions,
    origin: &Origin,
) -> Result<Loaded> {
    let kind = kind_of(&matrix, is_covering, options);
    if let Some(size) = (kind == Kind::Game).then(|| dense_game_size(&matrix)).flatten() {
        origin.admit(size)?;
    }
    let size = Size::new(matrix.len(Side::Rows), matrix.len(Side::Cols), matrix.nonzeros(), false);
    let build = move || if kind == Kind::Siting { Problem::max_cover_of(matrix) } else { Problem::new(kind, matrix) };
    let problem = origin.limits.run(size, build).map_err(|error| origin.blame(error))?;
    Ok(Loaded::new(problem, names, notices, &origin.limits))
}

/// That of the problem before its rows get limits of their own. It is collective.
pub(super) fn kind_of(matrix: &Matrix, is_covering: bool, options: &ReadOptions) -> Kind {
    match options.problem {
        None if takes_any_sign(options) && matrix.entry_extent().least < 0.0 => Kind::Mixed,
        problem => problem.map_or(if is_covering { Kind::Covering } else { Kind::Packing }, ProblemKind::kind),
    }
}

/// Whether the entries of a matrix may be negative.
fn takes_any_sign(options: &ReadOptions) -> bool {
    match options.problem {
        None => options.has_row_limits(),
        Some(problem) => matches!(problem, ProblemKind::Game | ProblemKind::Assignment),
    }
}

/// A set, a vertex or a pair is chosen at most once, unless the options bound it. That needs saying only where the
/// rows do not see to it. It is collective.
pub(super) fn with_choices_bounded(problem: Problem, options: &ReadOptions) -> Problem {
    use ProblemKind::{Assignment, HittingSet, IndependentSet, SetCover, SetPacking};
    let has_limits = options.given_limits().contains(&true);
    match options.problem {
        _ if options.upper.is_some() || options.table.upper_from.is_some() => problem,
        Some(kind @ (SetCover | HittingSet | SetPacking | IndependentSet | Assignment))
            if has_limits || (options.restates() && kind != Assignment) =>
        {
            let bound = |col: usize| problem.upper.as_ref().map_or(1.0, |upper| upper[col].min(1.0));
            Problem { upper: Some(Arc::new((0..problem.costs.len()).map(bound).collect())), ..problem }
        }
        Some(SetPacking) => problem.with_empty_columns_bounded(),
        _ => problem,
    }
}

/// Drops the values or their signs, or refuses negative ones, as the options say.
pub(super) fn settle_values(table: &mut Table, options: &ReadOptions, origin: &Origin) -> Result<()> {
    if options.weighs_vertices() {
        return Err(graph::lacks_vertex_weights(origin));
    }
    if options.weighted && !table.has_values {
        return Err(origin.error("the file has no values to use as weights; leave out ⟦weighted⟧"));
    }
    // The partitioning of a matrix file is of amounts too.
    let has_members =
        options.job() == Job::Sets && (options.problem != Some(ProblemKind::Partitioning) || table.variables.is_some());
    let is_pattern = options.pattern || has_members || (options.wants_graph() && !options.weighted);
    if table.repeats > 0 && !options.job().measures_pairs() {
        let fate = if is_pattern { "count once" } else { "are added up; ⟦pattern⟧ counts each once" };
        table.notices.push(format!("repeated pairs ({} in all) {fate}", table.repeats));
    } else if has_members && !options.pattern && table.matrix.lines().values().is_some() {
        let uses = "⟦problem covering⟧ or packing uses the values, and ⟦radius⟧ takes them for distances";
        table.notices.push(format!("each non-zero is read as a member; {uses}"));
    }
    if is_pattern {
        table.matrix.lines_mut().drop_values();
    } else if options.abs {
        table.matrix.lines_mut().drop_signs();
    } else if !takes_any_sign(options) {
        refuse_negatives(table, options, origin)?;
    }
    Ok(())
}

fn check_options(table: &Table, options: &ReadOptions, origin: &Origin) -> Result<()> {
    match options.problem {
        _ if !table.is_covering => Ok(()),
        _ if options.radius.is_some() => Err(origin.error("it holds sets, and no distances; leave out ⟦radius⟧")),
        Some(kind) if kind == ProblemKind::Game || !matches!(options.job(), Job::Matrix | Job::Sets) => {
            Err(origin.error(format!("it holds sets to cover or to hit; leave out ⟦problem {kind}⟧")))
        }
        _ if options.transpose && options.cost.is_none() && !table.vectors.is_empty() => {
            Err(origin.error("its costs belong to its columns; leave out ⟦transpose⟧, or give others with ⟦cost⟧"))
        }
        _ => Ok(()),
    }
}

/// Only sums count: a negative entry that a repeat makes up for is no fault.
fn refuse_negatives(table: &Table, options: &ReadOptions, origin: &Origin) -> Result<()> {
    if !table.matrix.lines().values().is_some_and(|values| values.iter().any(|&value| value < 0.0)) {
        return Ok(());
    }
    let cure = if options.job() == Job::Distances {
        "distances and costs of service must be 0 or more; leave a forbidden pair empty"
    } else if options.weighted {
        "a weighted matching needs weights of 0 or more; use ⟦abs⟧ for their magnitudes, or leave out ⟦weighted⟧"
    } else {
        "packing and covering need entries of 0 or more; use ⟦abs⟧ for their magnitudes, ⟦pattern⟧ for ones, or ⟦problem game⟧; for rows of any sign, give ⟦at_least⟧ or ⟦at_most⟧ and no ⟦problem⟧"
    };
    let first = table.matrix.entries().find(|entry| entry.2 < 0.0);
    Err(match (table.first_negative, first) {
        (Some(line), _) => origin.error_at(line, format!("this line makes a negative entry, but {cure}")),
        (None, first) => {
            let (row, col, value) = first.unwrap_or_default();
            origin.error(format!(
                "row {}, column {} holds the negative entry {value}, but {cure}",
                index(row),
                index(col)
            ))
        }
    })
}

/// A game with payoffs of both signs or an empty line is solved as a dense matrix.
pub(super) fn dense_game_size(payoffs: &Matrix) -> Option<Size> {
    let (rows, cols) = (payoffs.whole_len(Side::Rows), payoffs.whole_len(Side::Cols));
    needs_shift(payoffs).then(|| Size::new(rows, cols, rows.saturating_mul(cols), true))
}
