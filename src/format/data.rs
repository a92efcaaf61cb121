//! Gives a matrix's problem the costs, limits and sense that the options name.

use std::path::PathBuf;
use std::sync::Arc;

use super::loaded::Loaded;
use super::options::ReadOptions;
use super::text::Origin;
use super::vector::{self, Role};
use crate::error::Result;
use crate::problem::{Kind, Problem, Sense};
use crate::sparse::Side;

/// `has_own_rows` says whether the file itself gives the rows a meaning. It is collective.
pub(super) fn apply(mut loaded: Loaded, has_own_rows: bool, options: &ReadOptions, origin: &Origin) -> Result<Loaded> {
    let data = if options.restates() || loaded.problem.kind == Kind::Mixed { Role::SignedData } else { Role::Data };
    let mut read = |path: &Option<PathBuf>, side: Side, role: Role| -> Result<Option<Arc<Vec<f64>>>> {
        let Some(path) = path else { return Ok(None) };
        let communicator = loaded.problem.matrix.communicator();
        let whole = communicator.on_leader(|| vector::read(path, &loaded.axis(side), role, &origin.limits))?;
        let whole = whole.map(|vector| vector.noted(&mut loaded.notices));
        Ok(loaded.problem.matrix.scatter(side, whole).map(Arc::new))
    };
    let costs = read(&options.cost, Side::Cols, data)?;
    let rhs = read(&options.rhs, Side::Rows, data)?;
    let at_least = read(&options.at_least, Side::Rows, Role::LowerLimits)?;
    let at_most = read(&options.at_most, Side::Rows, Role::UpperLimits)?;

    let problem = &mut loaded.problem;
    problem.costs = costs.unwrap_or_else(|| Arc::clone(&problem.costs));
    if let Some(rhs) = rhs {
        problem.mixed.iter_mut().for_each(|partitioning| partitioning.floors = Arc::clone(&rhs));
        problem.rhs = rhs;
    }
    if options.restates() {
        let has_limits = at_least.is_some() || at_most.is_some();
        let keeps_rows = has_own_rows || options.problem.is_some() || options.rhs.is_some() || !has_limits;
        let sense = match (keeps_rows, &at_least) {
            (true, _) => problem.sense(),
            (false, Some(_)) => Sense::Minimize,
            (false, None) => Sense::Maximize,
        };
        if options.sense.is_none() && !keeps_rows && at_least.is_some() && at_most.is_some() {
            loaded.notices.push("the objective is minimised; add --maximize if it is a profit".into());
        }
        *problem = restated(problem, keeps_rows, options.sense.unwrap_or(sense), [at_least, at_most]);
    }
    Ok(loaded)
}

/// The problem with these lower and upper limits, and where one is not given, its own if it `keeps_rows`.
fn restated(
    problem: &Problem,
    keeps_rows: bool,
    sense: Sense,
    [at_least, at_most]: [Option<Arc<Vec<f64>>>; 2],
) -> Problem {
    let own = |row: usize| if keeps_rows { problem.limits_of(row) } else { (f64::NEG_INFINITY, f64::INFINITY) };
    let (floors, ceilings) = (0..problem.rhs.len()).map(own).unzip();
    let mixed =
        problem.clone().with_limits(sense, at_least.unwrap_or(Arc::new(floors)), at_most.unwrap_or(Arc::new(ceilings)));
    // A row with two limits keeps a signed dual, so it stays mixed even if one of them is idle.
    let has_range = mixed.matrix.global_any(Side::Rows, |row| mixed.has_two_limits(row));
    if has_range { mixed } else { mixed.as_pure().unwrap_or(mixed) }
}
