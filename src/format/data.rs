//! Gives a matrix's problem the costs, limits and sense that the options name.

use std::path::Path;
use std::sync::Arc;

use super::field::{quoted, shown};
use super::loaded::Loaded;
use super::number;
use super::options::ReadOptions;
use super::table::{Datum, OwnVector};
use super::text::{Origin, Text};
use super::vector::{self, Role};
use crate::error::{Error, Result};
use crate::problem::{Kind, Problem, Sense};
use crate::sparse::{Side, zip_map};

/// A file of the options' replaces one of the problem's `own` vectors. `has_own_rows` says whether
/// the problem's file gives the rows a meaning. It is collective.
pub(super) fn apply(
    mut loaded: Loaded,
    mut own: Vec<OwnVector>,
    has_own_rows: bool,
    options: &ReadOptions,
    origin: &Origin,
) -> Result<Loaded> {
    let data = if options.restates() || loaded.problem.kind.has_mixed_rows() { Role::SignedData } else { Role::Data };
    let mut read = |datum: Datum, role: Role| -> Result<Option<Arc<Vec<f64>>>> {
        let side = datum.side();
        let own = own.extract_if(.., |vector| vector.datum == datum).next();
        let Some(path) = options.vector_files()[datum as usize] else {
            return own.map(|own| checked(own, side, role, &loaded, origin).map(Arc::new)).transpose();
        };
        let what = if datum == Datum::Cost { "costs" } else { "limits" };
        loaded.notices.extend(own.map(|_| format!("{} replaces the {what} in {}", shown(path), origin.name)));
        if let Some(value) = number_for_all(path, options) {
            role.check(value)
                .map_err(|reason| Error::setting(datum.field(), format!("⟦{}⟧: {reason}", datum.field())))?;
            return Ok(Some(Arc::new(vec![value; loaded.problem.matrix.len(side)])));
        }
        let communicator = loaded.problem.matrix.communicator();
        let open = || Text::open(path, options, &origin.limits);
        let whole = communicator.on_leader(|| vector::read(open()?, &loaded.axis(side), role))?;
        let whole = whole.map(|vector| vector.values);
        Ok(loaded.problem.matrix.scatter(side, whole).map(Arc::new))
    };
    let costs = read(Datum::Cost, data)?;
    let rhs = read(Datum::Rhs, data)?;
    let at_least = read(Datum::AtLeast, Role::LowerLimits)?;
    let at_most = read(Datum::AtMost, Role::UpperLimits)?;
    let is_signed = options.has_row_limits();
    let lower = read(Datum::Lower, Role::LowerBounds { is_signed })?;
    let upper = read(Datum::Upper, Role::UpperBounds { is_signed })?;

    let problem = &mut loaded.problem;
    problem.costs = costs.unwrap_or_else(|| Arc::clone(&problem.costs));
    // What a loop says of its vertex still holds.
    let merged =
        |own: &Option<Arc<Vec<f64>>>, given: Option<Arc<Vec<f64>>>, merge: fn(f64, f64) -> f64| match (own, given) {
            (Some(own), Some(given)) => Some(Arc::new(zip_map(own, &given, merge))),
            (own, given) => given.or(own.clone()),
        };
    problem.lower = merged(&problem.lower, lower, f64::max);
    problem.upper = merged(&problem.upper, upper, |own, given| if own == 0.0 { own } else { given });
    if let Some(rhs) = rhs {
        *problem = problem.clone().with_moved_limits(rhs);
    }
    if options.restates() {
        let has_limits = at_least.is_some() || at_most.is_some();
        let keeps_rows = has_own_rows || options.problem.is_some() || options.given_limits()[0] || !has_limits;
        let sense = match (keeps_rows, &at_least) {
            (true, _) if options.problem.is_some() || has_own_rows => problem.sense(),
            (true, _) => Sense::Maximize,
            (false, Some(_)) => Sense::Minimize,
            (false, None) => Sense::Maximize,
        };
        let has_costs = options.cost.is_some() || options.table.cost_from.is_some();
        if options.sense.is_none() && has_costs && !keeps_rows && at_least.is_some() && at_most.is_some() {
            return Err(origin.error(
                "with lower and upper limits, the objective may be a cost or a profit; give ⟦sense=Minimize⟧ or ⟦sense=Maximize⟧",
            ));
        }
        if problem.kind == Kind::General {
            // Its rows are those of a packing problem until they have their own.
            problem.floors = None;
        }
        *problem = restated(problem, keeps_rows, options.sense.unwrap_or(sense), [at_least, at_most]);
    }
    Ok(loaded)
}

/// The number that stands in place of a file. A file of such a name is given as `./2`.
fn number_for_all(path: &Path, options: &ReadOptions) -> Option<f64> {
    number::parse(path.to_str()?.as_bytes()).filter(|_| !options.supplied.contains_key(path))
}

/// The values of a table's own row or column, if they are fit for a `role` on a `side` of the problem.
fn checked(own: OwnVector, side: Side, role: Role, loaded: &Loaded, origin: &Origin) -> Result<Vec<f64>> {
    let flag = format!("⟦table.{}_from⟧ {}", own.datum.field(), quoted(own.name.as_bytes()));
    if own.side != side {
        let [has, needs] = [own.side, side].map(|side| if side == Side::Cols { "variable" } else { "constraint" });
        return Err(origin
            .error(format!("{flag} has a value for each {has}, and not for each {needs}; ⟦transpose⟧ swaps the two")));
    }
    for (at, &value) in own.values.iter().enumerate() {
        let fault = if value.is_nan() { Some("there is no value; fill it in".into()) } else { role.check(value).err() };
        if let Some(fault) = fault {
            return Err(
                origin.error(format!("under {flag}, for {} {fault}", quoted(loaded.names[side].get(at).as_bytes())))
            );
        }
    }
    Ok(own.values)
}

/// The problem with these lower and upper limits, and where one is not given, its own if it `keeps_rows`.
fn restated(
    problem: &Problem,
    keeps_rows: bool,
    sense: Sense,
    [at_least, at_most]: [Option<Arc<Vec<f64>>>; 2],
) -> Problem {
    let own = |row: usize| if keeps_rows { problem.limits_of(row) } else { (f64::NEG_INFINITY, f64::INFINITY) };
    let (floors, ceilings) = (0..problem.matrix.len(Side::Rows)).map(own).unzip();
    let mixed =
        problem.clone().with_limits(sense, at_least.unwrap_or(Arc::new(floors)), at_most.unwrap_or(Arc::new(ceilings)));
    // A row with two limits keeps a signed dual, so it stays mixed even if one of them is idle.
    let has_range = mixed.matrix.global_any(Side::Rows, |row| mixed.has_two_limits(row));
    if has_range { mixed } else { mixed.as_pure().unwrap_or(mixed) }
}
